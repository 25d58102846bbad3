#include "gateway_soak.h"

#define DURATION_NS (72 * 3600 * SECONDS * 1000)
#define STORM_STEPS 400
#define POLL_US 40
#define STALL_EVERY_US (20 * SECONDS)
#define LONGEST_STALL_US (6 * SECONDS) /* three DP watchdog times, twelve Modbus time-outs */

static struct {
    const soak_t *soak;
    uint32_t seed;
    uint32_t settled_changes;  /* zeros are right only if the DP state has changed since */
    uint32_t longest_stall_us; /* in this storm */
    uint32_t values;
    uint32_t plc_outages;
    uint32_t station_outages;
    uint64_t worst_recovery_us;
    uint64_t worst_safety_us;
} run;

void soak_build(void **state, bool is_server)
{
    const plant_config_t config = {.is_server = is_server,
                                   .modbus = {.baud = 9600},
                                   .dp_baud = 19200,
                                   .cycle_us = SOAK_STEP_US,
                                   .watchdog_ms = 2000,
                                   .start_us = UINT32_MAX - 5000000};
    plant_build(state, &config);
    dp_chip_run_apart(state, &plant.sim, &plant.gateway_task);
}

static uint16_t tag_of(size_t channel, uint16_t count)
{
    return (uint16_t)(((count * 8U + (uint32_t)channel) * 2654435761U) >> 16 | 1U);
}

static void put_value(size_t index)
{
    const soak_channel_t *channel = &run.soak->channels[index];
    frl_put_u16(channel->source, channel->newest);
    frl_put_u16(&channel->source[2], tag_of(index, channel->newest));
}

/* A value must be whole, this channel's, and no older than the one seen before. */
static void check_value(size_t index)
{
    soak_channel_t *channel = &run.soak->channels[index];
    const uint16_t count = frl_get_u16(channel->target);
    const uint16_t tag = frl_get_u16(&channel->target[2]);

    if (count == 0 && tag == 0 && plant.state_changes != run.settled_changes) {
        return;
    }
    assert_int_equal(tag, tag_of(index, count));
    assert_true((uint16_t)(channel->newest - count) <= (uint16_t)(channel->newest - channel->seen));
    run.values += count != channel->seen;
    channel->seen = count;
}

static void step(void)
{
    if (run.soak->step != NULL) {
        run.soak->step();
    }
    plant_run(SOAK_STEP_US);
    for (size_t i = 0; i < run.soak->channel_count; i++) {
        check_value(i);
    }
}

static void set_pace(frl_sim_task_t *task)
{
    const frl_sim_pace_t pace = {.poll_us = POLL_US,
                                 .stall_every_us = run.longest_stall_us > 0 ? STALL_EVERY_US : 0,
                                 .longest_stall_us = run.longest_stall_us,
                                 .seed = random_below(&run.seed, UINT32_MAX)};
    frl_sim_set_pace(&plant.sim, task, &pace);
}

static void set_stalls(uint32_t longest_us)
{
    run.longest_stall_us = longest_us;
    set_pace(&plant.plc_task);
    set_pace(&plant.gateway_task);
    for (unsigned i = 0; i < run.soak->station_count; i++) {
        set_pace(run.soak->stations[i]);
    }
}

static void start_plc(void)
{
    plant_plc_on(run.soak->project);
    set_pace(&plant.plc_task);
    run.settled_changes = plant.state_changes - 1; /* its own inputs start as zeros */
    for (size_t i = 0; i < run.soak->channel_count; i++) {
        put_value(i);
    }
}

static bool has_settled(void)
{
    for (size_t i = 0; i < run.soak->channel_count; i++) {
        if (memcmp(run.soak->channels[i].source, run.soak->channels[i].target, 4) != 0) {
            return false;
        }
    }
    return plant.plc.phase == FRL_SIM_DP_EXCHANGING && run.soak->is_healthy();
}

/* It must hold at the bound; the time noted is that since which it has held. */
static void await(bool (*condition)(void), uint64_t bound_us, uint64_t *worst_us)
{
    for (uint64_t waited_us = SOAK_STEP_US; waited_us <= bound_us; waited_us += SOAK_STEP_US) {
        if (!condition() && waited_us > *worst_us) {
            *worst_us = waited_us;
        }
        step();
    }
    if (!condition()) {
        fail_msg("stuck after %lu s", (unsigned long)(plant.sim.elapsed_ns / 1000 / SECONDS));
    }
}

