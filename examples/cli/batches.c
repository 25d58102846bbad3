#include "batches.h"

#include "output.h"
#include "program.h"

#include <stdlib.h>
#include <string.h>

#define MAX_WIDE_READ (FRL_MAX_READ_REGISTERS / 2) /* addresses */

typedef struct {
    const settings_t *settings;
    const mapfile_t *map;
    const frl_point_t *map_points; /* in the order of `by_address` */
    frl_point_t *points;           /* those of one group, for the planner */
    bool *is_wanted;               /* for each row of the map */
    batch_t **end;                 /* of the list */
} plan_t;

static bool is_wide(const settings_t *settings, const reading_t *reading)
{
    return points_is_wide(settings, &reading->format);
}

/* Readings that may share a request. */
static unsigned group_of(const settings_t *settings, const reading_t *reading)
{
    return reading->device * 2U + (is_wide(settings, reading) ? 1U : 0U);
}

typedef struct {
    uint32_t key;
    reading_t *reading;
} sortable_t;

static int compare_keys(const void *left, const void *right)
{
    const uint32_t a = ((const sortable_t *)left)->key;
    const uint32_t b = ((const sortable_t *)right)->key;
    return (a > b) - (a < b);
}

/* By group, table and address. */
static reading_t **sort_readings(const settings_t *settings, const readings_t *readings)
{
    sortable_t *keyed = program_allocate(readings->count, sizeof *keyed);
    reading_t **sorted = program_allocate(readings->count, sizeof(reading_t *));
    for (size_t i = 0; i < readings->count; i++) {
        reading_t *reading = &readings->readings[i];
        const frl_address_t *at = &reading->point->address;
        keyed[i].key = (group_of(settings, reading) * 8U + at->table) * 0x10000U + at->address;
        keyed[i].reading = reading;
    }
    qsort(keyed, readings->count, sizeof *keyed, compare_keys);
    for (size_t i = 0; i < readings->count; i++) {
        sorted[i] = keyed[i].reading;
    }
    return sorted;
}

/* The group's other points are known to exist, so a request may run across them. Points of another
 * width are forbidden holes. Returns how many points the planner gets. */
static size_t list_points(const plan_t *plan, reading_t *const *group, size_t reading_count)
{
    const settings_t *settings = plan->settings;
    const mapfile_t *map = plan->map;
    size_t count = 0;
    for (size_t i = 0; i < reading_count; i++) {
        plan->is_wanted[group[i]->point - map->points] = true;
    }
    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *row = map->by_address[i];
        if (row->device != 0 && row->device != group[0]->device) {
            continue;
        }
        frl_point_t *point = &plan->points[count++];
        *point = plan->map_points[i];
        point->unit = group[0]->device;
        point->count = points_addresses(settings, &points_whole(row)->format);
        point->period_ms = plan->is_wanted[row - map->points] ? 0 : FRL_NOT_WANTED;
        if (points_is_wide(settings, &row->format) != is_wide(settings, group[0])) {
            point->access = FRL_WRITE_ONLY;
        }
        plan->is_wanted[row - map->points] = false;
    }
    qsort(plan->points, count, sizeof *plan->points, frl_point_compare);
    return count;
}

static size_t address_of(const reading_t *reading)
{
    return reading->point->address.address;
}

static bool is_in(const frl_planned_read_t *read, const reading_t *reading)
{
    return reading->point->address.table == read->table &&
           address_of(reading) < (size_t)read->address + read->count;
}

/* Gives a batch that has its `read` those of the readings, from the first on, that lie in it. */
static void take_readings(batch_t *batch, const settings_t *settings, reading_t **readings,
                          size_t most)
{
    const frl_planned_read_t *read = &batch->read;
    size_t count = 0;
    while (count < most && is_in(read, readings[count])) {
        readings[count++]->batch = batch;
    }
    const bool has_one_name =
        settings->map != NULL && readings[count - 1]->point == readings[0]->point;
    batch->readings = readings;
    batch->reading_count = count;
    batch->outcome = (outcome_t){
        .status = FRL_PENDING,
        .unit = read->unit,
        .table = read->table,
        .address = read->address,
        .count = read->count,
        .is_wide = is_wide(settings, readings[0]),
        .name = has_one_name ? readings[0]->point->name : NULL,
    };
    batch->registers = program_allocate(outcome_registers(&batch->outcome), sizeof(uint16_t));
}

