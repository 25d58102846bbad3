/* One row of a list: whether it is a point, and its way through the loader's checks. */
#include "import_internal.h"

#include <string.h>

#define TYPO_RARITY 10U /* more than one address in so many with a letter is no slip */

static bool is_hex_column(const importer_t *importer)
{
    return importer->columns[COLUMN_ADDRESS].says == SAYS_HEX;
}

/* Beside 4x0001, 0x0001 is the first coil and not hex. */
static bool read_address(const importer_t *importer, written_address_t *address, const char *cell)
{
    const bool is_coil = importer->survey.has_x_references && strncmp(cell, "0x", 2) == 0;
    if (!import_parse_address(address, cell + (is_coil ? 2 : 0), is_hex_column(importer))) {
        return false;
    }
    if (is_coil) {
        address->kind = NUMBER_ON_WIRE;
        address->tables = TABLE_BIT(FRL_COILS);
        address->is_x_reference = true;
    }
    written_address_t last;
    if (address->span == 0 &&
        import_parse_address(&last, import_cell_at(importer, importer->last_address),
                             is_hex_column(importer)) &&
        last.number >= address->number) {
        address->span = last.number - address->number + 1;
    }
    return true;
}

static bool read_type(const importer_t *importer, written_type_t *type)
{
    const char *cell = import_cell(importer, COLUMN_TYPE);
    if (*cell == '\0' && importer->options->type != NULL) {
        cell = importer->options->type;
    }
    *type = (written_type_t){.bit = NO_BIT};
    return *cell == '\0' || import_parse_type(type, cell);
}

static bool is_reserved(const importer_t *importer, const draft_t *draft)
{
    const squeezed_t name = mapfile_squeeze_(import_cell(importer, COLUMN_NAME));
    return draft->type.kind == KIND_RESERVED ||
           (*import_cell(importer, COLUMN_TYPE) == '\0' &&
            mapfile_is_among_(name.text, "reserved reserve spare unused notused"));
}

/* Such a row only names a block of addresses, or an address that is not in use. */
static bool says_only_address(const importer_t *importer)
{
    return importer->columns[COLUMN_NAME].position != 0 &&
           *import_cell(importer, COLUMN_NAME) == '\0' &&
           *import_cell_at(importer, importer->second_name) == '\0' &&
           *import_cell(importer, COLUMN_TYPE) == '\0' &&
           (importer->columns[COLUMN_TYPE].position != 0 ||
            *import_cell(importer, COLUMN_DESCRIPTION) == '\0');
}

/* A spreadsheet's last row may sum up each column, the addresses too. */
static bool is_sum(const importer_t *importer)
{
    const char *rest = importer->cursor.at;
    return importer->columns[COLUMN_TYPE].position != 0 &&
           *import_cell(importer, COLUMN_TYPE) == '\0' &&
           mapfile_is_among_(mapfile_squeeze_(import_cell_at(importer, 1)).text, "total sum") &&
           rest[strspn(rest, ",;\t\n ")] == '\0';
}

static void ask_about_hex(importer_t *importer, const char *cell)
{
    const mapfile_error_t column = import_column_name(importer, COLUMN_ADDRESS);
    import_ask(importer, ASK_HEX,
               "line %lu: address " QUOTED " is hex, and so may the others be: 0010 is 16 "
               "with --column hex=%s, or 10 with --column address=%s if few have a letter",
               importer->line, cell, column.message, column.message);
}

void import_survey_row(importer_t *importer)
{
    draft_t draft;
    const char *cell = import_cell(importer, COLUMN_ADDRESS);
    if (!import_parse_address(&draft.written, cell, is_hex_column(importer))) {
        const unsigned tables = import_tables_of_heading(importer);
        importer->heading_tables = tables != 0 ? tables : importer->heading_tables;
        importer->survey.bare_hex_addresses += import_is_bare_hex(cell);
        return;
    }
    if (!read_type(importer, &draft.type)) {
        draft.type = (written_type_t){.bit = NO_BIT};
    }
    if (!says_only_address(importer) && !is_sum(importer)) {
        import_survey_place(importer, &draft);
        import_survey_width(importer, &draft);
        import_survey_scale(importer);
        import_survey_access(importer);
    }
}

