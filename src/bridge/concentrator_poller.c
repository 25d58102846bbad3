/* Keeps the polls of one line fresh, with two scanners. One reads each poll in its period. The
 * other reads back what a client has written, ahead of its time, and leaves the first its place so
 * that a stream of writes cannot starve any poll. */
#include "concentrator_parts.h"

#include "../client/client_internal.h"
#include "../core/core_internal.h"
#include "../map/map_internal.h"

#define RETRY_MS 1000U /* a failed read does not wait out a long period */
#define LONGEST_WAIT_MS UINT32_C(600000)
#define NEXT_SCAN_US 1000U
#define SPARED_PER_PROBE 5U /* times as long as the probe took */

/* The milliseconds until a time that is at most a period ahead; 0 once it has passed. */
static uint32_t time_until(const frl_concentrator_t *concentrator, uint32_t due_ms)
{
    const uint32_t left_ms = due_ms - concentrator->bridge.clock_ms;
    return left_ms > FRL_MAX_PERIOD_MS ? 0U : left_ms;
}

static uint32_t sleep_until(const frl_concentrator_t *concentrator, uint32_t due_ms)
{
    return frl_sooner_(time_until(concentrator, due_ms), LONGEST_WAIT_MS) * 1000U;
}

static frl_concentrator_poll_t *poll_at(const frl_concentrator_poller_t *poller, size_t job)
{
    return &poller->concentrator->config->polls[job];
}

/* ---- One read ---- */

/* What frl_request_t.extra holds. */
enum {
    FIRST_BIT,
    IS_REPEATED
};

/* For a request that was reset with function 0: the client fills that in as it sends. */
static bool was_sent(const frl_request_t *request)
{
    return request->function != 0U;
}

void frl_concentrator_judge_unit_(frl_concentrator_t *concentrator, uint8_t unit,
                                  const frl_request_t *request)
{
    /* With 0x0B, a gateway on the way reports a time-out of its own. */
    const bool is_relayed_timeout =
        request->status == FRL_ERR_EXCEPTION && request->exception == FRL_EX_GATEWAY_TARGET;

    frl_bridge_judge_unit_(&concentrator->bridge, unit,
                           is_relayed_timeout ? FRL_ERR_TIMEOUT : request->status);
    if (was_sent(request) && request->status != FRL_OK && request->status != FRL_ERR_EXCEPTION) {
        frl_bridge_expect_late_reply_(&concentrator->bridge, unit);
    }
}

/* The polls of one unit lie together. */
static size_t first_job_of_unit(const frl_concentrator_poller_t *poller, size_t job)
{
    while (job > 0U && poll_at(poller, job - 1U)->read.unit == poll_at(poller, job)->read.unit) {
        job--;
    }
    return job;
}

static bool is_job_of_unit(const frl_concentrator_poller_t *poller, size_t job, uint8_t unit)
{
    return job < poller->concentrator->poll_count && poll_at(poller, job)->read.unit == unit;
}

static size_t job_of(const frl_concentrator_poller_t *poller, const frl_request_t *request)
{
    return request == &poller->scanner.request ? poller->scanner.current
                                               : poller->read_back.current;
}

/* Whether the reply to another read of the unit would fit this one. A read that is passed on can
 * have any length, and the mapped gateway reads single registers before it changes their bits. */
static bool has_twin(const frl_concentrator_poller_t *poller, size_t job, bool is_lenient)
{
    const frl_planned_read_t *read = &poll_at(poller, job)->read;
    const size_t size = frl_wire_size_(read->table, read->count);

    for (size_t i = first_job_of_unit(poller, job); is_job_of_unit(poller, i, read->unit); i++) {
        const frl_planned_read_t *other = &poll_at(poller, i)->read;
        if (i != job && other->table == read->table &&
            (is_lenient || frl_wire_size_(other->table, other->count) == size)) {
            return true;
        }
    }
    const bool is_mapped = poller->concentrator->watcher != NULL;
    return poller->concentrator->config->forward_other_reads ||
           (is_mapped && read->table == FRL_HOLDING && read->count == 1U);
}

