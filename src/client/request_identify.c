/* Requests with function 43/14. `type` is what is asked for, `address` the first object's id, and
 * extra[0] the id that the next page starts with. */
#include "operation.h"

static uint8_t page_id(const frl_request_t *request)
{
    return (uint8_t)(request->done == 0U ? request->address : request->extra[0]);
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    pdu[0] = FRL_FC_IDENTIFY;
    pdu[FRL_ID_MEI_AT_] = FRL_MEI_IDENTIFY_;
    pdu[FRL_ID_WHAT_AT_] = request->type;
    pdu[FRL_ID_REQUEST_LENGTH_ - 1U] = page_id(request);
    return FRL_ID_REQUEST_LENGTH_;
}

/* Do the objects fill the page exactly, and are they as many as it says? */
static bool has_whole_objects(const frl_request_t *request, const uint8_t *pdu, size_t length)
{
    size_t at = FRL_ID_OBJECTS_AT_;
    size_t count = 0;
    for (; at + 2U <= length; at += 2U + pdu[at + 1U]) {
        count++;
    }
    return at == length && (request->lenient || count == pdu[FRL_ID_COUNT_AT_]);
}

static frl_status_t accept(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (!has_whole_objects(request, pdu, length) || pdu[FRL_ID_MEI_AT_] != FRL_MEI_IDENTIFY_ ||
        pdu[FRL_ID_WHAT_AT_] != request->type) {
        return FRL_ERR_REPLY;
    }
    const bool has_more =
        pdu[FRL_ID_MORE_AT_] == FRL_MORE_FOLLOWS_ && request->type != FRL_IDENTIFY_ONE;
    /* Each page must get further, or the pages would never end. The first one may have started
     * over from 0, if the device does not have the id that was asked for. */
    if (has_more && (length == FRL_ID_OBJECTS_AT_ ||
                     pdu[FRL_ID_NEXT_AT_] <=
                         (request->done == 0U ? pdu[FRL_ID_OBJECTS_AT_] : page_id(request)))) {
        return FRL_ERR_REPLY;
    }
    const frl_object_sink_t *sink = request->source;
    for (size_t at = FRL_ID_OBJECTS_AT_; at < length; at += 2U + pdu[at + 1U]) {
        sink->on_object(sink->context, pdu[at], pdu + at + 2U, pdu[at + 1U]);
        request->done++;
    }
    request->extra[0] = pdu[FRL_ID_NEXT_AT_];
    return has_more ? FRL_PENDING : FRL_OK;
}

frl_request_t *frl_prepare_identify(frl_request_t *request, uint8_t unit, frl_identify_t what,
                                    uint8_t first_id, const frl_object_sink_t *sink)
{
    static const struct frl_operation_ identify = {build, accept, FRL_REPLY_NEEDED_};
    const bool is_valid =
        sink != NULL && sink->on_object != NULL && frl_is_within_((size_t)what, FRL_IDENTIFY_ONE);
    frl_request_reset_(request, unit, FRL_FC_IDENTIFY, is_valid ? &identify : NULL);
    request->type = (uint8_t)what;
    request->address = first_id;
    request->source = sink;
    return request;
}
