#include "option_hints.h"

#include "program.h"

#include <stdio.h>
#include <string.h>

#define MAX_NAME 32

/* The short names are mbpoll's. The first row that fits counts. */
static const struct {
    const char *foreign; /* with a blank before and after each */
    const char *ours;    /* the row counts only for a program that has this; NULL for all */
    const char *advice;  /* NULL for just that option */
} habits[] = {
    {" -a slave slaves slave-id slaveid id ids ", "--units", NULL},
    {" -a -u slave slaves slave-id slaveid slave-address id unit-id unitid uid station device "
     "device-id node server-id ",
     "--unit", NULL},
    {" -r -0 address addr register reg reference start offset range ", "--type",
     "the address follows the endpoint, as 40001 (from 1) or holding:0 (from 0)"},
    {" function fc table holding input coil coils discrete ", "--type",
     "the address names its table, as in input:0; 'ferrule raw' sends any function"},
    {" -t ", "--type", "the address names its table, as in input:0, and --type the data type"},
    {" -c -n length len quantity qty number num ", "--count", NULL},
    {" float int signed string datatype data-type ", "--type", "write --type f32, i16, text8 ..."},
    {" -B swap word-swap swap-words word-order byte-order endian big-endian little-endian ",
     "--order", "write --order ABCD (high word first), CDAB, BADC or DCBA"},
    {" factor gain multiplier ", "--scale", NULL},
    {" -l interval period poll poll-rate rate scan-rate watch loop repeat ", "--every", NULL},
    {" -1 once ", "--polls", "it reads once unless --every is given"},
    {" format output log ", "--binary", "write --hex, --binary, --csv or --json"},
    {" -o wait ", "--timeout", NULL},
    {" -v verbose debug ", "--trace", NULL},
    {" enron daniel 32-bit ", "--wide-registers", NULL},
    {" -b -d -s -P baud baudrate baud-rate speed parity databits stopbits stop-bits rtu serial ",
     NULL, "the line's settings follow the device's name, as in rtu:/dev/ttyUSB0,9600,8N1"},
    {" -m -p mode host ip port tcp udp ", NULL,
     "the endpoint says that, as in tcp:HOST:502 or rtu:/dev/ttyUSB0"},
};

static bool has_option(const option_t *options, const char *name)
{
    while (options->name != NULL && strcmp(options->name, name) != 0) {
        options++;
    }
    return options->name != NULL;
}

/* Whether they differ by at most one letter added, dropped or changed, or by two swapped. */
static bool is_one_slip_apart(const char *left, const char *right)
{
    while (*left != '\0' && *left == *right) {
        left++;
        right++;
    }
    if (*left == '\0' || *right == '\0') {
        return strlen(left) + strlen(right) <= 1U;
    }
    const bool is_swap =
        left[0] == right[1] && left[1] == right[0] && strcmp(left + 2, right + 2) == 0;
    return is_swap || strcmp(left + 1, right) == 0 || strcmp(left, right + 1) == 0 ||
           strcmp(left + 1, right + 1) == 0;
}

/* `word` has no dashes in front, and may also be the start of the option. */
static const char *spelt_like(const option_t *options, const char *word)
{
    for (; options->name != NULL && strlen(word) >= 3U; options++) {
        const char *name = options->name + 2;
        if (is_one_slip_apart(word, name) || strncmp(word, name, strlen(word)) == 0) {
            return options->name;
        }
    }
    return NULL;
}

void option_refuse_unknown(const option_t *options, const char *argument)
{
    const int length = (int)strcspn(argument, "=");
    char name[MAX_NAME];
    char padded[MAX_NAME + 2];
    snprintf(name, sizeof name, "%.*s", length, argument);
    const char *word = name + strspn(name, "-");
    /* A short option may have its value attached, as in -a17. */
    const bool is_short =
        word == name + 1 && strspn(word + (*word != '\0'), "0123456789,:.") + 1U >= strlen(word);
    snprintf(padded, sizeof padded, is_short ? " %.2s " : " %s ", is_short ? name : word);

    const char *meant = spelt_like(options, word);
    for (size_t i = 0; i < sizeof habits / sizeof habits[0]; i++) {
        if (strstr(habits[i].foreign, padded) == NULL ||
            (habits[i].ours != NULL && !has_option(options, habits[i].ours))) {
            continue;
        }
        if (habits[i].advice == NULL) {
            meant = habits[i].ours;
            break;
        }
        if (meant == NULL || habits[i].ours != NULL) {
            program_misused("unknown option '%.*s': %s", length, argument, habits[i].advice);
        }
    }
    if (meant != NULL) {
        program_misused("unknown option '%.*s': did you mean %s?", length, argument, meant);
    }
    program_misused("unknown option '%.*s'%s", length, argument,
                    is_short ? ": options are words, after two dashes" : "");
}
