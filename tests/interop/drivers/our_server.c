/* our_server ENDPOINT: Ferrule's server as unit 1, with the tables of script.h and known contents
 * behind every other public function. */
#include "script.h"

#include "endpoint.h"
#include "program.h"

#include <string.h>

#define FILES 4U
#define FILE_RECORDS 200U

static bool coils[TABLE_SIZE];
static bool discrete_inputs[TABLE_SIZE];
static uint16_t holding_registers[TABLE_SIZE];
static uint16_t input_registers[TABLE_SIZE];
static uint8_t files[FILES][2 * FILE_RECORDS];

static const frl_block_t blocks[] = {
    FRL_BOOLS(FRL_COILS, 0, coils),
    FRL_BOOLS(FRL_DISCRETE, 0, discrete_inputs),
    FRL_REGISTERS(FRL_HOLDING, 0, holding_registers),
    FRL_REGISTERS(FRL_INPUT, 0, input_registers),
};

static uint8_t exception_status(void *context)
{
    (void)context;
    return 0x6D;
}

static frl_exception_t check_file(void *context, const frl_file_range_t *range, bool is_write)
{
    (void)context;
    (void)is_write;
    const bool is_there = range->file >= 1U && range->file <= FILES &&
                          (unsigned)range->record + range->count <= FILE_RECORDS;
    return is_there ? FRL_EX_NONE : FRL_EX_ADDRESS;
}

static frl_exception_t read_file(void *context, const frl_file_range_t *range, uint8_t *wire)
{
    (void)context;
    memcpy(wire, &files[range->file - 1U][2U * range->record], 2U * range->count);
    return FRL_EX_NONE;
}

static frl_exception_t write_file(void *context, const frl_file_range_t *range, const uint8_t *wire)
{
    (void)context;
    memcpy(&files[range->file - 1U][2U * range->record], wire, 2U * range->count);
    return FRL_EX_NONE;
}

/* The queue at address n holds 0, 1 .. n - 1. */
static frl_exception_t read_fifo(void *context, uint16_t address, uint8_t *wire, size_t *count)
{
    (void)context;
    *count = address;
    for (uint16_t i = 0; i < address && i < FRL_MAX_FIFO; i++) {
        frl_put_u16(&wire[2U * i], i);
    }
    return FRL_EX_NONE;
}

int main(int argc, char **argv)
{
    static char long_text[201]; /* two of them do not fit one reply */
    /* libmodbus looks for the run indicator in the second byte, and pymodbus in the last. */
    static const uint8_t server_id[] = {0x2A, 0xFF, 'f', 'r', 'l', 0xFF};
    static const frl_object_t objects[] = {
        {.id = 0, .text = "Vendor"},     {.id = 1, .text = "Product"},    {.id = 2, .text = "1.2"},
        {.id = 0x80, .text = long_text}, {.id = 0x81, .text = long_text},
    };
    static const frl_services_t services = {
        .exception_status = exception_status,
        .server_id = server_id,
        .server_id_length = sizeof server_id,
        .check_file = check_file,
        .read_file = read_file,
        .write_file = write_file,
        .read_fifo = read_fifo,
        .objects = objects,
        .object_count = sizeof objects / sizeof objects[0],
    };
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_all_functions, .services = &services};
    static const frl_link_config_t link_config = {.gap_ms = 5000};
    static frl_diagnostics_t diagnostics = {.diagnostic_register = 0x1234};

    memset(long_text, 'x', sizeof long_text - 1U);
    for (int address = 0; address < TABLE_SIZE; address++) {
        discrete_inputs[address] = DISCRETE_INPUT_AT(address);
        input_registers[address] = INPUT_REGISTER_AT(address);
    }
    program_start("our_server");
    const endpoint_t endpoint = endpoint_from(argc == 2 ? argv[1] : "");
    const endpoint_servers_t served = endpoint_serve(&endpoint, &config, &link_config, 4);
    for (size_t i = 0; i < served.count; i++) {
        frl_server_add_diagnostics(&served.connections[i].server, &diagnostics);
    }
    return program_serve();
}
