/* Parameters in a GSD file. Each is defined once, under a number, and then referred to. A field
 * takes a number for each repetition, and for each size if its range depends on that. */
#include "gsd_writer.h"

#define MAX_LISTED_VALUES 16U

/* A layout, with the sizes that it comes in. */
typedef struct {
    const frl_dp_layout_t *layout;
    unsigned first_size;
    unsigned last_size;
} use_t;

/* Owner 0 is the station, and the families follow. A layout that several share belongs to the
 * first of them; the others get none. */
static use_t use_of(const frl_dp_description_t *description, unsigned owner)
{
    use_t use = {description->parameters, 0, 0};

    if (owner == 0) {
        return use;
    }
    use.layout = description->families[owner - 1].parameters;
    use.first_size = UINT8_MAX;
    for (unsigned i = 0; i < description->family_count; i++) {
        const frl_dp_family_t *family = &description->families[i];
        const unsigned last_size = dp_last_size(description, family);
        if (family->parameters != use.layout) {
            continue;
        }
        if (i + 1 < owner) {
            use.layout = NULL;
            break;
        }
        use.first_size = family->size < use.first_size ? family->size : use.first_size;
        use.last_size = last_size > use.last_size ? last_size : use.last_size;
    }
    return use;
}

static unsigned repetitions(const frl_dp_layout_t *layout, const frl_dp_field_t *field,
                            unsigned size)
{
    frl_dp_shape_t_ shape;

    frl_dp_shape_(layout, field, size, &shape);
    if ((field->flags & FRL_DP_CONSTANT) || shape.end < field->offset) {
        return 0;
    }
    return (unsigned)((shape.end - field->offset) / shape.width);
}

static unsigned variants(const use_t *use, const frl_dp_field_t *field)
{
    return field->flags & FRL_DP_TIMES_SIZE ? use->last_size - use->first_size + 1 : 1;
}

/* The number of a field's first repetition in a module of this size. */
static uint32_t number_of(const frl_dp_description_t *description, const frl_dp_layout_t *layout,
                          const frl_dp_field_t *wanted, unsigned size)
{
    uint32_t number = 1;

    for (unsigned owner = 0; owner <= description->family_count; owner++) {
        const use_t use = use_of(description, owner);
        for (unsigned i = 0; use.layout != NULL && i < use.layout->field_count; i++) {
            const frl_dp_field_t *field = &use.layout->fields[i];
            const uint32_t each = repetitions(use.layout, field, use.last_size);
            if (use.layout == layout && field == wanted) {
                return number + (variants(&use, field) > 1 ? (size - use.first_size) * each : 0);
            }
            number += variants(&use, field) * each;
        }
    }
    return number;
}

static unsigned value_count(const frl_dp_field_t *field, const frl_dp_shape_t_ *shape)
{
    const uint32_t span = (uint32_t)shape->max - (uint32_t)shape->min;
    if (field->values != NULL) {
        return field->value_count;
    }
    return span < UINT8_MAX ? (unsigned)span + 1 : UINT8_MAX + 1U;
}

static int32_t nth_value(const frl_dp_field_t *field, const frl_dp_shape_t_ *shape, unsigned index)
{
    return field->values != NULL ? field->values[index] : shape->min + (int32_t)index;
}

static void write_choices(frl_gsd_writer_t_ *writer, const frl_dp_field_t *field,
                          const frl_dp_shape_t_ *shape, unsigned long number)
{
    const frl_gsd_label_t *label = &writer->gsd->labels[field->label];

    if (!frl_gsd_require_(writer, label->choice_count == value_count(field, shape),
                          "a parameter has not one drop-down text for each value")) {
        return;
    }
    frl_gsd_put_(writer, "PrmText=%lu\n", number);
    for (unsigned i = 0; i < label->choice_count; i++) {
        frl_gsd_put_(writer, "Text(");
        frl_gsd_number_(writer, nth_value(field, shape, i));
        frl_gsd_put_(writer, ")=");
        frl_gsd_text_(writer, label->choices[i], GSD_MAX_TEXT);
        frl_gsd_put_(writer, "\n");
    }
    frl_gsd_put_(writer, "EndPrmText\n");
}

