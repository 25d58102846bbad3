/* Points (dp_points.h) of remote Modbus devices, which a concentrator polls on any number of lines:
 * the mapped gateway gives them to a PLC, and a dense block to Modbus clients. docs/mapped.md has
 * the rules and an example. */
#ifndef FRL_MAPPED_H
#define FRL_MAPPED_H

#include "concentrator.h"
#include "dp_points.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The mapped gateway ---- */

typedef struct frl_mapped_gateway frl_mapped_gateway_t;

/* The writing of outputs on one line. */
typedef struct {
    /* private */
    frl_scanner_t_ scanner;
    frl_mapped_gateway_t *gateway;
    uint32_t started_ms;
    uint32_t retry_ms;
    uint32_t seen_up_ms;
    uint16_t answered_reads; /* since the link was last down */
    uint8_t sent_head[7];
    uint8_t old_register[2];
    uint8_t way;
    bool is_repeated;
    bool was_retried;
    bool has_work;
    bool has_failed_outputs;
    bool is_down;
} frl_mapped_writer_t;

typedef struct {
    frl_dp_mapping_config_t dp;

    /* As for a concentrator, but without connections, slots and points. Memory: a poller for each
     * line; a poll for each point; as `data`, two bytes for each register or coil of an input or
     * output, and of each gap that the limits let a read cross. */
    frl_concentrator_config_t modbus;
    frl_mapped_writer_t *writers; /* memory: one for each line */
    frl_point_t *plan;            /* memory: one for each point */

    bool writes_multiple; /* use functions 15 and 16 for single coils and registers too */
    /* Optional: an output's write has failed after it last succeeded, or the reverse; the first
     * counts as after a success. FRL_ERR_ARGUMENT is a value that the point does not allow. It gets
     * `dp.context`. */
    void (*on_write)(void *context, const frl_dp_point_t *point, frl_status_t status,
                     frl_exception_t exception);
} frl_mapped_gateway_config_t;

struct frl_mapped_gateway {
    frl_dp_mapping_t mapping;

    /* private */
    const frl_mapped_gateway_config_t *config;
    uint32_t check_ages_ms;
    uint8_t is_lost[256 / 8];
    uint8_t is_rewritten[256 / 8];
    frl_concentrator_config_t modbus;
    frl_concentrator_t concentrator;
};

/* The lines' clients are initialised. Starts the chip. Returns the errors of frl_dp_place_points(),
 * frl_concentrator_init() and frl_dp_device_init(); where a point is at fault, `mapping.placing`
 * names it. */
frl_status_t frl_mapped_gateway_init(frl_mapped_gateway_t *gateway,
                                     const frl_mapped_gateway_config_t *config,
                                     const frl_dp_chip_t *chip);

/* Polls the chip and every line. */
uint32_t frl_mapped_gateway_poll(frl_mapped_gateway_t *gateway, uint32_t now_us);

/* ---- A dense block ---- */

/* The inputs of a list, placed as for a PLC, as registers from address 0 of one unit. */
typedef struct {
    frl_dp_placing_t placing; /* read only */

    /* private */
    const frl_dp_points_t *list;
    const frl_concentrator_t *concentrator;
} frl_dense_block_t;

#define FRL_DENSE_BLOCK_MAX_SIZE 65534U /* bytes */

/* Places the list. Errors are as from frl_dp_place_points(). */
frl_status_t frl_dense_block_init(frl_dense_block_t *block, const frl_dp_points_t *list);

/* After frl_concentrator_init(). The concentrator then answers functions 3 and 4 for `unit` from
 * the block. FRL_ERR_ARGUMENT if the unit has no route (to any line; nothing is sent there) or is
 * that of a point, or if an input is not polled. */
frl_status_t frl_dense_block_serve(frl_dense_block_t *block, frl_concentrator_t *concentrator,
                                   uint8_t unit);

#ifdef __cplusplus
}
#endif
#endif
