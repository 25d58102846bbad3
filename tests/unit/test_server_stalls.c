/* A serial server whose main loop stalls, between polls or inside a hook, in every framing. */
#include "bus.h"
#include "socket_pair.h"

#include <stdio.h>

#define READ_0 "01 03 0010 0001"
#define READ_1 "01 03 0011 0001"
#define WRITE_0 "01 06 0010 002A"
#define OTHERS_READ "02 03 0010 0001"
#define BROADCAST_1 "00 06 0011 002B"

static const bus_setup_t setups[] = {
    {.framing = BUS_RTU},
    {.framing = BUS_RTU, .link.pause_us = FRL_NO_DELAY},
    {.framing = BUS_STRICT},
    {.framing = BUS_STRICT, .link.idle_from_port = true, .station.idle_bits = 11},
    {.framing = BUS_ASCII},
    {.framing = BUS_ASCII, .link.pause_us = FRL_NO_DELAY},
};

/* A unit and PDU as the bus's framing sends them. */
static bytes_t framed(const char *message)
{
    const bytes_t bytes = hex(message);
    if (bus.setup.framing != BUS_ASCII) {
        return with_crc(bytes);
    }
    bytes_t text = {.data = ":", .length = 1};
    unsigned sum = 0;
    for (size_t i = 0; i < bytes.length; i++) {
        sum += bytes.data[i];
        text.length += (size_t)sprintf((char *)text.data + text.length, "%02X", bytes.data[i]);
    }
    text.length += (size_t)sprintf((char *)text.data + text.length, "%02X\r\n", -sum & 0xFFU);
    return text;
}

static void hear(const char *message)
{
    const bytes_t frame = framed(message);
    bus_hear_bytes(frame.data, frame.length);
    bus_wait_ms(20);
}

static void assert_only_reply(const char *message)
{
    bus_wait_ms(4000);
    const bytes_t frame = message != NULL ? framed(message) : hex("");
    assert_int_equal(bus.sent.length, frame.length);
    assert_memory_equal(bus.sent.data, frame.data, frame.length);
    assert_int_equal(bus.sim.violations, 0);
    bus.sent.length = 0;
}

static void start_stalled(const bus_setup_t *setup)
{
    bus_start_server(*setup);
    frl_sim_stall(&bus.sim, &bus.task, 2000000);
}

static void only_the_newest_request_is_answered(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        for (int waiting = 1; waiting <= 4; waiting++) {
            start_stalled(setup);
            for (int i = 0; i < waiting; i++) {
                hear(i % 2 == 0 ? READ_0 : WRITE_0);
            }
            hear(READ_1);
            assert_only_reply("01 03 02 5678");
            assert_int_equal(bus.registers[0], 0x1234);
            assert_int_equal(bus.server.requests, 1);
        }
    }
}

static void a_request_at_the_buffers_end_is_not_taken_for_the_newest(void **state)
{
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        for (int waiting = 30; waiting <= 34; waiting++) {
            start_stalled(&setups[i]);
            for (int j = 0; j < waiting; j++) {
                hear(WRITE_0);
            }
            hear(READ_1);
            assert_only_reply("01 03 02 5678");
            assert_int_equal(bus.registers[0], 0x1234);
        }
    }
}

static void a_request_with_any_frame_behind_it_is_not_carried_out(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        start_stalled(setup);
        hear(WRITE_0);
        hear(OTHERS_READ);
        assert_only_reply(NULL);
        for (size_t begun = 1; begun < 4; begun++) {
            frl_sim_stall(&bus.sim, &bus.task, 2000000);
            hear(WRITE_0);
            bus_hear_bytes(framed(READ_1).data, begun);
            assert_only_reply(NULL);
        }
        assert_int_equal(bus.registers[0], 0x1234);
    }
}

static void a_request_read_just_before_the_stall_is_dropped_too(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        for (uint32_t after_us = 100; after_us < T35_US && setup->link.pause_us == 0;
             after_us += 900) {
            bus_start_server(*setup);
            const bytes_t frame = framed(WRITE_0);
            bus_hear_bytes(frame.data, frame.length);
            bus_wait_us(after_us);
            frl_sim_stall(&bus.sim, &bus.task, 2000000);
            bus_wait_ms(100);
            hear(READ_1);
            assert_only_reply("01 03 02 5678");
            assert_int_equal(bus.registers[0], 0x1234);
        }
    }
}

static void a_broadcast_still_runs(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        start_stalled(setup);
        hear(WRITE_0);
        hear(BROADCAST_1);
        hear(READ_1);
        assert_only_reply("01 03 02 002B");
        assert_int_equal(bus.registers[0], 0x1234);
    }
}

static void lost_bytes_behind_a_request_count_as_another_frame(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        start_stalled(setup);
        hear(WRITE_0);
        bus_hear_faulty("00", FRL_RX_OVERRUN);
        assert_only_reply(NULL);
        assert_int_equal(bus.registers[0], 0x1234);
    }
}

static const char *heard_in_hook;

/* It takes a tenth of a second, in which the simulated line goes on. */
static frl_exception_t take_long(const frl_access_t *access)
{
    (void)access;
    bus_wait_ms(100);
    if (heard_in_hook != NULL) {
        hear(heard_in_hook);
    }
    return FRL_EX_NONE;
}

/* The test polls the server itself, so that the hook can let time pass. */
static void start_with_slow_hook(const bus_setup_t *setup)
{
    static const frl_hooks_t hooks = {.before_read = take_long};
    static const frl_block_t blocks[] = {
        FRL_U16(FRL_HOLDING, 0x10, &bus.registers[0], .hooks = &hooks),
        FRL_U16(FRL_HOLDING, 0x11, &bus.registers[1]),
    };
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    bus_start_server(*setup);
    assert_int_equal(frl_server_init(&bus.server, &config, bus.link), FRL_OK);
    frl_sim_stall(&bus.sim, &bus.task, 60000000);
}

