/* Replies that come later. The request is copied out of the link, and runs again from the copy. */
#include "ferrule/pending.h"

#include "../core/core_internal.h"
#include "server_internal.h"

#define DEFAULT_LIMIT_MS 500U

/* Handlers ask in a step of their own, beside those of a map. */
#define HANDLER_STEP (FRL_STEP_AFTER_ + 1U)

enum {
    FREE = 0,
    RUNNING, /* a request is being served, and its hooks may ask */
    WAITING, /* for the job */
    REPLYING /* `pdu` waits for the link */
};

/* ---- What hooks and handlers ask ---- */

static frl_exception_t ask(frl_pending_t *pending, const frl_map_t *map, unsigned step)
{
    if (pending->stage != RUNNING) {
        pending->busy_step = (uint8_t)step;
        return FRL_EX_BUSY;
    }
    /* A change of unit may have replaced the server's configuration since the first run. */
    const frl_server_config_t *config =
        pending->config != NULL ? pending->config : pending->server->config;
    while (config != NULL && &config->map != map) {
        config = config->next;
    }
    /* Of the units that a broadcast reaches, only one can wait. */
    if (config == NULL || (pending->config != NULL && pending->config != config)) {
        return FRL_EX_BUSY;
    }
    if ((pending->granted_steps & 1U << step) != 0U) {
        return FRL_EX_NONE;
    }
    pending->config = config;
    pending->asked_steps = (uint8_t)(pending->asked_steps | 1U << step);
    return step == FRL_STEP_AFTER_ ? FRL_EX_NONE : FRL_EX_PENDING_;
}

frl_exception_t frl_pending_from_hook(frl_pending_t *pending, const frl_access_t *access)
{
    return ask(pending, access->map, access->step);
}

frl_exception_t frl_pending_from_handler(frl_pending_t *pending, const frl_call_t *call)
{
    return ask(pending, &call->config->map, HANDLER_STEP);
}

/* ---- The end of a request ---- */

/* Tells the server's counters, unless they have seen the request succeed already. */
static void note_outcome(frl_pending_t *pending, frl_exception_t exception)
{
    frl_server_t *server = pending->server;
    server->last_function = pending->function;
    server->last_exception = exception;
    if (server->diagnostics != NULL && !pending->has_reply) {
        const frl_call_t call = {pending->config, pending->pdu, pending->length,
                                 pending->is_broadcast};
        server->diagnostics->note_outcome(server->diagnostics, &call, pending->function, exception);
    }
}

static frl_status_t conclude(frl_pending_t *pending, frl_exception_t exception)
{
    note_outcome(pending, exception);
    if (exception != FRL_EX_NONE) {
        pending->length = (uint8_t)frl_refuse_(pending->pdu, pending->function, exception);
    }
    pending->stage = pending->is_broadcast || pending->length == 0U ? FREE : REPLYING;
    return exception == FRL_EX_NONE ? FRL_OK : FRL_ERR_EXCEPTION;
}

/* After a run that has ended in `exception`: is there a job to wait for? */
static bool must_wait(const frl_pending_t *pending, frl_exception_t exception)
{
    return pending->asked_steps != 0U && (exception == FRL_EX_PENDING_ || exception == FRL_EX_NONE);
}

/* `pdu` is the reply if the run has made one. Otherwise it is the request, whose first bytes the
 * run has written over; `start` has them as they were. */
static void wait_for_job(frl_pending_t *pending, const uint8_t *start, frl_exception_t exception)
{
    pending->stage = WAITING;
    pending->has_reply = exception == FRL_EX_NONE;
    if (!pending->has_reply) {
        frl_copy_(pending->pdu, start, FRL_TWO_WORDS_);
    }
    if (pending->function == FRL_FC_READ_WRITE &&
        (pending->asked_steps & 1U << FRL_STEP_READ_) != 0U) {
        pending->is_written = true;
    }
}

/* Function 23 starts like function 3, so its read can run alone, without writing twice. */
static frl_exception_t read_after_write(frl_call_t *call)
{
    call->pdu[0] = FRL_FC_READ_HOLDING;
    call->length = FRL_TWO_WORDS_;
    const frl_exception_t exception = frl_serve_read(call);
    call->pdu[0] = FRL_FC_READ_WRITE;
    return exception;
}

