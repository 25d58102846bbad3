/* RTU by the standard's timing. A gap counts only if a poll saw it: bytes that a late poll finds
 * may have come at any time. */
#include "rtu.h"

enum {
    BETWEEN_FRAMES = 0,
    IN_FRAME,
    PAST_T15, /* one more byte would spoil the frame */
    SPOILED,
    COMPLETE
};

/* t1.5 is 3/7 of t3.5, and the byte that ends a gap shows a character later. */
static uint32_t t15_us(const frl_link_t *link)
{
    return ((link->silence_us * 439U) >> 10) + link->character_us;
}

/* A full buffer lends its last place, to see whether more is coming. */
static unsigned read_past_the_end(frl_link_t *link, uint32_t now_us)
{
    uint8_t *last = frl_link_frame_(link) + --link->count;
    const uint8_t lent = *last;
    const unsigned events = frl_link_read_(link, FRL_MAX_RTU_FRAME, now_us);
    if (link->count == FRL_MAX_RTU_FRAME) {
        if (link->phase != SPOILED) {
            frl_link_note_overlong_(link);
        }
        link->phase = SPOILED;
        frl_rtu_remove_(link, FRL_TRACE_DROPPED, FRL_MAX_RTU_FRAME - 1U);
    } else if ((events & FRL_RX_DOWN) == 0U) {
        *last = lent;
        link->count++;
    }
    return events;
}

/* The buffer had `before` bytes, and more have come after `quiet_us`. */
static void take_bytes(frl_link_t *link, size_t before, uint32_t quiet_us)
{
    if (link->phase == COMPLETE && quiet_us >= link->silence_us) {
        /* The client has moved on during the reply delay. */
        frl_rtu_remove_(link, FRL_TRACE_DROPPED, before);
        link->phase = IN_FRAME;
    } else if (link->phase == COMPLETE || link->phase == PAST_T15) {
        frl_link_note_damage_(link);
        link->phase = SPOILED;
    } else if (link->phase == BETWEEN_FRAMES) {
        link->phase = IN_FRAME;
    }
}

/* Returns the port's events. */
static unsigned receive(frl_link_t *link, uint32_t now_us)
{
    const size_t before = link->count;
    const uint32_t quiet_us = now_us - link->active_us;
    const unsigned events = before < FRL_MAX_RTU_FRAME
                                ? frl_link_read_(link, FRL_MAX_RTU_FRAME, now_us)
                                : read_past_the_end(link, now_us);
    if (link->count > before) {
        take_bytes(link, before, quiet_us);
    }
    if ((events & FRL_RX_FAULTS_) != 0U) {
        link->phase = SPOILED;
    }
    return events;
}

static uint32_t end_frame(frl_link_t *link, uint32_t now_us)
{
    if (link->phase != SPOILED) {
        if (link->count >= FRL_MIN_RTU_FRAME_ &&
            frl_rtu_crc_(link, frl_link_frame_(link), link->count) == 0U) {
            link->phase = COMPLETE;
            return frl_serial_offer_(link, FRL_RTU_OVERHEAD_, now_us);
        }
        if (link->count == 1U) {
            link->counters.noise++;
        } else {
            frl_link_note_damage_(link);
        }
    }
    frl_rtu_remove_(link, FRL_TRACE_DROPPED, link->count);
    link->phase = BETWEEN_FRAMES;
    return 0;
}

static uint32_t watch_the_clock(frl_link_t *link, uint32_t now_us)
{
    const uint32_t quiet_us = now_us - link->active_us;
    if (quiet_us >= link->silence_us) {
        return end_frame(link, now_us);
    }
    if (link->phase == IN_FRAME) {
        if (quiet_us <= t15_us(link)) {
            return t15_us(link) + 1U - quiet_us;
        }
        link->phase = PAST_T15;
    }
    return link->silence_us - quiet_us;
}

/* A DMA port may sit on a whole frame, so its idle signal counts as lost only after that long. */
static uint32_t await_idle(frl_link_t *link, uint32_t now_us)
{
    const uint32_t limit_us =
        frl_link_gap_us_(link) + (uint32_t)link->character_us * FRL_MAX_RTU_FRAME;
    const uint32_t quiet_us = now_us - link->active_us;
    return quiet_us < limit_us ? limit_us - quiet_us : end_frame(link, now_us);
}

static uint32_t poll(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return frl_rtu_keep_sending_(link, now_us);
    }
    const uint16_t heard_before = link->bytes_heard;
    const unsigned events = receive(link, now_us);
    if ((events & FRL_RX_DOWN) != 0U) {
        return frl_link_down_wait_us_(link);
    }
    if (link->phase == COMPLETE) {
        return frl_serial_offer_(link, FRL_RTU_OVERHEAD_, now_us);
    }
    /* A read stops at an event or at the buffer's end, so more may be waiting. */
    const bool may_have_more = events != 0U || link->bytes_heard != heard_before;
    if (link->phase == BETWEEN_FRAMES) {
        const uint32_t wait_us = frl_serial_rest_(link, now_us - link->active_us);
        return may_have_more ? 0U : wait_us;
    }
    link->state = FRL_LINK_RECEIVING;
    if (link->config->idle_from_port && (events & FRL_RX_IDLE) != 0U) {
        return end_frame(link, now_us);
    }
    if (may_have_more) {
        return 0;
    }
    return link->config->idle_from_port ? await_idle(link, now_us) : watch_the_clock(link, now_us);
}

frl_status_t frl_rtu_strict_init(frl_rtu_t *rtu, const frl_stream_t *uart,
                                 const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {poll, frl_rtu_send_, FRL_RTU_GAP_MS_};
    return frl_rtu_open_(&rtu->link, uart, config, &framing);
}
