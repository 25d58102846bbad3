#include "gateway_plant.h"

#include <stdio.h>

#define PATIENCE_US (30 * SECONDS)
#define PRM_FAULT 0x40
#define CFG_FAULT 0x04
#define EXT_DIAG 0x08

plant_t plant;

static void append(bytes_t *bytes, const char *text)
{
    const bytes_t more = hex(text);
    assert_true(bytes->length + more.length <= sizeof bytes->data);
    memcpy(&bytes->data[bytes->length], more.data, more.length);
    bytes->length += more.length;
}

project_t project_with(const char *settings)
{
    project_t project = {hex("00 00 00"), hex("10 20")};
    append(&project.parameters, settings);
    return project;
}

void add_module(project_t *project, const char *identifier, const char *parameters)
{
    append(&project->identifiers, identifier);
    append(&project->parameters, parameters);
}

const char *identifier_for(unsigned format, unsigned size)
{
    static char text[20];

    if (size <= 16) {
        snprintf(text, sizeof text, "%02X", format + size - 1);
    } else {
        snprintf(text, sizeof text, "%02X %02X", (format & 0x10) != 0 ? 0x40U : 0x80U,
                 (format & 0xC0) + size - 1);
    }
    return text;
}

project_t worked_example(const char *settings)
{
    project_t project = project_with(settings);
    add_module(&project, "12", "0A 01 00 14 00 18");
    add_module(&project, "D3", "0B 04 00 05 00 04");
    add_module(&project, "21", "0A 0F 00 14 02 10");
    add_module(&project, "E3", "0B 10 00 05 00 04");
    add_module(&project, "20", "0A 05 00 17 00 00");
    add_module(&project, "60", "0B 06 00 0A 00 00");
    if (hex(settings).data[2] != 0) {
        add_module(&project, "10", "0A 0B 03 04 05 06 07 08");
    }
    return project;
}

void put_hex(uint8_t *target, const char *bytes)
{
    const bytes_t parsed = hex(bytes);
    memcpy(target, parsed.data, parsed.length);
}

void fill_at_random(uint8_t *bytes, size_t count, uint32_t seed)
{
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)(1 + random_below(&seed, 255));
    }
}

/* ---- Building ---- */

static void note_frame(void *context, const frl_sim_frame_t *frame)
{
    (void)context;
    plant.was_injected = frame->sender == NULL;
    if (frame->sender == &plant.modbus_station) {
        plant.sent = *frame;
        plant.sent_count++;
    }
}

static void note_state(void *context, frl_dp_state_t state)
{
    (void)context;
    plant.told_state = state;
    plant.state_changes++;
}

static void note_refusal(void *context, const frl_dp_refusal_t *refusal)
{
    (void)context;
    frl_gateway_refusal_text(refusal, plant.refusal, sizeof plant.refusal);
}

/* The line's copy of a request is a second client, whose reply no other station can foresee. */
static bool is_a_copy_being_answered(void)
{
    return plant.modbus_line.doubled_frames > 0 && plant.was_injected &&
           (plant.devices[0].station.is_driving || plant.devices[1].station.is_driving);
}

static void fail_on_violation(void *context, frl_sim_violation_t kind, uint32_t now_us)
{
    (void)context;
    if (plant.may_collide && kind != FRL_SIM_SPIN) {
        return;
    }
    if (kind != FRL_SIM_COLLISION || !is_a_copy_being_answered()) {
        fail_msg("%s at %lu us", frl_sim_violation_name(kind), (unsigned long)now_us);
    }
}

static uint32_t poll_gateway(void *context, uint32_t now_us)
{
    (void)context;
    return plant.config.is_server ? frl_server_gateway_poll(&plant.gateway.server, now_us)
                                  : frl_client_gateway_poll(&plant.gateway.client, now_us);
}

static uint32_t poll_plc(void *plc, uint32_t now_us)
{
    return frl_sim_dp_master_poll(plc, now_us);
}

static void drain(const frl_sim_station_t *station)
{
    uint8_t bytes[FRL_SIM_BUFFER];
    frl_sim_receive(&station->stream, bytes, sizeof bytes);
}

