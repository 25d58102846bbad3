/* The UARTs of the PROFIBUS images, whose rates call for DMA. They stand for hardware, so the empty
 * image has them too. */
#ifndef BENCH_DMA_UART_H
#define BENCH_DMA_UART_H

#include <stddef.h>
#include <stdint.h>

/* Two buffers, as DMA would fill and drain them. */
typedef struct {
    const uint8_t *received;
    const uint8_t *received_end;
    uint8_t *to_send;
} dma_uart_t;

extern dma_uart_t dma_modbus_uart;
extern dma_uart_t dma_dp_uart;

size_t dma_read(dma_uart_t *uart, uint8_t *bytes, size_t capacity);
size_t dma_write(dma_uart_t *uart, const uint8_t *bytes, size_t count);

#endif
