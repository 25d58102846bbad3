/* A merged read that a device refuses is split until only what it does refuse fails. */
#include "bridge_rig.h"

static uint16_t refused_address;
static uint16_t longest_read;

static frl_exception_t refuse(const frl_access_t *access)
{
    if (access->count > longest_read) {
        return FRL_EX_VALUE;
    }
    return (uint16_t)(refused_address - access->address) < access->count ? FRL_EX_ADDRESS
                                                                         : FRL_EX_NONE;
}

static void make_picky(uint16_t address, uint16_t longest)
{
    static const frl_hooks_t hooks = {.before_read = refuse};

    refused_address = address;
    longest_read = longest;
    rig.devices[0].blocks[0].hooks = &hooks;
    rig.devices[0].blocks[1].hooks = &hooks;
}

static bool is_ready(void *concentrator)
{
    return frl_concentrator_is_ready(concentrator);
}

/* A row of points of unit 1, and one of unit 3 that the other line polls all the while. */
static void start_row(frl_table_t table, uint16_t count, uint16_t width, uint16_t step)
{
    static frl_point_t points[31];

    for (uint16_t i = 0; i < count; i++) {
        points[i] = (frl_point_t){1, table, (uint16_t)(i * step), width, 1000, FRL_READ_WRITE};
        rig.devices[0].holding[i] = (uint16_t)(0x100 + i);
    }
    points[count] = (frl_point_t){3, FRL_HOLDING, 0x10, 2, 10, FRL_READ_WRITE};
    rig_start_concentrator(points, count + 1U);
    assert_true(frl_sim_run_until(&rig.sim, is_ready, &rig.concentrator, MS(10000)));
}

static size_t requests_in_a_period(void)
{
    frl_sim_run(&rig.sim, MS(500));
    const size_t before = rig.lines[0].request_count;
    frl_sim_run(&rig.sim, MS(4000));
    return (rig.lines[0].request_count - before + 2U) / 4U;
}

static void only_the_refused_point_fails_and_the_read_stays_split(void **state)
{
    (void)state;
    make_picky(2, 125);
    start_row(FRL_HOLDING, 5, 1, 1);
    rig_ask(0, "01 03 00 00 00 02", "01 03 04 01 00 01 01");
    rig_ask(0, "01 03 00 03 00 02", "01 03 04 01 03 01 04");
    rig_ask(0, "01 03 00 02 00 01", "01 83 0B");
    rig_ask(0, "03 03 00 10 00 02", "03 03 04 12 34 56 78");
    assert_int_equal(requests_in_a_period(), 3);

    make_picky(999, 125);
    frl_sim_run(&rig.sim, MS(1100));
    rig_ask(0, "01 03 00 00 00 05", "01 03 0A 01 00 01 01 01 02 01 03 01 04");
    assert_int_equal(requests_in_a_period(), 3);
}

static void the_parts_of_a_read_of_bits_keep_each_others_bits(void **state)
{
    for (uint16_t bad = 0; bad < 30; bad++) {
        assert_int_equal(rig_setup(state), 0);
        memcpy(rig.devices[0].coils, hex("CD 6B B2 3E").data, 4);
        make_picky(bad, 2000);
        start_row(FRL_COILS, 30, 1, 1);
        frl_sim_run(&rig.sim, MS(1500));
        for (uint16_t address = 0; address < 30; address++) {
            uint8_t bit = 0;
            assert_int_equal(
                frl_concentrator_read(&rig.concentrator, 1, FRL_COILS, address, 1, &bit),
                address == bad ? FRL_EX_GATEWAY_TARGET : FRL_EX_NONE);
            assert_int_equal(bit, address != bad && frl_get_bit(rig.devices[0].coils, address));
        }
    }
}

static void a_read_that_is_too_long_is_split_between_values(void **state)
{
    (void)state;
    make_picky(999, 3);
    start_row(FRL_HOLDING, 3, 2, 2);
    rig_ask(0, "01 03 00 00 00 04", "01 03 08 01 00 01 01 01 02 00 00");
    for (size_t i = 0; i < rig.lines[0].request_count; i++) {
        assert_int_equal(rig.lines[0].requests[i].address % 2, 0);
    }
}

static void a_refused_hole_is_no_longer_read(void **state)
{
    static const frl_read_limits_t limits = {.max_register_gap = 1};
    (void)state;
    rig.config.limits = &limits;
    rig.config.limit_count = 1;
    make_picky(1, 125);
    start_row(FRL_HOLDING, 2, 1, 2);
    rig_ask(0, "01 03 00 00 00 01", "01 03 02 01 00");
    rig_ask(0, "01 03 00 02 00 01", "01 03 02 00 00");
    rig_ask(0, "01 03 00 01 00 01", "01 83 02");
}

static void a_read_back_that_is_refused_is_split_too(void **state)
{
    (void)state;
    start_row(FRL_HOLDING, 5, 1, 1);
    make_picky(2, 125);
    rig_ask(0, "01 06 00 04 00 2A", "01 06 00 04 00 2A");
    rig_ask(0, "01 03 00 03 00 02", "01 03 04 01 03 00 2A");
}

static void without_a_poll_to_spare_the_whole_read_fails(void **state)
{
    (void)state;
    rig.config.poll_count = 2;
    make_picky(2, 125);
    start_row(FRL_HOLDING, 5, 1, 1);
    rig_ask(0, "01 03 00 00 00 01", "01 83 0B");
    assert_int_equal(requests_in_a_period(), 1);
}

static void a_split_keeps_overlapping_points_together_and_drops_unwanted_ones(void **state)
{
    static const frl_point_t points[] = {
        {1, FRL_INPUT, 0, 2, 0, FRL_READ_ONLY},
        {1, FRL_INPUT, 1, 1, 0, FRL_READ_ONLY},
        {1, FRL_INPUT, 2, 3, FRL_NOT_WANTED, FRL_READ_ONLY},
        {1, FRL_INPUT, 5, 1, 0, FRL_READ_ONLY},
    };
    frl_planner_t planner;
    frl_planned_read_t read;
    frl_planned_read_t rest;
    (void)state;
    assert_int_equal(frl_planner_init(&planner, points, LENGTH(points), NULL, 0), FRL_OK);
    assert_true(frl_planner_next(&planner, &read));
    assert_true(frl_planner_split(points, &read, &rest));
    assert_true(read.address == 0 && read.count == 2 && read.point_count == 2);
    assert_true(rest.address == 5 && rest.count == 1 && rest.first_point == 3);
    assert_false(frl_planner_split(points, &read, &rest));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_the_refused_point_fails_and_the_read_stays_split),
        rig_test(the_parts_of_a_read_of_bits_keep_each_others_bits),
        rig_test(a_read_that_is_too_long_is_split_between_values),
        rig_test(a_refused_hole_is_no_longer_read),
        rig_test(a_read_back_that_is_refused_is_split_too),
        rig_test(without_a_poll_to_spare_the_whole_read_fails),
        cmocka_unit_test(a_split_keeps_overlapping_points_together_and_drops_unwanted_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
