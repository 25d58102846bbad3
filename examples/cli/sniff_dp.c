#include "sniff_dp.h"

#include "dp_line.h"
#include "noise.h"
#include "output.h"
#include "program.h"
#include "sniff_event.h"

#include "../../src/codec/codec_internal.h"

#include <string.h>

#define USUAL_GAP_MS 50U
#define USUAL_TIMEOUT_MS 1000U

/* What a master sends over and over. With --changes, each shows only if it differs from the last.
 */
typedef enum {
    ROUTINE_DATA,
    ROUTINE_STATUS,
    ROUTINE_DIAGNOSIS,
    ROUTINE_CONTROL,
    ROUTINES
} routine_t;

typedef struct {
    uint8_t bytes[DP_MAX_TELEGRAM];
    size_t count; /* 0: there is none */
    frl_dp_header_t_ header;
    uint64_t wall_us;
} telegram_t;

typedef struct {
    telegram_t request;
    telegram_t reply;
} exchange_t;

typedef struct {
    const settings_t *settings;
    bare_port_t port;
    frl_dp_tap_t tap;
    noise_t noise;
    uint64_t byte_at_us;
    uint64_t asked_us;
    exchange_t open; /* it is printed once its reply has come, or cannot come any more */
    exchange_t last[DP_STATIONS + 1][ROUTINES];
    unsigned long requests;
    unsigned long replies;
    unsigned long tokens;
    unsigned long unanswered;
    unsigned long dropped;
} dp_sniffer_t;

static bool wants_reply(const frl_dp_header_t_ *request)
{
    const unsigned function = request->control & DP_FC_FUNCTION;
    return request->destination != DP_BROADCAST && function != DP_SDN_LOW &&
           function != DP_SDN_HIGH;
}

static routine_t routine_of(const frl_dp_header_t_ *request)
{
    switch (request->dsap) {
    case DP_NO_SAP:
        return (request->control & DP_FC_FUNCTION) == DP_FDL_STATUS ? ROUTINE_STATUS : ROUTINE_DATA;
    case DP_SAP_SLAVE_DIAG:
        return ROUTINE_DIAGNOSIS;
    case DP_SAP_GLOBAL_CONTROL:
        return ROUTINE_CONTROL;
    default:
        return ROUTINES;
    }
}

/* The control byte of a request alternates, so only that of a reply counts. */
static bool is_alike(const telegram_t *one, const telegram_t *other)
{
    const frl_dp_header_t_ *header = &one->header;
    if (one->count == 0U || other->count == 0U) {
        return one->count == other->count;
    }
    return one->count == other->count && header->source == other->header.source &&
           ((header->control & DP_FC_REQUEST) != 0U || header->control == other->header.control) &&
           memcmp(one->bytes + header->header_length, other->bytes + header->header_length,
                  header->data_length) == 0;
}

/* Also remembers the exchange. After any other service, such as Set_Prm, all is news again. */
static bool is_news(dp_sniffer_t *sniffer, const exchange_t *exchange)
{
    exchange_t *last = sniffer->last[exchange->request.header.destination];
    const routine_t routine = routine_of(&exchange->request.header);
    if (routine == ROUTINES) {
        memset(last, 0, ROUTINES * sizeof *last);
        return true;
    }
    const bool is_empty_address =
        routine == ROUTINE_STATUS && exchange->reply.count == 0U && last[routine].reply.count == 0U;
    const bool is_same = is_alike(&exchange->request, &last[routine].request) &&
                         is_alike(&exchange->reply, &last[routine].reply);
    last[routine] = *exchange;
    return !is_same && !is_empty_address;
}

/* `request` is the telegram that this one answers, or NULL. */
static void print_telegram(const dp_sniffer_t *sniffer, const char *name,
                           const telegram_t *telegram, const telegram_t *request)
{
    const frl_frame_t frame = {
        .bytes = telegram->bytes, .count = telegram->count, .kind = FRL_FRAME_DP};
    char words[FRL_DECODE_LINE_SIZE];
    frl_frame_facts_t facts;
    sniff_event_t event = {.name = name, .words = words, .facts = &facts, .frame = &frame};
    frl_decode_facts(&frame, &facts);
    frl_decode_line(&frame, words, sizeof words);
    if (request != NULL) {
        facts.answers_request = true;
        facts.unit = request->header.destination;
        event.after_ms = (double)(frl_posix_uptime_us() - sniffer->asked_us) / 1000.0;
    } else if (facts.direction == FRL_DIRECTION_REPLY) {
        facts.unit = telegram->header.source;
    }
    sniff_event_print(sniffer->settings, &event, telegram->wall_us);
}

static void print_silence(const dp_sniffer_t *sniffer, uint8_t station)
{
    const frl_frame_facts_t facts = {.kind = FRL_FRAME_DP, .unit = station};
    char words[40];
    (void)snprintf(words, sizeof words, "%sno reply from station %u",
                   sniffer->settings->json ? "" : "  ", station);
    const sniff_event_t event = {.name = "unanswered", .words = words, .facts = &facts};
    sniff_event_print(sniffer->settings, &event, output_wall_us());
}

static void close_exchange(dp_sniffer_t *sniffer)
{
    exchange_t *exchange = &sniffer->open;
    if (exchange->request.count == 0U) {
        return;
    }
    const bool is_unanswered =
        exchange->reply.count == 0U && wants_reply(&exchange->request.header);
    const bool is_shown = !sniffer->settings->changes || is_news(sniffer, exchange);
    if (is_shown && sniffer->settings->changes) {
        print_telegram(sniffer, "request", &exchange->request, NULL);
    }
    if (is_shown && exchange->reply.count > 0U) {
        print_telegram(sniffer, "reply", &exchange->reply, &exchange->request);
    } else if (is_shown && is_unanswered) {
        print_silence(sniffer, exchange->request.header.destination);
    }
    sniffer->unanswered += is_unanswered ? 1U : 0U;
    exchange->request.count = 0;
    exchange->reply.count = 0;
}

