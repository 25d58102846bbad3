/* Answers from the polls' data. A value lies within one poll, whose data changes only as a whole,
 * so none can be torn. */
#include "concentrator_parts.h"

#include "../core/core_internal.h"
#include "../map/map_internal.h"

#define DEFAULT_AGE_PERIODS 3U
#define DEFAULT_AGE_MARGIN_MS 3000U /* for the time-outs of other units on the line */

static uint32_t end_of(const frl_concentrator_poll_t *poll)
{
    return (uint32_t)poll->read.address + poll->read.count;
}

static uint32_t fresh_for_ms(const frl_concentrator_t *concentrator,
                             const frl_concentrator_poll_t *poll)
{
    const uint32_t age_ms = concentrator->bridge.clock_ms - poll->read_ms;
    uint32_t max_age_ms = concentrator->config->max_age_ms;

    if (max_age_ms == 0U) {
        max_age_ms = DEFAULT_AGE_PERIODS * poll->read.period_ms + DEFAULT_AGE_MARGIN_MS;
    }
    return poll->has_data && age_ms < max_age_ms ? max_age_ms - age_ms : 0U;
}

bool frl_poll_is_fresh_(const frl_concentrator_t *concentrator, const frl_concentrator_poll_t *poll)
{
    return fresh_for_ms(concentrator, poll) > 0U;
}

uint32_t frl_poll_valid_ms_(const frl_concentrator_t *concentrator,
                            const frl_concentrator_poll_t *poll)
{
    return poll->status == FRL_OK ? fresh_for_ms(concentrator, poll) : 0U;
}

