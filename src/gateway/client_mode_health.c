/* What the PLC learns of the client-mode gateway's requests: the status byte has the last result,
 * the monitor one for each unit, the slot bits one for each module, and the diagnosis the first
 * module that fails. A read that has not been tried counts as timed out, as its zeros are no value.
 */
#include "client_mode.h"

#define MONITOR_TIMEOUT 0x01U

uint8_t frl_client_errors_of_(const frl_request_t *request)
{
    switch (request->status) {
    case FRL_OK:
        return 0;
    case FRL_ERR_EXCEPTION:
        return frl_show_exception_(request->exception);
    case FRL_ERR_LINE:
        return FRL_SHOW_PARITY_;
    case FRL_ERR_CHECKSUM:
    case FRL_ERR_LENGTH:
    case FRL_ERR_REPLY:
        return FRL_SHOW_CRC_;
    default:
        return FRL_SHOW_TIMEOUT_;
    }
}

static void put_in_monitor(frl_client_gateway_t *gateway, unsigned place, uint8_t errors)
{
    uint8_t *monitor = &gateway->gathered[gateway->monitor_at];

    if (frl_monitor_has_bits_(gateway->common.settings)) {
        frl_put_bit(monitor, place, errors != 0U);
    } else {
        monitor[place] = errors == FRL_SHOW_TIMEOUT_ ? (uint8_t)MONITOR_TIMEOUT : errors;
    }
}

void frl_client_reset_health_(frl_client_gateway_t *gateway)
{
    const uint8_t *request = dp_module_parameters(frl_gateway_device_(&gateway->common));
    uint8_t is_read[(UINT8_MAX + 1) / 8]; /* a bit for each unit */

    frl_zero_(is_read, sizeof is_read);
    frl_zero_(gateway->gathered, frl_gateway_device_(&gateway->common)->input_length);
    gateway->gathered[0] = FRL_SHOW_READY_;
    gateway->errors = 0;
    for (size_t job = 0; job < gateway->request_count; job++, request += FRL_REQUEST_LENGTH_) {
        frl_gateway_job_t_ *state = &gateway->jobs[job];
        state->flags &= FRL_JOB_IN_DOUBT_;
        state->errors = 0;
        if (!frl_request_writes_(request)) {
            state->errors = FRL_SHOW_TIMEOUT_;
            const unsigned unit = request[FRL_REQUEST_UNIT_];
            is_read[unit / 8U] = (uint8_t)(is_read[unit / 8U] | 1U << unit % 8U);
        }
    }
    const uint8_t *units = request;
    for (unsigned place = frl_monitor_units_(gateway->common.settings); place-- > 0U;) {
        if (frl_get_bit(is_read, units[place])) {
            put_in_monitor(gateway, place, FRL_SHOW_TIMEOUT_);
        }
    }
}

/* Returns false if there is a monitor, and the unit is not in its list. */
static bool show_in_monitor(frl_client_gateway_t *gateway, uint8_t unit)
{
    const uint8_t *request = gateway->requests;
    bool is_listed = gateway->monitor_at == 0U;
    uint8_t errors = 0;

    for (size_t job = 0; job < gateway->request_count; job++, request += FRL_REQUEST_LENGTH_) {
        if (errors == 0U && request[FRL_REQUEST_UNIT_] == unit) {
            errors = gateway->jobs[job].errors;
        }
    }
    const uint8_t *units = request;
    for (unsigned place = frl_monitor_units_(gateway->common.settings); place-- > 0U;) {
        if (units[place] == unit) {
            is_listed = true;
            put_in_monitor(gateway, place, errors);
        }
    }
    return is_listed;
}

static uint8_t failure_of(const frl_gateway_job_t_ *state)
{
    return (state->flags & FRL_JOB_TRIED_) != 0U ? state->errors : 0U;
}

/* A job has changed. The diagnosis does too, unless an earlier one fails. */
static void show_in_diagnosis(frl_client_gateway_t *gateway, size_t changed_job)
{
    frl_dp_device_t *device = frl_gateway_device_(&gateway->common);
    size_t job = 0;

    while (job < gateway->request_count && failure_of(&gateway->jobs[job]) == 0U) {
        job++;
    }
    if (job == gateway->request_count) {
        frl_dp_show_reason_(device, 0, FRL_DP_ACCEPTED);
    } else if (job >= changed_job) {
        const uint8_t errors = gateway->jobs[job].errors;
        const uint8_t reason = errors < FRL_SHOW_TIMEOUT_    ? FRL_GATEWAY_EXCEPTION
                               : errors == FRL_SHOW_TIMEOUT_ ? FRL_GATEWAY_NO_REPLY
                                                             : FRL_GATEWAY_BAD_REPLY;
        frl_dp_show_reason_(device, frl_job_slot_(gateway, job), reason);
    }
}

void frl_client_note_result_(frl_client_gateway_t *gateway, size_t job,
                             const frl_request_t *request)
{
    const frl_gateway_config_t *config = gateway->common.config;
    frl_gateway_job_t_ *state = &gateway->jobs[job];
    const uint8_t slot = frl_job_slot_(gateway, job);
    const uint8_t errors = frl_client_errors_of_(request);
    const bool has_changed = errors != failure_of(state);
    unsigned flags = ((unsigned)state->flags & FRL_JOB_IN_DOUBT_) | FRL_JOB_TRIED_;

    if (errors == FRL_SHOW_TIMEOUT_ && !has_changed) {
        flags |= FRL_JOB_SILENT_;
    }
    state->errors = errors;
    state->flags = (uint8_t)flags;
    gateway->errors =
        (uint8_t)(errors | (show_in_monitor(gateway, request->unit) ? 0U : FRL_SHOW_EXCEPTION_));
    if (gateway->good_slots_at != 0U) {
        frl_put_bit(&gateway->gathered[gateway->good_slots_at], slot - 1U, errors == 0U);
    }
    if (has_changed && frl_has_option_(gateway, FRL_OPTION_DIAGNOSIS_)) {
        show_in_diagnosis(gateway, job);
    }
    if (has_changed && config->on_result != NULL) {
        config->on_result(config->context, slot, frl_job_request_(gateway, job), request);
    }
}

void frl_client_release_(frl_client_gateway_t *gateway, size_t offset)
{
    const size_t length = frl_gateway_device_(&gateway->common)->input_length;

    frl_copy_(&gateway->inputs[offset], &gateway->gathered[offset], length - offset);
    if (gateway->monitor_at != 0U && (gateway->control & FRL_CONTROL_NO_ERRORS_) != 0U) {
        frl_zero_(&gateway->inputs[gateway->monitor_at], length - gateway->monitor_at);
    }
    gateway->has_news = true;
}
