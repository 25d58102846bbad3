/* A listening pcb. The library's frl_slots_t decides which peer gets which socket. */
#include "lwip_internal.h"

/* A reply to a peer that has gone is dropped, and must not reach the next one. */
static size_t slot_write(void *context, const uint8_t *bytes, size_t count)
{
    return frl_lwip_is_live_(context) ? frl_lwip_write_(context, bytes, count) : count;
}

static void slot_disconnect(void *context)
{
    if (frl_lwip_is_live_(context)) {
        frl_lwip_socket_close_(context);
    }
}

/* The peer may have vanished, and closing would then hold its pcb and buffers for minutes. */
static void evict(frl_slot_t *slot)
{
    frl_lwip_socket_abort_(slot->stream->context);
}

static err_t on_accepted(void *context, struct tcp_pcb *pcb, err_t error)
{
    frl_lwip_listener_t *listener = context;
    frl_peer_t peer = {0};
    if (pcb == NULL || error != ERR_OK) {
        return ERR_VAL;
    }
    frl_lwip_describe_peer_(pcb, &peer);
    const frl_slot_t *slot = frl_slots_claim(&listener->slots, &peer);
    if (slot == NULL) {
        tcp_abort(pcb);
        return ERR_ABRT;
    }
    frl_lwip_socket_adopt_(&listener->sockets[slot->index], pcb);
    frl_lwip_socket_up_(&listener->sockets[slot->index]);
    return ERR_OK;
}

static struct tcp_pcb *open_listening_pcb(const frl_lwip_config_t *config)
{
    struct tcp_pcb *pcb = tcp_new_ip_type(IPADDR_TYPE_ANY);
    struct tcp_pcb *listening = NULL;
    if (pcb == NULL) {
        return NULL;
    }
    ip_set_option(pcb, SOF_REUSEADDR); /* a restart need not wait for old connections */
    const ip_addr_t *address = config->address != NULL ? config->address : IP_ANY_TYPE;
    if (tcp_bind(pcb, address, frl_lwip_port_of_(config)) == ERR_OK) {
        listening = tcp_listen(pcb);
    }
    if (listening == NULL) {
        (void)tcp_close(pcb);
    }
    return listening;
}

frl_status_t frl_lwip_listen(frl_lwip_listener_t *listener, const frl_lwip_config_t *config,
                             frl_lwip_socket_t *sockets, size_t socket_count)
{
    static const frl_stream_ops_t ops = {.read = frl_lwip_read_,
                                         .write = slot_write,
                                         .disconnect = slot_disconnect,
                                         .get_peer = frl_lwip_get_peer_};
    *listener = (frl_lwip_listener_t){.sockets = sockets};
    if (config == NULL || sockets == NULL || socket_count == 0U) {
        return FRL_ERR_ARGUMENT;
    }
    listener->pcb = open_listening_pcb(config);
    if (listener->pcb == NULL) {
        return FRL_ERR_PORT;
    }
    frl_slots_init(&listener->slots, evict, config->admit, config->context);
    for (frl_lwip_socket_t *socket = sockets; socket < sockets + socket_count; socket++) {
        frl_lwip_socket_init_(socket, config, &ops);
        frl_slots_add(&listener->slots, &socket->slot, &socket->stream);
        socket->is_slot = true;
    }
    tcp_arg(listener->pcb, listener);
    tcp_accept(listener->pcb, on_accepted);
    return FRL_OK;
}

void frl_lwip_listener_close(frl_lwip_listener_t *listener)
{
    if (listener->pcb == NULL) {
        return;
    }
    for (size_t i = 0; i < listener->slots.count; i++) {
        frl_lwip_socket_close_(&listener->sockets[i]);
    }
    (void)tcp_close(listener->pcb);
    listener->pcb = NULL;
}
