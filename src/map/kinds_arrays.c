/* The kinds of block that are plain arrays of registers or bits. */
#include "../core/core_internal.h"
#include "map_internal.h"
#include "transfer.h"

frl_exception_t frl_kind_registers_(const frl_access_t *access)
{
    uint16_t *registers = (uint16_t *)frl_access_data_(access) + frl_access_offset_(access);
    uint8_t *wire = access->wire;
    const size_t count = access->count;
    if (access->step == FRL_STEP_READ_) {
        frl_registers_to_wire_(wire, registers, count);
    } else if (access->step == FRL_STEP_WRITE_) {
        frl_registers_from_wire_(registers, wire, count);
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_bytes_(const frl_access_t *access)
{
    uint8_t *bytes = (uint8_t *)frl_access_data_(access) + 2U * frl_access_offset_(access);
    const size_t size = (size_t)2 * access->count;
    if (access->step == FRL_STEP_READ_) {
        memcpy(access->wire, bytes, size);
    } else if (access->step == FRL_STEP_WRITE_) {
        memcpy(bytes, access->wire, size);
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_bits_(const frl_access_t *access)
{
    if (access->step == FRL_STEP_READ_) {
        frl_copy_bits_(access->wire, access->position, frl_access_data_(access),
                       frl_access_offset_(access), access->count);
    } else if (access->step == FRL_STEP_WRITE_) {
        frl_copy_bits_(frl_access_data_(access), frl_access_offset_(access), access->wire,
                       access->position, access->count);
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_bools_(const frl_access_t *access)
{
    bool *bools = (bool *)frl_access_data_(access) + frl_access_offset_(access);
    if (access->step == FRL_STEP_READ_) {
        for (size_t i = 0; i < access->count; i++) {
            frl_put_bit(access->wire, access->position + i, bools[i]);
        }
    } else if (access->step == FRL_STEP_WRITE_) {
        for (size_t i = 0; i < access->count; i++) {
            bools[i] = frl_get_bit(access->wire, access->position + i);
        }
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_kind_register_bits_(const frl_access_t *access)
{
    if (access->step != FRL_STEP_READ_ && access->step != FRL_STEP_WRITE_) {
        return FRL_EX_NONE;
    }
    uint16_t *registers = frl_access_data_(access);
    for (size_t i = 0; i < access->count; i++) {
        const size_t bit = frl_access_offset_(access) + i;
        uint16_t *word = &registers[bit / 16U];
        const unsigned mask = 1U << (bit % 16U);
        if (access->step == FRL_STEP_READ_) {
            frl_put_bit(access->wire, access->position + i, (*word & mask) != 0U);
        } else {
            const bool is_on = frl_get_bit(access->wire, access->position + i);
            *word = (uint16_t)(is_on ? *word | mask : *word & ~mask);
        }
    }
    return FRL_EX_NONE;
}
