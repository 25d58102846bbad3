/* The cells of format 2 that say what a number means: divisor, offset, limits, marker and labels.
 */
#include "mapfile_decimal.h"
#include "mapfile_integer.h"
#include "mapfile_reading.h"

#include <stdlib.h>
#include <string.h>

/* The scale takes in a divisor where that is exact, as 10 is and 60 is not. */
static bool read_divisor(mapfile_format_t *format, const char *cell, mapfile_error_t *error)
{
    decimal_t number;
    mapfile_scale_t divisor;
    if (*cell == '\0') {
        return true;
    }
    if (!mapfile_decimal_read_(&number, cell, false) ||
        !mapfile_decimal_to_scale_(&divisor, &number)) {
        return FAIL(error, "divisor " QUOTED " is not usable: write a number such as 60, %s", cell,
                    SCALE_RANGE);
    }
    decimal_t quotient = mapfile_decimal_of_scale_(format->scale);
    if (!mapfile_decimal_divide_(&quotient, divisor) ||
        !mapfile_decimal_to_scale_(&format->scale, &quotient)) {
        const int64_t sign = divisor.digits < 0 ? -1 : 1;
        format->scale.digits = sign * (format->scale.digits != 0 ? format->scale.digits : 1);
        format->divisor = (mapfile_scale_t){sign * divisor.digits, divisor.exponent};
    }
    if (format->scale.digits == 1 && format->scale.exponent == 0) {
        format->scale.digits = 0;
    }
    return true;
}

static bool read_offset(mapfile_format_t *format, const char *cell, mapfile_error_t *error)
{
    decimal_t number;
    return *cell == '\0' ||
           (mapfile_decimal_read_(&number, cell, false) &&
            (number.count == 0 || mapfile_decimal_to_scale_(&format->offset, &number))) ||
           FAIL(error, "offset " QUOTED " is not usable: write a number such as -40, %s", cell,
                SCALE_RANGE);
}

static bool check_type(const mapfile_format_t *format, char *const cells[COLUMN_COUNT],
                       mapfile_error_t *error)
{
    const bool is_scaled =
        format->scale.digits != 0 || format->divisor.digits != 0 || format->offset.digits != 0;
    const bool has_limits = *cells[COLUMN_MIN] != '\0' || *cells[COLUMN_MAX] != '\0';
    if ((format->type == FRL_TYPE_BIT || format->type == FRL_TYPE_TEXT) &&
        (is_scaled || has_limits || *cells[COLUMN_NO_VALUE] != '\0')) {
        return FAIL(error, "a %s has no divisor, offset, min, max or no_value: leave them out",
                    frl_type_name(format->type));
    }
    return *cells[COLUMN_LABELS] == '\0' ||
           (format->type != FRL_TYPE_TEXT && !mapfile_is_float_(format->type)) ||
           FAIL(error, "only integers and bits have labels: leave them out");
}

static bool read_limit(mapfile_raw_t *limit, const mapfile_format_t *format, const char *title,
                       const char *cell, mapfile_error_t *error)
{
    decimal_t number;
    limit->is_set = *cell != '\0';
    if (limit->is_set && !mapfile_decimal_read_(&number, cell, true)) {
        return FAIL(error, "%s " QUOTED " is not a number: write it as 1234 or -21.5", title, cell);
    }
    return !limit->is_set || mapfile_parse_raw_(&limit->raw, format, cell, error) ||
           FAIL(error, "%s: %s", title, error->message);
}

static bool read_limits(mapfile_format_t *format, char *const cells[COLUMN_COUNT],
                        mapfile_error_t *error)
{
    if (!read_limit(&format->min, format, "min", cells[COLUMN_MIN], error) ||
        !read_limit(&format->max, format, "max", cells[COLUMN_MAX], error)) {
        return false;
    }
    if (!format->min.is_set) {
        return true;
    }
    uint16_t least[MAPFILE_MAX_REGISTERS] = {0};
    mapfile_put_raw(least, format, format->min.raw);
    return mapfile_allows(format, least) ||
           FAIL(error, "min " QUOTED " is above max " QUOTED ": swap them", cells[COLUMN_MIN],
                cells[COLUMN_MAX]);
}

