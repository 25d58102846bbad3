/* A station's cyclic data as text, and outputs from text. */
#include "gsdfile.h"
#include "mapfile_support.h"

#include <ferrule/modbus.h>

#include <string.h>

static size_t list_points(const gsd_station_t *station, gsd_value_t *values)
{
    size_t count = 0;
    for (const gsd_point_t *point = station->points; point != NULL; point = point->next, count++) {
        if (values != NULL) {
            values[count] = (gsd_value_t){.is_output = point->is_output,
                                          .span = {point->offset, point->size},
                                          .point = point};
            (void)snprintf(values[count].name, GSD_NAME_SIZE, "%s", point->name);
        }
    }
    return count;
}

size_t gsd_list_values(const gsd_station_t *station, gsd_value_t *values)
{
    if (station->points != NULL) {
        return list_points(station, values);
    }
    size_t count = 0;
    for (size_t i = 0; i < 2U * station->slot_count; i++) {
        const gsd_slot_t *slot = &station->slots[i / 2U];
        const bool is_output = i % 2U == 1U;
        const gsd_span_t span = is_output ? slot->outputs : slot->inputs;
        if (span.length > 0U && values != NULL) {
            values[count] = (gsd_value_t){.is_output = is_output, .span = span, .slot = slot};
            (void)snprintf(values[count].name, GSD_NAME_SIZE, "%u: %s", (uint16_t)slot->number,
                           slot->module->name);
        }
        count += span.length > 0U ? 1U : 0U;
    }
    return count;
}

bool gsd_is_good(const gsd_value_t *value, const uint8_t *inputs)
{
    const gsd_point_t *point = value->point;
    return point == NULL || frl_get_bit(inputs + point->valid_offset, point->valid_bit);
}

/* ---- Points. The map file library works on registers, so their bytes are put into some. ---- */

/* A number of one byte lies in the low half of its register; all else starts in the high half. */
static size_t first_half(const gsd_point_t *point)
{
    return point->size == 1U && point->format.type != FRL_TYPE_TEXT ? 1U : 0U;
}

static unsigned shift_of(size_t half)
{
    return half % 2U == 0U ? 8U : 0U;
}

static void to_registers(uint16_t registers[MAPFILE_MAX_REGISTERS], const gsd_point_t *point,
                         const uint8_t *data)
{
    memset(registers, 0, MAPFILE_MAX_REGISTERS * sizeof *registers);
    for (size_t i = 0, half = first_half(point); i < point->size; i++, half++) {
        registers[half / 2U] |= (uint16_t)(data[point->offset + i] << shift_of(half));
    }
}

static bool set_point(const gsd_point_t *point, uint8_t *outputs, const char *text,
                      mapfile_error_t *error)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS];
    to_registers(registers, point, outputs);
    if (!mapfile_parse_value(registers, &point->format, text, error)) {
        return FAIL(error, "%s: %s", point->name, error->message);
    }
    for (size_t i = 0, half = first_half(point); i < point->size; i++, half++) {
        outputs[point->offset + i] = (uint8_t)(registers[half / 2U] >> shift_of(half));
    }
    return true;
}

static bool is_spelt_as(const char *assignment, const char *name)
{
    const size_t length = strlen(name);
    return strncmp(assignment, name, length) == 0 &&
           *gsd_after_name(assignment + length, "") == '=';
}

/* Letter case counts only where it tells points apart. */
static bool has_exact_name(const gsd_station_t *station, const char *assignment)
{
    const gsd_point_t *point = station->points;
    while (point != NULL && !is_spelt_as(assignment, point->name)) {
        point = point->next;
    }
    return point != NULL;
}

static bool set_named_point(const gsd_station_t *station, uint8_t *outputs, const char *assignment,
                            mapfile_error_t *error)
{
    const gsd_point_t *found = NULL;
    const char *text = NULL;
    const bool is_exact = has_exact_name(station, assignment);
    unsigned likes = 0;
    for (const gsd_point_t *point = station->points; point != NULL; point = point->next) {
        const char *rest = gsd_after_name(assignment, point->name);
        if (rest != NULL && *rest == '=' && (point->is_output || likes == 0U) &&
            (!is_exact || is_spelt_as(assignment, point->name))) {
            found = point;
            text = gsd_after_name(rest + 1, "");
            likes += point->is_output ? 1U : 0U;
        }
    }
    if (found == NULL) {
        return FAIL(error, QUOTED " is not NAME=VALUE for a point of this station", assignment);
    }
    if (likes != 1U) {
        return FAIL(error, QUOTED " %s", found->name,
                    likes == 0U ? "is an input" : "names several outputs: set them by their slots");
    }
    return set_point(found, outputs, text, error);
}