static void write_type(frl_gsd_writer_t_ *writer, const frl_dp_field_t *field)
{
    static const char *const names[] = {"Unsigned8", "Unsigned16", "Unsigned32",
                                        "Signed8",   "Signed16",   "Signed32"};

    if (field->type < FRL_DP_BITS) {
        frl_gsd_put_(writer, "%s ", names[field->type]);
    } else if (field->first_bit == field->last_bit) {
        frl_gsd_put_(writer, "Bit(%u) ", (unsigned)field->first_bit);
    } else {
        frl_gsd_put_(writer, "BitArea(%u-%u) ", (unsigned)field->first_bit,
                     (unsigned)field->last_bit);
    }
}

static void write_range(frl_gsd_writer_t_ *writer, int32_t min, int32_t max)
{
    frl_gsd_number_(writer, min);
    frl_gsd_put_(writer, "-");
    frl_gsd_number_(writer, max);
}

/* A list that is too long for some tools becomes the range that holds it. The texts stay. */
static void write_list(frl_gsd_writer_t_ *writer, const frl_dp_field_t *field)
{
    uint8_t min = UINT8_MAX;
    uint8_t max = 0;

    for (unsigned i = 0; i < field->value_count; i++) {
        min = field->values[i] < min ? field->values[i] : min;
        max = field->values[i] > max ? field->values[i] : max;
        if (field->value_count <= MAX_LISTED_VALUES) {
            frl_gsd_item_(writer, i == 0);
            frl_gsd_number_(writer, field->values[i]);
        }
    }
    if (field->value_count > MAX_LISTED_VALUES) {
        write_range(writer, min, max);
    }
}

static void write_values(frl_gsd_writer_t_ *writer, const frl_dp_field_t *field,
                         const frl_dp_shape_t_ *shape, int32_t initial)
{
    const bool wraps = field->type == FRL_DP_U8 && shape->max == 256;
    bool is_allowed = field->values == NULL && initial >= shape->min && initial <= shape->max;

    frl_gsd_number_(writer, wraps ? initial & UINT8_MAX : initial);
    frl_gsd_put_(writer, " ");
    if (field->values == NULL) {
        write_range(writer, wraps ? 0 : shape->min, wraps ? UINT8_MAX : shape->max);
    } else {
        write_list(writer, field);
    }
    for (unsigned i = 0; field->values != NULL && i < field->value_count; i++) {
        is_allowed |= field->values[i] == initial;
    }
    frl_gsd_put_(writer, "\n");
    (void)frl_gsd_require_(writer, is_allowed, "a parameter does not allow its own default");
}

static bool fits_type(const frl_dp_field_t *field, const frl_dp_shape_t_ *shape)
{
    static const int32_t lowest[] = {0, 0, 0, INT8_MIN, INT16_MIN, INT32_MIN};
    static const int32_t highest[] = {256, UINT16_MAX, INT32_MAX, INT8_MAX, INT16_MAX, INT32_MAX};

    if (field->type == FRL_DP_BITS) {
        return shape->min >= 0 && shape->max <= shape->mask >> field->first_bit;
    }
    return shape->min >= lowest[field->type] && shape->max <= highest[field->type];
}

