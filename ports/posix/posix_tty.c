/* A Linux terminal's bytes: opening, reading with line errors, and writing. */
#define _GNU_SOURCE
#include "posix_linux.h"

#include <fcntl.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

#define MARK 0xFFU

/* Whether the driver has counted more of `event`: FRL_RX_FRAMING or FRL_RX_OVERRUN. */
static bool has_counted(frl_posix_serial_t *serial, unsigned event)
{
    struct serial_icounter_struct counts;
    serial->counts_errors =
        serial->counts_errors && ioctl(serial->port.fd, TIOCGICOUNT, &counts) == 0;
    if (!serial->counts_errors) {
        return false;
    }
    const bool is_framing = event == FRL_RX_FRAMING;
    int *seen = is_framing ? &serial->framing_errors : &serial->overruns;
    const int before = *seen;
    *seen = is_framing ? counts.frame + counts.brk : counts.overrun + counts.buf_overrun;
    return *seen != before;
}

/* Takes bytes from the input, up to the first that the kernel has marked as bad. With PARMRK a bad
 * byte X comes as FF 00 X, and a good FF as FF FF. A read may cut either.
 *
 * ftdi_sio marks all the bytes of a USB packet for one glitch, even one in front of a good frame.
 * Without parity a mark tells nothing that the checksum does not tell better, so it is ignored. */
static size_t unmark(frl_posix_serial_t *serial, uint8_t *bytes, size_t capacity, unsigned *events)
{
    size_t count = 0;
    bool is_bad = false;
    while (serial->first < serial->end && count < capacity && !is_bad) {
        const uint8_t byte = serial->input[serial->first++];
        if ((serial->mark_length == 0U && byte == MARK) ||
            (serial->mark_length == 1U && byte == 0U)) {
            serial->mark_length++;
        } else {
            is_bad = serial->mark_length == 2U && serial->line.parity != FRL_PARITY_NONE;
            serial->mark_length = 0;
            bytes[count++] = byte;
        }
    }
    if (is_bad) {
        /* The kernel marks both kinds alike. */
        *events |= has_counted(serial, FRL_RX_FRAMING) ? FRL_RX_FRAMING : FRL_RX_PARITY;
    }
    return count;
}

long frl_posix_device_read_(frl_posix_serial_t *serial, uint8_t *bytes, size_t capacity,
                            unsigned *events)
{
    size_t count = 0;
    while (count == 0U && capacity > 0U) {
        if (serial->first == serial->end) {
            const ssize_t got =
                TEMP_FAILURE_RETRY(read(serial->port.fd, serial->input, sizeof serial->input));
            if (got <= 0) {
                errno = got == 0 ? EIO : errno;
                return errno == EAGAIN ? 0 : -1;
            }
            serial->first = 0;
            serial->end = (size_t)got;
        }
        count = unmark(serial, bytes, capacity, events);
    }
    if (count > 0U && has_counted(serial, FRL_RX_OVERRUN)) {
        *events |= FRL_RX_OVERRUN;
    }
    return (long)count;
}

long frl_posix_device_write_(frl_posix_serial_t *serial, const uint8_t *bytes, size_t count)
{
    const long written = TEMP_FAILURE_RETRY(write(serial->port.fd, bytes, count));
    return written < 0 && errno == EAGAIN ? 0 : written;
}

bool frl_posix_device_is_sending_(const frl_posix_serial_t *serial)
{
    int queued = 0;
    unsigned line_status = 0;
    return (ioctl(serial->port.fd, TIOCOUTQ, &queued) == 0 && queued > 0) ||
           (ioctl(serial->port.fd, TIOCSERGETLSR, &line_status) == 0 &&
            (line_status & TIOCSER_TEMT) == 0U);
}

frl_status_t frl_posix_device_set_line_(frl_posix_serial_t *serial, const frl_line_t *line)
{
    return frl_posix_configure_(serial->port.fd, line);
}

/* Two users of one port would take each other's replies. Unlike TIOCEXCL, a lock stops root too. */
static bool claim(int fd)
{
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        errno = EBUSY;
        return false;
    }
    return true;
}

frl_status_t frl_posix_device_open_(frl_posix_serial_t *serial)
{
    const int fd = open(serial->config.path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    serial->port.fd = fd;
    frl_status_t status =
        fd >= 0 && claim(fd) ? frl_posix_configure_(fd, &serial->line) : FRL_ERR_PORT;
    if (status == FRL_OK && serial->config.rs485) {
        status = frl_posix_enable_rs485_(fd);
    }
    if (status == FRL_OK && !frl_posix_port_watch_(&serial->port, fd, true)) {
        status = FRL_ERR_PORT;
    }
    if (status != FRL_OK) {
        frl_posix_port_close_(&serial->port);
        return status;
    }
    frl_posix_ask_low_latency_(fd);
    (void)tcflush(fd, TCIFLUSH);
    (void)tcflow(fd, TCOON); /* output that an earlier user suspended is not among the settings */
    serial->is_pty = frl_posix_is_pty_(fd);
    serial->first = serial->end = 0;
    serial->mark_length = 0;
    serial->counts_errors = true;
    (void)has_counted(serial, FRL_RX_FRAMING);
    (void)has_counted(serial, FRL_RX_OVERRUN);
    return FRL_OK;
}

void frl_posix_device_close_(frl_posix_serial_t *serial)
{
    frl_posix_stop_marking_(serial->port.fd);
    frl_posix_port_close_(&serial->port);
}
