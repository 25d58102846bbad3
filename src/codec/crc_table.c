#include "../core/core_internal.h"
#include "ferrule/checksum.h"

/* A CRC is linear, so a table's entry is the XOR of the entries for the bits of its index. */
/* clang-format off */
#define ROW_2(sum, b0) (sum), (sum) ^ (b0)
#define ROW_4(sum, b0, b1) ROW_2(sum, b0), ROW_2((sum) ^ (b1), b0)
#define ROW_16(sum, b0, b1, b2, b3) \
    ROW_4(sum, b0, b1), ROW_4((sum) ^ (b2), b0, b1), \
    ROW_4((sum) ^ (b3), b0, b1), ROW_4((sum) ^ (b3) ^ (b2), b0, b1)
#define ROW_64(sum, b0, b1, b2, b3, b4, b5) \
    ROW_16(sum, b0, b1, b2, b3), ROW_16((sum) ^ (b4), b0, b1, b2, b3), \
    ROW_16((sum) ^ (b5), b0, b1, b2, b3), ROW_16((sum) ^ (b5) ^ (b4), b0, b1, b2, b3)
#define TABLE(b0, b1, b2, b3, b4, b5, b6, b7) \
    {ROW_64(0U, b0, b1, b2, b3, b4, b5), ROW_64(b6, b0, b1, b2, b3, b4, b5), \
     ROW_64(b7, b0, b1, b2, b3, b4, b5), ROW_64((b7) ^ (b6), b0, b1, b2, b3, b4, b5)}
/* clang-format on */

/* What the CRC's low byte turns into after one more byte has been shifted in, and after two. */
static const uint16_t after_one_byte[256] FRL_FLASH =
    TABLE(0xC0C1U, 0xC181U, 0xC301U, 0xC601U, 0xCC01U, 0xD801U, 0xF001U, 0xA001U);
static const uint16_t after_two_bytes[256] FRL_FLASH =
    TABLE(0x9001U, 0x6001U, 0xC002U, 0xC007U, 0xC00DU, 0xC019U, 0xC031U, 0xC061U);

static unsigned add_byte(unsigned crc, unsigned byte)
{
    return (crc >> 8) ^ frl_flash_word_(&after_one_byte[(uint8_t)(crc ^ byte)]);
}

uint16_t frl_crc_table(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0xFFFFU;
    for (size_t i = 0; i < count; i++) {
        crc = add_byte(crc, bytes[i]);
    }
    return (uint16_t)crc;
}

/* A macro, because a compiler that optimises for size would call a function. */
#define ADD_PAIR(crc, pair)                                                              \
    do {                                                                                 \
        const uint16_t sum = (uint16_t)((crc) ^ ((pair)[0] | (unsigned)(pair)[1] << 8)); \
        (crc) = (unsigned)frl_flash_word_(&after_two_bytes[(uint8_t)sum]) ^              \
                frl_flash_word_(&after_one_byte[sum >> 8]);                              \
    } while (0)

uint16_t frl_crc_fast(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0xFFFFU;
    if (count >= 8U) {
        const uint8_t *const end = bytes + count / 8U * 8U;
        do {
            ADD_PAIR(crc, bytes);
            ADD_PAIR(crc, bytes + 2);
            ADD_PAIR(crc, bytes + 4);
            ADD_PAIR(crc, bytes + 6);
            bytes += 8;
        } while (bytes != end);
        if (count % 8U == 0U) {
            return (uint16_t)crc;
        }
    }
    if ((count & 4U) != 0U) {
        ADD_PAIR(crc, bytes);
        ADD_PAIR(crc, bytes + 2);
        bytes += 4;
    }
    if ((count & 2U) != 0U) {
        ADD_PAIR(crc, bytes);
        bytes += 2;
    }
    return (uint16_t)((count & 1U) != 0U ? add_byte(crc, *bytes) : crc);
}
