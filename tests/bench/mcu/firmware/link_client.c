/* An RTU client on a link and the ring port. */
#include "requests.h"
#include "ring_port.h"

#include <ferrule/client.h>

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

    frl_rtu_init(&rtu, ring_port_init(), &link_config);
    frl_client_init(&client, &config, &rtu.link);
    ask_for_ever(run);
}
