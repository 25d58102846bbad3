/* One client for several tasks of an RTOS, or threads. One task polls:
 *
 *     for (;;) {
 *         wait_at_most(poller, frl_shared_poll(&shared, micros()));
 *     }
 *
 * and any other calls frl_shared_run(), which sleeps until its request has ended. Requests take
 * turns in the order of their calls. Once tasks share a client, they use it only through these. */
#ifndef FRL_SHARED_CLIENT_H
#define FRL_SHARED_CLIENT_H

#include "client.h"

#ifdef __cplusplus
extern "C" {
#endif

/* It may be const, and needs no init. A `task` is whatever the hooks need to wake one task, such as
 * a semaphore of its own. */
typedef struct {
    frl_client_t *client;
    void (*lock)(void *context, bool locked); /* a mutex; it need not be recursive */
    /* wake() ends the task's wait, or its next one if it is not waiting; the lock may be held.
     * wait() may also end for no reason. Only frl_shared_run() needs it. */
    void (*wake)(void *task);
    void (*wait)(void *task);
    void *poller;  /* the task that polls. The port must wake it too, when bytes arrive */
    void *context; /* for `lock` */
} frl_shared_client_t;

/* As their namesakes in client.h. A request's `on_done` runs with the lock held, in the task that
 * polls or cancels, so it uses frl_client_submit() and frl_client_cancel(). While a request is
 * pending, only `on_done` may look at it. */
uint32_t frl_shared_poll(const frl_shared_client_t *shared, uint32_t now_us);
frl_status_t frl_shared_submit(const frl_shared_client_t *shared, frl_request_t *request);
void frl_shared_cancel(const frl_shared_client_t *shared, frl_request_t *request);

/* Submits, sleeps as `task` until the request ends, and returns its status. Not for the task that
 * polls. The request's `on_done` is not called. */
frl_status_t frl_shared_run(const frl_shared_client_t *shared, frl_request_t *request, void *task);

#ifdef __cplusplus
}
#endif
#endif
