/* The clients' side of a bridge: requests come into the queue, and replies go back in order. */
#include "bridge_internal.h"

#include "../server/server_internal.h"

#define WIDE_WRITE_LENGTH (FRL_TWO_WORDS_ + 2U) /* function 6 with 32 bits */

/* What is to become of a request. */
typedef struct {
    uint32_t lines;
    uint8_t kind;
    frl_exception_t exception;
} verdict_t;

/* On a serial line, a unit without a route may be another station's. */
static bool is_routed(const void *owner, uint8_t unit)
{
    const frl_bridge_t *bridge = owner;
    return frl_bridge_lines_for_(bridge->config, unit) != 0U;
}

void frl_bridge_attach_(frl_bridge_t *bridge, frl_bridge_connection_t *connection)
{
    connection->held = 0;
    connection->is_busy = false;
    frl_link_attach_(connection->link, false, is_routed, bridge);
}

/* Without transaction ids, any further frame on the line means that the client has stopped waiting,
 * and would take a late reply for that of its new request. */
static bool has_moved_on(frl_bridge_connection_t *connection)
{
    const frl_link_counters_t *counters = &connection->link->counters;
    const uint16_t before = connection->frames_seen;

    connection->frames_seen =
        (uint16_t)(counters->frames + counters->checksum_errors + counters->line_errors);
    return connection->frames_seen != before && !frl_link_is_mbap_(connection->link);
}

static bool needs_reply(uint8_t function)
{
    static const uint8_t reads[] = {
        FRL_FC_READ_COILS,       FRL_FC_READ_DISCRETE, FRL_FC_READ_HOLDING, FRL_FC_READ_INPUT,
        FRL_FC_EXCEPTION_STATUS, FRL_FC_EVENT_COUNTER, FRL_FC_EVENT_LOG,    FRL_FC_SERVER_ID,
        FRL_FC_READ_FILE,        FRL_FC_READ_WRITE,    FRL_FC_READ_FIFO,    FRL_FC_IDENTIFY};

    for (size_t i = 0; i < sizeof reads; i++) {
        if (reads[i] == function) {
            return true;
        }
    }
    return false;
}

/* A device would ignore a request of the wrong length, which would cost a time-out and count
 * against it. */
static frl_exception_t check_form(const frl_route_t *route, const uint8_t *pdu, size_t length)
{
    if (route != NULL && route->lenient && pdu[0] == FRL_FC_WRITE_REGISTER &&
        length == WIDE_WRITE_LENGTH) {
        return FRL_EX_NONE;
    }
    if (pdu[0] == 0U || pdu[0] >= FRL_FC_EXCEPTION_BIT) {
        return FRL_EX_FUNCTION;
    }
    const size_t expected = frl_pdu_length(pdu, length, false);
    return expected == 0U || expected == length ? FRL_EX_NONE : FRL_EX_VALUE;
}

/* Judges the request in the link's buffer. A client that is refused learns nothing of the routes.
 */
static verdict_t judge(frl_bridge_t *bridge, frl_link_t *link)
{
    const frl_authorizer_t *authorizer = bridge->config->authorizer;
    const uint8_t unit = *frl_link_unit_(link);
    const uint8_t *pdu = frl_link_unit_(link) + 1;
    const size_t length = frl_link_pdu_length_(link);
    const frl_route_t *route = frl_bridge_route_(bridge->config, unit);
    verdict_t verdict = {frl_bridge_lines_for_(bridge->config, unit),
                         route == NULL ? FRL_SLOT_BROADCAST_ : FRL_SLOT_WAITING_, FRL_EX_NONE};
    bool is_cached = false;

    if (authorizer != NULL && !frl_authorize_(authorizer, link, unit, pdu, length)) {
        bridge->counters.refused++;
        verdict.exception = FRL_EX_FUNCTION;
    } else if (verdict.lines == 0U || (route == NULL && needs_reply(pdu[0]))) {
        bridge->counters.no_path++;
        verdict.exception = FRL_EX_GATEWAY_PATH;
    } else {
        verdict.exception = check_form(route, pdu, length);
    }
    if (verdict.exception == FRL_EX_NONE && bridge->cache != NULL) {
        verdict.exception = bridge->cache->screen(bridge, unit, pdu, &is_cached);
    }
    if (is_cached) {
        verdict.kind = FRL_SLOT_CACHED_;
    } else if (verdict.exception == FRL_EX_NONE && frl_bridge_is_resting_(bridge, unit)) {
        bridge->counters.no_reply++;
        verdict.exception = FRL_EX_GATEWAY_TARGET;
    }
    return verdict;
}

/* Turns the unit and PDU in the link's buffer into the reply, and sends it. */
static void reply(frl_bridge_t *bridge, frl_link_t *link, const verdict_t *verdict, size_t length,
                  uint32_t now_us)
{
    uint8_t *unit = frl_link_unit_(link);
    uint8_t *pdu = unit + 1;
    frl_exception_t exception = verdict->exception;

    if (exception == FRL_EX_NONE && verdict->kind == FRL_SLOT_CACHED_) {
        exception = bridge->cache->answer(bridge, *unit, pdu, &length);
        bridge->counters.no_reply += exception == FRL_EX_GATEWAY_TARGET ? 1U : 0U;
    }
    if (exception != FRL_EX_NONE) {
        pdu[0] |= FRL_FC_EXCEPTION_BIT;
        pdu[1] = exception;
        length = FRL_EXCEPTION_LENGTH_;
    } else if (verdict->kind == FRL_SLOT_BROADCAST_) {
        if (!bridge->config->acknowledge_broadcasts) {
            return;
        }
        if (pdu[0] == FRL_FC_WRITE_COILS || pdu[0] == FRL_FC_WRITE_REGISTERS) {
            length = FRL_TWO_WORDS_; /* other writes are answered with their echo */
        }
    }
    (void)frl_link_send_(link, length, now_us);
}

