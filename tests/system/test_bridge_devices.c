/* A bridge to devices that go mute, hang up, send what is no frame, or keep to no standard. */
#include "bridge_rig.h"

#define REQUEST_LENGTH 12
#define HEADER_SIZE 6U
#define RECONNECT_US 50000U
#define DEAD_UNIT 2

#define READ(address) "01 03 00 " address " 00 01"
#define VALUE(address) "01 03 02 AB " address

typedef enum {
    ANSWER,
    GO_MUTE, /* until the next connection */
    HANG_UP,
    PROMISE_A_BYTE_TOO_MANY
} deed_t;

/* A Modbus TCP gateway on line 0, and the port that connects to it again. Register N holds 0xABNN.
 */
static struct {
    frl_sim_connection_t connection;
    frl_sim_task_t task;
    frl_link_config_t link_config;
    frl_tcp_t tcp;
    deed_t next;
    bool is_mute;
    bool is_closed;
    uint32_t changed_us; /* when it was closed, or opened */
    uint32_t heard_us;
    uint32_t shortest_quiet_us;
    size_t requests;
    size_t connections;
} far;

static void act(uint8_t *frame, uint32_t now_us)
{
    const frl_stream_t *stream = &far.connection.server.stream;
    const uint8_t value[] = {2, 0xAB, frame[9]};
    const uint8_t exception[] = {4, frame[6], 0x83, 2};
    const deed_t deed = far.next;

    if (now_us - far.heard_us < far.shortest_quiet_us) {
        far.shortest_quiet_us = now_us - far.heard_us;
    }
    far.heard_us = now_us;
    far.requests++;
    far.next = ANSWER;
    far.is_mute = far.is_mute || deed == GO_MUTE;
    if (deed == HANG_UP) {
        frl_sim_close(&far.connection);
    } else if (deed == PROMISE_A_BYTE_TOO_MANY) {
        memcpy(frame + 5, exception, sizeof exception);
        (void)stream->ops->write(stream->context, frame, 9);
    } else if (!far.is_mute && frame[6] != DEAD_UNIT) {
        frame[5] = 5;
        memcpy(frame + 8, value, sizeof value);
        (void)stream->ops->write(stream->context, frame, 11);
    }
}

static uint32_t poll_far(void *context, uint32_t now_us)
{
    uint8_t frame[REQUEST_LENGTH];
    (void)context;
    while (frl_sim_receive(&far.connection.server.stream, frame, sizeof frame) == sizeof frame) {
        act(frame, now_us);
    }
    if (far.connection.is_open == far.is_closed) {
        far.is_closed = true;
        far.changed_us = now_us;
    }
    if (far.is_closed && now_us - far.changed_us >= RECONNECT_US) {
        frl_sim_reconnect(&far.connection);
        far.is_closed = far.is_mute = false;
        far.heard_us = now_us;
        far.connections++;
    }
    return 1000;
}

static void start_with_a_tcp_line(uint32_t pause_us)
{
    rig_line_t *line = &rig.lines[0];

    memset(&far, 0, sizeof far);
    far.link_config.pause_us = pause_us;
    far.heard_us = frl_sim_now_us(&rig.sim);
    far.shortest_quiet_us = UINT32_MAX;
    far.connections = 1;
    frl_sim_add_connection(&rig.sim, &far.connection, NULL);
    frl_sim_add_task(&rig.sim, &far.task, poll_far, NULL);
    assert_int_equal(frl_tcp_init(&far.tcp, &far.connection.client.stream, &far.link_config),
                     FRL_OK);
    assert_int_equal(frl_client_init(&line->client, &line->client_config, &far.tcp.link), FRL_OK);
    rig.bridge_lines[0].client = &line->client;
    rig_start_bridge();
    rig_ask(RIG_CLIENTS - 1, READ("01"), VALUE("01"));
}

static bool is_answered(void)
{
    bytes_t *received = &rig.clients[0].received;

    rig_send(0, "00 01 00 00 00 06" READ("05"));
    assert_true(rig_await(0, 9));
    const bool has_value = received->data[7] == FRL_FC_READ_HOLDING;
    rig_expect(0, has_value ? "00 01 00 00 00 05" VALUE("05") : "00 01 00 00 00 03 01 83 0B");
    return has_value;
}

