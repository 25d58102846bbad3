/* A direct Modbus RTU server, which the UART's interrupts feed: unit 1, at 19200 8E1. It has the
 * same map as server.c, but on AVR the map and the list of functions stay in flash. */
#include "direct_port.h"

static uint8_t relays[2];
static uint16_t setpoints[125];
static float gain = 1.5F;
static uint32_t uptime_s;
static const uint32_t serial_number = 100000;

static const frl_block_t blocks[] FRL_FLASH = {
    FRL_BITS(FRL_COILS, 0, relays),
    FRL_BITS(FRL_DISCRETE, 0, relays), /* their feedback contacts */
    FRL_REGISTERS(FRL_HOLDING, 0, setpoints),
    FRL_F32(FRL_HOLDING, 200, &gain, FRL_ABCD),
    FRL_U32(FRL_INPUT, 0, &serial_number, FRL_ABCD),
    FRL_U32(FRL_INPUT, 2, &uptime_s, FRL_ABCD),
};

static const frl_function_t function_list[] FRL_FLASH = {
    FRL_SERVE_READ_COILS,  FRL_SERVE_READ_DISCRETE,   FRL_SERVE_READ_HOLDING,
    FRL_SERVE_READ_INPUT,  FRL_SERVE_WRITE_COIL,      FRL_SERVE_WRITE_REGISTER,
    FRL_SERVE_WRITE_COILS, FRL_SERVE_WRITE_REGISTERS,
};
static const frl_functions_t functions = FRL_FUNCTIONS(function_list, .in_flash = true);

static const frl_direct_config_t line = {.set_sending = port_set_sending, .baud = BAUD};
static const frl_server_config_t config = {
    .unit = 1,
    .map = FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS),
    .functions = &functions,
};

frl_direct_server_t direct;

int main(void) {
    static frl_server_t server;
    uint32_t second_began_us = 0;

    if (frl_server_init(&server, &config, NULL) != FRL_OK ||
        frl_direct_server_init(&direct, &line, &server) != FRL_OK) {
        return 1;
    }
    port_start();
    for (;;) {
        const uint32_t now_us = port_now_us();

        if (now_us - second_began_us >= 1000000U) {
            second_began_us += 1000000U;
            uptime_s++;
        }
        frl_direct_server_poll(&direct, now_us);
    }
}
