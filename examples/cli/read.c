#include "addresses.h"
#include "advice.h"
#include "commands.h"
#include "csv_log.h"
#include "live_table.h"
#include "output.h"
#include "program.h"
#include "relevance.h"
#include "terminal.h"
#include "trace.h"

#include <string.h>

typedef struct {
    session_t session;
    readings_t readings;
    batch_t *batches;
    poll_tally_t tally;
    bool has_table;
    live_table_t table;
} reader_t;

static readings_t choose_readings(const settings_t *settings)
{
    char *const *rest = settings->arguments + 1;
    if (settings->map != NULL) {
        settings_expect_arguments(settings, 1, SIZE_MAX, "ENDPOINT [NAME...]");
        return readings_choose(settings, points_load_for_values(settings), rest,
                               settings->argument_count - 1);
    }
    settings_expect_arguments(settings, 2, SIZE_MAX, "ENDPOINT ADDRESS..., or ENDPOINT --map FILE");
    const size_t count = settings->count != 0 ? settings->count : 1;
    return readings_choose(
        settings, addresses_to_map(settings, rest, settings->argument_count - 1, count), NULL, 0);
}

static void print_values(const settings_t *settings, const readings_t *readings)
{
    for (size_t i = 0; i < readings->count; i++) {
        value_t value = batches_value(&readings->readings[i]);
        value.shows_device = readings->has_several_devices;
        if (value.registers != NULL) {
            value_print(settings, &value);
        }
    }
}

static bool is_to_report(const batch_t *batch, bool only_news)
{
    const frl_status_t status = batch->outcome.status;
    return status != FRL_ERR_CANCELLED && (only_news ? batch->is_news : status > FRL_PENDING);
}

/* Addresses in a row that were each refused make one message. */
static bool is_continued_by(const outcome_t *outcome, const outcome_t *next)
{
    return outcome->exception == FRL_EX_ADDRESS && next->exception == FRL_EX_ADDRESS &&
           outcome->name == NULL && next->name == NULL && outcome->unit == next->unit &&
           outcome->table == next->table && outcome->address + outcome->count == next->address &&
           outcome->count + next->count <= UINT16_MAX;
}

/* A fault that lasts is told once, and so is its end. The first failure gets the advice. */
static void report_failures(const reader_t *reader, bool only_news)
{
    bool has_failure = false;
    size_t skipped = 0;
    for (const batch_t *batch = reader->batches; batch != NULL; batch = batch->next) {
        const outcome_t *first = &batch->outcome;
        outcome_t run = *first;
        skipped += first->status == FRL_ERR_CANCELLED ? 1U : 0U;
        if (!is_to_report(batch, only_news)) {
            continue;
        }
        while (batch->next != NULL && is_to_report(batch->next, only_news) &&
               is_continued_by(&run, &batch->next->outcome)) {
            batch = batch->next;
            run.count = (uint16_t)(run.count + batch->outcome.count);
        }
        advice_report(&run);
        if (first->status != FRL_OK && !has_failure) {
            advice_suggest(&reader->session, first);
            has_failure = true;
        }
    }
    if (has_failure && skipped > 0) {
        program_log("further requests that were therefore not sent: %zu", skipped);
    }
}

static bool wants_live_table(const settings_t *settings)
{
    return settings->every_ms != 0 && !settings->json && !settings->csv &&
           terminal_is_interactive(stdout) && !(settings->trace && terminal_is_interactive(stderr));
}

/* Returns false if a signal cut the poll short; then nothing is shown of it. */
static bool poll_once(reader_t *reader)
{
    const settings_t *settings = reader->session.settings;
    const uint64_t start_us = frl_posix_uptime_us();
    const bool is_complete = batches_fetch(reader->batches, &reader->session);
    if (program_is_stopping()) {
        return false;
    }
    reader->tally.polls++;
    reader->tally.failed_polls += is_complete ? 0U : 1U;
    reader->tally.last_poll_ms = (unsigned long)((frl_posix_uptime_us() - start_us) / 1000U);
    if (reader->has_table) {
        live_table_draw(&reader->table);
        return true;
    }
    if (settings->csv) {
        csv_log_row(settings, &reader->readings, reader->batches->wall_us);
    } else {
        print_values(settings, &reader->readings);
    }
    program_finish_output();
    report_failures(reader, true);
    return true;
}

