/* Scattered points of several devices as one block of a concentrator, and who may ask for what. */
#include "bridge_rig.h"

#include <ferrule/authorize.h>
#include <ferrule/mapped.h>

#define BLOCK_UNIT 9

static const frl_dp_point_t points[] = {
    {"Coil", 1, FRL_COILS, 3, .type = FRL_TYPE_BIT},
    {"Total", 3, FRL_HOLDING, 0x10, FRL_TYPE_U32, .order = FRL_CDAB},
    {"Unit", 1, FRL_HOLDING, 0, .type = FRL_TYPE_U16},
    {"Byte", 3, FRL_HOLDING, 0x10, .type = FRL_TYPE_U8_HIGH},
};
static const frl_point_t polled[] = {{1, FRL_COILS, 0, .count = 8},
                                     {1, FRL_HOLDING, 0, .count = 1},
                                     {3, FRL_HOLDING, 0x10, .count = 2}};
static frl_dp_place_t places[LENGTH(points)];
static const frl_dp_points_t list = FRL_DP_POINTS(points, places);
static frl_dense_block_t block;

static void start(void)
{
    rig.devices[0].coils[0] = 0x08;
    assert_int_equal(frl_dense_block_init(&block, &list), FRL_OK);
    rig_start_concentrator(polled, LENGTH(polled));
    assert_int_equal(frl_dense_block_serve(&block, &rig.concentrator, BLOCK_UNIT), FRL_OK);
    frl_sim_run(&rig.sim, MS(200));
}

static void the_block_has_the_values_and_their_valid_bits(void **state)
{
    (void)state;
    start();
    rig_ask(0, "09 03 00 00 00 05", "09 03 0A 5678 1234 0001 12 01 0F 00");
    rig_ask(0, "09 04 00 02 00 01", "09 04 02 0001");
    rig_ask(0, "03 03 00 10 00 02", "03 03 04 1234 5678");
}

static void a_value_that_is_not_valid_comes_only_with_its_valid_bit(void **state)
{
    (void)state;
    start();
    rig_power(3, false);
    frl_sim_run(&rig.sim, MS(1500));
    rig_ask(0, "09 03 00 00 00 05", "09 03 0A 0000 0000 0001 00 01 05 00");
    rig_ask(0, "09 03 00 00 00 03", "09 83 0B");
    rig_ask(0, "09 03 00 02 00 01", "09 03 02 0001");
}

static void the_block_refuses_half_a_value_and_all_but_reads_of_registers(void **state)
{
    (void)state;
    rig.config.forward_other_reads = true;
    start();
    rig_ask(0, "09 03 00 01 00 02", "09 83 02");
    rig_ask(0, "09 03 00 00 00 01", "09 83 02");
    rig_ask(0, "09 03 00 04 00 02", "09 83 02");
    rig_ask(0, "09 01 00 00 00 01", "09 81 02");
    rig_ask(0, "09 06 00 02 00 01", "09 86 01");
    assert_int_equal(rig_count_requests(0, BLOCK_UNIT, 3, 1), 0);
}

static void a_block_needs_a_unit_of_its_own_and_whole_polled_points(void **state)
{
    static const frl_point_t halves[] = {{1, FRL_COILS, .address = 3},
                                         {1, FRL_HOLDING, .address = 0},
                                         {3, FRL_HOLDING, 0x10, .period_ms = 100},
                                         {3, FRL_HOLDING, 0x11, .period_ms = 200}};
    (void)state;
    assert_int_equal(frl_dense_block_init(&block, &list), FRL_OK);
    rig_start_concentrator(halves, LENGTH(halves));
    assert_int_equal(frl_dense_block_serve(&block, &rig.concentrator, 10), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_dense_block_serve(&block, &rig.concentrator, 1), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_dense_block_serve(&block, &rig.concentrator, 9), FRL_ERR_ARGUMENT);
    assert_int_equal(block.placing.bad_point, 1);
}

static bool allow_reads_of_unit_1(void *context, const frl_attempt_t *attempt)
{
    (void)context;
    return attempt->unit == 1 && attempt->function <= FRL_FC_READ_INPUT;
}

static void the_authorizer_judges_what_is_answered_from_memory_too(void **state)
{
    static const frl_authorizer_t authorizer = FRL_AUTHORIZER(allow_reads_of_unit_1, NULL);
    (void)state;
    rig.config.bridge.authorizer = &authorizer;
    start();
    rig_ask(0, "01 03 00 00 00 01", "01 03 02 0001");
    rig_ask(0, "03 03 00 10 00 02", "03 83 01");
    rig_ask(0, "09 03 00 00 00 05", "09 83 01");
    rig_ask(0, "01 06 00 00 00 07", "01 86 01");
    assert_int_equal(rig_count_requests(0, 1, 6, 0), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(the_block_has_the_values_and_their_valid_bits),
        rig_test(a_value_that_is_not_valid_comes_only_with_its_valid_bit),
        rig_test(the_block_refuses_half_a_value_and_all_but_reads_of_registers),
        rig_test(a_block_needs_a_unit_of_its_own_and_whole_polled_points),
        rig_test(the_authorizer_judges_what_is_answered_from_memory_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