static void a_mute_connection_is_replaced_within_a_few_time_outs(void **state)
{
    (void)state;
    start_with_a_tcp_line(0);
    far.next = GO_MUTE;
    const uint64_t deadline_ns = rig.sim.elapsed_ns + 1000 * MS(5 * RIG_TIMEOUT_MS);
    while (!is_answered()) {
        frl_sim_run(&rig.sim, MS(20));
        assert_true(rig.sim.elapsed_ns < deadline_ns);
    }
    assert_int_equal(far.connections, 2);
}

static void a_dead_unit_among_live_ones_costs_no_connection_and_rests(void **state)
{
    (void)state;
    start_with_a_tcp_line(0);
    for (int round = 0; round < 50; round++) {
        rig_ask(0, "02 03 00 00 00 01", "02 83 0B");
        rig_ask(0, READ("07"), VALUE("07"));
        frl_sim_run(&rig.sim, MS(100));
    }
    assert_int_equal(far.connections, 1);
    assert_in_range(far.requests, 53, 56);
}

static void a_lone_dead_unit_rests_though_its_connection_is_replaced(void **state)
{
    (void)state;
    start_with_a_tcp_line(0);
    for (int round = 0; round < 200; round++) {
        rig_ask(0, "02 03 00 00 00 01", "02 83 0B");
        frl_sim_run(&rig.sim, MS(100));
    }
    assert_in_range(far.requests, 5, 12);
}

static void fault_costs_only_the_request_under_way(deed_t deed, const char *first_reply)
{
    start_with_a_tcp_line(0);
    far.next = deed;
    rig_send(0, "00 01 00 00 00 06" READ("02"));
    rig_send(1, "00 02 00 00 00 06" READ("03"));
    rig_expect(0, first_reply);
    rig_expect(1, "00 02 00 00 00 05" VALUE("03"));
    assert_true(rig.sim.elapsed_ns < 1000 * MS(3 * RIG_TIMEOUT_MS));
}

static void hanging_up_costs_only_the_request_under_way(void **state)
{
    (void)state;
    fault_costs_only_the_request_under_way(HANG_UP, "00 01 00 00 00 03 01 83 0A");
    assert_int_equal(far.requests, 3);
}

static void hanging_up_costs_nothing_with_a_retry(void **state)
{
    (void)state;
    rig.config.bridge.retries = 1;
    fault_costs_only_the_request_under_way(HANG_UP, "00 01 00 00 00 05" VALUE("02"));
}

static void a_wrong_length_costs_only_the_request_under_way(void **state)
{
    (void)state;
    fault_costs_only_the_request_under_way(PROMISE_A_BYTE_TOO_MANY, "00 01 00 00 00 03 01 83 0B");
}

static void a_request_waits_for_a_new_connection_long_after_an_outage(void **state)
{
    (void)state;
    start_with_a_tcp_line(0);
    frl_sim_stall(&rig.sim, &far.task, MS(1000));
    frl_sim_close(&far.connection);
    rig_ask(0, READ("02"), "01 83 0A");
    frl_sim_run(&rig.sim, MS(5000));

    frl_sim_close(&far.connection);
    rig_ask(0, READ("03"), VALUE("03"));
}

static void a_pause_holds_between_requests_and_after_connecting(void **state)
{
    (void)state;
    start_with_a_tcp_line(MS(100));
    rig_ask(0, READ("02"), VALUE("02"));
    frl_sim_run(&rig.sim, MS(1000));
    frl_sim_close(&far.connection);
    rig_ask(0, READ("03"), VALUE("03"));
    assert_true(far.shortest_quiet_us >= MS(100));
}

/* ---- Odd devices on a serial line, which the test plays ---- */

static bytes_t with_crc(const char *text)
{
    bytes_t frame = hex(text);
    const uint16_t crc = frl_crc_small(frame.data, frame.length);
    frame.data[frame.length++] = (uint8_t)crc;
    frame.data[frame.length++] = (uint8_t)(crc >> 8);
    return frame;
}

