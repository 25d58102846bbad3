/* The kinds of block that convert the application's variables, or have none. */
#include "../core/core_internal.h"
#include "map_internal.h"
#include "transfer.h"

#define FLAG_COUNT 16U

/* Moves each value that the access covers between the wire and an array of `size` bytes each. */
static void move_values(const frl_access_t *access, size_t size)
{
    uint8_t *variables = frl_access_data_(access);
    const size_t end = frl_access_end(access);
    for (size_t i = frl_access_begin(access); i != end; i++) {
        frl_value_t value = {0};
        if (access->step == FRL_STEP_READ_) {
            memcpy(&value, variables + i * size, size);
            frl_access_put(access, i, value);
        } else {
            value = frl_access_get(access, i);
            memcpy(variables + i * size, &value, size);
        }
    }
}

static bool is_transfer(const frl_access_t *access)
{
    return access->step == FRL_STEP_READ_ || access->step == FRL_STEP_WRITE_;
}

frl_exception_t frl_kind_values_(const frl_access_t *access)
{
    const size_t size = frl_type_size_((frl_type_t)access->block->type);
    const frl_exception_t exception = frl_access_fit_(access, size / 2U);
    if (exception == FRL_EX_NONE && is_transfer(access)) {
        move_values(access, size);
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
    if (!is_transfer(access)) {
        return FRL_EX_NONE;
    }
    char *text = (char *)frl_access_data_(access) + 2U * frl_access_offset_(access);
    uint8_t *wire = access->wire;
    for (size_t at = 0; at < (size_t)2 * access->count; at += 2U) {
        if (access->step == FRL_STEP_READ_) {
            frl_value_encode(wire + at, text + at, FRL_TYPE_TEXT, frl_access_order_(access));
        } else {
            frl_value_decode(text + at, wire + at, FRL_TYPE_TEXT, frl_access_order_(access));
        }
    }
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
