/* From text to registers. */
#include "mapfile_decimal.h"
#include "mapfile_integer.h"
#include "mapfile_support.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static uint64_t largest_magnitude(const mapfile_format_t *format, bool negative)
{
    if (mapfile_is_signed_(format->type)) {
        return mapfile_all_ones_(format) / 2 + negative;
    }
    return negative ? 0 : mapfile_all_ones_(format);
}

static uint64_t raw_of(const mapfile_format_t *format, uint64_t magnitude, bool negative)
{
    return (negative ? 0U - magnitude : magnitude) & mapfile_all_ones_(format);
}

static const char *extreme(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                           bool negative)
{
    return mapfile_raw_text_(out, format,
                             raw_of(format, largest_magnitude(format, negative), negative));
}

static bool refuse_range(const mapfile_format_t *format, const char *text, mapfile_error_t *error)
{
    char from[MAPFILE_VALUE_SIZE];
    char to[MAPFILE_VALUE_SIZE];
    char type[MAPFILE_TYPE_SIZE];
    const bool reversed = format->scale.digits < 0;
    return FAIL(error, "value " QUOTED " does not fit the type %s: write a number from %s to %s",
                text, mapfile_type_text(type, format), extreme(from, format, !reversed),
                extreme(to, format, reversed));
}

static bool refuse_text(const char *text, mapfile_error_t *error)
{
    return FAIL(error,
                "value " QUOTED " is not a number: write it as 1234 or -21.5, with no unit and "
                "no thousands separator",
                text);
}

/* With a scale of 0.0061, no register gives exactly 50, but one gives 50 to the last digit written.
 * With a scale of 0.1, none comes that near to 21.55. */
static bool step_is_finer(const mapfile_format_t *format, const decimal_t *written)
{
    decimal_t step = mapfile_decimal_of_scale_(format->scale);
    (void)mapfile_decimal_divide_(&step, format->divisor);
    return mapfile_decimal_size_(&step) <= (written->exponent < 0 ? written->exponent : 0);
}

static bool parse_integer(uint64_t *raw, const mapfile_format_t *format, const char *text,
                          mapfile_error_t *error)
{
    decimal_t written;
    if (!mapfile_decimal_read_(&written, text, true)) {
        return refuse_text(text, error);
    }
    decimal_t number = written;
    const bool is_whole = mapfile_decimal_unscale_(&number, format) && number.exponent >= 0;
    uint64_t magnitude = 0;
    if (!mapfile_decimal_round_(&number, &magnitude) ||
        magnitude > largest_magnitude(format, number.negative)) {
        return refuse_range(format, text, error);
    }
    *raw = raw_of(format, magnitude, number.negative);
    if (is_whole || step_is_finer(format, &written)) {
        return true;
    }
    /* What a divisor has rounded is taken back as it was shown. */
    char nearest[MAPFILE_VALUE_SIZE];
    char type[MAPFILE_TYPE_SIZE];
    decimal_t shown;
    (void)mapfile_decimal_read_(&shown, mapfile_raw_text_(nearest, format, *raw), false);
    return (shown.count == written.count && shown.exponent == written.exponent &&
            memcmp(shown.digits, written.digits, (size_t)shown.count) == 0) ||
           FAIL(error, "value " QUOTED " lies between two steps of this %s: the nearest is %s",
                text, mapfile_type_text(type, format), nearest);
}

static bool parse_bit(uint64_t *raw, const mapfile_format_t *format, const char *text,
                      mapfile_error_t *error)
{
    const mapfile_keyword_t word = mapfile_keyword_(text);
    *raw = mapfile_is_among_(word.text, "on true yes");
    return *raw == 1 || mapfile_is_among_(word.text, "off false no") ||
           parse_integer(raw, format, text, error) ||
           FAIL(error, "value " QUOTED " is not a bit: write 0 or 1, off or on, false or true",
                text);
}

/* Writes the number before scaling as strtod() reads it, and says whether that is 0, NaN or
 * infinite on purpose. */
