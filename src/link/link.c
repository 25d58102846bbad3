/* What every framing does with its stream: opening, reading, counting and going down. */
#include "framing.h"

#define ECHO_CHUNK 16U

frl_status_t frl_link_open_(frl_link_t *link, const frl_stream_t *stream,
                            const frl_link_config_t *config, const struct frl_framing_ *framing)
{
    if (stream == NULL || stream->ops == NULL || stream->ops->read == NULL ||
        stream->ops->write == NULL || config == NULL ||
        frl_is_within_(config->gap_ms, FRL_MIN_GAP_MS - 1U)) {
        return FRL_ERR_ARGUMENT;
    }
    frl_zero_(link, sizeof *link);
    link->state = FRL_LINK_DOWN;
    link->framing = framing;
    link->stream = stream;
    link->config = config;
    return FRL_OK;
}

unsigned frl_link_discard_echo_(frl_link_t *link)
{
    while (link->echo_left > 0U) {
        uint8_t echo[ECHO_CHUNK];
        unsigned events = 0;
        const size_t count =
            frl_link_fetch_(link, echo, frl_fewer_(link->echo_left, sizeof echo), &events);
        if (count == 0U) {
            return events & FRL_RX_DOWN;
        }
        link->echo_left = (uint16_t)(link->echo_left - count);
    }
    return 0;
}

void frl_link_go_down_(frl_link_t *link)
{
    if (link->state != FRL_LINK_DOWN) {
        link->counters.port_errors++;
    }
    frl_link_trace_(link, FRL_TRACE_DROPPED, link->io.in.count);
    link->state = FRL_LINK_DOWN;
    link->io.in.count = 0;
    link->echo_left = 0;
}

void frl_link_disconnect_(frl_link_t *link)
{
    const frl_stream_t *stream = link->stream;
    if (link->state == FRL_LINK_SENDING) {
        frl_link_end_sending_(link, link->io.out.done_us);
    } else if (link->io.in.count > 0U) {
        frl_link_note_damage_(link);
    }
    if (frl_link_is_connection_(link)) {
        stream->ops->disconnect(stream->context);
    }
    frl_link_go_down_(link);
}

bool frl_link_take_back_(frl_link_t *link, uint32_t now_us)
{
    if (link->state != FRL_LINK_SENDING || link->io.out.taken > 0U || frl_link_is_uart_(link)) {
        return false;
    }
    frl_link_end_sending_(link, now_us);
    link->echo_left = 0;
    return true;
}

void frl_link_note_events_(frl_link_t *link, unsigned events)
{
    if ((events & FRL_RX_DOWN) != 0U) {
        frl_link_go_down_(link);
    } else if ((events & FRL_RX_OVERRUN) != 0U) {
        frl_link_note_overlong_(link);
    } else if ((events & FRL_RX_FAULTS_) != 0U) {
        link->counters.line_errors++;
        link->fault = FRL_ERR_LINE;
    }
}

unsigned frl_link_read_(frl_link_t *link, size_t limit, uint32_t now_us)
{
    unsigned events = 0;
    const size_t count = link->io.in.count;
    const size_t fetched =
        frl_link_is_past_echo_(link, &events)
            ? frl_link_fetch_(link, frl_link_frame_(link) + count, limit - count, &events)
            : 0U;
    if (frl_link_is_active_(link, fetched, events)) {
        frl_link_note_activity_(link, fetched, now_us);
        frl_link_note_events_(link, events);
    }
    return events;
}

uint32_t frl_link_rest_(frl_link_t *link, uint32_t quiet_us)
{
    /* An echo that is still missing is awaited for the gap limit, and then given up. */
    const uint32_t needed_us = link->echo_left > 0U ? frl_link_gap_us_(link) : link->pause_us;
    link->state = FRL_LINK_PAUSING;
    if (quiet_us < needed_us) {
        return needed_us - quiet_us;
    }
    if (link->echo_left > 0U) {
        link->echo_left = 0;
        return 0;
    }
    link->state = FRL_LINK_IDLE;
    return FRL_FOREVER;
}

uint32_t frl_link_poll_connection_(frl_link_t *link, uint32_t now_us,
                                   uint32_t (*poll)(frl_link_t *link, uint32_t now_us))
{
    const bool was_down = link->state == FRL_LINK_DOWN;
    uint32_t wait_us = poll(link, now_us);
    if (link->state != FRL_LINK_DOWN) {
        return wait_us;
    }
    /* The next peer's bytes may be there already, and then nothing would wake the caller for them.
     * So look once more, but not before the owner has seen the link down. */
    if (!was_down) {
        return 0;
    }
    if (link->hears_replies) {
        return wait_us;
    }
    wait_us = poll(link, now_us);
    /* A server's free connection needs no polls: the next peer's bytes will wake the caller. */
    return link->state == FRL_LINK_DOWN ? FRL_FOREVER : wait_us;
}

void frl_link_trace_(frl_link_t *link, frl_trace_t what, size_t count)
{
    const frl_link_config_t *config = link->config;
    if (config->trace != NULL && count > 0U) {
        config->trace(config->context, what, frl_link_frame_(link), count);
    }
}

uint32_t frl_link_gap_us_(const frl_link_t *link)
{
    const uint16_t gap_ms = link->config->gap_ms;
    /* The byte that ends a gap is received one character time after the gap has ended. */
    return frl_ms_to_us_(gap_ms != 0U ? gap_ms : link->framing->default_gap_ms) +
           link->character_us;
}

frl_link_activity_t frl_link_activity(const frl_link_t *link)
{
    return link->state == FRL_LINK_FRAME_ ? FRL_LINK_RECEIVING : (frl_link_activity_t)link->state;
}

uint32_t frl_link_listen(frl_link_t *link, uint32_t now_us)
{
    return frl_link_poll_(link, now_us);
}
