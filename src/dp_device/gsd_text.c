/* The lines of a GSD file. */
#include "gsd_writer.h"

/* A line has at most 80 characters; lists and long texts go on after a backslash. */
enum {
    LINE_SIZE = 80,
    LAST_ITEM_COLUMN = 64,
    LAST_TEXT_COLUMN = 76,
    NUMBER_SIZE = 12
};

bool frl_gsd_require_(frl_gsd_writer_t_ *writer, bool holds, const char *fault)
{
    if (!holds && writer->fault == NULL) {
        writer->fault = fault;
    }
    return holds;
}

static void emit(frl_gsd_writer_t_ *writer, const char *text, size_t length)
{
    if (writer->write != NULL && length > 0) {
        writer->write(writer->context, text, length);
    }
    writer->column += length;
}

void frl_gsd_put_(frl_gsd_writer_t_ *writer, const char *pattern, ...)
{
    char line[LINE_SIZE];
    frl_words_t words = frl_words_(line, sizeof line);
    va_list values;

    va_start(values, pattern);
    frl_say_list_(&words, pattern, values);
    va_end(values);

    size_t start = 0;
    size_t end = 0;
    for (; line[end] != '\0'; end++) {
        if (line[end] == '\n') {
            emit(writer, line + start, end - start);
            emit(writer, "\r\n", 2);
            writer->column = 0;
            start = end + 1;
        }
    }
    emit(writer, line + start, end - start);
}

void frl_gsd_number_(frl_gsd_writer_t_ *writer, int32_t number)
{
    char digits[NUMBER_SIZE + 1];
    frl_words_t words = frl_words_(digits, sizeof digits);

    frl_dp_say_number_(&words, number);
    frl_gsd_put_(writer, "%s", digits);
}

void frl_gsd_item_(frl_gsd_writer_t_ *writer, bool is_first)
{
    if (!is_first) {
        frl_gsd_put_(writer, "%s", writer->column > LAST_ITEM_COLUMN ? ",\\\n" : ",");
    }
}

char frl_gsd_harmless_(char character)
{
    const unsigned code = (unsigned char)character;
    const bool is_syntax =
        code == '"' || code == ';' || code == '\\' || code == '\'' || code == '@';
    return code < ' ' || code > '~' || is_syntax ? '_' : character;
}

/* The later bytes of a UTF-8 character, which becomes one underscore. */
bool frl_gsd_continues_character_(const char *text, size_t index)
{
    return index > 0 && (unsigned char)text[index - 1] >= 0x80U &&
           ((unsigned char)text[index] & 0xC0U) == 0x80U;
}

size_t frl_gsd_characters_(frl_gsd_writer_t_ *writer, const char *text, size_t limit)
{
    size_t length = 0;

    for (size_t i = 0; text[i] != '\0' && length < limit; i++) {
        if (frl_gsd_continues_character_(text, i)) {
            continue;
        }
        if (writer->column > LAST_TEXT_COLUMN) {
            frl_gsd_put_(writer, "\\\n");
        }
        const char character = frl_gsd_harmless_(text[i]);
        emit(writer, &character, 1);
        length++;
    }
    return length;
}

void frl_gsd_text_(frl_gsd_writer_t_ *writer, const char *text, size_t limit)
{
    if (!frl_gsd_require_(writer, text != NULL && text[0] != '\0', "a name or text is missing")) {
        return;
    }
    emit(writer, "\"", 1);
    const size_t length = frl_gsd_characters_(writer, text, limit + 1U);
    emit(writer, "\"", 1);
    (void)frl_gsd_require_(writer, length <= limit,
                           limit == GSD_MAX_TEXT ? "a name or text has more than 32 characters"
                                                 : "the info text has more than 256 characters");
}

void frl_gsd_name_(frl_gsd_writer_t_ *writer, const char *pattern, unsigned number)
{
    /* Whatever is cut to fit this is still too long, even in characters of four bytes. */
    char name[4 * GSD_MAX_TEXT + 8];
    frl_words_t words = frl_words_(name, sizeof name);

    for (size_t i = 0; pattern != NULL && pattern[i] != '\0'; i++) {
        if (pattern[i] == '#') {
            frl_say_(&words, "%u", number);
        } else if (pattern[i] != '~') {
            frl_say_(&words, "%c", pattern[i]);
        } else if (number != 1) {
            frl_say_(&words, "s");
        }
    }
    frl_gsd_text_(writer, name, GSD_MAX_TEXT);
}
