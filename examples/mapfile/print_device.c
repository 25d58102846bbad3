/* The blocks of a running device as a map file. */
#include "mapfile_index.h"
#include "mapfile_reading.h"

#include <ferrule/blocks.h>

#include <stdlib.h>
#include <string.h>

#define PART_SEPARATOR "; "

static size_t width_of(const frl_block_t *block)
{
    return (size_t)block->last - block->first + 1;
}

static size_t parts_of_name(const frl_block_t *block)
{
    size_t parts = 1;
    for (const char *at = block->name; at != NULL && (at = strstr(at, PART_SEPARATOR)) != NULL;
         at++) {
        parts++;
    }
    return parts;
}

/* Whether a block is one register whose name has a part for each half or flag. */
static bool is_divided(const frl_block_t *block)
{
    return (block->kind_ == frl_kind_halves_ && parts_of_name(block) == 2) ||
           (block->kind_ == frl_kind_flags_ && parts_of_name(block) == 16);
}

static size_t values_in(const frl_block_t *block)
{
    if (is_divided(block)) {
        return parts_of_name(block);
    }
    if (block->kind_ == frl_kind_reserved_) {
        return 0;
    }
    return block->type == FRL_TYPE_TEXT ? 1 : width_of(block) / FRL_TYPE_REGISTERS(block->type);
}

static bool counts_on(const frl_block_t *first, const frl_block_t *block)
{
    return values_in(block) == 0 ||
           (first->name != NULL && block->name != NULL && first->type == block->type &&
            first->table == block->table && strcmp(first->name, block->name) == 0);
}

static mapfile_point_t point_in(const frl_map_t *map, const frl_block_t *block, size_t index)
{
    mapfile_point_t point = {.unit = "", .format.type = (frl_type_t)block->type};
    point.address.table = (frl_table_t)block->table;
    point.address.address = block->first;
    if (!is_divided(block)) {
        point.address.address += (uint16_t)(index * FRL_TYPE_REGISTERS(block->type));
    } else if (block->kind_ == frl_kind_halves_) {
        point.format.type = index == 0 ? FRL_TYPE_U8_HIGH : FRL_TYPE_U8_LOW;
    } else {
        point.format.type = FRL_TYPE_BIT;
        point.address.has_bit = true;
        point.address.bit = point.format.bit = (uint8_t)index;
    }
    point.format.length = (uint8_t)(block->type == FRL_TYPE_TEXT ? 2 * width_of(block) : 0);
    if (block->order != FRL_MAP_ORDER) {
        point.format.order = (frl_order_t)block->order;
    } else if (map->order != NULL) {
        point.format.order = *map->order;
    }
    if (mapfile_is_input_table_(point.address.table)) {
        point.access = FRL_READ_ONLY;
    } else if ((block->access & FRL_WRITE_ONLY) != 0) {
        point.access = FRL_WRITE_ONLY;
    } else {
        point.access = block->access == FRL_READ_WRITE ? FRL_READ_WRITE : FRL_READ_ONLY;
    }
    return point;
}

/* The name is the first `length` bytes of `stem`, and then `number` unless that is 0. */
static bool name_point(mapfile_t *list, mapfile_point_t *point, const char *stem, size_t length,
                       size_t number, mapfile_error_t *error)
{
    char name[2 * MAPFILE_MAX_NAME];
    (void)snprintf(name, sizeof name, "%.*s", (int)length, stem);
    const size_t used = strlen(name);
    if (mapfile_keyword_(name).text[0] == '\0') {
        (void)snprintf(name, sizeof name, "%s", PLACE(&point->address));
    } else {
        (void)snprintf(name + used, sizeof name - used, " %.0zu", number);
    }
    /* Each try is longer, so this ends at the limit for names if not before. */
    while ((point->name =
                mapfile_keep_text_(&list->chunks, "name", name, MAPFILE_MAX_NAME, error)) != NULL) {
        if (mapfile_add_name_(list->names, point) == NULL) {
            return true;
        }
        (void)snprintf(name, sizeof name, "%s (%s)", point->name, PLACE(&point->address));
    }
    return false;
}

/* `number` is that of the first value, or 0 if it stands alone. */
static bool list_block(mapfile_t *list, const frl_map_t *map, const frl_block_t *block,
                       size_t number, mapfile_error_t *error)
{
    if (block->type == FRL_TYPE_TEXT && width_of(block) > MAPFILE_MAX_REGISTERS) {
        return FAIL(error, "the text at address %u is longer than one request can read: split it",
                    block->first);
    }
    const size_t values = values_in(block);
    const bool names_each = values > 1 && parts_of_name(block) == values;
    const char *stem = block->name != NULL ? block->name : "";
    for (size_t index = 0; index < values; index++) {
        const char *end = names_each ? strstr(stem, PART_SEPARATOR) : NULL;
        mapfile_point_t *point = &list->points[list->count++];
        *point = point_in(map, block, index);
        if (!name_point(list, point, stem, end != NULL ? (size_t)(end - stem) : strlen(stem),
                        names_each ? 0 : number + index, error)) {
            return false;
        }
        stem = end != NULL ? end + strlen(PART_SEPARATOR) : stem;
    }
    return true;
}

/* Lists the blocks from `first` up to `end`, whose values are numbered together. */
static bool list_run(mapfile_t *list, const frl_map_t *map, const frl_block_t *first,
                     const frl_block_t *end, mapfile_error_t *error)
{
    size_t total = 0;
    for (const frl_block_t *block = first; block < end; block++) {
        total += values_in(block);
    }
    const size_t before = list->count;
    for (const frl_block_t *block = first; block < end; block++) {
        if (!list_block(list, map, block, total > 1 ? list->count - before + 1 : 0, error)) {
            return false;
        }
    }
    return true;
}

static bool list_blocks(mapfile_t *list, const frl_map_t *map, mapfile_error_t *error)
{
    size_t total = 0;
    for (size_t i = 0; i < map->count; i++) {
        total += values_in(&map->blocks[i]);
    }
    if (total == 0) {
        return FAIL(error, "the map has no values to list");
    }
    list->points = calloc(total, sizeof *list->points);
    list->names = mapfile_new_names_(&list->chunks, total);
    if (list->points == NULL || list->names == NULL) {
        return FAIL_FOR_MEMORY(error);
    }
    for (size_t first = 0, end = 0; first < map->count; first = end) {
        do {
            end++;
        } while (end < map->count && counts_on(&map->blocks[first], &map->blocks[end]));
        if (!list_run(list, map, &map->blocks[first], &map->blocks[end], error)) {
            return false;
        }
    }
    return true;
}

bool mapfile_print_device(FILE *out, const frl_map_t *map, mapfile_error_t *error)
{
    const frl_block_t *bad = frl_map_check(map);
    if (bad != NULL) {
        return FAIL(error,
                    "the block at address %u is out of order or malformed: see frl_map_check()",
                    bad->first);
    }
    mapfile_t list = {0};
    const bool is_good = list_blocks(&list, map, error);
    if (is_good) {
        mapfile_print_csv(out, &list);
    }
    mapfile_free(&list);
    return is_good;
}
