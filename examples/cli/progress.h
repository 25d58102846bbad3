/* How far a long search has got, on standard error: on a terminal as one line that changes, and
 * elsewhere as a message now and then. */
#ifndef PROGRESS_H
#define PROGRESS_H

#include "program.h"
#include "settings.h"

typedef struct {
    bool is_on_terminal;
    bool is_showing;
    uint64_t due_us;
} progress_t;

progress_t progress_start(const settings_t *settings);

/* Call it as often as you like. */
void progress_show(progress_t *progress, const char *format, ...) PROGRAM_PRINTF(2);

/* Before anything else is printed. */
void progress_clear(progress_t *progress);

#endif
