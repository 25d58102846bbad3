/* A link as the engines see it. The engine polls; the link's state then says what it may do:
 *
 *   FRL_LINK_FRAME_   A frame lies in the buffer until the next poll. A server may write its reply
 *                     over it and send at once, as the pause has been kept.
 *   FRL_LINK_IDLE     The engine may write a frame into the buffer, and must then send it at once.
 *   FRL_LINK_DOWN     The port is down, or a new connection begins: forget what was under way.
 *   the others        Wait.
 */
#ifndef FRL_LINK_INTERNAL_H
#define FRL_LINK_INTERNAL_H

#include "ferrule/link.h"

enum {
    FRL_LINK_FRAME_ = FRL_LINK_DOWN + 1
};

/* Both functions set the link's state, and return how long the caller may sleep. */
struct frl_framing_ {
    uint32_t (*poll)(frl_link_t *link, uint32_t now_us);
    uint32_t (*send)(frl_link_t *link, size_t pdu_length, uint32_t now_us);
    uint16_t default_gap_ms;
};

/* Tells the link who uses it. `is_own` says whether frames with this unit are meant for the owner:
 * a serial link delivers only those, and skips the others. TCP and UDP deliver every frame.
 * The owner also keeps `link->usual_unit` at one such unit, whose frames RTU takes by a short cut.
 */
static inline void frl_link_attach_(frl_link_t *link, bool hears_replies,
                                    bool (*is_own)(const void *owner, uint8_t unit),
                                    const void *owner)
{
    link->hears_replies = hears_replies;
    link->is_own = is_own;
    link->owner = owner;
}

/* Every framing's buffer follows its link. */
static inline uint8_t *frl_link_frame_(frl_link_t *link)
{
    return (uint8_t *)link + offsetof(frl_rtu_t, frame);
}

/* The unit, followed by room for FRL_MAX_PDU bytes. A received PDU has `link->length` bytes. */
static inline uint8_t *frl_link_unit_(frl_link_t *link)
{
    return frl_link_frame_(link) + link->unit_at;
}

/* TCP and UDP. They have no broadcast, and `link->transaction` is the id received, or to send. */
static inline bool frl_link_is_mbap_(const frl_link_t *link)
{
    return link->unit_at != 0U;
}

static inline bool frl_link_is_connection_(const frl_link_t *link)
{
    return link->stream->ops->disconnect != NULL;
}

static inline bool frl_link_has_frame_(const frl_link_t *link)
{
    return link->state == FRL_LINK_FRAME_;
}

static inline size_t frl_link_pdu_length_(const frl_link_t *link)
{
    return link->length;
}

static inline uint16_t frl_link_transaction_(const frl_link_t *link)
{
    return link->transaction;
}

static inline void frl_link_set_transaction_(frl_link_t *link, uint16_t transaction)
{
    link->transaction = transaction;
}

/* `*peer` must be zeroed. */
static inline void frl_link_get_peer_(const frl_link_t *link, frl_peer_t *peer)
{
    const frl_stream_t *stream = link->stream;
    if (stream->ops->get_peer != NULL) {
        stream->ops->get_peer(stream->context, peer);
    }
}

static inline void frl_link_count_refusal_(frl_link_t *link)
{
    link->counters.refused++;
}

static inline uint32_t frl_link_poll_(frl_link_t *link, uint32_t now_us)
{
    return link->framing->poll(link, now_us);
}

/* Starts to send the unit and PDU that are in the buffer. */
static inline uint32_t frl_link_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    return link->framing->send(link, pdu_length, now_us);
}

#endif
