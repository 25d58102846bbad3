/* A client's socket: it tries each address of the host, then backs off and starts again. */
#include "posix_internal.h"

#include <string.h>

#define DEFAULT_TIMEOUT_MS 3000U
#define LOOKUP_POLL_US 10000U

/* A datagram that one address has refused goes to the next only while it is this young. */
#define REDIRECT_WITHIN_US 100000U

static void back_off(frl_posix_connection_t *connection, int error)
{
    connection->error = error;
    connection->next_address = 0;
    frl_posix_plan_retry_(&connection->socket.port);
    frl_posix_wake_reader_(&connection->socket.port);
}

static void give_up_address(frl_posix_connection_t *connection, int error)
{
    frl_posix_port_close_(&connection->socket.port);
    connection->socket.port.due_us = 0;
    if (++connection->next_address == connection->address_count) {
        back_off(connection, error);
    }
}

/* Connecting shows whether TCP is served at an address. On UDP only its use does. */
static void on_lost(void *context, int error)
{
    const frl_posix_socket_t *socket = context;
    frl_posix_connection_t *connection = socket->owner;
    if (connection->config.udp) {
        connection->error = error;
        give_up_address(connection, error);
        frl_posix_wake(socket->port.loop, &connection->task);
    } else {
        back_off(connection, error);
    }
}

static bool open_socket(frl_posix_connection_t *connection)
{
    frl_posix_socket_t *socket = &connection->socket;
    socket->peer = connection->addresses[connection->next_address];
    socket->port.fd = frl_posix_new_socket_(&socket->peer, connection->config.udp);
    connection->unanswered = 0;
    return socket->port.fd >= 0 && frl_posix_start_connecting_(socket->port.fd, &socket->peer) &&
           frl_posix_socket_watch_(socket, socket->port.fd);
}

static void start_attempt(frl_posix_connection_t *connection)
{
    connection->socket.port.due_us =
        frl_posix_uptime_us() + (uint64_t)connection->config.connect_timeout_ms * US_PER_MS;
    if (!open_socket(connection)) {
        give_up_address(connection, errno);
    }
}

/* 0, an errno, or EINPROGRESS. */
static int attempt_result(const frl_posix_socket_t *socket)
{
    frl_posix_address_ own = {0};
    const int error = frl_posix_connect_result_(socket->port.fd, &own);
    if (error == EINPROGRESS && frl_posix_until_due_(&socket->port) == 0U) {
        return ETIMEDOUT;
    }
    /* Whoever keeps trying a closed local port may be given that very port, and reach itself. */
    return error == 0 && frl_posix_is_same_address_(&own, &socket->peer) ? ECONNREFUSED : error;
}

static uint32_t keep_looking_up(frl_posix_connection_t *connection)
{
    if (frl_posix_until_due_(&connection->socket.port) == 0U) {
        if (!frl_posix_look_up_(connection)) {
            return LOOKUP_POLL_US;
        }
        if (connection->address_count == 0U) {
            back_off(connection, EAGAIN);
        }
    }
    return frl_posix_until_due_(&connection->socket.port);
}

static uint32_t keep_connected(void *context, uint32_t now_us)
{
    frl_posix_connection_t *connection = context;
    frl_posix_socket_t *socket = &connection->socket;
    (void)now_us;
    if (connection->address_count == 0U) {
        return keep_looking_up(connection);
    }
    if (socket->port.fd < 0 && frl_posix_until_due_(&socket->port) == 0U) {
        start_attempt(connection);
    }
    if (socket->port.fd >= 0 && !socket->is_up) {
        const int result = attempt_result(socket);
        if (result == 0) {
            connection->error = 0;
            frl_posix_socket_up_(socket);
        } else if (result != EINPROGRESS) {
            give_up_address(connection, result);
        }
    }
    return socket->is_up ? FRL_FOREVER : frl_posix_until_due_(&socket->port);
}

/* ---- The UDP stream ---- */

/* The one datagram that was out has been refused, so nobody has acted on it, and the host's next
 * address may have it. */
static bool redirect(frl_posix_connection_t *connection)
{
    frl_posix_socket_t *socket = &connection->socket;
    if (connection->unanswered != 1U ||
        frl_posix_uptime_us() - connection->sent_us > REDIRECT_WITHIN_US) {
        return false;
    }
    while (connection->next_address + 1U < connection->address_count) {
        frl_posix_port_close_(&socket->port);
        connection->next_address++;
        if (open_socket(connection) &&
            frl_posix_send_(socket->port.fd, socket->output, connection->sent_length, NULL) >= 0) {
            connection->unanswered = 1;
            return true;
        }
    }
    return false;
}

