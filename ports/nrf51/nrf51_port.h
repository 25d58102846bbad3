/* Ferrule on the nRF51's UART0 and TIMER0: 8N1 or 8E1, and no RS-485 driver pin. */
#ifndef FRL_NRF51_PORT_H
#define FRL_NRF51_PORT_H

#include <ferrule/port.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Call this before using other peripherals: on early chips it switches them on (anomaly 26). The
 * application then starts the crystal, without which the baud rate is too inexact. */
const frl_stream_t *frl_nrf51_init(unsigned tx_pin, unsigned rx_pin);
void frl_nrf51_uart_interrupt(void); /* the handler of interrupt 2 */
uint32_t frl_nrf51_now_us(void);

#ifdef __cplusplus
}
#endif
#endif
