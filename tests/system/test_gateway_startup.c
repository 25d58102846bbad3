/* What the gateways take at start-up, and what they refuse, with which slot, reason and words. */
#include "gateway_plant.h"

#define CLIENT "05 00 00 41 04"
#define MONITORED "05 00 01 41 04"
#define SERVER "05 00 01"
#define READ "0A 03 00 00 00 01"
#define LIST "01 02 03 04 05 06 07 08"

static const plant_config_t server_mode = {.is_server = true};

typedef struct {
    const char *parameters; /* after the reserved bytes */
    const char *identifiers;
    unsigned slot;
    unsigned reason;
} wrong_t;

/* One gateway meets them all, and then a right project. */
static void assert_all_refused(const wrong_t *cases, size_t count, const char *settings)
{
    for (size_t i = 0; i < count; i++) {
        project_t project = project_with(cases[i].parameters);
        project.identifiers = hex(cases[i].identifiers);
        assert_refused(&project, cases[i].slot, cases[i].reason);
    }
    const project_t right = project_with(settings);
    plant_commission(&right);
    plant_cycle();
    assert_hex(plant.plc.diagnosis, plant.plc.diagnosis_length, "00 0C 00 02 FE 01");
    assert_int_equal(frl_gateway_leds(&plant.gateway.common), FRL_LED_DATA_EXCHANGE);
}

static void bad_device_bytes_give_prm_fault(void **state)
{
    static const wrong_t cases[] = {
        {"05 00 00 41", "10 20", 0, FRL_DP_PARAMETER_LENGTH},
        {"0A 00 00 41 04", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 04 00 41 04", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 09 41 04", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 00 40 04", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 00 43 04", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 00 61 04", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 00 41 00", "10 20", 0, FRL_DP_BAD_VALUE},
    };
    plant_build(state, NULL);
    assert_all_refused(cases, LENGTH(cases), CLIENT);
}

static void bad_reserved_bytes_give_prm_fault(void **state)
{
    plant_build(state, NULL);
    for (size_t at = 0; at < 3; at++) {
        project_t project = project_with(CLIENT);
        project.parameters.data[at] = 0x80;
        assert_refused(&project, 0, FRL_DP_RESERVED_NOT_ZERO);
    }
}

static void bad_module_parameters_give_cfg_fault(void **state)
{
    static const wrong_t cases[] = {
        {CLIENT READ "00 03 00 00 00 01", "10 20 D0 00 D0", 5, FRL_DP_BAD_VALUE},
        {CLIENT "00 01 00 00 00 08", "10 20 10", 3, FRL_DP_BAD_VALUE},
        {CLIENT "0A 0F 00 00 02 11", "10 20 21", 3, FRL_DP_BAD_VALUE},
        {CLIENT "0A 0F 00 00 02 00", "10 20 21", 3, FRL_DP_BAD_VALUE},
        {CLIENT "0A 03 FF FF 00 02", "10 20 D1", 3, FRL_GATEWAY_PAST_LAST_ADDRESS},
        {CLIENT "0A 0F FF 01 20 00", "10 20 80 1F", 3, FRL_GATEWAY_PAST_LAST_ADDRESS},
        {CLIENT READ "0A 03 00", "10 20 D0 D0", 4, FRL_DP_PARAMETER_LENGTH},
        {CLIENT READ "00", "10 20 D0", 3, FRL_DP_PARAMETER_LENGTH},
    };
    plant_build(state, NULL);
    assert_all_refused(cases, LENGTH(cases), CLIENT);
}

static void identifiers_that_disagree_with_their_parameters_give_cfg_fault(void **state)
{
    static const wrong_t cases[] = {
        {CLIENT READ, "10 20 D1", 3, FRL_DP_WRONG_CONSTANT},
        {CLIENT READ, "10 20 E0", 3, FRL_DP_WRONG_CONSTANT},
        {CLIENT "0A 07 00 00 00 01", "10 20 D0", 3, FRL_DP_WRONG_CONSTANT},
        {CLIENT "0A 06 00 00 00 01", "10 20 60", 3, FRL_DP_WRONG_CONSTANT},
        {CLIENT "0A 0F 00 00 01 08", "10 20 21", 3, FRL_DP_WRONG_CONSTANT},
        {CLIENT "0A 03 00 00 00 11", "10 20 40 D0", 3, FRL_DP_UNKNOWN_MODULE},
        {CLIENT "0A 03 00 00 00 3E", "10 20 40 FD", 3, FRL_DP_UNKNOWN_MODULE},
        {CLIENT READ, "10 20 50", 3, FRL_DP_UNKNOWN_MODULE},
    };
    plant_build(state, NULL);
    assert_all_refused(cases, LENGTH(cases), CLIENT);
}

