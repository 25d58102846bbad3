/* Whether an RTU frame starts at a place in the buffer, and how long it is. */
#include "rtu_scan.h"

/* The length of the frame, if it is a request or a reply; 0 if that cannot be known. */
static size_t length_as(const frl_rtu_scan_t_ *scan, bool is_reply)
{
    size_t length = frl_pdu_length(scan->bytes + 1, scan->count - 1U, is_reply);
    const frl_length_fn vendor_length = scan->link->config->vendor_length;
    if (length == 0U && vendor_length != NULL) {
        length = vendor_length(scan->bytes + 1, scan->count - 1U, is_reply);
    }
    return frl_is_within_(length, FRL_MAX_PDU) ? length + FRL_RTU_OVERHEAD_ : 0U;
}

/* Are the first `length` bytes a frame, with a good CRC and no line error? */
static bool is_intact(frl_rtu_scan_t_ *scan, size_t length)
{
    if (length < FRL_MIN_RTU_FRAME_ || length > scan->count ||
        frl_is_within_(scan->link->spoiled, length)) {
        return false;
    }
    scan->work = (uint16_t)(scan->work + length);
    return frl_rtu_crc_(scan->link, scan->bytes, length) == 0U;
}

static bool may_grow(const frl_rtu_scan_t_ *scan)
{
    return !scan->is_over && scan->count < FRL_MAX_RTU_FRAME;
}

/* The whole rest of the buffer, less any stray byte at its end, if that is intact; otherwise 0. */
static size_t measure_rest(frl_rtu_scan_t_ *scan)
{
    const size_t count = scan->count;
    const bool may_end_sooner =
        frl_is_stray_(scan->bytes[count - 1U]) && is_intact(scan, count - 1U);
    /* A stray 00 leaves the CRC good, so it shows only where the length must be even. */
    const bool is_one_too_long =
        may_end_sooner && scan->bytes[1] == FRL_FC_DIAGNOSTICS && count % 2U != 0U;
    if (!is_one_too_long && is_intact(scan, count)) {
        return count;
    }
    return may_end_sooner ? count - 1U : 0U;
}

/* For a function that has no length rule, or a frame that does not keep to it. */
static size_t measure_by_silence(frl_rtu_scan_t_ *scan, bool has_rule)
{
    if (!scan->is_silent && scan->count < FRL_MAX_RTU_FRAME) {
        return FRL_RTU_OPEN_;
    }
    const size_t length = measure_rest(scan);
    if (length > 0U || has_rule) {
        return length;
    }
    /* The silence may be a gap between bursts. The owner's frames are worth the wait. */
    return scan->is_own && scan->bytes[0] != FRL_BROADCAST && may_grow(scan) ? FRL_RTU_OPEN_ : 0U;
}

/* The shorter length's CRC may hold by chance, so it takes a silence too to beat the longer. */
static bool is_before_silence(const frl_rtu_scan_t_ *scan, size_t length)
{
    /* A listener acts on nothing, so it need not wait for what comes after the silence. */
    return length <= scan->link->mark || (scan->link->is_own == NULL && scan->is_silent);
}

size_t frl_rtu_measure_(frl_rtu_scan_t_ *scan)
{
    if (scan->count < 2U) {
        return scan->is_over ? 0U : FRL_RTU_OPEN_;
    }
    const frl_link_t *link = scan->link;
    scan->is_own = frl_link_is_own_(link, scan->bytes[0]);
    size_t longer = link->hears_replies ? 0U : length_as(scan, false);
    size_t shorter = 0;
    /* Only another station's frame can be either a request or a reply. */
    if (scan->is_own ? link->hears_replies : !frl_is_stray_(scan->bytes[0])) {
        const size_t as_reply = length_as(scan, true);
        shorter = frl_fewer_(longer, as_reply);
        longer += as_reply - shorter;
    }
    if (longer > scan->count && may_grow(scan)) {
        return is_before_silence(scan, shorter) && is_intact(scan, shorter) ? shorter
                                                                            : FRL_RTU_OPEN_;
    }
    if (is_intact(scan, longer)) {
        return longer;
    }
    if (is_intact(scan, shorter)) {
        return shorter;
    }
    return link->in_step ? measure_by_silence(scan, longer > 0U) : 0U;
}