void plant_restart_device(plant_device_t *device)
{
    drain(&device->station);
    assert_int_equal(frl_rtu_init(&device->rtu, &device->station.stream, &device->link_config),
                     FRL_OK);
    assert_int_equal(frl_server_init(&device->server, &device->config, &device->rtu.link), FRL_OK);
}

static void add_device(plant_device_t *device, uint8_t unit)
{
    const frl_block_t blocks[] = {
        FRL_BITS(FRL_COILS, 0, device->coils),
        FRL_BITS(FRL_DISCRETE, 0, device->discrete),
        FRL_BYTES(FRL_HOLDING, 0, device->holding),
        FRL_BYTES(FRL_INPUT, 0, device->input),
    };
    const frl_server_config_t config = {
        .unit = unit, .map = FRL_MAP(device->blocks), .functions = &frl_basic_functions};

    memcpy(device->blocks, blocks, sizeof blocks);
    device->config = config;
    device->link_config.line = plant.config.modbus;
    frl_sim_add_station(&plant.modbus_line, &device->station, NULL);
    plant_restart_device(device);
    frl_sim_add_task(&plant.sim, &device->task, frl_sim_poll_server, &device->server);
}

static void add_gateway(void **state)
{
    const frl_gateway_config_t *config = &plant.gateway_config;
    const frl_stream_t *uart = &plant.modbus_station.stream;

    plant.gateway_config = (frl_gateway_config_t){.station = PLANT_STATION,
                                                  .ident = PLANT_IDENT,
                                                  .bare_parameters = plant.config.bare_parameters,
                                                  .on_state = note_state,
                                                  .on_refusal = note_refusal};
    frl_sim_add_station(&plant.dp_line, &plant.dp_station, NULL);
    frl_sim_add_station(&plant.modbus_line, &plant.modbus_station, NULL);
    plant.modbus_station.config.max_baud = plant.config.max_modbus_baud;
    const frl_dp_chip_t *chip = dp_chip_on(state, &plant.dp_station.stream, plant.config.dp_baud);
    assert_int_equal(plant.config.is_server
                         ? frl_server_gateway_init(&plant.gateway.server, config, chip, uart)
                         : frl_client_gateway_init(&plant.gateway.client, config, chip, uart),
                     FRL_OK);
    frl_sim_add_task(&plant.sim, &plant.gateway_task, poll_gateway, NULL);
}

static plant_config_t with_defaults(plant_config_t config)
{
    if (config.modbus.baud == 0) {
        config.modbus = (frl_line_t){.baud = 9600, .parity = FRL_PARITY_NONE};
    }
    config.dp_baud = config.dp_baud == 0 ? 1500000 : config.dp_baud;
    config.cycle_us = config.cycle_us == 0 ? 2000 : config.cycle_us;
    config.watchdog_ms = config.watchdog_ms == 0 ? 100 : config.watchdog_ms;
    return config;
}

void plant_build(void **state, const plant_config_t *config)
{
    const plant_config_t chosen = with_defaults(config == NULL ? (plant_config_t){0} : *config);
    const frl_sim_line_config_t dp = {.line = {.baud = chosen.dp_baud}, .min_pause_bits = 11};
    const frl_sim_line_config_t modbus = {.line = chosen.modbus, .tap = note_frame};

    memset(&plant, 0, sizeof plant);
    plant.config = chosen;
    frl_sim_init(&plant.sim, chosen.start_us);
    plant.sim.on_violation = fail_on_violation;
    frl_sim_add_line(&plant.sim, &plant.dp_line, &dp);
    frl_sim_add_line(&plant.sim, &plant.modbus_line, &modbus);
    frl_sim_add_station(&plant.dp_line, &plant.plc_station, NULL);
    add_gateway(state);
    for (unsigned i = 0; i < PLANT_DEVICES && !chosen.is_server; i++) {
        add_device(&plant.devices[i], (uint8_t)(PLANT_FIRST_UNIT + i));
    }
}

/* ---- Running ---- */

void plant_run(uint64_t duration_us)
{
    frl_sim_run(&plant.sim, duration_us);
}

