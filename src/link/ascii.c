/* Modbus ASCII. The buffer holds a frame's bytes; hex digits exist only on the way in and out. */
#include "../core/core_internal.h"
#include "framing.h"

#define GAP_MS 1000U
#define OVERHEAD 2U /* the unit and the LRC */
#define MAX_BYTES (FRL_MAX_PDU + OVERHEAD)
#define MAX_CHARACTERS (2U * MAX_BYTES + 3U)
#define NOT_A_DIGIT 16U
#define SEND_CHUNK 32U

enum {
    BETWEEN_FRAMES = 0,
    IN_FRAME,
    IN_BYTE, /* its first digit is in `link->kept` */
    AFTER_CR,
    SPOILED,
    COMPLETE
};

/* A 7-bit character as an 8-bit UART sees it: with its parity bit, or a stop bit, on top. */
static uint8_t with_parity(const frl_link_t *link, unsigned character)
{
    const frl_parity_t parity = link->config->line.parity;
    unsigned ones = character ^ (character >> 4);
    ones ^= ones >> 2;
    ones ^= ones >> 1;
    const bool is_odd = (ones & 1U) != 0U;
    const bool is_set = parity == FRL_PARITY_NONE || is_odd == (parity == FRL_PARITY_EVEN);
    return (uint8_t)(is_set ? character | 0x80U : character);
}

/* ---- Sending ---- */

static unsigned character_at(frl_link_t *link, size_t index)
{
    if (index == 0U) {
        return ':';
    }
    if (index + 2U >= link->length) {
        return index + 2U == link->length ? '\r' : '\n';
    }
    const unsigned byte = frl_link_frame_(link)[(index - 1U) / 2U];
    const unsigned digit = index % 2U != 0U ? byte >> 4 : byte & 0x0FU;
    return digit < 10U ? '0' + digit : 'A' + digit - 10U;
}

static uint32_t keep_sending(frl_link_t *link, uint32_t now_us)
{
    while (link->count < link->length) {
        uint8_t chunk[SEND_CHUNK];
        const size_t count = frl_fewer_((size_t)link->length - link->count, sizeof chunk);
        for (size_t i = 0; i < count; i++) {
            chunk[i] = (uint8_t)character_at(link, link->count + i);
            if (link->config->software_parity) {
                chunk[i] = with_parity(link, chunk[i]);
            }
        }
        if (frl_serial_write_(link, chunk, count, now_us) < count) {
            break;
        }
    }
    return frl_serial_finish_(link, now_us);
}

static uint32_t send(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    uint8_t *frame = frl_link_frame_(link);
    const size_t count = pdu_length + OVERHEAD;
    frame[count - 1U] = frl_lrc(frame, count - 1U);
    frl_link_trace_(link, FRL_TRACE_SENT, count);
    link->phase = BETWEEN_FRAMES;
    frl_serial_begin_(link, 2U * count + 3U, now_us);
    return keep_sending(link, now_us);
}

/* ---- Receiving ---- */

static bool is_in_frame(const frl_link_t *link)
{
    return link->phase >= IN_FRAME && link->phase <= AFTER_CR;
}

static void drop_frame(frl_link_t *link)
{
    if (link->count > 0U) {
        frl_link_trace_(link, FRL_TRACE_DROPPED, link->count);
    }
    link->count = 0;
    link->phase = SPOILED;
}

static void drop_damaged_frame(frl_link_t *link)
{
    frl_link_note_damage_(link);
    drop_frame(link);
}

static void take_digit(frl_link_t *link, unsigned character)
{
    const unsigned value = frl_digit_value_((char)character);
    if (value == NOT_A_DIGIT) {
        drop_damaged_frame(link);
    } else if (link->count == MAX_BYTES) {
        frl_link_note_overlong_(link);
        drop_frame(link);
    } else if (link->phase == IN_FRAME) {
        link->kept = (uint8_t)(value << 4);
        link->phase = IN_BYTE;
    } else {
        frl_link_frame_(link)[link->count++] = (uint8_t)(link->kept | value);
        link->phase = IN_FRAME;
    }
}

static void end_frame(frl_link_t *link)
{
    if (link->count > OVERHEAD && frl_lrc(frl_link_frame_(link), link->count) == 0U) {
        link->phase = COMPLETE;
    } else {
        drop_damaged_frame(link);
    }
}

