#include "gsd_statement.h"

#include <ctype.h>
#include <string.h>

#define MAX_NUMBER INT64_C(0xFFFFFFFF)
#define DOS_END_OF_FILE '\x1A'

void gsd_add_line_(const statement_t *statement)
{
    mapfile_set_error_(statement->error, "line %lu: %s", statement->line,
                       statement->error->message);
}

static const char *skip_blanks(const char *text)
{
    while (*text != '\n' && (mapfile_blank_(text) > 0 || *text == DOS_END_OF_FILE)) {
        text += *text == DOS_END_OF_FILE ? 1U : mapfile_blank_(text);
    }
    return text;
}

/* ---- Statements ---- */

/* Other vendors' comments may start with the same word, so the direction and a digit must follow,
 * or "name=". */
static bool is_point(const char *line)
{
    const char *rest = strncmp(line, ";point in ", 10) == 0    ? line + 10
                       : strncmp(line, ";point out ", 11) == 0 ? line + 11
                                                               : "";
    return isdigit((unsigned char)*rest) != 0 || strncmp(line, ";point name=", 12) == 0;
}

/* How much of a line comes before its comment. */
static size_t code_length(const char *line, bool *is_quoted)
{
    size_t length = 0;
    for (; line[length] != '\0' && line[length] != '\n'; length++) {
        if (line[length] == ';' && !*is_quoted) {
            break;
        }
        *is_quoted = *is_quoted != (line[length] == '"');
    }
    return length;
}

/* Returns the backslash that continues a line, or NULL. */
static char *continuation_in(char *line)
{
    char *backslash = strrchr(line, '\\');
    return backslash != NULL && *skip_blanks(backslash + 1) == '\0' ? backslash : NULL;
}

static bool join_lines(statement_t *statement)
{
    size_t used = 0;
    bool is_quoted = false;
    statement->line = statement->next_line;
    for (bool goes_on = true; goes_on;) {
        const char *line = is_quoted ? statement->rest : skip_blanks(statement->rest);
        const size_t whole = strcspn(line, "\n");
        const bool is_comment_kept = used == 0 && is_point(line);
        const size_t length = is_comment_kept ? whole : code_length(line, &is_quoted);
        if (length > MAX_STATEMENT_BYTES - used) {
            return REFUSE(statement, "a statement has at most %d bytes", MAX_STATEMENT_BYTES);
        }
        memcpy(statement->text + used, line, length);
        statement->text[used + length] = '\0';
        statement->rest = line + whole + (line[whole] == '\n' ? 1 : 0);
        statement->next_line++;

        const char *backslash = is_comment_kept ? NULL : continuation_in(statement->text + used);
        const bool is_only_comment = used > 0 && length == 0 && *line == ';';
        goes_on = backslash != NULL || is_only_comment;
        used = backslash != NULL ? (size_t)(backslash - statement->text) : used + length;
        if (goes_on && *statement->rest == '\0') {
            return REFUSE(statement, "the file ends in the middle of this statement");
        }
    }
    return true;
}

static void take_keyword(statement_t *statement)
{
    size_t length = 0;
    const char *at = statement->text;
    for (; isalnum((unsigned char)*at) || (*at != '\0' && strchr("_.#!;", *at) != NULL); at++) {
        if (length < MAX_KEYWORD_BYTES) {
            statement->keyword[length++] = (char)tolower((unsigned char)*at);
        }
    }
    statement->keyword[length] = '\0';
    statement->at = skip_blanks(at);
}

bool gsd_next_statement_(statement_t *statement)
{
    statement->text[0] = '\0';
    while (statement->text[0] == '\0' && *statement->rest != '\0') {
        if (!join_lines(statement)) {
            return false;
        }
    }
    take_keyword(statement);
    return true;
}

bool gsd_is_keyword_(const statement_t *statement, const char *keyword)
{
    return strcmp(statement->keyword, keyword) == 0;
}

/* ---- Their parts ---- */

bool gsd_take_number(const char **text, int64_t *number)
{
    const bool is_negative = **text == '-';
    const char *at = *text + (is_negative || **text == '+' ? 1 : 0);
    const bool is_hex = at[0] == '0' && (at[1] == 'x' || at[1] == 'X');
    const char *digits = is_hex ? at + 2 : at;
    int64_t value = 0;
    for (at = digits; is_hex ? isxdigit((unsigned char)*at) : isdigit((unsigned char)*at); at++) {
        const int digit = *at <= '9' ? *at - '0' : tolower((unsigned char)*at) - 'a' + 10;
        value = value * (is_hex ? 16 : 10) + digit;
        if (value > MAX_NUMBER) {
            return false;
        }
    }
    if (at == digits || isalnum((unsigned char)*at)) {
        return false;
    }
    *number = is_negative ? -value : value;
    *text = at;
    return true;
}

