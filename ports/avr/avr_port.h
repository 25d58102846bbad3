/* Ferrule on the ATmega328P at 8 or 16 MHz (define F_CPU). The port owns USART0 and Timer1 with
 * their interrupt vectors. Enable interrupts once it is started. */
#ifndef FRL_AVR_PORT_H
#define FRL_AVR_PORT_H

#include <ferrule/port.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the UART. It starts when its line is set, which a link's init does; a baud rate that is
 * over 2.5% off is refused with FRL_ERR_UNSUPPORTED. That is more than the 1% that Modbus allows a
 * sender: 115200 at 16 MHz and 57600 at 8 MHz are accepted, and run 2.1% fast. The usual rates
 * below those are within 1%.
 *
 * `driver_port` (such as &PORTD) and `driver_pin` name an output that enables the RS-485 driver
 * when high; NULL if there is none. It goes low in the transmit-complete interrupt, so change that
 * port's other pins only one bit at a time or with interrupts off. */
const frl_stream_t *frl_avr_uart_init(volatile uint8_t *driver_port, uint8_t driver_pin);

/* Ask this with interrupts off, just before sleeping. */
bool frl_avr_uart_has_input(void);

void frl_avr_clock_start(void);
uint32_t frl_avr_now_us(void);

#ifdef __cplusplus
}
#endif
#endif
