/* Modbus ASCII. The buffer holds a frame's bytes; hex digits exist only on the way in and out. */
#include "framing.h"

#define GAP_MS 1000U
#define OVERHEAD 2U /* the unit and the LRC */
#define MAX_BYTES (FRL_MAX_PDU + OVERHEAD)
#define FRAMING_CHARACTERS 3U /* the colon, CR and LF */
#define MAX_CHARACTERS (2U * MAX_BYTES + FRAMING_CHARACTERS)
#define NOT_A_DIGIT 16U
#define SEND_CHUNK 32U

enum {
    BETWEEN_FRAMES = 0,
    IN_FRAME,
    IN_BYTE, /* its first digit has come */
    AFTER_CR,
    SPOILED,
    COMPLETE
};

/* A 7-bit character as an 8-bit UART sees it: with its parity bit, or a stop bit, on top. */
static uint8_t with_parity(const frl_link_t *link, unsigned character)
{
    const frl_parity_t parity = (frl_parity_t)link->as.ascii.parity;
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
    if (index + 2U >= link->io.out.length) {
        return index + 2U == link->io.out.length ? '\r' : '\n';
    }
    const unsigned byte = frl_link_frame_(link)[(index - 1U) / 2U];
    const unsigned digit = index % 2U != 0U ? byte >> 4 : byte & 0x0FU;
    return digit < 10U ? '0' + digit : 'A' + digit - 10U;
}

static uint32_t keep_sending(frl_link_t *link, uint32_t now_us)
{
    const size_t byte_count = (link->io.out.length - FRAMING_CHARACTERS) / 2U;
    if (link->progress == FRL_SEND_DUE_ && !frl_serial_start_(link, byte_count, now_us)) {
        return 0;
    }
    while (link->io.out.taken < link->io.out.length) {
        uint8_t chunk[SEND_CHUNK];
        const size_t count =
            frl_fewer_((size_t)link->io.out.length - link->io.out.taken, sizeof chunk);
        for (size_t i = 0; i < count; i++) {
            chunk[i] = (uint8_t)character_at(link, link->io.out.taken + i);
            if (link->config->software_parity) {
                chunk[i] = with_parity(link, chunk[i]);
            }
        }
        if (frl_link_write_(link, chunk, count, now_us) < count) {
            break;
        }
    }
    return frl_serial_finish_(link, now_us);
}

/* A digit shows a frame too: one whose colon was damaged. */
static bool belongs_to_frame(unsigned character)
{
    return character == ':' || frl_digit_value_((char)character) != NOT_A_DIGIT;
}

static bool is_overtaken(frl_link_t *link, uint32_t now_us)
{
    const unsigned mask = link->config->software_parity ? 0x7FU : 0xFFU;
    unsigned events = 0;
    uint8_t byte = 0;
    for (size_t reads = 0; reads < MAX_CHARACTERS && !belongs_to_frame(byte & mask) &&
                           (events & (FRL_RX_DOWN | FRL_RX_OVERRUN)) == 0U;
         reads++) {
        events = 0;
        if (frl_link_fetch_(link, &byte, 1, &events) == 0U && events == 0U) {
            return false;
        }
    }
    link->state = FRL_LINK_RECEIVING;
    link->as.ascii.phase = (byte & mask) == ':' ? IN_FRAME : SPOILED;
    link->io.in.count = 0;
    frl_link_note_activity_(link, 0, now_us);
    frl_link_note_events_(link, events);
    return true;
}

static uint32_t send(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    uint8_t *frame = frl_link_frame_(link);
    const size_t count = pdu_length + OVERHEAD;
    frame[count - 1U] = frl_lrc(frame, count - 1U);
    link->as.ascii.phase = BETWEEN_FRAMES;
    return frl_serial_begin_(link, 2U * count + FRAMING_CHARACTERS, now_us)
               ? keep_sending(link, now_us)
               : 0U;
}

/* ---- Receiving ---- */

static bool is_in_frame(const frl_link_t *link)
{
    return link->as.ascii.phase >= IN_FRAME && link->as.ascii.phase <= AFTER_CR;
}

static void drop_frame(frl_link_t *link)
{
    frl_link_trace_(link, FRL_TRACE_DROPPED, link->io.in.count);
    link->io.in.count = 0;
    link->as.ascii.phase = SPOILED;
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
    } else if (link->io.in.count == MAX_BYTES) {
        frl_link_note_overlong_(link);
        drop_frame(link);
    } else if (link->as.ascii.phase == IN_FRAME) {
        link->as.ascii.high_digit = (uint8_t)(value << 4);
        link->as.ascii.phase = IN_BYTE;
    } else {
        frl_link_frame_(link)[link->io.in.count++] = (uint8_t)(link->as.ascii.high_digit | value);
        link->as.ascii.phase = IN_FRAME;
    }
}

static void end_frame(frl_link_t *link)
{
    if (link->io.in.count > OVERHEAD && frl_lrc(frl_link_frame_(link), link->io.in.count) == 0U) {
        link->as.ascii.phase = COMPLETE;
    } else {
        drop_damaged_frame(link);
    }
}

