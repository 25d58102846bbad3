/* Modbus TCP and UDP: frames with an MBAP header. */
#include "framing.h"

#define GAP_MS 10000U
#define HEADER (FRL_MBAP_UNIT_AT_ + 1U)

/* ---- Sending ---- */

static uint32_t keep_sending(frl_link_t *link, uint32_t now_us)
{
    const size_t taken = link->io.out.taken;
    frl_link_write_(link, frl_link_frame_(link) + taken, link->io.out.length - taken, now_us);
    if (link->io.out.taken == link->io.out.length) {
        frl_link_end_sending_(link, now_us);
        return 0;
    }
    if (now_us - link->io.out.done_us < frl_link_gap_us_(link)) {
        return FRL_SEND_RETRY_US_;
    }
    frl_link_disconnect_(link);
    return 0;
}

static uint32_t send(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    uint8_t *frame = frl_link_frame_(link);
    frl_put_u16(frame, link->as.mbap.transaction);
    frl_put_u16(frame + 2, 0);
    frl_put_u16(frame + FRL_MBAP_LENGTH_AT_, (uint16_t)(pdu_length + 1U));
    frl_link_trace_(link, FRL_TRACE_SENT, pdu_length + HEADER);
    frl_link_begin_sending_(link, pdu_length + HEADER, now_us);
    return keep_sending(link, now_us);
}

/* ---- Receiving ---- */

/* The buffer holds all that the header has announced, or a whole datagram. */
static uint32_t take_frame(frl_link_t *link)
{
    const uint8_t *frame = frl_link_frame_(link);
    const size_t count = link->io.in.count;
    if (frl_is_mbap_frame_(frame, count)) {
        link->as.mbap.transaction = frl_get_u16(frame);
        frl_link_note_frame_(link, count);
        frl_link_deliver_(link, count - HEADER);
    } else {
        link->counters.checksum_errors++;
        frl_link_trace_(link, FRL_TRACE_DROPPED, count);
        link->state = FRL_LINK_PAUSING;
    }
    link->io.in.count = 0;
    return 0;
}

/* Between frames. Only a client keeps a pause. */
static uint32_t rest(frl_link_t *link, uint32_t now_us)
{
    return frl_link_rest_(link,
                          link->hears_replies ? frl_link_quiet_us_(link, now_us) : FRL_FOREVER);
}

/* Reads up to `total` bytes of a frame, and no further: the next frame stays in the port. Returns
 * whether they are all there. */
static bool read_up_to(frl_link_t *link, size_t total, uint32_t now_us)
{
    if (link->io.in.count < total && (frl_link_read_(link, total, now_us) & FRL_RX_DOWN) == 0U) {
        link->state = FRL_LINK_RECEIVING;
    }
    return link->io.in.count >= total;
}

static uint32_t wait_for_more(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_DOWN) {
        return FRL_DOWN_POLL_US_;
    }
    if (link->io.in.count == 0U) {
        return rest(link, now_us);
    }
    const uint32_t left_us =
        frl_time_left_us_(frl_link_quiet_us_(link, now_us), frl_link_gap_us_(link));
    if (left_us == 0U) {
        frl_link_disconnect_(link);
    }
    return left_us;
}

static uint32_t receive_tcp(frl_link_t *link, uint32_t now_us)
{
    if (!read_up_to(link, FRL_MBAP_UNIT_AT_, now_us)) {
        return wait_for_more(link, now_us);
    }
    const size_t length = frl_get_u16(frl_link_frame_(link) + FRL_MBAP_LENGTH_AT_);
    if (!frl_is_within_(length - 1U, FRL_MAX_PDU)) {
        frl_link_disconnect_(link);
        return 0;
    }
    return read_up_to(link, FRL_MBAP_UNIT_AT_ + length, now_us) ? take_frame(link)
                                                                : wait_for_more(link, now_us);
}

static uint32_t receive_udp(frl_link_t *link, uint32_t now_us)
{
    const unsigned events = frl_link_read_(link, FRL_MAX_TCP_FRAME + 1U, now_us);
    if ((events & FRL_RX_DOWN) != 0U) {
        return FRL_DOWN_POLL_US_;
    }
    if (link->io.in.count > 0U) {
        return take_frame(link);
    }
    const uint32_t wait_us = rest(link, now_us);
    /* More may wait behind an empty datagram. */
    return events != 0U ? 0U : wait_us;
}

static uint32_t poll_tcp(frl_link_t *link, uint32_t now_us)
{
    return link->state == FRL_LINK_SENDING ? keep_sending(link, now_us)
                                           : frl_link_poll_connection_(link, now_us, receive_tcp);
}

static uint32_t poll_udp(frl_link_t *link, uint32_t now_us)
{
    return link->state == FRL_LINK_SENDING ? keep_sending(link, now_us)
                                           : frl_link_poll_connection_(link, now_us, receive_udp);
}

static frl_status_t open_link(frl_link_t *link, const frl_stream_t *stream,
                              const frl_link_config_t *config, const struct frl_framing_ *framing)
{
    const frl_status_t status = frl_link_open_(link, stream, config, framing);
    if (status == FRL_OK) {
        link->pause_us = frl_link_pause_us_(link, 0);
    }
    return status;
}

frl_status_t frl_tcp_init(frl_tcp_t *tcp, const frl_stream_t *connection,
                          const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {
        .poll = poll_tcp, .send = send, .default_gap_ms = GAP_MS, .unit_at = FRL_MBAP_UNIT_AT_};
    return open_link(&tcp->link, connection, config, &framing);
}

frl_status_t frl_udp_init(frl_udp_t *udp, const frl_stream_t *datagrams,
                          const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {
        .poll = poll_udp, .send = send, .default_gap_ms = GAP_MS, .unit_at = FRL_MBAP_UNIT_AT_};
    return open_link(&udp->link, datagrams, config, &framing);
}
