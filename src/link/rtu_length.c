/* RTU with frames ended by their length: when to read, when to scan, and how long to wait. */
#include "rtu_scan.h"

/* A connection has no character time; this stands in for t3.5. */
#define CONNECTION_SILENCE_US 5000U
#define CONNECTION_GAP_MS 500U

/* Before new bytes are added: a frame is expected to start after a silence. */
static void mark_silence(frl_link_t *link, size_t fetched, uint32_t now_us)
{
    const bool was_silent = frl_link_quiet_us_(link, now_us) >= link->silence_us;
    if (link->io.in.count == 0U) {
        link->as.scan.mark = 0;
        link->as.scan.spoiled = 0;
        if (was_silent) {
            link->as.scan.is_lost = false;
        }
    } else if (was_silent && fetched > 0U) {
        link->as.scan.mark = (uint8_t)link->io.in.count;
    }
}

/* Bytes that were lost behind a request may have been the next one, so they spoil it even with
 * stray bytes in between. */
static uint16_t spoiled_place(frl_link_t *link, unsigned events)
{
    size_t place = link->io.in.count;
    while ((events & FRL_RX_OVERRUN) != 0U && place > 1U &&
           frl_is_stray_(frl_link_frame_(link)[place - 1U])) {
        place--;
    }
    return (uint16_t)place;
}

/* Acts on the events of the read that has just added to the buffer, and returns the wait. */
static uint32_t take_events(frl_link_t *link, unsigned events)
{
    frl_link_note_events_(link, events);
    if ((events & FRL_RX_DOWN) != 0U) {
        return FRL_DOWN_POLL_US_;
    }
    if ((events & FRL_RX_FAULTS_) != 0U) {
        /* Only one spoiled place is remembered, so everything up to an earlier one goes. */
        const size_t earlier = link->as.scan.spoiled;
        if (earlier > 0U) {
            link->as.scan.is_lost = true;
            frl_rtu_pass_(link, earlier);
            frl_rtu_drop_(link, earlier);
        }
        link->as.scan.spoiled = spoiled_place(link, events);
    }
    /* A read stops at an event, so more may be waiting. */
    link->state = FRL_LINK_RECEIVING;
    return 0;
}

/* For a buffer that holds nothing that can be settled yet. */
static uint32_t wait_for_more(frl_link_t *link, uint32_t quiet_us)
{
    if (!frl_serial_may_deliver_(link, quiet_us)) {
        return link->pause_us - quiet_us;
    }
    if (quiet_us < link->silence_us) {
        return link->silence_us - quiet_us;
    }
    const uint32_t left_us = frl_time_left_us_(quiet_us, frl_link_gap_us_(link));
    /* One byte of noise does not keep the line busy. */
    if (link->io.in.count == 1U && !frl_link_is_own_(link, frl_link_frame_(link)[0])) {
        return frl_sooner_(left_us, frl_link_rest_(link, quiet_us));
    }
    return left_us;
}

/* Hands over the frame that starts the buffer, unless the port shows that it is stale. */
static void deliver(frl_link_t *link, size_t length, bool port_may_hold_more, uint32_t now_us)
{
    frl_link_note_frame_(link, length);
    frl_rtu_pass_(link, length);
    link->as.scan.is_lost = false;
    frl_link_deliver_(link, length - FRL_RTU_OVERHEAD_);
    if (!link->hears_replies && frl_link_frame_(link)[0] != FRL_BROADCAST) {
        /* Only stray bytes follow a request, and its reply needs the room. */
        link->counters.noise = (uint16_t)(link->counters.noise + link->io.in.count - length);
        link->io.in.count = (uint16_t)length;
        if (port_may_hold_more) {
            (void)frl_link_is_overtaken_(link, now_us);
        }
    }
}

/* For a buffer that is not empty. */
static uint32_t examine(frl_link_t *link, uint32_t now_us)
{
    const uint32_t quiet_us = frl_link_quiet_us_(link, now_us);
    const size_t count = link->io.in.count;
    const bool is_full = count == FRL_MAX_RTU_FRAME;
    const bool may_deliver = frl_serial_may_deliver_(link, quiet_us);
    link->state = FRL_LINK_RECEIVING;
    const size_t length = may_deliver || is_full ? frl_rtu_scan_(link, quiet_us) : 0U;
    if (length > 0U && may_deliver) {
        deliver(link, length, is_full || quiet_us == 0U, now_us);
        return 0;
    }
    /* A scan that has dropped something may have more to do, and has made room for more. */
    return link->io.in.count != count ? 0U : wait_for_more(link, quiet_us);
}

