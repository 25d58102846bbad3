/* The terminal that a person may be watching: whether there is one, its height, and single keys. */
#ifndef TERMINAL_H
#define TERMINAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Whether `stream` is a terminal whose cursor can be moved. */
bool terminal_is_interactive(FILE *stream);

/* The lines of the terminal on standard output, or 24 if it does not say. */
size_t terminal_height(void);

typedef enum {
    KEY_NONE,
    KEY_QUIT,
    KEY_UP,
    KEY_DOWN,
    KEY_PAGE_UP,
    KEY_PAGE_DOWN,
    KEY_HOME,
    KEY_END
} terminal_key_t;

/* The next of these keys that was pressed; it never waits. From the first call until the program
 * exits, keys need no Enter and are not echoed. A program in the background gets none. */
terminal_key_t terminal_next_key(void);

#define TERMINAL_MAX_LINE 2047

/* The next whole line of standard input, without blanks at its ends, or NULL if there is none yet;
 * it never waits. The line lasts until the next call. One that is too long is logged and left out.
 */
const char *terminal_next_line(void);

#endif
