#include "settings.h"

#include "endpoint.h"
#include "lists.h"
#include "option_hints.h"
#include "options.h"
#include "program.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    VALUES = COMMAND_READ | COMMAND_WRITE,
    GATEWAYS = COMMAND_BRIDGE | COMMAND_CONCENTRATE,
    DP_SLAVES = COMMAND_DP_CLIENT_OR_SERVER | COMMAND_DP_MAPPED,
    DP_MASTERS = COMMAND_DP_SCAN | COMMAND_DP_RUN,
    GSD_READERS = COMMAND_DP_SHOW | COMMAND_DP_RUN,
    POLLERS = COMMAND_CONCENTRATE | COMMAND_DP_MAPPED,
    PLANNERS = COMMAND_READ | POLLERS,
    MAPS = VALUES | COMMAND_SERVE | POLLERS,
    CLIENTS = VALUES | COMMAND_RAW | COMMAND_SCAN | GATEWAYS | COMMAND_DP_MAPPED,
    SENDERS = CLIENTS | COMMAND_SERVE,
    LINKS = SENDERS | COMMAND_SNIFF
};

#define MAX_WAIT_MS 60000
#define DAY_MS 86400000
#define USAGE_SIZE 8192

typedef struct {
    unsigned commands;
    option_t option;
    const char *value; /* what the help calls it */
    const char *help;
} row_t;

static settings_t parsed;

static void add_column(void *context, const char *value)
{
    (void)context;
    if (parsed.column_count == MAX_COLUMN_OPTIONS) {
        program_misused("--column may be given at most %d times", MAX_COLUMN_OPTIONS);
    }
    parsed.columns[parsed.column_count++] = value;
}

static void add_route(void *context, const char *value)
{
    (void)context;
    if (parsed.route_count == MAX_ROUTE_OPTIONS) {
        program_misused("--route may be given at most %d times", MAX_ROUTE_OPTIONS);
    }
    parsed.routes[parsed.route_count++] = value;
}

/* `kind` is a dp_choice_t that lacks only its text. */
static void add_dp_choice(void *kind, const char *value)
{
    if (parsed.dp_choice_count == MAX_DP_CHOICES) {
        program_misused("--module, --param and --set may be given %d times in all", MAX_DP_CHOICES);
    }
    parsed.dp_choices[parsed.dp_choice_count] = *(const dp_choice_t *)kind;
    parsed.dp_choices[parsed.dp_choice_count++].text = value;
}

/* clang-format off */
#define DP_CHOICE(name_, value, kind_) \
    {.name = (name_), .each = add_dp_choice, .context = &(dp_choice_t){.kind = (kind_)}}, (value)
#define SWITCH(name_, field) {.name = (name_), .given = &parsed.field}, ""
#define TEXT(name_, value, field) {.name = (name_), .text = &parsed.field}, (value)
#define NUMBER(name_, value, field, min_, max_) \
    {.name = (name_), .number = &parsed.field, .min = (min_), .max = (max_)}, (value)
#define OPTIONAL(name_, value_, field, min_, max_) \
    {.name = (name_), .given = &parsed.field.given, .number = &parsed.field.value, \
     .min = (min_), .max = (max_)}, (value_)
