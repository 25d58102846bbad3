#include "transfer.h"

#include "../core/core_internal.h"

/* Each turn copies up to the end of the target's byte or the source's. */
void frl_copy_bits_(uint8_t *target, size_t target_at, const uint8_t *source, size_t source_at,
                    size_t count)
{
    while (count > 0U) {
        target += target_at / 8U;
        target_at %= 8U;
        source += source_at / 8U;
        source_at %= 8U;
        /* The middle of a long run goes by whole bytes. */
        if (target_at == 0U && count > 8U) {
            *target++ = (uint8_t)((source[0] | (unsigned)source[1] << 8) >> source_at);
            source++;
            count -= 8U;
            continue;
        }
        const size_t moved =
            frl_fewer_(count, 8U - (target_at > source_at ? target_at : source_at));
        const unsigned mask = ((1U << moved) - 1U) << target_at;
        const unsigned bits = (unsigned)*source >> source_at << target_at;
        *target = (uint8_t)((*target & ~mask) | (bits & mask));
        target_at += moved;
        source_at += moved;
        count -= moved;
    }
}
