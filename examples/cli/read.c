#include "commands.h"
#include "live_table.h"
#include "output.h"
#include "program.h"
#include "terminal.h"
#include "values.h"

static readings_t choose_readings(const settings_t *settings)
{
    if (settings->map != NULL) {
        settings_expect_arguments(settings, 1, SIZE_MAX, "ENDPOINT [NAME...]");
        return readings_plan(settings, points_load_for_values(settings), settings->arguments + 1,
                             settings->argument_count - 1);
    }
    settings_expect_arguments(settings, 2, 2, "ENDPOINT ADDRESS, or ENDPOINT --map FILE");
    const size_t count = settings->count != 0 ? settings->count : 1;
    return readings_plan(settings, points_in_a_row(settings, settings->arguments[1], count), NULL,
                         0);
}

static void print_values(const settings_t *settings, const readings_t *readings)
{
    for (size_t i = 0; i < readings->count; i++) {
        const reading_t *reading = &readings->readings[i];
        const value_t value = {
            .point = reading->point,
            .format = &reading->format,
            .registers = reading_registers(reading),
            .wall_us = reading->batch->wall_us,
            .shows_device = readings->has_several_devices,
        };
        if (value.registers != NULL) {
            value_print(settings, &value);
        }
    }
}

/* A fault that lasts is told once, and so is its end. The first failure gets the advice. */
static void report_failures(const session_t *session, const readings_t *readings, bool only_news)
{
    bool has_failure = false;
    size_t skipped = 0;
    for (size_t i = 0; i < readings->batch_count; i++) {
        const batch_t *batch = &readings->batches[i];
        const frl_status_t status = batch->outcome.status;
        if (status == FRL_ERR_CANCELLED) {
            skipped++;
        } else if (only_news ? batch->is_news : status > FRL_PENDING) {
            advice_report(session, &batch->outcome);
            if (status != FRL_OK && !has_failure) {
                advice_suggest(session, &batch->outcome);
                has_failure = true;
            }
        }
    }
    if (has_failure && skipped > 0) {
        program_log("further requests that were therefore not sent: %zu", skipped);
    }
}

static bool wants_live_table(const settings_t *settings)
{
    return settings->every_ms != 0 && !settings->json && terminal_is_interactive(stdout) &&
           !(settings->trace && terminal_is_interactive(stderr));
}

/* Returns false if a signal cut the poll short; then nothing is shown of it. */
static bool poll_once(const session_t *session, readings_t *readings, poll_tally_t *tally)
{
    const uint64_t start_us = frl_posix_uptime_us();
    const bool is_complete = readings_fetch(readings, session);
    if (program_is_stopping()) {
        return false;
    }
    tally->polls++;
    tally->failed_polls += is_complete ? 0U : 1U;
    tally->last_poll_ms = (unsigned long)((frl_posix_uptime_us() - start_us) / 1000U);
    if (wants_live_table(session->settings)) {
        live_table_draw(session->settings, readings, tally);
        program_finish_output();
    } else {
        print_values(session->settings, readings);
        program_finish_output();
        report_failures(session, readings, true);
    }
    return true;
}

static void keep_polling(const session_t *session, readings_t *readings, poll_tally_t *tally)
{
    const settings_t *settings = session->settings;
    uint64_t due_us = frl_posix_uptime_us();
    program_catch_signals();
    while (poll_once(session, readings, tally) && tally->polls != settings->polls) {
        /* Keep the beat, but make up for no poll that was missed. */
        const uint64_t now_us = frl_posix_uptime_us();
        due_us += (uint64_t)settings->every_ms * 1000U;
        due_us = due_us > now_us ? due_us : now_us;
        session_idle(session, due_us);
    }
    if (wants_live_table(settings)) {
        report_failures(session, readings, false);
    }
}

static int run_read(const settings_t *settings)
{
    readings_t readings = choose_readings(settings);
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    if (settings->polls != 0 && settings->every_ms == 0) {
        program_misused("--polls needs --every");
    }
    if (readings.batches[0].outcome.unit == FRL_BROADCAST &&
        links_has_broadcast(settings, &endpoint)) {
        program_misused("unit 0 is a broadcast, which nobody answers; for a device that does "
                        "answer to 0, add --no-broadcast");
    }

    const session_t session = session_open(settings, &endpoint);
    poll_tally_t tally = {0};
    if (settings->every_ms != 0) {
        keep_polling(&session, &readings, &tally);
    } else {
        poll_once(&session, &readings, &tally);
    }
    return tally.failed_polls == 0 ? PROGRAM_DONE : PROGRAM_FAILED;
}

const command_t read_command = {
    .name = "read",
    .bit = COMMAND_READ,
    .run = run_read,
    .summary = "read values, once or again and again",
    .usage = "Usage: ferrule read ENDPOINT ADDRESS [OPTION...]\n"
             "       ferrule read ENDPOINT --map FILE [NAME...] [OPTION...]\n\n"
             "Prints a line for each value, with the value last and in decimal. With --every\n"
             "on a terminal, it shows a live table.\n\n"
             "ADDRESS counts from 1 as 40001 (holding), 30001 (input), 10001 (discrete) or 00001\n"
             "(coil), or from 0 as holding:0, input:0x10, discrete:0 or coil:0. One bit of a\n"
             "register is 40001.3.\n",
};
