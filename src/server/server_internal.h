/* What the parts of the server share. */
#ifndef FRL_SERVER_INTERNAL_H
#define FRL_SERVER_INTERNAL_H

#include "../codec/codec_internal.h"
#include "../link/link_internal.h"
#include "../map/map_internal.h"
#include "ferrule/authorize.h"

/* The entry for the call's function, or NULL. One that is in flash is given as `*copy`. */
static inline const frl_function_t *frl_server_function_(const frl_call_t *call,
                                                         frl_function_t *copy)
{
    const frl_functions_t *set = call->config->functions;
    do {
        const frl_function_t *stored = set->list;
        for (size_t left = set->count; left > 0U; left--, stored++) {
            const frl_function_t *function = FRL_HAS_FLASH_SPACE_ && set->in_flash
                                                 ? frl_copy_flash_(copy, stored, sizeof *copy)
                                                 : stored;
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
    frl_function_t copy;
    const frl_function_t *function = frl_server_function_(call, &copy);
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
size_t frl_server_answer_mbap_(frl_server_t *server, uint8_t *message, size_t pdu_length);

/* The first unit from `config` on that this address reaches, or NULL. */
const frl_server_config_t *frl_server_find_unit_(const frl_server_config_t *config, uint8_t unit);

static inline bool frl_server_may_be_unit_(const frl_server_config_t *config, uint8_t unit)
{
    return unit != FRL_BROADCAST && (unit <= FRL_MAX_UNIT || config->reserved_units);
}

/* Has the server, and its link, go by this configuration from now on. */
void frl_server_use_(frl_server_t *server, const frl_server_config_t *config);

/* Writes an exception reply, and returns its length. */
static inline size_t frl_refuse_(uint8_t *pdu, uint8_t function, frl_exception_t exception)
{
    pdu[0] = function | FRL_FC_EXCEPTION_BIT;
    pdu[1] = exception;
    return FRL_EXCEPTION_LENGTH_;
}

/* Writes the reply over the frame that the server's link has, and returns its length. */
static inline size_t frl_server_answer_link_(frl_server_t *server)
{
    frl_link_t *link = server->link;
    uint8_t *unit = frl_link_unit_(link);
    return frl_link_is_mbap_(link)
               ? frl_server_answer_mbap_(server, unit, frl_link_pdu_length_(link))
               : frl_server_answer_pdu(server, *unit, unit + 1, frl_link_pdu_length_(link));
}

/* Sends that reply, if there is one, and returns the wait. */
static inline uint32_t frl_server_reply_(frl_link_t *link, size_t length, uint32_t now_us)
{
    return length > 0U ? frl_link_send_(link, length, now_us) : 0U;
}

/* frl_server_poll(), without any addon. */
static inline uint32_t frl_server_poll_link_(frl_server_t *server, uint32_t now_us)
{
    frl_link_t *link = server->link;
    const uint32_t wait_us = frl_link_poll_(link, now_us);
    return frl_link_has_frame_(link)
               ? frl_server_reply_(link, frl_server_answer_link_(server), now_us)
               : wait_us;
}

/* Returns whether a request may go on, and counts a refusal on its link, which may be NULL. */
bool frl_authorize_(const frl_authorizer_t *authorizer, frl_link_t *link, uint8_t unit,
                    const uint8_t *pdu, size_t length);

/* The call's services; an empty set if its unit has none. */
const frl_services_t *frl_call_services_(const frl_call_t *call);

#endif
