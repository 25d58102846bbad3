/* The software slave on a real line: damage, other stations, timing and the RS-485 driver. */
#include "dp_bench.h"

#include <ferrule/dp_tap.h>

#include <stdio.h>

#define STATUS "10 0B 03 49 57 16"
#define STATUS_REPLY "10 03 0B 00 0E 16"
#define OUTPUTS "68 05 05 68 0B 03 6D AA 55 7A 16"
#define INPUTS "68 05 05 68 03 0B 08 00 00 16 16"

static frl_dp_slave_t slave;
static frl_sim_station_t port_station;
static uint8_t memory[FRL_DP_SLAVE_MEMORY(2, 2, 2, 8)];
static frl_dp_slave_config_t config;

static void start_on(const frl_stream_t *stream)
{
    assert_int_equal(frl_dp_slave_init(&slave, stream, &config, memory, sizeof memory), FRL_OK);
    dp_start(&slave.chip);
}

static void power_on(frl_sim_station_config_t port, uint32_t gap_us)
{
    dp_prepare(&dp_two_each_way);
    frl_sim_add_station(&dp_bench.line, &port_station, &port);
    config = (frl_dp_slave_config_t){.gap_us = gap_us};
    start_on(&port_station.stream);
}

static void bring_up(frl_sim_station_config_t port, uint32_t gap_us)
{
    power_on(port, gap_us);
    assert_answer(DP_SAP_SET_PRM, "80 01 01 00 12 34 00", "E5");
    assert_answer(DP_SAP_CHK_CFG, "11 21", "E5");
    assert_log("[wait_cfg][exchange]");
}

static const frl_sim_station_config_t plain;

static uint32_t inject(uint32_t delay_us, const char *text, unsigned events)
{
    const bytes_t bytes = hex(text);
    return frl_sim_inject_noise(&dp_bench.line, delay_us, bytes.data, bytes.length, events);
}

static uint32_t replies_to_injected(void)
{
    const uint32_t before = dp_bench.line.frames;
    uint8_t heard[FRL_SIM_BUFFER];

    dp_wait_ms(400);
    (void)frl_sim_receive(&dp_bench.master.stream, heard, sizeof heard);
    return dp_bench.line.frames - before;
}

static uint32_t reply_delay_bits(void)
{
    return (dp_bench.line.last_frame.start_us - dp_bench.request_end_us + 1) * 192 / 10000;
}

static void no_telegram_with_one_wrong_bit_is_answered(void **state)
{
    (void)state;
    bring_up(plain, 0);
    for (size_t bit = 0; bit < 8 * hex(OUTPUTS).length; bit++) {
        bytes_t bytes = hex(OUTPUTS);
        bytes.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        (void)frl_sim_inject(&dp_bench.line, 0, bytes.data, bytes.length);
        assert_int_equal(replies_to_injected(), 0);
    }
    assert_int_equal(slave.counters.damaged, 88);
    assert_log("");
    assert_reply(OUTPUTS, INPUTS);
}

static void line_error_in_any_byte_spoils_the_telegram(void **state)
{
    static const unsigned errors[] = {FRL_RX_PARITY, FRL_RX_FRAMING, FRL_RX_OVERRUN};
    const bytes_t bytes = hex(OUTPUTS);

    (void)state;
    bring_up(plain, 0);
    for (size_t place = 0; place < bytes.length; place++) {
        for (size_t i = 0; i < bytes.length; i++) {
            (void)frl_sim_inject_noise(&dp_bench.line, 0, &bytes.data[i], 1,
                                       i == place ? errors[place % 3] : 0);
        }
        assert_int_equal(replies_to_injected(), 0);
    }
    assert_reply(OUTPUTS, INPUTS);
}

static void after_damage_only_a_pause_of_33_bits_brings_it_back(void **state)
{
    (void)state;
    power_on(plain, 0);
    (void)inject(inject(0, "55", 0) + 1000, STATUS, 0);
    assert_int_equal(replies_to_injected(), 0);
    (void)inject(inject(0, "55", 0) + 1719, STATUS, 0);
    assert_int_equal(replies_to_injected(), 1);
    (void)inject(inject(0, "68 F9 F9 68 0B 03 7D 00", 0) + 1719, STATUS, 0);
    assert_int_equal(replies_to_injected(), 1);
    (void)inject(inject(0, "68*600", 0) + 1719, STATUS, 0);
    assert_int_equal(replies_to_injected(), 1);
    assert_int_equal(slave.counters.damaged, 4);
}

