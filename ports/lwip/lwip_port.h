/* Modbus TCP on the raw API of lwIP 2.x, with or without an operating system: a listener for
 * frl_tcp_server_t, and a client's connection that keeps itself up. docs/tcp-server.md has examples
 * and what lwipopts.h must allow.
 *
 * These calls, and the polls of whatever reads the streams, use lwIP's raw API. So make them from
 * the loop that runs lwIP, or under an RTOS between LOCK_TCPIP_CORE() and UNLOCK_TCPIP_CORE(). */
#ifndef FRL_LWIP_PORT_H
#define FRL_LWIP_PORT_H

#include "ferrule/tcp_server.h"

#include <lwip/ip_addr.h>

#ifdef __cplusplus
extern "C" {
#endif

/* It must stay in place, and so must the address. */
typedef struct {
    const ip_addr_t *address;    /* a client's server. A listener's own; default: all */
    uint16_t port;               /* default 502 */
    uint16_t connect_timeout_ms; /* default 3000 */
    frl_admit_fn admit;          /* a listener asks it about each new peer. Default: all come in */
    /* lwIP has news, so the next poll is due: give a semaphore or set a flag. It must not poll. */
    void (*wake)(void *context);
    void *context; /* for both */
} frl_lwip_config_t;

/* Beyond this many unread pbufs, a connection's bytes wait in lwIP and at the peer. */
#define FRL_LWIP_MAX_UNREAD_PBUFS 8U

/* One peer: a slot of a listener, or the inside of a connection. */
typedef struct {
    frl_stream_t stream; /* reports FRL_RX_DOWN while there is no peer, and between two */
    bool is_up;          /* read only */
    frl_slot_t slot;     /* of a listener's socket, for frl_slot_set_trusted() */

    /* private */
    const frl_lwip_config_t *config;
    struct tcp_pcb *pcb;
    struct pbuf *input;
    bool is_slot;
    bool owes_down;
    bool has_closed; /* the peer has: its half, or all */
    bool is_blocked;
    bool was_stalled;
    uint32_t active_ms; /* when bytes last came, or the stream was last used */
    uint32_t ran_ms;    /* when lwIP was last seen to run */
    uint32_t woke_ms;   /* when it ran again after a stall */
} frl_lwip_socket_t;

typedef struct {
    frl_slots_t slots; /* for frl_tcp_server_init() */

    /* private */
    struct tcp_pcb *pcb;
    frl_lwip_socket_t *sockets;
} frl_lwip_listener_t;

/* Gives each connection one of the sockets. Returns FRL_ERR_ARGUMENT for none, and FRL_ERR_PORT if
 * the port is taken or lwIP has no memory. */
frl_status_t frl_lwip_listen(frl_lwip_listener_t *listener, const frl_lwip_config_t *config,
                             frl_lwip_socket_t *sockets, size_t socket_count);

void frl_lwip_listener_close(frl_lwip_listener_t *listener);

typedef struct {
    frl_lwip_socket_t socket;

    /* private */
    bool is_closed;
    bool has_heard;
    uint16_t retry_ms;
    uint32_t tried_ms;
} frl_lwip_connection_t;

/* Starts to connect. Whenever the connection is lost, reading the stream connects again: at once if
 * the server has ever sent on it, or else after a wait that doubles from 50 ms to 2 s. Returns
 * FRL_ERR_ARGUMENT for no address. */
frl_status_t frl_lwip_connect(frl_lwip_connection_t *connection, const frl_lwip_config_t *config);

void frl_lwip_connection_close(frl_lwip_connection_t *connection);

#ifdef __cplusplus
}
#endif
#endif
