/* RTU by the standard's timing. A gap counts only if a poll saw it. Bytes that a late poll finds
 * may have come at any time, so they may be one frame or several, and their CRCs must tell. */
#include "rtu.h"

enum {
    IN_FRAME = 0, /* or between frames, if the buffer is empty */
    PAST_T15,     /* one more byte would spoil the frame */
    SPOILED,
    ENDED /* the line has fallen silent behind what the buffer holds */
};

/* t1.5 is 3/7 of t3.5, and the byte that ends a gap shows a character later. */
static uint32_t t15_us(const frl_link_t *link)
{
    return ((link->silence_us * 439U) >> 10) + link->character_us;
}

static void start_afresh(frl_link_t *link)
{
    link->as.strict.phase = IN_FRAME;
    link->as.strict.untimed = 0;
}

/* ---- Receiving ---- */

/* To see whether more follows a full buffer, this reads into its last place, and puts the byte that
 * was there back if nothing has come. */
static unsigned read_past_the_end(frl_link_t *link, uint32_t now_us)
{
    uint8_t *last = frl_link_frame_(link) + --link->io.in.count;
    const uint8_t lent = *last;
    const unsigned events = frl_link_read_(link, FRL_MAX_RTU_FRAME, now_us);
    if (link->io.in.count == FRL_MAX_RTU_FRAME) {
        if (link->as.strict.phase != SPOILED) {
            frl_link_note_overlong_(link);
        }
        link->as.strict.phase = SPOILED;
        frl_rtu_drop_(link, FRL_MAX_RTU_FRAME - 1U);
    } else if ((events & FRL_RX_DOWN) == 0U) {
        *last = lent;
        link->io.in.count++;
    }
    return events;
}

/* The buffer had `before` bytes, and more have come after `quiet_us`. */
static void take_bytes(frl_link_t *link, size_t before, uint32_t quiet_us)
{
    const unsigned phase = link->as.strict.phase;
    const bool is_after_t35 = quiet_us >= link->silence_us;
    const bool is_burst = link->io.in.count - before > 1U;
    if (phase == ENDED && (is_after_t35 || is_burst)) {
        /* The client has moved on during the reply delay. */
        frl_rtu_drop_(link, before);
        start_afresh(link);
    } else if (phase == ENDED || (phase == PAST_T15 && !is_after_t35)) {
        frl_link_note_damage_(link);
        link->as.strict.phase = SPOILED;
    } else if (phase == PAST_T15) {
        link->as.strict.phase = IN_FRAME;
    }
    if ((is_burst || (is_after_t35 && before > 0U)) && !link->config->idle_from_port) {
        link->as.strict.untimed = link->io.in.count;
    }
}

/* Returns the port's events. */
static unsigned receive(frl_link_t *link, uint32_t now_us)
{
    const size_t before = link->io.in.count;
    const uint32_t quiet_us = frl_link_quiet_us_(link, now_us);
    const unsigned events = before < FRL_MAX_RTU_FRAME
                                ? frl_link_read_(link, FRL_MAX_RTU_FRAME, now_us)
                                : read_past_the_end(link, now_us);
    if (link->io.in.count > before) {
        take_bytes(link, before, quiet_us);
    }
    if ((events & FRL_RX_FAULTS_) != 0U) {
        link->as.strict.phase = SPOILED;
    }
    return events;
}

/* ---- Once the line has fallen silent ---- */

static bool is_intact(frl_link_t *link, size_t length)
{
    return length >= FRL_MIN_RTU_FRAME_ && frl_rtu_is_intact_(link, frl_link_frame_(link), length);
}

/* The length of an intact request or reply that starts the buffer, if it ends among the bytes whose
 * gaps no poll has seen; otherwise 0. */
static size_t untimed_length(frl_link_t *link, bool is_reply)
{
    const size_t length = FRL_RTU_OVERHEAD_ + frl_pdu_length(frl_link_frame_(link) + 1,
                                                             link->io.in.count - 1U, is_reply);
    return length < link->as.strict.untimed && is_intact(link, length) ? length : 0U;
}

