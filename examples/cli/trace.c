#include "trace.h"

#include "dialogue.h"
#include "noise.h"
#include "output.h"
#include "printable.h"
#include "program.h"

#include <string.h>

typedef struct {
    const char *endpoint;
    frl_frame_kind_t kind;
    bool is_client;
    bool has_crc_high_first;
    dialogue_t dialogue;
    noise_t noise;
} trace_t;

frl_frame_kind_t trace_frame_kind(const endpoint_t *endpoint)
{
    switch (endpoint->kind) {
    case ENDPOINT_ASCII:
        return FRL_FRAME_ASCII_BYTES;
    case ENDPOINT_TCP:
    case ENDPOINT_UDP:
        return FRL_FRAME_TCP;
    default:
        return FRL_FRAME_RTU;
    }
}

static frl_direction_t direction_of(const trace_t *trace, frl_trace_t what)
{
    if (what == FRL_TRACE_SENT) {
        return trace->is_client ? FRL_DIRECTION_REQUEST : FRL_DIRECTION_REPLY;
    }
    /* On a shared line a server also hears its neighbours' replies. */
    return trace->is_client ? FRL_DIRECTION_REPLY : FRL_DIRECTION_GUESS;
}

static void show(const trace_t *trace, const char *verb, const frl_frame_t *frame,
                 const char *words, uint64_t wall_us)
{
    char time[TIME_SIZE];
    fprintf(stderr, "%s %s ", output_time_of_day(time, wall_us), verb);
    printable_put(stderr, trace->endpoint);
    fputs(": ", stderr);
    output_hex(stderr, frame->bytes, frame->count);
    fprintf(stderr, "\n             %s\n", words);
}

static void show_noise(void *trace, const frl_frame_t *frame, const char *words, uint64_t wall_us)
{
    show(trace, "dropped from", frame, words, wall_us);
}

static void flush_noise(void *noise)
{
    noise_flush(noise);
}

/* The decoder knows the standard's order of the CRC only. */
static const uint8_t *with_standard_crc(uint8_t copy[FRL_MAX_RTU_FRAME], const uint8_t *bytes,
                                        size_t count)
{
    if (count < 2U || count > FRL_MAX_RTU_FRAME) {
        return bytes;
    }
    memcpy(copy, bytes, count - 2U);
    copy[count - 2U] = bytes[count - 1U];
    copy[count - 1U] = bytes[count - 2U];
    return copy;
}

static void on_frame(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    trace_t *trace = context;
    const frl_frame_t as_it_came = {.bytes = bytes, .count = count, .kind = trace->kind};
    frl_frame_t frame = as_it_came;
    uint8_t copy[FRL_MAX_RTU_FRAME];
    frl_frame_facts_t facts;
    char words[FRL_DECODE_LINE_SIZE];
    if (what == FRL_TRACE_DROPPED) {
        noise_add(&trace->noise, bytes, count);
        return;
    }
    noise_flush(&trace->noise);
    if (trace->has_crc_high_first) {
        frame.bytes = with_standard_crc(copy, bytes, count);
    }
    frame.direction = direction_of(trace, what);
    dialogue_interpret(&trace->dialogue, &frame, &facts);
    frl_decode_line(&frame, words, sizeof words);
    show(trace, what == FRL_TRACE_SENT ? "sent to" : "received from", &as_it_came, words,
         output_wall_us());
    dialogue_advance(&trace->dialogue, &frame, &facts);
}

static void attach(frl_link_config_t *config, const char *name, frl_frame_kind_t kind,
                   bool is_client)
{
    trace_t *trace = program_allocate(1, sizeof *trace);
    trace->endpoint = name;
    trace->kind = kind;
    trace->is_client = is_client;
    trace->has_crc_high_first = kind == FRL_FRAME_RTU && config->crc == frl_crc_high_first;
    trace->noise = (noise_t){
        .frame = {.kind = trace->kind, .direction = direction_of(trace, FRL_TRACE_DROPPED)},
        .show = show_noise,
        .context = trace,
    };
    noise_start(&trace->noise, config->gap_ms);
    program_at_exit(flush_noise, &trace->noise);
    config->trace = on_frame;
    config->context = trace;
}

void trace_attach(frl_link_config_t *config, const endpoint_t *endpoint, bool is_client)
{
    attach(config, endpoint->text, trace_frame_kind(endpoint), is_client);
}

void trace_attach_dp(frl_link_config_t *config, const char *path)
{
    attach(config, path, FRL_FRAME_DP, false);
}
