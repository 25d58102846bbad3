/* What the command line says. One table of options serves the parser and the help texts. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One bit each, so that an option can name the commands that take it. */
enum {
    /* The modes of ferrule-gateway. In the first two, the PLC sets up the Modbus line. */
    COMMAND_DP_CLIENT_OR_SERVER = 1 << 13,
    COMMAND_DP_MAPPED = 1 << 14,

    COMMAND_DP_SCAN = 1 << 9,
    COMMAND_DP_SHOW = 1 << 16,
    COMMAND_DP_RUN = 1 << 17,

    COMMAND_RAW = 1 << 12,
    COMMAND_READ = 1 << 0,
    COMMAND_WRITE = 1 << 1,
    COMMAND_SERVE = 1 << 2,
    COMMAND_SCAN = 1 << 3,
    COMMAND_DECODE = 1 << 4,
    COMMAND_SNIFF = 1 << 5,
    COMMAND_BRIDGE = 1 << 6,
    COMMAND_CONCENTRATE = 1 << 7,
    COMMAND_MAP = 1 << 8,
    COMMAND_IMPORT = 1 << 10
};

#define MAX_ROUTE_OPTIONS 256
#define MAX_COLUMN_OPTIONS 32

/* For an option that takes 0 and yet has another default. */
typedef struct {
    bool given;
    uint32_t value;
} optional_t;

#define MAX_DP_CHOICES 1024

/* --module, --param or --set. They are kept in one list, as their order matters. */
typedef struct {
    enum {
        DP_MODULE,
        DP_PARAMETER,
        DP_OUTPUT
    } kind;
    const char *text;
} dp_choice_t;

/* An option that was not given is 0, false or NULL. */
typedef struct {
    unsigned command; /* its bit */
    char **arguments;
    size_t argument_count;

    optional_t unit;       /* not given if read's --unit lists several */
    const char *unit_list; /* read's --unit, and the units that it lists */
    uint8_t unit_ids[UINT8_MAX + 1];
    size_t unit_count;
    uint32_t count;
    const char *type;
    const char *order;
    const char *scale;
    const char *map;
    const char *encoding;
    uint32_t every_ms;
    uint32_t polls;
    bool json;
    bool hex;
    bool binary;
    bool trace;

    const char *units;
    const char *bauds;
    const char *formats;
    bool first;
    bool registers;
    const char *framing;
    const char *direction;
    const char *pcap;
    uint32_t frames;
    bool csv;
    bool markdown;
    bool c;
    bool points;

    const char *dp;
    const char *modbus;
    optional_t station;
    optional_t ident;
    bool bare_parameters;
    bool gsd;

    const char *gsd_path;
    const char *stations;
    uint32_t master;
    optional_t watchdog_ms;
    dp_choice_t dp_choices[MAX_DP_CHOICES];
    size_t dp_choice_count;
    bool changes;

    const char *columns[MAX_COLUMN_OPTIONS];
    size_t column_count;
    const char *table;
    const char *base;
    const char *text_length;
    bool skip_bad;

    const char *routes[MAX_ROUTE_OPTIONS];
    size_t route_count;
    uint32_t connections;
    bool only_own_unit;
    optional_t backoff_ms;
    bool ack_broadcast;
    uint32_t max_age_ms;
    bool forward_reads;
    uint32_t block_unit;
    bool layout;

    const char *cert;
    const char *key;
    const char *ca;
    bool read_only;
    const char *rules;

    uint32_t timeout_ms;
    uint32_t retries;
    uint32_t max_read;
    uint32_t max_hole;
    const char *write_form;
    bool lenient;
    bool wide_registers;
    bool any_unit;
    bool crc_high_first;
    bool keep_connection;
    bool ignore_transaction_id;
    bool no_broadcast;
    optional_t turnaround_ms;
    optional_t guard_ms;
    optional_t pause_us;
    uint32_t gap_ms;
    bool strict_timing;
    bool software_parity;
} settings_t;

typedef struct {
    const char *name;
    unsigned bit;
    int (*run)(const settings_t *settings);
    const char *summary;
    const char *usage; /* what --help prints above the options */
} command_t;

/* `argv` starts with the command's name. Exits on --help and on a mistake. */
const settings_t *settings_parse(const command_t *command, int argc, char **argv);

/* Exits unless there are `least` to `most` arguments. `expected` names them. */
void settings_expect_arguments(const settings_t *settings, size_t least, size_t most,
                               const char *expected);

/* For when an argument makes no sense: exits if any looks like another tool's option, such as -a.
 */
void settings_refuse_short_options(const settings_t *settings);

/* --unit, or 1. */
uint8_t settings_unit(const settings_t *settings);

/* Returns which of `choices`, such as "auto|single|multiple", an option's `value` is, in either
 * case; 0 if it was not given. Exits if it is none of them. */
unsigned settings_choice(const char *option, const char *value, const char *choices);

#endif
