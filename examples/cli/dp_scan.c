#include "commands.h"
#include "dp_line.h"
#include "lists.h"
#include "output.h"
#include "progress.h"

#include "../../src/codec/codec_internal.h"

#include <string.h>

#define USUAL_SLOT_US 50000U /* a slave needs a few bit times, but a USB adapter is slower */
#define SEARCH_US 1500000U   /* for a slave to find the baud rate */
#define ATTEMPTS_IF_HEARD 10U
#define ALL_BAUDS "9600,19200,45450,93750,187500,500000,1500000,3000000,6000000,12000000"

typedef struct {
    const settings_t *settings;
    dp_line_t line;
    progress_t progress;
    bool is_wanted[DP_STATIONS];
    bool is_listed[DP_STATIONS];
    size_t found;
} dp_scanner_t;

typedef struct {
    uint8_t station;
    bool is_slave;
    uint16_t ident;
    uint8_t owner;
    uint8_t identifiers[FRL_DP_MAX_DATA];
    size_t identifier_length;
} finding_t;

static void choose_stations(dp_scanner_t *scanner)
{
    const char *text = scanner->settings->stations != NULL ? scanner->settings->stations : "0-126";
    const list_t list = list_split("--stations", text, strlen(text));
    for (size_t i = 0; i < list.count; i++) {
        const unit_range_t range = list_unit_range("--stations", list.items[i]);
        if (range.last >= DP_STATIONS) {
            program_misused("--stations: an address is 0 to 126, not %u", range.last);
        }
        for (unsigned station = range.first; station <= range.last; station++) {
            scanner->is_wanted[station] = true;
        }
    }
}

static frl_status_t ask(dp_scanner_t *scanner, uint8_t station, frl_sim_dp_question_t question)
{
    const frl_status_t status = dp_line_ask(&scanner->line, station, question);
    if (scanner->line.has_rival || status == FRL_PENDING || scanner->line.port.was_down) {
        progress_clear(&scanner->progress);
        dp_line_expect_alone(&scanner->line);
        program_fail("%s %s", scanner->line.port.path,
                     scanner->line.port.was_down ? "is gone" : "never falls silent");
    }
    return status;
}

/* A late reply to the question before looks like a refusal, so that is asked again too. */
static bool insist(dp_scanner_t *scanner, uint8_t station, frl_sim_dp_question_t question)
{
    for (unsigned i = 0; i < ATTEMPTS_IF_HEARD; i++) {
        if (ask(scanner, station, question) == FRL_OK) {
            return true;
        }
    }
    return false;
}

static finding_t examine(dp_scanner_t *scanner, uint8_t station)
{
    const frl_sim_dp_master_t *master = &scanner->line.master;
    finding_t finding = {.station = station};
    if (!insist(scanner, station, FRL_SIM_DP_ASK_DIAGNOSIS) ||
        master->answer_length < DP_DIAG_BLOCKS) {
        return finding;
    }
    finding.is_slave = true;
    finding.ident = frl_get_u16(master->answer + DP_DIAG_IDENT);
    finding.owner = master->answer[DP_DIAG_MASTER];
    if (insist(scanner, station, FRL_SIM_DP_ASK_IDENTIFIERS)) {
        finding.identifier_length = master->answer_length;
        memcpy(finding.identifiers, master->answer, master->answer_length);
    }
    return finding;
}

static void print_json(const finding_t *finding, uint32_t baud)
{
    printf("{\"station\":%u,\"baud\":%lu", finding->station, (unsigned long)baud);
    if (finding->is_slave) {
        printf(",\"ident\":%u,\"identifiers\":\"", finding->ident);
        output_hex(stdout, finding->identifiers, finding->identifier_length);
        putchar('"');
    }
    if (finding->is_slave && finding->owner != DP_NO_MASTER) {
        printf(",\"master\":%u", finding->owner);
    }
    puts("}");
}

static void print_line(const finding_t *finding, uint32_t baud)
{
    printf("%u\t%lu\t", finding->station, (unsigned long)baud);
    if (!finding->is_slave) {
        puts("-\tgives no DP diagnosis");
        return;
    }
    printf("0x%04X\t", finding->ident);
    printf(finding->owner == DP_NO_MASTER ? "free\t" : "locked by master %u\t", finding->owner);
    output_hex(stdout, finding->identifiers, finding->identifier_length);
    putchar('\n');
}

