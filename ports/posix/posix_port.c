/* What serial ports and sockets have in common: a descriptor in the loop, a reader to wake, and
 * being down until a retry succeeds. */
#include "posix_internal.h"

/* A port that is lost sooner than this goes on backing off, so that flapping is no busy loop. */
#define STABLE_AFTER_US US_PER_SECOND

void frl_posix_port_init_(frl_posix_port_ *port, frl_posix_loop_t *loop,
                          void (*on_events)(void *context, uint32_t events), void *context)
{
    *port = (frl_posix_port_){.loop = loop,
                              .on_events = on_events,
                              .context = context,
                              .fd = -1,
                              .stable_at_us = UINT64_MAX};
    list_init(&port->node);
}

void frl_posix_wake_reader_(const frl_posix_port_ *port)
{
    if (port->slot != NULL) {
        frl_slot_wake(port->slot);
    }
    if (port->reader != NULL) {
        frl_posix_wake(port->loop, port->reader);
    } else {
        port->loop->wakes_caller = true;
    }
}

bool frl_posix_begin_read_(frl_posix_port_ *port, const bool *is_up, unsigned *events)
{
    port->reader = port->loop->current;
    /* A client fails at once on a port that is down, so its program may never enter the loop. */
    if (!*is_up && port->keeper != NULL) {
        frl_posix_run_task_(port->loop, port->keeper);
    }
    if (*is_up && !port->owes_down) {
        return true;
    }
    if (*is_up) {
        frl_posix_wake_reader_(port);
    }
    port->owes_down = false;
    *events |= FRL_RX_DOWN;
    return false;
}

void frl_posix_end_read_(const frl_posix_port_ *port, bool has_more)
{
    frl_posix_loop_t *loop = port->loop;
    loop->has_moved_bytes = true;
    if (port->reader == NULL && (loop->left_input == NULL || loop->left_input == port)) {
        loop->left_input = has_more ? port : NULL;
        if (has_more && port->slot != NULL) {
            frl_slot_wake(port->slot);
        }
    } else if (has_more) {
        frl_posix_wake_reader_(port);
    }
}

void frl_posix_came_up_(frl_posix_port_ *port)
{
    port->stable_at_us = frl_posix_uptime_us() + STABLE_AFTER_US;
    frl_posix_wake_reader_(port);
}

void frl_posix_plan_retry_(frl_posix_port_ *port)
{
    const uint64_t now_us = frl_posix_uptime_us();
    if (now_us >= port->stable_at_us) {
        port->retry_ms = 0;
    } else if (port->retry_ms == 0U) {
        port->retry_ms = FRL_POSIX_FIRST_RETRY_MS;
    } else if (port->retry_ms < FRL_POSIX_LAST_RETRY_MS / 2U) {
        port->retry_ms *= 2U;
    } else {
        port->retry_ms = FRL_POSIX_LAST_RETRY_MS;
    }
    port->stable_at_us = UINT64_MAX;
    port->due_us = now_us + (uint64_t)port->retry_ms * US_PER_MS;
    if (port->keeper != NULL) {
        frl_posix_wake(port->loop, port->keeper);
    }
}

uint32_t frl_posix_until_due_(const frl_posix_port_ *port)
{
    const uint64_t now_us = frl_posix_uptime_us();
    return port->due_us > now_us ? (uint32_t)(port->due_us - now_us) : 0U;
}
