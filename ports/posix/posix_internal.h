/* What the files share that are the same on Linux and Windows. */
#ifndef FRL_POSIX_INTERNAL_H
#define FRL_POSIX_INTERNAL_H

#include "posix_system.h"

/* Polls a task now, and files it by the wait that it returns. */
void frl_posix_run_task_(frl_posix_loop_t *loop, frl_posix_task_t *task);

/* ---- Ports. A port's keeper is the task that brings it up again. ---- */

void frl_posix_port_init_(frl_posix_port_ *port, frl_posix_loop_t *loop,
                          void (*on_events)(void *context, uint32_t events), void *context);

void frl_posix_wake_reader_(const frl_posix_port_ *port);

/* The start of every read: notes who reads, and reports FRL_RX_DOWN and returns false if due. */
bool frl_posix_begin_read_(frl_posix_port_ *port, const bool *is_up, unsigned *events);

/* The end of a read that gave bytes. No further edge comes for what has arrived already. */
void frl_posix_end_read_(const frl_posix_port_ *port, bool has_more);

/* The back-off: the first notes that the port is up, the second sets `due_us` after a failure. */
void frl_posix_came_up_(frl_posix_port_ *port);
void frl_posix_plan_retry_(frl_posix_port_ *port);

/* The time that is left until `due_us`, or 0. */
uint32_t frl_posix_until_due_(const frl_posix_port_ *port);

/* ---- Names ---- */

/* Returns how many addresses the host has. For none, errno is EAGAIN if the look-up may succeed
 * later, and EINVAL if the host is not known. */
size_t frl_posix_resolve_(const frl_posix_socket_config_t *config,
                          frl_posix_address_ addresses[FRL_POSIX_MAX_ADDRESSES]);

/* The same for a connection, without waiting: call it until it returns true, which fills in the
 * connection's addresses, if there are any. */
bool frl_posix_look_up_(frl_posix_connection_t *connection);
void frl_posix_abandon_lookup_(frl_posix_connection_t *connection);

/* ---- Sockets ---- */

extern const frl_stream_ops_t frl_posix_tcp_ops_;
extern const frl_stream_ops_t frl_posix_udp_slot_ops_; /* on the socket of `owner`, a listener */

void frl_posix_socket_init_(frl_posix_socket_t *socket, frl_posix_loop_t *loop,
                            const frl_stream_ops_t *ops, void *owner);
bool frl_posix_socket_watch_(frl_posix_socket_t *socket, int fd);
void frl_posix_socket_up_(frl_posix_socket_t *socket);

/* Each ends the stream, if it is up. The second first sends what it can without waiting. */
void frl_posix_socket_lose_(frl_posix_socket_t *socket, int error);
void frl_posix_socket_end_(frl_posix_socket_t *socket, int error);

/* Whether the reader and the socket are at the same peer: it has not gone, or been replaced. */
static inline bool frl_posix_is_live_(const frl_posix_socket_t *socket)
{
    return socket->is_up && !socket->port.owes_down;
}

/* The `disconnect` and `get_peer` of every socket's stream. */
void frl_posix_disconnect_(void *context);
void frl_posix_get_peer_(void *context, frl_peer_t *peer);

/* The socket of the slot that a new peer gets, with its `peer` set. NULL if it is refused. */
frl_posix_socket_t *frl_posix_claim_socket_(frl_posix_listener_t *listener,
                                            const frl_posix_address_ *address);

/* Moves datagrams from the listener's socket to their senders' slots. False if none is left. */
bool frl_posix_take_datagrams_(frl_posix_listener_t *listener);

#endif
