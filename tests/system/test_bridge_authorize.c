/* A bridge or concentrator with an authorizer. */
#include "bridge_rig.h"
#include "chosen_pdus.h"

static frl_peer_t peers[RIG_CLIENTS];

static void get_peer(void *context, frl_peer_t *peer)
{
    for (size_t i = 0; i < RIG_CLIENTS; i++) {
        if (rig.clients[i].connection.server.stream.context == context) {
            *peer = peers[i];
        }
    }
}

static void authorize_by(const frl_authorizer_t *authorizer)
{
    static frl_stream_ops_t ops;
    ops = *rig.clients[0].connection.server.stream.ops;
    ops.get_peer = get_peer;
    for (size_t i = 0; i < RIG_CLIENTS; i++) {
        rig.clients[i].connection.server.stream.ops = &ops;
    }
    peers[0].role = "Operator";
    peers[1].role = "Viewer";
    rig.config.bridge.authorizer = authorizer;
}

static void authorize_by_rules(void)
{
    static const frl_rule_t list[] = {
        {"Viewer", 1, 4, FRL_MAY_READ, FRL_HOLDING, 0x10, 0x11},
        {"Operator", 1, 1, FRL_MAY_READ | FRL_MAY_WRITE, FRL_HOLDING, 0x10, 0x10},
        {"Operator", 9, 9, FRL_MAY_READ, FRL_HOLDING, 0x10, 0x10},
    };
    static const frl_rules_t rules = FRL_RULES(list);
    static const frl_authorizer_t authorizer = FRL_AUTHORIZER(frl_rules_allow, &rules);
    authorize_by(&authorizer);
}

static void each_connection_is_judged_by_its_own_role(void **state)
{
    (void)state;
    authorize_by_rules();
    rig_start_bridge();
    rig_ask(0, "01 06 00 10 00 2A", "01 06 00 10 00 2A");
    rig_ask(1, "01 06 00 10 00 2B", "01 86 01");
    rig_ask(1, "01 03 00 10 00 02", "01 03 04 00 2A 56 78");
    rig_ask(2, "01 03 00 10 00 01", "01 83 01");
    rig_ask(0, "02 06 00 10 00 2B", "02 86 01");
    rig_ask(0, "00 06 00 10 00 2B", "00 86 01");
    rig_ask(0, "77 03 00 10 00 01", "77 83 01"); /* it has no route */
    rig_ask(0, "01 17 00 10 00 01 00 11 00 01 02 00 2B", "01 97 01");
    assert_int_equal(rig.lines[0].request_count + rig.lines[1].request_count, 2);
    assert_int_equal(rig.concentrator.bridge.counters.refused, 6);
}

static void a_refusal_keeps_its_place_among_the_replies(void **state)
{
    (void)state;
    authorize_by_rules();
    rig_start_bridge();
    rig_send(0, "00 01 00 00 00 06 09 03 00 10 00 01  00 02 00 00 00 06 01 06 00 11 00 2A");
    rig_expect(0, "00 01 00 00 00 03 09 83 0B  00 02 00 00 00 03 01 86 01");
}

static void a_concentrator_polls_freely_but_guards_its_data(void **state)
{
    static const frl_point_t point = {.unit = 1, .table = FRL_HOLDING, .address = 0x10, .count = 3};
    (void)state;
    authorize_by_rules();
    rig_start_concentrator(&point, 1);
    frl_sim_run(&rig.sim, MS(100));
    rig_ask(1, "01 03 00 10 00 02", "01 03 04 12 34 56 78");
    rig_ask(1, "01 03 00 10 00 03", "01 83 01");
    rig_ask(1, "01 06 00 10 00 2B", "01 86 01");
    assert_int_equal(rig.lines[0].request_count, 1);
}

/* ---- Any request, refused by chance or for not being a read ---- */

static struct {
    bool refuses_all;
    bool has_allowed;
    size_t calls;
} judge;

static bool allows_reads(void *context, const frl_attempt_t *attempt)
{
    frl_range_t range;
    (void)context;
    judge.calls++;
    judge.has_allowed = !judge.refuses_all;
    for (size_t i = 0; frl_attempt_range(attempt, i, &range); i++) {
        judge.has_allowed = judge.has_allowed && !range.is_write;
    }
    return judge.has_allowed;
}

static uint32_t frames_on_lines(void)
{
    return rig.lines[0].wire.frames + rig.lines[1].wire.frames;
}

static void send_any_request(choices_t *choices, size_t client)
{
    static const uint8_t units[] = {1, 1, 2, 3, 4, FRL_BROADCAST, 9, 255};
    const frl_stream_t *stream = &rig.clients[client].connection.client.stream;
    const bytes_t pdu = choose_request(choices);
    const uint32_t frames = frames_on_lines();
    bytes_t *reply = &rig.clients[client].received;
    bytes_t frame = hex("00 01 00 00");

    add_word(&frame, pdu.length + 1);
    add_byte(&frame, choose_from(choices, units));
    add_bytes(&frame, pdu.data, pdu.length);
    judge.refuses_all = one_in(choices, 3);
    judge.calls = 0;
    assert_int_equal(stream->ops->write(stream->context, frame.data, frame.length), frame.length);
    frl_sim_run(&rig.sim, MS(1500));
    (void)rig_await(client, 0);

    assert_int_equal(judge.calls, 1);
    if (!judge.has_allowed) {
        assert_int_equal(frames_on_lines(), frames);
        assert_int_equal(reply->length, 9);
        assert_int_equal(reply->data[7], pdu.data[0] | FRL_FC_EXCEPTION_BIT);
        assert_int_equal(reply->data[8], FRL_EX_FUNCTION);
    }
    reply->length = 0;
}

static void check_any_requests(void)
{
    static rig_device_t before[RIG_DEVICES];
    const frl_bridge_counters_t *counters = &rig.concentrator.bridge.counters;

    frl_sim_run(&rig.sim, MS(100));
    memcpy(before, rig.devices, sizeof before);
    for (uint32_t seed = 1; seed <= 2000; seed++) {
        choices_t choices = choices_of_seed(seed, 1000);
        send_any_request(&choices, seed % RIG_CLIENTS);
    }
    for (size_t i = 0; i < RIG_DEVICES; i++) {
        assert_memory_equal(rig.devices[i].coils, before[i].coils, sizeof before[i].coils);
        assert_memory_equal(rig.devices[i].holding, before[i].holding, sizeof before[i].holding);
    }
    assert_in_range(counters->refused, 1000, 1800);
    assert_true(frames_on_lines() > 200);
}

static const frl_authorizer_t only_reads = FRL_AUTHORIZER(allows_reads, NULL);

static void a_refused_request_reaches_no_device_of_a_bridge(void **state)
{
    (void)state;
    authorize_by(&only_reads);
    rig_start_bridge();
    check_any_requests();
}

static void a_refused_request_reaches_no_device_of_a_concentrator(void **state)
{
    static const frl_point_t point = {
        .unit = 1, .table = FRL_HOLDING, .count = 100, .period_ms = 80000000};
    (void)state;
    authorize_by(&only_reads);
    rig.config.forward_other_reads = true;
    rig_start_concentrator(&point, 1);
    frl_sim_run(&rig.sim, MS(500));
    check_any_requests();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(each_connection_is_judged_by_its_own_role),
        rig_test(a_refusal_keeps_its_place_among_the_replies),
        rig_test(a_concentrator_polls_freely_but_guards_its_data),
        rig_test(a_refused_request_reaches_no_device_of_a_bridge),
        rig_test(a_refused_request_reaches_no_device_of_a_concentrator),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
