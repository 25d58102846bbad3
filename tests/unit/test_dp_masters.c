/* Masters that repeat themselves, give up or change parameters live, and a slave that stalls. */
#include "dp_bench.h"
#include "dp_rack.h"

#define EXCHANGE(outputs, expected) assert_answer(DP_NO_SAP, outputs, expected)
#define UNOWNED "02 05 00 FF 12 34"
#define RUNNING "00 0C 00 03 12 34"
#define LEFT "[wait_prm][clear 00 00]"
#define SET_PRM "B8 0A 0A 00 12 34 01 00 00 00"

#define OUTPUTS_7D "68 05 05 68 0B 03 7D AA 55 8A 16"
#define OUTPUTS_5D "68 05 05 68 0B 03 5D 11 22 9E 16"
#define FIRST_DIAGNOSIS "68 05 05 68 8B 83 6D 3C 3E F5 16"
#define INPUTS "68 05 05 68 03 0B 08 00 00 16 16"

/* Its Data_Exchange has the count bit of the telegrams with control byte 5D. */
static void bring_up_with_outputs(void **state)
{
    dp_bring_up(state);
    EXCHANGE("BE EF", "08 00 00");
    assert_log("[outputs BE EF]");
}

/* ---- Repeats ---- */

static void diagnosis_with_the_count_bit_of_a_lost_exchange_is_answered(void **state)
{
    static const frl_dp_family_t families[] = {{.format = FRL_DP_INPUT, .size = 2},
                                               {.format = FRL_DP_OUTPUT, .size = 3}};
    frl_dp_description_t description = dp_two_each_way;

    description.families = families;
    dp_prepare(&description);
    dp_bench.config.station = dp_bench.station = 7;
    dp_bench.master_address = 2;
    dp_start(dp_chip_on(state, &dp_bench.slave.stream, 19200));
    dp_configure("", "11 22");
    for (int i = 0; i < 2; i++) {
        assert_reply("68 06 06 68 07 02 7D 00 BE EF 33 16", "68 05 05 68 02 07 08 00 00 11 16");
    }
    assert_reply("68 05 05 68 87 82 7C 3C 3E FF 16",
                 "68 0B 0B 68 82 87 08 3E 3C 00 0C 00 02 12 34 DF 16");
    assert_log("[wait_cfg][exchange][outputs 00 BE EF]");
}

static void repeat_exchange(void)
{
    (void)dp_send(OUTPUTS_5D);
}

static void repeat_diagnosis(void)
{
    (void)dp_send("68 05 05 68 8B 83 5D 3C 3E E5 16");
}

static void repeat_diagnosis_after_a_broadcast(void)
{
    dp_control("00 00");
    repeat_diagnosis();
}

static void repeat_diagnosis_after_another_master(void)
{
    (void)dp_send("68 05 05 68 8B 84 6D 3B 3E F5 16");
    repeat_diagnosis();
}

static void search_again(void)
{
    (void)dp_send(FIRST_DIAGNOSIS);
}

/* What a master that hears no reply may do for ever. */
static void (*const deaf_masters[])(void) = {repeat_exchange, repeat_diagnosis, search_again,
                                             repeat_diagnosis_after_a_broadcast,
                                             repeat_diagnosis_after_another_master};

static void repeats_do_not_keep_outputs_alive_past_the_watchdog(void **state)
{
    const uint32_t limit_us = dp_chip_is_vpc3(state) ? 2000000 : 1000000;

    for (size_t i = 0; i < LENGTH(deaf_masters); i++) {
        bring_up_with_outputs(state);
        const uint32_t since_us = frl_sim_now_us(&dp_bench.sim);
        while (frl_sim_now_us(&dp_bench.sim) - since_us < limit_us) {
            dp_wait_ms(100);
            deaf_masters[i]();
        }
        assert_log(LEFT);
        assert_reply(FIRST_DIAGNOSIS, "68 0B 0B 68 83 8B 08 3E 3C " UNOWNED " DC 16");
    }
}

static void without_a_watchdog_31_repeats_end_data_exchange(void **state)
{
    for (size_t i = 0; i < LENGTH(deaf_masters); i++) {
        dp_power_on(state, &dp_two_each_way);
        assert_answer(DP_SAP_SET_PRM, "80 01 01 00 12 34 00", "E5");
        assert_answer(DP_SAP_CHK_CFG, "11 21", "E5");
        assert_diagnosis("00 04 00 03 12 34");
        EXCHANGE("BE EF", "08 00 00");
        for (int repeats = 0; repeats < 30; repeats++) {
            deaf_masters[i]();
        }
        assert_log("[wait_cfg][exchange][outputs BE EF]");
        deaf_masters[i]();
        assert_log(LEFT);
    }
}

