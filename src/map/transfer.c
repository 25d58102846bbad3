#include "transfer.h"

#include "../core/core_internal.h"

/* Each turn copies up to the end of the target's byte or the source's. */
void frl_copy_bits_(uint8_t *target, size_t target_at, const uint8_t *source, size_t source_at,
                    size_t count)
{
    while (count > 0U) {
        const unsigned target_bit = (unsigned)(target_at % 8U);
        const unsigned source_bit = (unsigned)(source_at % 8U);
        const unsigned moved =
            (unsigned)frl_fewer_(count, 8U - (target_bit > source_bit ? target_bit : source_bit));
        const unsigned mask = ((1U << moved) - 1U) << target_bit;
        const unsigned bits = (unsigned)source[source_at / 8U] >> source_bit << target_bit;
        uint8_t *byte = target + target_at / 8U;
        *byte = (uint8_t)((*byte & ~mask) | (bits & mask));
        target_at += moved;
        source_at += moved;
        count -= moved;
    }
}
