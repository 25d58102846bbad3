/* A device refuses a whole read for one address that it lacks, so only a read of one value shows
 * that it is missing. Many also refuse part of a value, so each address is tried at several widths.
 */
#include "scan_registers.h"

#include "addresses.h"
#include "advice.h"
#include "lists.h"
#include "program.h"
#include "progress.h"
#include "relevance.h"

#include <string.h>

#define TABLE_COUNT 4U
#define TABLE_SIZE 0x10000U
#define USUAL_END 10000U   /* of the addresses that have a reference of five digits */
#define NEIGHBOURHOOD 100U /* tried in full on each side of a find */
#define WIDEST_NUMBER 4U   /* registers */
#define WIDEST_TEXT 32U    /* registers */
#define MAX_SILENCES 10U   /* in a row, before the device must show that it is still there */
#define SECOND_TRIES 2U

typedef struct {
    frl_table_t table;
    uint32_t first;
    uint32_t end;
    bool is_sampled; /* beyond USUAL_END */
} stretch_t;

typedef enum {
    THERE,
    MISSING,
    SILENT,
    NO_TABLE,
    FAILED
} verdict_t;

typedef struct {
    session_t session;
    progress_t progress;
    outcome_t last;
    outcome_t answered; /* a request that got an answer; its count is 0 while there is none */
    bool has_refused;
    unsigned silences; /* in a row */
    size_t silent;
    size_t found;
    size_t addresses_before; /* in the stretches that are done */
    size_t address_total;
    bool has_sampled;
    bool is_listed[TABLE_COUNT][TABLE_SIZE];
} search_t;

static stretch_t stretch_from(const settings_t *settings, const char *text)
{
    for (int table = FRL_COILS; table <= FRL_INPUT; table++) {
        if (strcmp(text, frl_table_name((frl_table_t)table)) == 0) {
            return (stretch_t){.table = (frl_table_t)table, .end = TABLE_SIZE};
        }
    }
    const address_range_t range = addresses_range(settings, text);
    if (range.first.has_bit) {
        program_misused("'%s' names bits; give whole registers, such as 40001..40100", text);
    }
    return (stretch_t){range.first.table, range.first.address, range.last.address + 1U, false};
}

static size_t choose_stretches(const settings_t *settings, stretch_t stretches[MAX_LIST_ITEMS])
{
    static const frl_table_t likeliest_first[] = {FRL_HOLDING, FRL_INPUT, FRL_COILS, FRL_DISCRETE};
    size_t count = 0;
    for (size_t i = 1; i < settings->argument_count; i++) {
        const char *text = settings->arguments[i];
        const list_t list = list_split("an argument", text, strlen(text));
        if (count + list.count > MAX_LIST_ITEMS) {
            program_misused("there can be at most %d ranges", MAX_LIST_ITEMS);
        }
        for (size_t item = 0; item < list.count; item++) {
            stretches[count++] = stretch_from(settings, list.items[item]);
        }
    }
    for (; settings->argument_count == 1 && count < TABLE_COUNT; count++) {
        stretches[count] = (stretch_t){likeliest_first[count], 0, TABLE_SIZE, true};
    }
    return count;
}

/* Silence is an answer only from a device that never refuses, and anything else is asked again. */
static bool is_settled(const search_t *search)
{
    const outcome_t *last = &search->last;
    return last->status == FRL_OK || outcome_is_refusal(last) || program_is_stopping() ||
           (last->status == FRL_ERR_TIMEOUT && !search->has_refused);
}

static verdict_t judge_silence(search_t *search)
{
    uint8_t wire[FRL_MAX_PDU];
    search->silent++;
    if (++search->silences < MAX_SILENCES) {
        return SILENT;
    }
    search->silences = 0;
    if (search->answered.count == 0) {
        return FAILED;
    }
    search->last = search->answered;
    return outcome_read(&search->last, &search->session, wire) || outcome_is_refusal(&search->last)
               ? SILENT
               : FAILED;
}

static verdict_t ask(search_t *search, frl_table_t table, uint32_t address, uint32_t width)
{
    const settings_t *settings = search->session.settings;
    outcome_t *last = &search->last;
    uint8_t wire[FRL_MAX_PDU];
    *last = (outcome_t){.unit = settings_unit(settings),
                        .table = table,
                        .address = (uint16_t)address,
                        .count = (uint16_t)width};
    outcome_read(last, &search->session, wire);
    for (unsigned tries = 0; tries < SECOND_TRIES && !is_settled(search); tries++) {
        outcome_read(last, &search->session, wire);
    }
    if (last->status == FRL_ERR_TIMEOUT || last->exception == FRL_EX_GATEWAY_TARGET) {
        return judge_silence(search);
    }
    if (last->status != FRL_OK && !outcome_is_refusal(last)) {
        return FAILED;
    }
    search->answered = *last;
    search->silences = 0;
    search->has_refused = search->has_refused || last->status != FRL_OK;
    return last->status == FRL_OK ? THERE : last->exception == FRL_EX_FUNCTION ? NO_TABLE : MISSING;
}

/* Finds the least `*width` at which the address can be read. Text of odd lengths is looked for only
 * right behind another value, as it would take too long everywhere. */
static verdict_t try_address(search_t *search, frl_table_t table, uint32_t address, uint32_t *width)
{
    const bool follows_value = address > 0 && search->is_listed[table - 1][address - 1];
    const uint32_t widest = table <= FRL_DISCRETE ? 1U
                            : follows_value       ? WIDEST_TEXT
                                                  : WIDEST_NUMBER;
    for (*width = 1; *width <= widest && address + *width <= TABLE_SIZE;
         *width = follows_value ? *width + 1U : *width * 2U) {
        const verdict_t verdict = ask(search, table, address, *width);
        if (verdict != MISSING) {
            return verdict;
        }
    }
    return MISSING;
}