static void master_that_needs_15_retries_for_each_request_keeps_its_slave(void **state)
{
    bring_up_with_outputs(state);
    for (int cycle = 0; cycle < 6; cycle++) {
        for (int retry = 0; retry < 15; retry++) {
            dp_bench.fcb ^= DP_FC_FCB;
            EXCHANGE("BE EF", "08 00 00");
        }
        EXCHANGE("BE EF", "08 00 00");
        assert_log("[outputs BE EF]");
    }
}

static void static_diagnosis_keeps_the_master_for_as_long_as_it_lasts(void **state)
{
    bring_up_with_outputs(state);
    assert_int_equal(frl_dp_device_set_diagnosis(&dp_bench.device, NULL, 0, FRL_DP_DIAG_STATIC),
                     FRL_OK);
    for (int i = 0; i < 40; i++) {
        dp_wait_ms(100);
        assert_diagnosis("00 0E 00 03 12 34");
    }
    assert_int_equal(frl_dp_device_set_diagnosis(&dp_bench.device, NULL, 0, 0), FRL_OK);
    assert_diagnosis(RUNNING);
    assert_log("");
}

/* ---- Set_Prm without Chk_Cfg ---- */

static void exchange_after_new_parameters_makes_the_slave_ask_for_a_start_up(void **state)
{
    bring_up_with_outputs(state);
    assert_answer(DP_SAP_SET_PRM, SET_PRM, "E5");
    (void)dp_ask(DP_NO_SAP, "01 02");
    assert_diagnosis(UNOWNED);
    assert_log("[wait_cfg][clear 00 00][wait_prm]");
}

static void exchange_after_new_parameters_does_so_in_sync_mode_too(void **state)
{
    bring_up_with_outputs(state);
    dp_control("20 00");
    assert_answer(DP_SAP_SET_PRM, SET_PRM, "E5");
    (void)dp_ask(DP_NO_SAP, "01 02");
    assert_diagnosis(UNOWNED);
}

static void master_that_never_sends_chk_cfg_is_asked_for_a_start_up(void **state)
{
    dp_power_on(state, &dp_two_each_way);
    assert_answer(DP_SAP_SET_PRM, SET_PRM, "E5");
    assert_diagnosis("02 0C 00 03 12 34");
    for (int i = 0; i < 31; i++) {
        dp_wait_ms(50);
        (void)dp_ask(DP_SAP_SLAVE_DIAG, "");
    }
    assert_diagnosis(UNOWNED);
}

static void fail_safe_bit_is_accepted_where_the_gsd_file_offers_it(void **state)
{
    static const char *const others[] = {"C0 00 00", "44 00 00", "00 40 00", "00 00 40"};
    frl_dp_description_t plain = dp_two_each_way;

    dp_power_on(state, &dp_rack);
    dp_configure("40 00 00 05 81 FF F6", "10");
    assert_diagnosis(RUNNING);
    dp_power_on(state, &dp_two_each_way);
    dp_configure("40 00 00", "11 21");
    assert_diagnosis(RUNNING);
    for (size_t i = 0; i < LENGTH(others); i++) {
        dp_configure(others[i], "11 21");
        assert_diagnosis("42 05 00 FF 12 34");
    }
    plain.features = FRL_DP_SYNC | FRL_DP_FREEZE;
    dp_power_on(state, &plain);
    dp_configure("40 00 00", "11 21");
    assert_diagnosis("42 05 00 FF 12 34");
}

/* ---- A verdict that takes its time ---- */

#define LONG_PARAMETERS RACK_STATION "01 0A 00 08  02 0A 00 08  03 0B 00 08  04 0B 00 08"
#define LONG_IDENTIFIERS "10 10 10 10 10"

static unsigned modules_told;

static uint8_t note_module(void *context, const frl_dp_module_t *module)
{
    (void)context;
    modules_told = module->slot;
    return FRL_DP_ACCEPTED;
}

static uint32_t resumed_us;
static frl_dp_chip_ops_t slow_ops;
static const frl_dp_chip_t *real_chip;

/* Lets the check go on only every 50 ms, and serves the line meanwhile. */
static uint32_t poll_slowly(void *context, uint32_t now_us, frl_dp_event_t *event)
{
    const uint32_t wait_us = real_chip->ops->poll(context, now_us, event);

    if (event->kind == FRL_DP_EVENT_RESUME && now_us - resumed_us < 50000) {
        assert_true(real_chip->ops->postpone(context));
        event->kind = FRL_DP_EVENT_NONE;
        return 100;
    }
    resumed_us = event->kind != FRL_DP_EVENT_NONE ? now_us : resumed_us;
    return wait_us;
}

