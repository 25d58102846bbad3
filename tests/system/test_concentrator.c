#include "bridge_rig.h"

#define POINT(device, kind, at, ...)                                    \
    {                                                                   \
        .unit = (device), .table = (kind), .address = (at), __VA_ARGS__ \
    }
#define START(points) start(points, LENGTH(points))

static const frl_point_t plant[] = {
    POINT(1, FRL_COILS, 3, .count = 6, .period_ms = 60000),
    POINT(1, FRL_COILS, 9, .count = 6, .period_ms = 50000),
    POINT(1, FRL_HOLDING, 0x10, .period_ms = 60000),
    POINT(1, FRL_HOLDING, 0x11, .period_ms = 50000),
    POINT(1, FRL_HOLDING, 0x20, .period_ms = 60000, .access = FRL_READ_ONLY),
    POINT(1, FRL_HOLDING, 0x21, .access = FRL_WRITE_ONLY),
    POINT(2, FRL_HOLDING, 0x10, .period_ms = 60000),
    POINT(3, FRL_HOLDING, 0x10, .period_ms = 60000),
};

static bool is_ready(void *concentrator)
{
    return frl_concentrator_is_ready(concentrator);
}

static void start(const frl_point_t *points, size_t count)
{
    rig_start_concentrator(points, count);
    assert_true(frl_sim_run_until(&rig.sim, is_ready, &rig.concentrator, MS(10000)));
}

static frl_exception_t read_local(uint8_t unit, uint16_t address)
{
    uint8_t wire[2];
    return frl_concentrator_read(&rig.concentrator, unit, FRL_HOLDING, address, 1, wire);
}

static void reads_are_answered_at_once_and_may_span_polls(void **state)
{
    (void)state;
    rig.devices[0].coils[0] = 0xCD;
    rig.devices[0].coils[1] = 0x6B;
    START(plant);
    const uint64_t ready_ns = rig.sim.elapsed_ns;

    rig_ask(0, "01 03 00 10 00 02", "01 03 04 12 34 56 78");
    rig_ask(1, "01 01 00 04 00 0A", "01 01 02 BC 02");
    rig_ask(2, "03 03 00 10 00 01", "03 03 02 12 34");
    assert_true(rig.sim.elapsed_ns - ready_ns < 1000000);
}

static void what_is_not_polled_is_refused(void **state)
{
    (void)state;
    START(plant);
    rig_ask(0, "01 03 00 0F 00 02", "01 83 02");
    rig_ask(0, "01 03 00 10 00 03", "01 83 02");
    rig_ask(0, "01 03 00 21 00 01", "01 83 02");
    rig_ask(0, "01 01 00 10 00 01", "01 81 02");
    rig_ask(0, "03 03 00 10 00 02", "03 83 02");
    rig_ask(0, "01 03 FF FF 00 02", "01 83 02");
    rig_ask(0, "01 03 00 10 00 00", "01 83 03");
    rig_ask(0, "01 03 00 10 00 7E", "01 83 03");
    rig_ask(0, "01 01 00 03 07 D1", "01 81 03");
    rig_ask(0, "63 03 00 10 00 01", "63 83 0A");
}

static void what_is_not_polled_can_pass_through(void **state)
{
    (void)state;
    rig.config.forward_other_reads = true;
    START(plant);
    rig.devices[0].holding[0x10] = 7;
    rig_ask(0, "01 03 00 10 00 01", "01 03 02 12 34");
    rig_ask(0, "01 03 00 0F 00 02", "01 03 04 00 00 00 07");
}

static void each_point_has_its_period_and_lines_run_at_once(void **state)
{
    static const frl_point_t points[] = {
        POINT(1, FRL_HOLDING, 0, .period_ms = 100), POINT(1, FRL_HOLDING, 1, .period_ms = 2500),
        POINT(2, FRL_INPUT, 0, .period_ms = 0), POINT(3, FRL_INPUT, 0, .period_ms = 25)};
    (void)state;
    rig_start_concentrator(points, LENGTH(points));
    frl_sim_run(&rig.sim, MS(9995));
    assert_int_equal(rig_count_requests(0, 1, 3, 0), 100);
    assert_int_equal(rig_count_requests(0, 1, 3, 1), 4);
    assert_int_equal(rig_count_requests(0, 2, 4, 0), 10);
    assert_in_range(rig_count_requests(1, 3, 4, 0), 390, 400); /* this line is full */
}

