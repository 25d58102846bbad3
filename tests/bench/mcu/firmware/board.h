/* What every image has, the empty one too: a UART, a clock and the application's data. It knows
 * nothing of Ferrule. On Cortex-M, machine.py and line.py play the hardware behind it. */
#ifndef BENCH_BOARD_H
#define BENCH_BOARD_H

#include <stdint.h>

/* The UART holds one byte each way. UART_RECEIVE_HANDLER runs for each byte that arrives.
 * UART_SEND_HANDLER runs while it is enabled and the byte before has left. */
#ifdef __AVR__

#include <avr/interrupt.h>

#define UART_STATUS UCSR0A
#define UART_RECEIVED UDR0
#define UART_TO_SEND UDR0
#define UART_INTERRUPTS UCSR0B
#define DRIVER_PIN PORTB

#define UART_ERRORS (_BV(UPE0) | _BV(DOR0) | _BV(FE0))
#define UART_ERRORS_SHIFT UPE0
#define UART_IDLE _BV(TXC0)
#define ON_RECEIVE (_BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0))
#define ON_SEND _BV(UDRIE0)

#define UART_RECEIVE_HANDLER ISR(USART0_RX_vect)
#define UART_SEND_HANDLER ISR(USART0_UDRE_vect)

#else

typedef volatile struct {
    uint32_t status, received, to_send, interrupts, driver_pin;
} uart_registers_t;

#define UART ((uart_registers_t *)0x40000000U)
#define UART_STATUS UART->status
#define UART_RECEIVED UART->received
#define UART_TO_SEND UART->to_send
#define UART_INTERRUPTS UART->interrupts
#define DRIVER_PIN UART->driver_pin

#define UART_ERRORS 0x07U /* parity, framing, overrun */
#define UART_ERRORS_SHIFT 0
#define UART_IDLE 0x08U
#define ON_RECEIVE 0x01U
#define ON_SEND 0x02U

#define UART_RECEIVE_HANDLER __attribute__((section(".handlers"))) void uart_received(void)
#define UART_SEND_HANDLER __attribute__((section(".handlers"))) void uart_sent(void)

#endif

extern volatile uint32_t board_now_us;

extern uint8_t board_coils[2008 / 8];
extern uint8_t board_discrete[2008 / 8];
extern uint16_t board_holding[1000];
extern uint16_t board_input[125];
extern float board_readings[20];
extern uint16_t board_settings[4];
extern uint8_t board_changes;

/* The emulator stops here, once in each turn of the main loop. */
void board_sleep(uint32_t at_most_us);

#endif