static void define_field(frl_gsd_writer_t_ *writer, const use_t *use, const frl_dp_field_t *field,
                         unsigned size)
{
    const unsigned count = repetitions(use->layout, field, use->last_size);
    const unsigned long first = number_of(writer->description, use->layout, field, size);
    frl_dp_shape_t_ shape;

    frl_dp_shape_(use->layout, field, size, &shape);
    if (!frl_gsd_require_(writer, fits_type(field, &shape),
                          "a parameter's range exceeds its type") ||
        count == 0 ||
        !frl_gsd_require_(writer, field->label < writer->gsd->label_count,
                          "a parameter has no label") ||
        !frl_gsd_require_(writer, first + count <= UINT16_MAX, "there are too many parameters")) {
        return;
    }
    const frl_gsd_label_t *label = &writer->gsd->labels[field->label];
    if (label->choices != NULL) {
        write_choices(writer, field, &shape, first);
    }
    for (unsigned i = 0; i < count; i++) {
        frl_gsd_put_(writer, "ExtUserPrmData=%lu ", first + i);
        frl_gsd_name_(writer, label->name, i + 1);
        frl_gsd_put_(writer, "\n");
        write_type(writer, field);
        write_values(writer, field, &shape, shape.initial + (int32_t)i);
        if (label->choices != NULL) {
            frl_gsd_put_(writer, "Prm_Text_Ref=%lu\n", first);
        }
        frl_gsd_put_(writer, "EndExtUserPrmData\n");
    }
}

void frl_gsd_define_parameters_(frl_gsd_writer_t_ *writer)
{
    for (unsigned owner = 0; owner <= writer->description->family_count; owner++) {
        const use_t use = use_of(writer->description, owner);
        for (unsigned i = 0; use.layout != NULL && i < use.layout->field_count; i++) {
            const frl_dp_field_t *field = &use.layout->fields[i];
            for (unsigned variant = 0; variant < variants(&use, field); variant++) {
                define_field(writer, &use, field, use.first_size + variant);
            }
        }
    }
}

static uint8_t default_byte(const frl_dp_layout_t *layout, unsigned size, size_t offset)
{
    unsigned byte = dp_constant(layout, offset);

    for (unsigned i = 0; i < layout->field_count; i++) {
        const frl_dp_field_t *field = &layout->fields[i];
        frl_dp_shape_t_ shape;
        frl_dp_shape_(layout, field, size, &shape);
        if (offset >= field->offset && offset < shape.end) {
            const size_t place = offset - field->offset;
            const uint32_t value = (uint32_t)shape.initial + (uint32_t)(place / shape.width);
            const uint32_t bits = field->type == FRL_DP_BITS
                                      ? value << field->first_bit
                                      : value >> 8U * (shape.width - 1 - place % shape.width);
            byte = (byte & ~(unsigned)shape.mask) | (unsigned)(bits & shape.mask);
        }
    }
    return (uint8_t)byte;
}

void frl_gsd_use_layout_(frl_gsd_writer_t_ *writer, const frl_dp_layout_t *layout, unsigned size,
                         size_t reserved)
{
    const size_t length = reserved + dp_layout_length(layout, size);

    if (length == 0) {
        return;
    }
    /* The defaults are in one constant too, for tools that do not read a parameter's own. */
    frl_gsd_put_(writer, "Ext_User_Prm_Data_Const(0)=");
    for (size_t i = 0; i < length; i++) {
        frl_gsd_item_(writer, i == 0);
        frl_gsd_put_(writer, "0x%02X",
                     i < reserved ? 0U : default_byte(layout, size, i - reserved));
    }
    frl_gsd_put_(writer, "\n");

    for (unsigned i = 0; layout != NULL && i < layout->field_count; i++) {
        const frl_dp_field_t *field = &layout->fields[i];
        const unsigned long first = number_of(writer->description, layout, field, size);
        frl_dp_shape_t_ shape;
        frl_dp_shape_(layout, field, size, &shape);
        (void)frl_gsd_require_(writer, reserved + field->offset + shape.width <= length,
                               "a parameter lies outside its layout");
        for (unsigned n = 0; n < repetitions(layout, field, size); n++) {
            frl_gsd_put_(writer, "Ext_User_Prm_Data_Ref(%u)=%lu\n",
                         (unsigned)(reserved + field->offset + n * shape.width), first + n);
        }
    }
}