static bool repeats_header(const importer_t *importer)
{
    for (role_t role = 0; role < ROLE_COUNT; role++) {
        const size_t position = importer->columns[role].position;
        if (position != 0 && position <= importer->width &&
            strcmp(mapfile_squeeze_(import_cell_at(importer, position)).text,
                   mapfile_squeeze_(importer->titles[position - 1]).text) != 0) {
            return false;
        }
    }
    return true;
}

/* A row without an address may be titles again, or a heading. One that names no table leaves the
 * table as it was. */
static void read_heading(importer_t *importer)
{
    const unsigned tables = import_tables_of_heading(importer);
    if (tables != 0) {
        importer->heading_tables = tables;
    } else if (importer->header_line != 0 && import_is_header(importer)) {
        importer->other_header_line = repeats_header(importer) ? 0 : importer->line;
    }
}

/* An address that cannot be read is a mistake only in a row that is otherwise a point. */
static bool is_meant_as_point(const importer_t *importer, const char *address)
{
    written_type_t type;
    const bool has_type = import_parse_type(&type, import_cell(importer, COLUMN_TYPE));
    const bool is_remark = *import_cell_at(importer, 1) == '#' || *address == '#';
    const bool starts_with_digit =
        strspn(address, DIGITS) > 0 && importer->count > 1 && !says_only_address(importer);
    return *address != '\0' && !is_remark && (has_type || starts_with_digit);
}

/* An unquoted separator in a closing remark does no harm. Elsewhere it shifts the cells after it.
 */
static bool check_shift(const importer_t *importer, mapfile_error_t *error)
{
    bool ends_in_remark = strcmp(import_cell(importer, COLUMN_SCALE), "0") != 0;
    for (role_t role = 0; role < ROLE_COUNT; role++) {
        ends_in_remark &=
            role == COLUMN_DESCRIPTION || importer->columns[role].position != importer->width;
    }
    return importer->header_line == 0 || importer->count <= importer->width || ends_in_remark ||
           FAIL(error,
                "the cell " QUOTED " lies beyond the last title, so the others may have shifted",
                importer->cells[importer->count - 1]);
}

/* The loader changes the cells that it reads, so it gets copies. */
static bool load(importer_t *importer, mapfile_point_t *point, const char *const *drafted,
                 mapfile_error_t *error)
{
    char *cells[COLUMN_COUNT];
    size_t used = 0;
    for (int column = 0; column < COLUMN_COUNT; column++) {
        const size_t size = strlen(drafted[column]) + 1;
        if (size > sizeof importer->scratch - used) {
            return FAIL(error, "the row is too long");
        }
        cells[column] = memcpy(importer->scratch + used, drafted[column], size);
        used += size;
    }
    marks_t unheard = {0};
    *point = (mapfile_point_t){.line = importer->line};
    return mapfile_read_row_(point, cells, &unheard, &importer->map.chunks, error);
}

/* Refuses 1,000 and 1.000 where the list's other numbers do not show what the mark means. */
static bool check_marks(const importer_t *importer, marks_t marks, const char *cell,
                        mapfile_error_t *error)
{
    char number[NUMBER_SIZE];
    (void)snprintf(number, sizeof number, "%s", cell);
    mapfile_normalise_number_(number, importer->line, &marks);
    const mark_use_t *use = marks.comma.doubtful_line != 0 ? &marks.comma : &marks.point;
    return mapfile_check_marks_(&marks, importer->cursor.separator, error) ||
           FAIL(error, "\"%s\" may be a fraction or have a thousands separator", use->doubtful);
}

/* A limit, label, value or period that does not suit is no reason to lose the point. Both limits go
 * together: if one is beyond the type, the list counts in some other way. */