/* The index of the first poll that does not lie wholly before a point. */
static size_t find_poll(const frl_concentrator_t *concentrator, const frl_point_t *point)
{
    size_t low = 0;
    size_t high = concentrator->poll_count;

    while (low < high) {
        const size_t middle = low + (high - low) / 2U;
        const frl_concentrator_poll_t *poll = &concentrator->config->polls[middle];
        const frl_point_t last = {.unit = poll->read.unit,
                                  .table = poll->read.table,
                                  .address = (uint16_t)(end_of(poll) - 1U)};
        if (frl_point_compare(&last, point) < 0) {
            low = middle + 1U;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Whether the polls from `index` on hold all of a range, and fresh. */
static frl_exception_t check_range(const frl_concentrator_t *concentrator, size_t index,
                                   const frl_point_t *range)
{
    frl_exception_t exception = FRL_EX_NONE;

    for (uint32_t at = range->address; at - range->address < range->count; index++) {
        const frl_concentrator_poll_t *poll = &concentrator->config->polls[index];
        if (index == concentrator->poll_count || poll->read.unit != range->unit ||
            poll->read.table != range->table || poll->read.address > at) {
            return FRL_EX_ADDRESS;
        }
        if (!frl_poll_is_fresh_(concentrator, poll)) {
            exception = FRL_EX_GATEWAY_TARGET;
        }
        at = end_of(poll);
    }
    return exception;
}

const frl_concentrator_poll_t *frl_concentrator_find_(const frl_concentrator_t *concentrator,
                                                      const frl_point_t *point)
{
    const size_t index = find_poll(concentrator, point);
    const frl_concentrator_poll_t *poll = &concentrator->config->polls[index];

    return check_range(concentrator, index, point) != FRL_EX_ADDRESS &&
                   (uint32_t)point->address + point->count <= end_of(poll)
               ? poll
               : NULL;
}

const uint8_t *frl_poll_wire_(const frl_concentrator_poll_t *poll, uint16_t address, uint8_t *spare)
{
    const size_t offset = (size_t)address - poll->read.address;

    if (!frl_is_bit_table_(poll->read.table)) {
        return poll->wire + 2U * offset;
    }
    *spare = frl_get_bit(poll->wire, poll->first_bit + offset) ? 1U : 0U;
    return spare;
}

/* From this poll and those that follow, which hold all of the range. */
static void copy_range(const frl_concentrator_poll_t *poll, const frl_point_t *range, uint8_t *wire)
{
    memset(wire, 0, frl_wire_size_(range->table, range->count));
    for (size_t done = 0; done < range->count; poll++) {
        const size_t from = range->address + done - poll->read.address;
        const size_t count = frl_fewer_(range->count - done, poll->read.count - from);
        if (frl_is_bit_table_(range->table)) {
            frl_copy_bits_(wire, done, poll->wire, poll->first_bit + from, count);
        } else {
            memcpy(wire + 2U * done, poll->wire + 2U * from, 2U * count);
        }
        done += count;
    }
}

static bool is_own_unit(const frl_concentrator_t *concentrator, uint8_t unit)
{
    return concentrator->own_unit != NULL && concentrator->own_unit_id == unit;
}

frl_exception_t frl_concentrator_read(const frl_concentrator_t *concentrator, uint8_t unit,
                                      frl_table_t table, uint16_t address, uint16_t count,
                                      uint8_t *wire)
{
    if (is_own_unit(concentrator, unit)) {
        return frl_is_bit_table_(table)
                   ? FRL_EX_ADDRESS
                   : concentrator->own_unit->read(concentrator->owner, address, count, wire);
    }
    const frl_point_t range = {.unit = unit, .table = table, .address = address, .count = count};
    const size_t first = find_poll(concentrator, &range);
    const frl_exception_t exception = check_range(concentrator, first, &range);

    if (exception == FRL_EX_NONE) {
        copy_range(&concentrator->config->polls[first], &range, wire);
    }
    return exception;
}

static frl_point_t range_read_by(uint8_t unit, const uint8_t *pdu)
{
    const frl_point_t range = {.unit = unit,
                               .table = (frl_table_t)pdu[0],
                               .address = frl_get_u16(pdu + 1),
                               .count = frl_get_u16(pdu + 3)};
    return range;
}

frl_exception_t frl_cache_answer_(const frl_bridge_t *bridge, uint8_t unit, uint8_t *pdu,
                                  size_t *length)
{
    const frl_point_t range = range_read_by(unit, pdu);

    pdu[1] = (uint8_t)frl_wire_size_(range.table, range.count);
    *length = 2U + pdu[1];
    return frl_concentrator_read(frl_concentrator_of_(bridge), unit, range.table, range.address,
                                 range.count, pdu + 2);
}

frl_written_t_ frl_written_by_(const frl_bridge_t *bridge, uint8_t unit, const uint8_t *pdu)
{
    const uint8_t function = pdu[0];
    const bool is_one = function == FRL_FC_WRITE_COIL || function == FRL_FC_WRITE_REGISTER ||
                        function == FRL_FC_MASK_WRITE;
    const bool is_many = function == FRL_FC_WRITE_COILS || function == FRL_FC_WRITE_REGISTERS ||
                         function == FRL_FC_READ_WRITE;
    frl_written_t_ written = {unit, frl_bridge_route_(bridge->config, unit) == NULL, FRL_HOLDING, 0,
                              0};

    if (is_one || is_many) {
        const uint8_t *range = function == FRL_FC_READ_WRITE ? pdu + 5 : pdu + 1;
        written.address = frl_get_u16(range);
        written.count = is_one ? 1U : frl_get_u16(range + 2);
    }
    if (function == FRL_FC_WRITE_COIL || function == FRL_FC_WRITE_COILS) {
        written.table = FRL_COILS;
    }
    return written;
}

bool frl_written_touches_(const frl_written_t_ *written, uint8_t unit, frl_table_t table,
                          uint16_t address, uint16_t count)
{
    return (written->is_broadcast || written->unit == unit) && written->table == table &&
           written->count > 0U && address < (uint32_t)written->address + written->count &&
           written->address < (uint32_t)address + count;
}

static frl_exception_t screen_write(const frl_concentrator_config_t *config,
                                    const frl_written_t_ *written)
{
    for (size_t i = 0; i < config->point_count; i++) {
        const frl_point_t *point = &config->points[i];
        if (point->access == FRL_READ_ONLY &&
            frl_written_touches_(written, point->unit, point->table, point->address,
                                 point->count == 0U ? 1U : point->count)) {
            return FRL_EX_ADDRESS;
        }
    }
    return FRL_EX_NONE;
}

frl_exception_t frl_cache_screen_(const frl_bridge_t *bridge, uint8_t unit, const uint8_t *pdu,
                                  bool *is_cached)
{
    const frl_concentrator_t *concentrator = frl_concentrator_of_(bridge);

    if (pdu[0] > FRL_FC_READ_INPUT) {
        const frl_written_t_ written = frl_written_by_(bridge, unit, pdu);
        return is_own_unit(concentrator, unit) ? FRL_EX_FUNCTION
                                               : screen_write(concentrator->config, &written);
    }
    const frl_point_t range = range_read_by(unit, pdu);
    if (!frl_is_within_(range.count, frl_read_limit_(range.table))) {
        return FRL_EX_VALUE;
    }
    *is_cached =
        !concentrator->config->forward_other_reads || is_own_unit(concentrator, unit) ||
        check_range(concentrator, find_poll(concentrator, &range), &range) != FRL_EX_ADDRESS;
    return FRL_EX_NONE;
}