static void plan_group(plan_t *plan, reading_t **group, size_t count)
{
    const settings_t *settings = plan->settings;
    const size_t point_count = list_points(plan, group, count);
    frl_point_t *points = program_allocate(point_count, sizeof *points);
    frl_read_limits_t limits = points_read_limits(settings);
    frl_planner_t planner;
    frl_planned_read_t read;
    memcpy(points, plan->points, point_count * sizeof *points);
    if (is_wide(settings, group[0]) &&
        (limits.max_registers == 0 || limits.max_registers > MAX_WIDE_READ)) {
        limits.max_registers = MAX_WIDE_READ;
    }
    if (frl_planner_init(&planner, points, point_count, &limits, 1) != FRL_OK) {
        program_misused("the value at %s:%u, with any that overlap it, is longer than one request "
                        "or than --max-read allows",
                        frl_table_name(points[planner.bad_point].table),
                        points[planner.bad_point].address);
    }
    for (size_t taken = 0; frl_planner_next(&planner, &read);) {
        batch_t *batch = program_allocate(1, sizeof *batch);
        *batch = (batch_t){.points = points, .read = read};
        take_readings(batch, settings, group + taken, count - taken);
        taken += batch->reading_count;
        *plan->end = batch;
        plan->end = &batch->next;
    }
}

batch_t *batches_plan(const settings_t *settings, const readings_t *readings)
{
    batch_t *list = NULL;
    plan_t plan = {
        .settings = settings,
        .map = readings->map,
        .map_points = points_for_planner(readings->map),
        .points = program_allocate(readings->map->count, sizeof(frl_point_t)),
        .is_wanted = program_allocate(readings->map->count, sizeof(bool)),
        .end = &list,
    };
    reading_t **sorted = sort_readings(settings, readings);
    for (size_t first = 0, end = 0; first < readings->count; first = end) {
        while (end < readings->count &&
               group_of(settings, sorted[end]) == group_of(settings, sorted[first])) {
            end++;
        }
        plan_group(&plan, sorted + first, end - first);
    }
    return list;
}

static bool split_if_refused(batch_t *batch, const settings_t *settings)
{
    const size_t count = batch->reading_count;
    frl_planned_read_t rest;
    if (batch->outcome.exception != FRL_EX_ADDRESS ||
        !frl_planner_split(batch->points, &batch->read, &rest)) {
        return false;
    }
    batch_t *second = program_allocate(1, sizeof *second);
    *second = (batch_t){.points = batch->points, .read = rest, .next = batch->next};
    batch->next = second;
    take_readings(batch, settings, batch->readings, count);
    take_readings(second, settings, batch->readings + batch->reading_count,
                  count - batch->reading_count);
    return true;
}

static void fetch_batch(batch_t *batch, const session_t *session)
{
    outcome_t *outcome = &batch->outcome;
    const outcome_t before = *outcome;
    uint8_t wire[FRL_MAX_PDU];

    batch->wall_us = output_wall_us();
    const bool is_ok = outcome_read(outcome, session, wire);
    batch->is_news =
        is_ok ? before.status > FRL_PENDING && before.status != FRL_ERR_CANCELLED
              : outcome->status != before.status || outcome->exception != before.exception;
    for (size_t i = 0; is_ok && i < outcome_registers(outcome); i++) {
        batch->registers[i] =
            outcome->table <= FRL_DISCRETE ? frl_get_bit(wire, i) : frl_get_u16(&wire[2 * i]);
    }
}

static bool is_unreachable(const outcome_t *outcome)
{
    return outcome->status == FRL_ERR_TIMEOUT || outcome->status == FRL_ERR_PORT ||
           outcome->status == FRL_ERR_BUSY || outcome->exception == FRL_EX_GATEWAY_TARGET;
}

bool batches_fetch(batch_t *first, const session_t *session)
{
    /* Some devices ignore a request that they dislike, so one silence does not give a device up.
     * Two in a row do, for this poll: a long map must not cost a time-out for each request. */
    unsigned silences = 0;
    bool is_complete = true;
    for (batch_t *batch = first; batch != NULL && !program_is_stopping(); batch = batch->next) {
        if (silences < 2) {
            do {
                fetch_batch(batch, session);
            } while (split_if_refused(batch, session->settings));
            silences = is_unreachable(&batch->outcome) ? silences + 1 : 0;
        } else {
            batch->outcome.status = FRL_ERR_CANCELLED;
            batch->outcome.exception = 0;
            batch->is_news = false;
        }
        is_complete = is_complete && batch->outcome.status == FRL_OK;
        if (batch->next != NULL && batch->next->outcome.unit != batch->outcome.unit) {
            silences = 0;
        }
    }
    return is_complete;
}

value_t batches_value(const reading_t *reading)
{
    const batch_t *batch = reading->batch;
    const outcome_t *outcome = &batch->outcome;
    const size_t offset = (address_of(reading) - outcome->address) * (outcome->is_wide ? 2U : 1U);
    return (value_t){.point = reading->point,
                     .format = &reading->format,
                     .registers = outcome->status == FRL_OK ? batch->registers + offset : NULL,
                     .device = reading->device,
                     .wall_us = batch->wall_us};
}
