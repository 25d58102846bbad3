/* The kinds of block in a register map (map.h). Only the kinds that a map names get linked.
 *
 * Every macro starts with the table and the first address, and may end with options:
 *
 *     .access = FRL_READ_ONLY, .name = "Flow", .hooks = &hooks, .limits = FRL_LIMITS(f32, 0, 50)
 *
 * Macros that take an array work out its length; their _N forms take a pointer and a count. Storage
 * of the wrong type does not compile. Storage may be const where nothing can write it. */
#ifndef FRL_BLOCKS_H
#define FRL_BLOCKS_H

#include "map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* clang-format off */

/* ---- Registers: FRL_HOLDING or FRL_INPUT ---- */

/* (table, address, uint16_t array) */
#define FRL_REGISTERS(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, registers, U16, uint16_t, FRL_FIRST_(__VA_ARGS__), \
              FRL_LENGTH_(FRL_FIRST_(__VA_ARGS__))), FRL_REST_(__VA_ARGS__))
/* (table, address, uint16_t pointer, number of registers) */
#define FRL_REGISTERS_N(table, address, pointer, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, registers, U16, uint16_t, pointer, FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, uint8_t array): two bytes to a register, high byte first, at any alignment */
#define FRL_BYTES(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bytes, U16, uint8_t, FRL_FIRST_(__VA_ARGS__), \
              FRL_LENGTH_(FRL_FIRST_(__VA_ARGS__)) / 2U), FRL_REST_(__VA_ARGS__))
/* (table, address, uint8_t pointer, number of registers) */
#define FRL_BYTES_N(table, address, pointer, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bytes, U16, uint8_t, pointer, FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, pointer to one variable) */
#define FRL_U16(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, registers, U16, uint16_t, FRL_FIRST_(__VA_ARGS__), 1U), \
     FRL_REST_(__VA_ARGS__))
#define FRL_I16(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, registers, I16, int16_t, FRL_FIRST_(__VA_ARGS__), 1U), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, pointer to one variable, order) */
#define FRL_U32(table, address, pointer, ...) FRL_VALUES_N(table, address, U32, pointer, 1U, __VA_ARGS__)
#define FRL_I32(table, address, pointer, ...) FRL_VALUES_N(table, address, I32, pointer, 1U, __VA_ARGS__)
#define FRL_U64(table, address, pointer, ...) FRL_VALUES_N(table, address, U64, pointer, 1U, __VA_ARGS__)
#define FRL_I64(table, address, pointer, ...) FRL_VALUES_N(table, address, I64, pointer, 1U, __VA_ARGS__)
#define FRL_F32(table, address, pointer, ...) FRL_VALUES_N(table, address, F32, pointer, 1U, __VA_ARGS__)
#define FRL_F64(table, address, pointer, ...) FRL_VALUES_N(table, address, F64, pointer, 1U, __VA_ARGS__)

/* (table, address, U16 | I16 | U32 | I32 | U64 | I64 | F32 | F64, array, order) */
#define FRL_VALUES(table, address, T, array, ...) \
    FRL_VALUES_N(table, address, T, array, FRL_LENGTH_(array), __VA_ARGS__)
