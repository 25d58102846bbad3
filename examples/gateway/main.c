/* ferrule-gateway: a Modbus to PROFIBUS DP gateway on the ports of a Linux machine. */
#include "bare_port.h"
#include "modes.h"
#include "program.h"

#include <string.h>

#define MAPPED_USAGE                                                                       \
    "ferrule-gateway mapped --map FILE --dp DEVICE[,BAUD] --station N --modbus ENDPOINT\n" \
    "       ferrule-gateway mapped --map FILE --gsd | --layout\n"

static const command_t modular_modes = {
    .bit = COMMAND_DP_CLIENT_OR_SERVER,
    .usage = "Usage: ferrule-gateway client|server --dp DEVICE[,BAUD] --station N --modbus DEVICE\n"
             "       ferrule-gateway client|server --gsd\n"
             "       " MAPPED_USAGE "\n"
             "A PROFIBUS DP slave with Modbus on its other side.\n\n"
             "  mapped   the PLC gets the named points of a map file; see 'mapped --help'\n"
             "  client   the PLC reads and writes Modbus RTU devices\n"
             "  server   a Modbus RTU client reads and writes the PLC\n\n"
             "In the last two, the PLC configures the gateway at start-up, the Modbus baud rate\n"
             "too, from the modules of the GSD file.\n" BARE_PORT_HELP,
};

static const command_t mapped_mode = {
    .bit = COMMAND_DP_MAPPED,
    .usage = "Usage: " MAPPED_USAGE "\n"
             "Polls the points of a map file, and gives them to a PLC high byte first, each with\n"
             "a valid bit. A point whose access is w is an output. Units that no --route names\n"
             "are on --modbus. UNITS is a list such as 10-19,25; with 5:1, unit 5 is called 1\n"
             "there.\n" BARE_PORT_HELP,
};

static bool is_among(const char *word, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], word) == 0) {
            return true;
        }
    }
    return false;
}

/* The mode decides which options there are, but it may stand behind them. */
static const command_t *command_for(int argc, char **argv)
{
    const bool is_first = argc > 1 && strcmp(argv[1], "mapped") == 0;
    const bool has_other = is_among("client", argc, argv) || is_among("server", argc, argv);

    return is_first || (is_among("mapped", argc, argv) && !has_other) ? &mapped_mode
                                                                      : &modular_modes;
}

int main(int argc, char **argv)
{
    program_start("ferrule-gateway");
    const command_t *command = command_for(argc, argv);
    const settings_t *settings = settings_parse(command, argc, argv);
    const char *mode = settings->argument_count == 1 ? settings->arguments[0] : "";

    if (command == &mapped_mode && strcmp(mode, "mapped") == 0) {
        return run_mapped_mode(settings);
    }
    if (strcmp(mode, "client") == 0) {
        return run_client_mode(settings);
    }
    if (strcmp(mode, "server") == 0) {
        return run_server_mode(settings);
    }
    settings_refuse_short_options(settings);
    program_misused("name one mode: mapped, client or server");
}
