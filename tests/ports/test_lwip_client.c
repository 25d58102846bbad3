/* A client on the lwIP port, against a server that the test plays with fixed bytes. */
#include "ferrule/client.h"
#include "lwip_network.h"
#include "lwip_port.h"

#define PORT 1502U

static const frl_lwip_config_t where = {
    .address = &network.address, .port = PORT, .wake = network_wake};
static frl_lwip_connection_t connection;
static const frl_stream_t *const stream = &connection.socket.stream;
static frl_client_t client;
static frl_request_t request;
static uint16_t value;
static peer_t device;

static uint32_t poll_client(uint32_t now_us)
{
    return frl_client_poll(&client, now_us);
}

static void start_client(void)
{
    static const frl_link_config_t link_config;
    static const frl_client_config_t config = {.timeout_ms = 500};
    static frl_tcp_t tcp;
    assert_int_equal(frl_lwip_connect(&connection, &where), FRL_OK);
    assert_int_equal(frl_tcp_init(&tcp, stream, &link_config), FRL_OK);
    assert_int_equal(frl_client_init(&client, &config, &tcp.link), FRL_OK);
    network.poll = poll_client;
    network_run_ms(5);
}

static int start_afresh(void **state)
{
    (void)state;
    frl_lwip_connection_close(&connection);
    network_reset();
    return 0;
}

static void ask(void)
{
    value = 0;
    frl_client_submit(&client, frl_prepare_read_registers(&request, 1, FRL_HOLDING, 16, 1, &value));
    network_wake(NULL);
    network_run_ms(5);
}

static void ask_and_answer(void)
{
    ask();
    assert_int_equal(device.length, 12);
    assert_hex(device.received + 2, 10, "00 00 00 06 01 03 00 10 00 01");
    assert_int_equal(tcp_write(device.pcb, device.received, 2, TCP_WRITE_FLAG_COPY), ERR_OK);
    device.length = 0;
    peer_send(&device, "00 00 00 05 01 03 02 12 34");
}

static void assert_value_comes(void)
{
    network_run_ms(5);
    assert_int_equal(request.status, FRL_OK);
    assert_int_equal(value, 0x1234);
}

static void a_reply_is_read_however_the_pbufs_are_split(void **state)
{
    frl_peer_t peer = {0};
    (void)state;
    peer_listen(&device, PORT);
    start_client();
    for (uint16_t size = 0; size <= 11U; size++) {
        network.pbuf_size = size;
        ask_and_answer();
        assert_value_comes();
    }
    stream->ops->get_peer(stream->context, &peer);
    assert_int_equal(peer.port, PORT);
}

static void it_backs_off_while_the_server_is_away_and_then_returns(void **state)
{
    (void)state;
    start_client();
    network_run_ms(20000);
    assert_in_range(network.attempts, 10, 16);
    ask();
    network_run_ms(600);
    assert_int_equal(request.status, FRL_ERR_PORT);
    peer_listen(&device, PORT);
    network_run_ms(2500);
    ask_and_answer();
    assert_value_comes();
}

static void it_starts_afresh_when_connecting_gets_no_answer(void **state)
{
    (void)state;
    peer_listen(&device, PORT);
    network.is_cut = true;
    start_client();
    network_run_ms(60000);
    network.is_cut = false;
    network_run_ms(3500);
    ask_and_answer();
    assert_value_comes();
}

static void a_server_may_close_or_reset_right_behind_each_reply(void **state)
{
    (void)state;
    peer_listen(&device, PORT);
    start_client();
    for (unsigned round = 0; round < 6U; round++) {
        ask_and_answer();
        if (round % 2U == 0U) {
            peer_close(&device);
        } else {
            tcp_abort(device.pcb);
        }
        assert_value_comes();
    }
}

static void a_write_to_a_closed_connection_takes_no_byte(void **state)
{
    uint8_t byte = 1;
    unsigned events = 0;
    (void)state;
    peer_listen(&device, PORT);
    start_client();
    network.poll = NULL;
    peer_close(&device);
    network_run_ms(5);
    assert_int_equal(stream->ops->write(stream->context, &byte, 1), 0);
    assert_int_equal(stream->ops->read(stream->context, &byte, 1, &events), 0);
    assert_int_equal(events, FRL_RX_DOWN);
}

static void a_request_on_a_dropped_connection_does_not_arrive_later(void **state)
{
    (void)state;
    peer_listen(&device, PORT);
    start_client();
    network.is_cut = true;
    ask();
    frl_lwip_connection_close(&connection);
    network.is_cut = false;
    network_run_ms(30000);
    assert_int_equal(device.length, 0);
    assert_int_equal(network.attempts, 1);
}

static void it_needs_an_address(void **state)
{
    static const frl_lwip_config_t nowhere;
    (void)state;
    assert_int_equal(frl_lwip_connect(&connection, &nowhere), FRL_ERR_ARGUMENT);
}

#define LWIP_TEST(test) cmocka_unit_test_setup_teardown(test, start_afresh, start_afresh)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LWIP_TEST(a_reply_is_read_however_the_pbufs_are_split),
        LWIP_TEST(it_backs_off_while_the_server_is_away_and_then_returns),
        LWIP_TEST(it_starts_afresh_when_connecting_gets_no_answer),
        LWIP_TEST(a_server_may_close_or_reset_right_behind_each_reply),
        LWIP_TEST(a_write_to_a_closed_connection_takes_no_byte),
        LWIP_TEST(a_request_on_a_dropped_connection_does_not_arrive_later),
        LWIP_TEST(it_needs_an_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
