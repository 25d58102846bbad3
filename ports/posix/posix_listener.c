/* A listening socket. The library's frl_slots_t decides which peer gets which slot. */
#include "posix_internal.h"

#define STARVED_WAIT_US 100000U /* after the system had no descriptor or memory to give */

static void evict(frl_slot_t *slot)
{
    frl_posix_socket_t *socket = slot->stream->context;
    frl_posix_listener_t *listener = socket->owner;
    listener->evictions++;
    frl_posix_socket_end_(socket, ECONNABORTED);
}

static uint32_t after_failed_accept(frl_posix_listener_t *listener, int error)
{
    if (error == EAGAIN) {
        return FRL_FOREVER;
    }
    const bool may_succeed = error == EINTR || error == ECONNABORTED ||
                             (error == EMFILE && frl_slots_make_room(&listener->slots));
    return may_succeed ? 0U : STARVED_WAIT_US;
}

/* One peer at a time, so that each is read before the next can take its slot. */
static uint32_t take_peer(void *context, uint32_t now_us)
{
    frl_posix_listener_t *listener = context;
    frl_posix_address_ address = {0};
    (void)now_us;
    if (listener->is_udp) {
        return frl_posix_take_datagrams_(listener) ? 0U : FRL_FOREVER;
    }
    const int fd = frl_posix_accept_(listener->port.fd, &address);
    if (fd < 0) {
        return after_failed_accept(listener, errno);
    }
    frl_posix_socket_t *socket = frl_posix_claim_socket_(listener, &address);
    if (socket == NULL) {
        frl_posix_close_socket_(fd);
    } else if (frl_posix_socket_watch_(socket, fd)) {
        frl_posix_socket_up_(socket);
    } else {
        frl_slot_release(&socket->slot);
    }
    return 0;
}

static void on_events(void *context, uint32_t events)
{
    frl_posix_listener_t *listener = context;
    (void)events;
    frl_posix_wake(listener->port.loop, &listener->task);
}

static bool open_at(frl_posix_listener_t *listener, frl_posix_address_ address)
{
    listener->port.fd = frl_posix_new_socket_(&address, listener->is_udp);
    if (listener->port.fd < 0 || !frl_posix_bind_(listener->port.fd, &address, listener->is_udp)) {
        frl_posix_port_close_(&listener->port);
        return false;
    }
    listener->port_number = frl_posix_port_number_(&address);
    return frl_posix_port_watch_(&listener->port, listener->port.fd, false);
}

frl_status_t frl_posix_listen(frl_posix_listener_t *listener, frl_posix_loop_t *loop,
                              const frl_posix_socket_config_t *config, frl_posix_socket_t *slots,
                              size_t slot_count)
{
    frl_posix_address_ addresses[FRL_POSIX_MAX_ADDRESSES];
    *listener = (frl_posix_listener_t){.is_udp = config->udp, .sockets = slots};
    frl_posix_port_init_(&listener->port, loop, on_events, listener);
    frl_slots_init(&listener->slots, evict, config->admit, config->context);
    if (slots == NULL || slot_count == 0U) {
        return FRL_ERR_ARGUMENT;
    }
    const size_t address_count = frl_posix_resolve_(config, addresses);
    if (address_count == 0U) {
        return errno == EAGAIN ? FRL_ERR_PORT : FRL_ERR_ARGUMENT;
    }
    for (size_t i = 0; !open_at(listener, addresses[i]); i++) {
        if (errno == EADDRINUSE || i + 1U == address_count) {
            return FRL_ERR_PORT;
        }
    }
    for (frl_posix_socket_t *socket = slots; socket < slots + slot_count; socket++) {
        frl_posix_socket_init_(
            socket, loop, config->udp ? &frl_posix_udp_slot_ops_ : &frl_posix_tcp_ops_, listener);
        frl_slots_add(&listener->slots, &socket->slot, &socket->stream);
        socket->port.slot = &socket->slot;
    }
    frl_posix_add_task(loop, &listener->task, take_peer, listener);
    return FRL_OK;
}

void frl_posix_listener_close(frl_posix_listener_t *listener)
{
    if (listener->port.fd < 0) {
        return;
    }
    for (size_t i = 0; i < listener->slots.count; i++) {
        frl_posix_socket_end_(&listener->sockets[i], EBADF);
    }
    frl_posix_remove_task(&listener->task);
    frl_posix_port_close_(&listener->port);
}
