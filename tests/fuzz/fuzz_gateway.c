/* DP telegrams through the software slave into either gateway, with Modbus traffic on its other
 * side. Both lines carry only well-formed frames, Modbus is silent until a start-up has been
 * accepted, and afterwards a plain project starts and a value crosses each way. */
#include "chosen_pdus.h"
#include "dp_masters.h"
#include "puppet_link.h"

#include <ferrule/dp_slave.h>
#include <ferrule/gateway.h>

#define UNIT 10
#define LONGEST_TSDR_US 30000U
#define LONGEST_REPLY_US 300000U /* 255 bytes at 9600 baud */

typedef struct {
    bytes_t parameters;
    bytes_t identifiers;
    size_t output_length;
} project_t;

static frl_client_gateway_t client_gateway;
static frl_server_gateway_t server_gateway;
static puppet_t modbus;
static project_t project;
static bool is_server;
static bool has_exchanged;
static frl_dp_state_t state;

/* ---- Projects ---- */

/* `format` is the identifier of one byte or word. */
static void add_identifier(unsigned format, size_t size)
{
    if (size > 16) {
        add_byte(&project.identifiers, format & 0x10 ? 0x40 : 0x80);
    }
    add_byte(&project.identifiers, (size > 16 ? format & 0xC0 : format) + size - 1);
    if (format & 0x20) {
        project.output_length += format & 0x40 ? 2 * size : size;
    }
}

static void add_client_module(choices_t *choices)
{
    static const uint8_t kinds[][2] = {{3, 0xD0}, {4, 0xD0},  {1, 0x10}, {2, 0x10},
                                       {6, 0x60}, {16, 0xE0}, {5, 0x20}, {15, 0x20}};
    const uint8_t *kind = choose_from(choices, kinds);
    const bool is_single = kind[0] == 5 || kind[0] == 6;
    const size_t size = is_single ? 1 : 1U + choose(choices, one_in(choices, 8) ? 60 : 4);

    add_identifier(kind[1], size);
    add_byte(&project.parameters, one_in(choices, 8) ? choose(choices, 256) : UNIT);
    add_byte(&project.parameters, kind[0]);
    add_word(&project.parameters, choose(choices, 256) * 257U);
    if (kind[0] == 15) {
        add_word(&project.parameters, size * 256 + (8 * size - choose(choices, 8)) % 256);
    } else {
        add_word(&project.parameters, is_single ? 0 : kind[0] <= 2 ? 8 * size : size);
    }
}

static void add_server_module(choices_t *choices)
{
    static const uint8_t kinds[][2] = {{4, 0xD0}, {3, 0xE0}, {0, 0x10}, {1, 0x20}};
    const uint8_t *kind = choose_from(choices, kinds);
    const size_t size = 1U + choose(choices, 16);

    add_identifier(kind[1], size);
    add_word(&project.parameters, kind[0] * 256U + (kind[0] >= 3 ? 2 * size : size));
}

static void add_monitor(unsigned code)
{
    const size_t units = 8 * ((code + 1) / 2);

    add_identifier(0x10, code % 2 != 0 ? units / 8 : units);
    for (size_t i = 0; i < units; i++) {
        add_byte(&project.parameters, UNIT + i);
    }
}

static void choose_project(choices_t *choices)
{
    const unsigned monitor = !is_server && one_in(choices, 2) ? choose(choices, 9) : 0;
    bytes_t *parameters = &project.parameters;

    project = (project_t){hex("B0 0A 0A 0B FE 01 01  00 00 00"), hex("10 20"), 1};
    parameters->data[0] ^= choose(choices, 8) * 8U;
    add_byte(parameters, 9U - choose(choices, 10));
    add_byte(parameters, choose(choices, 4));
    add_byte(parameters, is_server ? UNIT : monitor);
    if (!is_server) {
        const unsigned options = choose(choices, 256);
        add_byte(parameters, (options & 0xD0U) + 1 + options % 2);
        add_byte(parameters, one_in(choices, 4) ? 255 : 1U + choose(choices, 16));
    }
    for (size_t left = choose(choices, one_in(choices, 8) ? 42 : 6); left > 0; left--) {
        if (one_in(choices, 16)) {
            add_byte(&project.identifiers, 0);
        } else {
            (is_server ? add_server_module : add_client_module)(choices);
        }
    }
    if (monitor != 0) {
        add_monitor(monitor);
    }
    if (one_in(choices, 6)) {
        distort(one_in(choices, 2) ? parameters : &project.identifiers, choices, 500);
    }
}

static void start_project(choices_t *choices)
{
    masters_request(SAP_SET_PRM, &project.parameters, choices);
    masters_request(SAP_CHK_CFG, &project.identifiers, choices);
}

