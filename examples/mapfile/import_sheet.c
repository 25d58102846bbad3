/* A list as rows of cells: its separator, its titles if it has any, and reading on after a broken
 * row. */
#include "import_internal.h"

#include <string.h>

#define MAX_HEADER_LINE 100UL
#define MAX_HEADING_BYTES 60U
#define HEADER_SCORE 3U /* two known titles, one of which may be known only in part */
#define GIVEN_TITLE_SCORE 4U

static const char separators[] = ",;\t|";

void import_rewind(importer_t *importer)
{
    importer->cursor = importer->body;
    importer->heading_tables = importer->first_heading_tables;
    importer->other_header_line = 0;
}

bool import_read_row(importer_t *importer, mapfile_error_t *error)
{
    const csv_cursor_t start = importer->cursor;
    importer->line = start.line;
    importer->count = 0;
    if (!mapfile_read_record_(&importer->cursor, &importer->record, error)) {
        importer->cursor = start;
        mapfile_skip_line_(&importer->cursor);
        return false;
    }
    char *next = importer->record.cells;
    for (size_t i = 0; i < importer->record.count; i++) {
        char *cell = mapfile_take_cell_(&next);
        if (i < MAX_COLUMNS) {
            importer->cells[i] = cell;
            importer->count = *cell != '\0' ? i + 1 : importer->count;
        } else if (*cell != '\0') {
            return FAIL(error, "the row has more than %d cells", MAX_COLUMNS);
        }
    }
    return true;
}

static unsigned tables_in_heading(const char *heading)
{
    static const char *const names[][2] = {
        {"holdingreg", NULL}, {"inputreg", NULL}, {"discreteinput", NULL}, {"fc01", "0x"},
        {"fc02", "1x"},       {"fc03", "4x"},     {"fc04", "3x"},
    };
    const squeezed_t words = mapfile_squeeze_(heading);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strstr(words.text, names[i][0]) != NULL) {
            return mapfile_read_tables_(names[i][1] != NULL ? names[i][1] : heading, false);
        }
    }
    /* A heating coil is no Modbus table, so that word must start the heading. */
    const bool is_table =
        strncmp(words.text, "coils", strlen("coils")) == 0 ||
        mapfile_is_among_(mapfile_title_(heading).stem.text, "coil holding inputstatus");
    return is_table ? mapfile_read_tables_(heading, false) : 0;
}

unsigned import_tables_of_heading(const importer_t *importer)
{
    const char *heading = "";
    size_t filled = 0;
    for (size_t i = 0; i < importer->count; i++) {
        if (*importer->cells[i] != '\0') {
            heading = importer->cells[i];
            filled++;
        }
    }
    if (filled != 1 || strlen(heading) > MAX_HEADING_BYTES) {
        return 0;
    }
    /* "Inputs" and "Registers" name no table, but the coils have ended there. */
    const squeezed_t words = mapfile_squeeze_(heading);
    const bool ends_coils =
        importer->heading_tables == TABLE_BIT(FRL_COILS) &&
        (strstr(words.text, "input") != NULL || strstr(words.text, "register") != NULL);
    const unsigned tables = tables_in_heading(heading);
    return tables == 0 && ends_coils ? ALL_TABLES : tables;
}

static bool has_address(const importer_t *importer)
{
    written_address_t address;
    size_t i = 0;
    while (i < importer->count && !import_parse_address(&address, importer->cells[i], false)) {
        i++;
    }
    return i < importer->count;
}

static bool is_given_title(const importer_t *importer, const title_t *title)
{
    for (size_t i = 0; i < importer->options->column_count; i++) {
        const char *equals = strchr(importer->options->columns[i], '=');
        if (equals != NULL && strcmp(equals, "=none") != 0 && title->whole.text[0] != '\0' &&
            strcmp(mapfile_squeeze_(equals + 1).text, title->whole.text) == 0) {
            return true;
        }
    }
    return false;
}

