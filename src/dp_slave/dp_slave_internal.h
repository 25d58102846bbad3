/* A slave's end of the line: telegrams in, replies out on time, and the search for the baud rate.
 */
#ifndef FRL_DP_SLAVE_INTERNAL_H
#define FRL_DP_SLAVE_INTERNAL_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"

#include <ferrule/dp_slave.h>

/* frl_dp_link_t_.sending */
enum {
    DP_LINK_LISTENING = 0,
    DP_LINK_PAUSING, /* a reply is ready, and waits for min Tsdr */
    DP_LINK_SENDING
};

/* The data of the last request. It has room for a header before it, and so can hold a reply. */
static inline uint8_t *dp_link_data(frl_dp_link_t_ *link)
{
    return link->frame + DP_MAX_HEADER;
}

/* No telegram is coming in, and no reply is waiting or going out. */
static inline bool dp_link_is_idle(const frl_dp_link_t_ *link)
{
    return link->count == 0 && link->sending == DP_LINK_LISTENING;
}

/* The last reply was dropped, or cut off. */
static inline bool dp_link_has_given_up(const frl_dp_link_t_ *link)
{
    return link->sending == DP_LINK_LISTENING && link->unsent > 0;
}

static inline void dp_wake_within(uint32_t *wait_us, uint32_t limit_us)
{
    if (limit_us < *wait_us) {
        *wait_us = limit_us;
    }
}

frl_status_t frl_dp_link_init_(frl_dp_link_t_ *link, const frl_stream_t *uart,
                               const frl_dp_slave_config_t *config,
                               frl_dp_slave_counters_t *counters);

/* Rounded up; at most 10,000 bits. */
uint32_t frl_dp_bits_us_(const frl_dp_link_t_ *link, unsigned bits);

/* Each of the next three lowers `*wait_us` to when it has work again. */

/* Tries the next rate when it is time to. `may_lose`: silence starts the search again. */
void frl_dp_link_search_(frl_dp_link_t_ *link, uint32_t now_us, bool may_lose, uint32_t *wait_us);

/* Reads up to the end of an intact request for this station, and then returns true. Without
 * `may_take`, it stops before the data of such a request, and only skips other telegrams. It drops
 * a reply that is still pausing when the next telegram begins. */
bool frl_dp_link_receive_(frl_dp_link_t_ *link, uint32_t now_us, bool may_take,
                          frl_dp_header_t_ *request, uint32_t *wait_us);

void frl_dp_link_send_(frl_dp_link_t_ *link, uint32_t now_us, uint32_t *wait_us);

/* The bytes must stay as they are until the link is listening again. */
static inline void dp_link_reply(frl_dp_link_t_ *link, const uint8_t *bytes, uint8_t count)
{
    link->next = bytes;
    link->unsent = count;
    link->sending = DP_LINK_PAUSING;
}

#endif
