/* The life of a request from its submit to its end, as both clients lead it. */
#ifndef FRL_REQUEST_LIFE_H
#define FRL_REQUEST_LIFE_H

#include "../core/core_internal.h"
#include "ferrule/client.h"
#include "operation.h"

/* Makes a request pending, or returns what frl_client_submit() does for one that cannot be. */
frl_status_t frl_request_begin_(frl_request_t *request, const frl_client_config_t *config,
                                bool is_serial);

/* FRL_FOREVER for none. */
uint32_t frl_request_timeout_us_(const frl_request_t *request, const frl_client_config_t *config);

/* What is left at `at_us` of the time-out that began with the request's stage. */
uint32_t frl_request_time_left_us_(const frl_request_t *request, const frl_client_config_t *config,
                                   uint32_t at_us);

/* How long a serial line stays quiet after an exchange with no reply: the guard or turnaround. */
uint16_t frl_request_hold_ms_(const frl_request_t *request, const frl_client_config_t *config);

/* Judges an intact reply, from its unit on, and hands it to the request's operation if it fits.
 * Another unit's frame with another function is no reply at all, and gives FRL_ERR_TIMEOUT. */
frl_status_t frl_request_judge_(frl_request_t *request, const uint8_t *unit, size_t pdu_length,
                                bool is_unit_free);

/* Writes the PDU for the next exchange, and returns its length. */
static inline size_t frl_request_build_(frl_request_t *request, uint8_t *pdu)
{
    const size_t length = request->operation->build(request, pdu);
    request->function = pdu[0];
    request->fault = FRL_OK;
    return length;
}

static inline bool frl_is_misfit_(frl_status_t judgement)
{
    return judgement == FRL_ERR_TIMEOUT || judgement == FRL_ERR_UNIT ||
           judgement == FRL_ERR_LENGTH || judgement == FRL_ERR_REPLY;
}

/* Keeps a misfit as the result in case no better reply comes. The asked unit's own says most. */
static inline void frl_request_note_misfit_(frl_request_t *request, frl_status_t judgement)
{
    if (judgement != FRL_ERR_TIMEOUT && (judgement != FRL_ERR_UNIT || request->fault == FRL_OK)) {
        request->fault = (uint8_t)judgement;
    }
}

/* After a failed exchange: returns FRL_PENDING if the request may be tried again, or the fault. */
static inline frl_status_t frl_request_spend_try_(frl_request_t *request, frl_status_t fault)
{
    if (request->tries >= request->retries) {
        return fault;
    }
    request->tries++;
    return FRL_PENDING;
}

static inline void frl_request_complete_(frl_request_t *request, frl_status_t status)
{
    request->status = status;
    if (request->on_done != NULL) {
        request->on_done(request);
    }
}

#endif
