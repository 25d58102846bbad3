/* What the two ways of framing RTU share. */
#ifndef FRL_RTU_H
#define FRL_RTU_H

#include "framing.h"

#define FRL_RTU_GAP_MS_ 50U

/* ---- rtu.c ---- */

frl_status_t frl_rtu_open_(frl_link_t *link, const frl_stream_t *uart,
                           const frl_link_config_t *config, const struct frl_framing_ *framing);

/* The CRC of bytes, by the link's choice of algorithm. */
static inline uint16_t frl_rtu_crc_(const frl_link_t *link, const uint8_t *bytes, size_t count)
{
    const frl_crc_fn crc = link->config->crc;
    return (crc != NULL ? crc : frl_crc_small)(bytes, count);
}

uint32_t frl_rtu_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us);
uint32_t frl_rtu_keep_sending_(frl_link_t *link, uint32_t now_us);

/* ---- rtu_buffer.c ---- */

/* Has the places that the link remembers count from `count` bytes further on. */
void frl_rtu_pass_(frl_link_t *link, size_t count);

/* Reports the buffer's first `count` bytes, if any, as `what`, and removes them. */
void frl_rtu_remove_(frl_link_t *link, frl_trace_t what, size_t count);

/* Acts on the events of the read that has just added to the buffer, and returns the wait. */
uint32_t frl_rtu_take_events_(frl_link_t *link, unsigned events);

/* Leaves only the first `length` bytes in the buffer, and keeps the rest at its far end, out of the
 * way of most replies. */
void frl_rtu_park_(frl_link_t *link, size_t length);

/* Brings those bytes back, unless a reply has run over them. */
void frl_rtu_unpark_(frl_link_t *link);

/* For a link whose buffer holds nothing that can be settled yet. */
uint32_t frl_rtu_wait_(frl_link_t *link, uint32_t quiet_us);

#endif
