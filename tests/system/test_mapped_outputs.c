/* The mapped gateway: when outputs are written, and with what. */
#include "mapped_rig.h"

#define OUTPUT(name, unit, address, type) \
    (name), (unit), FRL_HOLDING, (address), FRL_TYPE_##type, .is_output = true

static const uint16_t safe_speed = 300;

enum {
    ZEROED,
    HELD,
    STATED,
    COIL,
    SETTING
};

static const frl_dp_point_t drive[] = {
    {OUTPUT("Zeroed", 1, 0, U32), .order = FRL_CDAB},
    {OUTPUT("Held", 1, 2, U16), .holds_on_loss = true},
    {OUTPUT("Stated", 1, 3, U16), .loss_value = &safe_speed},
    {"Coil", 1, FRL_COILS, 1, .type = FRL_TYPE_BIT, .is_output = true},
    {"Setting", 1, FRL_HOLDING, 4, .type = FRL_TYPE_U16},
};

/* Of unit 1: its first five holding registers, and its first byte of coils. */
static void assert_device_has(const char *expected)
{
    uint8_t bytes[11];

    for (size_t i = 0; i < 5; i++) {
        frl_put_u16(bytes + 2 * i, site.devices[1].holding[i]);
    }
    bytes[10] = site.devices[1].coils[0];
    assert_hex(bytes, sizeof bytes, expected);
}

static void set_drive(void)
{
    site_set_output(ZEROED, "11223344");
    site_set_output(HELD, "0005");
    site_set_output(STATED, "0006");
    site_set_output(COIL, "01");
}

static void run_drive(void **state)
{
    SITE_PREPARE(drive);
    site.devices[1].holding[4] = 0x7777;
    site_commission(state);
    set_drive();
    site_run_ms(300);
    assert_device_has("3344 1122 0005 0006 7777 02");
    assert_valid_bits("11111");
}

static void nothing_is_written_before_there_is_a_plc(void **state)
{
    SITE_PREPARE(drive);
    assert_int_equal(site_start_gateway(state), FRL_OK);
    site_run_ms(5000);
    assert_true(site.devices[1].reads > 10);
    assert_int_equal(site.devices[1].writes, 0);
}

static void an_output_is_written_on_change_only(void **state)
{
    run_drive(state);
    const uint32_t writes = site.devices[1].writes;
    site_run_ms(20000);
    assert_int_equal(site.devices[1].writes, writes);
    site_set_output(HELD, "0009");
    site_run_ms(1000);
    assert_int_equal(site.devices[1].writes, writes + 1);
    assert_int_equal(site.devices[1].last_function, FRL_FC_WRITE_REGISTER);
    assert_int_equal(site.sim.violations, 0);
}

static void single_values_can_go_by_functions_15_and_16(void **state)
{
    run_drive(state);
    site.config.writes_multiple = true;
    site_set_output(HELD, "0009");
    site_run_ms(100);
    assert_int_equal(site.devices[1].last_function, FRL_FC_WRITE_REGISTERS);
    site_set_output(COIL, "00");
    site_run_ms(100);
    assert_int_equal(site.devices[1].last_function, FRL_FC_WRITE_COILS);
    assert_device_has("3344 1122 0009 0006 7777 00");
}

static void each_output_does_its_own_when_the_plc_is_lost_or_stops(void **state)
{
    run_drive(state);
    site_plc_off();
    site_run_ms(500);
    assert_device_has("0000 0000 0005 012C 7777 00");

    site_plc_on();
    set_drive();
    site_run_ms(500);
    assert_device_has("3344 1122 0005 0006 7777 02");
    site.plc.is_clear = true;
    site_run_ms(300);
    assert_device_has("0000 0000 0005 012C 7777 00");
    site.plc.is_clear = false;
    site_run_ms(300);
    assert_device_has("3344 1122 0005 0006 7777 02");
}

static void outputs_are_written_again_when_their_device_returns(void **state)
{
    for (uint64_t outage_ms = 450; outage_ms < 30000; outage_ms *= 4) {
        run_drive(state);
        site_power(1, false);
        site_run_ms(outage_ms);
        assert_valid_bits("00000");
        site_power(1, true);
        site_run_ms(10000);
        assert_device_has("3344 1122 0005 0006 0000 02");
        assert_valid_bits("11111");
    }
}

