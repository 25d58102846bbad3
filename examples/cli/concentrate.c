#include "commands.h"
#include "polling.h"
#include "program.h"

typedef struct {
    frl_concentrator_config_t config;
    frl_concentrator_t concentrator;
    frl_dense_block_t block;
    bool is_ready;
} service_t;

/* `ready` waits until each point has been asked for, so that a client finds values at once. */
static uint32_t poll_service(void *context, uint32_t now_us)
{
    service_t *service = context;
    const uint32_t wait_us = frl_concentrator_poll(&service->concentrator, now_us);
    if (!service->is_ready && frl_concentrator_is_ready(&service->concentrator)) {
        service->is_ready = true;
        program_release_ready();
    }
    return wait_us;
}

/* The block's unit needs a route like any other, but nothing is ever sent along it. */
static void route_block(routes_t *routes, uint8_t unit)
{
    if (routes->has_route[unit]) {
        program_misused("--block-unit %u: a device has that unit id; choose a free one", unit);
    }
    routes->has_route[unit] = true;
    routes->routes[routes->route_count++] = (frl_route_t){.first_unit = unit};
}

static void start_service(service_t *service, const settings_t *settings)
{
    const uint8_t block_unit = (uint8_t)settings->block_unit;
    routes_t *routes = routes_parse(settings);
    const mapfile_t *map = polling_map(settings);

    polling_route_devices(routes, map);
    if (block_unit != 0) {
        (void)polling_list(map, settings->map, &service->block);
        route_block(routes, block_unit);
    }
    if (settings->forward_reads) {
        routes_add_other_units(routes);
    }
    service->config = polling_config(settings, map, routes);
    service->config.bridge = routes_open(settings, routes);

    frl_status_t status = frl_concentrator_init(&service->concentrator, &service->config);
    if (status == FRL_OK && block_unit != 0) {
        status = frl_dense_block_serve(&service->block, &service->concentrator, block_unit);
    }
    if (status != FRL_OK) {
        program_fail("cannot start the concentrator: %s", frl_status_name(status));
    }
}

static int run_concentrate(const settings_t *settings)
{
    static service_t service;

    if (settings->layout) {
        const mapfile_t *map = polling_map(settings);
        mapfile_print_layout(stdout, polling_list(map, settings->map, &service.block));
        return PROGRAM_DONE;
    }
    start_service(&service, settings);
    program_add_task(poll_service, &service);
    program_hold_ready();
    const int exit_status = program_serve();
    routes_log_counters(&service.concentrator.bridge);
    return exit_status;
}

const command_t concentrate_command = {
    .name = "concentrate",
    .bit = COMMAND_CONCENTRATE,
    .run = run_concentrate,
    .summary = "poll the points of a map file, and serve them from memory",
    .usage = "Usage: ferrule concentrate LISTEN-ENDPOINT DEVICE-ENDPOINT --map FILE [OPTION...]\n"
             "       ferrule concentrate --map FILE --layout\n\n"
             "Polls the map's points, and answers reads of them at once, at the devices' own\n"
             "units and addresses. Writes pass through. Data that is too old gives exception\n"
             "0B, and a unit that neither map nor route names 0A. Prints 'ready' once each\n"
             "point has been asked for.\n\n" ROUTES_HELP,
};
