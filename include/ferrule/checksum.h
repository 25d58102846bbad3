/* The checksums of Modbus RTU and ASCII. */
#ifndef FRL_CHECKSUM_H
#define FRL_CHECKSUM_H

#include "status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the CRC-16/MODBUS of `count` bytes. It is sent low byte first, and the CRC of a whole
 * intact frame is 0. Write one of these to use an MCU's CRC unit. */
typedef uint16_t (*frl_crc_fn)(const uint8_t *bytes, size_t count);

/* Three ways to the same result; only those that are named get linked. */
uint16_t frl_crc_small(const uint8_t *bytes, size_t count); /* a table of 32 bytes; the default */
uint16_t frl_crc_table(const uint8_t *bytes, size_t count); /* a table of 512 bytes */
uint16_t frl_crc_fast(const uint8_t *bytes, size_t count);  /* two such tables, unrolled */

/* For a device that sends its CRC high byte first, against the standard. */
uint16_t frl_crc_high_first(const uint8_t *bytes, size_t count);

/* The two's complement of the sum. That of a whole intact frame is 0. */
uint8_t frl_lrc(const uint8_t *bytes, size_t count);

#ifdef __cplusplus
}
#endif
#endif
