/* The client-mode gateway's scan: its modes, and the status, control and monitor modules. */
#include "gateway_plant.h"

#define READ_10 "0A 03 00 00 00 01"
#define READ_11 "0B 03 00 00 00 01"
#define WRITE_10 "0A 06 00 01 00 00"
#define LIST "0A 0B 0C 0D 0E 0F 10 11"

enum {
    READY = 0x01,
    TIMEOUT = 0x20,
    CRC = 0x40,
    PARITY = 0x80
};

/* Inputs: status, a register of each unit. Outputs: control, a register of unit 10. */
static void commission(void **state, const char *settings)
{
    project_t project = project_with(settings);

    add_module(&project, "D0 D0 60", READ_10 READ_11 WRITE_10);
    plant_build(state, NULL);
    put_hex(plant.devices[0].holding, "AA 10");
    put_hex(plant.devices[1].holding, "BB 11");
    plant_commission(&project);
}

/* One read of the absent unit 12, which the test plays. Inputs: status, register, any monitor. */
static void commission_unit_12(void **state, const char *settings, const char *monitor)
{
    project_t project = project_with(settings);

    add_module(&project, "D0", "0C 03 00 00 00 01");
    add_module(&project, monitor, monitor[0] == '\0' ? "" : LIST);
    plant_build(state, NULL);
    plant_commission(&project);
}

static void answer_next(bytes_t reply)
{
    plant_next_sent();
    plant_inject(reply);
    plant_next_sent(); /* by now the request has ended, however it did */
}

static unsigned shown_errors(void)
{
    return plant.plc.inputs[0] & 0xFEU;
}

static uint32_t next_start_to_start_us(void)
{
    const uint32_t first_us = plant_next_sent()->start_us;
    return plant_next_sent()->start_us - first_us;
}

/* ---- Modes ---- */

static void inputs_come_together_when_the_scan_ends(void **state)
{
    commission(state, "05 00 00 41 0A");
    plant_run(190 * MS);
    assert_hex(&plant.plc.inputs[1], 4, "00 00 00 00");
    plant_run(60 * MS);
    assert_hex(&plant.plc.inputs[1], 4, "AA 10 BB 11");
}

static void inputs_come_after_each_reply(void **state)
{
    commission(state, "05 00 00 42 0A");
    plant_run(50 * MS);
    assert_hex(&plant.plc.inputs[1], 4, "AA 10 00 00");
    plant_run(100 * MS);
    assert_hex(&plant.plc.inputs[1], 4, "AA 10 BB 11");
}

static void writes_repeat_in_every_scan(void **state)
{
    commission(state, "05 00 00 01 04");
    for (unsigned scan = 0; scan < 3; scan++) {
        assert_next_sent(READ_10);
        assert_next_sent(READ_11);
        assert_next_sent(WRITE_10);
    }
}

static void on_change_writes_once_at_the_start_and_then_only_changes(void **state)
{
    commission(state, "05 00 00 11 04");
    assert_next_sent(READ_10);
    assert_next_sent(READ_11);
    assert_next_sent(WRITE_10);
    assert_next_sent(READ_10);
    assert_next_sent(READ_11);
    assert_next_sent(READ_10);
    put_hex(&plant.plc.outputs[1], "12 34");
    assert_next_sent(READ_11);
    assert_next_sent("0A 06 00 01 12 34");
    assert_next_sent(READ_10);
    assert_next_sent(READ_11);
    assert_next_sent(READ_10);
}

static void on_change_repeats_a_failed_write_until_it_succeeds(void **state)
{
    project_t project = project_with("05 00 00 51 04");

    add_module(&project, "60", WRITE_10);
    plant_build(state, NULL);
    plant.devices[0].station.is_unplugged = true;
    plant_commission(&project);
    for (unsigned scan = 0; scan < 3; scan++) {
        assert_next_sent(WRITE_10);
    }
    plant_run(20 * MS);
    plant.devices[0].station.is_unplugged = false;
    assert_next_sent(WRITE_10);
    assert_silent_for(1 * SECONDS);
    assert_int_equal(plant.plc.inputs[0], READY);
}

