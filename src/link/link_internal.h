/* A link as its owner sees it: a server, a client or a bridge. The owner polls, and then asks:
 *
 *   has a frame   It lies in the buffer until the next poll. A server may write its reply over it
 *                 and send at once, as the pause has been kept.
 *   is IDLE       The owner may write a frame into the buffer, and must then send it at once.
 *   is DOWN       The port is down, or a new connection begins: forget what was under way.
 *   otherwise     Wait.
 */
#ifndef FRL_LINK_INTERNAL_H
#define FRL_LINK_INTERNAL_H

#include "direct_line.h"
#include "ferrule/link.h"

enum {
    FRL_LINK_FRAME_ = FRL_LINK_DOWN + 1
};

/* poll() and send() set the link's state, and return how long the caller may sleep. */
struct frl_framing_ {
    uint32_t (*poll)(frl_link_t *link, uint32_t now_us);
    uint32_t (*send)(frl_link_t *link, size_t pdu_length, uint32_t now_us);
    bool (*is_overtaken)(frl_link_t *link, uint32_t now_us); /* serial framings */
    frl_status_t (*set_line)(frl_link_t *link, const frl_line_t *line, bool is_trial); /* UARTs */
    uint16_t default_gap_ms;
    uint8_t unit_at; /* where the unit stands in a frame; the PDU follows it */
    bool is_ascii;
};

/* Tells the link who uses it. `is_own` says whether frames with this unit are meant for the owner.
 * A serial link gives a server only those, and of them only broadcasts and the newest request.
 * A client gets every intact frame, and so does any owner on TCP and UDP. */
static inline void frl_link_attach_(frl_link_t *link, bool hears_replies,
                                    bool (*is_own)(const void *owner, uint8_t unit),
                                    const void *owner)
{
    link->hears_replies = hears_replies;
    link->is_own = is_own;
    link->owner = owner;
}

static inline uint32_t frl_link_poll_(frl_link_t *link, uint32_t now_us)
{
    return link->framing->poll(link, now_us);
}

static inline bool frl_link_is_(const frl_link_t *link, frl_link_activity_t activity)
{
    return link->state == activity;
}

/* ---- Frames ---- */

static inline bool frl_link_has_frame_(const frl_link_t *link)
{
    return link->state == FRL_LINK_FRAME_;
}

/* Every framing's buffer follows its link. */
static inline uint8_t *frl_link_frame_(frl_link_t *link)
{
    return (uint8_t *)link + offsetof(frl_rtu_t, frame);
}

/* The unit, followed by room for FRL_MAX_PDU bytes. */
static inline uint8_t *frl_link_unit_(frl_link_t *link)
{
    return frl_link_frame_(link) + link->framing->unit_at;
}

static inline size_t frl_link_pdu_length_(const frl_link_t *link)
{
    return link->io.in.pdu_length;
}

/* Starts to send the unit and PDU that are in the buffer. A serial link drops a reply instead, if
 * another frame has begun before the reply's first byte can leave. */
static inline uint32_t frl_link_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    link->fault = FRL_OK;
    return link->framing->send(link, pdu_length, now_us);
}

/* ---- What was heard ---- */

/* What has spoiled a frame since the last one was sent; FRL_OK for nothing. */
static inline frl_status_t frl_link_fault_(const frl_link_t *link)
{
    return (frl_status_t)link->fault;
}

/* It wraps. */
static inline uint16_t frl_link_bytes_heard_(const frl_link_t *link)
{
    return link->bytes_heard;
}

/* When the line was last seen in use. */
static inline uint32_t frl_link_active_us_(const frl_link_t *link, uint32_t now_us)
{
    return link->state == FRL_LINK_SENDING ? now_us : link->io.in.active_us;
}

static inline void frl_link_count_refusal_(frl_link_t *link)
{
    link->counters.refused++;
}

/* ---- Serial lines ---- */

/* Looks into the port, for a server that has had a request and has not yet replied. If another
 * frame has begun, the client has moved on: then that frame's start replaces all that the buffer
 * held. */
static inline bool frl_link_is_overtaken_(frl_link_t *link, uint32_t now_us)
{
    return link->framing->is_overtaken(link, now_us);
}

static inline bool frl_link_is_uart_(const frl_link_t *link)
{
    return link->character_us > 0U;
}

static inline const frl_stream_t *frl_link_stream_(const frl_link_t *link)
{
    return link->stream;
}

/* Sets the UART up, and the link's timing with it. If that fails, both stay as they were. A trial
 * only checks the settings, and cannot know whether the port has the rate. */
static inline frl_status_t frl_link_set_line_(frl_link_t *link, const frl_line_t *line,
                                              bool is_trial)
{
    return link->framing->set_line(link, line, is_trial);
}

/* ASCII: the character that follows CR. Other framings have none. */
static inline void frl_link_set_delimiter_(frl_link_t *link, uint8_t delimiter)
{
    if (link->framing->is_ascii) {
        link->as.ascii.delimiter = delimiter;
    }
}

/* ---- Connections ---- */

/* TCP and UDP. They have no broadcast, and each frame has a transaction id. */
static inline bool frl_link_is_mbap_(const frl_link_t *link)
{
    return link->framing->unit_at != 0U;
}

/* The id received, or to send. Other framings have none. */
static inline uint16_t frl_link_transaction_(const frl_link_t *link)
{
    return frl_link_is_mbap_(link) ? link->as.mbap.transaction : 0U;
}

static inline void frl_link_set_transaction_(frl_link_t *link, uint16_t transaction)
{
    if (frl_link_is_mbap_(link)) {
        link->as.mbap.transaction = transaction;
    }
}

/* `*peer` must be zeroed. */
static inline void frl_link_get_peer_(const frl_link_t *link, frl_peer_t *peer)
{
    const frl_stream_t *stream = link->stream;
    if (stream->ops->get_peer != NULL) {
        stream->ops->get_peer(stream->context, peer);
    }
}

static inline bool frl_link_is_connection_(const frl_link_t *link)
{
    return link->stream->ops->disconnect != NULL;
}

/* Drops the connection, and any part of a frame with it. The link is then DOWN. */
void frl_link_disconnect_(frl_link_t *link);

/* Just after frl_link_send_(): withdraws the frame if a connection has taken no byte of it, and
 * returns whether it did. */
bool frl_link_take_back_(frl_link_t *link, uint32_t now_us);

#endif
