/* The shared TCP server on the lwIP port, against fixed bytes. */
#include "lwip_network.h"
#include "lwip_port.h"

#include <lwip/priv/tcp_priv.h>

#define SOCKETS 2U
#define REQUEST "00 01 00 00 00 06 01 03 00 00 00 01"
#define REPLY "00 01 00 00 00 05 01 03 02 12 34"
#define WRITE "00 02 00 00 00 06 01 06 00 01 00 2A"

static uint16_t registers[125];
static frl_lwip_config_t where;
static frl_lwip_socket_t sockets[SOCKETS];
static frl_lwip_listener_t listener;
static frl_tcp_server_t server;
static peer_t peers[3];
static frl_peer_t last_asked;
static bool admits;

static bool admit(void *context, const frl_peer_t *peer)
{
    (void)context;
    last_asked = *peer;
    return admits;
}

static uint32_t poll_server(uint32_t now_us)
{
    return frl_tcp_server_poll(&server, now_us);
}

static peer_t *new_peer(size_t index)
{
    peer_connect(&peers[index], &network.address, 502);
    return &peers[index];
}

static int set_up(void **state)
{
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers)};
    static const frl_server_config_t device = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static frl_tcp_connection_t connections[SOCKETS];
    static const frl_tcp_server_config_t config = {
        .server = &device, .connections = connections, .connection_count = SOCKETS};
    (void)state;
    network_reset();
    network.poll = poll_server;
    registers[0] = 0x1234;
    registers[1] = 0;
    admits = true;
    where = (frl_lwip_config_t){.admit = admit, .wake = network_wake};
    assert_int_equal(frl_lwip_listen(&listener, &where, sockets, SOCKETS), FRL_OK);
    return frl_tcp_server_init(&server, &config, &listener.slots);
}

static int tear_down(void **state)
{
    (void)state;
    frl_lwip_listener_close(&listener);
    network_reset();
    return 0;
}

static void assert_served(peer_t *peer)
{
    peer_send(peer, REQUEST);
    assert_peer_got(peer, REPLY);
}

static void pipelined_requests_are_answered_however_the_pbufs_are_split(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    for (uint16_t size = 0; size <= 25U; size++) {
        network.pbuf_size = size;
        peer_send(peer, REQUEST WRITE REQUEST);
        assert_peer_got(peer, REPLY WRITE REPLY);
    }
    assert_int_equal(registers[1], 42);
}

static void a_request_may_be_cut_anywhere_while_others_are_served(void **state)
{
    peer_t *slow = new_peer(0);
    peer_t *other = new_peer(1);
    (void)state;
    for (size_t cut = 1; cut < hex(REQUEST).length; cut++) {
        char head[sizeof REQUEST] = "";
        memcpy(head, REQUEST, 3U * cut);
        peer_send(slow, head);
        assert_served(other);
        peer_send(slow, &REQUEST[3U * cut]);
        assert_peer_got(slow, REPLY);
    }
}

static void a_burst_of_tiny_segments_holds_few_pbufs_and_loses_nothing(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    network.poll = NULL;
    for (size_t i = 0; i < 20U; i++) {
        peer_send(peer, REQUEST);
        network_run_ms(1);
    }
    assert_int_equal(pbuf_clen(sockets[0].input), FRL_LWIP_MAX_UNREAD_PBUFS);
    network.poll = poll_server;
    network_run_ms(20000);
    assert_int_equal(peer->length, 20U * hex(REPLY).length);
}

static void the_longest_idle_peer_makes_room_and_leaves_no_bytes_behind(void **state)
{
    peer_t *older = new_peer(0);
    peer_t *idler = new_peer(1);
    (void)state;
    peer_send(idler, "00 01 00");
    assert_served(older);
    assert_served(new_peer(2));
    assert_true(idler->has_ended);
    assert_served(older);
}

static size_t pcbs_of_the_server(void)
{
    size_t count = 0;
    for (const struct tcp_pcb *pcb = tcp_active_pcbs; pcb != NULL; pcb = pcb->next) {
        count += pcb->local_port == 502U ? 1U : 0U;
    }
    return count;
}

static void vanish(peer_t *peer)
{
    network.is_cut = true;
    tcp_abort(peer->pcb);
    network.is_cut = false;
}

static void peers_that_vanish_use_up_no_pcbs_and_are_found_out(void **state)
{
    (void)state;
    for (size_t i = 0; i < 10U; i++) {
        assert_served(new_peer(0));
        network_run_ms(300);
        vanish(&peers[0]);
        assert_in_range(pcbs_of_the_server(), 1, SOCKETS);
    }
    network.is_cut = true;
    network_run_ms(65000);
    assert_false(sockets[0].is_up || sockets[1].is_up);
}

