#include "scanner.h"

#include "../core/core_internal.h"

/* A request that the client refuses fails at once; without a pause the scan would spin. */
#define PAUSE_AFTER_REFUSAL_MS 10U

void frl_scanner_init_(frl_scanner_t_ *scanner, frl_client_t *client,
                       const struct frl_scan_ops_ *ops, void *owner, size_t count)
{
    frl_zero_(scanner, sizeof *scanner);
    scanner->client = client;
    scanner->ops = ops;
    scanner->owner = owner;
    scanner->count = count;
}

static void end_scan_if_last(frl_scanner_t_ *scanner)
{
    if (scanner->next == scanner->count) {
        scanner->next = 0;
        scanner->ops->end_scan(scanner->owner);
    }
}

static void finish(frl_scanner_t_ *scanner)
{
    if (scanner->request.status == FRL_ERR_ARGUMENT && scanner->hold_ms == 0U) {
        scanner->hold_ms = PAUSE_AFTER_REFUSAL_MS;
    }
    scanner->is_busy = false;
    scanner->ops->finish(scanner->owner, scanner->current, &scanner->request);
    end_scan_if_last(scanner);
}

/* Offers each job one turn, and stops at the first that takes it. */
static uint32_t start_next(frl_scanner_t_ *scanner, uint32_t now_us)
{
    uint32_t sleep_us = FRL_FOREVER;

    for (size_t left = scanner->count; left > 0U && !scanner->is_stopped; left--) {
        const size_t job = scanner->next++;
        const uint32_t due_us = scanner->ops->prepare(scanner->owner, job, &scanner->request);
        if (due_us == 0U) {
            scanner->current = job;
            scanner->started_us = now_us;
            scanner->hold_ms = scanner->interval_ms;
            scanner->is_busy = true;
            (void)frl_client_submit(scanner->client, &scanner->request); /* see its status */
            return 0;
        }
        sleep_us = frl_sooner_(sleep_us, due_us);
        end_scan_if_last(scanner);
    }
    return sleep_us;
}

uint32_t frl_scanner_step_(frl_scanner_t_ *scanner, uint32_t now_us)
{
    if (scanner->is_busy) {
        if (scanner->request.status == FRL_PENDING) {
            return FRL_FOREVER;
        }
        finish(scanner);
    }

    const uint32_t left_us =
        frl_time_left_us_(now_us - scanner->started_us, frl_ms_to_us_(scanner->hold_ms));
    if (left_us > 0U) {
        return left_us;
    }
    scanner->hold_ms = 0;
    return start_next(scanner, now_us);
}
