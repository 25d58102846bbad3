/* Checking new values against a block's limits. They are compared byte by byte where they lie, so
 * that neither floating-point nor 64-bit code is needed. */
#include "map_internal.h"

#define SIGN_BIT 0x80U
#define SIGNED_TYPES                                                                     \
    (1U << FRL_TYPE_I16 | 1U << FRL_TYPE_I32 | 1U << FRL_TYPE_I64 | 1U << FRL_TYPE_F32 | \
     1U << FRL_TYPE_F64)

/* How the values of one block compare. */
typedef struct {
    size_t size;      /* in bytes */
    size_t wire_flip; /* see frl_wire_flip_() */
    bool has_sign;
    bool is_float;
} form_t;

/* Below 0, 0 or above 0, as the value is below, at or above the limit. A float is sign and
 * magnitude: both zeros count alike, and a NaN lies beyond an infinity. */
static int compare(const uint8_t *value, const frl_value_t *limit, const form_t *form)
{
    const uint8_t *bound = (const uint8_t *)limit;
    const size_t host_flip = frl_host_flip_(form->size);
    unsigned sign = form->has_sign ? SIGN_BIT : 0U;
    const unsigned value_sign = value[form->wire_flip] & sign;
    const unsigned bound_sign = bound[host_flip] & sign;
    unsigned all_bits = form->is_float ? 0U : 1U;
    int difference = 0;
    for (size_t i = 0; i < form->size && difference == 0; i++, sign = 0) {
        const unsigned value_byte = value[i ^ form->wire_flip] & ~sign;
        const unsigned bound_byte = bound[i ^ host_flip] & ~sign;
        all_bits |= value_byte | bound_byte;
        difference = (int)value_byte - (int)bound_byte;
    }
    if (value_sign != bound_sign) {
        return all_bits != 0U ? (int)bound_sign - (int)value_sign : 0;
    }
    return form->is_float && value_sign != 0U ? -difference : difference;
}

static bool allows(const frl_access_t *access, size_t at, const form_t *form)
{
    const frl_limits_t *limits = access->block->limits;
    if (access->block->type == FRL_TYPE_BIT) {
        return frl_get_bit(access->wire, access->position + at) ? limits->max.bit
                                                                : !limits->min.bit;
    }
    const uint8_t *value = access->wire + 2U * at;
    return compare(value, &limits->min, form) >= 0 && compare(value, &limits->max, form) <= 0;
}

frl_exception_t frl_check_limits_(const frl_access_t *access)
{
    const unsigned type = access->block->type;
    const size_t width = (size_t)1 << frl_type_shift_((frl_type_t)type);
    form_t form;
    form.size = 2U * width;
    form.wire_flip = frl_wire_flip_(form.size, frl_access_order_(access));
    form.is_float = type == FRL_TYPE_F32 || type == FRL_TYPE_F64;
    form.has_sign = (SIGNED_TYPES >> type & 1U) != 0U;
    if (type == FRL_TYPE_U8_HIGH || type == FRL_TYPE_U8_LOW) {
        form.size = 1;
        form.wire_flip ^= type - FRL_TYPE_U8_HIGH;
    }
    for (size_t at = 0; at < access->count; at += width) {
        if (!allows(access, at, &form)) {
            return FRL_EX_VALUE;
        }
    }
    return FRL_EX_NONE;
}
