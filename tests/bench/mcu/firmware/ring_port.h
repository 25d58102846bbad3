/* The port that a user would write for the board's UART. It counts as part of each image. */
#ifndef BENCH_RING_PORT_H
#define BENCH_RING_PORT_H

#include <ferrule/port.h>

const frl_stream_t *ring_port_init(void);

#endif
