/* A concentrator is a bridge (bridge.h) with a memory. It polls points (planner.h) on all its lines
 * at once, and answers functions 1-4 from what it has read, at the devices' own units and
 * addresses. Every other request passes through to the device. docs/bridge.md has the rules. */
#ifndef FRL_CONCENTRATOR_H
#define FRL_CONCENTRATOR_H

#include "bridge.h"
#include "planner.h"
#include "private/scanner_state.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FRL_MAX_PERIOD_MS UINT32_C(86400000) /* a day */

/* One planned read, and how it stands. */
typedef struct {
    /* private */
    frl_planned_read_t read;
    uint8_t *wire;
    uint32_t read_ms;
    uint32_t due_ms;
    uint8_t first_bit; /* in `wire`; not 0 only after a split */
    uint8_t line;
    uint8_t status;
    frl_exception_t exception;
    bool has_data;
    bool yields_probe; /* while its unit is backed off, another poll asks for it */
    bool is_written;
    bool was_retried; /* its latest read */
} frl_concentrator_poll_t;

typedef struct frl_concentrator frl_concentrator_t;

/* The polling of one line. */
typedef struct {
    /* private */
    frl_scanner_t_ scanner;
    frl_scanner_t_ read_back;
    frl_concentrator_t *concentrator;
    size_t written_count;
    size_t next_probe;
    uint32_t scanner_started_ms;
    uint32_t read_back_started_ms;
    uint32_t wake_ms;
    uint32_t spared_until_ms;
    uint8_t line;
    bool has_probed;
    bool is_spared;
    bool has_live_unit;
} frl_concentrator_poller_t;

typedef struct {
    frl_bridge_config_t bridge; /* connections, lines, queue, routes, retries and back-off */

    /* In the planner's order, with the units that clients ask for; each needs a route. A write to a
     * point that is FRL_READ_ONLY gets exception 02, and never reaches the device. */
    const frl_point_t *points;
    size_t point_count;
    const frl_read_limits_t *limits;
    size_t limit_count;

    /* Memory: a poller for each line, and at least what frl_concentrator_measure() says. A merged
     * read that a device refuses is split while there is a poll to spare; with a poll for each
     * point there always is. */
    frl_concentrator_poller_t *pollers;
    frl_concentrator_poll_t *polls;
    size_t poll_count;
    uint8_t *data;
    size_t data_size;

    uint32_t period_ms; /* for points that have none. Default 1000 */
    /* Older data gives 0x0B. A period longer than half of this is cut to that half. Default, for
     * each read: three of its periods and 3 s. At most 7 times FRL_MAX_PERIOD_MS. */
    uint32_t max_age_ms;
    bool forward_other_reads; /* a read of what is not polled passes through; default: 02 */

    /* Optional: a read has ended otherwise than the time before; the first counts as after FRL_OK.
     * It gets `bridge.context`. */
    void (*on_read)(void *context, const frl_planned_read_t *read, frl_status_t status,
                    frl_exception_t exception);
} frl_concentrator_config_t;

struct frl_concentrator {
    frl_bridge_t bridge; /* read only: for its counters */

    /* private */
    const frl_concentrator_config_t *config;
    size_t poll_count;
    size_t untried_count;
    const struct frl_poll_watcher_ *watcher;
    const struct frl_own_unit_ *own_unit;
    void *owner; /* of those two */
    uint8_t own_unit_id;
};

/* How much memory the points and limits of a configuration need; it reads no other field. At most
 * it is a poll for each point, and 250 bytes for each poll. Errors are frl_planner_init()'s. */
frl_status_t frl_concentrator_measure(const frl_concentrator_config_t *config, size_t *poll_count,
                                      size_t *data_size);

/* Returns the errors of frl_bridge_init() and frl_planner_init(); FRL_ERR_ARGUMENT for a point with
 * no route to a device or with too long a period; FRL_ERR_SPACE for too little memory. */
frl_status_t frl_concentrator_init(frl_concentrator_t *concentrator,
                                   const frl_concentrator_config_t *config);

/* Polls every connection and every line. */
uint32_t frl_concentrator_poll(frl_concentrator_t *concentrator, uint32_t now_us);

/* Whether every point has been asked for once, with whatever result. Until it has been read, a
 * point gives 0x0B. */
bool frl_concentrator_is_ready(const frl_concentrator_t *concentrator);

/* Reads as a client would, as of the last poll: packed bits, or registers high byte first. Returns
 * FRL_EX_ADDRESS if any of it is not polled, or FRL_EX_GATEWAY_TARGET if any is too old, and then
 * leaves `wire` alone. */
frl_exception_t frl_concentrator_read(const frl_concentrator_t *concentrator, uint8_t unit,
                                      frl_table_t table, uint16_t address, uint16_t count,
                                      uint8_t *wire);

#ifdef __cplusplus
}
#endif
#endif
