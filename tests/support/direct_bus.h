/* A direct server or client as the station of bus.h. The UART's interrupts are a task of their own,
 * so they go on while `bus.task`, the main loop, is stalled. */
#ifndef DIRECT_BUS_H
#define DIRECT_BUS_H

#include "bus.h"
#include "ferrule/direct.h"

typedef struct {
    frl_direct_config_t config;
    frl_direct_server_t server;
    frl_direct_client_t client;
    frl_direct_t *line;
    frl_sim_task_t interrupts;
    bool is_sending;
} direct_bus_t;

extern direct_bus_t direct;

/* `config` needs only what differs from the defaults and 9600 baud. */
void direct_start_server(bus_setup_t setup, frl_direct_config_t config);
void direct_start_client(bus_setup_t setup, frl_direct_config_t config);

#endif
