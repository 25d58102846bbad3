/* Terminal settings, through the kernel's termios2, which takes any baud rate. Its header cannot
 * be included beside <termios.h>. */
#define _GNU_SOURCE
#include "posix_linux.h"

#include <asm/ioctls.h> /* musl's <sys/ioctl.h> has no TCGETS2 */
#include <asm/termbits.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

/* PowerPC has no termios2, as its plain termios holds the rates already. */
#ifndef TCGETS2
#define termios2 termios
#define TCGETS2 TCGETS
#define TCSETS2 TCSETS
#endif

/* What ioctl() takes. Some requests have their top bit set. */
#ifdef __GLIBC__
typedef unsigned long request_t;
#else
typedef int request_t;
#endif

#define BAUD_TOLERANCE 50U /* one part in so many */
#define FORMAT_FLAGS ((tcflag_t)(CSIZE | CSTOPB | PARENB | PARODD | CMSPAR))
#define USB_SERIAL_MAJOR 188U
#define PC_BAUD_BASE 115200 /* the fastest rate from the 1.8432 MHz of a PC's UART */

static unsigned driver_number(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 ? major(status.st_rdev) : 0U;
}

bool frl_posix_is_pty_(int fd)
{
    return driver_number(fd) - UNIX98_PTY_SLAVE_MAJOR < UNIX98_PTY_MAJOR_COUNT;
}

static void make_raw(struct termios2 *settings)
{
    settings->c_iflag = INPCK | PARMRK;
    settings->c_oflag = 0;
    settings->c_lflag = 0;
    /* HUPCL would drop DTR at the end, and so reset an Arduino at the start of each run. */
    settings->c_cflag = (settings->c_cflag & ~(tcflag_t)(CRTSCTS | HUPCL)) | CREAD | CLOCAL;
    /* So that an empty port gives EAGAIN, and only a hang-up gives 0. */
    settings->c_cc[VMIN] = 1;
    settings->c_cc[VTIME] = 0;
}

/* Other programs, such as stty, know a rate only by its constant. */
static tcflag_t baud_flags(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        tcflag_t flags;
    } usual[] = {{1200, B1200},   {2400, B2400},   {4800, B4800},   {9600, B9600},
                 {19200, B19200}, {38400, B38400}, {57600, B57600}, {115200, B115200}};
    for (size_t i = 0; i < sizeof usual / sizeof usual[0]; i++) {
        if (usual[i].baud == baud) {
            return usual[i].flags;
        }
    }
    return BOTHER;
}

static void put_line(struct termios2 *settings, const frl_line_t *line)
{
    settings->c_cflag &= ~(FORMAT_FLAGS | CBAUD | CIBAUD);
    settings->c_cflag |= baud_flags(line->baud) | (line->data_bits == 7U ? CS7 : CS8) |
                         (line->stop_bits == 2U ? CSTOPB : 0U) |
                         (line->parity != FRL_PARITY_NONE ? PARENB : 0U) |
                         (line->parity == FRL_PARITY_ODD ? PARODD : 0U);
    settings->c_ispeed = line->baud;
    settings->c_ospeed = line->baud;
}

/* The 8250 driver reports the rate that was asked for, and runs at its base rate over a whole
 * number: 115200 for 93750. USB drivers borrow its names for other clocks, and the UARTs inside
 * processors may divide by fractions, so for those the report has to be believed. */
static speed_t real_baud(int fd, speed_t reported)
{
    struct serial_struct uart = {0};
    if (ioctl(fd, TIOCGSERIAL, &uart) != 0 || uart.type < PORT_8250 || uart.type > PORT_MAX ||
        driver_number(fd) == USB_SERIAL_MAJOR ||
        (uart.io_type != SERIAL_IO_PORT && uart.baud_base != PC_BAUD_BASE) || reported == 0U ||
        uart.baud_base <= 0) {
        return reported;
    }
    const speed_t base = (speed_t)uart.baud_base;
    return reported > base ? base : base / ((base + reported / 2U) / reported);
}

/* A driver takes what it can of the settings, and reports success. Only reading back tells. */
static bool has_taken(int fd, const struct termios2 *wanted)
{
    struct termios2 actual;
    const speed_t slack = wanted->c_ospeed / BAUD_TOLERANCE;
    if (ioctl(fd, (request_t)TCGETS2, &actual) != 0) {
        return false;
    }
    const speed_t baud = real_baud(fd, actual.c_ospeed);
    return (actual.c_cflag & FORMAT_FLAGS) == (wanted->c_cflag & FORMAT_FLAGS) &&
           baud + slack >= wanted->c_ospeed && baud <= wanted->c_ospeed + slack;
}

frl_status_t frl_posix_configure_(int fd, const frl_line_t *line)
{
    struct termios2 before;
    if (ioctl(fd, (request_t)TCGETS2, &before) != 0) {
        return FRL_ERR_PORT;
    }
    make_raw(&before);
    struct termios2 wanted = before;
    if (line->baud != 0U) {
        put_line(&wanted, line);
    }
    if (ioctl(fd, (request_t)TCSETS2, &wanted) != 0) {
        return errno == EINVAL ? FRL_ERR_UNSUPPORTED : FRL_ERR_PORT;
    }
    if (line->baud == 0U || frl_posix_is_pty_(fd) || has_taken(fd, &wanted)) {
        return FRL_OK;
    }
    (void)ioctl(fd, (request_t)TCSETS2, &before);
    errno = EINVAL;
    return FRL_ERR_UNSUPPORTED;
}

frl_status_t frl_posix_enable_rs485_(int fd)
{
    /* Polarity and delays that the board's description has set are kept. */
    struct serial_rs485 mode = {0};
    if (ioctl(fd, (request_t)TIOCGRS485, &mode) != 0) {
        return FRL_ERR_UNSUPPORTED;
    }
    mode.flags |= SER_RS485_ENABLED;
    if ((mode.flags & SER_RS485_RTS_AFTER_SEND) == 0U) {
        mode.flags |= SER_RS485_RTS_ON_SEND;
    }
    errno = EINVAL; /* for a driver that reports success and leaves the mode off */
    return ioctl(fd, (request_t)TIOCSRS485, &mode) == 0 && (mode.flags & SER_RS485_ENABLED) != 0U
               ? FRL_OK
               : FRL_ERR_UNSUPPORTED;
}

/* Without it, ftdi_sio has its chip hold received bytes back for 16 ms. */
void frl_posix_ask_low_latency_(int fd)
{
    struct serial_struct uart = {0};
    if (ioctl(fd, TIOCGSERIAL, &uart) == 0 && (uart.flags & (int)ASYNC_LOW_LATENCY) == 0) {
        uart.flags |= (int)ASYNC_LOW_LATENCY;
        (void)ioctl(fd, TIOCSSERIAL, &uart);
    }
}

void frl_posix_stop_marking_(int fd)
{
    struct termios2 settings;
    if (ioctl(fd, (request_t)TCGETS2, &settings) == 0) {
        settings.c_iflag &= ~(tcflag_t)PARMRK;
        (void)ioctl(fd, (request_t)TCSETS2, &settings);
    }
}
