/* The slave's end of the line.
 *
 * Receiving cuts the bytes into telegrams. It never reads past the end of one, and sums the data as
 * it arrives, so that little is left to do after the last byte.
 *
 * A reply first waits for min Tsdr. If the line shows meanwhile that the master has gone on, the
 * reply is dropped. That is also what happens to the requests that pile up during a stall: each but
 * the last has another telegram behind it. */
#include "dp_slave_internal.h"

enum {
    SKIP_BYTES = 16,
    MAX_READS_PER_POLL = 64
};

#define LINE_ERRORS (FRL_RX_PARITY | FRL_RX_FRAMING | FRL_RX_OVERRUN)
#define RETRY_PORT_US UINT32_C(100000)

/* The longest telegram takes 0.3 s at the lowest rate, and no master waits as long for its reply.
 */
#define REPLY_LIMIT_US UINT32_C(1000000)

static uint32_t longest_gap_us(const frl_dp_link_t_ *link)
{
    return link->config->gap_us != 0 ? link->config->gap_us : frl_dp_bits_us_(link, DP_SYNC_BITS);
}

static void drop_waiting_reply(frl_dp_link_t_ *link)
{
    if (link->sending == DP_LINK_PAUSING) {
        link->sending = DP_LINK_LISTENING;
    }
}

/* ---- Receiving ---- */

/* After damage the start of the next telegram is unknown. Only a pause on the line shows it. */
static void lose_step(frl_dp_link_t_ *link)
{
    if (!link->needs_pause) {
        link->counters->damaged++;
    }
    link->needs_pause = true;
    link->count = 0;
}

static void end_by_silence(frl_dp_link_t_ *link)
{
    if (link->count > 0) {
        lose_step(link);
    }
    link->needs_pause = false;
}

static void watch_silence(frl_dp_link_t_ *link, uint32_t now_us, uint32_t *wait_us)
{
    if (link->count == 0 && !link->needs_pause) {
        return;
    }
    const uint32_t limit_us =
        link->count > 0 ? longest_gap_us(link) : frl_dp_bits_us_(link, DP_SYNC_BITS);
    const uint32_t left_us = frl_time_left_us_(now_us - link->byte_us, limit_us);
    if (left_us == 0) {
        end_by_silence(link);
    } else {
        dp_wake_within(wait_us, left_us);
    }
}

/* Where the next bytes go, and how many belong there. Returns NULL for bytes to skip. */
static uint8_t *next_place(frl_dp_link_t_ *link, size_t *room)
{
    if (link->needs_pause) {
        *room = SKIP_BYTES;
        return NULL;
    }
    if (link->count == 0) {
        link->header_end = 1;
        link->is_for_us = false;
    }
    if (link->count < link->header_end) {
        *room = (size_t)(link->header_end - link->count);
        return link->header + link->count;
    }
    if (link->count >= link->data_end) {
        *room = (size_t)(link->data_end + DP_TRAILER - link->count);
        return link->trailer + (link->count - link->data_end);
    }
    *room = (size_t)(link->data_end - link->count);
    if (link->is_for_us) {
        link->has_new_data = true;
        return dp_link_data(link) + (link->count - link->header_end);
    }
    *room = *room < SKIP_BYTES ? *room : SKIP_BYTES;
    return NULL;
}

static void take_header(frl_dp_link_t_ *link, frl_dp_header_t_ *header)
{
    const frl_status_t status = frl_dp_read_header_(link->header, link->count, header);
    link->header_end = header->header_length;
    if (status == FRL_ERR_ARGUMENT) {
        lose_step(link);
        return;
    }
    drop_waiting_reply(link);
    if (status == FRL_OK) {
        link->data_end = (uint8_t)(header->header_length + header->data_length);
        link->sum = header->sum;
        link->is_for_us =
            (header->control & (DP_FC_RESERVED | DP_FC_REQUEST)) == DP_FC_REQUEST &&
            (header->destination == link->station || header->destination == DP_BROADCAST) &&
            header->source != DP_BROADCAST;
        if (header->length == link->count) { /* a token or an acknowledgement */
            link->count = 0;
        }
    }
}

static bool take_trailer(frl_dp_link_t_ *link, uint32_t now_us, frl_dp_header_t_ *request)
{
    if (link->trailer[0] != link->sum || link->trailer[1] != DP_ED) {
        lose_step(link);
        return false;
    }
    link->count = 0;
    if (link->is_for_us || link->is_searching) {
        link->rate_trusted_us = now_us;
        link->is_searching = false;
    }
    if (link->is_for_us) {
        link->request_us = now_us;
        link->counters->requests++;
        (void)frl_dp_read_header_(link->header, link->header_end, request);
    }
    return link->is_for_us;
}