static void a_period_may_be_longer_than_the_clock_runs(void **state)
{
    static const frl_point_t points[] = {POINT(1, FRL_HOLDING, 0, .period_ms = FRL_MAX_PERIOD_MS)};
    (void)state;
    START(points);
    frl_sim_run(&rig.sim, MS(3 * FRL_MAX_PERIOD_MS - 1000));
    assert_int_equal(rig.lines[0].request_count, 3);
    assert_int_equal(read_local(1, 0), FRL_EX_NONE);
}

static void data_past_the_age_limit_gives_0b_until_it_is_read_again(void **state)
{
    (void)state;
    rig.config.max_age_ms = 2000;
    rig_start_concentrator(plant, LENGTH(plant));
    rig_ask(0, "02 03 00 10 00 01", "02 83 0B");
    frl_sim_run(&rig.sim, MS(1500));
    assert_int_equal(rig_count_requests(0, 2, 3, 0x10), 2);

    rig_power(2, false); /* it was last asked just after 1000 ms */
    frl_sim_run(&rig.sim, MS(1500));
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 12 34");
    frl_sim_run(&rig.sim, MS(150));
    rig_ask(0, "02 03 00 10 00 01", "02 83 0B");
    rig_ask(0, "01 03 00 10 00 01", "01 03 02 12 34");

    frl_sim_run(&rig.sim, MS(30000));
    rig.devices[1].holding[0x10] = 0x4321;
    rig_power(2, true);
    frl_sim_run(&rig.sim, MS(9500));
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 43 21");
}

static void a_reply_that_waits_its_turn_is_not_stale_when_it_leaves(void **state)
{
    static const frl_point_t points[] = {POINT(3, FRL_HOLDING, 0x10, .count = 1)};
    (void)state;
    rig.config.max_age_ms = 100;
    START(points);
    rig_power(3, false);
    rig_send(0, "00 01 00 00 00 06 09 06 00 10 00 01  00 02 00 00 00 06 03 03 00 10 00 01");
    rig_expect(0, "00 01 00 00 00 03 09 86 0B  00 02 00 00 00 03 03 83 0B");
}

static void every_kind_of_write_is_read_back_before_its_reply(void **state)
{
    (void)state;
    START(plant);
    rig_ask(0, "01 06 00 11 00 2A", "01 06 00 11 00 2A");
    rig_ask(1, "01 03 00 10 00 02", "01 03 04 12 34 00 2A");
    rig_ask(0, "01 10 00 0F 00 03 06 00 01 00 02 00 03", "01 10 00 0F 00 03");
    rig_ask(1, "01 03 00 10 00 02", "01 03 04 00 02 00 03");
    rig_ask(0, "01 16 00 10 FF FF 00 00", "01 16 00 10 FF FF 00 00");
    rig_ask(0, "01 17 00 00 00 01 00 11 00 01 02 00 09", "01 17 02 00 01");
    rig_ask(1, "01 03 00 11 00 01", "01 03 02 00 09");
    rig_ask(0, "01 05 00 03 FF 00", "01 05 00 03 FF 00");
    rig_ask(0, "01 0F 00 08 00 02 01 03", "01 0F 00 08 00 02");
    rig_ask(1, "01 01 00 03 00 08", "01 01 01 61");
    assert_int_equal(rig_count_requests(0, 1, 3, 0x10), 3);
    assert_int_equal(rig_count_requests(0, 1, 3, 0x20), 1);
}

static void pipelined_reads_and_writes_keep_their_order(void **state)
{
    (void)state;
    START(plant);
    rig_send(0, "00 01 00 00 00 06 09 06 00 10 00 01  00 02 00 00 00 06 03 03 00 10 00 01"
                "00 03 00 00 00 06 03 06 00 10 00 2A  00 04 00 00 00 06 03 03 00 10 00 01");
    rig_expect(0, "00 01 00 00 00 03 09 86 0B  00 02 00 00 00 05 03 03 02 12 34"
                  "00 03 00 00 00 06 03 06 00 10 00 2A  00 04 00 00 00 05 03 03 02 00 2A");
}