static void misplaced_status_and_control_modules_give_cfg_fault(void **state)
{
    static const wrong_t cases[] = {
        {CLIENT, "20 10", 1, FRL_DP_MISPLACED_MODULE},
        {CLIENT, "00 10 20", 1, FRL_DP_MISPLACED_MODULE},
        {CLIENT READ, "10 D0 20", 2, FRL_DP_MISPLACED_MODULE},
        {CLIENT, "10", 2, FRL_DP_MISSING_MODULE},
        {CLIENT, "10 20 10", 3, FRL_DP_MISPLACED_MODULE},
        {CLIENT READ, "10 20 D0 20", 4, FRL_DP_MISPLACED_MODULE},
    };
    plant_build(state, NULL);
    assert_all_refused(cases, LENGTH(cases), CLIENT);
}

static void the_monitor_is_last_and_there_exactly_when_asked_for(void **state)
{
    static const wrong_t cases[] = {
        {MONITORED, "10 20", 2, FRL_GATEWAY_WRONG_MONITOR},
        {MONITORED READ, "10 20 D0 00", 3, FRL_GATEWAY_WRONG_MONITOR},
        {CLIENT READ LIST, "10 20 D0 10", 4, FRL_GATEWAY_WRONG_MONITOR},
        {MONITORED READ LIST, "10 20 D0 17", 4, FRL_GATEWAY_WRONG_MONITOR},
        {MONITORED READ LIST LIST, "10 20 D0 11", 4, FRL_GATEWAY_WRONG_MONITOR},
        {MONITORED LIST READ, "10 20 10 D0", 3, FRL_DP_MISPLACED_MODULE},
    };
    plant_build(state, NULL);
    assert_all_refused(cases, LENGTH(cases), CLIENT);
}

#define READ_120 "0A 03 00 00 00 3C"
#define WRITE_64 "0A 10 00 00 00 20"

static void too_much_data_or_too_many_slots_give_cfg_fault(void **state)
{
    static const wrong_t cases[] = {
        {CLIENT READ_120 READ_120 "0A 01 00 00 00 20", "10 20 40 FB 40 FB 13", 5,
         FRL_DP_TOO_MUCH_DATA},
        {CLIENT WRITE_64 WRITE_64 WRITE_64 "0A 10 00 00 00 1A", "10 20 80 DF 80 DF 80 DF 80 D9", 6,
         FRL_DP_TOO_MUCH_DATA},
        {CLIENT READ, "10 20 00*37 D0", 40, FRL_DP_TOO_MANY_MODULES},
    };
    plant_build(state, NULL);
    assert_all_refused(cases, LENGTH(cases), CLIENT);
}

#define WORDS_IN_7 "04 20 04 20 04 20 04 20 04 20 04 20 04 20"
#define BITS_OUT_15 "0110 0110 0110 0110 0110 0110 0110 0110 0110 0110 0110 0110 0110 0110 0110"

static void server_mode_refuses_in_the_same_way(void **state)
{
    static const wrong_t cases[] = {
        {"05 00", "10 20", 0, FRL_DP_PARAMETER_LENGTH},
        {"02 00 01", "10 20", 0, FRL_DP_BAD_VALUE},
        {"0A 00 01", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 04 01", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 00", "10 20", 0, FRL_DP_BAD_VALUE},
        {"05 00 F8", "10 20", 0, FRL_DP_BAD_VALUE},
        {SERVER, "20 10", 1, FRL_DP_MISPLACED_MODULE},
        {SERVER "00 02", "10 20 10", 3, FRL_DP_WRONG_CONSTANT},
        {SERVER "03 02", "10 20 D0", 3, FRL_DP_WRONG_CONSTANT},
        {SERVER "00 11", "10 20 40 10", 3, FRL_DP_UNKNOWN_MODULE},
        {SERVER "00 01", "10 20 00*18 10", 21, FRL_DP_TOO_MANY_MODULES},
        {SERVER WORDS_IN_7 "04 14", "10 20 DF*7 D9", 10, FRL_DP_TOO_MUCH_DATA},   /* 122 words */
        {SERVER BITS_OUT_15 "01 04", "10 20 2F*15 23", 18, FRL_DP_TOO_MUCH_DATA}, /* 1952 bits */
    };
    plant_build(state, &server_mode);
    assert_all_refused(cases, LENGTH(cases), SERVER);
}

