/* The client on a direct line. */
#include "../link/link_internal.h"
#include "request_life.h"

/* A reply that has begun in time may end. The longest takes 73 times t3.5. */
#define LATE_SILENCES 80U

frl_status_t frl_direct_client_init(frl_direct_client_t *client, const frl_direct_config_t *config,
                                    const frl_client_config_t *client_config)
{
    client->config = client_config;
    client->request = NULL;
    /* Whether a frame is under way shows only after a silence's time. */
    client->hold_us = 0;
    client->hold_is_new = true;
    client->seen_us = 0;
    return frl_direct_open_(&client->line, config, 0);
}

frl_status_t frl_direct_client_submit(frl_direct_client_t *client, frl_request_t *request)
{
    if (client->request != NULL) {
        return FRL_ERR_BUSY;
    }
    const frl_status_t status = frl_request_begin_(request, client->config, true);
    if (status == FRL_OK) {
        client->request = request;
    }
    return status;
}

/* Ends one exchange. FRL_PENDING has the request sent again, or its next part. */
static uint32_t conclude(frl_direct_client_t *client, frl_status_t status)
{
    frl_request_t *request = client->request;
    request->stage = FRL_STAGE_QUEUED_;
    if (status != FRL_PENDING) {
        client->request = NULL;
        frl_request_complete_(request, status);
    }
    return 0;
}

/* Keeps the line quiet for the guard or the turnaround time, from the next poll on. */
static void hold(frl_direct_client_t *client)
{
    client->hold_us = frl_ms_to_us_(frl_request_hold_ms_(client->request, client->config));
    client->hold_is_new = true;
}

void frl_direct_client_cancel(frl_direct_client_t *client, frl_request_t *request)
{
    if (request == client->request) {
        if (frl_request_is_under_way_(request)) {
            hold(client);
        }
        conclude(client, FRL_ERR_CANCELLED);
    }
}

/* How much longer the line must stay quiet. A byte's time may lie after `now_us`, if it came once
 * the caller had read the clock. If it still does at the next look, the clock has wrapped. */
static uint32_t pause_left_us(frl_direct_client_t *client, uint32_t pause_us, uint32_t now_us)
{
    const uint32_t seen_before_us = client->seen_us;
    client->seen_us = frl_direct_heard_us_(&client->line);
    const uint32_t left_us = frl_us_after_(now_us, client->seen_us + pause_us);
    if (left_us <= pause_us) {
        return left_us;
    }
    return client->seen_us != seen_before_us ? pause_us : 0U;
}

static uint32_t start(frl_direct_client_t *client, frl_request_t *request, uint32_t now_us)
{
    frl_direct_t *line = &client->line;
    if (request->stage == FRL_STAGE_QUEUED_) {
        request->stage = FRL_STAGE_NEXT_;
        request->since_us = now_us;
    }
    const uint32_t pause_us = frl_direct_pause_us_(line) + frl_ms_to_us_(request->pause_ms);
    const uint32_t wait_us = pause_left_us(client, pause_us, now_us);
    if (wait_us > 0U) {
        /* Waiting out the pause is no fault: the line must still be in use when the time is up. */
        const uint32_t used_us = now_us - (pause_us - wait_us);
        return frl_request_time_left_us_(request, client->config, used_us) > 0U
                   ? wait_us
                   : conclude(client, FRL_ERR_BUSY);
    }
    frl_direct_claim_afresh_(line, client->seen_us, request->unit);
    if (frl_direct_send_(line, frl_request_build_(request, frl_direct_unit_(line) + 1))) {
        request->stage = FRL_STAGE_SENDING_;
    }
    return 0;
}

static size_t reply_length(const uint8_t *pdu, size_t count)
{
    return frl_pdu_length(pdu, count, true);
}

/* Judges the frame in the claimed buffer. */
static uint32_t take_reply(frl_direct_client_t *client, frl_request_t *request)
{
    frl_direct_t *line = &client->line;
    const size_t length = frl_direct_check_(line, reply_length);
    const frl_status_t status =
        length > 0U ? frl_request_judge_(request, frl_direct_unit_(line), length, false)
                    : FRL_ERR_TIMEOUT;
    if (length == 0U && frl_direct_is_damaged_frame_(line)) {
        request->fault = FRL_ERR_CHECKSUM;
    }
    frl_direct_release_(line);
    if (frl_is_misfit_(status)) {
        frl_request_note_misfit_(request, status);
        return 0;
    }
    request->tries = 0;
    return conclude(client, status);
}

static uint32_t await_reply(frl_direct_client_t *client, frl_request_t *request, uint32_t now_us)
{
    frl_direct_t *line = &client->line;
    const uint32_t silence_us = frl_direct_silence_us_(line);
    const uint32_t wait_us =
        frl_direct_has_frame_(line) ? pause_left_us(client, silence_us, now_us) : FRL_FOREVER;
    if (wait_us == 0U) {
        frl_direct_claim_(line, client->seen_us);
        return take_reply(client, request);
    }
    const uint32_t late_us = wait_us != FRL_FOREVER ? LATE_SILENCES * silence_us : 0U;
    const uint32_t left_us = frl_request_time_left_us_(request, client->config, now_us - late_us);
    if (left_us > 0U) {
        return frl_sooner_(left_us, wait_us);
    }
    hold(client);
    const frl_status_t fault =
        request->fault != FRL_OK ? (frl_status_t)request->fault : FRL_ERR_TIMEOUT;
    return conclude(client, frl_request_spend_try_(request, fault));
}

/* What is left of the hold. It never ends before the line's own pause. */
static uint32_t hold_left_us(frl_direct_client_t *client, uint32_t now_us)
{
    if (client->hold_is_new) {
        client->hold_is_new = false;
        client->hold_since_us = now_us;
        client->hold_us += frl_direct_pause_us_(&client->line);
    }
    const uint32_t left_us = frl_time_left_us_(now_us - client->hold_since_us, client->hold_us);
    if (left_us == 0U) {
        client->hold_us = 0;
    }
    return left_us;
}

uint32_t frl_direct_client_poll(frl_direct_client_t *client, uint32_t now_us)
{
    frl_request_t *request = client->request;
    if (frl_direct_is_sending(&client->line)) {
        return frl_direct_silence_us_(&client->line);
    }
    const uint32_t held_us = hold_left_us(client, now_us);
    if (held_us > 0U || request == NULL) {
        return held_us > 0U ? held_us : FRL_FOREVER;
    }
    if (!frl_request_is_under_way_(request)) {
        return start(client, request, now_us);
    }
    if (request->is_unanswered) {
        hold(client);
        return conclude(client, request->operation->accept(request, NULL, 0));
    }
    if (request->stage == FRL_STAGE_SENDING_) {
        request->stage = FRL_STAGE_AWAITING_;
        request->since_us = now_us;
    }
    return await_reply(client, request, now_us);
}
