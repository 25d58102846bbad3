/* A listener of the Linux port on loopback, and plain sockets as its peers. */
#ifndef LOOPBACK_H
#define LOOPBACK_H

#include "posix_internal.h"
#include "posix_linux.h"
#include "streams.h"

#include <poll.h>

#define PATIENCE_US 20000000U
#define STEP_US 1000U

/* Runs the loop until the condition holds. */
#define AWAIT(condition)                                                            \
    for (const uint64_t end_us = frl_posix_uptime_us() + PATIENCE_US; !(condition); \
         frl_posix_wait(&loop, STEP_US))                                            \
    assert_true(frl_posix_uptime_us() < end_us)

static frl_posix_loop_t loop;
static frl_posix_listener_t listener;
static frl_posix_socket_config_t where;
static frl_posix_socket_t slots[200];
static int peers[LENGTH(slots)];
static size_t peer_count;

static inline void listen_with(size_t count)
{
    assert_int_equal(frl_posix_listen(&listener, &loop, &where, slots, count), FRL_OK);
    where.port = listener.port_number;
}

static inline int set_up(void **state)
{
    (void)state;
    where = (frl_posix_socket_config_t){0};
    return frl_posix_loop_open(&loop);
}

static inline int tear_down(void **state)
{
    (void)state;
    while (peer_count > 0U) {
        close(peers[--peer_count]);
    }
    frl_posix_listener_close(&listener);
    frl_posix_loop_close(&loop);
    return 0;
}

static inline int new_peer(void)
{
    frl_posix_address_ addresses[FRL_POSIX_MAX_ADDRESSES];
    assert_int_equal(frl_posix_resolve_(&where, addresses), 1);
    const int fd = socket(addresses[0].any.sa_family, where.udp ? SOCK_DGRAM : SOCK_STREAM, 0);
    assert_int_equal(connect(fd, &addresses[0].any, frl_posix_address_size_(addresses)), 0);
    peers[peer_count++] = fd;
    return fd;
}

static inline void peer_send(int fd, const char *text)
{
    const bytes_t bytes = hex(text);
    assert_int_equal(TEMP_FAILURE_RETRY(send(fd, bytes.data, bytes.length, 0)), bytes.length);
}

static inline bool is_readable(int fd, int limit_ms)
{
    struct pollfd input = {.fd = fd, .events = POLLIN};
    return poll(&input, 1, limit_ms) == 1;
}

/* One recv(); "" is the end of the connection. */
static inline void assert_peer_gets(int fd, const char *expected)
{
    uint8_t bytes[600];
    AWAIT(is_readable(fd, 0));
    const ssize_t count = recv(fd, bytes, sizeof bytes, 0);
    assert_hex(bytes, count > 0 ? (size_t)count : 0U, expected);
}

#define PORT_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

#endif
