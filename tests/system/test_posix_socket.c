/* The Linux port's TCP and UDP streams, against plain sockets on loopback. */
#include "loopback.h"

#include <fcntl.h>
#include <sys/resource.h>

/* A slot whose task sends back what it gets, and like a link reads no more until that is sent. */
typedef struct {
    frl_posix_task_t task;
    const frl_stream_t *stream;
    unsigned polls;
    unsigned downs;
    bool is_stalled;
    size_t received;
    bytes_t unsent;
} echo_t;

static echo_t echoes[LENGTH(slots)];
static frl_posix_connection_t connection;
static const frl_stream_t *const client = &connection.socket.stream;

static uint32_t poll_echo(void *context, uint32_t now_us)
{
    echo_t *echo = context;
    const frl_stream_t *stream = echo->stream;
    bytes_t *unsent = &echo->unsent;
    unsigned events = 0;
    (void)now_us;
    echo->polls++;
    if (unsent->length == 0U) {
        unsent->length = stream->ops->read(stream->context, unsent->data, 100, &events);
        echo->received += unsent->length;
        echo->downs += (events & FRL_RX_DOWN) != 0U ? 1U : 0U;
    }
    if (unsent->length > 0U) {
        const size_t sent = stream->ops->write(stream->context, unsent->data, unsent->length);
        unsent->length -= sent;
        memmove(unsent->data, unsent->data + sent, unsent->length);
        echo->is_stalled = unsent->length > 0U;
        return echo->is_stalled ? FRL_FOREVER : 0U;
    }
    return FRL_FOREVER;
}

static void echo_with(size_t count)
{
    listen_with(count);
    for (size_t i = 0; i < count; i++) {
        echoes[i] = (echo_t){.stream = &slots[i].stream};
        frl_posix_add_task(&loop, &echoes[i].task, poll_echo, &echoes[i]);
    }
}

static void assert_echoed(int fd, const char *text)
{
    peer_send(fd, text);
    assert_peer_gets(fd, text);
}

static void the_longest_idle_connection_makes_room(void **state)
{
    (void)state;
    echo_with(2);
    const int older = new_peer();
    const int idler = new_peer();
    assert_echoed(idler, "01");
    assert_echoed(older, "02");
    const unsigned downs = echoes[1].downs;
    assert_echoed(new_peer(), "03");
    assert_peer_gets(idler, "");
    assert_echoed(older, "04");
    assert_int_equal(echoes[1].downs, downs + 1U);
    assert_int_equal(listener.evictions, 1);
}

static void nothing_of_an_evicted_peer_reaches_the_next(void **state)
{
    const frl_stream_t *slot = &slots[0].stream;
    (void)state;
    listen_with(1);
    peer_send(new_peer(), "00 01 00");
    uint8_t byte = 0;
    unsigned events = 0;
    AWAIT(slot->ops->read(slot->context, &byte, 1, &events) == 1U);
    const int next = new_peer();
    peer_send(next, "AA");
    AWAIT(listener.evictions == 1U);
    stream_write(slot, "BB");
    slot->ops->disconnect(slot->context);
    assert_read(slot, "", FRL_RX_DOWN);
    AWAIT(slot->ops->read(slot->context, &byte, 1, &events) == 1U);
    assert_int_equal(byte, 0xAA);
    stream_write(slot, "CC");
    slot->ops->disconnect(slot->context);
    assert_peer_gets(next, "CC");
    assert_peer_gets(next, "");
}

static void all_connections_are_served_and_idle_ones_are_not_polled(void **state)
{
    (void)state;
    echo_with(LENGTH(slots));
    for (size_t i = 0; i < LENGTH(slots); i++) {
        assert_echoed(new_peer(), "01");
    }
    const unsigned polls = echoes[1].polls;
    assert_echoed(peers[0], "55*600");
    assert_int_equal(echoes[1].polls, polls);
    assert_int_equal(listener.evictions, 0);
}

static void a_peer_that_has_finished_sending_still_gets_its_replies(void **state)
{
    (void)state;
    echo_with(1);
    const int fd = new_peer();
    peer_send(fd, "55*300");
    shutdown(fd, SHUT_WR);
    assert_peer_gets(fd, "55*300");
    assert_peer_gets(fd, "");
}

/* Sends a counting pattern without reading, until the echo can write no more. */
static size_t stall(int fd)
{
    uint8_t pattern[251U * 65U];
    size_t sent = 0;
    for (size_t i = 0; i < sizeof pattern; i++) {
        pattern[i] = (uint8_t)(i % 251U);
    }
    AWAIT(slots[0].is_up);
    assert_int_equal(
        setsockopt(slots[0].port.fd, SOL_SOCKET, SO_SNDBUF, &(int){65536}, sizeof(int)), 0);
    for (unsigned round = 0; !echoes[0].is_stalled; round++) {
        const ssize_t count = send(fd, pattern + sent % 251U, 251U * 64U, MSG_DONTWAIT);
        sent += count > 0 ? (size_t)count : 0U;
        frl_posix_wait(&loop, STEP_US);
        assert_in_range(round, 0, PATIENCE_US / STEP_US);
    }
    return sent;
}

