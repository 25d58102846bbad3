/* The mapped gateway: start-up, values, valid bits and dead units. */
#include "mapped_rig.h"

#define INPUT(name, unit, address, kind) \
    (name), (unit), FRL_INPUT, (address), .type = FRL_TYPE_##kind

static void set_input_registers(uint8_t unit, uint16_t address, const char *registers)
{
    const bytes_t bytes = hex(registers);

    for (size_t i = 0; i < bytes.length / 2; i++) {
        site.devices[unit].input[address + i] = frl_get_u16(bytes.data + 2 * i);
    }
}

static void every_type_and_order_arrives_high_byte_first(void **state)
{
    static const frl_dp_point_t points[] = {
        {INPUT("CDAB", 1, 0, F32), .order = FRL_CDAB},
        {INPUT("BADC", 1, 2, U32), .order = FRL_BADC},
        {INPUT("DCBA", 1, 4, F64), .order = FRL_DCBA},
        {INPUT("Swapped", 1, 8, I16), .order = FRL_BADC},
        {INPUT("Text", 1, 9, TEXT), .order = FRL_DCBA, .length = 3},
        {INPUT("Wide", 1, 11, I64), .order = FRL_CDAB, .width = 48},
        {INPUT("Field", 1, 14, I16), .bit = 4, .width = 4},
        {INPUT("High", 1, 14, U8_HIGH)},
        {INPUT("Flag", 1, 14, BIT), .bit = 0},
        {"Coil", SITE_TCP_UNIT, FRL_COILS, 9, .type = FRL_TYPE_BIT},
        {"Next coil", SITE_TCP_UNIT, FRL_COILS, 10, .type = FRL_TYPE_BIT},
    };

    SITE_PREPARE(points);
    set_input_registers(1, 0, "45A2 4120  2211 4433  0807 0605 0403 0201  FEFF  6261 0063");
    set_input_registers(1, 11, "0506 0304 8102  ABE1");
    site.devices[SITE_TCP_UNIT].coils[1] = 0x04;
    site_commission(state);
    assert_hex(site.plc.inputs, site.plc.input_length,
               "412045A2 11223344 0102030405060708 FFFE 61626300 FFFF810203040506 FFFE AB 05 FF07");
    assert_int_equal(site.sim.violations, 0);
}

static const frl_dp_point_t three_units[] = {
    {INPUT("A", 1, 0, U16)},
    {INPUT("Slow", 1, 10, U32), .period_ms = 3600000},
    {INPUT("B", 2, 0, U16)},
    {INPUT("C", SITE_TCP_UNIT, 0, U16)},
};

static void no_input_is_valid_before_its_first_read(void **state)
{
    SITE_PREPARE(three_units);
    site.devices[2].input[0] = 7;
    site_engineer(&site.list);
    assert_int_equal(site_start_gateway(state), FRL_OK);
    frl_sim_stall(&site.sim, &site.devices[2].task, SITE_MS(150));
    site_plc_on();
    site_run_ms(120);
    assert_valid_bits("1101");
    assert_hex(site_input(2), 2, "0000");
    site_run_ms(200);
    assert_valid_bits("1111");
    assert_hex(site_input(2), 2, "0007");
}

static void a_lost_device_clears_all_its_valid_bits_and_no_others(void **state)
{
    SITE_PREPARE(three_units);
    site.devices[1].input[0] = 7;
    site_commission(state);
    site_power(1, false);
    site_run_ms(1200);
    assert_valid_bits("0011");
    assert_hex(site_input(0), 2, "0007");
    site_power(1, true);
    site_power(SITE_TCP_UNIT, false);
    site_run_ms(5000);
    assert_valid_bits("1110");
    site_power(SITE_TCP_UNIT, true);
    site_run_ms(2000);
    assert_valid_bits("1111");
}

static void a_value_that_is_too_old_is_not_valid(void **state)
{
    SITE_PREPARE(three_units);
    site.client_config.timeout_ms = 5000;
    site.config.modbus.max_age_ms = 1000;
    site_commission(state);
    frl_sim_stall(&site.sim, &site.devices[SITE_TCP_UNIT].task, SITE_MS(3000));
    site_run_ms(700);
    assert_valid_bits("1111");
    site_run_ms(320);
    assert_valid_bits("1110");
}

