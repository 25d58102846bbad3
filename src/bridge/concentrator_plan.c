/* From points to polls: at the start, and again when a device refuses a merged read. */
#include "concentrator_parts.h"

#include "../core/core_internal.h"

#define DEFAULT_PERIOD_MS 1000U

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

/* The read's own `period_ms` will not do: the planner counts 0, the default, as the shortest
 * period, and knows nothing of the age limit. */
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

frl_status_t frl_plan_polls_(frl_concentrator_t *concentrator)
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

/* The data stays where it is, as requests on other lines are under way into theirs. */
bool frl_split_poll_(frl_concentrator_t *concentrator, size_t index)
{
    const frl_concentrator_config_t *config = concentrator->config;
    frl_concentrator_poll_t *first = &config->polls[index];
    frl_planned_read_t rest;

    if (concentrator->poll_count == config->poll_count ||
        !frl_planner_split(config->points, &first->read, &rest)) {
        return false;
    }
    frl_concentrator_poll_t *second = first + 1;
    memmove(second, first, (concentrator->poll_count - index) * sizeof *first);
    concentrator->poll_count++;
    concentrator->untried_count += first->status == FRL_PENDING ? 1U : 0U;

    const size_t skipped = (size_t)rest.address - first->read.address;
    if (frl_is_bit_table_(rest.table)) {
        second->wire += (first->first_bit + skipped) / 8U;
        second->first_bit = (uint8_t)((first->first_bit + skipped) % 8U);
    } else {
        second->wire += 2U * skipped;
    }
    second->read = rest;
    first->read.period_ms = frl_sooner_(period_of(config, &first->read), FRL_MAX_PERIOD_MS);
    second->read.period_ms = frl_sooner_(period_of(config, &second->read), FRL_MAX_PERIOD_MS);
    return true;
}
