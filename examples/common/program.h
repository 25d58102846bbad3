/* The habits of all the example programs: messages, exit statuses, and the main loop.
 *
 *     program_start("ferrule-plc");
 *     count = options_parse(argc, argv, options, usage);
 *     endpoint = endpoint_from(argv[0]);
 *     endpoint_serve(&endpoint, &server_config, NULL, 0);
 *     return program_serve();
 */
#ifndef PROGRAM_H
#define PROGRAM_H

#include "posix_loop.h"

enum {
    PROGRAM_DONE = 0,
    PROGRAM_FAILED = 1, /* the device or link failed */
    PROGRAM_MISUSED = 2
};

#define PROGRAM_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Call first. `name` starts each message, such as "ferrule read"; a later call changes it. */
void program_start(const char *name);

/* Each writes "NAME: message" and a newline to standard error. program_fail() then exits with
 * PROGRAM_FAILED; program_misused() points to --help and exits with PROGRAM_MISUSED. A message is
 * one line of at most 4095 bytes, printed as printable_put() does. */
void program_log(const char *format, ...) PROGRAM_PRINTF(1);
void program_fail(const char *format, ...) PROGRAM_PRINTF(1) __attribute__((noreturn));
void program_misused(const char *format, ...) PROGRAM_PRINTF(1) __attribute__((noreturn));

/* An indented line of advice below a message. */
void program_hint(const char *format, ...) PROGRAM_PRINTF(1);

/* Exits as for wrong usage, but does not point to --help, which cannot mend a file. */
void program_refuse_file(const char *message) __attribute__((noreturn));

/* For a program whose output is its result: returns PROGRAM_DONE, or fails if any was lost. */
int program_finish_output(void);

/* Zeroed memory that lasts until the program exits. Never NULL. */
void *program_allocate(size_t count, size_t size);

/* Called at exit, the latest first, while that memory is still there. */
void program_at_exit(void (*close)(void *context), void *context);

/* The loop of all ports. Its `clock` member suits frl_client_run(). */
frl_posix_loop_t *program_loop(void);

/* Has `poll` called when its wait is over, when something happens on a stream that it has read,
 * and after frl_posix_wake(). */
frl_posix_task_t *program_add_task(frl_posix_poll_fn poll, void *context);

/* From here on SIGINT and SIGTERM do not kill, but set program_is_stopping() and end the present
 * frl_posix_wait(). For a program with a loop of its own; program_run() does it by itself. */
void program_catch_signals(void);
bool program_is_stopping(void);
void program_stop(void);

/* Runs the tasks until a signal or program_stop(), and returns PROGRAM_DONE. program_serve()
 * prints `ready` first. */
int program_run(void);
int program_serve(void);

/* Before program_serve(): it does not print `ready` until each hold has been released. */
void program_hold_ready(void);
void program_release_ready(void);

#endif
