/* The direct server on a shared line. */
#include "direct_bus.h"

#define WRITE_2A "01 06 00 10 00 2A 09 D0"
#define BROADCAST_2A "00 06 00 10 00 2A 08 01"
#define OTHERS_READ "02 03 00 10 00 01 85 FC"

static int start(void **state)
{
    (void)state;
    direct_start_server((bus_setup_t){0}, (frl_direct_config_t){0});
    return 0;
}

static void hear_then_wait(const char *text, uint32_t silence_ms)
{
    bus_hear(text);
    bus_wait_ms(silence_ms);
}

#define assert_reply(request, reply) (hear_then_wait(request, 400), assert_sent(reply))

static void the_driver_is_on_from_t35_or_the_delay_until_the_last_stop_bit(void **state)
{
    (void)state;
    for (uint16_t delay_ms = 0; delay_ms <= 300; delay_ms += 300) {
        direct_start_server((bus_setup_t){0}, (frl_direct_config_t){.delay_ms = delay_ms});
        bus_hear(Q);
        bus_wait_us(T35_US + delay_ms * UINT32_C(1000) - 2);
        assert_false(bus.station.is_driving || frl_direct_is_sending(direct.line));
        bus_wait_us(4);
        assert_true(bus.station.is_driving && frl_direct_is_sending(direct.line));
        assert_reply("", A);
        assert_in_range(bus.station.released_us - bus.sent_end_us, 0, 2);
        assert_int_equal(frl_direct_next(direct.line), FRL_DIRECT_DONE);
    }
}

static void other_stations_cost_no_request_and_make_up_none(void **state)
{
    (void)state;
    hear_then_wait("02 03 00 10 00 04 45 FF", 5);
    hear_then_wait("02 03 08 " WRITE_2A " DA 98", 5);
    assert_reply(Q, A);
    hear_then_wait(OTHERS_READ, 50);
    assert_reply(Q, A);
    assert_reply("02 41 AA BB CC 1B 79", "");
    assert_reply("01 41 AA BB CC 5F 79", "01 C1 01 B0 50");
    static const char *const long_runs[] = {"02 41 55*252 0E 36", "55*300", "01*300", "00*600"};
    for (size_t i = 0; i < LENGTH(long_runs); i++) {
        hear_then_wait(long_runs[i], 5);
        assert_reply(Q, A);
    }
}

static void the_longest_frames_pass(void **state)
{
    (void)state;
    const bytes_t write = with_crc(hex("01 10 1000 007B F6 11*246"));
    const bytes_t unknown = with_crc(hex("01 41 55*252"));
    bus_hear_bytes(write.data, write.length);
    assert_reply("00", "01 10 10 00 00 7B 84 EA");
    assert_int_equal(bus.large[122], 0x1111);
    bus_hear_bytes(unknown.data, unknown.length);
    assert_reply("", "01 C1 01 B0 50");
    hear_then_wait("01 03 10 00 00 7D 81 2B", 400);
    assert_int_equal(bus.sent.length, 255);
}

static void broadcasts_and_wire_addresses(void **state)
{
    (void)state;
    assert_reply(BROADCAST_2A, "");
    assert_reply("00 06 70 00 00 01 53 1B", "");
    assert_int_equal(bus.registers[0], 0x2A);
    assert_reply("01 03 01 10 00 01 84 33", "01 83 02 C0 F1");
    assert_reply("01 03 FF FF 00 01 84 2E", "01 03 02 00 01 79 84");
    assert_reply("01 03 FF FF 00 02 C4 2F", "01 83 02 C0 F1");
}

static void a_stray_byte_at_either_end_is_noise_and_a_line_error_is_not(void **state)
{
    (void)state;
    static const char *const requests[] = {"00 " Q, "FF " Q, Q " 00", Q " FF", "FF " Q " 00"};
    for (size_t i = 0; i < LENGTH(requests); i++) {
        assert_reply(requests[i], A);
    }
    hear_then_wait("00", 6);
    assert_reply(Q, A);
    bus_hear_faulty("00", FRL_RX_FRAMING);
    assert_reply(Q, A);
    bus_hear("01 06 00");
    bus_hear_faulty("10", FRL_RX_PARITY);
    assert_reply("00 2A 09 D0", "");
    assert_reply("01 06 00 10 00 2A 09 D1", "");
    assert_int_equal(bus.registers[0], 0x1234);
    assert_reply("00 " BROADCAST_2A, "");
    assert_int_equal(bus.registers[0], 0x2A);
}