static size_t udp_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_posix_socket_t *socket = context;
    frl_posix_connection_t *connection = socket->owner;
    long count = -1;
    if (frl_posix_is_live_(socket)) {
        count = frl_posix_receive_(socket->port.fd, bytes, capacity, NULL);
        const int error = count < 0 ? errno : EAGAIN;
        if (error != EAGAIN && !(error == ECONNREFUSED && redirect(connection))) {
            frl_posix_socket_lose_(socket, error);
        }
    }
    if (!frl_posix_begin_read_(&socket->port, &socket->is_up, events) || count < 0) {
        return 0;
    }
    connection->unanswered = 0;
    *events |= count > 0 ? FRL_RX_IDLE : 0U;
    frl_posix_wake_reader_(&socket->port); /* there may be another behind it */
    return (size_t)count;
}

static size_t udp_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_posix_socket_t *socket = context;
    frl_posix_connection_t *connection = socket->owner;
    if (!frl_posix_is_live_(socket)) {
        return 0;
    }
    if (frl_posix_send_(socket->port.fd, bytes, count, NULL) < 0) {
        if (errno != EAGAIN && errno != ENOBUFS) {
            frl_posix_socket_lose_(socket, errno);
        }
        return 0;
    }
    connection->sent_length = count < sizeof socket->output ? count : sizeof socket->output;
    memcpy(socket->output, bytes, connection->sent_length);
    connection->unanswered++;
    connection->sent_us = frl_posix_uptime_us();
    return count;
}

/* ---- Opening and closing ---- */

/* Returns false for a host that is not known. */
static bool first_look_up(frl_posix_connection_t *connection)
{
    const char *host = connection->config.host != NULL ? connection->config.host : "";
    if (strlen(host) >= sizeof connection->host) {
        return false;
    }
    memcpy(connection->host, host, strlen(host) + 1U);
    connection->config.host = connection->host;
    connection->address_count = frl_posix_resolve_(&connection->config, connection->addresses);
    return connection->address_count > 0U || errno == EAGAIN;
}

frl_status_t frl_posix_connect(frl_posix_connection_t *connection, frl_posix_loop_t *loop,
                               const frl_posix_socket_config_t *config)
{
    static const frl_stream_ops_t udp_ops = {.read = udp_read,
                                             .write = udp_write,
                                             .disconnect = frl_posix_disconnect_,
                                             .get_peer = frl_posix_get_peer_};
    frl_posix_socket_t *socket = &connection->socket;
    frl_posix_socket_init_(socket, loop, config->udp ? &udp_ops : &frl_posix_tcp_ops_, connection);
    connection->error = EINVAL;
    connection->config = *config;
    connection->lookup = NULL;
    if (config->port == 0U || !first_look_up(connection)) {
        return FRL_ERR_ARGUMENT;
    }
    if (config->connect_timeout_ms == 0U) {
        connection->config.connect_timeout_ms = DEFAULT_TIMEOUT_MS;
    }
    connection->error = EINPROGRESS;
    connection->next_address = 0;
    socket->on_lost = on_lost;
    socket->port.keeper = &connection->task;
    frl_posix_add_task(loop, &connection->task, keep_connected, connection);
    if (connection->address_count == 0U) {
        back_off(connection, EAGAIN);
    }
    frl_posix_run_task_(loop, &connection->task);
    return FRL_OK;
}

frl_status_t frl_posix_await_connection(frl_posix_connection_t *connection)
{
    while (connection->error == EINPROGRESS) {
        frl_posix_wait(connection->socket.port.loop, FRL_FOREVER);
    }
    errno = connection->error;
    return connection->error == 0 ? FRL_OK : FRL_ERR_PORT;
}

void frl_posix_connection_close(frl_posix_connection_t *connection)
{
    frl_posix_port_ *port = &connection->socket.port;
    frl_posix_socket_end_(&connection->socket, EBADF);
    frl_posix_port_close_(port);
    frl_posix_abandon_lookup_(connection);
    connection->error = EBADF;
    if (port->keeper != NULL) {
        frl_posix_remove_task(port->keeper);
        port->keeper = NULL;
    }
}