static size_t build_read(frl_request_t *request, uint8_t *pdu)
{
    const frl_concentrator_poller_t *poller = request->context;

    if (request->tries > 0U) {
        frl_concentrator_poll_t *poll = poll_at(poller, job_of(poller, request));
        poll->was_retried = true;
        frl_bridge_expect_late_reply_(&poller->concentrator->bridge, poll->read.unit);
    }
    return frl_put_two_words_(pdu, request->table, request->address, request->count);
}

/* The parts of a split read of bits share a byte, so each must leave the other's bits alone. */
static frl_status_t accept_read(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_concentrator_poller_t *poller = request->context;
    frl_bridge_t *bridge = &poller->concentrator->bridge;
    const size_t job = job_of(poller, request);
    const uint8_t unit = poll_at(poller, job)->read.unit;
    const size_t size = frl_wire_size_(request->table, request->count);
    const size_t first_bit = request->extra[FIRST_BIT];
    const frl_status_t status = frl_check_data_(request, pdu, length, size);

    if (status != FRL_OK) {
        return status;
    }
    if (frl_get_bit(bridge->may_answer_late, unit) && has_twin(poller, job, request->lenient) &&
        frl_bridge_must_ask_again_(bridge, unit, request, request->extra[IS_REPEATED] != 0U)) {
        request->extra[IS_REPEATED] = 1;
        return FRL_PENDING;
    }
    if (frl_is_bit_table_(request->table)) {
        frl_copy_bits_(request->target, first_bit, pdu + 2, 0, request->count);
    } else {
        memcpy(request->target, pdu + 2, size);
    }
    return FRL_OK;
}

/* The request has its own copy of the range, since the poll may be split before it ends. */
static void prepare_read(frl_concentrator_poller_t *poller, const frl_concentrator_poll_t *poll,
                         frl_request_t *request)
{
    static const struct frl_operation_ operation = {build_read, accept_read, FRL_REPLY_NEEDED_};
    const frl_planned_read_t *read = &poll->read;

    frl_request_reset_(request, read->unit, 0, &operation);
    request->table = (uint8_t)read->table;
    request->address = read->address;
    request->count = read->count;
    request->width = 1;
    request->target = poll->wire;
    request->extra[FIRST_BIT] = poll->first_bit;
    request->context = poller;
    frl_bridge_direct_(&poller->concentrator->bridge, request, read->unit);
}

static void note_status(frl_concentrator_t *concentrator, frl_concentrator_poll_t *poll,
                        frl_status_t status, frl_exception_t exception)
{
    const frl_concentrator_config_t *config = concentrator->config;

    if (poll->status == FRL_PENDING) {
        concentrator->untried_count--;
        poll->status = FRL_OK;
    }
    if (status != FRL_OK) {
        /* Data that is too old is dropped, or it would look new when the clock wraps. */
        poll->has_data = frl_poll_is_fresh_(concentrator, poll);
        poll->due_ms = concentrator->bridge.clock_ms + frl_sooner_(poll->read.period_ms, RETRY_MS);
    }
    const bool is_news = poll->status != status || poll->exception != exception;
    if (is_news) {
        poll->status = (uint8_t)status;
        poll->exception = exception;
        if (config->on_read != NULL) {
            config->on_read(config->bridge.context, &poll->read, status, exception);
        }
    }
    if (concentrator->watcher != NULL) {
        concentrator->watcher->on_poll(concentrator->owner, poll, is_news);
    }
    poll->was_retried = false;
}

/* Devices answer 02 to an address that they lack, and 02 or 03 to a read that is too long. Halving
 * such a read again and again leaves the values that they do refuse on their own. */
