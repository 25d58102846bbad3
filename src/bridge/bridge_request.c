/* The request that carries a slot over a line. Where no transaction id ties a reply to its request,
 * it must fit what was asked: it may be a late one, or the echo of the request itself. */
#include "bridge_internal.h"

#include "../client/client_internal.h"
#include "../core/core_internal.h"

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    const frl_bridge_slot_t *slot = request->target;

    memcpy(pdu, slot->pdu, slot->length);
    return slot->length;
}

static frl_status_t accept_any(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    frl_bridge_slot_t *slot = request->target;

    if (pdu != NULL) {
        memcpy(slot->pdu, pdu, length);
        slot->length = (uint8_t)length;
    }
    return FRL_OK;
}

static frl_status_t check_fit(const frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const uint8_t *asked = ((const frl_bridge_slot_t *)request->target)->pdu;
    const size_t expected = frl_pdu_length(pdu, length, true);

    switch (pdu[0]) {
    case FRL_FC_READ_COILS:
    case FRL_FC_READ_DISCRETE:
    case FRL_FC_READ_HOLDING:
    case FRL_FC_READ_INPUT:
    case FRL_FC_READ_WRITE:
        return frl_check_data_(request, pdu, length,
                               frl_wire_size_(pdu[0], frl_get_u16(asked + 3)));
    case FRL_FC_WRITE_COIL:
    case FRL_FC_WRITE_REGISTER:
    case FRL_FC_WRITE_COILS:
    case FRL_FC_WRITE_REGISTERS:
        return frl_check_two_words_(pdu, length, frl_get_u16(asked + 1), frl_get_u16(asked + 3));
    default:
        return expected == 0U || expected == length || request->lenient ? FRL_OK : FRL_ERR_LENGTH;
    }
}

static frl_status_t accept_fitting(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_status_t status = pdu == NULL ? FRL_OK : check_fit(request, pdu, length);
    return status == FRL_OK ? accept_any(request, pdu, length) : status;
}

void frl_bridge_prepare_(frl_bridge_line_t *line)
{
    static const struct frl_operation_ any = {build, accept_any, FRL_REPLY_UNLESS_BROADCAST_};
    static const struct frl_operation_ fitting = {build, accept_fitting,
                                                  FRL_REPLY_UNLESS_BROADCAST_};

    memcpy(line->head, line->slot->pdu, sizeof line->head);
    frl_request_reset_(&line->request, line->slot->unit, line->slot->pdu[0],
                       frl_link_is_mbap_(line->client->link) ? &any : &fitting);
    line->request.target = line->slot;
}
