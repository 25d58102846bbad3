/* 72 hours of the mapped gateway, in turns of storm and calm. In a storm both lines damage, lose
 * and double frames, every station stalls, and devices and PLC lose power.
 *
 * Each value holds the time at which it was made, and a tag that ties that time to its point. So
 * one that is torn, misplaced or stale shows. */
#include "mapped_rig.h"

#define SOAK_MS (UINT64_C(72) * 3600 * 1000)
#define CYCLE_MS 1000U
#define WATCHDOG_MS 4000U
#define PERIOD_MS 5000U
#define MAX_AGE_MS 10000U
#define LONGEST_GATEWAY_STALL_MS 15000U
#define LONGEST_DEVICE_STALL_MS 1000U /* five time-outs */
#define LONGEST_PLC_STALL_MS 6000U
#define UNPOLLED_CYCLES 2U /* that a VPC3+ may answer by itself */
#define TELEGRAMS_MS 400U  /* three attempts at one cycle */
#define RECOVERY_MS 30000U
#define SAFETY_MS (WATCHDOG_MS + 2000U)
#define STEP_MS 2000U
#define VALUE_SIZE 8U

static const uint64_t safe_value = UINT64_C(0x5AFE5AFE5AFE5AFE);

#define INPUT(name, unit, address, word_order) \
    (name), (unit), FRL_INPUT, (address), FRL_TYPE_U64, .order = (word_order)
#define OUTPUT(name, unit, order) \
    (name), (unit), FRL_HOLDING, 0, FRL_TYPE_U64, (order), .is_output = true

/* The reads of one unit have one length, so that each reply would fit the other read. */
static const frl_dp_point_t points[] = {
    {INPUT("A", 1, 0, FRL_ABCD)},
    {INPUT("B", 1, 8, FRL_CDAB)},
    {INPUT("C", 2, 0, FRL_BADC)},
    {INPUT("D", 2, 8, FRL_DCBA)},
    {INPUT("E", SITE_TCP_UNIT, 0, FRL_CDAB)},
    {INPUT("F", SITE_TCP_UNIT, 8, FRL_ABCD)},
    {OUTPUT("Zeroed", 1, FRL_CDAB)},
    {OUTPUT("Held", 2, FRL_ABCD), .holds_on_loss = true},
    {OUTPUT("Stated", SITE_TCP_UNIT, FRL_DCBA), .loss_value = &safe_value},
};
#define FIRST_OUTPUT 6U

static const uint8_t units[] = {1, 2, SITE_TCP_UNIT};

static struct {
    uint32_t seed;
    uint32_t age_limit_ms;
    uint32_t cycle_ms;                   /* of the PLC's latest */
    uint32_t plc_stalls;                 /* up to then */
    uint32_t set_ms[LENGTH(points)];     /* when the PLC made the output that it has */
    uint32_t written_ms[LENGTH(points)]; /* the same of the newest that a device has had */
    uint32_t valid_values;
    uint32_t invalid_values;
    uint32_t writes;
    uint32_t outages;
    uint32_t oldest_ms;
    uint32_t slowest_recovery_ms;
} run;

static uint32_t roll(uint32_t limit)
{
    return random_below(&run.seed, limit);
}

static uint32_t now_ms(void)
{
    return (uint32_t)(site.sim.elapsed_ns / 1000000U);
}

/* ---- Values ---- */

static uint64_t value_for(size_t point, uint32_t time_ms)
{
    return (uint64_t)time_ms << 32 | (uint32_t)((time_ms * 16U + (uint32_t)point) * 2654435761U);
}

/* Fails unless the value is whole and this point's. */
static uint32_t time_of(size_t point, uint64_t value)
{
    const uint32_t time_ms = (uint32_t)(value >> 32);

    if (value != value_for(point, time_ms)) {
        fail_msg("%s has a wrong value at %lu ms", points[point].name, (unsigned long)now_ms());
    }
    return time_ms;
}

static uint64_t at_device(size_t point)
{
    uint64_t value = 0;

    frl_value_from_registers(&value, site.devices[points[point].unit].holding, FRL_TYPE_U64,
                             (frl_order_t)points[point].order);
    return value;
}

static uint64_t value_on_loss(size_t point)
{
    return points[point].loss_value != NULL ? safe_value : 0U;
}