static void a_device_that_returns_without_a_plc_gets_the_values_for_its_loss(void **state)
{
    run_drive(state);
    site_power(1, false);
    site_plc_off();
    site_run_ms(5000);
    site_power(1, true);
    site_run_ms(10000);
    assert_device_has("0000 0000 0000 012C 0000 00");
}

static void a_device_with_only_outputs_is_watched_too(void **state)
{
    static const frl_dp_point_t points[] = {{OUTPUT("Serial", 1, 0, U16)},
                                            {OUTPUT("Network", SITE_TCP_UNIT, 0, U16)}};

    SITE_PREPARE(points);
    site_commission(state);
    site_set_output(0, "0001");
    site_set_output(1, "0002");
    site_run_ms(100);
    site_power(1, false);
    site_power(SITE_TCP_UNIT, false);
    site_run_ms(1000);
    site_set_output(1, "0003");
    site_run_ms(100);
    assert_valid_bits("00");
    site_power(1, true);
    site_power(SITE_TCP_UNIT, true);
    site_run_ms(3000);
    assert_int_equal(site.devices[1].holding[0], 1);
    assert_int_equal(site.devices[SITE_TCP_UNIT].holding[0], 3);
    assert_valid_bits("11");
}

static const frl_dp_point_t network_speed[] = {{OUTPUT("Speed", SITE_TCP_UNIT, 0, U16)}};

static void a_tcp_device_that_restarts_between_two_reads_is_noticed(void **state)
{
    SITE_PREPARE(network_speed);
    site.config.modbus.period_ms = 60000;
    site_commission(state);
    site_set_output(0, "0001");
    site_run_ms(100);
    site_power(SITE_TCP_UNIT, false);
    site_run_ms(1000);
    site_power(SITE_TCP_UNIT, true);
    site_run_ms(2000);
    assert_int_equal(site.devices[SITE_TCP_UNIT].holding[0], 1);
}

static void restart(uint8_t unit, uint64_t outage_ms)
{
    site_power(unit, false);
    site_run_ms(outage_ms);
    site_power(unit, true);
    site_run_ms(3000);
}

static void retries_do_not_hide_a_restart(void **state)
{
    for (unsigned is_writing = 0; is_writing < 2; is_writing++) {
        SITE_PREPARE(drive);
        site.config.modbus.bridge.retries = 3;
        site_commission(state);
        set_drive();
        site_run_ms(1050);
        site_set_output(COIL, is_writing ? "00" : "01");
        restart(1, 450);
        assert_device_has(is_writing ? "3344 1122 0005 0006 0000 00"
                                     : "3344 1122 0005 0006 0000 02");
    }
}

static void a_quick_restart_shows_in_the_end_of_a_lasting_connection(void **state)
{
    SITE_PREPARE(network_speed);
    site_commission(state);
    site_set_output(0, "0001");
    for (uint64_t phase_ms = 0; phase_ms < 200; phase_ms += 40) {
        site_run_ms(1000 + phase_ms);
        restart(SITE_TCP_UNIT, 20);
        assert_int_equal(site.devices[SITE_TCP_UNIT].holding[0], 1);
    }
}

static void closing_idle_connections_brings_no_writes(void **state)
{
    SITE_PREPARE(network_speed);
    site.config.modbus.period_ms = 10000;
    site_commission(state);
    restart(SITE_TCP_UNIT, 20); /* the first connection has carried an extra read */
    const uint32_t writes = site.devices[SITE_TCP_UNIT].writes;
    for (unsigned i = 0; i < 20; i++) {
        restart(SITE_TCP_UNIT, 20);
    }
    assert_int_equal(site.devices[SITE_TCP_UNIT].writes, writes);
}

static bool is_busy;

static frl_exception_t say_if_busy(const frl_access_t *access)
{
    (void)access;
    return is_busy ? FRL_EX_BUSY : FRL_EX_NONE;
}

static void a_device_that_says_busy_may_have_restarted(void **state)
{
    run_drive(state);
    site.devices[1].hooks.before_read = say_if_busy;
    site.devices[1].hooks.before_write = say_if_busy;
    is_busy = true;
    site.devices[1].holding[2] = 0;
    site_run_ms(2000);
    is_busy = false;
    site_run_ms(2000);
    assert_device_has("3344 1122 0005 0006 7777 02");
    assert_valid_bits("11111");
}

static void make_busy(uint8_t unit, const frl_access_t *access)
{
    (void)access;
    is_busy = unit == 1U;
}

