/* The planner merges the points that are wanted from devices into the fewest reads.
 *
 *     frl_planner_init(&planner, points, point_count, limits, limit_count);
 *     while (frl_planner_next(&planner, &read)) {
 *         frl_prepare_read(&request, read.unit, read.table, read.address, read.count, wire);
 *         ...
 *     }
 *
 * Reads come in the order of the points, do not overlap, and never cut a point. The time taken is
 * linear in the number of points. */
#ifndef FRL_PLANNER_H
#define FRL_PLANNER_H

#include "map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For `period_ms`: the point is not wanted, but the device has it, so a read may run across it. */
#define FRL_NOT_WANTED UINT32_C(0xFFFFFFFF)

/* One value. Points that overlap, such as the bits of a register, are read together as one. */
typedef struct {
    uint8_t unit;
    frl_table_t table;
    uint16_t address;
    uint16_t count; /* of registers or bits; default 1 */
    /* How often it is wanted; 0 is the caller's default, and counts as the shortest. A read starts
     * and ends with points of its own period, and takes along slower ones that lie between them. */
    uint32_t period_ms;
    /* FRL_WRITE_ONLY is a forbidden hole: it is not wanted, and no read runs across it. */
    frl_permission_t access;
} frl_point_t;

/* What one device can bear. */
typedef struct {
    uint8_t unit;           /* 0: every unit that has no entry of its own */
    uint16_t max_registers; /* in one read; default, and at most, 125 */
    uint16_t max_bits;      /* default, and at most, 2000 */
    /* The widest gap between two points that a read may run across. Default 0, because many devices
     * refuse a read of an address that they do not have. */
    uint16_t max_register_gap;
    uint16_t max_bit_gap;
} frl_read_limits_t;

typedef struct {
    uint8_t unit;
    frl_table_t table;
    uint16_t address;
    uint16_t count;
    uint32_t period_ms; /* the shortest of its points' */
    size_t first_point; /* it covers `point_count` points, from this index on */
    size_t point_count;
} frl_planned_read_t;

typedef struct {
    size_t bad_point; /* read only: the index of the point that init refused */

    /* private */
    const frl_point_t *points;
    size_t point_count;
    const frl_read_limits_t *limits;
    size_t limit_count;
    size_t next;
} frl_planner_t;

/* List the points by unit, then table, then address. `limits` may be NULL. FRL_ERR_ARGUMENT: a
 * point is out of order, has no table or runs past 65535. FRL_ERR_SPACE: a wanted point is longer
 * than its device's longest read. After an error there are no reads. */
frl_status_t frl_planner_init(frl_planner_t *planner, const frl_point_t *points, size_t point_count,
                              const frl_read_limits_t *limits, size_t limit_count);

/* Gives the next read, or returns false after the last. */
bool frl_planner_next(frl_planner_t *planner, frl_planned_read_t *read);

/* For a read that a device has refused: cuts it in two between values, as evenly as it can. `read`
 * keeps the first part, and `rest` gets the other; what nobody wants at the cut is left out. Both
 * keep the period. `points` are the planner's. Returns false, and changes nothing, if the read is
 * of a single value. */
bool frl_planner_split(const frl_point_t *points, frl_planned_read_t *read,
                       frl_planned_read_t *rest);

/* The order that the planner needs, as a comparison of two frl_point_t for qsort(). */
int frl_point_compare(const void *left, const void *right);

#ifdef __cplusplus
}
#endif
#endif
