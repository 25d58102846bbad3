/* The mapped gateway: a concentrator without clients reads the inputs, and each poll's result goes
 * straight to the points that lie in it. */
#include "mapped_parts.h"

#define LONGEST_AGE_CHECK_MS UINT32_C(600000)

static const frl_dp_points_t *list_of(const frl_mapped_gateway_t *gateway)
{
    return gateway->config->dp.list;
}

/* ---- Inputs ---- */

static bool is_input_in(const frl_dp_point_t *point, const frl_planned_read_t *read)
{
    return point->unit == read->unit && point->table == read->table && !point->is_output &&
           point->address >= read->address && point->address - read->address < read->count;
}

static void pass_on(frl_mapped_gateway_t *gateway, const frl_concentrator_poll_t *poll,
                    bool is_valid)
{
    const frl_dp_points_t *list = list_of(gateway);
    uint8_t bit = 0;

    for (size_t i = 0; i < list->count; i++) {
        const frl_dp_point_t *point = &list->points[i];
        if (is_input_in(point, &poll->read)) {
            frl_mapping_set_input_(&gateway->mapping, i, (frl_order_t)point->order,
                                   is_valid ? frl_poll_wire_(poll, point->address, &bit) : NULL);
        }
    }
}

/* Returns whether the poll is valid. If so, its age is checked no later than when that ends. */
static bool watch_age(frl_mapped_gateway_t *gateway, const frl_concentrator_poll_t *poll)
{
    const uint32_t clock_ms = gateway->concentrator.bridge.clock_ms;
    const uint32_t valid_ms = frl_poll_valid_ms_(&gateway->concentrator, poll);

    if (valid_ms > 0U && valid_ms < gateway->check_ages_ms - clock_ms) {
        gateway->check_ages_ms = clock_ms + valid_ms;
    }
    return valid_ms > 0U;
}

static void take_poll(void *owner, const frl_concentrator_poll_t *poll, bool is_news)
{
    frl_mapped_gateway_t *gateway = owner;

    pass_on(gateway, poll, watch_age(gateway, poll));
    frl_writer_note_read_(gateway, poll, is_news);
}

static void check_ages(frl_mapped_gateway_t *gateway)
{
    const frl_concentrator_t *concentrator = &gateway->concentrator;

    gateway->check_ages_ms = concentrator->bridge.clock_ms + LONGEST_AGE_CHECK_MS;
    for (size_t i = 0; i < concentrator->poll_count; i++) {
        const frl_concentrator_poll_t *poll = &gateway->modbus.polls[i];
        if (!watch_age(gateway, poll) && poll->status == FRL_OK) {
            pass_on(gateway, poll, false);
        }
    }
}

/* ---- The plan ---- */

static bool is_read_at_all(const frl_dp_points_t *list, size_t output)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->points[i].unit == list->points[output].unit &&
            (!list->points[i].is_output || i < output)) {
            return true;
        }
    }
    return false;
}

/* No read runs across an output. But a device that has only outputs must be asked something, or its
 * restart would go unnoticed: its first output is read, and an exception will do for an answer. */
static void plan_reads(const frl_dp_points_t *list, frl_point_t *plan)
{
    for (size_t count = 0; count < list->count; count++) {
        frl_point_t range = frl_range_of_(&list->points[count]);
        size_t at = count;
        if (list->points[count].is_output && is_read_at_all(list, count)) {
            range.access = FRL_WRITE_ONLY;
        }
        for (; at > 0U && frl_point_compare(&plan[at - 1U], &range) > 0; at--) {
            plan[at] = plan[at - 1U];
        }
        plan[at] = range;
    }
}

static frl_status_t check_routes(frl_mapped_gateway_t *gateway)
{
    const frl_dp_points_t *list = list_of(gateway);

    for (size_t i = 0; i < list->count; i++) {
        if (frl_bridge_route_(&gateway->modbus.bridge, list->points[i].unit) == NULL) {
            return frl_placing_refuse_(&gateway->mapping.placing, FRL_ERR_ARGUMENT, i,
                                       "its unit has no route to a device");
        }
    }
    return FRL_OK;
}

static frl_status_t start_modbus(frl_mapped_gateway_t *gateway)
{
    static const struct frl_poll_watcher_ watcher = {take_poll};
    const frl_mapped_gateway_config_t *config = gateway->config;

    plan_reads(config->dp.list, config->plan);
    gateway->modbus = config->modbus;
    gateway->modbus.points = config->plan;
    gateway->modbus.point_count = config->dp.list->count;
    gateway->modbus.bridge.connection_count = 0;
    gateway->modbus.bridge.slot_count = 0;

    frl_status_t status = frl_concentrator_start_(&gateway->concentrator, &gateway->modbus);
    const bool has_sound_routes = gateway->concentrator.bridge.config != NULL;
    if (has_sound_routes && check_routes(gateway) != FRL_OK) {
        status = FRL_ERR_ARGUMENT;
    }
    if (status != FRL_OK) {
        return status;
    }
    gateway->concentrator.watcher = &watcher;
    gateway->concentrator.owner = gateway;
    for (size_t line = 0; line < config->modbus.bridge.line_count; line++) {
        frl_writer_init_(gateway, line);
    }
    return FRL_OK;
}

frl_status_t frl_mapped_gateway_init(frl_mapped_gateway_t *gateway,
                                     const frl_mapped_gateway_config_t *config,
                                     const frl_dp_chip_t *chip)
{
    frl_zero_(gateway, sizeof *gateway);
    if (config == NULL || config->writers == NULL || config->plan == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    gateway->config = config;

    frl_status_t status = frl_mapping_init_(&gateway->mapping, &config->dp);
    if (status == FRL_OK) {
        status = start_modbus(gateway);
    }
    return status == FRL_OK ? frl_mapping_start_(&gateway->mapping, chip) : status;
}

/* ---- Polling ---- */

static uint32_t poll_lines(frl_mapped_gateway_t *gateway, uint32_t now_us)
{
    frl_mapped_writer_t *writers = gateway->config->writers;
    const size_t line_count = gateway->modbus.bridge.line_count;

    for (size_t line = 0; line < line_count; line++) {
        frl_writer_review_(&writers[line]);
    }
    gateway->mapping.has_due_outputs = false;

    uint32_t sleep_us = frl_concentrator_poll(&gateway->concentrator, now_us);
    for (size_t line = 0; line < line_count; line++) {
        sleep_us = frl_sooner_(sleep_us, frl_writer_step_(&writers[line], now_us));
    }
    return gateway->mapping.has_due_outputs ? 0U : sleep_us;
}

/* The order matters after a stall: old inputs lose their valid bits before the master is answered,
 * and the loss of the PLC is known before anything is written. */
uint32_t frl_mapped_gateway_poll(frl_mapped_gateway_t *gateway, uint32_t now_us)
{
    frl_bridge_t *bridge = &gateway->concentrator.bridge;

    frl_bridge_keep_time_(bridge, now_us);
    if (frl_has_come_(gateway, gateway->check_ages_ms)) {
        check_ages(gateway);
    }
    const uint32_t dp_us = frl_mapping_poll_(&gateway->mapping, now_us);
    const uint32_t lines_us = poll_lines(gateway, now_us);
    frl_mapping_publish_(&gateway->mapping);

    const uint32_t ages_us = (gateway->check_ages_ms - bridge->clock_ms) * 1000U;
    return frl_sooner_(frl_sooner_(dp_us, lines_us), ages_us);
}
