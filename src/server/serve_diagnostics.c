/* Serving functions 8, 11 and 12. They need to see every request, so they wrap the others. */
#include "../core/core_internal.h"
#include "server_internal.h"

#define CLEAR_LOG 0xFF00U

/* The bytes of the event log. */
#define EVENT_RESTART 0x00U
#define EVENT_LISTEN_ONLY 0x04U
#define RECEIVED_AFTER_ERROR 0x02U
#define RECEIVED_AFTER_OVERRUN 0x10U
#define RECEIVED_LISTENING 0x20U
#define RECEIVED_BROADCAST 0x40U
#define SENT_READ_EXCEPTION 0x01U
#define SENT_ABORT 0x02U
#define SENT_BUSY 0x04U
#define SENT_NAK 0x08U

static uint16_t *counter(frl_diagnostics_t *diagnostics, unsigned sub_function)
{
    return &diagnostics->counters[sub_function - FRL_DIAG_BUS_MESSAGES];
}

static void count(frl_diagnostics_t *diagnostics, unsigned sub_function, unsigned amount)
{
    uint16_t *value = counter(diagnostics, sub_function);
    *value = (uint16_t)(*value + amount);
}

static void log_event(frl_diagnostics_t *diagnostics, unsigned event)
{
    memmove(diagnostics->events + 1, diagnostics->events, FRL_MAX_EVENTS - 1U);
    diagnostics->events[0] = (uint8_t)event;
    if (diagnostics->event_count < FRL_MAX_EVENTS) {
        diagnostics->event_count++;
    }
}

/* Counts what the link has heard since the last request, and returns the event bits for it. */
static unsigned count_traffic(frl_diagnostics_t *diagnostics, const frl_link_t *link)
{
    const frl_link_counters_t before = diagnostics->seen;
    const bool is_same_link = link != NULL && link == diagnostics->seen_link;
    diagnostics->seen_link = link;
    if (link != NULL) {
        diagnostics->seen = link->counters;
    }
    if (!is_same_link) {
        count(diagnostics, FRL_DIAG_BUS_MESSAGES, 1);
        return 0;
    }
    const frl_link_counters_t *now = &link->counters;
    const uint16_t errors = (uint16_t)((unsigned)now->checksum_errors - before.checksum_errors +
                                       now->line_errors - before.line_errors);
    const uint16_t overruns = (uint16_t)((unsigned)now->overruns - before.overruns);
    count(diagnostics, FRL_DIAG_BUS_MESSAGES, (unsigned)now->frames - before.frames);
    count(diagnostics, FRL_DIAG_BUS_ERRORS, (unsigned)errors + overruns);
    count(diagnostics, FRL_DIAG_OVERRUNS, overruns);
    return (errors > 0U ? RECEIVED_AFTER_ERROR : 0U) |
           (overruns > 0U ? RECEIVED_AFTER_OVERRUN : 0U);
}

static void note_request(frl_diagnostics_t *diagnostics, const frl_link_t *link, bool is_broadcast)
{
    const unsigned faults = count_traffic(diagnostics, link);
    count(diagnostics, FRL_DIAG_SERVER_MESSAGES, 1);
    log_event(diagnostics, FRL_EVENT_RECEIVED_ | faults | (is_broadcast ? RECEIVED_BROADCAST : 0U) |
                               (diagnostics->listen_only ? RECEIVED_LISTENING : 0U));
}

static unsigned exception_event(frl_exception_t exception)
{
    static const uint8_t bits[] = {
        [FRL_EX_FUNCTION] = SENT_READ_EXCEPTION,
        [FRL_EX_ADDRESS] = SENT_READ_EXCEPTION,
        [FRL_EX_VALUE] = SENT_READ_EXCEPTION,
        [FRL_EX_FAILURE] = SENT_ABORT,
        [FRL_EX_ACKNOWLEDGE] = SENT_BUSY,
        [FRL_EX_BUSY] = SENT_BUSY,
        [FRL_EX_NAK] = SENT_NAK,
    };
    return exception < sizeof bits ? bits[exception] : 0U;
}