static bool split_if_refused(frl_concentrator_poller_t *poller, size_t job,
                             const frl_request_t *request)
{
    frl_concentrator_t *concentrator = poller->concentrator;
    frl_concentrator_poll_t *poll = poll_at(poller, job);
    const bool is_refused =
        request->status == FRL_ERR_EXCEPTION &&
        (request->exception == FRL_EX_ADDRESS || request->exception == FRL_EX_VALUE);

    if (!is_refused || !frl_split_poll_(concentrator, job)) {
        return false;
    }
    poll[0].due_ms = concentrator->bridge.clock_ms;
    poll[1].due_ms = concentrator->bridge.clock_ms;
    poller->written_count += poll->is_written ? 1U : 0U;
    for (size_t line = 0; line < concentrator->config->bridge.line_count; line++) {
        frl_concentrator_poller_t *each = &concentrator->config->pollers[line];
        frl_scanner_insert_after_(&each->scanner, job);
        frl_scanner_insert_after_(&each->read_back, job);
    }
    frl_concentrator_judge_unit_(concentrator, poll->read.unit, request);
    return true;
}

/* Data is as old as its request, since the device may have taken it at any time from then on. */
static void note_read(frl_concentrator_t *concentrator, frl_concentrator_poll_t *poll,
                      const frl_request_t *request, uint32_t started_ms)
{
    if (request->status == FRL_OK) {
        poll->has_data = true;
        poll->read_ms = started_ms;
    }
    frl_concentrator_judge_unit_(concentrator, poll->read.unit, request);
    note_status(concentrator, poll, request->status,
                request->status == FRL_ERR_EXCEPTION ? request->exception : FRL_EX_NONE);
}

/* ---- Reading by period ---- */

/* A probe is a request to a unit that has timed out. Each scan has at most one, and those units
 * take turns at it. Returns 0 if this job may be the probe, or else the wait. */
static uint32_t take_probe(frl_concentrator_poller_t *poller, size_t job, uint8_t unit)
{
    const frl_concentrator_t *concentrator = poller->concentrator;

    if (poller->is_spared && frl_bridge_is_backed_off_(&concentrator->bridge, unit)) {
        return sleep_until(concentrator, poller->spared_until_ms) + NEXT_SCAN_US;
    }
    if (poller->has_probed || (job < poller->next_probe && !poller->is_spared)) {
        return NEXT_SCAN_US;
    }
    poller->has_probed = true;
    if (!poller->is_spared) {
        poller->next_probe = job + 1U;
    }
    return 0;
}

/* After a scan without a probe, every unit has had its turn, and the first is next. */
static void end_periodic_scan(void *owner)
{
    frl_concentrator_poller_t *poller = owner;

    if (poller->is_spared) {
        poller->is_spared = time_until(poller->concentrator, poller->spared_until_ms) > 0U;
    } else if (!poller->has_probed) {
        poller->next_probe = 0;
    }
    poller->has_probed = false;
}

/* After a probe in vain, a line with live units is spared the next one for a while. A probe that
 * seems to have taken over two time-outs was held up by a stall, which does not count. */
static void spare_line(frl_concentrator_poller_t *poller, const frl_request_t *probe)
{
    const frl_client_t *client = poller->scanner.client;
    const uint32_t clock_ms = poller->concentrator->bridge.clock_ms;
    const uint32_t timeout_ms = frl_request_timeout_us_(probe, client->config) / 1000U;
    const uint32_t took_ms = frl_sooner_(clock_ms - poller->scanner_started_ms, 2U * timeout_ms);

    poller->spared_until_ms = clock_ms + SPARED_PER_PROBE * (took_ms + frl_guard_ms_(client));
    poller->is_spared = true;
    poller->has_live_unit = false;
}

/* Some devices ignore a read of addresses that they lack. If that read were always the one to ask
 * whether the unit is back, it never would be. So the unit's polls take turns at asking. */
static void pass_probe_on(const frl_concentrator_poller_t *poller, size_t job)
{
    const uint8_t unit = poll_at(poller, job)->read.unit;
    const size_t first = first_job_of_unit(poller, job);
    const size_t next = is_job_of_unit(poller, job + 1U, unit) ? job + 1U : first;

    for (size_t i = first; is_job_of_unit(poller, i, unit); i++) {
        poll_at(poller, i)->yields_probe = i != next;
    }
    poll_at(poller, next)->due_ms = poller->concentrator->bridge.clock_ms;
}

/* A device that has only hung up under the last request may take a new connection at once. */
static bool is_port_out(const frl_client_t *client, const frl_request_t *last)
{
    const bool has_hung_up = was_sent(last) && frl_link_is_connection_(client->link);
    return !has_hung_up && frl_is_still_down_(client, last);
}

