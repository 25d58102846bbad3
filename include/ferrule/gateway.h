/* The Modbus to PROFIBUS DP gateways: a modular DP slave on any chip, with Modbus RTU on a UART.
 * The PLC configures all of it at start-up, from the modules of the GSD file (docs/gateway.md).
 *
 *     frl_dp_slave_init(&slave, &dp_uart, &slave_config, memory, sizeof memory);
 *     frl_client_gateway_init(&gateway, &config, &slave.chip, &modbus_uart);
 *     for (;;) {
 *         sleep_at_most(frl_client_gateway_poll(&gateway, micros()));
 *         show_leds(frl_gateway_leds(&gateway.common));
 *     }
 *
 * Only the mode that is named gets linked. Firmware with both can keep them in a union. */
#ifndef FRL_GATEWAY_H
#define FRL_GATEWAY_H

#include "dp_device.h"
#include "gsd.h"
#include "private/scanner_state.h"
#include "server.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FRL_GATEWAY_MAX_STATION 125
#define FRL_CLIENT_GATEWAY_SLOTS 39
#define FRL_SERVER_GATEWAY_SLOTS 20

/* Status and control have one byte each, and no other module more than two. */
#define FRL_GATEWAY_IDENTIFIERS_ (2U * FRL_CLIENT_GATEWAY_SLOTS - 2U)

/* The `memory` of a software slave under either gateway, in bytes. */
#define FRL_GATEWAY_SLAVE_MEMORY \
    FRL_DP_SLAVE_MEMORY(FRL_DP_MAX_DATA, FRL_DP_MAX_DATA, FRL_GATEWAY_IDENTIFIERS_, 3U)

typedef struct {
    uint8_t station;      /* 0..125 */
    uint16_t ident;       /* each mode has its own */
    bool bare_parameters; /* no three reserved bytes; for the software slave only */
    /* Echo, pause, CRC and trace of the Modbus line. Its `line` is the PLC's to set. */
    frl_link_config_t link;

    /* Both are optional. A PLC repeats a refused start-up, so each refusal comes many times. */
    void (*on_state)(void *context, frl_dp_state_t state);
    void (*on_refusal)(void *context, const frl_dp_refusal_t *refusal);
    void *context;

    /* Optional, client mode: the request in `slot` has begun to fail, fails for another reason, or
     * has ceased to. `request` has its unit, status and exception; `parameters` are the module's
     * six bytes (docs/gateway.md). Each DP start-up forgets which requests were failing. */
    void (*on_result)(void *context, uint8_t slot, const uint8_t *parameters,
                      const frl_request_t *request);
} frl_gateway_config_t;

/* ---- What both modes have: pass their `common` member ---- */

/* private */
typedef struct {
    frl_dp_device_t device;
    frl_link_config_t link_config;
    frl_rtu_t rtu;
} frl_gateway_buses_t_;

/* Here and in each mode, what is small comes first, where a small processor reaches it in one
 * instruction. */
typedef struct {
    /* private */
    uint8_t settings[5];
    uint8_t line_codes[2];
    bool is_refusing;
    uint16_t lacking_lines;
    const frl_gateway_config_t *config;
    frl_gateway_buses_t_ *buses;
} frl_gateway_t;

#define FRL_LED_DATA_EXCHANGE 0x01U
#define FRL_LED_SENDING 0x02U   /* on the Modbus line */
#define FRL_LED_RECEIVING 0x04U /* on the Modbus line */
#define FRL_LED_REFUSED 0x08U   /* from a refused start-up until a good one */

/* FRL_LED_ bits, as of the last poll. */
unsigned frl_gateway_leds(const frl_gateway_t *gateway);

/* The Modbus line's baud rate and format: 9600 8N1 until a PLC has set them. */
frl_line_t frl_gateway_line(const frl_gateway_t *gateway);

/* The Modbus line's faults. They start afresh when the PLC changes its baud rate or format. */
const frl_link_counters_t *frl_gateway_counters(const frl_gateway_t *gateway);

/* The station address on two rotary switches: 10 x high + low, and at most 125. */
uint8_t frl_gateway_station(uint8_t high, uint8_t low);

