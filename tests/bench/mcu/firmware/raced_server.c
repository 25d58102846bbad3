/* The direct server for races.py. */
#include "raced.h"

#include "device.h"

int main(void)
{
    static frl_server_t server;

    frl_server_init(&server, &config, NULL);
    frl_direct_server_init(&direct, &direct_config, &server);
    for (;;) {
        sleep_for(frl_direct_server_poll(&direct, board_now_us));
    }
}
