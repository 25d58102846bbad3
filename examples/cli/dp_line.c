#include "dp_line.h"

#include "options.h"
#include "program.h"
#include "trace.h"

#include "../../src/codec/codec_internal.h"

#include <ferrule/dp_slave.h>

#include <string.h>

#define USUAL_BAUD 19200U
#define USUAL_ADDRESS 1U
#define LISTEN_US 300000U /* a master at 9600 baud sends several times in this */
#define STRAY_SIGNS 8U    /* of life on the line: fewer are taken for a plug's contact */
#define STEP_US 20000U
#define LONGEST_TELEGRAM_US 300000U /* 255 bytes at 9600 baud */

uint32_t dp_baud_from(const char *text)
{
    uint32_t baud = 0;
    if (!number_parse(text, 1, UINT32_MAX, &baud) || frl_dp_rate(baud) == 0U) {
        program_misused("'%s' is no baud rate of PROFIBUS: write 9600, 19200, 45450, 93750, "
                        "187500, 500000, 1500000, 3000000, 6000000 or 12000000",
                        text);
    }
    return baud;
}

bare_port_t dp_port_from(const char *text, uint32_t *baud)
{
    if (strncmp(text, "rtu:", 4) == 0 || strncmp(text, "tcp:", 4) == 0) {
        program_misused("'%s' is a Modbus endpoint: name a serial port, such as /dev/ttyUSB0",
                        text);
    }
    const bare_port_t port =
        bare_port_from("DEVICE", text + (strncmp(text, "dp:", 3) == 0 ? 3 : 0));
    *baud = port.baud != NULL ? dp_baud_from(port.baud) : USUAL_BAUD;
    return port;
}

static void on_telegram(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    dp_line_t *line = context;
    frl_dp_header_t_ header;
    if (line->tracing.trace != NULL) {
        line->tracing.trace(line->tracing.context, what, bytes, count);
    }
    /* A token has no checksum, and noise can look like one. Every master sends requests too. */
    if (what == FRL_TRACE_DROPPED || frl_dp_read_telegram_(bytes, count, &header) != FRL_OK ||
        header.start == DP_SC || header.start == DP_SD4) {
        return;
    }
    if (what == FRL_TRACE_SENT) {
        line->is_ours[header.source] = true;
    } else if ((header.control & DP_FC_REQUEST) == 0U) {
        line->has_replied[header.source] = true;
    } else if (!line->is_ours[header.source]) {
        line->has_rival = true;
        line->rival = header.source;
    }
}

void dp_line_open(dp_line_t *line, const settings_t *settings)
{
    frl_dp_tap_init(&line->tap, bare_port_open(&line->port), on_telegram, line);
    if (settings->trace) {
        trace_attach_dp(&line->tracing, line->port.path);
    }
    program_catch_signals();
}

void dp_line_expect_alone(const dp_line_t *line)
{
    if (line->has_rival) {
        program_fail("master %u is on this line. This one passes no token, so it must be the only "
                     "one: unplug the other, or listen with 'ferrule sniff dp:%s'",
                     line->rival, line->port.path);
    }
}

/* A master at another baud rate shows only as noise and line errors. */
static unsigned count_signs_of_life(dp_line_t *line, uint32_t duration_us)
{
    const frl_stream_t *stream = &line->tap.stream;
    const uint64_t end_us = frl_posix_uptime_us() + duration_us;
    unsigned signs = 0;
    for (bool is_over = false; !is_over;) {
        uint8_t bytes[DP_MAX_TELEGRAM];
        unsigned events = 0;
        is_over = frl_posix_uptime_us() >= end_us;
        const size_t count = stream->ops->read(stream->context, bytes, sizeof bytes, &events);
        signs += (unsigned)count + (count == 0U && (events & ~FRL_RX_IDLE) != 0U ? 1U : 0U);
        frl_posix_wait(program_loop(), count > 0U || is_over ? 0U : STEP_US);
    }
    return signs;
}

/* The first bytes may be old ones, such as a late reply to the run before. */
static void expect_silence(dp_line_t *line)
{
    if (count_signs_of_life(line, LISTEN_US) == 0U) {
        return;
    }
    const unsigned signs = count_signs_of_life(line, LISTEN_US);
    dp_line_expect_alone(line);
    if (signs >= STRAY_SIGNS) {
        program_fail("%s is not silent, so nothing was sent. Is a master on it, perhaps at another "
                     "rate than %lu? This one passes no token, and must be the only one",
                     line->port.path, (unsigned long)line->baud);
    }
}

bool dp_line_start(dp_line_t *line, const settings_t *settings, frl_sim_dp_master_config_t config)
{
    config.baud = line->baud;
    config.address = settings->master != 0U            ? (uint8_t)settings->master
                     : config.station != USUAL_ADDRESS ? USUAL_ADDRESS
                                                       : USUAL_ADDRESS + 1U;
    config.slot_us = settings->timeout_ms != 0U ? settings->timeout_ms * 1000U : config.slot_us;
    if (frl_sim_dp_master_init(&line->master, &line->tap.stream, &config) != FRL_OK) {
        return false;
    }
    expect_silence(line);
    memset(line->has_replied, 0, sizeof line->has_replied);
    return true;
}

void dp_line_turn(dp_line_t *line, uint32_t limit_us)
{
    const uint32_t cycles = line->master.cycles;
    const uint32_t diagnoses = line->master.diagnoses;
    const frl_status_t answer_status = line->master.answer_status;
    const uint32_t wait_us = frl_sim_dp_master_poll(&line->master, frl_posix_now_us());
    const bool has_news = cycles != line->master.cycles || diagnoses != line->master.diagnoses ||
                          answer_status != line->master.answer_status || line->has_rival;
    bare_port_log_changes(&line->port);
    frl_posix_wait(program_loop(), has_news ? 0U : wait_us < limit_us ? wait_us : limit_us);
}

/* The master waits for as long as bytes keep coming, so endless noise needs a limit here. */
frl_status_t dp_line_ask(dp_line_t *line, uint8_t station, frl_sim_dp_question_t question)
{
    const frl_sim_dp_master_config_t *config = &line->master.config;
    const uint64_t attempt_us = config->slot_us + 2U * LONGEST_TELEGRAM_US;
    uint64_t left_us = config->interval_us + UINT64_C(2) * config->attempts * attempt_us;
    frl_sim_dp_master_ask(&line->master, station, question);
    while (line->master.answer_status == FRL_PENDING && !line->has_rival && left_us > 0U) {
        const uint64_t began_us = frl_posix_uptime_us();
        dp_line_turn(line, STEP_US);
        /* A turn that took longer was our own stall, which is not held against the line. */
        const uint64_t took_us = frl_posix_uptime_us() - began_us;
        const uint64_t counted_us = took_us < STEP_US ? took_us : STEP_US;
        left_us -= counted_us < left_us ? counted_us : left_us;
    }
    frl_dp_tap_flush(&line->tap);
    return line->master.answer_status;
}
