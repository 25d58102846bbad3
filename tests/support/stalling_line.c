#include "stalling_line.h"

#define SERVERS 3
#define REGISTERS 8
#define WRITTEN REGISTERS /* the address of the one that is written */
#define TIMEOUT_MS 40

typedef struct {
    frl_sim_station_t station;
    frl_sim_task_t task;
    frl_rtu_t rtu;
    frl_ascii_t ascii;
    frl_server_t server;
    frl_block_t blocks[2];
    frl_server_config_t config;
    uint16_t registers[REGISTERS + 1];
} node_t;

static const frl_link_config_t link_config = {.line.baud = 115200, .gap_ms = 5};
static const frl_client_config_t client_config = {.timeout_ms = TIMEOUT_MS, .guard_ms = 5};

static struct {
    frl_sim_t sim;
    frl_sim_line_t line;
    node_t servers[SERVERS];
    node_t asker;
    frl_client_t client;
    uint16_t number;      /* of the request under way */
    uint16_t last_intact; /* the latest one that has crossed the line unharmed */
} plant;

static uint16_t value_of(unsigned unit, unsigned address)
{
    return (uint16_t)(unit * 1000 + address);
}

static void tap(void *context, const frl_sim_frame_t *frame)
{
    (void)context;
    if (frame->sender == &plant.asker.station && !frame->is_damaged) {
        plant.last_intact = plant.number;
    }
}

static frl_exception_t check_write(const frl_access_t *access)
{
    assert_int_equal(frl_access_get(access, 0).u16, plant.last_intact);
    return FRL_EX_NONE;
}

static frl_link_t *open_link(node_t *node, bus_framing_t framing)
{
    const frl_stream_t *uart = &node->station.stream;
    frl_sim_add_station(&plant.line, &node->station, &(frl_sim_station_config_t){0});
    assert_int_equal(framing == BUS_ASCII    ? frl_ascii_init(&node->ascii, uart, &link_config)
                     : framing == BUS_STRICT ? frl_rtu_strict_init(&node->rtu, uart, &link_config)
                                             : frl_rtu_init(&node->rtu, uart, &link_config),
                     FRL_OK);
    return framing == BUS_ASCII ? &node->ascii.link : &node->rtu.link;
}

static void slow_down(node_t *node, uint32_t seed)
{
    const frl_sim_pace_t pace = {.poll_us = 10 + seed % 50,
                                 .stall_every_us = 600000,
                                 .longest_stall_us = 5 * TIMEOUT_MS * 1000,
                                 .seed = seed};
    frl_sim_set_pace(&plant.sim, &node->task, &pace);
}

static void add_server(node_t *node, uint8_t unit, bus_framing_t framing)
{
    static const frl_hooks_t hooks = {.after_write = check_write};
    for (unsigned address = 0; address < REGISTERS; address++) {
        node->registers[address] = value_of(unit, address);
    }
    node->blocks[0] = (frl_block_t)FRL_REGISTERS_N(FRL_HOLDING, 0, node->registers, REGISTERS);
    node->blocks[1] =
        (frl_block_t)FRL_U16(FRL_HOLDING, WRITTEN, &node->registers[WRITTEN], .hooks = &hooks);
    node->config = (frl_server_config_t){
        .unit = unit, .map = FRL_MAP(node->blocks), .functions = &frl_basic_functions};
    assert_int_equal(frl_server_init(&node->server, &node->config, open_link(node, framing)),
                     FRL_OK);
    frl_sim_add_task(&plant.sim, &node->task, frl_sim_poll_server, &node->server);
}

static void build(bus_framing_t framing, uint32_t seed)
{
    memset(&plant, 0, sizeof plant);
    frl_sim_init(&plant.sim, 0U - 1000000U);
    frl_sim_add_line(&plant.sim, &plant.line, &(frl_sim_line_config_t){.tap = tap, .seed = seed});
    for (uint8_t i = 0; i < SERVERS; i++) {
        add_server(&plant.servers[i], i + 1, framing);
        slow_down(&plant.servers[i], seed * 17 + i + 1);
    }
    frl_link_t *link = open_link(&plant.asker, framing);
    assert_int_equal(frl_client_init(&plant.client, &client_config, link), FRL_OK);
    frl_sim_add_task(&plant.sim, &plant.asker.task, frl_sim_poll_client, &plant.client);
    slow_down(&plant.asker, seed * 17);
    plant.line.config.line = plant.asker.station.format;
}

static bool has_ended(void *request)
{
    return ((const frl_request_t *)request)->status != FRL_PENDING;
}

static bool transact(uint8_t unit, uint32_t *seed)
{
    const node_t *server = &plant.servers[unit - 1];
    const uint16_t address = (uint16_t)random_below(seed, REGISTERS + 1);
    uint16_t value = ++plant.number;
    frl_request_t request;
    if (address == WRITTEN) {
        frl_prepare_write_registers(&request, unit, address, 1, &value);
    } else {
        frl_prepare_read_registers(&request, unit, FRL_HOLDING, address, 1, &value);
    }
    assert_int_equal(frl_client_submit(&plant.client, &request), FRL_OK);
    assert_true(frl_sim_run_until(&plant.sim, has_ended, &request, 10000000));
    if (request.status == FRL_OK) {
        assert_int_equal(value,
                         address == WRITTEN ? server->registers[WRITTEN] : value_of(unit, address));
    }
    return request.status == FRL_OK;
}

stalling_tally_t stalling_line_run(bus_framing_t framing, uint32_t seed, unsigned long requests)
{
    stalling_tally_t tally = {0};
    uint8_t unit = 1;
    build(framing, seed);
    for (unsigned long done = 0; done < requests; done++) {
        /* Only the same unit's next request could take a late reply, so mostly stay with it. */
        if (random_below(&seed, 8) == 0) {
            unit = (uint8_t)(1 + random_below(&seed, SERVERS));
        }
        ++*(transact(unit, &seed) ? &tally.answered : &tally.unanswered);
    }
    return tally;
}
