#include "advice.h"
#include "commands.h"
#include "identity.h"
#include "lists.h"
#include "program.h"
#include "progress.h"
#include "relevance.h"
#include "scan_registers.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define DEFAULT_TIMEOUT_MS 200
#define UNIT_IDS 256

/* The commonest first. A receiver takes a second stop bit for silence, so 8N2 finds 8N1 too. */
#define ALL_BAUDS "9600,19200,38400,115200,57600,4800,2400,1200"
#define ALL_RTU_FORMATS "8E1,8N2,8O1"
#define ALL_ASCII_FORMATS "7E1,7N2,7O1,8E1,8N2,8O1"

typedef struct {
    settings_t settings;
    session_t session;
    frl_line_t *lines; /* the settings to try */
    size_t line_count;
    bool is_wanted[UNIT_IDS]; /* and not found yet */
    size_t found;
    outcome_t last_fault;
    progress_t progress;
} scanner_t;

static void choose_units(scanner_t *scanner, const endpoint_t *endpoint)
{
    const char *text = scanner->settings.units != NULL ? scanner->settings.units : "1-247";
    const list_t list = list_split("--units", text, strlen(text));
    for (size_t i = 0; i < list.count; i++) {
        const unit_range_t range = list_unit_range("--units", list.items[i]);
        memset(&scanner->is_wanted[range.first], true, range.last - range.first + 1U);
    }
    if (scanner->is_wanted[FRL_BROADCAST] && links_has_broadcast(&scanner->settings, endpoint)) {
        links_refuse_broadcast();
    }
}

static const char *format_name(char out[4], const frl_line_t *line)
{
    out[0] = (char)('0' + line->data_bits);
    out[1] = "EON"[line->parity];
    out[2] = (char)('0' + line->stop_bits);
    out[3] = '\0';
    return out;
}

static list_t choices(const char *option, const char *given, const char *own, const char *all)
{
    const char *text = given != NULL ? given : own;
    text = strcasecmp(text, "all") == 0 ? all : text;
    return list_split(option, text, strlen(text));
}

/* Bauds and formats are spelt, and limited, as in an endpoint. */
static frl_line_t line_of(const endpoint_t *endpoint, const char *baud, const char *format)
{
    char text[64];
    endpoint_t parsed;
    snprintf(text, sizeof text, "%s:line,%s,%s", endpoint->kind == ENDPOINT_ASCII ? "ascii" : "rtu",
             baud, format);
    const char *fault = endpoint_parse(text, &parsed);
    if (fault != NULL) {
        program_misused("baud rate '%s' with format '%s': %s", baud, format, fault);
    }
    return parsed.line;
}

static void choose_lines(scanner_t *scanner, const endpoint_t *endpoint)
{
    const settings_t *settings = &scanner->settings;
    char baud[16];
    char format[4];
    if (!endpoint_is_serial(endpoint)) {
        if (settings->bauds != NULL || settings->formats != NULL) {
            program_misused("--bauds and --formats are for rtu: and ascii: endpoints");
        }
        return;
    }
    snprintf(baud, sizeof baud, "%lu", (unsigned long)endpoint->line.baud);
    const list_t bauds = choices("--bauds", settings->bauds, baud, ALL_BAUDS);
    const list_t formats =
        choices("--formats", settings->formats, format_name(format, &endpoint->line),
                endpoint->kind == ENDPOINT_ASCII ? ALL_ASCII_FORMATS : ALL_RTU_FORMATS);
    scanner->line_count = bauds.count * formats.count;
    scanner->lines = program_allocate(scanner->line_count, sizeof *scanner->lines);
    for (size_t i = 0; i < scanner->line_count; i++) {
        scanner->lines[i] =
            line_of(endpoint, bauds.items[i / formats.count], formats.items[i % formats.count]);
    }
}

static void print_unit(const scanner_t *scanner, uint8_t unit, const frl_line_t *line)
{
    static identity_t identity;
    const bool as_json = scanner->settings.json;
    char format[4];
    identity_ask(&identity, &scanner->session, unit);
    printf(as_json ? "{\"device\":%u" : "%u\t", unit);
    if (line != NULL) {
        printf(as_json ? ",\"baud\":%lu,\"format\":\"%s\"" : "%lu,%s\t", (unsigned long)line->baud,
               format_name(format, line));
    }
    identity_print(&identity, as_json);
    puts(as_json ? "}" : "");
    program_finish_output();
}