static bool load_with_extras(importer_t *importer, mapfile_point_t *point, const draft_t *draft,
                             mapfile_error_t *error)
{
    static const column_t extras[][2] = {{COLUMN_MIN, COLUMN_MAX},
                                         {COLUMN_LABELS, COLUMN_LABELS},
                                         {COLUMN_VALUE, COLUMN_VALUE},
                                         {COLUMN_PERIOD, COLUMN_PERIOD}};
    const char *cells[COLUMN_COUNT];
    memcpy((void *)cells, (const void *)draft->cells, sizeof cells);
    for (size_t i = 0; i < COUNT_OF(extras); i++) {
        cells[extras[i][0]] = cells[extras[i][1]] = "";
    }
    if (!load(importer, point, cells, error)) {
        return false;
    }
    bool is_whole = true;
    for (size_t i = 0; i < COUNT_OF(extras); i++) {
        mapfile_point_t richer;
        const char *one = cells[extras[i][0]] = draft->cells[extras[i][0]];
        const char *other = cells[extras[i][1]] = draft->cells[extras[i][1]];
        if (*one == '\0' && *other == '\0') {
            continue;
        }
        if (check_marks(importer, draft->marks, one, error) &&
            check_marks(importer, draft->marks, other, error) &&
            load(importer, &richer, cells, error)) {
            *point = richer;
        } else {
            cells[extras[i][0]] = cells[extras[i][1]] = "";
            is_whole = false;
        }
    }
    if (!is_whole) {
        import_note(importer, NOTE_CELL_LEFT_OUT, importer->line);
    }
    return true;
}

static bool convert(importer_t *importer, mapfile_point_t *point, draft_t *draft,
                    mapfile_error_t *error)
{
    static const column_t as_written[] = {COLUMN_DEVICE, COLUMN_PERIOD, COLUMN_NO_VALUE,
                                          COLUMN_DIRECTION, COLUMN_ON_LOSS};
    for (int column = 0; column < COLUMN_COUNT; column++) {
        draft->cells[column] = "";
    }
    for (size_t i = 0; i < COUNT_OF(as_written); i++) {
        draft->cells[as_written[i]] = import_cell(importer, (role_t)as_written[i]);
    }
    draft->marks.point.is_proven = importer->survey.marks.point.is_proven;
    draft->marks.comma.is_proven = importer->survey.marks.comma.is_proven;
    if (!check_shift(importer, error) || !import_access(importer, draft, error) ||
        !import_place(importer, draft, error) || !import_width(importer, draft, error)) {
        return false;
    }
    import_check_rival_type(importer, draft);
    draft->cells[COLUMN_ADDRESS] = frl_address_format(
        &draft->address, FRL_NOTATION_WIRE, draft->address_text, sizeof draft->address_text);
    import_texts(importer, draft);
    if (!import_scale(importer, draft, error) ||
        !check_marks(importer, draft->marks, draft->cells[COLUMN_OFFSET], error)) {
        return false;
    }
    import_limits(importer, draft);
    return load_with_extras(importer, point, draft, error);
}

bool import_row(importer_t *importer, mapfile_point_t *point, bool *is_point,
                mapfile_error_t *error)
{
    draft_t draft = {.is_scaled = false};
    const char *address = import_cell(importer, COLUMN_ADDRESS);
    const bool has_address = read_address(importer, &draft.written, address);
    *is_point = false;
    if (!has_address && import_is_bare_hex(address) &&
        (!importer->columns[COLUMN_ADDRESS].is_given ||
         TYPO_RARITY * importer->survey.bare_hex_addresses > importer->survey.addresses)) {
        ask_about_hex(importer, address);
    }
    if (!has_address && is_meant_as_point(importer, address)) {
        return import_has_asked(importer, ASK_HEX) ||
               FAIL(error, "address " QUOTED " is no number, range or bit", address);
    }
    if (!has_address || says_only_address(importer) || is_sum(importer)) {
        if (importer->count > 0) {
            read_heading(importer);
            import_note(importer, NOTE_NO_ADDRESS, importer->line);
        }
        return true;
    }
    if (importer->other_header_line != 0) {
        return FAIL(error, "the row stands under the other titles of line %lu: import it apart",
                    importer->other_header_line);
    }
    if (!read_type(importer, &draft.type)) {
        return FAIL(error, "unknown type " QUOTED, import_cell(importer, COLUMN_TYPE));
    }
    if (is_reserved(importer, &draft)) {
        import_note(importer, NOTE_RESERVED, importer->line);
        return true;
    }
    *is_point = true;
    return convert(importer, point, &draft, error);
}
