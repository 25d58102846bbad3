/* What every image has, the empty one too: a UART, a clock and the application's data. It knows
 * nothing of Ferrule. On Cortex-M, machine.py and line.py play the hardware behind it. */
#ifndef BENCH_BOARD_H
#define BENCH_BOARD_H

#include <stdint.h>

/* The UART holds one byte each way. UART_RECEIVE_HANDLER runs for each byte that arrives.
 * UART_SEND_HANDLER runs while ON_SEND is set and there is room for a byte, and UART_SENT_HANDLER,
 * with ON_SENT, when one has left. On Cortex-M those two are the same. */
#ifdef PLAYED_UART

/* For races.py, on any CPU: variables that it can copy, none of which the program writes in pieces
 * while it looks. The handlers have a clock of their own, so that the main loop's reading of
 * board_now_us stays whole, as that of a real clock does. */
static volatile struct {
    uint32_t now_us, wait_us;
    uint8_t status, received, to_send, has_byte, interrupts, driver_pin;
} board_played;

#define UART_STATUS board_played.status
#define UART_RECEIVED board_played.received
#define UART_SEND(byte) (board_played.to_send = (byte), board_played.has_byte = 1)
#define UART_INTERRUPTS board_played.interrupts
#define DRIVER_PIN board_played.driver_pin
#define HANDLER_NOW_US board_played.now_us

#define UART_ERRORS 0x01U
#define ON_RECEIVE 0x01U
#define ON_SENT 0x02U

#define UART_RECEIVE_HANDLER void uart_received(void)
#define UART_SENT_HANDLER void uart_sent(void)

#elif defined(__AVR__)

#include <avr/interrupt.h>

#define UART_STATUS UCSR0A
#define UART_RECEIVED UDR0
#define UART_SEND(byte) (UDR0 = (byte))
#define UART_INTERRUPTS UCSR0B
#define DRIVER_PIN PORTB
#define HANDLER_NOW_US board_now_us

#define UART_ERRORS (_BV(UPE0) | _BV(DOR0) | _BV(FE0))
#define UART_ERRORS_SHIFT UPE0
#define UART_IDLE _BV(TXC0)
#define ON_RECEIVE (_BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0))
#define ON_SEND _BV(UDRIE0)
#define ON_SENT _BV(TXCIE0)

#define UART_RECEIVE_HANDLER ISR(USART0_RX_vect)
#define UART_SEND_HANDLER ISR(USART0_UDRE_vect)
#define UART_SENT_HANDLER ISR(USART0_TX_vect)

#else

typedef volatile struct {
    uint32_t status, received, to_send, interrupts, driver_pin;
} uart_registers_t;

#define UART ((uart_registers_t *)0x40000000U)
#define UART_STATUS UART->status
#define UART_RECEIVED UART->received
#define UART_SEND(byte) (UART->to_send = (byte))
#define UART_INTERRUPTS UART->interrupts
#define DRIVER_PIN UART->driver_pin
#define HANDLER_NOW_US board_now_us

#define UART_ERRORS 0x07U /* parity, framing, overrun */
#define UART_ERRORS_SHIFT 0
#define UART_IDLE 0x08U
#define ON_RECEIVE 0x01U
#define ON_SEND 0x02U
#define ON_SENT ON_SEND

#define UART_RECEIVE_HANDLER __attribute__((section(".handlers"))) void uart_received(void)
#define UART_SEND_HANDLER __attribute__((section(".handlers"))) void uart_sent(void)
#define UART_SENT_HANDLER UART_SEND_HANDLER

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