static void fail_if_valid_and_old(void)
{
    assert_true(!site_is_valid(0) || frl_get_u16(site_input(0)) == 2);
}

static void after_a_stall_the_master_gets_no_old_value_as_valid(void **state)
{
    SITE_PREPARE(three_units);
    site.plc_config.watchdog_ms = 0;
    site.config.modbus.max_age_ms = 1000;
    site_commission(state);
    frl_sim_stall(&site.sim, &site.task, SITE_MS(5000));
    site_run_ms(4999);
    site.devices[1].input[0] = 2;
    site_run_ms(2);
    site.on_cycle = fail_if_valid_and_old;
    site_run_ms(2000);
    assert_valid_bits("1111");
}

static void a_point_fails_alone_if_it_is_refused_or_has_no_value(void **state)
{
    static const int16_t none = INT16_MIN;
    static const uint32_t quiet_nan = 0x7FC00000;
    static const frl_dp_point_t points[] = {
        {INPUT("Sensor", 1, 126, I16), .no_value = &none},
        {INPUT("Last", 1, 127, U16)},
        {INPUT("Beyond", 1, 128, U16)},
        {INPUT("Float", 1, 0, F32), .no_value = &quiet_nan},
    };

    SITE_PREPARE(points);
    set_input_registers(1, 0, "FF80 0000"); /* minus infinity */
    site_commission(state);
    assert_valid_bits("1101");
    set_input_registers(1, 0, "FF80 0001");
    site.devices[1].input[126] = 0x8000;
    site_run_ms(300);
    assert_valid_bits("0100");
    assert_hex(site_input(0), 2, "0000");
}

static uint32_t reads_of_unit_1_in(uint64_t duration_ms)
{
    const uint32_t before = site.devices[1].reads;

    site_run_ms(duration_ms);
    return site.devices[1].reads - before;
}

static void check_three_dead_units_of_ten(void **state, uint16_t timeout_ms, size_t reads_per_unit)
{
    static frl_dp_point_t points[40];
    static char names[LENGTH(points)][2];

    for (size_t i = 0; i < 10 * reads_per_unit; i++) {
        names[i][0] = (char)('0' + i);
        points[i] =
            (frl_dp_point_t){INPUT(names[i], (uint8_t)(1 + i % 10), (uint16_t)(i / 10 * 8), U32)};
    }
    site_prepare(points, 10 * reads_per_unit);
    site.plc_config.interval_us = 100000;
    site.plc_config.watchdog_ms = 0;
    site.client_config.timeout_ms = timeout_ms;
    site.config.modbus.period_ms = 1; /* the line is full, so every time-out costs reads */
    site_commission(state);
    const uint32_t healthy = reads_of_unit_1_in(60000);

    site_power(3, false);
    site_power(4, false);
    site_power(9, false);
    site_run_ms(20000);
    const uint32_t slowed = reads_of_unit_1_in(60000);
    print_message("time-out %u ms: %u reads a minute, and %u with three dead units\n", timeout_ms,
                  (unsigned)healthy, (unsigned)slowed);
    /* Without the dead units' own share of the line, the others would get 10/7 of their reads. */
    assert_true(4 * 10 * healthy < 5 * 7 * slowed);
    assert_memory_equal(site_valid_bits(), "1100111101", 10);

    site_power(3, true);
    site_power(4, true);
    site_power(9, true);
    site_run_ms(30000);
    assert_null(strchr(site_valid_bits(), '0'));
}

static void three_dead_units_of_ten_slow_the_others_by_less_than_a_quarter(void **state)
{
    check_three_dead_units_of_ten(state, 1000, 1);
    check_three_dead_units_of_ten(state, 1000, 4);
    check_three_dead_units_of_ten(state, 200, 2);
}