static void a_full_send_buffer_holds_up_nobody_and_loses_nothing(void **state)
{
    const size_t requests = 1000;
    const size_t reply_length = 259;
    peer_t *slow = new_peer(0);
    (void)state;
    slow->is_deaf = true;
    for (size_t i = 0; i < requests; i++) {
        uint8_t request[] = {(uint8_t)(i >> 8), (uint8_t)i, 0, 0, 0, 6, 1, 3, 0, 0, 0, 125};
        assert_int_equal(tcp_write(slow->pcb, request, sizeof request, TCP_WRITE_FLAG_COPY),
                         ERR_OK);
    }
    tcp_output(slow->pcb);
    network_run_ms(3000);
    assert_true(sockets[0].is_blocked);
    assert_served(new_peer(1));
    slow->is_deaf = false;
    tcp_recved(slow->pcb, (u16_t)slow->length);
    network_run_ms(5000);
    assert_int_equal(slow->length, requests * reply_length);
    for (size_t i = 0; i < requests; i++) {
        const uint8_t *reply = slow->received + i * reply_length;
        assert_int_equal(reply[0] * 256U + reply[1], i);
        assert_hex(reply + 2, reply_length - 2U, "00 00 00 FD 01 03 FA 12 34 00*248");
    }
}

static void the_application_learns_each_address_and_can_refuse_it(void **state)
{
    frl_peer_t known = {0};
    (void)state;
    peer_t *first = new_peer(0);
    assert_hex(last_asked.address, last_asked.address_length, "C0 00 02 01");
    assert_int_equal(last_asked.port, first->pcb->local_port);
    peer_connect(&peers[1], &network.address_v6, 502);
    assert_served(&peers[1]);
    sockets[1].stream.ops->get_peer(sockets[1].stream.context, &known);
    assert_hex(known.address, known.address_length, "20 01 0D B8 00*11 01");
    admits = false;
    assert_true(new_peer(2)->was_reset);
    assert_served(first);
}

static void a_bad_length_closes_the_connection_after_the_replies_before_it(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    peer_send(peer, REQUEST "00 02 00 00 00 FF 01 03");
    assert_peer_got(peer, REPLY);
    assert_true(peer->has_ended);
    assert_false(peer->was_reset);
}

static void a_peer_that_has_finished_sending_still_gets_its_replies(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    network_run_ms(5000);
    network.poll = NULL;
    peer_send(peer, REQUEST WRITE);
    assert_int_equal(tcp_shutdown(peer->pcb, 0, 1), ERR_OK);
    network_run_ms(200);
    network.poll = poll_server;
    assert_peer_got(peer, REPLY WRITE);
    assert_true(peer->has_ended);
    peer_close(peer);
}

static void assert_write_is_dropped(void)
{
    network.poll = poll_server;
    network_run_ms(5);
    assert_int_equal(registers[1], 0);
    assert_false(sockets[0].is_up);
}

static void a_write_that_was_given_up_while_the_application_stalled_is_dropped(void **state)
{
    static const uint32_t waits_ms[][2] = {{1000, 2000}, {150, 1}, {1, 600}};
    (void)state;
    for (size_t i = 0; i < LENGTH(waits_ms); i++) {
        peer_t *peer = new_peer(0);
        network.poll = NULL;
        peer_send(peer, WRITE);
        network_run_ms(waits_ms[i][0]);
        peer_close(peer);
        network_run_ms(waits_ms[i][1]);
        assert_write_is_dropped();
    }
}

static void a_write_that_was_given_up_while_lwip_stalled_is_dropped(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    peer_send(peer, WRITE);
    peer_close(peer);
    network.now_ms += 3000U;
    assert_write_is_dropped();
}

static void a_peer_that_waits_out_a_stall_is_answered(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    peer_send(peer, WRITE);
    network.now_ms += 3000U;
    assert_peer_got(peer, WRITE);
}

static void a_peer_that_resets_leaves_nothing_behind(void **state)
{
    peer_t *peer = new_peer(0);
    (void)state;
    peer_send(peer, WRITE);
    tcp_abort(peer->pcb);
    assert_write_is_dropped();
    assert_served(new_peer(1));
}

static void a_taken_port_and_bad_arguments_are_refused(void **state)
{
    frl_lwip_listener_t second;
    frl_lwip_socket_t socket;
    (void)state;
    assert_int_equal(frl_lwip_listen(&second, &where, &socket, 0), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_lwip_listen(&second, &where, &socket, 1), FRL_ERR_PORT);
    frl_lwip_listener_close(&second);
    assert_served(new_peer(0));
}

#define LWIP_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LWIP_TEST(pipelined_requests_are_answered_however_the_pbufs_are_split),
        LWIP_TEST(a_request_may_be_cut_anywhere_while_others_are_served),
        LWIP_TEST(a_burst_of_tiny_segments_holds_few_pbufs_and_loses_nothing),
        LWIP_TEST(the_longest_idle_peer_makes_room_and_leaves_no_bytes_behind),
        LWIP_TEST(peers_that_vanish_use_up_no_pcbs_and_are_found_out),
        LWIP_TEST(a_full_send_buffer_holds_up_nobody_and_loses_nothing),
        LWIP_TEST(the_application_learns_each_address_and_can_refuse_it),
        LWIP_TEST(a_bad_length_closes_the_connection_after_the_replies_before_it),
        LWIP_TEST(a_peer_that_has_finished_sending_still_gets_its_replies),
        LWIP_TEST(a_write_that_was_given_up_while_the_application_stalled_is_dropped),
        LWIP_TEST(a_write_that_was_given_up_while_lwip_stalled_is_dropped),
        LWIP_TEST(a_peer_that_waits_out_a_stall_is_answered),
        LWIP_TEST(a_peer_that_resets_leaves_nothing_behind),
        LWIP_TEST(a_taken_port_and_bad_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
