/* How bytes are chunked never changes the result. Each dialogue runs with whole frames, and then
 * with frames in pieces with short writes and with stalls. A datagram has no pieces, so on UDP only
 * the timing differs. Gaps stay within what the framing allows. */
#include "chosen_jobs.h"
#include "chosen_pdus.h"
#include "ferrule/client.h"
#include "puppet_link.h"
#include "specimen.h"

#define SEEDS 150
#define CUTTINGS 3
#define EXCHANGES 12
#define PLENTY 100000
#define UNDER_T15_US 700U
#define BURST_GAP_US 45000U
#define SETTLED_US 2000000U

/* All that came of a dialogue. */
typedef struct {
    uint8_t bytes[40000];
    size_t length;
    unsigned successes;
} record_t;

static record_t record;
static puppet_t puppet;
static frl_client_t client;

static void note(const void *bytes, size_t count)
{
    assert_true(count <= sizeof record.bytes - record.length);
    if (count > 0) {
        memcpy(record.bytes + record.length, bytes, count);
    }
    record.length += count;
}

static void note_sent(puppet_t *sender)
{
    note(sender->due.data, sender->due.length);
}

/* Only a frame that tells its own length can have gaps that would otherwise end it. */
static uint32_t max_gap_us(const bytes_t *pdu, bool is_reply)
{
    const bool is_whole = frl_pdu_length(pdu->data, pdu->length, is_reply) == pdu->length &&
                          (is_reply || pdu->data[0] < FRL_FC_EXCEPTION_BIT);
    const bool is_by_length = puppet.framing == FRAMING_RTU || puppet.framing == FRAMING_RTU_TCP;
    if (puppet.framing == FRAMING_STRICT || (is_by_length && !is_whole)) {
        return UNDER_T15_US;
    }
    return BURST_GAP_US;
}

/* `cuts` has no choices left for the run with whole frames. */
static void hand_over(const bytes_t *wire, uint32_t gap_us, choices_t *cuts)
{
    puppet.port.write_limit = one_in(cuts, 2) ? 20U + choose(cuts, 20) : SIZE_MAX;
    puppet_trickle(&puppet.port, wire, cuts, gap_us);
    if (cuts->left > 0 && one_in(cuts, 4)) {
        loop_stall(SETTLED_US);
    }
}

static void open_link(framing_t framing, choices_t *script, uint32_t (*poll)(uint32_t now_us))
{
    puppet_open(&puppet, framing, script);
    puppet.config.gap_ms = 0;
    puppet.on_sent = note_sent;
    loop_start(poll, 0U - SETTLED_US);
}

static uint32_t poll_server(uint32_t now_us)
{
    return frl_server_poll(&specimen.server, now_us);
}

static void serve(framing_t framing, choices_t *script, choices_t *cuts)
{
    static const uint8_t units[] = {SPECIMEN_UNIT, SPECIMEN_UNIT, SPECIMEN_UNIT, FRL_BROADCAST, 3};
    bytes_t wire = {.length = 0};

    open_link(framing, script, poll_server);
    specimen_start(puppet.link);
    loop_run(SETTLED_US);
    for (uint16_t i = 1; i <= EXCHANGES; i++) {
        const uint8_t unit = choose_from(script, units);
        const message_t request = {i, unit, choose_request(script)};
        const bytes_t frame = puppet_frame(&puppet, &request);
        add_bytes(&wire, frame.data, frame.length);
        if (framing == FRAMING_TCP && wire.length < 300 && i < EXCHANGES && one_in(script, 2)) {
            continue; /* pipelined, so that a piece can hold parts of two */
        }
        hand_over(&wire, max_gap_us(&request.pdu, false), cuts);
        wire.length = 0;
        loop_run(SETTLED_US);
        assert_int_equal(puppet.port.written.length, puppet.due.length);
    }
    note(&specimen.memory, sizeof specimen.memory);
    note(&puppet.link->counters, sizeof puppet.link->counters);
    record.successes = puppet.sent_count;
}

static uint32_t poll_client(uint32_t now_us)
{
    return frl_client_poll(&client, now_us);
}

static void answer_each_part(const job_t *job, choices_t *script, choices_t *cuts)
{
    unsigned answered = puppet.sent_count;

    loop_wake();
    loop_run(SETTLED_US);
    for (unsigned parts = 0; parts < 4 && answered != puppet.sent_count; parts++) {
        message_t reply = puppet.sent;
        answered = puppet.sent_count;
        reply.pdu = choose_reply(script, &reply.pdu);
        const bytes_t wire = puppet_frame(&puppet, &reply);
        if (job->request.status == FRL_PENDING) {
            hand_over(&wire, max_gap_us(&reply.pdu, true), cuts);
            loop_run(SETTLED_US);
        }
    }
}

static void ask(framing_t framing, choices_t *script, choices_t *cuts)
{
    static const frl_client_config_t config = {.timeout_ms = 30000};
    job_t job = {0};

    open_link(framing, script, poll_client);
    assert_int_equal(frl_client_init(&client, &config, puppet.link), FRL_OK);
    for (unsigned i = 0; i < EXCHANGES; i++) {
        job_choose(&job, script, 1);
        if (frl_client_submit(&client, &job.request) == FRL_OK) {
            answer_each_part(&job, script, cuts);
            loop_run(20 * SETTLED_US);
        }
        assert_int_not_equal(job.request.status, FRL_PENDING);
        note(&job.request.status, sizeof job.request.status);
        note(&job.request.exception, sizeof job.request.exception);
        note(&job.request.done, sizeof job.request.done);
        note(&job.object_sum, sizeof job.object_sum);
        note(job.memory, job.size);
        record.successes += job.request.status == FRL_OK;
    }
    job_release(&job);
}

typedef void (*dialogue_fn)(framing_t framing, choices_t *script, choices_t *cuts);

static void run(dialogue_fn dialogue, framing_t framing, uint32_t seed, uint32_t cutting)
{
    choices_t script = choices_of_seed(seed * FRAMINGS + framing, PLENTY);
    choices_t cuts = choices_of_seed(seed * 1000 + cutting, cutting > 0 ? PLENTY : 0);

    record.length = 0;
    record.successes = 0;
    dialogue(framing, &script, &cuts);
    puppet_close(&puppet);
}

static void compare_cuttings(dialogue_fn dialogue)
{
    static record_t whole;

    for (framing_t framing = FRAMING_RTU; framing < FRAMINGS; framing++) {
        unsigned successes = 0;
        for (uint32_t seed = 1; seed <= SEEDS; seed++) {
            run(dialogue, framing, seed, 0);
            whole = record;
            successes += whole.successes;
            for (uint32_t cutting = 1; cutting <= CUTTINGS; cutting++) {
                run(dialogue, framing, seed, cutting);
                if (record.length != whole.length ||
                    memcmp(record.bytes, whole.bytes, whole.length) != 0) {
                    fail_msg("framing %d, seed %u, cutting %u", framing, (unsigned)seed,
                             (unsigned)cutting);
                }
            }
        }
        assert_true(successes > SEEDS * EXCHANGES / 3);
    }
}

static void chunking_changes_nothing_for_a_server(void **state)
{
    (void)state;
    compare_cuttings(serve);
}

static void chunking_changes_nothing_for_a_client(void **state)
{
    (void)state;
    compare_cuttings(ask);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chunking_changes_nothing_for_a_server),
        cmocka_unit_test(chunking_changes_nothing_for_a_client),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
