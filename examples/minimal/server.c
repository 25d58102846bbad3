/* A Modbus RTU server: unit 17 at 19200 8E1, with 100 holding registers and a float. */
#include "ferrule/server.h"
#include "posix_serial.h"

#include <stdio.h>

static uint16_t setpoints[100];
static float temperature = 21.5F;

static const frl_block_t blocks[] = {
    FRL_REGISTERS(FRL_HOLDING, 0, setpoints),
    FRL_F32(FRL_INPUT, 10, &temperature, FRL_ABCD),
};
static const frl_server_config_t config = {
    .unit = 17, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
static const frl_link_config_t link_config = {.line = {.baud = 19200}};

int main(int argc, char **argv)
{
    const frl_posix_serial_config_t device = {.path = argc == 2 ? argv[1] : NULL};
    frl_posix_loop_t loop;
    frl_posix_serial_t serial;
    frl_rtu_t rtu;
    frl_server_t server;

    if (device.path == NULL || device.path[0] == '-') {
        fputs("usage: minimal-server DEVICE\n", stderr);
        return 2;
    }
    if (frl_posix_loop_open(&loop) != FRL_OK ||
        frl_posix_serial_open(&serial, &loop, &device) != FRL_OK ||
        frl_rtu_init(&rtu, &serial.stream, &link_config) != FRL_OK ||
        frl_server_init(&server, &config, &rtu.link) != FRL_OK) {
        perror("cannot open the port");
        return 1;
    }
    puts("ready");
    fflush(stdout);
    for (;;) {
        frl_posix_wait(&loop, frl_server_poll(&server, frl_posix_now_us()));
    }
}