/* Reasons to refuse, beside those of frl_dp_reason_t. They go over the bus and into GSD files. */
enum {
    FRL_GATEWAY_UNSUPPORTED_LINE = FRL_DP_VENDOR_REASON, /* the UART lacks that rate or format */
    FRL_GATEWAY_WRONG_MONITOR,                           /* not what device byte 2 asks for */
    FRL_GATEWAY_PAST_LAST_ADDRESS,                       /* a request runs past address 65535 */
    /* No refusals: why a slot fails in data exchange, if the PLC has asked for such diagnosis. */
    FRL_GATEWAY_NO_REPLY,
    FRL_GATEWAY_EXCEPTION,
    FRL_GATEWAY_BAD_REPLY
};

/* As frl_dp_refusal_text(), and with words for those reasons too. */
void frl_gateway_refusal_text(const frl_dp_refusal_t *refusal, char *text, size_t capacity);

/* ---- Client mode: the PLC reads and writes Modbus devices ---- */

#define FRL_CLIENT_GATEWAY_REQUESTS_ (FRL_CLIENT_GATEWAY_SLOTS - 2)

/* private: a module that is a request */
typedef struct {
    uint8_t data_at; /* in the inputs, or for a write in the outputs */
    uint8_t errors;  /* of its latest request, as in the status byte */
    uint8_t flags;
} frl_gateway_job_t_;

typedef struct {
    frl_gateway_t common;

    /* private */
    uint8_t phase;
    uint8_t control;
    uint8_t errors; /* of the request that ended last */
    bool has_outputs;
    bool has_gathered;     /* results that are not in `inputs` yet */
    bool has_news;         /* `inputs` that the chip has not got yet */
    bool has_twin;         /* of the request under way */
    uint8_t polls_yielded; /* to the DP side, in a row */
    bool has_stepped;      /* the scan has finished or offered a job, in this poll */
    uint8_t jobs_to_offer; /* before the gateway may sleep */
    uint8_t request_count;
    uint8_t monitor_at;    /* in the inputs; 0: there is none */
    uint8_t good_slots_at; /* likewise */
    uint8_t turn;          /* backing off: the job that may be tried next */
    uint8_t request_slots[(FRL_CLIENT_GATEWAY_SLOTS + 8) / 8]; /* bit n: slot n is a request */
    const uint8_t *requests;
    uint32_t now_us;
    uint32_t rest_since_us;
    frl_client_config_t client_config;
    frl_scanner_t_ scanner;
    frl_client_t client;
    frl_gateway_job_t_ jobs[FRL_CLIENT_GATEWAY_REQUESTS_];
    uint8_t gathered[FRL_DP_MAX_DATA];
    uint8_t inputs[FRL_DP_MAX_DATA];
    uint8_t written[FRL_DP_MAX_DATA];
    frl_gateway_buses_t_ buses;
} frl_client_gateway_t;

/* Tries which baud rates and formats the UART has, and starts the chip. Returns FRL_ERR_ARGUMENT
 * for a bad station or link configuration, or else what the chip or the UART said. */
frl_status_t frl_client_gateway_init(frl_client_gateway_t *gateway,
                                     const frl_gateway_config_t *config, const frl_dp_chip_t *chip,
                                     const frl_stream_t *modbus_uart);

/* Polls both buses. */
uint32_t frl_client_gateway_poll(frl_client_gateway_t *gateway, uint32_t now_us);

/* For frl_gsd_write(). */
extern const frl_gsd_t frl_client_gateway_gsd;

/* ---- Server mode: a Modbus client reads and writes the PLC ---- */

typedef struct {
    frl_gateway_t common;

    /* private */
    uint8_t control;
    uint8_t errors;
    bool is_serving;
    bool has_outputs;     /* of this data exchange */
    bool has_new_outputs; /* since Modbus was last polled */
    bool has_news;        /* `inputs` that the chip has not got yet */
    uint16_t seen_requests;
    frl_link_counters_t seen;
    frl_server_config_t server_config;
    frl_server_t server;
    frl_block_t blocks[FRL_SERVER_GATEWAY_SLOTS - 2];
    uint8_t inputs[FRL_DP_MAX_DATA];
    uint8_t outputs[FRL_DP_MAX_DATA];
    frl_gateway_buses_t_ buses;
} frl_server_gateway_t;

/* All three are as in client mode. */
frl_status_t frl_server_gateway_init(frl_server_gateway_t *gateway,
                                     const frl_gateway_config_t *config, const frl_dp_chip_t *chip,
                                     const frl_stream_t *modbus_uart);
uint32_t frl_server_gateway_poll(frl_server_gateway_t *gateway, uint32_t now_us);
extern const frl_gsd_t frl_server_gateway_gsd;

#ifdef __cplusplus
}
#endif
#endif
