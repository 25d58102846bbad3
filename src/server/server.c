#include "../link/link_internal.h"
#include "server_internal.h"

/* The first unit that this address reaches, or NULL. */
static const frl_server_config_t *find_unit(const frl_server_config_t *config, uint8_t unit)
{
    while (config != NULL && config->unit != unit && unit != FRL_BROADCAST) {
        config = config->next;
    }
    return config;
}

static bool is_own(const void *config, uint8_t unit)
{
    return find_unit(config, unit) != NULL;
}

frl_status_t frl_server_init(frl_server_t *server, const frl_server_config_t *config,
                             frl_link_t *link)
{
    const frl_server_config_t *unit = config;
    do {
        if (unit == NULL || !frl_is_within_(unit->unit, FRL_MAX_UNIT) || unit->functions == NULL ||
            frl_map_check(&unit->map) != NULL || find_unit(unit->next, unit->unit) != NULL) {
            return FRL_ERR_ARGUMENT;
        }
        unit = unit->next;
    } while (unit != NULL);

    server->requests = 0;
    server->last_function = 0;
    server->last_exception = FRL_EX_NONE;
    server->config = config;
    server->link = link;
    server->diagnostics = NULL;
    if (link != NULL) {
        frl_link_attach_(link, false, is_own, config);
    }
    return FRL_OK;
}

static size_t refuse(uint8_t *pdu, uint8_t function, frl_exception_t exception)
{
    pdu[0] = function | FRL_FC_EXCEPTION_BIT;
    pdu[1] = exception;
    return FRL_EXCEPTION_LENGTH_;
}

static frl_exception_t serve(frl_server_t *server, frl_call_t *call)
{
    server->requests++;
    server->last_function = call->pdu[0];
    const frl_authorizer_t *authorizer = frl_server_authorizer_(server, call);
    server->last_exception =
        authorizer != NULL ? authorizer->serve(server, call) : frl_server_dispatch_(server, call);
    return server->last_exception;
}

size_t frl_server_answer_pdu(frl_server_t *server, uint8_t unit, uint8_t *pdu, size_t length)
{
    /* An exception is never a request. Answering one, a server that hears itself would not stop. */
    if (!frl_is_within_(length, FRL_MAX_PDU) || pdu[0] >= FRL_FC_EXCEPTION_BIT) {
        return 0;
    }
    frl_call_t call = {server->config, pdu, length, unit == FRL_BROADCAST};
    if (unit != call.config->unit) { /* most requests need no search */
        call.config = find_unit(call.config, unit);
    }
    if (call.config == NULL) {
        return 0;
    }
    do {
        const frl_exception_t exception = serve(server, &call);
        if (!call.is_broadcast) {
            if (exception != FRL_EX_NONE) {
                return refuse(call.pdu, server->last_function, exception);
            }
            return call.length <= FRL_MAX_PDU ? call.length : 0U;
        }
        call.config = call.config->next;
        call.length = length;
    } while (call.config != NULL);
    return 0;
}

size_t frl_server_answer_direct_(frl_server_t *server, uint8_t *message, size_t pdu_length)
{
    const frl_server_config_t *first = server->config;
    uint8_t unit = message[0];
    uint8_t *pdu = message + 1;
    if (unit == 0U || unit == FRL_DIRECT_UNIT_ || (first->next == NULL && !first->only_own_unit)) {
        unit = first->unit;
    }
    const bool is_known = find_unit(first, unit) != NULL;
    if (is_known && pdu[0] < FRL_FC_EXCEPTION_BIT) {
        return frl_server_answer_pdu(server, unit, pdu, pdu_length);
    }
    return refuse(pdu, pdu[0], is_known ? FRL_EX_FUNCTION : FRL_EX_GATEWAY_TARGET);
}

uint32_t frl_server_poll(frl_server_t *server, uint32_t now_us)
{
    frl_link_t *link = server->link;
    const uint32_t wait_us = frl_link_poll_(link, now_us);
    if (!frl_link_has_frame_(link)) {
        return wait_us;
    }
    uint8_t *unit = frl_link_unit_(link);
    const size_t length =
        frl_link_is_mbap_(link)
            ? frl_server_answer_direct_(server, unit, frl_link_pdu_length_(link))
            : frl_server_answer_pdu(server, *unit, unit + 1, frl_link_pdu_length_(link));
    return length > 0U ? frl_link_send_(link, length, now_us) : 0U;
}
