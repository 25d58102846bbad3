/* Requests with functions 5, 6, 15 and 16. `extra` keeps the words that the reply echoes. */
#include "../core/core_internal.h"
#include "../map/map_internal.h"
#include "operation.h"

#define DATA_AT 6U

/* The operation, with how the caller holds the data. */
typedef struct {
    struct frl_operation_ operation;
    /* Writes all of the request's registers or bits as they travel. */
    void (*load)(const frl_request_t *request, uint8_t *wire);
} write_t;

/* How many of the request's registers or bits one address holds. */
static unsigned per_address(const frl_request_t *request)
{
    return 1U << frl_request_shift_(request);
}

static bool is_single(const frl_request_t *request)
{
    return request->write_form == FRL_WRITE_SINGLE ||
           (request->write_form == FRL_WRITE_AUTO && request->count == per_address(request));
}

/* What function 5 or 6 sends for the next coil or register. */
static uint16_t next_value(const frl_request_t *request, const uint8_t *wire)
{
    const size_t done = request->done;
    if (request->table == FRL_COILS) {
        return frl_get_bit(wire, done) ? FRL_COIL_ON_ : 0U;
    }
    return frl_get_u16(wire + 2U * done);
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    uint8_t *wire = pdu + DATA_AT;
    ((const write_t *)request->operation)->load(request, wire);

    const size_t size = frl_wire_size_(request->table, request->count);
    unsigned function = FRL_FC_WRITE_REGISTERS;
    pdu[DATA_AT - 1U] = (uint8_t)size;
    if (request->table == FRL_COILS) {
        const size_t spare_bits = 8U * size - request->count;
        wire[size - 1U] = (uint8_t)(wire[size - 1U] & 0xFFU >> spare_bits);
        function = FRL_FC_WRITE_COILS;
    }
    size_t length = DATA_AT + size;
    request->extra[0] =
        (uint16_t)(request->address + (request->done >> frl_request_shift_(request)));
    request->extra[1] = (uint16_t)(request->count >> frl_request_shift_(request));
    if (is_single(request)) {
        function -= FRL_FC_WRITE_COILS - FRL_FC_WRITE_COIL; /* 15 to 5, or 16 to 6 */
        length = FRL_TWO_WORDS_;
        request->extra[1] = next_value(request, wire);
        if (per_address(request) > 1U) {
            request->extra[2] = frl_get_u16(wire + (size_t)2 * request->done + 2U);
            frl_put_u16(pdu + length, request->extra[2]);
            length += 2U;
        }
    }
    frl_put_two_words_(pdu, function, request->extra[0], request->extra[1]);
    return length;
}

static frl_status_t check_echo(const frl_request_t *request, const uint8_t *pdu, size_t length)
{
    if (is_single(request) && per_address(request) > 1U) {
        if (length != FRL_TWO_WORDS_ + 2U) {
            return FRL_ERR_LENGTH;
        }
        length = FRL_TWO_WORDS_;
        if (frl_get_u16(pdu + length) != request->extra[2]) {
            return FRL_ERR_REPLY;
        }
    }
    return frl_check_two_words_(pdu, length, request->extra[0], request->extra[1]);
}

static frl_status_t accept(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const frl_status_t status = pdu != NULL ? check_echo(request, pdu, length) : FRL_OK;
    if (status != FRL_OK) {
        return status;
    }
    request->done =
        is_single(request) ? (uint16_t)(request->done + per_address(request)) : request->count;
    return request->done < request->count ? FRL_PENDING : FRL_OK;
}

static frl_request_t *prepare(frl_request_t *request, uint8_t unit, frl_table_t table,
                              uint16_t address, uint32_t count, const write_t *write,
                              const void *source)
{
    const bool is_valid = source != NULL && (table == FRL_COILS || table == FRL_HOLDING) &&
                          count <= frl_write_limit_(table) && frl_is_range_(address, count);
    frl_request_reset_(request, unit, 0, is_valid ? &write->operation : NULL);
    request->table = (uint8_t)table;
    request->address = address;
    request->count = (uint16_t)count;
    request->source = source;
    return request;
}

static void load_wire(const frl_request_t *request, uint8_t *wire)
{
    frl_copy_(wire, request->source, frl_wire_size_(request->table, request->count));
}

frl_request_t *frl_prepare_write(frl_request_t *request, uint8_t unit, frl_table_t table,
                                 uint16_t address, uint16_t count, const uint8_t *wire)
{
    static const write_t write = {{build, accept, FRL_REPLY_UNLESS_BROADCAST_}, load_wire};
    return prepare(request, unit, table, address, count, &write, wire);
}

static void load_registers(const frl_request_t *request, uint8_t *wire)
{
    frl_registers_to_wire_(wire, request->source, request->count);
}

frl_request_t *frl_prepare_write_registers(frl_request_t *request, uint8_t unit, uint16_t address,
                                           uint16_t count, const uint16_t *registers)
{
    static const write_t write = {{build, accept, FRL_REPLY_UNLESS_BROADCAST_}, load_registers};
    return prepare(request, unit, FRL_HOLDING, address, count, &write, registers);
}

static void load_values(const frl_request_t *request, uint8_t *wire)
{
    const frl_type_t type = (frl_type_t)request->type;
    const uint8_t *variable = request->source;
    for (size_t at = 0; at < request->count; at += FRL_TYPE_REGISTERS(type)) {
        if (type == FRL_TYPE_BIT) {
            frl_put_bit(wire, at, *(const bool *)variable);
        } else {
            frl_value_encode(wire + 2U * at, variable, type, (frl_order_t)request->order);
        }
        variable += frl_type_size_(type);
    }
}

frl_request_t *frl_prepare_write_values(frl_request_t *request, uint8_t unit, uint16_t address,
                                        uint16_t count, frl_type_t type, frl_order_t order,
                                        const void *values)
{
    static const write_t write = {{build, accept, FRL_REPLY_UNLESS_BROADCAST_}, load_values};
    const bool is_valid = (unsigned)type <= FRL_TYPE_TEXT && (unsigned)order <= FRL_DCBA &&
                          type != FRL_TYPE_U8_HIGH && type != FRL_TYPE_U8_LOW;
    prepare(request, unit, type == FRL_TYPE_BIT ? FRL_COILS : FRL_HOLDING, address,
            (uint32_t)count << frl_type_shift_(type), &write, is_valid ? values : NULL);
    request->type = (uint8_t)type;
    request->order = (uint8_t)order;
    return request;
}
