/* The queue of slots: who gets one, whose turn it is, and when a slot is free again. */
#include "bridge_internal.h"

frl_bridge_slot_t *frl_bridge_enqueue_(frl_bridge_t *bridge, uint16_t index)
{
    frl_bridge_connection_t *connection = &bridge->config->connections[index];
    frl_bridge_slot_t *slot = bridge->spare;
    frl_bridge_slot_t **end = &bridge->queue;

    if (connection->held >= bridge->spare_count) {
        return NULL;
    }
    bridge->spare = slot->next;
    bridge->spare_count--;
    connection->held++;

    slot->next = NULL;
    slot->connection = index;
    slot->is_abandoned = false;
    slot->was_sent = false;
    slot->is_repeated = false;
    while (*end != NULL) {
        end = &(*end)->next;
    }
    *end = slot;
    return slot;
}

frl_bridge_slot_t *frl_bridge_first_awaited_(const frl_bridge_t *bridge, uint16_t index)
{
    frl_bridge_slot_t *slot = bridge->config->connections[index].held > 0U ? bridge->queue : NULL;

    while (slot != NULL && !(slot->connection == index && slot->wants_reply)) {
        slot = slot->next;
    }
    return slot;
}

/* A broadcast goes out even if its sender has left, since it had no reply to stay for. */
bool frl_bridge_may_send_(const frl_bridge_t *bridge, const frl_bridge_slot_t *slot)
{
    if (slot->kind == FRL_SLOT_BROADCAST_) {
        return true;
    }
    return slot->wants_reply ? bridge->config->connections[slot->connection].is_drained
                             : !slot->is_abandoned;
}

/* Of each connection's oldest slot for this line, the one whose connection is next in turn. */
frl_bridge_slot_t *frl_bridge_next_in_turn_(const frl_bridge_t *bridge, size_t line)
{
    frl_bridge_connection_t *connections = bridge->config->connections;
    const uint16_t turn = bridge->config->lines[line].turn;
    frl_bridge_slot_t *chosen = NULL;

    for (const frl_bridge_slot_t *slot = bridge->queue; slot != NULL; slot = slot->next) {
        connections[slot->connection].is_passed = false;
    }
    for (frl_bridge_slot_t *slot = bridge->queue; slot != NULL; slot = slot->next) {
        frl_bridge_connection_t *connection = &connections[slot->connection];
        if ((slot->lines_left & frl_line_bit_(line)) == 0U || connection->is_passed) {
            continue;
        }
        connection->is_passed = true;
        /* The differences wrap, which puts those before the turn last. */
        if (slot->kind != FRL_SLOT_CACHED_ && frl_bridge_may_send_(bridge, slot) &&
            (chosen == NULL ||
             (uint16_t)(slot->connection - turn) < (uint16_t)(chosen->connection - turn))) {
            chosen = slot;
        }
    }
    return chosen;
}

/* A slot that has been started is left to its line, which knows whether it has been sent. */
void frl_bridge_abandon_(frl_bridge_t *bridge, uint16_t index)
{
    for (frl_bridge_slot_t *slot = bridge->queue; slot != NULL; slot = slot->next) {
        if (slot->connection == index && slot->wants_reply) {
            bridge->counters.abandoned++;
            slot->wants_reply = false;
            slot->is_abandoned = true;
            if (slot->kind == FRL_SLOT_WAITING_ || slot->kind == FRL_SLOT_CACHED_) {
                slot->lines_left = 0;
            }
        }
    }
    frl_bridge_sweep_(bridge);
}

void frl_bridge_sweep_(frl_bridge_t *bridge)
{
    for (frl_bridge_slot_t **place = &bridge->queue; *place != NULL;) {
        frl_bridge_slot_t *slot = *place;
        if (slot->wants_reply || slot->lines_left != 0U) {
            place = &slot->next;
            continue;
        }
        *place = slot->next;
        slot->next = bridge->spare;
        bridge->spare = slot;
        bridge->spare_count++;
        bridge->config->connections[slot->connection].held--;
    }
}
