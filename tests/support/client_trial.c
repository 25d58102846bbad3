#include "client_trial.h"

#include "chosen_jobs.h"
#include "chosen_pdus.h"
#include "ferrule/client.h"

#define JOBS 5
#define SECOND_US 1000000U

static struct {
    choices_t *choices;
    client_tally_t *tally;
    puppet_t puppet;
    frl_client_config_t config;
    frl_client_t client;
    job_t jobs[JOBS];
    unsigned tickets[JOBS]; /* in the order of submitting; 0 while no completion is owed */
    unsigned last_ticket;
    const job_t *cancelled;
    message_t recent[4]; /* requests, by their count */
} trial;

static uint32_t poll_client(uint32_t now_us)
{
    return frl_client_poll(&trial.client, now_us);
}

static void note_request(puppet_t *puppet)
{
    trial.recent[puppet->sent_count % LENGTH(trial.recent)] = puppet->sent;
}

static void on_done(frl_request_t *request);

static void renew(job_t *job)
{
    static const uint8_t units[] = {1, 1, 1, 1, 1, 2, FRL_BROADCAST, 255};
    static const uint16_t timeouts_ms[] = {0, 0, 0, 1, 300, FRL_NO_TIMEOUT};

    job_choose(job, trial.choices, choose_from(trial.choices, units));
    job->request.retries = choose(trial.choices, 5) / 2;
    job->request.timeout_ms = choose_from(trial.choices, timeouts_ms);
    job->request.pause_ms = one_in(trial.choices, 8) ? 30 : 0;
    job->request.on_done = on_done;
}

static void submit(size_t index)
{
    job_t *job = &trial.jobs[index];

    if (trial.tickets[index] != 0) {
        assert_int_equal(frl_client_submit(&trial.client, &job->request), FRL_ERR_BUSY);
        return;
    }
    if (job->request.on_done == NULL || !one_in(trial.choices, 4)) {
        renew(job);
    }
    job_mark_memory(job);
    if (frl_client_submit(&trial.client, &job->request) == FRL_OK) {
        trial.tickets[index] = ++trial.last_ticket;
    }
    assert_int_equal(job->request.status, trial.tickets[index] ? FRL_PENDING : FRL_ERR_ARGUMENT);
    loop_wake();
}

static void cancel(size_t index)
{
    const unsigned ticket = trial.tickets[index];

    trial.cancelled = &trial.jobs[index];
    frl_client_cancel(&trial.client, &trial.jobs[index].request);
    trial.cancelled = NULL;
    assert_true(ticket == 0 || trial.tickets[index] != ticket);
    loop_wake();
}

/* The last frame that was heard has to be the reason for these outcomes. */
static void check_outcome(const job_t *job)
{
    const frl_request_t *request = &job->request;
    const bytes_t *reply = &trial.puppet.heard.pdu;

    assert_in_range(request->status, FRL_OK, FRL_ERR_UNIT);
    assert_int_not_equal(request->status, FRL_PENDING);
    assert_true((request->status == FRL_ERR_CANCELLED) == (job == trial.cancelled));
    if (request->status == FRL_ERR_EXCEPTION) {
        assert_true(reply->length == 2 || (request->lenient && reply->length > 2));
        assert_true(reply->data[0] > FRL_FC_EXCEPTION_BIT);
        assert_int_equal(request->exception, reply->data[1]);
    }
    const bool is_one_part = request->max_count == 0 && job->size <= 250;
    if (request->status == FRL_OK && job->is_wire && is_one_part) {
        assert_true(reply->data[0] <= FRL_FC_READ_INPUT && reply->length >= 2 + job->size);
        assert_true(request->lenient || reply->length == 2 + job->size);
        assert_memory_equal(job->memory, reply->data + 2, request->done * job->bits_each / 8);
    }
    assert_job_kept_memory(job);
}

static bool has_pending_before(unsigned ticket)
{
    for (size_t i = 0; i < JOBS; i++) {
        if (trial.tickets[i] != 0 && trial.tickets[i] < ticket) {
            return true;
        }
    }
    return false;
}

