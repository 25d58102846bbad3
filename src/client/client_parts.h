/* What the parts of the client share. Only the first requests of its queue, as many as may be in
 * flight, are ever under way. */
#ifndef FRL_CLIENT_PARTS_H
#define FRL_CLIENT_PARTS_H

#include "../link/link_internal.h"
#include "request_life.h"

static inline bool frl_client_is_serial_(const frl_client_t *client)
{
    return !frl_link_is_mbap_(client->link);
}

/* Does a reply say which request it answers? */
static inline bool frl_client_matches_ids_(const frl_client_t *client)
{
    return !frl_client_is_serial_(client) && !client->config->ignore_transaction_id;
}

/* If the link is down, that cuts off all requests under way, even if it is back at the next poll.
 */
void frl_client_note_link_(frl_client_t *client);

/* Ends one exchange. FRL_PENDING has the request sent again, or its next part. */
void frl_client_conclude_(frl_client_t *client, frl_request_t *request, frl_status_t status);

/* Ends an exchange that has had no fitting reply, and tries again if the request allows that. */
void frl_client_fail_(frl_client_t *client, frl_request_t *request, frl_status_t fault);

/* Keeps the link quiet after such an exchange, for the guard or the turnaround time, if the request
 * has been sent and no transaction id would tell a late reply. */
void frl_client_hold_(frl_client_t *client, const frl_request_t *request);

/* Tell whether a connection has gone mute, and drop it then. */
static inline void frl_client_watch_reply_(frl_client_t *client, uint8_t unit)
{
    client->watch.witness = unit;
    client->watch.has_witness = true;
}

void frl_client_watch_timeout_(frl_client_t *client, uint8_t unit);

/* Acts on the frame that the link has delivered. */
void frl_client_take_reply_(frl_client_t *client);

/* Sends a request once the link is free, or gives up on a link that never is. Returns the wait. */
uint32_t frl_client_start_(frl_client_t *client, frl_request_t *request, uint32_t now_us);

/* Follows a request that has been handed to the link. Returns the wait; 0 if it has ended. */
uint32_t frl_client_follow_(frl_client_t *client, frl_request_t *request, uint32_t now_us);

#endif
