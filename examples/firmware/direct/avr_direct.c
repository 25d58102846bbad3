/* The whole port for an ATmega328P. PD2 enables the RS-485 driver, and Timer0 keeps the time. */
#include "direct_port.h"
#include <avr/interrupt.h>

static volatile uint32_t time_us;

static void send_next(void) {
    const int byte = frl_direct_next(&direct.line);
    if (byte != FRL_DIRECT_DONE) { UDR0 = (uint8_t)byte; }
}

ISR(TIMER0_OVF_vect) { time_us += 256UL * 8U * 1000U / (F_CPU / 1000U); }
ISR(USART_TX_vect) { send_next(); }
ISR(USART_RX_vect) {
    const uint8_t errors = UCSR0A & (_BV(UPE0) | _BV(FE0) | _BV(DOR0));
    frl_direct_receive(&direct.line, UDR0, errors, time_us);
}

void port_set_sending(void *context, bool on) {
    (void)context;
    PORTD = on ? _BV(PD2) | _BV(PD0) : 0; /* PD0 pulls RX up while the transceiver lets it float */
    if (on) { send_next(); }
}

uint32_t port_now_us(void) {
    uint32_t now_us = time_us;
    while (now_us != time_us) { now_us = time_us; } /* a tick came between its bytes */
    return now_us;
}

void port_start(void) {
    DDRD = _BV(PD2);
    TCCR0B = _BV(CS01); /* F_CPU / 8 */
    TIMSK0 = _BV(TOIE0);
    UBRR0 = (F_CPU / 16U + BAUD / 2U) / BAUD - 1U;
    UCSR0C = _BV(UPM01) | _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0) | _BV(TXCIE0);
    sei();
}