/* Returns how many bytes it has read into the buffer's free part. */
static size_t fetch(frl_link_t *link, unsigned *events)
{
    /* Before a new frame comes in, the delivered one and any echo must go. */
    if (link->state != FRL_LINK_RECEIVING) {
        frl_rtu_remove_delivered_(link);
        if (!frl_link_is_past_echo_(link, events)) {
            return 0;
        }
    }
    const size_t count = link->io.in.count;
    return count < FRL_MAX_RTU_FRAME ? frl_link_fetch_(link, frl_link_frame_(link) + count,
                                                       FRL_MAX_RTU_FRAME - count, events)
                                     : 0U;
}

static uint32_t poll(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return frl_rtu_keep_sending_(link, now_us);
    }
    unsigned events = 0;
    const size_t fetched = fetch(link, &events);
    if (frl_link_is_active_(link, fetched, events)) {
        mark_silence(link, fetched, now_us);
        frl_link_note_activity_(link, fetched, now_us);
        if (events != 0U) {
            return take_events(link, events);
        }
        /* While bytes keep coming and there is room, a server has nothing to do. */
        if (fetched > 0U && !link->hears_replies && link->pause_us > 0U &&
            link->io.in.count < FRL_MAX_RTU_FRAME) {
            link->state = FRL_LINK_RECEIVING;
            return link->pause_us;
        }
    } else if (link->state == FRL_LINK_IDLE && link->io.in.count == 0U) {
        return FRL_FOREVER;
    }
    return link->io.in.count > 0U ? examine(link, now_us)
                                  : frl_link_rest_(link, frl_link_quiet_us_(link, now_us));
}

frl_status_t frl_rtu_init(frl_rtu_t *rtu, const frl_stream_t *uart, const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {.poll = poll,
                                                .send = frl_rtu_send_,
                                                .is_overtaken = frl_rtu_is_overtaken_,
                                                .set_line = frl_rtu_set_line_,
                                                .default_gap_ms = FRL_RTU_GAP_MS_};
    const frl_status_t status = frl_link_open_(&rtu->link, uart, config, &framing);
    return status == FRL_OK ? frl_rtu_set_line_(&rtu->link, &config->line, false) : status;
}

static uint32_t poll_connection(frl_link_t *link, uint32_t now_us)
{
    return frl_link_poll_connection_(link, now_us, poll);
}

static frl_status_t open_connection(frl_link_t *link, const frl_stream_t *stream,
                                    const frl_link_config_t *config,
                                    const struct frl_framing_ *framing)
{
    const frl_status_t status = frl_link_open_(link, stream, config, framing);
    if (status == FRL_OK) {
        link->silence_us = CONNECTION_SILENCE_US;
        link->pause_us = frl_link_pause_us_(link, 0);
    }
    return status;
}

frl_status_t frl_rtu_tcp_init(frl_rtu_t *rtu, const frl_stream_t *connection,
                              const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {.poll = poll_connection,
                                                .send = frl_rtu_send_,
                                                .is_overtaken = frl_rtu_is_overtaken_,
                                                .default_gap_ms = CONNECTION_GAP_MS};
    return open_connection(&rtu->link, connection, config, &framing);
}

/* A look at its first byte would cut the rest of a datagram off, so it is fetched whole. */
static bool is_overtaken_by_datagram(frl_link_t *link, uint32_t now_us)
{
    unsigned events = 0;
    const size_t count = frl_link_fetch_(link, frl_link_frame_(link), FRL_MAX_RTU_FRAME, &events);
    if (count == 0U && (events & FRL_RX_DOWN) == 0U) {
        return false;
    }
    frl_rtu_start_over_(link, count, now_us);
    frl_link_note_events_(link, events);
    return true;
}

/* To the scanner, datagrams are bursts like any others. */
frl_status_t frl_rtu_udp_init(frl_rtu_t *rtu, const frl_stream_t *datagrams,
                              const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {.poll = poll_connection,
                                                .send = frl_rtu_send_,
                                                .is_overtaken = is_overtaken_by_datagram,
                                                .default_gap_ms = CONNECTION_GAP_MS};
    return open_connection(&rtu->link, datagrams, config, &framing);
}
