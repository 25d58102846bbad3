#include "points.h"

#include "program.h"

#include <string.h>
#include <strings.h>

static void free_map(void *map)
{
    mapfile_free(map);
}

const mapfile_t *points_load(const settings_t *settings, const char *path, uint8_t device)
{
    const mapfile_options_t options = {.encoding = settings->encoding,
                                       .device = device,
                                       .wide_registers = settings->wide_registers};
    mapfile_t *map = program_allocate(1, sizeof *map);
    mapfile_error_t error;
    if (!mapfile_load(map, path, &options, &error)) {
        program_refuse_file(error.message);
    }
    program_at_exit(free_map, map);
    if (map->warning[0] != '\0') {
        program_log("%s: %s", path, map->warning);
    }
    return map;
}

bool points_is_on_other_unit(const settings_t *settings, const mapfile_t *map,
                             const mapfile_point_t *point)
{
    return settings->unit.given && map->names_every_device && point->device != settings->unit.value;
}

static bool lacks_unit(const settings_t *settings, const mapfile_t *map)
{
    size_t i = 0;
    while (i < map->count && points_is_on_other_unit(settings, map, &map->points[i])) {
        i++;
    }
    return i == map->count;
}

const mapfile_t *points_load_whole(const settings_t *settings)
{
    const mapfile_t *map = points_load(settings, settings->map, settings_unit(settings));
    if (lacks_unit(settings, map)) {
        program_log("--unit %u has no effect: every row of the map names its own device",
                    settings_unit(settings));
    }
    return map;
}

const mapfile_t *points_load_for_values(const settings_t *settings)
{
    if (settings->count != 0 || settings->type != NULL || settings->scale != NULL ||
        (settings->order != NULL && !points_in_all_orders(settings))) {
        program_misused("--count, --type, --order and --scale do not go with --map, whose rows "
                        "say all that");
    }
    const mapfile_t *map = points_load(settings, settings->map, points_device(settings));
    if (lacks_unit(settings, map)) {
        program_misused("the map has no device %u: leave --unit out, or empty the device column",
                        settings_unit(settings));
    }
    return map;
}

const mapfile_point_t *points_find(const settings_t *settings, const mapfile_t *map,
                                   const char *name)
{
    mapfile_error_t error;
    const mapfile_point_t *point = mapfile_find(map, name, (uint8_t)settings->unit.value, &error);
    if (point == NULL) {
        settings_refuse_short_options(settings);
        program_misused("%s", error.message);
    }
    if (points_is_on_other_unit(settings, map, point)) {
        program_misused("'%s' is on device %u, not on --unit %u", name, point->device,
                        settings_unit(settings));
    }
    return point;
}

bool points_in_all_orders(const settings_t *settings)
{
    return settings->order != NULL && strcasecmp(settings->order, "all") == 0;
}

uint8_t points_device(const settings_t *settings)
{
    return settings->unit_count > 1 ? 0U : settings_unit(settings);
}

bool points_is_wide(const settings_t *settings, const mapfile_format_t *format)
{
    return settings->wide_registers && mapfile_suits_wide_registers(format);
}

uint16_t points_addresses(const settings_t *settings, const mapfile_format_t *format)
{
    return (uint16_t)(mapfile_registers(format) / (points_is_wide(settings, format) ? 2 : 1));
}

const mapfile_point_t *points_whole(const mapfile_point_t *point)
{
    return point->within != NULL ? point->within : point;
}

/* The parts of one value travel together, so it can be read, or written, if any can. */
static void share_access(frl_point_t *points, size_t count)
{
    size_t end = 0;
    for (size_t first = 0; first < count; first = end) {
        bool is_mixed = false;
        for (end = first; end < count && points[end].unit == points[first].unit &&
                          points[end].table == points[first].table &&
                          points[end].address == points[first].address;
             end++) {
            is_mixed = is_mixed || points[end].access != points[first].access;
        }
        for (size_t i = first; i < end && is_mixed; i++) {
            if (points[i].access == FRL_WRITE_ONLY) {
                points[i].period_ms = FRL_NOT_WANTED;
            }
            points[i].access = FRL_READ_WRITE;
        }
    }
}

frl_point_t *points_for_planner(const mapfile_t *map)
{
    frl_point_t *points = program_allocate(map->count, sizeof *points);
    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *point = map->by_address[i];
        const mapfile_point_t *whole = points_whole(point);
        points[i] = (frl_point_t){
            .unit = point->device,
            .table = point->address.table,
            .address = whole->address.address,
            .count = mapfile_registers(&whole->format),
            .period_ms = point->period_ms,
            .access = point->access,
        };
    }
    share_access(points, map->count);
    return points;
}

frl_read_limits_t points_read_limits(const settings_t *settings)
{
    const uint16_t longest = (uint16_t)settings->max_read;
    return (frl_read_limits_t){
        .max_registers = longest < FRL_MAX_READ_REGISTERS ? longest : FRL_MAX_READ_REGISTERS,
        .max_bits = longest,
        .max_register_gap = (uint16_t)settings->max_hole,
        .max_bit_gap = (uint16_t)settings->max_hole,
    };
}

void points_start_planner(frl_planner_t *planner, const mapfile_t *map, const frl_point_t *points,
                          const frl_read_limits_t *limits)
{
    const frl_status_t status = frl_planner_init(planner, points, map->count, limits, 1);
    if (status == FRL_ERR_SPACE) {
        program_misused("'%s' takes %u registers, more than --max-read allows",
                        map->by_address[planner->bad_point]->name,
                        points[planner->bad_point].count);
    }
    if (status != FRL_OK) {
        program_fail("cannot plan the reads: %s", frl_status_name(status));
    }
}
