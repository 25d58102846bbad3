/* From the rows of a map to a list of points. */
#include "mapfile_dp.h"
#include "mapfile_support.h"

#include <string.h>

static const char *unique_name(mapfile_dp_t *dp, const mapfile_t *map, const mapfile_point_t *row)
{
    mapfile_error_t several_have_it;
    if (mapfile_find(map, row->name, 0, &several_have_it) != NULL) {
        return row->name;
    }
    const size_t size = strlen(row->name) + sizeof " (unit 255)";
    char *name = mapfile_allocate_(&dp->chunks, size);
    if (name != NULL) {
        (void)snprintf(name, size, "%s (unit %u)", row->name, row->device);
    }
    return name;
}

static frl_dp_point_t input_from(const mapfile_point_t *row)
{
    return (frl_dp_point_t){
        .unit = row->device,
        .table = (uint8_t)row->address.table,
        .address = row->address.address,
        .type = (uint8_t)row->format.type,
        .order = (uint8_t)row->format.order,
        .bit = row->format.bit,
        .length = row->format.length,
        .period_ms = row->period_ms,
    };
}

static bool convert(mapfile_dp_t *dp, const mapfile_t *map, bool has_outputs,
                    mapfile_error_t *error)
{
    *dp = (mapfile_dp_t){0};
    frl_dp_point_t *points = mapfile_allocate_(&dp->chunks, map->count * sizeof *points);
    dp->list.points = points;
    dp->list.places = mapfile_allocate_(&dp->chunks, map->count * sizeof(frl_dp_place_t));
    dp->rows = (const mapfile_point_t **)mapfile_allocate_(&dp->chunks,
                                                           map->count * sizeof(mapfile_point_t *));
    if (points == NULL || dp->list.places == NULL || dp->rows == NULL) {
        return FAIL_FOR_MEMORY(error);
    }
    for (const mapfile_point_t *row = map->points; row < map->points + map->count; row++) {
        if (row->access == FRL_WRITE_ONLY && !has_outputs) {
            continue;
        }
        if (row->format.width != 0) {
            return FAIL(error, "line %lu: " QUOTED " has a width that a PLC has no type for",
                        row->line, row->name);
        }
        frl_dp_point_t *point = &points[dp->list.count];
        dp->rows[dp->list.count++] = row;
        *point = input_from(row);
        point->is_output = row->access == FRL_WRITE_ONLY;
        point->name = unique_name(dp, map, row);
        if (point->name == NULL) {
            return FAIL_FOR_MEMORY(error);
        }
    }
    return dp->list.count > 0 || FAIL(error, "line %lu: no row can be read", map->points[0].line);
}

static bool refuse(const mapfile_dp_t *dp, unsigned long limit, frl_status_t status,
                   mapfile_error_t *error)
{
    const frl_dp_placing_t *placing = &dp->placing;
    const mapfile_point_t *row = dp->rows[placing->bad_point];

    if (status != FRL_ERR_SPACE ||
        (placing->input_size <= limit && placing->output_size <= limit)) {
        return FAIL(error, "line %lu: " QUOTED ": %s", row->line, row->name, placing->fault);
    }
    return FAIL(error,
                "line %lu: " QUOTED " is the first point that does not fit: the list needs %lu "
                "bytes of inputs, valid bits included, and %lu of outputs; the limit is %lu each",
                row->line, row->name, (unsigned long)placing->input_size,
                (unsigned long)placing->output_size, limit);
}

bool mapfile_to_dp(mapfile_dp_t *dp, const mapfile_t *map, mapfile_error_t *error)
{
    if (!convert(dp, map, true, error)) {
        return false;
    }
    const frl_status_t status = frl_dp_place_points(&dp->placing, &dp->list);
    return status == FRL_OK || refuse(dp, FRL_DP_MAX_DATA, status, error);
}

bool mapfile_to_block(mapfile_dp_t *dp, frl_dense_block_t *block, const mapfile_t *map,
                      mapfile_error_t *error)
{
    if (!convert(dp, map, false, error)) {
        return false;
    }
    const frl_status_t status = frl_dense_block_init(block, &dp->list);
    dp->placing = block->placing;
    return status == FRL_OK || refuse(dp, FRL_DENSE_BLOCK_MAX_SIZE, status, error);
}

void mapfile_dp_free(mapfile_dp_t *dp)
{
    mapfile_free_chunks_(dp->chunks);
    *dp = (mapfile_dp_t){0};
}
