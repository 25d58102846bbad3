/* The UART under RTU and ASCII: its settings, and sending with the RS-485 driver on. */
#include "framing.h"
#include "serial_times.h"

/* A port that is this far behind the baud rate is stuck, and must not hold the bus. */
#define STUCK_US UINT32_C(1000000)

frl_status_t frl_serial_set_line_(frl_link_t *link, frl_line_t *line, bool is_trial)
{
    const frl_stream_t *uart = link->stream;
    if (line->baud == 0U) {
        line->baud = FRL_DEFAULT_BAUD_;
    }
    if (line->stop_bits == 0U) {
        line->stop_bits = 1;
    }
    if (line->baud < FRL_MIN_BAUD || line->stop_bits > 2U ||
        (unsigned)line->parity > FRL_PARITY_NONE) {
        return FRL_ERR_ARGUMENT;
    }
    if (is_trial) {
        return FRL_OK;
    }
    frl_uart_set_driver_(link->stream, false); /* an init may come in the middle of a frame */
    if (uart->ops->set_line != NULL) {
        const frl_status_t status = uart->ops->set_line(uart->context, line);
        if (status != FRL_OK) {
            return status;
        }
    }
    const unsigned parity_bits = line->parity != FRL_PARITY_NONE ? 1U : 0U;
    const unsigned bits = 1U + line->data_bits + parity_bits + line->stop_bits;
    link->character_us = (uint16_t)frl_divide_up_(bits * UINT32_C(1000000), line->baud);
    link->silence_us = frl_silence_us_(line->baud);
    link->pause_us = frl_link_pause_us_(link, link->silence_us);
    return FRL_OK;
}

/* For a port that should have sent all that it has taken by now, and has not. */
static bool is_stuck(frl_link_t *link, uint32_t now_us)
{
    if (link->progress != FRL_SEND_BEHIND_ && now_us - link->io.out.done_us >= STUCK_US) {
        link->io.out.done_us = now_us; /* a slow hook has made the clock jump */
    }
    link->progress = FRL_SEND_BEHIND_;
    return now_us - link->io.out.done_us >= STUCK_US;
}

uint32_t frl_serial_finish_(frl_link_t *link, uint32_t now_us)
{
    const uint32_t left_us = frl_us_after_(now_us, link->io.out.done_us);
    const bool is_taken = link->io.out.taken == link->io.out.length;
    const bool is_sent = is_taken && frl_uart_is_sent_(link->stream, left_us);
    if (!is_sent && frl_link_discard_echo_(link) == 0U) {
        /* A full port gets more well before it runs dry. */
        if (left_us > (is_taken ? 0U : link->character_us)) {
            return is_taken ? left_us : (left_us + 1U) / 2U;
        }
        if (left_us > 0U || !is_stuck(link, now_us)) {
            return link->character_us > 1U ? link->character_us / 2U : FRL_SEND_RETRY_US_;
        }
    }
    frl_uart_set_driver_(link->stream, false);
    frl_link_end_sending_(link, now_us);
    if (!is_sent) {
        frl_link_go_down_(link);
    }
    return 0;
}
