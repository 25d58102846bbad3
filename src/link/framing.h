/* What the framings share: set-up, reading, and the timing of a serial line. */
#ifndef FRL_FRAMING_H
#define FRL_FRAMING_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"
#include "link_internal.h"

#define FRL_RX_FAULTS_ (FRL_RX_PARITY | FRL_RX_FRAMING | FRL_RX_OVERRUN)

#define FRL_DOWN_POLL_US_ UINT32_C(50000)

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

/* Calls the trace hook with the first `count` bytes of the buffer. */
void frl_link_report_(frl_link_t *link, frl_trace_t what, size_t count);

static inline void frl_link_trace_(frl_link_t *link, frl_trace_t what, size_t count)
{
    if (link->config->trace != NULL) {
        frl_link_report_(link, what, count);
    }
}

/* Discards any echo, and returns whether what the port has next is no longer part of it. */
static inline bool frl_link_is_past_echo_(frl_link_t *link, unsigned *events)
{
    if (link->echo_left > 0U) {
        *events = frl_link_discard_echo_(link);
    }
    return link->echo_left == 0U;
}

/* Reads into the buffer's free part, up to `limit`, and returns how many bytes that was. */
static inline size_t frl_link_fetch_(frl_link_t *link, size_t limit, unsigned *events)
{
    const frl_stream_t *stream = link->stream;
    return stream->ops->read(stream->context, frl_link_frame_(link) + link->count,
                             limit - link->count, events);
}

/* What happened on the line before the port came up is unknown, so that counts as activity. */
static inline bool frl_link_is_active_(const frl_link_t *link, size_t fetched, unsigned events)
{
    return fetched > 0U || events != 0U || link->state == FRL_LINK_DOWN;
}

static inline void frl_link_note_activity_(frl_link_t *link, size_t fetched, uint32_t now_us)
{
    link->active_us = now_us;
    link->bytes_heard = (uint16_t)(link->bytes_heard + fetched);
    link->count = (uint16_t)(link->count + fetched);
}

/* Adds to the buffer until that holds `limit` bytes, notes any activity and line errors, and
 * returns the port's events. */
unsigned frl_link_read_(frl_link_t *link, size_t limit, uint32_t now_us);

/* A port that is down gets polled, so that it can open itself again. Not so a server's free
 * connection, of which there may be a thousand: the next one comes with bytes. */
static inline uint32_t frl_link_down_wait_us_(const frl_link_t *link)
{
    return link->hears_replies || link->character_us > 0U ? FRL_DOWN_POLL_US_ : FRL_FOREVER;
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

/* Hands the owner the frame that is in the buffer, `overhead` of its bytes outside the PDU. */
static inline void frl_link_deliver_(frl_link_t *link, size_t overhead)
{
    link->state = FRL_LINK_FRAME_;
    link->counters.frames++;
    frl_link_trace_(link, FRL_TRACE_RECEIVED, link->count);
    link->length = (uint16_t)(link->count - overhead);
    link->count = 0;
}

static inline bool frl_link_is_own_(const frl_link_t *link, uint8_t unit)
{
    return link->is_own != NULL && link->is_own(link->owner, unit);
}

/* ---- serial.c ---- */

/* Completes `line` with the defaults, works out the timing, and sets the UART up. */
frl_status_t frl_serial_set_line_(frl_link_t *link, frl_line_t *line);

static inline void frl_serial_set_driver_(const frl_link_t *link, bool on)
{
    const frl_stream_t *uart = link->stream;
    if (uart->ops->set_driver != NULL) {
        uart->ops->set_driver(uart->context, on);
    }
}

/* Sending is begin, then write and finish in each poll for as long as the link is SENDING. */
static inline void frl_serial_begin_(frl_link_t *link, size_t wire_count, uint32_t now_us)
{
    link->state = FRL_LINK_SENDING;
    link->length = (uint16_t)wire_count;
    link->count = 0;
    link->active_us = now_us;
    if (link->config->echo) {
        link->echo_left = (uint16_t)wire_count;
    }
    frl_serial_set_driver_(link, true);
}

static inline size_t frl_serial_write_(frl_link_t *link, const uint8_t *bytes, size_t count,
                                       uint32_t now_us)
{
    const frl_stream_t *uart = link->stream;
    const size_t taken = uart->ops->write(uart->context, bytes, count);
    if (taken > 0U) {
        link->count = (uint16_t)(link->count + taken);
        link->active_us =
            now_us + frl_us_after_(now_us, link->active_us) + (uint32_t)taken * link->character_us;
    }
    return taken;
}

uint32_t frl_serial_finish_(frl_link_t *link, uint32_t now_us);

/* For a link with no frame under way: it is PAUSING or IDLE. */
uint32_t frl_serial_rest_(frl_link_t *link, uint32_t quiet_us);

/* For framings that know where a frame ends. The buffer holds an intact one, `overhead` of its
 * bytes outside the PDU. Leaves the link RECEIVING for as long as the frame has to wait. */
uint32_t frl_serial_offer_(frl_link_t *link, size_t overhead, uint32_t now_us);

/* The pause that the configuration asks for. */
static inline uint32_t frl_serial_pause_us_(const frl_link_t *link, uint32_t default_us)
{
    const uint32_t pause_us = link->config->pause_us;
    if (pause_us == FRL_NO_DELAY) {
        return 0;
    }
    return pause_us != 0U ? pause_us : default_us;
}

/* A server gets a request only when it may answer, so no reply ever waits in the buffer. */
static inline bool frl_serial_may_deliver_(const frl_link_t *link, uint32_t quiet_us)
{
    return quiet_us >= link->pause_us || link->hears_replies;
}

#endif
