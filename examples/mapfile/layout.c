/* Points by address: their order, their overlaps, and the blocks that they make. */
#include "mapfile_index.h"
#include "mapfile_integer.h"

#include <stdlib.h>

#define FIRST_POINTS 64U
#define KEY_BYTES 6U
#define MAX_NESTING 17U /* a word, and a part of each width inside it */

bool mapfile_add_point_(mapfile_t *map, size_t *capacity, const mapfile_point_t *point,
                        mapfile_error_t *error)
{
    if (map->count == MAPFILE_MAX_POINTS) {
        return FAIL(error, "a map holds at most %lu points: split the file", MAPFILE_MAX_POINTS);
    }
    if (map->count == *capacity) {
        const size_t larger = map->count > 0 ? 2 * map->count : FIRST_POINTS;
        mapfile_point_t *points = realloc(map->points, larger * sizeof *points);
        if (points == NULL) {
            return FAIL_FOR_MEMORY(error);
        }
        map->points = points;
        *capacity = larger;
    }
    map->points[map->count++] = *point;
    return true;
}

/* Every bit of every table of every device has a number, and a point takes a run of them. */
static uint32_t first_bit(const mapfile_point_t *point)
{
    const uint32_t table =
        (uint32_t)point->device * 4U + (uint32_t)(point->address.table - FRL_COILS);
    return table << 20 | (uint32_t)point->address.address << 4 | mapfile_shift_(&point->format);
}

static uint32_t end_bit(const mapfile_point_t *point)
{
    return first_bit(point) + mapfile_bits_(&point->format) / (point->is_wide ? 2U : 1U);
}

/* Of points that start at the same bit, the widest comes first. */
static size_t key_byte(const mapfile_point_t *point, unsigned shift)
{
    const uint64_t key =
        (uint64_t)first_bit(point) << 16 | (0xFFFFU - mapfile_bits_(&point->format));
    return key >> shift & UINT8_MAX;
}

/* One pass of a radix sort, which is linear and keeps equal points in the order of the file. */
static void sort_by_byte(const mapfile_point_t **to, const mapfile_point_t **from, size_t count,
                         unsigned shift)
{
    size_t starts[UINT8_MAX + 2] = {0};
    for (size_t i = 0; i < count; i++) {
        starts[key_byte(from[i], shift) + 1]++;
    }
    for (size_t i = 1; i <= UINT8_MAX; i++) {
        starts[i] += starts[i - 1];
    }
    for (size_t i = 0; i < count; i++) {
        to[starts[key_byte(from[i], shift)]++] = from[i];
    }
}

bool mapfile_sort_(mapfile_t *map, mapfile_error_t *error)
{
    const mapfile_point_t **sorted = (const mapfile_point_t **)mapfile_allocate_(
        &map->chunks, 2 * map->count * sizeof(mapfile_point_t *));
    if (sorted == NULL) {
        return FAIL_FOR_MEMORY(error);
    }
    for (size_t i = 0; i < map->count; i++) {
        sorted[i] = &map->points[i];
    }
    for (unsigned byte = 0; byte < KEY_BYTES; byte += 2) {
        sort_by_byte(sorted + map->count, sorted, map->count, 8 * byte);
        sort_by_byte(sorted, sorted + map->count, map->count, 8 * byte + 8);
    }
    map->by_address = sorted;
    return true;
}

/* Bit 1 twice is most likely a bit 10 that a spreadsheet has shortened. */
static bool are_both_bit_1(const mapfile_point_t *one, const mapfile_point_t *other)
{
    return mapfile_mask(&one->format) == 1U << 1 && mapfile_mask(&other->format) == 1U << 1;
}

/* Whether `inner`, which starts within `outer`, is another name for it or a named part of it. */
static bool may_nest(const mapfile_point_t *outer, const mapfile_point_t *inner)
{
    if (outer->is_wide != inner->is_wide) {
        return false;
    }
    if (first_bit(outer) == first_bit(inner) && end_bit(outer) == end_bit(inner)) {
        return !are_both_bit_1(outer, inner) &&
               (outer->format.type == FRL_TYPE_TEXT) == (inner->format.type == FRL_TYPE_TEXT);
    }
    return end_bit(inner) <= end_bit(outer) && mapfile_is_part_(&inner->format) &&
           !mapfile_is_float_(outer->format.type) &&
           (outer->format.type != FRL_TYPE_TEXT || !mapfile_is_guarded_(inner));
}

