/* RTU with frames ended by their length: when to read, when to scan, and how long to wait. */
#include "rtu_scan.h"

/* A TCP connection has no character time; this stands in for t3.5. */
#define CONNECTION_SILENCE_US 5000U
#define CONNECTION_GAP_MS 500U

/* Before new bytes are added: a frame is expected to start after a silence. */
static void mark_silence(frl_link_t *link, size_t fetched, uint32_t now_us)
{
    if (link->count == 0U) {
        link->mark = 0;
        link->spoiled = 0;
    }
    if (now_us - link->active_us < link->silence_us) {
        return;
    }
    if (link->count == 0U) {
        link->in_step = true;
    } else if (fetched > 0U) {
        link->mark = (uint8_t)link->count;
    }
}

/* Sees to what the last frame has left behind, and returns whether the buffer can take more.
 * An idle link has nothing left behind, and room. */
static bool prepare_to_read(frl_link_t *link, unsigned *events)
{
    if (link->kept > 0U) {
        frl_rtu_unpark_(link);
    }
    return frl_link_is_past_echo_(link, events) && link->count < FRL_MAX_RTU_FRAME;
}

/* The usual case needs no scan: the buffer starts with a frame of the usual unit. Returns its
 * length, which may lie beyond the bytes that are in; otherwise 0. */
static size_t usual_length(frl_link_t *link)
{
    const uint8_t *frame = frl_link_frame_(link);
    if (frame[0] != link->usual_unit || link->count < FRL_MIN_RTU_FRAME_ || !link->in_step ||
        link->spoiled > 0U) {
        return 0;
    }
    return frl_pdu_length(frame + 1, link->count - 1U, link->hears_replies) + FRL_RTU_OVERHEAD_;
}

/* For a buffer that is not empty. */
static uint32_t examine(frl_link_t *link, uint32_t quiet_us)
{
    const size_t length = frl_serial_may_deliver_(link, quiet_us) ? usual_length(link) : 0U;
    if (length != link->count || frl_rtu_crc_(link, frl_link_frame_(link), length) != 0U) {
        const uint32_t wait_us = frl_rtu_settle_(link, quiet_us, length);
        if (link->state != FRL_LINK_FRAME_) {
            return wait_us;
        }
    }
    frl_link_deliver_(link, FRL_RTU_OVERHEAD_);
    return 0;
}

static uint32_t poll(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return frl_rtu_keep_sending_(link, now_us);
    }
    unsigned events = 0;
    const size_t fetched = link->state == FRL_LINK_IDLE || prepare_to_read(link, &events)
                               ? frl_link_fetch_(link, FRL_MAX_RTU_FRAME, &events)
                               : 0U;
    if (frl_link_is_active_(link, fetched, events)) {
        mark_silence(link, fetched, now_us);
        frl_link_note_activity_(link, fetched, now_us);
    } else if (link->state == FRL_LINK_IDLE && link->count == 0U) {
        return FRL_FOREVER;
    }
    if (events != 0U) {
        return frl_rtu_take_events_(link, events);
    }
    const uint32_t quiet_us = now_us - link->active_us;
    return link->count > 0U ? examine(link, quiet_us) : frl_serial_rest_(link, quiet_us);
}

frl_status_t frl_rtu_init(frl_rtu_t *rtu, const frl_stream_t *uart, const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {poll, frl_rtu_send_, FRL_RTU_GAP_MS_};
    return frl_rtu_open_(&rtu->link, uart, config, &framing);
}

frl_status_t frl_rtu_tcp_init(frl_rtu_t *rtu, const frl_stream_t *connection,
                              const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {poll, frl_rtu_send_, CONNECTION_GAP_MS};
    frl_link_t *link = &rtu->link;
    const frl_status_t status = frl_link_open_(link, connection, config, &framing);
    if (status == FRL_OK) {
        link->silence_us = CONNECTION_SILENCE_US;
        link->pause_us = frl_serial_pause_us_(link, 0);
    }
    return status;
}
