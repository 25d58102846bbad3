/* The jobs of the client-mode gateway's scan: which request is sent, and which reply is believed.
 *
 * `written` holds what each write module last sent. A request reads its data from there, so that
 * all of it is of one DP cycle, and "on change" compares with it. */
#include "client_mode.h"

#define ZEROING_RETRIES 2U

/* The client's defaults. */
#define TIMEOUT_MS 1000U
#define GUARD_MS 100U

/* Backing off, the silent modules get one part in so many of the line's time. */
#define BACK_OFF_FACTOR 8U

/* How long an unanswered request holds the line up. */
static uint16_t loss_ms(const frl_client_gateway_t *gateway)
{
    return (uint16_t)(dp_or(gateway->scanner.interval_ms, TIMEOUT_MS) + GUARD_MS);
}

static void end_step(frl_client_gateway_t *gateway)
{
    gateway->scanner.is_stopped = true;
    gateway->has_stepped = true;
}

/* ---- Preparing requests ---- */

/* Copies a module's outputs as the device is to get them, and says if they have changed. */
static bool copy_outputs(uint8_t *written, const uint8_t *outputs, const uint8_t *module)
{
    const size_t last = frl_request_size_(module) - 1U;
    unsigned last_byte = outputs[last];

    if (module[FRL_REQUEST_FUNCTION_] == FRL_FC_WRITE_COIL) {
        last_byte = last_byte != 0U ? 1U : 0U;
    } else if (module[FRL_REQUEST_FUNCTION_] == FRL_FC_WRITE_COILS) {
        const unsigned spare_bits = (256U - module[FRL_REQUEST_COIL_COUNT_]) % 8U;
        last_byte &= 0xFFU >> spare_bits;
    }
    const bool has_changed =
        written[last] != last_byte || !frl_dp_are_equal_(written, outputs, last);
    frl_copy_(written, outputs, last);
    written[last] = (uint8_t)last_byte;
    return has_changed;
}

/* Brings a write's data up to date. Returns that, or NULL if there is nothing to send. */
static uint8_t *data_to_write(frl_client_gateway_t *gateway, const frl_gateway_job_t_ *state,
                              const uint8_t *module)
{
    const uint8_t *outputs = frl_dp_device_outputs(frl_gateway_device_(&gateway->common));
    uint8_t *written = &gateway->written[state->data_at];

    if (outputs == NULL || (gateway->control & FRL_CONTROL_SKIP_WRITES_) != 0) {
        return NULL;
    }
    if (copy_outputs(written, &outputs[state->data_at], module)) {
        return written;
    }
    const bool is_written = (state->flags & FRL_JOB_TRIED_) != 0U && state->errors == 0U;
    return is_written && frl_has_option_(gateway, FRL_OPTION_ON_CHANGE_) ? NULL : written;
}

/* Where a read's reply goes; NULL while the PLC wants none. */
static uint8_t *place_to_read(frl_client_gateway_t *gateway, const frl_gateway_job_t_ *state)
{
    return (gateway->control & FRL_CONTROL_SKIP_READS_) != 0 ? NULL
                                                             : &gateway->gathered[state->data_at];
}

/* Is this a read whose reply would fit another module's request too? The low byte of the quantity
 * is enough to tell, as no read has more than 256. */
static bool has_twin(const frl_client_gateway_t *gateway, const uint8_t *module)
{
    const uint8_t *end = frl_job_request_(gateway, gateway->request_count);

    for (const uint8_t *other = gateway->requests; other < end; other += FRL_REQUEST_LENGTH_) {
        if (other != module && other[FRL_REQUEST_UNIT_] == module[FRL_REQUEST_UNIT_] &&
            other[FRL_REQUEST_FUNCTION_] == module[FRL_REQUEST_FUNCTION_] &&
            other[FRL_REQUEST_QUANTITY_ + 1] == module[FRL_REQUEST_QUANTITY_ + 1]) {
            return !frl_request_writes_(module);
        }
    }
    return false;
}

/* A fixed interval has no room for the client's guard time after a time-out, so that is kept only
 * where a late reply could put a value into the wrong module. */
