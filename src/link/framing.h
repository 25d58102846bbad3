/* What the framings share: set-up, reading, counting, and the timing of a serial line. */
#ifndef FRL_FRAMING_H
#define FRL_FRAMING_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"
#include "link_internal.h"

#define FRL_RX_FAULTS_ (FRL_RX_PARITY | FRL_RX_FRAMING | FRL_RX_OVERRUN)

/* A port that is down gets polled, so that it can open itself again. */
#define FRL_DOWN_POLL_US_ UINT32_C(50000)

/* How often to look at a connection that takes no more bytes. */
#define FRL_SEND_RETRY_US_ 1000U

/* ---- link.c ---- */

frl_status_t frl_link_open_(frl_link_t *link, const frl_stream_t *stream,
                            const frl_link_config_t *config, const struct frl_framing_ *framing);

/* Counts the line errors among a read's events, or takes the link down. */
void frl_link_note_events_(frl_link_t *link, unsigned events);

/* Reads as much of the echo as has come. Returns FRL_RX_DOWN if the port has said so, else 0. */
unsigned frl_link_discard_echo_(frl_link_t *link);

/* Forgets whatever was under way. */
void frl_link_go_down_(frl_link_t *link);

uint32_t frl_link_gap_us_(const frl_link_t *link);

/* Calls the trace hook, if any, with the first `count` bytes of the buffer, if any. */
void frl_link_trace_(frl_link_t *link, frl_trace_t what, size_t count);

/* Adds to the buffer until that holds `limit` bytes, notes any activity and line errors, and
 * returns the port's events. */
unsigned frl_link_read_(frl_link_t *link, size_t limit, uint32_t now_us);

/* For a link with no frame under way: it is PAUSING or IDLE. */
uint32_t frl_link_rest_(frl_link_t *link, uint32_t quiet_us);

/* Runs a framing's poll on a connection, where the next peer may follow FRL_RX_DOWN at once. */
uint32_t frl_link_poll_connection_(frl_link_t *link, uint32_t now_us,
                                   uint32_t (*poll)(frl_link_t *link, uint32_t now_us));

static inline size_t frl_link_fetch_(const frl_link_t *link, uint8_t *bytes, size_t capacity,
                                     unsigned *events)
{
    const frl_stream_t *stream = link->stream;
    return stream->ops->read(stream->context, bytes, capacity, events);
}

/* Discards any echo, and returns whether what the port has next is no longer part of it. */
static inline bool frl_link_is_past_echo_(frl_link_t *link, unsigned *events)
{
    if (link->echo_left > 0U) {
        *events = frl_link_discard_echo_(link);
    }
    return link->echo_left == 0U;
}

/* What happened on the line before the port came up is unknown, so that counts as activity. */
static inline bool frl_link_is_active_(const frl_link_t *link, size_t fetched, unsigned events)
{
    return fetched > 0U || events != 0U || link->state == FRL_LINK_DOWN;
}

static inline void frl_link_note_activity_(frl_link_t *link, size_t fetched, uint32_t now_us)
{
    link->io.in.active_us = now_us;
    link->io.in.count = (uint16_t)(link->io.in.count + fetched);
    link->bytes_heard = (uint16_t)(link->bytes_heard + fetched);
}

static inline uint32_t frl_link_quiet_us_(const frl_link_t *link, uint32_t now_us)
{
    return now_us - link->io.in.active_us;
}

static inline void frl_link_note_damage_(frl_link_t *link)
{
    link->counters.checksum_errors++;
    if (link->fault == FRL_OK) {
        link->fault = FRL_ERR_CHECKSUM;
    }
}

static inline void frl_link_note_overlong_(frl_link_t *link)
{
    link->counters.overruns++;
    link->fault = FRL_ERR_LINE;
}

/* Counts and traces the intact frame of `length` bytes that starts the buffer. */
static inline void frl_link_note_frame_(frl_link_t *link, size_t length)
{
    link->counters.frames++;
    frl_link_trace_(link, FRL_TRACE_RECEIVED, length);
}

/* Hands the owner the frame that starts the buffer. */
static inline void frl_link_deliver_(frl_link_t *link, size_t pdu_length)
{
    link->state = FRL_LINK_FRAME_;
    link->io.in.pdu_length = (uint16_t)pdu_length;
}

