/* Exact decimal numbers, so that no 64-bit value and no scale of 0.1 passes through a double. */
#ifndef MAPFILE_DECIMAL_H
#define MAPFILE_DECIMAL_H

#include "mapfile.h"

#define DECIMAL_MAX_WRITTEN 80 /* significant digits that are read */
#define DECIMAL_TEXT_SIZE 240

/* digits x 10^exponent, with no 0 at either end of the digits. Zero has none. */
typedef struct {
    bool negative;
    int count;
    int exponent;
    uint8_t digits[DECIMAL_MAX_WRITTEN + 100]; /* the most significant first */
} decimal_t;

decimal_t mapfile_decimal_(uint64_t magnitude, bool negative);
decimal_t mapfile_decimal_of_scale_(mapfile_scale_t scale);

/* False, and `*scale` stays, if the number is 0 or beyond SCALE_RANGE. */
bool mapfile_decimal_to_scale_(mapfile_scale_t *scale, const decimal_t *number);
#define SCALE_RANGE "of at most 18 digits, from 1e-18 to below 1e18"

/* Reads "-1.5e3", and if `hex` is set "0x1F" and "16#1F", with blanks around it. */
bool mapfile_decimal_read_(decimal_t *number, const char *text, bool hex);

/* A number has room for one of each of these three. Division says whether its result is exact.
 * Addition keeps the first 100 digits. */
void mapfile_decimal_add_(decimal_t *number, mapfile_scale_t addend);
void mapfile_decimal_multiply_(decimal_t *number, mapfile_scale_t scale);
bool mapfile_decimal_divide_(decimal_t *number, mapfile_scale_t scale);

/* Rounds to a multiple of 10^exponent. */
void mapfile_decimal_round_at_(decimal_t *number, int exponent);

/* The magnitude of the nearest whole number, unless it needs more than 64 bits. */
bool mapfile_decimal_round_(const decimal_t *number, uint64_t *magnitude);

/* With an exponent only if `compact` is set and it saves many zeros; without `compact`, the number
 * must fit. Returns `out`. */
const char *mapfile_decimal_text_(char out[DECIMAL_TEXT_SIZE], const decimal_t *number,
                                  bool compact);

/* From a value as it is shown to the register's number. Says whether the result is exact. */
static inline bool mapfile_decimal_unscale_(decimal_t *number, const mapfile_format_t *format)
{
    mapfile_decimal_add_(number,
                         (mapfile_scale_t){-format->offset.digits, format->offset.exponent});
    mapfile_decimal_multiply_(number, format->divisor);
    return mapfile_decimal_divide_(number, format->scale);
}

/* How many digits stand before the point: 0 for 0.5, and -1 for 0.05. */
static inline int mapfile_decimal_size_(const decimal_t *number)
{
    return number->count + number->exponent;
}

#endif
