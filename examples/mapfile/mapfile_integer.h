/* The bits of any integer type in registers, bits, fields and halves included. */
#ifndef MAPFILE_INTEGER_H
#define MAPFILE_INTEGER_H

#include "mapfile.h"

#define WHOLE_REGISTER 0xFFFFU

static inline bool mapfile_is_float_(frl_type_t type)
{
    return type == FRL_TYPE_F32 || type == FRL_TYPE_F64;
}

static inline bool mapfile_is_signed_(frl_type_t type)
{
    return type == FRL_TYPE_I16 || type == FRL_TYPE_I32 || type == FRL_TYPE_I64;
}

/* Whether it is a bit, a field or a half. */
static inline bool mapfile_is_part_(const mapfile_format_t *format)
{
    return mapfile_mask(format) != WHOLE_REGISTER;
}

/* The number of a value's lowest bit in its register. */
static inline unsigned mapfile_shift_(const mapfile_format_t *format)
{
    return format->type == FRL_TYPE_U8_HIGH ? 8U : format->bit;
}

/* How many bits a value has. */
unsigned mapfile_bits_(const mapfile_format_t *format);

/* The value with all its bits set, read as unsigned. */
static inline uint64_t mapfile_all_ones_(const mapfile_format_t *format)
{
    return UINT64_MAX >> (64U - mapfile_bits_(format));
}

static inline bool mapfile_is_negative_(const mapfile_format_t *format, uint64_t raw)
{
    return mapfile_is_signed_(format->type) && raw > mapfile_all_ones_(format) / 2;
}

/* A raw float as a number. */
double mapfile_float_(const mapfile_format_t *format, uint64_t raw);

/* The limits of the register's number, which a negative scale swaps. */
static inline mapfile_raw_t mapfile_lowest_(const mapfile_format_t *format)
{
    return format->scale.digits < 0 ? format->max : format->min;
}

static inline mapfile_raw_t mapfile_highest_(const mapfile_format_t *format)
{
    return format->scale.digits < 0 ? format->min : format->max;
}

/* Whether the register's number has an upper or a lower limit that is not the end of its type. */
static inline bool mapfile_limit_binds_(const mapfile_format_t *format, bool is_upper)
{
    const mapfile_raw_t limit = is_upper ? mapfile_highest_(format) : mapfile_lowest_(format);
    const uint64_t sign = mapfile_is_signed_(format->type) ? mapfile_all_ones_(format) / 2 + 1 : 0;
    const uint64_t end = is_upper ? mapfile_all_ones_(format) : 0U;
    return limit.is_set && (mapfile_is_float_(format->type) || (limit.raw ^ sign) != end);
}

/* Whether only the labelled values may be written. One label alone names a special value. */
static inline bool mapfile_is_enumeration_(const mapfile_format_t *format)
{
    return format->label_count > 1 && !format->min.is_set && !format->max.is_set &&
           format->type != FRL_TYPE_BIT;
}

/* Whether mapfile_allows() can refuse a value. */
static inline bool mapfile_has_rules_(const mapfile_format_t *format)
{
    return mapfile_limit_binds_(format, false) || mapfile_limit_binds_(format, true) ||
           mapfile_is_enumeration_(format);
}

/* The format that shows the register's own number: no scaling, limits, marker or labels. */
static inline mapfile_format_t mapfile_bare_(const mapfile_format_t *format)
{
    return (mapfile_format_t){.type = format->type,
                              .order = format->order,
                              .bit = format->bit,
                              .length = format->length,
                              .width = format->width};
}

/* A raw number as it is shown, even if it is the marker for "no value". Returns `out`. */
const char *mapfile_raw_text_(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                              uint64_t raw);

/* Reads a number as it is shown. It takes no label, and checks only that the type can hold it. */
bool mapfile_parse_raw_(uint64_t *raw, const mapfile_format_t *format, const char *text,
                        mapfile_error_t *error);

/* mapfile_parse_value() for a cell of a map file, where a number is never taken for a label. */
bool mapfile_parse_cell_(uint16_t *registers, const mapfile_format_t *format, const char *text,
                         mapfile_error_t *error);

#endif
