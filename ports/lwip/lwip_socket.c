/* One TCP pcb as a stream. What arrives stays in lwIP's pbufs, and the window opens only as it is
 * read. lwIP's callbacks just take note, so no pcb is ever closed underneath one. */
#include "lwip_internal.h"

#include <string.h>

/* A peer that has vanished is found out by probes after this much silence. */
#define PROBE_AFTER_MS 30000U
#define PROBE_EVERY_MS 10000U
#define PROBES 3U

/* lwIP calls on_tick() every 500 ms, so a gap of this length is a stall. */
#define STALL_MS 1000U

static void wake(frl_lwip_socket_t *socket)
{
    if (socket->is_slot) {
        frl_slot_wake(&socket->slot);
    }
    if (socket->config->wake != NULL) {
        socket->config->wake(socket->config->context);
    }
}

/* lwIP resets a connection that is closed with its window not fully open. */
static void drop_input(frl_lwip_socket_t *socket)
{
    if (socket->input == NULL) {
        return;
    }
    if (socket->pcb != NULL) {
        tcp_recved(socket->pcb, socket->input->tot_len);
    }
    (void)pbuf_free(socket->input);
    socket->input = NULL;
}

/* Ends the stream. Returns the pcb, which calls back no more, or NULL. */
static struct tcp_pcb *let_go(frl_lwip_socket_t *socket)
{
    struct tcp_pcb *pcb = socket->pcb;
    drop_input(socket);
    socket->pcb = NULL;
    if (pcb != NULL) {
        tcp_arg(pcb, NULL);
        tcp_recv(pcb, NULL);
        tcp_sent(pcb, NULL);
        tcp_err(pcb, NULL);
        tcp_poll(pcb, NULL, 0);
    }
    if (socket->is_up) {
        socket->is_up = false;
        socket->owes_down = true;
        if (socket->is_slot) {
            frl_slot_release(&socket->slot);
        }
        wake(socket);
    }
    return pcb;
}

void frl_lwip_socket_abort_(frl_lwip_socket_t *socket)
{
    struct tcp_pcb *pcb = let_go(socket);
    if (pcb != NULL) {
        tcp_abort(pcb);
    }
}

void frl_lwip_socket_close_(frl_lwip_socket_t *socket)
{
    struct tcp_pcb *pcb = let_go(socket);
    if (pcb == NULL) {
        return;
    }
    tcp_setprio(pcb, TCP_PRIO_MIN); /* lwIP may take it back for a new peer */
    if (tcp_close(pcb) != ERR_OK) {
        tcp_abort(pcb);
    }
}

/* ---- lwIP's callbacks ---- */

/* While lwIP itself stalls, segments wait in the network interface. Those that it takes in just
 * afterwards may be of any age. */
static bool is_just_after_stall(frl_lwip_socket_t *socket)
{
    const uint32_t now_ms = sys_now();
    if (now_ms - socket->ran_ms >= STALL_MS) {
        socket->was_stalled = true;
        socket->woke_ms = now_ms;
    } else if (now_ms - socket->woke_ms >= FRL_GIVEN_UP_WAIT_MS_) {
        socket->was_stalled = false;
    }
    socket->ran_ms = now_ms;
    return socket->was_stalled;
}

static err_t on_tick(void *context, struct tcp_pcb *pcb)
{
    (void)pcb;
    (void)is_just_after_stall(context);
    return ERR_OK;
}

static void note_closing(frl_lwip_socket_t *socket, bool may_be_old)
{
    socket->has_closed = true;
    if (socket->is_slot && (may_be_old || sys_now() - socket->active_ms >= FRL_GIVEN_UP_WAIT_MS_)) {
        drop_input(socket);
    }
}

/* Each pbuf may be a whole receive buffer of the interface, however few bytes it holds. */
static bool has_room_for(const frl_lwip_socket_t *socket, const struct pbuf *more)
{
    return socket->input == NULL || (pbuf_clen(socket->input) < FRL_LWIP_MAX_UNREAD_PBUFS &&
                                     more->tot_len <= UINT16_MAX - socket->input->tot_len);
}

static err_t on_received(void *context, struct tcp_pcb *pcb, struct pbuf *bytes, err_t error)
{
    frl_lwip_socket_t *socket = context;
    const bool may_be_old = is_just_after_stall(socket);
    (void)pcb;
    (void)error;
    if (bytes == NULL) {
        note_closing(socket, may_be_old);
    } else if (!has_room_for(socket, bytes)) {
        return ERR_MEM; /* lwIP offers them again */
    } else {
        if (socket->input == NULL) {
            socket->input = bytes;
        } else {
            pbuf_cat(socket->input, bytes);
        }
        socket->active_ms = sys_now();
        if (socket->is_slot) {
            frl_slot_heard(&socket->slot);
        }
    }
    wake(socket);
    return ERR_OK;
}

static err_t on_sent(void *context, struct tcp_pcb *pcb, u16_t count)
{
    frl_lwip_socket_t *socket = context;
    (void)pcb;
    (void)count;
    if (socket->is_blocked) {
        wake(socket);
    }
    return ERR_OK;
}