static void take_character(frl_link_t *link, unsigned character)
{
    if (link->phase == AFTER_CR && character == link->delimiter) {
        end_frame(link);
    } else if (character == ':') {
        if (is_in_frame(link)) {
            frl_link_note_damage_(link);
        }
        drop_frame(link);
        link->phase = IN_FRAME;
    } else if (link->phase == AFTER_CR) {
        drop_damaged_frame(link);
    } else if (link->phase == IN_FRAME && character == '\r') {
        link->phase = AFTER_CR;
    } else if (is_in_frame(link)) {
        take_digit(link, character);
    } else if (link->phase != SPOILED) {
        link->counters.noise++;
    }
}

/* A line error after a frame's end is not that frame's. */
static void spoil_frame(frl_link_t *link)
{
    if (link->phase != COMPLETE) {
        drop_frame(link);
    }
}

static void take_byte(frl_link_t *link, uint8_t byte)
{
    const unsigned character = byte & 0x7FU;
    if (!link->config->software_parity) {
        take_character(link, byte);
    } else if (byte == with_parity(link, character)) {
        take_character(link, character);
    } else {
        link->counters.line_errors++;
        link->fault = FRL_ERR_LINE;
        spoil_frame(link);
    }
}

static uint32_t wait_for_more(frl_link_t *link, uint32_t now_us)
{
    if (link->phase == COMPLETE) {
        return frl_serial_offer_(link, OVERHEAD, now_us);
    }
    if (is_in_frame(link)) {
        const uint32_t left_us = frl_us_after_(now_us - link->active_us, frl_link_gap_us_(link));
        if (left_us > 0U) {
            link->state = FRL_LINK_RECEIVING;
            return left_us;
        }
        drop_damaged_frame(link);
    }
    const uint32_t wait_us = frl_serial_rest_(link, now_us - link->active_us);
    if (link->state == FRL_LINK_IDLE) {
        link->phase = BETWEEN_FRAMES;
    }
    return wait_us;
}

/* What follows a frame stays in the port. Only in a long reply delay is it read, as the client may
 * have moved on, and a reply would then collide. */
static bool should_read(frl_link_t *link)
{
    const uint8_t unit = frl_link_frame_(link)[0];
    return link->phase != COMPLETE || (!frl_serial_may_deliver_(link, link->silence_us) &&
                                       unit != FRL_BROADCAST && frl_link_is_own_(link, unit));
}

static uint32_t poll(frl_link_t *link, uint32_t now_us)
{
    if (link->state == FRL_LINK_SENDING) {
        return keep_sending(link, now_us);
    }
    for (size_t taken = 0; should_read(link); taken++) {
        if (taken == MAX_CHARACTERS) {
            link->state = FRL_LINK_RECEIVING;
            return 0;
        }
        /* Each character is read into the buffer's next free place. */
        const uint16_t count = link->count;
        const unsigned events = frl_link_read_(link, count + 1U, now_us);
        if ((events & FRL_RX_DOWN) != 0U) {
            return frl_link_down_wait_us_(link);
        }
        const bool has_character = link->count > count;
        link->count = count;
        if ((events & FRL_RX_FAULTS_) != 0U) {
            spoil_frame(link);
        } else if (has_character) {
            take_byte(link, frl_link_frame_(link)[count]);
        } else if (events == 0U) {
            break;
        }
    }
    return wait_for_more(link, now_us);
}

frl_status_t frl_ascii_init(frl_ascii_t *ascii, const frl_stream_t *uart,
                            const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {poll, send, GAP_MS};
    const frl_status_t status = frl_link_open_(&ascii->link, uart, config, &framing);
    if (status != FRL_OK) {
        return status;
    }
    frl_line_t line = config->line;
    if (line.data_bits == 0U) {
        line.data_bits = 7;
    }
    const bool has_room_for_parity = line.data_bits == 7U;
    if (!has_room_for_parity && (line.data_bits != 8U || config->software_parity)) {
        return FRL_ERR_ARGUMENT;
    }
    if (config->software_parity) {
        line.data_bits = 8;
        line.parity = FRL_PARITY_NONE;
    }
    ascii->link.delimiter = '\n';
    return frl_serial_set_line_(&ascii->link, &line);
}
