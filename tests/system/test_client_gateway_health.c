/* The client-mode gateway tells the truth: the monitor, the slot bits, the diagnosis and the hook;
 * backing off; and what it believes after it or a device has stalled. */
#include "gateway_plant.h"

#include <stdio.h>

#define READ_10 "0A 03 00 00 00 01"
#define UNMAPPED_AT_10 "0A 04 70 00 00 01"
#define READ_11 "0B 03 00 00 00 01"
#define WRITE_10 "0A 06 00 05 00 00"
#define LIST "0A 0B 0C 0D 0E 0F 10 11"
#define GOOD_SLOTS "94"

static char results[200];

static void note_result(void *context, uint8_t slot, const uint8_t *parameters,
                        const frl_request_t *request)
{
    const size_t used = strlen(results);

    (void)context;
    assert_int_equal(parameters[0], request->unit);
    snprintf(results + used, sizeof results - used, "[%u %s]", slot,
             request->status == FRL_OK            ? "ok"
             : request->status == FRL_ERR_TIMEOUT ? "silent"
                                                  : "refused");
}

static void commission(void **state, const char *settings, const char *identifiers,
                       const char *parameters)
{
    project_t project = project_with(settings);

    add_module(&project, identifiers, parameters);
    plant_build(state, NULL);
    put_hex(plant.devices[0].holding, "AA 00 AA 01");
    put_hex(plant.devices[1].holding, "BB 00");
    plant_commission(&project);
}

static void reply(const char *frame)
{
    plant_inject(with_crc(hex(frame)));
}

/* ---- The monitor and the slot bits ---- */

static void monitor_shows_a_failing_module_though_the_units_next_one_succeeds(void **state)
{
    for (int as_bytes = 0; as_bytes < 2; as_bytes++) {
        commission(state, as_bytes ? "05 00 02 42 04" : "05 00 01 42 04",
                   as_bytes ? "D0 D0 17" : "D0 D0 10", "0C 04 0000 0001  0C 03 0000 0001" LIST);
        for (int scan = 0; scan < 10; scan++) {
            assert_next_sent("0C 04 00 00 00 01");
            assert_next_sent("0C 03 00 00 00 01");
            reply("0C 03 02 12 34");
            plant_cycle();
            assert_hex(&plant.plc.inputs[3], as_bytes ? 5 : 3,
                       as_bytes ? "12 34 00 00 01" : "12 34 04");
        }
    }
}

static void monitor_shows_an_exception_beside_a_good_module(void **state)
{
    commission(state, "05 00 02 02 04", "D0 D0 D0 17", UNMAPPED_AT_10 READ_10 READ_11 LIST);
    plant_run(200 * MS);
    for (int sample = 0; sample < 50; sample++) {
        plant_cycle();
        assert_hex(&plant.plc.inputs[3], 12, "AA 00 BB 00  04 00*7");
    }
}

static void read_is_not_good_before_its_first_reply_but_an_unsent_write_is_no_fault(void **state)
{
    commission(state, "05 00 01 41 32", "D0 60 " GOOD_SLOTS " 10", "0C 03 0000 0001" WRITE_10 LIST);
    assert_hex(&plant.plc.inputs[1], 8, "00 00  00*5  04");
}

static void slot_bits_follow_each_module_across_empty_slots(void **state)
{
    commission(state, "05 00 00 02 04", "D0 00 " GOOD_SLOTS " D0 00*31 60 D0",
               READ_10 UNMAPPED_AT_10 WRITE_10 READ_11);
    plant_run(300 * MS);
    assert_hex(&plant.plc.inputs[3], 5, "04 00 00 00 60"); /* slots 3, 38 and 39 */
    plant.devices[1].station.is_unplugged = true;
    plant_run(1500 * MS);
    assert_hex(&plant.plc.inputs[3], 5, "04 00 00 00 20");
    plant_set_outputs(0, "20"); /* "report no errors" does not make a value good */
    plant_run(1500 * MS);
    assert_hex(&plant.plc.inputs[3], 5, "04 00 00 00 20");
}

static void slot_bits_come_once_and_before_the_monitor(void **state)
{
    project_t twice = project_with("05 00 00 41 04");
    project_t last = project_with("05 00 01 41 04");

    add_module(&twice, GOOD_SLOTS GOOD_SLOTS, "");
    add_module(&last, "10" GOOD_SLOTS, LIST);
    plant_build(state, NULL);
    assert_refused(&twice, 4, FRL_DP_TOO_MANY_MODULES);
    assert_refused(&last, 3, FRL_DP_MISPLACED_MODULE);
}

