/* The client-mode gateway for 72 hours. It writes on change, so a write that is lost stays lost. */
#include "gateway_soak.h"

#define MONITOR_AT 13

static void set_power(unsigned station, bool is_on)
{
    plant_device_t *device = &plant.devices[station];

    while (device->station.is_driving && !plant.may_collide) {
        plant_run(1 * MS); /* the simulator would blame it for a frame that is cut off */
    }
    device->station.is_unplugged = !is_on;
    if (is_on) {
        plant_restart_device(device);
    }
}

static bool is_healthy(void)
{
    return (plant.plc.inputs[0] & 0xFE) == 0 && plant.plc.inputs[MONITOR_AT] == 0;
}

static bool is_safe(void)
{
    static const uint8_t zeros[4];
    return memcmp(&plant.devices[0].holding[16], zeros, 4) == 0 &&
           memcmp(plant.devices[1].coils, zeros, 4) == 0;
}

static void runs_for_72_hours(void **state)
{
    project_t project = project_with("05 01 01 51 32");
    soak_channel_t channels[] = {
        {.source = &plant.devices[0].holding[0], .target = &plant.plc.inputs[1]},
        {.source = &plant.devices[0].holding[4], .target = &plant.plc.inputs[5]},
        {.source = plant.devices[1].discrete, .target = &plant.plc.inputs[9]},
        {.source = &plant.plc.outputs[1], .target = &plant.devices[0].holding[16]},
        {.source = &plant.plc.outputs[5], .target = plant.devices[1].coils},
    };
    const soak_t soak = {
        .project = &project,
        .channels = channels,
        .channel_count = LENGTH(channels),
        .set_power = set_power,
        .stations = {&plant.devices[0].task, &plant.devices[1].task},
        .station_count = PLANT_DEVICES,
        .is_healthy = is_healthy,
        .is_safe = is_safe,
        .recovery_us = 11 * SECONDS,
        .safety_us = 3500 * MS,
    };

    /* The first two have replies that look alike. */
    add_module(&project, "D1 D1 13", "0A 03 0000 0002  0A 03 0002 0002  0B 02 0000 0020");
    add_module(&project, "E1 23", "0A 10 0008 0002  0B 0F 0000 04 20");
    add_module(&project, "10", "0A 0B 03 04 05 06 07 08");
    soak_build(state, false);
    soak_run(&soak);
}

int main(void)
{
    const struct CMUnitTest tests[] = {ON_BOTH_CHIPS(runs_for_72_hours)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
