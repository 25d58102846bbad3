#include "values.h"

#include "output.h"

#include <string.h>

unsigned value_bits(const mapfile_format_t *format)
{
    unsigned bits = 0;
    for (unsigned mask = mapfile_mask(format); mask != 0U; mask /= 2U) {
        bits += mask % 2U;
    }
    return bits * mapfile_registers(format);
}

/* Appends the lowest `width` bits, `digit_bits` to a digit, and returns the new end. */
static char *put_digits(char *out, uint64_t bits, unsigned width, unsigned digit_bits)
{
    for (unsigned left = (width + digit_bits - 1U) / digit_bits; left > 0U; left--) {
        *out++ = "0123456789ABCDEF"[bits >> (left - 1U) * digit_bits & ((1U << digit_bits) - 1U)];
    }
    *out = '\0';
    return out;
}

static const char *bits_text(char out[VALUE_SIZE], const value_t *value, bool is_hex)
{
    const mapfile_format_t *format = value->format;
    const unsigned digit_bits = is_hex ? 4U : 1U;
    char *end = out + snprintf(out, VALUE_SIZE, is_hex ? "0x" : "0b");
    if (format->type != FRL_TYPE_TEXT) {
        put_digits(end, mapfile_raw(format, value->registers), value_bits(format), digit_bits);
        return out;
    }
    const mapfile_format_t word = {.type = FRL_TYPE_U16, .order = format->order};
    for (size_t i = 0; i < mapfile_registers(format); i++) {
        end = put_digits(end, mapfile_raw(&word, &value->registers[i]), 16, digit_bits);
    }
    return out;
}

const char *value_text(char out[VALUE_SIZE], const settings_t *settings, const value_t *value)
{
    return (settings->hex || settings->binary) && value->format->type != FRL_TYPE_BIT
               ? bits_text(out, value, settings->hex)
               : mapfile_value_text(out, value->format, value->registers);
}

const char *value_unit(const settings_t *settings, const mapfile_point_t *point)
{
    return settings->hex || settings->binary ? "" : point->unit;
}

const char *value_meaning(const settings_t *settings, const value_t *value)
{
    const char *label = mapfile_label(value->format, value->registers);
    if (label != NULL) {
        return label;
    }
    return mapfile_has_value(value->format, value->registers) ? value_unit(settings, value->point)
                                                              : "";
}

static void print_line(const settings_t *settings, const value_t *value)
{
    char text[VALUE_SIZE];
    if (settings->every_ms != 0) {
        printf("%s\t", output_timestamp(text, value->wall_us));
    }
    if (value->shows_device) {
        printf("%u\t", value->device);
    }
    printf("%s\t", value->point->name);
    if (points_in_all_orders(settings)) {
        printf("%s\t", frl_order_name(value->format->order));
    }
    if (settings->map != NULL) {
        printf("%s\t", value_meaning(settings, value));
    }
    puts(value_text(text, settings, value));
}

static void print_json_limit(const char *key, const mapfile_format_t *format, mapfile_raw_t limit)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {0};
    char text[MAPFILE_VALUE_SIZE];
    mapfile_format_t plain = *format;
    plain.no_value.is_set = false;
    if (limit.is_set) {
        mapfile_put_raw(registers, format, limit.raw);
        printf(",\"%s\":%s", key, mapfile_value_json(text, &plain, registers));
    }
}

/* What the map says beyond the number. */
static void print_json_meaning(const value_t *value)
{
    const char *label = mapfile_label(value->format, value->registers);
    output_json_member("unit", value->point->unit);
    if (label != NULL) {
        output_json_member("label", label);
    }
    print_json_limit("min", value->format, value->format->min);
    print_json_limit("max", value->format, value->format->max);
    if (value->point->description != NULL) {
        output_json_member("description", value->point->description);
    }
}

static void print_json(const settings_t *settings, const value_t *value)
{
    char text[MAPFILE_VALUE_SIZE];
    printf("{\"device\":%u", value->device);
    if (settings->every_ms != 0) {
        output_json_member("time", output_timestamp(text, value->wall_us));
    }
    output_json_member("name", value->point->name);
    output_json_member("address", frl_address_format(&value->point->address, FRL_NOTATION_WIRE,
                                                     text, sizeof text));
    output_json_member("type", mapfile_type_text(text, value->format));
    output_json_member("order", frl_order_name(value->format->order));
    if (settings->map != NULL) {
        print_json_meaning(value);
    }
    printf(",\"value\":%s}\n", mapfile_value_json(text, value->format, value->registers));
}

void value_print(const settings_t *settings, const value_t *value)
{
    if (settings->json) {
        print_json(settings, value);
    } else {
        print_line(settings, value);
    }
}