/* Does the event counter count this request? Not functions 11 and 12, nor an ignored broadcast. */
static bool is_event(const frl_call_t *call, uint8_t function)
{
    if (call->is_broadcast) {
        frl_function_t copy;
        const frl_function_t *entry = frl_server_function_(call, &copy);
        return entry != NULL && entry->runs_on_broadcast;
    }
    return function != FRL_FC_EVENT_COUNTER && function != FRL_FC_EVENT_LOG;
}

static void note_outcome(frl_diagnostics_t *diagnostics, const frl_call_t *call, uint8_t function,
                         frl_exception_t exception)
{
    const bool is_good = exception == FRL_EX_NONE;
    const bool is_answered = !call->is_broadcast && (!is_good || call->length > 0U);
    count(diagnostics, FRL_DIAG_EXCEPTIONS, !is_good);
    count(diagnostics, FRL_DIAG_NO_RESPONSES, !is_answered);
    count(diagnostics, FRL_DIAG_NAKS, is_answered && exception == FRL_EX_NAK);
    count(diagnostics, FRL_DIAG_BUSY, is_answered && exception == FRL_EX_BUSY);
    if (is_good && is_event(call, function)) {
        diagnostics->event_counter++;
    }
    log_event(diagnostics, FRL_EVENT_SENT_ | exception_event(exception));
}

static void clear_counters(frl_diagnostics_t *diagnostics)
{
    memset(diagnostics->counters, 0, sizeof diagnostics->counters);
    diagnostics->event_counter = 0;
}

/* Is this a well-formed request for the sub-function? Most take no data but 0000. */
static bool asks_for(const frl_call_t *call, unsigned sub_function)
{
    const uint8_t *pdu = call->pdu;
    if (call->is_broadcast || call->length != FRL_TWO_WORDS_ || pdu[0] != FRL_FC_DIAGNOSTICS ||
        frl_get_u16(pdu + 1) != sub_function) {
        return false;
    }
    const uint16_t data = frl_get_u16(pdu + 3);
    return data == 0U || (sub_function == FRL_DIAG_RESTART && data == CLEAR_LOG) ||
           (sub_function == FRL_DIAG_ASCII_DELIMITER && pdu[3] < 0x80U && pdu[4] == 0U);
}

static void set_delimiter(const frl_server_t *server, uint8_t delimiter)
{
    if (server->link != NULL) {
        frl_link_set_delimiter_(server->link, delimiter);
    }
}

static void restart(const frl_server_t *server, bool clears_log)
{
    frl_diagnostics_t *diagnostics = server->diagnostics;
    clear_counters(diagnostics);
    set_delimiter(server, '\n');
    diagnostics->listen_only = false;
    if (clears_log) {
        diagnostics->event_count = 0;
    }
    log_event(diagnostics, EVENT_RESTART);
}

static frl_exception_t answer_diagnostics(const frl_server_t *server, frl_call_t *call)
{
    if (call->length < 3U) {
        return FRL_EX_VALUE;
    }
    uint8_t *data = call->pdu + 3;
    const unsigned sub_function = frl_get_u16(call->pdu + 1);
    const bool is_counter =
        sub_function >= FRL_DIAG_BUS_MESSAGES && sub_function <= FRL_DIAG_OVERRUNS;
    if (sub_function == FRL_DIAG_ECHO) {
        return FRL_EX_NONE;
    }
    if (sub_function > FRL_DIAG_LISTEN_ONLY && !is_counter && sub_function != FRL_DIAG_CLEAR &&
        sub_function != FRL_DIAG_CLEAR_OVERRUNS) {
        return FRL_EX_FUNCTION;
    }
    if (!asks_for(call, sub_function)) {
        return FRL_EX_VALUE;
    }
    if (is_counter) {
        frl_put_u16(data, *counter(server->diagnostics, sub_function));
    } else if (sub_function == FRL_DIAG_REGISTER) {
        frl_put_u16(data, server->diagnostics->diagnostic_register);
    } else if (sub_function == FRL_DIAG_ASCII_DELIMITER) {
        set_delimiter(server, data[0]);
    } else if (sub_function == FRL_DIAG_CLEAR_OVERRUNS) {
        *counter(server->diagnostics, FRL_DIAG_OVERRUNS) = 0;
    }
    return FRL_EX_NONE;
}

