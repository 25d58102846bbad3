/* What a concentrator offers to the floor above, which presents its polls in other shapes. */
#ifndef FRL_CONCENTRATOR_FEED_H
#define FRL_CONCENTRATOR_FEED_H

#include "ferrule/concentrator.h"

/* While a concentrator has a watcher, units that have been backed off get at most a sixth of a
 * line that has live ones too. */
struct frl_poll_watcher_ {
    /* After each read of a poll, good or not, and each that was failed without being sent.
     * `is_news`: it has ended otherwise than the time before. */
    void (*on_poll)(void *owner, const frl_concentrator_poll_t *poll, bool is_news);
};

/* A unit of registers that is on no line. It needs a route all the same, to any line. */
struct frl_own_unit_ {
    frl_exception_t (*read)(const void *owner, uint16_t address, uint16_t count, uint8_t *wire);
};

/* frl_concentrator_init() for one that needs no connections and no slots. */
frl_status_t frl_concentrator_start_(frl_concentrator_t *concentrator,
                                     const frl_concentrator_config_t *config);

/* The poll that holds all of a point, or NULL. The point's `count` is at least 1. */
const frl_concentrator_poll_t *frl_concentrator_find_(const frl_concentrator_t *concentrator,
                                                      const frl_point_t *point);

/* For how much longer a poll's data is valid: 0 if it is too old, or if its last read failed. */
uint32_t frl_poll_valid_ms_(const frl_concentrator_t *concentrator,
                            const frl_concentrator_poll_t *poll);

/* Where the registers of a point in this poll lie. A bit is copied to bit 0 of `*spare`. */
const uint8_t *frl_poll_wire_(const frl_concentrator_poll_t *poll, uint16_t address,
                              uint8_t *spare);

/* Makes all polls of a unit due now. */
void frl_concentrator_hasten_(frl_concentrator_t *concentrator, uint8_t unit);

static inline uint16_t frl_guard_ms_(const frl_client_t *client)
{
    const uint16_t usual_ms = 100;
    const uint16_t chosen_ms = client->config->guard_ms;
    return chosen_ms == FRL_NO_DELAY ? 0U : chosen_ms == 0U ? usual_ms : chosen_ms;
}

/* Takes note of how a request has ended: for the back-off, and for late replies. */
void frl_concentrator_judge_unit_(frl_concentrator_t *concentrator, uint8_t unit,
                                  const frl_request_t *request);

#endif
