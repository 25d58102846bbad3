#include "progress.h"

#include "terminal.h"

#include <stdarg.h>

#define TERMINAL_PERIOD_US 100000U
#define LOG_PERIOD_US 5000000U
#define CLEAR_LINE "\r\033[K"

progress_t progress_start(const settings_t *settings)
{
    return (progress_t){.is_on_terminal = terminal_is_interactive(stderr) && !settings->trace};
}

void progress_show(progress_t *progress, const char *format, ...)
{
    const uint64_t now_us = frl_posix_uptime_us();
    char text[80];
    va_list values;
    if (now_us < progress->due_us) {
        return;
    }
    progress->due_us = now_us + (progress->is_on_terminal ? TERMINAL_PERIOD_US : LOG_PERIOD_US);
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    if (progress->is_on_terminal) {
        fprintf(stderr, CLEAR_LINE "%s", text);
        fflush(stderr);
        progress->is_showing = true;
    } else {
        program_log("at %s", text);
    }
}

void progress_clear(progress_t *progress)
{
    if (progress->is_showing) {
        fputs(CLEAR_LINE, stderr);
        fflush(stderr);
        progress->is_showing = false;
        progress->due_us = 0;
    }
}
