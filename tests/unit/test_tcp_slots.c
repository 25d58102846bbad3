/* The shared TCP server, under a stand-in for a TCP stack's listener. */
#include "ferrule/pending.h"
#include "ferrule/tcp_server.h"
#include "testing.h"

#define SLOTS 3U
#define REQUEST "00 01 00 00 00 06 01 03 00 10 00 01"
#define REPLY "00 01 00 00 00 05 01 03 02 12 34"

typedef struct {
    frl_slot_t slot;
    frl_stream_t stream;
    uint16_t peer_port; /* 0 while there is no peer */
    bool owes_down;
    bool is_full;
    unsigned reads;
    bytes_t input;
    bytes_t output;
} socket_t;

static socket_t sockets[SLOTS];
static frl_slots_t slots;
static frl_tcp_connection_t connections[SLOTS];
static frl_tcp_server_config_t config;
static frl_tcp_server_t server;

static size_t socket_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    socket_t *socket = context;
    const size_t count = socket->input.length < capacity ? socket->input.length : capacity;
    socket->reads++;
    if (socket->owes_down || socket->peer_port == 0U) {
        socket->owes_down = false;
        *events |= FRL_RX_DOWN;
        if (socket->peer_port != 0U) {
            frl_slot_wake(&socket->slot);
        }
        return 0;
    }
    memcpy(bytes, socket->input.data, count);
    socket->input.length -= count;
    memmove(socket->input.data, socket->input.data + count, socket->input.length);
    return count;
}

static size_t socket_write(void *context, const uint8_t *bytes, size_t count)
{
    socket_t *socket = context;
    if (socket->owes_down || socket->is_full) {
        return socket->owes_down ? count : 0U;
    }
    memcpy(socket->output.data + socket->output.length, bytes, count);
    socket->output.length += count;
    return count;
}

static void evict(frl_slot_t *slot)
{
    socket_t *socket = &sockets[slot->index];
    socket->peer_port = 0;
    socket->owes_down = true;
    socket->input.length = 0;
    socket->output.length = 0;
}

static bool admit_odd_ports(void *context, const frl_peer_t *peer)
{
    assert_ptr_equal(context, &slots);
    return peer->port % 2U == 1U;
}

static void listen_with(size_t count, frl_admit_fn admit)
{
    static const frl_stream_ops_t ops = {.read = socket_read, .write = socket_write};
    static uint16_t registers[] = {0x1234};
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0x10, registers)};
    static const frl_server_config_t device = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    memset(sockets, 0, sizeof sockets);
    memset(connections, 0, sizeof connections);
    frl_slots_init(&slots, evict, admit, &slots);
    for (size_t i = 0; i < count; i++) {
        sockets[i].stream = (frl_stream_t){.ops = &ops, .context = &sockets[i]};
        frl_slots_add(&slots, &sockets[i].slot, &sockets[i].stream);
    }
    config = (frl_tcp_server_config_t){
        .server = &device, .connections = connections, .connection_count = SLOTS};
}

static void serve_with(size_t count)
{
    listen_with(count, NULL);
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_OK);
}

/* NULL if the peer is refused. */
static socket_t *connect_from(uint16_t port)
{
    const frl_peer_t peer = {.port = port};
    const frl_slot_t *slot = frl_slots_claim(&slots, &peer);
    if (slot == NULL) {
        return NULL;
    }
    sockets[slot->index].peer_port = port;
    return &sockets[slot->index];
}

static socket_t *connect_trusted_from(uint16_t port)
{
    socket_t *socket = connect_from(port);
    assert_non_null(socket);
    frl_slot_set_trusted(&socket->slot, true);
    return socket;
}

static void arrive(socket_t *socket, const char *text)
{
    socket->input = hex(text);
    frl_slot_heard(&socket->slot);
}

static uint32_t settle(uint32_t now_us)
{
    uint32_t wait_us = 0;
    for (unsigned polls = 0; wait_us == 0U; polls++) {
        assert_in_range(polls, 0, 20);
        wait_us = frl_tcp_server_poll(&server, now_us);
    }
    return wait_us;
}

static void assert_sent(socket_t *socket, const char *expected)
{
    assert_hex(socket->output.data, socket->output.length, expected);
    socket->output.length = 0;
}

static void assert_peers(uint16_t first, uint16_t second, uint16_t third)
{
    assert_int_equal(sockets[0].peer_port, first);
    assert_int_equal(sockets[1].peer_port, second);
    assert_int_equal(sockets[2].peer_port, third);
}