static inline bool frl_link_is_own_(const frl_link_t *link, uint8_t unit)
{
    return link->is_own != NULL && link->is_own(link->owner, unit);
}

/* The pause that the configuration asks for. */
static inline uint32_t frl_link_pause_us_(const frl_link_t *link, uint32_t default_us)
{
    const uint32_t pause_us = link->config->pause_us;
    if (pause_us == FRL_NO_DELAY) {
        return 0;
    }
    return pause_us != 0U ? pause_us : default_us;
}

/* From here until frl_link_end_sending_(), `io.out` is in use. */
static inline void frl_link_begin_sending_(frl_link_t *link, size_t length, uint32_t now_us)
{
    link->state = FRL_LINK_SENDING;
    link->io.out.done_us = now_us;
    link->io.out.length = (uint16_t)length;
    link->io.out.taken = 0;
}

static inline void frl_link_end_sending_(frl_link_t *link, uint32_t now_us)
{
    link->state = FRL_LINK_PAUSING;
    link->io.in.active_us = now_us;
    link->io.in.count = 0;
}

/* Offers the port more of the frame being sent, and returns how many bytes it took. */
static inline size_t frl_link_write_(frl_link_t *link, const uint8_t *bytes, size_t count,
                                     uint32_t now_us)
{
    const frl_stream_t *stream = link->stream;
    const size_t taken = stream->ops->write(stream->context, bytes, count);
    if (taken > 0U) {
        link->io.out.taken = (uint16_t)(link->io.out.taken + taken);
        link->io.out.done_us =
            frl_uart_done_us_(link->io.out.done_us, (uint32_t)taken * link->character_us, now_us);
    }
    return taken;
}

/* ---- serial.c ---- */

/* The part of frl_link_set_line_() that all framings share. It completes `line`, whose data bits
 * the framing has seen to. */
frl_status_t frl_serial_set_line_(frl_link_t *link, frl_line_t *line, bool is_trial);

/* frl_link_t.progress */
enum {
    FRL_SEND_DUE_ = 0, /* the frame is ready, and the line is still free */
    FRL_SEND_STARTED_,
    FRL_SEND_BEHIND_ /* a poll has seen the port fall behind the baud rate */
};

/* Makes a frame of `length` characters due, and returns whether it may start in this poll.
 *
 * A reply's `now_us` is from before the server's hooks ran, and one of them may have erased flash.
 * Where only the clock can say when to release the driver, the reply waits for the next poll. */
static inline bool frl_serial_begin_(frl_link_t *link, size_t length, uint32_t now_us)
{
    const frl_stream_ops_t *ops = link->stream->ops;
    frl_link_begin_sending_(link, length, now_us);
    link->progress = FRL_SEND_DUE_;
    return ops->is_sent != NULL || ops->set_driver == NULL || link->hears_replies;
}

/* Takes the line for a frame that is due, and traces the buffer's first `count` bytes. Returns
 * false for a reply that has been overtaken, which is then gone. */
static inline bool frl_serial_start_(frl_link_t *link, size_t count, uint32_t now_us)
{
    if (!link->hears_replies && frl_link_is_overtaken_(link, now_us)) {
        return false;
    }
    frl_link_trace_(link, FRL_TRACE_SENT, count);
    link->progress = FRL_SEND_STARTED_;
    if (link->config->echo) {
        link->echo_left = link->io.out.length;
    }
    frl_uart_set_driver_(link->stream, true);
    return true;
}

/* Follows frl_link_write_() in each poll from then on, for as long as the link is SENDING. */
uint32_t frl_serial_finish_(frl_link_t *link, uint32_t now_us);

/* A server gets a request only when it may answer, so no reply ever waits in the buffer. */
static inline bool frl_serial_may_deliver_(const frl_link_t *link, uint32_t quiet_us)
{
    return quiet_us >= link->pause_us || link->hears_replies;
}

/* Would the owner answer the intact frame that starts the buffer? */
static inline bool frl_serial_needs_reply_(frl_link_t *link)
{
    const uint8_t unit = frl_link_frame_(link)[0];
    return !link->hears_replies && unit != FRL_BROADCAST && frl_link_is_own_(link, unit);
}

/* Is that frame for the owner to see? */
static inline bool frl_serial_is_wanted_(frl_link_t *link)
{
    return link->hears_replies || frl_link_is_own_(link, frl_link_frame_(link)[0]);
}

#endif
