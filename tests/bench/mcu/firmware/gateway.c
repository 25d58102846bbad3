/* The client-mode gateway on the software slave. */
#include "board.h"
#include "dma_port.h"

#include <ferrule/dp_slave.h>
#include <ferrule/gateway.h>

int main(void)
{
    static const frl_dp_slave_config_t slave_config = {.rates = FRL_DP_1500K};
    static const frl_gateway_config_t config = {.station = 8, .ident = 0xFE01};
    static frl_dp_slave_t slave;
    static uint8_t memory[FRL_GATEWAY_SLAVE_MEMORY];
    static frl_client_gateway_t gateway;

    frl_dp_slave_init(&slave, &dma_dp_stream, &slave_config, memory, sizeof memory);
    frl_client_gateway_init(&gateway, &config, &slave.chip, &dma_modbus_stream);
    board_sleep(0); /* so that init is not counted as a poll */
    for (;;) {
        board_sleep(frl_client_gateway_poll(&gateway, board_now_us));
    }
}
