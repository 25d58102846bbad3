#include "direct_bus.h"

direct_bus_t direct;

static void set_sending(void *context, bool on)
{
    const frl_stream_t *uart = context;
    uart->ops->set_driver(uart->context, on);
    direct.is_sending = on;
    frl_sim_wake(&bus.sim, &direct.interrupts);
}

static uint32_t interrupt(void *context, uint32_t now_us)
{
    const frl_stream_t *uart = context;
    uint8_t byte = 0;
    unsigned errors = 0;
    for (; uart->ops->read(uart->context, &byte, 1, &errors) > 0; errors = 0) {
        frl_direct_receive(direct.line, byte, errors, now_us);
        frl_sim_wake(&bus.sim, &bus.task);
    }
    if (!direct.is_sending) {
        return FRL_FOREVER;
    }
    if (!uart->ops->is_sent(uart->context)) {
        return 1;
    }
    const int next = frl_direct_next(direct.line);
    if (next == FRL_DIRECT_DONE) {
        frl_sim_wake(&bus.sim, &bus.task);
        return FRL_FOREVER;
    }
    byte = (uint8_t)next;
    uart->ops->write(uart->context, &byte, 1);
    return CHARACTER_US - 2;
}

static void start(bus_setup_t setup, frl_direct_config_t config, frl_direct_t *line)
{
    bus_start_bare(setup);
    /* Each byte follows the interrupt for the one before, so the line sees a frame for each. */
    bus.line.config.min_pause_bits = FRL_SIM_ANY_PAUSE;
    memset(&direct, 0xA5, sizeof direct);
    direct.config = config;
    direct.config.set_sending = set_sending;
    direct.config.context = &bus.station.stream;
    direct.config.baud = 9600;
    direct.line = line;
    direct.is_sending = false;
    frl_sim_add_task(&bus.sim, &direct.interrupts, interrupt, &bus.station.stream);
}

static uint32_t poll_server(void *server, uint32_t now_us)
{
    return frl_direct_server_poll(server, now_us);
}

void direct_start_server(bus_setup_t setup, frl_direct_config_t config)
{
    start(setup, config, &direct.server.line);
    assert_int_equal(frl_direct_server_init(&direct.server, &direct.config, &bus.server), FRL_OK);
    frl_sim_add_task(&bus.sim, &bus.task, poll_server, &direct.server);
    bus_wait_ms(200);
}

static uint32_t poll_client(void *client, uint32_t now_us)
{
    return frl_direct_client_poll(client, now_us);
}

void direct_start_client(bus_setup_t setup, frl_direct_config_t config)
{
    start(setup, config, &direct.client.line);
    assert_int_equal(frl_direct_client_init(&direct.client, &direct.config, &bus.setup.client),
                     FRL_OK);
    frl_sim_add_task(&bus.sim, &bus.task, poll_client, &direct.client);
    bus_wait_ms(200);
}
