/* A rule that is misread lets somebody in. So nothing here is guessed: no cell may be empty, and a
 * column that is not known is an error, since it may be meant to narrow the rules. */
#include "rules.h"

#include "mapfile_reading.h"
#include "options.h"
#include "program.h"
#include "small_file.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MAX_RULES 10000U /* after each row is spread over its units, tables and ranges */
#define MAX_ITEMS 256U   /* in one cell */
#define MAX_ROLE 64U     /* bytes, as in the TLS port */
#define MAX_CELLS 64U
#define MAX_FUNCTION 127U
#define NOTE_TITLES "comment comments note notes remark remarks description"
#define HEADER "role,units,access,table,range"

enum {
    ROLE,
    UNITS,
    ACCESS,
    TABLE,
    RANGE,
    COLUMNS
};

static const char *const titles[COLUMNS] = {"role", "units", "access", "table", "range"};

typedef struct {
    const char *path;
    csv_cursor_t cursor;
    unsigned long line; /* where the record starts */
    csv_record_t record;
    char *cells[MAX_CELLS];
    size_t cell_count; /* without the empty ones at the end */
    size_t position[COLUMNS];
    bool is_titled[MAX_CELLS];
    frl_rule_t rules[MAX_RULES];
    size_t rule_count;
} reader_t;

typedef struct {
    uint32_t first;
    uint32_t last;
} span_t;

typedef struct {
    span_t items[MAX_ITEMS];
    size_t count;
} spans_t;