static void a_write_carries_the_verdict_of_the_device(void **state)
{
    (void)state;
    START(plant);
    rig.devices[1].blocks[1].access = FRL_READ_ONLY;
    rig_ask(0, "02 06 00 10 00 2A", "02 86 02");
    rig.devices[1].blocks[1].access = FRL_IGNORE_WRITES;
    rig_ask(0, "02 06 00 10 00 2A", "02 06 00 10 00 2A");
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 12 34");
    rig_power(2, false);
    rig_ask(0, "02 06 00 10 00 2A", "02 86 0B");
    rig_ask(0, "01 41", "01 C1 01");
}

static frl_exception_t lose_reply(const frl_access_t *access)
{
    (void)access;
    rig.devices[1].station.is_unplugged = true;
    return FRL_EX_NONE;
}

static void a_write_whose_reply_is_lost_leaves_no_old_value(void **state)
{
    static const frl_hooks_t hooks = {.after_write = lose_reply};
    (void)state;
    START(plant);
    rig.devices[1].blocks[1].hooks = &hooks;
    rig_ask(0, "02 06 00 10 00 2A", "02 86 0B");
    rig_ask(0, "02 03 00 10 00 01", "02 83 0B");
    rig.devices[1].station.is_unplugged = false;
    frl_sim_run(&rig.sim, MS(300));
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 00 2A");
}

static void a_write_that_cannot_be_read_back_leaves_no_old_value(void **state)
{
    (void)state;
    START(plant);
    rig.devices[1].blocks[1].access = FRL_WRITE_ONLY;
    rig_ask(0, "02 06 00 10 00 2A", "02 06 00 10 00 2A");
    rig_ask(0, "02 03 00 10 00 01", "02 83 0B");
    rig.devices[1].blocks[1].access = FRL_READ_WRITE;
    frl_sim_run(&rig.sim, MS(1100));
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 00 2A");
}

static void a_read_only_point_is_never_written(void **state)
{
    (void)state;
    START(plant);
    rig_ask(0, "01 10 00 1F 00 02 04 00 01 00 02", "01 90 02");
    rig_ask(0, "00 06 00 20 00 01", "00 86 02");
    rig_ask(0, "01 06 00 21 00 05", "01 06 00 21 00 05");
    rig_ask(0, "02 06 00 20 00 05", "02 06 00 20 00 05");
    assert_int_equal(rig.devices[0].holding[0x20], 0);
}

static void a_broadcast_is_read_back_from_every_unit(void **state)
{
    (void)state;
    rig.config.bridge.acknowledge_broadcasts = true;
    START(plant);
    rig_power(2, false);
    rig_ask(0, "02 06 00 00 00 00", "02 86 0B");
    rig_ask(0, "02 06 00 00 00 00", "02 86 0B");
    rig_power(2, true); /* it still rests */

    rig_ask(0, "00 06 00 10 00 2A", "00 06 00 10 00 2A");
    rig_ask(0, "01 03 00 10 00 01", "01 03 02 00 2A");
    rig_ask(0, "03 03 00 10 00 01", "03 03 02 00 2A");
    rig_ask(0, "02 03 00 10 00 01", "02 83 0B");
    frl_sim_run(&rig.sim, MS(2100));
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 00 2A");
}

static void a_stream_of_writes_starves_no_poll(void **state)
{
    static const frl_point_t points[] = {POINT(1, FRL_HOLDING, 0, .period_ms = 10),
                                         POINT(1, FRL_HOLDING, 2, .period_ms = 10),
                                         POINT(2, FRL_HOLDING, 0, .period_ms = 10)};
    (void)state;
    START(points);
    for (int i = 0; i < 60; i++) {
        rig_ask(0, "01 06 00 00 00 2A", "01 06 00 00 00 2A");
    }
    assert_true(rig_count_requests(0, 2, 3, 0) >= 20);
}

