#include "mapped_rig.h"

#include <stdlib.h>

#define STATION 8
#define IDENT 0xFE04

site_t site;

static const frl_link_config_t link_config = {.line.baud = 19200};

static void drain(const frl_stream_t *stream)
{
    uint8_t bytes[FRL_SIM_BUFFER];
    (void)frl_sim_receive(stream, bytes, sizeof bytes);
}

void site_run_ms(uint64_t duration_ms)
{
    frl_sim_run(&site.sim, SITE_MS(duration_ms));
}

/* ---- Devices ---- */

static frl_exception_t note_read(const frl_access_t *access)
{
    site_device_t *device = access->block->hooks->context;

    device->reads++;
    if (site.before_read != NULL) {
        site.before_read(device->config.unit, access);
    }
    return FRL_EX_NONE;
}

static frl_exception_t note_write(const frl_access_t *access)
{
    site_device_t *device = access->block->hooks->context;

    device->writes++;
    if (site.after_write != NULL) {
        site.after_write(device->config.unit, access);
    }
    return FRL_EX_NONE;
}

static void note_frame(void *context, const frl_sim_frame_t *frame)
{
    (void)context;
    if (frame->sender == &site.station && frame->bytes[1] > FRL_FC_READ_INPUT) {
        site.devices[frame->bytes[0]].last_function = frame->bytes[1];
    }
}

static void prepare_device(uint8_t unit)
{
    site_device_t *device = &site.devices[unit];
    const frl_block_t blocks[] = {
        FRL_BITS(FRL_COILS, 0, device->coils, .hooks = &device->hooks),
        FRL_REGISTERS(FRL_HOLDING, 0, device->holding, .hooks = &device->hooks),
        FRL_REGISTERS(FRL_INPUT, 0, device->input, .hooks = &device->hooks),
    };

    memcpy(device->blocks, blocks, sizeof blocks);
    device->config = (frl_server_config_t){
        .unit = unit, .map = FRL_MAP(device->blocks), .functions = &frl_all_functions};
    device->hooks =
        (frl_hooks_t){.before_read = note_read, .after_write = note_write, .context = device};
}

static frl_link_t *start_link(site_device_t *device)
{
    if (device->config.unit == SITE_TCP_UNIT) {
        frl_sim_reconnect(&site.connection);
        assert_int_equal(
            frl_tcp_init(&device->framing.tcp, &site.connection.server.stream, &link_config),
            FRL_OK);
        return &device->framing.tcp.link;
    }
    if (device->station.stream.ops == NULL) {
        frl_sim_add_station(&site.line, &device->station, NULL);
    }
    frl_sim_set_down(&device->station, false);
    assert_int_equal(frl_rtu_init(&device->framing.rtu, &device->station.stream, &link_config),
                     FRL_OK);
    return &device->framing.rtu.link;
}

void site_power(uint8_t unit, bool on)
{
    site_device_t *device = &site.devices[unit];

    if (on == device->is_on) {
        return;
    }
    device->is_on = on;
    if (on) {
        assert_int_equal(frl_server_init(&device->server, &device->config, start_link(device)),
                         FRL_OK);
        frl_sim_add_task(&site.sim, &device->task, frl_sim_poll_server, &device->server);
        return;
    }
    memset(device->coils, 0, sizeof device->coils);
    memset(device->holding, 0, sizeof device->holding);
    frl_sim_remove_task(&site.sim, &device->task);
    if (unit == SITE_TCP_UNIT) {
        frl_sim_close(&site.connection);
    } else {
        frl_sim_set_down(&device->station, true);
    }
}

/* ---- The gateway ---- */

static void prepare_gateway(void)
{
    site.client_config.timeout_ms = 200;
    site.routes[0] = (frl_route_t){.first_unit = 1, .last_unit = SITE_TCP_UNIT - 1};
    site.routes[1] = (frl_route_t){.first_unit = SITE_TCP_UNIT, .line = 1};
    site.config = (frl_mapped_gateway_config_t){
        .dp = {.list = &site.list, .ident = IDENT, .station = STATION},
        .modbus = {.bridge = {.lines = site.lines,
                              .line_count = LENGTH(site.lines),
                              .routes = site.routes,
                              .route_count = LENGTH(site.routes)},
                   .pollers = site.pollers,
                   .polls = site.polls,
                   .poll_count = LENGTH(site.polls),
                   .data = site.data,
                   .data_size = sizeof site.data,
                   .period_ms = 200},
        .writers = site.writers,
        .plan = site.plan,
    };
}

void site_prepare(const frl_dp_point_t *points, size_t count)
{
    const frl_sim_line_config_t modbus = {.line = link_config.line, .tap = note_frame};

    assert_in_range(count, 1, SITE_POINTS);
    memset(&site, 0, sizeof site);
    site.list = (frl_dp_points_t){points, site.places, count};
    site.plc_config = (frl_sim_dp_master_config_t){.baud = 1500000,
                                                   .station = STATION,
                                                   .ident = IDENT,
                                                   .watchdog_ms = 200,
                                                   .features = FRL_DP_FAIL_SAFE,
                                                   .interval_us = 10000};
    frl_sim_init(&site.sim, UINT32_MAX - 1000000U);
    frl_sim_add_line(&site.sim, &site.line, &modbus);
    frl_sim_add_station(&site.line, &site.station, NULL);
    frl_sim_add_connection(&site.sim, &site.connection, NULL);
    for (uint8_t unit = 1; unit <= SITE_TCP_UNIT; unit++) {
        prepare_device(unit);
    }
    prepare_gateway();
}

