#include "commands.h"
#include "dp_line.h"
#include "dp_station.h"
#include "dp_view.h"
#include "program.h"
#include "terminal.h"

#include "../../src/codec/codec_internal.h"

#include <ferrule/dp_description.h>
#include <ferrule/dp_slave.h>

#include <string.h>
#include <strings.h>

#define USUAL_EVERY_MS 50U
#define USUAL_SLOT_US 200000U
#define USUAL_WATCHDOG_MS 2000U
#define V1_WATCHDOG_IN_MS 0x04U /* in the first user byte of a DP-V1 slave */
#define ATTEMPTS 3U
#define MAX_REFUSALS 3U
#define TURN_US 20000U
#define GRACE_US 1000000U    /* two of the longest telegrams at 9600 baud, and some more */
#define PATIENCE_US 5000000U /* of --polls, for a slave that exchanges no data */

typedef struct {
    const settings_t *settings;
    const gsd_station_t *station;
    frl_sim_dp_master_config_t config;
    dp_line_t line;
    dp_view_t *view;
    uint64_t cycle_at_us;     /* of the last Data_Exchange, or else the start */
    uint64_t reply_at_us;     /* of that or the last diagnosis; 0 before the first */
    uint32_t refusals_before; /* the master's count at the last Data_Exchange */
    uint32_t good_cycles;     /* those in a row that have followed the last start-up */
    char state[100];
} runner_t;

/* The longest that a working slave may leave us without a reply. */
static uint64_t cycle_limit_us(const runner_t *runner)
{
    return UINT64_C(2) * runner->config.interval_us + runner->config.slot_us + GRACE_US;
}

static bool is_answering(const runner_t *runner)
{
    return runner->reply_at_us != 0U &&
           frl_posix_uptime_us() - runner->reply_at_us < cycle_limit_us(runner);
}

static bool is_live(const runner_t *runner)
{
    const frl_sim_dp_master_t *master = &runner->line.master;
    return master->phase == FRL_SIM_DP_EXCHANGING && runner->good_cycles > 0U &&
           (master->diagnosis[1] & DP_DIAG1_STATIC) == 0U &&
           frl_posix_uptime_us() - runner->cycle_at_us < cycle_limit_us(runner);
}

static bool is_locked(const runner_t *runner)
{
    const uint8_t owner = runner->line.master.diagnosis[DP_DIAG_MASTER];
    return owner != DP_NO_MASTER && !runner->line.is_ours[owner & DP_ADDRESS_MASK];
}

static const char *state_of(runner_t *runner)
{
    const frl_sim_dp_master_t *master = &runner->line.master;
    const uint8_t owner = master->diagnosis[DP_DIAG_MASTER];
    if (is_live(runner)) {
        return runner->station->output_length == 0U ? "exchanging data"
               : master->is_clear                   ? "exchanging data, outputs safe"
                                                    : "exchanging data, outputs set";
    }
    if (!is_answering(runner)) {
        return runner->reply_at_us == 0U ? "waiting for an answer" : "no answer";
    }
    if (is_locked(runner)) {
        (void)snprintf(runner->state, sizeof runner->state,
                       "locked by master %u: restart it, or give --master %u", owner, owner);
        return runner->state;
    }
    if (master->refusals != runner->refusals_before) {
        return "start-up refused";
    }
    return master->cycles == 0U ? "starting" : "data exchange has broken off";
}

static void show(runner_t *runner)
{
    const frl_sim_dp_master_t *master = &runner->line.master;
    /* Until Set_Prm, the diagnosis may still tell of what an earlier master did wrong. */
    const bool is_ours = master->diagnoses > 1U;
    const dp_picture_t picture = {.state = state_of(runner),
                                  .is_live = is_live(runner),
                                  .is_clear = master->is_clear,
                                  .cycles = master->cycles,
                                  .inputs = master->inputs,
                                  .outputs = master->outputs,
                                  .diagnosis = master->diagnosis,
                                  .diagnosis_length = is_ours ? master->diagnosis_length : 0U};
    dp_view_update(runner->view, &picture);
}

static void turn(runner_t *runner)
{
    const frl_sim_dp_master_t *master = &runner->line.master;
    const uint32_t cycles = master->cycles;
    const uint32_t diagnoses = master->diagnoses;
    dp_line_turn(&runner->line, TURN_US);
    if (master->cycles != cycles || master->diagnoses != diagnoses) {
        runner->reply_at_us = frl_posix_uptime_us();
    }
    if (master->cycles != cycles) {
        runner->cycle_at_us = runner->reply_at_us;
        runner->refusals_before = master->refusals;
        runner->good_cycles++;
    }
    if (master->phase != FRL_SIM_DP_EXCHANGING || (master->diagnosis[1] & DP_DIAG1_STATIC) != 0U) {
        runner->good_cycles = 0;
    }
}