static void a_line_that_the_uart_lacks_is_refused(void **state)
{
    const project_t project = project_with("09 00 00 41 04");

    plant_build(state, &(plant_config_t){.max_modbus_baud = 57600});
    assert_refused(&project, 0, FRL_GATEWAY_UNSUPPORTED_LINE);
    assert_string_equal(plant.refusal, "station: UART lacks baud rate or format");
    assert_int_equal(plant.modbus_station.format.baud, 9600);
}

static void the_application_is_told_in_words(void **state)
{
    project_t project = project_with(CLIENT);

    plant_build(state, NULL);
    add_module(&project, "D1", "0A 03 FF FF 00 02");
    assert_refused(&project, 3, FRL_GATEWAY_PAST_LAST_ADDRESS);
    assert_string_equal(plant.refusal, "slot 3: request runs past address 65535");
    project.parameters.data[8] = 0;
    assert_refused(&project, 3, FRL_DP_BAD_VALUE);
    assert_non_null(strstr(plant.refusal, "slot 3"));
    assert_non_null(strstr(plant.refusal, frl_dp_reason_name(FRL_DP_BAD_VALUE)));
}

static void every_baud_rate_and_format_reaches_the_uart(void **state)
{
    static const uint32_t bauds[] = {300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};
    static const frl_parity_t parities[] = {FRL_PARITY_NONE, FRL_PARITY_EVEN, FRL_PARITY_ODD,
                                            FRL_PARITY_NONE};
    project_t project = project_with(CLIENT);

    plant_build(state, NULL);
    for (unsigned code = 0; code < 4 * LENGTH(bauds); code++) {
        project.parameters.data[3] = (uint8_t)(code / 4);
        project.parameters.data[4] = (uint8_t)(code % 4);
        plant_commission(&project);
        assert_int_equal(plant.modbus_station.format.baud, bauds[code / 4]);
        assert_int_equal(plant.modbus_station.format.parity, parities[code % 4]);
        assert_int_equal(plant.modbus_station.format.data_bits, 8);
        assert_int_equal(plant.modbus_station.format.stop_bits, code % 4 == 3 ? 2 : 1);
        assert_int_equal(frl_gateway_line(&plant.gateway.common).baud, bauds[code / 4]);
    }
}

static void the_callbacks_and_set_line_are_optional(void **state)
{
    const project_t wrong = project_with("0A 00 00 41 04");
    const project_t right = project_with("06 00 00 41 04");
    static frl_stream_ops_t fixed_line;

    plant_build(state, NULL);
    plant.gateway_config.on_state = NULL;
    plant.gateway_config.on_refusal = NULL;
    fixed_line = *plant.modbus_station.stream.ops;
    fixed_line.set_line = NULL;
    plant.modbus_station.stream.ops = &fixed_line;
    assert_refused(&wrong, 0, FRL_DP_BAD_VALUE);
    plant_commission(&right);
}

static void init_refuses_a_bad_station_or_link(void **state)
{
    const frl_gateway_config_t bad_station = {.station = 126};
    const frl_gateway_config_t bad_link = {.link = {.gap_ms = 1}};
    const frl_stream_t *uart = &plant.modbus_station.stream;

    plant_build(state, NULL);
    const frl_dp_chip_t *chip = dp_chip_on(state, &plant.dp_station.stream, 19200);
    assert_int_equal(frl_client_gateway_init(&plant.gateway.client, &bad_station, chip, uart),
                     FRL_ERR_ARGUMENT);
    assert_int_equal(frl_server_gateway_init(&plant.gateway.server, &bad_link, chip, uart),
                     FRL_ERR_ARGUMENT);
}

/* The gateways state these limits, so as not to link the code that works them out. */
static void the_stated_limits_cover_both_module_tables(void **state)
{
    const frl_gsd_t *modes[] = {&frl_client_gateway_gsd, &frl_server_gateway_gsd};

    (void)state;
    for (size_t i = 0; i < LENGTH(modes); i++) {
        frl_dp_limits_t limits;
        assert_int_equal(frl_dp_limits(modes[i]->description, &limits), FRL_OK);
        assert_int_equal(limits.inputs, FRL_DP_MAX_DATA);
        assert_int_equal(limits.outputs, FRL_DP_MAX_DATA);
        assert_in_range(limits.identifiers, 2, FRL_GATEWAY_IDENTIFIERS_);
        assert_int_equal(limits.blocks, 3);
    }
}

