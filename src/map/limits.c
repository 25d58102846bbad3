/* Checking new values against a block's limits. They are compared byte by byte where they lie, so
 * that neither floating-point nor 64-bit code is needed. */
#include "map_internal.h"

#define SIGN_BIT 0x80U

/* Byte `i` of it, counted from the most significant, is bytes[i ^ flip]. */
typedef struct {
    const uint8_t *bytes;
    size_t flip;
} number_t;

/* A float is sign and magnitude: both zeros count alike, and a NaN lies beyond an infinity. */
static bool is_above(number_t left, number_t right, size_t size, frl_type_t type)
{
    const bool is_float = type == FRL_TYPE_F32 || type == FRL_TYPE_F64;
    const bool has_sign =
        is_float || type == FRL_TYPE_I16 || type == FRL_TYPE_I32 || type == FRL_TYPE_I64;
    unsigned sign = has_sign ? SIGN_BIT : 0U;
    const bool is_left_negative = (left.bytes[left.flip] & sign) != 0U;
    const bool is_right_negative = (right.bytes[right.flip] & sign) != 0U;
    unsigned all_bits = 0;
    int difference = 0;
    for (size_t i = 0; i < size && difference == 0; i++, sign = 0) {
        const unsigned left_byte = left.bytes[i ^ left.flip] & ~sign;
        const unsigned right_byte = right.bytes[i ^ right.flip] & ~sign;
        all_bits |= left_byte | right_byte;
        difference = (int)left_byte - (int)right_byte;
    }
    if (is_left_negative != is_right_negative) {
        return is_right_negative && (all_bits != 0U || !is_float);
    }
    return is_float && is_left_negative ? difference < 0 : difference > 0;
}

static bool allows_bit(const frl_limits_t *limits, bool bit)
{
    return bit ? limits->max.bit : !limits->min.bit;
}

frl_exception_t frl_check_limits_(const frl_access_t *access)
{
    const frl_limits_t *limits = access->block->limits;
    const frl_type_t type = (frl_type_t)access->block->type;
    const size_t width = (size_t)1 << frl_type_shift_(type);
    const bool is_half = type == FRL_TYPE_U8_HIGH || type == FRL_TYPE_U8_LOW;
    const size_t size = is_half ? 1U : 2U * width;
    const number_t min = {(const uint8_t *)&limits->min, frl_host_flip_(size)};
    const number_t max = {(const uint8_t *)&limits->max, min.flip};
    const size_t flip =
        frl_wire_flip_(2U * width, frl_access_order_(access)) ^ (type == FRL_TYPE_U8_LOW ? 1U : 0U);
    for (size_t at = 0; at < access->count; at += width) {
        if (type == FRL_TYPE_BIT) {
            if (!allows_bit(limits, frl_get_bit(access->wire, access->position + at))) {
                return FRL_EX_VALUE;
            }
            continue;
        }
        const number_t value = {access->wire + 2U * at, flip};
        if (is_above(min, value, size, type) || is_above(value, max, size, type)) {
            return FRL_EX_VALUE;
        }
    }
    return FRL_EX_NONE;
}
