/* The cells of a row that leave its value alone: access, name, unit, description, labels, limits.
 */
#include "import_internal.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define NAME_BYTES 200U /* leaves room for what makes a name unique, or marks a unit */

/* ---- Access ---- */

/* "r", "rw", "w" for what is surely write-only, "W" for a bare W, or NULL. */
static const char *parse_access(const char *cell)
{
    const squeezed_t word = mapfile_squeeze_(cell);
    if (mapfile_is_among_(word.text, "r ro rd read readonly readable l lesen")) {
        return "r";
    }
    if (mapfile_is_among_(word.text,
                          "rw wr ls rwc rwp readwrite writeread readandwrite readwritable "
                          "rdwr writable writeable lesenschreiben")) {
        return "rw";
    }
    if (mapfile_is_among_(word.text, "wo writeonly")) {
        return "w";
    }
    return mapfile_is_among_(word.text, "w write schreiben") ? "W" : NULL;
}

bool import_is_access(const char *cell)
{
    return parse_access(cell) != NULL ||
           mapfile_is_among_(mapfile_squeeze_(cell).text, "yes no true false x");
}

bool import_says_writable(const importer_t *importer)
{
    const char *cell = import_cell(importer, COLUMN_ACCESS);
    const char *access = parse_access(cell);
    const int writable = importer->columns[COLUMN_ACCESS].says == SAYS_READ_ONLY ? 0 : 1;
    return access != NULL ? strcmp(access, "r") != 0 : import_parse_yes(cell) == writable;
}

/* Whether a cell such as "03/06" or "0x03, 0x10" has one of these functions. */
static bool names_function(const char *cell, const char *codes)
{
    bool is_there = false;
    for (const char *at = cell; *(at += strcspn(at, DIGITS)) != '\0'; at += strspn(at, DIGITS)) {
        char code[NUMBER_SIZE];
        (void)snprintf(code, sizeof code, "%lu", strtoul(at, NULL, 10));
        is_there |= mapfile_is_among_(code, codes);
    }
    return is_there;
}

static bool names_write_function(const char *cell)
{
    return names_function(cell, "5 6 10 15 16 23"); /* 10 is 16 in hex */
}

void import_survey_access(importer_t *importer)
{
    importer->survey.has_write_function |=
        importer->columns[ROLE_TABLE].says == SAYS_FUNCTION &&
        names_function(import_cell(importer, ROLE_TABLE), "1 3") &&
        names_write_function(import_cell(importer, ROLE_TABLE));
    const char *access = parse_access(import_cell(importer, COLUMN_ACCESS));
    importer->survey.has_read_write |= access != NULL && strcmp(access, "rw") == 0;
}

/* A list that has only R and W marks what can be written too. Taking that for write-only would hide
 * its settings from `read`, and make them a gateway's outputs. */
static const char *meaning_of_w(importer_t *importer)
{
    const size_t position = importer->columns[COLUMN_ACCESS].position;
    const bool has_own_title = importer->header_line != 0 && position <= importer->width &&
                               strcmp(importer->titles[position - 1], "access") == 0;
    if (importer->survey.has_read_write || has_own_title) {
        return "w";
    }
    import_note(importer, NOTE_W_IS_RW, importer->line);
    return "rw";
}

/* Other rows are marked as writable, or name a function that writes, and this one does not. */
static bool is_unwritable_by_contrast(const importer_t *importer)
{
    const binding_t *column = &importer->columns[COLUMN_ACCESS];
    const char *functions = import_cell(importer, ROLE_TABLE);
    if (column->says == SAYS_WRITABLE) {
        return importer->has_content[column->position - 1];
    }
    return importer->survey.has_write_function && !column->is_given && *functions != '\0' &&
           !names_write_function(functions);
}

