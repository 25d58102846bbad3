/* The client's poll: which of its requests are due for what. */
#include "../core/core_internal.h"
#include "client_parts.h"

static uint32_t hold_left_us(frl_client_t *client, uint32_t now_us)
{
    if (client->hold_is_new) {
        client->hold_since_us = now_us;
        client->hold_is_new = client->link->state == FRL_LINK_SENDING;
    }
    const uint32_t held_us = now_us - client->hold_since_us;
    if (held_us >= frl_ms_to_us_(client->hold_ms)) {
        client->hold_ms = 0;
        return 0;
    }
    return frl_ms_to_us_(client->hold_ms) - held_us;
}

uint32_t frl_client_poll(frl_client_t *client, uint32_t now_us)
{
    uint32_t wait_us = frl_link_poll_(client->link, now_us);
    if (client->link->state == FRL_LINK_FRAME_) {
        frl_client_take_reply_(client);
        return 0;
    }
    const uint32_t held_us = hold_left_us(client, now_us);
    if (held_us > 0U) {
        return frl_sooner_(wait_us, held_us);
    }
    frl_request_t *next_to_send = NULL;
    frl_request_t *request = client->queue;
    for (unsigned left = client->window; request != NULL && left > 0U; left--) {
        if (request->stage >= FRL_STAGE_SENDING_) {
            const uint32_t left_us = frl_client_follow_(client, request, now_us);
            if (left_us == 0U) {
                return 0; /* it has ended, and its callback may have changed the queue */
            }
            wait_us = frl_sooner_(wait_us, left_us);
        } else if (next_to_send == NULL) {
            next_to_send = request;
        }
        request = request->next;
    }
    return next_to_send != NULL
               ? frl_sooner_(wait_us, frl_client_start_(client, next_to_send, now_us))
               : wait_us;
}
