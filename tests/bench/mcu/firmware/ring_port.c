#include "ring_port.h"

#include "board.h"

#include <ferrule/ring.h>

#define RECEIVE_SLOTS 64U
#define SEND_BYTES 64U

static frl_ring_t received;
static volatile uint8_t to_send[SEND_BYTES];
static volatile uint8_t write_at;
static volatile uint8_t send_at;

UART_RECEIVE_HANDLER
{
    const unsigned errors = (UART_STATUS & UART_ERRORS) >> UART_ERRORS_SHIFT;
    frl_ring_put(&received, (uint8_t)UART_RECEIVED, errors);
}

UART_SEND_HANDLER
{
    const unsigned at = send_at;
    if (at == write_at) {
        UART_INTERRUPTS = ON_RECEIVE;
        return;
    }
    UART_SEND(to_send[at]);
    send_at = (uint8_t)((at + 1U) % SEND_BYTES);
}

static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    return frl_ring_read(context, bytes, capacity, events);
}

static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    size_t taken = 0;
    unsigned at = write_at;

    (void)context;
    while (taken < count && (at + 1U) % SEND_BYTES != send_at) {
        to_send[at] = bytes[taken++];
        at = (at + 1U) % SEND_BYTES;
    }
    write_at = (uint8_t)at;
    UART_INTERRUPTS = ON_RECEIVE | ON_SEND;
    return taken;
}

static bool uart_is_sent(void *context)
{
    (void)context;
    return send_at == write_at && (UART_STATUS & UART_IDLE) != 0U;
}

static void uart_set_driver(void *context, bool on)
{
    (void)context;
    DRIVER_PIN = on;
}

const frl_stream_t *ring_port_init(void)
{
    static const frl_stream_ops_t ops = {
        .read = uart_read,
        .write = uart_write,
        .is_sent = uart_is_sent,
        .set_driver = uart_set_driver,
    };
    static const frl_stream_t stream = {.ops = &ops, .context = &received};
    static frl_ring_slot_t slots[RECEIVE_SLOTS];

    (void)frl_ring_init(&received, slots, RECEIVE_SLOTS);
    UART_INTERRUPTS = ON_RECEIVE;
    return &stream;
}
