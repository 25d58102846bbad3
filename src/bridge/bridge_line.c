/* The devices' side of a bridge: each line carries out one slot at a time. */
#include "bridge_internal.h"

#include "../client/client_internal.h"

/* ---- The request that carries a slot ---- */

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    frl_bridge_slot_t *slot = request->target;

    if (slot->was_sent && request->tries > 0U) {
        frl_bridge_note_unanswered_(request->context, request);
    }
    frl_bridge_note_sending_(request->context, request);
    slot->was_sent = true;
    memcpy(pdu, slot->pdu, slot->length);
    return slot->length;
}

static frl_status_t accept_any(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    frl_bridge_slot_t *slot = request->target;

    if (pdu != NULL) {
        memcpy(slot->pdu, pdu, length);
        slot->length = (uint8_t)length;
    }
    return FRL_OK;
}

/* A lenient route passes on all that the byte count covers, and cuts off what follows. That must
 * not be the rest of wider registers, or values would move to others' places. */
static bool has_data(const uint8_t *pdu, size_t length, size_t size, bool is_lenient)
{
    if (length < 2U || pdu[1] < size || pdu[1] > length - 2U) {
        return false;
    }
    const size_t sent = length - 2U;
    const bool cuts_wide = sent > pdu[1] && size > 2U && (sent == 2U * size || sent == 4U * size);
    return sent == size || (is_lenient && !cuts_wide);
}

/* How many bytes at the start of the reply repeat the request, for the rarer functions. */
static size_t echoed_by(const frl_bridge_slot_t *slot)
{
    const size_t function_and_word = 3;

    if (slot->pdu[0] == FRL_FC_MASK_WRITE || slot->pdu[0] == FRL_FC_WRITE_FILE) {
        return slot->length;
    }
    return slot->pdu[0] == FRL_FC_DIAGNOSTICS ? frl_fewer_(slot->length, function_and_word) : 0U;
}

/* Where no transaction id ties a reply to its request, it must fit what was asked: it may be a late
 * one, or the echo of the request itself. */
static frl_status_t check_fit(const frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_bridge_slot_t *slot = request->target;
    const size_t expected =
        pdu[0] == FRL_FC_WRITE_REGISTER ? slot->length : frl_pdu_length(pdu, length, true);

    switch (pdu[0]) {
    case FRL_FC_READ_COILS:
    case FRL_FC_READ_DISCRETE:
    case FRL_FC_READ_HOLDING:
    case FRL_FC_READ_INPUT:
    case FRL_FC_READ_WRITE: {
        const size_t size = frl_wire_size_(pdu[0], frl_get_u16(slot->pdu + 3));
        return has_data(pdu, length, size, request->lenient) ? FRL_OK : FRL_ERR_LENGTH;
    }
    case FRL_FC_WRITE_COIL:
    case FRL_FC_WRITE_REGISTER:
    case FRL_FC_WRITE_COILS:
    case FRL_FC_WRITE_REGISTERS:
        if (length != expected) {
            return FRL_ERR_LENGTH;
        }
        return memcmp(pdu, slot->pdu, length) == 0 ? FRL_OK : FRL_ERR_REPLY;
    default:
        if (length < echoed_by(slot) ||
            (expected != 0U && expected != length && !request->lenient)) {
            return FRL_ERR_LENGTH;
        }
        return memcmp(pdu, slot->pdu, echoed_by(slot)) == 0 ? FRL_OK : FRL_ERR_REPLY;
    }
}

static frl_status_t accept_fitting(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_status_t status = pdu == NULL ? FRL_OK : check_fit(request, pdu, length);

    if (status != FRL_OK) {
        return status;
    }
    if (pdu != NULL && (pdu[0] <= FRL_FC_READ_INPUT || pdu[0] == FRL_FC_READ_WRITE)) {
        length = frl_pdu_length(pdu, length, true); /* without the stray bytes of a lenient route */
    }
    return frl_bridge_doubts_reply_(request->context, request) ? FRL_PENDING
                                                               : accept_any(request, pdu, length);
}

/* A good reply takes the request's place in the slot. */
static void prepare(frl_bridge_t *bridge, frl_bridge_line_t *line)
{
    static const struct frl_operation_ any = {build, accept_any, FRL_REPLY_UNLESS_BROADCAST_};
    static const struct frl_operation_ fitting = {build, accept_fitting,
                                                  FRL_REPLY_UNLESS_BROADCAST_};

    memcpy(line->head, line->slot->pdu, sizeof line->head);
    frl_request_reset_(&line->request, line->slot->unit, line->slot->pdu[0],
                       frl_line_has_ids_(line) ? &any : &fitting);
    line->request.target = line->slot;
    line->request.context = bridge;
}

/* ---- From a slot's start to its end ---- */