static void other_stations_telegrams_are_skipped_whatever_they_hold(void **state)
{
    static const char *const others[] = {
        "DC 0B 03",
        "E5",
        "68 09 09 68 0C 03 7D 10 0B 03 49 57 16 60 16", /* holds a request for us */
        "68 F9 F9 68 0C 03 7D 00*246 8C 16",
        "A2 0C 03 7D 00*8 8C 16",
        "10 0B 0C 00 17 16", /* a reply */
        "10 0B 03 C9 D7 16", /* a reserved bit */
        "10 0B 7F 49 D3 16", /* from the broadcast address */
        "10 7F 03 49 CB 16", /* to it */
        "68 05 05 68 FF 83 6D 3C 3E 69 16",
        "68 05 05 68 0B 03 46 AA 55 53 16", /* outputs that want no reply */
        "10 0B 03 40 4E 16",                /* no such function */
    };

    (void)state;
    bring_up(plain, 0);
    for (size_t i = 0; i < LENGTH(others); i++) {
        (void)inject(inject(0, others[i], 0), STATUS, 0);
        assert_int_equal(replies_to_injected(), 1);
    }
    assert_int_equal(slave.counters.damaged, 0);
    assert_log("");
}

static void services_that_dp_does_not_use_get_rs(void **state)
{
    static const char *const requests[] = {"10 0B 03 43 51 16",
                                           "10 0B 03 45 53 16",
                                           "10 0B 03 4E 5C 16",
                                           "10 0B 03 4F 5D 16",
                                           "68 04 04 68 8B 03 6D 3C 37 16",
                                           "68 06 06 68 0B 83 6D 3E AA 55 38 16"};

    (void)state;
    bring_up(plain, 0);
    for (size_t i = 0; i < LENGTH(requests); i++) {
        assert_reply(requests[i], "10 03 0B 03 11 16");
    }
    assert_log("");
}

static void reply_waits_for_min_tsdr_and_no_longer(void **state)
{
    static const struct {
        const char *parameters;
        uint32_t bits;
    } cases[] = {{"00 00 00 00 00 00 00", 11},
                 {"80 01 01 C8 12 34 00", 200},
                 {"80 01 01 00 12 34 00", 200},
                 {"00 00 00 FF 00 00 00", 255},
                 {"00 00 00 01 00 00 00", 11}};

    (void)state;
    power_on(plain, 0);
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_answer(DP_SAP_SET_PRM, cases[i].parameters, "E5");
        assert_reply(STATUS, STATUS_REPLY);
        assert_in_range(reply_delay_bits(), cases[i].bits, cases[i].bits + 1);
    }
}

static void reply_is_dropped_if_the_master_has_gone_on(void **state)
{
    (void)state;
    bring_up(plain, 0);
    assert_answer(DP_SAP_SET_PRM, "00 00 00 C8 00 00 00", "E5");
    (void)inject(inject(0, OUTPUTS, 0) + 2000, "68 05 05 68 0B 03 7D AA 55 8A 16", 0);
    assert_int_equal(replies_to_injected(), 1);
    assert_int_equal(dp_bench.sim.violations, 0);
    assert_log("[outputs AA 55]");
}

static void request_that_was_read_too_late_is_neither_answered_nor_carried_out(void **state)
{
    (void)state;
    bring_up(plain, 0);
    frl_sim_remove_task(&dp_bench.sim, &dp_bench.task);
    (void)inject(inject(0, OUTPUTS, 0) + 6000, "DC 03 03", 0);
    dp_wait_ms(20);
    const uint32_t now_us = frl_sim_now_us(&dp_bench.sim);
    for (uint32_t later_us = 0; later_us < 5000; later_us += 1000) {
        (void)frl_dp_device_poll(&dp_bench.device, now_us + later_us);
    }
    assert_int_equal(replies_to_injected(), 0);
    assert_log("");
}

