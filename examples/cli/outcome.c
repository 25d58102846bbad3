#include "outcome.h"

#include "trace.h"

#define DEFAULT_GUARD_MS 100U

/* On TCP and UDP the client calls such a reply malformed. It takes any unit for 0 and 255. */
static bool is_refused_for_its_unit(const frl_request_t *request)
{
    return request->reply_unit != request->unit && !request->lenient && !request->any_unit &&
           request->unit != 0U && request->unit != UINT8_MAX;
}

bool outcome_run(outcome_t *outcome, const session_t *session, frl_request_t *request)
{
    heard_forget(session->listener);
    request->wide_registers = outcome->is_wide;
    request->reply_unit = request->unit;
    outcome->status = session_run(session, request);
    if (outcome->status == FRL_ERR_REPLY && is_refused_for_its_unit(request)) {
        outcome->status = FRL_ERR_UNIT;
    }
    outcome->exception = outcome->status == FRL_ERR_EXCEPTION ? request->exception : 0;
    outcome->reply_unit = request->reply_unit;
    outcome->was_connected =
        session->listener->sent.count > 0 && !endpoint_is_datagrams(&session->endpoint);
    outcome->is_on_network = !endpoint_is_serial(&session->endpoint);
    outcome->port_error = outcome->status == FRL_ERR_PORT ? *session->link->error : 0;
    outcome->heard = outcome->status == FRL_OK || outcome->status == FRL_ERR_EXCEPTION
                         ? (heard_t){.count = 0}
                         : heard_summary(session->listener);
    return outcome->status == FRL_OK;
}

static bool was_answered(const outcome_t *outcome)
{
    return outcome->status == FRL_OK || outcome->status == FRL_ERR_EXCEPTION;
}

/* 0 where a transaction id tells a late reply, or the user has switched the guard off. */
static uint16_t guard_ms(const session_t *session)
{
    const settings_t *settings = session->settings;
    if (trace_frame_kind(&session->endpoint) == FRL_FRAME_TCP && !settings->ignore_transaction_id) {
        return 0;
    }
    return (uint16_t)(settings->guard_ms.given ? settings->guard_ms.value : DEFAULT_GUARD_MS);
}

static void read_after(uint16_t quiet_ms, outcome_t *outcome, const session_t *session,
                       uint8_t wire[FRL_MAX_PDU])
{
    frl_request_t request;
    frl_prepare_read(&request, outcome->unit, outcome->table, outcome->address,
                     outcome_registers(outcome), wire);
    request.pause_ms = quiet_ms;
    outcome_run(outcome, session, &request);
    if (session->listener->tries > 0U) {
        session->may_answer_late[outcome->unit] =
            guard_ms(session) != 0U && (session->listener->tries > 1U || !was_answered(outcome));
    }
}

bool outcome_read(outcome_t *outcome, const session_t *session, uint8_t wire[FRL_MAX_PDU])
{
    const bool is_in_doubt = session->may_answer_late[outcome->unit];
    read_after(0, outcome, session, wire);
    if (is_in_doubt && was_answered(outcome)) {
        read_after(guard_ms(session), outcome, session, wire);
    }
    return outcome->status == FRL_OK;
}

uint16_t outcome_registers(const outcome_t *outcome)
{
    return (uint16_t)(outcome->count * (outcome->is_wide ? 2U : 1U));
}

bool outcome_is_refusal(const outcome_t *outcome)
{
    const frl_exception_t exception = outcome->exception;
    return outcome->status == FRL_ERR_EXCEPTION && exception != FRL_EX_ACKNOWLEDGE &&
           exception != FRL_EX_BUSY && exception != FRL_EX_GATEWAY_PATH &&
           exception != FRL_EX_GATEWAY_TARGET;
}
