/* The port for a micro:bit, whose UART goes to its USB bridge. nrf51_start.c sets the chip up. */
#include "../nrf51/microbit.h"
#include "cortex_m.h"
#include "direct_port.h"

uint32_t port_now_us(void) {
    TIMER0_CAPTURE0 = 1;
    return TIMER0_CC0;
}

static void send_next(void) {
    UART_TXDRDY = 0;
    const int byte = frl_direct_next(&direct.line);
    if (byte != FRL_DIRECT_DONE) { UART_TXD = (uint8_t)byte; }
}

static void uart_handler(void) {
    if (UART_TXDRDY) { send_next(); }
    if (!UART_RXDRDY) { return; }
    const uint32_t errors = UART_ERRORSRC;
    UART_ERRORSRC = errors;
    UART_RXDRDY = 0;
    frl_direct_receive(&direct.line, (uint8_t)UART_RXD, errors, port_now_us());
}
DEVICE_VECTORS static const handler_fn vectors[] = {[UART_IRQ] = uart_handler};

void port_set_sending(void *context, bool on) {
    (void)context;
    if (on) { send_next(); }
}