static frl_exception_t say_busy_once(const frl_access_t *access)
{
    const frl_exception_t exception = say_if_busy(access);

    is_busy = false;
    return exception;
}

static void a_device_that_is_busy_after_each_write_is_not_written_for_ever(void **state)
{
    run_drive(state);
    site.devices[1].hooks.before_read = say_busy_once;
    site.after_write = make_busy;
    site_set_output(HELD, "0009");
    site_run_ms(3000);
    const uint32_t writes = site.devices[1].writes;
    site_run_ms(10000);
    assert_int_equal(site.devices[1].writes, writes);
}

static void fail_on_value_9(uint8_t unit, const frl_access_t *access)
{
    (void)access;
    assert_int_not_equal(site.devices[unit].holding[3], 9);
    assert_int_not_equal(site.devices[unit].holding[2], 9);
}

/* The write waits behind a read of a dead unit when the gateway stalls. */
static void a_write_that_the_plc_has_given_up_is_never_sent(void **state)
{
    const frl_dp_point_t points[] = {drive[HELD], drive[STATED], {"Dead", 2, .table = FRL_INPUT}};

    SITE_PREPARE(points);
    site.client_config.timeout_ms = 1000;
    site_commission(state);
    site_power(2, false);
    site_run_ms(300);
    site.after_write = fail_on_value_9;
    site_set_output(0, "0009");
    site_set_output(1, "0009");
    site_run_ms(50);
    frl_sim_stall(&site.sim, &site.task, SITE_MS(3000));
    site_plc_off();
    site_run_ms(8000);
    assert_int_equal(site.devices[1].holding[3], safe_speed);
}

static frl_status_t told_status;
static unsigned told_count;

static void note_write(void *context, const frl_dp_point_t *point, frl_status_t status,
                       frl_exception_t exception)
{
    (void)context;
    (void)point;
    assert_int_equal(exception, status == FRL_ERR_EXCEPTION ? FRL_EX_VALUE : FRL_EX_NONE);
    told_status = status;
    told_count++;
}

static void a_value_outside_the_limits_is_not_written(void **state)
{
    static const float low = -1.5F;
    static const float high = 100;
    static const int16_t least = -10;
    static const uint8_t modes[] = {0, 2, 200};
    static const frl_dp_point_t points[] = {
        {OUTPUT("Float", 1, 0, F32), .min = &low, .max = &high},
        {OUTPUT("Field", 1, 2, I16), .bit = 8, .width = 5, .min = &least},
        {OUTPUT("Mode", 1, 2, U8_LOW), .choices = modes, .choice_count = 3},
    };
    static const struct {
        size_t point;
        const char *value;
        const char *written; /* NULL: it is refused */
    } cases[] = {
        {0, "42C80000", "42C8 0000 0000"}, {0, "42C80001", NULL},
        {0, "BFC00000", "BFC0 0000 0000"}, {0, "BFC00001", NULL},
        {0, "80000000", "8000 0000 0000"}, {0, "7FC00000", NULL},
        {0, "00000000", "0000 0000 0000"}, {0, "FFC00000", NULL},
        {1, "FFF6", "0000 0000 1600"},     {1, "FFF5", NULL},
        {1, "000F", "0000 0000 0F00"},     {1, "0010", NULL},
        {2, "C8", "0000 0000 0FC8"},       {2, "01", NULL},
    };

    SITE_PREPARE(points);
    site.config.on_write = note_write;
    site_commission(state);
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const bytes_t expected = hex(cases[cases[i].written != NULL ? i : i - 1].written);
        site_set_output(cases[i].point, cases[i].value);
        site_run_ms(100);
        assert_int_equal(site_is_valid(cases[i].point), cases[i].written != NULL);
        for (size_t at = 0; at < 3; at++) {
            assert_int_equal(site.devices[1].holding[at], frl_get_u16(expected.data + 2 * at));
        }
    }
    assert_int_equal(told_status, FRL_ERR_ARGUMENT);
}

static void a_refused_write_is_told_once_and_tried_again(void **state)
{
    static const frl_limits_t narrow = FRL_LIMITS_INIT(u16, 0, 100);

    run_drive(state);
    told_count = 0;
    site.config.on_write = note_write;
    site.devices[1].blocks[1].limits = &narrow;
    site_set_output(HELD, "0065");
    site_run_ms(5000);
    assert_valid_bits("10111");
    assert_int_equal(told_count, 1);
    assert_int_equal(told_status, FRL_ERR_EXCEPTION);

    site.devices[1].blocks[1].limits = NULL;
    site_run_ms(1300);
    assert_device_has("3344 1122 0065 0006 7777 02");
    assert_valid_bits("11111");
    assert_int_equal(told_count, 2);
}