static frl_exception_t answer_events(frl_diagnostics_t *diagnostics, frl_call_t *call)
{
    uint8_t *pdu = call->pdu;
    if (call->length != 1U) {
        return FRL_EX_VALUE;
    }
    /* The status word is 0: it tells of program commands, and Ferrule has none. */
    if (pdu[0] == FRL_FC_EVENT_COUNTER) {
        frl_put_u16(pdu + 1, 0);
        frl_put_u16(pdu + 3, diagnostics->event_counter);
        call->length = FRL_TWO_WORDS_;
        return FRL_EX_NONE;
    }
    call->length = FRL_EVENTS_AT_ + diagnostics->event_count;
    pdu[1] = (uint8_t)(call->length - 2U);
    frl_put_u16(pdu + 2, 0);
    frl_put_u16(pdu + 4, diagnostics->event_counter);
    frl_put_u16(pdu + 6, *counter(diagnostics, FRL_DIAG_BUS_MESSAGES));
    memcpy(pdu + FRL_EVENTS_AT_, diagnostics->events, diagnostics->event_count);
    return FRL_EX_NONE;
}

static frl_exception_t answer(const frl_server_t *server, frl_call_t *call)
{
    switch (call->pdu[0]) {
    case FRL_FC_DIAGNOSTICS:
        return call->is_broadcast ? FRL_EX_NONE : answer_diagnostics(server, call);
    case FRL_FC_EVENT_COUNTER:
    case FRL_FC_EVENT_LOG:
        return call->is_broadcast ? FRL_EX_NONE : answer_events(server->diagnostics, call);
    default:
        return frl_server_run_(call);
    }
}

static frl_exception_t serve(frl_server_t *server, frl_call_t *call)
{
    frl_diagnostics_t *diagnostics = server->diagnostics;
    const uint8_t function = call->pdu[0];
    const bool restarts = asks_for(call, FRL_DIAG_RESTART);
    const bool clears = asks_for(call, FRL_DIAG_CLEAR) && !diagnostics->listen_only;
    frl_exception_t exception = FRL_EX_NONE;

    note_request(diagnostics, server->link, call->is_broadcast);
    if (!diagnostics->listen_only && asks_for(call, FRL_DIAG_LISTEN_ONLY)) {
        diagnostics->listen_only = true;
        log_event(diagnostics, EVENT_LISTEN_ONLY);
    }
    if (diagnostics->listen_only) {
        count(diagnostics, FRL_DIAG_NO_RESPONSES, 1);
        call->length = 0;
    } else {
        exception = answer(server, call);
        if (exception != FRL_EX_PENDING_ || server->addon == NULL) {
            note_outcome(diagnostics, call, function, exception);
        }
    }

    /* Clearing comes last, so that the request that asked for it is not counted afterwards. */
    if (restarts) {
        restart(server, frl_get_u16(call->pdu + 3) == CLEAR_LOG);
    } else if (clears) {
        clear_counters(diagnostics);
        diagnostics->diagnostic_register = 0;
    }
    return exception;
}

void frl_server_add_diagnostics(frl_server_t *server, frl_diagnostics_t *diagnostics)
{
    server->diagnostics = diagnostics;
    diagnostics->serve = serve;
    diagnostics->note_outcome = note_outcome;
    diagnostics->seen_link = server->link;
    if (server->link != NULL) {
        diagnostics->seen = server->link->counters;
    }
}
