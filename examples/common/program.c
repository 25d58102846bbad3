#include "program.h"

#include "printable.h"
#include "system.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_MESSAGE 4096

typedef struct cleanup {
    struct cleanup *earlier;
    void (*close)(void *context);
    void *context;
} cleanup_t;

static const char *program_name = "ferrule";
static cleanup_t *last_cleanup;
static frl_posix_loop_t loop;
static bool has_loop;
static unsigned ready_holds = 1; /* the first is that of program_serve() */
static volatile sig_atomic_t is_stopping;

void program_start(const char *name)
{
    program_name = name;
    if (!system_prepare_streams()) {
        exit(PROGRAM_FAILED);
    }
}

/* Messages quote arguments, file names and what devices sent, so none goes out as it is. */
static void __attribute__((format(printf, 1, 0))) put_line(const char *format, va_list arguments)
{
    char message[MAX_MESSAGE];
    const int length = vsnprintf(message, sizeof message, format, arguments);
    printable_put(stderr, message);
    fputs(length >= MAX_MESSAGE ? "...\n" : "\n", stderr);
}

static void __attribute__((format(printf, 1, 0))) say(const char *format, va_list arguments)
{
    fprintf(stderr, "%s: ", program_name);
    put_line(format, arguments);
}

void program_hint(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("  ", stderr);
    put_line(format, arguments);
    va_end(arguments);
}

void program_log(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

void program_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    exit(PROGRAM_FAILED);
}

void program_misused(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    fprintf(stderr, "Try '%s --help'.\n", program_name);
    exit(PROGRAM_MISUSED);
}

void program_refuse_file(const char *message)
{
    program_log("%s", message);
    exit(PROGRAM_MISUSED);
}

int program_finish_output(void)
{
    if (fflush(stdout) != 0 || ferror(stdout)) {
        program_fail("cannot write the output: %s", strerror(errno));
    }
    return PROGRAM_DONE;
}

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count > 0U ? count : 1U, size);
    if (memory == NULL) {
        program_fail("out of memory");
    }
    return memory;
}

/* Memory goes last: closing one port may wake a task that was allocated after it. */
static void clean_up(void)
{
    for (const cleanup_t *each = last_cleanup; each != NULL; each = each->earlier) {
        if (each->close != free) {
            each->close(each->context);
        }
    }
    while (last_cleanup != NULL) {
        cleanup_t *each = last_cleanup;
        last_cleanup = each->earlier;
        if (each->close == free) {
            free(each->context);
        }
        free(each);
    }
}

void program_at_exit(void (*close)(void *context), void *context)
{
    cleanup_t *cleanup = allocate(1, sizeof *cleanup);
    if (last_cleanup == NULL) {
        (void)atexit(clean_up);
    }
    *cleanup = (cleanup_t){.earlier = last_cleanup, .close = close, .context = context};
    last_cleanup = cleanup;
}

void *program_allocate(size_t count, size_t size)
{
    void *memory = allocate(count, size);
    program_at_exit(free, memory);
    return memory;
}

frl_posix_loop_t *program_loop(void)
{
    if (!has_loop && frl_posix_loop_open(&loop) != FRL_OK) {
        program_fail("cannot wait for events: %s", strerror(errno));
    }
    has_loop = true;
    return &loop;
}

frl_posix_task_t *program_add_task(frl_posix_poll_fn poll, void *context)
{
    frl_posix_task_t *task = program_allocate(1, sizeof *task);
    frl_posix_add_task(program_loop(), task, poll, context);
    return task;
}

void program_stop(void)
{
    is_stopping = 1;
    if (has_loop) {
        frl_posix_interrupt(&loop);
    }
}

bool program_is_stopping(void)
{
    return is_stopping != 0;
}

void program_catch_signals(void)
{
    (void)program_loop();
    system_catch_stop(program_stop);
}

int program_run(void)
{
    program_catch_signals();
    while (!program_is_stopping()) {
        frl_posix_wait(&loop, FRL_FOREVER);
    }
    return PROGRAM_DONE;
}

void program_hold_ready(void)
{
    ready_holds++;
}

void program_release_ready(void)
{
    if (--ready_holds == 0U) {
        puts("ready");
        (void)fflush(stdout);
    }
}

int program_serve(void)
{
    program_catch_signals();
    /* A server outlives whoever reads its log. */
    system_outlive_readers();
    program_release_ready();
    return program_run();
}