static void on_done(frl_request_t *request)
{
    const job_t *job = request->context;
    const size_t index = (size_t)(job - trial.jobs);

    assert_int_not_equal(trial.tickets[index], 0);
    check_outcome(job);
    if (request->status != FRL_ERR_CANCELLED && has_pending_before(trial.tickets[index])) {
        assert_true(puppet_has_mbap(&trial.puppet) && trial.config.max_in_flight > 1);
        trial.tally->overtakings += request->status == FRL_OK;
    }
    trial.tickets[index] = 0;
    trial.tally->ended[request->status]++;

    while (one_in(trial.choices, 3)) {
        const size_t other = one_in(trial.choices, 2) ? choose(trial.choices, JOBS) : index;
        if (one_in(trial.choices, 3)) {
            trial.tally->cancels_in_callbacks += trial.tickets[other] != 0;
            cancel(other);
        } else {
            trial.tally->submits_in_callbacks += trial.tickets[other] == 0;
            submit(other);
        }
    }
}

static void reply(choices_t *choices)
{
    const unsigned age = one_in(choices, 4) ? choose(choices, LENGTH(trial.recent)) : 0;
    message_t message = trial.recent[(trial.puppet.sent_count - age) % LENGTH(trial.recent)];

    message.pdu = choose_reply(choices, &message.pdu);
    if (one_in(choices, 16)) {
        message.unit = choose(choices, 256);
    }
    puppet_deliver(&trial.puppet.port, puppet_frame(&trial.puppet, &message), choices);
}

static void act(choices_t *choices)
{
    const unsigned action = choose(choices, 16);

    if (action < 4) {
        submit(choose(choices, JOBS));
        loop_run(one_in(choices, 4) ? 0 : 20000);
    } else if (action < 11) {
        reply(choices);
    } else if (action < 12) {
        cancel(choose(choices, JOBS));
    } else if (action < 14) {
        puppet_meddle(&trial.puppet.port, choices);
    } else if (action < 15) {
        loop_run(choose_duration_us(choices));
    } else {
        loop_stall(choose_duration_us(choices));
    }
}

/* With no more replies, each request has to end by itself, unless it was told to wait for ever. */
static void wind_down(void)
{
    for (size_t i = 0; i < JOBS; i++) {
        if (trial.jobs[i].request.timeout_ms == FRL_NO_TIMEOUT) {
            cancel(i);
        }
    }
    for (unsigned seconds = 0; has_pending_before(trial.last_ticket + 1); seconds += 2) {
        assert_true(seconds < 300);
        loop_run(2 * SECOND_US);
    }
    puppet_heal(&trial.puppet.port);
    loop_run_until_asleep();
    assert_puppet_at_rest(&trial.puppet);
}

static void check_plain_read(void)
{
    frl_request_t request;
    uint16_t value = 0;

    frl_prepare_read_registers(&request, 9, FRL_HOLDING, 0x0102, 1, &value);
    assert_int_equal(frl_client_submit(&trial.client, &request), FRL_OK);
    loop_wake();
    loop_run(40000);
    message_t message = trial.puppet.sent;
    assert_hex(message.pdu.data, message.pdu.length, "03 01 02 00 01");
    message.pdu = hex("03 02 BE EF");
    puppet_say(&trial.puppet, &message);
    loop_run(40000);
    assert_int_equal(request.status, FRL_OK);
    assert_int_equal(value, 0xBEEF);
}

void client_trial(framing_t framing, choices_t *choices, client_tally_t *tally)
{
    static const uint16_t holds_ms[] = {FRL_NO_DELAY, 0, 5};

    memset(&trial, 0, sizeof trial);
    trial.choices = choices;
    trial.tally = tally;
    puppet_open(&trial.puppet, framing, choices);
    trial.puppet.on_sent = note_request;
    trial.config.timeout_ms = one_in(choices, 2) ? 60 : 0;
    trial.config.guard_ms = choose_from(choices, holds_ms);
    trial.config.turnaround_ms = choose_from(choices, holds_ms);
    trial.config.max_in_flight = choose(choices, JOBS);
    trial.config.no_broadcast = one_in(choices, 4);
    trial.config.reserved_units = one_in(choices, 2);
    trial.config.ignore_transaction_id = one_in(choices, 8);
    assert_int_equal(frl_client_init(&trial.client, &trial.config, trial.puppet.link), FRL_OK);
    loop_start(poll_client, 0U - choose_duration_us(choices));

    while (choices->left > 0) {
        act(choices);
    }
    wind_down();
    check_plain_read();
    for (size_t i = 0; i < JOBS; i++) {
        job_release(&trial.jobs[i]);
    }
    puppet_close(&trial.puppet);
}
