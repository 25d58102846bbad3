/* The scanner goes round and round a numbered list of jobs, with one request on a client at a time.
 * It keeps the order and the pace; its owner keeps the list, and says which jobs are due.
 *
 * The owner may set `interval_ms` (the least time from one request's start to the next; 0 for none)
 * and `is_stopped` (start no more, and keep the place), and read `is_busy`, `current` and
 * `request`. Between requests it may change `count`, and must then restart.
 */
#ifndef FRL_SCANNER_H
#define FRL_SCANNER_H

#include "ferrule/private/scanner_state.h"

struct frl_scan_ops_ {
    /* If the job is due, prepares `request`, with any time-out, and returns 0. Otherwise returns
     * the microseconds until it is due, or FRL_FOREVER, and the job is skipped in this scan. */
    uint32_t (*prepare)(void *owner, size_t job, frl_request_t *request);
    /* Once for each prepared request, with its status. */
    void (*finish)(void *owner, size_t job, const frl_request_t *request);
    /* The last job has finished or was skipped. It also runs after a scan that sent nothing. */
    void (*end_scan)(void *owner);
};

/* No request of this scanner may be pending. `count` may be 0. */
void frl_scanner_init_(frl_scanner_t_ *scanner, frl_client_t *client,
                       const struct frl_scan_ops_ *ops, void *owner, size_t count);

/* Runs the scan. Poll the client first, and call this again after anything that makes a job due.
 * Returns 0 after a submit. */
uint32_t frl_scanner_step_(frl_scanner_t_ *scanner, uint32_t now_us);

/* The request under way ends as usual; the next is that of the first job. */
static inline void frl_scanner_restart_(frl_scanner_t_ *scanner)
{
    scanner->next = 0;
}

/* From finish(): the same job comes next, no sooner than `hold_ms` after its last start. */
static inline void frl_scanner_repeat_(frl_scanner_t_ *scanner, uint16_t hold_ms)
{
    scanner->next -= scanner->next > 0U ? 1U : 0U; /* a restart stands */
    scanner->hold_ms = hold_ms;
}

/* The list has got a new job right after `job`. The scan keeps its place. */
static inline void frl_scanner_insert_after_(frl_scanner_t_ *scanner, size_t job)
{
    scanner->count++;
    scanner->current += scanner->current > job ? 1U : 0U;
    scanner->next += scanner->next > job + 1U ? 1U : 0U;
}

/* Ends the request under way, if any. The next poll finishes it, with FRL_ERR_CANCELLED. */
static inline void frl_scanner_give_up_(frl_scanner_t_ *scanner)
{
    if (scanner->is_busy && scanner->request.status == FRL_PENDING) {
        frl_client_cancel(scanner->client, &scanner->request);
    }
}

#endif