/* ---- Outputs ---- */

static void make_safe(frl_sim_dp_master_t *master)
{
    master->is_clear = master->output_length > 0U;
    memset(master->outputs, 0, sizeof master->outputs);
}

static void obey(runner_t *runner, const char *command)
{
    frl_sim_dp_master_t *master = &runner->line.master;
    mapfile_error_t error;
    const char *complaint = NULL;
    if (command[0] == '\0') {
        dp_view_turn_page(runner->view);
    } else if (strcasecmp(command, "quit") == 0 || strcasecmp(command, "q") == 0) {
        program_stop();
    } else if (strcasecmp(command, "safe") == 0) {
        make_safe(master);
    } else if (gsd_set_output(runner->station, master->outputs, command, &error)) {
        master->is_clear = false;
    } else {
        complaint = error.message;
    }
    dp_view_answer(runner->view, complaint);
}

/* Returns whether there was any --set. */
static bool take_first_outputs(const runner_t *runner, uint8_t *outputs)
{
    bool has_any = false;
    for (size_t i = 0; i < runner->settings->dp_choice_count; i++) {
        const dp_choice_t *choice = &runner->settings->dp_choices[i];
        mapfile_error_t error;
        if (choice->kind == DP_OUTPUT) {
            has_any = true;
            if (!gsd_set_output(runner->station, outputs, choice->text, &error)) {
                program_misused("--set: %s", error.message);
            }
        }
    }
    return has_any;
}

/* At every exit. A slave that is released makes its outputs safe at once, and not only when its
 * watchdog runs out. One that ignores the release has had safe outputs sent before. */
static void release(void *context)
{
    runner_t *runner = context;
    frl_sim_dp_master_t *master = &runner->line.master;
    const uint32_t cycles = master->cycles;
    const bool was_set = !master->is_clear && master->output_length > 0U;
    make_safe(master);
    while (was_set && is_live(runner) && !runner->line.has_rival && master->cycles - cycles < 2U) {
        turn(runner);
    }
    if (is_answering(runner) && !runner->line.has_rival && !is_locked(runner)) {
        (void)dp_line_ask(&runner->line, runner->config.station, FRL_SIM_DP_ASK_RELEASE);
    }
}

/* ---- Starting and ending ---- */

static frl_sim_dp_master_config_t configure(const settings_t *settings,
                                            const gsd_station_t *station)
{
    const gsdfile_t *file = station->file;
    const uint32_t every_ms = settings->every_ms != 0U ? settings->every_ms : USUAL_EVERY_MS;
    const uint32_t every_us = every_ms * 1000U;
    const uint32_t interval_us =
        every_us > file->min_interval_us ? every_us : file->min_interval_us;
    const uint32_t watchdog_ms =
        settings->watchdog_ms.given ? settings->watchdog_ms.value : USUAL_WATCHDOG_MS;
    /* A broadcast may come between two requests, and does not restart the watchdog. */
    if (watchdog_ms != 0U && watchdog_ms < 3U * (interval_us / 1000U)) {
        program_misused("with a request every %lu ms, --watchdog must be at least %lu ms",
                        (unsigned long)(interval_us / 1000U), 3UL * (interval_us / 1000U));
    }
    /* Set_Prm counts the watchdog in 10 ms, but a DP-V1 slave can be told that they are 1 ms. */
    const bool counts_ms = file->is_v1 && (station->parameters[0] & V1_WATCHDOG_IN_MS) != 0U;
    return (frl_sim_dp_master_config_t){
        .station = (uint8_t)settings->station.value,
        .ident = file->ident,
        .parameters = station->parameters,
        .parameter_length = station->parameter_length,
        .identifiers = station->identifiers,
        .identifier_length = station->identifier_length,
        .watchdog_ms = counts_ms ? 10U * watchdog_ms : watchdog_ms,
        .features = file->has_fail_safe || file->needs_fail_safe ? FRL_DP_FAIL_SAFE : 0U,
        .interval_us = interval_us,
        .slot_us = settings->timeout_ms != 0U ? settings->timeout_ms * 1000U : USUAL_SLOT_US,
        .attempts = ATTEMPTS,
    };
}

static void hint_bytes(const char *what, const uint8_t *bytes, size_t count)
{
    char hex[3 * FRL_DP_MAX_DATA + 1] = "";
    for (size_t i = 0; i < count; i++) {
        (void)snprintf(hex + 3U * i, 4, " %02X", bytes[i]);
    }
    program_hint("%s:%s", what, hex);
}

