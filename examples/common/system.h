/* What the programs need of the operating system, beside the port: system_linux.c or
 * system_windows.c. The terminal's part is in terminal_system.h. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <stdbool.h>
#include <stddef.h>

/* Readies the standard streams: bytes pass unchanged, and output leaves line by line. */
bool system_prepare_streams(void);

/* Has `stop` called for SIGINT and SIGTERM, or for Ctrl-C, from a handler or another thread. */
void system_catch_stop(void (*stop)(void));

/* Output that nobody reads any more then fails, and does not end the program. */
void system_outlive_readers(void);

/* Raises the limit on open files as far as it may. Returns how many of the connections fit. */
size_t system_allow_connections(size_t wanted);

/* One adapter has several names, such as its link in /dev/serial/by-id. */
bool system_is_same_device(const char *left_path, const char *right_path);

#endif
