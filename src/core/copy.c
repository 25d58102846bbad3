#include "copy.h"

#include "flash.h"

/* The stores are volatile so that no compiler turns these loops back into library calls. */

void frl_zero_(void *target, size_t count)
{
    volatile unsigned char *to = target;
    while (count > 0U) {
        to[--count] = 0;
    }
}

void frl_copy_(void *target, const void *source, size_t count)
{
    volatile unsigned char *to = target;
    const unsigned char *from = source;
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

void *frl_copy_flash_(void *target, const void *source, size_t count)
{
    uint8_t *to = target;
    const uint8_t *from = source;
    while (count-- > 0U) {
        *to++ = frl_flash_byte_(from++);
    }
    return target;
}