static void on_change_ignores_what_the_device_would_not_see(void **state)
{
    project_t project = project_with("05 00 00 11 04");

    add_module(&project, "20 21", "0A 05 00 00 00 00  0A 0F 00 08 02 03");
    plant_build(state, NULL);
    plant_commission(&project);
    plant_set_outputs(1, "01 07 00");
    plant_run(200 * MS);
    put_hex(&plant.plc.outputs[1], "FF FF FF");
    assert_silent_for(200 * MS);
    assert_hex(plant.devices[0].coils, 3, "01 07 00");
}

static void a_write_takes_all_its_data_from_one_cycle(void **state)
{
    project_t project = project_with("05 00 00 01 04");

    add_module(&project, "E7", "0A 10 00 00 00 08");
    plant_build(state, NULL);
    plant_commission(&project);
    for (unsigned value = 1; value < 250; value++) {
        memset(&plant.plc.outputs[1], (int)value, 16);
        plant_run(2 * MS);
        assert_memory_equal(plant.devices[0].holding, &plant.devices[0].holding[1], 15);
        assert_int_equal(shown_errors(), 0);
    }
    assert_true(plant.devices[0].holding[0] > 200);
}

static void unpaced_requests_follow_the_reply_and_time_out_after_a_second(void **state)
{
    commission(state, "05 00 00 01 04");
    /* 8 and 7 characters of 1042 us, and twice t3.5 */
    assert_in_range(next_start_to_start_us(), 15625 + 7290, 15625 + 8100);
    commission_unit_12(state, "05 00 00 01 04", "");
    plant_next_sent();
    plant_run(990 * MS);
    assert_int_equal(plant.plc.inputs[0], 0);
    plant_run(20 * MS);
    assert_int_equal(plant.plc.inputs[0], READY | TIMEOUT);
}

static void paced_requests_keep_the_interval_which_is_the_time_out_too(void **state)
{
    commission(state, "05 00 00 41 0A");
    plant_next_sent();
    assert_in_range(next_start_to_start_us(), 100 * MS, 100 * MS + 100);
    commission_unit_12(state, "05 00 00 41 07", ""); /* the GSD file does not list 70 ms */
    assert_in_range(next_start_to_start_us(), 70 * MS + 8333, 70 * MS + 8500);
}

static void waiting_for_ever_ends_with_a_reply(void **state)
{
    commission_unit_12(state, "05 00 00 42 FF", "");
    plant_next_sent();
    assert_silent_for(3 * SECONDS);
    assert_int_equal(plant.plc.inputs[0], 0);
    plant_inject(with_crc(hex("0C 03 02 12 34")));
    plant_next_sent();
    assert_hex(plant.plc.inputs, 3, "00 12 34");
}

static void a_reply_that_has_begun_is_not_sent_over(void **state)
{
    const bytes_t reply = with_crc(hex("0C 03 02 12 34"));

    commission_unit_12(state, "05 00 00 42 02", "");
    plant_next_sent();
    assert_silent_for(frl_sim_inject(&plant.modbus_line, 18 * MS, reply.data, reply.length));
    plant_next_sent();
    assert_hex(plant.plc.inputs, 3, "00 12 34");
}

static void a_late_reply_does_not_land_in_the_next_module(void **state)
{
    project_t project = project_with("05 00 00 42 04");

    add_module(&project, "D0 D0", "0C 03 00 00 00 01  0C 03 00 09 00 01");
    plant_build(state, NULL);
    plant_commission(&project);
    plant_next_sent();
    plant_run(55 * MS);
    plant_inject(with_crc(hex("0C 03 02 12 34")));
    assert_next_sent("0C 03 00 09 00 01");
    assert_hex(&plant.plc.inputs[1], 4, "00 00 00 00");
}

static void unit_0_is_a_broadcast(void **state)
{
    project_t project = project_with("05 00 00 01 04");

    add_module(&project, "60", "00 06 00 00 00 00");
    plant_build(state, NULL);
    plant_commission(&project);
    plant_set_outputs(1, "12 34");
    plant_run(300 * MS);
    assert_hex(plant.devices[0].holding, 2, "12 34");
    assert_hex(plant.devices[1].holding, 2, "12 34");
    assert_int_equal(shown_errors(), 0);
}

/* ---- Status and monitor ---- */

