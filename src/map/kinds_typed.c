/* The kinds of block that convert the application's variables, or have none. */
#include "../core/core_internal.h"
#include "map_internal.h"
#include "transfer.h"

#define FLAG_COUNT 16U

/* Reads or writes the bytes that the access covers, in an array of values. */
static void move_bytes(const frl_access_t *access, size_t flip)
{
    uint8_t *variables = frl_access_data_(access);
    uint8_t *wire = access->wire;
    size_t at = 2U * frl_access_offset_(access);
    const size_t end = at + (size_t)2 * access->count;
    if (access->step == FRL_STEP_READ_) {
        do {
            *wire++ = variables[at ^ flip];
        } while (++at != end);
    } else if (access->step == FRL_STEP_WRITE_) {
        do {
            variables[at ^ flip] = *wire++;
        } while (++at != end);
    }
}

frl_exception_t frl_kind_values_(const frl_access_t *access)
{
    const size_t size = (size_t)2 << frl_type_shift_((frl_type_t)access->block->type);
    const frl_exception_t exception = frl_access_fit_(access, size / 2U);
    if (exception == FRL_EX_NONE) {
        move_bytes(access, frl_wire_flip_(size, frl_access_order_(access)) ^ frl_host_flip_(size));
    }
    return exception;
}

frl_exception_t frl_kind_text_(const frl_access_t *access)
{
    const frl_block_t *block = access->block;
    const bool is_whole = access->count - 1U == (unsigned)block->last - block->first;
    if (!is_whole && frl_access_needs_whole_(access)) {
        return FRL_EX_ADDRESS;
    }
    move_bytes(access, frl_wire_flip_(2, frl_access_order_(access)));
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_halves_(const frl_access_t *access)
{
    uint8_t *const *halves = frl_access_data_(access);
    uint8_t *wire = access->wire;
    for (size_t i = 0; i < 2U; i++) {
        if (access->step == FRL_STEP_READ_) {
            wire[i] = halves[i] != NULL ? *halves[i] : 0U;
        } else if (access->step == FRL_STEP_WRITE_ && halves[i] != NULL) {
            *halves[i] = wire[i];
        }
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_flags_(const frl_access_t *access)
{
    bool *const *flags = frl_access_data_(access);
    uint8_t *wire = access->wire;
    for (size_t i = 0; i < FLAG_COUNT; i++) {
        const size_t wire_bit = i ^ 8U; /* the high byte travels first */
        if (access->step == FRL_STEP_READ_) {
            frl_put_bit(wire, wire_bit, flags[i] != NULL && *flags[i]);
        } else if (access->step == FRL_STEP_WRITE_ && flags[i] != NULL) {
            *flags[i] = frl_get_bit(wire, wire_bit);
        }
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_reserved_(const frl_access_t *access)
{
    if (access->step != FRL_STEP_READ_) {
        return FRL_EX_NONE;
    }
    if (access->block->type == FRL_TYPE_BIT) {
        for (size_t i = 0; i < access->count; i++) {
            frl_put_bit(access->wire, access->position + i, false);
        }
    } else {
        memset(access->wire, 0, (size_t)2 * access->count);
    }
    const frl_hooks_t *hooks = access->block->hooks;
    return hooks != NULL && hooks->before_read != NULL ? hooks->before_read(access) : FRL_EX_NONE;
}

frl_exception_t frl_kind_computed_(const frl_access_t *access)
{
    const frl_exception_t exception =
        frl_access_fit_(access, FRL_TYPE_REGISTERS((frl_type_t)access->block->type));
    return exception != FRL_EX_NONE ? exception : frl_kind_reserved_(access);
}
