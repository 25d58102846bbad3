#include "session.h"

#include "program.h"
#include "trace.h"

#define DEFAULT_TURNAROUND_MS 100U

session_t session_open(const settings_t *settings, const endpoint_t *endpoint)
{
    frl_link_config_t config = links_config(settings, endpoint, true);
    session_t session = {.settings = settings, .endpoint = *endpoint};
    session.listener = program_allocate(1, sizeof *session.listener);
    session.may_answer_late = program_allocate(UINT8_MAX + 1, sizeof(bool));
    heard_attach(session.listener, &config, trace_frame_kind(endpoint));
    session.link = settings->every_ms != 0 ? endpoint_keep_connected(endpoint, &config)
                                           : endpoint_connect(endpoint, &config);
    session.client = links_client(settings, session.link, true);
    return session;
}

frl_status_t session_run(const session_t *session, frl_request_t *request)
{
    request->retries = (uint8_t)session->settings->retries;
    request->lenient = session->settings->lenient;
    request->any_unit = session->settings->any_unit;
    frl_client_submit(session->client, request);
    while (request->status == FRL_PENDING) {
        const uint32_t wait_us = frl_client_poll(session->client, frl_posix_now_us());
        if (program_is_stopping()) {
            frl_client_cancel(session->client, request);
        } else if (request->status == FRL_PENDING && wait_us > 0) {
            frl_posix_wait(program_loop(), wait_us);
        }
    }
    return request->status;
}

void session_idle(const session_t *session, uint64_t until_us)
{
    /* The client goes on listening, and so drops late replies. The loop runs at least once, as only
     * there does a lost port come back. */
    uint64_t now_us = frl_posix_uptime_us();
    do {
        const uint32_t wait_us = frl_client_poll(session->client, frl_posix_now_us());
        const uint64_t left_us = until_us > now_us ? until_us - now_us : 0;
        frl_posix_wait(program_loop(), left_us < wait_us ? (uint32_t)left_us : wait_us);
        now_us = frl_posix_uptime_us();
    } while (now_us < until_us && !program_is_stopping());
}

void session_finish_broadcast(const session_t *session)
{
    const optional_t turnaround = session->settings->turnaround_ms;
    const uint64_t wait_ms = turnaround.given ? turnaround.value : DEFAULT_TURNAROUND_MS;
    session_idle(session, frl_posix_uptime_us() + wait_ms * 1000U);
}