static void send_with_header(const char *request)
{
    const frl_stream_t *stream = &rig.clients[0].connection.client.stream;
    const uint8_t header[HEADER_SIZE] = {0, 1, 0, 0, 0, (uint8_t)hex(request).length};

    (void)stream->ops->write(stream->context, header, HEADER_SIZE);
    rig_send(0, request);
}

/* `request` must reach the line as it is. Each of the three is a unit and a PDU. */
static void pass(const char *request, const char *answer, const char *reply)
{
    frl_sim_line_t *wire = &rig.lines[0].wire;
    const bytes_t asked = with_crc(request);
    const bytes_t answered = with_crc(answer);
    bytes_t *received = &rig.clients[0].received;

    send_with_header(request);
    rig_await_requests(0, rig.lines[0].request_count + 1);
    assert_int_equal(wire->last_frame.count, asked.length);
    assert_memory_equal(wire->last_frame.bytes, asked.data, asked.length);
    frl_sim_inject(wire, MS(10), answered.data, answered.length);
    assert_true(rig_await(0, HEADER_SIZE));
    assert_hex(received->data + HEADER_SIZE, received->length - HEADER_SIZE, reply);
    received->length = 0;
}

static void start_with_routes(const frl_route_t routes[2])
{
    rig.config.bridge.routes = routes;
    rig_power(1, false);
    rig_power(2, false);
    rig_start_bridge();
}

static void a_lenient_route_carries_32_bit_registers(void **state)
{
    static const frl_route_t routes[] = {{.first_unit = 1, .lenient = true}, {.first_unit = 2}};
    static const char *const writes[][2] = {
        {"01 06 1B 59 41 AC 00 00", "01 06 1B 59 41 AC 00 00"},
        {"01 10 1B 59 00 02 08 41 AC 00 00 41 AD 00 00", "01 10 1B 59 00 02"},
        {"01 06 0B B9 00 2A", "01 06 0B B9 00 2A"}, /* such devices have 16-bit registers too */
    };
    (void)state;
    start_with_routes(routes);
    for (size_t i = 0; i < LENGTH(writes); i++) {
        pass(writes[i][0], writes[i][1], writes[i][1]);
    }
    pass("01 03 1B 59 00 02", "01 03 08 45 DA C8 00 45 DA D0 00",
         "01 03 08 45 DA C8 00 45 DA D0 00");
    pass("01 03 0B B9 00 01", "01 03 02 00 2A FF", "01 03 02 00 2A");
    pass("01 03 1B 59 00 02", "01 03 04 45 DA C8 00 45 DA D0 00", "01 83 0B");
    pass(writes[0][0], "01 86 02", "01 86 02");
    pass(writes[0][0], "01 06 1B 59 41 AC 00 01", "01 86 0B");

    rig_ask(0, "01 06 1B 59 41 AC 00", "01 86 03");
    rig_ask(0, "02 06 1B 59 41 AC 00 00", "02 86 03");
}

static void a_reply_from_another_unit_passes_only_where_the_route_allows(void **state)
{
    static const frl_route_t routes[] = {{.first_unit = 1, .any_unit = true}, {.first_unit = 2}};
    (void)state;
    start_with_routes(routes);
    pass("01 06 40 03 00 17", "17 06 40 03 00 17", "01 06 40 03 00 17");
    pass("02 06 40 03 00 17", "17 06 40 03 00 17", "02 86 0B");
}

/* ---- Replies that come after time-out and guard time ---- */

static void answer_after(uint32_t delay_us, const char *answer)
{
    const bytes_t frame = with_crc(answer);
    frl_sim_inject(&rig.lines[0].wire, delay_us, frame.data, frame.length);
}

static void a_very_late_reply_is_not_given_to_the_next_read(void **state)
{
    (void)state;
    rig_power(1, false);
    rig_start_bridge();
    rig_ask(0, READ("01"), "01 83 0B");

    rig_send(0, "00 01 00 00 00 06" READ("02"));
    rig_await_requests(0, 2);
    answer_after(MS(10), VALUE("01"));
    answer_after(MS(40), VALUE("02"));
    rig_await_requests(0, 3);
    answer_after(MS(10), VALUE("02"));
    rig_expect(0, "00 01 00 00 00 05" VALUE("02"));
    pass(READ("03"), VALUE("03"), VALUE("03"));
}

