#include "options.h"

#include "ferrule/version.h"
#include "option_hints.h"
#include "program.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_TIME_DIGITS 9U /* so that hours in microseconds fit 64 bits */

bool number_parse(const char *text, uint32_t min, uint32_t max, uint32_t *number)
{
    const bool is_hex = text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
    const char *digits = is_hex ? text + 2 : text;
    const size_t length = strspn(digits, is_hex ? "0123456789abcdefABCDEF" : "0123456789");
    if (length == 0U || digits[length] != '\0') {
        return false;
    }
    /* Too large a number comes back as the largest, which is above any `max`. */
    const unsigned long long value = strtoull(digits, NULL, is_hex ? 16 : 10);
    if (value < min || value > max) {
        return false;
    }
    *number = (uint32_t)value;
    return true;
}

uint32_t number_from(const char *what, const char *text, uint32_t min, uint32_t max)
{
    uint32_t number = 0;
    if (!number_parse(text, min, max, &number)) {
        program_misused("%s takes a number from %" PRIu32 " to %" PRIu32
                        ", in decimal or 0x hex, not '%s'",
                        what, min, max, text);
    }
    return number;
}

/* Decimal digits with at most one point, times `unit_us`. It must come to whole microseconds. */
static bool scale_time(const char *text, size_t length, uint64_t unit_us, uint64_t *time_us)
{
    const size_t whole_digits = strspn(text, "0123456789");
    if (length == 0U || whole_digits > MAX_TIME_DIGITS || text[length - 1U] == '.') {
        return false;
    }
    *time_us = whole_digits > 0U ? strtoull(text, NULL, 10) * unit_us : 0U;
    for (size_t i = whole_digits + 1U; i < length; i++) {
        if (text[i] == '.' || unit_us % 10U != 0U) {
            return false;
        }
        unit_us /= 10U;
        *time_us += (uint64_t)(text[i] - '0') * unit_us;
    }
    return true;
}

static uint32_t time_from(const option_t *option, const char *text)
{
    static const struct {
        const char *name;
        uint32_t us;
    } units[] = {{"us", 1},       {"ms", 1000},      {"s", 1000000},
                 {"m", 60000000}, {"min", 60000000}, {"h", 3600000000U}};
    const size_t length = strspn(text, "0123456789.");
    uint32_t number = 0;
    if (number_parse(text, option->min, option->max, &number)) {
        return number;
    }
    for (size_t i = 0; i < sizeof units / sizeof units[0]; i++) {
        uint64_t us = 0;
        if (strcmp(text + length, units[i].name) == 0 &&
            scale_time(text, length, units[i].us, &us) && us % option->unit_us == 0U &&
            us / option->unit_us >= option->min && us / option->unit_us <= option->max) {
            return (uint32_t)(us / option->unit_us);
        }
    }
    program_misused("%s takes %" PRIu32 " to %" PRIu32 " whole %s, or such a time with its unit, "
                    "as in 500ms or 1.5s, not '%s'",
                    option->name, option->min, option->max,
                    option->unit_us == 1U ? "microseconds" : "milliseconds", text);
}

static bool is_option(const char *argument)
{
    return argument[0] == '-' && (argument[1] == '-' || strcmp(argument, "-h") == 0);
}

/* Before anything else is judged: whoever asks for help may well have the rest wrong. */
static void answer_questions(char **arguments, int count, const char *usage)
{
    for (int i = 0; i < count && strcmp(arguments[i], "--") != 0; i++) {
        if (strcmp(arguments[i], "--help") == 0 || strcmp(arguments[i], "-h") == 0) {
            fputs(usage, stdout);
            exit(program_finish_output());
        }
        if (strcmp(arguments[i], "--version") == 0) {
            puts("Ferrule " FRL_VERSION_STRING);
            exit(program_finish_output());
        }
    }
}

static const option_t *find(const option_t *options, const char *argument)
{
    const size_t length = strcspn(argument, "=");
    for (const option_t *option = options; option->name != NULL; option++) {
        if (strlen(option->name) == length && strncmp(option->name, argument, length) == 0) {
            return option;
        }
    }
    option_refuse_unknown(options, argument);
}

static void store(const option_t *option, const char *value)
{
    if (option->number != NULL) {
        *option->number = option->unit_us != 0U
                              ? time_from(option, value)
                              : number_from(option->name, value, option->min, option->max);
    }
    if (option->text != NULL) {
        *option->text = value;
    }
    if (option->each != NULL) {
        option->each(option->context, value);
    }
}

/* Returns whether `next` was its value. */
static bool take(const option_t *option, const char *argument, const char *next)
{
    const char *equals = strchr(argument, '=');
    if (option->given != NULL) {
        *option->given = true;
    }
    if (option->number == NULL && option->text == NULL && option->each == NULL) {
        if (equals != NULL) {
            program_misused("%s takes no value", option->name);
        }
        return false;
    }
    if (equals == NULL && (next == NULL || is_option(next))) {
        program_misused("%s needs a value", option->name);
    }
    store(option, equals != NULL ? equals + 1 : next);
    return equals == NULL;
}

/* Returns a flag for each option, all false. */
static bool *flags_for(const option_t *options)
{
    size_t count = 0;
    while (options[count].name != NULL) {
        count++;
    }
    return program_allocate(count, sizeof(bool));
}

size_t options_parse(int argc, char **argv, const option_t *options, const char *usage)
{
    size_t count = 0;
    bool takes_options = true;
    bool *was_given = flags_for(options);
    answer_questions(argv + 1, argc - 1, usage);
    for (int i = 1; i < argc; i++) {
        if (!takes_options || !is_option(argv[i])) {
            argv[count++] = argv[i];
        } else if (strcmp(argv[i], "--") == 0) {
            takes_options = false;
        } else {
            const option_t *option = find(options, argv[i]);
            if (was_given[option - options] && (option->number != NULL || option->text != NULL)) {
                program_log("%s is given more than once; only the last counts", option->name);
            }
            was_given[option - options] = true;
            i += take(option, argv[i], i + 1 < argc ? argv[i + 1] : NULL) ? 1 : 0;
        }
    }
    return count;
}
