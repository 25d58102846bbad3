/* All that Ferrule needs from a platform: a byte stream, the time, and for PROFIBUS a DP chip.
 * No function in these tables may wait, except frl_clock_ops_t.sleep_us. */
#ifndef FRL_PORT_H
#define FRL_PORT_H

#include "status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Time ----
 * Time is a free-running 32-bit count of microseconds, passed to each poll function. It wraps. */

/* From a poll function: nothing is due until bytes arrive. */
#define FRL_FOREVER UINT32_C(0xFFFFFFFF)

/* Only the blocking layer, frl_client_run(), reads the time by itself. */
typedef struct {
    uint32_t (*now_us)(void *context);
    /* Sleeps at most this long, and wakes early when bytes arrive. NULL: spin. */
    void (*sleep_us)(void *context, uint32_t duration_us);
} frl_clock_ops_t;

typedef struct {
    const frl_clock_ops_t *ops;
    void *context;
} frl_clock_t;

/* ---- Byte stream: a UART or a socket ---- */

typedef enum {
    FRL_PARITY_EVEN = 0,
    FRL_PARITY_ODD,
    FRL_PARITY_NONE
} frl_parity_t;

/* Baud rate and character format. The library fills in the defaults before a port sees them. */
typedef struct {
    uint32_t baud;       /* default 19200 */
    frl_parity_t parity; /* default even */
    uint8_t data_bits;   /* 7 or 8; default 8, for ASCII 7 */
    uint8_t stop_bits;   /* 1 or 2; default 1 */
} frl_line_t;

/* What a read reports beside its bytes. A read stops at the byte that has an event, so an event
 * always belongs to the last byte returned; with no bytes, to the place after the one before. */
#define FRL_RX_PARITY 0x01U  /* this byte had a parity error */
#define FRL_RX_FRAMING 0x02U /* this byte had no stop bit */
#define FRL_RX_OVERRUN 0x04U /* bytes were lost here */
#define FRL_RX_IDLE 0x08U    /* the hardware saw the line fall idle here, or a datagram ends */
/* The adapter is unplugged or the connection is closed. Comes with no bytes: from every read while
 * that lasts, and at least once between two connections. Until it has been read, a listener's port
 * drops what is written, or a reply that comes late would reach the next peer. */
#define FRL_RX_DOWN 0x10U

/* Who is at the other end of a stream. */
typedef struct {
    uint8_t address[16];    /* high byte first; an IPv4 peer of an IPv6 socket is given as IPv4 */
    uint8_t address_length; /* 4 for IPv4, 16 for IPv6, 0 for none */
    uint16_t port;
    const char *role; /* from its certificate, for as long as it is connected; NULL for none */
} frl_peer_t;

typedef struct {
    /* Required. Copies what has arrived, at most `capacity` bytes, and returns how many.
     * `*events` is 0 on entry; set FRL_RX_ bits in it. */
    size_t (*read)(void *context, uint8_t *bytes, size_t capacity, unsigned *events);
    /* Required. Copies what fits now, and returns how many bytes that was. A datagram port takes
     * all or none. */
    size_t (*write)(void *context, const uint8_t *bytes, size_t count);
    /* Has the last stop bit left the wire? NULL: the library goes by the baud rate. */
    bool (*is_sent)(void *context);
    /* Switches the RS-485 driver on or off. NULL: there is none, or the hardware does it. */
    void (*set_driver)(void *context, bool on);
    /* Sets baud rate and format, or returns FRL_ERR_UNSUPPORTED. NULL: the UART is set up already.
     */
    frl_status_t (*set_line)(void *context, const frl_line_t *line);
    /* Drops a connection that has gone mute, or whose bytes can no longer be cut into frames. A
     * client's port then connects again. NULL: not a connection. */
    void (*disconnect)(void *context);
    /* Fills in what is known of the peer; `*peer` is zeroed on entry. NULL: nothing is. */
    void (*get_peer)(void *context, frl_peer_t *peer);
} frl_stream_ops_t;

typedef struct {
    const frl_stream_ops_t *ops;
    void *context;
} frl_stream_t;

/* ---- DP chip: the software slave (dp_slave.h), or a protocol chip's driver ---- */

#define FRL_DP_MAX_DATA 244       /* inputs, outputs, identifiers or diagnosis, in bytes */
#define FRL_DP_MAX_PARAMETERS 237 /* user parameters, in bytes */

typedef enum {
    FRL_DP_WAIT_PRM = 0,
    FRL_DP_WAIT_CFG,
    FRL_DP_DATA_EXCHANGE
} frl_dp_state_t;

