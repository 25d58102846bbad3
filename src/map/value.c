#include "transfer.h"

/* The two bits of a frl_order_t. */
#define LOW_REGISTER_FIRST 1U
#define LOW_BYTE_FIRST 2U

unsigned frl_type_shift_(frl_type_t type)
{
    if (type <= FRL_TYPE_I64) {
        return (unsigned)type / 2U; /* they come in pairs of 16, 32 and 64 bits */
    }
    return type <= FRL_TYPE_F64 ? (unsigned)type - FRL_TYPE_I64 : 0U;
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

size_t frl_wire_flip_(size_t size, frl_order_t order)
{
    const size_t of_registers = ((unsigned)order & LOW_REGISTER_FIRST) != 0U ? size - 2U : 0U;
    return ((unsigned)order & LOW_BYTE_FIRST) != 0U ? of_registers ^ 1U : of_registers;
}

/* One copy serves both directions. */
static void reorder(uint8_t *target, const uint8_t *source, frl_type_t type, frl_order_t order)
{
    const size_t size = frl_type_size_(type);
    const size_t flip =
        frl_wire_flip_(size, order) ^ (type != FRL_TYPE_TEXT ? frl_host_flip_(size) : 0U);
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
