/* A client on an RTU line. */
#include "bus.h"

static frl_request_t request;
static frl_request_t second;
static uint16_t values[14];

static void start_with(bus_setup_t setup)
{
    if (setup.client.timeout_ms == 0) {
        setup.client.timeout_ms = 100;
    }
    bus_start_client(setup);
    memset(values, 0, sizeof values);
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0x10, 1, &values[0]);
    frl_prepare_read_registers(&second, 1, FRL_HOLDING, 0x11, 1, &values[1]);
}

static int start(void **state)
{
    (void)state;
    start_with((bus_setup_t){0});
    return 0;
}

static void submit(frl_request_t *prepared)
{
    assert_int_equal(frl_client_submit(&bus.client, prepared), FRL_OK);
}

/* Returns 5 ms after the request has been sent. */
static void ask(frl_request_t *prepared)
{
    submit(prepared);
    bus_await_frame();
    bus_wait_ms(5);
}

static frl_status_t outcome_of(const char *reply)
{
    values[0] = 0;
    ask(&request);
    bus_hear(reply);
    bus_wait_ms(300);
    bus.sent.length = 0;
    return request.status;
}

static void a_reply_completes_its_request_with_its_last_byte(void **state)
{
    (void)state;
    ask(&request);
    assert_sent(Q);
    bus_hear(A);
    assert_int_equal(request.status, FRL_OK);
    assert_true(values[0] == 0x1234 && request.done == 1);
}

static void a_line_that_has_been_idle_for_70_minutes_is_used_at_once(void **state)
{
    (void)state;
    for (unsigned minutes = 0; minutes < 70; minutes++) {
        bus_wait_ms(60000);
    }
    ask(&request);
    assert_sent(Q);
}

static void earlier_noise_does_not_cost_a_prompt_reply_of_unknown_length(void **state)
{
    (void)state;
    static const uint8_t pdu[] = {0x41};
    uint8_t reply[4];
    bus_hear("55 55 55");
    bus_wait_ms(100);
    submit(frl_prepare_pdu(&request, 1, pdu, sizeof pdu, reply, sizeof reply));
    bus_await_frame();
    bus_wait_us(CHARACTER_US);
    bus_hear("01 41 AA BB CC 5F 79");
    bus_wait_ms(10);
    assert_int_equal(request.status, FRL_OK);
    assert_hex(reply, request.done, "41 AA BB CC");
}

static void a_broadcast_succeeds_and_holds_the_bus_for_the_turnaround(void **state)
{
    (void)state;
    ask(frl_prepare_write_registers(&second, 0, 0x10, 1, &(uint16_t){0x2A}));
    assert_sent("00 06 00 10 00 2A 08 01");
    assert_int_equal(second.status, FRL_OK);
    const uint32_t end_us = bus.sent_end_us;
    ask(&request);
    assert_in_range(bus.sent_start_us - end_us, 100000, 101000);
}

static void units_0_and_248_to_255_need_their_options(void **state)
{
    (void)state;
    request.unit = 0;
    assert_int_equal(frl_client_submit(&bus.client, &request), FRL_ERR_ARGUMENT);
    request.unit = 248;
    assert_int_equal(frl_client_submit(&bus.client, &request), FRL_ERR_ARGUMENT);
    start_with((bus_setup_t){.client = {.no_broadcast = true, .reserved_units = true}});
    request.unit = 0;
    assert_int_equal(outcome_of("00 03 02 12 34 88 F3"), FRL_OK);
    request.unit = 255;
    assert_int_equal(outcome_of("FF 03 02 12 34 9C E7"), FRL_OK);
}

static void an_echo_is_not_taken_for_the_reply(void **state)
{
    (void)state;
    start_with((bus_setup_t){.link.echo = true, .station.echo = true});
    frl_prepare_write_registers(&request, 1, 0x10, 1, &(uint16_t){0x2A});
    assert_int_equal(outcome_of("01 86 02 C3 A1"), FRL_ERR_EXCEPTION);
    assert_int_equal(request.exception, 2);
    assert_int_equal(outcome_of(""), FRL_ERR_TIMEOUT);
    bus.station.config.burst_us = 40000;
    assert_int_equal(outcome_of("01 86 02 C3 A1"), FRL_ERR_EXCEPTION);
}