bool gsd_skip_(statement_t *statement, char mark)
{
    if (*statement->at != mark) {
        return false;
    }
    statement->at = skip_blanks(statement->at + 1);
    return true;
}

static bool refuse_in_place_of(statement_t *statement, const char *expected)
{
    if (*statement->at == '\0') {
        return REFUSE(statement, "%s is missing at the end of " QUOTED, expected, statement->text);
    }
    return REFUSE(statement, "expected %s, not " QUOTED, expected, statement->at);
}

bool gsd_expect_(statement_t *statement, char mark)
{
    const char quoted[] = {'\'', mark, '\'', '\0'};
    return gsd_skip_(statement, mark) || refuse_in_place_of(statement, quoted);
}

bool gsd_expect_end_(statement_t *statement)
{
    return *statement->at == '\0' || refuse_in_place_of(statement, "the end of the line");
}

bool gsd_expect_number_(statement_t *statement, int64_t min, int64_t max, int64_t *number)
{
    if (!gsd_take_number(&statement->at, number)) {
        return refuse_in_place_of(statement, "a number");
    }
    statement->at = skip_blanks(statement->at);
    return (*number >= min && *number <= max) ||
           REFUSE(statement, "%lld is not within %lld to %lld", (long long)*number, (long long)min,
                  (long long)max);
}

void *gsd_allocate_(statement_t *statement, size_t size)
{
    void *memory = mapfile_allocate_(statement->chunks, size);
    if (memory == NULL) {
        (void)REFUSE(statement, "out of memory");
    }
    return memory;
}

bool gsd_keep_text_(statement_t *statement, size_t length, const char **text)
{
    const char *end = statement->at + length;
    char *kept =
        gsd_allocate_(statement, (length < GSDFILE_MAX_TEXT ? length : GSDFILE_MAX_TEXT) + 1);
    size_t used = 0;
    if (kept == NULL) {
        return false;
    }
    for (const char *at = statement->at; at < end;) {
        const size_t size = mapfile_printable_(at);
        if (used + (size > 0 ? size : 1U) > GSDFILE_MAX_TEXT) {
            break;
        }
        if (size > 0) {
            memcpy(kept + used, at, size);
            used += size;
        } else if (used > 0 && kept[used - 1] != ' ') {
            kept[used++] = ' ';
        }
        at += size > 0 ? size : 1U;
    }
    *text = mapfile_trim_(kept);
    statement->at = end;
    return true;
}

bool gsd_expect_text_(statement_t *statement, const char **text)
{
    if (*statement->at != '"') {
        return refuse_in_place_of(statement, "a text in quotes");
    }
    statement->at++;
    const size_t length = strcspn(statement->at, "\"");
    if (statement->at[length] != '"') {
        return REFUSE(statement, "the closing quote is missing");
    }
    return gsd_keep_text_(statement, length, text) && gsd_skip_(statement, '"');
}

bool gsd_expect_index_(statement_t *statement, int64_t min, int64_t max, int64_t *index)
{
    return gsd_expect_(statement, '(') && gsd_expect_number_(statement, min, max, index) &&
           gsd_expect_(statement, ')') && gsd_expect_(statement, '=');
}

bool gsd_expect_value_(statement_t *statement, int64_t max, int64_t *number)
{
    return gsd_expect_(statement, '=') && gsd_expect_number_(statement, 0, max, number) &&
           gsd_expect_end_(statement);
}

bool gsd_expect_ranges_(statement_t *statement, gsd_range_t **ranges)
{
    do {
        gsd_range_t *range = gsd_allocate_(statement, sizeof *range);
        if (range == NULL || !gsd_expect_number_(statement, INT32_MIN, MAX_NUMBER, &range->first)) {
            return false;
        }
        range->last = range->first;
        if (gsd_skip_(statement, '-') &&
            !gsd_expect_number_(statement, range->first, MAX_NUMBER, &range->last)) {
            return false;
        }
        *ranges = range;
        ranges = &range->next;
    } while (gsd_skip_(statement, ','));
    return gsd_expect_end_(statement);
}

bool gsd_expect_bytes_(statement_t *statement, uint8_t *bytes, size_t capacity, size_t *count)
{
    *count = 0;
    do {
        int64_t byte = 0;
        if (!gsd_expect_number_(statement, 0, UINT8_MAX, &byte)) {
            return false;
        }
        if (*count == capacity) {
            return REFUSE(statement, "there is room for only %u bytes here", (unsigned)capacity);
        }
        bytes[(*count)++] = (uint8_t)byte;
    } while (gsd_skip_(statement, ','));
    return gsd_expect_end_(statement);
}