/* (table, address, U16 .. F64, pointer, number of values, order) */
#define FRL_VALUES_N(table, address, T, pointer, values, ...) \
    FRL_ENTRY_(FRL_BLOCK_(table, address, frl_kind_values_, FRL_TYPE_##T, pointer, \
                (uint32_t)(values) * FRL_TYPE_REGISTERS(FRL_TYPE_##T) + \
                    FRL_POINTS_TO_(FRL_C_##T##_, pointer), \
                FRL_FIRST_(__VA_ARGS__)), FRL_REST_(__VA_ARGS__))

/* (table, address, char array, order): one value, of half as many registers as the array has
 * characters. A write fills them all, so give the array an odd length to keep a final 0. */
#define FRL_TEXT(table, address, array, ...) \
    FRL_ENTRY_(FRL_BLOCK_(table, address, frl_kind_text_, FRL_TYPE_TEXT, array, \
                sizeof(array) / 2U + FRL_POINTS_TO_(char, array), FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, array of 2 pointers to uint8_t): one register, the high half first */
#define FRL_HALVES(table, address, ...) \
    FRL_ENTRY_(FRL_GATHERED_(table, address, halves, uint8_t, FRL_FIRST_(__VA_ARGS__), 2U), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, array of 16 pointers to bool): one register, bit 0 first. Here and in halves, a
 * NULL pointer reads as 0. */
#define FRL_FLAGS(table, address, ...) \
    FRL_ENTRY_(FRL_GATHERED_(table, address, flags, bool, FRL_FIRST_(__VA_ARGS__), 16U), \
     FRL_REST_(__VA_ARGS__))

/* ---- Bits: FRL_COILS or FRL_DISCRETE ---- */

/* (table, address, uint8_t array): eight to a byte, bit 0 first */
#define FRL_BITS(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bits, BIT, uint8_t, FRL_FIRST_(__VA_ARGS__), \
              (uint32_t)FRL_LENGTH_(FRL_FIRST_(__VA_ARGS__)) * 8U), FRL_REST_(__VA_ARGS__))
/* (table, address, uint8_t pointer, number of bits) */
#define FRL_BITS_N(table, address, pointer, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bits, BIT, uint8_t, pointer, FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, pointer to one bool) */
#define FRL_BOOL(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bools, BIT, bool, FRL_FIRST_(__VA_ARGS__), 1U), FRL_REST_(__VA_ARGS__))
/* (table, address, bool array) */
#define FRL_BOOLS(table, address, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bools, BIT, bool, FRL_FIRST_(__VA_ARGS__), \
              FRL_LENGTH_(FRL_FIRST_(__VA_ARGS__))), FRL_REST_(__VA_ARGS__))
