/* What the shared files need from the operating system. posix_epoll.c, posix_net.c and
 * posix_tty.c have it for Linux, and ports/windows for Windows. Each call that fails leaves
 * the cause in errno, and none waits but frl_posix_sleep_(). */
#ifndef FRL_POSIX_SYSTEM_H
#define FRL_POSIX_SYSTEM_H

#include "posix_list.h"
#include "posix_serial.h"
#include "posix_socket.h"

#include <errno.h>

#define US_PER_MS 1000U
#define US_PER_SECOND 1000000U

/* ---- Waiting. Also frl_posix_uptime_us(), frl_posix_interrupt(), frl_posix_loop_close(). ---- */

/* For a port's `on_events`. Each is reported when it becomes true, not for as long as it is. */
#define FRL_POSIX_READABLE_ 0x01U
#define FRL_POSIX_WRITABLE_ 0x02U
#define FRL_POSIX_ENDING_ 0x04U

bool frl_posix_open_waiting_(frl_posix_loop_t *loop);

/* Sleeps for at most `limit_us`, and calls `on_events` of the ports on which something happened. */
void frl_posix_sleep_(frl_posix_loop_t *loop, uint32_t limit_us);

/* Takes over `fd`, and closes it on failure. Only a stream is watched for more than input. */
bool frl_posix_port_watch_(frl_posix_port_ *port, int fd, bool is_stream);

/* Keeps errno. */
void frl_posix_port_close_(frl_posix_port_ *port);

/* Nobody waits for the thread's end. */
bool frl_posix_start_thread_(void *(*run)(void *context), void *context);

/* ---- Addresses, in posix_address.c for both systems ---- */

socklen_t frl_posix_address_size_(const frl_posix_address_ *address);
uint16_t frl_posix_port_number_(const frl_posix_address_ *address);
bool frl_posix_is_same_address_(const frl_posix_address_ *one, const frl_posix_address_ *other);
void frl_posix_describe_address_(const frl_posix_address_ *address, frl_peer_t *peer);

/* ---- Sockets. Those that return a descriptor or a count give -1 on failure. ---- */

int frl_posix_new_socket_(const frl_posix_address_ *address, bool is_udp);
void frl_posix_close_socket_(int fd);

/* Binds, and for TCP listens. A port of 0 in `address` becomes the one that was given out. */
bool frl_posix_bind_(int fd, frl_posix_address_ *address, bool is_udp);

/* EAGAIN if nobody is waiting; EMFILE if somebody is, and there is no descriptor. */
int frl_posix_accept_(int fd, frl_posix_address_ *peer);

bool frl_posix_start_connecting_(int fd, const frl_posix_address_ *address);

/* Returns EINPROGRESS, another errno, or 0 with the socket's own address. */
int frl_posix_connect_result_(int fd, frl_posix_address_ *own);

/* No gathering of small writes; and a peer that has vanished is found out, by probes after this
 * much silence. A client also gives up a peer that acknowledges nothing for FRL_POSIX_DEAD_S_. */
#define FRL_POSIX_PROBE_AFTER_S_ 30
#define FRL_POSIX_PROBE_EVERY_S_ 10
#define FRL_POSIX_DEAD_S_ 10
void frl_posix_tune_tcp_(int fd, bool is_client);

/* The address is NULL on a connected socket. A datagram is cut to the capacity. */
long frl_posix_receive_(int fd, uint8_t *bytes, size_t capacity, frl_posix_address_ *from);
long frl_posix_send_(int fd, const uint8_t *bytes, size_t count, const frl_posix_address_ *to);

/* Who has sent the next datagram; false if there is none. */
bool frl_posix_peek_sender_(int fd, frl_posix_address_ *from);

typedef struct {
    bool has_closed;                 /* the peer has: its half, or all */
    uint32_t data_age_ms;            /* of the last bytes that it sent */
    uint32_t wait_before_closing_ms; /* from those bytes on; 0 if that is not known */
} frl_posix_tcp_state_;

frl_posix_tcp_state_ frl_posix_tcp_state_of_(const frl_posix_port_ *port);

/* ---- Serial devices ---- */

/* Opens the path as the port's descriptor, raw, with the serial's line if its baud is not 0. Sets
 * `is_pty`. */
frl_status_t frl_posix_device_open_(frl_posix_serial_t *serial);
void frl_posix_device_close_(frl_posix_serial_t *serial);
frl_status_t frl_posix_device_set_line_(frl_posix_serial_t *serial, const frl_line_t *line);

/* As a stream's read and write, but -1 if the device has gone. */
long frl_posix_device_read_(frl_posix_serial_t *serial, uint8_t *bytes, size_t capacity,
                            unsigned *events);
long frl_posix_device_write_(frl_posix_serial_t *serial, const uint8_t *bytes, size_t count);

/* Whether the driver or the chip says that bytes are still to go out. */
bool frl_posix_device_is_sending_(const frl_posix_serial_t *serial);

#endif