static void list_value(search_t *search, frl_table_t table, uint32_t address, uint32_t width)
{
    const frl_address_t at = {.table = table, .address = (uint16_t)address};
    char name[FRL_ADDRESS_SIZE];
    char wire_address[FRL_ADDRESS_SIZE];
    bool *is_listed = &search->is_listed[table - 1][address];
    if (memchr(is_listed, true, width) != NULL) {
        return; /* two ranges overlap */
    }
    memset(is_listed, true, width);
    progress_clear(&search->progress);
    if (search->found++ == 0) {
        puts("name,address,type");
    }
    snprintf(name, sizeof name, "%s %u", frl_table_name(table), at.address);
    printf("%s,%s,", name,
           frl_address_format(&at, FRL_NOTATION_WIRE, wire_address, sizeof wire_address));
    if (table <= FRL_DISCRETE) {
        puts("bit");
    } else if (width <= 2U || width == WIDEST_NUMBER) {
        printf("u%u\n", (unsigned)width * 16U);
    } else {
        printf("text%u\n", (unsigned)width * 2U);
    }
    program_finish_output();
}

/* Where a block of registers is likely to start, whether the manual counts from 0 or from 1. */
static bool is_round(uint32_t address)
{
    return address % 100U <= 1U || address % 100U == 99U || address % 256U <= 1U;
}

static void show_progress(search_t *search, const stretch_t *stretch, uint32_t address)
{
    const size_t done = search->addresses_before + address - stretch->first;
    progress_show(&search->progress, "%s:%lu (%zu%%), %zu found", frl_table_name(stretch->table),
                  (unsigned long)address, done * 100U / search->address_total, search->found);
}

/* Returns false if the search cannot go on. */
static bool search_stretch(search_t *search, const stretch_t *stretch)
{
    uint32_t thorough_end = stretch->is_sampled ? USUAL_END : stretch->end;
    uint32_t address = stretch->first;
    bool has_table = false;
    while (address < stretch->end) {
        uint32_t width = 1;
        verdict_t verdict = MISSING;
        if (address < thorough_end || is_round(address)) {
            show_progress(search, stretch, address);
            verdict = try_address(search, stretch->table, address, &width);
            has_table = has_table || verdict != NO_TABLE;
            search->has_sampled = search->has_sampled || address >= thorough_end;
        }
        if (verdict == FAILED || !has_table) {
            return verdict != FAILED;
        }
        if (verdict != THERE) {
            address++;
        } else if (address >= thorough_end) {
            /* The block may have begun among the addresses that were passed over. */
            const uint32_t back = address - NEIGHBOURHOOD;
            const uint32_t resume = back > thorough_end ? back : thorough_end;
            thorough_end = address + NEIGHBOURHOOD;
            address = resume;
        } else {
            list_value(search, stretch->table, address, width);
            address += width;
            thorough_end =
                address + NEIGHBOURHOOD > thorough_end ? address + NEIGHBOURHOOD : thorough_end;
        }
    }
    return true;
}

static int conclude(search_t *search, bool is_complete)
{
    progress_clear(&search->progress);
    if (!is_complete && !program_is_stopping()) {
        advice_report(&search->last);
        advice_suggest(&search->session, &search->last);
        if (search->answered.count == 0 && search->last.status == FRL_ERR_TIMEOUT) {
            program_hint("If it ignores addresses that it lacks, start the range at one it has.");
        }
    }
    program_log("values found: %zu%s", search->found,
                is_complete ? "" : ", before the scan was cut short");
    if (search->silent > 0 && search->answered.count > 0) {
        program_log("addresses that got no reply, and are left out: %zu", search->silent);
    }
    if (search->has_sampled) {
        program_log("above address %u, only round addresses and the neighbours of a find were "
                    "tried; give a table or a range, such as holding:10000..19999, to try all",
                    USUAL_END - 1U);
    }
    return search->found > 0 && (is_complete || program_is_stopping()) ? PROGRAM_DONE
                                                                       : PROGRAM_FAILED;
}

int scan_registers(const settings_t *settings)
{
    search_t *search = program_allocate(1, sizeof *search);
    stretch_t stretches[MAX_LIST_ITEMS];
    settings_expect_arguments(settings, 1, SIZE_MAX, "ENDPOINT [RANGE...]");
    if (settings->units != NULL || settings->bauds != NULL || settings->formats != NULL ||
        settings->first || settings->json) {
        program_misused(
            "--registers asks the one device of --unit, and prints a map file: --units, "
            "--bauds, --formats, --first and --json do not go with it");
    }
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    const size_t count = choose_stretches(settings, stretches);
    if (settings_unit(settings) == FRL_BROADCAST && links_has_broadcast(settings, &endpoint)) {
        links_refuse_broadcast();
    }
    for (size_t i = 0; i < count; i++) {
        search->address_total += stretches[i].end - stretches[i].first;
    }

    relevance_warn(settings, &endpoint, 1, NULL);
    search->session = session_open(settings, &endpoint);
    search->progress = progress_start(settings);
    program_catch_signals();
    bool is_complete = true;
    for (size_t i = 0; i < count && is_complete; i++) {
        is_complete = search_stretch(search, &stretches[i]);
        search->addresses_before += stretches[i].end - stretches[i].first;
    }
    return conclude(search, is_complete);
}
