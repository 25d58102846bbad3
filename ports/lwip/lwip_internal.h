/* What the listener and the connection use of a socket. */
#ifndef FRL_LWIP_INTERNAL_H
#define FRL_LWIP_INTERNAL_H

#include "lwip_port.h"

#include <lwip/sys.h>
#include <lwip/tcp.h>

static inline uint16_t frl_lwip_port_of_(const frl_lwip_config_t *config)
{
    const uint16_t modbus_port = 502;
    return config->port != 0U ? config->port : modbus_port;
}

void frl_lwip_describe_peer_(const struct tcp_pcb *pcb, frl_peer_t *peer);

void frl_lwip_socket_init_(frl_lwip_socket_t *socket, const frl_lwip_config_t *config,
                           const frl_stream_ops_t *ops);

/* Takes over a pcb. The stream stays down until the second call. */
void frl_lwip_socket_adopt_(frl_lwip_socket_t *socket, struct tcp_pcb *pcb);
void frl_lwip_socket_up_(frl_lwip_socket_t *socket);

/* Each ends the stream, and neither may be called from a callback of the socket's own pcb. After
 * the first, what was written is still delivered. The second frees the pcb at once. */
void frl_lwip_socket_close_(frl_lwip_socket_t *socket);
void frl_lwip_socket_abort_(frl_lwip_socket_t *socket);

/* Whether the reader and the socket are at the same peer: it has not gone, or been replaced. */
static inline bool frl_lwip_is_live_(const frl_lwip_socket_t *socket)
{
    return socket->is_up && !socket->owes_down;
}

/* For the streams. The context is the socket. */
size_t frl_lwip_read_(void *context, uint8_t *bytes, size_t capacity, unsigned *events);
size_t frl_lwip_write_(void *context, const uint8_t *bytes, size_t count);
void frl_lwip_get_peer_(void *context, frl_peer_t *peer);

#endif
