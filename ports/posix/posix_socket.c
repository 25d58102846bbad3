/* One peer of a socket, and the TCP stream to it. Both directions are buffered, so a request costs
 * one epoll_wait(), one recv() and one send(), however the link cuts its reads. */
#include "posix_internal.h"

#include <string.h>

/* For this long a socket that was empty is taken to be so until the loop says otherwise. After that
 * a read asks the system, as the program may have been away from the loop while a reply came. */
#define TRUST_EMPTY_US 1000U

#define AGE_ERROR_MS 20U /* the system counts ages in ticks of up to 10 ms */
#define MAX_DISCARDED_BUFFERS 16U

static bool is_slot(const frl_posix_socket_t *socket)
{
    return socket->port.slot != NULL;
}

void frl_posix_socket_up_(frl_posix_socket_t *socket)
{
    socket->is_up = true;
    socket->is_blocked = false;
    socket->has_sent = false;
    socket->may_reply = false;
    socket->input_first = 0;
    socket->input_end = 0;
    socket->output_count = 0;
    socket->checked_us = 0;
    socket->read_us = 0;
    frl_posix_came_up_(&socket->port);
}

void frl_posix_socket_lose_(frl_posix_socket_t *socket, int error)
{
    if (!socket->is_up) {
        return;
    }
    frl_posix_port_close_(&socket->port);
    socket->is_up = false;
    socket->port.owes_down = true;
    socket->input_first = socket->input_end;
    socket->output_count = 0;
    frl_posix_wake_reader_(&socket->port);
    if (is_slot(socket)) {
        frl_slot_release(&socket->slot);
    }
    if (socket->on_lost != NULL) {
        socket->on_lost(socket, error);
    }
}

static void flush(void *context)
{
    frl_posix_socket_t *socket = context;
    if (socket->output_count == 0U || socket->is_blocked) {
        return;
    }
    const long result =
        frl_posix_send_(socket->port.fd, socket->output, socket->output_count, NULL);
    if (result < 0 && errno != EAGAIN) {
        frl_posix_socket_lose_(socket, errno);
        return;
    }
    const size_t sent = result > 0 ? (size_t)result : 0U;
    socket->output_count -= sent;
    socket->has_sent = true;
    socket->is_blocked = socket->output_count > 0U;
    memmove(socket->output, socket->output + sent, socket->output_count);
}

/* From the loop, once the readers have had their turn. */
static void end_turn(void *context)
{
    frl_posix_socket_t *socket = context;
    if (socket->may_reply) {
        socket->may_reply = false;
        frl_posix_wake_reader_(&socket->port);
    }
    flush(socket);
}

/* Closing with bytes unread resets the connection, which can cost the peer our last bytes. */
static void discard_input(frl_posix_socket_t *socket)
{
    for (unsigned i = 0; i < MAX_DISCARDED_BUFFERS && socket->port.fd >= 0; i++) {
        if (frl_posix_receive_(socket->port.fd, socket->input, sizeof socket->input, NULL) <= 0) {
            return;
        }
    }
}

void frl_posix_socket_end_(frl_posix_socket_t *socket, int error)
{
    flush(socket);
    discard_input(socket);
    frl_posix_socket_lose_(socket, error);
}

static void fill_input(frl_posix_socket_t *socket, uint64_t now_us)
{
    if (!socket->is_readable && now_us - socket->checked_us < TRUST_EMPTY_US) {
        return;
    }
    const long count =
        frl_posix_receive_(socket->port.fd, socket->input, sizeof socket->input, NULL);
    socket->is_readable = count == (long)sizeof socket->input || socket->is_ending;
    if (count > 0) {
        socket->input_first = 0;
        socket->input_end = (size_t)count;
        if (is_slot(socket)) {
            frl_slot_heard(&socket->slot);
            socket->may_reply = true;
        }
        if (socket->has_sent) {
            /* A peer that has answered is no cause to back off, though some hang up each time. */
            socket->port.stable_at_us = now_us;
        }
    } else if (count == 0 && socket->may_reply) {
        /* An RTU server tries for one more byte before it replies. That must not close yet. */
        socket->is_readable = true;
        list_move_to_end(&socket->port.loop->unflushed, &socket->port.node);
    } else if (count == 0) {
        /* A peer that has finished sending may still be reading its replies. */
        flush(socket);
        if (socket->output_count == 0U) {
            frl_posix_socket_lose_(socket, ECONNRESET);
        }
    } else if (errno == EAGAIN) {
        socket->checked_us = now_us;
    } else {
        frl_posix_socket_lose_(socket, errno);
    }
}

/* Whether the program has stalled, and the peer has meanwhile given up what it sent. */
static bool has_given_up(const frl_posix_socket_t *socket, uint64_t now_us)
{
    const uint64_t away_ms = (now_us - socket->read_us) / US_PER_MS;
    if (away_ms < FRL_GIVEN_UP_WAIT_MS_ || socket->is_blocked) {
        return false;
    }
    const frl_posix_tcp_state_ state = frl_posix_tcp_state_of_(&socket->port);
    const bool came_while_away = state.data_age_ms <= away_ms + AGE_ERROR_MS;
    return state.has_closed &&
           ((state.data_age_ms >= FRL_GIVEN_UP_AGE_MS_ && away_ms >= FRL_GIVEN_UP_AGE_MS_) ||
            (came_while_away && state.wait_before_closing_ms >= FRL_GIVEN_UP_WAIT_MS_));
}