/* (table, address, bool pointer, number of bits) */
#define FRL_BOOLS_N(table, address, pointer, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, bools, BIT, bool, pointer, FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* (table, address, uint16_t pointer, number of bits): the bits of registers, from bit 0 of the first */
#define FRL_REGISTER_BITS(table, address, pointer, ...) \
    FRL_ENTRY_(FRL_ROW_(table, address, register_bits, BIT, uint16_t, pointer, FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* ---- Any table ---- */

/* (table, address, number of registers or bits): reads as 0, and a write changes nothing */
#define FRL_RESERVED(table, address, ...) \
    FRL_ENTRY_(FRL_BLOCK_(table, address, frl_kind_reserved_, \
                (table) <= FRL_DISCRETE ? FRL_TYPE_BIT : FRL_TYPE_U16, NULL, \
                FRL_FIRST_(__VA_ARGS__), FRL_ABCD), FRL_REST_(__VA_ARGS__))

/* (table, address, BIT | U16 .. F64, number of values, order, .hooks = ...): no storage; the hooks
 * give and take the values. One that before_read does not give reads as 0. */
#define FRL_COMPUTED(table, address, T, values, ...) \
    FRL_ENTRY_(FRL_BLOCK_(table, address, frl_kind_computed_, FRL_TYPE_##T, NULL, \
                (uint32_t)(values) * FRL_TYPE_REGISTERS(FRL_TYPE_##T), FRL_FIRST_(__VA_ARGS__)), \
     FRL_REST_(__VA_ARGS__))

/* ---- Memory models. Four separate tables need no macro. ---- */

/* Four blocks: coils lie over the holding registers, discrete inputs over the input registers. */
#define FRL_TWO_MEMORIES(holding, input) \
    FRL_REGISTER_BITS(FRL_COILS, 0, holding, FRL_BITS_IN_(holding)), \
    FRL_REGISTER_BITS(FRL_DISCRETE, 0, input, FRL_BITS_IN_(input)), \
    FRL_REGISTERS(FRL_HOLDING, 0, holding), \
    FRL_REGISTERS(FRL_INPUT, 0, input)

/* Four blocks: one uint16_t array seen through all four tables. */
#define FRL_ONE_MEMORY(registers) FRL_TWO_MEMORIES(registers, registers)

/* For .limits of a block at file scope: a write outside min..max, or of a NaN, gets exception 03.
 * `member` names the block's type as frl_value_t does: u16, i32, f32 and so on. */
#define FRL_LIMITS(member, min, max) ((const frl_limits_t[]){FRL_LIMITS_INIT(member, min, max)})

/* The same as the initialiser of a frl_limits_t, to share it between blocks or keep it in flash. */
#define FRL_LIMITS_INIT(member, min, max) {frl_check_limits_, {.member = (min)}, {.member = (max)}}

/* ---- private ---- */

/* Its arguments are split at their commas only here, once FRL_BLOCK_() has been expanded. */
#define FRL_ENTRY_(...) FRL_INIT(frl_block_t, __VA_ARGS__)

/* A block that is empty or runs past 65535 gets table 0, which frl_map_check() refuses. */
#define FRL_BLOCK_(table_, address, kind, type_, data, count, order_) \
    .kind_ = (kind), .data_ = (data), .first = (uint16_t)(address), \
    .last = (uint16_t)((uint32_t)(address) + (uint32_t)(count) - 1U), \
    .table = (uint8_t)(FRL_FITS_((uint32_t)(address), (uint32_t)(count)) ? (int)(table_) : 0), \
    .type = (uint8_t)(type_), .order = (uint8_t)(order_)
#define FRL_FITS_(address, count) ((address) >> 16 == 0U && (count) - 1U < 0x10000UL - (address))

#define FRL_ROW_(table, address, kind, T, c_type, pointer, count) \
    FRL_BLOCK_(table, address, frl_kind_##kind##_, FRL_TYPE_##T, pointer, \
               (uint32_t)(count) + FRL_POINTS_TO_(c_type, pointer), FRL_ABCD)
#define FRL_GATHERED_(table, address, kind, c_type, pointers, length) \
    FRL_BLOCK_(table, address, frl_kind_##kind##_, FRL_TYPE_U16, pointers, \
               sizeof(char[FRL_LENGTH_(pointers) == (length) ? 1 : -1]) + \
                   FRL_POINTS_TO_(c_type, (pointers)[0]), FRL_ABCD)

#define FRL_BITS_IN_(array) (FRL_LENGTH_(array) < 4096U ? FRL_LENGTH_(array) * 16UL : 0x10000UL)

/* Is 0, and makes the compiler compare the pointer's type with `c_type`. */
#define FRL_POINTS_TO_(c_type, pointer) (0U * sizeof(&(pointer)[0] - (const c_type *)(uintptr_t)64))

/* clang-format on */

#define FRL_C_U16_ uint16_t
#define FRL_C_I16_ int16_t
#define FRL_C_U32_ uint32_t
#define FRL_C_I32_ int32_t
#define FRL_C_U64_ uint64_t
#define FRL_C_I64_ int64_t
#define FRL_C_F32_ float
#if DBL_MANT_DIG == 53
#define FRL_C_F64_ double
#else
#define FRL_C_F64_ uint64_t
#endif

frl_exception_t frl_kind_registers_(const frl_access_t *access);
frl_exception_t frl_kind_bytes_(const frl_access_t *access);
frl_exception_t frl_kind_values_(const frl_access_t *access);
frl_exception_t frl_kind_text_(const frl_access_t *access);
frl_exception_t frl_kind_halves_(const frl_access_t *access);
frl_exception_t frl_kind_flags_(const frl_access_t *access);
frl_exception_t frl_kind_bits_(const frl_access_t *access);
frl_exception_t frl_kind_bools_(const frl_access_t *access);
frl_exception_t frl_kind_register_bits_(const frl_access_t *access);
frl_exception_t frl_kind_reserved_(const frl_access_t *access);
frl_exception_t frl_kind_computed_(const frl_access_t *access);
frl_exception_t frl_check_limits_(const frl_access_t *access);

#ifdef __cplusplus
}
#endif
#endif
