#include "printable.h"

#include <stdbool.h>
#include <stdint.h>

static bool is_printable(uint32_t code)
{
    const bool is_control = code < 0x20U || (code >= 0x7FU && code < 0xA0U);
    const bool breaks_or_reverses_line =
        (code >= 0x2028U && code <= 0x202EU) || (code >= 0x2066U && code <= 0x2069U);
    const bool is_surrogate = code >= 0xD800U && code <= 0xDFFFU;
    return !is_control && !breaks_or_reverses_line && !is_surrogate && code <= 0x10FFFFU;
}

/* The length of the printable character that `bytes` starts with, or 0. */
static size_t printable_length(const unsigned char *bytes)
{
    static const uint32_t least_of_length[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = 0;
    while (((unsigned)bytes[0] << length & 0x80U) != 0U) {
        length++;
    }
    if (length == 0U) {
        return is_printable(bytes[0]) ? 1U : 0U;
    }
    if (length == 1U || length > 4U) {
        return 0;
    }
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (bytes[i] >> 6 != 2) {
            return 0;
        }
        code = code * 64U + bytes[i] % 64U;
    }
    return code >= least_of_length[length] && is_printable(code) ? length : 0U;
}

void printable_put(FILE *out, const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    while (*bytes != 0U) {
        const size_t length = printable_length(bytes);
        if (length == 0U) {
            fprintf(out, "\\x%02X", *bytes++);
        } else {
            fwrite(bytes, 1, length, out);
            bytes += length;
        }
    }
}

int printable_width(const char *text)
{
    int width = 0;
    for (; *text != '\0'; text++) {
        width += ((unsigned char)*text & 0xC0U) != 0x80U;
    }
    return width;
}
