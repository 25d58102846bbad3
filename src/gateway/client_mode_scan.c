/* The jobs of the client-mode gateway's scan: each request, and what the PLC sees of its result.
 *
 * Replies land in `gathered`, and move to `inputs` when the PLC is to see them. `written` holds
 * what each write module last sent, which is both the copy of one DP cycle that a request reads
 * from, and what "on change" compares with. */
#include "client_mode_scan.h"

#include "../core/core_internal.h"

#define STATUS_TIMEOUT 0x20U
#define MONITOR_TIMEOUT 0x01U
#define ZEROING_RETRIES 2U

static const uint8_t *request_of(const frl_client_gateway_t *gateway, size_t job)
{
    return &gateway->requests[job * FRL_REQUEST_LENGTH_];
}

/* ---- Preparing requests ---- */

static bool writes_coils(const uint8_t *module)
{
    return module[FRL_REQUEST_FUNCTION_] == FRL_FC_WRITE_COIL ||
           module[FRL_REQUEST_FUNCTION_] == FRL_FC_WRITE_COILS;
}

static void prepare_write(frl_request_t *request, const uint8_t *module, const uint8_t *data)
{
    frl_prepare_write(
        request, module[FRL_REQUEST_UNIT_], writes_coils(module) ? FRL_COILS : FRL_HOLDING,
        frl_get_u16(&module[FRL_REQUEST_ADDRESS_]), frl_request_quantity_(module), data);
    if (module[FRL_REQUEST_FUNCTION_] >= FRL_FC_WRITE_COILS) {
        request->write_form = FRL_WRITE_MULTIPLE;
    }
}

/* Copies a module's outputs as the device is to get them, and says if they have changed. */
static bool copy_outputs(uint8_t *written, const uint8_t *outputs, const uint8_t *module)
{
    const unsigned bits = frl_request_quantity_(module) * (writes_coils(module) ? 1U : 16U);
    bool has_changed = false;

    for (unsigned at = 0; at * 8U < bits; at++) {
        unsigned byte = outputs[at];
        if (module[FRL_REQUEST_FUNCTION_] == FRL_FC_WRITE_COIL) {
            byte = byte != 0U ? 1U : 0U;
        } else if (bits - at * 8U < 8U) {
            byte &= (1U << (bits % 8U)) - 1U;
        }
        has_changed = has_changed || written[at] != byte;
        written[at] = (uint8_t)byte;
    }
    return has_changed;
}

static bool prepare_outputs(frl_client_gateway_t *gateway, size_t job, frl_request_t *request)
{
    const uint8_t *outputs = frl_dp_device_outputs(frl_gateway_device_(&gateway->common));
    const uint8_t *module = request_of(gateway, job);
    uint8_t *written = &gateway->written[gateway->data_at[job]];

    if (outputs == NULL || (gateway->control & FRL_CONTROL_SKIP_WRITES_) != 0) {
        return false;
    }
    if (!copy_outputs(written, &outputs[gateway->data_at[job]], module) &&
        frl_get_bit(gateway->is_written, job) && frl_has_option_(gateway, FRL_OPTION_ON_CHANGE_)) {
        return false;
    }
    prepare_write(request, module, written);
    return true;
}

/* Would a late reply to this read fit another module's request? */
static bool has_twin(const frl_client_gateway_t *gateway, const uint8_t *module)
{
    for (size_t job = 0; job < gateway->request_count; job++) {
        const uint8_t *other = request_of(gateway, job);
        if (other != module && frl_dp_are_equal_(other, module, FRL_REQUEST_ADDRESS_) &&
            frl_request_quantity_(other) == frl_request_quantity_(module)) {
            return true;
        }
    }
    return false;
}

static bool prepare_inputs(frl_client_gateway_t *gateway, size_t job, frl_request_t *request)
{
    const uint8_t *module = request_of(gateway, job);

    if ((gateway->control & FRL_CONTROL_SKIP_READS_) != 0) {
        return false;
    }
    frl_prepare_read(request, module[FRL_REQUEST_UNIT_], (frl_table_t)module[FRL_REQUEST_FUNCTION_],
                     frl_get_u16(&module[FRL_REQUEST_ADDRESS_]), frl_request_quantity_(module),
                     &gateway->gathered[gateway->data_at[job]]);
    return true;
}

/* A fixed interval has no room for the client's guard time after a time-out, so that is kept only
 * where a late reply could put a value into the wrong module. */