/* Moves the request in the link's buffer into a slot. */
static void fill(frl_bridge_slot_t *slot, frl_link_t *link, const verdict_t *verdict,
                 bool wants_reply)
{
    slot->lines_left = verdict->exception == FRL_EX_NONE ? verdict->lines : 0U;
    slot->transaction = frl_link_transaction_(link);
    slot->unit = *frl_link_unit_(link);
    slot->kind = verdict->kind;
    slot->length = (uint8_t)frl_link_pdu_length_(link);
    slot->exception = verdict->exception;
    slot->wants_reply = wants_reply;
    memcpy(slot->pdu, frl_link_unit_(link) + 1, slot->length);
}

static void admit(frl_bridge_t *bridge, uint16_t index, uint32_t now_us)
{
    frl_link_t *link = bridge->config->connections[index].link;
    const uint8_t *unit = frl_link_unit_(link);
    const uint8_t *pdu = unit + 1;
    /* On a serial line nobody answers a broadcast, or what looks like an exception reply. */
    const bool wants_reply =
        frl_link_is_mbap_(link) || (*unit != FRL_BROADCAST && pdu[0] < FRL_FC_EXCEPTION_BIT);
    verdict_t verdict = judge(bridge, link);
    const bool needs_line = verdict.exception == FRL_EX_NONE && verdict.kind != FRL_SLOT_CACHED_;

    bridge->counters.requests++;
    if (needs_line || (wants_reply && frl_bridge_first_awaited_(bridge, index) != NULL)) {
        frl_bridge_slot_t *slot = frl_bridge_enqueue_(bridge, index);
        if (slot != NULL) {
            fill(slot, link, &verdict, wants_reply);
            return;
        }
        /* With no place to wait in, this one reply has to go ahead of its turn. */
        bridge->counters.queue_full++;
        verdict.exception = FRL_EX_GATEWAY_PATH;
    }
    if (wants_reply) {
        reply(bridge, link, &verdict, frl_link_pdu_length_(link), now_us);
    }
}

static bool deliver(frl_bridge_t *bridge, uint16_t index, uint32_t now_us)
{
    frl_link_t *link = bridge->config->connections[index].link;
    frl_bridge_slot_t *slot = frl_bridge_first_awaited_(bridge, index);

    if (slot == NULL || (slot->lines_left != 0U && slot->kind != FRL_SLOT_CACHED_)) {
        return false;
    }
    const verdict_t verdict = {0, slot->kind, slot->exception};
    uint8_t *unit = frl_link_unit_(link);
    *unit = slot->unit;
    memcpy(unit + 1, slot->pdu, slot->length);
    frl_link_set_transaction_(link, slot->transaction);
    reply(bridge, link, &verdict, slot->length, now_us);

    slot->wants_reply = false;
    slot->lines_left = 0;
    frl_bridge_sweep_(bridge);
    return true;
}

/* Polls the link, and notes whether that has read all that there is. */
static uint32_t read_on(frl_bridge_connection_t *connection, uint32_t now_us)
{
    frl_link_t *link = connection->link;
    uint32_t sleep_us = frl_link_poll_(link, now_us);

    /* Behind half a frame there may be the end of the connection, which takes another read. */
    if (frl_link_is_mbap_(link) && !frl_link_has_frame_(link) &&
        frl_link_activity(link) == FRL_LINK_RECEIVING) {
        sleep_us = frl_link_poll_(link, now_us);
    }
    /* A link that sends does not read. On a serial line, what has begun may be a new request. */
    const frl_link_activity_t activity = frl_link_activity(link);
    connection->is_drained = sleep_us > 0U && !frl_link_has_frame_(link) &&
                             activity != FRL_LINK_SENDING &&
                             (activity != FRL_LINK_RECEIVING || frl_link_is_mbap_(link));
    return sleep_us;
}

uint32_t frl_bridge_serve_(frl_bridge_t *bridge, uint16_t index, uint32_t now_us)
{
    frl_bridge_connection_t *connection = &bridge->config->connections[index];
    frl_link_t *link = connection->link;
    uint32_t sleep_us = read_on(connection, now_us);

    if ((has_moved_on(connection) || frl_link_activity(link) == FRL_LINK_DOWN) &&
        connection->held > 0U) {
        frl_bridge_abandon_(bridge, index);
    }
    if (frl_link_has_frame_(link)) {
        admit(bridge, index, now_us);
        sleep_us = 0;
    }
    if ((frl_link_has_frame_(link) || frl_link_activity(link) == FRL_LINK_IDLE) &&
        deliver(bridge, index, now_us)) {
        sleep_us = 0;
    }
    return sleep_us;
}