bool import_access(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    const says_t says = importer->columns[COLUMN_ACCESS].says;
    const char *cell = import_cell(importer, COLUMN_ACCESS);
    const char *access = parse_access(cell);
    const int yes = import_parse_yes(cell);
    if (access != NULL) {
        draft->cells[COLUMN_ACCESS] = *access == 'W' ? meaning_of_w(importer) : access;
    } else if (yes >= 0) {
        draft->cells[COLUMN_ACCESS] = import_says_writable(importer) ? "rw" : "r";
        if (says == SAYS_NOTHING) {
            import_note(importer, NOTE_YES_IS_WRITABLE, importer->line);
        }
    } else if (says == SAYS_WRITABLE && mapfile_read_tables_(cell, true) != 0 &&
               names_write_function(cell)) {
        draft->cells[COLUMN_ACCESS] = "rw";
    } else if (*cell != '\0') {
        return FAIL(error,
                    "unknown access " QUOTED ": if the column means something else, give --column "
                    "access=none",
                    cell);
    } else if (is_unwritable_by_contrast(importer)) {
        draft->cells[COLUMN_ACCESS] = "r";
    }
    return true;
}

/* ---- Labels ---- */

/* The length of "12=", "0x1F: " or "\"3\": " at the start of a text, or 0. */
static size_t label_key(const char *text, const char **number, size_t *digits)
{
    const char *at = text + (*text == '"');
    *number = at;
    at += *at == '-';
    const bool is_hex = at[0] == '0' && (at[1] == 'x' || at[1] == 'X');
    const size_t count = is_hex ? strspn(at + 2, DIGITS "abcdefABCDEF") : strspn(at, DIGITS);
    at += count + 2U * is_hex;
    *digits = (size_t)(at - *number);
    at += *at == '"';
    at += *at == ' ';
    return count > 0 && (*at == '=' || *at == ':') ? (size_t)(at + 1 - text) : 0U;
}

static bool is_label_separator(char character)
{
    return character != '\0' && strchr(" ,;|\n\t{}\"", character) != NULL;
}

/* Where a label's text ends: at the next key. If semicolons or line ends part the labels, only a
 * key after one of those counts, so that "1=Error 1: Overload" is one label. */
static const char *label_end(const char *text, bool has_firm_separator)
{
    const char *number = NULL;
    size_t digits = 0;
    bool is_parted = false;
    for (; *text != '\0'; text++) {
        if (is_parted && label_key(text, &number, &digits) > 0) {
            break;
        }
        is_parted = has_firm_separator ? strchr(";\n", *text) != NULL || (is_parted && *text == ' ')
                                       : is_label_separator(*text);
    }
    return text;
}

/* Rewrites "0=Off, 1=On", "0: Off 1: On" or {"0": "Off", "1": "On"} as a map file has it. That is
 * never longer. */
static bool read_labels(char *out, const char *cell)
{
    const bool has_firm_separator = *cell != '{' && strpbrk(cell, ";\n") != NULL;
    const char *at = cell + strspn(cell, "{ ");
    const char *number = NULL;
    size_t digits = 0;
    size_t key = label_key(at, &number, &digits);
    if (key == 0) {
        return false;
    }
    for (; key > 0; key = label_key(at, &number, &digits)) {
        const char *text = at + key;
        at = label_end(text, has_firm_separator);
        const char *end = at;
        while (end > text && is_label_separator(end[-1])) {
            end--;
        }
        memcpy(out, number, digits);
        out += digits;
        *out++ = '=';
        for (text += strspn(text, " \""); text < end; text++) {
            *out++ = (char)(*text == ';' || *text == '\n' ? ',' : *text);
        }
        *out = ';';
        out += *at != '\0';
    }
    *out = '\0';
    return true;
}

/* ---- Texts ---- */

/* Copies as many whole characters as fit, with one space for whatever does not print. */
static void copy_text(char *out, size_t limit, const char *text)
{
    size_t used = 0;
    while (*text != '\0') {
        uint32_t code = 0;
        const size_t length = mapfile_character_(text, &code);
        const bool turns_text = code >= 0x2066 && code <= 0x2069; /* bidirectional isolates */
        const bool is_space =
            turns_text || mapfile_blank_(text) > 0 || mapfile_printable_(text) == 0;
        if (used + length > limit) {
            break;
        }
        if (!is_space) {
            memcpy(out + used, text, length);
            used += length;
        } else if (used > 0 && out[used - 1] != ' ') {
            out[used++] = ' ';
        }
        text += length > 0 ? length : 1;
    }
    out[used > 0 && out[used - 1] == ' ' ? used - 1 : used] = '\0';
}

