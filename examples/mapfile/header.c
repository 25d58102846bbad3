/* Finds the row of column titles, which also tells the separator. */
#include "mapfile_reading.h"

#include <stdlib.h>
#include <string.h>

#define MAX_HEADER_LINE 100UL
#define IMPORT_ADVICE "have `ferrule import` make a map of this file"
#define REQUIRED_COLUMNS (COLUMN_TYPE + 1)

const char *const mapfile_column_titles_[COLUMN_COUNT] = {
    "name",     "address", "type",      "order",   "scale",       "unit", "access",
    "value",    "device",  "period",    "divisor", "offset",      "min",  "max",
    "no_value", "labels",  "direction", "on_loss", "description",
};

/* What one line gives if it is read as the header. */
typedef struct {
    header_t header;
    csv_cursor_t start;
    unsigned long line;
    unsigned long format; /* as declared above it, or 0 */
    int required;         /* how many of those columns it has */
    column_t doubled;     /* or COLUMN_COUNT */
} candidate_t;

column_t mapfile_column_(const char *title)
{
    const mapfile_keyword_t word = mapfile_keyword_(title + (*title == '#'));
    int column = 0;
    while (column < COLUMN_COUNT &&
           strcmp(word.text, mapfile_keyword_(mapfile_column_titles_[column]).text) != 0) {
        column++;
    }
    return (column_t)column;
}

unsigned long mapfile_declared_format_(const char *text)
{
    static const char prefix[] = "ferrulemapformat";
    char cell[2 * sizeof FORMAT_2_LINE];
    text += strspn(text, " \t,;\"#");
    (void)snprintf(cell, sizeof cell, "%.*s", (int)strcspn(text, ",;\t\"\n"), text);
    const mapfile_keyword_t word = mapfile_keyword_(cell);
    const bool is_declaration = strncmp(word.text, prefix, sizeof prefix - 1) == 0;
    return is_declaration ? strtoul(word.text + sizeof prefix - 1, NULL, 10) : 0;
}

static candidate_t try_line(csv_cursor_t cursor, csv_record_t *record, unsigned long format)
{
    candidate_t found = {.start = cursor, .line = cursor.line, .doubled = COLUMN_COUNT};
    found.format = format;
    found.header.is_format_2 = format == 2;
    mapfile_error_t unheard;
    if (!mapfile_read_record_(&cursor, record, &unheard)) {
        return found;
    }
    char *next = record->cells;
    found.header.width = record->count;
    for (size_t position = 1; position <= record->count; position++) {
        const char *title = mapfile_take_cell_(&next);
        const column_t column = mapfile_column_(title);
        if (column >= (format == 2 ? COLUMN_COUNT : FORMAT_1_COLUMNS)) {
            continue;
        }
        if (found.header.position[column] != 0) {
            found.doubled = column;
        } else {
            found.header.position[column] = position;
            found.required += column < REQUIRED_COLUMNS;
        }
    }
    return found;
}

static candidate_t best_line(csv_cursor_t cursor, csv_record_t *record)
{
    candidate_t best = {.line = 1};
    unsigned long format = 0;
    while (best.required < REQUIRED_COLUMNS && *cursor.at != '\0' &&
           cursor.line <= MAX_HEADER_LINE) {
        for (const char *separator = ",;\t"; *separator != '\0'; separator++) {
            cursor.separator = *separator;
            const candidate_t candidate = try_line(cursor, record, format);
            best = candidate.required > best.required ? candidate : best;
        }
        format = format != 0 ? format : mapfile_declared_format_(cursor.at);
        mapfile_skip_line_(&cursor);
    }
    return best;
}

bool mapfile_find_header_(csv_cursor_t *cursor, csv_record_t *record, header_t *header,
                          mapfile_error_t *error)
{
    const candidate_t best = best_line(*cursor, record);
    if (best.format > 2) {
        return FAIL(error, "line %lu: this is a map of format %lu: it needs a later Ferrule",
                    best.line, best.format);
    }
    if (best.required == 0) {
        return FAIL(
            error,
            "line 1: no header in the first %lu lines: start the table with the titles "
            "name, address and type, separated by commas, semicolons or tabs; or " IMPORT_ADVICE,
            MAX_HEADER_LINE);
    }
    for (int column = 0; column < REQUIRED_COLUMNS; column++) {
        if (best.header.position[column] == 0) {
            return FAIL(error,
                        "line %lu: the header has no column \"%s\": give a column that title, "
                        "or " IMPORT_ADVICE,
                        best.line, mapfile_column_titles_[column]);
        }
    }
    if (best.doubled != COLUMN_COUNT) {
        return FAIL(error, "line %lu: two columns have the title \"%s\": rename or remove one",
                    best.line, mapfile_column_titles_[best.doubled]);
    }
    *header = best.header;
    *cursor = best.start;
    return mapfile_read_record_(cursor, record, error);
}
