/* A reply that comes later, for a slow sensor or an EEPROM. A hook says "pending", the main loop
 * does the job, and the server goes on polling meanwhile:
 *
 *     static frl_exception_t measure_first(const frl_access_t *access)
 *     {
 *         return frl_pending_from_hook(&pending, access);
 *     }
 *     ...
 *         if (frl_pending_take(&pending)) {
 *             sensor_start();
 *         }
 *         if (sensor_has_ended(&temperature)) {
 *             frl_pending_finish(&pending, FRL_EX_NONE);
 *         }
 *         frl_server_poll(&server, micros());
 *
 * A frl_pending_t holds one request. The servers of one device share it, and while it is taken,
 * another request that needs it gets exception 06, "busy". All else is served as usual, but for
 * further requests on the same TCP connection or UDP port, which wait their turn. */
#ifndef FRL_PENDING_H
#define FRL_PENDING_H

#include "server.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Zero it before first use. */
typedef struct {
    /* private */
    frl_addon_t_ addon;
    frl_server_t *server;              /* whose request it is */
    const frl_server_config_t *config; /* of the unit that was asked */
    uint32_t since_us;
    uint16_t limit_ms;
    uint16_t bytes_heard; /* by the link, up to the request */
    uint8_t stage;
    uint8_t asked_steps;   /* in which a hook has said "pending" in the latest run */
    uint8_t granted_steps; /* whose jobs are done */
    uint8_t busy_step;     /* in which another request's hook was last told "busy" */
    bool is_taken;         /* the application owes a frl_pending_finish() */
    bool is_broadcast;
    bool has_reply;  /* `pdu` is the reply, not the request */
    bool is_written; /* function 23 has only its read left */
    uint8_t unit;
    uint8_t function;
    uint8_t length;
    uint8_t pdu[FRL_MAX_PDU];
} frl_pending_t;

/* Just after frl_server_init(), for a server on a link. A request that is not finished within
 * `limit_ms` gets exception 04; keep that below the clients' time-out. 0 means 500. */
void frl_server_add_pending(frl_server_t *server, frl_pending_t *pending, uint16_t limit_ms);

/* From a block's hook, which returns the result. Unless that is FRL_EX_BUSY, the hook may note what
 * the job needs, such as the new value.
 *
 * From before_read or before_write, nothing is read or written yet. Once the job has succeeded the
 * request runs again, with its hooks, and this then returns FRL_EX_NONE. So a write whose job fails
 * changes nothing. From after_write, the variables are written and only the reply waits; they stay
 * written if the job fails, or if this returns FRL_EX_BUSY, which the client then gets as 04. */
frl_exception_t frl_pending_from_hook(frl_pending_t *pending, const frl_access_t *access);

/* The same for a function's handler, which calls this first and goes on only after FRL_EX_NONE. */
frl_exception_t frl_pending_from_handler(frl_pending_t *pending, const frl_call_t *call);

/* From the main loop, which then polls: true once for each job, when all blocks of its request have
 * agreed. Each true must be followed by one frl_pending_finish(). */
bool frl_pending_take(frl_pending_t *pending);

/* From the main loop, which then polls: ends the job with FRL_EX_NONE or an exception. Returns
 *   FRL_OK              the request has been carried out;
 *   FRL_PENDING         another kind of hook has asked for a job of its own;
 *   FRL_ERR_EXCEPTION   it is refused, by `exception` or by a hook in the second run;
 *   FRL_ERR_CANCELLED   the time is up or a serial client has moved on, so it was dropped. */
frl_status_t frl_pending_finish(frl_pending_t *pending, frl_exception_t exception);

#ifdef __cplusplus
}
#endif
#endif
