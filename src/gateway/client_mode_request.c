/* A module as a Modbus request. Its parameters spell the request out and have been checked, so the
 * gateway links none of the client's splitting, choosing of functions and other options.
 *
 * `target` is the module's data as it travels, and extra[0] the size of that. */
#include "client_mode.h"

#define BYTE_COUNT_AT FRL_TWO_WORDS_
#define DATA_AT (BYTE_COUNT_AT + 1U)

uint16_t frl_request_quantity_(const uint8_t *module)
{
    if (module[FRL_REQUEST_FUNCTION_] == FRL_FC_WRITE_COILS) {
        return module[FRL_REQUEST_COIL_COUNT_] == 0U ? 256U : module[FRL_REQUEST_COIL_COUNT_];
    }
    const uint16_t quantity = frl_get_u16(&module[FRL_REQUEST_QUANTITY_]);
    return quantity == 0U ? 1U : quantity; /* a single write has zeros there */
}

size_t frl_request_size_(const uint8_t *module)
{
    const unsigned function = module[FRL_REQUEST_FUNCTION_];
    const size_t quantity = frl_request_quantity_(module);
    const bool has_bits = function <= FRL_FC_READ_DISCRETE || function == FRL_FC_WRITE_COIL ||
                          function == FRL_FC_WRITE_COILS;

    return has_bits ? (quantity + 7U) / 8U : 2U * quantity;
}

uint8_t frl_job_slot_(const frl_client_gateway_t *gateway, size_t job)
{
    unsigned slot = 0;

    for (size_t left = job + 1U; left > 0U; left -= frl_get_bit(gateway->request_slots, slot)) {
        slot++;
    }
    return (uint8_t)slot;
}

/* What follows the address, in the request and in a write's reply. */
static uint16_t second_word(const frl_request_t *request)
{
    const uint8_t *data = request->target;

    if (request->function == FRL_FC_WRITE_COIL) {
        return data[0] != 0U ? FRL_COIL_ON_ : 0U;
    }
    return request->function == FRL_FC_WRITE_REGISTER ? frl_get_u16(data) : request->count;
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    const size_t size = request->extra[0];

    frl_put_two_words_(pdu, request->function, request->address, second_word(request));
    if (request->function < FRL_FC_WRITE_COILS) {
        return FRL_TWO_WORDS_;
    }
    pdu[BYTE_COUNT_AT] = (uint8_t)size;
    frl_copy_(&pdu[DATA_AT], request->target, size);
    return DATA_AT + size;
}

static frl_status_t accept_read(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const size_t size = request->extra[0];

    if (length != 2U + size || pdu[1] != size) {
        return FRL_ERR_LENGTH;
    }
    frl_copy_(request->target, &pdu[2], size);
    request->done = request->count;
    return FRL_OK;
}

static frl_status_t accept_write(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_status_t status =
        pdu != NULL ? frl_check_two_words_(pdu, length, request->address, second_word(request))
                    : FRL_OK;

    if (status == FRL_OK) {
        request->done = request->count;
    }
    return status;
}

void frl_prepare_module_(frl_request_t *request, const uint8_t *module, uint8_t *data)
{
    static const struct frl_operation_ read = {build, accept_read, FRL_REPLY_NEEDED_};
    static const struct frl_operation_ write = {build, accept_write, FRL_REPLY_UNLESS_BROADCAST_};

    frl_request_reset_(request, module[FRL_REQUEST_UNIT_], module[FRL_REQUEST_FUNCTION_],
                       frl_request_writes_(module) ? &write : &read);
    request->address = frl_get_u16(&module[FRL_REQUEST_ADDRESS_]);
    request->count = frl_request_quantity_(module);
    request->extra[0] = (uint16_t)frl_request_size_(module);
    request->target = data;
}
