/* The four functions that a freestanding compiler needs anyway; <string.h> may not be there. */
#ifndef FRL_COPY_H
#define FRL_COPY_H

#include <stddef.h>

#if __STDC_HOSTED__
#include <string.h>
#else
void *memcpy(void *target, const void *source, size_t count);
void *memmove(void *target, const void *source, size_t count);
void *memset(void *target, int value, size_t count);
int memcmp(const void *left, const void *right, size_t count);
#endif

/* For code that every small image has: newlib's three functions are tuned for speed, and take
 * nearly 500 bytes. The copy goes upwards, so its target may overlap the source from below. */
void frl_zero_(void *target, size_t count);
void frl_copy_(void *target, const void *source, size_t count);

/* Keeps the compiler from moving a buffer's accesses past the flag that hands it to an interrupt.
 */
static inline void frl_keep_order_(void)
{
#ifdef __GNUC__
    __asm__ volatile("" ::: "memory");
#endif
}

#endif