static void begin_slow_start_up(void **state)
{
    static frl_dp_chip_t chip;

    dp_prepare(&dp_rack);
    dp_bench.config.on_module = note_module;
    real_chip = dp_chip_on(state, &dp_bench.slave.stream, 19200);
    slow_ops = *real_chip->ops;
    slow_ops.poll = poll_slowly;
    chip = (frl_dp_chip_t){&slow_ops, real_chip->context};
    dp_start(&chip);
    dp_configure(LONG_PARAMETERS, LONG_IDENTIFIERS);
}

static void slave_says_not_ready_and_keeps_its_old_configuration_while_it_judges(void **state)
{
    begin_slow_start_up(state);
    assert_diagnosis("02 0C 00 03 12 34");
    assert_answer(DP_SAP_GET_CFG, "", "08 10");
    EXCHANGE("55*200", "03");
    assert_answer(DP_SAP_CHK_CFG, LONG_IDENTIFIERS, "E5");
    assert_log("[wait_cfg]");
    dp_wait_ms(600);
    assert_diagnosis(RUNNING);
    assert_answer(DP_SAP_GET_CFG, "", "08 " LONG_IDENTIFIERS);
    assert_int_equal(modules_told, 5);
}

static void newer_configuration_takes_the_place_of_the_one_being_judged(void **state)
{
    begin_slow_start_up(state);
    assert_answer(DP_SAP_CHK_CFG, "10 10 10 10 11", "E5");
    for (int i = 0; i < 5; i++) {
        dp_wait_ms(400);
        (void)dp_ask(DP_SAP_SLAVE_DIAG, "");
    }
    assert_diagnosis("0E 05 00 FF 12 34 03 05 07");
    assert_null(strstr(dp_bench.log, "[exchange]"));
}

static void master_that_gives_up_meanwhile_gets_no_data_exchange(void **state)
{
    begin_slow_start_up(state);
    assert_answer(DP_SAP_SET_PRM, "40 01 01 00 12 34 00", "E5");
    dp_wait_ms(900);
    assert_diagnosis(UNOWNED);
    assert_log("[wait_cfg][wait_prm]");
}

static void chip_that_cannot_postpone_gets_its_verdict_at_once(void **state)
{
    begin_slow_start_up(state);
    slow_ops.postpone = NULL;
    dp_configure(LONG_PARAMETERS, LONG_IDENTIFIERS);
    assert_diagnosis(RUNNING);
}

/* ---- Stalls of the software slave ---- */

static uint32_t inject(uint32_t delay_us, const char *text, unsigned events)
{
    const bytes_t bytes = hex(text);
    return frl_sim_inject_noise(&dp_bench.line, delay_us, bytes.data, bytes.length, events);
}

static void assert_sent_after_stall(const char *expected)
{
    bytes_t heard;

    frl_sim_stall(&dp_bench.sim, &dp_bench.task, 200000);
    dp_wait_ms(199);
    (void)frl_sim_receive(&dp_bench.master.stream, heard.data, sizeof heard.data);
    dp_wait_ms(100);
    heard.length = frl_sim_receive(&dp_bench.master.stream, heard.data, sizeof heard.data);
    assert_hex(heard.data, heard.length, expected);
}

static void of_the_requests_during_a_stall_only_the_last_is_served(void **state)
{
    dp_bring_up(state);
    (void)inject(inject(inject(0, OUTPUTS_5D, 0) + 9000, OUTPUTS_7D, 0) + 9000, OUTPUTS_7D, 0);
    assert_sent_after_stall(INPUTS);
    assert_log("[outputs AA 55]");
}

static void request_with_anything_behind_it_is_given_up(void **state)
{
    static const struct {
        const char *bytes;
        unsigned events;
    } followers[] = {{"DC 03 03", 0},
                     {"68 05", 0},
                     {"69 05 05", 0},
                     {"68 05 05", FRL_RX_PARITY},
                     {"00", FRL_RX_OVERRUN}};

    for (size_t i = 0; i < LENGTH(followers); i++) {
        dp_bring_up(state);
        (void)inject(inject(0, OUTPUTS_5D, 0) + 9000, followers[i].bytes, followers[i].events);
        assert_sent_after_stall("");
        assert_log("");
    }
}

static void one_glitch_behind_a_request_does_not_cost_the_reply(void **state)
{
    dp_bring_up(state);
    (void)inject(inject(0, OUTPUTS_5D, 0), "00", FRL_RX_FRAMING);
    assert_sent_after_stall(INPUTS);
}

