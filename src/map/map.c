/* A map as the application uses it: checking, finding, reading and writing. */
#include "map_internal.h"

/* A number by which addresses sort: by table, then by address. */
static uint32_t place(unsigned table, uint16_t address)
{
    return ((uint32_t)table << 16) + address;
}

static bool suits_its_table(const frl_block_t *block)
{
    /* The two tables of bits are numbered in a row, and so are the two of registers. */
    const unsigned first_table = block->type == FRL_TYPE_BIT ? FRL_COILS : FRL_HOLDING;
    return block->table - first_table <= 1U;
}

const frl_block_t *frl_map_check(const frl_map_t *map)
{
    uint32_t first_free = place(FRL_COILS, 0);
    const frl_block_t *stored = map->blocks;
    for (size_t left = map->count; left > 0U; left--, stored++) {
        frl_block_t copy;
        const frl_block_t *block = frl_map_block_(map, stored, &copy);
        if (!suits_its_table(block) || place(block->table, block->first) < first_free) {
            return stored;
        }
        first_free = place(block->table, block->last) + 1U;
    }
    return NULL;
}

const frl_block_t *frl_map_find(const frl_map_t *map, frl_table_t table, uint16_t address)
{
    return frl_map_search_(map, table, address);
}

frl_exception_t frl_map_read(const frl_map_t *map, frl_table_t table, uint16_t address,
                             uint16_t count, uint8_t *wire)
{
    if (count == 0U) {
        return FRL_EX_VALUE;
    }
    if (table <= FRL_DISCRETE) {
        wire[(count - 1U) / 8U] = 0; /* for the spare bits */
    }
    frl_access_t access;
    frl_access_init_(&access, map, table, address);
    access.count = count;
    access.wire = wire;
    return frl_access_carry_out_(&access, FRL_STEP_READ_);
}

frl_exception_t frl_map_write(const frl_map_t *map, frl_table_t table, uint16_t address,
                              uint16_t count, const uint8_t *wire)
{
    if (count == 0U) {
        return FRL_EX_VALUE;
    }
    if (table != FRL_COILS && table != FRL_HOLDING) {
        return FRL_EX_ADDRESS;
    }
    frl_access_t access;
    frl_access_init_(&access, map, table, address);
    access.count = count;
    access.wire = (uint8_t *)wire;
    return frl_access_carry_out_(&access, FRL_STEP_WRITE_);
}
