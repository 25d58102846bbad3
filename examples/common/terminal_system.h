/* What terminal_linux.c or terminal_windows.c gives terminal.c. They also have the first two calls
 * of terminal.h. None waits. */
#ifndef TERMINAL_SYSTEM_H
#define TERMINAL_SYSTEM_H

#include "terminal.h"

#define TERMINAL_USUAL_HEIGHT 24U

enum {
    TERMINAL_NO_BYTE = -1,
    TERMINAL_END = -2
};

/* The next byte from the keyboard, as a VT100 would send it, or TERMINAL_NO_BYTE. */
int terminal_key_byte(void);

/* The next byte of standard input, TERMINAL_NO_BYTE or TERMINAL_END. */
int terminal_input_byte(void);

#endif
