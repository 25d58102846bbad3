/* The Linux port's sockets when the program stalls, a peer goes away, or a name is not there yet.
 * A mock stands in for the resolver, and no name server is asked. */
#include "loopback.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdlib.h>

#define WRITE "00 02 00 00 00 06 01 06 00 10 00 2A"

static frl_posix_connection_t connection;
static const frl_stream_t *const client = &connection.socket.stream;
static uint16_t setpoint[1];
static frl_tcp_server_t server;

/* ---- The resolver: "twins" is 127.0.0.2 and 127.0.0.1, and every other name the latter ---- */

static int resolver_result;

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    static struct sockaddr_in addresses[2];
    static struct addrinfo list[2];
    (void)hints;
    for (unsigned i = 0; i < 2U; i++) {
        addresses[i] = (struct sockaddr_in){.sin_family = AF_INET,
                                            .sin_port = htons((uint16_t)strtoul(service, NULL, 10)),
                                            .sin_addr.s_addr = htonl(INADDR_LOOPBACK + 1U - i)};
        list[i] = (struct addrinfo){.ai_family = AF_INET,
                                    .ai_addr = (struct sockaddr *)&addresses[i],
                                    .ai_addrlen = sizeof addresses[i],
                                    .ai_next = i == 0U ? &list[1] : NULL};
    }
    *found = &list[strcmp(host, "twins") == 0 ? 0 : 1];
    return __atomic_load_n(&resolver_result, __ATOMIC_SEQ_CST);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
void freeaddrinfo(struct addrinfo *list)
{
    (void)list;
}

static void resolver_says(int result)
{
    __atomic_store_n(&resolver_result, result, __ATOMIC_SEQ_CST);
}

/* ---- A server that stalls ---- */

static uint32_t poll_server(void *context, uint32_t now_us)
{
    return frl_tcp_server_poll(context, now_us);
}

static void serve(size_t count)
{
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0x10, setpoint)};
    static const frl_server_config_t device = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static frl_tcp_connection_t connections[2];
    static const frl_tcp_server_config_t config = {
        .server = &device, .connections = connections, .connection_count = LENGTH(connections)};
    static frl_posix_task_t task;
    setpoint[0] = 0;
    listen_with(count);
    assert_int_equal(frl_tcp_server_init(&server, &config, &listener.slots), FRL_OK);
    frl_posix_add_task(&loop, &task, poll_server, &server);
}

static void give_up_during_a_stall(int fd, unsigned wait_ms, unsigned then_ms)
{
    peer_send(fd, WRITE);
    usleep(wait_ms * US_PER_MS);
    assert_int_equal(shutdown(fd, SHUT_WR), 0);
    usleep(then_ms * US_PER_MS);
    assert_peer_gets(fd, "");
    assert_int_equal(setpoint[0], 0);
}

static void a_write_is_dropped_whose_sender_waited_and_then_closed(void **state)
{
    (void)state;
    serve(1);
    const int fd = new_peer();
    AWAIT(slots[0].is_up);
    give_up_during_a_stall(fd, 200, 0);
}

static void so_is_one_on_a_connection_that_was_not_yet_accepted(void **state)
{
    (void)state;
    serve(1);
    give_up_during_a_stall(new_peer(), 200, 0);
}

static void a_write_is_dropped_that_has_grown_old_since_its_sender_closed(void **state)
{
    (void)state;
    serve(1);
    give_up_during_a_stall(new_peer(), 0, 600);
}

static void a_peer_that_waits_out_a_stall_is_answered(void **state)
{
    (void)state;
    serve(1);
    const int fd = new_peer();
    peer_send(fd, WRITE);
    usleep(600U * US_PER_MS);
    assert_peer_gets(fd, WRITE);
}

static void a_peer_that_closes_its_half_after_a_long_silence_is_answered(void **state)
{
    (void)state;
    serve(1);
    const int fd = new_peer();
    AWAIT(slots[0].is_up);
    usleep(600U * US_PER_MS);
    const bytes_t request = hex(WRITE);
    assert_int_equal(send(fd, request.data, request.length, MSG_MORE), request.length);
    assert_int_equal(shutdown(fd, SHUT_WR), 0);
    assert_peer_gets(fd, WRITE);
}

/* ---- Peers ---- */

static frl_peer_t last_asked;

static bool admit_the_first(void *context, const frl_peer_t *peer)
{
    (void)context;
    last_asked = *peer;
    return !slots[0].is_up;
}

static void the_application_learns_each_address_and_can_refuse_it(void **state)
{
    struct sockaddr_in own = {0};
    socklen_t size = sizeof own;
    frl_peer_t known = {0};
    (void)state;
    where.admit = admit_the_first;
    serve(1);
    const int first = new_peer();
    AWAIT(slots[0].is_up);
    assert_int_equal(getsockname(first, (struct sockaddr *)&own, &size), 0);
    slots[0].stream.ops->get_peer(slots[0].stream.context, &known);
    assert_hex(known.address, known.address_length, "7F 00 00 01");
    assert_int_equal(known.port, ntohs(own.sin_port));
    assert_int_equal(last_asked.port, known.port);
    assert_peer_gets(new_peer(), "");
    peer_send(first, WRITE);
    assert_peer_gets(first, WRITE);
}

static void connect_client(void)
{
    assert_int_equal(frl_posix_connect(&connection, &loop, &where), FRL_OK);
    assert_int_equal(frl_posix_await_connection(&connection), FRL_OK);
}

static int keeps_alive(int fd)
{
    int is_on = 0;
    socklen_t size = sizeof is_on;
    assert_int_equal(getsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &is_on, &size), 0);
    return is_on;
}

