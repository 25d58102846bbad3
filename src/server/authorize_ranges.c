/* What a request touches, read from its PDU. The lengths must be exactly the standard's: a device
 * behind a bridge might read anything else in another way than we do. */
#include "server_internal.h"

static bool set_range(frl_range_t *range, unsigned area, bool is_write, uint16_t first,
                      uint16_t count)
{
    range->area = (uint8_t)area;
    range->is_write = is_write;
    range->first = first;
    range->last = (uint16_t)((unsigned)first + count - 1U);
    return count > 0U && range->last >= first;
}

/* `words` are an address and a count. */
static bool set_span(frl_range_t *range, unsigned table, bool is_write, const uint8_t *words)
{
    return set_range(range, table, is_write, frl_get_u16(words), frl_get_u16(words + 2));
}

/* The same, followed by a byte count that must agree. */
static bool set_written_span(frl_range_t *range, unsigned table, const uint8_t *words)
{
    return set_span(range, table, true, words) &&
           words[4] == frl_wire_size_(table, frl_get_u16(words + 2));
}

static size_t find_read_write(const uint8_t *pdu, size_t index, frl_range_t *range)
{
    frl_range_t read = *range;
    if (!set_span(&read, FRL_HOLDING, false, pdu + 1) ||
        !set_written_span(range, FRL_HOLDING, pdu + FRL_TWO_WORDS_)) {
        return 0;
    }
    if (index == 0U) {
        *range = read;
    }
    return 2;
}

static size_t find_records(const frl_attempt_t *attempt, size_t index, frl_range_t *range)
{
    const bool is_write = attempt->function == FRL_FC_WRITE_FILE;
    size_t count = 0;
    size_t at = 2;
    for (; at + FRL_FILE_SUB_REQUEST_ <= attempt->length; count++) {
        const uint8_t *sub_request = attempt->pdu + at;
        const uint16_t registers = frl_get_u16(sub_request + FRL_TWO_WORDS_);
        frl_range_t records;
        records.file = frl_get_u16(sub_request + 1);
        if (sub_request[0] != FRL_FILE_REFERENCE_ || registers > FRL_MAX_READ_REGISTERS ||
            !set_span(&records, FRL_FILES, is_write, sub_request + 3)) {
            return 0;
        }
        if (count == index) {
            *range = records;
        }
        at += FRL_FILE_SUB_REQUEST_ + (is_write ? (size_t)2 * registers : 0U);
    }
    return at == attempt->length ? count : 0U;
}

/* Returns how many ranges of addresses the request has: 0 if it names none, or is malformed. */
static size_t find_addresses(const frl_attempt_t *attempt, size_t index, frl_range_t *range)
{
    const uint8_t *pdu = attempt->pdu;
    if (frl_pdu_length(pdu, attempt->length, false) != attempt->length) {
        return 0;
    }
    switch (attempt->function) {
    case FRL_FC_READ_COILS:
    case FRL_FC_READ_DISCRETE:
    case FRL_FC_READ_HOLDING:
    case FRL_FC_READ_INPUT:
        return set_span(range, attempt->function, false, pdu + 1);
    case FRL_FC_WRITE_COIL:
        return set_range(range, FRL_COILS, true, frl_get_u16(pdu + 1), 1);
    case FRL_FC_WRITE_REGISTER:
    case FRL_FC_MASK_WRITE:
        return set_range(range, FRL_HOLDING, true, frl_get_u16(pdu + 1), 1);
    case FRL_FC_READ_FIFO:
        return set_range(range, FRL_HOLDING, false, frl_get_u16(pdu + 1), 1);
    case FRL_FC_WRITE_COILS:
        return set_written_span(range, FRL_COILS, pdu + 1);
    case FRL_FC_WRITE_REGISTERS:
        return set_written_span(range, FRL_HOLDING, pdu + 1);
    case FRL_FC_READ_WRITE:
        return find_read_write(pdu, index, range);
    case FRL_FC_READ_FILE:
    case FRL_FC_WRITE_FILE:
        return find_records(attempt, index, range);
    default:
        return 0;
    }
}

/* A longer echo has room for a whole RTU request, which a device behind a bridge might pick out. */
static bool is_reading_diagnostic(const frl_attempt_t *attempt)
{
    if (attempt->length != FRL_TWO_WORDS_) {
        return false;
    }
    const unsigned sub_function = frl_get_u16(attempt->pdu + 1);
    return sub_function == FRL_DIAG_ECHO || sub_function == FRL_DIAG_REGISTER ||
           (sub_function >= FRL_DIAG_BUS_MESSAGES && sub_function <= FRL_DIAG_OVERRUNS);
}

static bool only_reads(const frl_attempt_t *attempt)
{
    switch (attempt->function) {
    case FRL_FC_EXCEPTION_STATUS:
    case FRL_FC_EVENT_COUNTER:
    case FRL_FC_EVENT_LOG:
    case FRL_FC_SERVER_ID:
        return attempt->length == 1U;
    case FRL_FC_DIAGNOSTICS:
        return is_reading_diagnostic(attempt);
    case FRL_FC_IDENTIFY:
        return attempt->length == FRL_ID_REQUEST_LENGTH_ &&
               attempt->pdu[FRL_ID_MEI_AT_] == FRL_MEI_IDENTIFY_;
    default:
        return false;
    }
}

bool frl_attempt_range(const frl_attempt_t *attempt, size_t index, frl_range_t *range)
{
    range->file = 0;
    const size_t count = find_addresses(attempt, index, range);
    if (count > 0U) {
        return index < count;
    }
    range->file = 0;
    return set_range(range, FRL_FUNCTION, !only_reads(attempt), attempt->function, 1) &&
           index == 0U;
}