static void ready_is_0_from_sending_until_the_reply_begins(void **state)
{
    const bytes_t reply = with_crc(hex("0C 03 02 12 34"));

    commission_unit_12(state, "05 00 00 42 32", "");
    plant_next_sent();
    assert_int_equal(plant.plc.inputs[0], 0);
    plant_run(20 * MS);
    assert_int_equal(plant.plc.inputs[0], 0);
    frl_sim_inject(&plant.modbus_line, 0, reply.data, reply.length);
    plant_run(4 * MS);
    for (unsigned ms = 0; ms < 20; ms++) {
        assert_int_equal(plant.plc.inputs[0], READY);
        plant_run(1 * MS);
    }
}

static void assert_shown(unsigned status, unsigned monitor)
{
    assert_int_equal(shown_errors(), status);
    assert_hex(&plant.plc.inputs[1], 4, "12 34 00 00"); /* a failed read keeps the old value */
    assert_int_equal(plant.plc.inputs[5], monitor);
    assert_hex(&plant.plc.inputs[6], 5, "00*5"); /* listed, but used by no module */
}

static void each_fault_shows_in_status_and_monitor_until_the_next_request(void **state)
{
    commission_unit_12(state, "05 00 02 42 0A", "17");
    answer_next(with_crc(hex("0C 03 02 12 34")));
    assert_shown(0, 0);
    plant_next_sent();
    assert_shown(TIMEOUT, 0x01);
    answer_next(with_crc(hex("0C 83 02")));
    assert_shown(2 << 1, 2 << 1);
    answer_next(with_crc(hex("0C 83 11")));
    assert_shown(15 << 1, 15 << 1);
    answer_next(with_crc(hex("0C 83 00")));
    assert_true(shown_errors() != 0);
    answer_next(hex("0C 03 02 56 78 00 00"));
    assert_shown(CRC, CRC);
    answer_next(with_crc(hex("0C 03 04 56 78 9A BC")));
    assert_shown(CRC, CRC);

    const bytes_t reply = with_crc(hex("0C 03 02 56 78"));
    plant_next_sent();
    frl_sim_inject_noise(&plant.modbus_line, 5 * MS, reply.data, reply.length, FRL_RX_PARITY);
    plant_next_sent();
    assert_shown(PARITY, PARITY);
    answer_next(with_crc(hex("0C 03 02 12 34")));
    assert_shown(0, 0);
}

static void monitor_bit_is_1_whatever_the_fault(void **state)
{
    commission_unit_12(state, "05 00 01 42 0A", "10");
    plant_next_sent();
    plant_next_sent();
    assert_int_equal(plant.plc.inputs[3], 0x04);
    answer_next(with_crc(hex("0C 83 02")));
    assert_int_equal(plant.plc.inputs[3], 0x04);
    answer_next(hex("0C 03 02 56 78 00 00"));
    assert_int_equal(plant.plc.inputs[3], 0x04);
    answer_next(with_crc(hex("0C 03 02 12 34")));
    assert_int_equal(plant.plc.inputs[3], 0x00);
}

static void a_unit_that_the_monitor_lacks_shows_as_15(void **state)
{
    project_t project = project_with("05 00 01 42 0A");

    add_module(&project, "D0 10", READ_10 "01 02 03 04 05 06 07 08");
    plant_build(state, NULL);
    put_hex(plant.devices[0].holding, "12 34");
    plant_commission(&project);
    plant_run(50 * MS);
    assert_hex(plant.plc.inputs, 4, "1F 12 34 00");
}

/* ---- Control ---- */

static void control_bit_0_stops_the_scan_and_keeps_its_place(void **state)
{
    commission(state, "05 00 00 42 0A");
    assert_next_sent(READ_10);
    plant_set_outputs(0, "01");
    assert_silent_for(1 * SECONDS);
    assert_hex(plant.plc.inputs, 5, "01 AA 10 00 00");
    plant.plc.outputs[0] = 0;
    assert_next_sent(READ_11);
}

static void control_bits_1_and_2_skip_reads_and_writes(void **state)
{
    commission(state, "05 00 00 42 0A");
    plant_next_sent();
    plant_set_outputs(0, "02");
    assert_next_sent(WRITE_10);
    assert_next_sent(WRITE_10);
    plant_set_outputs(0, "04");
    assert_next_sent(READ_10);
    assert_next_sent(READ_11);
    assert_next_sent(READ_10);
    plant_set_outputs(0, "06");
    assert_silent_for(1 * SECONDS);
}

