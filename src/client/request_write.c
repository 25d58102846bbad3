/* Requests with functions 5, 6, 15 and 16. `extra` keeps the bytes that the reply echoes. */
#include "../core/core_internal.h"
#include "../map/map_internal.h"
#include "operation.h"

#define VALUE_AT 3U /* or the count */
#define DATA_AT 6U

/* The operation, with how the caller holds the data. */
typedef struct {
    struct frl_operation_ operation;
    /* Writes all of the request's registers or bits as they travel. */
    void (*load)(const frl_request_t *request, uint8_t *wire);
} write_t;

static bool is_single(const frl_request_t *request)
{
    return request->write_form == FRL_WRITE_SINGLE ||
           (request->write_form == FRL_WRITE_AUTO &&
            request->count >> frl_request_shift_(request) == 1U);
}

/* Function 5 or 6, with the next coil or the next address's registers. */
static size_t put_single(const frl_request_t *request, uint8_t *pdu)
{
    const uint8_t *wire = pdu + DATA_AT;
    const size_t size = (size_t)2 << frl_request_shift_(request);
    if (request->table == FRL_COILS) {
        pdu[0] = FRL_FC_WRITE_COIL;
        frl_put_u16(pdu + VALUE_AT, frl_get_bit(wire, request->done) ? FRL_COIL_ON_ : 0U);
    } else {
        pdu[0] = FRL_FC_WRITE_REGISTER;
        frl_copy_(pdu + VALUE_AT, wire + (size_t)2 * request->done, size);
    }
    return VALUE_AT + size;
}

/* Function 15 or 16, with all the data. */
static size_t put_multiple(const frl_request_t *request, uint8_t *pdu)
{
    const size_t size = frl_wire_size_(request->table, request->count);
    pdu[0] = FRL_FC_WRITE_REGISTERS;
    frl_put_u16(pdu + VALUE_AT, (uint16_t)(request->count >> frl_request_shift_(request)));
    pdu[DATA_AT - 1U] = (uint8_t)size;
    if (request->table == FRL_COILS) {
        const size_t spare_bits = 8U * size - request->count;
        uint8_t *last = &pdu[DATA_AT + size - 1U];
        pdu[0] = FRL_FC_WRITE_COILS;
        *last = (uint8_t)(*last & 0xFFU >> spare_bits);
    }
    return DATA_AT + size;
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    ((const write_t *)request->operation)->load(request, pdu + DATA_AT);
    frl_put_u16(pdu + 1,
                (uint16_t)(request->address + (request->done >> frl_request_shift_(request))));
    const size_t length =
        is_single(request) ? put_single(request, pdu) : put_multiple(request, pdu);
    frl_copy_(request->extra, pdu + 1, sizeof request->extra);
    return length;
}

static frl_status_t accept(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    size_t done = request->count;
    size_t echo_length = FRL_TWO_WORDS_;
    if (request->function < FRL_FC_WRITE_COILS) {
        const unsigned shift = frl_request_shift_(request);
        done = request->done + (1U << shift);
        echo_length += (size_t)2 * shift;
    }
    if (pdu != NULL) {
        if (length != echo_length) {
            return FRL_ERR_LENGTH;
        }
        const uint8_t *sent = (const uint8_t *)request->extra;
        for (size_t at = 1; at < length; at++) {
            if (pdu[at] != sent[at - 1U]) {
                return FRL_ERR_REPLY;
            }
        }
    }
    request->done = (uint16_t)done;
    return done < request->count ? FRL_PENDING : FRL_OK;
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
