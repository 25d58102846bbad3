/* Addresses and bit numbers as lists write them: 40001, 0x1F, HR100, 4x0001, 33204 - 33211, 5.b8.
 */
#include "import_internal.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define HEX_DIGITS DIGITS "abcdef"
#define MAX_DIGITS 7U
#define LAST_BIT 63UL
#define TEXT_SIZE 64

/* In lower case and ASCII, without blanks at the ends or the marks that keep a cell text. */
static bool prepare(char out[TEXT_SIZE], const char *cell)
{
    cell += strspn(cell, "='\"");
    if (strlen(cell) >= TEXT_SIZE) {
        return false;
    }
    memcpy(out, cell, strlen(cell) + 1);
    mapfile_make_plain_(out);
    size_t used = 0;
    for (const char *at = out; *at != '\0' && *at != '"';) {
        const size_t blank = mapfile_blank_(at);
        const bool is_dash = strncmp(at, "\xE2\x80\x93", 3) == 0 || /* en dash */
                             strncmp(at, "\xE2\x80\xA6", 3) == 0;   /* ellipsis */
        const int plain = is_dash ? '-' : tolower((unsigned char)*at);
        at += blank > 0 ? blank : 1U + 2U * is_dash;
        out[used++] = (char)(blank > 0 ? ' ' : plain);
    }
    out[used] = '\0';
    return true;
}

/* Steps over blanks and then `word`, if that follows. */
static bool skip(const char **text, const char *word)
{
    const char *at = *text + strspn(*text, " ");
    const bool is_there = strncmp(at, word, strlen(word)) == 0;
    *text = is_there ? at + strlen(word) : *text;
    return is_there;
}

static bool is_at_end(const char *text)
{
    return text[strspn(text, " ")] == '\0';
}

static bool skip_range_mark(const char **text)
{
    return skip(text, "-") || skip(text, "~") || skip(text, "...") || skip(text, "..") ||
           skip(text, "to");
}

static bool read_number(written_address_t *found, const char **text, bool is_hex)
{
    found->is_hex = skip(text, "0x") || skip(text, "16#") || skip(text, "x") || skip(text, "$");
    const char *at = *text + strspn(*text, " ");
    const bool has_h = at[strspn(at, HEX_DIGITS)] == 'h' && (isdigit((unsigned char)*at) || is_hex);
    found->is_hex = found->is_hex || has_h || is_hex;
    found->digits = strspn(at, found->is_hex ? HEX_DIGITS : DIGITS);
    if (found->digits == 0 || found->digits > MAX_DIGITS) {
        return false;
    }
    found->number = (uint32_t)strtoul(at, NULL, found->is_hex ? 16 : 10);
    at += found->digits + has_h;

    /* A spreadsheet that takes 40001 for an amount writes 40,001. No bit has three digits. */
    if (!found->is_hex && found->digits <= 3 && *at != '\0' && strchr(",.' ", *at) != NULL &&
        strspn(at + 1, DIGITS) == 3 && strtoul(at + 1, NULL, 10) != found->number + 1) {
        found->number = found->number * 1000U + (uint32_t)strtoul(at + 1, NULL, 10);
        found->digits += 3;
        at += 4;
    }
    *text = at;
    return true;
}

static bool read_bit_number(int *bit, const char **text)
{
    (void)(skip(text, "bits") || skip(text, "bit") || skip(text, "b"));
    const char *at = *text + strspn(*text, " ");
    const size_t digits = strspn(at, DIGITS);
    if (digits == 0 || digits > 2 || strtoul(at, NULL, 10) > LAST_BIT) {
        return false;
    }
    *bit = (int)strtoul(at, NULL, 10);
    *text = at + digits;
    return true;
}

static bool read_bits(int *bit, unsigned *count, const char **text)
{
    int other = 0;
    *count = 0;
    if (!read_bit_number(bit, text)) {
        return false;
    }
    if (!skip_range_mark(text) && !skip(text, ":")) {
        return true;
    }
    if (!read_bit_number(&other, text)) {
        return false;
    }
    *count = (unsigned)abs(other - *bit) + 1U;
    *bit = other < *bit ? other : *bit;
    return true;
}

bool import_parse_bits(int *bit, unsigned *count, const char *cell)
{
    char text[TEXT_SIZE];
    const char *at = text;
    return prepare(text, cell) && read_bits(bit, count, &at) && is_at_end(at);
}

/* "holding:" makes a wire address, as in a map file. "HR" and the like name only the table. */
static void read_prefix(written_address_t *found, const char **text)
{
    char word[TEXT_SIZE];
    const size_t length = strspn(*text, "abcdefghijklmnopqrstuvwxyz");
    (void)snprintf(word, sizeof word, "%.*s", (int)length, *text);
    if (mapfile_is_among_(word, "coil discrete holding input hr ir di co")) {
        found->tables =
            strcmp(word, "input") == 0 ? TABLE_BIT(FRL_INPUT) : mapfile_read_tables_(word, false);
        *text += length;
        found->kind = skip(text, ":") && length > 2 ? NUMBER_ON_WIRE : NUMBER_BARE;
    }
}

