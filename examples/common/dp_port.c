#include "dp_port.h"

#include "options.h"
#include "program.h"

#include <stdio.h>
#include <string.h>

#define BURST_GAP_US 50000U /* ptys and USB adapters deliver a telegram in pieces */

typedef struct {
    frl_dp_slave_t slave;
    frl_dp_slave_config_t config;
    uint8_t memory[FRL_DP_SLAVE_MAX_MEMORY];
} dp_port_t;

static uint16_t rates_from(const char *text, uint16_t allowed)
{
    uint32_t baud = 0;

    if (strcmp(text, "auto") == 0) {
        return allowed;
    }
    if (!number_parse(text, 1, UINT32_MAX, &baud) || (frl_dp_rate(baud) & allowed) == 0U) {
        program_misused("--dp: '%s' is not a baud rate of this DP slave; write one such as 9600, "
                        "19200, 45450, 93750 or 187500, or auto",
                        text);
    }
    return frl_dp_rate(baud);
}

frl_dp_slave_t *dp_port_open_tapped(bare_port_t *device, uint16_t rates, frl_dp_tap_t *tap,
                                    frl_trace_fn trace, void *context)
{
    dp_port_t *port = program_allocate(1, sizeof *port);

    port->config.rates = rates_from(device->baud != NULL ? device->baud : "19200", rates);
    port->config.gap_us = BURST_GAP_US;
    const frl_stream_t *uart = bare_port_await(device);
    if (tap != NULL) {
        frl_dp_tap_init(tap, uart, trace, context);
        uart = &tap->stream;
    }
    if (frl_dp_slave_init(&port->slave, uart, &port->config, port->memory, sizeof port->memory) !=
        FRL_OK) {
        program_fail("%s cannot do this baud rate with 8E1", device->path);
    }
    return &port->slave;
}

frl_dp_slave_t *dp_port_open(bare_port_t *device, uint16_t rates)
{
    return dp_port_open_tapped(device, rates, NULL, NULL, NULL);
}

void dp_port_log_refusal(void *context, const frl_dp_refusal_t *refusal)
{
    char text[FRL_DP_REFUSAL_TEXT_SIZE];

    (void)context;
    frl_dp_refusal_text(refusal, text, sizeof text);
    program_log("refused the DP master's start-up: %s", text);
}

static void write_text(void *file, const char *text, size_t length)
{
    fwrite(text, 1, length, file);
}

int dp_port_print_gsd(const frl_gsd_t *gsd, const frl_gsd_product_t *product)
{
    if (frl_gsd_write(gsd, product, write_text, stdout) != FRL_OK) {
        program_fail("cannot write the GSD file: %s", frl_gsd_check(gsd, product));
    }
    return program_finish_output();
}