static void a_stray_byte_neither_spoils_a_reply_nor_ends_the_wait(void **state)
{
    (void)state;
    assert_int_equal(outcome_of("00 " A), FRL_OK);
    assert_int_equal(outcome_of("FF " A), FRL_OK);
    assert_int_equal(outcome_of(A " FF"), FRL_OK);
    ask(&request);
    bus_hear("00");
    bus_wait_ms(6);
    bus_hear(A);
    bus_wait_ms(5);
    assert_int_equal(request.status, FRL_OK);
    assert_int_equal(values[0], 0x1234);
    assert_int_equal(bus.link->counters.noise, 4);
    assert_int_equal(outcome_of("FF"), FRL_ERR_TIMEOUT);
}

static void a_late_reply_is_not_handed_to_the_next_request(void **state)
{
    (void)state;
    static const uint32_t queued_at_ms[] = {150, 101};
    for (size_t i = 0; i < LENGTH(queued_at_ms); i++) {
        start_with((bus_setup_t){.client.guard_ms = 50});
        ask(&request);
        frl_sim_inject(&bus.line, 125000, hex(A).data, 7);
        bus_wait_ms(queued_at_ms[i] - 5);
        assert_int_equal(request.status, FRL_ERR_TIMEOUT);
        ask(&second);
        bus_hear(A2);
        assert_int_equal(second.status, FRL_OK);
        assert_true(values[0] == 0 && values[1] == 0x5678);
    }
}

static void the_next_request_keeps_t35_or_its_own_pause(void **state)
{
    (void)state;
    static const uint32_t pauses[][2] = {{0, T35_US}, {30, 30000}, {300, 300000}};
    for (size_t i = 0; i < LENGTH(pauses); i++) {
        start_with((bus_setup_t){0});
        ask(&request);
        second.pause_ms = (uint16_t)pauses[i][0];
        submit(&second);
        bus_hear(A " FF");
        const uint32_t end_us = bus_now_us();
        bus_await_frame();
        assert_sent(Q Q2);
        assert_in_range(bus.sent_start_us - end_us, pauses[i][1] - 1, pauses[i][1] + 1);
    }
}

static void a_reply_with_too_much_or_too_little_data_is_a_length_error(void **state)
{
    (void)state;
    assert_int_equal(outcome_of("01 03 04 12 34 56 78 81 07"), FRL_ERR_LENGTH);
    assert_int_equal(values[0], 0);
    request.lenient = true;
    assert_int_equal(outcome_of("01 03 04 12 34 56 78 81 07"), FRL_OK);
    assert_true(values[0] == 0x1234 && values[1] == 0);
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0x10, 2, values)->lenient = true;
    assert_int_equal(outcome_of(A), FRL_ERR_LENGTH);
    assert_int_equal(values[0], 0);
}

static void without_a_fitting_reply_the_result_is_the_fault_that_was_seen(void **state)
{
    (void)state;
    assert_int_equal(outcome_of("01 03 02 12 34 B5 34"), FRL_ERR_CHECKSUM);
    assert_int_equal(outcome_of("01 03 02 12"), FRL_ERR_CHECKSUM);
    assert_int_equal(outcome_of("01 04 02 12 34 B4 47"), FRL_ERR_REPLY);
    assert_int_equal(outcome_of("02 03 02 12 34 F1 33"), FRL_ERR_UNIT);
    assert_int_equal(outcome_of("02 06 00 10 00 2A 09 E3"), FRL_ERR_TIMEOUT);
    ask(&request);
    bus_hear("01 03");
    bus_hear_faulty("02", FRL_RX_PARITY);
    bus_hear("12 34 B5 33");
    bus_wait_ms(300);
    assert_int_equal(request.status, FRL_ERR_LINE);
    assert_int_equal(values[0], 0);
}

static void the_wait_goes_on_when_something_else_arrives(void **state)
{
    (void)state;
    static const char *const others[] = {"02 03 02 12 34 F1 33", "01 04 02 12 34 B4 47",
                                         "01 03 02 12 34 B5 34"};
    ask(&request);
    for (size_t i = 0; i < LENGTH(others); i++) {
        bus_hear(others[i]);
        bus_wait_ms(5);
    }
    bus_hear(A);
    bus_wait_ms(60);
    assert_int_equal(request.status, FRL_OK);
}