static void both_ends_probe_a_silent_peer(void **state)
{
    (void)state;
    listen_with(1);
    connect_client();
    AWAIT(slots[0].is_up);
    assert_true(keeps_alive(connection.socket.port.fd));
    assert_true(keeps_alive(slots[0].port.fd));
    frl_posix_connection_close(&connection);
}

static void the_first_write_to_a_server_that_has_closed_takes_no_byte(void **state)
{
    (void)state;
    listen_with(1);
    connect_client();
    AWAIT(slots[0].is_up);
    frl_posix_listener_close(&listener);
    assert_true(is_readable(connection.socket.port.fd, PATIENCE_US / US_PER_MS));
    usleep(2U * STEP_US); /* the program is busy elsewhere */
    assert_int_equal(stream_write(client, WRITE), 0);
    assert_read(client, "", FRL_RX_DOWN);
    frl_posix_connection_close(&connection);
}

static void hanging_up_on_unread_bytes_is_no_reset(void **state)
{
    uint8_t byte = 0;
    (void)state;
    listen_with(1);
    const int fd = new_peer();
    AWAIT(slots[0].is_up);
    peer_send(fd, WRITE);
    assert_true(is_readable(slots[0].port.fd, PATIENCE_US / US_PER_MS));
    stream_write(&slots[0].stream, "15");
    slots[0].stream.ops->disconnect(slots[0].stream.context);
    assert_peer_gets(fd, "15");
    assert_int_equal(recv(fd, &byte, 1, 0), 0);
}

/* ---- Names ---- */

static bool client_gets_a_reply(void)
{
    uint8_t reply[16];
    unsigned events = 0;
    return client->ops->read(client->context, reply, sizeof reply, &events) == hex(WRITE).length;
}

static void a_look_up_that_says_try_again_is_repeated_while_others_are_served(void **state)
{
    (void)state;
    serve(2);
    const int other = new_peer();
    resolver_says(EAI_AGAIN);
    where.host = "meter";
    assert_int_equal(frl_posix_connect(&connection, &loop, &where), FRL_OK);
    assert_int_equal(connection.error, EAGAIN);
    AWAIT(connection.socket.port.retry_ms > FRL_POSIX_FIRST_RETRY_MS);
    peer_send(other, WRITE);
    assert_peer_gets(other, WRITE);
    resolver_says(0);
    AWAIT(connection.socket.is_up);
    stream_write(client, WRITE);
    AWAIT(client_gets_a_reply());
    frl_posix_connection_close(&connection);
}

static void a_name_that_is_not_known_is_refused(void **state)
{
    (void)state;
    resolver_says(EAI_NONAME);
    where = (frl_posix_socket_config_t){.host = "metre", .port = 1502};
    assert_int_equal(frl_posix_connect(&connection, &loop, &where), FRL_ERR_ARGUMENT);
    resolver_says(0);
}

/* Connected to itself, this socket holds the first address and takes no datagram. */
static void hold_first_twin_without_serving(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(where.port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK + 1U)};
    const int fd = socket(AF_INET, SOCK_DGRAM, 0);
    peers[peer_count++] = fd;
    assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(connect(fd, (struct sockaddr *)&address, sizeof address), 0);
}

static void udp_goes_to_the_second_address_when_the_first_refuses(void **state)
{
    uint8_t bytes[16];
    unsigned events = 0;
    (void)state;
    where.udp = true;
    listen_with(1);
    hold_first_twin_without_serving();
    where.host = "twins";
    connect_client();
    /* On a busy machine the first datagram may be too old to be passed on. */
    AWAIT((stream_write(client, "01"), client_gets_a_reply(),
           slots[0].stream.ops->read(slots[0].stream.context, bytes, sizeof bytes, &events) == 1U));
    assert_int_equal(connection.next_address, 1);
    frl_posix_connection_close(&connection);
}

static void udp_goes_to_the_second_address_when_the_client_gives_the_first_up(void **state)
{
    frl_peer_t peer = {0};
    (void)state;
    where.udp = true;
    listen_with(1);
    hold_first_twin_without_serving();
    where.host = "twins";
    connect_client();
    client->ops->disconnect(client->context);
    assert_read(client, "", FRL_RX_DOWN);
    client->ops->get_peer(client->context, &peer);
    assert_hex(peer.address, peer.address_length, "7F 00 00 01");
    frl_posix_connection_close(&connection);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PORT_TEST(a_write_is_dropped_whose_sender_waited_and_then_closed),
        PORT_TEST(so_is_one_on_a_connection_that_was_not_yet_accepted),
        PORT_TEST(a_write_is_dropped_that_has_grown_old_since_its_sender_closed),
        PORT_TEST(a_peer_that_waits_out_a_stall_is_answered),
        PORT_TEST(a_peer_that_closes_its_half_after_a_long_silence_is_answered),
        PORT_TEST(the_application_learns_each_address_and_can_refuse_it),
        PORT_TEST(both_ends_probe_a_silent_peer),
        PORT_TEST(the_first_write_to_a_server_that_has_closed_takes_no_byte),
        PORT_TEST(hanging_up_on_unread_bytes_is_no_reset),
        PORT_TEST(a_look_up_that_says_try_again_is_repeated_while_others_are_served),
        PORT_TEST(a_name_that_is_not_known_is_refused),
        PORT_TEST(udp_goes_to_the_second_address_when_the_first_refuses),
        PORT_TEST(udp_goes_to_the_second_address_when_the_client_gives_the_first_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