static void measure(uint8_t unit, const frl_access_t *access)
{
    for (size_t i = 0; i < FIRST_OUTPUT; i++) {
        const uint64_t value = value_for(i, now_ms());
        if (points[i].unit == unit && points[i].address == access->address) {
            frl_value_to_registers(site.devices[unit].input + access->address, &value, FRL_TYPE_U64,
                                   (frl_order_t)points[i].order);
        }
    }
}

/* An output never goes back to an older value. */
static void check_write(uint8_t unit, const frl_access_t *access)
{
    size_t point = FIRST_OUTPUT;

    while (points[point].unit != unit) {
        point++;
    }
    assert_int_equal(access->count, VALUE_SIZE / 2);
    if (points[point].holds_on_loss || at_device(point) != value_on_loss(point)) {
        const uint32_t time_ms = time_of(point, at_device(point));
        assert_true(time_ms >= run.written_ms[point]);
        run.written_ms[point] = time_ms;
    }
    run.writes++;
}

static void check_inputs(void)
{
    /* A PLC that has stalled may find the reply that came while it did. */
    const uint32_t asked_ms = site.plc_task.stalls != run.plc_stalls ? run.cycle_ms : now_ms();

    for (size_t i = 0; i < FIRST_OUTPUT; i++) {
        if (!site_is_valid(i)) {
            run.invalid_values++;
            continue;
        }
        uint64_t value = 0;
        for (size_t at = 0; at < VALUE_SIZE; at++) {
            value = value << 8 | site_input(i)[at];
        }
        const uint32_t made_ms = time_of(i, value);
        const uint32_t age_ms = asked_ms > made_ms ? asked_ms - made_ms : 0U;
        if (age_ms > run.age_limit_ms) {
            fail_msg("%s is valid and %lu ms old at %lu ms", points[i].name, (unsigned long)age_ms,
                     (unsigned long)now_ms());
        }
        run.oldest_ms = age_ms > run.oldest_ms ? age_ms : run.oldest_ms;
        run.valid_values++;
    }
    run.cycle_ms = now_ms();
    run.plc_stalls = site.plc_task.stalls;
}

static void change_output(size_t point)
{
    const uint64_t value = value_for(point, now_ms());

    run.set_ms[point] = now_ms();
    for (size_t at = 0; at < VALUE_SIZE; at++) {
        site.plc.outputs[site.places[point].byte + at] = (uint8_t)(value >> (56 - 8 * at));
    }
}

static void start_plc(void)
{
    site_plc_on();
    for (size_t i = FIRST_OUTPUT; i < LENGTH(points); i++) {
        change_output(i);
    }
}

/* ---- Weather ---- */

static void set_pace(frl_sim_task_t *task, uint32_t stall_every_ms, uint32_t longest_ms)
{
    const frl_sim_pace_t pace = {.poll_us = 20 + roll(200),
                                 .stall_every_us = 1000U * stall_every_ms,
                                 .longest_stall_us = 1000U * (1 + roll(longest_ms)),
                                 .seed = 1 + roll(UINT16_MAX)};
    frl_sim_set_pace(&site.sim, task, &pace);
}

static void set_weather(bool is_storm)
{
    const uint32_t ppm = is_storm ? 200 + roll(2000) : 0;
    const frl_sim_faults_t faults = {.bit_error_ppm = ppm,
                                     .lost_frame_ppm = 16 * ppm,
                                     .doubled_frame_ppm = 16 * ppm,
                                     .double_gap_us = roll(5000)};

    site.dp_line.faults = site.line.faults = faults;
    set_pace(&site.task, is_storm ? 30000 : 0, LONGEST_GATEWAY_STALL_MS);
    if (site.has_plc) {
        set_pace(&site.plc_task, is_storm ? 60000 : 0, LONGEST_PLC_STALL_MS);
    }
    for (size_t i = 0; i < LENGTH(units); i++) {
        if (site.devices[units[i]].is_on) {
            set_pace(&site.devices[units[i]].task, is_storm ? 4000 : 0, LONGEST_DEVICE_STALL_MS);
        }
    }
}

static void change_outputs_for(uint32_t steps)
{
    set_weather(true);
    for (; steps > 0; steps--) {
        const size_t point = FIRST_OUTPUT + roll(8);
        if (point < LENGTH(points)) {
            change_output(point);
        }
        site_run_ms(STEP_MS);
    }
}

