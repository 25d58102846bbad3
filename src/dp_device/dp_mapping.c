/* The DP side of a list of points: the start-up, the inputs with their valid bits, and which
 * outputs are due to be written. A source moves the values to and from Modbus. */
#include "dp_device_internal.h"

/* A longer time between two polls is a stall, since no poll asks for a longer sleep than half. */
#define STALL_US UINT32_C(500000)

/* frl_dp_mapping_t.command: whose values `outputs` has. */
enum {
    COMMAND_NONE, /* no PLC has been here yet, and nothing is written */
    COMMAND_PLC,
    COMMAND_LOSS
};

static const frl_dp_points_t *list_of(const frl_dp_mapping_t *mapping)
{
    return mapping->config->list;
}

/* ---- Inputs ---- */

bool frl_mapping_is_valid_(const frl_dp_mapping_t *mapping, size_t index)
{
    const frl_dp_place_t *place = &list_of(mapping)->places[index];
    return frl_get_bit(mapping->inputs + place->valid_byte, place->valid_bit);
}

static void set_valid(frl_dp_mapping_t *mapping, size_t index, bool is_valid)
{
    const frl_dp_place_t *place = &list_of(mapping)->places[index];

    frl_put_bit(mapping->inputs + place->valid_byte, place->valid_bit, is_valid);
    mapping->has_new_inputs = true;
}

void frl_mapping_set_input_(frl_dp_mapping_t *mapping, size_t index, frl_order_t order,
                            const uint8_t *wire)
{
    const frl_dp_points_t *list = list_of(mapping);
    uint8_t value[FRL_POINT_MAX_SIZE_];
    const bool is_valid =
        wire != NULL && frl_point_from_wire_(&list->points[index], order, wire, value);

    if (is_valid) {
        frl_point_put_(list, index, value, mapping->inputs);
    }
    set_valid(mapping, index, is_valid);
}

void frl_mapping_publish_(frl_dp_mapping_t *mapping)
{
    if (mapping->has_new_inputs) {
        mapping->has_new_inputs = false;
        /* Outside data exchange this fails, and take_state() makes up for it. */
        (void)frl_dp_device_set_inputs(&mapping->device, mapping->inputs, sizeof mapping->inputs);
    }
}

/* ---- Outputs ---- */

void frl_mapping_make_due_(frl_dp_mapping_t *mapping, size_t index)
{
    frl_set_flag_(&list_of(mapping)->places[index], FRL_OUTPUT_DUE_, true);
    mapping->has_due_outputs = true;
}

bool frl_mapping_commands_(const frl_dp_mapping_t *mapping, size_t index)
{
    const frl_dp_point_t *point = &list_of(mapping)->points[index];

    return point->is_output && ((mapping->command == COMMAND_PLC && !mapping->awaits_outputs) ||
                                (mapping->command == COMMAND_LOSS && !point->holds_on_loss));
}

bool frl_mapping_get_output_(const frl_dp_mapping_t *mapping, size_t index, frl_order_t order,
                             uint8_t *wire)
{
    frl_dp_point_t point = list_of(mapping)->points[index];
    uint8_t value[FRL_POINT_MAX_SIZE_];

    if (mapping->command == COMMAND_LOSS) {
        /* These guard against the PLC, and not against the list itself. */
        point.min = point.max = NULL;
        point.choice_count = 0;
    }
    frl_point_get_(list_of(mapping), index, mapping->outputs, value);
    if (!frl_point_allows_(&point, value)) {
        return false;
    }
    frl_point_to_wire_(&point, order, value, wire);
    return true;
}

void frl_mapping_note_write_(frl_dp_mapping_t *mapping, size_t index, bool has_succeeded)
{
    frl_set_flag_(&list_of(mapping)->places[index], FRL_OUTPUT_FAILED_, !has_succeeded);
    set_valid(mapping, index, has_succeeded);
}

void frl_mapping_retry_(frl_dp_mapping_t *mapping, size_t index)
{
    if (frl_has_flag_(&list_of(mapping)->places[index], FRL_OUTPUT_FAILED_)) {
        frl_mapping_make_due_(mapping, index);
    }
}

static void command(frl_dp_mapping_t *mapping, size_t index, const uint8_t *value, bool is_forced)
{
    const frl_dp_points_t *list = list_of(mapping);
    uint8_t before[FRL_POINT_MAX_SIZE_];

    frl_point_get_(list, index, mapping->outputs, before);
    if (is_forced || memcmp(value, before, frl_point_size_(&list->points[index])) != 0) {
        frl_point_put_(list, index, value, mapping->outputs);
        frl_mapping_make_due_(mapping, index);
    }
}

/* A PLC that comes or returns has all its outputs written, as anything may have happened to them.
 */
