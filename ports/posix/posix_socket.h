/* TCP and UDP over IPv4 and IPv6: a connection that keeps itself up, and a listener.
 * What is written to TCP is gathered, and sent in frl_posix_wait(). */
#ifndef FRL_POSIX_SOCKET_H
#define FRL_POSIX_SOCKET_H

#include "posix_loop.h"

#ifdef _WIN32
#include <ws2tcpip.h>
#else
#include <netinet/in.h>
#include <sys/socket.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Read during the opening call only, which may wait while a name is looked up. */
typedef struct {
    const char *host; /* a name or a number, without brackets. Default, or if empty: 127.0.0.1 */
    uint16_t port;    /* a listener takes a free one for 0 */
    bool udp;
    uint16_t connect_timeout_ms; /* for each address of the host. Default 3000 */
    frl_admit_fn admit;          /* a listener asks it about each new peer. Default: all come in */
    void *context;               /* for `admit` */
} frl_posix_socket_config_t;

#define FRL_POSIX_SOCKET_BUFFER 4096 /* bytes in each direction */
#define FRL_POSIX_MAX_ADDRESSES 4    /* of one host; IPv4 is tried first */

/* private */
typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} frl_posix_address_;

/* One peer: a slot of a listener, or the inside of a connection. */
typedef struct frl_posix_socket {
    frl_stream_t stream; /* reports FRL_RX_DOWN while there is no peer, and between two */
    bool is_up;          /* read only */
    frl_slot_t slot;     /* of a listener's socket, for frl_slot_set_trusted() */

    /* private */
    frl_posix_port_ port;
    bool is_readable;
    bool has_sent;
    bool is_ending;
    bool is_blocked;
    bool may_reply; /* a slot's reader has just had bytes, and has not yet answered them */
    void (*on_lost)(void *socket, int error);
    void *owner;
    uint64_t checked_us; /* when the system last told all that it had */
    uint64_t read_us;    /* when the stream was last read */
    frl_posix_address_ peer;
    struct frl_posix_socket *first_of_hash; /* UDP slots are the buckets of a table of senders */
    struct frl_posix_socket *next_of_hash;
    size_t input_first;
    size_t input_end;
    size_t output_count;
    uint8_t input[FRL_POSIX_SOCKET_BUFFER];
    uint8_t output[FRL_POSIX_SOCKET_BUFFER];
} frl_posix_socket_t;

typedef struct {
    frl_posix_socket_t socket;
    int error; /* read only: 0 while it is up, EINPROGRESS at first, or why it was last lost */

    /* private */
    frl_posix_task_t task;
    frl_posix_address_ addresses[FRL_POSIX_MAX_ADDRESSES];
    size_t address_count;
    size_t next_address;
    frl_posix_socket_config_t config;
    char host[256];
    struct frl_posix_lookup_ *lookup; /* under way, or NULL */
    unsigned unanswered;              /* UDP: datagrams sent since the last one that came */
    uint64_t sent_us;                 /* when the last of them was */
    size_t sent_length;               /* its bytes, which the socket's `output` keeps */
} frl_posix_connection_t;

/* Starts to connect, and connects again whenever the connection is lost. Returns FRL_ERR_ARGUMENT
 * for port 0 or a host that is not known. If the look-up says "try again", `error` is EAGAIN, and a
 * thread repeats it while the loop goes on. */
frl_status_t frl_posix_connect(frl_posix_connection_t *connection, frl_posix_loop_t *loop,
                               const frl_posix_socket_config_t *config);

/* Runs the loop until the first attempt is over, since requests fail while the stream is down.
 * After FRL_ERR_PORT the connection goes on trying. */
frl_status_t frl_posix_await_connection(frl_posix_connection_t *connection);

void frl_posix_connection_close(frl_posix_connection_t *connection);

typedef struct {
    /* Read only. */
    uint16_t port_number;
    uint32_t evictions; /* peers that had to make room */
    frl_slots_t slots;  /* for frl_tcp_server_init() */

    /* private */
    frl_posix_port_ port;
    frl_posix_task_t task;
    bool is_udp;
    frl_posix_socket_t *sockets;
} frl_posix_listener_t;

/* Gives each TCP connection, or each sender of datagrams, one of the slots. When slots or
 * descriptors run out, the peer that has been silent for longest makes room. Returns
 * FRL_ERR_ARGUMENT for no slots or a host that is not known, and FRL_ERR_PORT with EAGAIN if the
 * look-up says "try again". */
frl_status_t frl_posix_listen(frl_posix_listener_t *listener, frl_posix_loop_t *loop,
                              const frl_posix_socket_config_t *config, frl_posix_socket_t *slots,
                              size_t slot_count);

void frl_posix_listener_close(frl_posix_listener_t *listener);

#ifdef __cplusplus
}
#endif
#endif