static void set_waits(frl_client_gateway_t *gateway, const uint8_t *module, frl_request_t *request)
{
    const uint16_t interval_ms = gateway->scanner.interval_ms;
    const bool is_guarded =
        interval_ms == 0U || (!frl_request_writes_(module) && has_twin(gateway, module));

    gateway->client_config.guard_ms = is_guarded ? 0U : FRL_NO_DELAY;
    if (frl_has_option_(gateway, FRL_OPTION_PACED_)) {
        request->timeout_ms = interval_ms == 0U ? FRL_NO_TIMEOUT : interval_ms;
    }
}

static bool prepare_zeros(frl_client_gateway_t *gateway, const uint8_t *module,
                          frl_request_t *request)
{
    if (!frl_request_writes_(module)) {
        return false;
    }
    frl_zero_(gateway->written, sizeof gateway->written);
    prepare_write(request, module, gateway->written);
    request->timeout_ms = gateway->scanner.interval_ms;
    /* No later scan makes up for a failure, unless the PLC is back and waiting for one. */
    request->retries = frl_gateway_is_exchanging_(&gateway->common) ? 0U : ZEROING_RETRIES;
    return true;
}

static uint32_t prepare(void *owner, size_t job, frl_request_t *request)
{
    frl_client_gateway_t *gateway = owner;
    const uint8_t *module = request_of(gateway, job);

    if (gateway->phase != FRL_PHASE_SCANNING_) {
        return gateway->phase == FRL_PHASE_ZEROING_ && prepare_zeros(gateway, module, request)
                   ? 0U
                   : FRL_FOREVER;
    }
    if (!(frl_request_writes_(module) ? prepare_outputs(gateway, job, request)
                                      : prepare_inputs(gateway, job, request))) {
        return FRL_FOREVER;
    }
    set_waits(gateway, module, request);
    return 0;
}

/* ---- Results ---- */

static uint8_t errors_of(const frl_request_t *request)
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
        return STATUS_TIMEOUT;
    }
}

/* Returns false if there is a monitor, and the unit is not in its list. */
static bool note_in_monitor(frl_client_gateway_t *gateway, uint8_t unit, uint8_t errors)
{
    const uint8_t *settings = gateway->common.settings;
    const uint8_t *units = request_of(gateway, gateway->request_count);
    uint8_t *monitor = &gateway->gathered[gateway->monitor_at];
    const bool is_silent = errors == STATUS_TIMEOUT;
    bool is_listed = gateway->monitor_at == 0U;

    for (unsigned place = 0; place < frl_monitor_units_(settings); place++) {
        if (units[place] != unit) {
            continue;
        }
        is_listed = true;
        if (frl_monitor_has_bits_(settings)) {
            frl_put_bit(monitor, place, is_silent);
        } else {
            monitor[place] = is_silent ? (uint8_t)MONITOR_TIMEOUT : errors;
        }
    }
    return is_listed;
}

static void release_inputs(frl_client_gateway_t *gateway)
{
    if (gateway->has_gathered) {
        frl_copy_(gateway->inputs, gateway->gathered, sizeof gateway->inputs);
        gateway->has_gathered = false;
        gateway->has_news = true;
    }
}

static void finish(void *owner, size_t job, const frl_request_t *request)
{
    frl_client_gateway_t *gateway = owner;

    if (gateway->phase != FRL_PHASE_SCANNING_) {
        return;
    }
    frl_put_bit(gateway->is_written, job, request->status == FRL_OK);
    if ((gateway->control & FRL_CONTROL_NO_ERRORS_) == 0) {
        gateway->errors = errors_of(request);
        if (!note_in_monitor(gateway, request->unit, gateway->errors)) {
            gateway->errors |= FRL_SHOW_EXCEPTION_;
        }
    }
    gateway->has_gathered = true;
    if (frl_has_option_(gateway, FRL_OPTION_AFTER_EACH_REPLY_)) {
        release_inputs(gateway);
    }
}

static void end_scan(void *owner)
{
    frl_client_gateway_t *gateway = owner;

    if (gateway->phase == FRL_PHASE_SCANNING_) {
        release_inputs(gateway);
    } else {
        gateway->phase = FRL_PHASE_IDLE_;
    }
}

const struct frl_scan_ops_ frl_client_scan_ = {prepare, finish, end_scan};
