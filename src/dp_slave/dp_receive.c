/* Cuts the bytes of the line into telegrams. It never reads past the end of one, and sums the data
 * as it arrives, so that little is left to do after the last byte. */
#include "dp_slave_internal.h"

enum {
    SKIP_BYTES = 16,
    MAX_READS_PER_POLL = 64
};

#define LINE_ERRORS (FRL_RX_PARITY | FRL_RX_FRAMING | FRL_RX_OVERRUN)
#define RETRY_PORT_US UINT32_C(100000)

/* Nothing can be trusted until the pause that precedes the next request. */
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
    const bool has_own_gap = link->count > 0 && link->config->gap_us != 0;
    const uint32_t limit_us =
        has_own_gap ? link->config->gap_us : frl_dp_bits_us_(link, DP_SYNC_BITS);
    const uint32_t left_us = dp_time_left(now_us, link->byte_us, limit_us);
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
    if (link->sending == DP_LINK_PAUSING) {
        /* The bus has gone on to the next telegram, so the reply is late and would collide. */
        link->sending = DP_LINK_LISTENING;
    }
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
        link->request_us = now_us;
        link->is_searching = false;
    }
    if (link->is_for_us) {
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
        if (events & LINE_ERRORS) {
            lose_step(link);
        } else if (count > 0 && !link->needs_pause && take(link, place, count, now_us, request)) {
            return true;
        }
        if ((events & FRL_RX_IDLE) && (link->count == 0 || link->config->gap_us == 0)) {
            end_by_silence(link);
        }
    }
    *wait_us = 0;
    return false;
}