static frl_status_t run_again(frl_pending_t *pending)
{
    uint8_t start[FRL_TWO_WORDS_];
    frl_call_t call = {pending->config, pending->pdu, pending->length, pending->is_broadcast};
    frl_copy_(start, pending->pdu, sizeof start);
    pending->granted_steps |= pending->asked_steps;
    pending->asked_steps = 0;
    pending->stage = RUNNING;
    const frl_exception_t exception =
        pending->is_written ? read_after_write(&call) : frl_server_run_(&call);
    if (exception == FRL_EX_NONE) {
        pending->length = call.length <= FRL_MAX_PDU ? (uint8_t)call.length : 0U;
    }
    if (!must_wait(pending, exception)) {
        return conclude(pending, exception);
    }
    if (exception == FRL_EX_NONE) {
        note_outcome(pending, exception);
    }
    wait_for_job(pending, start, exception);
    return FRL_PENDING;
}

/* ---- The main loop's side ---- */

/* The main loop may have been held up since the last poll, so what a serial client has sent
 * meanwhile is still in the port. A link that is receiving is left to its poll. */
static void drop_if_overtaken(frl_pending_t *pending)
{
    if (pending->stage != WAITING || pending->is_broadcast) {
        return;
    }
    frl_link_t *link = pending->server->link;
    if (!frl_link_is_mbap_(link) && !frl_link_is_(link, FRL_LINK_RECEIVING) &&
        frl_link_is_overtaken_(link, pending->since_us)) {
        pending->stage = FREE;
    }
}

bool frl_pending_take(frl_pending_t *pending)
{
    if (!pending->is_taken) {
        drop_if_overtaken(pending);
    }
    if (pending->stage != WAITING || pending->is_taken) {
        return false;
    }
    pending->is_taken = true;
    return true;
}

frl_status_t frl_pending_finish(frl_pending_t *pending, frl_exception_t exception)
{
    drop_if_overtaken(pending);
    const bool stands = pending->stage == WAITING && pending->is_taken;
    pending->is_taken = false;
    if (!stands) {
        return FRL_ERR_CANCELLED;
    }
    return exception != FRL_EX_NONE || pending->has_reply ? conclude(pending, exception)
                                                          : run_again(pending);
}

/* ---- The server's poll ---- */

/* Answers the link's frame while another request has the place. "Busy" would tell the client that
 * nothing was done, so a request that has written before its hook asks gets a failure instead. */
static size_t answer_without_waiting(frl_pending_t *pending, frl_server_t *server)
{
    pending->busy_step = FRL_STEP_FIT_READ_; /* in which no hook runs */
    const size_t length = frl_server_answer_link_(server);
    const bool has_written =
        pending->busy_step == FRL_STEP_AFTER_ ||
        (pending->busy_step == FRL_STEP_READ_ && server->last_function == FRL_FC_READ_WRITE);
    if (!has_written || length == 0U || server->last_exception != FRL_EX_BUSY) {
        return length;
    }
    server->last_exception = FRL_EX_FAILURE;
    return frl_refuse_(frl_link_unit_(server->link) + 1, server->last_function, FRL_EX_FAILURE);
}

/* After a broadcast has gone on to further units, `last_exception` is no longer that of the unit
 * that asked. Unless that one has written, it runs once more, to see whether all its blocks agree.
 */
static frl_exception_t outcome_of_first_run(const frl_pending_t *pending, frl_server_t *server)
{
    if (!pending->is_broadcast || pending->config == NULL || pending->config->next == NULL) {
        return server->last_exception;
    }
    if (pending->asked_steps == 1U << FRL_STEP_AFTER_) {
        return FRL_EX_NONE;
    }
    frl_call_t call = {pending->config, frl_link_unit_(server->link) + 1,
                       frl_link_pdu_length_(server->link), true};
    return frl_server_run_(&call);
}

/* Answers the link's frame, or holds it. A job whose request was dropped keeps the place until it
 * is finished, so that its end cannot pass for that of the next one. */