static void a_reply_in_bursts_is_one_reply_even_where_its_crc_holds_early(void **state)
{
    (void)state;
    const bytes_t reply = hex("04 03 1C 3F E9 15 18 03 02 00 01 02 02 00 03 18 02 00 03 0B 06 C6 "
                              "39 07 01 01 00 00 00 00 00 0D EE");
    for (size_t cut = 1; cut < reply.length; cut++) {
        ask(frl_prepare_read_registers(&request, 4, FRL_HOLDING, 0, 14, values));
        bus_hear_bytes(reply.data, cut);
        bus_wait_ms(16);
        assert_int_equal(request.status, FRL_PENDING);
        bus_hear_bytes(reply.data + cut, reply.length - cut);
        assert_int_equal(request.status, FRL_OK);
        assert_true(values[0] == 0x3FE9 && values[9] == 0xC639);
    }
}

static char objects[40];

static void add_object(void *context, uint8_t id, const uint8_t *bytes, size_t length)
{
    char *end = (char *)context + strlen(context);
    end[0] = (char)('0' + id);
    memcpy(end + 1, bytes, length);
    end[1 + length] = '\0';
}

static const frl_object_sink_t sink = {add_object, objects};

static void an_identification_follows_its_pages(void **state)
{
    (void)state;
    objects[0] = '\0';
    ask(frl_prepare_identify(&request, 1, FRL_IDENTIFY_BASIC, 0, &sink));
    assert_sent("01 2B 0E 01 00 70 77");
    bus_hear("01 2B 0E 01 01 FF 02 02 00 02 41 42 01 02 50 31 66 78");
    bus_await_frame();
    assert_sent("01 2B 0E 01 02 F1 B6");
    bus_wait_ms(5);
    bus_hear("01 2B 0E 01 01 00 00 01 02 02 76 31 C0 80");
    assert_true(request.status == FRL_OK && request.done == 3);
    assert_string_equal(objects, "0AB1P12v1");
}

static void a_miscounted_identification_is_taken_only_by_choice(void **state)
{
    (void)state;
    const char *reply = "01 2B 0E 01 01 00 00 01 00 02 41 42 01 02 50 31 02 02 76 31 60 1C";
    objects[0] = '\0';
    frl_prepare_identify(&request, 1, FRL_IDENTIFY_BASIC, 0, &sink);
    assert_int_equal(outcome_of(reply), FRL_ERR_REPLY);
    request.lenient = true;
    assert_int_equal(outcome_of(reply), FRL_OK);
    assert_string_equal(objects, "0AB1P12v1");
}

static void the_driver_is_released_with_the_last_stop_bit(void **state)
{
    (void)state;
    ask(&request);
    assert_false(bus.station.is_driving);
    assert_in_range(bus.station.released_us - bus.sent_end_us, 0, CHARACTER_US);
}

static void a_port_with_no_buffer_or_no_extras_still_sends_whole_frames(void **state)
{
    (void)state;
    start_with((bus_setup_t){.station = {.send_buffer = 1}});
    assert_int_equal(outcome_of(A), FRL_OK);
    start_with((bus_setup_t){.station = {.bare = true, .send_buffer = 2}});
    assert_int_equal(outcome_of(A), FRL_OK);
    assert_int_equal(bus.line.frames, 1);
}

static void the_time_out_runs_from_the_last_bit_and_across_the_clocks_wrap(void **state)
{
    (void)state;
    start_with((bus_setup_t){.start_us = UINT32_MAX - 215000});
    ask(&request);
    assert_true(bus.sent_end_us > UINT32_MAX - 10000);
    bus_wait_us(94900);
    assert_int_equal(request.status, FRL_PENDING);
    bus_wait_us(200);
    assert_int_equal(request.status, FRL_ERR_TIMEOUT);
    start_with((bus_setup_t){.start_us = UINT32_MAX - 215000});
    assert_int_equal(outcome_of(A), FRL_OK);
}

static void a_reply_that_began_in_time_may_end_late(void **state)
{
    (void)state;
    ask(&request);
    bus_wait_ms(92);
    bus_hear(A);
    assert_int_equal(request.status, FRL_OK);
}

static void a_babbling_line_ends_every_request(void **state)
{
    (void)state;
    submit(&second);
    ask(&request);
    frl_sim_inject_noise(&bus.line, 0, hex("55*600").data, 600, 0);
    frl_sim_inject_noise(&bus.line, 0, hex("55*400").data, 400, 0);
    bus_wait_ms(1100);
    assert_int_equal(second.status, FRL_ERR_LINE);
    assert_int_equal(request.status, FRL_ERR_BUSY);
    assert_sent(Q2);
}

static void retries_are_the_callers_choice(void **state)
{
    (void)state;
    request.retries = 2;
    submit(&request);
    bus_wait_ms(2000);
    assert_sent(Q Q Q);
    assert_int_equal(request.status, FRL_ERR_TIMEOUT);
    assert_int_equal(outcome_of("01 83 02 C0 F1"), FRL_ERR_EXCEPTION);
}

