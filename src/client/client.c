/* The client's queue: how requests enter and leave it. */
#include "../core/core_internal.h"
#include "client_parts.h"

static bool is_own(const void *owner, uint8_t unit)
{
    const frl_request_t *request = ((const frl_client_t *)owner)->queue;
    return request != NULL && frl_request_is_under_way_(request) && request->unit == unit;
}

frl_status_t frl_client_init(frl_client_t *client, const frl_client_config_t *config,
                             frl_link_t *link)
{
    if (config == NULL || link == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    frl_zero_(client, sizeof *client);
    client->config = config;
    client->link = link;
    client->queue_end = &client->queue;
    client->window =
        frl_client_matches_ids_(client) && config->max_in_flight > 1U ? config->max_in_flight : 1U;
    frl_link_attach_(link, true, is_own, client);
    return FRL_OK;
}

frl_status_t frl_client_submit(frl_client_t *client, frl_request_t *request)
{
    const frl_status_t status =
        frl_request_begin_(request, client->config, frl_client_is_serial_(client));
    if (status != FRL_OK) {
        return status;
    }
    request->next = NULL;
    *client->queue_end = request;
    client->queue_end = &request->next;
    return FRL_OK;
}

/* The pointer that leads to a request; it holds NULL if the request is not in the queue. */
static frl_request_t **place_of(frl_client_t *client, const frl_request_t *request)
{
    frl_request_t **place = &client->queue;
    while (*place != NULL && *place != request) {
        place = &(*place)->next;
    }
    return place;
}

void frl_client_conclude_(frl_client_t *client, frl_request_t *request, frl_status_t status)
{
    request->stage = FRL_STAGE_QUEUED_;
    if (status == FRL_PENDING) {
        return;
    }
    frl_request_t **place = place_of(client, request);
    *place = request->next;
    if (request->next == NULL) {
        client->queue_end = place;
    }
    frl_request_complete_(request, status);
}

void frl_client_note_link_(frl_client_t *client)
{
    if (!frl_link_is_(client->link, FRL_LINK_DOWN)) {
        return;
    }
    frl_request_t *request = client->queue;
    for (unsigned left = client->window; request != NULL && left > 0U; left--) {
        if (frl_request_is_under_way_(request)) {
            request->stage = FRL_STAGE_CUT_OFF_;
        }
        request = request->next;
    }
}

void frl_client_hold_(frl_client_t *client, const frl_request_t *request)
{
    const bool needs_quiet = frl_client_is_serial_(client) ||
                             (client->config->ignore_transaction_id && !request->is_unanswered);
    if (needs_quiet && frl_request_is_under_way_(request)) {
        client->hold_ms = frl_request_hold_ms_(request, client->config);
        client->hold_is_new = true; /* it counts from the next poll */
    }
}

void frl_client_fail_(frl_client_t *client, frl_request_t *request, frl_status_t fault)
{
    frl_client_hold_(client, request);
    frl_client_conclude_(client, request, frl_request_spend_try_(request, fault));
}

void frl_client_cancel(frl_client_t *client, frl_request_t *request)
{
    if (*place_of(client, request) == NULL) {
        return;
    }
    frl_client_hold_(client, request);
    frl_client_conclude_(client, request, FRL_ERR_CANCELLED);
}