static uint32_t prepare_periodic(void *owner, size_t job, frl_request_t *request)
{
    frl_concentrator_poller_t *poller = owner;
    frl_concentrator_t *concentrator = poller->concentrator;
    const frl_bridge_t *bridge = &concentrator->bridge;
    frl_concentrator_poll_t *poll = poll_at(poller, job);

    if (poll->line != poller->line) {
        return FRL_FOREVER;
    }
    poll->yields_probe = poll->yields_probe && frl_bridge_is_backed_off_(bridge, poll->read.unit);
    if (time_until(concentrator, poll->due_ms) > 0U) {
        return sleep_until(concentrator, poll->due_ms);
    }
    const bool is_down = is_port_out(poller->scanner.client, request);
    if (is_down || poll->yields_probe || frl_bridge_is_resting_(bridge, poll->read.unit)) {
        note_status(concentrator, poll, is_down ? FRL_ERR_PORT : FRL_ERR_TIMEOUT, FRL_EX_NONE);
        return sleep_until(concentrator, poll->due_ms);
    }
    const uint32_t probe_us = frl_bridge_is_suspect_(bridge, poll->read.unit)
                                  ? take_probe(poller, job, poll->read.unit)
                                  : 0U;
    if (probe_us > 0U) {
        return probe_us;
    }

    /* The next read is due a period after this one was, so that small delays do not add up. A poll
     * that has failed, or is a whole period late, counts from now instead. */
    const bool is_on_beat =
        poll->status == FRL_OK && bridge->clock_ms - poll->due_ms < poll->read.period_ms;
    poll->due_ms = (is_on_beat ? poll->due_ms : bridge->clock_ms) + poll->read.period_ms;
    poller->scanner_started_ms = bridge->clock_ms;
    prepare_read(poller, poll, request);
    return 0;
}

static void finish_periodic(void *owner, size_t job, const frl_request_t *request)
{
    frl_concentrator_poller_t *poller = owner;
    frl_concentrator_poll_t *poll = poll_at(poller, job);

    if (split_if_refused(poller, job, request)) {
        return;
    }
    note_read(poller->concentrator, poll, request, poller->scanner_started_ms);
    if (request->status == FRL_OK) {
        poller->has_live_unit = true;
    } else if (frl_bridge_is_backed_off_(&poller->concentrator->bridge, poll->read.unit)) {
        pass_probe_on(poller, job);
        if (poller->has_live_unit && poller->concentrator->watcher != NULL) {
            spare_line(poller, request);
        }
    }
}

void frl_concentrator_hasten_(frl_concentrator_t *concentrator, uint8_t unit)
{
    for (size_t job = 0; job < concentrator->poll_count; job++) {
        frl_concentrator_poll_t *poll = &concentrator->config->polls[job];
        if (poll->read.unit == unit) {
            poll->due_ms = concentrator->bridge.clock_ms;
            concentrator->config->pollers[poll->line].wake_ms = poll->due_ms;
        }
    }
}

/* ---- Reading back ---- */

/* What was there before the write is stale from here on, however young. */
static void forget_written(frl_concentrator_poller_t *poller, frl_concentrator_poll_t *poll)
{
    poll->is_written = false;
    poll->has_data = false;
    poller->written_count--;
}

static uint32_t prepare_read_back(void *owner, size_t job, frl_request_t *request)
{
    frl_concentrator_poller_t *poller = owner;
    const frl_bridge_t *bridge = &poller->concentrator->bridge;
    frl_concentrator_poll_t *poll = poll_at(poller, job);

    if (poll->line != poller->line || !poll->is_written) {
        return FRL_FOREVER;
    }
    if (frl_bridge_is_resting_(bridge, poll->read.unit)) {
        forget_written(poller, poll); /* a broadcast may have reached it all the same */
        poll->due_ms = bridge->clock_ms;
        return FRL_FOREVER;
    }
    poller->read_back_started_ms = bridge->clock_ms;
    prepare_read(poller, poll, request);
    return 0;
}

