/* A link joins one Modbus framing to one stream, and keeps its timing. Initialise a framing, then
 * hand its `link` member to one server, client or bridge, which polls it from then on. */
#ifndef FRL_LINK_H
#define FRL_LINK_H

#include "checksum.h"
#include "modbus.h"
#include "port.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For a pause or delay whose 0 means the default: none at all. */
#define FRL_NO_DELAY 0xFFFFU

#define FRL_MIN_BAUD 300
#define FRL_MIN_GAP_MS 5

typedef enum {
    FRL_TRACE_SENT,
    FRL_TRACE_RECEIVED, /* an intact frame, whoever it is for */
    FRL_TRACE_DROPPED   /* noise or a damaged frame, perhaps in several pieces */
} frl_trace_t;

/* Gets frames whole, with header and checksum. ASCII frames come decoded: unit, PDU, LRC. */
typedef void (*frl_trace_fn)(void *context, frl_trace_t what, const uint8_t *bytes, size_t count);

/* One configuration fits every framing; each takes the fields that mean something to it. */
typedef struct {
    frl_line_t line;
    /* Silence before sending, which is a serial server's reply delay too. Default t3.5, and on a
     * connection none; FRL_NO_DELAY. A client keeps it after connecting too. */
    uint32_t pause_us;
    /* The longest gap inside a frame. Default: RTU 50, RTU over TCP 500, ASCII 1000, TCP 10000. */
    uint16_t gap_ms;
    bool echo;            /* the transceiver hands back what is sent: discard it */
    bool software_parity; /* ASCII: run the UART with 8 bits and no parity, and do bit 7 here */
    bool idle_from_port;  /* strict RTU: FRL_RX_IDLE ends a frame, not t1.5 and t3.5 */
    frl_crc_fn crc;       /* default frl_crc_small */
    /* RTU: asked about the functions that frl_pdu_length() does not know. Without a rule, silence
     * ends their frames. */
    frl_length_fn vendor_length;
    frl_trace_fn trace;
    void *context; /* for `trace` */
} frl_link_config_t;

/* They count from init, and wrap. */
typedef struct {
    uint16_t frames;          /* intact frames received, for any unit */
    uint16_t checksum_errors; /* damaged or cut-off frames */
    uint16_t line_errors;     /* parity and framing errors */
    uint16_t overruns;        /* bytes lost by the port, and runs too long to be a frame */
    uint16_t noise;           /* stray bytes between frames */
    uint16_t port_errors;     /* times that the port went down or got stuck */
    uint16_t refused;         /* requests that an authorizer did not allow */
} frl_link_counters_t;

typedef enum {
    FRL_LINK_IDLE,
    FRL_LINK_PAUSING, /* the line is quiet, but not yet for long enough to send */
    FRL_LINK_RECEIVING,
    FRL_LINK_SENDING,
    FRL_LINK_DOWN
} frl_link_activity_t;

/* What each framing remembers between polls. */
typedef union {
    struct {
        bool is_lost;     /* the buffer may start in the middle of a frame */
        uint8_t mark;     /* where the latest silence fell in the buffer; 0 for nowhere */
        uint16_t spoiled; /* the place after a byte with a line error; 0 for none */
    } scan;
    struct {
        uint8_t phase;
        uint16_t untimed; /* the buffer's first bytes, whose gaps no poll has seen */
    } strict;
    struct {
        uint8_t phase;
        uint8_t high_digit;
        uint8_t delimiter; /* the character after CR */
        uint8_t parity;    /* frl_parity_t, for software parity */
    } ascii;
    struct {
        uint16_t transaction;
    } mbap;
} frl_framing_state_t_;

/* The buffer holds either what comes in or what goes out. */
typedef union {
    struct {
        uint32_t active_us;  /* when the line was last seen in use */
        uint16_t count;      /* bytes in the buffer */
        uint16_t pdu_length; /* of the frame that the owner has been given */
    } in;
    struct {
        uint32_t done_us; /* when the port will have sent what it has taken, by the baud rate */
        uint16_t length;  /* characters on the wire */
        uint16_t taken;   /* by the port so far */
    } out;
} frl_transfer_t_;

