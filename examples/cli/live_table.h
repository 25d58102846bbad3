/* `ferrule read --every` on a terminal: a table that is drawn again after each poll. */
#ifndef LIVE_TABLE_H
#define LIVE_TABLE_H

#include "batches.h"

typedef struct {
    unsigned long polls;
    unsigned long failed_polls;
    unsigned long last_poll_ms;
} poll_tally_t;

typedef struct {
    /* Set these, then call live_table_start(). All must last until the program exits. */
    const settings_t *settings;
    const readings_t *readings;
    const poll_tally_t *tally;

    size_t first_row;  /* the one at the top */
    size_t drawn_rows; /* how many there was room for last time; 0 before the first */
    int name_width;
    int unit_width;
    int value_width;
    int hex_width;
    bool has_descriptions;
} live_table_t;

/* From here on the loop hears keys, which scroll the table or stop the program. */
void live_table_start(live_table_t *table);

void live_table_draw(live_table_t *table);

#endif