static void a_project_of_another_layout_is_refused_with_a_diagnosis(void **state)
{
    const frl_dp_point_t swapped[] = {three_units[2], three_units[1], three_units[0],
                                      three_units[3]};
    frl_dp_place_t places[LENGTH(swapped)];
    const frl_dp_points_t other = FRL_DP_POINTS(swapped, places);

    SITE_PREPARE(three_units);
    site_engineer(&other);
    assert_int_equal(site_start_gateway(state), FRL_OK);
    site_plc_on();
    site_run_ms(500);
    assert_int_equal(site.plc.cycles, 0);
    assert_true(site.plc.refusals > 0);
    assert_hex(site.plc.diagnosis + 6, site.plc.diagnosis_length - 6, "03 00 20");

    site_plc_off();
    site_engineer(&site.list);
    site.identifiers.length--; /* the right fingerprint, but a module has been deleted */
    site_plc_on();
    site_run_ms(500);
    assert_int_equal(site.plc.cycles, 0);
}

static void the_largest_list_comes_up(void **state)
{
    static frl_dp_point_t points[114 + 1 + 6];
    static char names[LENGTH(points)][3];

    for (size_t i = 0; i < LENGTH(points); i++) {
        names[i][0] = (char)('A' + i / 16);
        names[i][1] = (char)('A' + i % 16);
        points[i] = (frl_dp_point_t){INPUT(names[i], 1, (uint16_t)i, U16)};
        if (i >= 114) {
            points[i] = (frl_dp_point_t){names[i],         2,
                                         FRL_HOLDING,      (uint16_t)(18 * (i - 114)),
                                         FRL_TYPE_TEXT,    .length = i == 114 ? 28 : 36,
                                         .is_output = true};
        }
    }
    SITE_PREPARE(points);
    site.devices[1].input[113] = 0x1234;
    site_commission(state);
    assert_int_equal(site.plc.input_length, 244);
    assert_int_equal(site.plc.output_length, 244);
    site.plc.outputs[243] = 'z';
    site_run_ms(1000);
    assert_null(strchr(site_valid_bits(), '0'));
    assert_hex(site_input(113), 2, "1234");
    assert_int_equal(site.devices[2].holding[125], 'z');
}

static void init_names_what_is_wrong(void **state)
{
    static const frl_dp_point_t unrouted[] = {{INPUT("A", 1, 0, U16)}, {INPUT("B", 12, 0, U16)}};

    SITE_PREPARE(unrouted);
    assert_int_equal(site_start_gateway(state), FRL_ERR_ARGUMENT);
    assert_int_equal(site.gateway.mapping.placing.bad_point, 1);
    assert_string_equal(site.gateway.mapping.placing.fault, "its unit has no route to a device");

    SITE_PREPARE(three_units);
    site.config.modbus.data_size = 2;
    assert_int_equal(site_start_gateway(state), FRL_ERR_SPACE);
    SITE_PREPARE(three_units);
    site.config.writers = NULL;
    assert_int_equal(site_start_gateway(state), FRL_ERR_ARGUMENT);
    SITE_PREPARE(three_units);
    site.config.dp.station = 126;
    assert_int_equal(site_start_gateway(state), FRL_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(every_type_and_order_arrives_high_byte_first),
        ON_BOTH_CHIPS(no_input_is_valid_before_its_first_read),
        ON_BOTH_CHIPS(a_lost_device_clears_all_its_valid_bits_and_no_others),
        ON_BOTH_CHIPS(a_value_that_is_too_old_is_not_valid),
        ON_BOTH_CHIPS(after_a_stall_the_master_gets_no_old_value_as_valid),
        ON_BOTH_CHIPS(a_point_fails_alone_if_it_is_refused_or_has_no_value),
        ON_CHIP(three_dead_units_of_ten_slow_the_others_by_less_than_a_quarter,
                with_software_slave),
        ON_BOTH_CHIPS(a_project_of_another_layout_is_refused_with_a_diagnosis),
        ON_BOTH_CHIPS(the_largest_list_comes_up),
        ON_CHIP(init_names_what_is_wrong, with_software_slave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
