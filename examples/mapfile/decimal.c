#include "mapfile_decimal.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define U64_DIGITS 20
#define QUOTIENT_DIGITS 45 /* more than the dividend's: 18 for the scale, and over 20 to keep */
#define SUM_DIGITS 100
#define MAX_SCALE_DIGITS 18
#define MAX_SCALE_POWER 18
#define MAX_EXPONENT 99999L

/* The digit at `index` from the first, with zeros on both sides. */
static unsigned digit_at(const decimal_t *number, int index)
{
    return index >= 0 && index < number->count ? number->digits[index] : 0U;
}

static void drop_zeros(decimal_t *number)
{
    while (number->count > 0 && number->digits[number->count - 1] == 0) {
        number->count--;
        number->exponent++;
    }
    int leading = 0;
    while (leading < number->count && number->digits[leading] == 0) {
        leading++;
    }
    number->count -= leading;
    memmove(number->digits, number->digits + leading, (size_t)number->count);
    number->exponent = number->count > 0 ? number->exponent : 0;
}

decimal_t mapfile_decimal_(uint64_t magnitude, bool negative)
{
    decimal_t number = {.negative = negative, .count = U64_DIGITS};
    for (int i = U64_DIGITS - 1; i >= 0; i--, magnitude /= 10) {
        number.digits[i] = (uint8_t)(magnitude % 10);
    }
    drop_zeros(&number);
    return number;
}

static uint64_t factor_of(mapfile_scale_t scale)
{
    return scale.digits == 0 ? 1U : (uint64_t)llabs(scale.digits);
}

decimal_t mapfile_decimal_of_scale_(mapfile_scale_t scale)
{
    decimal_t number = mapfile_decimal_(factor_of(scale), scale.digits < 0);
    number.exponent += scale.exponent;
    return number;
}

bool mapfile_decimal_to_scale_(mapfile_scale_t *scale, const decimal_t *number)
{
    const int size = mapfile_decimal_size_(number);
    if (number->count == 0 || number->count > MAX_SCALE_DIGITS || size > MAX_SCALE_POWER ||
        size <= -MAX_SCALE_POWER) {
        return false;
    }
    *scale = (mapfile_scale_t){0, number->exponent};
    for (int i = 0; i < number->count; i++) {
        scale->digits =
            scale->digits * 10 + (number->negative ? -1 : 1) * (int64_t)number->digits[i];
    }
    return true;
}

/* These three return where the number ends, or NULL if there is none. */

static const char *read_hex(decimal_t *number, const char *text)
{
    const size_t length = strspn(text, DIGITS "abcdefABCDEF");
    if (length == 0 || length - strspn(text, "0") > 16) {
        return NULL;
    }
    *number = mapfile_decimal_(strtoull(text, NULL, 16), number->negative);
    return text + length;
}

static const char *read_exponent(decimal_t *number, const char *text)
{
    const char *digits = text + (*text == '+' || *text == '-');
    const size_t length = strspn(digits, DIGITS);
    const long written = strtol(digits, NULL, 10);
    const int exponent = (int)(written < MAX_EXPONENT ? written : MAX_EXPONENT);
    if (length == 0) {
        return NULL;
    }
    number->exponent += *text == '-' ? -exponent : exponent;
    return digits + length;
}

static const char *read_decimal(decimal_t *number, const char *text)
{
    const size_t whole = strspn(text, DIGITS);
    const bool has_point = text[whole] == '.';
    const size_t fraction = has_point ? strspn(text + whole + 1, DIGITS) : 0;
    if (whole + fraction == 0 || fraction > MAX_EXPONENT) {
        return NULL;
    }
    const char *end = text + whole + has_point + fraction;
    for (const char *at = text + strspn(text, "0."); at < end; at++) {
        if (number->count == DECIMAL_MAX_WRITTEN) {
            return NULL;
        }
        if (*at != '.') {
            number->digits[number->count++] = (uint8_t)(*at - '0');
        }
    }
    number->exponent = -(int)fraction;
    return *end == 'e' || *end == 'E' ? read_exponent(number, end + 1) : end;
}

bool mapfile_decimal_read_(decimal_t *number, const char *text, bool hex)
{
    text += strspn(text, " \t");
    *number = (decimal_t){.negative = *text == '-'};
    text += *text == '-' || *text == '+';

    const char *end = NULL;
    if (hex && text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
        end = read_hex(number, text + 2);
    } else if (hex && strncmp(text, "16#", 3) == 0) {
        end = read_hex(number, text + 3);
    } else {
        end = read_decimal(number, text);
    }
    drop_zeros(number);
    return end != NULL && end[strspn(end, " \t")] == '\0';
}