static void driver_is_released_within_a_bit_of_the_last_stop_bit(void **state)
{
    (void)state;
    bring_up(plain, 0);
    assert_reply(OUTPUTS, INPUTS);
    assert_false(port_station.is_driving);
    assert_in_range(port_station.released_us - dp_bench.line.last_frame.end_us, 0, 53);
}

static void every_kind_of_port_is_served(void **state)
{
    static const frl_sim_station_config_t ports[] = {
        {.echo = true},
        {.bare = true},
        {.send_buffer = 1},
        {.idle_bits = 11},
        {.echo = true, .bare = true, .send_buffer = 1, .idle_bits = 11}};

    (void)state;
    for (size_t i = 0; i < LENGTH(ports); i++) {
        bring_up(ports[i], 0);
        assert_reply(OUTPUTS, INPUTS);
        assert_int_equal(slave.counters.requests, 3);
        assert_int_equal(slave.counters.damaged, 0);
    }
}

static void bursts_need_a_longer_gap(void **state)
{
    const frl_sim_station_config_t usb = {.burst_us = 4000};

    (void)state;
    power_on(usb, 0);
    assert_reply(OUTPUTS, "");
    bring_up(usb, 5000);
    assert_reply(OUTPUTS, INPUTS);
}

static void idle_line_ends_a_telegram_unless_gaps_are_allowed(void **state)
{
    (void)state;
    for (uint32_t allows = 0; allows < 2; allows++) {
        power_on((frl_sim_station_config_t){.idle_bits = 11}, allows * 5000);
        (void)inject(inject(0, "10 0B 03", 0) + 800, "49 57 16", 0);
        assert_int_equal(replies_to_injected(), allows);
    }
}

static void unplugged_port_lets_the_watchdog_run_out_and_is_used_again(void **state)
{
    (void)state;
    power_on(plain, 0);
    dp_configure("", "11 21");
    frl_sim_set_down(&port_station, true);
    dp_wait_ms(1100);
    assert_log("[wait_cfg][exchange][wait_prm][clear 00 00]");
    assert_int_equal(slave.counters.watchdogs, 1);
    frl_sim_set_down(&port_station, false);
    assert_reply(STATUS, STATUS_REPLY);
}

static bool never(void *context)
{
    (void)context;
    return false;
}

static void driver_is_released_even_if_the_port_never_says_sent(void **state)
{
    (void)state;
    dp_prepare(&dp_two_each_way);
    frl_stream_ops_t ops = *dp_bench.slave.stream.ops;
    const frl_stream_t stream = {&ops, dp_bench.slave.stream.context};
    config = (frl_dp_slave_config_t){0};
    ops.is_sent = never;
    ops.set_line = NULL;
    start_on(&stream);
    assert_reply(STATUS, STATUS_REPLY);
    assert_true(dp_bench.slave.is_driving);
    dp_wait_ms(1000);
    assert_false(dp_bench.slave.is_driving);

    ops.is_sent = NULL;
    assert_reply(STATUS, STATUS_REPLY);
    assert_in_range(dp_bench.slave.released_us - dp_bench.line.last_frame.end_us, 0, 600);
}

static void note_telegram(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    char *text = context;
    const size_t used = strlen(text);
    snprintf(text + used, 100 - used, "%c%02X/%u ", "><?"[what], bytes[0], (unsigned)count);
}

static void tap_shows_whole_telegrams_and_the_stations_that_are_asked(void **state)
{
    static frl_dp_tap_t tap;

    (void)state;
    for (int is_bare = 0; is_bare < 2; is_bare++) {
        const frl_sim_station_config_t port = {.bare = is_bare, .send_buffer = 1};
        char text[100] = "";
        dp_prepare(&dp_two_each_way);
        frl_sim_add_station(&dp_bench.line, &port_station, &port);
        frl_dp_tap_init(&tap, &port_station.stream, note_telegram, text);
        config = (frl_dp_slave_config_t){0};
        start_on(&tap.stream);
        assert_reply(STATUS, STATUS_REPLY);
        assert_reply("10 0C", "");
        assert_reply("A2 0C 03 7D 00*8 8C 16 DC 03 03 68 05 05 68 FF 83 6D 3C 3E 69 16", "");
        assert_string_equal(text, "<10/6 >10/6 ?10/1 ?0C/1 <A2/14 <DC/3 <68/11 ");
        assert_hex(tap.asked_stations, sizeof tap.asked_stations, "00 10 00*14");
    }
}