static void one_poll_answers_the_pipelined_requests_of_every_peer(void **state)
{
    (void)state;
    serve_with(SLOTS);
    arrive(connect_from(1), REQUEST REQUEST REQUEST);
    arrive(connect_from(2), REQUEST);
    assert_int_equal(frl_tcp_server_poll(&server, 0), FRL_FOREVER);
    assert_sent(&sockets[0], REPLY REPLY REPLY);
    assert_sent(&sockets[1], REPLY);
}

static void a_peer_that_never_pauses_gets_a_share_of_each_poll(void **state)
{
    const bytes_t request = hex(REQUEST);
    (void)state;
    serve_with(SLOTS);
    socket_t *eager = connect_from(1);
    for (; eager->input.length < 40U * request.length; eager->input.length += request.length) {
        memcpy(eager->input.data + eager->input.length, request.data, request.length);
    }
    arrive(connect_from(2), REQUEST);
    assert_int_equal(frl_tcp_server_poll(&server, 0), 0);
    assert_sent(&sockets[1], REPLY);
    assert_true(eager->input.length > 0U);
    assert_int_equal(settle(0), FRL_FOREVER);
    assert_int_equal(eager->output.length, 40U * hex(REPLY).length);
}

static void idle_connections_are_not_read(void **state)
{
    (void)state;
    serve_with(SLOTS);
    socket_t *active = connect_from(1);
    (void)connect_from(2);
    (void)settle(0);
    sockets[1].reads = 0;
    sockets[2].reads = 0;
    arrive(active, REQUEST);
    (void)settle(0);
    assert_sent(active, REPLY);
    assert_int_equal(sockets[1].reads + sockets[2].reads, 0);
}

static void a_reply_that_finds_no_room_goes_later_and_holds_up_nobody(void **state)
{
    (void)state;
    serve_with(SLOTS);
    socket_t *slow = connect_from(1);
    slow->is_full = true;
    arrive(slow, REQUEST);
    arrive(connect_from(2), REQUEST);
    const uint32_t wait_us = settle(0);
    assert_true(wait_us != FRL_FOREVER);
    assert_sent(&sockets[1], REPLY);
    slow->is_full = false;
    assert_int_equal(settle(wait_us), FRL_FOREVER);
    assert_sent(slow, REPLY);
}

static void the_longest_idle_peer_makes_room_and_leaves_no_bytes_behind(void **state)
{
    (void)state;
    serve_with(2);
    socket_t *older = connect_from(1);
    socket_t *idler = connect_from(2);
    arrive(idler, "00 01 00");
    arrive(older, REQUEST);
    (void)settle(0);
    arrive(connect_from(3), REQUEST);
    assert_peers(1, 3, 0);
    assert_int_equal(settle(0), FRL_FOREVER);
    assert_sent(&sockets[1], REPLY);
}

static void a_slot_that_was_released_is_used_before_anyone_makes_room(void **state)
{
    (void)state;
    listen_with(2, NULL);
    (void)connect_from(1);
    frl_slot_release(&connect_from(2)->slot);
    (void)connect_from(3);
    assert_peers(1, 3, 0);
}

static void a_refused_peer_pushes_nobody_out(void **state)
{
    (void)state;
    listen_with(1, admit_odd_ports);
    assert_non_null(connect_from(1));
    assert_null(connect_from(2));
    assert_peers(1, 0, 0);
    assert_int_equal(slots.refusals, 1);
}

static void unfinished_handshakes_push_out_only_each_other(void **state)
{
    (void)state;
    listen_with(SLOTS, NULL);
    (void)connect_trusted_from(1);
    (void)connect_trusted_from(2);
    for (uint16_t port = 10; port <= 20U; port++) {
        arrive(connect_from(port), "16 03 01");
    }
    assert_peers(1, 2, 20);
    assert_true(frl_slots_make_room(&slots));
    assert_false(frl_slots_make_room(&slots));
    assert_peers(1, 2, 0);
}

static void a_newly_trusted_peer_pushes_out_the_longest_idle_one_when_all_are(void **state)
{
    (void)state;
    listen_with(SLOTS, NULL);
    socket_t *older = connect_trusted_from(1);
    (void)connect_trusted_from(2);
    arrive(older, REQUEST);
    frl_slot_set_trusted(&connect_trusted_from(3)->slot, true);
    assert_peers(1, 0, 3);
    (void)connect_from(4);
    (void)connect_from(5);
    assert_peers(1, 5, 3);
}

static void trust_ends_with_the_connection(void **state)
{
    (void)state;
    listen_with(1, NULL);
    frl_slot_t *slot = &connect_trusted_from(1)->slot;
    assert_null(connect_from(2));
    frl_slot_release(slot);
    frl_slot_set_trusted(slot, true); /* too late */
    assert_non_null(connect_from(3));
    assert_non_null(connect_from(4));
}