/* ---- The gateway ---- */

static uint32_t poll_gateway(uint32_t now_us)
{
    return is_server ? frl_server_gateway_poll(&server_gateway, now_us)
                     : frl_client_gateway_poll(&client_gateway, now_us);
}

static void on_state(void *context, frl_dp_state_t new_state)
{
    (void)context;
    state = new_state;
    has_exchanged = has_exchanged || state == FRL_DP_DATA_EXCHANGE;
}

static void on_refusal(void *context, const frl_dp_refusal_t *refusal)
{
    char text[FRL_DP_REFUSAL_TEXT_SIZE];

    (void)context;
    frl_gateway_refusal_text(refusal, text, sizeof text);
    assert_in_range(strlen(text), 1, sizeof text - 1);
    assert_true(refusal->reason != FRL_DP_ACCEPTED && state != FRL_DP_DATA_EXCHANGE);
}

static void check_request(const uint8_t *pdu, uint8_t unit)
{
    static const uint16_t most[17] = {0, 256, 256, 60, 60, 1, 1, [15] = 256, [16] = 32};
    const uint32_t count = pdu[0] == 5 || pdu[0] == 6 ? 1 : frl_get_u16(pdu + 3);

    assert_true(pdu[0] < LENGTH(most) && count >= 1 && count <= most[pdu[0]]);
    assert_true(frl_get_u16(pdu + 1) + count <= 0x10000);
    assert_true(unit != FRL_BROADCAST || pdu[0] > FRL_FC_READ_INPUT);
    assert_true(pdu[0] < 15 || pdu[5] == (pdu[0] == 15 ? (count + 7) / 8 : 2 * count));
}

static void on_modbus_sent(puppet_t *puppet)
{
    const bytes_t *pdu = &puppet->sent.pdu;

    assert_true(has_exchanged);
    assert_int_equal(frl_pdu_length(pdu->data, pdu->length, is_server), pdu->length);
    if (is_server) {
        assert_true(puppet->sent.unit == puppet->heard.unit && puppet->sent.unit != FRL_BROADCAST);
        assert_int_equal(pdu->data[0] % FRL_FC_EXCEPTION_BIT, puppet->heard.pdu.data[0]);
        assert_true(state == FRL_DP_DATA_EXCHANGE || pdu->data[0] >= FRL_FC_EXCEPTION_BIT);
    } else {
        check_request(pdu->data, puppet->sent.unit);
    }
}

static void power_on(choices_t *choices)
{
    static frl_dp_slave_t slave;
    static uint8_t memory[FRL_GATEWAY_SLAVE_MEMORY];
    static frl_dp_slave_config_t slave_config;
    static frl_gateway_config_t config = {.station = SLAVE_STATION,
                                          .ident = SLAVE_IDENT,
                                          .on_state = on_state,
                                          .on_refusal = on_refusal};
    const frl_stream_t *uart = &modbus.port.stream;

    is_server = one_in(choices, 2);
    has_exchanged = false;
    state = FRL_DP_WAIT_PRM;
    memset(&project, 0, sizeof project);
    masters_start();
    masters.port.echoes = one_in(choices, 4);
    if (one_in(choices, 3)) {
        puppet_report_sending(&masters.port);
    }
    slave_config.rates = one_in(choices, 4) ? FRL_DP_UP_TO(FRL_DP_12M) : FRL_DP_187500;
    slave_config.gap_us = one_in(choices, 2) ? 3000 : 0;
    puppet_prepare(&modbus, FRAMING_RTU, choices);
    modbus.on_sent = on_modbus_sent;
    config.link = modbus.config;
    assert_int_equal(
        frl_dp_slave_init(&slave, &masters.port.stream, &slave_config, memory, sizeof memory),
        FRL_OK);
    assert_int_equal(is_server
                         ? frl_server_gateway_init(&server_gateway, &config, &slave.chip, uart)
                         : frl_client_gateway_init(&client_gateway, &config, &slave.chip, uart),
                     FRL_OK);
    loop_start(poll_gateway, 0U - choose_duration_us(choices));
}

/* ---- What happens to it ---- */

static void speak_modbus(choices_t *choices)
{
    message_t message = modbus.sent;

    if (is_server) {
        message.unit = one_in(choices, 8) ? choose(choices, 2) : UNIT;
        message.pdu = choose_request(choices);
    } else {
        message.pdu = choose_reply(choices, &message.pdu);
    }
    puppet_deliver(&modbus.port, puppet_frame(&modbus, &message), choices);
}