/* How much the present row looks like titles. */
static unsigned score_titles(const importer_t *importer, bool *names_address)
{
    unsigned score = 0;
    *names_address = false;
    for (size_t i = 0; i < importer->count; i++) {
        const title_t title = mapfile_title_(importer->cells[i]);
        match_t best = MATCHES_NOT;
        for (const title_rule_t *rule = mapfile_title_rules_;
             rule->titles != NULL && title.whole.text[0] != '\0'; rule++) {
            const match_t match = mapfile_match_title_(&title, rule);
            best = match > best ? match : best;
            *names_address |= match == MATCHES_WHOLLY && rule->role == COLUMN_ADDRESS;
        }
        score += is_given_title(importer, &title) ? GIVEN_TITLE_SCORE : (unsigned)best;
    }
    return score;
}

bool import_is_header(const importer_t *importer)
{
    bool names_address = false;
    return importer->count > 1 && !has_address(importer) &&
           score_titles(importer, &names_address) >= HEADER_SCORE && names_address;
}

/* The start of a file as one separator cuts it. */
typedef struct {
    csv_cursor_t header;
    unsigned score;
    csv_cursor_t first_row; /* of those with the most cells in two rows running */
    size_t first_width;
    size_t evenness; /* grows with the rows that have as many cells as the one before */
} trial_t;

static trial_t try_separator(importer_t *importer, const char *text, char separator)
{
    importer->cursor = (csv_cursor_t){text, 1, separator};
    trial_t trial = {.first_row = importer->cursor};
    size_t last_width = 0;
    while (*importer->cursor.at != '\0' && importer->cursor.line <= MAX_HEADER_LINE) {
        const csv_cursor_t start = importer->cursor;
        mapfile_error_t unheard;
        if (!import_read_row(importer, &unheard) || importer->count < 2) {
            continue;
        }
        const size_t width = importer->record.count;
        trial.evenness += width == last_width ? 2 * width : 1;
        last_width = width;
        if (trial.first_width < width && trial.evenness < width) {
            trial.first_row = start;
            trial.first_width = width;
        }
        const bool is_data = has_address(importer);
        if (is_data && trial.score >= HEADER_SCORE) {
            break; /* a later header belongs to a later table */
        }
        bool names_address = false;
        const unsigned score = is_data ? 0 : score_titles(importer, &names_address);
        if (score > trial.score) {
            trial.header = start;
            trial.score = score;
        }
    }
    trial.score = trial.score >= HEADER_SCORE ? trial.score : 0;
    return trial;
}

static bool declares_format_2(const char *text, unsigned long header_line)
{
    csv_cursor_t cursor = {.at = text, .line = 1};
    while (cursor.line < header_line && mapfile_declared_format_(cursor.at) != 2) {
        mapfile_skip_line_(&cursor);
    }
    return cursor.line < header_line;
}

static void read_heading_above_titles(importer_t *importer, const char *text, char separator,
                                      unsigned long header_line)
{
    mapfile_error_t unheard;
    importer->cursor = (csv_cursor_t){text, 1, separator};
    while (*importer->cursor.at != '\0' && importer->cursor.line < header_line) {
        if (import_read_row(importer, &unheard) && importer->count > 0) {
            importer->first_heading_tables = import_tables_of_heading(importer);
        }
    }
}

bool import_find_header(importer_t *importer, const char *text)
{
    trial_t best = try_separator(importer, text, separators[0]);
    for (const char *separator = separators + 1; *separator != '\0'; separator++) {
        const trial_t trial = try_separator(importer, text, *separator);
        if (trial.score > best.score || (best.score == 0 && trial.evenness > best.evenness)) {
            best = trial;
        }
    }
    if (best.score > 0) {
        read_heading_above_titles(importer, text, best.header.separator, best.header.line);
    }
    mapfile_error_t unheard;
    importer->cursor = best.score > 0 ? best.header : best.first_row;
    (void)import_read_row(importer, &unheard);
    importer->width = importer->count;
    for (size_t i = 0; i < importer->width; i++) {
        const char *title = importer->cells[i];
        importer->titles[i] = mapfile_copy_(&importer->map.chunks, title, strlen(title) + 1);
        if (importer->titles[i] == NULL) {
            return false;
        }
    }
    importer->body = (csv_cursor_t){text, 1, importer->cursor.separator};
    if (best.score > 0) {
        importer->header_line = best.header.line;
        importer->body = importer->cursor;
        importer->is_format_2 = declares_format_2(text, best.header.line);
    }
    return true;
}
