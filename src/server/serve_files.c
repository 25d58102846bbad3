/* Serving functions 20 and 21. */
#include "../core/core_internal.h"
#include "server_internal.h"

#define FIRST_SUB_REQUEST_AT 2U

/* A read's sub-requests are packed into this many bytes each while its reply is built. */
#define PACKED_SIZE 4U
#define PACKED_RECORD_BITS 14U

static frl_file_range_t range_at(const uint8_t *sub_request)
{
    const frl_file_range_t range = {frl_get_u16(sub_request + 1), frl_get_u16(sub_request + 3),
                                    frl_get_u16(sub_request + 5)};
    return range;
}

/* How far it is to the next sub-request. */
static size_t sub_request_size(const frl_file_range_t *range, bool is_write)
{
    return FRL_FILE_SUB_REQUEST_ + (is_write ? (size_t)2 * range->count : 0U);
}

/* Do the sub-requests fill the PDU exactly, and would a read's reply fit? */
static bool is_well_formed(const frl_call_t *call, bool is_write)
{
    size_t at = FIRST_SUB_REQUEST_AT;
    size_t reply_length = FIRST_SUB_REQUEST_AT;
    if (call->length <= at || call->pdu[1] != call->length - at) {
        return false;
    }
    while (at + FRL_FILE_SUB_REQUEST_ <= call->length) {
        const frl_file_range_t range = range_at(call->pdu + at);
        if (!frl_is_within_(range.count, FRL_MAX_READ_REGISTERS)) {
            return false;
        }
        at += sub_request_size(&range, is_write);
        reply_length += FRL_FILE_SUB_REPLY_ + (size_t)2 * range.count;
    }
    return at == call->length && reply_length <= FRL_MAX_PDU;
}

static frl_exception_t check_ranges(const frl_call_t *call, bool is_write)
{
    const frl_services_t *services = frl_call_services_(call);
    frl_exception_t exception = FRL_EX_NONE;
    for (size_t at = FIRST_SUB_REQUEST_AT; at < call->length && exception == FRL_EX_NONE;) {
        const frl_file_range_t range = range_at(call->pdu + at);
        if (call->pdu[at] != FRL_FILE_REFERENCE_ || range.file == 0U ||
            range.record > FRL_MAX_FILE_RECORD + 1U - range.count) {
            return FRL_EX_ADDRESS;
        }
        if (services->check_file != NULL) {
            exception = services->check_file(call->config->context, &range, is_write);
        }
        at += sub_request_size(&range, is_write);
    }
    return exception;
}

static frl_exception_t write_ranges(frl_call_t *call)
{
    const frl_services_t *services = frl_call_services_(call);
    frl_exception_t exception = FRL_EX_NONE;
    for (size_t at = FIRST_SUB_REQUEST_AT; at < call->length && exception == FRL_EX_NONE;) {
        const frl_file_range_t range = range_at(call->pdu + at);
        exception = services->write_file(call->config->context, &range,
                                         call->pdu + at + FRL_FILE_SUB_REQUEST_);
        at += sub_request_size(&range, true);
    }
    return exception;
}

/* A read's reply is built over its request, and a sub-reply can be as short as 4 bytes. So each
 * sub-request is first cut down to no more than its own sub-reply: file and record, and a count
 * only if that is not 1, which a spare bit of the record tells. Returns the packed size. */
static size_t pack_ranges(const frl_call_t *call)
{
    size_t size = 0;
    for (size_t at = FIRST_SUB_REQUEST_AT; at < call->length; at += FRL_FILE_SUB_REQUEST_) {
        const frl_file_range_t range = range_at(call->pdu + at);
        const unsigned has_count = range.count != 1U ? 1U : 0U;
        uint8_t *packed = call->pdu + FIRST_SUB_REQUEST_AT + size;
        frl_put_u16(packed, range.file);
        frl_put_u16(packed + 2, (uint16_t)(range.record | has_count << PACKED_RECORD_BITS));
        packed[PACKED_SIZE] = (uint8_t)range.count;
        size += PACKED_SIZE + has_count;
    }
    return size;
}

static const uint8_t *unpack_range(const uint8_t *packed, frl_file_range_t *range)
{
    const unsigned record = frl_get_u16(packed + 2);
    const bool has_count = record >> PACKED_RECORD_BITS != 0U;
    range->file = frl_get_u16(packed);
    range->record = (uint16_t)(record % (1U << PACKED_RECORD_BITS));
    range->count = has_count ? packed[PACKED_SIZE] : 1U;
    return packed + PACKED_SIZE + (has_count ? 1U : 0U);
}

/* With the packed sub-requests at the PDU's end, the reply never catches up with them. */
static frl_exception_t read_ranges(frl_call_t *call)
{
    const frl_services_t *services = frl_call_services_(call);
    uint8_t *pdu = call->pdu;
    const size_t packed_size = pack_ranges(call);
    const uint8_t *packed =
        memmove(pdu + FRL_MAX_PDU - packed_size, pdu + FIRST_SUB_REQUEST_AT, packed_size);
    frl_exception_t exception = FRL_EX_NONE;
    call->length = FIRST_SUB_REQUEST_AT;
    while (packed < pdu + FRL_MAX_PDU && exception == FRL_EX_NONE) {
        frl_file_range_t range;
        packed = unpack_range(packed, &range);
        uint8_t *reply = pdu + call->length;
        reply[0] = (uint8_t)(1U + 2U * range.count);
        reply[1] = FRL_FILE_REFERENCE_;
        call->length += FRL_FILE_SUB_REPLY_ + (size_t)2 * range.count;
        exception = services->read_file(call->config->context, &range, reply + FRL_FILE_SUB_REPLY_);
    }
    pdu[1] = (uint8_t)(call->length - FIRST_SUB_REQUEST_AT);
    return exception;
}

static frl_exception_t serve_ranges(frl_call_t *call, bool is_write,
                                    frl_exception_t (*carry_out)(frl_call_t *call))
{
    if (!is_well_formed(call, is_write)) {
        return FRL_EX_VALUE;
    }
    frl_map_lock_(&call->config->map, true);
    frl_exception_t exception = check_ranges(call, is_write);
    if (exception == FRL_EX_NONE) {
        exception = carry_out(call);
    }
    frl_map_lock_(&call->config->map, false);
    return exception;
}

frl_exception_t frl_serve_read_file(frl_call_t *call)
{
    const bool is_offered = frl_call_services_(call)->read_file != NULL;
    return is_offered ? serve_ranges(call, false, read_ranges) : FRL_EX_FUNCTION;
}

frl_exception_t frl_serve_write_file(frl_call_t *call)
{
    const bool is_offered = frl_call_services_(call)->write_file != NULL;
    return is_offered ? serve_ranges(call, true, write_ranges) : FRL_EX_FUNCTION;
}
