/* What the parts of the server share. */
#ifndef FRL_SERVER_INTERNAL_H
#define FRL_SERVER_INTERNAL_H

#include "../codec/codec_internal.h"
#include "../map/map_internal.h"
#include "ferrule/authorize.h"

/* The entry for the call's function, or NULL. */
static inline const frl_function_t *frl_server_function_(const frl_call_t *call)
{
    const frl_functions_t *set = call->config->functions;
    do {
        const frl_function_t *function = set->list;
        for (size_t left = set->count; left > 0U; left--, function++) {
            if (function->code == call->pdu[0]) {
                return function;
            }
        }
        set = set->base;
    } while (set != NULL);
    return NULL;
}

/* Runs a call by that entry. */
static inline frl_exception_t frl_server_run_(frl_call_t *call)
{
    const frl_function_t *function = frl_server_function_(call);
    if (function == NULL) {
        return FRL_EX_FUNCTION;
    }
    return call->is_broadcast && !function->runs_on_broadcast ? FRL_EX_NONE
                                                              : function->handler(call);
}

/* Runs a call, through the diagnostics if the server has them. */
static inline frl_exception_t frl_server_dispatch_(frl_server_t *server, frl_call_t *call)
{
    return server->diagnostics != NULL ? server->diagnostics->serve(server, call)
                                       : frl_server_run_(call);
}

static inline const frl_authorizer_t *frl_server_authorizer_(const frl_server_t *server,
                                                             const frl_call_t *call)
{
    const frl_authorizer_t *own = call->config->authorizer;
    return own != NULL ? own : server->config->authorizer;
}

/* As frl_server_answer_pdu(), by the unit rules of TCP and UDP. `message` is the unit and PDU. */
size_t frl_server_answer_direct_(frl_server_t *server, uint8_t *message, size_t pdu_length);

/* Returns whether a request may go on, and counts a refusal on its link, which may be NULL. */
bool frl_authorize_(const frl_authorizer_t *authorizer, frl_link_t *link, uint8_t unit,
                    const uint8_t *pdu, size_t length);

/* The call's services; an empty set if its unit has none. */
const frl_services_t *frl_call_services_(const frl_call_t *call);

#endif