static void monitor_tells_the_truth_again_when_control_bit_5_ends(void **state)
{
    commission(state, "05 00 01 42 04", "D0 10", "0C 03 0000 0001" LIST);
    plant_run(100 * MS);
    plant_set_outputs(0, "21");
    assert_int_equal(plant.plc.inputs[3], 0);
    plant_set_outputs(0, "01");
    assert_int_equal(plant.plc.inputs[3], 0x04);
}

/* ---- Diagnosis and the hook ---- */

static void assert_diagnosis(const char *expected)
{
    assert_hex(plant.plc.diagnosis, plant.plc.diagnosis_length, expected);
}

static void diagnosis_names_the_first_failing_slot_if_the_plc_asks_for_it(void **state)
{
    commission(state, "05 00 00 4A 04", "00 D0 D0", READ_11 READ_10);
    plant_run(300 * MS);
    const uint32_t at_start = plant.plc.diagnoses;
    plant.devices[0].station.is_unplugged = true;
    plant_run(300 * MS);
    assert_diagnosis("08 0C 00 02 FE 01 03 05 23");
    assert_int_equal(plant.plc.diagnoses, at_start + 1);
    plant.devices[1].station.is_unplugged = true;
    plant_run(300 * MS);
    assert_diagnosis("08 0C 00 02 FE 01 03 04 23");
    plant.devices[1].station.is_unplugged = false;
    plant_run(300 * MS);
    assert_diagnosis("08 0C 00 02 FE 01 03 05 23");
    plant.devices[0].station.is_unplugged = false;
    plant_run(300 * MS);
    assert_diagnosis("00 0C 00 02 FE 01");
    assert_int_equal(plant.plc.losses, 0);
}

static void diagnosis_tells_exceptions_from_damage_and_ends_with_its_project(void **state)
{
    project_t without = project_with("05 00 00 42 04");

    commission(state, "05 00 00 4A 32", "D0", "0C 03 0000 0001");
    plant_next_sent();
    reply("0C 83 02");
    plant_next_sent();
    assert_diagnosis("08 0C 00 02 FE 01 03 03 24");
    plant_inject(hex("0C 03 02 56 78 00 00"));
    plant_next_sent();
    assert_diagnosis("08 0C 00 02 FE 01 03 03 25");

    add_module(&without, "D0", "0C 03 0000 0001");
    plant_commission(&without);
    plant_run(2 * SECONDS);
    assert_diagnosis("00 0C 00 02 FE 01");
}

static void application_hears_once_of_each_failure_and_each_recovery(void **state)
{
    commission(state, "05 00 00 42 04", "D0 00 D0 D0", READ_10 READ_11 UNMAPPED_AT_10);
    results[0] = '\0';
    plant.gateway_config.on_result = note_result;
    plant_run(500 * MS);
    plant.devices[1].station.is_unplugged = true;
    plant_run(500 * MS);
    plant.devices[1].station.is_unplugged = false;
    plant_run(500 * MS);
    assert_string_equal(results, "[6 refused][5 silent][5 ok]");
}

/* ---- Backing off ---- */

#define SEVEN_LIVE                                                        \
    "0A 03 0000 0001  0A 04 0000 0001  0A 03 0000 0002  0A 04 0000 0002 " \
    "0B 03 0000 0001  0B 04 0000 0001  0B 03 0000 0002"
#define THREE_DEAD "0C 03 0000 0001  0D 03 0000 0001  0E 03 0000 0001"

static unsigned served_in_a_minute(void **state, const char *settings, bool has_dead_units)
{
    commission(state, settings,
               has_dead_units ? "D0 D0 D1 D1 D0 D0 D1 D0*3" : "D0 D0 D1 D1 D0 D0 D1",
               has_dead_units ? SEVEN_LIVE THREE_DEAD : SEVEN_LIVE);
    plant_run(8 * SECONDS);
    const unsigned before = plant.devices[0].server.requests;
    plant_run(30 * SECONDS);
    return 2U * (plant.devices[0].server.requests - before);
}

