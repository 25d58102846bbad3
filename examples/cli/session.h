/* A client on one endpoint that does one request at a time: for read, write, raw and scan. */
#ifndef SESSION_H
#define SESSION_H

#include "heard.h"
#include "links.h"

typedef struct {
    const settings_t *settings;
    endpoint_t endpoint;
    endpoint_link_t *link;
    frl_client_t *client;
    listener_t *listener;
    bool *may_answer_late; /* for each unit id; see outcome_read() */
} session_t;

/* Exits if the device cannot be opened or the host not reached; with --every it keeps trying. */
session_t session_open(const settings_t *settings, const endpoint_t *endpoint);

/* Carries out a prepared request, with --retries, --lenient and --any-unit. While the port is down
 * it waits for it, for up to the time-out. A signal cancels it. */
frl_status_t session_run(const session_t *session, frl_request_t *request);

/* Sleeps until frl_posix_uptime_us() reaches `until_us`, or a signal comes. */
void session_idle(const session_t *session, uint64_t until_us);

/* Waits out the turnaround delay, so that the next command of a script finds the devices ready. */
void session_finish_broadcast(const session_t *session);

#endif