/* The digit that counts 10^power. */
static int digit_of_power(const decimal_t *number, int power)
{
    return (int)digit_at(number, mapfile_decimal_size_(number) - 1 - power);
}

/* Sets the digits of `sum` to one + sign x other, of magnitudes. False if that is negative. */
static bool add_digits(decimal_t *sum, const decimal_t *one, int sign, const decimal_t *other)
{
    int carry = 0;
    for (int i = sum->count - 1, power = sum->exponent; i >= 0; i--, power++) {
        const int digit = digit_of_power(one, power) + sign * digit_of_power(other, power) + carry;
        carry = (digit >= 10) - (digit < 0);
        sum->digits[i] = (uint8_t)(digit - 10 * carry);
    }
    return carry == 0;
}

void mapfile_decimal_add_(decimal_t *number, mapfile_scale_t addend)
{
    if (addend.digits == 0) {
        return;
    }
    const decimal_t other = mapfile_decimal_of_scale_(addend);
    const int size = mapfile_decimal_size_(number);
    const int top = size > mapfile_decimal_size_(&other) ? size : mapfile_decimal_size_(&other);
    decimal_t sum = {number->negative, SUM_DIGITS + 1, top - SUM_DIGITS, {0}};
    if (!add_digits(&sum, number, number->negative == other.negative ? 1 : -1, &other)) {
        (void)add_digits(&sum, &other, -1, number);
        sum.negative = other.negative;
    }
    drop_zeros(&sum);
    sum.negative = sum.negative && sum.count > 0;
    *number = sum;
}

void mapfile_decimal_round_at_(decimal_t *number, int exponent)
{
    if (number->exponent >= exponent) {
        return;
    }
    mapfile_decimal_add_(number, (mapfile_scale_t){number->negative ? -5 : 5, exponent - 1});
    const int kept = mapfile_decimal_size_(number) - exponent;
    if (kept < number->count) {
        number->count = kept > 0 ? kept : 0;
        number->exponent = exponent;
        drop_zeros(number);
    }
    number->negative = number->negative && number->count > 0;
}

void mapfile_decimal_multiply_(decimal_t *number, mapfile_scale_t scale)
{
    decimal_t product = {.count = number->count + U64_DIGITS};
    uint64_t carry = 0;
    for (int i = product.count - 1; i >= 0; i--, carry /= 10) {
        carry += digit_at(number, i - U64_DIGITS) * factor_of(scale);
        product.digits[i] = (uint8_t)(carry % 10);
    }
    product.negative = number->negative != (scale.digits < 0 && number->count > 0);
    product.exponent = number->exponent + scale.exponent;
    drop_zeros(&product);
    *number = product;
}

bool mapfile_decimal_divide_(decimal_t *number, mapfile_scale_t scale)
{
    decimal_t quotient = {.count = number->count + QUOTIENT_DIGITS};
    uint64_t rest = 0;
    for (int i = 0; i < quotient.count; i++, rest %= factor_of(scale)) {
        rest = rest * 10 + digit_at(number, i);
        quotient.digits[i] = (uint8_t)(rest / factor_of(scale));
    }
    quotient.negative = number->negative != (scale.digits < 0 && number->count > 0);
    quotient.exponent = number->exponent - scale.exponent - QUOTIENT_DIGITS;
    drop_zeros(&quotient);
    *number = quotient;
    return rest == 0;
}

bool mapfile_decimal_round_(const decimal_t *number, uint64_t *magnitude)
{
    const int size = mapfile_decimal_size_(number);
    *magnitude = 0;
    for (int i = 0; i < size; i++) {
        if (*magnitude > (UINT64_MAX - digit_at(number, i)) / 10) {
            return false;
        }
        *magnitude = *magnitude * 10 + digit_at(number, i);
    }
    return digit_at(number, size) < 5 || ++*magnitude != 0;
}

const char *mapfile_decimal_text_(char out[DECIMAL_TEXT_SIZE], const decimal_t *number,
                                  bool compact)
{
    const int size = mapfile_decimal_size_(number);
    const bool has_exponent = compact && (size < -5 || size > 21);
    const int point = has_exponent ? 1 : size;
    char *at = out;
    if (number->negative) {
        *at++ = '-';
    }
    for (int i = point > 0 ? 0 : point - 1; i < number->count || i < point; i++) {
        if (i == point) {
            *at++ = '.';
        }
        *at++ = (char)('0' + digit_at(number, i));
    }
    *at = '\0';
    if (has_exponent) {
        (void)snprintf(at, sizeof "e-2147483648", "e%+d", size - 1);
    }
    return out;
}
