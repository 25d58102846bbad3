#include "access.h"
#include "broadcast_slice.h"
#include "commands.h"
#include "links.h"
#include "points.h"
#include "program.h"
#include "relevance.h"
#include "services.h"

#define TABLE_SIZE 65536

static uint8_t coils[TABLE_SIZE / 8];
static uint8_t discrete_inputs[TABLE_SIZE / 8];
static uint16_t holding_registers[TABLE_SIZE];
static uint16_t input_registers[TABLE_SIZE];

static const frl_block_t four_tables[] = {
    FRL_BITS(FRL_COILS, 0, coils),
    FRL_BITS(FRL_DISCRETE, 0, discrete_inputs),
    FRL_REGISTERS(FRL_HOLDING, 0, holding_registers),
    FRL_REGISTERS(FRL_INPUT, 0, input_registers),
};

static frl_server_config_t *configure_units(const settings_t *settings,
                                            const mapfile_device_t *devices, size_t count)
{
    frl_server_config_t *configs = program_allocate(count, sizeof *configs);
    for (size_t i = 0; i < count; i++) {
        configs[i] = (frl_server_config_t){
            .unit = devices[i].unit,
            .reserved_units = true,
            .only_own_unit = settings->only_own_unit,
            .map = devices[i].map,
            .functions = &slicing_functions,
            .next = i + 1 < count ? &configs[i + 1] : NULL,
        };
        services_attach(&configs[i]);
    }
    return configs;
}

static void free_served(void *served)
{
    mapfile_served_free(served);
}

static frl_server_config_t *configure(const settings_t *settings)
{
    if (settings->map == NULL) {
        const mapfile_device_t device = {settings_unit(settings), FRL_MAP(four_tables)};
        return configure_units(settings, &device, 1);
    }
    const mapfile_t *map = points_load_whole(settings);
    mapfile_served_t *served = program_allocate(1, sizeof *served);
    mapfile_error_t error;
    if (!mapfile_serve(served, map, &error)) {
        program_refuse_file(error.message);
    }
    program_at_exit(free_served, served);
    return configure_units(settings, served->devices, served->count);
}

static int run_serve(const settings_t *settings)
{
    static frl_diagnostics_t diagnostics;
    settings_expect_arguments(settings, 1, 1, "ENDPOINT");
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    frl_server_config_t *config = configure(settings);
    config->authorizer = access_authorizer(settings, &endpoint); /* for the other units too */
    relevance_warn(settings, NULL, 0, &endpoint);
    const frl_link_config_t link_config = links_config(settings, &endpoint, false);
    const endpoint_servers_t all =
        endpoint_serve(&endpoint, config, &link_config, settings->connections);
    for (size_t i = 0; i < all.count; i++) {
        frl_server_add_diagnostics(&all.connections[i].server, &diagnostics);
    }
    return program_serve();
}

const command_t serve_command = {
    .name = "serve",
    .bit = COMMAND_SERVE,
    .run = run_serve,
    .summary = "simulate a device",
    .usage = "Usage: ferrule serve ENDPOINT [OPTION...]\n\n"
             "Serves four tables of 65536 zeros, or the devices of a map file, and answers\n"
             "every public function. Prints 'ready' once it does.\n",
};
