/* A map as normalised CSV and as a Markdown table. */
#include "mapfile_decimal.h"
#include "mapfile_reading.h"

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

static void fill_row(row_t *row, const mapfile_point_t *point)
{
    static const char *const access[] = {
        [FRL_READ_WRITE] = "rw", [FRL_READ_ONLY] = "r", [FRL_WRITE_ONLY] = "w"};
    const mapfile_format_t *format = &point->format;
    const decimal_t scale = mapfile_decimal_of_scale_(format->scale);
    const bool has_order = mapfile_registers(format) > 1 || format->order != FRL_ABCD;

    row->value[0] = '\0';
    if (point->value != NULL) {
        mapfile_value_text(row->value, format, point->value);
        protect_spaces(row->value);
    }
    row->cells[COLUMN_NAME] = point->name;
    row->cells[COLUMN_ADDRESS] =
        frl_address_format(&point->address, FRL_NOTATION_WIRE, row->address, sizeof row->address);
    row->cells[COLUMN_TYPE] = mapfile_type_text(row->type, format);
    row->cells[COLUMN_ORDER] = has_order ? frl_order_name(format->order) : "";
    row->cells[COLUMN_SCALE] =
        format->scale.digits != 0 ? mapfile_decimal_text_(row->scale, &scale, false) : "";
    row->cells[COLUMN_UNIT] = point->unit;
    row->cells[COLUMN_ACCESS] = access[point->access];
    row->cells[COLUMN_VALUE] = row->value;
    row->cells[COLUMN_DEVICE] = number_or_nothing(row->device, sizeof row->device, point->device);
    row->cells[COLUMN_PERIOD] =
        number_or_nothing(row->period, sizeof row->period, point->period_ms);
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

static void print_csv_row(FILE *out, const char *const cells[COLUMN_COUNT], bool value_is_number)
{
    for (int column = 0; column < COLUMN_COUNT; column++) {
        mapfile_print_csv_cell(out, cells[column],
                               column == COLUMN_SCALE ||
                                   (column == COLUMN_VALUE && value_is_number));
        (void)fputc(column + 1 < COLUMN_COUNT ? ',' : '\n', out);
    }
}

void mapfile_print_csv(FILE *out, const mapfile_t *map)
{
    print_csv_row(out, mapfile_column_titles_, false);
    for (size_t i = 0; i < map->count; i++) {
        row_t row;
        fill_row(&row, &map->points[i]);
        print_csv_row(out, row.cells,
                      map->points[i].format.type != FRL_TYPE_TEXT &&
                          strcmp(row.value, "-inf") != 0);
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
    for (size_t i = 0; i < map->count; i++) {
        fill_row(&row, &map->points[i]);
        for (int column = 0; column < COLUMN_COUNT; column++) {
            used[column] = used[column] || *row.cells[column] != '\0';
        }
    }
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
