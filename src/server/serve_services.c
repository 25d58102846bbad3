/* Serving functions 7, 17 and 24 from the application's services. */
#include "../core/core_internal.h"
#include "server_internal.h"

#define FIFO_REQUEST_LENGTH 3U

const frl_services_t *frl_call_services_(const frl_call_t *call)
{
    static const frl_services_t none = {0};
    return call->config->services != NULL ? call->config->services : &none;
}

frl_exception_t frl_serve_exception_status(frl_call_t *call)
{
    const frl_services_t *services = frl_call_services_(call);
    if (services->exception_status == NULL) {
        return FRL_EX_FUNCTION;
    }
    if (call->length != 1U) {
        return FRL_EX_VALUE;
    }
    frl_map_lock_(&call->config->map, true);
    call->pdu[1] = services->exception_status(call->config->context);
    frl_map_lock_(&call->config->map, false);
    call->length = 2;
    return FRL_EX_NONE;
}

frl_exception_t frl_serve_server_id(frl_call_t *call)
{
    const frl_services_t *services = frl_call_services_(call);
    const size_t length = services->server_id_length;
    if (services->server_id == NULL) {
        return FRL_EX_FUNCTION;
    }
    if (call->length != 1U) {
        return FRL_EX_VALUE;
    }
    if (length > FRL_MAX_SERVER_ID) {
        return FRL_EX_FAILURE;
    }
    call->pdu[1] = (uint8_t)length;
    memcpy(call->pdu + 2, services->server_id, length);
    call->length = 2U + length;
    return FRL_EX_NONE;
}

frl_exception_t frl_serve_read_fifo(frl_call_t *call)
{
    const frl_services_t *services = frl_call_services_(call);
    uint8_t *pdu = call->pdu;
    if (services->read_fifo == NULL) {
        return FRL_EX_FUNCTION;
    }
    if (call->length != FIFO_REQUEST_LENGTH) {
        return FRL_EX_VALUE;
    }
    size_t count = 0;
    frl_map_lock_(&call->config->map, true);
    const frl_exception_t exception = services->read_fifo(
        call->config->context, frl_get_u16(pdu + 1), pdu + FRL_FIFO_VALUES_AT_, &count);
    frl_map_lock_(&call->config->map, false);
    if (exception != FRL_EX_NONE) {
        return exception;
    }
    if (count > FRL_MAX_FIFO) {
        return FRL_EX_VALUE;
    }
    frl_put_u16(pdu + 1, (uint16_t)(2U + 2U * count));
    frl_put_u16(pdu + 3, (uint16_t)count);
    call->length = FRL_FIFO_VALUES_AT_ + 2U * count;
    return FRL_EX_NONE;
}
