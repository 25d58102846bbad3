/* From a file to a checked map. */
#include "mapfile_index.h"
#include "mapfile_left_out.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    mapfile_t map;
    size_t capacity; /* of map.points */
    uint8_t default_device;
    bool has_wide_registers;
    csv_cursor_t cursor;
    header_t header;
    left_out_t left_out;
    marks_t marks;
    csv_record_t record;
} loader_t;

/* Sorts the record's cells into columns. `*is_point` is false for an empty row, a remark that
 * starts with #, and the header again, as it comes at the top of each page of a manual. */
static bool take_cells(loader_t *loader, char *cells[COLUMN_COUNT], bool *is_point,
                       mapfile_error_t *error)
{
    char *next = loader->record.cells;
    const char *first = "";
    const char *surplus = "";
    *is_point = false;
    for (size_t position = 1; position <= loader->record.count; position++) {
        char *cell = mapfile_take_cell_(&next);
        mapfile_watch_cell_(&loader->left_out, position, cell);
        first = position == 1 ? cell : first;
        surplus = position > loader->header.width && *surplus == '\0' ? cell : surplus;
        for (int column = 0; column < COLUMN_COUNT; column++) {
            if (loader->header.position[column] == position) {
                cells[column] = cell;
                *is_point = *is_point || *cell != '\0';
            }
        }
    }
    const char *address = cells[COLUMN_ADDRESS];
    if ((*first == '#' && (address == first || strpbrk(address, "0123456789:") == NULL)) ||
        (*cells[COLUMN_NAME] == '#' && *address == '\0') ||
        mapfile_column_(address) == COLUMN_ADDRESS) {
        *is_point = false;
        return true;
    }
    return *surplus == '\0' ||
           FAIL(error,
                "the cell " QUOTED " lies beyond the last title: give its column a title, or put "
                "quotes around a name or number that holds the separator",
                surplus);
}

static bool read_row(loader_t *loader, mapfile_error_t *error)
{
    mapfile_point_t point = {.line = loader->cursor.line, .device = loader->default_device};
    char missing[] = "";
    char *cells[COLUMN_COUNT];
    for (int column = 0; column < COLUMN_COUNT; column++) {
        cells[column] = missing;
    }
    bool is_point = false;
    bool is_good = mapfile_read_record_(&loader->cursor, &loader->record, error) &&
                   take_cells(loader, cells, &is_point, error);
    if (is_good && is_point) {
        loader->map.names_every_device &= *cells[COLUMN_DEVICE] != '\0';
        is_good = mapfile_read_row_(&point, cells, &loader->marks, &loader->map.chunks, error);
    }
    if (is_good && is_point) {
        point.is_wide = loader->has_wide_registers && mapfile_suits_wide_registers(&point.format);
        mapfile_watch_point_(&loader->left_out, &point, cells);
        is_good = mapfile_add_point_(&loader->map, &loader->capacity, &point, error);
    }
    return is_good || FAIL(error, "line %lu: %s", point.line, error->message);
}

static bool index_names(mapfile_t *map, mapfile_error_t *error)
{
    map->names = mapfile_new_names_(&map->chunks, map->count);
    if (map->names == NULL) {
        return FAIL_FOR_MEMORY(error);
    }
    for (const mapfile_point_t *point = map->points; point < map->points + map->count; point++) {
        const mapfile_point_t *earlier = mapfile_add_name_(map->names, point);
        if (earlier != NULL) {
            return FAIL(error,
                        "line %lu: the name " QUOTED " is taken by line %lu: rename one of them",
                        point->line, point->name, earlier->line);
        }
    }
    return true;
}

static bool keep_remarks(mapfile_t *map, const left_out_t *left_out, mapfile_error_t *error)
{
    mapfile_error_t warning = {""};
    if (!mapfile_judge_left_out_(left_out, &warning, error)) {
        return false;
    }
    map->warning = mapfile_copy_(&map->chunks, warning.message, strlen(warning.message) + 1);
    map->ignored_columns =
        mapfile_copy_(&map->chunks, left_out->titles, strlen(left_out->titles) + 1);
    return (map->warning != NULL && map->ignored_columns != NULL) || FAIL_FOR_MEMORY(error);
}

static bool read_table(loader_t *loader, mapfile_error_t *error)
{
    mapfile_t *map = &loader->map;
    if (!mapfile_find_header_(&loader->cursor, &loader->record, &loader->header, error)) {
        return false;
    }
    mapfile_watch_columns_(&loader->left_out, &loader->header, &loader->record);
    const unsigned long first_line = loader->cursor.line;
    map->names_every_device = true;
    while (*loader->cursor.at != '\0') {
        if (!read_row(loader, error)) {
            return false;
        }
    }
    if (map->count == 0) {
        return FAIL(error, "line %lu: no points follow the header: add a row for each", first_line);
    }
    return keep_remarks(map, &loader->left_out, error) &&
           mapfile_check_marks_(&loader->marks, loader->cursor.separator, error) &&
           mapfile_arrange_(map, loader->header.is_format_2, error) && index_names(map, error);
}

bool mapfile_parse(mapfile_t *map, const void *bytes, size_t count,
                   const mapfile_options_t *options, mapfile_error_t *error)
{
    const mapfile_options_t chosen = options != NULL ? *options : (mapfile_options_t){0};
    char *text = mapfile_check_size_(count, error)
                     ? mapfile_decode_(bytes, count, chosen.encoding, error)
                     : NULL;
    if (text == NULL) {
        return false;
    }
    loader_t loader = {.default_device = chosen.device,
                       .has_wide_registers = chosen.wide_registers,
                       .cursor = {.at = text, .line = 1}};
    const bool is_good = read_table(&loader, error);
    free(text);
    if (is_good) {
        *map = loader.map;
    } else {
        mapfile_free(&loader.map);
    }
    return is_good;
}

bool mapfile_load(mapfile_t *map, const char *path, const mapfile_options_t *options,
                  mapfile_error_t *error)
{
    size_t count = 0;
    char *bytes = mapfile_read_file_(path, &count, error);
    if (bytes == NULL) {
        return false;
    }
    const bool is_good = mapfile_parse(map, bytes, count, options, error);
    free(bytes);
    return is_good || FAIL(error, "%.300s: %s", strcmp(path, "-") == 0 ? "standard input" : path,
                           error->message);
}

void mapfile_free(mapfile_t *map)
{
    free(map->points);
    mapfile_free_chunks_(map->chunks);
    *map = (mapfile_t){0};
}
