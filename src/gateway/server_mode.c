/* The server-mode gateway: a register map that lies over the DP inputs and outputs. Both buses are
 * served from one poll, so a request never meets two DP cycles. */
#include "server_mode.h"

#include "../link/link_internal.h"

#define STATUS_BUSY 0x01U
#define CONTROL_TAKE_OUTPUTS 0x01U
#define CONTROL_CLEAR_ERRORS 0x80U

static frl_exception_t serve_read(frl_call_t *call)
{
    frl_server_gateway_t *gateway = call->config->context;

    /* Until the PLC's first outputs, the zeros in their place are no values. */
    return gateway->has_outputs ? frl_serve_read(call) : (frl_exception_t)FRL_EX_FAILURE;
}

static frl_exception_t serve_write(frl_call_t *call)
{
    frl_server_gateway_t *gateway = call->config->context;

    if (!frl_gateway_is_exchanging_(&gateway->common)) {
        return FRL_EX_FAILURE;
    }
    gateway->has_news = true;
    return frl_serve_write(call);
}

static const frl_function_t function_list[] = {
    {FRL_FC_READ_COILS, false, serve_read},   {FRL_FC_READ_DISCRETE, false, serve_read},
    {FRL_FC_READ_HOLDING, false, serve_read}, {FRL_FC_READ_INPUT, false, serve_read},
    {FRL_FC_WRITE_COIL, true, serve_write},   {FRL_FC_WRITE_REGISTER, true, serve_write},
    {FRL_FC_WRITE_COILS, true, serve_write},  {FRL_FC_WRITE_REGISTERS, true, serve_write},
};
static const frl_functions_t functions = FRL_FUNCTIONS(function_list);

static frl_block_t block_of(frl_server_gateway_t *gateway, const frl_dp_module_t *module,
                            frl_table_t table, uint32_t address)
{
    uint8_t *data = module->input_length != 0U ? &gateway->inputs[module->input_offset]
                                               : &gateway->outputs[module->output_offset];
    if (table <= FRL_DISCRETE) {
        return (frl_block_t)FRL_BITS_N(table, address, data, module->size * 8U);
    }
    return (frl_block_t)FRL_BYTES_N(table, address, data, module->size);
}

/* Does the data of `next` begin where that of `block` ends? */
static bool is_continued_by(const frl_block_t *block, const frl_block_t *next)
{
    const size_t size = frl_wire_size_(block->table, (size_t)block->last + 1U - block->first);
    return (const volatile uint8_t *)block->data_ + size == next->data_;
}

/* Gives the module the next free addresses of its table. No request reaches the map outside data
 * exchange, so it is built in place, sorted by table. Neighbours share a block, as each block that
 * a request crosses keeps the DP master waiting longer. */
static uint8_t on_module(void *context, const frl_dp_module_t *module)
{
    static const uint8_t tables[] = {FRL_COILS, FRL_HOLDING, FRL_DISCRETE, FRL_INPUT};
    frl_server_gateway_t *gateway = context;
    frl_map_t *map = &gateway->server_config.map;
    frl_block_t *blocks = gateway->blocks;

    if (module->slot == 1U) {
        map->count = 0;
    }
    if (module->family < FRL_FAMILY_COILS_) {
        return FRL_DP_ACCEPTED;
    }
    frl_zero_(&gateway->inputs[module->input_offset], module->input_length);
    const uint8_t table = tables[module->family - FRL_FAMILY_COILS_];
    size_t place = map->count;
    while (place > 0U && blocks[place - 1U].table > table) {
        place--;
    }
    const bool is_first = place == 0U || blocks[place - 1U].table != table;
    const frl_block_t block =
        block_of(gateway, module, (frl_table_t)table, is_first ? 0U : blocks[place - 1U].last + 1U);
    if (!is_first && is_continued_by(&blocks[place - 1U], &block)) {
        blocks[place - 1U].last = block.last;
        return FRL_DP_ACCEPTED;
    }
    for (size_t later = map->count++; later > place; later--) {
        blocks[later] = blocks[later - 1U];
    }
    blocks[place] = block;
    return FRL_DP_ACCEPTED;
}

static void start_server(frl_server_gateway_t *gateway)
{
    frl_gateway_t *common = &gateway->common;
    frl_link_t *link = frl_gateway_link_(common);

    gateway->is_serving =
        (frl_gateway_has_line_(common) || frl_gateway_change_line_(common)) &&
        frl_server_init(&gateway->server, &gateway->server_config, link) == FRL_OK;
    gateway->seen = link->counters;
    gateway->seen_requests = gateway->server.requests;
}

static void begin_serving(frl_server_gateway_t *gateway)
{
    gateway->inputs[0] = 0; /* on_module() has zeroed the rest */
    frl_zero_(gateway->outputs, sizeof gateway->outputs);
    gateway->control = 0;
    gateway->errors = 0;
    gateway->server_config.unit = gateway->common.settings[FRL_SETTING_UNIT_];
    start_server(gateway);
}

