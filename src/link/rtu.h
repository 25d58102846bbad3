/* What the two ways of framing RTU share. */
#ifndef FRL_RTU_H
#define FRL_RTU_H

#include "framing.h"

#define FRL_RTU_GAP_MS_ 50U

frl_status_t frl_rtu_set_line_(frl_link_t *link, const frl_line_t *line, bool is_trial);

/* Do `length` bytes, at least two, end in their CRC? */
bool frl_rtu_is_intact_(const frl_link_t *link, const uint8_t *bytes, size_t length);

/* Removes the buffer's first `count` bytes. */
void frl_rtu_remove_(frl_link_t *link, size_t count);

/* The same, once the trace hook has had them. */
static inline void frl_rtu_drop_(frl_link_t *link, size_t count)
{
    frl_link_trace_(link, FRL_TRACE_DROPPED, count);
    frl_rtu_remove_(link, count);
}

/* At the start of a poll: removes the frame that the owner has had. What came behind it stays. */
static inline void frl_rtu_remove_delivered_(frl_link_t *link)
{
    if (link->state == FRL_LINK_FRAME_) {
        frl_rtu_remove_(link, link->io.in.pdu_length + FRL_RTU_OVERHEAD_);
    }
}

/* Forgets what was under way: the buffer's first `count` bytes are the start of a new frame. */
static inline void frl_rtu_start_over_(frl_link_t *link, size_t count, uint32_t now_us)
{
    frl_zero_(&link->as, sizeof link->as);
    link->state = FRL_LINK_RECEIVING;
    link->io.in.count = 0;
    frl_link_note_activity_(link, count, now_us);
}

/* frl_link_is_overtaken_() for a stream of bytes. Stray bytes alone are dropped. */
bool frl_rtu_is_overtaken_(frl_link_t *link, uint32_t now_us);

uint32_t frl_rtu_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us);
uint32_t frl_rtu_keep_sending_(frl_link_t *link, uint32_t now_us);

#endif