static const frl_dp_point_t parts[] = {
    {OUTPUT("Bit", 1, 0, BIT), .bit = 0, .loss_value = &(const bool){true}},
    {OUTPUT("High", 1, 0, U8_HIGH), .loss_value = &(const uint8_t){0x42}},
    {OUTPUT("Both high", 1, 1, U8_HIGH), .holds_on_loss = true},
    {OUTPUT("Both low", 1, 1, U8_LOW)},
    {OUTPUT("Text", 1, 2, TEXT), .length = 3, .loss_value = "off"},
};

static void check_parts(void **state, const frl_functions_t *functions, uint8_t function)
{
    SITE_PREPARE(parts);
    site.devices[1].config.functions = functions;
    site.devices[1].holding[0] = 0xFFFF;
    site_commission(state);
    assert_device_has("00FE 0000 0000 0000 0000 00");
    site_set_output(2, "12");
    site_set_output(3, "34");
    site_run_ms(200);
    assert_int_equal(site.devices[1].last_function, FRL_FC_WRITE_REGISTER);
    site_set_output(1, "AB");
    site_run_ms(200);
    assert_int_equal(site.devices[1].last_function, function);
    assert_device_has("ABFE 1234 0000 0000 0000 00");
    assert_valid_bits("11111");
    site_plc_off();
    site_run_ms(1000);
    assert_device_has("42FF 1200 6F66 6600 0000 00");
}

static void a_part_of_a_register_leaves_the_rest_alone(void **state)
{
    check_parts(state, &frl_all_functions, FRL_FC_MASK_WRITE);
}

static void without_function_22_the_register_is_read_first(void **state)
{
    check_parts(state, &frl_basic_functions, FRL_FC_WRITE_REGISTER);
}

static void outputs_that_never_rest_do_not_starve_the_inputs(void **state)
{
    run_drive(state);
    const uint32_t reads = site.devices[1].reads;
    for (unsigned i = 0; i < 500; i++) {
        memset(site.plc.outputs, (int)i, site.plc.output_length);
        site_run_ms(10);
        assert_true(site_is_valid(SETTING));
    }
    assert_in_range(site.devices[1].reads - reads, 24, 26);
    site_run_ms(200);
    assert_device_has("F3F3 F3F3 F3F3 F3F3 7777 02");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(nothing_is_written_before_there_is_a_plc),
        ON_BOTH_CHIPS(an_output_is_written_on_change_only),
        ON_BOTH_CHIPS(single_values_can_go_by_functions_15_and_16),
        ON_BOTH_CHIPS(each_output_does_its_own_when_the_plc_is_lost_or_stops),
        ON_BOTH_CHIPS(outputs_are_written_again_when_their_device_returns),
        ON_BOTH_CHIPS(a_device_that_returns_without_a_plc_gets_the_values_for_its_loss),
        ON_BOTH_CHIPS(a_device_with_only_outputs_is_watched_too),
        ON_BOTH_CHIPS(a_tcp_device_that_restarts_between_two_reads_is_noticed),
        ON_BOTH_CHIPS(retries_do_not_hide_a_restart),
        ON_BOTH_CHIPS(a_quick_restart_shows_in_the_end_of_a_lasting_connection),
        ON_BOTH_CHIPS(closing_idle_connections_brings_no_writes),
        ON_BOTH_CHIPS(a_device_that_says_busy_may_have_restarted),
        ON_BOTH_CHIPS(a_device_that_is_busy_after_each_write_is_not_written_for_ever),
        ON_BOTH_CHIPS(a_write_that_the_plc_has_given_up_is_never_sent),
        ON_BOTH_CHIPS(a_value_outside_the_limits_is_not_written),
        ON_BOTH_CHIPS(a_refused_write_is_told_once_and_tried_again),
        ON_BOTH_CHIPS(a_part_of_a_register_leaves_the_rest_alone),
        ON_BOTH_CHIPS(without_function_22_the_register_is_read_first),
        ON_BOTH_CHIPS(outputs_that_never_rest_do_not_starve_the_inputs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
