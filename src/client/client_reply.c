/* Matching a reply to its request. */
#include "client_parts.h"

static frl_request_t *find_asker(const frl_client_t *client, bool matches_ids)
{
    frl_request_t *request = client->queue;
    for (unsigned left = client->window; request != NULL && left > 0U; left--) {
        if (frl_request_is_under_way_(request) && request->stage != FRL_STAGE_CUT_OFF_ &&
            (!matches_ids || request->transaction == frl_link_transaction_(client->link))) {
            return request;
        }
        request = request->next;
    }
    return NULL;
}

void frl_client_take_reply_(frl_client_t *client)
{
    frl_link_t *link = client->link;
    const bool is_mbap = !frl_client_is_serial_(client);
    const bool matches_ids = frl_client_matches_ids_(client);
    frl_request_t *request = find_asker(client, matches_ids);
    if (request == NULL || request->is_unanswered) {
        return;
    }
    frl_client_watch_reply_(client, request->unit);
    /* On a direct connection the unit means nothing, and devices answer with their own. */
    const bool is_unit_free =
        is_mbap && (request->lenient || request->unit == 0U || request->unit == FRL_DIRECT_UNIT_);
    frl_status_t status =
        frl_request_judge_(request, frl_link_unit_(link), frl_link_pdu_length_(link), is_unit_free);
    if (!frl_is_misfit_(status)) {
        request->tries = 0;
        frl_client_conclude_(client, request, status);
        return;
    }
    if (is_mbap && status != FRL_ERR_LENGTH) {
        status = FRL_ERR_REPLY; /* no other unit shares a connection */
    }
    if (matches_ids) {
        frl_client_fail_(client, request, status);
    } else {
        /* It may have been a late reply to an earlier request, with ours still to come. */
        frl_request_note_misfit_(request, status);
    }
}
