#include "broadcast_slice.h"

#define COUNT_AT 3U
#define BYTE_COUNT_AT 5U
#define DATA_AT 6U
#define TABLE_SIZE 0x10000U

typedef struct {
    frl_table_t table;
    size_t address;
    size_t count;
    const uint8_t *data;
} write_t;

/* Returns false if it is malformed. */
static bool parse_write(const frl_call_t *call, write_t *write)
{
    if (call->length <= DATA_AT) {
        return false;
    }
    const bool is_coils = call->pdu[0] == FRL_FC_WRITE_COILS;
    *write = (write_t){.table = is_coils ? FRL_COILS : FRL_HOLDING,
                       .address = frl_get_u16(call->pdu + 1),
                       .count = frl_get_u16(call->pdu + COUNT_AT),
                       .data = call->pdu + DATA_AT};
    const size_t size = is_coils ? (write->count + 7U) / 8U : write->count * 2U;
    return call->pdu[BYTE_COUNT_AT] == size && call->length == DATA_AT + size &&
           write->count <= FRL_MAX_WRITE_BITS && write->address + write->count <= TABLE_SIZE;
}

static frl_exception_t write_run(const frl_map_t *map, const write_t *write, size_t first,
                                 size_t count)
{
    uint8_t bits[FRL_MAX_WRITE_BITS / 8] = {0};
    for (size_t i = 0; write->table == FRL_COILS && i < count; i++) {
        frl_put_bit(bits, i, frl_get_bit(write->data, first + i));
    }
    return frl_map_write(map, write->table, (uint16_t)(write->address + first), (uint16_t)count,
                         write->table == FRL_COILS ? bits : write->data + 2U * first);
}

static frl_exception_t serve_slices(frl_call_t *call)
{
    const frl_map_t *map = &call->config->map;
    frl_exception_t exception = FRL_EX_ADDRESS; /* for the diagnostics; nothing is sent */
    write_t write;
    if (!call->is_broadcast || !parse_write(call, &write)) {
        return frl_serve_write(call);
    }
    for (size_t first = 0, end = 0; first < write.count; first = ++end) {
        while (end < write.count &&
               frl_map_find(map, write.table, (uint16_t)(write.address + end)) != NULL) {
            end++;
        }
        if (end > first) {
            exception = write_run(map, &write, first, end - first);
        }
    }
    return exception;
}

static const frl_function_t list[] = {
    {.code = FRL_FC_WRITE_COILS, .runs_on_broadcast = true, .handler = serve_slices},
    {.code = FRL_FC_WRITE_REGISTERS, .runs_on_broadcast = true, .handler = serve_slices},
};
const frl_functions_t slicing_functions = FRL_FUNCTIONS(list, .base = &frl_all_functions);
