#include "concentrator_parts.h"

#include "../core/core_internal.h"

#define DEFAULT_PERIOD_MS 1000U
#define MAX_AGE_MS (7U * FRL_MAX_PERIOD_MS)

static frl_status_t start_planner(frl_planner_t *planner, const frl_concentrator_config_t *config)
{
    return frl_planner_init(planner, config->points, config->point_count, config->limits,
                            config->limit_count);
}

frl_status_t frl_concentrator_measure(const frl_concentrator_config_t *config, size_t *poll_count,
                                      size_t *data_size)
{
    frl_planner_t planner;
    frl_planned_read_t read;
    const frl_status_t status = start_planner(&planner, config);

    *poll_count = 0;
    *data_size = 0;
    while (frl_planner_next(&planner, &read)) {
        *poll_count += 1U;
        *data_size += frl_wire_size_(read.table, read.count);
    }
    return status;
}

/* The planner takes the default period for the shortest, which it may not be. */
static uint32_t period_of(const frl_concentrator_config_t *config, const frl_planned_read_t *read)
{
    const uint32_t default_ms = config->period_ms == 0U ? DEFAULT_PERIOD_MS : config->period_ms;
    uint32_t period_ms = config->max_age_ms == 0U ? FRL_NOT_WANTED : (config->max_age_ms + 1U) / 2U;

    for (size_t i = 0; i < read->point_count; i++) {
        const frl_point_t *point = &config->points[read->first_point + i];
        if (point->access != FRL_WRITE_ONLY) {
            period_ms =
                frl_sooner_(period_ms, point->period_ms == 0U ? default_ms : point->period_ms);
        }
    }
    return period_ms;
}

static frl_status_t plan_polls(frl_concentrator_t *concentrator)
{
    const frl_concentrator_config_t *config = concentrator->config;
    frl_planner_t planner;
    frl_planned_read_t read;
    size_t used = 0;
    const frl_status_t status = start_planner(&planner, config);

    while (frl_planner_next(&planner, &read)) {
        const frl_route_t *route = frl_bridge_route_(&config->bridge, read.unit);
        const size_t size = frl_wire_size_(read.table, read.count);
        read.period_ms = period_of(config, &read);
        if (route == NULL || read.period_ms > FRL_MAX_PERIOD_MS) {
            return FRL_ERR_ARGUMENT;
        }
        if (concentrator->poll_count == config->poll_count || size > config->data_size - used) {
            return FRL_ERR_SPACE;
        }
        frl_concentrator_poll_t *poll = &config->polls[concentrator->poll_count++];
        memset(poll, 0, sizeof *poll);
        poll->read = read;
        poll->wire = config->data + used;
        poll->line = route->line;
        poll->status = FRL_PENDING;
        used += size;
    }
    return status;
}

frl_status_t frl_concentrator_init(frl_concentrator_t *concentrator,
                                   const frl_concentrator_config_t *config)
{
    static const struct frl_bridge_cache_ cache = {frl_cache_screen_, frl_cache_answer_,
                                                   frl_poller_note_request_, frl_poller_is_settled_,
                                                   frl_poller_step_};

    if (config == NULL || config->pollers == NULL || config->polls == NULL ||
        config->data == NULL || config->max_age_ms > MAX_AGE_MS) {
        return FRL_ERR_ARGUMENT;
    }
    concentrator->config = config;
    concentrator->poll_count = 0;

    frl_status_t status = frl_bridge_init(&concentrator->bridge, &config->bridge);
    if (status == FRL_OK) {
        status = plan_polls(concentrator);
    }
    if (status != FRL_OK) {
        return status;
    }
    concentrator->bridge.cache = &cache;
    concentrator->untried_count = concentrator->poll_count;
    for (size_t line = 0; line < config->bridge.line_count; line++) {
        frl_poller_init_(concentrator, line);
    }
    return FRL_OK;
}

uint32_t frl_concentrator_poll(frl_concentrator_t *concentrator, uint32_t now_us)
{
    return frl_bridge_poll(&concentrator->bridge, now_us);
}

bool frl_concentrator_is_ready(const frl_concentrator_t *concentrator)
{
    return concentrator->untried_count == 0U;
}
