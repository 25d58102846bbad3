/* A client and three servers on one serial line. Each takes time to compute, and stalls at random
 * for up to five time-outs. All reads look alike on the wire, but every register tells its unit and
 * address, and every write the number of its request.
 *
 * It fails on a value from another request, and on a write that runs after the client has sent its
 * next frame. */
#ifndef STALLING_LINE_H
#define STALLING_LINE_H

#include "bus.h"

typedef struct {
    unsigned long answered;
    unsigned long unanswered;
} stalling_tally_t;

stalling_tally_t stalling_line_run(bus_framing_t framing, uint32_t seed, unsigned long requests);

#endif
