/* Finding RTU frames by their length, in bytes that come in bursts from a noisy shared line.
 *
 * A scan tries each place in the buffer as the start of a frame, from the front. Where a frame may
 * have begun and is not complete, it stops: what lies further on could be that frame's data,
 * however much it looks like a request. More bytes or the gap limit then settle the matter. So
 * noise can delay a request by the gap limit, but neither loses it nor makes one up. */
#ifndef FRL_RTU_SCAN_H
#define FRL_RTU_SCAN_H

#include "rtu.h"

/* In place of a frame's length: more bytes must decide. */
#define FRL_RTU_OPEN_ ((size_t)FRL_MAX_RTU_FRAME + 1U)

/* A scan, and the place that it is trying. The link's `mark` and `spoiled` count from there. */
typedef struct {
    const frl_link_t *link;
    const uint8_t *bytes;
    uint16_t count; /* from there to the buffer's end */
    uint16_t work;  /* done so far; a byte put through the CRC counts as 1 */
    bool is_silent; /* for t3.5 */
    bool is_over;   /* silent for the gap limit: nothing in the buffer will go on */
    bool is_own;    /* the frame that was last measured is the owner's */
} frl_rtu_scan_t_;

/* What a line that floats between two drivers makes of a frame's edge. */
static inline bool frl_is_stray_(uint8_t byte)
{
    return byte == 0x00U || byte == 0xFFU;
}

/* Returns the length of the intact frame at the scan's place, 0 if there is none, or OPEN. */
size_t frl_rtu_measure_(frl_rtu_scan_t_ *scan);

/* Drops noise and other stations' frames from the buffer, as far as they can be told, and returns
 * the wait. If that leaves a frame that the owner may have now, the link's state says so.
 * `expected` is the length of the frame that starts the buffer, if that is known. */
uint32_t frl_rtu_settle_(frl_link_t *link, uint32_t quiet_us, size_t expected);

#endif