static void rotary_switches_give_at_most_125(void **state)
{
    (void)state;
    assert_int_equal(frl_gateway_station(0, 0), 0);
    assert_int_equal(frl_gateway_station(4, 2), 42);
    assert_int_equal(frl_gateway_station(12, 5), 125);
    assert_int_equal(frl_gateway_station(12, 6), 125);
    assert_int_equal(frl_gateway_station(255, 255), 125);
}

static uint32_t times_not_ready;
static const frl_dp_chip_t *real_chip;

/* A poll in which the chip reports anything costs 4500 instructions of a 48 MHz Cortex-M0+, the
 * most that one takes with this project. tests/bench runs the same start-up on the real code. */
static uint32_t poll_chip_at_a_cost(void *context, uint32_t now_us, frl_dp_event_t *event)
{
    const uint32_t wait_us = real_chip->ops->poll(context, now_us, event);

    if (event->kind != FRL_DP_EVENT_NONE && event->kind != FRL_DP_EVENT_OUTPUTS) {
        frl_sim_stall(&plant.sim, &plant.gateway_task, 188);
    }
    return wait_us;
}

static bool note_not_ready(void *context)
{
    (void)context;
    times_not_ready += plant.plc.phase == FRL_SIM_DP_CHECKING && plant.plc.diagnosis[3] == 2;
    return plant.plc.cycles > 10;
}

static void full_station_starts_on_a_slow_processor_at_the_usual_slot_times(void **state)
{
    static const uint32_t bauds_and_slots[][2] = {{187500, 100}, {500000, 200}, {1500000, 300}};
    const frl_sim_pace_t pace = {.poll_us = 20};
    project_t project = project_with(CLIENT);

    for (unsigned i = 0; i < 37; i++) {
        add_module(&project, "D0", "0A 04 0000 0001");
    }
    for (size_t i = 0; i < LENGTH(bauds_and_slots); i++) {
        const uint32_t baud = bauds_and_slots[i][0];
        const plant_config_t config = {.dp_baud = baud,
                                       .cycle_us = 1,
                                       .slot_us = bauds_and_slots[i][1] * 1000000 / baud,
                                       .attempts = 2};
        plant_build(state, &config);
        real_chip = dp_chip_on(state, &plant.dp_station.stream, baud);
        frl_dp_chip_ops_t ops = *real_chip->ops;
        ops.poll = poll_chip_at_a_cost;
        const frl_dp_chip_t chip = {&ops, real_chip->context};
        assert_int_equal(frl_client_gateway_init(&plant.gateway.client, &plant.gateway_config,
                                                 &chip, &plant.modbus_station.stream),
                         FRL_OK);
        dp_chip_run_apart(state, &plant.sim, &plant.gateway_task);
        frl_sim_set_pace(&plant.sim, &plant.gateway_task, &pace);
        plant.may_collide = true;
        times_not_ready = 0;
        plant_plc_on(&project);
        assert_true(frl_sim_run_until(&plant.sim, note_not_ready, NULL, 300 * MS));
        assert_true(times_not_ready > 0);
        assert_int_equal(plant.state_changes, 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(full_station_starts_on_a_slow_processor_at_the_usual_slot_times),
        ON_BOTH_CHIPS(bad_device_bytes_give_prm_fault),
        ON_BOTH_CHIPS(bad_reserved_bytes_give_prm_fault),
        ON_BOTH_CHIPS(bad_module_parameters_give_cfg_fault),
        ON_BOTH_CHIPS(identifiers_that_disagree_with_their_parameters_give_cfg_fault),
        ON_BOTH_CHIPS(misplaced_status_and_control_modules_give_cfg_fault),
        ON_BOTH_CHIPS(the_monitor_is_last_and_there_exactly_when_asked_for),
        ON_BOTH_CHIPS(too_much_data_or_too_many_slots_give_cfg_fault),
        ON_BOTH_CHIPS(server_mode_refuses_in_the_same_way),
        ON_BOTH_CHIPS(a_line_that_the_uart_lacks_is_refused),
        ON_BOTH_CHIPS(the_application_is_told_in_words),
        ON_BOTH_CHIPS(every_baud_rate_and_format_reaches_the_uart),
        ON_BOTH_CHIPS(the_callbacks_and_set_line_are_optional),
        ON_BOTH_CHIPS(init_refuses_a_bad_station_or_link),
        cmocka_unit_test(the_stated_limits_cover_both_module_tables),
        cmocka_unit_test(rotary_switches_give_at_most_125),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
