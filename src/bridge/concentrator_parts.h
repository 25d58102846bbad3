/* The parts of a concentrator: concentrator_plan.c makes the polls, concentrator_poller.c fills
 * their data, concentrator_cache.c answers from it, and concentrator.c joins all to a bridge. */
#ifndef FRL_CONCENTRATOR_PARTS_H
#define FRL_CONCENTRATOR_PARTS_H

#include "bridge_internal.h"
#include "ferrule/concentrator.h"

/* The addresses that a request writes to. */
typedef struct {
    uint8_t unit;
    bool is_broadcast;
    frl_table_t table;
    uint16_t address;
    uint16_t count; /* 0 if it is no write to a table */
} frl_written_t_;

/* ---- concentrator_plan.c ---- */

frl_status_t frl_plan_polls_(frl_concentrator_t *concentrator);

/* Makes two polls of one, the second right after it. Both keep their data and its age. False if it
 * is a single value, or there is no poll to spare. */
bool frl_split_poll_(frl_concentrator_t *concentrator, size_t index);

/* ---- concentrator_cache.c ---- */

/* `pdu` has the right length for its function; only its first 9 bytes are read. */
frl_written_t_ frl_written_by_(const frl_bridge_t *bridge, uint8_t unit, const uint8_t *pdu);
bool frl_written_touches_(const frl_written_t_ *written, uint8_t unit, frl_table_t table,
                          uint16_t address, uint16_t count);
bool frl_poll_is_fresh_(const frl_concentrator_t *concentrator,
                        const frl_concentrator_poll_t *poll);

frl_exception_t frl_cache_screen_(const frl_bridge_t *bridge, uint8_t unit, const uint8_t *pdu,
                                  bool *is_cached);
frl_exception_t frl_cache_answer_(const frl_bridge_t *bridge, uint8_t unit, uint8_t *pdu,
                                  size_t *length);

/* ---- concentrator_poller.c ---- */

void frl_poller_init_(frl_concentrator_t *concentrator, size_t line);
void frl_poller_note_request_(frl_bridge_t *bridge, size_t line);
bool frl_poller_is_settled_(const frl_bridge_t *bridge, size_t line);
uint32_t frl_poller_step_(frl_bridge_t *bridge, size_t line, uint32_t now_us);

/* The bridge is a concentrator's first member. */
static inline const frl_concentrator_t *frl_concentrator_of_(const frl_bridge_t *bridge)
{
    return (const frl_concentrator_t *)(const void *)bridge;
}

#endif
