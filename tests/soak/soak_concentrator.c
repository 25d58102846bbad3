/* Each device has two values that say whose they are and when they were read, so that a value that
 * is wrong, torn or too old shows. */
#include "bridge_soak.h"

#define VALUES 2
#define VALUE_REGISTERS 4 /* unit and address; the time in ms, high and low; the sum of those */
#define MAX_AGE_MS 30000
#define LONGEST_REST_MS 8000
#define RETRY_MS 1000
#define ROUND_MS 1000 /* three reads from each of a line's two units, and one of them again */
#define LONGEST_STALL_MS (4 * RIG_TIMEOUT_MS)

static uint32_t now_ms(void)
{
    return (uint32_t)(rig.sim.elapsed_ns / 1000000U);
}

static frl_exception_t stamp(const frl_access_t *access)
{
    for (size_t unit = 1; unit <= RIG_DEVICES; unit++) {
        uint16_t *value = &rig.devices[unit - 1].input[access->address];
        value[0] = (uint16_t)(unit * 256 + access->address);
        value[1] = (uint16_t)(now_ms() >> 16);
        value[2] = (uint16_t)now_ms();
        value[3] = (uint16_t)(value[0] + value[1] + value[2]);
    }
    return FRL_EX_NONE;
}

static void start(void)
{
    static frl_point_t points[RIG_DEVICES * (1 + VALUES)];
    frl_point_t *point = points;

    for (uint8_t unit = 1; unit <= RIG_DEVICES; unit++) {
        *point++ =
            (frl_point_t){unit, FRL_HOLDING, SOAK_WRITTEN, 2 * RIG_CLIENTS, .period_ms = 15000};
        *point++ = (frl_point_t){unit, FRL_INPUT, 0, VALUE_REGISTERS, .period_ms = 8000};
        *point++ =
            (frl_point_t){unit, FRL_INPUT, VALUE_REGISTERS, VALUE_REGISTERS, .period_ms = 14000};
    }
    rig.config.max_age_ms = MAX_AGE_MS;
    rig_start_concentrator(points, LENGTH(points));
}

static size_t make_read(uint8_t *request, uint32_t *seed)
{
    const bytes_t both_values = hex("00 04 00 00 00 08");

    memcpy(request, both_values.data, both_values.length);
    request[0] = (uint8_t)(1 + random_below(seed, RIG_DEVICES));
    return both_values.length;
}

/* A stall may delay the answer, so the value can also be newer than the request. */
static void check_read(const uint8_t *request, const uint8_t *reply, uint32_t sent_ms)
{
    assert_int_equal(reply[2], 2 * VALUES * VALUE_REGISTERS);
    for (size_t address = 0; address < (size_t)VALUES * VALUE_REGISTERS;
         address += VALUE_REGISTERS) {
        const uint8_t *value = reply + 3 + 2 * address;
        const uint16_t high = frl_get_u16(value + 2);
        const uint16_t low = frl_get_u16(value + 4);
        assert_int_equal(value[0], request[0]);
        assert_int_equal(value[1], address);
        assert_int_equal(frl_get_u16(value + 6), (uint16_t)(frl_get_u16(value) + high + low));
        assert_in_range(((uint32_t)high << 16 | low) + MAX_AGE_MS, sent_ms, now_ms() + MAX_AGE_MS);
    }
}

static void no_wrong_or_stale_value_is_served_in_72_hours(void **state)
{
    static const frl_hooks_t hooks = {.before_read = stamp};
    static const bridge_soak_t soak = {.start = start,
                                       .recovery_ms = LONGEST_STALL_MS + LONGEST_REST_MS +
                                                      RIG_TIMEOUT_MS + RETRY_MS + ROUND_MS,
                                       .mean_pause_ms = 6000,
                                       .make_read = make_read,
                                       .check_read = check_read,
                                       .has_stalls = true};
    (void)state;
    for (size_t device = 0; device < RIG_DEVICES; device++) {
        rig.devices[device].blocks[2].hooks = &hooks;
    }
    bridge_soak_run(&soak);
}

int main(void)
{
    const struct CMUnitTest tests[] = {rig_test(no_wrong_or_stale_value_is_served_in_72_hours)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