static void clear_during_a_stall_is_obeyed(void **state)
{
    bring_up_with_outputs(state);
    (void)inject(inject(0, "68 07 07 68 FF 83 46 3A 3E 02 00 42 16", 0) + 9000, "DC 03 03", 0);
    assert_sent_after_stall("");
    assert_log("[clear 00 00]");
}

static void outputs_that_waited_out_the_watchdog_are_not_applied(void **state)
{
    dp_bring_up(state);
    (void)inject(0, OUTPUTS_5D, 0);
    frl_sim_stall(&dp_bench.sim, &dp_bench.task, 1100000);
    dp_wait_ms(1200);
    assert_log(LEFT);
}

static void reply_that_a_stall_has_cut_off_is_not_continued(void **state)
{
    uint8_t heard[FRL_SIM_BUFFER];

    dp_bring_up(state);
    dp_bench.slave.config.send_buffer = 1;
    frl_sim_run(&dp_bench.sim, inject(0, OUTPUTS_5D, 0) + 2000);
    frl_sim_stall(&dp_bench.sim, &dp_bench.task, 50000);
    dp_wait_ms(40);
    assert_in_range(frl_sim_receive(&dp_bench.master.stream, heard, sizeof heard), 12, 18);
    dp_wait_ms(40);
    assert_int_equal(frl_sim_receive(&dp_bench.master.stream, heard, sizeof heard), 0);
    assert_false(dp_bench.slave.is_driving);
    assert_log("");
}

static void request_is_given_up_after_a_second_even_without_a_watchdog(void **state)
{
    dp_power_on(state, &dp_two_each_way);
    assert_answer(DP_SAP_SET_PRM, "80 01 01 C8 12 34 00", "E5");
    assert_answer(DP_SAP_CHK_CFG, "11 21", "E5");
    const uint32_t frames = dp_bench.line.frames;
    frl_sim_run(&dp_bench.sim, inject(0, OUTPUTS_7D, 0) + 2000); /* into min Tsdr */
    frl_sim_stall(&dp_bench.sim, &dp_bench.task, 1000000);
    dp_wait_ms(1100);
    assert_int_equal(dp_bench.line.frames, frames);
    assert_log("[wait_cfg][exchange]");
}

#define ON_SOFTWARE_SLAVE(test) ON_CHIP(test, with_software_slave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_SOFTWARE_SLAVE(diagnosis_with_the_count_bit_of_a_lost_exchange_is_answered),
        ON_BOTH_CHIPS(repeats_do_not_keep_outputs_alive_past_the_watchdog),
        ON_SOFTWARE_SLAVE(without_a_watchdog_31_repeats_end_data_exchange),
        ON_BOTH_CHIPS(master_that_needs_15_retries_for_each_request_keeps_its_slave),
        ON_BOTH_CHIPS(static_diagnosis_keeps_the_master_for_as_long_as_it_lasts),
        ON_BOTH_CHIPS(exchange_after_new_parameters_makes_the_slave_ask_for_a_start_up),
        ON_BOTH_CHIPS(exchange_after_new_parameters_does_so_in_sync_mode_too),
        ON_BOTH_CHIPS(master_that_never_sends_chk_cfg_is_asked_for_a_start_up),
        ON_BOTH_CHIPS(fail_safe_bit_is_accepted_where_the_gsd_file_offers_it),
        ON_BOTH_CHIPS(slave_says_not_ready_and_keeps_its_old_configuration_while_it_judges),
        ON_BOTH_CHIPS(newer_configuration_takes_the_place_of_the_one_being_judged),
        ON_BOTH_CHIPS(master_that_gives_up_meanwhile_gets_no_data_exchange),
        ON_BOTH_CHIPS(chip_that_cannot_postpone_gets_its_verdict_at_once),
        ON_SOFTWARE_SLAVE(of_the_requests_during_a_stall_only_the_last_is_served),
        ON_SOFTWARE_SLAVE(request_with_anything_behind_it_is_given_up),
        ON_SOFTWARE_SLAVE(one_glitch_behind_a_request_does_not_cost_the_reply),
        ON_SOFTWARE_SLAVE(clear_during_a_stall_is_obeyed),
        ON_SOFTWARE_SLAVE(outputs_that_waited_out_the_watchdog_are_not_applied),
        ON_SOFTWARE_SLAVE(reply_that_a_stall_has_cut_off_is_not_continued),
        ON_SOFTWARE_SLAVE(request_is_given_up_after_a_second_even_without_a_watchdog),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