static void control_bit_5_clears_errors_and_reports_none(void **state)
{
    commission_unit_12(state, "05 00 01 41 0A", "10");
    plant_run(150 * MS);
    assert_hex(plant.plc.inputs, 4, "20 00 00 04");
    plant_set_outputs(0, "20");
    assert_hex(plant.plc.inputs, 4, "00 00 00 00");
    plant_run(300 * MS);
    assert_int_equal(shown_errors() | plant.plc.inputs[3], 0);
    plant_set_outputs(0, "00");
    plant_run(150 * MS);
    assert_int_equal(shown_errors(), TIMEOUT);

    commission_unit_12(state, "05 00 00 41 0A", "");
    plant_run(150 * MS);
    plant_set_outputs(0, "20");
    assert_int_equal(shown_errors(), 0);
}

static void control_bit_6_gives_up_one_endless_wait_for_each_rising_edge(void **state)
{
    commission_unit_12(state, "05 00 00 42 FF", "");
    plant_next_sent();
    for (unsigned edge = 0; edge < 2; edge++) {
        plant_set_outputs(0, "40");
        plant_next_sent();
        assert_int_equal(plant.plc.inputs[0], TIMEOUT);
        assert_silent_for(2 * SECONDS);
        plant_set_outputs(0, "00");
    }
}

static void control_bit_6_leaves_a_timed_wait_alone(void **state)
{
    commission_unit_12(state, "05 00 00 42 64", "");
    plant_next_sent();
    plant_set_outputs(0, "40");
    plant_run(500 * MS);
    assert_int_equal(plant.plc.inputs[0], 0);
}

static void control_bit_7_restarts_the_scan_once(void **state)
{
    commission(state, "05 00 00 42 0A");
    assert_next_sent(READ_10);
    assert_next_sent(READ_11);
    plant_set_outputs(0, "80");
    assert_next_sent(READ_10);
    assert_next_sent(READ_11);
    assert_next_sent(WRITE_10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(inputs_come_together_when_the_scan_ends),
        ON_BOTH_CHIPS(inputs_come_after_each_reply),
        ON_BOTH_CHIPS(writes_repeat_in_every_scan),
        ON_BOTH_CHIPS(on_change_writes_once_at_the_start_and_then_only_changes),
        ON_BOTH_CHIPS(on_change_repeats_a_failed_write_until_it_succeeds),
        ON_BOTH_CHIPS(on_change_ignores_what_the_device_would_not_see),
        ON_BOTH_CHIPS(a_write_takes_all_its_data_from_one_cycle),
        ON_BOTH_CHIPS(unpaced_requests_follow_the_reply_and_time_out_after_a_second),
        ON_BOTH_CHIPS(paced_requests_keep_the_interval_which_is_the_time_out_too),
        ON_BOTH_CHIPS(waiting_for_ever_ends_with_a_reply),
        ON_BOTH_CHIPS(a_reply_that_has_begun_is_not_sent_over),
        ON_BOTH_CHIPS(a_late_reply_does_not_land_in_the_next_module),
        ON_BOTH_CHIPS(unit_0_is_a_broadcast),
        ON_BOTH_CHIPS(ready_is_0_from_sending_until_the_reply_begins),
        ON_BOTH_CHIPS(each_fault_shows_in_status_and_monitor_until_the_next_request),
        ON_BOTH_CHIPS(monitor_bit_is_1_whatever_the_fault),
        ON_BOTH_CHIPS(a_unit_that_the_monitor_lacks_shows_as_15),
        ON_BOTH_CHIPS(control_bit_0_stops_the_scan_and_keeps_its_place),
        ON_BOTH_CHIPS(control_bits_1_and_2_skip_reads_and_writes),
        ON_BOTH_CHIPS(control_bit_5_clears_errors_and_reports_none),
        ON_BOTH_CHIPS(control_bit_6_gives_up_one_endless_wait_for_each_rising_edge),
        ON_BOTH_CHIPS(control_bit_6_leaves_a_timed_wait_alone),
        ON_BOTH_CHIPS(control_bit_7_restarts_the_scan_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
