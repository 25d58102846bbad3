#include "../core/core_internal.h"
#include "pdu.h"

/* Added to the length of a fixed part whose last byte counts the bytes that follow. */
#define COUNTED 0x80U

/* The length of each function's request and reply. */
static const uint8_t lengths[][2] FRL_FLASH = {
    [FRL_FC_READ_COILS] = {5, 2 + COUNTED},
    [FRL_FC_READ_DISCRETE] = {5, 2 + COUNTED},
    [FRL_FC_READ_HOLDING] = {5, 2 + COUNTED},
    [FRL_FC_READ_INPUT] = {5, 2 + COUNTED},
    [FRL_FC_WRITE_COIL] = {5, 5},
    [FRL_FC_WRITE_REGISTER] = {5, 5},
    [FRL_FC_EXCEPTION_STATUS] = {1, 2},
    [FRL_FC_DIAGNOSTICS] = {5, 5},
    [FRL_FC_EVENT_COUNTER] = {1, 5},
    [FRL_FC_EVENT_LOG] = {1, 2 + COUNTED},
    [FRL_FC_WRITE_COILS] = {6 + COUNTED, 5},
    [FRL_FC_WRITE_REGISTERS] = {6 + COUNTED, 5},
    [FRL_FC_SERVER_ID] = {1, 2 + COUNTED},
    [FRL_FC_READ_FILE] = {2 + COUNTED, 2 + COUNTED},
    [FRL_FC_WRITE_FILE] = {2 + COUNTED, 2 + COUNTED},
    [FRL_FC_MASK_WRITE] = {7, 7},
    [FRL_FC_READ_WRITE] = {10 + COUNTED, 2 + COUNTED},
    [FRL_FC_READ_FIFO] = {3, 3 + COUNTED},
};

/* The reply has no total length: each object has an id, a length, and that many bytes. */
static size_t identify_length(const uint8_t *pdu, size_t count, bool is_reply)
{
    if (count > FRL_ID_MEI_AT_ && pdu[FRL_ID_MEI_AT_] != FRL_MEI_IDENTIFY_) {
        return 0;
    }
    if (!is_reply) {
        return FRL_ID_REQUEST_LENGTH_;
    }
    size_t length = FRL_ID_OBJECTS_AT_;
    for (unsigned seen = 0; length <= count && seen < pdu[FRL_ID_COUNT_AT_]; seen++) {
        length += 2U;
        if (length <= count) {
            length += pdu[length - 1U];
        }
    }
    return length;
}

size_t frl_pdu_length(const uint8_t *pdu, size_t count, bool is_reply)
{
    const unsigned function = pdu[0];
    if (function >= sizeof lengths / sizeof lengths[0]) {
        if (function == FRL_FC_IDENTIFY) {
            return identify_length(pdu, count, is_reply);
        }
        return is_reply && function >= FRL_FC_EXCEPTION_BIT ? FRL_EXCEPTION_LENGTH_ : 0U;
    }
    const unsigned entry = frl_flash_byte_(&lengths[function][is_reply]);
    if (entry >= COUNTED) {
        const size_t fixed = entry - COUNTED;
        return count < fixed ? fixed : fixed + pdu[fixed - 1U];
    }
    /* An echo carries any amount of data. */
    const bool is_echo =
        function == FRL_FC_DIAGNOSTICS && count >= entry && (pdu[1] | pdu[2]) == FRL_DIAG_ECHO;
    return is_echo ? 0U : entry;
}