static void describe_overlap(mapfile_overlap_t *overlap)
{
    const mapfile_point_t *outer = overlap->points[0];
    const mapfile_point_t *inner = overlap->points[1];
    const mapfile_point_t *earlier = outer->line < inner->line ? outer : inner;
    const mapfile_point_t *later = earlier == outer ? inner : outer;
    const char *remedy = "correct an address or a type, or delete one of the rows";
    if (are_both_bit_1(outer, inner)) {
        remedy = "if a spreadsheet has cut .10 to .1, write it as holding:0.10";
    }
    char type[MAPFILE_TYPE_SIZE];
    mapfile_set_error_(
        &overlap->error,
        "line %lu: " QUOTED " at %s overlaps " QUOTED " of line %lu (%s at %s): %s%s", later->line,
        later->name, PLACE(&later->address), earlier->name, earlier->line,
        mapfile_type_text(type, &earlier->format), PLACE(&earlier->address), remedy,
        may_nest(outer, inner) ? "; if both are meant, " HOW_TO_DECLARE_FORMAT_2 : "");
}

bool mapfile_nest_(mapfile_t *map, bool allows_nesting, mapfile_overlap_fn on_overlap,
                   void *context)
{
    const mapfile_point_t *around[MAX_NESTING]; /* the points that hold this bit, widest first */
    size_t depth = 0;
    for (size_t i = 0; i < map->count; i++) {
        mapfile_point_t *point = &map->points[map->by_address[i] - map->points];
        while (depth > 0 && end_bit(around[depth - 1]) <= first_bit(point)) {
            depth--;
        }
        point->within = depth > 0 ? around[0] : NULL;
        if (depth > 0 && !(allows_nesting && may_nest(around[depth - 1], point))) {
            mapfile_overlap_t overlap = {.points = {around[depth - 1], point}};
            describe_overlap(&overlap);
            if (!on_overlap(context, &overlap)) {
                return false;
            }
            if (end_bit(point) > end_bit(around[depth - 1])) {
                around[depth - 1] = point;
            }
        } else if (depth == 0 ||
                   (depth < MAX_NESTING &&
                    mapfile_bits_(&point->format) < mapfile_bits_(&around[depth - 1]->format))) {
            around[depth++] = point;
        }
    }
    return true;
}

static bool refuse_overlap(void *error, const mapfile_overlap_t *overlap)
{
    *(mapfile_error_t *)error = overlap->error;
    return false;
}

bool mapfile_arrange_(mapfile_t *map, bool allows_nesting, mapfile_error_t *error)
{
    return mapfile_sort_(map, error) && mapfile_nest_(map, allows_nesting, refuse_overlap, error);
}

/* A part's value comes after its word's, and so replaces those bits. */
static void add_to_group(mapfile_group_t *group, const mapfile_point_t *point)
{
    uint16_t *registers = &group->value[point->address.address - group->points[0]->address.address];
    const unsigned mask = mapfile_mask(&point->format);
    group->count++;
    group->access = point->access == group->access ? group->access : FRL_READ_WRITE;
    for (size_t i = 0; point->value != NULL && i < mapfile_registers(&point->format); i++) {
        registers[i] = (uint16_t)((registers[i] & ~mask) | point->value[i]);
    }
}

bool mapfile_next_group_(mapfile_group_t *group, const mapfile_t *map, uint8_t device, size_t *next)
{
    if (*next == map->count || map->by_address[*next]->device != device) {
        return false;
    }
    const mapfile_point_t *first = map->by_address[*next];
    *group = (mapfile_group_t){.points = &map->by_address[*next],
                               .access = first->access,
                               .registers = mapfile_registers(&first->format)};
    group->is_shared =
        mapfile_is_part_(&first->format) && !mapfile_is_bit_table_(first->address.table);
    if (!group->is_shared && first->format.width == 0) {
        group->format = mapfile_bare_(&first->format);
    }
    const uint32_t last_register = (end_bit(first) - 1U) >> 4;
    do {
        add_to_group(group, map->by_address[(*next)++]);
    } while (*next < map->count && first_bit(map->by_address[*next]) >> 4 <= last_register);
    return true;
}

bool mapfile_is_guarded_(const mapfile_point_t *point)
{
    return point->access != FRL_READ_ONLY && mapfile_has_rules_(&point->format);
}

void mapfile_store_group_(void *variable, const mapfile_group_t *group)
{
    const mapfile_format_t *format = &group->format;
    const bool is_array = format->type == FRL_TYPE_TEXT || format->type == FRL_TYPE_U16;
    for (size_t i = 0; i < (is_array ? group->registers : 1U); i++) {
        frl_value_from_registers((char *)variable + 2 * i, &group->value[i], format->type,
                                 format->order);
    }
}