static bool unscale_float(char out[DECIMAL_TEXT_SIZE], bool *is_special,
                          const mapfile_format_t *format, const char *text)
{
    const mapfile_keyword_t word = mapfile_keyword_(text);
    decimal_t number;
    *is_special = true;
    if (mapfile_is_among_(word.text, "nan")) {
        (void)snprintf(out, DECIMAL_TEXT_SIZE, "nan");
    } else if (mapfile_is_among_(word.text, "inf +inf infinity +infinity")) {
        const bool negative = (strchr(text, '-') != NULL) != (format->scale.digits < 0);
        (void)snprintf(out, DECIMAL_TEXT_SIZE, "%sinf", negative ? "-" : "");
    } else if (mapfile_decimal_read_(&number, text, false)) {
        (void)mapfile_decimal_unscale_(&number, format);
        *is_special = number.count == 0;
        mapfile_decimal_text_(out, &number, true);
    } else {
        return false;
    }
    return true;
}

static bool parse_float(uint64_t *raw, const mapfile_format_t *format, const char *text,
                        mapfile_error_t *error)
{
    char unscaled[DECIMAL_TEXT_SIZE];
    bool is_special = false;
    if (!unscale_float(unscaled, &is_special, format, text)) {
        return refuse_text(text, error);
    }
    frl_value_t value = {.f64 = strtod(unscaled, NULL)};
    double stored = value.f64;
    if (format->type == FRL_TYPE_F32) {
        value.f32 = strtof(unscaled, NULL);
        stored = value.f32;
    }
    if (!is_special && (isinf(stored) || stored == 0)) {
        return FAIL(error, "value " QUOTED " is too %s for the type %s", text,
                    stored == 0 ? "near to 0" : "large", frl_type_name(format->type));
    }
    *raw = format->type == FRL_TYPE_F32 ? value.u32 : value.u64;
    return true;
}

bool mapfile_parse_raw_(uint64_t *raw, const mapfile_format_t *format, const char *text,
                        mapfile_error_t *error)
{
    if (format->type == FRL_TYPE_BIT) {
        return parse_bit(raw, format, text, error);
    }
    return mapfile_is_float_(format->type) ? parse_float(raw, format, text, error)
                                           : parse_integer(raw, format, text, error);
}

/* Steps over one byte, which may be written as \\ or \xNN. */
static char next_byte(const char **text)
{
    const char *at = *text;
    if (at[0] == '\\' && at[1] == 'x' && isxdigit((unsigned char)at[2]) &&
        isxdigit((unsigned char)at[3])) {
        const char digits[] = {at[2], at[3], '\0'};
        *text += 4;
        return (char)strtoul(digits, NULL, 16);
    }
    *text += at[0] == '\\' && at[1] == '\\' ? 2 : 1;
    return at[0];
}

static bool parse_text(uint16_t *registers, const mapfile_format_t *format, const char *text,
                       mapfile_error_t *error)
{
    char bytes[UINT8_MAX + 1] = "";
    size_t count = 0;
    for (const char *at = text; *at != '\0'; count++) {
        if (count == format->length) {
            return FAIL(error,
                        "value " QUOTED " is longer than its %u bytes: shorten it, or give "
                        "the type more",
                        text, format->length);
        }
        bytes[count] = next_byte(&at);
        if (bytes[count] == '\0') {
            return FAIL(error, "value " QUOTED " holds a 0 byte, which ends a text: leave it out",
                        text);
        }
    }
    for (size_t i = 0; i < mapfile_registers(format); i++) {
        frl_value_to_registers(&registers[i], &bytes[2 * i], FRL_TYPE_TEXT, format->order);
    }
    return true;
}

/* How many labels have that text, in either case. `*raw` is the last one's number. */
static size_t find_label(uint64_t *raw, const mapfile_format_t *format, const char *text)
{
    size_t count = 0;
    for (size_t i = 0; i < format->label_count; i++) {
        if (strcasecmp(format->labels[i].text, text) == 0) {
            *raw = format->labels[i].raw;
            count++;
        }
    }
    return count;
}

