/* A meter with its map in flash, behind rules. It is served directly from a UART's interrupts, and
 * then on a link, where it replies later and changes its unit. */
#include "expect.h"

#include <ferrule/authorize.h>
#include <ferrule/direct.h>
#include <ferrule/pending.h>

static frl_server_t server;
static frl_pending_t pending;
static frl_change_t change;
static uint16_t unit = 1;
static uint16_t volts;

static frl_exception_t measure_first(const frl_access_t *access)
{
    return frl_pending_from_hook(&pending, access);
}

static frl_exception_t set_unit(const frl_access_t *access)
{
    (void)access;
    EXPECT(frl_server_change(&server, &change, (uint8_t)unit, NULL) == FRL_OK);
    return FRL_EX_NONE;
}

static const frl_hooks_t unit_hooks = FRL_INIT(frl_hooks_t, .after_write = set_unit);
static const frl_hooks_t volts_hooks = FRL_INIT(frl_hooks_t, .before_read = measure_first);
static const frl_block_t blocks[] FRL_FLASH = {
    FRL_U16(FRL_HOLDING, 0, &unit, .hooks = &unit_hooks),
    FRL_U16(FRL_HOLDING, 0x10, &volts, .hooks = &volts_hooks),
};
static const frl_rule_t list[] = {
    {NULL, 1, 247, FRL_MAY_READ, FRL_HOLDING, 0, 0x10},
    {NULL, 1, 247, FRL_MAY_WRITE, FRL_HOLDING, 0, 0},
};
static const frl_rules_t rules = FRL_RULES(list);
static const frl_authorizer_t authorizer = FRL_AUTHORIZER(frl_rules_allow, &rules);
static const frl_server_config_t config = {.unit = 1,
                                           .map = FRL_MAP(blocks, .in_flash = FRL_FLASH_BLOCKS),
                                           .functions = &frl_basic_functions,
                                           .authorizer = &authorizer};

static void set_sending(void *pin, bool on)
{
    *(bool *)pin = on;
}

static void serve_directly(void)
{
    static const uint8_t write[] = {0x01, 0x06, 0x00, 0x10, 0x00, 0x2A, 0x09, 0xD0};
    static const uint8_t refusal[] = {0x01, 0x86, 0x01, 0x83, 0xA0};
    static bool pin;
    static const frl_direct_config_t line = {.set_sending = set_sending, .context = &pin};
    static frl_direct_server_t direct;
    EXPECT(frl_server_init(&server, &config, NULL) == FRL_OK);
    EXPECT(frl_direct_server_init(&direct, &line, &server) == FRL_OK);
    for (uint32_t i = 0; i < sizeof write; i++) {
        frl_direct_receive(&direct.line, write[i], 0, 573U * i);
    }
    frl_direct_server_poll(&direct, 10000);
    for (size_t i = 0; i < sizeof refusal; i++) {
        EXPECT(pin && frl_direct_next(&direct.line) == refusal[i]);
    }
    EXPECT(frl_direct_next(&direct.line) == FRL_DIRECT_DONE && !pin);
}

static void serve_on_a_link(void)
{
    static const frl_link_config_t defaults = {0};
    static frl_sim_t sim;
    static frl_sim_line_t line;
    static frl_sim_station_t uart;
    static frl_sim_station_t plc;
    static frl_sim_task_t task;
    static frl_rtu_t rtu;
    frl_sim_init(&sim, 0);
    frl_sim_add_line(&sim, &line, NULL);
    frl_sim_add_station(&line, &uart, NULL);
    frl_sim_add_station(&line, &plc, NULL);
    EXPECT(frl_rtu_init(&rtu, &uart.stream, &defaults) == FRL_OK);
    EXPECT(frl_server_init(&server, &config, &rtu.link) == FRL_OK);
    frl_server_add_pending(&server, &pending, 0);
    frl_sim_add_task(&sim, &task, frl_sim_poll_server, &server);

    plc.stream.ops->write(plc.stream.context, BYTES("\x01\x03\x00\x10\x00\x01\x85\xCF"));
    frl_sim_run(&sim, 50000);
    volts = 0x1234;
    EXPECT(frl_pending_take(&pending) && frl_pending_finish(&pending, FRL_EX_NONE) == FRL_OK);
    frl_sim_run(&sim, 50000);
    EXPECT(has_heard(&plc, BYTES("\x01\x03\x02\x12\x34\xB5\x33")));

    plc.stream.ops->write(plc.stream.context, BYTES("\x01\x06\x00\x00\x00\x02\x08\x0B"));
    frl_sim_run(&sim, 50000);
    EXPECT(has_heard(&plc, BYTES("\x01\x06\x00\x00\x00\x02\x08\x0B")) && change.status == FRL_OK);
}

int main(void)
{
    serve_directly();
    serve_on_a_link();
    return 0;
}
