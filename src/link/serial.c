/* The timing of a serial line, for RTU and ASCII alike. */
#include "framing.h"

#define DEFAULT_BAUD 19200U

/* t3.5 is 3.5 characters of 11 bits, and fixed above 19200 baud. */
#define SILENCE_BIT_US UINT32_C(38500000)
#define FIXED_SILENCE_ABOVE_BAUD 19200U
#define FIXED_SILENCE_US 1750U

/* A port that is this far behind the baud rate is stuck, and must not hold the bus. */
#define STUCK_US UINT32_C(1000000)

/* How often to look at a connection that takes no more bytes. */
#define CONNECTION_RETRY_US 1000U

/* By shifting and subtracting: a CPU with no divide would link some 270 bytes for the operator. */
static uint32_t divide_up(uint32_t dividend, uint32_t divisor)
{
    uint32_t quotient = 0;
    for (unsigned shift = 32; shift-- > 0U;) {
        quotient <<= 1;
        if ((dividend >> shift) >= divisor) {
            dividend -= divisor << shift;
            quotient++;
        }
    }
    return dividend > 0U ? quotient + 1U : quotient;
}

frl_status_t frl_serial_set_line_(frl_link_t *link, frl_line_t *line)
{
    if (line->baud == 0U) {
        line->baud = DEFAULT_BAUD;
    }
    if (line->stop_bits == 0U) {
        line->stop_bits = 1;
    }
    if (line->baud < FRL_MIN_BAUD || line->stop_bits > 2U ||
        (unsigned)line->parity > FRL_PARITY_NONE) {
        return FRL_ERR_ARGUMENT;
    }
    const unsigned parity_bits = line->parity != FRL_PARITY_NONE ? 1U : 0U;
    const unsigned bits = 1U + line->data_bits + parity_bits + line->stop_bits;
    link->character_us = (uint16_t)divide_up(bits * UINT32_C(1000000), line->baud);
    link->silence_us = line->baud > FIXED_SILENCE_ABOVE_BAUD
                           ? FIXED_SILENCE_US
                           : divide_up(SILENCE_BIT_US, line->baud);
    link->pause_us = frl_serial_pause_us_(link, link->silence_us);

    frl_serial_set_driver_(link, false); /* an init may come in the middle of a frame */
    const frl_stream_t *uart = link->stream;
    return uart->ops->set_line != NULL ? uart->ops->set_line(uart->context, line) : FRL_OK;
}

static bool is_sent(const frl_link_t *link, uint32_t left_us)
{
    const frl_stream_t *uart = link->stream;
    return link->count == link->length &&
           (uart->ops->is_sent != NULL ? uart->ops->is_sent(uart->context) : left_us == 0U);
}

uint32_t frl_serial_finish_(frl_link_t *link, uint32_t now_us)
{
    const uint32_t left_us = frl_us_after_(now_us, link->active_us);
    if (is_sent(link, left_us)) {
        link->state = FRL_LINK_PAUSING;
        link->in_step = true; /* what comes next starts a frame, however soon it comes */
    } else if (frl_link_discard_echo_(link) != 0U ||
               (left_us == 0U && now_us - link->active_us >= STUCK_US)) {
        frl_link_go_down_(link);
    } else if (link->count == link->length && left_us > 0U) {
        return left_us;
    } else {
        return link->character_us > 1U ? link->character_us / 2U : CONNECTION_RETRY_US;
    }
    frl_serial_set_driver_(link, false);
    link->count = 0;
    link->active_us = now_us;
    return 0;
}

uint32_t frl_serial_rest_(frl_link_t *link, uint32_t quiet_us)
{
    /* An echo may be as late as any byte, and is given up after that. */
    const uint32_t needed_us = link->echo_left > 0U ? frl_link_gap_us_(link) : link->pause_us;
    link->state = FRL_LINK_PAUSING;
    if (quiet_us < needed_us) {
        return needed_us - quiet_us;
    }
    if (link->echo_left > 0U) {
        link->echo_left = 0;
        return 0;
    }
    link->state = FRL_LINK_IDLE;
    return FRL_FOREVER;
}

uint32_t frl_serial_offer_(frl_link_t *link, size_t overhead, uint32_t now_us)
{
    const uint32_t quiet_us = now_us - link->active_us;
    const uint8_t *unit = frl_link_frame_(link);
    const bool is_own = frl_link_is_own_(link, *unit);
    if (is_own && *unit != FRL_BROADCAST && !frl_serial_may_deliver_(link, quiet_us)) {
        link->state = FRL_LINK_RECEIVING;
        return link->pause_us - quiet_us;
    }
    frl_link_deliver_(link, overhead);
    if (!is_own) {
        link->state = FRL_LINK_PAUSING;
    }
    link->phase = 0;
    return 0;
}
