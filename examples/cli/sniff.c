#include "commands.h"
#include "dialogue.h"
#include "links.h"
#include "noise.h"
#include "output.h"
#include "pcap.h"
#include "program.h"
#include "relevance.h"
#include "sniff_dp.h"
#include "sniff_event.h"
#include "trace.h"

#include <string.h>

#define DEFAULT_TIMEOUT_MS 1000U

typedef struct {
    const settings_t *settings;
    frl_link_t *link;
    frl_frame_kind_t kind;
    pcap_t pcap;
    dialogue_t dialogue;
    noise_t noise;
    uint64_t asked_us;
    uint16_t transaction; /* of the last request; it pairs the frames in the capture file */
    unsigned long requests;
    unsigned long replies;
    unsigned long unanswered;
    unsigned long dropped;
} sniffer_t;

static void give_up_waiting(sniffer_t *sniffer)
{
    char words[32];
    snprintf(words, sizeof words, "%sno reply from unit %u", sniffer->settings->json ? "" : "  ",
             sniffer->dialogue.asked.unit);
    const sniff_event_t event = {
        .name = "unanswered", .words = words, .facts = &sniffer->dialogue.asked};
    sniff_event_print(sniffer->settings, &event, output_wall_us());
    sniffer->dialogue.request_count = 0;
    sniffer->unanswered++;
}

static void take_noise(void *context, const frl_frame_t *frame, const char *words, uint64_t wall_us)
{
    sniffer_t *sniffer = context;
    const sniff_event_t event = {.name = "dropped", .words = words, .frame = frame};
    if (sniffer->pcap.file != NULL) {
        pcap_add_noise(&sniffer->pcap, wall_us, frame->bytes, frame->count);
    }
    sniff_event_print(sniffer->settings, &event, wall_us);
    sniffer->dropped++;
}

static void take_frame(sniffer_t *sniffer, frl_frame_t *frame)
{
    const uint64_t now_us = frl_posix_uptime_us();
    char words[FRL_DECODE_LINE_SIZE];
    frl_frame_facts_t facts;
    dialogue_interpret(&sniffer->dialogue, frame, &facts);
    frame->direction = facts.direction;
    frl_decode_line(frame, words, sizeof words);

    const bool is_reply = facts.direction == FRL_DIRECTION_REPLY;
    const sniff_event_t event = {.name = is_reply ? "reply" : "request",
                                 .words = words,
                                 .facts = &facts,
                                 .frame = frame,
                                 .after_ms = (double)(now_us - sniffer->asked_us) / 1000.0};
    if (is_reply) {
        sniffer->replies++;
    } else {
        if (sniffer->dialogue.request_count > 0) {
            give_up_waiting(sniffer);
        }
        sniffer->requests++;
        sniffer->transaction = (uint16_t)(sniffer->transaction % UINT16_MAX + 1);
        sniffer->asked_us = now_us;
    }
    if (sniffer->pcap.file != NULL) {
        const size_t checksum_size = sniffer->kind == FRL_FRAME_RTU ? 2 : 1;
        pcap_add_message(&sniffer->pcap, output_wall_us(), is_reply,
                         is_reply && !facts.answers_request ? 0 : sniffer->transaction,
                         frame->bytes, frame->count - checksum_size);
    }
    sniff_event_print(sniffer->settings, &event, output_wall_us());
    dialogue_advance(&sniffer->dialogue, frame, &facts);
}

static void on_frame(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    sniffer_t *sniffer = context;
    frl_frame_t frame = {.bytes = bytes, .count = count, .kind = sniffer->kind};
    if (program_is_stopping()) {
        return;
    }
    if (what == FRL_TRACE_DROPPED) {
        noise_add(&sniffer->noise, bytes, count);
        return;
    }
    noise_flush(&sniffer->noise);
    take_frame(sniffer, &frame);
    if (sniffer->requests + sniffer->replies == sniffer->settings->frames) {
        program_stop();
    }
}

static uint32_t poll_sniffer(void *context, uint32_t now_us)
{
    sniffer_t *sniffer = context;
    const uint32_t timeout_ms = sniffer->settings->timeout_ms;
    const uint64_t timeout_us =
        (uint64_t)(timeout_ms != 0 ? timeout_ms : DEFAULT_TIMEOUT_MS) * 1000;
    const uint32_t wait_us = frl_link_listen(sniffer->link, now_us);
    if (sniffer->dialogue.request_count == 0 ||
        frl_link_activity(sniffer->link) == FRL_LINK_RECEIVING) {
        return wait_us;
    }
    const uint64_t waited_us = frl_posix_uptime_us() - sniffer->asked_us;
    if (waited_us >= timeout_us) {
        give_up_waiting(sniffer);
        return wait_us;
    }
    return timeout_us - waited_us < wait_us ? (uint32_t)(timeout_us - waited_us) : wait_us;
}

static int run_sniff(const settings_t *settings)
{
    static sniffer_t sniffer;
    settings_expect_arguments(settings, 1, 1, "ENDPOINT");
    if (strncmp(settings->arguments[0], "dp:", 3) == 0) {
        return sniff_dp(settings);
    }
    if (settings->changes) {
        program_misused("--changes is for PROFIBUS, as in dp:/dev/ttyUSB0");
    }
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    sniffer.settings = settings;
    sniffer.kind = trace_frame_kind(&endpoint);
    if (sniffer.kind == FRL_FRAME_TCP) {
        program_misused(
            "only a shared line can be overheard: rtu:, ascii:, rtu-tcp: or dp:. For %s, "
            "put 'ferrule bridge --trace' in between",
            endpoint.text);
    }

    relevance_warn(settings, NULL, 0, &endpoint);
    frl_link_config_t config = links_config(settings, &endpoint, false);
    config.trace = on_frame;
    config.context = &sniffer;
    sniffer.link = endpoint_connect(&endpoint, &config)->link;
    if (settings->pcap != NULL) {
        sniffer.pcap = pcap_create(settings->pcap);
    }
    program_add_task(poll_sniffer, &sniffer);
    sniffer.noise = (noise_t){.frame.kind = sniffer.kind, .show = take_noise, .context = &sniffer};
    noise_start(&sniffer.noise, settings->gap_ms);
    program_catch_signals();
    program_log("listening on %s", endpoint.text);
    const int exit_status = program_run();
    noise_flush(&sniffer.noise);
    if (settings->pcap != NULL) {
        pcap_close(&sniffer.pcap);
    }
    program_log("requests %lu, replies %lu, unanswered %lu, dropped %lu", sniffer.requests,
                sniffer.replies, sniffer.unanswered, sniffer.dropped);
    return exit_status;
}

const command_t sniff_command = {
    .name = "sniff",
    .bit = COMMAND_SNIFF,
    .run = run_sniff,
    .summary = "listen to a serial line without sending",
    .usage = "Usage: ferrule sniff ENDPOINT [OPTION...]\n\n"
             "Prints each request with its reply and the time between them, requests that got\n"
             "none, and damaged frames. It never sends. For PROFIBUS, the endpoint is\n"
             "dp:DEVICE[,BAUD], default 19200.\n",
};
