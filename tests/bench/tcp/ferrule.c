/* Ferrule on its Linux port, through the public interface. */
#include "bench.h"

#include "ferrule/client.h"
#include "ferrule/tcp_server.h"
#include "posix_socket.h"

#include <string.h>

#define PATIENCE_MS 30000

static const frl_link_config_t link_config;
static frl_posix_loop_t loop;

void serve_ferrule(size_t connections)
{
    static const frl_block_t blocks[] = {
        FRL_REGISTERS(FRL_HOLDING, 0, register_values, .access = FRL_READ_ONLY)};
    static const frl_server_config_t config = {
        .unit = UNIT, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static frl_posix_listener_t listener;
    static frl_posix_socket_t slots[MAX_CONNECTIONS];
    static frl_tcp_connection_t served[MAX_CONNECTIONS];
    static const frl_tcp_server_config_t tcp_config = {
        .server = &config, .connections = served, .connection_count = MAX_CONNECTIONS};
    static frl_tcp_server_t server;
    const frl_posix_socket_config_t where = {.port = 0};
    require(frl_posix_loop_open(&loop) == FRL_OK &&
                frl_posix_listen(&listener, &loop, &where, slots, connections) == FRL_OK,
            "listening");
    require(frl_tcp_server_init(&server, &tcp_config, &listener.slots) == FRL_OK,
            "starting a server");
    announce(listener.port_number);
    for (;;) {
        frl_posix_wait(&loop, frl_tcp_server_poll(&server, frl_posix_now_us()));
    }
}

typedef struct {
    frl_request_t request;
    uint16_t values[REGISTERS];
    run_t *run;
} reading_t;

static frl_client_t client;
static size_t active;

static void ask(reading_t *reading)
{
    memset(reading->values, 0, sizeof reading->values);
    require(frl_client_submit(&client, &reading->request) == FRL_OK, "submitting");
}

static void on_done(frl_request_t *request)
{
    reading_t *reading = request->context;
    require(request->status == FRL_OK &&
                memcmp(reading->values, register_values, sizeof register_values) == 0,
            "checking a reply");
    if (count_reply(reading->run)) {
        ask(reading);
    } else {
        active--;
    }
}

void drive_ferrule(run_t *run)
{
    static frl_client_config_t config = {.timeout_ms = PATIENCE_MS};
    static frl_posix_connection_t connection;
    static frl_tcp_t tcp;
    static reading_t readings[MAX_IN_FLIGHT];
    const frl_posix_socket_config_t where = {.port = run->port};
    config.max_in_flight = (uint8_t)run->in_flight;
    require(frl_posix_loop_open(&loop) == FRL_OK &&
                frl_posix_connect(&connection, &loop, &where) == FRL_OK &&
                frl_posix_await_connection(&connection) == FRL_OK &&
                frl_tcp_init(&tcp, &connection.socket.stream, &link_config) == FRL_OK &&
                frl_client_init(&client, &config, &tcp.link) == FRL_OK,
            "connecting");
    start_clock(run);
    for (active = 0; active < run->in_flight; active++) {
        reading_t *reading = &readings[active];
        frl_prepare_read_registers(&reading->request, UNIT, FRL_HOLDING, 0, REGISTERS,
                                   reading->values);
        reading->request.on_done = on_done;
        reading->request.context = reading;
        reading->run = run;
        ask(reading);
    }
    for (;;) {
        const uint32_t wait_us = frl_client_poll(&client, frl_posix_now_us());
        if (active == 0U) {
            return;
        }
        frl_posix_wait(&loop, wait_us);
    }
}