typedef struct frl_link frl_link_t;

struct frl_link {
    frl_link_counters_t counters; /* read only */

    /* private */
    uint8_t state;      /* frl_link_activity_t, or FRL_LINK_FRAME_ */
    uint8_t fault;      /* frl_status_t: what has spoiled a frame since the last one was sent */
    bool hears_replies; /* the owner is a client */
    uint8_t progress;   /* of the frame being sent on a serial line */
    frl_framing_state_t_ as;
    uint16_t echo_left;
    uint16_t bytes_heard;  /* wraps */
    uint16_t character_us; /* 0 on a connection */
    frl_transfer_t_ io;    /* `out` while the state is FRL_LINK_SENDING, otherwise `in` */
    uint32_t silence_us;   /* t3.5 */
    uint32_t pause_us;
    const struct frl_framing_ *framing;
    const frl_stream_t *stream;
    const frl_link_config_t *config;
    bool (*is_own)(const void *owner, uint8_t unit);
    const void *owner;
};

#define FRL_MAX_RTU_FRAME 256
#define FRL_MAX_TCP_FRAME 260

typedef struct {
    frl_link_t link;
    /* private */
    uint8_t frame[FRL_MAX_RTU_FRAME];
} frl_rtu_t;

typedef struct {
    frl_link_t link;
    /* private */
    uint8_t frame[FRL_MAX_RTU_FRAME];
} frl_ascii_t;

typedef struct {
    frl_link_t link;
    /* private */
    uint8_t frame[FRL_MAX_TCP_FRAME + 1]; /* one more, to notice a datagram that is too long */
} frl_tcp_t;

typedef frl_tcp_t frl_udp_t;

/* Each init returns FRL_ERR_ARGUMENT for a bad configuration, or what the port's set_line() said.
 * To change a setting, call it again, and then the init of the link's server or client; a server
 * that is told to change its line has frl_server_change(). */

/* RTU, with frames ended by their length. It copes with bursts, stray bytes and a shared line. */
frl_status_t frl_rtu_init(frl_rtu_t *rtu, const frl_stream_t *uart,
                          const frl_link_config_t *config);

/* RTU by the standard's timing: a gap over t1.5 spoils a frame, and t3.5 ends it. Poll when a byte
 * arrives and when the poll function says, or set `idle_from_port`. */
frl_status_t frl_rtu_strict_init(frl_rtu_t *rtu, const frl_stream_t *uart,
                                 const frl_link_config_t *config);

/* RTU frames on a TCP connection, as transparent serial servers carry them. No default pause. */
frl_status_t frl_rtu_tcp_init(frl_rtu_t *rtu, const frl_stream_t *connection,
                              const frl_link_config_t *config);

/* The same in datagrams, on a stream as for frl_udp_init(). A frame may come in several. A read
 * that returns no datagram must leave the caller's buffer as it was. */
frl_status_t frl_rtu_udp_init(frl_rtu_t *rtu, const frl_stream_t *datagrams,
                              const frl_link_config_t *config);

frl_status_t frl_ascii_init(frl_ascii_t *ascii, const frl_stream_t *uart,
                            const frl_link_config_t *config);

/* Modbus TCP on one connection. A server has one link and one frl_server_t for each connection,
 * all on the same configuration. Sending that makes no progress for `gap_ms` disconnects. */
frl_status_t frl_tcp_init(frl_tcp_t *tcp, const frl_stream_t *connection,
                          const frl_link_config_t *config);

/* The same frames, one to a datagram. Each read of the stream returns one whole datagram, cut to
 * the capacity, and each write sends one. */
frl_status_t frl_udp_init(frl_udp_t *udp, const frl_stream_t *datagrams,
                          const frl_link_config_t *config);

/* What the link was doing at its last poll, for an LED. */
frl_link_activity_t frl_link_activity(const frl_link_t *link);

/* Polls a link that has no server or client: it never sends, and reports all to its trace hook. */
uint32_t frl_link_listen(frl_link_t *link, uint32_t now_us);

#ifdef __cplusplus
}
#endif
#endif
