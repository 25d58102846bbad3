/* The slots of a UDP listener: one for each sender, all on the listener's socket. */
#include "posix_internal.h"

#include <string.h>

#define MAX_DATAGRAM 512U /* a longer one is cut, and is still too long for Modbus */
#define MAX_BATCH 64U

/* A slot's input holds whole datagrams, each after its length. */
static void put_datagram(frl_posix_socket_t *slot, const uint8_t *bytes, uint16_t length)
{
    slot->input_end -= slot->input_first;
    memmove(slot->input, slot->input + slot->input_first, slot->input_end);
    slot->input_first = 0;
    if (sizeof length + length <= sizeof slot->input - slot->input_end) {
        memcpy(slot->input + slot->input_end, &length, sizeof length);
        memcpy(slot->input + slot->input_end + sizeof length, bytes, length);
        slot->input_end += sizeof length + length;
    }
    frl_slot_heard(&slot->slot);
    frl_posix_wake_reader_(&slot->port);
}

static size_t slot_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_posix_socket_t *slot = context;
    uint16_t length = 0;
    if (!frl_posix_begin_read_(&slot->port, &slot->is_up, events) ||
        slot->input_first == slot->input_end) {
        return 0;
    }
    memcpy(&length, slot->input + slot->input_first, sizeof length);
    const size_t count = length < capacity ? length : capacity;
    memcpy(bytes, slot->input + slot->input_first + sizeof length, count);
    slot->input_first += sizeof length + length;
    *events |= FRL_RX_IDLE;
    frl_posix_end_read_(&slot->port, slot->input_first < slot->input_end);
    return count;
}

static size_t slot_write(void *context, const uint8_t *bytes, size_t count)
{
    const frl_posix_socket_t *slot = context;
    const frl_posix_listener_t *listener = slot->owner;
    if (!frl_posix_is_live_(slot)) {
        return count;
    }
    const long sent = frl_posix_send_(listener->port.fd, bytes, count, &slot->peer);
    /* Any other failure is one more way for a datagram to get lost. */
    return sent < 0 && (errno == EAGAIN || errno == ENOBUFS) ? 0U : count;
}

const frl_stream_ops_t frl_posix_udp_slot_ops_ = {
    .read = slot_read, .write = slot_write, .get_peer = frl_posix_get_peer_};

/* Where the table points to this sender's slot, or else the end of the chain that it belongs in. */
static frl_posix_socket_t **place_of(const frl_posix_listener_t *listener,
                                     const frl_posix_address_ *sender)
{
    frl_peer_t peer = {0};
    frl_posix_describe_address_(sender, &peer);
    size_t hash = peer.port;
    for (size_t i = 0; i < peer.address_length; i++) {
        hash = hash * 31U + peer.address[i];
    }
    frl_posix_socket_t **place = &listener->sockets[hash % listener->slots.count].first_of_hash;
    while (*place != NULL && !frl_posix_is_same_address_(&(*place)->peer, sender)) {
        place = &(*place)->next_of_hash;
    }
    return place;
}

static void forget_sender(void *context, int error)
{
    const frl_posix_socket_t *slot = context;
    (void)error;
    *place_of(slot->owner, &slot->peer) = slot->next_of_hash;
}

/* NULL for a sender that is refused. */
static frl_posix_socket_t *slot_of(frl_posix_listener_t *listener, const frl_posix_address_ *sender)
{
    frl_posix_socket_t *slot = *place_of(listener, sender);
    if (slot == NULL && (slot = frl_posix_claim_socket_(listener, sender)) != NULL) {
        slot->next_of_hash = NULL;
        slot->on_lost = forget_sender;
        *place_of(listener, sender) = slot;
        frl_posix_socket_up_(slot);
    }
    return slot;
}

static bool has_room_for(const frl_posix_listener_t *listener, const frl_posix_address_ *sender)
{
    const frl_posix_socket_t *slot = *place_of(listener, sender);
    return slot != NULL && slot->input_end - slot->input_first < sizeof slot->input / 2U;
}

/* A sender's datagrams are handed over together, so that a link can tell which is the newest. A new
 * sender ends the batch, as it might take the slot of one that has not been read yet. */
bool frl_posix_take_datagrams_(frl_posix_listener_t *listener)
{
    frl_posix_address_ sender = {0};
    unsigned taken = 0;
    do {
        uint8_t bytes[MAX_DATAGRAM];
        const long count = frl_posix_receive_(listener->port.fd, bytes, sizeof bytes, &sender);
        frl_posix_socket_t *slot = count > 0 ? slot_of(listener, &sender) : NULL;
        if (slot != NULL) {
            put_datagram(slot, bytes, (uint16_t)count);
        }
        if (count < 0 || !frl_posix_peek_sender_(listener->port.fd, &sender)) {
            return errno == ECONNREFUSED; /* Windows reports here that a reply found nobody */
        }
    } while (++taken < MAX_BATCH && has_room_for(listener, &sender));
    return true;
}
