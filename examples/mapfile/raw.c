/* A value's own bits: where they lie in registers, and which of them are labelled or allowed. */
#include "mapfile_integer.h"

#include <math.h>

uint16_t mapfile_registers(const mapfile_format_t *format)
{
    return (uint16_t)((mapfile_bits_(format) + 15U) / 16U);
}

bool mapfile_suits_wide_registers(const mapfile_format_t *format)
{
    return format->type != FRL_TYPE_TEXT && mapfile_registers(format) % 2U == 0U;
}

unsigned mapfile_bits_(const mapfile_format_t *format)
{
    switch (format->type) {
    case FRL_TYPE_BIT:
        return 1;
    case FRL_TYPE_U8_HIGH:
    case FRL_TYPE_U8_LOW:
        return 8;
    case FRL_TYPE_TEXT:
        return 16U * ((format->length + 1U) / 2U);
    default:
        return format->width != 0 ? format->width : 16U * FRL_TYPE_REGISTERS(format->type);
    }
}

uint16_t mapfile_mask(const mapfile_format_t *format)
{
    const unsigned bits = mapfile_bits_(format);
    const bool is_part = bits < 16U && format->type != FRL_TYPE_TEXT;
    return (uint16_t)(is_part ? ((1U << bits) - 1U) << mapfile_shift_(format) : WHOLE_REGISTER);
}

/* Which register holds the 16 bits of that significance, counted from the least. */
static size_t register_of(const mapfile_format_t *format, size_t significance)
{
    const bool is_low_first = format->order == FRL_CDAB || format->order == FRL_DCBA;
    return is_low_first ? significance : mapfile_registers(format) - 1U - significance;
}

static uint16_t in_byte_order(const mapfile_format_t *format, uint16_t word)
{
    const bool is_swapped = format->order == FRL_BADC || format->order == FRL_DCBA;
    return (uint16_t)(is_swapped ? word << 8 | word >> 8 : word);
}

uint64_t mapfile_raw(const mapfile_format_t *format, const uint16_t *registers)
{
    if (mapfile_is_part_(format)) {
        return (unsigned)(registers[0] & mapfile_mask(format)) >> mapfile_shift_(format);
    }
    uint64_t raw = 0;
    for (size_t i = mapfile_registers(format); i-- > 0;) {
        raw = raw << 16 | in_byte_order(format, registers[register_of(format, i)]);
    }
    return raw;
}

void mapfile_put_raw(uint16_t *registers, const mapfile_format_t *format, uint64_t raw)
{
    if (mapfile_is_part_(format)) {
        const unsigned mask = mapfile_mask(format);
        registers[0] = (uint16_t)((registers[0] & ~mask) | (raw << mapfile_shift_(format) & mask));
        return;
    }
    for (size_t i = 0; i < mapfile_registers(format); i++, raw >>= 16) {
        registers[register_of(format, i)] = in_byte_order(format, (uint16_t)raw);
    }
}

double mapfile_float_(const mapfile_format_t *format, uint64_t raw)
{
    frl_value_t value = {.u64 = raw};
    if (format->type == FRL_TYPE_F64) {
        return value.f64;
    }
    value.u32 = (uint32_t)raw;
    return value.f32;
}

bool mapfile_has_value(const mapfile_format_t *format, const uint16_t *registers)
{
    if (!format->no_value.is_set) {
        return true;
    }
    const uint64_t raw = mapfile_raw(format, registers);
    if (mapfile_is_float_(format->type) && isnan(mapfile_float_(format, format->no_value.raw))) {
        return !isnan(mapfile_float_(format, raw)); /* devices differ in the NaN that they send */
    }
    return raw != format->no_value.raw;
}

const char *mapfile_label(const mapfile_format_t *format, const uint16_t *registers)
{
    for (size_t i = 0; i < format->label_count; i++) {
        if (format->labels[i].raw == mapfile_raw(format, registers)) {
            return format->labels[i].text;
        }
    }
    return NULL;
}

/* False if either is a NaN. */
static bool is_at_most(const mapfile_format_t *format, uint64_t raw, uint64_t limit)
{
    if (mapfile_is_float_(format->type)) {
        return mapfile_float_(format, raw) <= mapfile_float_(format, limit);
    }
    const uint64_t sign = mapfile_is_signed_(format->type) ? mapfile_all_ones_(format) / 2 + 1 : 0;
    return (raw ^ sign) <= (limit ^ sign);
}

bool mapfile_allows(const mapfile_format_t *format, const uint16_t *registers)
{
    if (!mapfile_has_rules_(format) || mapfile_label(format, registers) != NULL) {
        return true;
    }
    const uint64_t raw = mapfile_raw(format, registers);
    const mapfile_raw_t lowest = mapfile_lowest_(format);
    const mapfile_raw_t highest = mapfile_highest_(format);
    return !mapfile_is_enumeration_(format) &&
           (!lowest.is_set || is_at_most(format, lowest.raw, raw)) &&
           (!highest.is_set || is_at_most(format, raw, highest.raw));
}
