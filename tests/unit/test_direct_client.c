/* The direct client on a line. */
#include "direct_bus.h"

static frl_request_t request;
static frl_request_t second;
static uint16_t values[125];

static void start_with(bus_setup_t setup)
{
    setup.client.timeout_ms = 100;
    direct_start_client(setup, (frl_direct_config_t){0});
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

static bool is_driving(void *expected)
{
    return bus.station.is_driving == *(bool *)expected;
}

/* Each returns the time at which the driver was switched. */
static uint32_t await_driver(bool on)
{
    assert_true(frl_sim_run_until(&bus.sim, is_driving, &on, 2000000));
    return bus_now_us();
}

static uint32_t await_request(void)
{
    await_driver(true);
    return await_driver(false);
}

static uint32_t ask(frl_request_t *prepared)
{
    assert_int_equal(frl_direct_client_submit(&direct.client, prepared), FRL_OK);
    return await_request();
}

static frl_status_t outcome_of(const char *reply)
{
    values[0] = 0;
    ask(&request);
    bus_wait_ms(5);
    bus_hear(reply);
    bus_wait_ms(300);
    bus.sent.length = 0;
    return request.status;
}

static void submit_second(frl_request_t *done)
{
    (void)done;
    assert_int_equal(frl_direct_client_submit(&direct.client, &second), FRL_OK);
}

static void requests_go_one_at_a_time_and_t35_apart(void **state)
{
    (void)state;
    for (uint16_t pause_ms = 0; pause_ms <= 150; pause_ms += 150) {
        request.on_done = submit_second;
        second.pause_ms = pause_ms;
        ask(&request);
        assert_in_range(bus.station.released_us - bus.sent_end_us, 0, 2);
        assert_int_equal(frl_direct_client_submit(&direct.client, &second), FRL_ERR_BUSY);
        bus_hear(A);
        const uint32_t end_us = bus_now_us() + pause_ms * UINT32_C(1000);
        assert_in_range(await_driver(true) - end_us, T35_US - 1, T35_US + 2);
        await_driver(false);
        bus_hear(A2);
        bus_wait_ms(5);
        assert_sent(Q Q2);
        assert_true(second.status == FRL_OK && values[0] == 0x1234 && values[1] == 0x5678);
    }
}

static void stray_bytes_and_an_echo_are_no_reply(void **state)
{
    (void)state;
    static const char *const replies[] = {"00 " A, "FF " A, A " 00", A " FF"};
    start_with((bus_setup_t){.station.echo = true});
    for (size_t i = 0; i < LENGTH(replies); i++) {
        assert_int_equal(outcome_of(replies[i]), FRL_OK);
        assert_int_equal(values[0], 0x1234);
    }
    ask(&request);
    bus_wait_ms(5);
    bus_hear("00");
    bus_wait_ms(6);
    bus_hear(A);
    bus_wait_ms(5);
    assert_int_equal(request.status, FRL_OK);
    frl_prepare_write_registers(&request, 1, 0x10, 1, values);
    assert_int_equal(outcome_of(""), FRL_ERR_TIMEOUT);
}

static void without_a_fitting_reply_the_result_is_the_fault_that_was_seen(void **state)
{
    (void)state;
    assert_int_equal(outcome_of("01 03 02 12 34 B5 34"), FRL_ERR_CHECKSUM);
    assert_int_equal(outcome_of("01 03 04 12 34 56 78 81 07"), FRL_ERR_LENGTH);
    assert_int_equal(outcome_of("01 04 02 12 34 B4 47"), FRL_ERR_REPLY);
    assert_int_equal(outcome_of("02 03 02 12 34 F1 33"), FRL_ERR_UNIT);
    assert_int_equal(outcome_of("FF"), FRL_ERR_TIMEOUT);
    assert_int_equal(values[0], 0);
    assert_int_equal(outcome_of("01 83 02 C0 F1"), FRL_ERR_EXCEPTION);
    assert_int_equal(request.exception, FRL_EX_ADDRESS);
}

static void a_late_reply_does_not_pass_for_the_next(void **state)
{
    (void)state;
    request.on_done = submit_second;
    const uint32_t end_us = ask(&request);
    bus_wait_ms(130);
    assert_int_equal(request.status, FRL_ERR_TIMEOUT);
    bus_hear(A);
    assert_in_range(await_driver(true) - end_us, 200000, 205000);
    await_driver(false);
    bus_hear(A2);
    bus_wait_ms(5);
    assert_true(second.status == FRL_OK && values[0] == 0 && values[1] == 0x5678);
}

static void the_time_out_runs_from_the_last_bit_to_the_first_byte_across_a_wrap(void **state)
{
    (void)state;
    start_with((bus_setup_t){.start_us = 0U - 280000U});
    ask(&request);
    bus_wait_us(99990);
    assert_int_equal(request.status, FRL_PENDING);
    bus_wait_us(20);
    assert_int_equal(request.status, FRL_ERR_TIMEOUT);

    const bytes_t reply = with_crc(hex("01 03 FA 11*250"));
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0, 125, values);
    ask(&request);
    bus_wait_ms(98);
    bus_hear_bytes(reply.data, reply.length);
    bus_wait_ms(5);
    assert_true(request.status == FRL_OK && values[124] == 0x1111);
}