static void dead_units_take_turns_and_leave_room_for_the_living(void **state)
{
    static const frl_point_t points[] = {
        POINT(1, FRL_HOLDING, 0, .period_ms = 100), POINT(5, FRL_HOLDING, 0, .period_ms = 100),
        POINT(6, FRL_HOLDING, 0, .period_ms = 100), POINT(7, FRL_HOLDING, 0, .period_ms = 100),
        POINT(8, FRL_HOLDING, 0, .period_ms = 100)};
    (void)state;
    rig.config.bridge.backoff_ms = 10;
    rig.config.max_age_ms = 500; /* room for one time-out, not for two */
    START(points);
    frl_sim_run(&rig.sim, MS(200));

    for (int i = 0; i < 1000; i++) {
        frl_sim_run(&rig.sim, MS(10));
        assert_int_equal(read_local(1, 0), FRL_EX_NONE);
    }
    for (uint8_t unit = 5; unit <= 8; unit++) {
        assert_in_range(rig_count_requests(0, unit, 3, 0), 6, 10);
    }
}

static uint32_t count_up(void *context, uint32_t now_us)
{
    uint16_t *registers = context;
    for (size_t i = 0; i < 12; i++) {
        registers[i] = (uint16_t)(now_us / 1000U);
    }
    return 1000;
}

static void a_value_is_never_torn(void **state)
{
    static const frl_read_limits_t limits = {.max_registers = 6};
    static const frl_point_t points[] = {
        POINT(1, FRL_INPUT, 0, .count = 4, .period_ms = 30),
        POINT(1, FRL_INPUT, 4, .count = 4, .period_ms = 30),
    };
    frl_sim_task_t task;
    uint8_t wire[16];
    (void)state;
    rig.config.limits = &limits;
    rig.config.limit_count = 1;
    frl_sim_add_task(&rig.sim, &task, count_up, rig.devices[0].input);
    START(points);

    for (int i = 0; i < 500; i++) {
        frl_sim_run(&rig.sim, 700);
        assert_int_equal(frl_concentrator_read(&rig.concentrator, 1, FRL_INPUT, 0, 8, wire), 0);
        assert_memory_equal(wire, wire + 2, 6);
        assert_memory_equal(wire + 8, wire + 10, 6);
        assert_memory_not_equal(wire, wire + 8, 2);
    }
}

static void log_read(void *context, const frl_planned_read_t *read, frl_status_t status,
                     frl_exception_t exception)
{
    bytes_t *log = context;
    log->data[log->length++] = read->unit;
    log->data[log->length++] = status == FRL_OK;
    log->data[log->length++] = exception;
}

static void a_change_in_how_a_read_ends_is_reported_once(void **state)
{
    static const frl_point_t points[] = {POINT(1, FRL_HOLDING, 0x100, .period_ms = 100),
                                         POINT(3, FRL_HOLDING, 0, .period_ms = 100)};
    bytes_t log = {.length = 0};
    (void)state;
    rig.config.on_read = log_read;
    rig.config.bridge.context = &log;
    START(points);
    frl_sim_set_down(&rig.lines[1].station, true);
    frl_sim_run(&rig.sim, MS(3200));
    assert_int_equal(read_local(3, 0), FRL_EX_NONE);
    frl_sim_run(&rig.sim, MS(200));
    assert_int_equal(read_local(3, 0), FRL_EX_GATEWAY_TARGET);
    frl_sim_set_down(&rig.lines[1].station, false);
    frl_sim_run(&rig.sim, MS(500));
    assert_hex(log.data, log.length, "01 00 02  03 00 00  03 01 00");
}

static void a_port_that_is_down_costs_one_time_out_for_all_its_polls(void **state)
{
    (void)state;
    frl_sim_set_down(&rig.lines[0].station, true);
    START(plant);
    assert_true(rig.sim.elapsed_ns < 1000 * MS(RIG_TIMEOUT_MS + 10));
    rig_ask(0, "02 03 00 10 00 01", "02 83 0B");

    frl_sim_set_down(&rig.lines[0].station, false);
    frl_sim_run(&rig.sim, MS(1200));
    rig_ask(0, "02 03 00 10 00 01", "02 03 02 12 34");
}

