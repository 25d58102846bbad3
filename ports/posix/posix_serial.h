/* A serial port, pty or COM port, fully raw. The link or DP slave sets its baud rate and format,
 * and gets FRL_ERR_UNSUPPORTED if the driver would use others. An adapter that is unplugged
 * reports FRL_RX_DOWN, and is opened again by its path when it is back. */
#ifndef FRL_POSIX_SERIAL_H
#define FRL_POSIX_SERIAL_H

#include "posix_loop.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *path;
    bool rs485; /* the kernel switches the RS-485 driver with RTS. Default: leave that as it is */
    bool keep_trying; /* an adapter that is not there yet counts as unplugged, not as an error */
} frl_posix_serial_config_t;

typedef struct {
    frl_stream_t stream;

    /* Read only. */
    int error;   /* 0 while the port is up, or else the errno of why it is not */
    bool is_pty; /* it has no baud rate or parity, and sending takes no time */

    /* private */
    frl_posix_serial_config_t config;
    frl_posix_port_ port;
    frl_posix_task_t retry;
    frl_line_t line;
    bool is_up;
    bool is_blocked;
    uint64_t sent_at_us;
#ifdef _WIN32
    struct frl_windows_com_ *com;
#else
    bool counts_errors;
    uint8_t mark_length; /* how much of the kernel's mark for a bad byte has been read */
    int framing_errors;
    int overruns;
    size_t first;
    size_t end;
    uint8_t input[512];
#endif
} frl_posix_serial_t;

/* Copies the configuration, but not the path. Returns FRL_ERR_PORT if the path cannot be opened, is
 * no terminal or is in use (EBUSY), and FRL_ERR_UNSUPPORTED if the driver has no RS-485 mode. */
frl_status_t frl_posix_serial_open(frl_posix_serial_t *serial, frl_posix_loop_t *loop,
                                   const frl_posix_serial_config_t *config);

void frl_posix_serial_close(frl_posix_serial_t *serial);

#ifdef __cplusplus
}
#endif
#endif
