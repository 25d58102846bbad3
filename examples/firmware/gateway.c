/* The gateway on two UARTs, with the PROFIBUS slave in software. Switches set its station and its
 * mode at power-on. The PLC configures the rest, from the file that `ferrule-gateway client --gsd`
 * or `ferrule-gateway server --gsd` prints.
 *
 * The LEDs show data exchange, sending and receiving on Modbus, and a refused start-up. All four
 * together mean that the gateway could not start. */
#include "board.h"

#include <ferrule/dp_slave.h>
#include <ferrule/gateway.h>

/* Placeholders: a product gets its own from PI. */
#define CLIENT_IDENT 0xFE01
#define SERVER_IDENT 0xFE02

#define ALL_LEDS (FRL_LED_DATA_EXCHANGE | FRL_LED_SENDING | FRL_LED_RECEIVING | FRL_LED_REFUSED)

static const frl_dp_slave_config_t slave_config = {
    .rates = FRL_DP_UP_TO(FRL_DP_93750), /* those that a 16 MHz clock gives within 0.3% */
#ifdef BOARD_IN_QEMU
    .gap_us = 50000, /* its UARTs deliver in bursts */
#endif
};

static union {
    frl_gateway_t common;
    frl_client_gateway_t client;
    frl_server_gateway_t server;
} gateway;

static frl_status_t start(const board_switches_t *switches)
{
    static frl_dp_slave_t slave;
    static uint8_t memory[FRL_GATEWAY_SLAVE_MEMORY];
    static frl_gateway_config_t config;

    const frl_status_t status =
        frl_dp_slave_init(&slave, board_dp_uart(), &slave_config, memory, sizeof memory);
    if (status != FRL_OK) {
        return status;
    }
    config.station = frl_gateway_station(switches->station_tens, switches->station_ones);
    config.ident = switches->is_server_mode ? SERVER_IDENT : CLIENT_IDENT;
    return switches->is_server_mode
               ? frl_server_gateway_init(&gateway.server, &config, &slave.chip, board_modbus_uart())
               : frl_client_gateway_init(&gateway.client, &config, &slave.chip,
                                         board_modbus_uart());
}

int main(void)
{
    board_init();
    const board_switches_t switches = board_read_switches();
    if (start(&switches) != FRL_OK) {
        board_show_leds(ALL_LEDS);
        return 1;
    }
    unsigned shown = 0;
    for (;;) {
        const uint32_t now_us = board_now_us();
        const uint32_t wait_us = switches.is_server_mode
                                     ? frl_server_gateway_poll(&gateway.server, now_us)
                                     : frl_client_gateway_poll(&gateway.client, now_us);
        const unsigned leds = frl_gateway_leds(&gateway.common);
        if (leds != shown) {
            board_show_leds(leds);
            shown = leds;
        }
        board_sleep(wait_us);
    }
}