static void a_peer_that_stops_reading_holds_up_nobody_and_loses_nothing(void **state)
{
    (void)state;
    echo_with(2);
    const int fd = new_peer();
    const size_t sent = stall(fd);
    assert_echoed(new_peer(), "01");
    for (size_t got = 0; got < sent;) {
        uint8_t bytes[65536];
        AWAIT(is_readable(fd, 0));
        const ssize_t count = recv(fd, bytes, sizeof bytes, 0);
        assert_true(count > 0);
        for (ssize_t i = 0; i < count; i++) {
            assert_true(bytes[i] == got++ % 251U);
        }
    }
}

static void a_peer_that_vanishes_with_replies_unsent_frees_its_slot(void **state)
{
    (void)state;
    echo_with(1);
    (void)stall(new_peer());
    close(peers[--peer_count]);
    AWAIT(!slots[0].is_up);
    assert_echoed(new_peer(), "01");
}

static void with_no_descriptor_left_the_longest_idle_makes_room(void **state)
{
    struct rlimit before;
    (void)state;
    echo_with(4);
    const int idler = new_peer();
    assert_echoed(idler, "01");
    const int last = new_peer();
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &before), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)last + 1U, before.rlim_max}),
                     0);
    assert_echoed(last, "02");
    assert_peer_gets(idler, "");
    assert_echoed(last, "03");
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &before), 0);
}

static void each_udp_sender_has_a_slot_until_it_is_the_longest_idle(void **state)
{
    (void)state;
    where.udp = true;
    echo_with(2);
    const int one = new_peer();
    const int other = new_peer();
    peer_send(one, "01");
    peer_send(other, "02 03");
    peer_send(one, "");
    peer_send(one, "04*150");
    assert_peer_gets(one, "01");
    assert_peer_gets(one, "04*100");
    assert_peer_gets(other, "02 03");
    assert_echoed(one, "05");
    const unsigned downs = echoes[1].downs;
    assert_echoed(new_peer(), "06");
    assert_int_equal(echoes[1].downs, downs + 1U);
    assert_false(is_readable(other, 0));
}

static void assert_client_is_echoed(void)
{
    uint8_t bytes[4];
    unsigned events = 0;
    stream_write(client, "01 02");
    AWAIT(client->ops->read(client->context, bytes, sizeof bytes, &events) == 2U);
    assert_hex(bytes, 2, "01 02");
}

static void connect_client(void)
{
    assert_int_equal(frl_posix_connect(&connection, &loop, &where), FRL_OK);
    assert_int_equal(frl_posix_await_connection(&connection), FRL_OK);
}

static void assert_both_protocols_work(const char *host)
{
    for (unsigned udp = 0; udp < 2U; udp++) {
        where = (frl_posix_socket_config_t){.host = host, .udp = udp == 1U};
        echo_with(1);
        connect_client();
        assert_client_is_echoed();
        frl_posix_connection_close(&connection);
        frl_posix_listener_close(&listener);
        frl_posix_remove_task(&echoes[0].task);
    }
}

static void a_client_connects_by_number_and_by_name(void **state)
{
    (void)state;
    assert_both_protocols_work("");
    assert_both_protocols_work("localhost");
}

static void a_client_connects_over_ipv6(void **state)
{
    /* Containers often have no ::1, but still take IPv4's loopback on an IPv6 socket. */
    const frl_posix_socket_config_t native = {.host = "::1"};
    const bool has_native = frl_posix_listen(&listener, &loop, &native, slots, 1) == FRL_OK;
    (void)state;
    frl_posix_listener_close(&listener);
    assert_both_protocols_work(has_native ? "::1" : "::ffff:127.0.0.1");
}

static void a_client_backs_off_while_its_server_is_away_and_then_returns(void **state)
{
    unsigned wakes = 0;
    (void)state;
    listen_with(1);
    frl_posix_listener_close(&listener);
    assert_int_equal(frl_posix_connect(&connection, &loop, &where), FRL_OK);
    assert_int_equal(frl_posix_await_connection(&connection), FRL_ERR_PORT);
    assert_int_equal(errno, ECONNREFUSED);
    while (connection.socket.port.retry_ms < 4U * FRL_POSIX_FIRST_RETRY_MS) {
        assert_read(client, "", FRL_RX_DOWN);
        frl_posix_wait(&loop, FRL_FOREVER);
        assert_in_range(++wakes, 0, 20);
    }
    echo_with(1);
    AWAIT(connection.socket.is_up);
    assert_client_is_echoed();
    frl_posix_connection_close(&connection);
}

