/* A client against TCP devices as they are: mute, hanging up, and sending what is no frame. */
#include "socket_pair.h"

static frl_request_t request;
static uint16_t value;

/* The device answers a read of register N with N + 100, if it has the unit and is not mute. */
static struct {
    bool is_mute;       /* until the next connection */
    uint8_t dead_below; /* units up to this one never answer */
    bool resets_once;
    const char *next_reply; /* after the transaction id, in place of the right one */
    unsigned requests;
    uint32_t asked_us;
} device;

static void answer(bytes_t asked)
{
    bytes_t reply = hex(device.next_reply != NULL ? device.next_reply : "0000 0005 01 03 02 0000");
    if (device.next_reply == NULL) {
        reply.data[4] = asked.data[6];
        reply.data[8] = (uint8_t)(asked.data[9] + 100);
    }
    device.next_reply = NULL;
    pair.far_end->ops->write(pair.far_end->context, asked.data, 2);
    pair.far_end->ops->write(pair.far_end->context, reply.data, reply.length);
}

static void play_device(void)
{
    if (!pair.connection.is_open) {
        pair_wait_ms(5);
        frl_sim_reconnect(&pair.connection);
        assert_read(pair.far_end, "", FRL_RX_DOWN);
        device.is_mute = false;
    }
    bytes_t asked;
    asked.length = frl_sim_receive(pair.far_end, asked.data, sizeof asked.data);
    if (asked.length == 0) {
        return;
    }
    device.requests++;
    device.asked_us = frl_sim_now_us(&pair.sim);
    if (device.resets_once) {
        device.resets_once = false;
        frl_sim_close(&pair.connection);
    } else if (!device.is_mute && asked.data[6] > device.dead_below) {
        answer(asked);
    }
}

static frl_status_t run(void)
{
    assert_int_equal(frl_client_submit(&pair.client, &request), FRL_OK);
    for (int ms = 0; request.status == FRL_PENDING; ms++) {
        assert_in_range(ms, 0, 5000);
        pair_wait_ms(1);
        play_device();
    }
    return request.status;
}

static frl_status_t ask(uint8_t unit, uint8_t retries)
{
    static uint8_t address;
    address = (uint8_t)((address + 1) % 100);
    value = 0;
    frl_prepare_read_registers(&request, unit, FRL_HOLDING, address, 1, &value)->retries = retries;
    const frl_status_t status = run();
    assert_int_equal(value, status == FRL_OK ? address + 100 : 0);
    return status;
}

static int start(void **state)
{
    (void)state;
    memset(&device, 0, sizeof device);
    pair_start_client((frl_sim_connection_config_t){0}, (frl_client_config_t){.timeout_ms = 200});
    return 0;
}

static void a_mute_connection_is_replaced_after_four_time_outs(void **state)
{
    (void)state;
    for (int round = 0; round < 3; round++) {
        device.is_mute = true;
        for (int i = 0; i < 4; i++) {
            assert_int_equal(ask(1, 0), FRL_ERR_TIMEOUT);
        }
        assert_int_equal(ask(1, 0), FRL_OK);
    }
    assert_int_equal(pair.connection.client.disconnects, 3);
}

static void many_units_in_turn_do_not_put_that_off(void **state)
{
    (void)state;
    assert_int_equal(ask(30, 0), FRL_OK);
    device.is_mute = true;
    for (uint8_t unit = 1; unit <= 6; unit++) {
        assert_int_equal(ask(unit, 0), FRL_ERR_TIMEOUT);
    }
    assert_int_equal(ask(7, 0), FRL_OK);
}

static void dead_units_among_live_ones_cost_no_connection(void **state)
{
    (void)state;
    device.dead_below = 3;
    for (int round = 0; round < 5; round++) {
        assert_int_equal(ask(9, 0), FRL_OK);
        for (uint8_t unit = 1; unit <= 3; unit++) {
            assert_int_equal(ask(unit, 2), FRL_ERR_TIMEOUT);
        }
    }
    pair.client_config.keep_connection = true;
    assert_int_equal(ask(1, 20), FRL_ERR_TIMEOUT);
    assert_int_equal(pair.connection.client.disconnects, 0);
}

static void retries_cover_a_lost_connection_and_nothing_else_repeats_a_request(void **state)
{
    (void)state;
    device.resets_once = true;
    assert_int_equal(ask(1, 1), FRL_OK);
    assert_int_equal(device.requests, 2);
    device.resets_once = true;
    assert_int_equal(ask(1, 0), FRL_ERR_PORT);
    assert_int_equal(device.requests, 3);
    assert_int_equal(ask(1, 0), FRL_OK);
}

static const frl_stream_ops_t *real_ops;

/* The peer's close shows first in a write. */
static size_t write_to_closed(void *context, const uint8_t *bytes, size_t count)
{
    (void)context, (void)bytes, (void)count;
    pair.connection.client.stream.ops = real_ops;
    frl_sim_close(&pair.connection);
    return 0;
}

static void a_request_that_was_never_sent_needs_no_retry(void **state)
{
    (void)state;
    static frl_stream_ops_t ops;
    real_ops = pair.near_end->ops;
    ops = *real_ops;
    ops.write = write_to_closed;
    pair.connection.client.stream.ops = &ops;
    assert_int_equal(ask(1, 0), FRL_OK);
    frl_sim_close(&pair.connection);
    assert_int_equal(ask(1, 0), FRL_OK);
    assert_int_equal(device.requests, 2);
}

static size_t write_nothing(void *context, const uint8_t *bytes, size_t count)
{
    (void)context, (void)bytes, (void)count;
    return 0;
}

