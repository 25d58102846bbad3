/* A Modbus RTU client: reads the float at input register 10 of unit 17, at 19200 8E1. */
#include "ferrule/client.h"
#include "posix_serial.h"

#include <stdio.h>

static const frl_client_config_t config = {.timeout_ms = 1000};
static const frl_link_config_t link_config = {.line = {.baud = 19200}};

int main(int argc, char **argv)
{
    const frl_posix_serial_config_t device = {.path = argc == 2 ? argv[1] : NULL};
    frl_posix_loop_t loop;
    frl_posix_serial_t serial;
    frl_rtu_t rtu;
    frl_client_t client;
    frl_request_t request;
    float temperature = 0;

    if (device.path == NULL || device.path[0] == '-') {
        fputs("usage: minimal-client DEVICE\n", stderr);
        return 2;
    }
    if (frl_posix_loop_open(&loop) != FRL_OK ||
        frl_posix_serial_open(&serial, &loop, &device) != FRL_OK ||
        frl_rtu_init(&rtu, &serial.stream, &link_config) != FRL_OK ||
        frl_client_init(&client, &config, &rtu.link) != FRL_OK) {
        perror("cannot open the port");
        return 1;
    }
    frl_prepare_read_values(&request, 17, FRL_INPUT, 10, 1, FRL_TYPE_F32, FRL_ABCD, &temperature);
    if (frl_client_run(&client, &request, &loop.clock) != FRL_OK) {
        fprintf(stderr, "no temperature: %s\n", frl_status_name(request.status));
        return 1;
    }
    printf("%g\n", temperature);
    return 0;
}
