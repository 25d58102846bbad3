#include "addresses.h"

#include "lists.h"
#include "points.h"
#include "program.h"
#include "values.h"

#include <stdlib.h>
#include <string.h>

#define MAX_RANGE_TEXT 128
#define BITS_IN_A_REGISTER 16U
#define TABLE_SIZE 0x10000U

static frl_address_t address_from(const settings_t *settings, const char *text)
{
    frl_address_t address;
    if (frl_address_parse(&address, text) != FRL_OK) {
        char advice[FRL_ADDRESS_ADVICE_SIZE];
        settings_refuse_short_options(settings);
        program_misused("address '%s': %s", text, frl_address_advice(text, advice, sizeof advice));
    }
    return address;
}

static frl_notation_t notation_of(const char *address)
{
    if (strchr(address, ':') != NULL) {
        return strpbrk(strchr(address, ':'), "xXhH#") != NULL ? FRL_NOTATION_HEX
                                                              : FRL_NOTATION_WIRE;
    }
    return strspn(address, "0123456789") == 6 ? FRL_NOTATION_LONG_REFERENCE
                                              : FRL_NOTATION_REFERENCE;
}

/* The bits of registers follow one another too: after 40001.15 comes 40002.0. */
static size_t place_of(const frl_address_t *address)
{
    return address->has_bit ? address->address * BITS_IN_A_REGISTER + address->bit
                            : address->address;
}

/* In holding:0..9 the end is a wire address of the same table. In holding:40001..40010 too. */
static frl_address_t end_from(const settings_t *settings, const char *first, const char *last)
{
    char text[MAX_RANGE_TEXT];
    if (strchr(first, ':') == NULL || strchr(last, ':') != NULL) {
        return address_from(settings, last);
    }
    snprintf(text, sizeof text, "%.*s:%s", (int)strcspn(first, ":"), first, last);
    return address_from(settings, text);
}

address_range_t addresses_range(const settings_t *settings, const char *text)
{
    const char *dots = strstr(text, "..");
    const char *mark = dots != NULL ? dots : strchr(text, '-');
    char first[MAX_RANGE_TEXT];
    if (mark == NULL || mark == text || strlen(text) >= sizeof first) {
        const frl_address_t only = address_from(settings, text);
        return (address_range_t){.first = only, .last = only, .notation = notation_of(text)};
    }
    snprintf(first, sizeof first, "%.*s", (int)(mark - text), text);
    address_range_t range = {.has_last = true, .notation = notation_of(first)};
    range.first = address_from(settings, first);
    range.last = end_from(settings, first, mark + (dots != NULL ? 2 : 1));
    if (range.first.table != range.last.table || range.first.has_bit != range.last.has_bit) {
        program_misused("the range '%s' must have the same kind of address at both ends", text);
    }
    if (place_of(&range.last) < place_of(&range.first)) {
        program_misused("the range '%s' runs backwards", text);
    }
    return range;
}

static mapfile_point_t point_at(const settings_t *settings, const frl_address_t *address)
{
    const char *order = points_in_all_orders(settings) ? NULL : settings->order;
    const bool is_whole_register = address->table >= FRL_HOLDING && !address->has_bit;
    const char *type = settings->type == NULL && settings->wide_registers && is_whole_register
                           ? "u32"
                           : settings->type;
    mapfile_point_t point = {.unit = "", .address = *address, .device = points_device(settings)};
    mapfile_error_t error;
    if (!mapfile_parse_format(&point.format, address, type, order, settings->scale, &error)) {
        program_misused("%s", error.message);
    }
    return point;
}

/* Adds the values of one address or range to the map, or only counts them if it has no room yet. */
static void add_values(mapfile_t *map, const settings_t *settings, const char *text, size_t count)
{
    const address_range_t range = addresses_range(settings, text);
    mapfile_point_t point = point_at(settings, &range.first);
    const size_t step =
        range.first.has_bit ? value_bits(&point.format) : points_addresses(settings, &point.format);
    const size_t first = place_of(&range.first);
    const size_t places = range.first.has_bit ? BITS_IN_A_REGISTER : 1U; /* in one address */
    if (range.has_last && settings->count != 0) {
        program_misused("--count does not go with the range '%s', which has its own end", text);
    }
    count = range.has_last ? (place_of(&range.last) - first) / step + 1U : count;
    if (first + count * step > TABLE_SIZE * places) {
        program_misused("%zu values from %s run past the last address, 65535", count, text);
    }
    char *names = map->points != NULL ? program_allocate(count, FRL_ADDRESS_SIZE) : NULL;
    for (size_t i = 0; i < count && names != NULL; i++) {
        point.address.address = (uint16_t)((first + i * step) / places);
        if (point.address.has_bit) {
            point.address.bit = point.format.bit = (uint8_t)((first + i * step) % places);
            if (point.address.bit + step > places) {
                program_misused("value %zu from %s would run past the end of a register", i + 1,
                                text);
            }
        }
        point.name = frl_address_format(&point.address, range.notation,
                                        names + i * FRL_ADDRESS_SIZE, FRL_ADDRESS_SIZE);
        map->points[map->count + i] = point;
    }
    map->count += count;
    if (map->count > MAPFILE_MAX_POINTS) {
        program_misused("the addresses come to more than %lu values", MAPFILE_MAX_POINTS);
    }
}

static void add_all(mapfile_t *map, const settings_t *settings, char *const *texts,
                    size_t text_count, size_t count)
{
    map->count = 0;
    for (size_t i = 0; i < text_count; i++) {
        const list_t list = list_split("an argument", texts[i], strlen(texts[i]));
        for (size_t item = 0; item < list.count; item++) {
            add_values(map, settings, list.items[item], count);
        }
    }
}

static int compare_addresses(const void *left, const void *right)
{
    const frl_address_t *a = &(*(const mapfile_point_t *const *)left)->address;
    const frl_address_t *b = &(*(const mapfile_point_t *const *)right)->address;
    return a->table != b->table ? (int)a->table - (int)b->table : a->address - b->address;
}

const mapfile_t *addresses_to_map(const settings_t *settings, char *const *texts, size_t text_count,
                                  size_t count)
{
    mapfile_t *map = program_allocate(1, sizeof *map);
    add_all(map, settings, texts, text_count, count);
    map->points = program_allocate(map->count, sizeof(mapfile_point_t));
    map->by_address = program_allocate(map->count, sizeof(mapfile_point_t *));
    add_all(map, settings, texts, text_count, count);
    for (size_t i = 0; i < map->count; i++) {
        map->by_address[i] = &map->points[i];
    }
    qsort((void *)map->by_address, map->count, sizeof(mapfile_point_t *), compare_addresses);
    return map;
}
