#include "ferrule/checksum.h"

uint16_t frl_crc_small(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0xFFFFU;
    for (const uint8_t *const end = bytes + count; bytes != end; bytes++) {
        /* Eight steps of the polynomial A001 come to two shifted copies of the byte, and C001 if
         * its parity is odd. */
        unsigned byte = (uint8_t)(crc ^ *bytes);
        crc = (crc >> 8) ^ ((byte ^ byte << 1) << 6);
        byte ^= byte >> 4;
        byte ^= byte >> 2;
        byte ^= byte >> 1;
        if ((byte & 1U) != 0U) {
            crc ^= 0xC001U;
        }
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
