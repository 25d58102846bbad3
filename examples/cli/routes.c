#include "routes.h"

#include "access.h"
#include "links.h"
#include "lists.h"
#include "options.h"
#include "program.h"
#include "relevance.h"
#include "system.h"

#include <string.h>

#define DEFAULT_CONNECTIONS 64
#define SLOTS_PER_CONNECTION 4
#define MIN_SLOTS 64

static bool is_same_place(const endpoint_t *left, const endpoint_t *right)
{
    if (endpoint_is_serial(left) && endpoint_is_serial(right) &&
        system_is_same_device(left->place, right->place)) {
        return true;
    }
    return strcmp(left->place, right->place) == 0 && left->port == right->port &&
           endpoint_is_datagrams(left) == endpoint_is_datagrams(right);
}

static bool is_same_setting(const endpoint_t *left, const endpoint_t *right)
{
    return left->kind == right->kind && left->tls == right->tls &&
           left->line.baud == right->line.baud && left->line.parity == right->line.parity &&
           left->line.data_bits == right->line.data_bits &&
           left->line.stop_bits == right->line.stop_bits && left->rs485 == right->rs485 &&
           left->echo == right->echo;
}

/* Routes to the same place share one line. */
static uint8_t line_to(routes_t *routes, const settings_t *settings, const char *text)
{
    const endpoint_t endpoint = links_endpoint(settings, text);
    if (routes->listener.text != NULL && is_same_place(&endpoint, &routes->listener)) {
        program_misused("%s is where requests come from; it cannot be where they go too", text);
    }
    size_t line = 0;
    while (line < routes->line_count && !is_same_place(&endpoint, &routes->lines[line])) {
        line++;
    }
    if (line == FRL_BRIDGE_MAX_LINES) {
        program_misused("there can be at most %d device endpoints", FRL_BRIDGE_MAX_LINES);
    }
    if (line == routes->line_count) {
        routes->lines[routes->line_count++] = endpoint;
    } else if (!is_same_setting(&endpoint, &routes->lines[line])) {
        program_misused("%s and %s are one line with two settings", routes->lines[line].text, text);
    }
    return (uint8_t)line;
}

/* FIRST[-LAST][:DEVICE-UNIT] */
static void add_units(routes_t *routes, char *item, uint8_t line)
{
    const char *renamed = list_cut(item, ':');
    const unit_range_t units = list_unit_range("--route", item);
    const unsigned span = (unsigned)(units.last - units.first);
    const unsigned device_unit =
        renamed != NULL ? number_from("--route", renamed, 1, UINT8_MAX - span) : units.first;
    for (unsigned unit = units.first; unit <= units.last; unit++) {
        if (routes->has_route[unit]) {
            program_misused("--route: unit %u has two routes", unit);
        }
        routes->has_route[unit] = true;
    }
    if (device_unit + span > FRL_MAX_UNIT) {
        routes->has_reserved_units[line] = true;
    }
    routes->routes[routes->route_count++] = (frl_route_t){
        .first_unit = units.first,
        .last_unit = units.last,
        .line = line,
        .device_unit = renamed != NULL ? (uint8_t)device_unit : 0,
    };
}

static void add_route(routes_t *routes, const settings_t *settings, const char *text)
{
    const char *equals = strchr(text, '=');
    if (equals == NULL) {
        program_misused("--route takes UNITS=ENDPOINT, such as 10-19=rtu:/dev/ttyUSB1, not '%s'",
                        text);
    }
    const uint8_t line = line_to(routes, settings, equals + 1);
    const list_t list = list_split("--route", text, (size_t)(equals - text));
    for (size_t i = 0; i < list.count; i++) {
        add_units(routes, list.items[i], line);
    }
}

static routes_t *add_devices(routes_t *routes, const settings_t *settings,
                             const char *device_endpoint)
{
    for (size_t i = 0; i < settings->route_count; i++) {
        add_route(routes, settings, settings->routes[i]);
    }
    routes->has_device_endpoint = device_endpoint != NULL;
    if (routes->has_device_endpoint) {
        routes->to_device_endpoint =
            (frl_route_t){.line = line_to(routes, settings, device_endpoint),
                          .lenient = settings->lenient,
                          .any_unit = settings->any_unit};
    }
    for (size_t i = 0; i < routes->route_count; i++) {
        routes->routes[i].lenient = settings->lenient;
        routes->routes[i].any_unit = settings->any_unit;
    }
    return routes;
}

