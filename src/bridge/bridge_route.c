/* From the unit that a client asks for to a line, and to the unit on that line. */
#include "bridge_internal.h"

static uint8_t last_unit_of(const frl_route_t *route)
{
    return route->last_unit == 0U ? route->first_unit : route->last_unit;
}

static bool has_broadcast(const frl_bridge_line_t *line)
{
    return !frl_link_is_mbap_(line->client->link) && !line->client->config->no_broadcast;
}

bool frl_bridge_routes_are_valid_(const frl_bridge_config_t *config)
{
    if (config->routes == NULL) {
        return config->route_count == 0U;
    }
    for (size_t i = 0; i < config->route_count; i++) {
        const frl_route_t *route = &config->routes[i];
        const int span = last_unit_of(route) - route->first_unit;
        if (span < 0 || route->device_unit + span > UINT8_MAX ||
            route->line >= config->line_count) {
            return false;
        }
    }
    return true;
}

static const frl_route_t *find_route(const frl_bridge_config_t *config, uint8_t unit)
{
    static const frl_route_t every_unit = {.first_unit = 0, .last_unit = UINT8_MAX};

    for (size_t i = 0; i < config->route_count; i++) {
        const frl_route_t *route = &config->routes[i];
        if (unit >= route->first_unit && unit <= last_unit_of(route)) {
            return route;
        }
    }
    return config->route_count == 0U ? &every_unit : NULL;
}

const frl_route_t *frl_bridge_route_(const frl_bridge_config_t *config, uint8_t unit)
{
    const frl_route_t *route = find_route(config, unit);

    if (unit == FRL_BROADCAST && route != NULL && route->device_unit == 0U &&
        has_broadcast(&config->lines[route->line])) {
        return NULL;
    }
    return route;
}

uint32_t frl_bridge_lines_for_(const frl_bridge_config_t *config, uint8_t unit)
{
    const frl_route_t *route = frl_bridge_route_(config, unit);
    uint32_t lines = 0;

    if (route != NULL) {
        return frl_line_bit_(route->line);
    }
    for (size_t i = 0; unit == FRL_BROADCAST && i < config->line_count; i++) {
        if (has_broadcast(&config->lines[i])) {
            lines |= frl_line_bit_(i);
        }
    }
    return lines;
}

void frl_bridge_direct_(const frl_bridge_t *bridge, frl_request_t *request, uint8_t unit)
{
    const frl_route_t *route = frl_bridge_route_(bridge->config, unit);

    if (route == NULL) {
        return;
    }
    if (route->device_unit != 0U) {
        request->unit = (uint8_t)(route->device_unit + unit - route->first_unit);
    }
    request->timeout_ms = route->timeout_ms;
    request->pause_ms = route->pause_ms;
    request->lenient = route->lenient;
    request->any_unit = route->any_unit;
    request->retries = frl_bridge_is_suspect_(bridge, unit) ? 0U : bridge->config->retries;
}
