/* A Modbus TCP server for many peers, on any TCP stack. A port's listener has slots, one for each
 * peer; this decides who gets one, and serves them all:
 *
 *     frl_lwip_listen(&listener, &where, sockets, 4);     or frl_posix_listen()
 *     frl_tcp_server_init(&server, &config, &listener.slots);
 *     for (;;) {
 *         sleep_at_most(frl_tcp_server_poll(&server, micros()));
 *     }
 */
#ifndef FRL_TCP_SERVER_H
#define FRL_TCP_SERVER_H

#include "server.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Slots ---- */

/* Asked about each new peer, before another has to make room for it. False refuses it. */
typedef bool (*frl_admit_fn)(void *context, const frl_peer_t *peer);

typedef struct frl_slots frl_slots_t;

/* The place of one peer. */
typedef struct frl_slot {
    /* Read only. */
    const frl_stream_t *stream;
    size_t index; /* among its listener's slots, from 0 */

    /* private */
    frl_slots_t *slots;
    struct frl_slot *next;
    struct frl_slot *next_with_news;
    uint32_t heard_at; /* by the count in frl_slots_t */
    bool is_taken;
    bool is_trusted;
    bool has_news;
} frl_slot_t;

struct frl_slots {
    /* Read only. */
    size_t count;
    uint32_t refusals; /* peers that got no slot; it wraps */

    /* private */
    void (*evict)(frl_slot_t *slot);
    frl_admit_fn admit;
    void *context;
    frl_slot_t *first;
    frl_slot_t *last;
    frl_slot_t *first_with_news;
    frl_slot_t *last_with_news;
    uint32_t times_heard;
};

/* For a layer such as TLS: true once the peer has proved who it is, and false when the slot's
 * stream reports FRL_RX_DOWN. A new peer never pushes out a trusted one. One slot always stays open
 * to newcomers: when its peer is trusted too, the longest-idle of the others makes room. So give a
 * listener one slot more than it is to have trusted peers. */
void frl_slot_set_trusted(frl_slot_t *slot, bool is_trusted);

/* For an engine of your own in place of frl_tcp_server_t: the next slot on which something has
 * happened since this last returned it, or NULL. Idle slots cost nothing. */
frl_slot_t *frl_slots_take_news(frl_slots_t *slots);

/* ---- The server ---- */

/* The memory that serves one slot. */
typedef struct frl_tcp_connection {
    /* Default: Modbus TCP on the slot's stream. For another framing, or a layer such as TLS, set
     * it to a link that you have initialised. */
    frl_link_t *link;
    void *context;       /* yours */
    frl_server_t server; /* for frl_server_add_diagnostics() or _pending(), after the init */

    /* private */
    frl_tcp_t tcp;
    struct frl_tcp_connection *next_busy;
    bool is_busy;
} frl_tcp_connection_t;

typedef struct {
    const frl_server_config_t *server;
    frl_tcp_connection_t *connections; /* zeroed, but for `link` and `context` */
    size_t connection_count;           /* at least as many as there are slots */
    frl_link_config_t link;            /* of the default links */
    /* For work before or after each request: it calls frl_server_poll() on the connection's
     * server, and returns the wait. Default: just that call. */
    uint32_t (*poll)(frl_tcp_connection_t *connection, uint32_t now_us);
} frl_tcp_server_config_t;

typedef struct {
    /* private */
    const frl_tcp_server_config_t *config;
    frl_slots_t *slots;
    frl_tcp_connection_t *busy;
} frl_tcp_server_t;

/* Returns FRL_ERR_ARGUMENT for no slots or too few connections, or what frl_tcp_init() or
 * frl_server_init() said. */
frl_status_t frl_tcp_server_init(frl_tcp_server_t *server, const frl_tcp_server_config_t *config,
                                 frl_slots_t *slots);

/* Answers what has arrived on every connection. A peer that sends without pause gets a bounded
 * share of one call, which then returns 0. */
uint32_t frl_tcp_server_poll(frl_tcp_server_t *server, uint32_t now_us);

/* ---- For a port to another TCP stack. No call may run while another, or a poll, does. ---- */

/* `evict` closes the connection of a slot whose peer has to make room. `admit` may be NULL. */
void frl_slots_init(frl_slots_t *slots, void (*evict)(frl_slot_t *slot), frl_admit_fn admit,
                    void *context);
void frl_slots_add(frl_slots_t *slots, frl_slot_t *slot, const frl_stream_t *stream);

/* The slot for a new peer: a free one, or else that of the longest-idle peer that is not trusted.
 * NULL: close the new connection. The stream must report FRL_RX_DOWN between two peers, and until
 * it has, take and drop what is written, which is meant for the old one. */
frl_slot_t *frl_slots_claim(frl_slots_t *slots, const frl_peer_t *peer);

/* Evicts that same peer, for a stack that has run out of something else. False if there is none. */
bool frl_slots_make_room(frl_slots_t *slots);

/* Bytes have come from the peer: it is not idle, and the slot has news. */
void frl_slot_heard(frl_slot_t *slot);

/* The slot has other news, such as room to write or the peer's closing. */
void frl_slot_wake(frl_slot_t *slot);

/* The connection is closed, and the slot is free. */
void frl_slot_release(frl_slot_t *slot);

/* TCP does not tell a peer that has closed from one that has closed only its sending half, and
 * waits for the replies. The second kind closes at once. So a peer has given up its unread requests
 * if it waited this long before it closed, or if they have grown this old since. */
#define FRL_GIVEN_UP_WAIT_MS_ 100U
#define FRL_GIVEN_UP_AGE_MS_ 500U

#ifdef __cplusplus
}
#endif
#endif
