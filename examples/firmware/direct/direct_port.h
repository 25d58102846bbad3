/* Between direct_server.c and the port of a board. */
#ifndef DIRECT_PORT_H
#define DIRECT_PORT_H

#include <ferrule/direct.h>

#ifdef BOARD_IN_QEMU /* its UART ignores the rate, and a busy host leaves gaps between bytes */
#define BAUD 600UL
#else
#define BAUD 19200UL /* at 8E1 */
#endif

extern frl_direct_server_t direct;

void port_start(void); /* pins, clock, UART and interrupts */
uint32_t port_now_us(void);
void port_set_sending(void *context, bool on);

#endif
