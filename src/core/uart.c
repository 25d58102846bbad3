#include "uart.h"

void frl_uart_set_driver_(const frl_stream_t *uart, bool on)
{
    if (uart->ops->set_driver != NULL) {
        uart->ops->set_driver(uart->context, on);
    }
}
