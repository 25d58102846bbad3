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

/* Looks into the port, for a server with a request or its reply in the buffer. If another frame has
 * begun, the client has moved on: then that frame's start replaces all that the buffer held. */
bool frl_rtu_is_overtaken_(frl_link_t *link, uint32_t now_us);

uint32_t frl_rtu_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us);
uint32_t frl_rtu_keep_sending_(frl_link_t *link, uint32_t now_us);

#endif
