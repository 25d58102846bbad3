/* The server-mode gateway for 72 hours, under a Modbus client that goes round all four tables. */
#include "gateway_soak.h"

#define UNIT 17

/* The last two have replies that look alike. */
static const struct {
    frl_table_t table;
    uint16_t address;
} requests[] = {
    {FRL_COILS, 0}, {FRL_HOLDING, 0}, {FRL_DISCRETE, 0}, {FRL_INPUT, 0}, {FRL_INPUT, 2}};

static struct {
    frl_sim_station_t station;
    frl_sim_task_t task;
    frl_rtu_t rtu;
    frl_client_t client;
    frl_request_t request;
    unsigned turn;
    uint8_t values[LENGTH(requests)][4];
} scada;

static void set_power(unsigned station, bool is_on)
{
    static const frl_link_config_t link = {.line = {.baud = 9600}};
    static const frl_client_config_t config = {.timeout_ms = 200};

    (void)station;
    scada.station.is_unplugged = !is_on;
    if (is_on) {
        memset(&scada.request, 0, sizeof scada.request);
        assert_int_equal(frl_rtu_init(&scada.rtu, &scada.station.stream, &link), FRL_OK);
        assert_int_equal(frl_client_init(&scada.client, &config, &scada.rtu.link), FRL_OK);
    }
}

static void ask_next(void)
{
    plant.plc.outputs[0] = 0x01; /* let the outputs in */
    if (scada.request.status == FRL_PENDING) {
        return;
    }
    /* It repeats a request until it is answered. A server that stalls cannot tell that a newer
     * request has been lost on the line, and would answer the older one in its place. */
    scada.turn += scada.request.status == FRL_OK || scada.request.status == FRL_ERR_EXCEPTION;
    const size_t turn = scada.turn % LENGTH(requests);
    const frl_table_t table = requests[turn].table;
    const uint16_t address = requests[turn].address;
    const uint16_t count = table <= FRL_DISCRETE ? 32 : 2;

    if (table == FRL_COILS || table == FRL_HOLDING) {
        frl_prepare_write(&scada.request, UNIT, table, address, count, scada.values[turn]);
    } else {
        frl_prepare_read(&scada.request, UNIT, table, address, count, scada.values[turn]);
    }
    assert_int_equal(frl_client_submit(&scada.client, &scada.request), FRL_OK);
}

static bool is_healthy(void)
{
    return scada.request.status == FRL_OK;
}

static bool is_safe(void)
{
    return scada.request.status == FRL_ERR_EXCEPTION && scada.request.exception == FRL_EX_FAILURE;
}

static void runs_for_72_hours(void **state)
{
    project_t project = project_with("05 01 11");
    soak_channel_t channels[] = {
        {.source = scada.values[0], .target = &plant.plc.inputs[1]},
        {.source = scada.values[1], .target = &plant.plc.inputs[5]},
        {.source = &plant.plc.outputs[1], .target = scada.values[2]},
        {.source = &plant.plc.outputs[5], .target = scada.values[3]},
        {.source = &plant.plc.outputs[9], .target = scada.values[4]},
    };
    const soak_t soak = {
        .project = &project,
        .channels = channels,
        .channel_count = LENGTH(channels),
        .set_power = set_power,
        .stations = {&scada.task},
        .station_count = 1,
        .step = ask_next,
        .is_healthy = is_healthy,
        .is_safe = is_safe,
        .recovery_us = 7 * SECONDS,
        .safety_us = 2500 * MS,
    };

    /* Each value lies across two modules. */
    add_module(&project, "11 11 D0 D0", "00 02  00 02  04 02  04 02");
    add_module(&project, "21 21 E0 E0 E0 E0", "01 02  01 02  03 02  03 02  03 02  03 02");
    memset(&scada, 0, sizeof scada);
    soak_build(state, true);
    frl_sim_add_station(&plant.modbus_line, &scada.station, NULL);
    set_power(0, true);
    frl_sim_add_task(&plant.sim, &scada.task, frl_sim_poll_client, &scada.client);
    soak_run(&soak);
}

int main(void)
{
    const struct CMUnitTest tests[] = {ON_BOTH_CHIPS(runs_for_72_hours)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