static void finish_read_back(void *owner, size_t job, const frl_request_t *request)
{
    frl_concentrator_poller_t *poller = owner;
    frl_concentrator_poll_t *poll = poll_at(poller, job);

    if (!split_if_refused(poller, job, request)) {
        forget_written(poller, poll);
        note_read(poller->concentrator, poll, request, poller->read_back_started_ms);
    }
}

static void end_read_back_scan(void *owner)
{
    (void)owner;
}

/* Only these three exceptions say that a request has changed nothing. */
static bool was_turned_down(const frl_request_t *request)
{
    return request->status == FRL_ERR_EXCEPTION && request->exception >= FRL_EX_FUNCTION &&
           request->exception <= FRL_EX_VALUE;
}

/* A write that has failed may have been carried out all the same. Its sender does not wait for a
 * read-back, which would likely time out too, but the old data is no longer served. */
void frl_poller_note_request_(frl_bridge_t *bridge, size_t line)
{
    const frl_concentrator_t *concentrator = frl_concentrator_of_(bridge);
    const frl_bridge_line_t *carrier = &bridge->config->lines[line];
    const frl_written_t_ written = frl_written_by_(bridge, carrier->slot->unit, carrier->head);
    frl_concentrator_poller_t *poller = &concentrator->config->pollers[line];

    if (was_turned_down(&carrier->request)) {
        return;
    }
    for (size_t job = 0; job < concentrator->poll_count; job++) {
        frl_concentrator_poll_t *poll = poll_at(poller, job);
        const frl_planned_read_t *read = &poll->read;
        if (poll->line != line ||
            !frl_written_touches_(&written, read->unit, read->table, read->address, read->count)) {
            continue;
        }
        if (carrier->request.status == FRL_OK) {
            poll->is_written = true;
            poller->written_count++;
        } else {
            poll->has_data = false;
            poll->due_ms = bridge->clock_ms;
            poller->wake_ms = bridge->clock_ms;
        }
    }
}

bool frl_poller_is_settled_(const frl_bridge_t *bridge, size_t line)
{
    return frl_concentrator_of_(bridge)->config->pollers[line].written_count == 0U;
}

/* ---- Both ---- */

void frl_poller_init_(frl_concentrator_t *concentrator, size_t line)
{
    static const struct frl_scan_ops_ periodic = {prepare_periodic, finish_periodic,
                                                  end_periodic_scan};
    static const struct frl_scan_ops_ read_back = {prepare_read_back, finish_read_back,
                                                   end_read_back_scan};
    frl_concentrator_poller_t *poller = &concentrator->config->pollers[line];
    frl_client_t *client = concentrator->config->bridge.lines[line].client;

    memset(poller, 0, sizeof *poller);
    poller->concentrator = concentrator;
    poller->line = (uint8_t)line;
    frl_scanner_init_(&poller->scanner, client, &periodic, poller, concentrator->poll_count);
    frl_scanner_init_(&poller->read_back, client, &read_back, poller, concentrator->poll_count);
}

/* Clients' reads bring many calls while nothing is due; those must not each walk all the polls. */
static uint32_t step_periodic(frl_concentrator_poller_t *poller, uint32_t now_us)
{
    const frl_concentrator_t *concentrator = poller->concentrator;

    if (time_until(concentrator, poller->wake_ms) > 0U) {
        return sleep_until(concentrator, poller->wake_ms);
    }
    const uint32_t sleep_us = frl_scanner_step_(&poller->scanner, now_us);
    poller->wake_ms =
        concentrator->bridge.clock_ms + (poller->scanner.is_busy ? 0U : sleep_us / 1000U);
    return sleep_us;
}

uint32_t frl_poller_step_(frl_bridge_t *bridge, size_t line, uint32_t now_us)
{
    frl_concentrator_poller_t *poller = &frl_concentrator_of_(bridge)->config->pollers[line];
    uint32_t sleep_us = FRL_FOREVER;

    if (poller->written_count > 0U) {
        sleep_us = frl_scanner_step_(&poller->read_back, now_us);
        poller->wake_ms = bridge->clock_ms; /* a failure makes its poll due sooner */
    }
    return frl_sooner_(sleep_us, step_periodic(poller, now_us));
}