/* True if these bytes complete a request. */
static bool take(frl_dp_link_t_ *link, const uint8_t *bytes, size_t count, uint32_t now_us,
                 frl_dp_header_t_ *request)
{
    link->count = (uint8_t)(link->count + count);
    if (link->count <= link->header_end) {
        if (link->count == link->header_end) {
            take_header(link, request);
        }
    } else if (link->count <= link->data_end) {
        link->sum = (uint8_t)(link->sum + frl_dp_sum_(bytes, count));
    } else if (link->count == link->data_end + DP_TRAILER) {
        return take_trailer(link, now_us, request);
    }
    return false;
}

/* One stray byte behind a request may be a glitch as the line turns round. More are a telegram. */
static void skip_damage(frl_dp_link_t_ *link, size_t count, unsigned events)
{
    if ((link->needs_pause && count > 0) || (events & FRL_RX_OVERRUN)) {
        drop_waiting_reply(link);
    }
    lose_step(link);
}

bool frl_dp_link_receive_(frl_dp_link_t_ *link, uint32_t now_us, bool may_take,
                          frl_dp_header_t_ *request, uint32_t *wait_us)
{
    for (unsigned reads = 0; reads < MAX_READS_PER_POLL; reads++) {
        if (!may_take && link->count > 0 && link->is_for_us) {
            return false;
        }
        uint8_t skipped[SKIP_BYTES];
        size_t room = 0;
        uint8_t *place = next_place(link, &room);
        place = place != NULL ? place : skipped;

        unsigned events = 0;
        const size_t count = link->uart->ops->read(link->uart->context, place, room, &events);
        if (events & FRL_RX_DOWN) {
            end_by_silence(link);
            dp_wake_within(wait_us, RETRY_PORT_US);
            return false;
        }
        if (count == 0 && events == 0) {
            watch_silence(link, now_us, wait_us);
            return false;
        }
        link->byte_us = now_us;
        if ((events & LINE_ERRORS) || link->needs_pause) {
            skip_damage(link, count, events);
        } else if (count > 0 && take(link, place, count, now_us, request)) {
            return true;
        }
        if ((events & FRL_RX_IDLE) && (link->count == 0 || link->config->gap_us == 0)) {
            end_by_silence(link);
        }
    }
    *wait_us = 0;
    return false;
}

/* ---- Sending ---- */

static void write_more(frl_dp_link_t_ *link, uint32_t now_us)
{
    const size_t count = link->uart->ops->write(link->uart->context, link->next, link->unsent);
    link->next += count;
    link->unsent = (uint8_t)(link->unsent - count);
    link->sent_us = frl_uart_done_us_(
        link->sent_us, frl_dp_bits_us_(link, (unsigned)count * DP_CHARACTER_BITS), now_us);
    if (link->unsent == 0 && link->uart->ops->is_sent == NULL) {
        /* The writing came a little later than `now_us`, and the port cannot tell by how much. */
        link->sent_us += frl_dp_bits_us_(link, DP_CHARACTER_BITS);
    }
}

static uint32_t time_to_send(const frl_dp_link_t_ *link, uint32_t now_us)
{
    const uint32_t left_us = frl_us_after_(now_us, link->sent_us);

    if (link->unsent > 0) {
        return frl_dp_bits_us_(link, DP_CHARACTER_BITS / 2);
    }
    if (frl_uart_is_sent_(link->uart, left_us)) {
        return 0;
    }
    return left_us > 0 ? left_us : frl_dp_bits_us_(link, 1);
}

/* After a stall the master has stopped waiting, and the rest of a reply would only collide. */
static bool is_too_late(const frl_dp_link_t_ *link, uint32_t now_us)
{
    return now_us - link->request_us >= REPLY_LIMIT_US ||
           (link->sending == DP_LINK_SENDING && link->unsent > 0 &&
            frl_us_after_(link->sent_us, now_us) > longest_gap_us(link));
}

/* 0 once the reply has left; otherwise when to look again. */
static uint32_t keep_sending(frl_dp_link_t_ *link, uint32_t now_us)
{
    if (link->sending == DP_LINK_PAUSING) {
        /* A UART reports a byte in the middle of its stop bit: hence one bit more. */
        const uint32_t pause_us = frl_dp_bits_us_(link, link->min_tsdr_bits + 1U);
        const uint32_t left_us = frl_time_left_us_(now_us - link->request_us, pause_us);
        if (left_us > 0) {
            return left_us;
        }
        link->sending = DP_LINK_SENDING;
        link->sent_us = now_us;
        frl_uart_set_driver_(link->uart, true);
    }
    if (link->unsent > 0) {
        write_more(link, now_us);
    }
    return time_to_send(link, now_us);
}

void frl_dp_link_send_(frl_dp_link_t_ *link, uint32_t now_us, uint32_t *wait_us)
{
    const uint32_t left_us = is_too_late(link, now_us) ? 0 : keep_sending(link, now_us);

    if (left_us > 0) {
        dp_wake_within(wait_us, left_us);
    } else {
        frl_uart_set_driver_(link->uart, false);
        link->sending = DP_LINK_LISTENING;
    }
}