static void act(choices_t *choices)
{
    const unsigned action = choose(choices, 16);
    bytes_t data = {.length = 0};

    if (action < 2) {
        if (action == 0) {
            choose_project(choices);
        }
        start_project(choices);
    } else if (action < 6) {
        add_filling(&data, choices, one_in(choices, 16) ? 0 : project.output_length % 256);
        masters_request(SAP_NONE, &data, choices);
    } else if (action < 7) {
        add_word(&data, choose_word(choices) & 0x3E03U);
        masters_request(SAP_GLOBAL_CONTROL, &data, choices);
    } else if (action < 9) {
        masters.source = FIRST_MASTER + one_in(choices, 4);
        add_filling(&data, choices, choose(choices, one_in(choices, 8) ? 245 : 9));
        masters_request(54 + choose(choices, 10), &data, choices);
        masters.source = FIRST_MASTER;
    } else if (action < 13) {
        speak_modbus(choices);
    } else if (action < 15) {
        puppet_meddle(action == 13 ? &masters.port : &modbus.port, choices);
    } else {
        loop_run(choose_duration_us(choices) >> 6);
    }
}

/* ---- Afterwards ---- */

static void exchange(const char *outputs, choices_t *none)
{
    const bytes_t data = hex(outputs);
    masters_request(SAP_NONE, &data, none);
}

/* Only its owner can unlock a slave, and a damaged address may have made any station that. */
static void unlock(choices_t *none)
{
    const bytes_t diagnosis = {.length = 0};
    const bytes_t unlocking = hex("40 01 01 0B FE 01 00");

    /* The first may pass for a retry. */
    for (unsigned i = 0; i < 2; i++) {
        masters_request(SAP_SLAVE_DIAG, &diagnosis, none);
        loop_run(LONGEST_TSDR_US + LONGEST_REPLY_US);
    }
    assert_true(masters.reply.length >= 8);
    masters.source = masters.reply.data[5] == 0xFF ? FIRST_MASTER : masters.reply.data[5];
    masters_request(SAP_SET_PRM, &unlocking, none);
    loop_run(LONGEST_TSDR_US);
    masters.source = FIRST_MASTER;
    assert_int_equal(state, FRL_DP_WAIT_PRM);
}

/* The old project may still have zeros to write to its silent devices. */
static void await_request(const char *pdu, choices_t *none)
{
    const bytes_t wanted = hex(pdu);

    modbus.sent.unit = 0;
    for (unsigned cycles = 0; modbus.sent.unit != 77 || !are_same_bytes(&modbus.sent.pdu, &wanted);
         cycles++) {
        assert_true(cycles < 1000);
        exchange("00 12 34", none);
        loop_run(700000); /* within the time-out of 1 s */
    }
}

static void tell(const char *pdu)
{
    puppet_say(&modbus, &(message_t){.unit = 77, .pdu = hex(pdu)});
    loop_run(20000);
}

/* Set_Prm is acknowledged after the min Tsdr of whoever owned the slave before. */
static void start_patiently(choices_t *none)
{
    masters_request(SAP_SET_PRM, &project.parameters, none);
    loop_run(LONGEST_TSDR_US);
    masters_request(SAP_CHK_CFG, &project.identifiers, none);
}

static void check_client_mode(choices_t *none)
{
    project.parameters = hex("80 01 01 0B FE 01 00  00 00 00  09 00 00 02 04"
                             "4D 03 00 05 00 01  4D 06 00 09 00 00");
    project.identifiers = hex("10 20 D0 60");
    start_patiently(none);
    await_request("06 00 09 12 34", none);
    await_request("03 00 05 00 01", none);
    tell("03 02 BE EF");
    exchange("00 12 34", none);
}

static void check_server_mode(choices_t *none)
{
    project.parameters = hex("80 01 01 0B FE 01 00  00 00 00  09 00 4D  04 02  03 02");
    project.identifiers = hex("10 20 D0 E0");
    start_patiently(none);
    exchange("01 12 34", none);
    tell("04 00 00 00 01");
    assert_hex(modbus.sent.pdu.data, modbus.sent.pdu.length, "04 02 12 34");
    tell("06 00 00 BE EF");
    exchange("01 12 34", none);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    choices_t choices = choices_of_input(data, size);

    power_on(&choices);
    while (choices.left > 0) {
        act(&choices);
    }
    puppet_heal(&masters.port);
    puppet_heal(&modbus.port);
    loop_run(12000000);
    unlock(&choices);
    (is_server ? check_server_mode : check_client_mode)(&choices);
    assert_int_equal(masters.reply.length, 3);
    assert_hex(masters.reply.data + 1, 2, "BE EF");
    return 0;
}