/* Goes by the replies that were heard, so that one which came too late counts as well. */
static void list_new_stations(dp_scanner_t *scanner)
{
    for (uint8_t station = 0; station < DP_STATIONS; station++) {
        if (scanner->line.has_replied[station] && !scanner->is_listed[station]) {
            const finding_t finding = examine(scanner, station);
            progress_clear(&scanner->progress);
            (scanner->settings->json ? print_json : print_line)(&finding, scanner->line.baud);
            program_finish_output();
            scanner->is_listed[station] = true;
            scanner->found++;
        }
    }
}

/* A station counts as absent only if it was asked once it had had time to find the baud rate. */
static void try_stations(dp_scanner_t *scanner)
{
    const uint64_t settled_us = frl_posix_uptime_us() + SEARCH_US;
    bool is_absent[DP_STATIONS] = {false};
    for (bool has_asked = true; has_asked;) {
        has_asked = false;
        for (uint8_t station = 0; station < DP_STATIONS && !program_is_stopping(); station++) {
            if (scanner->is_wanted[station] && !scanner->is_listed[station] &&
                !is_absent[station]) {
                progress_show(&scanner->progress, "station %u at %lu baud", station,
                              (unsigned long)scanner->line.baud);
                is_absent[station] = frl_posix_uptime_us() >= settled_us;
                (void)ask(scanner, station, FRL_SIM_DP_ASK_STATUS);
                list_new_stations(scanner);
                has_asked = true;
            }
        }
    }
    progress_clear(&scanner->progress);
}

static bool try_baud(dp_scanner_t *scanner, uint32_t baud)
{
    static const uint8_t empty_slot[] = {0};
    const frl_sim_dp_master_config_t config = {.identifiers = empty_slot,
                                               .identifier_length = sizeof empty_slot,
                                               .slot_us = USUAL_SLOT_US,
                                               .attempts = 1};
    scanner->line.baud = baud;
    if (!dp_line_start(&scanner->line, scanner->settings, config)) {
        program_log("%s cannot do %lu baud with 8E1", scanner->line.port.path, (unsigned long)baud);
        return false;
    }
    try_stations(scanner);
    return true;
}

static size_t choose_bauds(const dp_scanner_t *scanner, uint32_t bauds[MAX_LIST_ITEMS])
{
    const char *text = scanner->settings->bauds;
    if (text == NULL) {
        bauds[0] = scanner->line.baud;
        return 1;
    }
    if (scanner->line.port.baud != NULL) {
        program_misused("give the baud rate after the device, or --bauds, but not both");
    }
    text = strcmp(text, "all") == 0 ? ALL_BAUDS : text;
    const list_t list = list_split("--bauds", text, strlen(text));
    for (size_t i = 0; i < list.count; i++) {
        bauds[i] = dp_baud_from(list.items[i]);
    }
    return list.count;
}

static int run_dp_scan(const settings_t *settings)
{
    static dp_scanner_t scanner;
    uint32_t bauds[MAX_LIST_ITEMS];
    bool has_tried = false;
    settings_expect_arguments(settings, 1, 1, "DEVICE");
    scanner.settings = settings;
    scanner.progress = progress_start(settings);
    scanner.line.port = dp_port_from(settings->arguments[0], &scanner.line.baud);
    choose_stations(&scanner);
    const size_t baud_count = choose_bauds(&scanner, bauds);

    dp_line_open(&scanner.line, settings);
    program_log("this master passes no token, and must be the only one on the line");
    for (size_t i = 0; i < baud_count && !program_is_stopping(); i++) {
        has_tried = try_baud(&scanner, bauds[i]) || has_tried;
    }
    program_log("stations found: %zu%s", scanner.found,
                program_is_stopping() ? ", before the scan was interrupted" : "");
    if (scanner.found == 0 && has_tried && !program_is_stopping()) {
        program_hint("Check the power, A and B, and the termination. Try --bauds all, or a longer "
                     "--timeout.");
    }
    return scanner.found > 0 ? PROGRAM_DONE : PROGRAM_FAILED;
}

const command_t dp_scan_command = {
    .name = "dp scan",
    .bit = COMMAND_DP_SCAN,
    .run = run_dp_scan,
    .summary = "find the stations on a PROFIBUS line, with their idents",
    .usage = "Usage: ferrule dp scan DEVICE[,BAUD] [OPTION...]\n\n"
             "Prints each station that answers: its address, the baud rate, its ident number,\n"
             "whether a master has locked it, and its identifier bytes. It changes nothing.\n"
             "The exit status is 1 if none answers.\n\n" DP_ALONE_HELP,
};
