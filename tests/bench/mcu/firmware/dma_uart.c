#include "dma_uart.h"

dma_uart_t dma_modbus_uart;
dma_uart_t dma_dp_uart;

/* Not memcpy(), which an image must pay for if it uses it. */
static void copy(volatile uint8_t *to, const uint8_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

size_t dma_read(dma_uart_t *uart, uint8_t *bytes, size_t capacity)
{
    const uint8_t *from = uart->received;
    size_t count = (size_t)(uart->received_end - from);
    if (count > capacity) {
        count = capacity;
    }
    uart->received = from + count;
    copy(bytes, from, count);
    return count;
}

size_t dma_write(dma_uart_t *uart, const uint8_t *bytes, size_t count)
{
    uint8_t *to = uart->to_send;
    uart->to_send = to + count;
    copy(to, bytes, count);
    return count;
}
