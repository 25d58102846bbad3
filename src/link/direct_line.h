/* The direct line as its server or client sees it. direct.c explains the hand-over. */
#ifndef FRL_DIRECT_LINE_H
#define FRL_DIRECT_LINE_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"
#include "ferrule/direct.h"

/* Who may touch the buffer: frl_direct_t.user. */
enum {
    FRL_DIRECT_RECEIVER_ = 0,
    FRL_DIRECT_POLL_,
    FRL_DIRECT_SENDER_
};

frl_status_t frl_direct_open_(frl_direct_t *line, const frl_direct_config_t *config,
                              uint8_t own_unit);

/* How long it is since the last byte. */
uint32_t frl_direct_quiet_us_(const frl_direct_t *line, uint32_t now_us);

/* Takes the buffer, if it has a frame with `pause_us` of silence behind it, and returns 0.
 * Otherwise it returns how long to wait. */
uint32_t frl_direct_claim_(frl_direct_t *line, uint32_t pause_us, uint32_t now_us);

/* With the buffer claimed: rids the frame of a stray byte at either end, and returns the length of
 * its PDU if it is intact, or 0. `rule` says where a PDU should end. */
size_t frl_direct_check_(frl_direct_t *line, size_t (*rule)(const uint8_t *pdu, size_t count));

/* Each gives a claimed buffer up: to the receiver, or to the sender with a unit and PDU in it. */
void frl_direct_release_(frl_direct_t *line);
void frl_direct_send_(frl_direct_t *line, size_t pdu_length);

static inline bool frl_direct_has_frame_(const frl_direct_t *line)
{
    return line->has_frame;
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

/* For a claimed buffer that fails its check: is there more in it than a byte of noise? */
static inline bool frl_direct_is_damaged_frame_(const frl_direct_t *line)
{
    return line->count > 1U;
}

/* t3.5 */
static inline uint32_t frl_direct_silence_us_(const frl_direct_t *line)
{
    return line->silence_us;
}

/* The silence before sending. */
static inline uint32_t frl_direct_pause_us_(const frl_direct_t *line)
{
    return line->silence_us + frl_ms_to_us_(line->config->delay_ms);
}

/* For a client: takes the buffer whatever it holds, to write a request to this unit into it. */
static inline uint8_t *frl_direct_seize_(frl_direct_t *line, uint8_t unit)
{
    line->user = FRL_DIRECT_POLL_;
    frl_keep_order_();
    line->held_unit = unit;
    line->frame[0] = unit;
    return line->frame + 1;
}

#endif
