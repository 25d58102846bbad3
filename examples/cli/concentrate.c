#include "advice.h"
#include "commands.h"
#include "points.h"
#include "program.h"
#include "routes.h"

#include <ferrule/concentrator.h>

#include <signal.h>

typedef struct {
    frl_concentrator_config_t config;
    frl_read_limits_t limits;
    frl_concentrator_t concentrator;
    bool is_ready;
} service_t;

static void log_read(void *context, const frl_planned_read_t *read, frl_status_t status,
                     frl_exception_t exception)
{
    char range[RANGE_SIZE];
    char cause[CAUSE_SIZE];
    (void)context;
    program_log("unit %u, %s: %s", read->unit,
                advice_range(range, read->table, read->address, read->count),
                advice_cause(cause, status, exception));
}

/* `ready` waits until each point has been asked for, so that a client finds values at once. */
static uint32_t poll_service(void *context, uint32_t now_us)
{
    service_t *service = context;
    const uint32_t wait_us = frl_concentrator_poll(&service->concentrator, now_us);
    if (!service->is_ready && frl_concentrator_is_ready(&service->concentrator)) {
        service->is_ready = true;
        puts("ready");
        fflush(stdout);
    }
    return wait_us;
}

/* Other units get no route unless reads are forwarded. With one they would all seem to be there,
 * each answering 02, and on a shared line that would collide with the real ones. */
static void route_devices(routes_t *routes, const settings_t *settings, const mapfile_t *map)
{
    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *point = &map->points[i];
        if (!routes_add_unit(routes, point->device)) {
            program_misused("'%s' (line %lu) is on unit %u, which has no route: add --route "
                            "%u=ENDPOINT",
                            point->name, point->line, point->device, point->device);
        }
    }
    if (settings->forward_reads) {
        routes_add_other_units(routes);
    }
}

static void plan_polls(service_t *service, const settings_t *settings, const mapfile_t *map)
{
    frl_concentrator_config_t *config = &service->config;
    frl_planner_t planner;
    service->limits = points_read_limits(settings);
    *config = (frl_concentrator_config_t){
        .points = points_for_planner(map),
        .point_count = map->count,
        .limits = &service->limits,
        .limit_count = 1,
        .period_ms = settings->every_ms,
        .max_age_ms = settings->max_age_ms,
        .forward_other_reads = settings->forward_reads,
        .on_read = log_read,
    };
    points_start_planner(&planner, map, config->points, config->limits); /* for its messages */
    frl_concentrator_measure(config, &config->poll_count, &config->data_size);
    config->poll_count = map->count; /* enough to split every read that a device refuses */
    config->polls = program_allocate(config->poll_count, sizeof *config->polls);
    config->data = program_allocate(config->data_size, 1);
}

static int run_concentrate(const settings_t *settings)
{
    static service_t service;
    routes_t *routes = routes_parse(settings);
    if (settings->map == NULL) {
        program_misused("--map FILE is needed: it says what to poll");
    }
    const mapfile_t *map = points_load_whole(settings);
    route_devices(routes, settings, map);
    plan_polls(&service, settings, map);

    service.config.pollers =
        program_allocate(routes->line_count, sizeof(frl_concentrator_poller_t));
    service.config.bridge = routes_open(settings, routes);
    const frl_status_t status = frl_concentrator_init(&service.concentrator, &service.config);
    if (status != FRL_OK) {
        program_fail("cannot start the concentrator: %s", frl_status_name(status));
    }
    program_add_task(poll_service, &service);
    signal(SIGPIPE, SIG_IGN); /* it outlives whoever reads its log */
    const int exit_status = program_run();
    routes_log_counters(&service.concentrator.bridge);
    return exit_status;
}

const command_t concentrate_command = {
    .name = "concentrate",
    .bit = COMMAND_CONCENTRATE,
    .run = run_concentrate,
    .summary = "poll the points of a map file, and serve them from memory",
    .usage = "Usage: ferrule concentrate LISTEN-ENDPOINT DEVICE-ENDPOINT --map FILE [OPTION...]\n\n"
             "Polls the map's points, and answers reads of them at once, at the devices' own\n"
             "units and addresses. Writes pass through. Data that is too old gives exception\n"
             "0B, and a unit that neither map nor route names 0A. Prints 'ready' once each\n"
             "point has been asked for.\n\n" ROUTES_HELP,
};
