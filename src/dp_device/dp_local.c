/* The points of the device's own map. The PLC goes through the same door as a Modbus client. */
#include "../map/map_internal.h"
#include "dp_device_internal.h"

#define DEFAULT_PERIOD_MS 10U

/* A block of plain registers or bits can hold anything. Any other knows what it holds. */
static bool is_plain(const frl_block_t *block)
{
    return block->type == FRL_TYPE_U16 || block->type == FRL_TYPE_BIT;
}

static bool is_value_of(const frl_block_t *block, const frl_dp_point_t *point)
{
    const unsigned count = frl_point_count_(point);
    const unsigned offset = (unsigned)point->address - block->first;

    if (block->type == FRL_TYPE_TEXT) {
        return point->type == FRL_TYPE_TEXT && offset == 0U &&
               count - 1U == (unsigned)block->last - block->first;
    }
    return block->type == point->type && point->width == 0U && (offset & (count - 1U)) == 0U;
}

static const char *fault_in_map(const frl_map_t *map, const frl_dp_point_t *point)
{
    const bool is_part = frl_point_mask_(point) != FRL_WHOLE_REGISTER_;
    const unsigned forbidden = !point->is_output ? FRL_WRITE_ONLY
                               : is_part         ? FRL_READ_ONLY | FRL_WRITE_ONLY
                                                 : FRL_READ_ONLY;

    for (unsigned offset = 0; offset < frl_point_count_(point); offset++) {
        const frl_block_t *stored =
            frl_map_find(map, (frl_table_t)point->table, (uint16_t)(point->address + offset));
        if (stored == NULL) {
            return "the map does not have its address";
        }
        frl_block_t copy;
        const frl_block_t *block = frl_map_block_(map, stored, &copy);
        if (!is_plain(block) && !is_value_of(block, point)) {
            return "the map has a value of another type there";
        }
        if ((block->access & forbidden) != 0U) {
            return "the map does not allow its direction";
        }
    }
    return NULL;
}

frl_status_t frl_dp_local_init(frl_dp_local_t *local, const frl_dp_local_config_t *config,
                               const frl_dp_chip_t *chip)
{
    frl_zero_(local, sizeof *local);
    if (config == NULL || config->map == NULL || frl_map_check(config->map) != NULL) {
        return frl_placing_refuse_(&local->mapping.placing, FRL_ERR_ARGUMENT, 0,
                                   "the map is missing or malformed");
    }
    local->config = config;
    const frl_status_t status = frl_mapping_init_(&local->mapping, &config->dp);
    if (status != FRL_OK) {
        return status;
    }
    for (size_t i = 0; i < config->dp.list->count; i++) {
        const char *fault = fault_in_map(config->map, &config->dp.list->points[i]);
        if (fault != NULL) {
            return frl_placing_refuse_(&local->mapping.placing, FRL_ERR_ARGUMENT, i, fault);
        }
    }
    return frl_mapping_start_(&local->mapping, chip);
}

/* ---- Moving values. The caller holds the map's lock, under which its order cannot change. ---- */

static frl_order_t begin_access(frl_access_t *access, const frl_map_t *map,
                                const frl_dp_point_t *point, uint8_t *wire)
{
    frl_access_init_(access, map, point->table, point->address);
    access->count = frl_point_count_(point);
    access->wire = wire;
    (void)frl_access_plan_(access, FRL_STEP_READ_);
    frl_block_t copy;
    const frl_block_t *block = frl_map_block_(map, access->block, &copy);
    return block->type == point->type ? frl_block_order_(map, block) : (frl_order_t)point->order;
}

static bool read_wire(const frl_access_t *access)
{
    return frl_access_run_(access, FRL_STEP_FIT_READ_, FRL_STEP_READ_) == FRL_EX_NONE;
}

