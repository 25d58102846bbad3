/* A whole port, for an imaginary chip. Copy this file, and adapt the places that are marked
 * "Adapt". docs/porting.md is the guide, and port_check.h tests the result on the board.
 *
 * The application calls port_init(), hands the stream to a link, and passes port_now_us() to each
 * poll. The vector table names port_uart_interrupt(). Clocks and pins are the application's job. */
#include <ferrule/ring.h>

/* Adapt: your chip's registers, or its vendor's header. */
typedef volatile struct {
    uint32_t status, data, divider, format, interrupts;
} uart_registers_t;

#define UART ((uart_registers_t *)0x40001000U)
#define UART_CLOCK_HZ UINT32_C(48000000)
#define DRIVER_ENABLE_PIN (*(volatile uint32_t *)0x40002000U)
#define MICROSECOND_COUNTER (*(volatile uint32_t *)0x40003000U)

#define HAS_BYTE 0x01U
#define HAS_ROOM 0x02U
#define TRANSMIT_COMPLETE 0x04U
#define PARITY_ERROR 0x08U
#define FRAMING_ERROR 0x10U
#define OVERRUN_ERROR 0x20U

static frl_ring_t received;
static volatile uint8_t to_send[UINT8_MAX + 1]; /* so that the indexes wrap by themselves */
static volatile uint8_t write_at;               /* only the main loop changes it */
static volatile uint8_t send_at;                /* only the interrupt changes it */

/* Adapt: pass each byte on with its errors, and feed the transmitter. If the chip's flags do not
 * clear themselves, clear each one before you touch the data register. */
void port_uart_interrupt(void)
{
    uint32_t status = UART->status;

    if (status & HAS_BYTE) {
        frl_ring_put(&received, (uint8_t)UART->data,
                     ((status & PARITY_ERROR) ? FRL_RX_PARITY : 0U) |
                         ((status & FRAMING_ERROR) ? FRL_RX_FRAMING : 0U) |
                         ((status & OVERRUN_ERROR) ? FRL_RX_OVERRUN : 0U));
    }
    if (send_at == write_at) {
        UART->interrupts = HAS_BYTE;
    } else if (status & HAS_ROOM) {
        UART->data = to_send[send_at++];
    }
}

static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    (void)context; /* with several UARTs, it points to one's state */
    return frl_ring_read(&received, bytes, capacity, events);
}

/* Takes what fits and never waits: the library offers the rest again. */
static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    size_t taken = 0;

    (void)context;
    while (taken < count && (uint8_t)(write_at + 1U) != send_at) {
        to_send[write_at] = bytes[taken++];
        write_at++;
    }
    UART->interrupts = HAS_BYTE | HAS_ROOM; /* Adapt: make the interrupt run */
    return taken;
}

/* Adapt: true once the last stop bit has left the pin. "Transmit register empty" comes a character
 * too early. If the chip has no better flag, leave this function out. */
static bool uart_is_sent(void *context)
{
    (void)context;
    return send_at == write_at && (UART->status & TRANSMIT_COMPLETE);
}

/* Adapt, or leave out if there is no RS-485 driver or the UART switches it. */
static void uart_set_driver(void *context, bool on)
{
    (void)context;
    DRIVER_ENABLE_PIN = on;
}

/* Adapt: refuse what the chip cannot do, and never put another rate or format in its place.
 * No field of `line` is left at a default. This may be called again while the UART runs. */
static frl_status_t uart_set_line(void *context, const frl_line_t *line)
{
    uint32_t divider = (UART_CLOCK_HZ + line->baud / 2U) / line->baud;

    (void)context;
    if (divider < 50U || line->data_bits != 8U) { /* from 50 up, rounding costs at most 1% */
        return FRL_ERR_UNSUPPORTED;
    }
    UART->divider = divider;
    UART->format = (uint32_t)line->parity | (uint32_t)line->stop_bits << 2;
    UART->interrupts = HAS_BYTE;
    return FRL_OK;
}

const frl_stream_t *port_init(void)
{
    static const frl_stream_ops_t ops = {
        .read = uart_read,
        .write = uart_write,
        .is_sent = uart_is_sent,
        .set_driver = uart_set_driver,
        .set_line = uart_set_line,
    };
    static const frl_stream_t stream = {.ops = &ops};
    static frl_ring_slot_t slots[FRL_RING_MAX_SLOTS];

    (void)frl_ring_init(&received, slots, FRL_RING_MAX_SLOTS);
    /* Adapt: start the timer, and then enable the UART's interrupt in the interrupt controller. */
    return &stream;
}

/* Adapt: microseconds, counting up through all 32 bits and then wrapping. */
uint32_t port_now_us(void)
{
    return MICROSECOND_COUNTER;
}
