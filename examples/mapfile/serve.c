/* A map file as live maps, with the same blocks as its generated C. */
#include "mapfile_index.h"
#include "mapfile_integer.h"

#include <ferrule/blocks.h>

#include <stdlib.h>
#include <string.h>

#define MAX_NUMBER_REGISTERS 4

/* What one point allows, and where in its block it lies. */
typedef struct rule {
    mapfile_format_t format;
    size_t offset;
    const struct rule *next;
} rule_t;

typedef struct {
    frl_hooks_t hooks;
    const rule_t *rules;
    const uint16_t *variable; /* of the block's own type */
} guard_t;

/* A part of a register is judged only if it changes: a write to its neighbour carries it along. */
static frl_exception_t check_write(const frl_access_t *access)
{
    const frl_block_t *block = access->block;
    const guard_t *guard = block->hooks->context;
    const frl_type_t type = (frl_type_t)block->type;
    const frl_order_t order = (frl_order_t)block->order;
    const size_t width = FRL_TYPE_REGISTERS(type);
    uint16_t before[MAX_NUMBER_REGISTERS] = {0};
    uint16_t after[MAX_NUMBER_REGISTERS];
    for (size_t i = 0; i <= (size_t)(block->last - block->first); i += width) {
        frl_value_to_registers(&before[i], &guard->variable[i], type, order);
    }
    memcpy(after, before, sizeof after);
    for (size_t i = frl_access_begin(access); i < frl_access_end(access); i++) {
        const frl_value_t value = frl_access_get(access, i);
        frl_value_to_registers(&after[i * width], &value, type, order);
    }
    for (const rule_t *rule = guard->rules; rule != NULL; rule = rule->next) {
        const unsigned changed = (unsigned)(before[rule->offset] ^ after[rule->offset]);
        const bool is_judged =
            !mapfile_is_part_(&rule->format) || (changed & mapfile_mask(&rule->format)) != 0;
        if (is_judged && !mapfile_allows(&rule->format, &after[rule->offset])) {
            return FRL_EX_VALUE;
        }
    }
    return FRL_EX_NONE;
}

static bool add_rule(guard_t *guard, const mapfile_point_t *point, size_t offset,
                     struct mapfile_chunk **chunks)
{
    rule_t rule = {point->format, offset, guard->rules};
    mapfile_label_t *labels = mapfile_allocate_(chunks, rule.format.label_count * sizeof *labels);
    for (size_t i = 0; labels != NULL && i < rule.format.label_count; i++) {
        labels[i] = (mapfile_label_t){point->format.labels[i].raw, ""};
    }
    rule.format.labels = labels;
    guard->rules = mapfile_copy_(chunks, &rule, sizeof rule);
    return labels != NULL && guard->rules != NULL;
}

static bool guard_block(frl_block_t *block, const void *variable, const mapfile_group_t *group,
                        struct mapfile_chunk **chunks)
{
    guard_t guard = {.hooks.before_write = check_write, .variable = variable};
    for (size_t i = 0; i < group->count; i++) {
        const mapfile_point_t *point = group->points[i];
        if (mapfile_is_guarded_(point) &&
            !add_rule(&guard, point, (size_t)(point->address.address - block->first), chunks)) {
            return false;
        }
    }
    if (guard.rules == NULL) {
        return true;
    }
    guard_t *kept = mapfile_copy_(chunks, &guard, sizeof guard);
    if (kept != NULL) {
        kept->hooks.context = kept;
        block->hooks = &kept->hooks;
    }
    return kept != NULL;
}

/* The macros want a type and a length at compile time, so those are set afterwards. */
static frl_block_t block_over(void *variable, const mapfile_group_t *group)
{
    const frl_address_t *at = &group->points[0]->address;
    const mapfile_format_t *format = &group->format;
    frl_block_t block =
        FRL_VALUES_N(at->table, at->address, U16, (uint16_t *)variable, 1, format->order);
    if (format->type == FRL_TYPE_BIT) {
        block = (frl_block_t)FRL_BOOL(at->table, at->address, (bool *)variable);
    } else if (format->type == FRL_TYPE_TEXT) {
        block = (frl_block_t)FRL_TEXT(at->table, at->address, *(char(*)[2])variable, format->order);
    }
    block.type = (uint8_t)format->type;
    block.last = (uint16_t)(at->address + group->registers - 1);
    block.access = (uint8_t)group->access;
    return block;
}

static bool make_block(frl_block_t *block, const mapfile_group_t *group,
                       struct mapfile_chunk **chunks)
{
    const char *name = group->points[0]->name;
    void *variable = mapfile_allocate_(chunks, group->registers * sizeof(uint16_t));
    if (variable == NULL) {
        return false;
    }
    mapfile_store_group_(variable, group);
    *block = block_over(variable, group);
    block->name = mapfile_copy_(chunks, name, strlen(name) + 1);
    return block->name != NULL && guard_block(block, variable, group, chunks);
}

static bool make_devices(mapfile_served_t *served, const mapfile_t *map)
{
    frl_block_t *block = served->blocks;
    for (size_t next = 0; next < map->count;) {
        mapfile_device_t *device = &served->devices[served->count++];
        device->unit = map->by_address[next]->device;
        device->map.blocks = block;
        mapfile_group_t group;
        while (mapfile_next_group_(&group, map, device->unit, &next)) {
            if (!make_block(block++, &group, &served->chunks)) {
                return false;
            }
            device->map.count++;
        }
    }
    return true;
}

bool mapfile_serve(mapfile_served_t *served, const mapfile_t *map, mapfile_error_t *error)
{
    mapfile_served_t made = {.devices = calloc(UINT8_MAX + 1, sizeof(mapfile_device_t)),
                             .blocks = calloc(map->count, sizeof(frl_block_t))};
    if (made.devices == NULL || made.blocks == NULL || !make_devices(&made, map)) {
        mapfile_served_free(&made);
        return FAIL_FOR_MEMORY(error);
    }
    *served = made;
    return true;
}

void mapfile_served_free(mapfile_served_t *served)
{
    free(served->devices);
    free(served->blocks);
    mapfile_free_chunks_(served->chunks);
    *served = (mapfile_served_t){0};
}
