/* Finding RTU frames by their length, in bytes that come in bursts from a noisy shared line.
 *
 * A scan tries each place in the buffer as the start of a frame, from the front. The function code
 * and byte count say how long a frame there would be, and that leaves three cases:
 *
 *   a frame   All its bytes are in, and the CRC holds. It is handed over or skipped, whole.
 *   none      The CRC fails. One byte is dropped, and the next place is tried.
 *   open      Its end has not come. The scan stops: what lies further on could be this frame's
 *             data, however much it looks like a request. More bytes or the gap limit decide.
 *
 * So noise can delay a request by the gap limit, but neither loses it nor makes one up.
 *
 * An example. The line floats, which gives a stray FF, and then a USB adapter delivers a request to
 * unit 1 in two bursts:
 *
 *   FF 01 06 00       The first scan. Place 0 would be function 1 for unit FF, 8 bytes: open.
 *   (16 ms pass)      That is more than t3.5 but less than the gap limit, so nothing is dropped.
 *   10 00 2A 09 D0    The second scan. Place 0 has its 8 bytes now, and the CRC fails: none.
 *                     FF counts as noise. Place 1 is function 6, 8 bytes, intact: a frame.
 *
 * The link remembers three things for the scan (link.h):
 *
 *   mark      The latest silence. A frame is expected to start there.
 *   is_lost   Set when anything but a stray byte is dropped, until the scan reaches a silence or
 *             the owner's frame. Meanwhile the buffer may start inside a damaged frame, so a
 *             request is believed only if the line falls silent behind it.
 *   spoiled   The latest line error. No frame may contain it, whatever its CRC says.
 */
#include "rtu_scan.h"

/* In place of a frame's length: more bytes must decide. */
#define OPEN ((size_t)FRL_MAX_RTU_FRAME + 1U)

/* A scan stops after this much work, which bounds the time of a poll. */
#define WORK_LIMIT 256U
#define WORK_PER_PLACE 8U

/* A scan, and the place that it is trying. The link's `mark` and `spoiled` count from there. */
typedef struct {
    frl_link_t *link;
    const uint8_t *bytes;
    uint16_t count; /* from there to the buffer's end */
    uint16_t work;  /* done so far; a byte put through the CRC counts as 1 */
    bool is_silent; /* for t3.5 */
    bool is_over;   /* silent for the gap limit: nothing in the buffer will go on */
    bool is_own;    /* the frame that was last measured is the owner's */
} scan_t;

/* ---- Does a frame start at this place? ---- */

/* The length of the frame, if it is a request or a reply; 0 if that cannot be known. */
static size_t length_as(const scan_t *scan, bool is_reply)
{
    size_t length = frl_pdu_length(scan->bytes + 1, scan->count - 1U, is_reply);
    const frl_length_fn vendor_length = scan->link->config->vendor_length;
    if (length == 0U && vendor_length != NULL) {
        length = vendor_length(scan->bytes + 1, scan->count - 1U, is_reply);
    }
    return frl_is_within_(length, FRL_MAX_PDU) ? length + FRL_RTU_OVERHEAD_ : 0U;
}

/* Are the first `length` bytes a frame, with a good CRC and no line error? */
static bool is_intact(scan_t *scan, size_t length)
{
    if (length < FRL_MIN_RTU_FRAME_ || length > scan->count ||
        frl_is_within_(scan->link->as.scan.spoiled, length)) {
        return false;
    }
    scan->work = (uint16_t)(scan->work + length);
    return frl_rtu_is_intact_(scan->link, scan->bytes, length);
}

static bool may_grow(const scan_t *scan)
{
    return !scan->is_over && scan->count < FRL_MAX_RTU_FRAME;
}

/* The whole rest of the buffer, less any stray byte at its end, if that is intact; otherwise 0. */
static size_t measure_rest(scan_t *scan)
{
    const size_t count = scan->count;
    const bool may_end_sooner =
        frl_is_stray_(scan->bytes[count - 1U]) && is_intact(scan, count - 1U);
    /* A frame with a stray 00 behind it still passes the CRC. The 00 can be told from data only in
     * function 8, whose frames have an even length. */
    const bool is_one_too_long =
        may_end_sooner && scan->bytes[1] == FRL_FC_DIAGNOSTICS && count % 2U != 0U;
    if (!is_one_too_long && is_intact(scan, count)) {
        return count;
    }
    return may_end_sooner ? count - 1U : 0U;
}