static void set_faults(uint32_t ppm)
{
    const frl_sim_faults_t faults = {.bit_error_ppm = ppm,
                                     .double_error_ppm = ppm / 16,
                                     .lost_frame_ppm = 8 * ppm,
                                     .doubled_frame_ppm = 8 * ppm,
                                     .double_gap_us = 5000 + random_below(&run.seed, 60000)};
    plant.dp_line.faults = faults;
    plant.modbus_line.faults = faults;
    /* Two such characters in one telegram can cancel in DP's checksum, which is a plain sum. */
    plant.dp_line.faults.double_error_ppm /= 32;
    /* A copy of a reply passes for the next reply, if a stall has brought two requests together. */
    plant.modbus_line.faults.doubled_frame_ppm *= !plant.may_collide;
}

static void change_values_for(unsigned steps)
{
    for (; steps > 0; steps--) {
        const size_t index = random_below(&run.seed, 4U * (uint32_t)run.soak->channel_count);
        if (index < run.soak->channel_count) {
            run.soak->channels[index].newest++;
            put_value(index);
        }
        step();
    }
}

/* Outages last from no time at all to well past the watchdog. */
static void storm(void)
{
    const unsigned station = random_below(&run.seed, run.soak->station_count);
    const uint32_t outages = random_below(&run.seed, 4);

    plant.may_collide = random_below(&run.seed, 2) == 0;
    set_stalls(plant.may_collide ? LONGEST_STALL_US >> random_below(&run.seed, 6) : 0);
    set_faults(500 + random_below(&run.seed, 4000));
    change_values_for(random_below(&run.seed, STORM_STEPS));
    if ((outages & 1U) != 0) {
        run.soak->set_power(station, false);
        run.station_outages++;
        change_values_for(random_below(&run.seed, 20));
    }
    if ((outages & 2U) != 0) {
        plant_plc_off();
        run.plc_outages++;
        change_values_for(random_below(&run.seed, 20));
        start_plc();
    }
    change_values_for(random_below(&run.seed, 10));
    if ((outages & 1U) != 0) {
        run.soak->set_power(station, true);
    }
    const unsigned steps_of_last_stall =
        plant.may_collide ? (unsigned)(run.longest_stall_us / SOAK_STEP_US) + 2 : 0;
    set_stalls(0);
    change_values_for(steps_of_last_stall);
    plant.may_collide = false;
    set_faults(0);
}

static void calm(void)
{
    await(has_settled, run.soak->recovery_us, &run.worst_recovery_us);
    run.settled_changes = plant.state_changes;
}

static void lose_plc(void)
{
    plant_plc_off();
    run.plc_outages++;
    await(run.soak->is_safe, run.soak->safety_us, &run.worst_safety_us);
    start_plc();
}

static void report(void)
{
    const frl_sim_line_t *dp = &plant.dp_line;
    const frl_sim_line_t *modbus = &plant.modbus_line;
    const uint32_t damaged = dp->damaged_frames + modbus->damaged_frames;
    const uint32_t lost = dp->lost_frames + modbus->lost_frames;
    const uint32_t doubled = dp->doubled_frames + modbus->doubled_frames;

    print_message("72 h: %u frames (%u damaged, %u lost, %u doubled), %u values crossed\n",
                  dp->frames + modbus->frames, damaged, lost, doubled, run.values);
    print_message("%u PLC and %u Modbus outages; safe within %u ms, recovered within %u ms\n",
                  run.plc_outages, run.station_outages, (unsigned)(run.worst_safety_us / MS),
                  (unsigned)(run.worst_recovery_us / MS));
    print_message("%u stalls of the gateway, %u of a Modbus station\n", plant.gateway_task.stalls,
                  run.soak->stations[0]->stalls);
    assert_true(plant.gateway_task.stalls > 1000 && run.soak->stations[0]->stalls > 1000);
    assert_true(damaged > 1000 && lost > 1000 && doubled > 1000 && run.values > 10000);
    assert_true(run.plc_outages > 100 && run.station_outages > 100);
}

void soak_run(const soak_t *soak)
{
    memset(&run, 0, sizeof run);
    run.soak = soak;
    run.seed = 72;
    start_plc();
    set_stalls(0);
    calm();
    while (plant.sim.elapsed_ns < DURATION_NS) {
        storm();
        calm();
        if (random_below(&run.seed, 8) == 0) {
            lose_plc();
            calm();
        }
    }
    report();
}
