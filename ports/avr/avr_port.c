#include "avr_port.h"

#include <ferrule/ring.h>

#ifndef UDR0 /* a test on the host has registers of its own */
#include <avr/interrupt.h>
#include <avr/io.h>
#endif

#if F_CPU != 8000000 && F_CPU != 16000000
#error "Define F_CPU as 8000000 or 16000000"
#endif

#define TICKS_PER_US (F_CPU / 8000000UL)
#define US_PER_OVERFLOW (0x10000UL / TICKS_PER_US)
#define RECEIVE_SLOTS 64U
#define SEND_SLOTS 64U

static frl_ring_t received;
static volatile uint8_t to_send[SEND_SLOTS];
static volatile uint8_t write_at;
static volatile uint8_t send_at;
static volatile bool is_sending;
static volatile uint8_t *driver_register;
static uint8_t driver_mask;
static volatile uint32_t overflowed_us;

static void set_sending(bool on)
{
    if (driver_register != NULL) {
        uint8_t others = *driver_register & (uint8_t)~driver_mask;

        *driver_register = on ? others | driver_mask : others;
    }
    is_sending = on;
}

/* From the main loop, where an interrupt could change the port's other pins in mid-write. */
static void stop_sending(void)
{
    uint8_t interrupt_state = SREG;

    cli();
    set_sending(false);
    SREG = interrupt_state;
}

static uint8_t after(uint8_t index)
{
    return (uint8_t)((index + 1U) % SEND_SLOTS);
}

ISR(USART_RX_vect)
{
    uint8_t status = UCSR0A; /* describes the byte in UDR0, until that is read */

    frl_ring_put(&received, UDR0,
                 ((status & _BV(UPE0)) ? FRL_RX_PARITY : 0U) |
                     ((status & _BV(FE0)) ? FRL_RX_FRAMING : 0U) |
                     ((status & _BV(DOR0)) ? FRL_RX_OVERRUN : 0U));
}

ISR(USART_UDRE_vect)
{
    if (send_at == write_at) {
        UCSR0B &= (uint8_t)~_BV(UDRIE0);
        return;
    }
    set_sending(true);
    UDR0 = to_send[send_at];
    UCSR0A = _BV(U2X0) | _BV(TXC0); /* clears a transmit-complete of the byte before */
    send_at = after(send_at);
}

ISR(USART_TX_vect)
{
    if (send_at == write_at) {
        set_sending(false);
    }
}

static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    (void)context;
    return frl_ring_read(&received, bytes, capacity, events);
}

static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    size_t taken = 0;

    (void)context;
    while (taken < count && after(write_at) != send_at) {
        to_send[write_at] = bytes[taken++];
        write_at = after(write_at);
        UCSR0B |= _BV(UDRIE0);
    }
    return taken;
}

static bool uart_is_sent(void *context)
{
    (void)context;
    return send_at == write_at && !is_sending;
}

/* For double-speed mode. Returns 0 for a rate that the clock cannot give within 2.5%. */
static uint16_t baud_divider(uint32_t baud)
{
    const uint32_t fastest = F_CPU / 8U;
    uint32_t divider = (fastest + baud / 2U) / baud;
    uint32_t exact = divider * baud;
    uint32_t error = exact > fastest ? exact - fastest : fastest - exact;

    return divider <= 4096U && error <= fastest / 40U ? (uint16_t)divider : 0U;
}

static frl_status_t uart_set_line(void *context, const frl_line_t *line)
{
    uint16_t divider = baud_divider(line->baud);

    (void)context;
    if (divider == 0U) {
        return FRL_ERR_UNSUPPORTED;
    }
    UCSR0B = 0;
    send_at = write_at;
    stop_sending();
    UCSR0A = _BV(U2X0);
    UCSR0C = (uint8_t)(_BV(UCSZ01) | (line->data_bits == 8U ? _BV(UCSZ00) : 0) |
                       (line->parity != FRL_PARITY_NONE ? _BV(UPM01) : 0) |
                       (line->parity == FRL_PARITY_ODD ? _BV(UPM00) : 0) |
                       (line->stop_bits == 2U ? _BV(USBS0) : 0));
    UBRR0 = divider - 1U;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0) | _BV(TXCIE0);
    return FRL_OK;
}

const frl_stream_t *frl_avr_uart_init(volatile uint8_t *driver_port, uint8_t driver_pin)
{
    static const frl_stream_ops_t ops = {
        .read = uart_read,
        .write = uart_write,
        .is_sent = uart_is_sent,
        .set_line = uart_set_line,
    };
    static const frl_stream_t stream = {.ops = &ops};
    static frl_ring_slot_t slots[RECEIVE_SLOTS];

    (void)frl_ring_init(&received, slots, RECEIVE_SLOTS);
    driver_register = driver_port;
    driver_mask = (uint8_t)(1U << driver_pin);
    stop_sending();
    return &stream;
}

bool frl_avr_uart_has_input(void)
{
    return !frl_ring_is_empty(&received);
}

ISR(TIMER1_OVF_vect)
{
    overflowed_us += US_PER_OVERFLOW;
}

void frl_avr_clock_start(void)
{
    TCCR1A = 0;
    TCCR1B = _BV(CS11); /* F_CPU / 8 */
    TIMSK1 = _BV(TOIE1);
}

uint32_t frl_avr_now_us(void)
{
    uint8_t interrupt_state = SREG;
    uint16_t ticks;
    uint32_t base_us;

    cli();
    ticks = TCNT1;
    base_us = overflowed_us;
    if ((TIFR1 & _BV(TOV1)) && ticks < 0x8000U) {
        base_us += US_PER_OVERFLOW; /* it has just overflowed, and the interrupt is yet to run */
    }
    SREG = interrupt_state;
    return base_us + ticks / TICKS_PER_US;
}