static uint32_t take_frame(frl_pending_t *pending, frl_server_t *server, uint32_t now_us)
{
    frl_link_t *link = server->link;
    if (pending->stage != FREE || pending->is_taken) {
        return frl_server_reply_(link, answer_without_waiting(pending, server), now_us);
    }
    const uint8_t *unit = frl_link_unit_(link);
    uint8_t start[FRL_TWO_WORDS_];
    frl_copy_(start, unit + 1, sizeof start);
    pending->server = server;
    pending->config = NULL;
    pending->asked_steps = 0;
    pending->granted_steps = 0;
    pending->stage = RUNNING;
    const size_t length = frl_server_answer_link_(server);
    pending->is_broadcast = *unit == FRL_BROADCAST && !frl_link_is_mbap_(link);
    const frl_exception_t exception = outcome_of_first_run(pending, server);
    pending->stage = FREE;
    if (!must_wait(pending, exception)) {
        return frl_server_reply_(link, length, now_us);
    }
    pending->since_us = now_us;
    pending->bytes_heard = frl_link_bytes_heard_(link);
    pending->unit = *unit;
    pending->function = start[0];
    pending->is_written = false;
    pending->length = (uint8_t)(exception == FRL_EX_NONE ? length : frl_link_pdu_length_(link));
    frl_copy_(pending->pdu, unit + 1, pending->length);
    server->last_exception = FRL_EX_NONE;
    wait_for_job(pending, start, exception);
    return 0;
}

static uint32_t time_left_us(frl_pending_t *pending, uint32_t now_us)
{
    if (pending->stage != WAITING) {
        return FRL_FOREVER;
    }
    const uint32_t left_us =
        frl_time_left_us_(now_us - pending->since_us, frl_ms_to_us_(pending->limit_ms));
    if (left_us == 0U) {
        conclude(pending, FRL_EX_FAILURE);
    }
    return left_us;
}

static uint32_t send_reply(frl_pending_t *pending, frl_link_t *link, uint32_t now_us)
{
    uint8_t *unit = frl_link_unit_(link);
    *unit = pending->unit;
    frl_copy_(unit + 1, pending->pdu, pending->length);
    pending->stage = FREE;
    return frl_link_send_(link, pending->length, now_us);
}

/* More than a stray byte on a serial line is another frame. */
static bool has_client_moved_on(const frl_pending_t *pending, const frl_link_t *link)
{
    return (uint16_t)(frl_link_bytes_heard_(link) - pending->bytes_heard) > 1U ||
           frl_link_is_(link, FRL_LINK_DOWN);
}

static bool holds_request_of(const frl_pending_t *pending, const frl_server_t *server)
{
    return pending->stage >= WAITING && pending->server == server;
}

static uint32_t poll(frl_server_t *server, frl_addon_t_ *addon, uint32_t now_us)
{
    frl_pending_t *pending = (frl_pending_t *)addon;
    frl_link_t *link = server->link;
    /* On TCP and UDP, what follows stays in the port, so replies keep their order and peer. */
    const bool keeps_turn = holds_request_of(pending, server) && frl_link_is_mbap_(link);
    uint32_t wait_us = keeps_turn ? FRL_FOREVER : frl_link_poll_(link, now_us);
    if (holds_request_of(pending, server)) {
        if (!keeps_turn && !pending->is_broadcast && has_client_moved_on(pending, link)) {
            pending->stage = FREE;
        }
        wait_us = frl_sooner_(wait_us, time_left_us(pending, now_us));
        if (pending->stage == REPLYING && (keeps_turn || frl_link_is_(link, FRL_LINK_IDLE))) {
            return send_reply(pending, link, now_us);
        }
    }
    return !keeps_turn && frl_link_has_frame_(link) ? take_frame(pending, server, now_us) : wait_us;
}

static bool owes_reply(const frl_server_t *server, const frl_addon_t_ *addon)
{
    const frl_pending_t *pending = (const frl_pending_t *)addon;
    return holds_request_of(pending, server) && !pending->is_broadcast;
}

void frl_server_add_pending(frl_server_t *server, frl_pending_t *pending, uint16_t limit_ms)
{
    if (pending->server == server) {
        pending->stage = FREE; /* the server has been initialised again */
    }
    pending->addon.poll = poll;
    pending->addon.owes_reply = owes_reply;
    pending->limit_ms = limit_ms != 0U ? limit_ms : DEFAULT_LIMIT_MS;
    server->addon = &pending->addon;
}
