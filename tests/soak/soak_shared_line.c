/* 31 servers and a client on one line for a million transactions, with absent units, noise between
 * frames, and bursty delivery. The client is the only judge of its replies, and the test keeps its
 * own copy of every register. Then another million in which every station stalls. */
#include "ferrule/client.h"
#include "ferrule/server.h"
#include "sim_line.h"
#include "stalling_line.h"

#define SERVERS 31
#define ABSENT_UNITS 2
#define REGISTERS 8
#define TRANSACTIONS 1000000UL
#define SILENCE_US 1750U

typedef struct {
    frl_sim_station_t station;
    frl_sim_task_t task;
    frl_rtu_t rtu;
    frl_server_t server;
    frl_block_t block;
    frl_server_config_t config;
    uint16_t registers[REGISTERS];
    uint16_t expected[REGISTERS];
    uint16_t expected_requests;
} device_t;

static const frl_link_config_t link_config = {.line.baud = 115200, .crc = frl_crc_fast};
static const frl_client_config_t client_config = {.timeout_ms = 150, .guard_ms = 10};

static frl_sim_t sim;
static frl_sim_line_t line;
static device_t devices[SERVERS];
static frl_sim_station_t client_station;
static frl_sim_task_t client_task;
static frl_rtu_t client_rtu;
static frl_client_t client;
static uint32_t seed = 1;

static void add_device(device_t *device, uint8_t unit)
{
    /* Most hear the line through adapters that deliver every 1 to 16 ms. */
    const frl_sim_station_config_t station = {.burst_us = unit % 8 == 0 ? 0 : 1000U << unit % 5};
    device->block = (frl_block_t)FRL_REGISTERS(FRL_HOLDING, 0, device->registers);
    device->config = (frl_server_config_t){
        .unit = unit, .map = {&device->block, 1}, .functions = &frl_basic_functions};
    frl_sim_add_station(&line, &device->station, &station);
    assert_int_equal(frl_rtu_init(&device->rtu, &device->station.stream, &link_config), FRL_OK);
    assert_int_equal(frl_server_init(&device->server, &device->config, &device->rtu.link), FRL_OK);
    frl_sim_add_task(&sim, &device->task, frl_sim_poll_server, &device->server);
}

static void build_plant(void)
{
    frl_sim_init(&sim, 0);
    frl_sim_add_line(&sim, &line, &(frl_sim_line_config_t){.line = link_config.line, .seed = 2});
    for (uint8_t i = 0; i < SERVERS; i++) {
        add_device(&devices[i], i + 1);
    }
    frl_sim_add_station(&line, &client_station, &(frl_sim_station_config_t){.burst_us = 2000});
    assert_int_equal(frl_rtu_init(&client_rtu, &client_station.stream, &link_config), FRL_OK);
    assert_int_equal(frl_client_init(&client, &client_config, &client_rtu.link), FRL_OK);
    frl_sim_add_task(&sim, &client_task, frl_sim_poll_client, &client);
}

/* Random bytes, at times with parity errors, or the beginning of a long reply. t3.5 follows. */
static void make_noise(void)
{
    const uint32_t kind = random_below(&seed, 3);
    const bytes_t cut_off = hex("07 03 FA 00 01 00 02 00 03 00 04 00");
    const uint32_t end_us =
        frl_sim_inject_noise(&line, SILENCE_US, kind == 0 ? cut_off.data : NULL,
                             1 + random_below(&seed, 12), kind == 1 ? FRL_RX_PARITY : 0);
    frl_sim_run(&sim, end_us + SILENCE_US);
}

/* At times the data is itself a valid request, to write register 0 of unit 1. */
static void choose_values(uint16_t *values)
{
    static const uint16_t disguised[] = {0x0106, 0x0000, 0x0BAD, 0x4F47};
    for (size_t i = 0; i < REGISTERS; i++) {
        values[i] = (uint16_t)random_below(&seed, 0x10000);
    }
    if (random_below(&seed, 4) == 0) {
        assert_int_equal(frl_crc_small(hex("0106 0000 0BAD 4F47").data, 8), 0);
        memcpy(values, disguised, sizeof disguised);
    }
}

static void transact(void)
{
    const uint8_t unit = (uint8_t)(1 + random_below(&seed, SERVERS + ABSENT_UNITS));
    const uint16_t count = (uint16_t)(1 + random_below(&seed, 5));
    const uint16_t first = (uint16_t)random_below(&seed, REGISTERS - count + 1);
    const bool is_write = random_below(&seed, 3) == 0;
    uint16_t values[REGISTERS];
    frl_request_t request;
    choose_values(values);
    if (is_write) {
        frl_prepare_write_registers(&request, unit, first, count, values);
    } else {
        frl_prepare_read_registers(&request, unit, FRL_HOLDING, first, count, values);
    }
    const frl_status_t status = frl_client_run(&client, &request, &sim.clock);
    if (unit > SERVERS) {
        /* The client's adapter may hand it noise only after it has sent. */
        assert_in_range(status, FRL_ERR_LINE, FRL_ERR_TIMEOUT);
        return;
    }
    assert_int_equal(status, FRL_OK);
    device_t *device = &devices[unit - 1];
    device->expected_requests++;
    if (is_write) {
        memcpy(device->expected + first, values, 2U * count);
    }
    assert_memory_equal(values, device->expected + first, 2U * count);
}

static void no_request_is_lost_or_made_up_and_nothing_collides(void **state)
{
    (void)state;
    build_plant();
    for (unsigned long done = 0; done < TRANSACTIONS; done++) {
        if (random_below(&seed, 20) == 0) {
            make_noise();
        }
        transact();
        assert_int_equal(sim.violations, 0);
        for (const device_t *device = devices; device < devices + SERVERS; device++) {
            if (device->server.requests != device->expected_requests ||
                memcmp(device->registers, device->expected, sizeof device->expected) != 0) {
                fail_msg("unit %u went wrong in transaction %lu", device->config.unit, done);
            }
        }
    }
}

static void with_stalls_and_computing_time_no_value_is_wrong(void **state)
{
    (void)state;
    const unsigned long each = TRANSACTIONS / 3;
    for (bus_framing_t framing = BUS_RTU; framing <= BUS_ASCII; framing++) {
        const stalling_tally_t tally = stalling_line_run(framing, 100 + framing, each);
        assert_in_range(tally.unanswered, each / 100, each / 5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_request_is_lost_or_made_up_and_nothing_collides),
        cmocka_unit_test(with_stalls_and_computing_time_no_value_is_wrong),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