/* The pcb is gone. A client still gets a reply that came before the reset. */
static void on_error(void *context, err_t error)
{
    frl_lwip_socket_t *socket = context;
    (void)error;
    socket->pcb = NULL;
    socket->has_closed = true;
    if (socket->is_slot) {
        (void)let_go(socket);
    } else {
        wake(socket);
    }
}

void frl_lwip_socket_adopt_(frl_lwip_socket_t *socket, struct tcp_pcb *pcb)
{
    socket->pcb = pcb;
    tcp_arg(pcb, socket);
    tcp_recv(pcb, on_received);
    tcp_sent(pcb, on_sent);
    tcp_err(pcb, on_error);
    tcp_poll(pcb, on_tick, 1);
    tcp_nagle_disable(pcb);
    ip_set_option(pcb, SOF_KEEPALIVE);
    pcb->keep_idle = PROBE_AFTER_MS;
#if LWIP_TCP_KEEPALIVE
    pcb->keep_intvl = PROBE_EVERY_MS;
    pcb->keep_cnt = PROBES;
#endif
}

void frl_lwip_socket_up_(frl_lwip_socket_t *socket)
{
    socket->is_up = true;
    socket->has_closed = false;
    socket->is_blocked = false;
    socket->was_stalled = false;
    socket->active_ms = sys_now();
    socket->ran_ms = socket->active_ms;
    wake(socket);
}

void frl_lwip_socket_init_(frl_lwip_socket_t *socket, const frl_lwip_config_t *config,
                           const frl_stream_ops_t *ops)
{
    *socket = (frl_lwip_socket_t){.stream = {.ops = ops, .context = socket}, .config = config};
}

/* ---- The stream ---- */

/* After a stall of the reader, the requests of a peer that has closed are not wanted any more. */
static void note_use(frl_lwip_socket_t *socket)
{
    const uint32_t now_ms = sys_now();
    if (socket->is_slot && socket->has_closed &&
        now_ms - socket->active_ms >= FRL_GIVEN_UP_AGE_MS_) {
        drop_input(socket);
    }
    socket->active_ms = now_ms;
}

static size_t take_input(frl_lwip_socket_t *socket, uint8_t *bytes, size_t capacity)
{
    const u16_t waiting = socket->input->tot_len;
    const u16_t count = capacity < waiting ? (u16_t)capacity : waiting;
    (void)pbuf_copy_partial(socket->input, bytes, count, 0);
    if (count == waiting) {
        drop_input(socket);
    } else {
        socket->input = pbuf_free_header(socket->input, count);
        if (socket->pcb != NULL) {
            tcp_recved(socket->pcb, count);
        }
    }
    return count;
}

size_t frl_lwip_read_(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_lwip_socket_t *socket = context;
    if (frl_lwip_is_live_(socket)) {
        note_use(socket);
        if (socket->has_closed && socket->input == NULL) {
            frl_lwip_socket_close_(socket);
        }
    }
    size_t count = 0;
    if (!frl_lwip_is_live_(socket)) {
        socket->owes_down = false;
        *events |= FRL_RX_DOWN;
    } else if (socket->input != NULL) {
        count = take_input(socket, bytes, capacity);
    }
    /* No callback comes for what is here already. */
    if (socket->is_up && (socket->input != NULL || socket->has_closed)) {
        wake(socket);
    }
    return count;
}

size_t frl_lwip_write_(void *context, const uint8_t *bytes, size_t count)
{
    frl_lwip_socket_t *socket = context;
    const size_t room = tcp_sndbuf(socket->pcb);
    const u16_t wanted = (u16_t)(count < room ? count : room);
    const bool is_taken = tcp_write(socket->pcb, bytes, wanted, TCP_WRITE_FLAG_COPY) == ERR_OK;
    const size_t taken = is_taken ? wanted : 0U;
    note_use(socket);
    socket->is_blocked = taken < count;
    (void)tcp_output(socket->pcb);
    return taken;
}

void frl_lwip_describe_peer_(const struct tcp_pcb *pcb, frl_peer_t *peer)
{
    peer->port = pcb->remote_port;
#if LWIP_IPV6
    if (IP_IS_V6(&pcb->remote_ip)) {
        peer->address_length = sizeof ip_2_ip6(&pcb->remote_ip)->addr;
        memcpy(peer->address, ip_2_ip6(&pcb->remote_ip)->addr, peer->address_length);
        return;
    }
#endif
#if LWIP_IPV4
    peer->address_length = sizeof ip_2_ip4(&pcb->remote_ip)->addr;
    memcpy(peer->address, &ip_2_ip4(&pcb->remote_ip)->addr, peer->address_length);
#endif
}

void frl_lwip_get_peer_(void *context, frl_peer_t *peer)
{
    const frl_lwip_socket_t *socket = context;
    if (frl_lwip_is_live_(socket) && socket->pcb != NULL) {
        frl_lwip_describe_peer_(socket->pcb, peer);
    }
}
