/* Serving functions 1-6, 15 and 16. */
#include "server_internal.h"

#define WRITE_DATA_AT 6U

/* The limits on bits and on registers come to the same number of bytes. */
#define MAX_READ_SIZE (2U * FRL_MAX_READ_REGISTERS)
#define MAX_WRITE_SIZE (2U * FRL_MAX_WRITE_REGISTERS)

frl_exception_t frl_serve_read(frl_call_t *call)
{
    uint8_t *pdu = call->pdu;
    if (call->length != FRL_TWO_WORDS_) {
        return FRL_EX_VALUE;
    }
    frl_access_t access;
    frl_access_init_(&access, &call->config->map, pdu[0], frl_get_u16(pdu + 1));
    access.count = frl_get_u16(pdu + 3);
    const size_t size = frl_wire_size_(access.table, access.count);
    if (!frl_is_within_(size, MAX_READ_SIZE)) {
        return FRL_EX_VALUE;
    }
    call->length = 2U + size;
    pdu[1] = (uint8_t)size;
    access.wire = pdu + 2;
    access.wire[size - 1U] = 0; /* for the spare bits */
    return frl_access_carry_out_(&access, FRL_STEP_READ_);
}

frl_exception_t frl_serve_write(frl_call_t *call)
{
    uint8_t *pdu = call->pdu;
    if (call->length < FRL_TWO_WORDS_) {
        return FRL_EX_VALUE;
    }
    frl_access_t access;
    frl_access_init_(&access, &call->config->map, FRL_HOLDING, frl_get_u16(pdu + 1));
    if (pdu[0] == FRL_FC_WRITE_COIL || pdu[0] == FRL_FC_WRITE_COILS) {
        access.table = FRL_COILS;
    }
    const uint16_t word = frl_get_u16(pdu + 3);
    if (pdu[0] >= FRL_FC_WRITE_COILS) {
        const size_t size = frl_wire_size_(access.table, word);
        if (!frl_is_within_(size, MAX_WRITE_SIZE) || call->length != WRITE_DATA_AT + size ||
            pdu[WRITE_DATA_AT - 1U] != size) {
            return FRL_EX_VALUE;
        }
        access.count = word;
        access.wire = pdu + WRITE_DATA_AT;
    } else {
        if (call->length != FRL_TWO_WORDS_ ||
            (access.table == FRL_COILS && word != FRL_COIL_ON_ && word != 0U)) {
            return FRL_EX_VALUE;
        }
        /* The value needs no conversion. For a coil, bit 0 of FF00 or 0000 is its state. */
        access.count = 1;
        access.wire = pdu + 3;
    }
    call->length = FRL_TWO_WORDS_;
    return frl_access_carry_out_(&access, FRL_STEP_WRITE_);
}

static const frl_function_t basic_list[] = {
    FRL_SERVE_READ_HOLDING,   FRL_SERVE_READ_INPUT, FRL_SERVE_WRITE_REGISTERS,
    FRL_SERVE_WRITE_REGISTER, FRL_SERVE_READ_COILS, FRL_SERVE_READ_DISCRETE,
    FRL_SERVE_WRITE_COILS,    FRL_SERVE_WRITE_COIL,
};

const frl_functions_t frl_basic_functions = FRL_FUNCTIONS(basic_list);