static void explain_refusal(runner_t *runner)
{
    const frl_sim_dp_master_t *master = &runner->line.master;
    const gsd_station_t *station = runner->station;
    const uint16_t ident = frl_get_u16(master->diagnosis + DP_DIAG_IDENT);
    program_log("station %u refuses to start", runner->config.station);
    if (ident != station->file->ident) {
        program_hint("It has the ident 0x%04X, and the GSD file is for 0x%04X.", ident,
                     station->file->ident);
    } else if ((master->diagnosis[0] & DP_DIAG0_CFG_FAULT) == 0U) {
        hint_bytes("The user parameters were", station->parameters, station->parameter_length);
    } else {
        hint_bytes("The modules' identifiers were", station->identifiers,
                   station->identifier_length);
        if (dp_line_ask(&runner->line, runner->config.station, FRL_SIM_DP_ASK_IDENTIFIERS) ==
            FRL_OK) {
            hint_bytes("The station gives its own as", master->answer, master->answer_length);
        }
    }
}

static bool is_refused(const runner_t *runner)
{
    return runner->line.master.refusals - runner->refusals_before >= MAX_REFUSALS;
}

static bool has_waited_in_vain(const runner_t *runner)
{
    const uint64_t limit_us = PATIENCE_US + UINT64_C(5) * runner->config.interval_us +
                              (uint64_t)ATTEMPTS * runner->config.slot_us;
    return runner->settings->polls != 0U && frl_posix_uptime_us() - runner->cycle_at_us > limit_us;
}

static int run_cycles(runner_t *runner)
{
    const uint32_t polls = runner->settings->polls;
    bool has_failed = false;
    runner->cycle_at_us = frl_posix_uptime_us();
    while (!program_is_stopping() && !has_failed) {
        const char *command = terminal_next_line();
        if (command != NULL) {
            obey(runner, command);
        }
        turn(runner);
        if (polls != 0U && runner->line.master.cycles >= polls) {
            program_stop();
        }
        show(runner);
        has_failed = runner->line.has_rival || is_refused(runner) || has_waited_in_vain(runner);
    }
    dp_view_close(runner->view);
    dp_line_expect_alone(&runner->line);
    if (is_refused(runner)) {
        explain_refusal(runner);
    } else if (has_failed) {
        program_log("station %u exchanges no data: %s", runner->config.station, state_of(runner));
        program_hint("'ferrule dp scan %s' finds the stations.", runner->settings->arguments[0]);
    }
    return has_failed ? PROGRAM_FAILED : PROGRAM_DONE;
}

static void check_usage(const settings_t *settings)
{
    settings_expect_arguments(settings, 1, 1, "DEVICE");
    if (settings->gsd_path == NULL || !settings->station.given) {
        program_misused("%s is missing", settings->gsd_path == NULL ? "--gsd FILE" : "--station N");
    }
    if (settings->master != 0U && settings->master == settings->station.value) {
        program_misused("--master and --station must differ");
    }
}

static int run_dp(const settings_t *settings)
{
    static runner_t runner;
    uint8_t outputs[FRL_DP_MAX_DATA] = {0};
    check_usage(settings);
    runner.settings = settings;
    runner.line.port = dp_port_from(settings->arguments[0], &runner.line.baud);
    const gsdfile_t *file = dp_station_load(settings, settings->gsd_path);
    runner.station = dp_station_build(settings, file, settings->gsd_path);
    runner.config = configure(settings, runner.station);
    const bool has_outputs = take_first_outputs(&runner, outputs);
    if ((file->rates & frl_dp_rate(runner.line.baud)) == 0U) {
        program_log("the GSD file does not list %lu baud; trying it all the same",
                    (unsigned long)runner.line.baud);
    }

    dp_line_open(&runner.line, settings);
    program_log("this master passes no token, and must be the only one on the line");
    if (!dp_line_start(&runner.line, settings, runner.config)) {
        program_fail("%s cannot do %lu baud with 8E1", runner.line.port.path,
                     (unsigned long)runner.line.baud);
    }
    make_safe(&runner.line.master);
    if (has_outputs) {
        memcpy(runner.line.master.outputs, outputs, sizeof outputs);
        runner.line.master.is_clear = false;
    }
    runner.view = dp_view_open(settings, runner.station);
    program_at_exit(release, &runner);
    return run_cycles(&runner);
}

const command_t dp_run_command = {
    .name = "dp run",
    .bit = COMMAND_DP_RUN,
    .run = run_dp,
    .summary = "start a PROFIBUS slave from its GSD file, and show its data live",
    .usage = "Usage: ferrule dp run DEVICE[,BAUD] --gsd FILE --station N [OPTION...]\n\n"
             "Starts the slave, and shows its inputs and diagnosis. Its outputs stay safe until\n"
             "you set one, with --set or as a line on standard input; the others are then 0.\n"
             "The line 'safe' undoes that, and 'quit' ends the run.\n\n" DP_ALONE_HELP,
};
