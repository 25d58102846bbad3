/* A client's socket. A client reads its stream every so often while that is down, and those reads
 * drive the attempts to connect, so that none of lwIP's few timers is taken. */
#include "lwip_internal.h"

#define DEFAULT_TIMEOUT_MS 3000U
#define FIRST_RETRY_MS 50U
#define LAST_RETRY_MS 2000U

static err_t on_connected(void *socket, struct tcp_pcb *pcb, err_t error)
{
    (void)pcb;
    (void)error;
    frl_lwip_socket_up_(socket);
    return ERR_OK;
}

static uint16_t next_retry_ms(const frl_lwip_connection_t *connection)
{
    if (connection->has_heard || connection->retry_ms == 0U) {
        return FIRST_RETRY_MS;
    }
    return (uint16_t)LWIP_MIN(2U * connection->retry_ms, LAST_RETRY_MS);
}

static void start_attempt(frl_lwip_connection_t *connection)
{
    frl_lwip_socket_t *socket = &connection->socket;
    const ip_addr_t *address = socket->config->address;
    struct tcp_pcb *pcb = tcp_new_ip_type(IP_GET_TYPE(address));
    connection->retry_ms = next_retry_ms(connection);
    connection->tried_ms = sys_now();
    connection->has_heard = false;
    if (pcb == NULL) {
        return;
    }
    frl_lwip_socket_adopt_(socket, pcb);
    if (tcp_connect(pcb, address, frl_lwip_port_of_(socket->config), on_connected) != ERR_OK) {
        frl_lwip_socket_abort_(socket);
    }
}

static void keep_connected(frl_lwip_connection_t *connection)
{
    frl_lwip_socket_t *socket = &connection->socket;
    const uint32_t timeout_ms = socket->config->connect_timeout_ms;
    const uint32_t since_ms = sys_now() - connection->tried_ms;
    if (socket->pcb != NULL && since_ms >= (timeout_ms != 0U ? timeout_ms : DEFAULT_TIMEOUT_MS)) {
        frl_lwip_socket_abort_(socket);
    }
    if (socket->pcb == NULL && (connection->has_heard || since_ms >= connection->retry_ms)) {
        start_attempt(connection);
    }
}

/* The socket is the connection's first member, so one context serves both. */
static size_t client_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_lwip_connection_t *connection = context;
    const size_t count = frl_lwip_read_(&connection->socket, bytes, capacity, events);
    connection->has_heard = connection->has_heard || count > 0U;
    if (!connection->socket.is_up && !connection->is_closed) {
        keep_connected(connection);
    }
    return count;
}

/* A request to a server that has closed is not taken, so the client knows that it was not sent. */
static size_t client_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_lwip_socket_t *socket = context;
    return frl_lwip_is_live_(socket) && !socket->has_closed ? frl_lwip_write_(socket, bytes, count)
                                                            : 0U;
}

/* lwIP would go on sending a request that is not acknowledged, and it might arrive minutes late. */
static void client_disconnect(void *context)
{
    frl_lwip_socket_t *socket = context;
    if (!frl_lwip_is_live_(socket)) {
        return;
    }
    if (socket->pcb != NULL && tcp_sndqueuelen(socket->pcb) > 0U) {
        frl_lwip_socket_abort_(socket);
    } else {
        frl_lwip_socket_close_(socket);
    }
}

frl_status_t frl_lwip_connect(frl_lwip_connection_t *connection, const frl_lwip_config_t *config)
{
    static const frl_stream_ops_t ops = {.read = client_read,
                                         .write = client_write,
                                         .disconnect = client_disconnect,
                                         .get_peer = frl_lwip_get_peer_};
    *connection = (frl_lwip_connection_t){.is_closed = config == NULL || config->address == NULL};
    frl_lwip_socket_init_(&connection->socket, config, &ops);
    if (connection->is_closed) {
        return FRL_ERR_ARGUMENT;
    }
    start_attempt(connection);
    return FRL_OK;
}

void frl_lwip_connection_close(frl_lwip_connection_t *connection)
{
    connection->is_closed = true;
    client_disconnect(&connection->socket);
    frl_lwip_socket_abort_(&connection->socket); /* an attempt that is under way */
}
