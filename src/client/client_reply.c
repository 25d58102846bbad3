/* Matching a reply to its request. */
#include "client_parts.h"

static frl_request_t *find_asker(const frl_client_t *client)
{
    frl_request_t *request = client->queue;
    for (unsigned left = client->window; request != NULL && left > 0U; left--) {
        if (frl_request_is_under_way_(request) && request->stage != FRL_STAGE_CUT_OFF_ &&
            (request->transaction == frl_link_transaction_(client->link) ||
             !frl_client_matches_ids_(client))) {
            return request;
        }
        request = request->next;
    }
    return NULL;
}

static frl_status_t judge_mbap(frl_request_t *request, frl_link_t *link)
{
    /* On a direct connection the unit means nothing, and devices answer with their own. */
    const bool is_unit_free =
        request->lenient || request->unit == 0U || request->unit == FRL_DIRECT_UNIT_;
    const frl_status_t status =
        frl_request_judge_(request, frl_link_unit_(link), frl_link_pdu_length_(link), is_unit_free);
    return status == FRL_ERR_UNIT || status == FRL_ERR_TIMEOUT ? FRL_ERR_REPLY : status;
}

void frl_client_take_reply_(frl_client_t *client)
{
    frl_link_t *link = client->link;
    frl_request_t *request = find_asker(client);
    if (request == NULL || request->is_unanswered) {
        return;
    }
    const frl_status_t status =
        frl_client_is_serial_(client)
            ? frl_request_judge_(request, frl_link_unit_(link), frl_link_pdu_length_(link), false)
            : judge_mbap(request, link);
    frl_client_watch_reply_(client, request->unit);
    if (!frl_is_misfit_(status)) {
        request->tries = 0;
        frl_client_conclude_(client, request, status);
    } else if (frl_client_matches_ids_(client)) {
        frl_client_fail_(client, request, status);
    } else {
        /* It may have been a late reply to an earlier request, with ours still to come. */
        frl_request_note_misfit_(request, status);
    }
}
