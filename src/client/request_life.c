#include "request_life.h"

#define DEFAULT_TIMEOUT_MS 1000U
#define DEFAULT_HOLD_MS 100U

static bool is_well_prepared(const frl_request_t *request)
{
    return request->operation != NULL && request->write_form <= FRL_WRITE_MULTIPLE &&
           (request->count & frl_request_shift_(request)) == 0U;
}

frl_status_t frl_request_begin_(frl_request_t *request, const frl_client_config_t *config,
                                bool is_serial)
{
    if (request->status == FRL_PENDING) {
        return FRL_ERR_BUSY;
    }
    const bool is_broadcast = is_serial && request->unit == FRL_BROADCAST && !config->no_broadcast;
    const bool is_reserved = is_serial && request->unit > FRL_MAX_UNIT && !config->reserved_units;
    if (!is_well_prepared(request) || is_reserved ||
        (is_broadcast && request->operation->reply != FRL_REPLY_UNLESS_BROADCAST_)) {
        request->status = FRL_ERR_ARGUMENT;
        return FRL_ERR_ARGUMENT;
    }
    request->is_unanswered = is_broadcast || request->operation->reply == FRL_REPLY_NEVER_;
    request->status = FRL_PENDING;
    request->exception = FRL_EX_NONE;
    request->done = 0;
    request->stage = FRL_STAGE_QUEUED_;
    request->tries = 0;
    return FRL_OK;
}

uint32_t frl_request_timeout_us_(const frl_request_t *request, const frl_client_config_t *config)
{
    uint16_t timeout_ms = request->timeout_ms != 0U ? request->timeout_ms : config->timeout_ms;
    if (timeout_ms == 0U) {
        timeout_ms = DEFAULT_TIMEOUT_MS;
    }
    return timeout_ms == FRL_NO_TIMEOUT ? FRL_FOREVER : frl_ms_to_us_(timeout_ms);
}

uint32_t frl_request_time_left_us_(const frl_request_t *request, const frl_client_config_t *config,
                                   uint32_t at_us)
{
    const uint32_t limit_us = frl_request_timeout_us_(request, config);
    return limit_us == FRL_FOREVER ? FRL_FOREVER
                                   : frl_us_after_(at_us, request->since_us + limit_us);
}

uint16_t frl_request_hold_ms_(const frl_request_t *request, const frl_client_config_t *config)
{
    const uint16_t setting_ms = request->is_unanswered ? config->turnaround_ms : config->guard_ms;
    if (setting_ms == FRL_NO_DELAY) {
        return 0;
    }
    return setting_ms != 0U ? setting_ms : DEFAULT_HOLD_MS;
}

/* Where a lenient request's reply should have ended. Reads judge their surplus themselves. */
static size_t length_without_surplus(const uint8_t *pdu, size_t length)
{
    const bool is_read = pdu[0] <= FRL_FC_READ_INPUT || pdu[0] == FRL_FC_READ_WRITE;
    const size_t proper = is_read ? 0U : frl_pdu_length(pdu, length, true);
    return frl_is_within_(proper, length) ? proper : length;
}

frl_status_t frl_request_judge_(frl_request_t *request, const uint8_t *unit, size_t pdu_length,
                                bool is_unit_free)
{
    const uint8_t *pdu = unit + 1;
    const bool is_exception = pdu[0] == (request->function | FRL_FC_EXCEPTION_BIT);
    const bool has_function = is_exception || pdu[0] == request->function;
    const bool has_unit = *unit == request->unit || is_unit_free || request->any_unit;
    if (!has_function) {
        return has_unit ? FRL_ERR_REPLY : FRL_ERR_TIMEOUT;
    }
    request->reply_unit = *unit;
    if (!has_unit) {
        return FRL_ERR_UNIT;
    }
    const size_t proper = request->lenient ? length_without_surplus(pdu, pdu_length) : pdu_length;
    if (is_exception) {
        if (proper != FRL_EXCEPTION_LENGTH_) {
            return FRL_ERR_REPLY;
        }
        request->exception = pdu[1];
        return FRL_ERR_EXCEPTION;
    }
    const frl_status_t status = request->operation->accept(request, pdu, pdu_length);
    return status == FRL_ERR_LENGTH && proper < pdu_length
               ? request->operation->accept(request, pdu, proper)
               : status;
}