static void take_request(dp_sniffer_t *sniffer, const telegram_t *telegram)
{
    close_exchange(sniffer);
    sniffer->requests++;
    sniffer->open.request = *telegram;
    sniffer->asked_us = frl_posix_uptime_us();
    if (!sniffer->settings->changes) {
        print_telegram(sniffer, "request", telegram, NULL);
    }
    if (!wants_reply(&telegram->header)) {
        close_exchange(sniffer);
    }
}

static void take_reply(dp_sniffer_t *sniffer, const telegram_t *telegram)
{
    const telegram_t *request = &sniffer->open.request;
    sniffer->replies++;
    if (request->count > 0U && (telegram->header.start == DP_SC ||
                                telegram->header.source == request->header.destination)) {
        sniffer->open.reply = *telegram;
        close_exchange(sniffer);
    } else {
        print_telegram(sniffer, "reply", telegram, NULL);
    }
}

static void take_token(dp_sniffer_t *sniffer, const telegram_t *telegram)
{
    close_exchange(sniffer);
    sniffer->tokens++;
    if (!sniffer->settings->changes) {
        print_telegram(sniffer, "token", telegram, NULL);
    }
}

static void take_noise(void *context, const frl_frame_t *frame, const char *words, uint64_t wall_us)
{
    dp_sniffer_t *sniffer = context;
    const sniff_event_t event = {.name = "dropped", .words = words, .frame = frame};
    sniff_event_print(sniffer->settings, &event, wall_us);
    sniffer->dropped++;
}

static void on_telegram(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    dp_sniffer_t *sniffer = context;
    telegram_t telegram = {.count = count, .wall_us = output_wall_us()};
    if (program_is_stopping()) {
        return;
    }
    if (what == FRL_TRACE_DROPPED) {
        noise_add(&sniffer->noise, bytes, count);
        return;
    }
    noise_flush(&sniffer->noise);
    memcpy(telegram.bytes, bytes, count);
    (void)frl_dp_read_telegram_(bytes, count, &telegram.header);
    if (telegram.header.start == DP_SD4) {
        take_token(sniffer, &telegram);
    } else if ((telegram.header.control & DP_FC_REQUEST) != 0U) {
        take_request(sniffer, &telegram);
    } else {
        take_reply(sniffer, &telegram);
    }
    if (sniffer->requests + sniffer->replies + sniffer->tokens == sniffer->settings->frames) {
        program_stop();
    }
}

static uint32_t poll_sniffer(void *context, uint32_t now_us)
{
    dp_sniffer_t *sniffer = context;
    const settings_t *settings = sniffer->settings;
    const frl_stream_t *stream = &sniffer->tap.stream;
    const uint32_t gap_us = (settings->gap_ms != 0U ? settings->gap_ms : USUAL_GAP_MS) * 1000U;
    const uint32_t timeout_us =
        (settings->timeout_ms != 0U ? settings->timeout_ms : USUAL_TIMEOUT_MS) * 1000U;
    /* Taken before the read, so that a stall of ours cannot pass for silence on the line. */
    const uint64_t before_us = frl_posix_uptime_us();
    uint8_t bytes[DP_MAX_TELEGRAM];
    unsigned events = 0;
    (void)now_us;
    const size_t count = stream->ops->read(stream->context, bytes, sizeof bytes, &events);
    bare_port_log_changes(&sniffer->port);
    if (count > 0U || events != 0U) {
        sniffer->byte_at_us = frl_posix_uptime_us();
        return count > 0U ? 0U : gap_us;
    }
    const uint64_t silent_us = before_us - sniffer->byte_at_us;
    if (silent_us < gap_us) {
        return (uint32_t)(gap_us - silent_us);
    }
    frl_dp_tap_flush(&sniffer->tap);
    noise_flush(&sniffer->noise);
    if (silent_us < timeout_us) {
        return (uint32_t)(timeout_us - silent_us);
    }
    close_exchange(sniffer);
    return FRL_FOREVER;
}

int sniff_dp(const settings_t *settings)
{
    dp_sniffer_t *sniffer = program_allocate(1, sizeof *sniffer);
    frl_line_t line = {0, FRL_PARITY_EVEN, 8, 1};
    if (settings->pcap != NULL || settings->strict_timing || settings->software_parity) {
        program_misused("--pcap, --strict-timing and --software-parity are for Modbus only");
    }
    sniffer->settings = settings;
    sniffer->port = dp_port_from(settings->arguments[0], &line.baud);
    frl_dp_tap_init(&sniffer->tap, bare_port_open(&sniffer->port), on_telegram, sniffer);
    if (sniffer->tap.stream.ops->set_line(sniffer->tap.stream.context, &line) != FRL_OK) {
        program_fail("%s cannot do %lu baud with 8E1", sniffer->port.path,
                     (unsigned long)line.baud);
    }
    sniffer->noise = (noise_t){.frame.kind = FRL_FRAME_DP, .show = take_noise, .context = sniffer};
    noise_start(&sniffer->noise, settings->gap_ms);
    program_add_task(poll_sniffer, sniffer);
    program_catch_signals();
    program_log("listening on %s", settings->arguments[0]);
    const int exit_status = program_run();
    noise_flush(&sniffer->noise);
    program_log("requests %lu, replies %lu, tokens %lu, unanswered %lu, dropped %lu",
                sniffer->requests, sniffer->replies, sniffer->tokens, sniffer->unanswered,
                sniffer->dropped);
    return exit_status;
}