static bool refuse_unlabelled(const mapfile_format_t *format, const char *text,
                              mapfile_error_t *error)
{
    mapfile_set_error_(error, "value " QUOTED " is none of this point's: write", text);
    for (size_t i = 0; i < format->label_count; i++) {
        char number[MAPFILE_VALUE_SIZE];
        if (strlen(error->message) > sizeof error->message / 2) {
            return FAIL(error, "%s or one of %zu more", error->message, format->label_count - i);
        }
        mapfile_set_error_(error, "%s%s %s (%s)", error->message, i > 0 ? "," : "",
                           mapfile_raw_text_(number, format, format->labels[i].raw),
                           format->labels[i].text);
    }
    return false;
}

static bool refuse_forbidden(const mapfile_format_t *format, const char *text,
                             mapfile_error_t *error)
{
    char least[MAPFILE_VALUE_SIZE];
    char most[MAPFILE_VALUE_SIZE];
    if (mapfile_is_enumeration_(format)) {
        return refuse_unlabelled(format, text, error);
    }
    mapfile_raw_text_(least, format, format->min.raw);
    mapfile_raw_text_(most, format, format->max.raw);
    if (format->min.is_set && format->max.is_set) {
        return FAIL(error, "value " QUOTED " is outside the limits: write a number from %s to %s",
                    text, least, most);
    }
    return FAIL(error, "value " QUOTED " is outside the limits: write a number of at %s %s", text,
                format->min.is_set ? "least" : "most", format->min.is_set ? least : most);
}

static bool allows_raw(const mapfile_format_t *format, uint64_t raw)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {0};
    mapfile_put_raw(registers, format, raw);
    return mapfile_allows(format, registers);
}

/* A number that is allowed, or else a label. */
static bool parse_allowed(uint64_t *raw, const mapfile_format_t *format, const char *text,
                          mapfile_error_t *error)
{
    const bool is_number = mapfile_parse_raw_(raw, format, text, error);
    if (is_number && allows_raw(format, *raw)) {
        return true;
    }
    const size_t matches = find_label(raw, format, text);
    if (matches > 0) {
        return matches == 1 ||
               FAIL(error, "%zu values have the label " QUOTED ": write the number", matches, text);
    }
    if (is_number) {
        return refuse_forbidden(format, text, error);
    }
    decimal_t number;
    return format->label_count > 0 && !mapfile_decimal_read_(&number, text, true) &&
           refuse_unlabelled(format, text, error);
}

bool mapfile_parse_cell_(uint16_t *registers, const mapfile_format_t *format, const char *text,
                         mapfile_error_t *error)
{
    if (format->type == FRL_TYPE_TEXT) {
        return parse_text(registers, format, text, error);
    }
    uint64_t raw = format->no_value.raw;
    decimal_t number;
    const bool is_marker = format->no_value.is_set && strcasecmp(text, MAPFILE_NO_VALUE) == 0;
    /* A label such as "Off" goes before a bit's own words. */
    const bool is_label = !is_marker && !mapfile_decimal_read_(&number, text, true) &&
                          find_label(&raw, format, text) == 1;
    if (!is_marker && !is_label && !parse_allowed(&raw, format, text, error)) {
        return false;
    }
    mapfile_put_raw(registers, format, raw);
    return true;
}

bool mapfile_parse_value(uint16_t *registers, const mapfile_format_t *format, const char *text,
                         mapfile_error_t *error)
{
    if (format->type == FRL_TYPE_TEXT) {
        return parse_text(registers, format, text, error);
    }
    uint16_t parsed[MAPFILE_MAX_REGISTERS] = {0};
    if (!mapfile_parse_cell_(parsed, format, text, error)) {
        return false;
    }
    if (!mapfile_allows(format, parsed)) {
        return refuse_forbidden(format, text, error); /* the marker for "no value" */
    }
    const uint64_t raw = mapfile_raw(format, parsed);
    uint64_t labelled = raw;
    if (find_label(&labelled, format, text) == 1 && labelled != raw) {
        char number[MAPFILE_VALUE_SIZE];
        mapfile_raw_text_(number, format, labelled);
        return FAIL(error,
                    "value " QUOTED " is a number, and also the label of %s: write +%.80s for the "
                    "number, or +%s for the label",
                    text, number, text, number);
    }
    mapfile_put_raw(registers, format, raw);
    return true;
}
