/* The receive buffer of RTU by length, with the places in it that the link remembers. */
#include "../core/core_internal.h"
#include "rtu.h"

void frl_rtu_pass_(frl_link_t *link, size_t count)
{
    if (link->mark == count) {
        link->in_step = true;
    }
    link->mark = (uint8_t)(link->mark > count ? link->mark - count : 0U);
    link->spoiled = (uint16_t)(link->spoiled > count ? link->spoiled - count : 0U);
}

void frl_rtu_remove_(frl_link_t *link, frl_trace_t what, size_t count)
{
    if (count > 0U) {
        uint8_t *frame = frl_link_frame_(link);
        frl_link_trace_(link, what, count);
        link->count = (uint16_t)(link->count - count);
        frl_copy_(frame, frame + count, link->count);
    }
}

uint32_t frl_rtu_take_events_(frl_link_t *link, unsigned events)
{
    frl_link_note_events_(link, events);
    if ((events & FRL_RX_DOWN) != 0U) {
        return frl_link_down_wait_us_(link);
    }
    if ((events & FRL_RX_FAULTS_) != 0U) {
        /* Only one spoiled place is remembered, so everything up to an earlier one goes. */
        const size_t earlier = link->spoiled;
        if (earlier > 0U) {
            link->in_step = false;
            frl_rtu_pass_(link, earlier);
            frl_rtu_remove_(link, FRL_TRACE_DROPPED, earlier);
        }
        link->spoiled = link->count;
    }
    /* A read stops at an event, so more may be waiting. */
    link->state = FRL_LINK_RECEIVING;
    return 0;
}

void frl_rtu_park_(frl_link_t *link, size_t length)
{
    uint8_t *frame = frl_link_frame_(link);
    const size_t rest = link->count - length;
    if (link->count + rest <= FRL_MAX_RTU_FRAME) {
        link->kept = (uint8_t)rest;
        frl_copy_(frame + FRL_MAX_RTU_FRAME - rest, frame + length, rest);
    }
    frl_rtu_pass_(link, length);
    link->count = (uint16_t)length;
    link->in_step = true;
}

void frl_rtu_unpark_(frl_link_t *link)
{
    uint8_t *frame = frl_link_frame_(link);
    const size_t rest = link->kept;
    link->kept = 0;
    if (link->length + rest <= FRL_MAX_RTU_FRAME) {
        link->count = (uint16_t)rest;
        frl_copy_(frame, frame + FRL_MAX_RTU_FRAME - rest, rest);
    }
}

uint32_t frl_rtu_wait_(frl_link_t *link, uint32_t quiet_us)
{
    if (!frl_serial_may_deliver_(link, quiet_us)) {
        return link->pause_us - quiet_us;
    }
    if (quiet_us < link->silence_us) {
        return link->silence_us - quiet_us;
    }
    const uint32_t left_us = frl_us_after_(quiet_us, frl_link_gap_us_(link));
    /* One byte of noise does not keep the line busy. */
    if (link->count == 1U && !frl_link_is_own_(link, frl_link_frame_(link)[0])) {
        return frl_sooner_(left_us, frl_serial_rest_(link, quiet_us));
    }
    return left_us;
}