static void a_unit_that_its_line_cannot_address_holds_up_no_other(void **state)
{
    static const frl_route_t routes[] = {{.first_unit = 1}, {.first_unit = 250}};
    static const frl_point_t points[] = {POINT(1, FRL_HOLDING, 0, .count = 1),
                                         POINT(1, FRL_HOLDING, 0, .access = FRL_WRITE_ONLY),
                                         POINT(250, FRL_HOLDING, 0, .period_ms = 1)};
    (void)state;
    rig.config.bridge.routes = routes;
    rig.config.period_ms = 200;
    START(points);
    frl_sim_run(&rig.sim, MS(1100));
    assert_int_equal(rig_count_requests(0, 1, 3, 0), 6);
    assert_int_equal(read_local(250, 0), FRL_EX_GATEWAY_TARGET);
}

static void init_needs_the_measured_memory_and_a_route_for_each_point(void **state)
{
    static const frl_point_t points[] = {
        POINT(99, FRL_HOLDING, 0, .count = 1), POINT(0, FRL_HOLDING, 0, .count = 1),
        POINT(1, FRL_HOLDING, 0, .period_ms = FRL_MAX_PERIOD_MS + 1),
        POINT(1, FRL_HOLDING, 65535, .count = 2)};
    frl_concentrator_config_t *exact = &rig.config;
    frl_concentrator_config_t bad[11];
    (void)state;
    START(plant);
    assert_int_equal(frl_concentrator_measure(exact, &exact->poll_count, &exact->data_size),
                     FRL_OK);
    assert_int_equal(exact->poll_count, 7);
    assert_int_equal(exact->data_size, 12);
    assert_int_equal(frl_concentrator_init(&rig.concentrator, exact), FRL_OK);

    for (size_t i = 0; i < LENGTH(bad); i++) {
        bad[i] = *exact;
        if (i < LENGTH(points)) {
            bad[i].points = &points[i];
            bad[i].point_count = 1;
        }
    }
    bad[4].pollers = NULL;
    bad[5].polls = NULL;
    bad[6].data = NULL;
    bad[7].max_age_ms = 7 * FRL_MAX_PERIOD_MS + 1;
    bad[8].bridge.slot_count = 0;
    bad[9].poll_count--;
    bad[10].data_size--;
    for (size_t i = 0; i < LENGTH(bad); i++) {
        assert_int_equal(frl_concentrator_init(&rig.concentrator, &bad[i]),
                         i < 9 ? FRL_ERR_ARGUMENT : FRL_ERR_SPACE);
    }
    assert_int_equal(frl_concentrator_init(&rig.concentrator, NULL), FRL_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(reads_are_answered_at_once_and_may_span_polls),
        rig_test(what_is_not_polled_is_refused),
        rig_test(what_is_not_polled_can_pass_through),
        rig_test(each_point_has_its_period_and_lines_run_at_once),
        rig_test(a_period_may_be_longer_than_the_clock_runs),
        rig_test(data_past_the_age_limit_gives_0b_until_it_is_read_again),
        rig_test(a_reply_that_waits_its_turn_is_not_stale_when_it_leaves),
        rig_test(every_kind_of_write_is_read_back_before_its_reply),
        rig_test(pipelined_reads_and_writes_keep_their_order),
        rig_test(a_write_carries_the_verdict_of_the_device),
        rig_test(a_write_that_cannot_be_read_back_leaves_no_old_value),
        rig_test(a_write_whose_reply_is_lost_leaves_no_old_value),
        rig_test(a_read_only_point_is_never_written),
        rig_test(a_broadcast_is_read_back_from_every_unit),
        rig_test(a_stream_of_writes_starves_no_poll),
        rig_test(dead_units_take_turns_and_leave_room_for_the_living),
        rig_test(a_value_is_never_torn),
        rig_test(a_change_in_how_a_read_ends_is_reported_once),
        rig_test(a_port_that_is_down_costs_one_time_out_for_all_its_polls),
        rig_test(a_unit_that_its_line_cannot_address_holds_up_no_other),
        rig_test(init_needs_the_measured_memory_and_a_route_for_each_point),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