/* Any fitting answer shows a device, an exception too, unless that is a gateway's. */
static void try_unit(scanner_t *scanner, uint8_t unit, const frl_line_t *line)
{
    outcome_t outcome = {.unit = unit, .table = FRL_HOLDING, .count = 1};
    uint8_t wire[FRL_MAX_PDU];
    outcome_read(&outcome, &scanner->session, wire);
    progress_clear(&scanner->progress);

    const bool is_gateway =
        outcome.exception == FRL_EX_GATEWAY_PATH || outcome.exception == FRL_EX_GATEWAY_TARGET;
    if (outcome.status == FRL_ERR_TIMEOUT || outcome.status == FRL_ERR_CANCELLED || is_gateway) {
        return;
    }
    if (outcome.status == FRL_OK || outcome.status == FRL_ERR_EXCEPTION) {
        scanner->is_wanted[unit] = false;
        scanner->found++;
        print_unit(scanner, unit, line);
        return;
    }
    advice_report(&outcome);
    if (outcome.status == FRL_ERR_PORT) {
        program_fail("the scan stopped at unit %u", unit);
    }
    scanner->last_fault = outcome;
}

static bool is_over(const scanner_t *scanner)
{
    return program_is_stopping() || (scanner->settings.first && scanner->found > 0) ||
           memchr(scanner->is_wanted, true, UNIT_IDS) == NULL;
}

static void try_units(scanner_t *scanner, const frl_line_t *line)
{
    size_t total = 0;
    size_t done = 0;
    for (unsigned unit = 0; unit < UNIT_IDS; unit++) {
        total += scanner->is_wanted[unit] ? 1U : 0U;
    }
    for (unsigned unit = 0; unit < UNIT_IDS && !is_over(scanner); unit++) {
        if (!scanner->is_wanted[unit]) {
            continue;
        }
        progress_show(&scanner->progress, "unit %u (%zu of %zu), %zu found", unit, ++done, total,
                      scanner->found);
        try_unit(scanner, (uint8_t)unit, line);
    }
}

static void try_line(scanner_t *scanner, size_t index)
{
    const frl_line_t *line = &scanner->lines[index];
    session_t *session = &scanner->session;
    char format[4];
    session->link->config.line = *line;
    const frl_status_t status = endpoint_restart_link(session->link);
    program_log("%s %lu,%s (%zu of %zu)", status == FRL_OK ? "trying" : "the adapter cannot do",
                (unsigned long)line->baud, format_name(format, line), index + 1,
                scanner->line_count);
    if (status == FRL_OK) {
        session->client = links_client(&scanner->settings, session->link, true);
        try_units(scanner, line);
    }
}

static int conclude(const scanner_t *scanner)
{
    program_log("units found: %zu%s", scanner->found,
                program_is_stopping() ? ", before the scan was interrupted" : "");
    if (scanner->found == 0 && !program_is_stopping()) {
        advice_suggest(&scanner->session, &scanner->last_fault);
    }
    return scanner->found > 0 ? PROGRAM_DONE : PROGRAM_FAILED;
}

static int run_scan(const settings_t *settings)
{
    static scanner_t scanner;
    if (settings->registers) {
        return scan_registers(settings);
    }
    if (settings->unit.given) {
        program_misused("--unit goes with --registers; the units to look for are --units");
    }
    settings_expect_arguments(settings, 1, 1, "ENDPOINT");
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    scanner.last_fault.status = FRL_ERR_TIMEOUT;
    scanner.settings = *settings;
    scanner.settings.timeout_ms =
        settings->timeout_ms != 0 ? settings->timeout_ms : DEFAULT_TIMEOUT_MS;
    scanner.settings.guard_ms.given = true;  /* a late reply cannot pass for another unit's */
    scanner.settings.keep_connection = true; /* most units are silent */
    scanner.progress = progress_start(settings);
    choose_units(&scanner, &endpoint);
    choose_lines(&scanner, &endpoint);

    relevance_warn(settings, &endpoint, 1, NULL);
    scanner.session = session_open(&scanner.settings, &endpoint);
    program_catch_signals();
    if (scanner.line_count == 0) {
        try_units(&scanner, NULL);
    }
    for (size_t i = 0; i < scanner.line_count && !is_over(&scanner); i++) {
        try_line(&scanner, i);
    }
    return conclude(&scanner);
}

const command_t scan_command = {
    .name = "scan",
    .bit = COMMAND_SCAN,
    .run = run_scan,
    .summary = "find the units on a line and their settings, or a unit's addresses",
    .usage = "Usage: ferrule scan ENDPOINT [OPTION...]\n"
             "       ferrule scan ENDPOINT --registers [RANGE...] [OPTION...]\n\n"
             "Asks each unit for holding register 0, and prints those that answer, with their\n"
             "identification. With --registers it prints the addresses of one unit as a map file.\n"
             "RANGE is such as 40001..40200, input:0..999, or a whole table such as holding.\n"
             "Without any it tries addresses 0 to 9999 of each table, and round ones above.\n"
             "It never writes. The exit status is 1 if it finds nothing.\n",
};
