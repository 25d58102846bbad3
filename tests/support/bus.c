#include "bus.h"

#include <stdio.h>

bus_t bus;

static uint16_t last_register = 1;

static const frl_block_t blocks[] = {
    FRL_REGISTERS(FRL_HOLDING, 0x10, bus.registers),
    FRL_REGISTERS(FRL_HOLDING, 0x1000, bus.large),
    FRL_U16(FRL_HOLDING, 0xFFFF, &last_register),
};
static const frl_server_config_t config = {
    .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_all_functions};

static void tap(void *context, const frl_sim_frame_t *frame)
{
    (void)context;
    if (frame->sender == &bus.station && bus.sent.length + frame->count <= sizeof bus.sent.data) {
        memcpy(bus.sent.data + bus.sent.length, frame->bytes, frame->count);
        bus.sent.length += frame->count;
        bus.sent_start_us = frame->start_us;
        bus.sent_end_us = frame->end_us;
    }
}

static void trace(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    (void)context;
    char *end = bus.trace + strlen(bus.trace);
    if (end + 2 * count + 3 > bus.trace + sizeof bus.trace) {
        return;
    }
    *end++ = "><x"[what];
    for (size_t i = 0; i < count; i++) {
        end += snprintf(end, 3, "%02X", bytes[i]);
    }
    memcpy(end, ";", 2);
}

static frl_status_t open_link(void)
{
    const frl_stream_t *stream = &bus.station.stream;
    bus.link = bus.setup.framing == BUS_ASCII ? &bus.ascii.link : &bus.rtu.link;
    switch (bus.setup.framing) {
    case BUS_ASCII:
        return frl_ascii_init(&bus.ascii, stream, &bus.setup.link);
    case BUS_STRICT:
        return frl_rtu_strict_init(&bus.rtu, stream, &bus.setup.link);
    default:
        return frl_rtu_init(&bus.rtu, stream, &bus.setup.link);
    }
}

static void start(const bus_setup_t *setup)
{
    memset(&bus, 0, sizeof bus);
    bus.setup = *setup;
    bus.setup.link.trace = trace;
    if (bus.setup.link.line.baud == 0) {
        bus.setup.link.line.baud = 9600;
    }
    bus.registers[0] = 0x1234;
    bus.registers[1] = 0x5678;

    const bool has_own_pause = setup->link.pause_us != 0 || setup->framing == BUS_ASCII;
    const frl_sim_line_config_t line = {.tap = tap,
                                        .min_pause_bits = has_own_pause ? FRL_SIM_ANY_PAUSE : 0};
    frl_sim_init(&bus.sim, setup->start_us);
    frl_sim_add_line(&bus.sim, &bus.line, &line);
    frl_sim_add_station(&bus.line, &bus.station, &setup->station);
    assert_int_equal(open_link(), FRL_OK);
    bus.line.config.line = bus.station.format;
}

void bus_start_server(bus_setup_t setup)
{
    start(&setup);
    assert_int_equal(frl_server_init(&bus.server, &config, bus.link), FRL_OK);
    frl_sim_add_task(&bus.sim, &bus.task, frl_sim_poll_server, &bus.server);
    bus_wait_ms(200);
}

void bus_start_client(bus_setup_t setup)
{
    start(&setup);
    assert_int_equal(frl_client_init(&bus.client, &bus.setup.client, bus.link), FRL_OK);
    frl_sim_add_task(&bus.sim, &bus.task, frl_sim_poll_client, &bus.client);
    bus_wait_ms(200);
}

void bus_start_bare(bus_setup_t setup)
{
    start(&setup);
    assert_int_equal(frl_server_init(&bus.server, &config, NULL), FRL_OK);
}

void bus_start_listener(bus_setup_t setup)
{
    start(&setup);
    frl_sim_add_task(&bus.sim, &bus.task, frl_sim_poll_listener, bus.link);
    bus_wait_ms(200);
}

uint32_t bus_now_us(void)
{
    return frl_sim_now_us(&bus.sim);
}

void bus_wait_us(uint32_t duration_us)
{
    frl_sim_run(&bus.sim, duration_us);
}

void bus_wait_ms(uint32_t duration_ms)
{
    bus_wait_us(duration_ms * 1000);
}

void bus_hear_bytes(const uint8_t *bytes, size_t count)
{
    bus_wait_us(frl_sim_inject(&bus.line, 0, bytes, count));
}

void bus_hear(const char *hex_text)
{
    const bytes_t bytes = hex(hex_text);
    bus_hear_bytes(bytes.data, bytes.length);
}

void bus_hear_text(const char *text)
{
    bus_hear_bytes((const uint8_t *)text, strlen(text));
}

void bus_hear_faulty(const char *hex_text, unsigned events)
{
    const bytes_t bytes = hex(hex_text);
    bus_wait_us(frl_sim_inject_noise(&bus.line, 0, bytes.data, bytes.length, events));
}

static bool has_sent_more(void *length)
{
    return bus.sent.length > *(size_t *)length;
}

void bus_await_frame(void)
{
    size_t length = bus.sent.length;
    assert_true(frl_sim_run_until(&bus.sim, has_sent_more, &length, 2000000));
}

bytes_t with_crc(bytes_t bytes)
{
    unsigned crc = 0xFFFF;
    for (size_t bit = 0; bit < bytes.length * 8; bit++) {
        const bool is_odd = (crc & 1) != frl_get_bit(bytes.data, bit);
        crc = is_odd ? (crc >> 1) ^ 0xA001 : crc >> 1;
    }
    bytes.data[bytes.length++] = (uint8_t)crc;
    bytes.data[bytes.length++] = (uint8_t)(crc >> 8);
    return bytes;
}

int bus_check_manners(void **state)
{
    (void)state;
    return bus.sim.violations == 0 ? 0 : -1;
}