static size_t write_three_bytes(void *context, const uint8_t *bytes, size_t count)
{
    return count == 12 ? real_ops->write(context, bytes, 3) : 0;
}

/* Returns how often the client has dropped the connection. */
static unsigned time_out_in_writing(size_t (*write)(void *, const uint8_t *, size_t))
{
    static frl_stream_ops_t ops;
    real_ops = pair.near_end->ops;
    ops = *real_ops;
    ops.write = write;
    pair.connection.client.stream.ops = &ops;
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0, 1, &value);
    assert_int_equal(frl_client_submit(&pair.client, &request), FRL_OK);
    pair_wait_ms(195);
    assert_int_equal(request.status, FRL_PENDING);
    pair_wait_ms(10);
    assert_int_equal(request.status, FRL_ERR_PORT);
    pair.connection.client.stream.ops = real_ops;
    return pair.connection.client.disconnects;
}

static void a_connection_that_takes_nothing_costs_one_time_out(void **state)
{
    (void)state;
    assert_int_equal(time_out_in_writing(write_nothing), 0);
    assert_int_equal(ask(1, 0), FRL_OK);
    assert_int_equal(device.requests, 1);
}

static void a_connection_that_takes_half_a_request_is_dropped_at_the_time_out(void **state)
{
    (void)state;
    assert_int_equal(time_out_in_writing(write_three_bytes), 1);
    assert_int_equal(ask(1, 0), FRL_OK);
}

static void without_transaction_ids_a_late_reply_falls_into_the_guard_time(void **state)
{
    (void)state;
    pair.client_config.ignore_transaction_id = true;
    device.is_mute = true;
    assert_int_equal(ask(1, 0), FRL_ERR_TIMEOUT);
    device.is_mute = false;

    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 3, 1, &value);
    assert_int_equal(frl_client_submit(&pair.client, &request), FRL_OK);
    pair_wait_ms(30);
    pair_send("0001 0000 0005 01 03 02 0BAD");
    while (request.status == FRL_PENDING) {
        pair_wait_ms(1);
        play_device();
    }
    assert_int_equal(request.status, FRL_OK);
    assert_int_equal(value, 103);
}

static bytes_t dropped;

static void trace(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    (void)context;
    if (what == FRL_TRACE_DROPPED) {
        memcpy(dropped.data, bytes, count);
        dropped.length = count;
    }
}

static void a_wrong_length_costs_only_its_own_request(void **state)
{
    (void)state;
    static const char *const replies[] = {"0000 0004 01 83 02", "0000 0004 01 03 02 0000",
                                          "0000 00FF 01 83 02", "00"};
    pair.link_config.trace = trace;
    for (size_t i = 0; i < LENGTH(replies); i++) {
        device.next_reply = replies[i];
        assert_int_not_equal(ask(1, 0), FRL_OK);
        if (i == 0) {
            assert_int_equal(request.status, FRL_ERR_CHECKSUM);
            assert_hex(dropped.data, dropped.length, "0001 0000 0004 01 83 02");
        }
        assert_int_equal(ask(1, 0), FRL_OK);
        device.next_reply = replies[i];
        assert_int_equal(ask(1, 1), FRL_OK);
    }
}

static void bytes_between_replies_cost_nothing(void **state)
{
    (void)state;
    static const char *const strays[] = {"0D 0A", "77 77 77 2E 75 73 72 2E 63 6E", "00*7",
                                         "0000 0000 0009 01"};
    for (size_t i = 0; i < LENGTH(strays); i++) {
        assert_int_equal(ask(1, 0), FRL_OK);
        pair_send(strays[i]);
        assert_int_equal(ask(1, 0), FRL_OK);
    }
}

static void the_pause_holds_after_connecting_and_between_requests(void **state)
{
    (void)state;
    pair.link_config.pause_us = 1000000;
    assert_int_equal(frl_tcp_init(&pair.tcp, pair.near_end, &pair.link_config), FRL_OK);
    assert_int_equal(frl_client_init(&pair.client, &pair.client_config, &pair.tcp.link), FRL_OK);
    for (int i = 0; i < 3; i++) {
        if (i == 2) {
            pair_wait_ms(3000);
            frl_sim_close(&pair.connection);
        }
        const uint32_t before_us = frl_sim_now_us(&pair.sim);
        assert_int_equal(ask(1, 0), FRL_OK);
        assert_in_range(device.asked_us - before_us, 999000, 1010000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_mute_connection_is_replaced_after_four_time_outs, start),
        cmocka_unit_test_setup(many_units_in_turn_do_not_put_that_off, start),
        cmocka_unit_test_setup(dead_units_among_live_ones_cost_no_connection, start),
        cmocka_unit_test_setup(retries_cover_a_lost_connection_and_nothing_else_repeats_a_request,
                               start),
        cmocka_unit_test_setup(a_request_that_was_never_sent_needs_no_retry, start),
        cmocka_unit_test_setup(a_connection_that_takes_nothing_costs_one_time_out, start),
        cmocka_unit_test_setup(a_connection_that_takes_half_a_request_is_dropped_at_the_time_out,
                               start),
        cmocka_unit_test_setup(without_transaction_ids_a_late_reply_falls_into_the_guard_time,
                               start),
        cmocka_unit_test_setup(a_wrong_length_costs_only_its_own_request, start),
        cmocka_unit_test_setup(bytes_between_replies_cost_nothing, start),
        cmocka_unit_test_setup(the_pause_holds_after_connecting_and_between_requests, start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
