/* A DP device: judges the start-up that its chip reports, and passes data on. */
#include "dp_device_internal.h"

/* A request causes three events at most. Past this many, the rest of the firmware gets its turn. */
enum {
    MAX_EVENTS_PER_POLL = 8
};

/* In the first reserved parameter byte. A master may set it if the GSD file has Fail_Safe=1. */
#define RESERVED_FAIL_SAFE 0x40U

void frl_dp_show_reason_(frl_dp_device_t *device, uint8_t slot, uint8_t reason)
{
    const uint8_t block[DP_REFUSAL_BLOCK] = {DP_REFUSAL_BLOCK, slot, reason};
    const bool is_fault = reason != FRL_DP_ACCEPTED;

    (void)device->chip->ops->set_diagnosis(device->chip->context, block,
                                           is_fault ? sizeof block : 0U,
                                           is_fault ? FRL_DP_DIAG_FAULT : 0U);
    device->shows_refusal = false;
}

static void report_refusal(frl_dp_device_t *device, const frl_dp_refusal_t *refusal)
{
    const frl_dp_device_config_t *config = device->config;

    if (config->description->explains_refusals) {
        frl_dp_show_reason_(device, refusal->slot, refusal->reason);
        device->shows_refusal = true;
    }
    if (config->on_refusal != NULL) {
        config->on_refusal(device->context, refusal);
    }
}

static bool check_reserved(const frl_dp_description_t *description, const uint8_t *bytes,
                           size_t count, frl_dp_refusal_t *refusal)
{
    unsigned allowed = description->features & FRL_DP_FAIL_SAFE ? RESERVED_FAIL_SAFE : 0U;

    for (size_t i = 0; i < count; i++) {
        if ((bytes[i] & ~allowed) != 0) {
            refusal->offset = (uint8_t)i;
            return frl_dp_refuse_(refusal, FRL_DP_RESERVED_NOT_ZERO, bytes[i], 0, 0);
        }
        allowed = 0;
    }
    return true;
}

static void take_parameters(frl_dp_device_t *device, const uint8_t *bytes, size_t length,
                            frl_dp_refusal_t *refusal)
{
    const frl_dp_device_config_t *config = device->config;
    const size_t least = device->station_length;
    size_t reserved = device->reserved_length;
    size_t most = FRL_DP_MAX_PARAMETERS;

    if (!device->wants_parameters) {
        /* Some masters send the reserved bytes even to a device without parameters. */
        reserved = most = length == FRL_DP_RESERVED_PARAMETERS ? length : 0;
    }
    if (length < least || length > most) {
        (void)frl_dp_refuse_(refusal, FRL_DP_PARAMETER_LENGTH, (int32_t)length, (int32_t)least,
                             (int32_t)most);
        return;
    }
    if (!check_reserved(config->description, bytes, reserved, refusal)) {
        return;
    }
    if (!frl_dp_check_layout_(config->description->parameters, 0, bytes + reserved, refusal)) {
        refusal->reason = FRL_DP_BAD_VALUE; /* there is no module for a constant to disagree with */
    } else if (config->on_parameters != NULL) {
        refusal->reason = config->on_parameters(device->context, bytes + reserved);
    }
    if (refusal->reason == FRL_DP_ACCEPTED) {
        device->parameter_length = (uint8_t)(device->wants_parameters ? length : 0U);
        frl_copy_(device->parameters, bytes, device->parameter_length);
    }
}

static void say_what_was_expected(frl_dp_device_t *device, frl_dp_refusal_t *refusal)
{
    const frl_dp_description_t *description = device->config->description;

    if (description->slots == 0 || refusal->slot <= dp_required_slots(description)) {
        uint8_t *spare = device->parameters + device->parameter_length;
        refusal->expected = spare;
        refusal->expected_length = frl_dp_default_identifiers_(
            description, spare, sizeof device->parameters - device->parameter_length);
    }
}

/* Returns false if the verdict has been postponed. */
static bool take_configuration(frl_dp_device_t *device, const frl_dp_event_t *event,
                               frl_dp_refusal_t *refusal)
{
    const frl_dp_chip_t *chip = device->chip;

    /* A chip may accept a Set_Prm that has no user parameters without asking. */
    if (!device->has_parameters && device->station_length > 0) {
        (void)frl_dp_refuse_(refusal, FRL_DP_PARAMETER_LENGTH, 0, device->station_length,
                             FRL_DP_MAX_PARAMETERS);
        return true;
    }
    refusal->identifiers = event->data;
    refusal->identifier_length = event->length;
    if (event->kind == FRL_DP_EVENT_CONFIGURATION) {
        frl_dp_begin_check_(device, event->data, event->length);
    }
    while (!frl_dp_continue_check_(device, refusal)) {
        if (chip->ops->postpone != NULL && chip->ops->postpone(chip->context)) {
            return false;
        }
    }
    if (refusal->reason != FRL_DP_ACCEPTED) {
        say_what_was_expected(device, refusal);
        return true;
    }
    device->input_length = device->check.at.inputs;
    device->output_length = device->check.at.outputs;
    if (device->shows_refusal) {
        frl_dp_show_reason_(device, 0, FRL_DP_ACCEPTED);
    }
    return true;
}

