#include "transfer.h"

#include "../core/core_internal.h"

/* Fills 4 x `words` bytes from a source that starts at bit `shift`, and reads one byte more. Bytes
 * are joined by shifts, which a compiler turns into word accesses where the CPU allows that. */
static void copy_words(uint8_t *target, const uint8_t *source, unsigned shift, size_t words)
{
    const uint8_t *const end = target + 4U * words;
    do {
        const uint32_t above = source[1] | (uint32_t)source[2] << 8 | (uint32_t)source[3] << 16 |
                               (uint32_t)source[4] << 24;
        const uint32_t word = (uint32_t)source[0] >> shift | above << (8U - shift);
        target[0] = (uint8_t)word;
        target[1] = (uint8_t)(word >> 8);
        target[2] = (uint8_t)(word >> 16);
        target[3] = (uint8_t)(word >> 24);
        source += 4;
        target += 4;
    } while (target != end);
}

/* Copies up to the end of either byte, and returns how many bits that was. */
static size_t copy_within_byte(uint8_t *target, unsigned target_bit, uint8_t source,
                               unsigned source_bit, size_t count)
{
    const unsigned moved =
        (unsigned)frl_fewer_(count, 8U - (target_bit > source_bit ? target_bit : source_bit));
    const unsigned mask = ((1U << moved) - 1U) << target_bit;
    *target =
        (uint8_t)((*target & ~mask) | (((unsigned)source >> source_bit << target_bit) & mask));
    return moved;
}

void frl_copy_bits_(uint8_t *target, size_t target_at, const uint8_t *source, size_t source_at,
                    size_t count)
{
    while (count > 0U) {
        target += target_at / 8U;
        target_at %= 8U;
        source += source_at / 8U;
        source_at %= 8U;
        size_t moved = (count - 1U) / 32U * 32U;
        if (moved > 0U && target_at == 0U) {
            copy_words(target, source, (unsigned)source_at, moved / 32U);
        } else {
            moved =
                copy_within_byte(target, (unsigned)target_at, *source, (unsigned)source_at, count);
        }
        target_at += moved;
        source_at += moved;
        count -= moved;
    }
}