static bool client_is_down(void)
{
    uint8_t byte = 0;
    unsigned events = 0;
    (void)client->ops->read(client->context, &byte, 1, &events);
    return (events & FRL_RX_DOWN) != 0U;
}

static void a_server_that_hangs_up_after_each_reply_causes_no_back_off(void **state)
{
    (void)state;
    echo_with(1);
    connect_client();
    for (unsigned round = 0; round < 3U; round++) {
        assert_client_is_echoed();
        slots[0].stream.ops->disconnect(&slots[0]);
        AWAIT(client_is_down());
        assert_int_equal(connection.socket.port.retry_ms, 0);
        AWAIT(!client_is_down());
    }
    frl_posix_connection_close(&connection);
}

static void read_without_the_loop_until(unsigned wanted)
{
    for (unsigned round = 0;; round++) {
        uint8_t byte = 0;
        unsigned events = 0;
        (void)client->ops->read(client->context, &byte, 1, &events);
        if (events == wanted) {
            return;
        }
        assert_in_range(round, 0, PATIENCE_US / STEP_US);
        usleep(STEP_US);
    }
}

static void a_client_that_stays_away_from_the_loop_sees_late_bytes_and_reconnects(void **state)
{
    (void)state;
    listen_with(1);
    connect_client();
    AWAIT(slots[0].is_up);
    assert_read(client, "", 0);
    stream_write(&slots[0].stream, "01 02");
    slots[0].stream.ops->disconnect(&slots[0]);
    assert_true(is_readable(connection.socket.port.fd, PATIENCE_US / 1000U));
    usleep(2U * STEP_US); /* the program is busy elsewhere */
    assert_read(client, "01 02", 0);
    read_without_the_loop_until(FRL_RX_DOWN);
    read_without_the_loop_until(0);
    assert_true(connection.socket.is_up);
    frl_posix_connection_close(&connection);
}

static void writing_to_a_closed_connection_raises_no_signal(void **state)
{
    (void)state;
    listen_with(1);
    connect_client();
    frl_posix_listener_close(&listener);
    AWAIT(stream_write(client, "01") == 0U);
    assert_read(client, "", FRL_RX_DOWN);
    frl_posix_connection_close(&connection);
}

static void no_socket_outlives_an_exec(void **state)
{
    (void)state;
    listen_with(1);
    connect_client();
    AWAIT(slots[0].is_up);
    assert_int_equal(fcntl(listener.port.fd, F_GETFD), FD_CLOEXEC);
    assert_int_equal(fcntl(slots[0].port.fd, F_GETFD), FD_CLOEXEC);
    assert_int_equal(fcntl(connection.socket.port.fd, F_GETFD), FD_CLOEXEC);
    frl_posix_connection_close(&connection);
}

static void a_taken_port_and_bad_arguments_are_refused(void **state)
{
    frl_posix_listener_t second;
    (void)state;
    assert_int_equal(frl_posix_connect(&connection, &loop, &where), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_posix_listen(&second, &loop, &where, slots, 0), FRL_ERR_ARGUMENT);
    for (unsigned udp = 0; udp < 2U; udp++) {
        where = (frl_posix_socket_config_t){.udp = udp == 1U};
        listen_with(1);
        assert_int_equal(frl_posix_listen(&second, &loop, &where, slots + 1, 1), FRL_ERR_PORT);
        assert_int_equal(errno, EADDRINUSE);
        frl_posix_listener_close(&listener);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PORT_TEST(the_longest_idle_connection_makes_room),
        PORT_TEST(nothing_of_an_evicted_peer_reaches_the_next),
        PORT_TEST(all_connections_are_served_and_idle_ones_are_not_polled),
        PORT_TEST(a_peer_that_has_finished_sending_still_gets_its_replies),
        PORT_TEST(a_peer_that_stops_reading_holds_up_nobody_and_loses_nothing),
        PORT_TEST(a_peer_that_vanishes_with_replies_unsent_frees_its_slot),
        PORT_TEST(with_no_descriptor_left_the_longest_idle_makes_room),
        PORT_TEST(each_udp_sender_has_a_slot_until_it_is_the_longest_idle),
        PORT_TEST(a_client_connects_by_number_and_by_name),
        PORT_TEST(a_client_connects_over_ipv6),
        PORT_TEST(a_client_backs_off_while_its_server_is_away_and_then_returns),
        PORT_TEST(a_server_that_hangs_up_after_each_reply_causes_no_back_off),
        PORT_TEST(a_client_that_stays_away_from_the_loop_sees_late_bytes_and_reconnects),
        PORT_TEST(writing_to_a_closed_connection_raises_no_signal),
        PORT_TEST(no_socket_outlives_an_exec),
        PORT_TEST(a_taken_port_and_bad_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
