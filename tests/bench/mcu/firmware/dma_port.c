#include "dma_port.h"

#include "dma_uart.h"

/* NOLINTNEXTLINE(readability-non-const-parameter): the port's signature */
static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    (void)events;
    return dma_read(context, bytes, capacity);
}

static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    return dma_write(context, bytes, count);
}

static const frl_stream_ops_t ops = {.read = uart_read, .write = uart_write};

const frl_stream_t dma_modbus_stream = {&ops, &dma_modbus_uart};
const frl_stream_t dma_dp_stream = {&ops, &dma_dp_uart};
