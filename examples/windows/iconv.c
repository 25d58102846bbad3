#include "iconv.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define MAX_CHARACTER 4U /* bytes, in any of the encodings */
#define MAX_NAME 32U

enum {
    UTF_16LE = 1200,
    UTF_16BE = 1201,
    UTF_32LE = 12000,
    UTF_32BE = 12001,
    ISO_8859 = 28590 /* plus the number of the part */
};

static bool is_unicode(UINT page)
{
    return page == UTF_16LE || page == UTF_16BE || page == UTF_32LE || page == UTF_32BE;
}

/* 0 for a name that is not known. */
static UINT page_of(const char *name)
{
    static const struct {
        const char *name; /* in lower case, without - and _ */
        UINT page;
        bool has_number;
    } pages[] = {
        {"utf8", CP_UTF8, false},
        {"utf16le", UTF_16LE, false},
        {"utf16be", UTF_16BE, false},
        {"utf32le", UTF_32LE, false},
        {"utf32be", UTF_32BE, false},
        {"latin1", ISO_8859 + 1, false},
        {"shiftjis", 932, false},
        {"gbk", 936, false},
        {"gb2312", 936, false},
        {"gb18030", 54936, false},
        {"euckr", 949, false},
        {"big5", 950, false},
        {"koi8r", 20866, false},
        {"iso8859", ISO_8859, true},
        {"windows", 0, true},
        {"cp", 0, true},
        {"ibm", 0, true},
    };
    char plain[MAX_NAME] = "";
    for (size_t length = 0; *name != '\0' && length < MAX_NAME - 1U; name++) {
        if (*name != '-' && *name != '_') {
            plain[length++] = (char)tolower((unsigned char)*name);
        }
    }
    for (size_t i = 0; i < sizeof pages / sizeof pages[0]; i++) {
        char *rest = plain + strlen(pages[i].name);
        if (strncmp(plain, pages[i].name, strlen(pages[i].name)) == 0) {
            const UINT number = pages[i].has_number ? strtoul(rest, &rest, 10) : 0U;
            return *rest == '\0' ? pages[i].page + number : 0U;
        }
    }
    return 0;
}

iconv_t iconv_open(const char *to, const char *from)
{
    const UINT page = page_of(from);
    const bool is_known = page_of(to) == CP_UTF8 && (is_unicode(page) || IsValidCodePage(page));
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is iconv's interface */
    return (iconv_t)(is_known ? (intptr_t)page : -1);
}

int iconv_close(iconv_t converter)
{
    (void)converter;
    return 0;
}

static uint32_t unit_at(const char *bytes, size_t size, bool is_high_first)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < size; i++) {
        unit = unit << 8 | (uint8_t)bytes[is_high_first ? i : size - 1U - i];
    }
    return unit;
}

/* Into UTF-16. Returns how many units that gave: 0 if the bytes are not a character. */
static int widen(UINT page, const char *bytes, size_t count, WCHAR wide[2])
{
    if (!is_unicode(page)) {
        return MultiByteToWideChar(page, MB_ERR_INVALID_CHARS, bytes, (int)count, wide, 2);
    }
    if (page == UTF_16LE || page == UTF_16BE) {
        for (size_t i = 0; i < count / 2U; i++) {
            wide[i] = (WCHAR)unit_at(bytes + 2U * i, 2, page == UTF_16BE);
        }
        return count % 2U == 0U ? (int)count / 2 : 0;
    }
    const uint32_t code = count == 4U ? unit_at(bytes, 4, page == UTF_32BE) : UINT32_MAX;
    if (code <= 0xFFFFU) {
        wide[0] = (WCHAR)code;
        return 1;
    }
    wide[0] = (WCHAR)(HIGH_SURROGATE_START + ((code - 0x10000U) >> 10));
    wide[1] = (WCHAR)(LOW_SURROGATE_START + (code & 0x3FFU));
    return code <= 0x10FFFFU ? 2 : 0;
}

/* Returns the length of `count` bytes in UTF-8, or 0 if they are not one character. */
static size_t to_utf8(UINT page, const char *bytes, size_t count, char utf8[MAX_CHARACTER])
{
    WCHAR wide[2];
    if (page == CP_UTF8) {
        utf8[0] = bytes[0];
        return 1;
    }
    const int units = widen(page, bytes, count, wide);
    return units == 0 ? 0U
                      : (size_t)WideCharToMultiByte(CP_UTF8, WC_ERR_INVALID_CHARS, wide, units,
                                                    utf8, MAX_CHARACTER, NULL, NULL);
}

size_t iconv(iconv_t converter, char **in, size_t *in_left, char **out, size_t *out_left)
{
    while (in != NULL && *in_left > 0U) {
        char utf8[MAX_CHARACTER];
        size_t length = 0;
        size_t count = 0;
        while (length == 0U && count < MAX_CHARACTER && count < *in_left) {
            length = to_utf8((UINT)(uintptr_t)converter, *in, ++count, utf8);
        }
        if (length == 0U || length > *out_left) {
            return (size_t)-1;
        }
        memcpy(*out, utf8, length);
        *in += count;
        *in_left -= count;
        *out += length;
        *out_left -= length;
    }
    return 0;
}
