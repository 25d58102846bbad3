/* A serial port that an option names without a framing: `DEVICE[,BAUD][,rs485][,echo]`. A function
 * that cannot do its job says why and exits. */
#ifndef BARE_PORT_H
#define BARE_PORT_H

#include "posix_serial.h"

/* For usage texts. */
#define BARE_PORT_HELP                                                                      \
    "After a DEVICE, add ,rs485 for the kernel's RS-485 mode, ,echo if the adapter\nhears " \
    "itself.\n"

typedef struct {
    const char *path;
    const char *baud; /* as it was written; NULL: none */
    bool rs485;
    bool echo;
    const frl_posix_serial_t *serial;
    bool was_down;
} bare_port_t;

/* `option` is for messages, such as "--dp". Nothing is opened yet. */
bare_port_t bare_port_from(const char *option, const char *text);

const frl_stream_t *bare_port_open(bare_port_t *port);

/* The same for a program that serves on it, as endpoint_await_device(). */
const frl_stream_t *bare_port_await(bare_port_t *port);

/* Says when the port is lost, and when it is back. Call it after each poll. */
void bare_port_log_changes(bare_port_t *port);

#endif
