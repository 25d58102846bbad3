/* A server on TCP, on UDP, and on RTU over TCP. */
#include "bus.h"
#include "socket_pair.h"

#define TCP_Q "0001 0000 0006 01 03 0010 0001"
#define TCP_A "0001 0000 0005 01 03 02 1234"

static uint16_t registers[200] = {[0x10] = 0x1234, 0x5678};
static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers)};
static const frl_server_config_t config = {
    .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
static frl_server_t server;

static void serve_on(frl_link_t *link)
{
    assert_int_equal(frl_server_init(&server, &config, link), FRL_OK);
    frl_sim_add_task(&pair.sim, &pair.task, frl_sim_poll_server, &server);
}

static void start(frl_sim_connection_config_t connection)
{
    pair_start(connection);
    serve_on(&pair.tcp.link);
}

static void a_request_may_be_cut_anywhere(void **state)
{
    (void)state;
    const bytes_t request = hex(TCP_Q);
    start((frl_sim_connection_config_t){0});
    for (size_t cut = 1; cut < request.length; cut++) {
        pair.far_end->ops->write(pair.far_end->context, request.data, cut);
        pair_wait_ms(50);
        assert_far_end_got("");
        pair.far_end->ops->write(pair.far_end->context, request.data + cut, request.length - cut);
        assert_far_end_got(TCP_A);
    }
}

static void pipelined_requests_are_answered_in_order(void **state)
{
    (void)state;
    start((frl_sim_connection_config_t){0});
    pair_send(TCP_Q
              "FFFF 0000 0006 FF 03 0011 0001  0003 0000 0002 01 41  0004 0000 00FE 01 41*253");
    assert_far_end_got(
        TCP_A "FFFF 0000 0005 FF 03 02 5678  0003 0000 0003 01 C1 01  0004 0000 0003 01 C1 01");
}

static void another_protocol_is_dropped_without_a_reply(void **state)
{
    (void)state;
    start((frl_sim_connection_config_t){0});
    pair_send("0009 0001 0006 01 03 0010 0001" TCP_Q);
    assert_far_end_got(TCP_A);
    assert_int_equal(pair.tcp.link.counters.checksum_errors, 1);
}

static void a_length_outside_2_to_254_closes_the_connection(void **state)
{
    (void)state;
    static const char *const headers[] = {"0001 0000 0000", "0001 0000 0001 01", "0001 0000 00FF",
                                          "0001 0000 FFFF"};
    start((frl_sim_connection_config_t){0});
    for (size_t i = 0; i < LENGTH(headers); i++) {
        pair_send(headers[i]);
        assert_int_equal(pair.connection.client.disconnects, i + 1);
        frl_sim_reconnect(&pair.connection);
        assert_read(pair.far_end, "", FRL_RX_DOWN);
    }
}

static void no_old_byte_survives_into_the_next_connection(void **state)
{
    (void)state;
    start((frl_sim_connection_config_t){0});
    pair_send("0001 0000 0006 01");
    frl_sim_reconnect(&pair.connection);
    assert_read(pair.far_end, "", FRL_RX_DOWN);
    pair_send(TCP_Q);
    assert_far_end_got(TCP_A);
}

static void a_client_that_stalls_in_a_request_is_dropped_after_10_s(void **state)
{
    (void)state;
    start((frl_sim_connection_config_t){0});
    pair_wait_ms(60000);
    pair_send("0001 00");
    pair_wait_ms(9990);
    assert_true(pair.connection.is_open);
    pair_wait_ms(20);
    assert_false(pair.connection.is_open);
}

static void a_slow_reader_gets_all_and_one_that_stops_is_dropped(void **state)
{
    (void)state;
    start((frl_sim_connection_config_t){.buffer = 200});
    pair_send("0001 0000 0006 01 03 0020 007D");
    pair_wait_ms(9000);
    assert_far_end_got("0001 0000 00FD 01 03 FA 00*191");
    pair_wait_ms(2);
    assert_far_end_got("00*59");
    pair_send("0001 0000 0006 01 03 0020 007D");
    pair_wait_ms(10100);
    assert_false(pair.connection.is_open);
}

static void udp_takes_one_whole_frame_from_each_datagram(void **state)
{
    (void)state;
    static const char *const bad[] = {"0001 0000 0006 01 03 0010", TCP_Q "00", "00",
                                      "0001 0000 00FE 01 41*300"};
    start((frl_sim_connection_config_t){.datagrams = true, .buffer = 400});
    for (size_t i = 0; i < LENGTH(bad); i++) {
        pair_send(bad[i]);
    }
    pair_send(TCP_Q);
    pair_wait_ms(1);
    bytes_t reply;
    reply.length = frl_sim_receive(pair.far_end, reply.data, sizeof reply.data);
    assert_hex(reply.data, reply.length, TCP_A);
    assert_int_equal(pair.tcp.link.counters.checksum_errors, LENGTH(bad));
}

static void rtu_over_tcp_answers_at_once_and_bears_long_gaps(void **state)
{
    (void)state;
    static frl_rtu_t rtu;
    pair_start((frl_sim_connection_config_t){.buffer = 100});
    assert_int_equal(frl_rtu_tcp_init(&rtu, pair.near_end, &pair.link_config), FRL_OK);
    serve_on(&rtu.link);
    pair_send(Q Q2);
    assert_far_end_got(A2);
    pair_send(Q2 "01 03 00");
    assert_far_end_got("");
    pair_wait_ms(400);
    pair_send("10 00 01 85 CF");
    assert_far_end_got(A);
    pair_send("01 03 00 20 00 32 C5 D5");
    assert_far_end_got("01 03 64 00*97");
    pair_wait_ms(2);
    assert_far_end_got("00 00 00 65 BE");
    frl_sim_close(&pair.connection);
    pair_wait_ms(1);
    assert_int_equal(frl_server_poll(&server, frl_sim_now_us(&pair.sim)), FRL_FOREVER);
}

static void a_new_peers_request_is_answered_though_it_came_before_the_last_poll(void **state)
{
    (void)state;
    pair_start((frl_sim_connection_config_t){0});
    assert_int_equal(frl_server_init(&server, &config, &pair.tcp.link), FRL_OK);
    for (int peer = 0; peer < 2; peer++) {
        frl_sim_reconnect(&pair.connection);
        assert_read(pair.far_end, "", FRL_RX_DOWN);
        pair_send(TCP_Q);
        for (int polls = 0; frl_server_poll(&server, 0) == 0; polls++) {
            assert_in_range(polls, 0, 5);
        }
        assert_far_end_got(TCP_A);
    }
}

static void rtu_frames_may_come_in_datagrams(void **state)
{
    (void)state;
    static frl_rtu_t rtu;
    pair_start((frl_sim_connection_config_t){.datagrams = true});
    assert_int_equal(frl_rtu_udp_init(&rtu, pair.near_end, &pair.link_config), FRL_OK);
    serve_on(&rtu.link);
    pair_send(Q);
    pair_wait_ms(1);
    assert_read(pair.far_end, A, FRL_RX_IDLE);
    pair_send("01 03 00 11");
    pair_send("00 01 D4 0F");
    pair_wait_ms(1);
    assert_read(pair.far_end, A2, FRL_RX_IDLE);
    frl_sim_stall(&pair.sim, &pair.task, 10000);
    pair_send(Q);
    pair_send(Q2);
    pair_wait_ms(10);
    assert_read(pair.far_end, A2, FRL_RX_IDLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_request_may_be_cut_anywhere),
        cmocka_unit_test(pipelined_requests_are_answered_in_order),
        cmocka_unit_test(another_protocol_is_dropped_without_a_reply),
        cmocka_unit_test(a_length_outside_2_to_254_closes_the_connection),
        cmocka_unit_test(no_old_byte_survives_into_the_next_connection),
        cmocka_unit_test(a_client_that_stalls_in_a_request_is_dropped_after_10_s),
        cmocka_unit_test(a_slow_reader_gets_all_and_one_that_stops_is_dropped),
        cmocka_unit_test(udp_takes_one_whole_frame_from_each_datagram),
        cmocka_unit_test(a_new_peers_request_is_answered_though_it_came_before_the_last_poll),
        cmocka_unit_test(rtu_frames_may_come_in_datagrams),
        cmocka_unit_test(rtu_over_tcp_answers_at_once_and_bears_long_gaps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
