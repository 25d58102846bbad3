/* A map as normalised CSV and as a Markdown table. */
#include "mapfile_decimal.h"
#include "mapfile_integer.h"
#include "mapfile_reading.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* A point's cells as text. */
typedef struct {
    const char *cells[COLUMN_COUNT];
    char address[FRL_ADDRESS_SIZE];
    char type[MAPFILE_TYPE_SIZE];
    char scale[DECIMAL_TEXT_SIZE];
    char value[MAPFILE_VALUE_SIZE];
    char device[sizeof "255"];
    char period[sizeof "4294967295"];
    char divisor[DECIMAL_TEXT_SIZE];
    char offset[DECIMAL_TEXT_SIZE];
    char min[MAPFILE_VALUE_SIZE];
    char max[MAPFILE_VALUE_SIZE];
    char no_value[MAPFILE_VALUE_SIZE];
    char on_loss[MAPFILE_VALUE_SIZE];
    char labels[MAPFILE_MAX_LABEL_BYTES + MAPFILE_MAX_LABELS * sizeof "; -9223372036854775808="];
} row_t;

static const char *number_or_nothing(char *out, size_t capacity, uint32_t number)
{
    (void)snprintf(out, capacity, "%.0lu", (unsigned long)number);
    return out;
}

/* Loading trims a cell, so a space at either end of a text is written as \x20. */
static void protect_spaces(char value[MAPFILE_VALUE_SIZE])
{
    static const char escape[] = "\\x20";
    size_t length = strlen(value);
    if (length > 0 && value[length - 1] == ' ') {
        memcpy(value + length - 1, escape, sizeof escape);
        length = strlen(value);
    }
    if (value[0] == ' ') {
        memmove(value + sizeof escape - 1, value + 1, length);
        memcpy(value, escape, sizeof escape - 1);
    }
}

static const char *factor_text(char out[DECIMAL_TEXT_SIZE], mapfile_scale_t factor)
{
    const decimal_t number = mapfile_decimal_of_scale_(factor);
    return factor.digits != 0 ? mapfile_decimal_text_(out, &number, false) : "";
}

static const char *value_text(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                              const uint16_t *registers)
{
    if (registers == NULL) {
        return "";
    }
    if (!mapfile_has_value(format, registers) &&
        mapfile_raw(format, registers) != format->no_value.raw) {
        return "nan"; /* another NaN than the marker's */
    }
    mapfile_value_text(out, format, registers);
    protect_spaces(out);
    return out;
}

static const char *limit_text(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                              mapfile_raw_t limit)
{
    return limit.is_set ? mapfile_raw_text_(out, format, limit.raw) : "";
}

/* A NaN is written as its bits, which a simulated device then sends unchanged. */
static const char *marker_text(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format)
{
    const mapfile_format_t bare = mapfile_bare_(format);
    if (mapfile_is_float_(format->type) && isnan(mapfile_float_(format, format->no_value.raw))) {
        (void)snprintf(out, MAPFILE_VALUE_SIZE, "0x%" PRIX64, format->no_value.raw);
        return out;
    }
    return limit_text(out, &bare, format->no_value);
}

static const char *labels_text(row_t *row, const mapfile_format_t *format)
{
    const mapfile_format_t bare = mapfile_bare_(format);
    size_t used = 0;
    row->labels[0] = '\0';
    for (size_t i = 0; i < format->label_count && used < sizeof row->labels; i++) {
        char number[MAPFILE_VALUE_SIZE];
        used += (size_t)snprintf(
            row->labels + used, sizeof row->labels - used, "%s%s=%s", i > 0 ? "; " : "",
            mapfile_raw_text_(number, &bare, format->labels[i].raw), format->labels[i].text);
    }
    return row->labels;
}