static void its_own_echo_is_no_request_and_a_hasty_client_is_heard(void **state)
{
    (void)state;
    bus_hear(Q);
    bus_wait_us(T35_US + 7 * CHARACTER_US + 100);
    assert_reply(Q2, A A2);
    direct_start_server((bus_setup_t){.station.echo = true}, (frl_direct_config_t){0});
    assert_reply(WRITE_2A, WRITE_2A);
    assert_int_equal(bus.server.requests, 1);
    assert_reply(Q2, A2);
}

static void the_clock_may_wrap_at_any_point(void **state)
{
    (void)state;
    for (uint32_t before_us = 199000; before_us < 225000; before_us += 700) {
        direct_start_server((bus_setup_t){.start_us = 0U - before_us}, (frl_direct_config_t){0});
        assert_reply(Q, A);
    }
}

static void after_a_stall_only_the_newest_request_counts(void **state)
{
    (void)state;
    frl_sim_stall(&bus.sim, &bus.task, 150000);
    hear_then_wait(WRITE_2A, 50);
    hear_then_wait(Q, 50);
    assert_reply(Q2, A2);
    static const char *const behind[] = {OTHERS_READ, "01", "01 03 00"};
    for (size_t i = 0; i < LENGTH(behind); i++) {
        frl_sim_stall(&bus.sim, &bus.task, 150000);
        hear_then_wait(WRITE_2A, 50);
        assert_reply(behind[i], "");
    }
    assert_int_equal(bus.registers[0], 0x1234);
}

static void a_request_that_is_too_old_is_dropped_and_a_broadcast_never(void **state)
{
    (void)state;
    direct_start_server((bus_setup_t){0}, (frl_direct_config_t){.max_age_ms = 50});
    frl_sim_stall(&bus.sim, &bus.task, 62000);
    assert_reply(Q, A);
    frl_sim_stall(&bus.sim, &bus.task, 64000);
    assert_reply(WRITE_2A, "");
    assert_int_equal(bus.registers[0], 0x1234);
    frl_sim_stall(&bus.sim, &bus.task, 300000);
    hear_then_wait(BROADCAST_2A, 100);
    assert_reply(OTHERS_READ, "");
    assert_int_equal(bus.registers[0], 0x2A);
    assert_reply(Q2, A2);
}

static frl_exception_t hear_the_next_request_begin(const frl_access_t *access)
{
    (void)access;
    frl_direct_receive(direct.line, 1, 0, bus_now_us());
    return FRL_EX_NONE;
}

static void a_reply_is_dropped_if_the_client_moved_on_during_a_hook(void **state)
{
    (void)state;
    static const frl_hooks_t hooks = {.before_read = hear_the_next_request_begin};
    static const frl_block_t blocks[] = {
        FRL_U16(FRL_HOLDING, 0x10, &bus.registers[0], .hooks = &hooks),
        FRL_U16(FRL_HOLDING, 0x11, &bus.registers[1]),
    };
    static const frl_server_config_t second = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static const frl_server_config_t first = {
        .unit = 9, .functions = &frl_basic_functions, .next = &second};
    assert_int_equal(frl_server_init(&bus.server, &first, NULL), FRL_OK);
    assert_int_equal(frl_direct_server_init(&direct.server, &direct.config, &bus.server), FRL_OK);
    assert_reply(Q, "");
    assert_reply(Q2, A2);
    assert_reply(OTHERS_READ, "");
}

static void a_bad_configuration_is_refused(void **state)
{
    (void)state;
    frl_direct_config_t config = direct.config;
    config.baud = 299;
    assert_int_equal(frl_direct_server_init(&direct.server, &config, &bus.server),
                     FRL_ERR_ARGUMENT);
    config = (frl_direct_config_t){0};
    assert_int_equal(frl_direct_server_init(&direct.server, &config, &bus.server),
                     FRL_ERR_ARGUMENT);
}

#define direct_test(test) cmocka_unit_test_setup_teardown(test, start, bus_check_manners)

int main(void)
{
    const struct CMUnitTest tests[] = {
        direct_test(the_driver_is_on_from_t35_or_the_delay_until_the_last_stop_bit),
        direct_test(other_stations_cost_no_request_and_make_up_none),
        direct_test(the_longest_frames_pass),
        direct_test(broadcasts_and_wire_addresses),
        direct_test(a_stray_byte_at_either_end_is_noise_and_a_line_error_is_not),
        direct_test(its_own_echo_is_no_request_and_a_hasty_client_is_heard),
        direct_test(the_clock_may_wrap_at_any_point),
        direct_test(after_a_stall_only_the_newest_request_counts),
        direct_test(a_request_that_is_too_old_is_dropped_and_a_broadcast_never),
        direct_test(a_reply_is_dropped_if_the_client_moved_on_during_a_hook),
        direct_test(a_bad_configuration_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
