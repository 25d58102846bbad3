/* A stream that passes everything on, and cuts a copy into telegrams. It has no clock, so after
 * damage it finds the next telegram by trying each byte as its start. */
#include "../codec/codec_internal.h"
#include "../core/core_internal.h"

#include <ferrule/dp_tap.h>

static void note_station(frl_dp_tap_t *tap, const frl_dp_header_t_ *header)
{
    const unsigned function = header->control & DP_FC_FUNCTION;

    if ((header->control & DP_FC_REQUEST) && header->destination != DP_BROADCAST &&
        (function == DP_SRD_LOW || function == DP_SRD_HIGH)) {
        frl_put_bit(tap->asked_stations, header->destination, true);
    }
}

/* Reports a telegram, or else one byte of noise, and removes it from the piece. */
static void hand_on(frl_dp_tap_t *tap, frl_dp_piece_t_ *piece, frl_trace_t what, uint8_t length)
{
    if (tap->trace != NULL) {
        tap->trace(tap->context, what, piece->bytes, length);
    }
    piece->follows_noise = what == FRL_TRACE_DROPPED;
    piece->count = (uint8_t)(piece->count - length);
    frl_copy_(piece->bytes, piece->bytes + length, piece->count);
}

/* Hands on what the piece starts with. False if it takes more bytes to tell. */
static bool cut(frl_dp_tap_t *tap, frl_dp_piece_t_ *piece, frl_trace_t what)
{
    frl_dp_header_t_ header;
    const frl_status_t status = frl_dp_read_header_(piece->bytes, piece->count, &header);

    if (status == FRL_PENDING || (status == FRL_OK && piece->count < header.length)) {
        return false;
    }
    /* These two have no checksum, so the data of a damaged telegram could pass for them. */
    const bool is_doubtful =
        piece->follows_noise && (piece->bytes[0] == DP_SC || piece->bytes[0] == DP_SD4);
    if (status != FRL_OK || is_doubtful ||
        frl_dp_read_telegram_(piece->bytes, header.length, &header) != FRL_OK) {
        hand_on(tap, piece, FRL_TRACE_DROPPED, 1);
    } else {
        note_station(tap, &header);
        hand_on(tap, piece, what, header.length);
    }
    return true;
}

void frl_dp_tap_flush(frl_dp_tap_t *tap)
{
    while (tap->received.count > 0U) {
        if (!cut(tap, &tap->received, FRL_TRACE_RECEIVED)) {
            hand_on(tap, &tap->received, FRL_TRACE_DROPPED, 1);
        }
    }
    tap->received.follows_noise = false;
}

static size_t watch(frl_dp_tap_t *tap, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    frl_dp_piece_t_ *piece = what == FRL_TRACE_SENT ? &tap->sent : &tap->received;

    for (size_t i = 0; i < count; i++) {
        piece->bytes[piece->count++] = bytes[i];
        while (cut(tap, piece, what)) {
        }
    }
    return count;
}

static size_t tap_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_dp_tap_t *tap = context;
    const size_t count = tap->uart->ops->read(tap->uart->context, bytes, capacity, events);
    return watch(tap, FRL_TRACE_RECEIVED, bytes, count);
}

static size_t tap_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_dp_tap_t *tap = context;
    const size_t taken = tap->uart->ops->write(tap->uart->context, bytes, count);
    return watch(tap, FRL_TRACE_SENT, bytes, taken);
}

static bool tap_is_sent(void *context)
{
    const frl_stream_t *uart = ((const frl_dp_tap_t *)context)->uart;
    return uart->ops->is_sent(uart->context);
}

static void tap_set_driver(void *context, bool on)
{
    const frl_stream_t *uart = ((const frl_dp_tap_t *)context)->uart;
    uart->ops->set_driver(uart->context, on);
}

static frl_status_t tap_set_line(void *context, const frl_line_t *line)
{
    frl_dp_tap_t *tap = context;

    tap->received.count = 0;
    return tap->uart->ops->set_line(tap->uart->context, line);
}

void frl_dp_tap_init(frl_dp_tap_t *tap, const frl_stream_t *uart, frl_trace_fn trace, void *context)
{
    frl_zero_(tap, sizeof *tap);
    tap->ops.read = tap_read;
    tap->ops.write = tap_write;
    tap->ops.is_sent = uart->ops->is_sent != NULL ? tap_is_sent : NULL;
    tap->ops.set_driver = uart->ops->set_driver != NULL ? tap_set_driver : NULL;
    tap->ops.set_line = uart->ops->set_line != NULL ? tap_set_line : NULL;
    tap->stream.ops = &tap->ops;
    tap->stream.context = tap;
    tap->uart = uart;
    tap->trace = trace;
    tap->context = context;
}
