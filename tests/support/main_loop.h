/* A firmware's main loop on a clock of its own. It polls only when the poll function has asked for
 * that or something has arrived, so an engine that forgets to ask shows as one that is stuck. */
#ifndef MAIN_LOOP_H
#define MAIN_LOOP_H

#include "ferrule/port.h"

void loop_start(uint32_t (*poll)(uint32_t now_us), uint32_t now_us);

/* Something has arrived or has been submitted: poll before any time passes. */
void loop_wake(void);

/* Lets time pass, and fails on a busy loop. A run that needs many polls makes them later and
 * later, as a loaded CPU would, so that an hour costs little. */
void loop_run(uint32_t duration_us);

/* Lets time pass with no poll at all. */
void loop_stall(uint32_t duration_us);

/* Runs until a poll asks for no further one, and fails if that takes five minutes. */
void loop_run_until_asleep(void);

#endif
