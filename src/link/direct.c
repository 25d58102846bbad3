/* The line under the direct server and client: one buffer, passed between the receive interrupt,
 * the poll and the send interrupt with no lock.
 *
 * `user` says who has the buffer, and only that one touches `frame` and `count`. The poll takes it
 * from the receiver by storing one byte, which no interrupt can split, and only then trusts what it
 * sees. A byte that comes while the receiver does not have the buffer is not stored. It only sets
 * `is_overtaken`, which tells the poll that the client has moved on. */
#include "direct_line.h"
#include "serial_times.h"

/* A byte can come between the caller's look at the clock and the poll, and so lie in the future. */
#define LONGEST_LEAD_US UINT32_C(0x10000)

frl_status_t frl_direct_open_(frl_direct_t *line, const frl_direct_config_t *config,
                              uint8_t own_unit)
{
    const uint32_t baud = config->baud != 0U ? config->baud : FRL_DEFAULT_BAUD_;
    if (config->set_sending == NULL || baud < FRL_MIN_BAUD) {
        return FRL_ERR_ARGUMENT;
    }
    frl_direct_release_(line);
    line->expects_frame = true;
    line->own_unit = own_unit;
    line->held_unit = FRL_BROADCAST;
    line->heard_us = 0;
    line->silence_us = frl_silence_us_(baud);
    line->config = config;
    return FRL_OK;
}

/* ---- The interrupts ---- */

/* With one buffer, a new frame replaces one that the poll has not yet seen. That is right for a
 * request, which its client has given up. A broadcast or a reply would be lost, so they stay. */
static bool holds_on(const frl_direct_t *line, bool starts_frame)
{
    return line->is_overtaken ||
           (starts_frame && line->frame[0] == line->held_unit && line->count >= FRL_MIN_RTU_FRAME_);
}

void frl_direct_receive(frl_direct_t *line, uint8_t byte, unsigned errors, uint32_t now_us)
{
    const bool starts_frame = now_us - line->heard_us >= line->silence_us || line->expects_frame;
    line->heard_us = now_us;
    line->expects_frame = false;
    if (!starts_frame && !line->has_frame) {
        return;
    }
    if (line->user != FRL_DIRECT_RECEIVER_ || (line->has_frame && holds_on(line, starts_frame))) {
        line->is_overtaken = true;
        return;
    }
    size_t count = line->count;
    bool is_kept = errors == 0U;
    if (starts_frame) {
        count = 0;
        line->is_overtaken = false;
        is_kept = is_kept && (byte == line->own_unit || line->own_unit == 0U);
    }
    /* A stray byte may come with an error, and before anybody's frame. The CRC will tell. */
    is_kept = (is_kept || frl_is_stray_(byte)) && count < FRL_MAX_RTU_FRAME;
    line->has_frame = is_kept;
    if (is_kept) {
        line->frame[count] = byte;
        line->count = (uint16_t)(count + 1U);
    }
}

int frl_direct_next(frl_direct_t *line)
{
    if (line->user == FRL_DIRECT_SENDER_) {
        if (line->sent < line->count) {
            return line->frame[line->sent++];
        }
        line->config->set_sending(line->config->context, false);
        frl_direct_release_(line);
    }
    return FRL_DIRECT_DONE;
}

/* ---- The poll ---- */

bool frl_direct_is_sending(const frl_direct_t *line)
{
    return line->user == FRL_DIRECT_SENDER_;
}

uint32_t frl_direct_quiet_us_(const frl_direct_t *line, uint32_t now_us)
{
    /* An 8-bit CPU reads the time in pieces, and an interrupt may come between them. */
    uint32_t heard_us;
    do {
        heard_us = line->heard_us;
    } while (heard_us != line->heard_us);
    return heard_us - now_us < LONGEST_LEAD_US ? 0U : now_us - heard_us;
}

uint32_t frl_direct_claim_(frl_direct_t *line, uint32_t pause_us, uint32_t now_us)
{
    if (line->user != FRL_DIRECT_RECEIVER_ || !line->has_frame) {
        return FRL_FOREVER;
    }
    const uint32_t quiet_us = frl_direct_quiet_us_(line, now_us);
    if (quiet_us < pause_us && !line->is_overtaken) {
        return pause_us - quiet_us;
    }
    line->user = FRL_DIRECT_POLL_;
    frl_keep_order_();
    /* A byte may have slipped in since the look above. */
    if (frl_direct_quiet_us_(line, now_us) != quiet_us) {
        line->is_overtaken = true;
    }
    return 0;
}

static uint16_t crc_of(const frl_direct_t *line, size_t count)
{
    const frl_crc_fn crc = line->config->crc;
    return (crc != NULL ? crc : frl_crc_small)(line->frame, count);
}

size_t frl_direct_check_(frl_direct_t *line, size_t (*rule)(const uint8_t *pdu, size_t count))
{
    uint8_t *frame = line->frame;
    size_t count = line->has_frame ? line->count : 0U;
    for (unsigned tries = 0; tries < 2U && count >= FRL_MIN_RTU_FRAME_; tries++) {
        size_t length = count - FRL_RTU_OVERHEAD_;
        if (length > 1U && frl_is_stray_(frame[count - 1U]) &&
            rule(frame + 1, length) == length - 1U) {
            length--;
        }
        if (crc_of(line, 1U + length) == frl_get_crc_(frame + 1U + length)) {
            return length;
        }
        if (!frl_is_stray_(frame[0])) {
            break;
        }
        frl_copy_(frame, frame + 1, --count);
    }
    return 0;
}

void frl_direct_release_(frl_direct_t *line)
{
    frl_keep_order_();
    line->has_frame = false;
    line->user = FRL_DIRECT_RECEIVER_;
    line->is_overtaken = false;
}

void frl_direct_send_(frl_direct_t *line, size_t pdu_length)
{
    frl_put_crc_(line->frame + 1U + pdu_length, crc_of(line, 1U + pdu_length));
    line->count = (uint16_t)(pdu_length + FRL_RTU_OVERHEAD_);
    line->sent = 0;
    /* The other side may follow with no silence. An echo undoes this, so its tail is skipped. */
    line->expects_frame = true;
    frl_keep_order_();
    line->user = FRL_DIRECT_SENDER_;
    line->config->set_sending(line->config->context, true);
}
