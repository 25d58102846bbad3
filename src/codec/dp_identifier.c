/* The identifiers of Chk_Cfg and Get_Cfg. */
#include "dp_telegram.h"

static unsigned bytes_of(unsigned identifier, unsigned length_mask)
{
    const unsigned units = (identifier & length_mask) + 1U;
    return identifier & DP_ID_WORDS ? 2U * units : units;
}

size_t frl_dp_read_identifier_(const uint8_t *bytes, size_t count, frl_dp_lengths_t_ *lengths)
{
    if (count == 0) {
        return 0;
    }
    const unsigned first = bytes[0];
    if (first & (DP_ID_INPUT | DP_ID_OUTPUT)) {
        const unsigned length = bytes_of(first, DP_ID_LENGTH);
        if (first & DP_ID_INPUT) {
            lengths->inputs += length;
        }
        if (first & DP_ID_OUTPUT) {
            lengths->outputs += length;
        }
        return 1;
    }

    const size_t has_output = (first & DP_ID_SPECIAL_OUTPUT) != 0;
    const size_t has_input = (first & DP_ID_SPECIAL_INPUT) != 0;
    const size_t vendor_bytes = first & DP_ID_LENGTH;
    const size_t length = 1 + has_output + has_input + vendor_bytes;
    if (vendor_bytes == DP_ID_LENGTH || length > count) {
        return 0;
    }
    if (has_output) {
        lengths->outputs += bytes_of(bytes[1], DP_ID_SPECIAL_LENGTH);
    }
    if (has_input) {
        lengths->inputs += bytes_of(bytes[1 + has_output], DP_ID_SPECIAL_LENGTH);
    }
    return length;
}

bool frl_dp_read_identifiers_(const uint8_t *bytes, size_t count, frl_dp_lengths_t_ *lengths)
{
    for (size_t offset = 0; offset < count;) {
        const size_t length = frl_dp_read_identifier_(bytes + offset, count - offset, lengths);
        if (length == 0) {
            return false;
        }
        offset += length;
    }
    return true;
}
