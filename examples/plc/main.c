/* ferrule-plc: the controller of plc.h on a PC. */
#include "plc.h"

#include "endpoint.h"
#include "mapfile.h"
#include "options.h"
#include "program.h"

static const char usage[] =
    "Usage: ferrule-plc ENDPOINT [OPTION...]\n"
    "       ferrule-plc --map [OPTION...]\n"
    "A small controller whose outputs are wired to its inputs. On rtu: it defaults to 9600,8E1.\n"
    "\n"
    "  --unit N         1..247, default 1\n"
    "  --delay MS       allow gaps in an RTU frame to be this much longer, 0..32767\n"
    "  --max-iq N       coils and discrete inputs, 0..128, default 128\n"
    "  --max-ai N       input registers, 0..32, default 32\n"
    "  --max-hold N     holding registers, default 1000\n"
    "  --hold-start N   their first byte in V memory, of which 9216 bytes are free\n"
    "  --map            print the register list as a map file\n"
    "\n" ENDPOINT_HELP;

static plc_t plc;

static uint32_t cycle_on_own_port(void *context, uint32_t now_us)
{
    const plc_result_t result = plc_serve(context, now_us);

    if (result.error != PLC_OK) {
        program_log("error %d: %s", (int)result.error, plc_error_name(result.error));
    }
    plc_run_logic(context);
    return result.wait_us;
}

static uint32_t cycle_on_other_link(void *server, uint32_t now_us)
{
    const uint32_t wait_us = frl_server_poll(server, now_us);
    plc_run_logic(&plc);
    return wait_us;
}

static void set_up(const plc_setup_t *setup, const frl_stream_t *uart,
                   const frl_link_config_t *wiring)
{
    plc_init(&plc, uart, wiring);
    plc_run_logic(&plc);

    const plc_error_t error = plc_set_up(&plc, setup);
    if (error != PLC_OK && uart != NULL) {
        program_fail("the port cannot do this baud rate or format");
    } else if (error != PLC_OK) {
        program_misused("set-up error %d: %s", (int)error, plc_error_name(error));
    }
}

static void serve_own_port(plc_setup_t setup, const endpoint_t *endpoint)
{
    static const uint8_t parities[] = {[FRL_PARITY_NONE] = PLC_PARITY_NONE,
                                       [FRL_PARITY_ODD] = PLC_PARITY_ODD,
                                       [FRL_PARITY_EVEN] = PLC_PARITY_EVEN};
    const frl_link_config_t wiring = {.line = endpoint->line, .echo = endpoint->echo};

    setup.baud = endpoint->line.baud;
    setup.parity = parities[endpoint->line.parity];
    set_up(&setup, NULL, NULL); /* a mistake is reported before the port is touched */
    set_up(&setup, &endpoint_await_device(endpoint->place, endpoint->rs485)->stream, &wiring);
    program_add_task(cycle_on_own_port, &plc);
}

int main(int argc, char **argv)
{
    plc_setup_t setup = plc_default_setup;
    uint32_t unit = setup.unit;
    uint32_t delay_ms = setup.delay_ms;
    uint32_t max_iq = setup.max_iq;
    uint32_t max_ai = setup.max_ai;
    uint32_t max_hold = setup.max_hold;
    bool wants_map = false;
    const option_t options[] = {
        {.name = "--unit", .number = &unit, .min = 1, .max = FRL_MAX_UNIT},
        {.name = "--delay", .number = &delay_ms, .max = PLC_MAX_DELAY_MS},
        {.name = "--max-iq", .number = &max_iq, .max = PLC_IQ_BITS},
        {.name = "--max-ai", .number = &max_ai, .max = PLC_ANALOG_INPUTS},
        {.name = "--max-hold", .number = &max_hold, .max = UINT16_MAX},
        {.name = "--hold-start", .number = &setup.hold_start, .max = UINT32_MAX},
        {.name = "--map", .given = &wants_map},
        {0},
    };

    program_start("ferrule-plc");
    const size_t count = options_parse(argc, argv, options, usage);
    setup.unit = (uint8_t)unit;
    setup.delay_ms = (uint16_t)delay_ms;
    setup.max_iq = (uint16_t)max_iq;
    setup.max_ai = (uint16_t)max_ai;
    setup.max_hold = (uint16_t)max_hold;
    set_up(&setup, NULL, NULL);

    if (wants_map) {
        mapfile_error_t error;
        if (!mapfile_print_device(stdout, &plc.stack.config.map, &error)) {
            program_fail("%s", error.message);
        }
        return program_finish_output();
    }
    if (count != 1U) {
        program_misused("give one endpoint, such as rtu:/dev/ttyUSB0 or tcp::5020");
    }
    const endpoint_t endpoint = endpoint_from_defaults(argv[0], &(frl_line_t){.baud = setup.baud});
    if (endpoint.kind == ENDPOINT_RTU) {
        serve_own_port(setup, &endpoint);
    } else {
        endpoint_serve_by(&endpoint, &plc.stack.config, 0, cycle_on_other_link);
    }
    return program_serve();
}
