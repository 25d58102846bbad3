/* What a concentrator offers to the floor above, which presents its polls in other shapes. */
#ifndef FRL_CONCENTRATOR_FEED_H
#define FRL_CONCENTRATOR_FEED_H

#include "ferrule/concentrator.h"

/* While a concentrator has a watcher, units that have been backed off get at most a sixth of a
 * line that has live ones too. */
struct frl_poll_watcher_ {
    /* After each read of a poll, good or not, and each that was failed without being sent. */
    void (*on_poll)(void *owner, const frl_concentrator_poll_t *poll);
};

/* A unit of registers that is on no line. It needs a route all the same, to any line. */
struct frl_own_unit_ {
    uint8_t unit;
    frl_exception_t (*read)(const void *owner, uint16_t address, uint16_t count, uint8_t *wire);
};

/* frl_concentrator_init() for one that needs no connections and no slots. */
frl_status_t frl_concentrator_start_(frl_concentrator_t *concentrator,
                                     const frl_concentrator_config_t *config);

/* The poll that holds a point, or NULL. The point's `count` is at least 1. */
const frl_concentrator_poll_t *frl_concentrator_find_(const frl_concentrator_t *concentrator,
                                                      const frl_point_t *point);

/* For how much longer a poll's data is valid: 0 if it is too old, or if its last read failed. */
uint32_t frl_poll_valid_ms_(const frl_concentrator_t *concentrator,
                            const frl_concentrator_poll_t *poll);

/* Copies a range from this poll and those that follow, which must hold all of it. */
void frl_poll_copy_(const frl_concentrator_poll_t *poll, const frl_point_t *range, uint8_t *wire);

/* Makes all polls of a unit due now. */
void frl_concentrator_hasten_(frl_concentrator_t *concentrator, uint8_t unit);

#endif
