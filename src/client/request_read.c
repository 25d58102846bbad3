/* Requests with functions 1-4. `count` and `done` are in registers or bits, `width` to a value. */
#include "../core/core_internal.h"
#include "../map/map_internal.h"
#include "operation.h"

/* The operation, with how the caller wants the data. */
typedef struct {
    struct frl_operation_ operation;
    void (*store)(const frl_request_t *request, const uint8_t *wire, size_t count);
} read_t;

static size_t part_count(const frl_request_t *request)
{
    const unsigned shift = frl_request_shift_(request);
    const size_t step = request->width > 1U ? request->width : (size_t)1 << shift;
    size_t limit = frl_read_limit_(request->table);
    if (frl_is_within_(request->max_count, limit >> shift)) {
        limit = (size_t)request->max_count << shift;
    }
    const size_t whole_values = limit & ~(step - 1U);
    return frl_fewer_((size_t)request->count - request->done,
                      whole_values > 0U ? whole_values : step);
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    const unsigned shift = frl_request_shift_(request);
    return frl_put_two_words_(pdu, request->table,
                              request->address + ((unsigned)request->done >> shift),
                              (unsigned)part_count(request) >> shift);
}

static frl_status_t accept(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    const size_t count = part_count(request);
    const frl_status_t status =
        frl_check_data_(request, pdu, length, frl_wire_size_(request->table, count));
    if (status != FRL_OK) {
        return status;
    }
    ((const read_t *)request->operation)->store(request, pdu + 2, count);
    request->done = (uint16_t)(request->done + count);
    return request->done < request->count ? FRL_PENDING : FRL_OK;
}

static frl_request_t *prepare(frl_request_t *request, uint8_t unit, frl_table_t table,
                              uint16_t address, uint32_t count, const read_t *read, void *target)
{
    const bool is_valid = target != NULL && frl_is_within_((size_t)table, FRL_INPUT) &&
                          count <= UINT16_MAX && frl_is_range_(address, count);
    frl_request_reset_(request, unit, 0, is_valid ? &read->operation : NULL);
    request->table = (uint8_t)table;
    request->width = 1;
    request->address = address;
    request->count = (uint16_t)count;
    request->target = target;
    return request;
}

/* Appends to `done` bits, and leaves the spare ones 0. It may read one byte past the bits. */
static void append_bits(uint8_t *target, size_t done, const uint8_t *wire, size_t count)
{
    const unsigned shift = (unsigned)(done % 8U);
    size_t left = shift + count;
    target += done / 8U;
    unsigned bits = shift > 0U ? *target : 0U;
    for (;;) {
        bits |= (unsigned)*wire++ << shift;
        if (left <= 8U) {
            break;
        }
        *target++ = (uint8_t)bits;
        bits >>= 8;
        left -= 8U;
    }
    *target = (uint8_t)(bits & ((1U << left) - 1U));
}

static void store_wire(const frl_request_t *request, const uint8_t *wire, size_t count)
{
    if (frl_is_bit_table_(request->table)) {
        append_bits(request->target, request->done, wire, count);
    } else {
        frl_copy_((uint8_t *)request->target + (size_t)2 * request->done, wire, 2U * count);
    }
}

frl_request_t *frl_prepare_read(frl_request_t *request, uint8_t unit, frl_table_t table,
                                uint16_t address, uint16_t count, uint8_t *wire)
{
    static const read_t read = {{build, accept, FRL_REPLY_NEEDED_}, store_wire};
    return prepare(request, unit, table, address, count, &read, wire);
}

static void store_registers(const frl_request_t *request, const uint8_t *wire, size_t count)
{
    frl_registers_from_wire_((uint16_t *)request->target + request->done, wire, count);
}

frl_request_t *frl_prepare_read_registers(frl_request_t *request, uint8_t unit, frl_table_t table,
                                          uint16_t address, uint16_t count, uint16_t *registers)
{
    static const read_t read = {{build, accept, FRL_REPLY_NEEDED_}, store_registers};
    return prepare(request, unit, table, address, count, &read,
                   frl_is_bit_table_(table) ? NULL : registers);
}

static void store_values(const frl_request_t *request, const uint8_t *wire, size_t count)
{
    const frl_type_t type = (frl_type_t)request->type;
    const size_t size = frl_type_size_(type);
    uint8_t *variable =
        (uint8_t *)request->target + ((size_t)request->done >> frl_type_shift_(type)) * size;
    for (size_t at = 0; at < count; at += request->width, variable += size) {
        if (type == FRL_TYPE_BIT) {
            *(bool *)variable = frl_get_bit(wire, at);
        } else {
            frl_value_decode(variable, wire + 2U * at, type, (frl_order_t)request->order);
        }
    }
}

frl_request_t *frl_prepare_read_values(frl_request_t *request, uint8_t unit, frl_table_t table,
                                       uint16_t address, uint16_t count, frl_type_t type,
                                       frl_order_t order, void *values)
{
    static const read_t read = {{build, accept, FRL_REPLY_NEEDED_}, store_values};
    const bool is_valid = (unsigned)type <= FRL_TYPE_TEXT && (unsigned)order <= FRL_DCBA &&
                          frl_is_bit_table_(table) == (type == FRL_TYPE_BIT);
    prepare(request, unit, table, address, (uint32_t)count << frl_type_shift_(type), &read,
            is_valid ? values : NULL);
    request->width = (uint8_t)FRL_TYPE_REGISTERS(type);
    request->type = (uint8_t)type;
    request->order = (uint8_t)order;
    return request;
}