static void a_cancelled_wait_for_ever_is_followed_by_the_guard_time(void **state)
{
    (void)state;
    request.timeout_ms = FRL_NO_TIMEOUT;
    ask(&request);
    submit(&second);
    bus_wait_ms(3600000);
    assert_int_equal(request.status, FRL_PENDING);
    const uint32_t cancelled_us = bus_now_us();
    frl_client_cancel(&bus.client, &request);
    assert_int_equal(request.status, FRL_ERR_CANCELLED);
    bus_await_frame();
    assert_int_equal(bus.sent_start_us - cancelled_us, 100000);
}

static void a_frame_that_is_cancelled_on_the_wire_is_finished(void **state)
{
    (void)state;
    submit(frl_prepare_write_registers(&second, 0, 0x10, 1, &(uint16_t){0x2A}));
    bus_wait_ms(2);
    frl_client_cancel(&bus.client, &second);
    bus_await_frame();
    const uint32_t end_us = bus.sent_end_us;
    ask(&request);
    assert_sent("00 06 00 10 00 2A 08 01" Q);
    assert_in_range(bus.sent_start_us - end_us, 100000, 101000);
}

static void an_unplugged_port_fails_requests_until_it_is_back(void **state)
{
    (void)state;
    ask(&request);
    bus_hear("01 03 02");
    frl_sim_set_down(&bus.station, true);
    submit(&second);
    bus_wait_ms(1);
    assert_true(request.status == FRL_ERR_PORT && second.status == FRL_PENDING);
    assert_int_equal(frl_link_activity(bus.link), FRL_LINK_DOWN);
    bus_wait_ms(1000);
    assert_int_equal(second.status, FRL_ERR_PORT);
    frl_sim_set_down(&bus.station, false);
    assert_int_equal(outcome_of(A), FRL_OK);
    assert_int_equal(bus.link->counters.port_errors, 1);
}

static void a_time_out_shorter_than_the_pause_still_lets_a_request_out(void **state)
{
    (void)state;
    start_with((bus_setup_t){.link.line.baud = 300,
                             .client = {.timeout_ms = 10, .guard_ms = FRL_NO_DELAY}});
    submit(&request);
    submit(&second);
    bus_wait_ms(2000);
    assert_sent(Q Q2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_reply_completes_its_request_with_its_last_byte, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_line_that_has_been_idle_for_70_minutes_is_used_at_once,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(
            earlier_noise_does_not_cost_a_prompt_reply_of_unknown_length, start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_broadcast_succeeds_and_holds_the_bus_for_the_turnaround,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(units_0_and_248_to_255_need_their_options, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(an_echo_is_not_taken_for_the_reply, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_stray_byte_neither_spoils_a_reply_nor_ends_the_wait,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_late_reply_is_not_handed_to_the_next_request, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(the_next_request_keeps_t35_or_its_own_pause, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_reply_with_too_much_or_too_little_data_is_a_length_error,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(
            without_a_fitting_reply_the_result_is_the_fault_that_was_seen, start,
            bus_check_manners),
        cmocka_unit_test_setup_teardown(the_wait_goes_on_when_something_else_arrives, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(
            a_reply_in_bursts_is_one_reply_even_where_its_crc_holds_early, start,
            bus_check_manners),
        cmocka_unit_test_setup_teardown(an_identification_follows_its_pages, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_miscounted_identification_is_taken_only_by_choice, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(the_driver_is_released_with_the_last_stop_bit, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_port_with_no_buffer_or_no_extras_still_sends_whole_frames,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(
            the_time_out_runs_from_the_last_bit_and_across_the_clocks_wrap, start,
            bus_check_manners),
        cmocka_unit_test_setup_teardown(a_reply_that_began_in_time_may_end_late, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_babbling_line_ends_every_request, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(retries_are_the_callers_choice, start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_cancelled_wait_for_ever_is_followed_by_the_guard_time,
                                        start, bus_check_manners),
        cmocka_unit_test_setup_teardown(a_frame_that_is_cancelled_on_the_wire_is_finished, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(an_unplugged_port_fails_requests_until_it_is_back, start,
                                        bus_check_manners),
        cmocka_unit_test_setup_teardown(a_time_out_shorter_than_the_pause_still_lets_a_request_out,
                                        start, bus_check_manners),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
