/* Register names are those of Nordic's nRF51 reference manual. */
#include "nrf51_port.h"

#include <ferrule/ring.h>

#ifndef REGISTER_AT /* a test on the host has registers of its own */
#define REGISTER_AT(address) (*(volatile uint32_t *)(address))
#endif
#define UART(offset) REGISTER_AT(0x40002000U + (offset))
#define TIMER(offset) REGISTER_AT(0x40008000U + (offset))
#define NVIC(offset) REGISTER_AT(0xE000E000U + (offset))
#define CHIP_ID(word) REGISTER_AT(0xF0000FE0U + (word)*4U)

/* UART */
enum {
    STARTRX = 0x000,
    STARTTX = 0x008,
    RXDRDY = 0x108,
    TXDRDY = 0x11C,
    INTENSET = 0x304,
    ERRORSRC = 0x480,
    ENABLE = 0x500,
    PSELTXD = 0x50C,
    PSELRXD = 0x514,
    RXD = 0x518,
    TXD = 0x51C,
    BAUDRATE = 0x524,
    CONFIG = 0x56C
};
/* TIMER */
enum {
    START = 0x000,
    CAPTURE0 = 0x040,
    BITMODE = 0x508,
    PRESCALER = 0x510,
    CC0 = 0x540
};
/* NVIC */
enum {
    ISER = 0x100,
    ISPR = 0x200,
    UART_IRQ_BIT = 1 << 2
};

static frl_ring_t received;
static volatile uint8_t to_send[UINT8_MAX + 1], write_at, send_at;
static bool is_sending;

void frl_nrf51_uart_interrupt(void)
{
    if (UART(RXDRDY)) {
        uint32_t errors = UART(ERRORSRC);
        UART(ERRORSRC) = errors;
        UART(RXDRDY) = 0;
        frl_ring_put(&received, (uint8_t)UART(RXD),
                     ((errors & 1U) ? FRL_RX_OVERRUN : 0U) | ((errors & 2U) ? FRL_RX_PARITY : 0U) |
                         ((errors & 4U) ? FRL_RX_FRAMING : 0U));
    }
    if (UART(TXDRDY) || !is_sending) {
        UART(TXDRDY) = 0;
        is_sending = send_at != write_at;
        if (is_sending) {
            UART(TXD) = to_send[send_at++];
        }
    }
}

static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    return frl_ring_read(context, bytes, capacity, events);
}

static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    size_t taken = 0;
    (void)context;
    for (; taken < count && (uint8_t)(write_at + 1U) != send_at; write_at++) {
        to_send[write_at] = bytes[taken++];
    }
    NVIC(ISPR) = UART_IRQ_BIT; /* TXDRDY comes only after a byte, so it cannot start the first */
    return taken;
}

static frl_status_t uart_set_line(void *context, const frl_line_t *line)
{
    (void)context;
    if (line->baud < 1200U || line->baud > 1000000U || line->parity == FRL_PARITY_ODD ||
        line->data_bits != 8U || line->stop_bits != 1U) {
        return FRL_ERR_UNSUPPORTED;
    }
    UART(BAUDRATE) = (line->baud * 1024U + 7812U) / 15625U << 12; /* baud * 2^32 / 16 MHz */
    UART(CONFIG) = line->parity == FRL_PARITY_EVEN ? 0x0EU : 0U;
    UART(STARTRX) = 1;
    UART(STARTTX) = 1;
    return FRL_OK;
}

/* Nordic's anomaly 26: early chips start with their peripherals off. On later ones the same two
 * writes would switch the newer peripherals off. */
static void power_up_early_chip(void)
{
    const uint32_t revision = CHIP_ID(2U) & 0xF0U;

    if ((CHIP_ID(0U) & 0xFFU) == 1U && (CHIP_ID(1U) & 0x0FU) == 0U && (CHIP_ID(3U) & 0xF0U) == 0U &&
        (revision == 0x00U || revision == 0x10U || revision == 0x30U)) {
        REGISTER_AT(0x40000504U) = 0xC007FFDFU;
        REGISTER_AT(0x40006C18U) = 0x00008000U;
    }
}

const frl_stream_t *frl_nrf51_init(unsigned tx_pin, unsigned rx_pin)
{
    static const frl_stream_ops_t ops = {uart_read, uart_write, .set_line = uart_set_line};
    static const frl_stream_t stream = {.ops = &ops, .context = &received};
    static frl_ring_slot_t slots[FRL_RING_MAX_SLOTS];

    power_up_early_chip();
    (void)frl_ring_init(&received, slots, FRL_RING_MAX_SLOTS);
    TIMER(BITMODE) = 3;   /* 32 bits */
    TIMER(PRESCALER) = 4; /* 1 MHz */
    TIMER(START) = 1;
    UART(PSELTXD) = tx_pin;
    UART(PSELRXD) = rx_pin;
    UART(ENABLE) = 4;
    UART(INTENSET) = 0x84; /* TXDRDY and RXDRDY */
    NVIC(ISER) = UART_IRQ_BIT;
    return &stream;
}

uint32_t frl_nrf51_now_us(void)
{
    TIMER(CAPTURE0) = 1;
    return TIMER(CC0);
}
