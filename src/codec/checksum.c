#include "ferrule/checksum.h"

#include "../core/core_internal.h"

/* What the CRC's low four bits turn into, once four steps of the polynomial A001 have shifted them
 * out. */
static const uint16_t after_four_bits[16] FRL_FLASH = {
    0x0000, 0xCC01, 0xD801, 0x1400, 0xF001, 0x3C00, 0x2800, 0xE401,
    0xA001, 0x6C00, 0x7800, 0xB401, 0x5000, 0x9C01, 0x8801, 0x4400};

uint16_t frl_crc_small(const uint8_t *bytes, size_t count)
{
    const uint8_t *const end = bytes + count;
    unsigned crc = 0xFFFFU;
    if (count > 0U) {
        do {
            crc ^= *bytes;
            crc = (crc >> 4) ^ frl_flash_word_(&after_four_bits[crc & 0x0FU]);
            crc = (crc >> 4) ^ frl_flash_word_(&after_four_bits[crc & 0x0FU]);
        } while (++bytes != end);
    }
    return (uint16_t)crc;
}

uint16_t frl_crc_high_first(const uint8_t *bytes, size_t count)
{
    const unsigned crc = frl_crc_small(bytes, count);
    return (uint16_t)(crc << 8 | crc >> 8);
}

uint8_t frl_lrc(const uint8_t *bytes, size_t count)
{
    unsigned sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += bytes[i];
    }
    return (uint8_t)(0U - sum);
}