static void three_dead_units_of_ten_cost_the_others_under_a_quarter(void **state)
{
    const unsigned alone = served_in_a_minute(state, "05 00 00 02 04", false);

    assert_in_range(served_in_a_minute(state, "05 00 00 06 04", true), alone * 8 / 10, alone);
    assert_in_range(served_in_a_minute(state, "05 00 00 02 04", true), 1, alone / 10);
}

static void each_dead_unit_gets_its_turn_and_is_missed_meanwhile(void **state)
{
    commission(state, "05 00 01 46 04", "D0*4 10", "0C 03 0000 0001" READ_10 READ_11 READ_11 LIST);
    plant.devices[0].station.is_unplugged = plant.devices[1].station.is_unplugged = true;
    plant_run(2 * SECONDS);
    for (unsigned i = 0; i < PLANT_DEVICES; i++) {
        assert_int_equal(plant.plc.inputs[9], i == 0 ? 0x07 : 0x06);
        plant.devices[i].station.is_unplugged = false;
        plant_run(4 * 1200 * MS); /* a rest for each module */
    }
    assert_hex(&plant.plc.inputs[3], 7, "AA 00 BB 00 BB 00 04");
}

static void one_lost_reply_is_no_reason_to_back_off(void **state)
{
    commission(state, "05 00 00 46 04", "D0 D0", "0D 03 0000 0001  0C 03 0000 0001");
    for (int scan = 0; scan < 8; scan++) {
        if (scan < 2) {
            assert_next_sent("0D 03 00 00 00 01");
        }
        assert_next_sent("0C 03 00 00 00 01");
        if (scan != 4) {
            reply("0C 03 02 12 34");
        }
    }
}

/* ---- Stalls ---- */

static void device_that_answers_the_requests_it_missed_fills_no_wrong_module(void **state)
{
    commission(state, "05 00 00 42 0A", "D0 D0", "0C 03 0000 0001  0C 03 0001 0001");
    assert_next_sent("0C 03 00 00 00 01");
    assert_next_sent("0C 03 00 01 00 01");
    reply("0C 03 02 AA 00");
    reply("0C 03 02 AA 01");
    assert_next_sent("0C 03 00 01 00 01");
    assert_hex(&plant.plc.inputs[1], 4, "00 00 00 00");
    reply("0C 03 02 AA 01");
    assert_next_sent("0C 03 00 00 00 01");
    reply("0C 03 02 AA 00");
    assert_next_sent("0C 03 00 01 00 01");
    assert_hex(&plant.plc.inputs[1], 4, "AA 00 AA 01");
}

static void write_that_waits_for_the_line_dies_with_its_plc(void **state)
{
    commission(state, "05 00 00 82 04", "D0 60", "0C 03 0000 0001" WRITE_10);
    plant_set_outputs(0, "00 12 34");
    plant_next_sent();
    plant_run(1050 * MS); /* into the rest after the time-out */
    frl_sim_stall(&plant.sim, &plant.gateway_task, 500 * MS);
    plant_plc_off();
    assert_silent_for(3 * SECONDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(monitor_shows_a_failing_module_though_the_units_next_one_succeeds),
        ON_BOTH_CHIPS(monitor_shows_an_exception_beside_a_good_module),
        ON_BOTH_CHIPS(read_is_not_good_before_its_first_reply_but_an_unsent_write_is_no_fault),
        ON_BOTH_CHIPS(slot_bits_follow_each_module_across_empty_slots),
        ON_BOTH_CHIPS(slot_bits_come_once_and_before_the_monitor),
        ON_BOTH_CHIPS(monitor_tells_the_truth_again_when_control_bit_5_ends),
        ON_BOTH_CHIPS(diagnosis_names_the_first_failing_slot_if_the_plc_asks_for_it),
        ON_BOTH_CHIPS(diagnosis_tells_exceptions_from_damage_and_ends_with_its_project),
        ON_BOTH_CHIPS(application_hears_once_of_each_failure_and_each_recovery),
        ON_CHIP(three_dead_units_of_ten_cost_the_others_under_a_quarter, with_software_slave),
        ON_BOTH_CHIPS(each_dead_unit_gets_its_turn_and_is_missed_meanwhile),
        ON_BOTH_CHIPS(one_lost_reply_is_no_reason_to_back_off),
        ON_BOTH_CHIPS(device_that_answers_the_requests_it_missed_fills_no_wrong_module),
        ON_BOTH_CHIPS(write_that_waits_for_the_line_dies_with_its_plc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