typedef struct {
    const uint32_t *counter;
    uint32_t target;
} count_t;

static bool has_counted(void *context)
{
    const count_t *count = context;
    return *count->counter >= count->target;
}

static void run_for_more(const uint32_t *counter, uint32_t more)
{
    count_t count = {counter, *counter + more};
    if (!frl_sim_run_until(&plant.sim, has_counted, &count, PATIENCE_US)) {
        fail_msg("nothing happened; the last refusal: \"%s\"", plant.refusal);
    }
}

static bool is_dp_line_at_rest(void *context)
{
    (void)context;
    return !plant.plc_station.is_driving;
}

void plant_plc_off(void)
{
    if (plant.has_plc) {
        assert_true(frl_sim_run_until(&plant.sim, is_dp_line_at_rest, NULL, PATIENCE_US));
        frl_sim_remove_task(&plant.sim, &plant.plc_task);
        plant.has_plc = false;
        plant_run(frl_sim_characters_us(&plant.dp_line, 300)); /* a last reply may be under way */
    }
}

void plant_plc_on(const project_t *project)
{
    plant_plc_off();
    plant.project = *project;
    const frl_sim_dp_master_config_t config = {
        .baud = plant.config.dp_baud,
        .station = PLANT_STATION,
        .ident = PLANT_IDENT,
        .parameters = plant.project.parameters.data,
        .parameter_length = plant.project.parameters.length,
        .identifiers = plant.project.identifiers.data,
        .identifier_length = plant.project.identifiers.length,
        .watchdog_ms = plant.config.watchdog_ms,
        .features = FRL_DP_SYNC | FRL_DP_FREEZE | FRL_DP_FAIL_SAFE,
        .interval_us = plant.config.cycle_us,
        .slot_us = plant.config.slot_us,
        .attempts = plant.config.attempts,
    };
    drain(&plant.plc_station);
    assert_int_equal(frl_sim_dp_master_init(&plant.plc, &plant.plc_station.stream, &config),
                     FRL_OK);
    frl_sim_add_task(&plant.sim, &plant.plc_task, poll_plc, &plant.plc);
    plant.has_plc = true;
}

void plant_commission(const project_t *project)
{
    plant_plc_on(project);
    run_for_more(&plant.plc.cycles, 1);
}

void assert_refused(const project_t *project, unsigned slot, unsigned reason)
{
    const uint32_t sent_before = plant.sent_count;
    const uint8_t block[] = {3, (uint8_t)slot, (uint8_t)reason};

    plant_plc_on(project);
    run_for_more(&plant.plc.refusals, 1);
    assert_int_equal(plant.plc.diagnosis_length, 6 + sizeof block);
    assert_memory_equal(&plant.plc.diagnosis[6], block, sizeof block);
    assert_int_equal(plant.plc.diagnosis[0] & (PRM_FAULT | CFG_FAULT | EXT_DIAG),
                     EXT_DIAG | (slot == 0 ? PRM_FAULT : CFG_FAULT));
    plant_run(30 * MS);
    assert_int_equal(plant.plc.cycles, 0);
    assert_int_equal(plant.sent_count, sent_before);
    assert_int_equal(frl_gateway_leds(&plant.gateway.common), FRL_LED_REFUSED);
}

void plant_cycle(void)
{
    run_for_more(&plant.plc.cycles, 3);
}

void plant_set_outputs(size_t offset, const char *bytes)
{
    put_hex(&plant.plc.outputs[offset], bytes);
    plant_cycle();
}

const frl_sim_frame_t *plant_next_sent(void)
{
    run_for_more(&plant.sent_count, 1);
    return &plant.sent;
}

void assert_silent_for(uint64_t duration_us)
{
    const uint32_t before = plant.sent_count;
    plant_run(duration_us);
    assert_int_equal(plant.sent_count, before);
}

void plant_inject(bytes_t frame)
{
    const uint32_t pause_us = frl_sim_characters_us(&plant.modbus_line, 5) + 1750U;
    plant_run(frl_sim_inject(&plant.modbus_line, pause_us, frame.data, frame.length));
}
