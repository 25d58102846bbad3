/* Sending on a UART, as far as Modbus and PROFIBUS do it alike. When a frame may start, and when it
 * is given up, is each protocol's own. */
#ifndef FRL_UART_H
#define FRL_UART_H

#include "ferrule/port.h"
#include "span.h"

void frl_uart_set_driver_(const frl_stream_t *uart, bool on);

/* When a port that was to be done at `done_us` will be, now that it has taken bytes for `more_us`.
 */
static inline uint32_t frl_uart_done_us_(uint32_t done_us, uint32_t more_us, uint32_t now_us)
{
    return now_us + frl_us_after_(now_us, done_us) + more_us;
}

/* Has the last stop bit left? If the port cannot say, that goes by the time that is left. */
static inline bool frl_uart_is_sent_(const frl_stream_t *uart, uint32_t left_us)
{
    return uart->ops->is_sent != NULL ? uart->ops->is_sent(uart->context) : left_us == 0U;
}

#endif