static void take_character(frl_link_t *link, unsigned character)
{
    if (link->as.ascii.phase == AFTER_CR && character == link->as.ascii.delimiter) {
        end_frame(link);
    } else if (character == ':') {
        if (is_in_frame(link)) {
            frl_link_note_damage_(link);
        }
        drop_frame(link);
        link->as.ascii.phase = IN_FRAME;
    } else if (link->as.ascii.phase == AFTER_CR) {
        drop_damaged_frame(link);
    } else if (link->as.ascii.phase == IN_FRAME && character == '\r') {
        link->as.ascii.phase = AFTER_CR;
    } else if (is_in_frame(link)) {
        take_digit(link, character);
    } else if (link->as.ascii.phase == COMPLETE && belongs_to_frame(character)) {
        drop_frame(link);
    } else if (link->as.ascii.phase != SPOILED) {
        link->counters.noise++;
    }
}

/* A line error after a frame's end is not that frame's. */
static void spoil_frame(frl_link_t *link)
{
    if (link->as.ascii.phase != COMPLETE) {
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

/* The buffer holds an intact frame. A request waits there for the reply delay. */
static uint32_t offer(frl_link_t *link, uint32_t quiet_us)
{
    link->state = FRL_LINK_RECEIVING;
    if (quiet_us < link->pause_us && frl_serial_needs_reply_(link)) {
        return link->pause_us - quiet_us;
    }
    frl_link_note_frame_(link, link->io.in.count);
    if (frl_serial_is_wanted_(link)) {
        frl_link_deliver_(link, link->io.in.count - OVERHEAD);
    }
    link->io.in.count = 0;
    link->as.ascii.phase = BETWEEN_FRAMES;
    return 0;
}

static uint32_t wait_for_more(frl_link_t *link, uint32_t quiet_us)
{
    if (link->as.ascii.phase == COMPLETE) {
        return offer(link, quiet_us);
    }
    if (is_in_frame(link)) {
        const uint32_t left_us = frl_time_left_us_(quiet_us, frl_link_gap_us_(link));
        if (left_us > 0U) {
            link->state = FRL_LINK_RECEIVING;
            return left_us;
        }
        drop_damaged_frame(link);
    }
    const uint32_t wait_us = frl_link_rest_(link, quiet_us);
    if (link->state == FRL_LINK_IDLE) {
        link->as.ascii.phase = BETWEEN_FRAMES;
    }
    return wait_us;
}

/* What follows a frame stays in the port, unless the frame is a request: then another frame behind
 * it shows that the client has moved on, and the request is dropped. */
static bool should_read(frl_link_t *link)
{
    return link->as.ascii.phase != COMPLETE || frl_serial_needs_reply_(link);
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
        const uint16_t count = link->io.in.count;
        const unsigned events = frl_link_read_(link, count + 1U, now_us);
        if ((events & FRL_RX_DOWN) != 0U) {
            link->as.ascii.phase = BETWEEN_FRAMES;
            return FRL_DOWN_POLL_US_;
        }
        const bool has_character = link->io.in.count > count;
        link->io.in.count = count;
        if ((events & FRL_RX_OVERRUN) != 0U) {
            drop_frame(link); /* a complete request too: what was lost may have been the next */
        } else if ((events & FRL_RX_FAULTS_) != 0U) {
            spoil_frame(link);
        } else if (has_character) {
            take_byte(link, frl_link_frame_(link)[count]);
        } else if (events == 0U) {
            break;
        }
    }
    return wait_for_more(link, frl_link_quiet_us_(link, now_us));
}

/* ---- Setting up ---- */

static frl_status_t set_line(frl_link_t *link, const frl_line_t *line, bool is_trial)
{
    const bool has_software_parity = link->config->software_parity;
    frl_line_t of_uart = *line;
    if (of_uart.data_bits == 0U) {
        of_uart.data_bits = 7;
    }
    const bool has_room_for_parity = of_uart.data_bits == 7U;
    if ((!has_room_for_parity && (of_uart.data_bits != 8U || has_software_parity)) ||
        (unsigned)line->parity > FRL_PARITY_NONE) {
        return FRL_ERR_ARGUMENT;
    }
    if (has_software_parity) {
        of_uart.data_bits = 8;
        of_uart.parity = FRL_PARITY_NONE;
    }
    const frl_status_t status = frl_serial_set_line_(link, &of_uart, is_trial);
    if (status == FRL_OK && !is_trial) {
        link->as.ascii.parity = (uint8_t)line->parity;
    }
    return status;
}

frl_status_t frl_ascii_init(frl_ascii_t *ascii, const frl_stream_t *uart,
                            const frl_link_config_t *config)
{
    static const struct frl_framing_ framing = {.poll = poll,
                                                .send = send,
                                                .is_overtaken = is_overtaken,
                                                .set_line = set_line,
                                                .default_gap_ms = GAP_MS,
                                                .is_ascii = true};
    const frl_status_t status = frl_link_open_(&ascii->link, uart, config, &framing);
    if (status != FRL_OK) {
        return status;
    }
    frl_link_set_delimiter_(&ascii->link, '\n');
    return set_line(&ascii->link, &config->line, false);
}