/* For a function that has no length rule, or a frame that does not keep to it. */
static size_t measure_by_silence(scan_t *scan, bool has_rule)
{
    if (!scan->is_silent && scan->count < FRL_MAX_RTU_FRAME) {
        return OPEN;
    }
    const size_t length = measure_rest(scan);
    if (length > 0U || has_rule) {
        return length;
    }
    /* The silence may be a gap between bursts, so a frame for the owner gets the gap limit. */
    return scan->is_own && scan->bytes[0] != FRL_BROADCAST && may_grow(scan) ? OPEN : 0U;
}

/* A frame that could be a request or a reply has two possible lengths. The CRC of the shorter may
 * hold by chance, so it counts before the longer is in only if a silence follows it. */
static bool is_before_silence(const scan_t *scan, size_t length)
{
    /* A listener acts on nothing, so it need not wait for what comes after the silence. */
    return length <= scan->link->as.scan.mark || (scan->link->is_own == NULL && scan->is_silent);
}

/* Returns the length of the intact frame at the scan's place, 0 if there is none, or OPEN. */
static size_t measure(scan_t *scan)
{
    if (scan->count < 2U) {
        return scan->is_over ? 0U : OPEN;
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
        return is_before_silence(scan, shorter) && is_intact(scan, shorter) ? shorter : OPEN;
    }
    if (is_intact(scan, longer)) {
        return longer;
    }
    if (is_intact(scan, shorter)) {
        return shorter;
    }
    return link->as.scan.is_lost ? 0U : measure_by_silence(scan, longer > 0U);
}

/* ---- From the front of the buffer to the owner's frame ---- */

void frl_rtu_pass_(frl_link_t *link, size_t count)
{
    const size_t mark = link->as.scan.mark;
    const size_t spoiled = link->as.scan.spoiled;
    if (mark == count) {
        link->as.scan.is_lost = false;
    }
    link->as.scan.mark = (uint8_t)(mark > count ? mark - count : 0U);
    link->as.scan.spoiled = (uint16_t)(spoiled > count ? spoiled - count : 0U);
}

/* Counts the damage once, where a frame should have started. */
static void note_missing_frame(frl_link_t *link, const scan_t *scan)
{
    if (scan->count == FRL_MAX_RTU_FRAME) {
        frl_link_note_overlong_(link);
    } else if (scan->count == 1U || link->as.scan.mark == 1U || frl_is_stray_(scan->bytes[0])) {
        link->counters.noise++;
        return;
    } else if (link->as.scan.spoiled == 0U) {
        frl_link_note_damage_(link);
    }
    link->as.scan.is_lost = true;
}

/* Drops what cannot start a frame, and measures the frame that then starts the buffer. */
static size_t skip_noise(frl_link_t *link, scan_t *scan)
{
    size_t length = 0;
    scan->bytes = frl_link_frame_(link);
    for (scan->count = link->io.in.count; scan->count > 0U && scan->work < WORK_LIMIT;
         scan->count--) {
        scan->work = (uint16_t)(scan->work + WORK_PER_PLACE);
        length = measure(scan);
        if (length != 0U) {
            break;
        }
        if (!link->as.scan.is_lost) {
            note_missing_frame(link, scan);
        }
        frl_rtu_pass_(link, 1);
        scan->bytes++;
    }
    frl_rtu_drop_(link, (size_t)link->io.in.count - scan->count);
    return length;
}

/* Should a server act on the request that starts the buffer? Not if another frame has begun behind
 * it: the client has then given it up, and would take the reply for that of its next request. */
static bool is_current(frl_link_t *link, size_t length)
{
    const uint8_t *frame = frl_link_frame_(link);
    const size_t count = link->io.in.count;
    if (link->as.scan.is_lost && count - length > 1U) {
        return false;
    }
    while (length < count && frl_is_stray_(frame[length])) {
        length++;
    }
    return length == count || frame[0] == FRL_BROADCAST;
}

size_t frl_rtu_scan_(frl_link_t *link, uint32_t quiet_us)
{
    scan_t scan;
    scan.link = link;
    scan.work = 0;
    scan.is_silent = quiet_us >= link->silence_us;
    scan.is_over = scan.is_silent && quiet_us >= frl_link_gap_us_(link);
    for (;;) {
        const size_t length = skip_noise(link, &scan);
        if (!frl_is_within_(length, FRL_MAX_RTU_FRAME)) {
            return 0;
        }
        if (link->hears_replies) {
            return length;
        }
        if (scan.is_own && is_current(link, length)) {
            return link->as.scan.is_lost && !scan.is_silent ? 0U : length;
        }
        frl_link_note_frame_(link, length);
        frl_rtu_pass_(link, length);
        frl_rtu_remove_(link, length);
    }
}
