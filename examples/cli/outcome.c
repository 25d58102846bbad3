#include "outcome.h"

bool outcome_run(outcome_t *outcome, const session_t *session, frl_request_t *request)
{
    heard_forget(session->listener);
    outcome->status = session_run(session, request);
    outcome->exception = outcome->status == FRL_ERR_EXCEPTION ? request->exception : 0;
    outcome->was_sent = session->listener->sent.count > 0;
    outcome->is_on_network = !endpoint_is_serial(&session->endpoint);
    outcome->port_error = outcome->status == FRL_ERR_PORT ? *session->link->error : 0;
    outcome->heard = outcome->status == FRL_OK || outcome->status == FRL_ERR_EXCEPTION
                         ? (heard_t){.count = 0}
                         : heard_summary(session->listener);
    return outcome->status == FRL_OK;
}

bool outcome_read(outcome_t *outcome, const session_t *session, uint8_t wire[FRL_MAX_PDU])
{
    frl_request_t request;
    frl_prepare_read(&request, outcome->unit, outcome->table, outcome->address, outcome->count,
                     wire);
    return outcome_run(outcome, session, &request);
}

size_t outcome_registers(const outcome_t *outcome)
{
    return (size_t)outcome->count * (outcome->is_wide ? 2U : 1U);
}

bool outcome_is_refusal(const outcome_t *outcome)
{
    const frl_exception_t exception = outcome->exception;
    return outcome->status == FRL_ERR_EXCEPTION && exception != FRL_EX_ACKNOWLEDGE &&
           exception != FRL_EX_BUSY && exception != FRL_EX_GATEWAY_PATH &&
           exception != FRL_EX_GATEWAY_TARGET;
}
