/* An access as a row of typed values. */
#include "../core/core_internal.h"
#include "map_internal.h"
#include "transfer.h"

static frl_type_t value_type(const frl_access_t *access)
{
    const frl_type_t type = (frl_type_t)access->block->type;
    return type == FRL_TYPE_TEXT ? FRL_TYPE_U16 : type;
}

frl_order_t frl_block_order_(const frl_map_t *map, const frl_block_t *block)
{
    const frl_order_t order = (frl_order_t)block->order;
    if (order != FRL_MAP_ORDER) {
        return order;
    }
    return map->order != NULL ? *map->order : FRL_ABCD;
}

frl_exception_t frl_access_fit_(const frl_access_t *access, size_t width)
{
    const bool is_whole = ((frl_access_offset_(access) | access->count) & (width - 1U)) == 0U;
    return is_whole || !frl_access_needs_whole_(access) ? FRL_EX_NONE : FRL_EX_ADDRESS;
}

size_t frl_access_begin(const frl_access_t *access)
{
    return frl_access_offset_(access) >> frl_type_shift_(value_type(access));
}

size_t frl_access_end(const frl_access_t *access)
{
    const size_t last = frl_access_offset_(access) + access->count - 1U;
    return (last >> frl_type_shift_(value_type(access))) + 1U;
}

/* Which of the access's registers or bits is the block's `offset`? `count` or more for none. */
static size_t place_in(const frl_access_t *access, size_t offset)
{
    return offset - frl_access_offset_(access);
}

frl_value_t frl_access_get(const frl_access_t *access, size_t index)
{
    const frl_type_t type = value_type(access);
    const size_t at = place_in(access, index << frl_type_shift_(type));
    frl_value_t value = {0};
    if (access->step <= FRL_STEP_READ_ || at >= access->count) {
        return value;
    }
    if (type == FRL_TYPE_BIT) {
        value.bit = frl_get_bit(access->wire, access->position + at);
    } else {
        frl_value_decode(&value, access->wire + 2U * at, type, frl_access_order_(access));
    }
    return value;
}

void frl_access_put(const frl_access_t *access, size_t index, frl_value_t value)
{
    const frl_type_t type = value_type(access);
    const size_t first = place_in(access, index << frl_type_shift_(type));
    if (access->step != FRL_STEP_READ_) {
        return;
    }
    if (type == FRL_TYPE_BIT) {
        if (first < access->count) {
            frl_put_bit(access->wire, access->position + first, value.bit);
        }
        return;
    }
    /* A partial read takes only some of the value's registers. */
    uint8_t wire[sizeof(frl_value_t)] = {0};
    frl_value_encode(wire, &value, type, frl_access_order_(access));
    for (size_t i = 0; i < FRL_TYPE_REGISTERS(type); i++) {
        if (first + i < access->count) {
            memcpy(access->wire + 2U * (first + i), wire + 2U * i, 2);
        }
    }
}
