/* An RTU server and client for small parts. The UART's interrupts feed them directly, with no
 * stream, ring or link in between:
 *
 *     void uart_received(void)
 *     {
 *         frl_direct_receive(&direct.line, UART_DATA, UART_ERRORS, micros());
 *     }
 *
 *     void uart_sent(void)
 *     {
 *         const int byte = frl_direct_next(&direct.line);
 *         if (byte != FRL_DIRECT_DONE) {
 *             UART_DATA = byte;
 *         }
 *     }
 *     ...
 *         sleep_at_most(frl_direct_server_poll(&direct, micros()));
 *
 * Silence alone starts and ends a frame, so each byte must interrupt as it arrives, and the clock
 * must tick at least once in a character. The interrupts and the poll must run on one core; none of
 * them masks another. The application sets the UART up, for 8 data bits. */
#ifndef FRL_DIRECT_H
#define FRL_DIRECT_H

#include "client.h"
#include "server.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    /* Required. With true, from the poll: switch the RS-485 driver on, then have frl_direct_next()
     * called. With false, from frl_direct_next(): the last bit has left, so switch it off. */
    void (*set_sending)(void *context, bool on);
    void *context;
    uint32_t baud;     /* default 19200 */
    uint16_t delay_ms; /* silence before sending, beyond t3.5 */
    /* Server: drop a request that has waited longer than this for its poll, as the client may have
     * given it up. Keep it below the clients' time-out. Default 250. */
    uint16_t max_age_ms;
    frl_crc_fn crc; /* default frl_crc_small */
} frl_direct_config_t;

/* frl_direct_t.state */
enum {
    /* The receive interrupt has the buffer. */
    FRL_DIRECT_SKIPPING_ = 0, /* until the next silence */
    FRL_DIRECT_OPEN_,         /* the next byte starts a frame, however soon it comes */
    FRL_DIRECT_STORING_,
    /* The receive interrupt must leave the buffer alone. */
    FRL_DIRECT_HELD_, /* a frame waits for the poll, though another has come behind it */
    FRL_DIRECT_CLAIMED_,
    FRL_DIRECT_SENDING_
};

/* What the interrupts and the poll share. src/link/direct.c says who writes what, and when. */
typedef struct {
    /* private */
    volatile uint8_t state;
    volatile bool is_overtaken;
    uint8_t own_unit;  /* frames for others are skipped; 0 to keep all */
    uint8_t held_unit; /* a frame with this unit is not given up for the next one */
    uint16_t count;
    uint16_t sent;
    volatile uint32_t heard_us;
    uint32_t silence_us;
    uint32_t pause_us;
    const frl_direct_config_t *config;
    uint8_t frame[FRL_MAX_RTU_FRAME];
} frl_direct_t;

/* From the receive interrupt. `errors` is not 0 for a parity, framing or overrun error. */
void frl_direct_receive(frl_direct_t *line, uint8_t byte, unsigned errors, uint32_t now_us);

/* After a request has changed the unit or the baud rate, wait until this is false; then set the
 * UART up and call the inits again. */
static inline bool frl_direct_is_sending(const frl_direct_t *line)
{
    return line->state == FRL_DIRECT_SENDING_;
}

void frl_direct_end_sending_(frl_direct_t *line);

#define FRL_DIRECT_DONE (-1)

/* Returns the next byte to send, or FRL_DIRECT_DONE. Call it once for the first byte, and then from
 * the interrupt that says that a byte has left the wire: "transmission complete", not "register
 * empty". A call while there is nothing to send does no harm. */
static inline int frl_direct_next(frl_direct_t *line)
{
    if (frl_direct_is_sending(line)) {
        if (line->sent < line->count) {
            return line->frame[line->sent++];
        }
        frl_direct_end_sending_(line);
    }
    return FRL_DIRECT_DONE;
}

/* ---- Server ---- */

typedef struct {
    /* private */
    frl_server_t *server;

    frl_direct_t line; /* for the interrupts */
} frl_direct_server_t;

/* After frl_server_init() with no link, and while the UART's interrupts are off. Returns
 * FRL_ERR_ARGUMENT for no set_sending(), or a rate below FRL_MIN_BAUD. */
frl_status_t frl_direct_server_init(frl_direct_server_t *direct, const frl_direct_config_t *config,
                                    frl_server_t *server);

/* Answers the newest request, once the line has been silent behind it. */
uint32_t frl_direct_server_poll(frl_direct_server_t *direct, uint32_t now_us);

/* ---- Client ---- */

typedef struct {
    /* private */
    const frl_client_config_t *config;
    frl_request_t *request;
    uint32_t hold_since_us;
    uint32_t hold_us;
    uint32_t seen_us; /* when the last byte came, as of the latest look */
    bool hold_is_new;

    frl_direct_t line; /* for the interrupts */
} frl_direct_client_t;

/* As frl_direct_server_init(). `client_config` counts as for any serial client. */
frl_status_t frl_direct_client_init(frl_direct_client_t *client, const frl_direct_config_t *config,
                                    const frl_client_config_t *client_config);

/* As their namesakes in client.h, but there is no queue: while one request is pending, another
 * gets FRL_ERR_BUSY. A request's `on_done` may submit the next. */
frl_status_t frl_direct_client_submit(frl_direct_client_t *client, frl_request_t *request);
uint32_t frl_direct_client_poll(frl_direct_client_t *client, uint32_t now_us);
void frl_direct_client_cancel(frl_direct_client_t *client, frl_request_t *request);

#ifdef __cplusplus
}
#endif
#endif
