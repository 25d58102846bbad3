/* CSV records: RFC 4180, with any separator and with blanks allowed around the quotes. */
#include "mapfile_reading.h"

#include <string.h>

static bool append(csv_record_t *record, char character, mapfile_error_t *error)
{
    if (record->size == sizeof record->cells) {
        return FAIL(error, "the row is longer than %d bytes: look for a quote that is not closed",
                    MAX_RECORD_BYTES);
    }
    record->cells[record->size++] = character;
    return true;
}

static bool ends_cell(const csv_cursor_t *cursor, const char *at)
{
    return *at == cursor->separator || *at == '\n' || *at == '\0';
}

static const char *after_blanks(const csv_cursor_t *cursor, const char *at)
{
    while (!ends_cell(cursor, at) && mapfile_blank_(at) > 0) {
        at += mapfile_blank_(at);
    }
    return at;
}

/* From after the opening quote. */
static bool read_quoted(csv_cursor_t *cursor, csv_record_t *record, mapfile_error_t *error)
{
    for (; cursor->at[0] != '"' || cursor->at[1] == '"'; cursor->at++) {
        if (*cursor->at == '\0') {
            return FAIL(error, "a quote is not closed: end the cell with \"");
        }
        cursor->at += *cursor->at == '"';
        cursor->line += *cursor->at == '\n';
        if (!append(record, *cursor->at, error)) {
            return false;
        }
    }
    cursor->at = after_blanks(cursor, cursor->at + 1);
    return ends_cell(cursor, cursor->at) ||
           FAIL(error, "text follows a closing quote: put the whole cell in quotes, and write each "
                       "quote inside it as \"\"");
}

static bool read_cell(csv_cursor_t *cursor, csv_record_t *record, mapfile_error_t *error)
{
    cursor->at = after_blanks(cursor, cursor->at);
    if (*cursor->at == '"') {
        cursor->at++;
        return read_quoted(cursor, record, error);
    }
    for (; !ends_cell(cursor, cursor->at); cursor->at++) {
        if (!append(record, *cursor->at, error)) {
            return false;
        }
    }
    return true;
}

bool mapfile_read_record_(csv_cursor_t *cursor, csv_record_t *record, mapfile_error_t *error)
{
    record->count = 0;
    record->size = 0;
    char end = '\0';
    do {
        if (!read_cell(cursor, record, error) || !append(record, '\0', error)) {
            return false;
        }
        record->count++;
        end = *cursor->at;
        cursor->at += end != '\0';
    } while (end == cursor->separator);
    cursor->line++;
    return true;
}

void mapfile_skip_line_(csv_cursor_t *cursor)
{
    cursor->at += strcspn(cursor->at, "\n");
    cursor->at += *cursor->at == '\n';
    cursor->line++;
}

char *mapfile_take_cell_(char **next)
{
    char *cell = *next;
    *next += strlen(cell) + 1;
    cell = mapfile_trim_(cell);

    /* Undoes the guard of mapfile_print_csv(). */
    char *out = cell;
    bool may_start_cell = true;
    for (const char *in = cell; *in != '\0'; in++) {
        if (!may_start_cell || *in != '\'' || !mapfile_is_formula_(in)) {
            *out++ = *in;
        }
        may_start_cell = *in == ';';
    }
    *out = '\0';
    return cell;
}
