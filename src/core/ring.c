#include "ferrule/ring.h"

/* A slot has its byte in the low half and its events in the high half. */
#define EVENTS_SHIFT 8U
#define NO_BYTE 0x80U /* among the events */

#define MIN_SLOTS 4U

/* Each side writes one index, and only after it is done with the slots. Volatile keeps that order
 * on one core, and between simple cores such as two Cortex-M0+. A CPU that may reorder has atomic
 * instructions, and gets the builtins; on the others clang would make library calls of them. */
#if defined(__GCC_ATOMIC_CHAR_LOCK_FREE) && __GCC_ATOMIC_CHAR_LOCK_FREE == 2 && !defined(__AVR__)
#define LOAD(index) __atomic_load_n(&(index), __ATOMIC_ACQUIRE)
#define STORE(index, value) __atomic_store_n(&(index), value, __ATOMIC_RELEASE)
#else
#define LOAD(index) (index)
#define STORE(index, value) ((index) = (value))
#endif

frl_status_t frl_ring_init(frl_ring_t *ring, frl_ring_slot_t *slots, size_t count)
{
    const bool is_power_of_two = (count & (count - 1U)) == 0U;
    if (slots == NULL || count < MIN_SLOTS || count > FRL_RING_MAX_SLOTS || !is_power_of_two) {
        return FRL_ERR_ARGUMENT;
    }
    ring->slots = slots;
    ring->mask = (uint8_t)(count - 1U);
    ring->put_at = 0;
    ring->read_at = 0;
    return FRL_OK;
}

void frl_ring_put(frl_ring_t *ring, uint8_t byte, unsigned events)
{
    const unsigned at = ring->put_at;
    const unsigned next = (at + 1U) & ring->mask;
    const unsigned free_slots = (LOAD(ring->read_at) - next) & ring->mask;
    unsigned slot = byte | events << EVENTS_SHIFT;
    if (free_slots <= 1U) {
        if (free_slots == 0U) {
            return;
        }
        /* The last free slot tells the reader of the loss. */
        slot = (NO_BYTE | FRL_RX_OVERRUN) << EVENTS_SHIFT;
    }
    ring->slots[at] = (frl_ring_slot_t)slot;
    STORE(ring->put_at, (uint8_t)next);
}

void frl_ring_put_events(frl_ring_t *ring, unsigned events)
{
    if (events != 0U) {
        frl_ring_put(ring, 0, NO_BYTE | events);
    }
}

size_t frl_ring_read(frl_ring_t *ring, uint8_t *bytes, size_t capacity, unsigned *events)
{
    size_t count = 0;
    unsigned at = ring->read_at;
    while (at != LOAD(ring->put_at) && count < capacity) {
        const unsigned slot = ring->slots[at];
        at = (at + 1U) & ring->mask;
        const unsigned found = slot >> EVENTS_SHIFT;
        if (found < NO_BYTE) {
            bytes[count++] = (uint8_t)slot;
        }
        if (found != 0U) {
            *events |= found & ~NO_BYTE;
            break;
        }
    }
    STORE(ring->read_at, (uint8_t)at);
    return count;
}

bool frl_ring_is_empty(const frl_ring_t *ring)
{
    return LOAD(ring->put_at) == ring->read_at;
}
