#include "heard.h"

#include <stdio.h>
#include <string.h>

#define MBAP_SIZE 7U
#define SHORTEST_RTU_FRAME 4U
#define READ_REQUEST_LENGTH 5U

typedef struct {
    const uint8_t *bytes;
    size_t length;
} pdu_t;

static void append(heard_bytes_t *heard, const uint8_t *bytes, size_t count)
{
    const size_t room = sizeof heard->bytes - heard->count;
    memcpy(heard->bytes + heard->count, bytes, count < room ? count : room);
    heard->count += count < room ? count : room;
}

void heard_forget(listener_t *listener)
{
    listener->sent.count = listener->intact.count = listener->dropped.count = 0;
    listener->tries = 0;
}

static void on_frame(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    listener_t *listener = context;
    if (what == FRL_TRACE_SENT) {
        const unsigned tries = listener->tries + 1U;
        heard_forget(listener);
        listener->tries = tries;
        append(&listener->sent, bytes, count);
    } else if (what == FRL_TRACE_RECEIVED) {
        listener->intact.count = 0;
        append(&listener->intact, bytes, count);
    } else {
        append(&listener->dropped, bytes, count);
    }
    if (listener->next_trace != NULL) {
        listener->next_trace(listener->next_context, what, bytes, count);
    }
}

void heard_attach(listener_t *listener, frl_link_config_t *config, frl_frame_kind_t kind)
{
    *listener =
        (listener_t){.kind = kind, .next_trace = config->trace, .next_context = config->context};
    config->trace = on_frame;
    config->context = listener;
}

static pdu_t pdu_of(frl_frame_kind_t kind, const heard_bytes_t *frame)
{
    const size_t before = kind == FRL_FRAME_TCP ? MBAP_SIZE : 1U;
    const size_t after = kind == FRL_FRAME_TCP ? 0U : kind == FRL_FRAME_RTU ? 2U : 1U;
    return (pdu_t){frame->bytes + before,
                   frame->count > before + after ? frame->count - before - after : 0U};
}

static quirk_t quirk_of_length(pdu_t request, pdu_t reply)
{
    if (request.length != READ_REQUEST_LENGTH || reply.length < 2U ||
        reply.bytes[0] > FRL_FC_READ_INPUT) {
        const size_t proper = frl_pdu_length(reply.bytes, reply.length, true);
        return proper > 0U && proper < reply.length ? QUIRK_SURPLUS : QUIRK_NONE;
    }
    const bool is_bits = request.bytes[0] <= FRL_FC_READ_DISCRETE;
    const size_t count = frl_get_u16(request.bytes + 3);
    const size_t asked = is_bits ? (count + 7U) / 8U : 2U * count;
    const size_t given = reply.length - 2U;
    if (!is_bits && given == 2U * asked && reply.bytes[1] == given) {
        return QUIRK_TWICE_THE_DATA;
    }
    if (!is_bits && given == 4U * asked && count > 1U) {
        return QUIRK_NONE; /* no switch takes that */
    }
    if (!is_bits && given == asked && reply.bytes[1] == given) {
        return QUIRK_HALF_THE_DATA; /* it was refused, so twice as much was wanted */
    }
    return given > asked && reply.bytes[1] >= asked && reply.bytes[1] <= given ? QUIRK_SURPLUS
                                                                               : QUIRK_NONE;
}

static bool starts_with(const heard_bytes_t *heard, const heard_bytes_t *start)
{
    return start->count > 0U && heard->count >= start->count &&
           memcmp(heard->bytes, start->bytes, start->count) == 0;
}

/* Our own request shows which order the link uses. */
static bool has_other_crc_order(const heard_bytes_t *sent, const heard_bytes_t *heard)
{
    if (sent->count < SHORTEST_RTU_FRAME || heard->count < SHORTEST_RTU_FRAME) {
        return false;
    }
    const uint8_t *end = heard->bytes + heard->count;
    const bool sends_low_first = frl_crc_fast(sent->bytes, sent->count) == 0U;
    const uint16_t crc = frl_crc_fast(heard->bytes, heard->count - 2U);
    return crc == (sends_low_first ? end[-2] * 256U + end[-1] : end[-1] * 256U + end[-2]);
}

static quirk_t quirk_of(const listener_t *listener)
{
    const heard_bytes_t *sent = &listener->sent;
    const heard_bytes_t *intact = &listener->intact;
    const bool is_tcp = listener->kind == FRL_FRAME_TCP;
    if (!is_tcp && (starts_with(intact, sent) || starts_with(&listener->dropped, sent))) {
        return QUIRK_ECHO;
    }
    if (intact->count == 0U) {
        return listener->kind == FRL_FRAME_RTU && has_other_crc_order(sent, &listener->dropped)
                   ? QUIRK_CRC_SWAPPED
                   : QUIRK_NONE;
    }
    if (is_tcp && frl_get_u16(intact->bytes) != frl_get_u16(sent->bytes)) {
        return QUIRK_OTHER_TRANSACTION;
    }
    const pdu_t request = pdu_of(listener->kind, sent);
    const pdu_t reply = pdu_of(listener->kind, intact);
    if (request.length == 0U || reply.length == 0U ||
        (reply.bytes[0] & ~FRL_FC_EXCEPTION_BIT) != request.bytes[0]) {
        return QUIRK_NONE;
    }
    return quirk_of_length(request, reply);
}

heard_t heard_summary(const listener_t *listener)
{
    const heard_bytes_t *shown =
        listener->intact.count > 0U ? &listener->intact : &listener->dropped;
    heard_t heard = {.quirk = quirk_of(listener), .count = (uint16_t)shown->count};
    memcpy(heard.start, shown->bytes, sizeof heard.start);
    return heard;
}

const char *heard_text(char out[HEARD_TEXT_SIZE], const heard_t *heard)
{
    size_t length = 0;
    out[0] = '\0';
    for (size_t i = 0; i < heard->count && i < HEARD_SHOWN; i++) {
        length += (size_t)snprintf(out + length, HEARD_TEXT_SIZE - length,
                                   i == 0 ? "%02X" : " %02X", heard->start[i]);
    }
    if (heard->count > HEARD_SHOWN) {
        snprintf(out + length, HEARD_TEXT_SIZE - length, " ... (%u bytes)", heard->count);
    }
    return out;
}