static void read_input(frl_dp_local_t *local, size_t index)
{
    const frl_dp_local_config_t *config = local->config;
    uint8_t wire[FRL_POINT_MAX_SIZE_] = {0};
    frl_access_t access;
    const frl_order_t order =
        begin_access(&access, config->map, &config->dp.list->points[index], wire);

    frl_mapping_set_input_(&local->mapping, index, order, read_wire(&access) ? wire : NULL);
}

static bool write_output(const frl_dp_local_t *local, size_t index)
{
    const frl_dp_point_t *point = &local->config->dp.list->points[index];
    uint8_t wire[FRL_POINT_MAX_SIZE_] = {0};
    frl_access_t access;
    const frl_order_t order = begin_access(&access, local->config->map, point, wire);

    return (frl_point_mask_(point) == FRL_WHOLE_REGISTER_ || read_wire(&access)) &&
           frl_mapping_get_output_(&local->mapping, index, order, wire) &&
           frl_access_run_(&access, FRL_STEP_FIT_WRITE_, FRL_STEP_AFTER_) == FRL_EX_NONE;
}

/* ---- Polling ---- */

/* Without a PLC no hook is run for it, and nothing is left valid for the next one to see. */
static uint32_t refresh_inputs(frl_dp_local_t *local, uint32_t now_us)
{
    const frl_dp_points_t *list = local->config->dp.list;
    const uint32_t period_us =
        frl_ms_to_us_((uint16_t)dp_or(local->config->period_ms, DEFAULT_PERIOD_MS));
    const bool has_plc = frl_dp_device_state(&local->mapping.device) == FRL_DP_DATA_EXCHANGE;

    if (has_plc == local->has_read && (!has_plc || now_us - local->read_us < period_us)) {
        return has_plc ? period_us - (now_us - local->read_us) : FRL_FOREVER;
    }
    frl_map_lock_(local->config->map, true);
    for (size_t i = 0; i < list->count; i++) {
        if (!list->points[i].is_output && has_plc) {
            read_input(local, i);
        } else if (!list->points[i].is_output) {
            frl_mapping_set_input_(&local->mapping, i, FRL_ABCD, NULL);
        }
    }
    frl_map_lock_(local->config->map, false);
    local->has_read = has_plc;
    local->read_us = now_us;
    return period_us;
}

static void write_outputs(frl_dp_local_t *local, uint32_t now_us)
{
    const frl_dp_points_t *list = local->config->dp.list;

    local->mapping.has_due_outputs = false;
    frl_map_lock_(local->config->map, true);
    for (size_t i = 0; i < list->count; i++) {
        if (frl_has_flag_(&list->places[i], FRL_OUTPUT_DUE_) &&
            frl_mapping_commands_(&local->mapping, i)) {
            const bool has_succeeded = write_output(local, i);
            frl_set_flag_(&list->places[i], FRL_OUTPUT_DUE_, false);
            frl_mapping_note_write_(&local->mapping, i, has_succeeded);
            if (!has_succeeded && !local->has_failed_outputs) {
                local->has_failed_outputs = true;
                local->failed_us = now_us;
            }
        }
    }
    frl_map_lock_(local->config->map, false);
}

/* A hook may refuse a value only for the time being. */
static void retry_outputs(frl_dp_local_t *local, uint32_t now_us)
{
    if (local->has_failed_outputs &&
        now_us - local->failed_us >= frl_ms_to_us_(FRL_WRITE_RETRY_MS_)) {
        local->has_failed_outputs = false;
        for (size_t i = 0; i < local->config->dp.list->count; i++) {
            frl_mapping_retry_(&local->mapping, i);
        }
    }
}

uint32_t frl_dp_local_poll(frl_dp_local_t *local, uint32_t now_us)
{
    (void)refresh_inputs(local, now_us);
    const uint32_t dp_us = frl_mapping_poll_(&local->mapping, now_us);

    retry_outputs(local, now_us);
    if (local->mapping.has_due_outputs) {
        write_outputs(local, now_us);
    }
    const uint32_t read_us = refresh_inputs(local, now_us);
    frl_mapping_publish_(&local->mapping);
    return frl_sooner_(dp_us, read_us);
}
