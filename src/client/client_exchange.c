/* One exchange in time: waiting for the link, sending, and waiting for the reply. */
#include "../core/core_internal.h"
#include "client_parts.h"

/* A reply that has begun in time may end, but no longer than the longest ASCII frame takes. */
#define MAX_LATE_BYTES 513U

/* TCP has no silence to end a frame, so one with a wrong length would hold up all that follows.
 * Returns how much longer it gets: half a time-out from its last byte. Then the connection goes, as
 * the rest might still come, and could not be told from the next frame. */
static uint32_t bear_half_frame(frl_client_t *client, const frl_request_t *request, uint32_t now_us)
{
    frl_link_t *link = client->link;
    if (frl_client_is_serial_(client) || !frl_link_is_(link, FRL_LINK_RECEIVING)) {
        return FRL_FOREVER;
    }
    const uint32_t left_us =
        frl_time_left_us_(now_us - frl_link_active_us_(link, now_us),
                          frl_request_timeout_us_(request, client->config) / 2U);
    if (left_us == 0U) {
        frl_link_disconnect_(link);
    }
    return left_us;
}

static void time_out(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    (void)bear_half_frame(client, request, now_us);
    frl_status_t fault =
        request->fault != FRL_OK ? (frl_status_t)request->fault : frl_link_fault_(client->link);
    if (fault == FRL_OK) {
        fault = FRL_ERR_TIMEOUT;
        frl_client_watch_timeout_(client, request->unit);
    }
    frl_client_note_link_(client);
    frl_client_fail_(client, request, fault);
}

static uint32_t await_reply(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    const frl_link_t *link = client->link;
    const uint32_t left_us = frl_request_time_left_us_(request, client->config, now_us);
    if (left_us > 0U) {
        client->heard_in_time = frl_link_bytes_heard_(link);
        return left_us;
    }
    if (frl_client_is_serial_(client) && frl_link_is_(link, FRL_LINK_RECEIVING) &&
        (uint16_t)(frl_link_bytes_heard_(link) - client->heard_in_time) <= MAX_LATE_BYTES) {
        return FRL_FOREVER;
    }
    time_out(client, request, now_us);
    return 0;
}

/* A UART sends in a known time, which its link watches. A connection may have closed unnoticed. */
static uint32_t await_sending(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    frl_link_t *link = client->link;
    if (frl_link_is_uart_(link)) {
        return FRL_FOREVER;
    }
    const uint32_t left_us = frl_request_time_left_us_(request, client->config, now_us);
    if (left_us == 0U) {
        if (!frl_link_take_back_(link, now_us)) {
            frl_link_disconnect_(link);
        }
        frl_client_note_link_(client);
        frl_client_fail_(client, request, FRL_ERR_PORT);
    }
    return left_us;
}

uint32_t frl_client_follow_(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    if (request->stage == FRL_STAGE_CUT_OFF_) {
        frl_client_fail_(client, request, FRL_ERR_PORT);
        return 0;
    }
    if (request->stage == FRL_STAGE_SENDING_) {
        if (frl_link_is_(client->link, FRL_LINK_SENDING)) {
            return await_sending(client, request, now_us);
        }
        request->stage = FRL_STAGE_AWAITING_;
        request->since_us = now_us;
    }
    if (request->is_unanswered) {
        frl_client_hold_(client, request);
        frl_client_conclude_(client, request, request->operation->accept(request, NULL, 0));
        return 0;
    }
    return await_reply(client, request, now_us);
}

static uint32_t send(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    frl_link_t *link = client->link;
    uint8_t *unit = frl_link_unit_(link);
    const size_t length = frl_request_build_(request, unit + 1);
    *unit = request->unit;
    request->transaction = (uint16_t)(client->next_transaction + 1U);
    frl_link_set_transaction_(link, request->transaction);
    const uint32_t wait_us = frl_link_send_(link, length, now_us);
    /* A connection that takes nothing may have just closed, which only a read would tell. Then the
     * request was never sent, and can wait for the next connection without a retry. */
    if (request->stage == FRL_STAGE_NEXT_ && frl_link_take_back_(link, now_us)) {
        request->stage = FRL_STAGE_TAKEN_BACK_;
        return 0;
    }
    client->next_transaction++;
    request->stage = FRL_STAGE_SENDING_;
    request->since_us = now_us;
    return wait_us;
}

uint32_t frl_client_start_(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    const frl_link_t *link = client->link;
    if (request->stage == FRL_STAGE_QUEUED_) {
        request->stage = FRL_STAGE_NEXT_;
        request->since_us = now_us;
    }
    const uint32_t active_us = frl_link_active_us_(link, now_us);
    uint32_t wait_us = FRL_FOREVER;
    if (frl_link_is_(link, FRL_LINK_IDLE)) {
        wait_us = frl_time_left_us_(now_us - active_us, frl_ms_to_us_(request->pause_ms));
        if (wait_us == 0U) {
            return send(client, request, now_us);
        }
    } else if (request == client->queue) {
        wait_us = bear_half_frame(client, request, now_us);
    }
    /* Waiting out a pause is no fault: a serial line must still be in use when the time is up. */
    const bool is_down = frl_link_is_(link, FRL_LINK_DOWN);
    const bool is_blocked =
        is_down || (frl_link_is_(link, FRL_LINK_RECEIVING) && !frl_client_is_serial_(client));
    const uint32_t left_us =
        frl_request_time_left_us_(request, client->config, is_blocked ? now_us : active_us);
    if (left_us > 0U) {
        return is_blocked ? frl_sooner_(left_us, wait_us) : wait_us;
    }
    if (is_down) {
        frl_client_fail_(client, request, FRL_ERR_PORT);
    } else {
        frl_client_conclude_(client, request, FRL_ERR_BUSY);
    }
    return 0;
}