static void refresh_input(frl_posix_socket_t *socket)
{
    const uint64_t now_us = frl_posix_uptime_us();
    if (socket->input_first == socket->input_end) {
        fill_input(socket, now_us);
    }
    /* Only now, as Windows may not show a closing that lies behind unread bytes. */
    if (is_slot(socket) && socket->input_first < socket->input_end &&
        has_given_up(socket, now_us)) {
        frl_posix_socket_end_(socket, ETIMEDOUT);
    }
    socket->read_us = now_us;
}

static size_t tcp_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_posix_socket_t *socket = context;
    if (capacity > 1U && socket->input_first == socket->input_end) {
        socket->may_reply = false; /* the reader wants the next request */
    }
    if (frl_posix_is_live_(socket)) {
        refresh_input(socket);
    }
    if (!frl_posix_begin_read_(&socket->port, &socket->is_up, events)) {
        return 0;
    }
    const size_t waiting = socket->input_end - socket->input_first;
    const size_t count = waiting < capacity ? waiting : capacity;
    if (count > 0U) {
        memcpy(bytes, socket->input + socket->input_first, count);
        socket->input_first += count;
        frl_posix_end_read_(&socket->port, count < waiting || socket->is_readable);
    }
    return count;
}

static bool has_peer_closed(frl_posix_socket_t *socket)
{
    if (!socket->is_ending && frl_posix_uptime_us() - socket->checked_us >= TRUST_EMPTY_US &&
        frl_posix_tcp_state_of_(&socket->port).has_closed) {
        socket->is_ending = true;
        socket->is_readable = true;
    }
    return socket->is_ending;
}

static size_t tcp_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_posix_socket_t *socket = context;
    if (count > sizeof socket->output - socket->output_count) {
        flush(socket);
    }
    /* A reply to a peer that has gone is dropped, and must not reach the next one. A request is
     * not taken, so that the client knows that it was never sent. */
    if (!frl_posix_is_live_(socket)) {
        return is_slot(socket) ? count : 0U;
    }
    if (!is_slot(socket) && has_peer_closed(socket)) {
        frl_posix_wake_reader_(&socket->port);
        return 0;
    }
    const size_t room = sizeof socket->output - socket->output_count;
    const size_t taken = count < room ? count : room;
    memcpy(socket->output + socket->output_count, bytes, taken);
    socket->output_count += taken;
    socket->may_reply = false;
    socket->port.loop->has_moved_bytes = socket->port.loop->has_moved_bytes || taken > 0U;
    list_move_to_end(&socket->port.loop->unflushed, &socket->port.node);
    if (taken < count && !socket->is_blocked) {
        frl_posix_wake_reader_(&socket->port); /* the next write makes room */
    }
    return taken;
}

void frl_posix_disconnect_(void *context)
{
    frl_posix_socket_t *socket = context;
    if (!socket->port.owes_down) {
        frl_posix_socket_end_(socket, EPROTO);
    }
}

void frl_posix_get_peer_(void *context, frl_peer_t *peer)
{
    const frl_posix_socket_t *socket = context;
    if (frl_posix_is_live_(socket)) {
        frl_posix_describe_address_(&socket->peer, peer);
    }
}

const frl_stream_ops_t frl_posix_tcp_ops_ = {.read = tcp_read,
                                             .write = tcp_write,
                                             .disconnect = frl_posix_disconnect_,
                                             .get_peer = frl_posix_get_peer_};

static void on_events(void *context, uint32_t events)
{
    frl_posix_socket_t *socket = context;
    const bool was_blocked = socket->is_blocked;
    const bool is_readable = (events & (FRL_POSIX_READABLE_ | FRL_POSIX_ENDING_)) != 0U;
    socket->is_ending = socket->is_ending || (events & FRL_POSIX_ENDING_) != 0U;
    socket->is_readable = socket->is_readable || is_readable;
    socket->checked_us = frl_posix_uptime_us();
    if (was_blocked) {
        socket->read_us = socket->checked_us; /* a peer that reads slowly is no stall of ours */
    }
    if (!socket->is_up) {
        frl_posix_wake(socket->port.loop, socket->port.keeper); /* connect() has its result */
    } else if (is_readable || was_blocked) {
        socket->is_blocked = false;
        flush(socket);
        frl_posix_wake_reader_(&socket->port);
    }
}

bool frl_posix_socket_watch_(frl_posix_socket_t *socket, int fd)
{
    const bool is_tcp = socket->stream.ops == &frl_posix_tcp_ops_;
    socket->is_readable = false;
    socket->is_ending = false;
    if (!frl_posix_port_watch_(&socket->port, fd, is_tcp)) {
        return false;
    }
    if (is_tcp) {
        frl_posix_tune_tcp_(fd, !is_slot(socket));
    }
    return true;
}

frl_posix_socket_t *frl_posix_claim_socket_(frl_posix_listener_t *listener,
                                            const frl_posix_address_ *address)
{
    frl_peer_t peer = {0};
    frl_posix_describe_address_(address, &peer);
    const frl_slot_t *slot = frl_slots_claim(&listener->slots, &peer);
    if (slot == NULL) {
        return NULL;
    }
    frl_posix_socket_t *socket = &listener->sockets[slot->index];
    socket->peer = *address;
    return socket;
}

void frl_posix_socket_init_(frl_posix_socket_t *socket, frl_posix_loop_t *loop,
                            const frl_stream_ops_t *ops, void *owner)
{
    /* Not the buffers: slots that are never used then take little real memory. */
    memset(socket, 0, offsetof(frl_posix_socket_t, input));
    socket->stream = (frl_stream_t){.ops = ops, .context = socket};
    socket->owner = owner;
    frl_posix_port_init_(&socket->port, loop, on_events, socket);
    socket->port.flush = end_turn;
}
