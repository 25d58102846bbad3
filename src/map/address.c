#include "ferrule/address.h"

#include "../core/core_internal.h"

#define LAST_ADDRESS 0xFFFFUL
#define LAST_BIT 15U
#define TOO_BIG 10000000UL /* numbers stop growing here */

/* The part of a text that is still to be read. */
typedef struct {
    const char *at;
    const char *end;
} span_t;

const char *frl_table_name(frl_table_t table)
{
    switch (table) {
    case FRL_COILS:
        return "coil";
    case FRL_DISCRETE:
        return "discrete";
    case FRL_HOLDING:
        return "holding";
    case FRL_INPUT:
        return "input";
    }
    return "unknown";
}

/* The first digit of a table's references. */
static unsigned table_digit(frl_table_t table)
{
    return table == FRL_HOLDING ? 4U : (unsigned)table - 1U;
}

static bool table_of_digit(unsigned long digit, frl_table_t *table)
{
    *table = digit == 4U ? FRL_HOLDING : (frl_table_t)(digit % 4U + 1U);
    return digit != 2U && digit <= 4U;
}

/* Whether coil `number`, from 1, reads like a five-digit reference of another table. */
static bool is_ambiguous_coil(unsigned long number)
{
    frl_table_t other;
    return table_of_digit(number / 10000U, &other) && other != FRL_COILS;
}

static bool is_blank(char character)
{
    return character == ' ' || (character >= '\t' && character <= '\r');
}

static span_t trimmed(span_t span)
{
    while (span.at < span.end && is_blank(*span.at)) {
        span.at++;
    }
    while (span.at < span.end && is_blank(span.end[-1])) {
        span.end--;
    }
    return span;
}

/* Cuts `*span` at the first `mark`, if there is one, and gives what follows it. */
static bool split(span_t *span, char mark, span_t *rest)
{
    for (const char *at = span->at; at < span->end; at++) {
        if (*at == mark) {
            rest->at = at + 1;
            rest->end = span->end;
            span->end = at;
            return true;
        }
    }
    return false;
}

/* Steps over `prefix`, which is in lower case, if the span starts with it in either case. */
static bool skip(span_t *span, const char *prefix)
{
    const char *at = span->at;
    for (; *prefix != '\0'; prefix++, at++) {
        if (at == span->end || (*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at) != *prefix) {
            return false;
        }
    }
    span->at = at;
    return true;
}

static bool read_digits(span_t span, unsigned base, unsigned long *number)
{
    *number = 0;
    for (const char *at = span.at; at < span.end; at++) {
        const unsigned digit = frl_digit_value_(*at);
        if (digit >= base) {
            return false;
        }
        *number = *number < TOO_BIG ? *number * base + digit : TOO_BIG;
    }
    return span.at < span.end;
}

/* 255, 0xFF, 16#FF or FFh. */
static bool read_number(span_t span, unsigned long *number)
{
    if (skip(&span, "0x") || skip(&span, "16#")) {
        return read_digits(span, 16, number);
    }
    if (span.at < span.end && (span.end[-1] == 'h' || span.end[-1] == 'H')) {
        span.end--;
        return read_digits(span, 16, number);
    }
    return read_digits(span, 10, number);
}

static bool read_table(span_t name, frl_table_t *table)
{
    for (int candidate = FRL_COILS; candidate <= FRL_INPUT; candidate++) {
        span_t rest = name;
        *table = (frl_table_t)candidate;
        if (skip(&rest, frl_table_name(*table)) && rest.at == rest.end) {
            return true;
        }
    }
    return false;
}

/* The readers below say in `advice` why they return false. */

static bool read_wire_address(span_t name, span_t digits, frl_address_t *found, frl_words_t *advice)
{
    unsigned long number = 0;
    if (!read_table(name, &found->table)) {
        frl_say_(advice, "unknown table: write coil:, discrete:, holding: or input:");
        return false;
    }
    if (!read_number(digits, &number) || number > LAST_ADDRESS) {
        const char *table = frl_table_name(found->table);
        frl_say_(advice,
                 "a wire address is a number from 0 to 65535: write it as %s:255 or %s:0xFF", table,
                 table);
        return false;
    }
    found->address = (uint16_t)number;
    return true;
}

static void advise_on_other_text(span_t text, frl_words_t *advice)
{
    unsigned long number = 0;
    if (!read_number(text, &number) || number > LAST_ADDRESS) {
        frl_say_(advice, "not an address: write a reference such as 40001 or 400001, or a wire "
                         "address such as holding:0");
        return;
    }
    frl_say_(advice,
             "a bare number names no table: write holding:%lu for a wire address (or coil:, "
             "discrete:, input:)",
             number);
    if (read_digits(text, 10, &number) && number > 0U && number < 10000U) {
        frl_say_(advice, ", 4%04lu for a reference, or coil:%lu if it was %05lu and lost its zeros",
                 number, number - 1U, number);
    } else if (skip(&text, "0x") && read_digits(text, 10, &number) && number > 0U) {
        frl_say_(advice, ", or coil:%lu if 0x meant a coil, not hex", number - 1U);
    }
}

