/* The scanner, which rtu_scan.c explains. */
#ifndef FRL_RTU_SCAN_H
#define FRL_RTU_SCAN_H

#include "rtu.h"

/* Drops noise, other stations' frames and stale requests from the buffer, as far as they can be
 * told. Returns the length of the frame for the owner that then starts the buffer, or 0. */
size_t frl_rtu_scan_(frl_link_t *link, uint32_t quiet_us);

/* The buffer is to start `count` bytes further on: moves the places that the link remembers. */
void frl_rtu_pass_(frl_link_t *link, size_t count);

#endif
