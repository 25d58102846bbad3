/* The layouts of PDUs, as far as more than one file needs them. */
#ifndef FRL_PDU_H
#define FRL_PDU_H

#include "ferrule/modbus.h"

#define FRL_COIL_ON_ 0xFF00U
#define FRL_EXCEPTION_LENGTH_ 2U

/* A function code and two words: most requests, and the replies to writes. */
#define FRL_TWO_WORDS_ 5U

/* Function 12: where the events start in the reply, and the bits that tell their kinds apart. */
#define FRL_EVENTS_AT_ 8U
#define FRL_EVENT_RECEIVED_ 0x80U
#define FRL_EVENT_SENT_ 0x40U

/* Functions 20 and 21. A sub-request is the reference type, file, record and count. */
#define FRL_FILE_REFERENCE_ 6U
#define FRL_FILE_SUB_REQUEST_ 7U
#define FRL_FILE_SUB_REPLY_ 2U /* its length and reference type, before the registers */

/* Functions 22, 23 and 24. */
#define FRL_MASK_WRITE_LENGTH_ 7U
#define FRL_READ_WRITE_DATA_AT_ 10U
#define FRL_FIFO_VALUES_AT_ 5U

/* Function 43/14. */
#define FRL_MEI_IDENTIFY_ 14U
#define FRL_MORE_FOLLOWS_ 0xFFU
enum {
    FRL_ID_MEI_AT_ = 1,
    FRL_ID_WHAT_AT_,
    FRL_ID_CONFORMITY_AT_,
    FRL_ID_MORE_AT_,
    FRL_ID_NEXT_AT_,
    FRL_ID_COUNT_AT_,
    FRL_ID_OBJECTS_AT_
};
#define FRL_ID_REQUEST_LENGTH_ 4U

/* MBAP: transaction, protocol and length come before the unit. The length counts from the unit. */
#define FRL_MBAP_LENGTH_AT_ 4U
#define FRL_MBAP_UNIT_AT_ 6U

/* The id that a client should use on a direct TCP connection. 0 is allowed too. */
#define FRL_DIRECT_UNIT_ 0xFFU

/* RTU: the unit and the CRC around a PDU. */
#define FRL_RTU_OVERHEAD_ 3U
#define FRL_MIN_RTU_FRAME_ 4U

static inline bool frl_is_bit_table_(unsigned table)
{
    return table <= FRL_DISCRETE;
}

/* How many bytes carry `count` bits or registers; 0 if a size_t of 16 bits cannot say. */
static inline size_t frl_wire_size_(unsigned table, size_t count)
{
    if (frl_is_bit_table_(table)) {
        return (count + 7U) / 8U;
    }
    return count <= SIZE_MAX / 2U ? count * 2U : 0U;
}

/* Is `count` one of 1..`limit`? */
static inline bool frl_is_within_(size_t count, size_t limit)
{
    return count - 1U < limit;
}

static inline size_t frl_read_limit_(unsigned table)
{
    return frl_is_bit_table_(table) ? FRL_MAX_READ_BITS : FRL_MAX_READ_REGISTERS;
}

static inline size_t frl_write_limit_(unsigned table)
{
    return frl_is_bit_table_(table) ? FRL_MAX_WRITE_BITS : FRL_MAX_WRITE_REGISTERS;
}

static inline void frl_put_crc_(uint8_t *bytes, uint16_t crc)
{
    bytes[0] = (uint8_t)crc;
    bytes[1] = (uint8_t)(crc >> 8);
}

static inline uint16_t frl_get_crc_(const uint8_t *bytes)
{
    return (uint16_t)((unsigned)bytes[1] << 8 | bytes[0]);
}

/* What a line that floats between two drivers makes of a frame's edge. */
static inline bool frl_is_stray_(uint8_t byte)
{
    return byte == 0x00U || byte == 0xFFU;
}

/* Is this one whole MBAP frame, of the Modbus protocol? */
static inline bool frl_is_mbap_frame_(const uint8_t *frame, size_t length)
{
    return length > FRL_MBAP_UNIT_AT_ + 1U && length <= FRL_MBAP_UNIT_AT_ + 1U + FRL_MAX_PDU &&
           frl_get_u16(frame + 2) == 0U &&
           frl_get_u16(frame + FRL_MBAP_LENGTH_AT_) == length - FRL_MBAP_UNIT_AT_;
}

#endif
