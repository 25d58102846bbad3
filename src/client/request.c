/* What the kinds of request share, and the request for any PDU. */
#include "../core/core_internal.h"
#include "operation.h"

frl_request_t *frl_request_reset_(frl_request_t *request, uint8_t unit, uint8_t function,
                                  const struct frl_operation_ *operation)
{
    frl_zero_(request, sizeof *request);
    request->unit = unit;
    request->function = function;
    request->operation = operation;
    return request;
}

size_t frl_put_two_words_(uint8_t *pdu, unsigned function, unsigned first, unsigned second)
{
    pdu[0] = (uint8_t)function;
    frl_put_u16(pdu + 1, (uint16_t)first);
    frl_put_u16(pdu + 3, (uint16_t)second);
    return FRL_TWO_WORDS_;
}

frl_status_t frl_check_two_words_(const uint8_t *pdu, size_t length, uint16_t first,
                                  uint16_t second)
{
    if (length != FRL_TWO_WORDS_) {
        return FRL_ERR_LENGTH;
    }
    return frl_get_u16(pdu + 1) == first && frl_get_u16(pdu + 3) == second ? FRL_OK : FRL_ERR_REPLY;
}

/* A device with 32 or 64 bits at each address sends twice or four times what was asked for. Its
 * second value would then pass for the third register's. */
static bool may_be_wide(const frl_request_t *request, size_t size, size_t size_sent)
{
    const bool has_bits = request->function <= FRL_FC_READ_DISCRETE;
    return !has_bits && request->count > request->width &&
           (size_sent == 2U * size || size_sent == 4U * size);
}

frl_status_t frl_check_data_(const frl_request_t *request, const uint8_t *pdu, size_t length,
                             size_t size)
{
    if (length < 2U + size || pdu[1] < size || pdu[1] > length - 2U) {
        return FRL_ERR_LENGTH;
    }
    const bool bears_surplus = request->lenient && !may_be_wide(request, size, pdu[1]) &&
                               !may_be_wide(request, size, length - 2U);
    return length == 2U + size || bears_surplus ? FRL_OK : FRL_ERR_LENGTH;
}

/* `count` is the PDU's length, and extra[0] the room for the reply. */
static size_t build_pdu(frl_request_t *request, uint8_t *pdu)
{
    memcpy(pdu, request->source, request->count);
    return request->count;
}

static frl_status_t accept_pdu(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (pdu == NULL) {
        return FRL_OK;
    }
    if (length > request->extra[0]) {
        return FRL_ERR_SPACE;
    }
    memcpy(request->target, pdu, length);
    request->done = (uint16_t)length;
    return FRL_OK;
}

frl_request_t *frl_prepare_pdu(frl_request_t *request, uint8_t unit, const uint8_t *pdu,
                               size_t length, uint8_t *reply, size_t capacity)
{
    static const struct frl_operation_ any = {build_pdu, accept_pdu, FRL_REPLY_UNLESS_BROADCAST_};
    const bool is_valid =
        pdu != NULL && frl_is_within_(length, FRL_MAX_PDU) && (reply != NULL || capacity == 0U);
    frl_request_reset_(request, unit, 0, is_valid ? &any : NULL);
    request->source = pdu;
    request->count = (uint16_t)length;
    request->target = reply;
    request->extra[0] = (uint16_t)frl_fewer_(capacity, FRL_MAX_PDU);
    return request;
}
