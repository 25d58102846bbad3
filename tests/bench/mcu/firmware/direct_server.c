/* An RTU server that the UART's interrupts feed. */
#include "device.h"
#include "direct_port.h"

int main(void)
{
    static frl_server_t server;

    frl_server_init(&server, &config, NULL);
    frl_direct_server_init(&direct, &direct_config, &server);
    UART_INTERRUPTS = ON_RECEIVE;
    for (;;) {
        board_sleep(frl_direct_server_poll(&direct, board_now_us));
    }
}