static void set_waits(frl_client_gateway_t *gateway, const uint8_t *module, frl_request_t *request)
{
    const uint16_t interval_ms = gateway->scanner.interval_ms;

    gateway->has_twin = has_twin(gateway, module);
    gateway->client_config.guard_ms = interval_ms == 0U || gateway->has_twin ? 0U : FRL_NO_DELAY;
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
    frl_zero_(gateway->written, DP_MAX_MODULE_SIZE);
    frl_prepare_module_(request, module, gateway->written);
    request->timeout_ms = gateway->scanner.interval_ms;
    /* No later scan makes up for a failure, unless the PLC is back and waiting for one. */
    request->retries = frl_gateway_is_exchanging_(&gateway->common) ? 0U : ZEROING_RETRIES;
    return true;
}

/* Backing off, silent modules take turns, and after each vain try they all rest. `turn` moves along
 * with the scan until it meets one that has to wait. */
static bool is_resting(frl_client_gateway_t *gateway, size_t job)
{
    const bool backs_off = (gateway->jobs[job].flags & FRL_JOB_SILENT_) != 0U &&
                           frl_has_option_(gateway, FRL_OPTION_BACK_OFF_);
    const uint32_t rest_us = BACK_OFF_FACTOR * frl_ms_to_us_(loss_ms(gateway));

    if (job != gateway->turn || (backs_off && gateway->now_us - gateway->rest_since_us < rest_us)) {
        return backs_off;
    }
    gateway->turn = (uint8_t)(job + 1U < gateway->request_count ? job + 1U : 0U);
    return false;
}

/* A job that is skipped needs no timer: the PLC's next cycle has it offered again. */
static uint32_t prepare(void *owner, size_t job, frl_request_t *request)
{
    frl_client_gateway_t *gateway = owner;
    const uint8_t *module = frl_job_request_(gateway, job);

    end_step(gateway);
    if (gateway->jobs_to_offer > 0U) {
        gateway->jobs_to_offer--;
    }
    if (gateway->phase == FRL_PHASE_ZEROING_) {
        return prepare_zeros(gateway, module, request) ? 0U : FRL_FOREVER;
    }
    if (is_resting(gateway, job)) {
        return FRL_FOREVER;
    }
    const frl_gateway_job_t_ *state = &gateway->jobs[job];
    uint8_t *data = frl_request_writes_(module) ? data_to_write(gateway, state, module)
                                                : place_to_read(gateway, state);
    if (data == NULL) {
        return FRL_FOREVER;
    }
    frl_prepare_module_(request, module, data);
    set_waits(gateway, module, request);
    return 0;
}

/* ---- Results ---- */

static void set_doubt(frl_client_gateway_t *gateway, uint8_t unit, unsigned doubt)
{
    for (size_t job = 0; job < gateway->scanner.count; job++) {
        uint8_t *flags = &gateway->jobs[job].flags;
        if (frl_job_request_(gateway, job)[FRL_REQUEST_UNIT_] == unit) {
            *flags = (uint8_t)((*flags & ~(unsigned)FRL_JOB_IN_DOUBT_) | doubt);
        }
    }
}

/* A device that has stalled may wake up and answer the requests that it missed, and an RTU reply
 * does not say which address it is from. So its first reply that might be a twin's is thrown away.
 * The line then rests while the device catches up, and the request is sent again. */
static void ask_again(frl_client_gateway_t *gateway, size_t job, const frl_request_t *request)
{
    const size_t at = gateway->jobs[job].data_at;

    frl_copy_(&gateway->gathered[at], &gateway->inputs[at],
              frl_request_size_(frl_job_request_(gateway, job)));
    set_doubt(gateway, request->unit, 0);
    frl_scanner_repeat_(&gateway->scanner, loss_ms(gateway));
}

static void release_inputs(frl_client_gateway_t *gateway)
{
    if (gateway->has_gathered) {
        gateway->has_gathered = false;
        frl_client_release_(gateway, 0);
    }
}

static void finish(void *owner, size_t job, const frl_request_t *request)
{
    frl_client_gateway_t *gateway = owner;
    const frl_gateway_job_t_ *state = &gateway->jobs[job];

    end_step(gateway);
    frl_offer_all_jobs_(gateway);
    if (frl_client_errors_of_(request) == FRL_SHOW_TIMEOUT_) {
        set_doubt(gateway, request->unit, FRL_JOB_IN_DOUBT_);
    }
    if (gateway->phase != FRL_PHASE_SCANNING_) {
        return;
    }
    if (request->status == FRL_OK && gateway->has_twin && (state->flags & FRL_JOB_IN_DOUBT_)) {
        ask_again(gateway, job, request);
        return;
    }
    frl_client_note_result_(gateway, job, request);
    if ((state->flags & FRL_JOB_SILENT_) != 0U) {
        gateway->rest_since_us = gateway->scanner.started_us;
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
