/* Sends a reply after min Tsdr, and holds the RS-485 driver for just as long as it takes. */
#include "dp_slave_internal.h"

/* The longest telegram takes 0.3 s at the lowest rate. A port that needs more is stuck. */
#define STUCK_AFTER_US UINT32_C(1000000)

static void set_driver(const frl_dp_link_t_ *link, bool on)
{
    if (link->uart->ops->set_driver != NULL) {
        link->uart->ops->set_driver(link->uart->context, on);
    }
}

/* `sent_us` is when all that was written will have left. It is never far ahead. */
static uint32_t time_on_wire(const frl_dp_link_t_ *link, uint32_t now_us)
{
    const uint32_t ahead_us = link->sent_us - now_us;
    return ahead_us < STUCK_AFTER_US ? ahead_us : 0;
}

static void write_more(frl_dp_link_t_ *link, uint32_t now_us)
{
    const size_t count = link->uart->ops->write(link->uart->context, link->next, link->unsent);
    link->next += count;
    link->unsent = (uint8_t)(link->unsent - count);
    link->sent_us = now_us + time_on_wire(link, now_us) +
                    frl_dp_bits_us_(link, (unsigned)count * DP_CHARACTER_BITS);
    if (link->unsent == 0 && link->uart->ops->is_sent == NULL) {
        /* The writing came a little later than `now_us`, and the port cannot tell by how much. */
        link->sent_us += frl_dp_bits_us_(link, DP_CHARACTER_BITS);
    }
}

/* 0 once the reply has left; otherwise when to look again. */
static uint32_t time_to_send(const frl_dp_link_t_ *link, uint32_t now_us)
{
    const frl_stream_t *uart = link->uart;
    const uint32_t left_us = time_on_wire(link, now_us);

    if (link->unsent > 0) {
        return frl_dp_bits_us_(link, DP_CHARACTER_BITS / 2);
    }
    if (uart->ops->is_sent == NULL) {
        return left_us;
    }
    if (uart->ops->is_sent(uart->context)) {
        return 0;
    }
    return left_us > 0 ? left_us : frl_dp_bits_us_(link, 1);
}

void frl_dp_link_send_(frl_dp_link_t_ *link, uint32_t now_us, uint32_t *wait_us)
{
    if (link->sending == DP_LINK_PAUSING) {
        /* A UART reports a byte in the middle of its stop bit: hence one bit more. */
        const uint32_t pause_us = frl_dp_bits_us_(link, link->min_tsdr_bits + 1U);
        const uint32_t left_us = dp_time_left(now_us, link->request_us, pause_us);
        if (left_us > 0) {
            dp_wake_within(wait_us, left_us);
            return;
        }
        link->sending = DP_LINK_SENDING;
        link->sent_us = now_us;
        set_driver(link, true);
    }
    if (link->unsent > 0) {
        write_more(link, now_us);
    }
    const uint32_t left_us = time_to_send(link, now_us);
    if (left_us > 0 && now_us - link->request_us < STUCK_AFTER_US) {
        dp_wake_within(wait_us, left_us);
        return;
    }
    set_driver(link, false);
    link->sending = DP_LINK_LISTENING;
}
