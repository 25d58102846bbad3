/* The reply to a read names no address. So on a line without transaction ids, one that comes after
 * time-out and guard time would pass for the reply to the unit's next read:
 *
 *     asked:     A  (time-out)  B       (quiet)  B
 *     answered:                   A  B             B
 *
 * After a read has gone unanswered, the unit's next one is therefore sent twice, and the second
 * reply counts. That is spared if only one reply is owed, and it has been heard in the meantime, or
 * the new read is the same as the old. */
#include "bridge_internal.h"

/* NULL unless a late reply of the unit could be mistaken. */
static frl_bridge_line_t *line_without_ids(const frl_bridge_t *bridge, uint8_t unit)
{
    const frl_route_t *route = frl_bridge_route_(bridge->config, unit);

    if (route == NULL) {
        return NULL;
    }
    frl_bridge_line_t *line = &bridge->config->lines[route->line];
    return frl_line_has_ids_(line) || line->client->config->guard_ms == FRL_NO_DELAY ? NULL : line;
}

void frl_bridge_expect_late_reply_(frl_bridge_t *bridge, uint8_t unit)
{
    frl_bridge_line_t *line = line_without_ids(bridge, unit);

    if (line != NULL) {
        line->owed.is_known = line->owed.is_known && line->owed.unit != unit;
        line->owed.is_alone = false;
        frl_put_bit(bridge->may_answer_late, unit, true);
    }
}

bool frl_bridge_must_ask_again_(frl_bridge_t *bridge, uint8_t unit, frl_request_t *request,
                                bool is_repeated)
{
    const frl_bridge_line_t *line = line_without_ids(bridge, unit);

    if (line == NULL || is_repeated || !frl_get_bit(bridge->may_answer_late, unit)) {
        frl_put_bit(bridge->may_answer_late, unit, false);
        return false;
    }
    const uint16_t guard_ms = frl_guard_ms_(line->client);
    request->pause_ms = request->pause_ms > guard_ms ? request->pause_ms : guard_ms;
    request->retries = 0; /* the reply to a retry would be in doubt again */
    return true;
}

/* ---- The requests of clients ---- */

/* NULL unless the request is a read whose late reply could be mistaken. */
static frl_bridge_line_t *line_at_risk(const frl_bridge_t *bridge, const frl_bridge_slot_t *slot)
{
    const uint8_t function = slot->pdu[0];
    const bool is_read = function <= FRL_FC_READ_INPUT || function == FRL_FC_READ_FILE ||
                         function == FRL_FC_READ_FIFO;

    return is_read ? line_without_ids(bridge, slot->unit) : NULL;
}

static bool is_the_owed_read(const frl_bridge_line_t *line, const frl_bridge_slot_t *slot)
{
    return line->owed.is_known && line->owed.unit == slot->unit &&
           memcmp(line->owed.read, slot->pdu, sizeof line->owed.read) == 0;
}

static bool is_anything_owed(const frl_bridge_t *bridge)
{
    for (size_t i = 0; i < sizeof bridge->may_answer_late; i++) {
        if (bridge->may_answer_late[i] != 0U) {
            return true;
        }
    }
    return false;
}

void frl_bridge_note_unanswered_(frl_bridge_t *bridge, const frl_request_t *request)
{
    const frl_bridge_slot_t *slot = request->target;
    frl_bridge_line_t *line = line_at_risk(bridge, slot);

    if (line == NULL) {
        return;
    }
    line->owed.is_known =
        slot->length == sizeof line->owed.read &&
        (!frl_get_bit(bridge->may_answer_late, slot->unit) || is_the_owed_read(line, slot));
    line->owed.is_alone = !is_anything_owed(bridge);
    line->owed.unit = slot->unit;
    line->owed.transaction = request->transaction;
    line->owed.frames = line->client->link->counters.frames;
    memcpy(line->owed.read, slot->pdu, sizeof line->owed.read);
    frl_put_bit(bridge->may_answer_late, slot->unit, true);
}

/* A frame that has come while nothing more was sent is the reply that was owed. */
void frl_bridge_note_sending_(frl_bridge_t *bridge, const frl_request_t *request)
{
    frl_bridge_line_t *line = line_at_risk(bridge, request->target);

    if (line == NULL) {
        return;
    }
    if (line->owed.is_alone && line->owed.transaction == line->client->next_transaction &&
        line->owed.frames != line->client->link->counters.frames) {
        frl_put_bit(bridge->may_answer_late, line->owed.unit, false);
    }
    line->owed.is_alone = false;
}

bool frl_bridge_doubts_reply_(frl_bridge_t *bridge, frl_request_t *request)
{
    frl_bridge_slot_t *slot = request->target;
    const frl_bridge_line_t *line = line_at_risk(bridge, slot);

    if (line == NULL || (!slot->is_repeated && is_the_owed_read(line, slot)) ||
        !frl_bridge_must_ask_again_(bridge, slot->unit, request, slot->is_repeated)) {
        return false;
    }
    slot->is_repeated = true;
    return true;
}
