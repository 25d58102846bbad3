#include "ferrule/shared_client.h"

static void lock(const frl_shared_client_t *shared, bool locked)
{
    shared->lock(shared->context, locked);
}

uint32_t frl_shared_poll(const frl_shared_client_t *shared, uint32_t now_us)
{
    lock(shared, true);
    const uint32_t wait_us = frl_client_poll(shared->client, now_us);
    lock(shared, false);
    return wait_us;
}

frl_status_t frl_shared_submit(const frl_shared_client_t *shared, frl_request_t *request)
{
    lock(shared, true);
    const frl_status_t status = frl_client_submit(shared->client, request);
    lock(shared, false);
    shared->wake(shared->poller);
    return status;
}

void frl_shared_cancel(const frl_shared_client_t *shared, frl_request_t *request)
{
    lock(shared, true);
    frl_client_cancel(shared->client, request);
    lock(shared, false);
    shared->wake(shared->poller);
}

/* It lives on the waiting task's stack. That task returns only after it has had the lock, so not
 * while wake_waiter() runs. */
typedef struct {
    const frl_shared_client_t *shared;
    void *task;
} waiter_t;

static void wake_waiter(frl_request_t *request)
{
    const waiter_t *waiter = request->context;
    waiter->shared->wake(waiter->task);
}

frl_status_t frl_shared_run(const frl_shared_client_t *shared, frl_request_t *request, void *task)
{
    waiter_t waiter = {shared, task};
    lock(shared, true);
    frl_status_t status = frl_client_submit(shared->client, request);
    if (status == FRL_OK) {
        void (*const on_done)(frl_request_t *) = request->on_done;
        void *const context = request->context;
        request->on_done = wake_waiter;
        request->context = &waiter;
        shared->wake(shared->poller);
        while (request->status == FRL_PENDING) {
            lock(shared, false);
            shared->wait(task);
            lock(shared, true);
        }
        request->on_done = on_done;
        request->context = context;
        status = request->status;
    }
    lock(shared, false);
    return status;
}
