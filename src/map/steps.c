/* Taking a request across its blocks, step by step. */
#include "map_internal.h"

/* Which of a block's hooks runs in this step; NULL for none. */
static frl_access_fn hook_for(const frl_block_t *block, unsigned step)
{
    const frl_hooks_t *hooks = block->hooks;
    if (step == FRL_STEP_CHECK_) {
        return hooks->before_write;
    }
    if (step == FRL_STEP_AFTER_) {
        return hooks->after_write;
    }
    /* A block without storage calls before_read from its kind, which first zeroes the reply. */
    return step == FRL_STEP_READ_ && block->data_ != NULL ? hooks->before_read : NULL;
}

/* What the application has to say in this step. */
static frl_exception_t ask_application(const frl_access_t *part)
{
    const frl_block_t *block = part->block;
    if (block->limits != NULL && part->step == FRL_STEP_CHECK_) {
        const frl_exception_t exception = block->limits->check(part);
        if (exception != FRL_EX_NONE) {
            return exception;
        }
    }
    const frl_access_fn hook = block->hooks != NULL ? hook_for(block, part->step) : NULL;
    return hook != NULL ? hook(part) : FRL_EX_NONE;
}

static frl_exception_t visit(const frl_access_t *part)
{
    const frl_block_t *block = part->block;
    if ((block->access & (part->step <= FRL_STEP_READ_ ? FRL_WRITE_ONLY : FRL_READ_ONLY)) != 0) {
        return FRL_EX_ADDRESS;
    }
    if ((block->access & FRL_IGNORE_WRITES) != 0 && part->step > FRL_STEP_FIT_WRITE_) {
        return FRL_EX_NONE;
    }
    const frl_exception_t exception = ask_application(part);
    return exception != FRL_EX_NONE ? exception : block->kind_(part);
}

/* Room for a block that is in flash, with what it points to. */
typedef struct {
    frl_block_t block;
    frl_hooks_t hooks;
    frl_limits_t limits;
} block_copy_t;

static const frl_block_t *load_block(const frl_map_t *map, const frl_block_t *stored,
                                     block_copy_t *copy)
{
    if (!frl_map_has_in_flash_(map, ~0U)) {
        return stored;
    }
    frl_block_t *block = &copy->block;
    frl_copy_(block, frl_map_block_(map, stored, block), sizeof *block);
    if (block->hooks != NULL && frl_map_has_in_flash_(map, FRL_FLASH_HOOKS)) {
        block->hooks = frl_copy_flash_(&copy->hooks, block->hooks, sizeof copy->hooks);
    }
    if (block->limits != NULL && frl_map_has_in_flash_(map, FRL_FLASH_LIMITS)) {
        block->limits = frl_copy_flash_(&copy->limits, block->limits, sizeof copy->limits);
    }
    return block;
}

/* Moves on past the part that has been visited. */
static void advance(frl_access_t *part)
{
    if (part->table <= FRL_DISCRETE) {
        part->position = (uint16_t)(part->position + part->count);
    } else {
        part->wire += (size_t)2 * part->count;
    }
    part->address = (uint16_t)(part->address + part->count);
}

frl_exception_t frl_access_step_(const frl_access_t *request, frl_step_t_ step)
{
    const frl_block_t *stored = request->block;
    if (stored == NULL) {
        return FRL_EX_ADDRESS;
    }
    block_copy_t copy;
    frl_access_t part = *request;
    part.step = (uint8_t)step;
    part.block = load_block(part.map, stored, &copy);
    frl_exception_t verdict = FRL_EX_NONE;
    size_t left = part.count;
    do {
        const size_t held_past_first = (size_t)part.block->last - part.address;
        const size_t count = frl_fewer_(left - 1U, held_past_first) + 1U;
        part.count = (uint16_t)count;
        left -= count;
        const frl_exception_t exception = visit(&part);
        if (exception != FRL_EX_NONE) {
            verdict = exception;
        }
        if (left == 0U || (exception != FRL_EX_NONE && exception != FRL_EX_PENDING_)) {
            return verdict;
        }
        advance(&part);
        if (++stored == part.map->blocks + part.map->count) {
            break;
        }
        part.block = load_block(part.map, stored, &copy);
    } while (part.block->first == part.address && part.block->table == part.table);
    return FRL_EX_ADDRESS;
}

static frl_exception_t run_all_steps(const frl_access_t *request)
{
    const bool is_read = request->step == FRL_STEP_READ_;
    frl_map_lock_(request->map, true);
    const frl_exception_t exception =
        frl_access_run_(request, is_read ? FRL_STEP_FIT_READ_ : FRL_STEP_FIT_WRITE_,
                        is_read ? FRL_STEP_READ_ : FRL_STEP_AFTER_);
    frl_map_lock_(request->map, false);
    return exception;
}

frl_access_fn frl_access_plan_(frl_access_t *request, frl_step_t_ step)
{
    request->step = (uint8_t)step;
    request->position = 0;
    const frl_block_t *block = frl_map_search_(request->map, request->table, request->address);
    request->block = block;
    /* Within one block with no hooks, limits or lock, only its kind can refuse: one step does. */
    const bool is_simple = block != NULL && !frl_map_has_in_flash_(request->map, ~0U) &&
                           block->access == FRL_READ_WRITE && block->hooks == NULL &&
                           block->limits == NULL && request->map->lock == NULL &&
                           request->count - 1U <= (unsigned)block->last - request->address;
    return is_simple ? block->kind_ : run_all_steps;
}
