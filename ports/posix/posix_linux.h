/* What the files share that are for Linux only. */
#ifndef FRL_POSIX_LINUX_H
#define FRL_POSIX_LINUX_H

#include "posix_system.h"

#include <unistd.h>

/* Repeats a call that a signal has interrupted. glibc has this macro, and musl lacks it. */
#ifndef TEMP_FAILURE_RETRY
#define TEMP_FAILURE_RETRY(call)                 \
    __extension__({                              \
        long result_;                            \
        do {                                     \
            result_ = (long)(call);              \
        } while (result_ < 0 && errno == EINTR); \
        result_;                                 \
    })
#endif

/* ---- Terminal settings. These leave the cause of FRL_ERR_PORT in errno. ---- */

bool frl_posix_is_pty_(int fd);

/* Makes the terminal raw. With a `line` whose baud is not 0, it sets that too. */
frl_status_t frl_posix_configure_(int fd, const frl_line_t *line);
frl_status_t frl_posix_enable_rs485_(int fd);

/* Has the driver pass each byte on at once, if it can. */
void frl_posix_ask_low_latency_(int fd);

/* Stops the marking of errors, which the terminal's next user would take for data. */
void frl_posix_stop_marking_(int fd);

#endif