/* ---- Slots ---- */

static size_t item_size(const gsd_slot_t *slot)
{
    return slot->has_words ? 2U : 1U;
}

static const char *slot_text(char out[GSD_VALUE_SIZE], const gsd_value_t *value,
                             const uint8_t *data, bool as_json)
{
    const size_t size = item_size(value->slot);
    size_t used = (size_t)snprintf(out, GSD_VALUE_SIZE, "%s", as_json ? "[" : "");
    for (size_t at = 0; at < value->span.length; at += size) {
        const uint8_t *item = data + value->span.offset + at;
        used += (size_t)snprintf(out + used, GSD_VALUE_SIZE - used, "%s%u", at > 0U ? "," : "",
                                 size == 2U ? frl_get_u16(item) : item[0]);
    }
    (void)snprintf(out + used, GSD_VALUE_SIZE - used, "%s", as_json ? "]" : "");
    return out;
}

const char *gsd_value_text(char out[GSD_VALUE_SIZE], const gsd_value_t *value, const uint8_t *data,
                           bool as_json)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS];
    if (value->point == NULL) {
        return slot_text(out, value, data, as_json);
    }
    to_registers(registers, value->point, data);
    return (as_json ? mapfile_value_json : mapfile_value_text)(out, &value->point->format,
                                                               registers);
}

/* Reads exactly `count` numbers with commas between them, each of `size` bytes. */
static bool parse_items(uint8_t *bytes, const char *text, size_t count, size_t size)
{
    const int64_t values = INT64_C(1) << 8U * size;
    for (size_t i = 0; i < count; i++) {
        int64_t number = 0;
        text = gsd_after_name(text, i > 0U ? "," : "");
        if (text == NULL || !gsd_take_number(&text, &number) || number < -values / 2 ||
            number >= values) {
            return false;
        }
        bytes[size * i] = (uint8_t)((uint64_t)number >> 8U);
        bytes[size * i + size - 1U] = (uint8_t)number;
    }
    return *gsd_after_name(text, "") == '\0';
}

/* `rest` follows the slot's number. */
static bool set_slot(const gsd_slot_t *slot, uint8_t *outputs, const char *rest,
                     mapfile_error_t *error)
{
    const size_t size = item_size(slot);
    const unsigned items = (unsigned)(slot->outputs.length / size);
    const bool is_one = *rest == '.';
    uint8_t bytes[FRL_DP_MAX_DATA];
    int64_t index = 0;
    if (items == 0U) {
        return FAIL(error, "slot %u has no outputs", (unsigned)slot->number);
    }
    rest += is_one ? 1 : 0;
    const bool has_place =
        !is_one || (gsd_take_number(&rest, &index) && index >= 0 && index < items);
    const size_t count = is_one ? 1U : items;
    rest = gsd_after_name(rest, "=");
    if (!has_place || rest == NULL || !parse_items(bytes, rest, count, size)) {
        return FAIL(error,
                    "slot %u takes a list of %u, each a %s; or one of them, as %u.INDEX=N with "
                    "INDEX from 0 to %u",
                    (unsigned)slot->number, items, size == 2U ? "word" : "byte",
                    (unsigned)slot->number, items - 1U);
    }
    memcpy(outputs + slot->outputs.offset + (size_t)index * size, bytes, count * size);
    return true;
}

static bool starts_with_a_point(const gsd_station_t *station, const char *assignment)
{
    for (const gsd_point_t *point = station->points; point != NULL; point = point->next) {
        const char *rest = gsd_after_name(assignment, point->name);
        if (rest != NULL && *rest == '=') {
            return true;
        }
    }
    return false;
}

bool gsd_set_output(const gsd_station_t *station, uint8_t *outputs, const char *assignment,
                    mapfile_error_t *error)
{
    const char *rest = gsd_after_name(assignment, "");
    int64_t number = 0;
    if (!starts_with_a_point(station, assignment) && gsd_take_number(&rest, &number)) {
        for (size_t i = 0; i < station->slot_count; i++) {
            if (station->slots[i].number == number) {
                return set_slot(&station->slots[i], outputs, rest, error);
            }
        }
    }
    return station->points != NULL
               ? set_named_point(station, outputs, assignment, error)
               : FAIL(error, QUOTED " is not SLOT=N,N,... for a slot of this station", assignment);
}
