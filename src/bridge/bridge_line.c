/* The devices' side of a bridge: each line carries out one slot at a time, and connections take
 * turns. */
#include "bridge_internal.h"

/* Of each connection's oldest slot for this line, the one whose connection is next in turn. */
static frl_bridge_slot_t *choose_slot(const frl_bridge_t *bridge, size_t index)
{
    frl_bridge_connection_t *connections = bridge->config->connections;
    const uint16_t turn = bridge->config->lines[index].turn;
    frl_bridge_slot_t *chosen = NULL;

    for (const frl_bridge_slot_t *slot = bridge->queue; slot != NULL; slot = slot->next) {
        connections[slot->connection].is_passed = false;
    }
    for (frl_bridge_slot_t *slot = bridge->queue; slot != NULL; slot = slot->next) {
        frl_bridge_connection_t *connection = &connections[slot->connection];
        if ((slot->lines_left & frl_line_bit_(index)) == 0U || connection->is_passed) {
            continue;
        }
        connection->is_passed = true;
        /* The differences wrap, which puts those before the turn last. */
        if (slot->kind != FRL_SLOT_CACHED_ &&
            (chosen == NULL ||
             (uint16_t)(slot->connection - turn) < (uint16_t)(chosen->connection - turn))) {
            chosen = slot;
        }
    }
    return chosen;
}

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
    const bool is_down = frl_is_still_down_(line->client, &line->request);
    if (is_down || frl_bridge_is_resting_(bridge, slot->unit)) {
        note_failure(bridge, slot, is_down ? FRL_ERR_PORT : FRL_ERR_TIMEOUT);
        release_slot(bridge, index);
        return;
    }
    frl_bridge_prepare_(line);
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
    /* An exception with the code 0 is no good reply: passed on, it would look like success. */
    if (line->request.exception != FRL_EX_NONE) {
        slot->exception = line->request.exception;
    } else if (line->request.status != FRL_OK) {
        note_failure(bridge, slot, line->request.status);
    }
    if (bridge->cache != NULL) {
        bridge->cache->note_request(bridge, index);
    }
    line->is_settling = true;
}

uint32_t frl_bridge_drive_(frl_bridge_t *bridge, size_t index, uint32_t now_us)
{
    const struct frl_bridge_cache_ *cache = bridge->cache;
    frl_bridge_line_t *line = &bridge->config->lines[index];
    uint32_t sleep_us = frl_client_poll(line->client, now_us);

    if (line->slot != NULL && !line->is_settling && line->request.status != FRL_PENDING) {
        note_result(bridge, index);
    }
    if (cache != NULL) {
        sleep_us = frl_sooner_(sleep_us, cache->step(bridge, index, now_us));
    }
    if (line->slot != NULL && line->is_settling &&
        (cache == NULL || cache->is_settled(bridge, index))) {
        /* The connections come first, so that one that has just gone starts nothing more. */
        release_slot(bridge, index);
        return 0;
    }
    frl_bridge_slot_t *next = line->slot == NULL ? choose_slot(bridge, index) : NULL;
    if (next != NULL) {
        start_slot(bridge, index, next);
        return 0;
    }
    return sleep_us;
}
