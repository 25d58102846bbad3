/* A server's units, and the way of a request to one of them. */
#include "server_internal.h"

const frl_server_config_t *frl_server_find_unit_(const frl_server_config_t *config, uint8_t unit)
{
    while (config != NULL && config->unit != unit && unit != FRL_BROADCAST) {
        config = config->next;
    }
    return config;
}

static bool is_own(const void *config, uint8_t unit)
{
    return frl_server_find_unit_(config, unit) != NULL;
}

void frl_server_use_(frl_server_t *server, const frl_server_config_t *config)
{
    server->config = config;
    if (server->link != NULL) {
        frl_link_attach_(server->link, false, is_own, config);
    }
}

frl_status_t frl_server_init(frl_server_t *server, const frl_server_config_t *config,
                             frl_link_t *link)
{
    const frl_server_config_t *unit = config;
    do {
        if (unit == NULL || !frl_server_may_be_unit_(unit, unit->unit) || unit->functions == NULL ||
            frl_map_check(&unit->map) != NULL ||
            frl_server_find_unit_(unit->next, unit->unit) != NULL) {
            return FRL_ERR_ARGUMENT;
        }
        unit = unit->next;
    } while (unit != NULL);

    frl_zero_(server, sizeof *server);
    server->link = link;
    frl_server_use_(server, config);
    return FRL_OK;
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
    frl_call_t call = {frl_server_find_unit_(server->config, unit), pdu, length,
                       unit == FRL_BROADCAST};
    while (call.config != NULL) {
        const frl_exception_t exception = serve(server, &call);
        if (!call.is_broadcast) {
            if (exception != FRL_EX_NONE) {
                return frl_refuse_(call.pdu, server->last_function, exception);
            }
            return call.length <= FRL_MAX_PDU ? call.length : 0U;
        }
        call.config = call.config->next;
        call.length = length;
    }
    return 0;
}

size_t frl_server_answer_mbap_(frl_server_t *server, uint8_t *message, size_t pdu_length)
{
    const frl_server_config_t *first = server->config;
    const frl_server_config_t *config = frl_server_find_unit_(first, message[0]);
    uint8_t *pdu = message + 1;
    if (config == NULL &&
        (message[0] == FRL_DIRECT_UNIT_ || (first->next == NULL && !first->only_own_unit))) {
        config = first;
    }
    if (config != NULL && pdu[0] < FRL_FC_EXCEPTION_BIT) {
        return frl_server_answer_pdu(server, config->unit, pdu, pdu_length);
    }
    return frl_refuse_(pdu, pdu[0], config != NULL ? FRL_EX_FUNCTION : FRL_EX_GATEWAY_TARGET);
}

uint32_t frl_server_poll(frl_server_t *server, uint32_t now_us)
{
    frl_addon_t_ *addon = server->addon;
    return addon != NULL ? addon->poll(server, addon, now_us)
                         : frl_server_poll_link_(server, now_us);
}