/* A device must be off for longer than the gateway can be away, or its restart could not be seen.
 */
static void storm(void)
{
    const uint8_t unit = units[roll(LENGTH(units))];
    const uint32_t outages = roll(4);

    change_outputs_for(roll(200));
    if ((outages & 1U) != 0) {
        site_power(unit, false);
        run.outages++;
        change_outputs_for(roll(20));
        set_weather(false);
        site_run_ms(LONGEST_GATEWAY_STALL_MS + 2 * PERIOD_MS);
    }
    if ((outages & 2U) != 0) {
        site_plc_off();
        run.outages++;
        change_outputs_for(roll(8));
        start_plc();
    }
    site_power(unit, true);
    change_outputs_for(roll(10));
    set_weather(false);
}

static bool has_settled(void)
{
    for (size_t i = 0; i < LENGTH(points); i++) {
        if (!site_is_valid(i) ||
            (i >= FIRST_OUTPUT && at_device(i) != value_for(i, run.set_ms[i]))) {
            return false;
        }
    }
    return site.plc.phase == FRL_SIM_DP_EXCHANGING;
}

static void calm(void)
{
    site_run_ms(LONGEST_GATEWAY_STALL_MS); /* the last one may still be going on */
    for (uint32_t waited_ms = 0; waited_ms < RECOVERY_MS; waited_ms += CYCLE_MS) {
        if (!has_settled() && waited_ms >= run.slowest_recovery_ms) {
            run.slowest_recovery_ms = waited_ms + CYCLE_MS;
        }
        site_run_ms(CYCLE_MS);
    }
    if (!has_settled()) {
        fail_msg("stuck at %lu ms with the valid bits %s", (unsigned long)now_ms(),
                 site_valid_bits());
    }
}

static void lose_plc(void)
{
    site_plc_off();
    site_run_ms(SAFETY_MS);
    for (size_t i = FIRST_OUTPUT; i < LENGTH(points); i++) {
        assert_true(at_device(i) ==
                    (points[i].holds_on_loss ? value_for(i, run.set_ms[i]) : value_on_loss(i)));
    }
    start_plc();
}

/* ---- The run ---- */

static void start(void **state)
{
    memset(&run, 0, sizeof run);
    run.seed = 72;
    run.age_limit_ms = MAX_AGE_MS + TELEGRAMS_MS;
    run.age_limit_ms += dp_chip_is_vpc3(state) ? UNPOLLED_CYCLES * CYCLE_MS : 0U;
    SITE_PREPARE(points);
    site.plc_config.baud = 93750;
    site.plc_config.interval_us = 1000U * CYCLE_MS;
    site.plc_config.watchdog_ms = WATCHDOG_MS;
    site.config.modbus.period_ms = PERIOD_MS;
    site.config.modbus.max_age_ms = MAX_AGE_MS;
    site.config.modbus.bridge.retries = 1;
    /* A device answers a doubled frame too. Only a pause keeps that from passing for a reply. */
    site.routes[0].pause_ms = 60;
    site.on_cycle = check_inputs;
    site.before_read = measure;
    site.after_write = check_write;
    dp_chip_limit_unpolled_cycles(UNPOLLED_CYCLES);
    site_engineer(&site.list);
    assert_int_equal(site_start_gateway(state), FRL_OK);
    start_plc();
}

static void no_value_is_torn_misplaced_or_stale_in_72_hours(void **state)
{
    start(state);
    calm();
    while (now_ms() < SOAK_MS) {
        storm();
        calm();
        if (roll(8) == 0) {
            lose_plc();
            calm();
        }
    }
    print_message("72 h: %u valid values (the oldest %u ms), %u not valid, %u writes\n",
                  run.valid_values, run.oldest_ms, run.invalid_values, run.writes);
    print_message("%u outages, %u stalls of the gateway; recovered within %u ms\n", run.outages,
                  site.task.stalls, run.slowest_recovery_ms);
    assert_int_equal(site.sim.violations_of[FRL_SIM_SPIN], 0);
    assert_true(run.valid_values > 500000 && run.invalid_values > 10000 && run.writes > 10000);
    assert_true(run.outages > 500 && site.task.stalls > 1000);
    assert_true(site.line.damaged_frames > 500 && site.line.lost_frames > 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(no_value_is_torn_misplaced_or_stale_in_72_hours)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
