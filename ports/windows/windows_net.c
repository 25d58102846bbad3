/* The socket calls of Winsock. Only the low 32 bits of a socket count, so it fits an int. */
#include "windows_internal.h"

#include <mstcpip.h>

#ifndef TCP_MAXRT
#define TCP_MAXRT 5
#endif

static int fail(void)
{
    (void)frl_windows_set_errno_((DWORD)WSAGetLastError());
    return -1;
}

static void set_option(int fd, int level, int name, int value)
{
    (void)setsockopt((SOCKET)fd, level, name, (const char *)&value, sizeof value);
}

static int get_option(int fd, int name)
{
    int value = 0;
    int size = sizeof value;
    (void)getsockopt((SOCKET)fd, SOL_SOCKET, name, (char *)&value, &size);
    return value;
}

static int without_waiting(SOCKET socket)
{
    u_long is_on = 1;
    if (socket == INVALID_SOCKET) {
        return fail();
    }
    (void)ioctlsocket(socket, (long)FIONBIO, &is_on);
    return (int)socket;
}

int frl_posix_new_socket_(const frl_posix_address_ *address, bool is_udp)
{
    return without_waiting(WSASocketW(address->any.sa_family, is_udp ? SOCK_DGRAM : SOCK_STREAM, 0,
                                      NULL, 0, WSA_FLAG_OVERLAPPED | WSA_FLAG_NO_HANDLE_INHERIT));
}

void frl_posix_close_socket_(int fd)
{
    (void)closesocket((SOCKET)fd);
}

/* No SO_REUSEADDR: a restart does not need it here, and it would let two programs share a port. */
bool frl_posix_bind_(int fd, frl_posix_address_ *address, bool is_udp)
{
    socklen_t size = frl_posix_address_size_(address);
    if (address->any.sa_family == AF_INET6) {
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    }
    if (bind((SOCKET)fd, &address->any, size) != 0 ||
        (!is_udp && listen((SOCKET)fd, SOMAXCONN) != 0) ||
        getsockname((SOCKET)fd, &address->any, &size) != 0) {
        (void)fail();
        return false;
    }
    return true;
}

int frl_posix_accept_(int fd, frl_posix_address_ *peer)
{
    socklen_t size = sizeof *peer;
    const int accepted = without_waiting(accept((SOCKET)fd, &peer->any, &size));
    if (accepted < 0 && errno == ECONNRESET) {
        errno = ECONNABORTED;
    }
    return accepted;
}

bool frl_posix_start_connecting_(int fd, const frl_posix_address_ *address)
{
    return connect((SOCKET)fd, &address->any, frl_posix_address_size_(address)) == 0 ||
           frl_windows_set_errno_((DWORD)WSAGetLastError()) == EAGAIN;
}

/* With select(), as WSAPoll() did not report a failed attempt before Windows 10 2004. */
int frl_posix_connect_result_(int fd, frl_posix_address_ *own)
{
    struct timeval at_once = {0};
    fd_set connected = {.fd_count = 1, .fd_array = {(SOCKET)fd}};
    fd_set failed = connected;
    socklen_t size = sizeof *own;
    const int count = select(0, NULL, &connected, &failed, &at_once);
    if (count == 0) {
        return EINPROGRESS;
    }
    if (count > 0 && failed.fd_count > 0U) {
        return frl_windows_set_errno_((DWORD)get_option(fd, SO_ERROR));
    }
    return count > 0 && getsockname((SOCKET)fd, &own->any, &size) == 0
               ? 0
               : frl_windows_set_errno_((DWORD)WSAGetLastError());
}

void frl_posix_tune_tcp_(int fd, bool is_client)
{
    struct tcp_keepalive probes = {.onoff = 1,
                                   .keepalivetime = FRL_POSIX_PROBE_AFTER_S_ * 1000U,
                                   .keepaliveinterval = FRL_POSIX_PROBE_EVERY_S_ * 1000U};
    DWORD unused = 0;
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    (void)WSAIoctl((SOCKET)fd, SIO_KEEPALIVE_VALS, &probes, sizeof probes, NULL, 0, &unused, NULL,
                   NULL);
    if (is_client) {
        set_option(fd, IPPROTO_TCP, TCP_MAXRT, FRL_POSIX_DEAD_S_);
    }
}

/* Winsock calls it a reset when a datagram has found nobody. */
static long fail_transfer(int fd)
{
    (void)fail();
    if (errno == ECONNRESET && get_option(fd, SO_TYPE) == SOCK_DGRAM) {
        errno = ECONNREFUSED;
    }
    return -1;
}

static long receive(int fd, uint8_t *bytes, size_t capacity, int flags, frl_posix_address_ *from)
{
    socklen_t size = sizeof *from;
    const int count =
        from == NULL ? recv((SOCKET)fd, (char *)bytes, (int)capacity, flags)
                     : recvfrom((SOCKET)fd, (char *)bytes, (int)capacity, flags, &from->any, &size);
    if (count >= 0) {
        return count;
    }
    return WSAGetLastError() == WSAEMSGSIZE ? (long)capacity : fail_transfer(fd);
}

long frl_posix_receive_(int fd, uint8_t *bytes, size_t capacity, frl_posix_address_ *from)
{
    return receive(fd, bytes, capacity, 0, from);
}

bool frl_posix_peek_sender_(int fd, frl_posix_address_ *from)
{
    uint8_t byte = 0;
    return receive(fd, &byte, 1, MSG_PEEK, from) >= 0;
}

/* It goes on after a part, since only a call that finds no room is followed by FD_WRITE. */
long frl_posix_send_(int fd, const uint8_t *bytes, size_t count, const frl_posix_address_ *to)
{
    int sent = 0;
    do {
        const char *rest = (const char *)bytes + sent;
        const int part = to == NULL ? send((SOCKET)fd, rest, (int)count - sent, 0)
                                    : sendto((SOCKET)fd, rest, (int)count - sent, 0, &to->any,
                                             frl_posix_address_size_(to));
        if (part <= 0) {
            return sent > 0 ? sent : fail_transfer(fd);
        }
        sent += part;
    } while ((size_t)sent < count);
    return sent;
}

static bool has_peer_closed(int fd)
{
    WSAPOLLFD one = {.fd = (SOCKET)fd, .events = POLLRDNORM};
    uint8_t byte = 0;
    return WSAPoll(&one, 1, 0) > 0 &&
           ((one.revents & (POLLHUP | POLLERR)) != 0 || receive(fd, &byte, 1, MSG_PEEK, NULL) == 0);
}

/* Winsock keeps no times, so bytes count as being as old as they can be. */
frl_posix_tcp_state_ frl_posix_tcp_state_of_(const frl_posix_port_ *port)
{
    return (frl_posix_tcp_state_){.has_closed = has_peer_closed(port->fd),
                                  .data_age_ms = frl_windows_unwatched_ms_(port->loop)};
}
