/* An RTU client that uses functions 1-6, 15 and 16 in turn. */
#include "board.h"
#include "ring_port.h"

#include <ferrule/client.h>

#define UNIT 1

static frl_client_t client;

static void run(frl_request_t *request)
{
    frl_client_submit(&client, request);
    while (request->status == FRL_PENDING) {
        board_sleep(frl_client_poll(&client, board_now_us));
    }
}

int main(void)
{
    static const frl_link_config_t link_config = {.pause_us = 0};
    static const frl_client_config_t config = {.timeout_ms = 0};
    static frl_rtu_t rtu;
    static frl_request_t request;

    frl_rtu_init(&rtu, ring_port_init(), &link_config);
    frl_client_init(&client, &config, &rtu.link);
    for (;;) {
        run(frl_prepare_read(&request, UNIT, FRL_COILS, 3, 16, board_coils));
        run(frl_prepare_read(&request, UNIT, FRL_DISCRETE, 3, 16, board_discrete));
        run(frl_prepare_read_registers(&request, UNIT, FRL_HOLDING, 0, 10, board_holding));
        run(frl_prepare_read_registers(&request, UNIT, FRL_INPUT, 0, 10, board_input));
        run(frl_prepare_write(&request, UNIT, FRL_COILS, 3, 1, board_coils));
        run(frl_prepare_write_registers(&request, UNIT, 0, 1, board_holding));
        run(frl_prepare_write(&request, UNIT, FRL_COILS, 3, 16, board_discrete));
        run(frl_prepare_write_registers(&request, UNIT, 0, 10, board_input));
    }
}
