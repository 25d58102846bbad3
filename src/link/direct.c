/* The line under the direct server and client: one buffer, passed between the receive interrupt,
 * the poll and the send interrupt with no lock.
 *
 * `state` says who has the buffer, and only that one touches `frame` and `count`. The poll takes it
 * from the receiver by storing one byte, which no interrupt can split, and then checks that no byte
 * came just before. A byte that comes while the receiver does not have the buffer is not stored. It
 * only sets `is_overtaken`, which tells the poll that the line is in use again.
 *
 * An 8-bit CPU may read a time that an interrupt is just changing. The poll then waits too long or
 * too short for once, and the check after the claim sees that the time has changed. */
#include "direct_line.h"
#include "serial_times.h"

frl_status_t frl_direct_open_(frl_direct_t *line, const frl_direct_config_t *config,
                              uint8_t own_unit)
{
    const uint32_t baud = config->baud != 0U ? config->baud : FRL_DEFAULT_BAUD_;
    if (config->set_sending == NULL || baud < FRL_MIN_BAUD) {
        return FRL_ERR_ARGUMENT;
    }
    line->state = FRL_DIRECT_OPEN_;
    line->own_unit = own_unit;
    line->held_unit = FRL_BROADCAST;
    line->heard_us = 0;
    line->config = config;
    line->silence_us = frl_silence_us_(baud);
    line->pause_us = line->silence_us + frl_ms_to_us_(config->delay_ms);
    return FRL_OK;
}

/* ---- The interrupts ---- */

/* With one buffer, a new frame replaces one that the poll has not yet seen. That is right for a
 * request, which its client has given up. A broadcast or a reply would be lost, so they stay. */
static bool must_hold(const frl_direct_t *line)
{
    return line->frame[0] == line->held_unit && line->count >= FRL_MIN_RTU_FRAME_;
}

/* A frame that starts with a stray byte is kept, as the station's own unit may come next. */
static bool may_be_own(const frl_direct_t *line, uint8_t first_byte)
{
    return first_byte == line->own_unit || line->own_unit == 0U || frl_is_stray_(first_byte);
}

/* For a byte that does not go on with the frame being stored. Returns whether it starts one. */
static bool starts_frame(frl_direct_t *line, unsigned state, uint8_t byte)
{
    if (state == FRL_DIRECT_STORING_ && must_hold(line)) {
        state = FRL_DIRECT_HELD_;
        line->state = FRL_DIRECT_HELD_;
    }
    line->is_overtaken = state >= FRL_DIRECT_HELD_;
    if (state >= FRL_DIRECT_HELD_) {
        return false;
    }
    const bool is_wanted = may_be_own(line, byte);
    line->state = is_wanted ? FRL_DIRECT_STORING_ : FRL_DIRECT_SKIPPING_;
    line->count = 0;
    return is_wanted;
}

void frl_direct_receive(frl_direct_t *line, uint8_t byte, unsigned errors, uint32_t now_us)
{
    const uint32_t gap_us = now_us - line->heard_us;
    const unsigned state = line->state;
    line->heard_us = now_us;
    const bool goes_on = gap_us < line->silence_us;
    if (goes_on && state == FRL_DIRECT_SKIPPING_) {
        return;
    }
    if (!(goes_on && state == FRL_DIRECT_STORING_) && !starts_frame(line, state, byte)) {
        return;
    }
    /* An error on a 00 or FF spoils nothing yet: it may be a stray byte, and the CRC decides. */
    const size_t count = line->count;
    if ((errors != 0U && !frl_is_stray_(byte)) || count == FRL_MAX_RTU_FRAME) {
        line->state = FRL_DIRECT_SKIPPING_;
        return;
    }
    line->frame[count] = byte;
    line->count = (uint16_t)(count + 1U);
}

void frl_direct_end_sending_(frl_direct_t *line)
{
    line->config->set_sending(line->config->context, false);
    /* The other side may follow with no silence, but the tail of an echo must be skipped. */
    line->state = line->is_overtaken ? FRL_DIRECT_SKIPPING_ : FRL_DIRECT_OPEN_;
}

/* ---- The poll ---- */

static uint16_t crc_of(const frl_direct_t *line, size_t count)
{
    const frl_crc_fn crc = line->config->crc;
    return (crc != NULL ? crc : frl_crc_small)(line->frame, count);
}

size_t frl_direct_check_(frl_direct_t *line, size_t (*rule)(const uint8_t *pdu, size_t count))
{
    uint8_t *frame = line->frame;
    size_t count = line->count;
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

bool frl_direct_send_(frl_direct_t *line, size_t pdu_length)
{
    const frl_direct_config_t *config = line->config;
    frl_put_crc_(line->frame + 1U + pdu_length, crc_of(line, 1U + pdu_length));
    line->count = (uint16_t)(pdu_length + FRL_RTU_OVERHEAD_);
    line->sent = 0;
    frl_keep_order_();
    if (line->is_overtaken) {
        frl_direct_release_(line);
        return false;
    }
    line->state = FRL_DIRECT_SENDING_;
    config->set_sending(config->context, true);
    return true;
}
