/* Requests about the device itself: functions 7, 8, 11, 12 and 17. */
#include "../core/core_internal.h"
#include "operation.h"

static size_t build_bare(frl_request_t *request, uint8_t *pdu)
{
    pdu[0] = request->function;
    return 1;
}

static frl_request_t *prepare_bare(frl_request_t *request, uint8_t unit, uint8_t function,
                                   const struct frl_operation_ *operation, void *target)
{
    frl_request_reset_(request, unit, function, target != NULL ? operation : NULL);
    request->target = target;
    return request;
}

static frl_status_t accept_exception_status(frl_request_t *request, const uint8_t *pdu,
                                            size_t length)
{
    if (length != 2U) {
        return FRL_ERR_LENGTH;
    }
    *(uint8_t *)request->target = pdu[1];
    request->done = 1;
    return FRL_OK;
}

frl_request_t *frl_prepare_exception_status(frl_request_t *request, uint8_t unit, uint8_t *status)
{
    static const struct frl_operation_ operation = {build_bare, accept_exception_status,
                                                    FRL_REPLY_NEEDED_};
    return prepare_bare(request, unit, FRL_FC_EXCEPTION_STATUS, &operation, status);
}

/* `extra` has the sub-function and its data. */
static size_t build_diagnostics(frl_request_t *request, uint8_t *pdu)
{
    return frl_put_two_words_(pdu, FRL_FC_DIAGNOSTICS, request->extra[0], request->extra[1]);
}

static bool is_echoed(uint16_t sub_function)
{
    return sub_function == FRL_DIAG_ECHO || sub_function == FRL_DIAG_RESTART ||
           sub_function == FRL_DIAG_ASCII_DELIMITER || sub_function == FRL_DIAG_CLEAR ||
           sub_function == FRL_DIAG_CLEAR_OVERRUNS;
}

static frl_status_t accept_diagnostics(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (pdu == NULL) {
        return FRL_OK;
    }
    if (length != FRL_TWO_WORDS_) {
        return FRL_ERR_LENGTH;
    }
    const uint16_t data = frl_get_u16(pdu + 3);
    if (frl_get_u16(pdu + 1) != request->extra[0] ||
        (is_echoed(request->extra[0]) && data != request->extra[1])) {
        return FRL_ERR_REPLY;
    }
    if (request->target != NULL) {
        *(uint16_t *)request->target = data;
    }
    request->done = 1;
    return FRL_OK;
}

frl_request_t *frl_prepare_diagnostics(frl_request_t *request, uint8_t unit, uint16_t sub_function,
                                       uint16_t data, uint16_t *result)
{
    static const struct frl_operation_ answered = {build_diagnostics, accept_diagnostics,
                                                   FRL_REPLY_NEEDED_};
    static const struct frl_operation_ silent = {build_diagnostics, accept_diagnostics,
                                                 FRL_REPLY_NEVER_};
    frl_request_reset_(request, unit, FRL_FC_DIAGNOSTICS,
                       sub_function == FRL_DIAG_LISTEN_ONLY ? &silent : &answered);
    request->extra[0] = sub_function;
    request->extra[1] = data;
    request->target = result;
    return request;
}

static frl_status_t accept_event_counter(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    frl_event_log_t *log = request->target;
    if (length != FRL_TWO_WORDS_) {
        return FRL_ERR_LENGTH;
    }
    log->status = frl_get_u16(pdu + 1);
    log->event_counter = frl_get_u16(pdu + 3);
    return FRL_OK;
}

frl_request_t *frl_prepare_event_counter(frl_request_t *request, uint8_t unit, frl_event_log_t *log)
{
    static const struct frl_operation_ operation = {build_bare, accept_event_counter,
                                                    FRL_REPLY_NEEDED_};
    return prepare_bare(request, unit, FRL_FC_EVENT_COUNTER, &operation, log);
}

static frl_status_t accept_event_log(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    frl_event_log_t *log = request->target;
    if (!frl_is_counted_(pdu, length) || length < FRL_EVENTS_AT_ ||
        length > FRL_EVENTS_AT_ + sizeof log->events) {
        return FRL_ERR_LENGTH;
    }
    log->status = frl_get_u16(pdu + 2);
    log->event_counter = frl_get_u16(pdu + 4);
    log->message_counter = frl_get_u16(pdu + 6);
    log->event_count = (uint8_t)(length - FRL_EVENTS_AT_);
    memcpy(log->events, pdu + FRL_EVENTS_AT_, log->event_count);
    request->done = log->event_count;
    return FRL_OK;
}

frl_request_t *frl_prepare_event_log(frl_request_t *request, uint8_t unit, frl_event_log_t *log)
{
    static const struct frl_operation_ operation = {build_bare, accept_event_log,
                                                    FRL_REPLY_NEEDED_};
    return prepare_bare(request, unit, FRL_FC_EVENT_LOG, &operation, log);
}

/* `count` is the room for the bytes. */
static frl_status_t accept_server_id(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (!frl_is_counted_(pdu, length)) {
        return FRL_ERR_LENGTH;
    }
    if (pdu[1] > request->count) {
        return FRL_ERR_SPACE;
    }
    memcpy(request->target, pdu + 2, pdu[1]);
    request->done = pdu[1];
    return FRL_OK;
}

frl_request_t *frl_prepare_server_id(frl_request_t *request, uint8_t unit, uint8_t *bytes,
                                     size_t capacity)
{
    static const struct frl_operation_ operation = {build_bare, accept_server_id,
                                                    FRL_REPLY_NEEDED_};
    prepare_bare(request, unit, FRL_FC_SERVER_ID, &operation, bytes);
    request->count = (uint16_t)frl_fewer_(capacity, FRL_MAX_PDU);
    return request;
}