/* A text that spells one of the column's two words has its first letter escaped. */
static const char *loss_text(row_t *row, const mapfile_point_t *point)
{
    char text[MAPFILE_VALUE_SIZE];
    const char *value = value_text(text, &point->format, point->loss_value);
    if (mapfile_is_among_(mapfile_keyword_(value).text, "hold zero")) {
        (void)snprintf(row->on_loss, sizeof row->on_loss, "\\x%02X%.1400s", (unsigned char)*value,
                       value + 1);
    } else {
        (void)snprintf(row->on_loss, sizeof row->on_loss, "%s",
                       point->holds_on_loss ? "hold" : value);
    }
    return row->on_loss;
}

static void fill_format_2(row_t *row, const mapfile_point_t *point)
{
    const mapfile_format_t *format = &point->format;
    row->cells[COLUMN_DIVISOR] = factor_text(row->divisor, format->divisor);
    row->cells[COLUMN_OFFSET] = factor_text(row->offset, format->offset);
    row->cells[COLUMN_MIN] = limit_text(row->min, format, format->min);
    row->cells[COLUMN_MAX] = limit_text(row->max, format, format->max);
    row->cells[COLUMN_NO_VALUE] = marker_text(row->no_value, format);
    row->cells[COLUMN_LABELS] = labels_text(row, format);
    row->cells[COLUMN_DIRECTION] = point->is_output && point->access != FRL_WRITE_ONLY ? "out" : "";
    row->cells[COLUMN_ON_LOSS] = loss_text(row, point);
    row->cells[COLUMN_DESCRIPTION] = point->description != NULL ? point->description : "";
}

static void fill_row(row_t *row, const mapfile_point_t *point)
{
    static const char *const access[] = {
        [FRL_READ_WRITE] = "rw", [FRL_READ_ONLY] = "r", [FRL_WRITE_ONLY] = "w"};
    const mapfile_format_t *format = &point->format;
    const bool has_order = mapfile_registers(format) > 1 || format->order != FRL_ABCD;

    fill_format_2(row, point);
    row->cells[COLUMN_NAME] = point->name;
    row->cells[COLUMN_ADDRESS] =
        frl_address_format(&point->address, FRL_NOTATION_WIRE, row->address, sizeof row->address);
    row->cells[COLUMN_TYPE] = mapfile_type_text(row->type, format);
    row->cells[COLUMN_ORDER] = has_order ? frl_order_name(format->order) : "";
    row->cells[COLUMN_SCALE] = factor_text(row->scale, format->scale);
    row->cells[COLUMN_UNIT] = point->unit;
    row->cells[COLUMN_ACCESS] = access[point->access];
    row->cells[COLUMN_VALUE] = value_text(row->value, format, point->value);
    row->cells[COLUMN_DEVICE] = number_or_nothing(row->device, sizeof row->device, point->device);
    row->cells[COLUMN_PERIOD] =
        number_or_nothing(row->period, sizeof row->period, point->period_ms);
}

static void find_used_columns(bool used[COLUMN_COUNT], const mapfile_t *map)
{
    row_t row;
    for (size_t i = 0; i < map->count; i++) {
        fill_row(&row, &map->points[i]);
        for (int column = 0; column < COLUMN_COUNT; column++) {
            used[column] = used[column] || *row.cells[column] != '\0';
        }
    }
}

/* An apostrophe keeps text from being a formula. A spreadsheet that expects semicolons starts a
 * cell after each, whatever our quotes say, so those places are guarded too. */
void mapfile_print_csv_cell(FILE *out, const char *text, bool is_number)
{
    const char *quote = strpbrk(text, ",;\"") != NULL ? "\"" : "";
    (void)fputs(quote, out);
    for (const char *at = text; *at != '\0'; at++) {
        if (!is_number && (at == text || at[-1] == ';') && mapfile_is_formula_(at)) {
            (void)fputc('\'', out);
        }
        if (*at == '"') {
            (void)fputc('"', out);
        }
        (void)fputc(*at, out);
    }
    (void)fputs(quote, out);
}

