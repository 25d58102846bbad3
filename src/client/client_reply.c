/* Matching a reply to its request, and judging it. */
#include "client_parts.h"

static frl_request_t *find_asker(const frl_client_t *client)
{
    frl_request_t *request = client->queue;
    for (unsigned left = client->window; request != NULL && left > 0U; left--) {
        if (request->stage >= FRL_STAGE_SENDING_ &&
            (request->transaction == client->link->transaction ||
             !frl_client_matches_ids_(client))) {
            return request;
        }
        request = request->next;
    }
    return NULL;
}

static frl_status_t judge(frl_request_t *request, const uint8_t *unit, size_t length)
{
    const uint8_t *pdu = unit + 1;
    /* On a direct connection the unit means nothing, and devices answer with their own. */
    const bool is_unit_free =
        request->lenient || request->unit == 0U || request->unit == FRL_DIRECT_UNIT_;
    if (*unit != request->unit && !is_unit_free) {
        return FRL_ERR_REPLY;
    }
    if (pdu[0] == (request->function | FRL_FC_EXCEPTION_BIT) && length == FRL_EXCEPTION_LENGTH_) {
        request->exception = pdu[1];
        return FRL_ERR_EXCEPTION;
    }
    return pdu[0] == request->function ? request->operation->accept(request, pdu, length)
                                       : FRL_ERR_REPLY;
}

void frl_client_take_reply_(frl_client_t *client)
{
    frl_link_t *link = client->link;
    frl_request_t *request = find_asker(client);
    if (request == NULL || request->is_unanswered) {
        return;
    }
    const frl_status_t status = judge(request, frl_link_unit_(link), link->length);
    if (status != FRL_ERR_LENGTH && status != FRL_ERR_REPLY) {
        request->tries = 0;
        frl_client_conclude_(client, request, status);
    } else if (!frl_client_matches_ids_(client)) {
        /* It may have been a late reply to an earlier request, with ours still to come. */
        request->fault = (uint8_t)status;
    } else {
        frl_client_fail_(client, request, status);
    }
}