/* Returns false if the verdict has been postponed. */
static bool judge(frl_dp_device_t *device, const frl_dp_event_t *event)
{
    const frl_dp_chip_t *chip = device->chip;
    frl_dp_refusal_t refusal;

    frl_zero_(&refusal, sizeof refusal);
    if (event->kind == FRL_DP_EVENT_WRONG_IDENT) {
        const int32_t ident = device->ident;
        (void)frl_dp_refuse_(&refusal, FRL_DP_WRONG_IDENT, frl_get_u16(event->data), ident, ident);
        report_refusal(device, &refusal);
        return true;
    }
    if (event->kind == FRL_DP_EVENT_PARAMETERS) {
        take_parameters(device, event->data, event->length, &refusal);
    } else if (!take_configuration(device, event, &refusal)) {
        return false;
    }
    device->has_parameters = refusal.reason == FRL_DP_ACCEPTED;
    if (device->has_parameters) {
        chip->ops->accept(chip->context, device->input_length, device->output_length);
    } else {
        report_refusal(device, &refusal);
        chip->ops->refuse(chip->context);
    }
    return true;
}

/* Returns false if that was enough work for one poll. */
static bool handle(frl_dp_device_t *device, const frl_dp_event_t *event)
{
    const frl_dp_device_config_t *config = device->config;

    if (event->kind == FRL_DP_EVENT_OUTPUTS || event->kind == FRL_DP_EVENT_CLEAR) {
        device->outputs = device->state == FRL_DP_DATA_EXCHANGE ? event->data : NULL;
        if (config->on_outputs != NULL) {
            config->on_outputs(device->context, event->data, event->length,
                               event->kind == FRL_DP_EVENT_CLEAR);
        }
    } else if (event->kind == FRL_DP_EVENT_STATE) {
        device->state = (uint8_t)event->state;
        device->outputs = NULL;
        device->has_parameters &= event->state != FRL_DP_WAIT_PRM;
        if (config->on_state != NULL) {
            config->on_state(device->context, event->state);
        }
    } else if (event->kind != FRL_DP_EVENT_ADDRESS) {
        return judge(device, event) && event->kind != FRL_DP_EVENT_RESUME;
    } else if (config->on_address != NULL) {
        config->on_address(device->context, event->data[DP_ADDRESS_STATION],
                           event->data[DP_ADDRESS_IS_FINAL] != 0);
    }
    return true;
}

uint32_t frl_dp_device_poll(frl_dp_device_t *device, uint32_t now_us)
{
    for (unsigned events = 0; events < MAX_EVENTS_PER_POLL; events++) {
        frl_dp_event_t event;
        const uint32_t wait_us = device->chip->ops->poll(device->chip->context, now_us, &event);
        if (event.kind == FRL_DP_EVENT_NONE) {
            return wait_us;
        }
        if (!handle(device, &event)) {
            break;
        }
    }
    return 0;
}

frl_status_t frl_dp_device_start_(frl_dp_device_t *device, const frl_dp_chip_t *chip,
                                  const frl_dp_setup_t *setup)
{
    if (chip == NULL || chip->ops == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    device->chip = chip;
    device->ident = setup->ident;
    device->max_inputs = setup->limits.inputs;
    device->max_outputs = setup->limits.outputs;
    if (device->wants_parameters && !setup->bare_parameters) {
        device->reserved_length = FRL_DP_RESERVED_PARAMETERS;
    }
    const size_t length =
        device->reserved_length + dp_layout_length(device->config->description->parameters, 0);
    device->station_length = (uint8_t)length;
    return length <= FRL_DP_MAX_PARAMETERS ? chip->ops->start(chip->context, setup)
                                           : FRL_ERR_ARGUMENT;
}

frl_status_t frl_dp_device_init(frl_dp_device_t *device, const frl_dp_device_config_t *config,
                                const frl_dp_chip_t *chip)
{
    frl_dp_setup_t setup;

    if (device == NULL || config == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    frl_zero_(device, sizeof *device);
    if (frl_dp_limits(config->description, &setup.limits) != FRL_OK) {
        return FRL_ERR_ARGUMENT;
    }
    device->config = config;
    device->context = config->context;
    device->wants_parameters = frl_dp_reserved_length_(config->description, false) != 0;
    setup.station = config->station;
    setup.is_station_final = config->is_station_final;
    setup.ident = config->ident;
    setup.features = config->description->features;
    setup.bare_parameters = config->bare_parameters;
    setup.identifiers = device->parameters;
    setup.identifier_length = frl_dp_default_identifiers_(config->description, device->parameters,
                                                          sizeof device->parameters);
    return frl_dp_device_start_(device, chip, &setup);
}

frl_dp_state_t frl_dp_device_state(const frl_dp_device_t *device)
{
    return (frl_dp_state_t)device->state;
}

size_t frl_dp_device_input_length(const frl_dp_device_t *device)
{
    return device->state == FRL_DP_DATA_EXCHANGE ? device->input_length : 0;
}

size_t frl_dp_device_output_length(const frl_dp_device_t *device)
{
    return device->state == FRL_DP_DATA_EXCHANGE ? device->output_length : 0;
}

const uint8_t *frl_dp_device_outputs(const frl_dp_device_t *device)
{
    return device->outputs;
}

frl_status_t frl_dp_device_set_inputs(frl_dp_device_t *device, const uint8_t *inputs, size_t length)
{
    if (device->state != FRL_DP_DATA_EXCHANGE) {
        return FRL_ERR_PORT;
    }
    if (inputs == NULL || length < device->input_length) {
        return FRL_ERR_ARGUMENT;
    }
    device->chip->ops->set_inputs(device->chip->context, inputs);
    return FRL_OK;
}

frl_status_t frl_dp_device_set_diagnosis(frl_dp_device_t *device, const uint8_t *blocks,
                                         size_t length, unsigned flags)
{
    if (blocks == NULL && length > 0) {
        return FRL_ERR_ARGUMENT;
    }
    const frl_status_t status =
        device->chip->ops->set_diagnosis(device->chip->context, blocks, length, flags);
    device->shows_refusal &= status != FRL_OK;
    return status;
}