static bool read_x_reference(written_address_t *found, const char **text)
{
    char word[TEXT_SIZE];
    frl_address_t address;
    const size_t length = strspn(*text, DIGITS "x");
    (void)snprintf(word, sizeof word, "%.*s", (int)length, *text);
    if (strchr(word, 'x') != word + 1 || length < 3) {
        return false;
    }
    const bool is_zero = strspn(word + 2, "0") == length - 2; /* some lists count from 4x0000 */
    if (is_zero) {
        word[length - 1] = '1';
    }
    if (frl_address_parse(&address, word) != FRL_OK) {
        return false;
    }
    found->kind = NUMBER_ON_WIRE;
    found->is_x_reference = true;
    found->tables = TABLE_BIT(address.table);
    found->number = is_zero ? 0U : address.address + 1U;
    *text += length;
    return true;
}

static bool read_first(written_address_t *found, const char **text, bool is_hex)
{
    if (read_x_reference(found, text)) {
        return true;
    }
    read_prefix(found, text);
    return read_number(found, text, is_hex);
}

/* "10 - 13" is a range, and so is "10/11" or "10, 11". */
static bool read_range(written_address_t *found, const char **text)
{
    const char *at = *text;
    const bool is_marked = skip_range_mark(&at);
    const bool is_pair = !is_marked && (skip(&at, "/") || skip(&at, ",") || skip(&at, "+") ||
                                        skip(&at, "&") || *at == ' ');
    written_address_t last = {0};
    at += strspn(at, " ");
    if ((!is_marked && !is_pair) || !read_first(&last, &at, found->is_hex) ||
        last.number < found->number || last.is_x_reference != found->is_x_reference ||
        (is_pair && last.number != found->number + 1)) {
        return false;
    }
    found->span = last.number - found->number + 1;
    *text = at;
    return true;
}

/* What may follow the number: ".3", ".b8", " bit 3", "(bits 4-7)", or the same address in hex. */
static bool read_suffix(written_address_t *found, const char *at)
{
    written_address_t remark = {0};
    const char *inside = at;
    if (skip(&inside, "(") && read_number(&remark, &inside, false) && remark.is_hex) {
        return skip(&inside, ")") && is_at_end(inside);
    }
    found->ends_in_dot_zero = strcmp(at, ".0") == 0 || strcmp(at, ",0") == 0;
    const bool is_bracketed = skip(&at, "(");
    /* 4:10 is more likely register 10 of the 4xxxx table than a bit. */
    const bool is_marked =
        skip(&at, ".") || skip(&at, ",") || skip(&at, "/") || (found->number > 4 && skip(&at, ":"));
    return (is_marked || at[strspn(at, " ")] == 'b') &&
           read_bits(&found->bit, &found->bit_count, &at) && (!is_bracketed || skip(&at, ")")) &&
           is_at_end(at);
}

bool import_parse_address(written_address_t *address, const char *cell, bool is_hex)
{
    char text[TEXT_SIZE];
    const char *at = text;
    *address = (written_address_t){.bit = NO_BIT};
    if (!prepare(text, cell) || !read_first(address, &at, is_hex)) {
        return false;
    }
    (void)read_range(address, &at);
    return is_at_end(at) || (*at != 'b' && read_suffix(address, at));
}

bool import_as_reference(frl_address_t *address, const written_address_t *written)
{
    char text[NUMBER_SIZE];
    (void)snprintf(text, sizeof text, "%0*lu", written->is_hex ? 0 : (int)written->digits,
                   (unsigned long)written->number);
    return frl_address_parse(address, text) == FRL_OK;
}

bool import_parse_mask(int *bit, unsigned *count, const char *cell)
{
    char text[TEXT_SIZE];
    const char *at = text;
    written_address_t mask = {0};
    /* 0010 may be binary, decimal or hex. */
    if (!prepare(text, cell) || !read_number(&mask, &at, false) || !is_at_end(at) ||
        mask.number == 0 || (!mask.is_hex && *text == '0')) {
        return false;
    }
    for (*bit = 0; mask.number % 2U == 0; mask.number /= 2U) {
        ++*bit;
    }
    for (*count = 0; mask.number % 2U == 1; mask.number /= 2U) {
        ++*count;
    }
    return mask.number == 0;
}

bool import_is_bare_hex(const char *cell)
{
    const size_t length = strlen(cell);
    return length <= 4 && strspn(cell, HEX_DIGITS "ABCDEF") == length &&
           strspn(cell, DIGITS) < length && strpbrk(cell, DIGITS) != NULL;
}
