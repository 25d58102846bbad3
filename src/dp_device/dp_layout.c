/* Checks parameter bytes against their layout. */
#include "dp_device_internal.h"

bool frl_dp_refuse_(frl_dp_refusal_t *refusal, uint8_t reason, int32_t got, int32_t min,
                    int32_t max)
{
    refusal->reason = reason;
    refusal->got = got;
    refusal->min = min;
    refusal->max = max;
    return false;
}

static size_t width_of(const frl_dp_field_t *field)
{
    static const uint8_t widths[] = {1, 2, 4, 1, 2, 4};
    return field->type < FRL_DP_BITS ? widths[field->type] : 1;
}

static uint8_t mask_of(const frl_dp_field_t *field)
{
    return (uint8_t)(field->type < FRL_DP_BITS
                         ? UINT8_MAX
                         : (2U << field->last_bit) - (1U << field->first_bit));
}

void frl_dp_shape_(const frl_dp_layout_t *layout, const frl_dp_field_t *field, unsigned size,
                   frl_dp_shape_t_ *shape)
{
    const int32_t factor = field->flags & FRL_DP_TIMES_SIZE ? (int32_t)size : 1;

    shape->initial = field->initial * factor;
    shape->min = field->flags & FRL_DP_CONSTANT ? shape->initial : field->min;
    shape->max = field->flags & FRL_DP_CONSTANT ? shape->initial : field->max * factor;
    shape->width = width_of(field);
    shape->mask = mask_of(field);
    shape->end = field->flags & FRL_DP_REPEATED ? dp_layout_length(layout, size)
                                                : field->offset + shape->width;
}

static int32_t value_of(const frl_dp_field_t *field, const frl_dp_shape_t_ *shape,
                        const uint8_t *bytes)
{
    if (field->type >= FRL_DP_BITS) {
        return (bytes[0] & shape->mask) >> field->first_bit;
    }
    /* An unsigned 32-bit value past INT32_MAX comes out negative, and so out of range. */
    int32_t value = field->type >= FRL_DP_U32 && bytes[0] > INT8_MAX ? -1 : 0;
    for (size_t i = 0; i < shape->width; i++) {
        value = value * 256 + bytes[i];
    }
    return value == 0 && field->type == FRL_DP_U8 && shape->max == 256 ? 256 : value;
}

static bool is_listed(const frl_dp_field_t *field, int32_t value)
{
    for (unsigned i = 0; i < field->value_count; i++) {
        if (field->values[i] == value) {
            return true;
        }
    }
    return false;
}

static bool check_value(const frl_dp_field_t *field, const frl_dp_shape_t_ *shape, int32_t value,
                        frl_dp_refusal_t *refusal)
{
    if (field->values != NULL && !(field->flags & FRL_DP_SUGGESTED)) {
        return is_listed(field, value) || frl_dp_refuse_(refusal, FRL_DP_BAD_VALUE, value, 0, 0);
    }
    const uint8_t reason =
        field->flags & FRL_DP_CONSTANT ? FRL_DP_WRONG_CONSTANT : FRL_DP_BAD_VALUE;
    return (value >= shape->min && value <= shape->max) ||
           frl_dp_refuse_(refusal, reason, value, shape->min, shape->max);
}

static bool check_constant(const frl_dp_layout_t *layout, size_t offset, uint8_t byte,
                           frl_dp_refusal_t *refusal)
{
    const frl_dp_field_t *field = layout->fields;
    unsigned wrong_bits = byte ^ dp_constant(layout, offset);

    for (unsigned left = layout->field_count; left > 0 && wrong_bits != 0; left--, field++) {
        if (offset >= field->offset &&
            ((field->flags & FRL_DP_REPEATED) || offset - field->offset < width_of(field))) {
            wrong_bits &= ~(unsigned)mask_of(field);
        }
    }
    const int32_t expected = (int32_t)(byte ^ wrong_bits);
    return wrong_bits == 0 ||
           frl_dp_refuse_(refusal, FRL_DP_WRONG_CONSTANT, byte, expected, expected);
}

bool frl_dp_check_layout_(const frl_dp_layout_t *layout, unsigned size, const uint8_t *bytes,
                          frl_dp_refusal_t *refusal)
{
    const size_t length = dp_layout_length(layout, size);

    if (length == 0) {
        return true;
    }
    /* Constants come first, as they tell which module was meant. */
    for (size_t offset = 0; offset < length; offset++) {
        refusal->offset = (uint8_t)offset;
        if (!check_constant(layout, offset, bytes[offset], refusal)) {
            return false;
        }
    }
    const frl_dp_field_t *field = layout->fields;
    for (unsigned left = layout->field_count; left > 0; left--, field++) {
        frl_dp_shape_t_ shape;
        frl_dp_shape_(layout, field, size, &shape);
        for (size_t offset = field->offset; offset < shape.end && offset + shape.width <= length;
             offset += shape.width) {
            refusal->offset = (uint8_t)offset;
            if (!check_value(field, &shape, value_of(field, &shape, bytes + offset), refusal)) {
                return false;
            }
        }
    }
    refusal->offset = 0;
    return true;
}
