/* A pump that is described once, and serves Modbus RTU as unit 17 and PROFIBUS DP as station 8. */
#include "ferrule/dp_points.h"
#include "ferrule/server.h"
#include "posix_serial.h"

#include <stdio.h>
#include <string.h>

static float flow;
static uint16_t speed;
static bool is_running;

static const frl_block_t blocks[] = {
    FRL_BOOL(FRL_COILS, 0, &is_running),
    FRL_U16(FRL_HOLDING, 0, &speed, .limits = FRL_LIMITS(u16, 0, 3000)),
    FRL_F32(FRL_INPUT, 0, &flow, FRL_CDAB),
};
static const frl_dp_point_t points[] = {
    {"Flow", .table = FRL_INPUT, .type = FRL_TYPE_F32},
    {"Speed", .table = FRL_HOLDING, .is_output = true, .holds_on_loss = true},
    {"Run", .table = FRL_COILS, .type = FRL_TYPE_BIT, .is_output = true},
};
static frl_dp_place_t places[3];
static const frl_dp_points_t list = FRL_DP_POINTS(points, places);

static const frl_server_config_t modbus = {
    .unit = 17, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
static const frl_dp_local_config_t dp = {{&list, .ident = 0xFE05, .station = 8},
                                         .map = &modbus.map};
static const frl_gsd_product_t product = {"Example", "Pump", .ident = 0xFE05, .max_tsdr_bits = 800};
static const frl_link_config_t link_config = {.line = {.baud = 19200}};
static const frl_dp_slave_config_t slave_config = {.rates = FRL_DP_19200, .gap_us = 50000};

static void print(void *file, const char *text, size_t length)
{
    fwrite(text, 1, length, file);
}

int main(int argc, char **argv)
{
    static uint8_t memory[FRL_DP_SLAVE_MAX_MEMORY];
    frl_posix_loop_t loop;
    frl_posix_serial_t ports[2];
    frl_rtu_t rtu;
    frl_server_t server;
    frl_dp_slave_t slave;
    frl_dp_local_t pump;

    if (argc == 2 && strcmp(argv[1], "--gsd") == 0) {
        return frl_dp_points_gsd(&pump.mapping.placing, &list, &product, print, stdout) != FRL_OK;
    }
    if (argc != 3) {
        fputs("usage: two-buses MODBUS-DEVICE DP-DEVICE | --gsd\n", stderr);
        return 2;
    }
    const frl_posix_serial_config_t devices[] = {{.path = argv[1]}, {.path = argv[2]}};
    if (frl_posix_loop_open(&loop) != FRL_OK ||
        frl_posix_serial_open(&ports[0], &loop, &devices[0]) != FRL_OK ||
        frl_posix_serial_open(&ports[1], &loop, &devices[1]) != FRL_OK ||
        frl_rtu_init(&rtu, &ports[0].stream, &link_config) != FRL_OK ||
        frl_server_init(&server, &modbus, &rtu.link) != FRL_OK ||
        frl_dp_slave_init(&slave, &ports[1].stream, &slave_config, memory, sizeof memory) !=
            FRL_OK ||
        frl_dp_local_init(&pump, &dp, &slave.chip) != FRL_OK) {
        perror("two-buses");
        return 1;
    }
    puts("ready");
    fflush(stdout);
    for (;;) {
        flow = is_running ? (float)speed / 8 : 0;
        const uint32_t modbus_us = frl_server_poll(&server, frl_posix_now_us());
        const uint32_t dp_us = frl_dp_local_poll(&pump, frl_posix_now_us());
        frl_posix_wait(&loop, modbus_us < dp_us ? modbus_us : dp_us);
    }
}
