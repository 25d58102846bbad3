#include "../core/core_internal.h"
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
    link->in_step = true;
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
        const size_t count = link->stream->ops->read(
            link->stream->context, echo, frl_fewer_(link->echo_left, sizeof echo), &events);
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
    link->state = FRL_LINK_DOWN;
    link->count = 0;
    link->kept = 0;
    link->phase = 0;
    link->echo_left = 0;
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
    const size_t fetched =
        frl_link_is_past_echo_(link, &events) ? frl_link_fetch_(link, limit, &events) : 0U;
    if (frl_link_is_active_(link, fetched, events)) {
        frl_link_note_activity_(link, fetched, now_us);
        frl_link_note_events_(link, events);
    }
    return events;
}

void frl_link_report_(frl_link_t *link, frl_trace_t what, size_t count)
{
    link->config->trace(link->config->context, what, frl_link_frame_(link), count);
}

uint32_t frl_link_gap_us_(const frl_link_t *link)
{
    const uint16_t gap_ms = link->config->gap_ms;
    /* A byte shows only once its last bit is in. */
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