/* `is_sent_twice`: the late reply fits the second request. */
static void check_late_reply(const char *first, const char *second, const char *late,
                             const char *own, bool is_sent_twice)
{
    bytes_t *received = &rig.clients[0].received;

    rig_power(1, false);
    rig_start_bridge();
    send_with_header(first);
    assert_true(rig_await(0, HEADER_SIZE));
    received->length = 0;

    send_with_header(second);
    rig_await_requests(0, 2);
    answer_after(MS(10), late);
    answer_after(MS(40), own);
    if (is_sent_twice) {
        rig_await_requests(0, 3);
        answer_after(MS(10), own);
    }
    assert_true(rig_await(0, HEADER_SIZE));
    assert_hex(received->data + HEADER_SIZE, received->length - HEADER_SIZE, own);
}

static void nor_is_that_for_another_file(void **state)
{
    (void)state;
    check_late_reply("01 14 07 06 00 01 00 00 00 01", "01 14 07 06 00 01 00 05 00 01",
                     "01 14 04 03 06 00 01", "01 14 04 03 06 00 02", true);
}

static void nor_is_that_for_another_queue(void **state)
{
    (void)state;
    check_late_reply("01 18 00 01", "01 18 00 02", "01 18 00 04 00 01 00 01",
                     "01 18 00 04 00 01 00 02", true);
}

static void nor_is_that_for_another_counter(void **state)
{
    (void)state;
    check_late_reply("01 08 00 0B 00 00", "01 08 00 0C 00 00", "01 08 00 0B 00 63",
                     "01 08 00 0C 00 02", false);
}

static void nor_is_that_for_another_masked_write(void **state)
{
    (void)state;
    check_late_reply("01 16 00 01 FF FE 00 01", "01 16 00 02 FF FE 00 01",
                     "01 16 00 01 FF FE 00 01", "01 96 02", false);
}

static void the_reply_to_a_retry_is_not_given_to_the_next_read(void **state)
{
    (void)state;
    rig.config.bridge.retries = 1;
    rig_power(1, false);
    rig_start_bridge();
    rig_send(0, "00 01 00 00 00 06" READ("01") "00 02 00 00 00 06" READ("02"));
    rig_await_requests(0, 2);
    answer_after(MS(10), VALUE("01"));
    rig_expect(0, "00 01 00 00 00 05" VALUE("01"));

    rig_await_requests(0, 3);
    answer_after(MS(10), VALUE("01"));
    rig_expect(0, "00 02 00 00 00 03 01 83 0B");
}

static void a_read_is_sent_once_if_only_its_own_reply_is_owed(void **state)
{
    (void)state;
    rig_power(1, false);
    rig_start_bridge();
    rig_ask(0, READ("01"), "01 83 0B");
    pass(READ("01"), VALUE("01"), VALUE("01"));
    pass("01 06 00 01 00 2A", "01 06 00 01 00 2A", "01 06 00 01 00 2A");
    assert_int_equal(rig.lines[0].request_count, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_mute_connection_is_replaced_within_a_few_time_outs),
        rig_test(a_dead_unit_among_live_ones_costs_no_connection_and_rests),
        rig_test(a_lone_dead_unit_rests_though_its_connection_is_replaced),
        rig_test(hanging_up_costs_only_the_request_under_way),
        rig_test(hanging_up_costs_nothing_with_a_retry),
        rig_test(a_wrong_length_costs_only_the_request_under_way),
        rig_test(a_request_waits_for_a_new_connection_long_after_an_outage),
        rig_test(a_pause_holds_between_requests_and_after_connecting),
        rig_test(a_lenient_route_carries_32_bit_registers),
        rig_test(a_reply_from_another_unit_passes_only_where_the_route_allows),
        rig_test(a_very_late_reply_is_not_given_to_the_next_read),
        rig_test(nor_is_that_for_another_file),
        rig_test(nor_is_that_for_another_queue),
        rig_test(nor_is_that_for_another_counter),
        rig_test(nor_is_that_for_another_masked_write),
        rig_test(the_reply_to_a_retry_is_not_given_to_the_next_read),
        rig_test(a_read_is_sent_once_if_only_its_own_reply_is_owed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
