/* RTU, whichever way its frames end: the CRC, the buffer, and sending. */
#include "rtu.h"

/* More than this behind a request is a frame, even if it starts with stray bytes. */
#define LOOK_AHEAD 4U

#define DATA_BITS 8U

frl_status_t frl_rtu_set_line_(frl_link_t *link, const frl_line_t *line, bool is_trial)
{
    frl_line_t of_uart = *line;
    of_uart.data_bits = DATA_BITS;
    return line->data_bits == 0U || line->data_bits == DATA_BITS
               ? frl_serial_set_line_(link, &of_uart, is_trial)
               : FRL_ERR_ARGUMENT;
}

static uint16_t crc_of(const frl_link_t *link, const uint8_t *bytes, size_t count)
{
    const frl_crc_fn crc = link->config->crc;
    return (crc != NULL ? crc : frl_crc_small)(bytes, count);
}

bool frl_rtu_is_intact_(const frl_link_t *link, const uint8_t *bytes, size_t length)
{
    return crc_of(link, bytes, length - 2U) == frl_get_crc_(bytes + length - 2U);
}

void frl_rtu_remove_(frl_link_t *link, size_t count)
{
    if (count > 0U) {
        uint8_t *frame = frl_link_frame_(link);
        link->io.in.count = (uint16_t)(link->io.in.count - count);
        frl_copy_(frame, frame + count, link->io.in.count);
    }
}

bool frl_rtu_is_overtaken_(frl_link_t *link, uint32_t now_us)
{
    uint8_t next[LOOK_AHEAD];
    size_t count = 0;
    unsigned events = 0;
    for (size_t reads = 0; reads < LOOK_AHEAD; reads++) {
        events = 0;
        const size_t fetched = frl_link_fetch_(link, next + count, 1, &events);
        if (fetched == 0U && events == 0U) {
            return false;
        }
        count += fetched;
        if ((events & (FRL_RX_DOWN | FRL_RX_OVERRUN)) != 0U ||
            (fetched > 0U && !frl_is_stray_(next[count - 1U]))) {
            break;
        }
    }
    frl_copy_(frl_link_frame_(link), next, count);
    frl_rtu_start_over_(link, count, now_us);
    frl_link_note_events_(link, events);
    return true;
}

uint32_t frl_rtu_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    uint8_t *frame = frl_link_frame_(link);
    const size_t length = pdu_length + FRL_RTU_OVERHEAD_;
    frl_put_crc_(frame + length - 2U, crc_of(link, frame, length - 2U));
    frl_zero_(&link->as, sizeof link->as); /* what comes next starts a frame, however soon */
    return frl_serial_begin_(link, length, now_us) ? frl_rtu_keep_sending_(link, now_us) : 0U;
}

uint32_t frl_rtu_keep_sending_(frl_link_t *link, uint32_t now_us)
{
    if (link->progress == FRL_SEND_DUE_ && !frl_serial_start_(link, link->io.out.length, now_us)) {
        return 0;
    }
    const size_t taken = link->io.out.taken;
    if (taken < link->io.out.length) {
        frl_link_write_(link, frl_link_frame_(link) + taken, link->io.out.length - taken, now_us);
    }
    return frl_serial_finish_(link, now_us);
}