routes_t *routes_parse(const settings_t *settings)
{
    settings_expect_arguments(settings, settings->route_count > 0 ? 1 : 2, 2,
                              "LISTEN-ENDPOINT DEVICE-ENDPOINT");
    routes_t *routes = program_allocate(1, sizeof *routes);
    routes->listener = links_endpoint(settings, settings->arguments[0]);
    return add_devices(routes, settings,
                       settings->argument_count == 2 ? settings->arguments[1] : NULL);
}

routes_t *routes_parse_devices(const settings_t *settings, const char *device_endpoint)
{
    return add_devices(program_allocate(1, sizeof(routes_t)), settings, device_endpoint);
}

static void add_to_device_endpoint(routes_t *routes, uint8_t first_unit, uint8_t last_unit)
{
    frl_route_t *route = &routes->routes[routes->route_count++];
    *route = routes->to_device_endpoint;
    route->first_unit = first_unit;
    route->last_unit = last_unit;
}

bool routes_add_unit(routes_t *routes, uint8_t unit)
{
    if (routes->has_device_endpoint && !routes->has_route[unit]) {
        add_to_device_endpoint(routes, unit, unit);
        routes->has_route[unit] = true;
        routes->has_reserved_units[routes->to_device_endpoint.line] |= unit > FRL_MAX_UNIT;
    }
    return routes->has_route[unit];
}

void routes_add_other_units(routes_t *routes)
{
    if (routes->has_device_endpoint) {
        add_to_device_endpoint(routes, 0, UINT8_MAX);
    }
}

static void log_unit(void *context, uint8_t unit, bool is_answering)
{
    (void)context;
    program_log("unit %u %s", unit, is_answering ? "answers again" : "does not answer");
}

static void open_lines(frl_bridge_config_t *config, const settings_t *settings,
                       const routes_t *routes)
{
    config->lines = program_allocate(routes->line_count, sizeof *config->lines);
    config->line_count = routes->line_count;
    for (size_t i = 0; i < routes->line_count; i++) {
        const frl_link_config_t link_config = links_config(settings, &routes->lines[i], true);
        endpoint_link_t *link = endpoint_keep_connected(&routes->lines[i], &link_config);
        config->lines[i].client = links_client(settings, link, routes->has_reserved_units[i]);
    }
}

static void open_listener(frl_bridge_config_t *config, const settings_t *settings,
                          const endpoint_t *listener)
{
    /* The switches for timing and parity describe serial lines, on whichever side they are. */
    settings_t own =
        endpoint_is_serial(listener) ? *settings : (settings_t){.trace = settings->trace};
    own.crc_high_first = false;
    const frl_link_config_t link_config = links_config(&own, listener, false);
    const endpoint_links_t links =
        endpoint_listen(listener, &link_config,
                        settings->connections != 0 ? settings->connections : DEFAULT_CONNECTIONS);
    config->connections = program_allocate(links.count, sizeof *config->connections);
    config->connection_count = links.count;
    config->listener = links.slots;
    for (size_t i = 0; i < links.count; i++) {
        config->connections[i].link = links.links[i].link;
    }
    config->slot_count = MIN_SLOTS + SLOTS_PER_CONNECTION * links.count;
    config->slots = program_allocate(config->slot_count, sizeof *config->slots);
}

frl_bridge_config_t routes_open_devices(const settings_t *settings, const routes_t *routes)
{
    frl_bridge_config_t config = {
        .routes = routes->routes,
        .route_count = routes->route_count,
        .retries = (uint8_t)settings->retries,
        .backoff_ms = links_delay(settings->backoff_ms),
        .acknowledge_broadcasts = settings->ack_broadcast,
        .on_unit = log_unit,
    };
    relevance_warn(settings, routes->lines, routes->line_count,
                   routes->listener.text != NULL ? &routes->listener : NULL);
    open_lines(&config, settings, routes);
    return config;
}

frl_bridge_config_t routes_open(const settings_t *settings, const routes_t *routes)
{
    const frl_authorizer_t *authorizer = access_authorizer(settings, &routes->listener);
    frl_bridge_config_t config = routes_open_devices(settings, routes);
    config.authorizer = authorizer;
    open_listener(&config, settings, &routes->listener);
    return config;
}

void routes_log_counters(const frl_bridge_t *bridge)
{
    const frl_bridge_counters_t *counters = &bridge->counters;
    program_log("requests %lu, no path %lu, queue full %lu, no reply %lu, abandoned %lu",
                (unsigned long)counters->requests, (unsigned long)counters->no_path,
                (unsigned long)counters->queue_full, (unsigned long)counters->no_reply,
                (unsigned long)counters->abandoned);
    if (counters->refused > 0) {
        program_log("refused %lu", (unsigned long)counters->refused);
    }
}
