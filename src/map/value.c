#include "transfer.h"

/* The two bits of a frl_order_t. */
#define LOW_REGISTER_FIRST 1U
#define LOW_BYTE_FIRST 2U

unsigned frl_type_shift_(frl_type_t type)
{
    return FRL_TYPE_REGISTERS(type) / 2U;
}

size_t frl_type_size_(frl_type_t type)
{
    if (type == FRL_TYPE_BIT) {
        return sizeof(bool);
    }
    if (type == FRL_TYPE_U8_HIGH || type == FRL_TYPE_U8_LOW) {
        return 1;
    }
    return (size_t)2 << frl_type_shift_(type);
}

static bool is_host_little_endian(void)
{
    const uint16_t one = 1;
    return *(const uint8_t *)&one == 1U;
}

/* Every order is a permutation that XORs a byte's index with a constant, and so is the host's.
 * One copy therefore serves both directions. */
static void reorder(uint8_t *target, const uint8_t *source, frl_type_t type, frl_order_t order)
{
    const size_t size = frl_type_size_(type);
    size_t flip = type != FRL_TYPE_TEXT && is_host_little_endian() ? size - 1U : 0U;
    if (((unsigned)order & LOW_REGISTER_FIRST) != 0U) {
        flip ^= size - 2U;
    }
    if (((unsigned)order & LOW_BYTE_FIRST) != 0U) {
        flip ^= 1U;
    }
    for (size_t i = 0; i < size; i++) {
        target[i] = source[i ^ flip];
    }
}

/* Where a half or a bit lies in its register. */
static size_t half_at(frl_type_t type, frl_order_t order)
{
    const bool is_swapped = ((unsigned)order & LOW_BYTE_FIRST) != 0U;
    return (type == FRL_TYPE_U8_HIGH) == is_swapped ? 1U : 0U;
}

void frl_value_decode(void *variable, const uint8_t *wire, frl_type_t type, frl_order_t order)
{
    if (type == FRL_TYPE_BIT) {
        *(bool *)variable = (wire[half_at(type, order)] & 1U) != 0U;
    } else if (frl_type_size_(type) == 1U) {
        *(uint8_t *)variable = wire[half_at(type, order)];
    } else {
        reorder(variable, wire, type, order);
    }
}

void frl_value_encode(uint8_t *wire, const void *variable, frl_type_t type, frl_order_t order)
{
    if (type == FRL_TYPE_BIT) {
        uint8_t *half = wire + half_at(type, order);
        *half = (uint8_t)((*half & 0xFEU) | (*(const bool *)variable ? 1U : 0U));
    } else if (frl_type_size_(type) == 1U) {
        wire[half_at(type, order)] = *(const uint8_t *)variable;
    } else {
        reorder(wire, variable, type, order);
    }
}

void frl_value_from_registers(void *variable, const uint16_t *registers, frl_type_t type,
                              frl_order_t order)
{
    uint8_t wire[sizeof(frl_value_t)] = {0};
    frl_registers_to_wire_(wire, registers, FRL_TYPE_REGISTERS(type));
    frl_value_decode(variable, wire, type, order);
}

void frl_value_to_registers(uint16_t *registers, const void *variable, frl_type_t type,
                            frl_order_t order)
{
    uint8_t wire[sizeof(frl_value_t)] = {0};
    const bool shares_its_register = type == FRL_TYPE_BIT || frl_type_size_(type) == 1U;
    if (shares_its_register) {
        frl_registers_to_wire_(wire, registers, 1);
    }
    frl_value_encode(wire, variable, type, order);
    frl_registers_from_wire_(registers, wire, FRL_TYPE_REGISTERS(type));
}