/* The register's own number. Manuals write the marker of an i16 as -32768, 0x8000 or 32768, and
 * that of a float as a number or as its bits in hex. */
static bool read_unscaled(uint64_t *raw, const mapfile_format_t *format, const char *text,
                          mapfile_error_t *error)
{
    const mapfile_format_t bare = mapfile_bare_(format);
    const mapfile_format_t bits = {.type = FRL_TYPE_U64, .width = (uint8_t)mapfile_bits_(format)};
    mapfile_error_t unheard;
    return mapfile_parse_raw_(raw, &bare, text, error) ||
           mapfile_parse_raw_(raw, &bits, text, &unheard);
}

static bool read_marker(mapfile_format_t *format, const char *cell, mapfile_error_t *error)
{
    format->no_value.is_set = *cell != '\0';
    return *cell == '\0' || read_unscaled(&format->no_value.raw, format, cell, error) ||
           FAIL(error, "no_value: %s", error->message);
}

static bool read_label(mapfile_label_t *label, const mapfile_format_t *format, char *pair,
                       struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    char *equals = strchr(pair, '=');
    if (equals == NULL || *mapfile_trim_(equals + 1) == '\0') {
        return FAIL(error, QUOTED " is not a number and a text: write them as 0=Off; 1=On", pair);
    }
    *equals = '\0';
    mapfile_make_plain_(pair);
    if (!read_unscaled(&label->raw, format, mapfile_trim_(pair), error)) {
        return false;
    }
    label->text = mapfile_keep_text_(chunks, "label", equals + 1, MAPFILE_MAX_NAME, error);
    return label->text != NULL;
}

static int compare_labels(const void *one, const void *other)
{
    const uint64_t first = ((const mapfile_label_t *)one)->raw;
    const uint64_t second = ((const mapfile_label_t *)other)->raw;
    return (first > second) - (first < second);
}

static bool keep_labels(mapfile_format_t *format, mapfile_label_t *labels, size_t count,
                        struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    qsort(labels, count, sizeof *labels, compare_labels);
    for (size_t i = 1; i < count; i++) {
        if (labels[i - 1].raw == labels[i].raw) {
            return FAIL(error, QUOTED " and " QUOTED " have the same number: remove one",
                        labels[i - 1].text, labels[i].text);
        }
    }
    format->labels = mapfile_copy_(chunks, labels, count * sizeof *labels);
    format->label_count = count;
    return format->labels != NULL || FAIL_FOR_MEMORY(error);
}

static bool read_labels(mapfile_format_t *format, char *cell, struct mapfile_chunk **chunks,
                        mapfile_error_t *error)
{
    mapfile_label_t labels[MAPFILE_MAX_LABELS];
    size_t count = 0;
    size_t bytes = 0;
    while (*cell != '\0') {
        char *pair = cell;
        cell += strcspn(cell, ";\n");
        if (*cell != '\0') {
            *cell++ = '\0';
        }
        pair = mapfile_trim_(pair);
        if (*pair == '\0') {
            continue;
        }
        if (count < MAPFILE_MAX_LABELS &&
            !read_label(&labels[count], format, pair, chunks, error)) {
            return false;
        }
        bytes += count < MAPFILE_MAX_LABELS ? strlen(labels[count].text) : 0U;
        if (++count > MAPFILE_MAX_LABELS || bytes > MAPFILE_MAX_LABEL_BYTES) {
            return FAIL(error, "a point has at most %d, of %d bytes in all: leave some out",
                        MAPFILE_MAX_LABELS, MAPFILE_MAX_LABEL_BYTES);
        }
    }
    return count == 0 || keep_labels(format, labels, count, chunks, error);
}

bool mapfile_read_meaning_(mapfile_format_t *format, char *const cells[COLUMN_COUNT],
                           struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    return read_divisor(format, cells[COLUMN_DIVISOR], error) &&
           read_offset(format, cells[COLUMN_OFFSET], error) && check_type(format, cells, error) &&
           read_limits(format, cells, error) &&
           read_marker(format, cells[COLUMN_NO_VALUE], error) &&
           (read_labels(format, cells[COLUMN_LABELS], chunks, error) ||
            FAIL(error, "labels: %s", error->message));
}