static void obey_plc(frl_dp_mapping_t *mapping, const uint8_t *outputs, size_t length)
{
    const frl_dp_points_t *list = list_of(mapping);
    const bool is_new = mapping->command != COMMAND_PLC;
    uint8_t value[FRL_POINT_MAX_SIZE_];

    mapping->command = COMMAND_PLC;
    if (length == 0U || (!is_new && memcmp(outputs, mapping->outputs, length) == 0)) {
        return;
    }
    for (size_t i = 0; i < list->count; i++) {
        if (list->points[i].is_output) {
            frl_point_get_(list, i, outputs, value);
            command(mapping, i, value, is_new);
        }
    }
    frl_copy_(mapping->outputs, outputs, length); /* the unused bits too */
}

static void obey_loss(frl_dp_mapping_t *mapping)
{
    const frl_dp_points_t *list = list_of(mapping);
    const bool is_first = mapping->command == COMMAND_NONE;
    uint8_t value[FRL_POINT_MAX_SIZE_];

    mapping->command = COMMAND_LOSS;
    for (size_t i = 0; i < list->count; i++) {
        if (frl_mapping_commands_(mapping, i)) {
            frl_point_from_variable_(&list->points[i], list->points[i].loss_value, value);
            command(mapping, i, value, is_first || !frl_mapping_is_valid_(mapping, i));
        }
    }
}

/* ---- The device ---- */

static void take_outputs(void *context, const uint8_t *outputs, size_t length, bool is_clear)
{
    frl_dp_mapping_t *mapping = context;
    const bool is_exchanging = frl_dp_device_state(&mapping->device) == FRL_DP_DATA_EXCHANGE;

    mapping->has_due_outputs = mapping->has_due_outputs || mapping->awaits_outputs;
    mapping->awaits_outputs = false;
    if (!is_clear && is_exchanging) {
        obey_plc(mapping, outputs, length);
    } else if (mapping->command == COMMAND_PLC ||
               (mapping->command == COMMAND_NONE && is_exchanging)) {
        obey_loss(mapping);
    }
}

static void take_state(void *context, frl_dp_state_t state)
{
    frl_dp_mapping_t *mapping = context;

    mapping->has_new_inputs = true;
    frl_mapping_publish_(mapping);
    if (mapping->config->on_state != NULL) {
        mapping->config->on_state(mapping->config->context, state);
    }
}

static uint8_t check_fingerprint(void *context, const uint8_t *parameters)
{
    const frl_dp_mapping_t *mapping = context;
    uint8_t own[FRL_FINGERPRINT_SIZE_];

    frl_put_fingerprint_(own, &mapping->placing);
    return memcmp(parameters, own, sizeof own) == 0 ? (uint8_t)FRL_DP_ACCEPTED
                                                    : (uint8_t)FRL_DP_OTHER_LAYOUT;
}

static void tell_refusal(void *context, const frl_dp_refusal_t *refusal)
{
    const frl_dp_mapping_config_t *config = ((const frl_dp_mapping_t *)context)->config;

    if (config->on_refusal != NULL) {
        config->on_refusal(config->context, refusal);
    }
}

frl_status_t frl_mapping_init_(frl_dp_mapping_t *mapping, const frl_dp_mapping_config_t *config)
{
    frl_zero_(mapping, sizeof *mapping);
    mapping->config = config;
    return frl_dp_place_points(&mapping->placing, config->list);
}

frl_status_t frl_mapping_start_(frl_dp_mapping_t *mapping, const frl_dp_chip_t *chip)
{
    /* Any four bytes get as far as check_fingerprint(), which has a better reason to give. */
    static const frl_dp_field_t any_bytes[] = {{.flags = FRL_DP_REPEATED, .max = UINT8_MAX}};
    static const frl_dp_layout_t parameters = {FRL_DP_FIELDS(any_bytes),
                                               .length = FRL_FINGERPRINT_SIZE_};
    const frl_dp_mapping_config_t *config = mapping->config;

    mapping->family = frl_points_family_(config->list, &mapping->placing, mapping->identifiers);
    mapping->description = frl_points_description_(&mapping->family, &parameters);
    mapping->device_config = (frl_dp_device_config_t){
        .description = &mapping->description,
        .ident = config->ident,
        .station = config->station,
        .bare_parameters = config->bare_parameters,
        .on_parameters = check_fingerprint,
        .on_refusal = tell_refusal,
        .on_state = take_state,
        .on_outputs = take_outputs,
        .context = mapping,
    };
    return config->station < FRL_DP_DEFAULT_STATION
               ? frl_dp_device_init(&mapping->device, &mapping->device_config, chip)
               : FRL_ERR_ARGUMENT;
}

/* After a stall the PLC may have given up the outputs that it last sent, so none is written until
 * it has spoken again or is known to be lost. */
uint32_t frl_mapping_poll_(frl_dp_mapping_t *mapping, uint32_t now_us)
{
    if (now_us - mapping->polled_us > STALL_US) {
        mapping->awaits_outputs = true;
    }
    mapping->polled_us = now_us;
    frl_mapping_publish_(mapping);
    return frl_sooner_(frl_dp_device_poll(&mapping->device, now_us), STALL_US / 2U);
}
