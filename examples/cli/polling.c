#include "polling.h"

#include "advice.h"
#include "points.h"
#include "program.h"

const mapfile_t *polling_map(const settings_t *settings)
{
    if (settings->map == NULL) {
        program_misused("--map FILE is needed: it says what to poll");
    }
    return points_load_whole(settings);
}

static void free_list(void *list)
{
    mapfile_dp_free(list);
}

const mapfile_dp_t *polling_list(const mapfile_t *map, const char *path, frl_dense_block_t *block)
{
    mapfile_dp_t *list = program_allocate(1, sizeof *list);
    mapfile_error_t error;

    program_at_exit(free_list, list);
    if (!(block != NULL ? mapfile_to_block(list, block, map, &error)
                        : mapfile_to_dp(list, map, &error))) {
        char message[2 * sizeof error.message];
        snprintf(message, sizeof message, "%.1000s: %s", path, error.message);
        program_refuse_file(message);
    }
    return list;
}

/* Other units get no route. With one they would all seem to be there, each answering 02, and on a
 * shared line that would collide with the real ones. */
void polling_route_devices(routes_t *routes, const mapfile_t *map)
{
    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *point = &map->points[i];
        if (!routes_add_unit(routes, point->device)) {
            program_misused("'%s' (line %lu) is on unit %u, which has no route: add --route "
                            "%u=ENDPOINT",
                            point->name, point->line, point->device, point->device);
        }
    }
}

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

frl_concentrator_config_t polling_config(const settings_t *settings, const mapfile_t *map,
                                         const routes_t *routes)
{
    frl_read_limits_t *limits = program_allocate(1, sizeof *limits);
    frl_planner_t planner;
    frl_concentrator_config_t config = {
        .points = points_for_planner(map),
        .point_count = map->count,
        .limits = limits,
        .limit_count = 1,
        .pollers = program_allocate(routes->line_count, sizeof(frl_concentrator_poller_t)),
        .period_ms = settings->every_ms,
        .max_age_ms = settings->max_age_ms,
        .forward_other_reads = settings->forward_reads,
        .on_read = log_read,
    };

    *limits = points_read_limits(settings);
    points_start_planner(&planner, map, config.points, limits); /* for its messages */
    frl_concentrator_measure(&config, &config.poll_count, &config.data_size);
    config.poll_count = map->count; /* enough to split every read that a device refuses */
    config.polls = program_allocate(config.poll_count, sizeof *config.polls);
    config.data = program_allocate(config.data_size, 1);
    return config;
}
