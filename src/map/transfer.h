/* Moving bits, registers and values, for the map and the client alike. */
#ifndef FRL_TRANSFER_H
#define FRL_TRANSFER_H

#include "ferrule/modbus.h"
#include "ferrule/value.h"

/* Copies packed bits, and leaves those around the target alone. */
void frl_copy_bits_(uint8_t *target, size_t target_at, const uint8_t *source, size_t source_at,
                    size_t count);

/* Both take at least one register. */
static inline void frl_registers_to_wire_(uint8_t *wire, const uint16_t *registers, size_t count)
{
    const uint16_t *const end = registers + count;
    do {
        frl_put_u16(wire, *registers);
        wire += 2;
    } while (++registers != end);
}

static inline void frl_registers_from_wire_(uint16_t *registers, const uint8_t *wire, size_t count)
{
    const uint16_t *const end = registers + count;
    do {
        *registers = (uint16_t)((unsigned)wire[0] << 8 | wire[1]);
        wire += 2;
    } while (++registers != end);
}

/* Every byte order, the CPU's too, is a permutation that XORs a byte's index with a constant: byte
 * `i` of a value of 2, 4 or 8 bytes, counted from the most significant, lies at `i ^ flip`. */
size_t frl_wire_flip_(size_t size, frl_order_t order);

static inline size_t frl_host_flip_(size_t size)
{
    const uint16_t one = 1;
    return *(const uint8_t *)&one == 1U ? size - 1U : 0U;
}

/* The size of a type's C variable; for text, of the two characters in a register. */
size_t frl_type_size_(frl_type_t type);

/* FRL_TYPE_REGISTERS() as a power of two, so that nothing needs to divide. */
unsigned frl_type_shift_(frl_type_t type);

#endif
