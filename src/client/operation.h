/* A request as the client sees it. */
#ifndef FRL_OPERATION_H
#define FRL_OPERATION_H

#include "../codec/codec_internal.h"
#include "ferrule/request.h"

/* frl_request_t.stage, while the request is pending. `since_us` is when the stage began. */
enum {
    FRL_STAGE_QUEUED_ = 0,
    FRL_STAGE_NEXT_,       /* first in line, and waiting for a quiet link */
    FRL_STAGE_TAKEN_BACK_, /* the same, after a connection has taken no byte of it */
    FRL_STAGE_SENDING_,
    FRL_STAGE_AWAITING_, /* the last bit has left */
    FRL_STAGE_CUT_OFF_   /* the link has gone down under it, so no reply will come */
};

/* What may come back for a request. */
enum {
    FRL_REPLY_NEEDED_ = 0, /* it reads, so it cannot be broadcast */
    FRL_REPLY_UNLESS_BROADCAST_,
    FRL_REPLY_NEVER_
};

/* One kind of request. */
struct frl_operation_ {
    /* Writes the next PDU, and returns its length. */
    size_t (*build)(frl_request_t *request, uint8_t *pdu);
    /* Judges a reply that has the request's function code; `pdu` is NULL where none will come.
     * FRL_OK completes the request, and FRL_PENDING has its next part sent. Any other result must
     * leave the request as it was. */
    frl_status_t (*accept)(frl_request_t *request, const uint8_t *pdu, size_t length);
    uint8_t reply;
};

/* Resets a request. One without an operation is refused when it is submitted. */
frl_request_t *frl_request_reset_(frl_request_t *request, uint8_t unit, uint8_t function,
                                  const struct frl_operation_ *operation);

static inline bool frl_request_is_under_way_(const frl_request_t *request)
{
    return request->stage >= FRL_STAGE_SENDING_;
}

/* How far to shift a count of 16-bit registers, to get a count of the device's addresses. */
static inline unsigned frl_request_shift_(const frl_request_t *request)
{
    return request->wide_registers && !frl_is_bit_table_(request->table) ? 1U : 0U;
}

/* Is there at least one address, and none past 65535? */
static inline bool frl_is_range_(uint16_t address, uint32_t count)
{
    return count - 1U <= UINT32_C(0xFFFF) - address;
}

/* Writes a function code and two words, and returns their length. */
size_t frl_put_two_words_(uint8_t *pdu, unsigned function, unsigned first, unsigned second);

/* Judges a reply that should be a function code and these two words. */
frl_status_t frl_check_two_words_(const uint8_t *pdu, size_t length, uint16_t first,
                                  uint16_t second);

/* Judges a reply that should be a byte count and `size` bytes. */
frl_status_t frl_check_data_(const frl_request_t *request, const uint8_t *pdu, size_t length,
                             size_t size);

/* Has the reply a byte count, and as many bytes as that says? */
static inline bool frl_is_counted_(const uint8_t *pdu, size_t length)
{
    return length >= 2U && pdu[1] == length - 2U;
}

#endif
