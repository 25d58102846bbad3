/* What the programs of races.py share. With RACY, the main loop has a race on purpose: it writes
 * each byte of the line's state back, and so undoes an interrupt that comes one instruction too
 * soon. Undisturbed, that changes nothing. */
#ifndef BENCH_RACED_H
#define BENCH_RACED_H

#define PLAYED_UART
#include "direct_port.h"

/* The poll's wait goes where races.py finds it on any CPU. */
static inline void sleep_for(uint32_t wait_us)
{
#ifdef RACY
    volatile uint8_t *bytes = (volatile uint8_t *)&direct.line;
    for (size_t i = 0; i < offsetof(frl_direct_t, frame); i++) {
        bytes[i] = bytes[i];
    }
#endif
    board_played.wait_us = wait_us;
    board_sleep(wait_us);
}

#endif
