/* One line of what `ferrule sniff` prints, for Modbus and for PROFIBUS. */
#ifndef SNIFF_EVENT_H
#define SNIFF_EVENT_H

#include "settings.h"

#include <ferrule/decode.h>

typedef struct {
    const char *name;
    const char *words;
    const frl_frame_facts_t *facts; /* NULL for noise */
    const frl_frame_t *frame;       /* NULL where nothing came */
    double after_ms;                /* for a reply to a request that was heard */
} sniff_event_t;

void sniff_event_print(const settings_t *settings, const sniff_event_t *event, uint64_t wall_us);

#endif
