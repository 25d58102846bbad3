/* Requests with functions 20 and 21. `source` has the ranges, and `count` their number; `target`
 * has the registers, for a write too, and extra[0] their number. */
#include "../core/core_internal.h"
#include "../map/map_internal.h"
#include "operation.h"

static void put_sub_request(uint8_t *bytes, const frl_file_range_t *range)
{
    frl_put_two_words_(bytes, FRL_FILE_REFERENCE_, range->file, range->record);
    frl_put_u16(bytes + FRL_TWO_WORDS_, range->count);
}

/* The length of a PDU that has `header` bytes before each range's registers. */
static size_t length_with(const frl_request_t *request, size_t header)
{
    return 2U + header * request->count + (size_t)2 * request->extra[0];
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    const frl_file_range_t *ranges = request->source;
    const uint16_t *registers = request->target;
    size_t length = 2;
    for (size_t i = 0; i < request->count; i++) {
        put_sub_request(pdu + length, &ranges[i]);
        length += FRL_FILE_SUB_REQUEST_;
        if (request->function == FRL_FC_WRITE_FILE) {
            frl_registers_to_wire_(pdu + length, registers, ranges[i].count);
            registers += ranges[i].count;
            length += (size_t)2 * ranges[i].count;
        }
    }
    pdu[0] = request->function;
    pdu[1] = (uint8_t)(length - 2U);
    return length;
}

static frl_status_t accept_read(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_file_range_t *ranges = request->source;
    if (!frl_is_counted_(pdu, length) || length != length_with(request, FRL_FILE_SUB_REPLY_)) {
        return FRL_ERR_LENGTH;
    }
    const uint8_t *reply = pdu + 2;
    for (size_t i = 0; i < request->count; i++, reply += 1U + reply[0]) {
        if (reply[0] != 1U + 2U * ranges[i].count || reply[1] != FRL_FILE_REFERENCE_) {
            return FRL_ERR_REPLY;
        }
    }
    uint16_t *registers = request->target;
    reply = pdu + 2;
    for (size_t i = 0; i < request->count; i++, reply += 1U + reply[0]) {
        frl_registers_from_wire_(registers, reply + FRL_FILE_SUB_REPLY_, ranges[i].count);
        registers += ranges[i].count;
    }
    request->done = request->extra[0];
    return FRL_OK;
}

static bool is_echo(const frl_request_t *request, const uint8_t *reply)
{
    const frl_file_range_t *ranges = request->source;
    const uint16_t *registers = request->target;
    for (size_t i = 0; i < request->count; i++) {
        uint8_t sent[FRL_FILE_SUB_REQUEST_];
        put_sub_request(sent, &ranges[i]);
        if (memcmp(reply, sent, sizeof sent) != 0) {
            return false;
        }
        reply += sizeof sent;
        for (size_t left = ranges[i].count; left > 0U; left--, reply += 2) {
            if (frl_get_u16(reply) != *registers++) {
                return false;
            }
        }
    }
    return true;
}

static frl_status_t accept_write(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (pdu != NULL) {
        if (!frl_is_counted_(pdu, length) ||
            length != length_with(request, FRL_FILE_SUB_REQUEST_)) {
            return FRL_ERR_LENGTH;
        }
        if (!is_echo(request, pdu + 2)) {
            return FRL_ERR_REPLY;
        }
    }
    request->done = request->extra[0];
    return FRL_OK;
}

/* The number of registers in all ranges; 0 if a range is wrong or they are too many to ask for. */
static size_t count_registers(const frl_file_range_t *ranges, size_t range_count)
{
    size_t total = 0;
    if (ranges == NULL || range_count > (FRL_MAX_PDU - 2U) / FRL_FILE_SUB_REQUEST_) {
        return 0;
    }
    for (size_t i = 0; i < range_count; i++) {
        if (!frl_is_within_(ranges[i].count, FRL_MAX_READ_REGISTERS)) {
            return 0;
        }
        total += ranges[i].count;
    }
    return total;
}

/* File and record numbers are the server's to judge: some devices go past the standard's. */
static frl_request_t *complete(frl_request_t *request, const frl_file_range_t *ranges,
                               size_t range_count, uint16_t *registers)
{
    const bool is_write = request->function == FRL_FC_WRITE_FILE;
    request->source = ranges;
    request->count = (uint16_t)range_count;
    request->target = registers;
    request->extra[0] = (uint16_t)count_registers(ranges, range_count);
    if (registers == NULL || request->extra[0] == 0U ||
        length_with(request, is_write ? FRL_FILE_SUB_REQUEST_ : FRL_FILE_SUB_REPLY_) >
            FRL_MAX_PDU) {
        request->operation = NULL;
    }
    return request;
}

frl_request_t *frl_prepare_read_file(frl_request_t *request, uint8_t unit,
                                     const frl_file_range_t *ranges, size_t range_count,
                                     uint16_t *registers)
{
    static const struct frl_operation_ read = {build, accept_read, FRL_REPLY_NEEDED_};
    frl_request_reset_(request, unit, FRL_FC_READ_FILE, &read);
    return complete(request, ranges, range_count, registers);
}

frl_request_t *frl_prepare_write_file(frl_request_t *request, uint8_t unit,
                                      const frl_file_range_t *ranges, size_t range_count,
                                      const uint16_t *registers)
{
    static const struct frl_operation_ write = {build, accept_write, FRL_REPLY_UNLESS_BROADCAST_};
    frl_request_reset_(request, unit, FRL_FC_WRITE_FILE, &write);
    return complete(request, ranges, range_count, (uint16_t *)registers);
}