static void PROGRAM_PRINTF(2) __attribute__((noreturn))
refuse(const reader_t *reader, const char *format, ...)
{
    char cause[sizeof(mapfile_error_t)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    program_log("%s: line %lu: %s", reader->path, reader->line, cause);
    exit(PROGRAM_MISUSED);
}

const char *rules_table_name(unsigned area)
{
    return area == FRL_FILES      ? "file"
           : area == FRL_FUNCTION ? "function"
                                  : frl_table_name((frl_table_t)area);
}

/* ---- Records ---- */

static void read_cells(reader_t *reader)
{
    mapfile_error_t error;
    char *next = reader->record.cells;
    if (!mapfile_read_record_(&reader->cursor, &reader->record, &error)) {
        refuse(reader, "%s", error.message);
    }
    reader->cell_count = 0;
    for (size_t i = 0; i < reader->record.count; i++) {
        char *cell = mapfile_take_cell_(&next);
        if (i < MAX_CELLS) {
            reader->cells[i] = cell;
        } else if (*cell != '\0') {
            refuse(reader, "there are more than %u cells", MAX_CELLS);
        }
        reader->cell_count = *cell != '\0' ? i + 1 : reader->cell_count;
    }
}

/* Excel's sep= line ahead of the header counts as one. */
static bool is_comment(const char *line, bool is_header)
{
    while (*line != '\n' && mapfile_blank_(line) > 0) {
        line += mapfile_blank_(line);
    }
    return *line == '#' || (is_header && strncmp(line, "sep=", strlen("sep=")) == 0);
}

/* Passes over empty rows and comments, and returns false at the end. Until the
 * header has been found, each line's first comma, semicolon or tab is the separator. */
static bool next_record(reader_t *reader, bool is_header)
{
    csv_cursor_t *cursor = &reader->cursor;
    while (*cursor->at != '\0') {
        const size_t length = strcspn(cursor->at, "\n");
        const char mark = cursor->at[strcspn(cursor->at, ",;\t\n")];
        reader->line = cursor->line;
        if (is_comment(cursor->at, is_header)) {
            cursor->at += length + (cursor->at[length] == '\n' ? 1U : 0U);
            cursor->line++;
            continue;
        }
        if (is_header) {
            cursor->separator = (char)(mark == ';' || mark == '\t' ? mark : ',');
        }
        read_cells(reader);
        if (reader->cell_count > 0 && reader->cells[0][0] != '#') {
            return true;
        }
    }
    return false;
}

static void note_title(reader_t *reader, size_t position, bool is_found[COLUMNS])
{
    const mapfile_keyword_t word = mapfile_keyword_(reader->cells[position]);
    size_t column = 0;
    while (column < COLUMNS && strcmp(word.text, titles[column]) != 0) {
        column++;
    }
    reader->is_titled[position] = word.text[0] != '\0';
    if (column < COLUMNS && is_found[column]) {
        refuse(reader, "the column %s is there twice", titles[column]);
    }
    if (column < COLUMNS) {
        is_found[column] = true;
        reader->position[column] = position;
    } else if (word.text[0] != '\0' && !mapfile_is_among_(word.text, NOTE_TITLES)) {
        refuse(reader, QUOTED " is no column: the file starts with " HEADER ", and comments with #",
               reader->cells[position]);
    }
}

static void read_header(reader_t *reader)
{
    bool is_found[COLUMNS] = {false};
    if (!next_record(reader, true)) {
        refuse(reader, "the file is empty: it starts with " HEADER);
    }
    for (size_t i = 0; i < reader->cell_count; i++) {
        note_title(reader, i, is_found);
    }
    for (size_t column = 0; column < COLUMNS; column++) {
        if (!is_found[column]) {
            refuse(reader, "the column %s is missing: the file starts with " HEADER,
                   titles[column]);
        }
    }
}

/* ---- Cells ---- */

static char *cell_of(const reader_t *reader, size_t column)
{
    const size_t position = reader->position[column];
    if (position >= reader->cell_count || reader->cells[position][0] == '\0') {
        refuse(reader, "the %s cell is empty%s", titles[column],
               column == ACCESS ? "" : ": write * for any");
    }
    return reader->cells[position];
}

static void warn_of_twin(const reader_t *reader, const char *role)
{
    for (size_t i = 0; i < reader->rule_count; i++) {
        const char *other = reader->rules[i].role;
        if (other != NULL && strcasecmp(other, role) == 0) {
            if (strcmp(other, role) != 0) {
                program_log("%s: line %lu: " QUOTED " and " QUOTED " are two roles: case counts",
                            reader->path, reader->line, role, other);
            }
            return;
        }
    }
}

static const char *read_role(const reader_t *reader)
{
    const char *cell = cell_of(reader, ROLE);
    const size_t length = strlen(cell);
    if (length > MAX_ROLE) {
        refuse(reader, "a role has at most %u bytes", MAX_ROLE);
    }
    if (strchr(cell, '\n') != NULL) {
        refuse(reader, "the role runs over several lines: look for a stray quote");
    }
    warn_of_twin(reader, cell);
    return strcmp(cell, "*") == 0 ? NULL : memcpy(program_allocate(length + 1, 1), cell, length);
}

static uint8_t read_access(const reader_t *reader)
{
    const char *cell = cell_of(reader, ACCESS);
    const mapfile_keyword_t word = mapfile_keyword_(cell);
    const bool is_both = mapfile_is_among_(word.text, "readwrite rw");
    const unsigned may = (is_both || mapfile_is_among_(word.text, "read r") ? FRL_MAY_READ : 0U) |
                         (is_both || mapfile_is_among_(word.text, "write w") ? FRL_MAY_WRITE : 0U);
    if (may == 0U) {
        refuse(reader, "the access is read, write or read-write, not " QUOTED, cell);
    }
    return (uint8_t)may;
}

static span_t read_areas(const reader_t *reader)
{
    const char *cell = cell_of(reader, TABLE);
    const mapfile_keyword_t word = mapfile_keyword_(cell);
    if (strcmp(cell, "*") == 0) {
        return (span_t){FRL_COILS, FRL_INPUT};
    }
    for (unsigned area = FRL_COILS; area <= FRL_FUNCTION; area++) {
        const size_t length = strlen(rules_table_name(area));
        if (strncmp(word.text, rules_table_name(area), length) == 0 &&
            (word.text[length] == '\0' || strcmp(word.text + length, "s") == 0)) {
            return (span_t){area, area};
        }
    }
    refuse(reader, "the table is coil, discrete, input, holding, file, function or *, not " QUOTED,
           cell);
}

/* "17", "1-10" or "1..10". It changes `item`. */
static bool parse_span(char *item, uint32_t max, span_t *span)
{
    char *mark = strpbrk(item, "-.");
    char *last = item;
    if (mark != NULL) {
        if (mark[0] == '.' && mark[1] != '.') {
            return false;
        }
        last = mark + (mark[0] == '.' ? 2 : 1);
        *mark = '\0';
    }
    return number_parse(mapfile_trim_(item), 0, max, &span->first) &&
           number_parse(mapfile_trim_(last), span->first, max, &span->last);
}

/* In "1,000" the comma may separate thousands, and a list would let in address 0. */
static bool may_be_thousands(const char *item)
{
    const char *comma = strchr(item, ',');
    return comma != NULL && strspn(comma + 1, "0123456789") == 3;
}

static void read_spans(const reader_t *reader, size_t column, uint32_t max, spans_t *spans)
{
    char *item = cell_of(reader, column);
    char written[81];
    snprintf(written, sizeof written, "%s", item);
    mapfile_make_plain_(item);
    spans->items[0] = (span_t){0, max};
    spans->count = strcmp(item, "*") == 0 ? 1 : 0;
    for (item = spans->count == 0 ? item : NULL; item != NULL; spans->count++) {
        char *comma = strchr(item, ',');
        if (may_be_thousands(item)) {
            refuse(reader,
                   QUOTED " is one number or two: leave out the comma, or put a space after it",
                   written);
        }
        if (comma != NULL) {
            *comma = '\0';
        }
        if (spans->count == MAX_ITEMS || !parse_span(item, max, &spans->items[spans->count])) {
            refuse(reader,
                   "the %s cell takes *, or up to %u numbers from 0 to %lu and ranges such as "
                   "10-19, not " QUOTED,
                   titles[column], MAX_ITEMS, (unsigned long)max, written);
        }
        item = comma != NULL ? comma + 1 : NULL;
    }
}

/* ---- Rows ---- */

static void add_rules(reader_t *reader, frl_rule_t rule, const spans_t *units,
                      const spans_t *ranges)
{
    for (size_t i = 0; i < units->count * ranges->count; i++) {
        const span_t *unit = &units->items[i / ranges->count];
        const span_t *range = &ranges->items[i % ranges->count];
        if (reader->rule_count == MAX_RULES) {
            refuse(reader, "there are more than %u rules, counting each table and range",
                   MAX_RULES);
        }
        rule.first_unit = (uint8_t)unit->first;
        rule.last_unit = (uint8_t)unit->last;
        rule.first = (uint16_t)range->first;
        rule.last = (uint16_t)range->last;
        reader->rules[reader->rule_count++] = rule;
    }
}

static void read_row(reader_t *reader)
{
    spans_t units;
    spans_t ranges;
    frl_rule_t rule = {0};
    for (size_t i = 0; i < reader->cell_count; i++) {
        if (!reader->is_titled[i] && reader->cells[i][0] != '\0') {
            refuse(reader, QUOTED " is in no column: put a cell that holds a list in quotes",
                   reader->cells[i]);
        }
    }
    rule.role = read_role(reader);
    read_spans(reader, UNITS, UINT8_MAX, &units);
    rule.may = read_access(reader);
    const span_t areas = read_areas(reader);
    read_spans(reader, RANGE, areas.first == FRL_FUNCTION ? MAX_FUNCTION : UINT16_MAX, &ranges);
    if ((rule.may & FRL_MAY_WRITE) != 0U && mapfile_is_input_table_((frl_table_t)areas.first)) {
        refuse(reader, "the %s table cannot be written", rules_table_name(areas.first));
    }
    for (uint32_t area = areas.first; area <= areas.last; area++) {
        rule.area = (uint8_t)area;
        add_rules(reader, rule, &units, &ranges);
    }
}

frl_rules_t rules_load(const char *path)
{
    const small_file_t file = small_file_read("--rules", path);
    mapfile_error_t error;
    char *text = mapfile_decode_(file.bytes, file.length, NULL, &error);
    if (text == NULL) {
        /* Only map files can be in another code page. */
        const char *advice = strstr(error.message, ": name its code page");
        program_log("%s: %.*s", path, advice != NULL ? (int)(advice - error.message) : -1,
                    error.message);
        exit(PROGRAM_MISUSED);
    }
    program_at_exit(free, text);

    reader_t *reader = program_allocate(1, sizeof *reader);
    reader->path = path;
    reader->line = 1;
    reader->cursor = (csv_cursor_t){.at = text, .line = 1};
    read_header(reader);
    while (next_record(reader, false)) {
        read_row(reader);
    }
    if (reader->rule_count == 0) {
        refuse(reader, "there is no rule, so every request would be refused");
    }
    return (frl_rules_t){reader->rules, reader->rule_count};
}