static bool is_number(column_t column, const char *cell, bool value_is_text)
{
    const bool is_value = column == COLUMN_VALUE || column == COLUMN_ON_LOSS;
    const bool is_numeric = column == COLUMN_SCALE ||
                            (column >= COLUMN_DIVISOR && column <= COLUMN_NO_VALUE) ||
                            (is_value && !value_is_text);
    return is_numeric && strcmp(cell, "-inf") != 0;
}

static void print_csv_row(FILE *out, const char *const cells[COLUMN_COUNT],
                          const bool used[COLUMN_COUNT], bool value_is_text)
{
    for (int column = 0; column < COLUMN_COUNT; column++) {
        if (column < FORMAT_1_COLUMNS || used[column]) {
            (void)fputs(column > 0 ? "," : "", out);
            mapfile_print_csv_cell(out, cells[column],
                                   is_number((column_t)column, cells[column], value_is_text));
        }
    }
    (void)fputc('\n', out);
}

static bool needs_format_2(const mapfile_t *map, const bool used[COLUMN_COUNT])
{
    bool is_needed = false;
    for (int column = FORMAT_1_COLUMNS; column < COLUMN_COUNT; column++) {
        is_needed = is_needed || used[column];
    }
    for (size_t i = 0; i < map->count; i++) {
        is_needed = is_needed || map->points[i].within != NULL;
    }
    return is_needed;
}

void mapfile_print_csv(FILE *out, const mapfile_t *map)
{
    row_t row;
    bool used[COLUMN_COUNT] = {false};
    find_used_columns(used, map);
    if (needs_format_2(map, used)) {
        (void)fputs(FORMAT_2_LINE "\n", out);
    }
    print_csv_row(out, mapfile_column_titles_, used, true);
    for (size_t i = 0; i < map->count; i++) {
        fill_row(&row, &map->points[i]);
        print_csv_row(out, row.cells, used, map->points[i].format.type == FRL_TYPE_TEXT);
    }
}

static void print_markdown_cell(FILE *out, const char *text)
{
    (void)fputc(' ', out);
    for (const char *at = text; *at != '\0'; at++) {
        if (*at == '<' || *at == '>') {
            (void)fputs(*at == '<' ? "&lt;" : "&gt;", out);
        } else if (*at == '&') {
            (void)fputs("&amp;", out);
        } else {
            const bool is_markup = strchr("\\`*_[]|~$", *at) != NULL || strncmp(at, "://", 3) == 0;
            (void)fprintf(out, "%s%c", is_markup ? "\\" : "", *at);
        }
    }
    (void)fputs(" |", out);
}

/* The used columns, with the reference after the wire address. */
static void print_markdown_row(FILE *out, const char *const cells[COLUMN_COUNT],
                               const char *reference, const bool used[COLUMN_COUNT])
{
    (void)fputc('|', out);
    for (int column = 0; column < COLUMN_COUNT; column++) {
        if (used[column]) {
            print_markdown_cell(out, cells[column]);
        }
        if (column == COLUMN_ADDRESS) {
            print_markdown_cell(out, reference);
        }
    }
    (void)fputc('\n', out);
}

void mapfile_print_markdown(FILE *out, const mapfile_t *map)
{
    row_t row;
    bool used[COLUMN_COUNT] = {false};
    const char *rule[COLUMN_COUNT];
    find_used_columns(used, map);
    for (int column = 0; column < COLUMN_COUNT; column++) {
        rule[column] = "---";
    }
    print_markdown_row(out, mapfile_column_titles_, "reference", used);
    print_markdown_row(out, rule, "---", used);
    for (size_t i = 0; i < map->count; i++) {
        char reference[FRL_ADDRESS_SIZE];
        frl_address_format(&map->points[i].address, FRL_NOTATION_REFERENCE, reference,
                           sizeof reference);
        fill_row(&row, &map->points[i]);
        print_markdown_row(out, row.cells, reference, used);
    }
}
