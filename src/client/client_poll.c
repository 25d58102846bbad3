/* The client's poll: which of its requests are due for what. */
#include "../core/core_internal.h"
#include "client_parts.h"

static uint32_t hold_left_us(frl_client_t *client, uint32_t now_us)
{
    if (client->hold_is_new) {
        client->hold_since_us = now_us;
        client->hold_is_new = frl_link_is_(client->link, FRL_LINK_SENDING);
    }
    const uint32_t left_us =
        frl_time_left_us_(now_us - client->hold_since_us, frl_ms_to_us_(client->hold_ms));
    if (left_us == 0U) {
        client->hold_ms = 0;
    }
    return left_us;
}

uint32_t frl_client_poll(frl_client_t *client, uint32_t now_us)
{
    uint32_t wait_us = frl_link_poll_(client->link, now_us);
    if (frl_link_has_frame_(client->link)) {
        frl_client_take_reply_(client);
        return 0;
    }
    frl_client_note_link_(client);
    const uint32_t held_us = hold_left_us(client, now_us);
    if (held_us > 0U) {
        return frl_sooner_(wait_us, held_us);
    }
    frl_request_t *next_to_send = NULL;
    frl_request_t *request = client->queue;
    for (unsigned left = client->window; request != NULL && left > 0U; left--) {
        if (frl_request_is_under_way_(request)) {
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