/* The length of the intact frame that starts the buffer, or 0. */
static size_t first_length(frl_link_t *link)
{
    const size_t count = link->io.in.count;
    if (count < FRL_MIN_RTU_FRAME_) {
        return 0;
    }
    if (is_intact(link, count)) {
        return count;
    }
    const size_t as_request = untimed_length(link, false);
    const size_t as_reply = untimed_length(link, true);
    return as_request > as_reply ? as_request : as_reply;
}

static uint32_t drop_all(frl_link_t *link)
{
    frl_rtu_drop_(link, link->io.in.count);
    start_afresh(link);
    return 0;
}

/* Settles the first frame in the buffer. Of several, only the last one may be answered. */
static uint32_t settle(frl_link_t *link, uint32_t now_us)
{
    const size_t count = link->io.in.count;
    const size_t length = first_length(link);
    link->state = FRL_LINK_RECEIVING;
    if (length == 0U) {
        if (count == 1U) {
            link->counters.noise++;
        } else {
            frl_link_note_damage_(link);
        }
        return drop_all(link);
    }
    const bool needs_reply = frl_serial_needs_reply_(link);
    const uint32_t quiet_us = frl_link_quiet_us_(link, now_us);
    if (needs_reply && length == count && quiet_us < link->pause_us) {
        return link->pause_us - quiet_us;
    }
    frl_link_note_frame_(link, length);
    if (length == count) {
        start_afresh(link);
    } else {
        link->as.strict.untimed = (uint16_t)(link->as.strict.untimed - length);
    }
    if (needs_reply ? length < count : !frl_serial_is_wanted_(link)) {
        frl_rtu_remove_(link, length);
    } else if (!needs_reply || !frl_rtu_is_overtaken_(link, now_us)) {
        frl_link_deliver_(link, length - FRL_RTU_OVERHEAD_);
    }
    return 0;
}

static uint32_t end_frame(frl_link_t *link, uint32_t now_us)
{
    if (link->as.strict.phase == SPOILED) {
        return drop_all(link);
    }
    link->as.strict.phase = ENDED;
    return settle(link, now_us);
}

/* ---- Waiting for that silence ---- */

static uint32_t watch_the_clock(frl_link_t *link, uint32_t now_us)
{
    const uint32_t quiet_us = frl_link_quiet_us_(link, now_us);
    if (quiet_us >= link->silence_us) {
        return end_frame(link, now_us);
    }
    if (link->as.strict.phase == IN_FRAME) {
        if (quiet_us <= t15_us(link)) {
            return t15_us(link) + 1U - quiet_us;
        }
        link->as.strict.phase = PAST_T15;
    }
    return link->silence_us - quiet_us;
}

/* A DMA port may sit on a whole frame, so its idle signal counts as lost only after that long. */
static uint32_t await_idle(frl_link_t *link, uint32_t now_us)
{
    const uint32_t limit_us =
        frl_link_gap_us_(link) + (uint32_t)link->character_us * FRL_MAX_RTU_FRAME;
    const uint32_t left_us = frl_time_left_us_(frl_link_quiet_us_(link, now_us), limit_us);
    return left_us > 0U ? left_us : end_frame(link, now_us);
}

static uint32_t poll(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return frl_rtu_keep_sending_(link, now_us);
    }
    frl_rtu_remove_delivered_(link);
    const uint16_t heard_before = link->bytes_heard;
    const unsigned events = receive(link, now_us);
    if ((events & FRL_RX_DOWN) != 0U) {
        start_afresh(link);
        return FRL_DOWN_POLL_US_;
    }
    if (link->as.strict.phase == ENDED) {
        return settle(link, now_us);
    }
    /* A read stops at an event or at the buffer's end, so more may be waiting. */
    const bool may_have_more = events != 0U || link->bytes_heard != heard_before;
    if (link->io.in.count == 0U && link->as.strict.phase == IN_FRAME) {
        const uint32_t wait_us = frl_link_rest_(link, frl_link_quiet_us_(link, now_us));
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
    static const struct frl_framing_ framing = {.poll = poll,
                                                .send = frl_rtu_send_,
                                                .is_overtaken = frl_rtu_is_overtaken_,
                                                .set_line = frl_rtu_set_line_,
                                                .default_gap_ms = FRL_RTU_GAP_MS_};
    const frl_status_t status = frl_link_open_(&rtu->link, uart, config, &framing);
    return status == FRL_OK ? frl_rtu_set_line_(&rtu->link, &config->line, false) : status;
}
