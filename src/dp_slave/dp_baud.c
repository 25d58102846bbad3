/* The baud rates of DP, and the search among them. */
#include "dp_slave_internal.h"

/* Bit times are in 1/4096 us, so that no division is needed. */
#define BIT_TIME_SHIFT 12U
#define RATE(baud)                                          \
    {                                                       \
        (baud), (UINT32_C(4096000000) + (baud)-1U) / (baud) \
    }

static const struct {
    uint32_t baud;
    uint32_t bit_time;
} rates[] = {RATE(9600),   RATE(19200),   RATE(45450),   RATE(93750),   RATE(187500),
             RATE(500000), RATE(1500000), RATE(3000000), RATE(6000000), RATE(12000000)};

#define RATE_COUNT (sizeof rates / sizeof rates[0])

/* A rate is tried for two of the longest telegrams, and for the pauses of a slow master. */
#define TRY_BITS 6000U
#define TRY_US UINT32_C(100000)
#define LOST_AFTER_US UINT32_C(10000000)

uint16_t frl_dp_rate(uint32_t baud)
{
    for (unsigned i = 0; i < RATE_COUNT; i++) {
        if (rates[i].baud == baud) {
            return (uint16_t)(1U << i);
        }
    }
    return 0;
}

uint32_t frl_dp_slave_baud(const frl_dp_slave_t *slave)
{
    return slave->link.is_searching ? 0 : rates[slave->link.rate].baud;
}

uint32_t frl_dp_bits_us_(const frl_dp_link_t_ *link, unsigned bits)
{
    return (bits * rates[link->rate].bit_time + (1U << BIT_TIME_SHIFT) - 1U) >> BIT_TIME_SHIFT;
}

static bool has_several_rates(const frl_dp_link_t_ *link)
{
    return (link->config->rates & (link->config->rates - 1U)) != 0;
}

/* Goes to the next lower rate that the port has, and from the lowest to the highest. */
static frl_status_t step_down(frl_dp_link_t_ *link)
{
    const frl_stream_t *uart = link->uart;
    const unsigned wanted = link->config->rates != 0 ? link->config->rates : FRL_DP_19200;
    frl_status_t status = FRL_ERR_UNSUPPORTED;

    for (unsigned tries = 0; tries < RATE_COUNT && status != FRL_OK; tries++) {
        link->rate = (uint8_t)((link->rate == 0 ? RATE_COUNT : link->rate) - 1U);
        if (wanted & (1U << link->rate)) {
            const frl_line_t line = {rates[link->rate].baud, FRL_PARITY_EVEN, 8, 1};
            status = uart->ops->set_line ? uart->ops->set_line(uart->context, &line) : FRL_OK;
        }
    }
    return status;
}

frl_status_t frl_dp_link_init_(frl_dp_link_t_ *link, const frl_stream_t *uart,
                               const frl_dp_slave_config_t *config,
                               frl_dp_slave_counters_t *counters)
{
    if (uart == NULL || uart->ops == NULL || uart->ops->read == NULL || uart->ops->write == NULL ||
        config == NULL || config->rates > FRL_DP_UP_TO(FRL_DP_12M)) {
        return FRL_ERR_ARGUMENT;
    }
    link->uart = uart;
    link->config = config;
    link->counters = counters;
    link->min_tsdr_bits = DP_MIN_TSDR_BITS;
    link->is_searching = has_several_rates(link);
    if (link->is_searching && uart->ops->set_line == NULL) {
        return FRL_ERR_UNSUPPORTED;
    }
    if (uart->ops->set_driver != NULL) {
        uart->ops->set_driver(uart->context, false);
    }
    return step_down(link);
}

void frl_dp_link_search_(frl_dp_link_t_ *link, uint32_t now_us, bool may_lose, uint32_t *wait_us)
{
    if (!link->has_time) {
        link->has_time = true;
        link->rate_trusted_us = now_us;
    }
    if (!has_several_rates(link) || !(link->is_searching || may_lose)) {
        return;
    }
    const uint32_t limit_us =
        link->is_searching ? frl_dp_bits_us_(link, TRY_BITS) + TRY_US : LOST_AFTER_US;
    const uint32_t left_us = frl_time_left_us_(now_us - link->rate_trusted_us, limit_us);
    dp_wake_within(wait_us, left_us);
    if (left_us > 0) {
        return;
    }
    /* A new search starts at the old rate, which is the likeliest. */
    if (link->is_searching) {
        (void)step_down(link);
        link->count = 0;
    }
    link->is_searching = true;
    link->rate_trusted_us = now_us;
}
