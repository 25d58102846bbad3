/* A bridge passes requests from its clients' connections to the lines that devices are on, and the
 * replies back: any function, from any framing to any other. docs/bridge.md has the rules.
 *
 *     connections[i].link = &tcp[i].link;   after frl_tcp_init(), or any other framing's init
 *     lines[0].client = &client;            after frl_client_init()
 *     frl_bridge_init(&bridge, &config);
 *     for (;;) {
 *         sleep_at_most(frl_bridge_poll(&bridge, micros()));
 *     }
 */
#ifndef FRL_BRIDGE_H
#define FRL_BRIDGE_H

#include "authorize.h"
#include "client.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FRL_BRIDGE_MAX_LINES 32

/* Where the requests for some units go. The first route that has a unit counts.
 *
 * Unit 0 needs no route: it is a broadcast on every serial line. A route makes it an ordinary unit
 * only if it leads to a line without broadcast (TCP, UDP, `no_broadcast`) or has a `device_unit`.
 */
typedef struct {
    uint8_t first_unit;
    uint8_t last_unit;   /* included; default: `first_unit` */
    uint8_t line;        /* an index into the lines */
    uint8_t device_unit; /* what `first_unit` is called on the line, and so on; default: the same */
    uint16_t timeout_ms; /* default: that of the line's client */
    uint16_t pause_ms;   /* quiet time before a request, for devices that need more than t3.5 */
    /* As in request.h. A read reply with more data than was asked for is passed on whole, and
     * function 6 may carry 32 bits. */
    bool lenient;
    bool any_unit; /* take a reply from another unit id, and pass it on under the client's */
} frl_route_t;

/* A place in the queue: one request, and then its reply. */
typedef struct frl_bridge_slot {
    /* private */
    struct frl_bridge_slot *next;
    uint32_t lines_left;
    uint16_t connection;
    uint16_t transaction;
    uint8_t unit;
    uint8_t kind;
    uint8_t length;
    frl_exception_t exception;
    bool wants_reply;
    bool is_abandoned;
    bool was_sent;
    bool is_repeated; /* since the first reply may have been a late one */
    uint8_t pdu[FRL_MAX_PDU];
} frl_bridge_slot_t;

/* Where requests come from: one TCP connection, one UDP peer or one serial line. */
typedef struct {
    frl_link_t *link; /* initialised, and used by nothing else */

    /* private */
    uint16_t next_busy; /* by index */
    uint16_t held;      /* slots */
    uint16_t frames_seen;
    bool is_busy;
    bool is_drained; /* its last poll found nothing more to read, and so no sign of giving up */
    bool is_passed;  /* a line that chooses its next slot has met one of this connection's */
} frl_bridge_connection_t;

/* Where requests go. The client's configuration has the time-out, guard and turnaround times. */
typedef struct {
    frl_client_t *client; /* initialised. The bridge polls it; others may submit to it too */

    /* private */
    frl_request_t request;
    frl_bridge_slot_t *slot;
    uint16_t turn;
    bool is_settling;
    bool is_out; /* the last request found the port down, and it has not been up since */
    uint8_t head[9];
    uint8_t last_to_answer;  /* a unit */
    uint8_t timeouts_spared; /* how many more of its time-outs may be the connection's fault */
    struct {
        uint8_t unit;
        uint8_t read[5];
        bool is_known;        /* every reply that the unit owes is to this read */
        bool is_alone;        /* no other reply is owed at all */
        uint16_t transaction; /* the client's, and the link's count of frames, at that time */
        uint16_t frames;
    } owed; /* the last read that went unanswered */
} frl_bridge_line_t;

typedef struct {
    frl_bridge_connection_t *connections;
    size_t connection_count; /* 1..65535 */
    frl_bridge_line_t *lines;
    size_t line_count; /* 1..FRL_BRIDGE_MAX_LINES */
    /* The queue. A connection gets a further slot only while it holds fewer than are free: so one
     * that is alone gets half, and a slot for each connection is enough if none sends ahead. */
    frl_bridge_slot_t *slots;
    size_t slot_count;         /* 1..65535 */
    const frl_route_t *routes; /* default: every unit is on the first line */
    size_t route_count;

    uint8_t retries; /* after a time-out or a bad reply, of writes too. Default none */
    /* After two time-outs in a row a unit rests this long, and its requests get 0x0B at once. Each
     * further one doubles the rest, up to 8 times this. Default 1000; FRL_NO_DELAY: never rest. */
    uint16_t backoff_ms;
    bool acknowledge_broadcasts; /* TCP and UDP clients get a made-up reply once it is sent */

    /* Optional: a unit has begun to rest, or has answered again. */
    void (*on_unit)(void *context, uint8_t unit, bool is_answering);
    void *context;

    /* Optional: the listener (tcp_server.h) whose slots the first connections are on, in the same
     * order. Those then cost no time while they are idle. */
    struct frl_slots *listener;
    const frl_authorizer_t *authorizer; /* optional: judges each request first (authorize.h) */
} frl_bridge_config_t;

/* They count from init, and wrap. */
typedef struct {
    uint32_t requests;   /* received */
    uint32_t no_path;    /* 0x0A: no route, or the line is down */
    uint32_t queue_full; /* 0x0A too */
    uint32_t no_reply;   /* 0x0B: the device gave no good reply, or rests */
    uint32_t abandoned;  /* the client had gone, or had moved on, before the reply */
    uint32_t refused;    /* 01: by the authorizer */
} frl_bridge_counters_t;

typedef struct {
    frl_bridge_counters_t counters; /* read only */

    /* private */
    const frl_bridge_config_t *config;
    const struct frl_bridge_cache_ *cache;
    uint16_t first_busy;
    frl_bridge_slot_t *queue;
    frl_bridge_slot_t *spare;
    uint16_t spare_count;
    uint32_t clock_us;
    uint32_t clock_ms;
    uint32_t tick_ms;
    uint8_t misses[256];
    uint8_t rest_ticks[256];
    uint8_t may_answer_late[256 / 8];
} frl_bridge_t;

/* Returns FRL_ERR_ARGUMENT for a count out of range, a missing link or client, or a route that runs
 * backwards, past unit 255 or to a line that is not there. To start afresh, initialise the links
 * and clients again first. */
frl_status_t frl_bridge_init(frl_bridge_t *bridge, const frl_bridge_config_t *config);

/* Polls the connections and the lines. */
uint32_t frl_bridge_poll(frl_bridge_t *bridge, uint32_t now_us);

#ifdef __cplusplus
}
#endif
#endif
