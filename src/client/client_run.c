#include "ferrule/client.h"

frl_status_t frl_client_run(frl_client_t *client, frl_request_t *request, const frl_clock_t *clock)
{
    const frl_status_t status = frl_client_submit(client, request);
    if (status != FRL_OK) {
        return status;
    }
    for (;;) {
        const uint32_t wait_us = frl_client_poll(client, clock->ops->now_us(clock->context));
        if (request->status != FRL_PENDING) {
            return request->status;
        }
        if (wait_us > 0U && clock->ops->sleep_us != NULL) {
            clock->ops->sleep_us(clock->context, wait_us);
        }
    }
}
