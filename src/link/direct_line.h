/* The direct line as its server or client sees it. direct.c explains the hand-over. */
#ifndef FRL_DIRECT_LINE_H
#define FRL_DIRECT_LINE_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"
#include "ferrule/direct.h"

frl_status_t frl_direct_open_(frl_direct_t *line, const frl_direct_config_t *config,
                              uint8_t own_unit);

/* t3.5, and the silence before sending. */
static inline uint32_t frl_direct_silence_us_(const frl_direct_t *line)
{
    return line->silence_us;
}

static inline uint32_t frl_direct_pause_us_(const frl_direct_t *line)
{
    return line->pause_us;
}

/* When the last byte came. That may be after the caller has read the clock. */
static inline uint32_t frl_direct_heard_us_(const frl_direct_t *line)
{
    return line->heard_us;
}

static inline bool frl_direct_has_frame_(const frl_direct_t *line)
{
    const unsigned state = line->state;
    return state == FRL_DIRECT_STORING_ || state == FRL_DIRECT_HELD_;
}

/* Takes the buffer, once the caller has found it silent for long enough since `heard_us`. */
static inline void frl_direct_claim_(frl_direct_t *line, uint32_t heard_us)
{
    line->state = FRL_DIRECT_CLAIMED_;
    frl_keep_order_();
    if (line->heard_us != heard_us) {
        line->is_overtaken = true; /* a byte has slipped in since the caller's look */
    }
}

/* The same for a client that has no use for what the buffer holds, and is about to ask `unit`. */
static inline void frl_direct_claim_afresh_(frl_direct_t *line, uint32_t heard_us, uint8_t unit)
{
    line->is_overtaken = false;
    frl_direct_claim_(line, heard_us);
    line->held_unit = unit;
    line->frame[0] = unit;
}

/* Has a byte come since the claimed frame ended? */
static inline bool frl_direct_is_overtaken_(const frl_direct_t *line)
{
    return line->is_overtaken;
}

/* The unit, followed by room for FRL_MAX_PDU bytes. */
static inline uint8_t *frl_direct_unit_(frl_direct_t *line)
{
    return line->frame;
}

/* With the buffer claimed: rids the frame of a stray byte at either end, and returns the length of
 * its PDU if it is intact, or 0. `rule` says where a PDU should end. */
size_t frl_direct_check_(frl_direct_t *line, size_t (*rule)(const uint8_t *pdu, size_t count));

/* For a buffer that fails its check: is there more in it than a byte of noise? */
static inline bool frl_direct_is_damaged_frame_(const frl_direct_t *line)
{
    return line->count > 1U;
}

/* Gives a claimed buffer back to the receiver. */
static inline void frl_direct_release_(frl_direct_t *line)
{
    frl_keep_order_();
    line->state = FRL_DIRECT_SKIPPING_;
}

/* Sends the unit and PDU that are in the claimed buffer, and returns true; or, if a byte has come
 * since the claim, releases it. */
bool frl_direct_send_(frl_direct_t *line, size_t pdu_length);

#endif
