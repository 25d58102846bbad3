/* Modbus TCP and UDP: frames with an MBAP header. */
#include "framing.h"

#define GAP_MS 10000U
#define HEADER (FRL_MBAP_UNIT_AT_ + 1U)

/* How often to look at a socket that takes no more bytes. */
#define SEND_RETRY_US 1000U

static uint32_t disconnect(frl_link_t *link)
{
    const frl_stream_t *stream = link->stream;
    if (stream->ops->disconnect != NULL) {
        stream->ops->disconnect(stream->context);
    }
    frl_link_go_down_(link);
    return 0;
}

static uint32_t gap_left_us(const frl_link_t *link, uint32_t now_us)
{
    return frl_us_after_(now_us - link->active_us, frl_link_gap_us_(link));
}

static uint32_t keep_sending(frl_link_t *link, uint32_t now_us)
{
    const frl_stream_t *stream = link->stream;
    const size_t taken = stream->ops->write(stream->context, frl_link_frame_(link) + link->count,
                                            (size_t)link->length - link->count);
    if (taken > 0U) {
        link->count = (uint16_t)(link->count + taken);
        link->active_us = now_us;
    }
    if (link->count == link->length) {
        link->count = 0;
        link->state = FRL_LINK_PAUSING;
        return 0;
    }
    return gap_left_us(link, now_us) > 0U ? SEND_RETRY_US : disconnect(link);
}

static uint32_t send(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    uint8_t *frame = frl_link_frame_(link);
    frl_put_u16(frame, link->transaction);
    frl_put_u16(frame + 2, 0);
    frl_put_u16(frame + FRL_MBAP_LENGTH_AT_, (uint16_t)(pdu_length + 1U));
    link->length = (uint16_t)(pdu_length + HEADER);
    link->state = FRL_LINK_SENDING;
    link->active_us = now_us;
    frl_link_trace_(link, FRL_TRACE_SENT, link->length);
    return keep_sending(link, now_us);
}

static void drop(frl_link_t *link)
{
    link->counters.checksum_errors++;
    frl_link_trace_(link, FRL_TRACE_DROPPED, link->count);
    link->count = 0;
}

static uint32_t take_frame(frl_link_t *link)
{
    const uint8_t *frame = frl_link_frame_(link);
    if (frl_is_mbap_frame_(frame, link->count)) {
        link->transaction = frl_get_u16(frame);
        frl_link_deliver_(link, HEADER);
    } else {
        drop(link);
        link->state = FRL_LINK_PAUSING;
    }
    return 0;
}

/* Reads up to `total` bytes of a frame, and no further: the next frame stays in the port. */
static bool read_up_to(frl_link_t *link, size_t total, uint32_t now_us)
{
    if (link->count >= total) {
        return true;
    }
    if ((frl_link_read_(link, total, now_us) & FRL_RX_DOWN) != 0U) {
        return false;
    }
    link->state = link->count > 0U ? FRL_LINK_RECEIVING : FRL_LINK_IDLE;
    return link->count == total;
}

static uint32_t wait_for_more(frl_link_t *link, uint32_t now_us)
{
    if (link->state != FRL_LINK_RECEIVING) {
        return link->state == FRL_LINK_DOWN ? frl_link_down_wait_us_(link) : FRL_FOREVER;
    }
    const uint32_t left_us = gap_left_us(link, now_us);
    if (left_us > 0U) {
        return left_us;
    }
    drop(link);
    return disconnect(link);
}

static uint32_t poll_tcp(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return keep_sending(link, now_us);
    }
    if (!read_up_to(link, FRL_MBAP_UNIT_AT_, now_us)) {
        return wait_for_more(link, now_us);
    }
    const size_t length = frl_get_u16(frl_link_frame_(link) + FRL_MBAP_LENGTH_AT_);
    if (!frl_is_within_(length - 1U, FRL_MAX_PDU)) {
        drop(link);
        return disconnect(link);
    }
    if (!read_up_to(link, FRL_MBAP_UNIT_AT_ + length, now_us)) {
        return wait_for_more(link, now_us);
    }
    return take_frame(link);
}

static uint32_t poll_udp(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return keep_sending(link, now_us);
    }
    const unsigned events = frl_link_read_(link, FRL_MAX_TCP_FRAME + 1U, now_us);
    if ((events & FRL_RX_DOWN) != 0U) {
        return frl_link_down_wait_us_(link);
    }
    if (link->count > 0U) {
        return take_frame(link);
    }
    link->state = FRL_LINK_IDLE;
    /* More may wait behind an empty datagram. */
    return events != 0U ? 0U : FRL_FOREVER;
}

static frl_status_t open_link(frl_link_t *link, const frl_stream_t *stream,
                              const frl_link_config_t *config, const struct frl_framing_ *framing)
{
    const frl_status_t status = frl_link_open_(link, stream, config, framing);
    if (status == FRL_OK) {
        link->unit_at = FRL_MBAP_UNIT_AT_;
    }
    return status;
}

frl_status_t frl_tcp_init(frl_tcp_t *tcp, const frl_stream_t *connection,
                          const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {poll_tcp, send, GAP_MS};
    return open_link(&tcp->link, connection, config, &framing);
}

frl_status_t frl_udp_init(frl_udp_t *udp, const frl_stream_t *datagrams,
                          const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {poll_udp, send, GAP_MS};
    return open_link(&udp->link, datagrams, config, &framing);
}
