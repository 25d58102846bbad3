/* The port that a user would write for dma_uart.h. It counts as part of each image. */
#ifndef BENCH_DMA_PORT_H
#define BENCH_DMA_PORT_H

#include <ferrule/port.h>

extern const frl_stream_t dma_modbus_stream;
extern const frl_stream_t dma_dp_stream;

#endif
