/* A map as the server and the kinds of block see it. */
#ifndef FRL_MAP_INTERNAL_H
#define FRL_MAP_INTERNAL_H

#include "../core/core_internal.h"
#include "ferrule/blocks.h"
#include "transfer.h"

/* A request passes over its blocks once for each step, so that every block has agreed before any
 * changes. A block's kind refuses part of a value in any step, and moves data in READ and WRITE. */
typedef enum {
    FRL_STEP_FIT_READ_,
    FRL_STEP_READ_,
    FRL_STEP_FIT_WRITE_,
    FRL_STEP_CHECK_,
    FRL_STEP_WRITE_,
    FRL_STEP_AFTER_
} frl_step_t_;

/* From a hook that has said "pending". The other blocks are still asked, as any may refuse. */
#define FRL_EX_PENDING_ 0xFFU

static inline bool frl_map_has_in_flash_(const frl_map_t *map, unsigned parts)
{
    return FRL_HAS_FLASH_SPACE_ && (map->in_flash & parts) != 0U;
}

/* A block of the map, to be read: itself, or `*copy` if it is in flash. */
static inline const frl_block_t *frl_map_block_(const frl_map_t *map, const frl_block_t *stored,
                                                frl_block_t *copy)
{
    return frl_map_has_in_flash_(map, FRL_FLASH_BLOCKS)
               ? frl_copy_flash_(copy, stored, sizeof *copy)
               : stored;
}

/* Begins to describe a whole request. The caller adds `count`, at least 1, and `wire`. */
static inline void frl_access_init_(frl_access_t *access, const frl_map_t *map, unsigned table,
                                    uint16_t address)
{
    access->map = map;
    access->table = (uint8_t)table;
    access->address = address;
}

/* frl_map_find(), for the path of every request. */
static inline const frl_block_t *frl_map_search_(const frl_map_t *map, unsigned table,
                                                 unsigned address)
{
    const frl_block_t *blocks = map->blocks;
    for (size_t count = map->count; count > 0U; count /= 2U) {
        frl_block_t copy;
        const frl_block_t *stored = &blocks[count / 2U];
        const frl_block_t *middle = frl_map_block_(map, stored, &copy);
        const bool is_table = middle->table == table;
        if (is_table ? middle->last < address : middle->table < table) {
            blocks = stored + 1;
            count--;
        } else if (is_table && middle->first <= address) {
            return stored;
        }
    }
    return NULL;
}

/* Finds the request's first block, and returns the function that carries out all of it, lock and
 * all. `step` is READ or WRITE. */
frl_access_fn frl_access_plan_(frl_access_t *request, frl_step_t_ step);

/* The plan is called from here, so that the planner's frame is off the stack by then. */
static inline frl_exception_t frl_access_carry_out_(frl_access_t *request, frl_step_t_ step)
{
    return frl_access_plan_(request, step)(request);
}

/* One step, over all blocks of a request that has been planned. */
frl_exception_t frl_access_step_(const frl_access_t *request, frl_step_t_ step);

/* The steps from `first` to `last`, until one refuses. The caller holds the lock. */
static inline frl_exception_t frl_access_run_(const frl_access_t *request, frl_step_t_ first,
                                              frl_step_t_ last)
{
    frl_exception_t exception;
    unsigned step = first;
    do {
        exception = frl_access_step_(request, (frl_step_t_)step);
    } while (exception == FRL_EX_NONE && step++ != last);
    return exception;
}

static inline void frl_map_lock_(const frl_map_t *map, bool locked)
{
    if (map->lock != NULL) {
        map->lock(map->context, locked);
    }
}

/* A block's storage. Its macro has made sure of the type; only a write casts const away. */
static inline void *frl_access_data_(const frl_access_t *access)
{
    return (void *)access->block->data_;
}

/* Where the access starts, in registers or bits from the block's first. */
static inline size_t frl_access_offset_(const frl_access_t *access)
{
    return (size_t)access->address - access->block->first;
}

/* The block's order, with FRL_MAP_ORDER looked up. */
frl_order_t frl_block_order_(const frl_map_t *map, const frl_block_t *block);

static inline frl_order_t frl_access_order_(const frl_access_t *access)
{
    return frl_block_order_(access->map, access->block);
}

/* Refuses part of a value that is `width` registers wide, a power of two. */
frl_exception_t frl_access_fit_(const frl_access_t *access, size_t width);

static inline bool frl_access_needs_whole_(const frl_access_t *access)
{
    return access->step > FRL_STEP_READ_ || !access->map->partial_reads;
}

#endif
