/* UTF-8, white space and keywords, whatever the locale. */
#include "mapfile_support.h"

#include <string.h>

size_t mapfile_character_(const char *text, uint32_t *code)
{
    static const uint32_t least[] = {0, 1, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = bytes[0];
    if (*code < 0x80) {
        return *code != 0 ? 1 : 0;
    }
    if (*code < 0xC0 || *code >= 0xF8) {
        return 0;
    }
    const size_t length = 2U + (*code >= 0xE0) + (*code >= 0xF0);
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0U) != 0x80U) {
            return 0;
        }
        *code = *code << 6 | (bytes[i] & 0x3FU);
    }
    const bool is_surrogate = *code >= 0xD800 && *code <= 0xDFFF;
    return *code >= least[length] && *code <= 0x10FFFF && !is_surrogate ? length : 0;
}

size_t mapfile_printable_(const char *text)
{
    uint32_t code = 0;
    const size_t length = mapfile_character_(text, &code);
    const bool is_control = code < 0x20 || (code >= 0x7F && code < 0xA0);
    const bool breaks_or_reverses_line = code >= 0x2028 && code <= 0x202E;
    return is_control || breaks_or_reverses_line ? 0 : length;
}

size_t mapfile_blank_(const char *text)
{
    uint32_t code = 0;
    const size_t length = mapfile_character_(text, &code);
    const bool is_blank = code == ' ' || (code >= '\t' && code <= '\r') || code == 0xA0 ||
                          (code >= 0x2000 && code <= 0x200B) || code == 0x202F || code == 0x3000 ||
                          code == 0xFEFF;
    return is_blank ? length : 0;
}

/* The ASCII character that a full-width form or a typeset minus stands for; otherwise `code`. */
static uint32_t plain_form(uint32_t code)
{
    if (code >= 0xFF01 && code <= 0xFF5E) {
        return code - 0xFF01 + '!';
    }
    return code == 0x2212 ? '-' : code;
}

void mapfile_make_plain_(char *text)
{
    char *out = text;
    while (*text != '\0') {
        uint32_t code = 0;
        const size_t length = mapfile_character_(text, &code);
        if (length > 0 && plain_form(code) != code) {
            *out++ = (char)plain_form(code);
            text += length;
        } else {
            *out++ = *text++;
        }
    }
    *out = '\0';
}

bool mapfile_is_formula_(const char *text)
{
    uint32_t code = 0;
    while (*text == '\'' || *text == '"' || mapfile_blank_(text) > 0) {
        text += mapfile_character_(text, &code);
    }
    (void)mapfile_character_(text, &code);
    code = plain_form(code);
    return code == '=' || code == '+' || code == '-' || code == '@';
}

char *mapfile_trim_(char *text)
{
    while (mapfile_blank_(text) > 0) {
        text += mapfile_blank_(text);
    }
    char *end = text;
    for (char *at = text; *at != '\0';) {
        const size_t blank = mapfile_blank_(at);
        at += blank > 0 ? blank : 1;
        end = blank > 0 ? end : at;
    }
    *end = '\0';
    return text;
}

mapfile_keyword_t mapfile_keyword_(const char *text)
{
    const mapfile_keyword_t unknown = {"?"};
    mapfile_keyword_t word = {""};
    size_t length = 0;
    bool has_marks = false;
    for (const char *at = text != NULL ? text : ""; *at != '\0'; at++) {
        if (mapfile_blank_(at) > 0) {
            at += mapfile_blank_(at) - 1;
        } else if (strchr("_-/:()[]", *at) != NULL) {
            has_marks = true;
        } else if (length + 1 < sizeof word.text) {
            word.text[length++] = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
        } else {
            return unknown;
        }
    }
    return length == 0 && has_marks ? unknown : word;
}

bool mapfile_take_out_(char *text, const char *part)
{
    char *at = strstr(text, part);
    if (at != NULL) {
        memmove(at, at + strlen(part), strlen(at + strlen(part)) + 1);
    }
    return at != NULL;
}

bool mapfile_is_among_(const char *word, const char *words)
{
    const size_t length = strlen(word);
    if (length == 0 || strchr(word, ' ') != NULL) {
        return false;
    }
    for (const char *at = strstr(words, word); at != NULL; at = strstr(at + 1, word)) {
        if ((at == words || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0')) {
            return true;
        }
    }
    return false;
}