static uint32_t count_requests(frl_tcp_connection_t *connection, uint32_t now_us)
{
    const uint32_t wait_us = frl_server_poll(&connection->server, now_us);
    *(uint16_t *)connection->context = connection->server.requests;
    return wait_us;
}

static void a_connection_may_have_its_own_link_and_poll_function(void **state)
{
    static frl_rtu_t rtu;
    static uint16_t requests;
    (void)state;
    listen_with(1, NULL);
    assert_int_equal(frl_rtu_tcp_init(&rtu, &sockets[0].stream, &config.link), FRL_OK);
    connections[0].link = &rtu.link;
    connections[0].context = &requests;
    config.poll = count_requests;
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_OK);
    arrive(connect_from(1), "01 03 00 10 00 01 85 CF");
    (void)settle(0);
    assert_sent(&sockets[0], "01 03 02 12 34 B5 33");
    assert_int_equal(requests, 1);
}

static frl_pending_t pending;

static frl_exception_t measure_first(const frl_access_t *access)
{
    return frl_pending_from_hook(&pending, access);
}

static void serve_slowly(void)
{
    static uint16_t level = 0x1234;
    static const frl_hooks_t hooks = {.before_read = measure_first};
    static const frl_block_t blocks[] = {FRL_U16(FRL_HOLDING, 0x10, &level, .hooks = &hooks)};
    static const frl_server_config_t device = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    listen_with(1, NULL);
    config.server = &device;
    memset(&pending, 0, sizeof pending);
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_OK);
    frl_server_add_pending(&connections[0].server, &pending, 0);
    arrive(connect_from(1), REQUEST);
    (void)settle(0);
    assert_true(frl_pending_take(&pending));
}

static void a_pending_reply_leaves_with_no_news_from_its_peer(void **state)
{
    (void)state;
    serve_slowly();
    assert_int_equal(frl_pending_finish(&pending, FRL_EX_NONE), FRL_OK);
    assert_int_equal(settle(1000), FRL_FOREVER);
    assert_sent(&sockets[0], REPLY);
}

static void a_pending_reply_does_not_reach_the_next_peer_of_its_slot(void **state)
{
    (void)state;
    serve_slowly();
    arrive(connect_from(2), "00 09 00 00 00 02 01 41");
    (void)settle(1000);
    (void)frl_pending_finish(&pending, FRL_EX_NONE);
    assert_int_equal(settle(2000), FRL_FOREVER);
    assert_sent(&sockets[0], "00 09 00 00 00 03 01 C1 01");
}

static void a_bad_configuration_is_refused(void **state)
{
    (void)state;
    listen_with(0, NULL);
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_ERR_ARGUMENT);
    listen_with(SLOTS, NULL);
    assert_int_equal(frl_tcp_server_init(&server, NULL, &slots), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_tcp_server_init(&server, &config, NULL), FRL_ERR_ARGUMENT);
    config.link.gap_ms = 1;
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_ERR_ARGUMENT);
    config.link.gap_ms = 0;
    config.connection_count = SLOTS - 1U;
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_ERR_ARGUMENT);
    config.connection_count = SLOTS;
    config.server = NULL;
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_ERR_ARGUMENT);
    config.connections = NULL;
    assert_int_equal(frl_tcp_server_init(&server, &config, &slots), FRL_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_poll_answers_the_pipelined_requests_of_every_peer),
        cmocka_unit_test(a_peer_that_never_pauses_gets_a_share_of_each_poll),
        cmocka_unit_test(idle_connections_are_not_read),
        cmocka_unit_test(a_reply_that_finds_no_room_goes_later_and_holds_up_nobody),
        cmocka_unit_test(the_longest_idle_peer_makes_room_and_leaves_no_bytes_behind),
        cmocka_unit_test(a_slot_that_was_released_is_used_before_anyone_makes_room),
        cmocka_unit_test(a_refused_peer_pushes_nobody_out),
        cmocka_unit_test(unfinished_handshakes_push_out_only_each_other),
        cmocka_unit_test(a_newly_trusted_peer_pushes_out_the_longest_idle_one_when_all_are),
        cmocka_unit_test(trust_ends_with_the_connection),
        cmocka_unit_test(a_connection_may_have_its_own_link_and_poll_function),
        cmocka_unit_test(a_pending_reply_leaves_with_no_news_from_its_peer),
        cmocka_unit_test(a_pending_reply_does_not_reach_the_next_peer_of_its_slot),
        cmocka_unit_test(a_bad_configuration_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
