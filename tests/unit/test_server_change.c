/* A server whose unit and line are changed over Modbus. */
#include "bus.h"
#include "socket_pair.h"

static frl_change_t change;
static uint16_t settings[2];

static frl_exception_t set_unit(const frl_access_t *access)
{
    (void)access;
    const frl_status_t status = frl_server_change(&bus.server, &change, (uint8_t)settings[0], NULL);
    return status == FRL_OK ? FRL_EX_NONE : FRL_EX_VALUE;
}

static frl_exception_t set_line(const frl_access_t *access)
{
    (void)access;
    const frl_line_t line = {.baud = settings[1] * UINT32_C(100), .parity = FRL_PARITY_ODD};
    return frl_server_change(&bus.server, &change, 0, &line) == FRL_OK ? FRL_EX_NONE : FRL_EX_VALUE;
}

static const frl_hooks_t unit_hooks = {.after_write = set_unit};
static const frl_hooks_t line_hooks = {.after_write = set_line};
static const frl_block_t blocks[] = {
    FRL_U16(FRL_HOLDING, 0, &settings[0], .hooks = &unit_hooks),
    FRL_U16(FRL_HOLDING, 1, &settings[1], .hooks = &line_hooks),
};
static const frl_server_config_t second = {.unit = 5, .functions = &frl_basic_functions};
static frl_server_config_t config;

static void start_with(bus_setup_t setup)
{
    config = (frl_server_config_t){
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions, .next = &second};
    setup.station.max_baud = 57600;
    bus_start_server(setup);
    assert_int_equal(frl_server_init(&bus.server, &config, bus.link), FRL_OK);
}

/* Both are given without their CRC. */
static void exchange(const char *request, const char *reply)
{
    const bytes_t frame = with_crc(hex(request));
    const bytes_t expected = reply[0] != '\0' ? with_crc(hex(reply)) : hex("");
    bus_hear_bytes(frame.data, frame.length);
    bus_wait_ms(200);
    assert_int_equal(bus.sent.length, expected.length);
    assert_memory_equal(bus.sent.data, expected.data, expected.length);
    bus.sent.length = 0;
}

static void the_reply_leaves_with_the_old_settings_and_the_counters_go_on(void **state)
{
    (void)state;
    start_with((bus_setup_t){0});
    exchange("01 10 0000 0002 04 0017 00C0", "01 10 0000 0002");
    assert_in_range(bus.sent_end_us - bus.sent_start_us, 8 * CHARACTER_US - 8, 8 * CHARACTER_US);
    assert_int_equal(change.status, FRL_OK);
    assert_true(bus.station.format.baud == 19200 && bus.station.format.parity == FRL_PARITY_ODD);
    bus.line.config.line = bus.station.format;
    exchange("01 03 0000 0001", "");
    exchange("17 06 0000 0018", "17 06 0000 0018");
    exchange("18 03 0000 0001", "18 03 02 0018");
    exchange("05 03 0000 0001", "05 83 02");
    assert_int_equal(bus.link->counters.frames, 5);
    assert_int_equal(bus.server.requests, 4);
}

static void a_broadcast_changes_it_too(void **state)
{
    (void)state;
    start_with((bus_setup_t){0});
    exchange("00 06 0001 0030", "");
    assert_int_equal(bus.station.format.baud, 4800);
}

static void software_parity_changes_with_the_line(void **state)
{
    (void)state;
    start_with((bus_setup_t){.framing = BUS_ASCII, .link.software_parity = true});
    bus.line.config.line = (frl_line_t){9600, FRL_PARITY_EVEN, 7, 1};
    bus_hear_text(":01060001006098\r\n");
    bus_await_frame();
    assert_hex(bus.sent.data, 3, "3A 30 B1");
    bus.sent.length = 0;
    bus_wait_ms(10);
    bus.line.config.line.parity = FRL_PARITY_ODD;
    bus_hear_text(":01060001006098\r\n");
    bus_await_frame();
    assert_hex(bus.sent.data, 3, "BA B0 31");
}

static void what_cannot_be_is_refused_and_changes_nothing(void **state)
{
    (void)state;
    static frl_change_t another;
    static frl_server_t server;
    start_with((bus_setup_t){0});
    exchange("01 06 0000 00F8", "01 86 03");
    exchange("01 06 0000 0005", "01 86 03");
    exchange("01 06 0001 0002", "01 86 03");
    exchange("01 10 0000 0002 04 0017 0480", "01 10 0000 0002");
    assert_int_equal(change.status, FRL_ERR_UNSUPPORTED);
    exchange("01 03 0000 0001", "01 03 02 0017");

    assert_int_equal(frl_server_change(&bus.server, &change, 2, NULL), FRL_OK);
    assert_int_equal(frl_server_change(&bus.server, &another, 3, NULL), FRL_ERR_BUSY);
    pair_start((frl_sim_connection_config_t){0});
    assert_int_equal(frl_server_init(&server, &config, &pair.tcp.link), FRL_OK);
    assert_int_equal(frl_server_change(&server, &another, 0, &bus.setup.link.line),
                     FRL_ERR_UNSUPPORTED);
    assert_int_equal(frl_server_init(&server, &config, NULL), FRL_OK);
    assert_int_equal(frl_server_change(&server, &another, 2, NULL), FRL_ERR_UNSUPPORTED);
}

static void units_248_to_255_are_there_on_request(void **state)
{
    (void)state;
    start_with((bus_setup_t){0});
    config.unit = 248;
    assert_int_equal(frl_server_init(&bus.server, &config, bus.link), FRL_ERR_ARGUMENT);
    config.reserved_units = true;
    assert_int_equal(frl_server_init(&bus.server, &config, bus.link), FRL_OK);
    exchange("F8 06 0000 00FF", "F8 06 0000 00FF");
    exchange("FF 03 0000 0001", "FF 03 02 00FF");
    bus_hear("FF");
    exchange("FF 03 0000 0001", "FF 03 02 00FF");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        bus_test(the_reply_leaves_with_the_old_settings_and_the_counters_go_on),
        bus_test(a_broadcast_changes_it_too),
        bus_test(software_parity_changes_with_the_line),
        bus_test(what_cannot_be_is_refused_and_changes_nothing),
        bus_test(units_248_to_255_are_there_on_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