static void a_broadcast_succeeds_and_holds_the_line(void **state)
{
    (void)state;
    static const uint16_t value = 0x2A;
    frl_prepare_write_registers(&request, FRL_BROADCAST, 0x10, 1, &value)->on_done = submit_second;
    const uint32_t end_us = ask(&request);
    bus_wait_ms(1);
    assert_int_equal(request.status, FRL_OK);
    assert_sent("00 06 00 10 00 2A 08 01");
    assert_in_range(await_driver(true) - end_us, 100000, 105000);
    frl_direct_client_cancel(&direct.client, &second);
    second.unit = FRL_BROADCAST;
    assert_int_equal(frl_direct_client_submit(&direct.client, &second), FRL_ERR_ARGUMENT);
}

static void retries_parts_and_cancelling_work_as_on_a_link(void **state)
{
    (void)state;
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0x10, 2, values)->retries = 1;
    request.max_count = 1;
    ask(&request);
    await_request();
    bus_hear(A);
    await_request();
    await_request();
    bus_hear(A2);
    bus_wait_ms(5);
    assert_sent(Q Q Q2 Q2);
    assert_true(request.status == FRL_OK && values[0] == 0x1234 && values[1] == 0x5678);

    const uint32_t end_us = ask(&request);
    frl_direct_client_cancel(&direct.client, &second);
    frl_direct_client_cancel(&direct.client, &request);
    assert_int_equal(request.status, FRL_ERR_CANCELLED);
    assert_in_range(ask(&second) - end_us, 100000, 120000);
}

static void a_line_that_never_falls_quiet_is_busy(void **state)
{
    (void)state;
    bus_hear("55");
    assert_int_equal(frl_direct_client_submit(&direct.client, &request), FRL_OK);
    bus_hear("55*100");
    assert_int_equal(request.status, FRL_ERR_BUSY);
    assert_sent("");
}

static void a_reply_outlasts_a_stall_and_the_noise_behind_it(void **state)
{
    (void)state;
    ask(&request);
    frl_sim_stall(&bus.sim, &bus.task, 500000);
    bus_hear(A);
    bus_wait_ms(20);
    bus_hear("55 55");
    bus_wait_ms(500);
    assert_true(request.status == FRL_OK && values[0] == 0x1234);
}

#define direct_test(test) cmocka_unit_test_setup_teardown(test, start, bus_check_manners)

int main(void)
{
    const struct CMUnitTest tests[] = {
        direct_test(requests_go_one_at_a_time_and_t35_apart),
        direct_test(stray_bytes_and_an_echo_are_no_reply),
        direct_test(without_a_fitting_reply_the_result_is_the_fault_that_was_seen),
        direct_test(a_late_reply_does_not_pass_for_the_next),
        direct_test(the_time_out_runs_from_the_last_bit_to_the_first_byte_across_a_wrap),
        direct_test(a_broadcast_succeeds_and_holds_the_line),
        direct_test(retries_parts_and_cancelling_work_as_on_a_link),
        direct_test(a_line_that_never_falls_quiet_is_busy),
        direct_test(a_reply_outlasts_a_stall_and_the_noise_behind_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