static void poll_busily(void)
{
    for (int i = 0; i < 1000; i++) {
        frl_server_poll(&bus.server, bus_now_us());
        bus_wait_us(100);
    }
}

static void a_reply_is_dropped_if_the_client_moved_on_during_a_hook(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        start_with_slow_hook(setup);
        heard_in_hook = READ_1;
        hear(READ_0);
        poll_busily();
        assert_only_reply("01 03 02 5678");
        heard_in_hook = BROADCAST_1;
        hear(READ_0);
        poll_busily();
        assert_only_reply(NULL);
        assert_int_equal(bus.registers[1], 0x2B);
    }
}

static void take_is_sent_away(void)
{
    static frl_stream_ops_t without_is_sent;
    without_is_sent = *bus.station.stream.ops;
    without_is_sent.is_sent = NULL;
    bus.station.stream.ops = &without_is_sent;
}

static void a_slow_hook_does_not_release_the_driver_early(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        start_with_slow_hook(setup);
        take_is_sent_away();
        heard_in_hook = NULL;
        hear(READ_0);
        poll_busily();
        assert_only_reply("01 03 02 1234");
    }
}

/* On a port with a driver and no is_sent(), the reply leaves in the poll after the hooks. */
static void a_stall_between_a_request_and_its_reply_leaves_the_line_free(void **state)
{
    (void)state;
    for (const bus_setup_t *setup = setups; setup < setups + LENGTH(setups); setup++) {
        start_with_slow_hook(setup);
        take_is_sent_away();
        heard_in_hook = NULL;
        hear(READ_0);
        for (int i = 0; i < 1000 && bus.server.requests == 0; i++) {
            bus_wait_us(100);
            frl_server_poll(&bus.server, bus_now_us());
        }
        bus_wait_ms(1000);
        hear(READ_1);
        poll_busily();
        assert_only_reply("01 03 02 5678");
    }
}

static void hear_without_colon(void)
{
    const bytes_t frame = framed(READ_1);
    bus_hear_faulty("3B", FRL_RX_PARITY);
    bus_hear_bytes(frame.data + 1, frame.length - 1);
}

static void an_ascii_frame_that_has_lost_its_colon_still_overtakes(void **state)
{
    (void)state;
    const bus_setup_t ascii = {.framing = BUS_ASCII};
    start_stalled(&ascii);
    hear(WRITE_0);
    hear_without_colon();
    assert_only_reply(NULL);
    assert_int_equal(bus.registers[0], 0x1234);

    start_with_slow_hook(&ascii);
    take_is_sent_away();
    heard_in_hook = NULL;
    hear(READ_0);
    for (int i = 0; i < 1000 && bus.server.requests == 0; i++) {
        bus_wait_us(100);
        frl_server_poll(&bus.server, bus_now_us());
    }
    hear_without_colon();
    poll_busily();
    assert_only_reply(NULL);
}

static frl_exception_t ask_again_by_datagram(const frl_access_t *access)
{
    (void)access;
    pair_send(Q2);
    return FRL_EX_NONE;
}

static void the_datagram_that_overtakes_a_reply_is_answered(void **state)
{
    (void)state;
    static const frl_hooks_t hooks = {.before_read = ask_again_by_datagram};
    static uint16_t values[] = {0x1234, 0x5678};
    static const frl_block_t blocks[] = {
        FRL_U16(FRL_HOLDING, 0x10, &values[0], .hooks = &hooks),
        FRL_U16(FRL_HOLDING, 0x11, &values[1]),
    };
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    frl_rtu_t rtu;
    frl_server_t server;
    pair_start((frl_sim_connection_config_t){.datagrams = true});
    assert_int_equal(frl_rtu_udp_init(&rtu, pair.near_end, &pair.link_config), FRL_OK);
    assert_int_equal(frl_server_init(&server, &config, &rtu.link), FRL_OK);
    pair_send(Q);
    for (int i = 0; i < 10; i++) {
        frl_server_poll(&server, frl_sim_now_us(&pair.sim));
        pair_wait_ms(1);
    }
    assert_read(pair.far_end, A2, FRL_RX_IDLE);
    assert_far_end_got("");
}

static void a_jump_of_the_clock_is_not_taken_for_a_stuck_transmitter(void **state)
{
    (void)state;
    start_with_slow_hook(&setups[1]);
    hear(READ_1);
    frl_server_poll(&bus.server, bus_now_us() - 2000000U);
    poll_busily();
    assert_only_reply("01 03 02 5678");
    assert_int_equal(bus.link->counters.port_errors, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_newest_request_is_answered),
        cmocka_unit_test(a_request_at_the_buffers_end_is_not_taken_for_the_newest),
        cmocka_unit_test(a_request_with_any_frame_behind_it_is_not_carried_out),
        cmocka_unit_test(a_request_read_just_before_the_stall_is_dropped_too),
        cmocka_unit_test(a_broadcast_still_runs),
        cmocka_unit_test(lost_bytes_behind_a_request_count_as_another_frame),
        cmocka_unit_test(a_reply_is_dropped_if_the_client_moved_on_during_a_hook),
        cmocka_unit_test(a_slow_hook_does_not_release_the_driver_early),
        cmocka_unit_test(a_stall_between_a_request_and_its_reply_leaves_the_line_free),
        cmocka_unit_test(an_ascii_frame_that_has_lost_its_colon_still_overtakes),
        cmocka_unit_test(the_datagram_that_overtakes_a_reply_is_answered),
        cmocka_unit_test(a_jump_of_the_clock_is_not_taken_for_a_stuck_transmitter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