static void tap_takes_no_damaged_data_for_a_token_or_an_acknowledgement(void **state)
{
    static frl_dp_tap_t tap;
    char text[100] = "";

    (void)state;
    dp_prepare(&dp_two_each_way);
    frl_sim_add_station(&dp_bench.line, &port_station, NULL);
    frl_dp_tap_init(&tap, &port_station.stream, note_telegram, text);
    config = (frl_dp_slave_config_t){0};
    start_on(&tap.stream);
    assert_reply("10 E5 DC 02 03 16", "");
    assert_string_equal(text, "?10/1 ?E5/1 ?DC/1 ?02/1 ?03/1 ?16/1 ");

    text[0] = '\0';
    assert_reply("A2 10 0C 03 49 58 16", "");
    assert_string_equal(text, "");
    frl_dp_tap_flush(&tap);
    assert_reply("E5", "");
    assert_string_equal(text, "?A2/1 <10/6 <E5/1 ");
}

static void init_refuses_what_cannot_work(void **state)
{
    (void)state;
    dp_prepare(&dp_two_each_way);
    frl_stream_ops_t ops = *dp_bench.slave.stream.ops;
    frl_stream_t stream = {&ops, dp_bench.slave.stream.context};
#define INIT(expected)                                                                       \
    assert_int_equal(frl_dp_slave_init(&slave, &stream, &config, memory, sizeof memory - 1), \
                     expected)

    config = (frl_dp_slave_config_t){0};
    INIT(FRL_OK);
    assert_int_equal(frl_dp_device_init(&dp_bench.device, &dp_bench.config, &slave.chip),
                     FRL_ERR_SPACE);
    assert_int_equal(frl_dp_slave_init(NULL, &stream, &config, memory, 1), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_dp_slave_init(&slave, NULL, &config, memory, 1), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_dp_slave_init(&slave, &stream, NULL, memory, 1), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_dp_slave_init(&slave, &stream, &config, NULL, 1), FRL_ERR_ARGUMENT);
    config.rates = 19200;
    INIT(FRL_ERR_ARGUMENT);
    config.rates = FRL_DP_6M | FRL_DP_12M;
    dp_bench.slave.config.max_baud = 3000000;
    INIT(FRL_ERR_UNSUPPORTED);
    ops.set_line = NULL;
    INIT(FRL_ERR_UNSUPPORTED);
    ops.write = NULL;
    INIT(FRL_ERR_ARGUMENT);
    ops.read = NULL;
    INIT(FRL_ERR_ARGUMENT);
    stream.ops = NULL;
    INIT(FRL_ERR_ARGUMENT);
    assert_int_equal(frl_dp_rate(93750), FRL_DP_93750);
    assert_int_equal(frl_dp_rate(115200), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_telegram_with_one_wrong_bit_is_answered),
        cmocka_unit_test(line_error_in_any_byte_spoils_the_telegram),
        cmocka_unit_test(after_damage_only_a_pause_of_33_bits_brings_it_back),
        cmocka_unit_test(other_stations_telegrams_are_skipped_whatever_they_hold),
        cmocka_unit_test(services_that_dp_does_not_use_get_rs),
        cmocka_unit_test(reply_waits_for_min_tsdr_and_no_longer),
        cmocka_unit_test(reply_is_dropped_if_the_master_has_gone_on),
        cmocka_unit_test(request_that_was_read_too_late_is_neither_answered_nor_carried_out),
        cmocka_unit_test(driver_is_released_within_a_bit_of_the_last_stop_bit),
        cmocka_unit_test(every_kind_of_port_is_served),
        cmocka_unit_test(bursts_need_a_longer_gap),
        cmocka_unit_test(idle_line_ends_a_telegram_unless_gaps_are_allowed),
        cmocka_unit_test(unplugged_port_lets_the_watchdog_run_out_and_is_used_again),
        cmocka_unit_test(driver_is_released_even_if_the_port_never_says_sent),
        cmocka_unit_test(tap_shows_whole_telegrams_and_the_stations_that_are_asked),
        cmocka_unit_test(tap_takes_no_damaged_data_for_a_token_or_an_acknowledgement),
        cmocka_unit_test(init_refuses_what_cannot_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
