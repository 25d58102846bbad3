/* The socket calls of Linux. */
#define _GNU_SOURCE
#include "posix_linux.h"

#include <netinet/tcp.h>
#include <poll.h>

#define PROBES 3

static void set_option(int fd, int level, int name, int value)
{
    (void)setsockopt(fd, level, name, &value, sizeof value);
}

static bool is_ready(int fd, short events)
{
    struct pollfd one = {.fd = fd, .events = events};
    return TEMP_FAILURE_RETRY(poll(&one, 1, 0)) > 0;
}

int frl_posix_new_socket_(const frl_posix_address_ *address, bool is_udp)
{
    const int type = is_udp ? SOCK_DGRAM : SOCK_STREAM;
    return socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

void frl_posix_close_socket_(int fd)
{
    (void)close(fd);
}

bool frl_posix_bind_(int fd, frl_posix_address_ *address, bool is_udp)
{
    socklen_t size = frl_posix_address_size_(address);
    /* A restart must not wait for old connections. On UDP two programs could then share a port. */
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, is_udp ? 0 : 1);
    if (address->any.sa_family == AF_INET6) {
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    }
    return bind(fd, &address->any, size) == 0 && (is_udp || listen(fd, SOMAXCONN) == 0) &&
           getsockname(fd, &address->any, &size) == 0;
}

int frl_posix_accept_(int fd, frl_posix_address_ *peer)
{
    socklen_t size = sizeof *peer;
    const int accepted = accept4(fd, &peer->any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (accepted < 0 && errno != EAGAIN) {
        /* accept() finds that it has no descriptor before it looks whether anyone is waiting. */
        const int error = errno;
        errno = is_ready(fd, POLLIN) ? error : EAGAIN;
    }
    return accepted;
}

bool frl_posix_start_connecting_(int fd, const frl_posix_address_ *address)
{
    /* An interrupted connect() goes on in the background, like one in progress. */
    return connect(fd, &address->any, frl_posix_address_size_(address)) == 0 ||
           errno == EINPROGRESS || errno == EINTR;
}

int frl_posix_connect_result_(int fd, frl_posix_address_ *own)
{
    socklen_t own_size = sizeof *own;
    int error = 0;
    socklen_t error_size = sizeof error;
    if (!is_ready(fd, POLLOUT)) {
        return EINPROGRESS;
    }
    if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &error_size) != 0 ||
        getsockname(fd, &own->any, &own_size) != 0) {
        return errno;
    }
    return error;
}

void frl_posix_tune_tcp_(int fd, bool is_client)
{
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, FRL_POSIX_PROBE_AFTER_S_);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, FRL_POSIX_PROBE_EVERY_S_);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, PROBES);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    if (is_client) {
        set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, FRL_POSIX_DEAD_S_ * 1000);
    }
}

long frl_posix_receive_(int fd, uint8_t *bytes, size_t capacity, frl_posix_address_ *from)
{
    socklen_t size = sizeof *from;
    return from == NULL ? TEMP_FAILURE_RETRY(recv(fd, bytes, capacity, 0))
                        : TEMP_FAILURE_RETRY(recvfrom(fd, bytes, capacity, 0, &from->any, &size));
}

long frl_posix_send_(int fd, const uint8_t *bytes, size_t count, const frl_posix_address_ *to)
{
    return to == NULL ? TEMP_FAILURE_RETRY(send(fd, bytes, count, MSG_NOSIGNAL))
                      : TEMP_FAILURE_RETRY(
                            sendto(fd, bytes, count, 0, &to->any, frl_posix_address_size_(to)));
}

bool frl_posix_peek_sender_(int fd, frl_posix_address_ *from)
{
    uint8_t byte = 0;
    socklen_t size = sizeof *from;
    return TEMP_FAILURE_RETRY(recvfrom(fd, &byte, 1, MSG_PEEK, &from->any, &size)) >= 0;
}

/* The segment that closes a connection counts as an acknowledgement, but not as data. */
frl_posix_tcp_state_ frl_posix_tcp_state_of_(const frl_posix_port_ *port)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof info;
    frl_posix_tcp_state_ state = {0};
    if (getsockopt(port->fd, IPPROTO_TCP, TCP_INFO, &info, &size) == 0) {
        state.has_closed = info.tcpi_state == TCP_CLOSE_WAIT || info.tcpi_state == TCP_CLOSE;
        state.data_age_ms = info.tcpi_last_data_recv;
        if (info.tcpi_state == TCP_CLOSE) {
            /* A reset leaves no time behind, and a peer that has sent one gets no reply. */
            state.wait_before_closing_ms = state.data_age_ms;
        } else if (state.data_age_ms > info.tcpi_last_ack_recv) {
            state.wait_before_closing_ms = state.data_age_ms - info.tcpi_last_ack_recv;
        }
    }
    return state;
}
