/* The further requests on registers: functions 22, 23 and 24. */
#include "../map/map_internal.h"
#include "operation.h"

/* `extra` has the two masks. */
static size_t build_mask_write(frl_request_t *request, uint8_t *pdu)
{
    frl_put_two_words_(pdu, FRL_FC_MASK_WRITE, request->address, request->extra[0]);
    frl_put_u16(pdu + FRL_TWO_WORDS_, request->extra[1]);
    return FRL_MASK_WRITE_LENGTH_;
}

static frl_status_t accept_mask_write(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (pdu != NULL && length != FRL_MASK_WRITE_LENGTH_) {
        return FRL_ERR_LENGTH;
    }
    if (pdu != NULL &&
        (frl_check_two_words_(pdu, FRL_TWO_WORDS_, request->address, request->extra[0]) != FRL_OK ||
         frl_get_u16(pdu + FRL_TWO_WORDS_) != request->extra[1])) {
        return FRL_ERR_REPLY;
    }
    request->done = 1;
    return FRL_OK;
}

frl_request_t *frl_prepare_mask_write(frl_request_t *request, uint8_t unit, uint16_t address,
                                      uint16_t and_mask, uint16_t or_mask)
{
    static const struct frl_operation_ mask_write = {build_mask_write, accept_mask_write,
                                                     FRL_REPLY_UNLESS_BROADCAST_};
    frl_request_reset_(request, unit, FRL_FC_MASK_WRITE, &mask_write);
    request->address = address;
    request->extra[0] = and_mask;
    request->extra[1] = or_mask;
    return request;
}

/* `extra` has the address and count of the write. */
static size_t build_read_write(frl_request_t *request, uint8_t *pdu)
{
    const size_t size = (size_t)2 * request->extra[1];
    frl_put_two_words_(pdu, FRL_FC_READ_WRITE, request->address, request->count);
    frl_registers_to_wire_(pdu + FRL_TWO_WORDS_, request->extra, 2);
    pdu[FRL_READ_WRITE_DATA_AT_ - 1U] = (uint8_t)size;
    frl_registers_to_wire_(pdu + FRL_READ_WRITE_DATA_AT_, request->source, request->extra[1]);
    return FRL_READ_WRITE_DATA_AT_ + size;
}

static frl_status_t accept_read_write(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_status_t status = frl_check_data_(request, pdu, length, (size_t)2 * request->count);
    if (status == FRL_OK) {
        frl_registers_from_wire_(request->target, pdu + 2, request->count);
        request->done = request->count;
    }
    return status;
}

frl_request_t *frl_prepare_read_write(frl_request_t *request, uint8_t unit, uint16_t read_address,
                                      uint16_t read_count, uint16_t *read_registers,
                                      uint16_t write_address, uint16_t write_count,
                                      const uint16_t *write_registers)
{
    static const struct frl_operation_ read_write = {build_read_write, accept_read_write,
                                                     FRL_REPLY_NEEDED_};
    const bool can_read = read_registers != NULL && read_count <= FRL_MAX_READ_REGISTERS &&
                          frl_is_range_(read_address, read_count);
    const bool can_write = write_registers != NULL && write_count <= FRL_MAX_READ_WRITE_REGISTERS &&
                           frl_is_range_(write_address, write_count);
    frl_request_reset_(request, unit, FRL_FC_READ_WRITE,
                       can_read && can_write ? &read_write : NULL);
    request->address = read_address;
    request->count = read_count;
    request->width = 1;
    request->target = read_registers;
    request->extra[0] = write_address;
    request->extra[1] = write_count;
    request->source = write_registers;
    return request;
}

static size_t build_read_fifo(frl_request_t *request, uint8_t *pdu)
{
    pdu[0] = FRL_FC_READ_FIFO;
    frl_put_u16(pdu + 1, request->address);
    return 3;
}

static frl_status_t accept_read_fifo(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (length < FRL_FIFO_VALUES_AT_ || frl_get_u16(pdu + 1) != length - 3U) {
        return FRL_ERR_LENGTH;
    }
    const size_t count = frl_get_u16(pdu + 3);
    if (count > FRL_MAX_FIFO || length != FRL_FIFO_VALUES_AT_ + 2U * count) {
        return FRL_ERR_LENGTH;
    }
    if (count > 0U) {
        frl_registers_from_wire_(request->target, pdu + FRL_FIFO_VALUES_AT_, count);
    }
    request->done = (uint16_t)count;
    return FRL_OK;
}

frl_request_t *frl_prepare_read_fifo(frl_request_t *request, uint8_t unit, uint16_t address,
                                     uint16_t values[FRL_MAX_FIFO])
{
    static const struct frl_operation_ read_fifo = {build_read_fifo, accept_read_fifo,
                                                    FRL_REPLY_NEEDED_};
    frl_request_reset_(request, unit, FRL_FC_READ_FIFO, values != NULL ? &read_fifo : NULL);
    request->address = address;
    request->target = values;
    return request;
}
