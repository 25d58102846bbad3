#include "values.h"

#include "output.h"

#include <string.h>

/* Register `index` of the value as if its order were ABCD. */
static unsigned register_in_order(const value_t *value, size_t index)
{
    const mapfile_format_t *format = value->format;
    const bool is_low_first =
        format->type != FRL_TYPE_TEXT && (format->order == FRL_CDAB || format->order == FRL_DCBA);
    const unsigned word =
        value->registers[is_low_first ? mapfile_registers(format) - 1U - index : index];
    return format->order == FRL_BADC || format->order == FRL_DCBA ? word % 256U * 256U + word / 256U
                                                                  : word;
}

/* Appends the lowest `width` bits, `digit_bits` to a digit, and returns the new end. */
static char *put_digits(char *out, unsigned bits, unsigned width, unsigned digit_bits)
{
    for (unsigned left = (width + digit_bits - 1U) / digit_bits; left > 0U; left--) {
        *out++ = "0123456789ABCDEF"[bits >> (left - 1U) * digit_bits & ((1U << digit_bits) - 1U)];
    }
    *out = '\0';
    return out;
}

static const char *bits_text(char out[VALUE_SIZE], const value_t *value, bool is_hex)
{
    const unsigned digit_bits = is_hex ? 4U : 1U;
    unsigned mask = mapfile_mask(value->format);
    char *end = out + snprintf(out, VALUE_SIZE, is_hex ? "0x" : "0b");
    if (mask == 0xFFFFU) {
        for (size_t i = 0; i < mapfile_registers(value->format); i++) {
            end = put_digits(end, register_in_order(value, i), 16, digit_bits);
        }
        return out;
    }
    unsigned bits = value->registers[0] & mask;
    unsigned width = 0;
    for (; mask != 0U; mask /= 2U) {
        bits /= mask % 2U == 0U ? 2U : 1U;
        width += mask % 2U;
    }
    put_digits(end, bits, width, digit_bits);
    return out;
}

const char *value_text(char out[VALUE_SIZE], const settings_t *settings, const value_t *value)
{
    return (settings->hex || settings->binary) && value->format->type != FRL_TYPE_BIT
               ? bits_text(out, value, settings->hex)
               : mapfile_value_text(out, value->format, value->registers);
}

const char *value_words(char out[VALUE_SIZE], const settings_t *settings, const value_t *value)
{
    return value_text(out, settings, value);
}

const char *value_unit(const settings_t *settings, const mapfile_point_t *point)
{
    return settings->hex || settings->binary ? "" : point->unit;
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
        printf("%s\t", value_unit(settings, value->point));
    }
    puts(value_words(text, settings, value));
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
        output_json_member("unit", value->point->unit);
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