/* Features of a slave. */
#define FRL_DP_SYNC 0x01U
#define FRL_DP_FREEZE 0x02U
#define FRL_DP_FAIL_SAFE 0x04U   /* a master in Clear may send no outputs instead of zeros */
#define FRL_DP_SET_ADDRESS 0x08U /* Set_Slave_Add */

/* Flags of a diagnosis. */
#define FRL_DP_DIAG_FAULT 0x01U    /* Ext_Diag: the blocks tell of a fault, not only of a status */
#define FRL_DP_DIAG_STATIC 0x02U   /* Stat_Diag: no valid inputs, so the master is to wait */
#define FRL_DP_DIAG_OVERFLOW 0x04U /* there is more to tell than fits */

#define FRL_DP_MAX_BLOCKS 238      /* diagnosis after the six standard bytes */
#define FRL_DP_DEFAULT_STATION 126 /* not yet commissioned: waits for Set_Slave_Add */

/* The most bytes of each kind that a device ever has. A chip lays out its memory by them. */
typedef struct {
    uint8_t inputs;
    uint8_t outputs;
    uint8_t identifiers;
    uint8_t blocks; /* of diagnosis */
} frl_dp_limits_t;

/* Read during start() only. */
typedef struct {
    uint8_t station;       /* 0..126 */
    bool is_station_final; /* an earlier Set_Slave_Add forbade further changes */
    uint16_t ident;
    uint8_t features;     /* FRL_DP_SYNC and so on */
    bool bare_parameters; /* the chip must give the first three user bytes no meaning */
    frl_dp_limits_t limits;
    const uint8_t *identifiers; /* what Get_Cfg answers until a configuration is accepted */
    size_t identifier_length;
} frl_dp_setup_t;

/* A slave that leaves data exchange reports STATE and then CLEAR. It does so before it reports new
 * parameters or another configuration; the same configuration again is no event. */
typedef enum {
    FRL_DP_EVENT_NONE = 0,
    FRL_DP_EVENT_STATE,         /* `state` has changed */
    FRL_DP_EVENT_CLEAR,         /* the outputs must go to their safe values; data: as many zeros */
    FRL_DP_EVENT_OUTPUTS,       /* data: all outputs of one cycle */
    FRL_DP_EVENT_PARAMETERS,    /* data: the user parameters. Accept or refuse before polling on */
    FRL_DP_EVENT_CONFIGURATION, /* data: the identifiers. Accept or refuse before polling on */
    FRL_DP_EVENT_ADDRESS,       /* data: the bytes of Set_Slave_Add, to be stored */
    FRL_DP_EVENT_WRONG_IDENT,   /* data: the ident of a refused Set_Prm. Not every chip tells */
    FRL_DP_EVENT_RESUME         /* only after postpone(): as CONFIGURATION, with the same data */
} frl_dp_event_kind_t;

typedef struct {
    frl_dp_event_kind_t kind;
    frl_dp_state_t state; /* set by every poll */
    /* Valid until the next poll. Outputs stay until the next OUTPUTS, CLEAR or STATE. */
    const uint8_t *data;
    size_t length;
} frl_dp_event_t;

typedef struct {
    /* Goes on the bus in Wait_Prm. May be called again, to start afresh. */
    frl_status_t (*start)(void *context, const frl_dp_setup_t *setup);
    /* Reports at most one event. Returns how long the caller may sleep: 0 after an event. */
    uint32_t (*poll)(void *context, uint32_t now_us, frl_dp_event_t *event);
    /* The verdict on parameters or a configuration. The lengths count only for a configuration,
     * whose inputs start as zeros. */
    void (*accept)(void *context, size_t input_length, size_t output_length);
    void (*refuse)(void *context);
    /* Copies all inputs, as many as were accepted. */
    void (*set_inputs)(void *context, const uint8_t *inputs);
    /* Copies the blocks that follow the six standard bytes, and announces them to the master.
     * `flags` are FRL_DP_DIAG_ bits. FRL_ERR_SPACE: longer than the limit. */
    frl_status_t (*set_diagnosis)(void *context, const uint8_t *blocks, size_t length,
                                  unsigned flags);
    /* Optional, in place of the verdict on a configuration. The chip goes on answering "not ready",
     * and reports RESUME when it has time to spare. Any other event ends the question.
     * NULL or false: the verdict is needed before the next poll. */
    bool (*postpone)(void *context);
} frl_dp_chip_ops_t;

typedef struct {
    const frl_dp_chip_ops_t *ops;
    void *context;
} frl_dp_chip_t;

#ifdef __cplusplus
}
#endif
#endif
