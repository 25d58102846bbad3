/* What bridge and concentrate share: a listening endpoint, device lines, and routes to them. */
#ifndef ROUTES_H
#define ROUTES_H

#include "endpoint.h"
#include "settings.h"

#include <ferrule/bridge.h>

#define UNIT_COUNT 256

typedef struct {
    endpoint_t listener;
    endpoint_t lines[FRL_BRIDGE_MAX_LINES];
    size_t line_count;
    frl_route_t routes[UNIT_COUNT + 1];
    size_t route_count;
    bool has_route[UNIT_COUNT];
    bool has_device_endpoint;
    frl_route_t to_device_endpoint; /* what its routes have in common */
    bool has_reserved_units[FRL_BRIDGE_MAX_LINES];
} routes_t;

/* For usage texts. */
#define ROUTES_HELP                                                                        \
    "Units that no --route names are on DEVICE-ENDPOINT, which may be left out if there\n" \
    "are routes. UNITS is a list such as 10-19,25; with 5:1, unit 5 is called 1 there.\n"

/* Reads the two arguments and each --route, and exits on a mistake. It opens nothing. */
routes_t *routes_parse(const settings_t *settings);

/* These send to DEVICE-ENDPOINT what no --route names: one unit, and all that are left. The first
 * returns false if the unit is still without a route. */
bool routes_add_unit(routes_t *routes, uint8_t unit);
void routes_add_other_units(routes_t *routes);

/* Opens the endpoints. The device lines get the switches for odd devices. */
frl_bridge_config_t routes_open(const settings_t *settings, const routes_t *routes);

/* routes_parse() and routes_open() without a listener. `device_endpoint` may be NULL. */
routes_t *routes_parse_devices(const settings_t *settings, const char *device_endpoint);
frl_bridge_config_t routes_open_devices(const settings_t *settings, const routes_t *routes);

void routes_log_counters(const frl_bridge_t *bridge);

#endif
