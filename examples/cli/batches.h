/* The fewest requests that fetch the readings, and what each brought. */
#ifndef BATCHES_H
#define BATCHES_H

#include "outcome.h"
#include "readings.h"
#include "values.h"

typedef struct batch {
    const frl_point_t *points; /* those that the planner got */
    frl_planned_read_t read;
    outcome_t outcome;
    bool is_news;         /* it was asked, and ended otherwise than the time before */
    uint64_t wall_us;     /* when it was asked, which a stall cannot make look later */
    uint16_t *registers;  /* a coil or discrete input takes one */
    reading_t **readings; /* by rising address */
    size_t reading_count;
    struct batch *next; /* the list goes by unit */
} batch_t;

/* Gives each reading its batch, and returns the first. */
batch_t *batches_plan(const settings_t *settings, const readings_t *readings);

/* Runs each request once, unless a signal comes. One for several values that gets exception 02 is
 * halved, for good, until only the values at fault fail. Returns false if any failed. */
bool batches_fetch(batch_t *first, const session_t *session);

/* Its `registers` are NULL if the request failed. */
value_t batches_value(const reading_t *reading);

#endif