static void on_state(void *context, frl_dp_state_t state)
{
    frl_server_gateway_t *gateway = context;

    gateway->has_outputs = false;
    if (state == FRL_DP_DATA_EXCHANGE) {
        begin_serving(gateway);
    }
    frl_gateway_tell_state_(&gateway->common, state);
}

/* Clear zeroes the control byte too, but must not freeze the last outputs in place. */
static void on_outputs(void *context, const uint8_t *outputs, size_t length, bool is_clear)
{
    frl_server_gateway_t *gateway = context;

    gateway->control = outputs[0];
    gateway->has_new_outputs = true;
    gateway->has_outputs = frl_gateway_is_exchanging_(&gateway->common);
    if (is_clear || (gateway->control & CONTROL_TAKE_OUTPUTS) != 0U) {
        frl_copy_(gateway->outputs, outputs, length);
    }
}

static void note_errors(frl_server_gateway_t *gateway)
{
    frl_link_t *link = frl_gateway_link_(&gateway->common);
    const frl_server_t *server = &gateway->server;
    unsigned errors = gateway->errors;

    if (server->requests != gateway->seen_requests && server->last_exception != FRL_EX_NONE &&
        *frl_link_unit_(link) != FRL_BROADCAST) {
        errors = (errors & ~FRL_SHOW_EXCEPTION_) | frl_show_exception_(server->last_exception);
    }
    if (link->counters.checksum_errors != gateway->seen.checksum_errors) {
        errors |= FRL_SHOW_CRC_;
    }
    if (link->counters.line_errors != gateway->seen.line_errors) {
        errors |= FRL_SHOW_PARITY_;
    }
    gateway->seen = link->counters;
    gateway->seen_requests = server->requests;
    gateway->errors = (gateway->control & CONTROL_CLEAR_ERRORS) != 0U ? 0U : (uint8_t)errors;
}

static uint8_t status_of(const frl_server_gateway_t *gateway)
{
    const frl_link_activity_t activity = frl_link_activity(frl_gateway_link_(&gateway->common));
    const bool is_busy = activity == FRL_LINK_RECEIVING || activity == FRL_LINK_SENDING;

    return (uint8_t)(gateway->errors | (is_busy ? STATUS_BUSY : 0U));
}

/* The chip gets changed inputs in the next poll, as serving a request is work enough for one. */
static uint32_t poll_modbus(frl_server_gateway_t *gateway, uint32_t now_us)
{
    if (gateway->has_news) {
        gateway->has_news = false;
        (void)frl_dp_device_set_inputs(frl_gateway_device_(&gateway->common), gateway->inputs,
                                       FRL_DP_MAX_DATA);
    }
    const uint32_t wait_us = frl_server_poll(&gateway->server, now_us);
    note_errors(gateway);
    const uint8_t status = status_of(gateway);
    gateway->has_news = gateway->has_news || status != gateway->inputs[0];
    gateway->inputs[0] = status;
    return gateway->has_news ? 0U : wait_us;
}

static uint32_t wait_to_serve(frl_server_gateway_t *gateway, uint32_t now_us)
{
    /* Read and drop what comes meanwhile, or it would be carried out late when serving begins. */
    const uint32_t listen_us = frl_link_listen(frl_gateway_link_(&gateway->common), now_us);

    if (!frl_gateway_is_exchanging_(&gateway->common)) {
        return listen_us;
    }
    start_server(gateway);
    return gateway->is_serving ? 0U : frl_sooner_(listen_us, FRL_LINE_RETRY_US_);
}

/* DP comes first, so that after a stall the loss of the PLC is known before any request is served.
 * Taking the outputs and serving a request would together keep the DP master waiting too long, so
 * Modbus is then left for the next poll, but never twice in a row. */
uint32_t frl_server_gateway_poll(frl_server_gateway_t *gateway, uint32_t now_us)
{
    const bool has_yielded = gateway->has_new_outputs;
    const uint32_t dp_us = frl_dp_device_poll(frl_gateway_device_(&gateway->common), now_us);

    if (gateway->has_new_outputs && !has_yielded) {
        return 0;
    }
    gateway->has_new_outputs = false;
    return frl_sooner_(dp_us, gateway->is_serving ? poll_modbus(gateway, now_us)
                                                  : wait_to_serve(gateway, now_us));
}

static const frl_dp_device_config_t server_mode = {
    .description = &frl_server_description_,
    .on_parameters = frl_gateway_take_settings_,
    .on_refusal = frl_gateway_tell_refusal_,
    .on_module = on_module,
    .on_state = on_state,
    .on_outputs = on_outputs,
};

frl_status_t frl_server_gateway_init(frl_server_gateway_t *gateway,
                                     const frl_gateway_config_t *config, const frl_dp_chip_t *chip,
                                     const frl_stream_t *modbus_uart)
{
    frl_zero_(gateway, sizeof *gateway);
    gateway->common.config = config;
    gateway->common.buses = &gateway->buses;
    gateway->server_config.map.blocks = gateway->blocks;
    gateway->server_config.functions = &functions;
    gateway->server_config.context = gateway;
    return frl_gateway_start_(&gateway->common, &server_mode, chip, modbus_uart);
}
