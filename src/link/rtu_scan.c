/* Working through the receive buffer, from the front to the owner's frame. */
#include "rtu_scan.h"

/* A scan stops after this much work, which bounds the time of a poll. */
#define WORK_LIMIT 256U
#define WORK_PER_PLACE 8U

/* Counts the damage once, where a frame should have started. */
static void lose_step(frl_link_t *link, const frl_rtu_scan_t_ *scan)
{
    if (scan->count == FRL_MAX_RTU_FRAME) {
        frl_link_note_overlong_(link);
    } else if (scan->count == 1U || link->mark == 1U || frl_is_stray_(scan->bytes[0])) {
        link->counters.noise++;
        return;
    } else if (link->spoiled == 0U) {
        frl_link_note_damage_(link);
    }
    link->in_step = false;
}

/* Drops what cannot start a frame, and measures the frame that then starts the buffer. */
static size_t skip_noise(frl_link_t *link, frl_rtu_scan_t_ *scan)
{
    size_t length = 0;
    scan->bytes = frl_link_frame_(link);
    for (scan->count = link->count; scan->count > 0U && scan->work < WORK_LIMIT; scan->count--) {
        scan->work = (uint16_t)(scan->work + WORK_PER_PLACE);
        length = frl_rtu_measure_(scan);
        if (length != 0U) {
            break;
        }
        if (link->in_step) {
            lose_step(link, scan);
        }
        frl_rtu_pass_(link, 1);
        scan->bytes++;
    }
    frl_rtu_remove_(link, FRL_TRACE_DROPPED, (size_t)link->count - scan->count);
    return length;
}

/* Should a server act on the request that starts the buffer? */
static bool is_current(frl_link_t *link, size_t length)
{
    /* After noise, a request is believed if nothing but a stray byte follows it. Otherwise it may
     * be data inside a damaged frame. */
    if (link->count - length <= 1U) {
        return true;
    }
    /* If more has come after a silence, the client has moved on, and a reply would collide. */
    const bool is_stale =
        link->mark >= length && link->pause_us > 0U && frl_link_frame_(link)[0] != FRL_BROADCAST;
    return link->in_step && !is_stale;
}

/* Returns the length of the owner's frame if one starts the buffer afterwards, otherwise 0. */
static size_t find_own_frame(frl_link_t *link, uint32_t quiet_us)
{
    frl_rtu_scan_t_ scan;
    scan.link = link;
    scan.work = 0;
    scan.is_silent = quiet_us >= link->silence_us;
    scan.is_over = scan.is_silent && quiet_us >= frl_link_gap_us_(link);
    for (;;) {
        const size_t length = skip_noise(link, &scan);
        if (!frl_is_within_(length, FRL_MAX_RTU_FRAME)) {
            return 0;
        }
        if (scan.is_own && (link->hears_replies || is_current(link, length))) {
            const bool may_go_on = !link->hears_replies && !link->in_step && !scan.is_silent;
            return may_go_on ? 0U : length;
        }
        link->counters.frames++;
        frl_rtu_pass_(link, length);
        frl_rtu_remove_(link, FRL_TRACE_RECEIVED, length);
    }
}

uint32_t frl_rtu_settle_(frl_link_t *link, uint32_t quiet_us, size_t expected)
{
    const size_t count = link->count;
    link->state = FRL_LINK_RECEIVING;
    const bool is_due =
        expected > count ? quiet_us >= link->silence_us : frl_serial_may_deliver_(link, quiet_us);
    if (is_due || count == FRL_MAX_RTU_FRAME) {
        const size_t length = find_own_frame(link, quiet_us);
        if (length > 0U && frl_serial_may_deliver_(link, quiet_us)) {
            frl_rtu_park_(link, length);
            link->state = FRL_LINK_FRAME_;
            return 0;
        }
    }
    /* A scan that has dropped something may have more to do, and has made room for more. */
    return link->count != count ? 0U : frl_rtu_wait_(link, quiet_us);
}
