/* Asking the application's authorizer about a request. */
#include "../core/core_internal.h"
#include "server_internal.h"

bool frl_authorize_(const frl_authorizer_t *authorizer, frl_link_t *link, uint8_t unit,
                    const uint8_t *pdu, size_t length)
{
    frl_attempt_t attempt;
    frl_zero_(&attempt, sizeof attempt);
    attempt.unit = unit;
    attempt.function = pdu[0];
    attempt.pdu = pdu;
    attempt.length = length;
    if (link != NULL) {
        frl_link_get_peer_(link, &attempt.peer);
    }
    const bool is_allowed = authorizer->allows(authorizer->context, &attempt);
    if (!is_allowed && link != NULL) {
        frl_link_count_refusal_(link);
    }
    return is_allowed;
}

frl_exception_t frl_serve_authorized_(frl_server_t *server, frl_call_t *call)
{
    if (frl_authorize_(frl_server_authorizer_(server, call), server->link, call->config->unit,
                       call->pdu, call->length)) {
        return frl_server_dispatch_(server, call);
    }
    /* It goes on as a request for a function that no server has. So the diagnostics count its
     * exception 01, and a server that only listens stays silent. */
    const uint8_t function = call->pdu[0];
    call->pdu[0] = FRL_FC_EXCEPTION_BIT;
    const frl_exception_t exception = frl_server_dispatch_(server, call);
    call->pdu[0] = function;
    return exception;
}