#define UNIT_US_MS 1000
#define UNIT_US_US 1
#define DURATION(name_, unit, field, min_, max_) \
    {.name = (name_), .number = &parsed.field, .min = (min_), .max = (max_), \
     .unit_us = UNIT_US_##unit}, #unit
#define OPTIONAL_DURATION(name_, unit, field, min_, max_) \
    {.name = (name_), .given = &parsed.field.given, .number = &parsed.field.value, \
     .min = (min_), .max = (max_), .unit_us = UNIT_US_##unit}, #unit

static const row_t rows[] = {
    {DP_SLAVES, TEXT("--dp", "DEVICE[,BAUD]", dp), "the PROFIBUS port; BAUD auto searches (19200)"},
    {DP_SLAVES, OPTIONAL("--station", "N", station, 0, 125), "the PROFIBUS address, 0..125"},
    {COMMAND_DP_CLIENT_OR_SERVER, TEXT("--modbus", "DEVICE", modbus), "the Modbus port"},
    {COMMAND_DP_MAPPED, TEXT("--modbus", "ENDPOINT", modbus),
     "where the units are that no --route names"},
    {DP_SLAVES, OPTIONAL("--ident", "N", ident, 0, 0xFFFF),
     "the ident (client 0xFE01, server 0xFE02, mapped 0xFE04)"},
    {DP_SLAVES, SWITCH("--bare-parameters", bare_parameters),
     "no three reserved bytes ahead of the parameters"},
    {DP_SLAVES, SWITCH("--gsd", gsd), "print the GSD file, and open no port"},
    {COMMAND_DP_MAPPED, SWITCH("--layout", layout), "print where each point lies, as CSV"},

    {COMMAND_DP_RUN, TEXT("--gsd", "FILE", gsd_path), "the slave's GSD file"},
    {COMMAND_DP_RUN, OPTIONAL("--station", "N", station, 0, 125), "its address, 0..125"},
    {GSD_READERS, DP_CHOICE("--module", "NAME", DP_MODULE),
     "the next slot's module, by name or number; repeat it"},
    {GSD_READERS, DP_CHOICE("--param", "NAME=VALUE", DP_PARAMETER),
     "of the --module before it, or else of the station"},
    {COMMAND_DP_RUN, DP_CHOICE("--set", "OUTPUT=VALUE", DP_OUTPUT),
     "POINT=VALUE, SLOT=N,N,... or SLOT.INDEX=N"},
    {GSD_READERS, TEXT("--encoding", "NAME", encoding), "the GSD file's code page (windows-1252)"},
    {COMMAND_DP_RUN, DURATION("--every", MS, every_ms, 1, 10000), "the time between requests (50)"},
    {COMMAND_DP_RUN, NUMBER("--polls", "N", polls, 1, UINT32_MAX), "stop after N data exchanges"},
    {COMMAND_DP_RUN, OPTIONAL_DURATION("--watchdog", MS, watchdog_ms, 0, MAX_WAIT_MS),
     "the slave's watchdog; 0 is off (2000)"},
    {COMMAND_DP_SCAN, TEXT("--stations", "LIST", stations), "the addresses to try (0-126)"},
    {COMMAND_DP_SCAN, TEXT("--bauds", "LIST", bauds), "baud rates to try, or all"},
    {DP_MASTERS, NUMBER("--master", "N", master, 1, 125), "its own address (1)"},
    {DP_MASTERS, DURATION("--timeout", MS, timeout_ms, 1, MAX_WAIT_MS),
     "how long to wait for a reply (scan: 50, run: 200)"},
    {DP_MASTERS, SWITCH("--json", json), "print a JSON object a line"},
    {DP_MASTERS, SWITCH("--trace", trace), "show each telegram, decoded, on standard error"},
    {COMMAND_SNIFF, SWITCH("--changes", changes), "on dp: leave out tokens and what repeats"},

    {COMMAND_READ, TEXT("--unit", "LIST", unit_list), "the unit id, or several as 1-10,17 (1)"},
    {COMMAND_WRITE | COMMAND_RAW, OPTIONAL("--unit", "N", unit, 0, 255),
     "the device's unit id (1)"},
    {COMMAND_SCAN, OPTIONAL("--unit", "N", unit, 0, 255), "with --registers: the unit to ask (1)"},
    {COMMAND_SERVE, OPTIONAL("--unit", "N", unit, 1, 255), "the unit id to answer to (1)"},
    {POLLERS | COMMAND_MAP, OPTIONAL("--unit", "N", unit, 1, 255),
     "the unit id of rows that name no device"},
    {COMMAND_READ, NUMBER("--count", "N", count, 1, 65536), "how many values from each ADDRESS (1)"},
    {COMMAND_WRITE, NUMBER("--count", "N", count, 1, 65536), "write a single VALUE to N places"},
    {VALUES, TEXT("--type", "T", type), "u16 i16 u32 i32 u64 f32 f64 u8hi i8lo textN ... (u16)"},
    {COMMAND_READ, TEXT("--order", "O", order), "ABCD, CDAB, BADC, DCBA, or all (ABCD)"},
    {COMMAND_WRITE, TEXT("--order", "O", order), "ABCD, CDAB, BADC or DCBA (ABCD)"},
    {VALUES, TEXT("--scale", "X", scale), "a value is the device's number times X (1)"},
    {MAPS, TEXT("--map", "FILE", map), "a register map file, or - for standard input"},
    {MAPS | COMMAND_MAP, TEXT("--encoding", "NAME", encoding),
     "the map file's code page, such as windows-1252"},
    {COMMAND_READ, DURATION("--every", MS, every_ms, 1, DAY_MS),
     "keep polling, with this period, such as 500 or 2s"},
    {COMMAND_READ, NUMBER("--polls", "N", polls, 1, UINT32_MAX), "with --every: stop after N polls"},
    {COMMAND_READ, SWITCH("--hex", hex), "print each value's bits in hex, unscaled"},
    {COMMAND_READ, SWITCH("--binary", binary), "likewise in binary"},
    {COMMAND_READ, SWITCH("--csv", csv), "print a log: a column a value, a row a poll"},
    {POLLERS, DURATION("--every", MS, every_ms, 1, DAY_MS),
     "the period of points that have none (1000)"},
    {COMMAND_CONCENTRATE, DURATION("--max-age", MS, max_age_ms, 1, 7 * DAY_MS),
     "older data gives exception 0B (3 periods and 3 s)"},
    {COMMAND_DP_MAPPED, DURATION("--max-age", MS, max_age_ms, 1, 7 * DAY_MS),
     "older data is not valid (3 periods and 3 s)"},
    {COMMAND_CONCENTRATE, SWITCH("--forward-reads", forward_reads),
     "pass on reads of what the map lacks"},
    {COMMAND_CONCENTRATE, NUMBER("--block-unit", "N", block_unit, 1, 255),
     "also offer all points as one dense block, as this unit"},
    {COMMAND_CONCENTRATE, SWITCH("--layout", layout),
     "print where each point lies in that block, as CSV"},

    {COMMAND_SCAN, TEXT("--units", "LIST", units), "the unit ids to try, such as 1-10,17 (1-247)"},
    {COMMAND_SCAN, TEXT("--bauds", "LIST", bauds), "baud rates to try, such as 9600,19200, or all"},
    {COMMAND_SCAN, TEXT("--formats", "LIST", formats), "formats to try, such as 8E1,8N1, or all"},
    {COMMAND_SCAN, SWITCH("--first", first), "stop at the first unit that answers"},
    {COMMAND_SCAN, SWITCH("--registers", registers), "find the addresses of one unit instead"},
    {COMMAND_DECODE, TEXT("--framing", "F", framing), "auto, rtu, ascii, tcp, pdu or dp (auto)"},
    {COMMAND_DECODE, TEXT("--direction", "D", direction), "auto, request or reply (auto)"},
    {COMMAND_SNIFF, TEXT("--pcap", "FILE", pcap), "also write a capture file for Wireshark"},
    {COMMAND_SNIFF, NUMBER("--frames", "N", frames, 1, UINT32_MAX), "stop after N intact frames"},
    {COMMAND_IMPORT, {.name = "--column", .each = add_column}, "KEY=TITLE",
     "where a column is, by title or number; may be repeated"},
    {COMMAND_IMPORT, TEXT("--table", "T", table),
     "if rows name none: coil discrete input holding by-access"},
    {COMMAND_IMPORT, TEXT("--base", "N", base),
     "the list's number for wire address 0, or reference"},
    {COMMAND_IMPORT, TEXT("--text-length", "UNIT", text_length), "registers or characters"},
    {COMMAND_IMPORT, TEXT("--type", "T", type), "of rows that name none (u16)"},
    {COMMAND_IMPORT, TEXT("--order", "O", order), "of rows that name none (ABCD)"},
    {COMMAND_IMPORT, TEXT("--encoding", "NAME", encoding),
     "the list's code page, such as windows-1252"},
    {COMMAND_IMPORT, SWITCH("--skip-bad", skip_bad), "leave out and list the rows that cannot be read"},
    {COMMAND_MAP, SWITCH("--csv", csv), "print it normalised (the default)"},
    {COMMAND_MAP, SWITCH("--markdown", markdown), "print it as documentation"},
    {COMMAND_MAP, SWITCH("--c", c), "print it as a C table for firmware"},
    {COMMAND_MAP, SWITCH("--points", points), "with --c: as the list of points of a DP slave"},

    {GATEWAYS | POLLERS, {.name = "--route", .each = add_route}, "UNITS=ENDPOINT",
     "these units are on another line; may be repeated"},
    {GATEWAYS, NUMBER("--connections", "N", connections, 1, 10000), "the most clients at once (64)"},
    {COMMAND_SERVE, NUMBER("--connections", "N", connections, 1, 10000),
     "the most clients at once (1024)"},
    {COMMAND_SERVE, SWITCH("--only-own-unit", only_own_unit),
     "on TCP and UDP, answer no other unit id"},
    {GATEWAYS | POLLERS, OPTIONAL_DURATION("--backoff", MS, backoff_ms, 0, MAX_WAIT_MS),
     "how long a dead unit is left alone at first (1000)"},
    {GATEWAYS, SWITCH("--ack-broadcast", ack_broadcast),
     "make up a reply to a TCP or UDP client's broadcast"},

    {GATEWAYS | COMMAND_SERVE, SWITCH("--read-only", read_only),
     "refuse all that could change something"},
    {GATEWAYS | COMMAND_SERVE, TEXT("--rules", "FILE", rules),
     "refuse all that no rule in this file allows"},
    {SENDERS, TEXT("--cert", "FILE", cert), "for tls:HOST:PORT: our certificate and its chain"},
    {SENDERS, TEXT("--key", "FILE", key), "its private key"},
    {SENDERS, TEXT("--ca", "FILE", ca), "the authorities that may vouch for a peer"},

    {VALUES | COMMAND_RAW | COMMAND_SCAN | COMMAND_SNIFF, SWITCH("--json", json),
     "print a JSON object a line"},
    {SENDERS | DP_SLAVES, SWITCH("--trace", trace),
     "show each frame, decoded, on standard error"},
    {VALUES | COMMAND_RAW | GATEWAYS | POLLERS | COMMAND_SNIFF,
     DURATION("--timeout", MS, timeout_ms, 1, MAX_WAIT_MS),
     "how long to wait for a reply (1000)"},
    {COMMAND_SCAN, DURATION("--timeout", MS, timeout_ms, 1, MAX_WAIT_MS),
     "how long to wait for each unit (200; --registers: 1000)"},
    {CLIENTS, NUMBER("--retries", "N", retries, 0, 255),
     "after a time-out, a bad reply or a lost connection (0)"},
    {PLANNERS, NUMBER("--max-read", "N", max_read, 1, 2000),
     "the most registers or bits in one request (125, 2000)"},
    {PLANNERS, NUMBER("--max-hole", "N", max_hole, 0, 2000),
     "read across up to N addresses that the map lacks (0)"},
    {COMMAND_WRITE, TEXT("--write-form", "F", write_form),
     "auto, single (functions 5, 6) or multiple (15, 16)"},
    {COMMAND_DP_MAPPED, TEXT("--write-form", "F", write_form),
     "auto, or multiple (only functions 15 and 16)"},
    {CLIENTS, SWITCH("--lenient", lenient),
     "accept overlong replies and miscounted objects"},
    {VALUES, SWITCH("--wide-registers", wide_registers),
     "the device has 32 bits at each address"},
    {CLIENTS & ~COMMAND_SCAN, SWITCH("--any-unit", any_unit),
     "accept a reply that names another unit"},
    {SENDERS | DP_SLAVES, SWITCH("--crc-high-first", crc_high_first),
     "RTU: the CRC's two bytes go the other way round"},
    {CLIENTS & ~COMMAND_SCAN, SWITCH("--keep-connection", keep_connection),
     "do not reconnect after time-outs with no byte at all"},
    {CLIENTS, SWITCH("--ignore-transaction-id", ignore_transaction_id),
     "for TCP devices that return a wrong one"},
    {CLIENTS, SWITCH("--no-broadcast", no_broadcast), "unit 0 is an ordinary unit, and answers"},
    {COMMAND_WRITE | COMMAND_RAW | GATEWAYS,
     OPTIONAL_DURATION("--turnaround", MS, turnaround_ms, 0, MAX_WAIT_MS),
     "silence after a broadcast (100)"},
    {CLIENTS & ~COMMAND_SCAN, OPTIONAL_DURATION("--guard", MS, guard_ms, 0, MAX_WAIT_MS),
     "silence after a time-out (100)"},
    {COMMAND_SCAN, OPTIONAL_DURATION("--guard", MS, guard_ms, 0, MAX_WAIT_MS),
     "silence after a time-out (0; --registers: 100)"},
    {SENDERS | DP_SLAVES, OPTIONAL_DURATION("--pause-us", US, pause_us, 0, 5000000),
     "silence before sending (serial: 3.5 characters; else 0)"},
    {LINKS | DP_SLAVES, DURATION("--gap", MS, gap_ms, 5, 5000),
     "the longest gap inside a frame (RTU: 50)"},
    {LINKS, SWITCH("--strict-timing", strict_timing), "RTU: end frames by silence, not by length"},
    {LINKS, SWITCH("--software-parity", software_parity),
     "ASCII: for an adapter with no 7-bit mode"},
};
/* clang-format on */

#define ROW_COUNT (sizeof rows / sizeof rows[0])

static option_t options[ROW_COUNT + 1]; /* those of the command that runs */

static void append(char usage[USAGE_SIZE], const char *text)
{
    const size_t used = strlen(usage);
    snprintf(usage + used, USAGE_SIZE - used, "%s", text);
}

static const char *usage_of(const command_t *command)
{
    char *usage = program_allocate(USAGE_SIZE, 1);
    append(usage, command->usage);
    append(usage, "\nOptions, with their defaults:\n");
    for (const row_t *row = rows; row < rows + ROW_COUNT; row++) {
        if ((row->commands & command->bit) != 0U) {
            const int width = 23 - (int)strlen(row->option.name);
            const size_t used = strlen(usage);
            snprintf(usage + used, USAGE_SIZE - used, "  %s %-*s %s\n", row->option.name, width,
                     row->value, row->help);
        }
    }
    if ((command->bit & LINKS) != 0U) {
        append(usage, "\nA time may have its unit, as in 500ms, 1.5s or 2min.\n\n" ENDPOINT_HELP);
    }
    if ((command->bit & SENDERS) != 0U) {
        append(usage, "  tls:HOST:PORT                  with --cert, --key and --ca\n");
    }
    return usage;
}

static void parse_unit_list(const char *text)
{
    const list_t list = list_split("--unit", text, strlen(text));
    for (size_t i = 0; i < list.count; i++) {
        const unit_range_t range = list_unit_range("--unit", list.items[i]);
        for (unsigned unit = range.first; unit <= range.last; unit++) {
            if (memchr(parsed.unit_ids, (int)unit, parsed.unit_count) == NULL) {
                parsed.unit_ids[parsed.unit_count++] = (uint8_t)unit;
            }
        }
    }
    if (parsed.unit_count == 1) {
        parsed.unit = (optional_t){.given = true, .value = parsed.unit_ids[0]};
    }
}

const settings_t *settings_parse(const command_t *command, int argc, char **argv)
{
    size_t count = 0;
    for (const row_t *row = rows; row < rows + ROW_COUNT; row++) {
        if ((row->commands & command->bit) != 0U) {
            options[count++] = row->option;
        }
    }
    parsed.command = command->bit;
    parsed.arguments = argv;
    parsed.argument_count = options_parse(argc, argv, options, usage_of(command));
    if (parsed.encoding != NULL && parsed.map == NULL &&
        (command->bit & (COMMAND_MAP | COMMAND_IMPORT | GSD_READERS)) == 0U) {
        program_misused("--encoding needs --map");
    }
    if (parsed.unit_list != NULL) {
        parse_unit_list(parsed.unit_list);
    }
    return &parsed;
}

void settings_refuse_short_options(const settings_t *settings)
{
    const bool takes_values = settings->command == COMMAND_WRITE;
    for (size_t i = 0; i < settings->argument_count; i++) {
        const char *argument = settings->arguments[i];
        const bool is_word = argument[0] == '-' && isalpha((unsigned char)argument[1]);
        const bool is_digit = strcmp(argument, "-0") == 0 || strcmp(argument, "-1") == 0;
        if (takes_values ? is_word && strncasecmp(argument, "-inf", 4) != 0 : is_word || is_digit) {
            option_refuse_unknown(options, argument);
        }
    }
}

void settings_expect_arguments(const settings_t *settings, size_t least, size_t most,
                               const char *expected)
{
    if (settings->argument_count < least || settings->argument_count > most) {
        settings_refuse_short_options(settings);
    }
    if (settings->argument_count < least) {
        program_misused("too few arguments: expected %s", expected);
    }
    if (settings->argument_count > most) {
        program_misused("'%s' is one argument too many: expected %s", settings->arguments[most],
                        expected);
    }
}

uint8_t settings_unit(const settings_t *settings)
{
    return (uint8_t)(settings->unit.given ? settings->unit.value : 1U);
}

unsigned settings_choice(const char *option, const char *value, const char *choices)
{
    if (value == NULL) {
        return 0;
    }
    unsigned index = 0;
    for (const char *choice = choices; *choice != '\0'; index++) {
        const size_t length = strcspn(choice, "|");
        if (strlen(value) == length && strncasecmp(value, choice, length) == 0) {
            return index;
        }
        choice += length + (choice[length] == '|' ? 1U : 0U);
    }
    program_misused("%s takes %s, not '%s'", option, choices, value);
}
