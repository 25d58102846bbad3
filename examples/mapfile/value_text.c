/* From registers to text and JSON. */
#include "mapfile_decimal.h"
#include "mapfile_integer.h"
#include "mapfile_support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define F64_DIGITS 17
#define STEP_DIGITS 3 /* shown of a step that has no exact decimal, such as 1/60 */
#define ESCAPE_SIZE sizeof "\\u0000"

static const char *integer_text(char *out, const mapfile_format_t *format, uint64_t raw)
{
    const bool negative = mapfile_is_negative_(format, raw);
    decimal_t number =
        mapfile_decimal_(negative ? mapfile_all_ones_(format) - raw + 1 : raw, negative);
    mapfile_decimal_multiply_(&number, format->scale);
    if (format->divisor.digits != 0) {
        decimal_t step = mapfile_decimal_of_scale_(format->scale);
        (void)mapfile_decimal_divide_(&step, format->divisor);
        (void)mapfile_decimal_divide_(&number, format->divisor);
        mapfile_decimal_round_at_(&number, mapfile_decimal_size_(&step) - STEP_DIGITS);
    }
    mapfile_decimal_add_(&number, format->offset);
    return mapfile_decimal_text_(out, &number, false);
}

static bool reads_as(const char *text, const mapfile_format_t *format, double value)
{
    return (format->type == FRL_TYPE_F32 ? strtof(text, NULL) : strtod(text, NULL)) == value;
}

/* A divisor or an offset leaves many digits, of which few tell one float from the next. */
static decimal_t shortest(const decimal_t *shown, const mapfile_format_t *format, double value)
{
    decimal_t rounded = *shown;
    for (int digits = 1; digits < DECIMAL_MAX_WRITTEN; digits++) {
        char text[DECIMAL_TEXT_SIZE];
        rounded = *shown;
        mapfile_decimal_round_at_(&rounded, mapfile_decimal_size_(shown) - digits);
        decimal_t unscaled = rounded;
        (void)mapfile_decimal_unscale_(&unscaled, format);
        if (reads_as(mapfile_decimal_text_(text, &unscaled, true), format, value)) {
            break;
        }
    }
    return rounded;
}

static const char *float_text(char *out, const mapfile_format_t *format, double value)
{
    if (!isfinite(value)) {
        const char *infinity = (value < 0) != (format->scale.digits < 0) ? "-inf" : "inf";
        (void)snprintf(out, MAPFILE_VALUE_SIZE, "%s", isnan(value) ? "nan" : infinity);
        return out;
    }
    for (int digits = 1; digits <= F64_DIGITS; digits++) {
        (void)snprintf(out, MAPFILE_VALUE_SIZE, "%.*e", digits - 1, value);
        if (reads_as(out, format, value)) {
            break;
        }
    }
    decimal_t number;
    (void)mapfile_decimal_read_(&number, out, false);
    mapfile_decimal_multiply_(&number, format->scale);
    if (format->divisor.digits != 0 || format->offset.digits != 0) {
        (void)mapfile_decimal_divide_(&number, format->divisor);
        mapfile_decimal_add_(&number, format->offset);
        number = shortest(&number, format, value);
    }
    return mapfile_decimal_text_(out, &number, true);
}

const char *mapfile_raw_text_(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                              uint64_t raw)
{
    return mapfile_is_float_(format->type) ? float_text(out, format, mapfile_float_(format, raw))
                                           : integer_text(out, format, raw);
}

/* Writes the first character of `text` to `out`, with a final 0, and says how many bytes it took.
 */
typedef size_t (*escape_fn)(char out[ESCAPE_SIZE], const char *text);

static size_t copy_character(char out[ESCAPE_SIZE], const char *text, size_t length, bool escaped)
{
    (void)snprintf(out, ESCAPE_SIZE, "%s%.*s", escaped ? "\\" : "", (int)length, text);
    return length;
}

static size_t escape_as_text(char out[ESCAPE_SIZE], const char *text)
{
    const size_t length = mapfile_printable_(text);
    if (length == 0 || mapfile_blank_(text) > 1) {
        (void)snprintf(out, ESCAPE_SIZE, "\\x%02X", (unsigned char)*text);
        return 1;
    }
    return copy_character(out, text, length, *text == '\\');
}

static size_t escape_as_json(char out[ESCAPE_SIZE], const char *text)
{
    if (mapfile_printable_(text) > 0) {
        return copy_character(out, text, mapfile_printable_(text), *text == '\\' || *text == '"');
    }
    uint32_t code = 0;
    const size_t length = mapfile_character_(text, &code);
    (void)snprintf(out, ESCAPE_SIZE, "\\u%04x",
                   (uint16_t)(length > 0 ? code : (unsigned char)*text));
    return length > 0 ? length : 1;
}

/* Returns the end of what it wrote. */
static char *escape_registers(char *out, const mapfile_format_t *format, const uint16_t *registers,
                              escape_fn escape)
{
    char bytes[UINT8_MAX + 1] = "";
    for (size_t i = 0; i < mapfile_registers(format); i++) {
        frl_value_from_registers(&bytes[2 * i], &registers[i], FRL_TYPE_TEXT, format->order);
    }
    bytes[format->length] = '\0';
    *out = '\0';
    for (const char *at = bytes; *at != '\0'; out += strlen(out)) {
        at += escape(out, at);
    }
    return out;
}

const char *mapfile_value_text(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                               const uint16_t *registers)
{
    if (format->type == FRL_TYPE_TEXT) {
        escape_registers(out, format, registers, escape_as_text);
        return out;
    }
    if (!mapfile_has_value(format, registers)) {
        return memcpy(out, MAPFILE_NO_VALUE, sizeof MAPFILE_NO_VALUE);
    }
    return mapfile_raw_text_(out, format, mapfile_raw(format, registers));
}

const char *mapfile_value_json(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                               const uint16_t *registers)
{
    if (format->type == FRL_TYPE_TEXT) {
        out[0] = '"';
        memcpy(escape_registers(out + 1, format, registers, escape_as_json), "\"", sizeof "\"");
        return out;
    }
    if (!mapfile_has_value(format, registers) ||
        (mapfile_is_float_(format->type) &&
         !isfinite(mapfile_float_(format, mapfile_raw(format, registers))))) {
        return memcpy(out, "null", sizeof "null");
    }
    return mapfile_value_text(out, format, registers);
}

void mapfile_print_json_string(FILE *out, const char *text)
{
    (void)fputc('"', out);
    while (*text != '\0') {
        char escaped[ESCAPE_SIZE];
        text += escape_as_json(escaped, text);
        (void)fputs(escaped, out);
    }
    (void)fputc('"', out);
}
