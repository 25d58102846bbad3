/* Which peer gets which slot of a listener, and which slots have news. */
#include "ferrule/tcp_server.h"

#include "../core/core_internal.h"

void frl_slots_init(frl_slots_t *slots, void (*evict)(frl_slot_t *slot), frl_admit_fn admit,
                    void *context)
{
    frl_zero_(slots, sizeof *slots);
    slots->evict = evict;
    slots->admit = admit;
    slots->context = context;
}

void frl_slots_add(frl_slots_t *slots, frl_slot_t *slot, const frl_stream_t *stream)
{
    frl_zero_(slot, sizeof *slot);
    slot->stream = stream;
    slot->index = slots->count++;
    slot->slots = slots;
    *(slots->first == NULL ? &slots->first : &slots->last->next) = slot;
    slots->last = slot;
}

void frl_slot_wake(frl_slot_t *slot)
{
    frl_slots_t *slots = slot->slots;
    if (slot->has_news) {
        return;
    }
    slot->has_news = true;
    slot->next_with_news = NULL;
    if (slots->first_with_news == NULL) {
        slots->first_with_news = slot;
    } else {
        slots->last_with_news->next_with_news = slot;
    }
    slots->last_with_news = slot;
}

frl_slot_t *frl_slots_take_news(frl_slots_t *slots)
{
    frl_slot_t *slot = slots->first_with_news;
    if (slot != NULL) {
        slots->first_with_news = slot->next_with_news;
        slot->has_news = false;
    }
    return slot;
}

/* Idleness is counted in what others have sent since, as the clock wraps after 71 minutes. */
void frl_slot_heard(frl_slot_t *slot)
{
    slot->heard_at = ++slot->slots->times_heard;
    frl_slot_wake(slot);
}

static uint32_t idleness(const frl_slot_t *slot)
{
    return slot->slots->times_heard - slot->heard_at;
}

void frl_slot_release(frl_slot_t *slot)
{
    slot->is_taken = false;
    slot->is_trusted = false;
    frl_slot_wake(slot);
}

static frl_slot_t *first_free(const frl_slots_t *slots)
{
    frl_slot_t *slot = slots->first;
    while (slot != NULL && slot->is_taken) {
        slot = slot->next;
    }
    return slot;
}

/* Among the trusted peers, or among the others. NULL if there is none. */
static frl_slot_t *longest_idle(const frl_slots_t *slots, bool is_trusted)
{
    frl_slot_t *idlest = NULL;
    for (frl_slot_t *slot = slots->first; slot != NULL; slot = slot->next) {
        if (slot->is_taken && slot->is_trusted == is_trusted &&
            (idlest == NULL || idleness(slot) > idleness(idlest))) {
            idlest = slot;
        }
    }
    return idlest;
}

static bool evict(frl_slot_t *slot)
{
    if (slot == NULL) {
        return false;
    }
    slot->slots->evict(slot);
    frl_slot_release(slot);
    return true;
}

bool frl_slots_make_room(frl_slots_t *slots)
{
    return evict(longest_idle(slots, false));
}

frl_slot_t *frl_slots_claim(frl_slots_t *slots, const frl_peer_t *peer)
{
    const bool is_admitted = slots->admit == NULL || slots->admit(slots->context, peer);
    if (!is_admitted || (first_free(slots) == NULL && !frl_slots_make_room(slots))) {
        slots->refusals++;
        return NULL;
    }
    frl_slot_t *slot = first_free(slots);
    slot->is_taken = true;
    frl_slot_heard(slot);
    return slot;
}

static bool has_untrusted_besides(const frl_slot_t *slot)
{
    for (const frl_slot_t *other = slot->slots->first; other != NULL; other = other->next) {
        if (other != slot && !other->is_trusted) {
            return true;
        }
    }
    return false;
}

void frl_slot_set_trusted(frl_slot_t *slot, bool is_trusted)
{
    const bool becomes_trusted = is_trusted && slot->is_taken;
    if (becomes_trusted && !slot->is_trusted && !has_untrusted_besides(slot)) {
        (void)evict(longest_idle(slot->slots, true));
    }
    slot->is_trusted = becomes_trusted;
}
