/* A Modbus client: it works through a queue of requests on one link. request.h prepares them.
 *
 *     frl_prepare_read_registers(&request, 17, FRL_HOLDING, 0, 10, values);
 *     frl_client_submit(&client, &request);
 *     while (request.status == FRL_PENDING) {
 *         sleep_at_most(frl_client_poll(&client, micros()));
 *     }
 */
#ifndef FRL_CLIENT_H
#define FRL_CLIENT_H

#include "link.h"
#include "request.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For a `timeout_ms`: wait until the reply comes or the request is cancelled. */
#define FRL_NO_TIMEOUT 0xFFFFU

typedef struct {
    /* From the last bit sent to the first byte received. It also limits the wait for a quiet line,
     * which ends in FRL_ERR_BUSY, and that for a connection to take the request, which ends in
     * FRL_ERR_PORT. Default 1000. */
    uint16_t timeout_ms;
    /* Serial framings, and with `ignore_transaction_id`: stay quiet this long after a request got
     * no fitting reply, so that a late one cannot pass for the next. Default 100; FRL_NO_DELAY. */
    uint16_t guard_ms;
    uint16_t turnaround_ms;     /* stay quiet after a broadcast. Default 100; FRL_NO_DELAY */
    uint8_t max_in_flight;      /* TCP and UDP: requests sent ahead of their replies. Default 1 */
    bool no_broadcast;          /* serial framings: unit 0 is an ordinary unit, and answers */
    bool reserved_units;        /* serial framings: allow units 248..255 */
    bool ignore_transaction_id; /* for devices that return a wrong one; one request in flight */
    /* Never drop a connection for having gone mute, as for a search among absent units. */
    bool keep_connection;
} frl_client_config_t;

typedef struct {
    /* private */
    const frl_client_config_t *config;
    frl_link_t *link;
    frl_request_t *queue;
    frl_request_t **queue_end;
    uint32_t hold_since_us;
    uint16_t hold_ms;
    uint16_t next_transaction;
    uint16_t heard_in_time;
    bool hold_is_new;
    uint8_t window; /* how many requests may be in flight */
    struct {
        uint16_t heard;      /* the link's count of bytes when the doubt began */
        uint8_t doubt;       /* how much speaks for a mute connection */
        uint8_t silent_unit; /* the last one that timed out */
        uint8_t witness;     /* the last one that answered */
        bool has_witness;
    } watch;
} frl_client_t;

frl_status_t frl_client_init(frl_client_t *client, const frl_client_config_t *config,
                             frl_link_t *link);

/* Queues a prepared request, which must then stay in place, with its data, while its status is
 * FRL_PENDING. After FRL_OK it completes exactly once, and can then be submitted again as it is.
 * Otherwise its callback is not called: FRL_ERR_BUSY if it is still pending, or FRL_ERR_ARGUMENT,
 * also left in its status, for bad arguments, a reserved unit or a broadcast that does not write.
 */
frl_status_t frl_client_submit(frl_client_t *client, frl_request_t *request);

/* Sends, receives and completes requests. Call it after each submit too. */
uint32_t frl_client_poll(frl_client_t *client, uint32_t now_us);

/* Completes a pending request at once with FRL_ERR_CANCELLED. If it has been sent, the device may
 * still carry it out, and the guard time follows. */
void frl_client_cancel(frl_client_t *client, frl_request_t *request);

/* The blocking layer, for RTOS tasks and PC programs: submits, polls until the request completes,
 * and returns its status. */
frl_status_t frl_client_run(frl_client_t *client, frl_request_t *request, const frl_clock_t *clock);

#ifdef __cplusplus
}
#endif
#endif
