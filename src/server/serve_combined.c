/* Serving the functions that both read and write, under one lock: 22 and 23. */
#include "server_internal.h"

/* Describes a request for holding registers, ready for its steps. */
static void locate(frl_access_t *access, const frl_map_t *map, uint16_t address, uint16_t count,
                   uint8_t *wire)
{
    frl_access_init_(access, map, FRL_HOLDING, address);
    access->count = count;
    access->wire = wire;
    (void)frl_access_plan_(access, FRL_STEP_READ_);
}

static frl_exception_t mask_write(const frl_access_t *access, uint16_t and_mask, uint16_t or_mask)
{
    frl_exception_t exception = frl_access_step_(access, FRL_STEP_FIT_WRITE_);
    if (exception == FRL_EX_NONE) {
        exception = frl_access_run_(access, FRL_STEP_FIT_READ_, FRL_STEP_READ_);
    }
    if (exception != FRL_EX_NONE) {
        return exception;
    }
    uint8_t *wire = access->wire;
    frl_put_u16(wire, (uint16_t)((frl_get_u16(wire) & and_mask) | (or_mask & ~(unsigned)and_mask)));
    return frl_access_run_(access, FRL_STEP_CHECK_, FRL_STEP_AFTER_);
}

frl_exception_t frl_serve_mask_write(frl_call_t *call)
{
    const frl_map_t *map = &call->config->map;
    const uint8_t *pdu = call->pdu;
    if (call->length != FRL_MASK_WRITE_LENGTH_) {
        return FRL_EX_VALUE;
    }
    uint8_t value[2] = {0};
    frl_access_t access;
    locate(&access, map, frl_get_u16(pdu + 1), 1, value);
    frl_map_lock_(map, true);
    const frl_exception_t exception =
        mask_write(&access, frl_get_u16(pdu + 3), frl_get_u16(pdu + 5));
    frl_map_lock_(map, false);
    return exception;
}

static frl_exception_t write_then_read(const frl_access_t *write, const frl_access_t *read)
{
    frl_exception_t exception = frl_access_step_(read, FRL_STEP_FIT_READ_);
    if (exception == FRL_EX_NONE) {
        exception = frl_access_run_(write, FRL_STEP_FIT_WRITE_, FRL_STEP_AFTER_);
    }
    if (exception == FRL_EX_NONE) {
        exception = frl_access_step_(read, FRL_STEP_READ_);
    }
    return exception;
}

frl_exception_t frl_serve_read_write(frl_call_t *call)
{
    const frl_map_t *map = &call->config->map;
    uint8_t *pdu = call->pdu;
    if (call->length < FRL_READ_WRITE_DATA_AT_) {
        return FRL_EX_VALUE;
    }
    frl_access_t read;
    frl_access_t write;
    locate(&read, map, frl_get_u16(pdu + 1), frl_get_u16(pdu + 3), pdu + 2);
    locate(&write, map, frl_get_u16(pdu + 5), frl_get_u16(pdu + 7), pdu + FRL_READ_WRITE_DATA_AT_);
    const size_t size = pdu[FRL_READ_WRITE_DATA_AT_ - 1U];
    if (!frl_is_within_(read.count, FRL_MAX_READ_REGISTERS) ||
        !frl_is_within_(write.count, FRL_MAX_READ_WRITE_REGISTERS) ||
        size != (size_t)2 * write.count || call->length != FRL_READ_WRITE_DATA_AT_ + size) {
        return FRL_EX_VALUE;
    }
    frl_map_lock_(map, true);
    const frl_exception_t exception = write_then_read(&write, &read);
    frl_map_lock_(map, false);
    pdu[1] = (uint8_t)(2U * read.count);
    call->length = 2U + pdu[1];
    return exception;
}
