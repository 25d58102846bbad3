/* Reading tables that FRL_FLASH has kept out of RAM. Only AVR needs other instructions for that. */
#ifndef FRL_FLASH_H
#define FRL_FLASH_H

#include "ferrule/status.h"

static inline uint8_t frl_flash_byte_(const uint8_t *address)
{
#if FRL_HAS_FLASH_SPACE_ && defined(__AVR_HAVE_LPMX__)
    uint8_t byte;
    __asm__("lpm %0, Z" : "=r"(byte) : "z"(address));
    return byte;
#elif FRL_HAS_FLASH_SPACE_
    uint8_t byte;
    __asm__("lpm\n\tmov %0, r0" : "=r"(byte) : "z"(address));
    return byte;
#else
    return *address;
#endif
}

static inline uint16_t frl_flash_word_(const uint16_t *address)
{
    if (FRL_HAS_FLASH_SPACE_) {
        const uint8_t *bytes = (const uint8_t *)address;
        return (uint16_t)((unsigned)frl_flash_byte_(bytes + 1) << 8 | frl_flash_byte_(bytes));
    }
    return *address;
}

/* Copies from flash, and returns `target`. */
void *frl_copy_flash_(void *target, const void *source, size_t count);

#endif
