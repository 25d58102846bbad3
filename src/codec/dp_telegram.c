#include "dp_telegram.h"

#include "../core/core_internal.h"

enum {
    SD2_PREFIX = 4,
    ADDRESSES_AND_CONTROL = 3,
    SD3_DATA = 8,
    TOKEN_LENGTH = 3
};

static frl_status_t need(frl_dp_header_t_ *header, size_t count, unsigned length)
{
    header->header_length = (uint8_t)length;
    return count < length ? FRL_PENDING : FRL_OK;
}

/* From the destination on, at `offset`. `unit_length` counts SAPs and data. */
static frl_status_t read_fields(const uint8_t *bytes, size_t count, unsigned offset,
                                unsigned unit_length, frl_dp_header_t_ *header)
{
    const uint8_t *field = bytes + offset;
    const unsigned has_dsap = field[0] >> 7U;
    const unsigned has_ssap = field[1] >> 7U;
    const unsigned saps = has_dsap + has_ssap;

    header->destination = field[0] & DP_ADDRESS_MASK;
    header->source = field[1] & DP_ADDRESS_MASK;
    header->control = field[2];
    header->length = (uint8_t)(offset + ADDRESSES_AND_CONTROL + unit_length + DP_TRAILER);
    if (saps > unit_length) {
        return FRL_ERR_ARGUMENT;
    }
    header->data_length = (uint8_t)(unit_length - saps);
    if (need(header, count, offset + ADDRESSES_AND_CONTROL + saps) != FRL_OK) {
        return FRL_PENDING;
    }
    header->sum = frl_dp_sum_(field, ADDRESSES_AND_CONTROL + saps);
    field += ADDRESSES_AND_CONTROL;
    if (has_dsap) {
        header->dsap = *field++;
    }
    if (has_ssap) {
        header->ssap = *field;
    }
    /* A SAP byte of FF promises further address bytes, which DP never has. */
    const bool looks_absent =
        (has_dsap && header->dsap == DP_NO_SAP) || (has_ssap && header->ssap == DP_NO_SAP);
    return looks_absent ? FRL_ERR_ARGUMENT : FRL_OK;
}

frl_status_t frl_dp_read_header_(const uint8_t *bytes, size_t count, frl_dp_header_t_ *header)
{
    frl_zero_(header, sizeof *header);
    header->dsap = header->ssap = DP_NO_SAP;
    if (need(header, count, 1) != FRL_OK) {
        return FRL_PENDING;
    }
    header->start = bytes[0];
    if (bytes[0] == DP_SC) {
        header->length = 1;
        return FRL_OK;
    }
    if (bytes[0] == DP_SD4) {
        header->length = TOKEN_LENGTH;
        if (need(header, count, TOKEN_LENGTH) != FRL_OK) {
            return FRL_PENDING;
        }
        header->destination = bytes[1] & DP_ADDRESS_MASK;
        header->source = bytes[2] & DP_ADDRESS_MASK;
        return FRL_OK;
    }
    if (bytes[0] != DP_SD1 && bytes[0] != DP_SD2 && bytes[0] != DP_SD3) {
        return FRL_ERR_ARGUMENT;
    }

    const unsigned offset = bytes[0] == DP_SD2 ? SD2_PREFIX : 1;
    unsigned unit_length = bytes[0] == DP_SD3 ? SD3_DATA : 0;
    if (need(header, count, offset + ADDRESSES_AND_CONTROL) != FRL_OK) {
        return FRL_PENDING;
    }
    if (bytes[0] == DP_SD2) {
        if (bytes[1] != bytes[2] || bytes[3] != DP_SD2 || bytes[1] < DP_MIN_LE ||
            bytes[1] > DP_MAX_LE) {
            return FRL_ERR_ARGUMENT;
        }
        unit_length = bytes[1] - (unsigned)ADDRESSES_AND_CONTROL;
    }
    return read_fields(bytes, count, offset, unit_length, header);
}

frl_status_t frl_dp_read_telegram_(const uint8_t *bytes, size_t count, frl_dp_header_t_ *header)
{
    const frl_status_t status = frl_dp_read_header_(bytes, count, header);
    if (status == FRL_ERR_ARGUMENT) {
        return status;
    }
    if (status == FRL_PENDING || count != header->length) {
        return FRL_ERR_LENGTH;
    }
    if (header->length == header->header_length) {
        return FRL_OK;
    }
    if (bytes[count - 1] != DP_ED) {
        return FRL_ERR_ARGUMENT;
    }
    const uint8_t data_sum = frl_dp_sum_(bytes + header->header_length, header->data_length);
    return bytes[count - 2] == (uint8_t)(header->sum + data_sum) ? FRL_OK : FRL_ERR_CHECKSUM;
}

uint8_t frl_dp_sum_(const uint8_t *bytes, size_t count)
{
    unsigned sum = 0;
    while (count > 0) {
        sum += bytes[--count];
    }
    return (uint8_t)sum;
}

bool frl_dp_are_equal_(const uint8_t *left, const uint8_t *right, size_t count)
{
    while (count > 0 && left[count - 1] == right[count - 1]) {
        count--;
    }
    return count == 0;
}

uint8_t *frl_dp_wrap_(frl_dp_header_t_ *header, uint8_t *data, uint8_t data_sum)
{
    uint8_t *start = data;
    uint8_t destination = header->destination;
    uint8_t source = header->source;

    if (header->ssap != DP_NO_SAP) {
        *--start = header->ssap;
        source |= DP_HAS_SAP;
    }
    if (header->dsap != DP_NO_SAP) {
        *--start = header->dsap;
        destination |= DP_HAS_SAP;
    }
    *--start = header->control;
    *--start = source;
    *--start = destination;

    uint8_t *trailer = data + header->data_length;
    const uint8_t length = (uint8_t)(trailer - start);
    trailer[0] = (uint8_t)(data_sum + frl_dp_sum_(start, (size_t)(data - start)));
    trailer[1] = DP_ED;
    if (length == ADDRESSES_AND_CONTROL) {
        *--start = DP_SD1;
    } else {
        *--start = DP_SD2;
        *--start = length;
        *--start = length;
        *--start = DP_SD2;
    }
    header->length = (uint8_t)(trailer + DP_TRAILER - start);
    return start;
}