static void keep_polling(reader_t *reader)
{
    const settings_t *settings = reader->session.settings;
    uint64_t due_us = frl_posix_uptime_us();
    program_catch_signals();
    reader->has_table = wants_live_table(settings);
    if (reader->has_table) {
        reader->table = (live_table_t){
            .settings = settings, .readings = &reader->readings, .tally = &reader->tally};
        live_table_start(&reader->table);
    }
    while (poll_once(reader) && reader->tally.polls != settings->polls) {
        /* Keep the beat, but make up for no poll that was missed. */
        const uint64_t now_us = frl_posix_uptime_us();
        due_us += (uint64_t)settings->every_ms * 1000U;
        due_us = due_us > now_us ? due_us : now_us;
        session_idle(&reader->session, due_us);
    }
    if (reader->has_table) {
        report_failures(reader, false);
    }
}

static void check_options(const settings_t *settings)
{
    const bool shows_bits = settings->hex || settings->binary;
    if (settings->polls != 0 && settings->every_ms == 0) {
        program_misused("--polls needs --every");
    }
    if (settings->hex + settings->binary + settings->json > 1 ||
        (settings->csv && settings->json)) {
        program_misused("give only one of --hex, --binary and --json, and only one of --csv and "
                        "--json");
    }
    if (shows_bits && settings->scale != NULL) {
        program_log("--scale has no effect: --hex and --binary show the bits as they are");
    }
    if (settings->max_hole != 0 && settings->map == NULL && settings->argument_count == 2 &&
        strchr(settings->arguments[1], ',') == NULL) {
        program_log("--max-hole has no effect: values in a row have no hole between them");
    }
}

static void check_batches(const settings_t *settings, const endpoint_t *endpoint,
                          const batch_t *first)
{
    bool has_wide_value = false;
    if (first->outcome.unit == FRL_BROADCAST && links_has_broadcast(settings, endpoint)) {
        links_refuse_broadcast();
    }
    for (const batch_t *batch = first; batch != NULL; batch = batch->next) {
        has_wide_value = has_wide_value || batch->outcome.is_wide;
        if (settings->any_unit && batch->outcome.unit != first->outcome.unit &&
            trace_frame_kind(endpoint) != FRL_FRAME_TCP) {
            program_misused("with --any-unit, one device's late reply could pass for another's: "
                            "read one unit at a time");
        }
    }
    relevance_warn_of_width(settings, has_wide_value);
}

static int run_read(const settings_t *settings)
{
    static reader_t reader;
    reader.readings = choose_readings(settings);
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    check_options(settings);
    reader.batches = batches_plan(settings, &reader.readings);
    check_batches(settings, &endpoint, reader.batches);

    relevance_warn(settings, &endpoint, 1, NULL);
    reader.session = session_open(settings, &endpoint);
    if (settings->csv) {
        csv_log_titles(settings, &reader.readings);
    }
    if (settings->every_ms != 0) {
        keep_polling(&reader);
    } else {
        poll_once(&reader);
    }
    return reader.tally.failed_polls == 0 ? PROGRAM_DONE : PROGRAM_FAILED;
}

const command_t read_command = {
    .name = "read",
    .bit = COMMAND_READ,
    .run = run_read,
    .summary = "read values, once or again and again",
    .usage = "Usage: ferrule read ENDPOINT ADDRESS... [OPTION...]\n"
             "       ferrule read ENDPOINT --map FILE [NAME...] [OPTION...]\n\n"
             "Prints a line for each value, with the value last and in decimal. With --every\n"
             "on a terminal, it shows a live table, which the arrow keys scroll and q ends.\n\n"
             "ADDRESS counts from 1 as 40001 or 4x0001 (holding), 30001 (input), 10001\n"
             "(discrete) or 00001 (coil), or from 0 as holding:0, input:0x10, discrete:0 or\n"
             "coil:0. One bit of a register is 40001.3. A range is 40001..40010 or holding:0..9.\n"
             "NAME may be a pattern with * and ?, such as 'Volt*'.\n",
};