static void release_slot(frl_bridge_t *bridge, size_t index)
{
    frl_bridge_line_t *line = &bridge->config->lines[index];

    line->slot->lines_left &= ~frl_line_bit_(index);
    line->slot = NULL;
    line->is_settling = false;
    frl_bridge_sweep_(bridge);
}

static void note_failure(frl_bridge_t *bridge, frl_bridge_slot_t *slot, frl_status_t status)
{
    if (status == FRL_ERR_PORT || status == FRL_ERR_BUSY || status == FRL_ERR_ARGUMENT) {
        bridge->counters.no_path++;
        slot->exception = FRL_EX_GATEWAY_PATH;
    } else {
        bridge->counters.no_reply++;
        slot->exception = FRL_EX_GATEWAY_TARGET;
    }
}

static void start_slot(frl_bridge_t *bridge, size_t index, frl_bridge_slot_t *slot)
{
    frl_bridge_line_t *line = &bridge->config->lines[index];

    line->slot = slot;
    line->turn = (uint16_t)(slot->connection + 1U);
    if (line->is_out || frl_bridge_is_resting_(bridge, slot->unit)) {
        note_failure(bridge, slot, line->is_out ? FRL_ERR_PORT : FRL_ERR_TIMEOUT);
        release_slot(bridge, index);
        return;
    }
    prepare(bridge, line);
    if (slot->kind != FRL_SLOT_BROADCAST_) {
        slot->kind = FRL_SLOT_STARTED_;
        frl_bridge_direct_(bridge, &line->request, slot->unit);
    }
    (void)frl_client_submit(line->client, &line->request); /* see its status */
}

static void note_result(frl_bridge_t *bridge, size_t index)
{
    frl_bridge_line_t *line = &bridge->config->lines[index];
    frl_bridge_slot_t *slot = line->slot;

    if (slot->kind != FRL_SLOT_BROADCAST_) {
        frl_bridge_judge_unit_(bridge, slot->unit, line->request.status);
    }
    if (slot->was_sent && line->request.status != FRL_OK &&
        line->request.status != FRL_ERR_EXCEPTION) {
        frl_bridge_note_unanswered_(bridge, &line->request);
    }
    /* An exception with the code 0 is no good reply: passed on, it would look like success. */
    if (line->request.exception != FRL_EX_NONE) {
        slot->exception = line->request.exception;
    } else if (line->request.status != FRL_OK) {
        note_failure(bridge, slot, line->request.status);
    }
    /* Devices hang up when they like, and the next request finds a new connection. */
    const bool has_hung_up = slot->was_sent && frl_link_is_connection_(line->client->link);
    line->is_out = !has_hung_up && frl_is_still_down_(line->client, &line->request);
    if (bridge->cache != NULL) {
        bridge->cache->note_request(bridge, index);
    }
    line->is_settling = true;
}

/* The line's client may keep a request waiting: for a guard time, a pause, its port or a retry. It
 * must not send one whose asker has gone meanwhile, or may have. */
static void take_back_if_unwanted(frl_bridge_t *bridge, size_t index)
{
    frl_bridge_line_t *line = &bridge->config->lines[index];
    frl_bridge_slot_t *slot = line->slot;

    if (slot == NULL || line->request.status != FRL_PENDING || frl_bridge_may_send_(bridge, slot)) {
        return;
    }
    if (frl_request_is_under_way_(&line->request)) {
        line->request.retries = slot->is_abandoned ? 0U : line->request.retries;
        return;
    }
    frl_client_cancel(line->client, &line->request);
    if (slot->was_sent) {
        return; /* it ends like any request without a reply */
    }
    if (slot->is_abandoned) {
        release_slot(bridge, index);
    } else {
        slot->kind = FRL_SLOT_WAITING_;
        line->slot = NULL;
    }
}

uint32_t frl_bridge_drive_(frl_bridge_t *bridge, size_t index, uint32_t now_us)
{
    const struct frl_bridge_cache_ *cache = bridge->cache;
    frl_bridge_line_t *line = &bridge->config->lines[index];

    take_back_if_unwanted(bridge, index);
    uint32_t sleep_us = frl_client_poll(line->client, now_us);
    line->is_out = line->is_out && frl_link_activity(line->client->link) == FRL_LINK_DOWN;
    if (line->slot != NULL && !line->is_settling && line->request.status != FRL_PENDING) {
        note_result(bridge, index);
    }
    if (cache != NULL) {
        sleep_us = frl_sooner_(sleep_us, cache->step(bridge, index, now_us));
    }
    if (line->slot != NULL && line->is_settling &&
        (cache == NULL || cache->is_settled(bridge, index))) {
        /* The next poll delivers the reply, and starts the next slot. */
        release_slot(bridge, index);
        return 0;
    }
    frl_bridge_slot_t *next = line->slot == NULL ? frl_bridge_next_in_turn_(bridge, index) : NULL;
    if (next != NULL) {
        start_slot(bridge, index, next);
        return 0;
    }
    return sleep_us;
}
