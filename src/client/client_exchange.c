/* One exchange in time: waiting for the link, sending, and waiting for the reply. */
#include "../core/core_internal.h"
#include "client_parts.h"

#define DEFAULT_TIMEOUT_MS 1000U

/* A reply that has begun in time may end, but no longer than the longest ASCII frame takes. */
#define MAX_LATE_BYTES 513U

static uint32_t timeout_us(const frl_client_t *client, const frl_request_t *request)
{
    uint16_t timeout_ms =
        request->timeout_ms != 0U ? request->timeout_ms : client->config->timeout_ms;
    if (timeout_ms == 0U) {
        timeout_ms = DEFAULT_TIMEOUT_MS;
    }
    return timeout_ms == FRL_NO_TIMEOUT ? FRL_FOREVER : frl_ms_to_us_(timeout_ms);
}

/* What is left of the request's time-out at `at_us`. */
static uint32_t time_left_us(const frl_client_t *client, const frl_request_t *request,
                             uint32_t at_us)
{
    const uint32_t limit_us = timeout_us(client, request);
    if (limit_us == FRL_FOREVER) {
        return FRL_FOREVER;
    }
    return frl_us_after_(at_us, request->since_us + limit_us);
}

static uint32_t await_reply(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    const frl_link_t *link = client->link;
    const uint32_t left_us = time_left_us(client, request, now_us);
    if (left_us > 0U) {
        client->heard_in_time = link->bytes_heard;
        return left_us;
    }
    if (frl_client_is_serial_(client) && link->state == FRL_LINK_RECEIVING &&
        (uint16_t)(link->bytes_heard - client->heard_in_time) <= MAX_LATE_BYTES) {
        return FRL_FOREVER;
    }
    const uint8_t fault = request->fault != FRL_OK ? request->fault : link->fault;
    frl_client_fail_(client, request, fault != FRL_OK ? (frl_status_t)fault : FRL_ERR_TIMEOUT);
    return 0;
}

uint32_t frl_client_follow_(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    const frl_link_t *link = client->link;
    if (link->state == FRL_LINK_DOWN) {
        frl_client_conclude_(client, request, FRL_ERR_PORT);
        return 0;
    }
    if (request->stage == FRL_STAGE_SENDING_) {
        if (link->state == FRL_LINK_SENDING) {
            return FRL_FOREVER;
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
    const size_t length = request->operation->build(request, unit + 1);
    *unit = request->unit;
    request->function = unit[1];
    request->fault = FRL_OK;
    request->stage = FRL_STAGE_SENDING_;
    request->transaction = ++client->next_transaction;
    link->transaction = request->transaction;
    link->usual_unit = request->unit;
    link->fault = FRL_OK;
    return frl_link_send_(link, length, now_us);
}

uint32_t frl_client_start_(frl_client_t *client, frl_request_t *request, uint32_t now_us)
{
    const frl_link_t *link = client->link;
    if (request->stage == FRL_STAGE_QUEUED_) {
        request->stage = FRL_STAGE_NEXT_;
        request->since_us = now_us;
    }
    uint32_t wait_us = FRL_FOREVER;
    if (link->state == FRL_LINK_IDLE) {
        const uint32_t quiet_us = now_us - link->active_us;
        const uint32_t pause_us = frl_ms_to_us_(request->pause_ms);
        if (quiet_us >= pause_us) {
            return send(client, request, now_us);
        }
        wait_us = pause_us - quiet_us;
    }
    /* Waiting out a pause is no fault: a serial line must still be in use when the time is up. */
    const bool is_blocked = link->state == FRL_LINK_DOWN ||
                            (link->state == FRL_LINK_RECEIVING && !frl_client_is_serial_(client));
    const uint32_t left_us = time_left_us(client, request, is_blocked ? now_us : link->active_us);
    if (left_us == 0U) {
        frl_client_conclude_(client, request,
                             link->state == FRL_LINK_DOWN ? FRL_ERR_PORT : FRL_ERR_BUSY);
        return 0;
    }
    return is_blocked ? left_us : wait_us;
}