static void read_name(importer_t *importer, draft_t *draft, size_t limit)
{
    const char *const names[] = {import_cell(importer, COLUMN_NAME),
                                 import_cell_at(importer, importer->second_name),
                                 import_cell(importer, COLUMN_DESCRIPTION)};
    for (size_t i = 0; i < COUNT_OF(names) && draft->name[0] == '\0'; i++) {
        copy_text(draft->name, limit, mapfile_is_placeholder_(names[i]) ? "" : names[i]);
    }
    if (draft->name[0] == '\0') {
        copy_text(draft->name, limit, draft->address_text);
        import_note(importer, NOTE_NO_NAME, importer->line);
    }
}

void import_texts(importer_t *importer, draft_t *draft)
{
    const char *unit = import_cell(importer, COLUMN_UNIT);
    int bit = 0;
    unsigned count = 0;
    read_name(importer, draft, NAME_BYTES);
    if (read_labels(importer->labels, unit)) {
        draft->cells[COLUMN_LABELS] = importer->labels;
    } else if (!isalpha((unsigned char)*unit) || !import_parse_bits(&bit, &count, unit)) {
        copy_text(draft->unit, NAME_BYTES, unit);
    }
    copy_text(draft->description, MAPFILE_MAX_DESCRIPTION,
              import_cell(importer, COLUMN_DESCRIPTION));
    draft->cells[COLUMN_NAME] = draft->name;
    draft->cells[COLUMN_UNIT] = draft->unit;
    draft->cells[COLUMN_DESCRIPTION] =
        strcmp(draft->description, draft->name) != 0 ? draft->description : "";
}

/* ---- Limits ---- */

/* "0-100", "-40 to 85", "1..255" or "0~0.5". */
static bool read_range(draft_t *draft, const char *cell)
{
    static const char *const marks[] = {"...",          "..", "\xE2\x80\xA6", "~", "to",
                                        "\xE2\x80\x93", "-"};
    for (size_t i = 0; i < COUNT_OF(marks) && strlen(cell) < NUMBER_SIZE && *cell != '\0'; i++) {
        const char *mark = strstr(cell + 1, marks[i]);
        if (mark != NULL) {
            (void)snprintf(draft->min, sizeof draft->min, "%.*s", (int)(mark - cell), cell);
            (void)snprintf(draft->max, sizeof draft->max, "%s", mark + strlen(marks[i]));
            return import_is_factor(draft->min) && import_is_factor(draft->max);
        }
    }
    return false;
}

/* Lists give the limits of a scaled value either raw or as shown, and do not say which. */
static const char *unless_doubtful(const importer_t *importer, const draft_t *draft, role_t role,
                                   const char *cell, bool *is_doubtful)
{
    if (*cell == '\0' || !draft->is_scaled || importer->columns[role].is_given) {
        return cell;
    }
    *is_doubtful |= strcmp(cell, "0") != 0;
    return "";
}

void import_limits(importer_t *importer, draft_t *draft)
{
    const char **cells = draft->cells;
    const char *values = import_cell(importer, COLUMN_LABELS);
    const char *least = import_cell(importer, COLUMN_MIN);
    const char *most = import_cell(importer, COLUMN_MAX);
    bool is_doubtful = false;
    if (importer->is_format_2) {
        cells[COLUMN_LABELS] = values;
    } else if (read_labels(importer->labels, values)) {
        cells[COLUMN_LABELS] = importer->labels;
    } else if (*least == '\0' && *most == '\0' && read_range(draft, values)) {
        least = mapfile_trim_(draft->min);
        most = mapfile_trim_(draft->max);
    }
    /* Exports fill both with 0 where there are no limits, and a bit has its own. */
    const bool has_limits = importer->is_format_2 || strcmp(least, most) != 0;
    if (has_limits && strcmp(cells[COLUMN_TYPE], "bit") != 0) {
        cells[COLUMN_MIN] = unless_doubtful(importer, draft, COLUMN_MIN, least, &is_doubtful);
        cells[COLUMN_MAX] = unless_doubtful(importer, draft, COLUMN_MAX, most, &is_doubtful);
    }
    const char *value = importer->is_format_2
                            ? import_cell_at(importer, importer->columns[COLUMN_VALUE].position)
                            : import_cell(importer, COLUMN_VALUE);
    cells[COLUMN_VALUE] = unless_doubtful(importer, draft, COLUMN_VALUE, value, &is_doubtful);
    if (is_doubtful) {
        import_note(importer, NOTE_RAW_OR_SHOWN, importer->line);
    }
}