const frl_dp_chip_t *site_chip(void **state)
{
    const frl_sim_line_config_t line = {.line.baud = site.plc_config.baud, .min_pause_bits = 11};

    frl_sim_add_line(&site.sim, &site.dp_line, &line);
    frl_sim_add_station(&site.dp_line, &site.plc_station, NULL);
    frl_sim_add_station(&site.dp_line, &site.dp_station, NULL);
    const frl_dp_chip_t *chip = dp_chip_on(state, &site.dp_station.stream, site.plc_config.baud);
    dp_chip_run_apart(state, &site.sim, &site.task);
    return chip;
}

/* Like a port, it connects again after the client has hung up. */
static uint32_t poll_gateway(void *gateway, uint32_t now_us)
{
    const uint32_t sleep_us = frl_mapped_gateway_poll(gateway, now_us);

    if (!site.connection.is_open && site.devices[SITE_TCP_UNIT].is_on) {
        frl_sim_reconnect(&site.connection);
    }
    return sleep_us;
}

frl_status_t site_start_gateway(void **state)
{
    frl_link_t *links[] = {&site.rtu.link, &site.tcp.link};

    for (size_t i = 0; i < site.list.count; i++) {
        const uint8_t unit = site.list.points[i].unit;
        if (unit >= 1 && unit <= SITE_TCP_UNIT) {
            site_power(unit, true);
        }
    }
    assert_int_equal(frl_rtu_init(&site.rtu, &site.station.stream, &link_config), FRL_OK);
    assert_int_equal(frl_tcp_init(&site.tcp, &site.connection.client.stream, &link_config), FRL_OK);
    for (size_t i = 0; i < LENGTH(links); i++) {
        assert_int_equal(frl_client_init(&site.clients[i], &site.client_config, links[i]), FRL_OK);
        site.lines[i].client = &site.clients[i];
    }
    const frl_status_t status =
        frl_mapped_gateway_init(&site.gateway, &site.config, site_chip(state));
    if (status == FRL_OK) {
        frl_sim_add_task(&site.sim, &site.task, poll_gateway, &site.gateway);
    }
    return status;
}

/* ---- The PLC ---- */

typedef struct {
    char text[40000];
    size_t length;
} file_t;

static void append(void *context, const char *text, size_t length)
{
    file_t *file = context;

    assert_true(file->length + length < sizeof file->text);
    memcpy(file->text + file->length, text, length);
    file->length += length;
    file->text[file->length] = '\0';
}

static void take_bytes(bytes_t *bytes, const char *list)
{
    char *end = NULL;

    do {
        bytes->data[bytes->length++] = (uint8_t)strtoul(list, &end, 0);
        list = end + 1;
    } while (*end == ',');
}

void site_engineer(const frl_dp_points_t *list)
{
    static const frl_gsd_product_t product = {"Vendor", "Model", .ident = IDENT};
    static file_t file;
    frl_dp_placing_t placing;

    file.length = site.parameters.length = site.identifiers.length = 0;
    assert_int_equal(frl_dp_points_gsd(&placing, list, &product, append, &file), FRL_OK);
    take_bytes(&site.parameters, strstr(file.text, "Const(0)=") + strlen("Const(0)="));
    for (const char *at = file.text; (at = strstr(at, "\nModule=\"")) != NULL;) {
        at = strchr(at + strlen("\nModule=\""), '"');
        take_bytes(&site.identifiers, at + 1);
    }
}

static uint32_t poll_plc(void *plc, uint32_t now_us)
{
    const uint32_t cycles = site.plc.cycles;
    const uint32_t sleep_us = frl_sim_dp_master_poll(plc, now_us);

    if (site.plc.cycles != cycles && site.on_cycle != NULL) {
        site.on_cycle();
    }
    return sleep_us;
}

void site_plc_on(void)
{
    site.plc_config.parameters = site.parameters.data;
    site.plc_config.parameter_length = site.parameters.length;
    site.plc_config.identifiers = site.identifiers.data;
    site.plc_config.identifier_length = site.identifiers.length;
    drain(&site.plc_station.stream);
    assert_int_equal(frl_sim_dp_master_init(&site.plc, &site.plc_station.stream, &site.plc_config),
                     FRL_OK);
    frl_sim_add_task(&site.sim, &site.plc_task, poll_plc, &site.plc);
    site.has_plc = true;
}

static bool is_plc_silent(void *context)
{
    (void)context;
    return !site.plc_station.is_driving;
}

void site_plc_off(void)
{
    assert_true(frl_sim_run_until(&site.sim, is_plc_silent, NULL, SITE_MS(60000)));
    frl_sim_remove_task(&site.sim, &site.plc_task);
    site.has_plc = false;
}

void site_commission(void **state)
{
    site_engineer(&site.list);
    assert_int_equal(site_start_gateway(state), FRL_OK);
    site_plc_on();
    site_run_ms(1000);
    assert_int_equal(site.plc.phase, FRL_SIM_DP_EXCHANGING);
}

bool site_is_valid(size_t point)
{
    const frl_dp_place_t *place = &site.places[point];
    return frl_get_bit(site.plc.inputs + place->valid_byte, place->valid_bit);
}

const uint8_t *site_input(size_t point)
{
    return site.plc.inputs + site.places[point].byte;
}

void site_set_output(size_t point, const char *value)
{
    const frl_dp_place_t *place = &site.places[point];
    const bytes_t bytes = hex(value);

    if (site.list.points[point].type == FRL_TYPE_BIT) {
        frl_put_bit(site.plc.outputs + place->byte, place->bit, bytes.data[0] != 0);
    } else {
        memcpy(site.plc.outputs + place->byte, bytes.data, bytes.length);
    }
}

const char *site_valid_bits(void)
{
    static char text[SITE_POINTS + 1];

    for (size_t i = 0; i < site.list.count; i++) {
        text[i] = site_is_valid(i) ? '1' : '0';
    }
    text[site.list.count] = '\0';
    return text;
}
