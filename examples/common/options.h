/* Command lines. Options are long, may stand anywhere, and take `--name VALUE` or `--name=VALUE`.
 * "-5" is an argument, and so is everything after "--".
 *
 *     const option_t options[] = {
 *         {.name = "--unit", .number = &unit, .min = 1, .max = 247},
 *         {.name = "--json", .given = &json},
 *         {0},
 *     };
 */
#ifndef OPTIONS_H
#define OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An option with none of `number`, `text` and `each` takes no value. */
typedef struct {
    const char *name;
    bool *given; /* set if the option is there; may go with a value too */
    uint32_t *number;
    uint32_t min;
    uint32_t max;
    /* The number is a time in units of this many microseconds, and may be written as 1.5s. */
    uint32_t unit_us;
    const char **text;
    void (*each)(void *context, const char *value); /* for an option that may be repeated */
    void *context;
} option_t;

/* Takes the options out of argv[1..], moves the other arguments to argv[0..], and returns how many
 * those are. `options` ends with a NULL name. --help and -h print `usage`, --version the version,
 * and exit with 0. A mistake ends in program_misused(). Of two values for one option the last
 * counts, with a warning. */
size_t options_parse(int argc, char **argv, const option_t *options, const char *usage);

/* Decimal or 0x hex, with nothing before or after it. A leading 0 does not mean octal. */
bool number_parse(const char *text, uint32_t min, uint32_t max, uint32_t *number);

/* The same, or program_misused() with a message about `what`, such as "--unit". */
uint32_t number_from(const char *what, const char *text, uint32_t min, uint32_t max);

#endif
