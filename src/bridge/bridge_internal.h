/* The parts of a bridge, as they see each other and as the concentrator sees them.
 *
 * A request lives in a slot, in one queue in the order of arrival (bridge_queue.c). Connections
 * put slots in and take them out (bridge_connection.c); lines carry them out in between
 * (bridge_line.c).
 *
 * After a stall, the news that a client has given up lies behind its request. So each poll reads
 * the connections first, and a request goes onto a line only in a poll that has read its
 * connection to the end. */
#ifndef FRL_BRIDGE_INTERNAL_H
#define FRL_BRIDGE_INTERNAL_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"
#include "../link/link_internal.h"
#include "concentrator_feed.h"
#include "ferrule/bridge.h"

/* frl_bridge_slot_t.kind. Its `lines_left` has a bit for each line that has yet to finish it. */
enum {
    FRL_SLOT_WAITING_,
    FRL_SLOT_STARTED_, /* handed to its line's client, or finished */
    FRL_SLOT_BROADCAST_,
    /* The cache answers it at the moment of sending, so that the answer cannot age. Until then it
     * holds back its connection's later requests for the same line. */
    FRL_SLOT_CACHED_
};

/* What makes a bridge a concentrator. */
struct frl_bridge_cache_ {
    /* Refuses a well-formed request, or says whether the cache will answer it. */
    frl_exception_t (*screen)(const frl_bridge_t *bridge, uint8_t unit, const uint8_t *pdu,
                              bool *is_cached);
    /* Writes the reply over the request, and sets its length. */
    frl_exception_t (*answer)(const frl_bridge_t *bridge, uint8_t unit, uint8_t *pdu,
                              size_t *length);
    /* A line's request has ended, well or not. Its `head` has the first bytes of the request. */
    void (*note_request)(frl_bridge_t *bridge, size_t line);
    /* Until this is true, the line's slot does not count as finished. */
    bool (*is_settled)(const frl_bridge_t *bridge, size_t line);
    /* Runs after each poll of the line's client. Returns 0 after a submit. */
    uint32_t (*step)(frl_bridge_t *bridge, size_t line, uint32_t now_us);
};

static inline uint32_t frl_line_bit_(size_t line)
{
    return UINT32_C(1) << line;
}

/* Whether a reply on the line says which request it is for. */
static inline bool frl_line_has_ids_(const frl_bridge_line_t *line)
{
    return frl_link_is_mbap_(line->client->link) && !line->client->config->ignore_transaction_id;
}

/* A request waits a time-out for a port that is down, as it may be connecting. Once the last one
 * has done so in vain, the next need not. */
static inline bool frl_is_still_down_(const frl_client_t *client, const frl_request_t *last)
{
    return last->status == FRL_ERR_PORT && frl_link_activity(client->link) == FRL_LINK_DOWN;
}

/* ---- bridge.c ---- */

/* frl_bridge_init() for a concentrator that only polls, and so has no connections or slots. */
frl_status_t frl_bridge_start_(frl_bridge_t *bridge, const frl_bridge_config_t *config);

/* Brings `clock_ms` up to date. frl_bridge_poll() begins with it. */
void frl_bridge_keep_time_(frl_bridge_t *bridge, uint32_t now_us);

/* ---- bridge_route.c ---- */

bool frl_bridge_routes_are_valid_(const frl_bridge_config_t *config);

/* The route to a single device; NULL if there is none, or if the unit means a broadcast. */
const frl_route_t *frl_bridge_route_(const frl_bridge_config_t *config, uint8_t unit);

/* A bit for each line that a request for this unit goes to. */
uint32_t frl_bridge_lines_for_(const frl_bridge_config_t *config, uint8_t unit);

/* Gives a prepared request the unit, timing and retries that go with a routed unit. */
void frl_bridge_direct_(const frl_bridge_t *bridge, frl_request_t *request, uint8_t unit);

/* ---- bridge_backoff.c ---- */

/* Lets the rests run down to `clock_ms`. */
void frl_bridge_count_down_(frl_bridge_t *bridge);

/* Takes note of how a request to a routed unit has ended. */
void frl_bridge_judge_unit_(frl_bridge_t *bridge, uint8_t unit, frl_status_t status);

/* Whether the unit has timed out often enough to rest, and has not answered since. */
bool frl_bridge_is_backed_off_(const frl_bridge_t *bridge, uint8_t unit);

static inline bool frl_bridge_is_resting_(const frl_bridge_t *bridge, uint8_t unit)
{
    return bridge->rest_ticks[unit] != 0U;
}

/* Whether the unit's last request timed out. */
static inline bool frl_bridge_is_suspect_(const frl_bridge_t *bridge, uint8_t unit)
{
    return bridge->misses[unit] != 0U;
}

/* ---- bridge_late.c ---- */

/* A read of a concentrator's own has had no reply, or is being sent a second time. */
void frl_bridge_expect_late_reply_(frl_bridge_t *bridge, uint8_t unit);

/* For a read's accept(), once the reply fits. True: drop the data, return FRL_PENDING, and pass
 * `is_repeated` with the next reply. */
bool frl_bridge_must_ask_again_(frl_bridge_t *bridge, uint8_t unit, frl_request_t *request,
                                bool is_repeated);

/* These three take a line's own request, which carries a slot. A try of it is about to be sent. */
void frl_bridge_note_sending_(frl_bridge_t *bridge, const frl_request_t *request);

/* A try of it has been given up, so its reply may come late. */
void frl_bridge_note_unanswered_(frl_bridge_t *bridge, const frl_request_t *request);

/* Whether a reply that fits it may be another's. If so, it is made ready to be sent again. */
bool frl_bridge_doubts_reply_(frl_bridge_t *bridge, frl_request_t *request);

/* ---- bridge_queue.c ---- */

/* Takes a spare slot for a connection, and puts it at the end of the queue. NULL if the connection
 * has had its share. */
frl_bridge_slot_t *frl_bridge_enqueue_(frl_bridge_t *bridge, uint16_t index);

/* The slot whose reply a connection gets next, or NULL. */
frl_bridge_slot_t *frl_bridge_first_awaited_(const frl_bridge_t *bridge, uint16_t index);

/* The slot that a line is to carry out next, or NULL. */
frl_bridge_slot_t *frl_bridge_next_in_turn_(const frl_bridge_t *bridge, size_t line);

/* Whether the slot's request may go onto a line in this poll. */
bool frl_bridge_may_send_(const frl_bridge_t *bridge, const frl_bridge_slot_t *slot);

/* A connection's client no longer waits for its replies. */
void frl_bridge_abandon_(frl_bridge_t *bridge, uint16_t index);

/* Frees the slots that are finished and have nobody to answer. */
void frl_bridge_sweep_(frl_bridge_t *bridge);

/* ---- bridge_connection.c ---- */

void frl_bridge_attach_(frl_bridge_t *bridge, frl_bridge_connection_t *connection);

/* Takes at most one request from a connection, and sends at most one reply from the queue. */
uint32_t frl_bridge_serve_(frl_bridge_t *bridge, uint16_t index, uint32_t now_us);

/* ---- bridge_line.c ---- */

uint32_t frl_bridge_drive_(frl_bridge_t *bridge, size_t index, uint32_t now_us);

#endif