/* `whole` has five or six digits, and its first counts `weight`. */
static bool read_reference(unsigned long whole, unsigned long weight, frl_address_t *found,
                           frl_words_t *advice)
{
    const unsigned long digit = whole / weight;
    const unsigned long number = whole % weight;
    if (!table_of_digit(digit, &found->table)) {
        frl_say_(advice,
                 "no table starts with %lu: write 0 for coils, 1 for discrete inputs, 3 for "
                 "input or 4 for holding registers, or a wire address such as holding:%lu",
                 digit, whole > LAST_ADDRESS ? 0U : whole);
    } else if (number == 0U) {
        frl_say_(advice, "references count from 1: write %lu0001 or %s:0 for the first", digit,
                 frl_table_name(found->table));
    } else if (number > LAST_ADDRESS + 1U) {
        frl_say_(advice, "past the end of the table: write at most %lu65536", digit);
    } else if (digit == 0U && is_ambiguous_coil(number)) {
        (void)table_of_digit(number / 10000U, &found->table);
        frl_say_(advice,
                 "manuals use 0%luxxxx for two tables: write %s:%lu, or coil:%lu for a coil",
                 number / 10000U, frl_table_name(found->table),
                 number % 10000U > 0U ? number % 10000U - 1U : 0U, number - 1U);
    } else {
        found->address = (uint16_t)(number - 1U);
        return true;
    }
    return false;
}

/* 4x0001: a table's digit, an x, and a number from 1 of any length. */
static bool read_x_reference(unsigned digit, unsigned long number, frl_address_t *found,
                             frl_words_t *advice)
{
    (void)table_of_digit(digit, &found->table);
    const char *table = frl_table_name(found->table);
    if (number > LAST_ADDRESS + 1U) {
        frl_say_(advice, "past the end of the table: write at most %ux65536", digit);
    } else if (number == 0U) {
        frl_say_(advice, "references count from 1: write %ux0001 or %s:0 for the first", digit,
                 table);
    } else if (number / 10000U == digit && number % 10000U != 0U) {
        frl_say_(advice, "manuals use %ux%uxxxx for two addresses: write %s:%lu or %s:%lu", digit,
                 digit, table, number % 10000U - 1U, table, number - 1U);
    } else {
        found->address = (uint16_t)(number - 1U);
        return true;
    }
    return false;
}

static bool read_register(span_t text, frl_address_t *found, frl_words_t *advice)
{
    span_t digits;
    if (split(&text, ':', &digits)) {
        return read_wire_address(trimmed(text), trimmed(digits), found, advice);
    }
    unsigned long whole = 0;
    const ptrdiff_t length = text.end - text.at;
    if ((length == 5 || length == 6) && read_digits(text, 10, &whole)) {
        return read_reference(whole, length == 5 ? 10000UL : 100000UL, found, advice);
    }
    digits = text;
    if ((skip(&digits, "1x") || skip(&digits, "3x") || skip(&digits, "4x")) &&
        read_digits(digits, 10, &whole)) {
        return read_x_reference(frl_digit_value_(*text.at), whole, found, advice);
    }
    advise_on_other_text(text, advice);
    return false;
}

static bool read_bit(span_t digits, frl_address_t *found, frl_words_t *advice)
{
    unsigned long bit = 0;
    if (found->table == FRL_COILS || found->table == FRL_DISCRETE) {
        frl_say_(advice, "only registers have bits: write %s:%u", frl_table_name(found->table),
                 found->address);
        return false;
    }
    if (digits.end - digits.at > 2 || !read_digits(digits, 10, &bit) || bit > LAST_BIT) {
        frl_say_(advice, "a register has the bits 0 to 15: write one as %s:%u.15",
                 frl_table_name(found->table), found->address);
        return false;
    }
    found->bit = (uint8_t)bit;
    return true;
}

static bool read_address(const char *text, frl_address_t *found, frl_words_t *advice)
{
    span_t span;
    span.at = span.end = text != NULL ? text : "";
    while (*span.end != '\0') {
        span.end++;
    }
    span = trimmed(span);

    span_t bit = span;
    found->bit = 0;
    found->has_bit = split(&span, '.', &bit);
    return read_register(span, found, advice) && (!found->has_bit || read_bit(bit, found, advice));
}

frl_status_t frl_address_parse(frl_address_t *address, const char *text)
{
    frl_words_t unheard = frl_words_(NULL, 0);
    frl_address_t found;
    if (!read_address(text, &found, &unheard)) {
        return FRL_ERR_ARGUMENT;
    }
    *address = found;
    return FRL_OK;
}

const char *frl_address_advice(const char *text, char *out, size_t capacity)
{
    frl_words_t advice = frl_words_(out, capacity);
    frl_address_t found;
    (void)read_address(text, &found, &advice);
    return out;
}

const char *frl_address_format(const frl_address_t *address, frl_notation_t notation, char *out,
                               size_t capacity)
{
    frl_words_t words = frl_words_(out, capacity);
    const unsigned long number = address->address + 1UL;
    if (notation == FRL_NOTATION_HEX) {
        frl_say_(&words, "%s:0x%04X", frl_table_name(address->table), address->address);
    } else if (notation == FRL_NOTATION_WIRE ||
               (address->table == FRL_COILS && is_ambiguous_coil(number))) {
        frl_say_(&words, "%s:%u", frl_table_name(address->table), address->address);
    } else if (notation == FRL_NOTATION_REFERENCE && number < 10000U) {
        frl_say_(&words, "%u%04lu", table_digit(address->table), number);
    } else {
        frl_say_(&words, "%u%05lu", table_digit(address->table), number);
    }
    if (address->has_bit) {
        frl_say_(&words, ".%u", address->bit);
    }
    return out;
}
