/* Scattered points as one block of registers. Nothing is stored: a read collects its points from
 * the concentrator's polls. */
#include "mapped_parts.h"

/* The bytes of the block that a client has asked for. */
typedef struct {
    uint32_t first;
    uint32_t end;
    uint8_t *bytes; /* NULL: only find out whether they can be given */
} window_t;

static bool has_byte(const window_t *window, uint32_t byte)
{
    return byte >= window->first && byte < window->end;
}

static bool fetch(const frl_dense_block_t *block, const frl_dp_point_t *point, uint8_t *value)
{
    const frl_point_t range = frl_range_of_(point);
    const frl_concentrator_poll_t *poll = frl_concentrator_find_(block->concentrator, &range);
    uint8_t bit = 0;

    return poll != NULL && frl_poll_valid_ms_(block->concentrator, poll) > 0U &&
           frl_point_from_wire_(point, (frl_order_t)point->order,
                                frl_poll_wire_(poll, point->address, &bit), value);
}

/* A value that is not valid is zero, and is given only to a client that sees its valid bit too. */
static frl_exception_t add_point(const frl_dense_block_t *block, size_t index,
                                 const window_t *window)
{
    const frl_dp_point_t *point = &block->list->points[index];
    const frl_dp_place_t *place = &block->list->places[index];
    const uint32_t size = (uint32_t)frl_point_size_(point);
    const bool wants_value = place->byte < window->end && place->byte + size > window->first;
    const bool wants_valid_bit = has_byte(window, place->valid_byte);
    uint8_t value[FRL_POINT_MAX_SIZE_];

    if (point->is_output || !(wants_value || wants_valid_bit)) {
        return FRL_EX_NONE;
    }
    if (wants_value && !(has_byte(window, place->byte) && place->byte + size <= window->end)) {
        return FRL_EX_ADDRESS; /* two reads could tear it */
    }
    if (!fetch(block, point, value)) {
        return wants_valid_bit ? FRL_EX_NONE : FRL_EX_GATEWAY_TARGET;
    }
    if (window->bytes == NULL) {
        return FRL_EX_NONE;
    }
    if (wants_valid_bit) {
        frl_put_bit(window->bytes + (place->valid_byte - window->first), place->valid_bit, true);
    }
    if (wants_value && point->type == FRL_TYPE_BIT) {
        frl_put_bit(window->bytes + (place->byte - window->first), place->bit, value[0] != 0U);
    } else if (wants_value) {
        memcpy(window->bytes + (place->byte - window->first), value, (size_t)size);
    }
    return FRL_EX_NONE;
}

static frl_exception_t add_points(const frl_dense_block_t *block, const window_t *window)
{
    frl_exception_t exception = FRL_EX_NONE;

    for (size_t i = 0; i < block->list->count && exception == FRL_EX_NONE; i++) {
        exception = add_point(block, i, window);
    }
    return exception;
}

static frl_exception_t read_block(const void *owner, uint16_t address, uint16_t count,
                                  uint8_t *wire)
{
    const frl_dense_block_t *block = owner;
    window_t window = {2U * (uint32_t)address, 2U * ((uint32_t)address + count), NULL};
    const frl_exception_t exception =
        window.end > block->placing.input_size + 1U ? FRL_EX_ADDRESS : add_points(block, &window);

    if (exception != FRL_EX_NONE) {
        return exception;
    }
    window.bytes = wire;
    memset(wire, 0, (size_t)2 * count);
    return add_points(block, &window);
}

frl_status_t frl_dense_block_init(frl_dense_block_t *block, const frl_dp_points_t *list)
{
    frl_zero_(block, sizeof *block);
    block->list = list;
    return frl_place_within_(&block->placing, list, FRL_DENSE_BLOCK_MAX_SIZE);
}

frl_status_t frl_dense_block_serve(frl_dense_block_t *block, frl_concentrator_t *concentrator,
                                   uint8_t unit)
{
    static const struct frl_own_unit_ own_unit = {read_block};

    if (frl_bridge_route_(concentrator->bridge.config, unit) == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    for (size_t i = 0; i < block->list->count; i++) {
        const frl_dp_point_t *point = &block->list->points[i];
        const frl_point_t range = frl_range_of_(point);
        if (point->unit == unit ||
            (!point->is_output && frl_concentrator_find_(concentrator, &range) == NULL)) {
            return frl_placing_refuse_(&block->placing, FRL_ERR_ARGUMENT, i,
                                       "it is on the block's own unit, or is not polled");
        }
    }
    block->concentrator = concentrator;
    concentrator->own_unit = &own_unit;
    concentrator->own_unit_id = unit;
    concentrator->owner = block;
    return FRL_OK;
}
