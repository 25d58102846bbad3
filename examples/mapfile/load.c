/* From a file to a checked map. */
#include "mapfile_index.h"
#include "mapfile_reading.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define FIRST_READ_BYTES 65536U
#define FIRST_POINTS 64U

typedef struct {
    mapfile_t map;
    size_t capacity; /* of map.points */
    uint8_t default_device;
    bool has_wide_registers;
    csv_cursor_t cursor;
    header_t header;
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

static bool add_point(loader_t *loader, const mapfile_point_t *point, mapfile_error_t *error)
{
    mapfile_t *map = &loader->map;
    if (map->count == MAPFILE_MAX_POINTS) {
        return FAIL(error, "a map holds at most %lu points: split the file", MAPFILE_MAX_POINTS);
    }
    if (map->count == loader->capacity) {
        loader->capacity = map->count > 0 ? 2 * map->count : FIRST_POINTS;
        mapfile_point_t *points = realloc(map->points, loader->capacity * sizeof *points);
        if (points == NULL) {
            return FAIL_FOR_MEMORY(error);
        }
        map->points = points;
    }
    map->points[map->count] = *point;
    map->points[map->count++].is_wide =
        loader->has_wide_registers && mapfile_suits_wide_registers(&point->format);
    return true;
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
        is_good = mapfile_read_row_(&point, cells, &loader->marks, &loader->map.chunks, error) &&
                  add_point(loader, &point, error);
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

static bool keep_remarks(mapfile_t *map, const header_t *header, mapfile_error_t *error)
{
    mapfile_error_t warning = {""};
    mapfile_warn_of_lookalike_(header, &warning);
    map->warning = mapfile_copy_(&map->chunks, warning.message, strlen(warning.message) + 1);
    map->ignored_columns =
        mapfile_copy_(&map->chunks, header->ignored, strlen(header->ignored) + 1);
    return (map->warning != NULL && map->ignored_columns != NULL) || FAIL_FOR_MEMORY(error);
}

static bool read_table(loader_t *loader, mapfile_error_t *error)
{
    mapfile_t *map = &loader->map;
    if (!mapfile_find_header_(&loader->cursor, &loader->record, &loader->header, error)) {
        return false;
    }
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
    return keep_remarks(map, &loader->header, error) &&
           mapfile_check_marks_(&loader->marks, loader->cursor.separator, error) &&
           mapfile_arrange_(map, loader->header.is_format_2, error) && index_names(map, error);
}

static bool check_size(uintmax_t bytes, mapfile_error_t *error)
{
    return bytes <= MAPFILE_MAX_BYTES ||
           FAIL(error,
                "the file is larger than the limit of %lu MiB: save only the register table, "
                "as CSV",
                MAPFILE_MAX_BYTES >> 20);
}

bool mapfile_parse(mapfile_t *map, const void *bytes, size_t count,
                   const mapfile_options_t *options, mapfile_error_t *error)
{
    const mapfile_options_t chosen = options != NULL ? *options : (mapfile_options_t){0};
    char *text =
        check_size(count, error) ? mapfile_decode_(bytes, count, chosen.encoding, error) : NULL;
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

/* The caller frees `*bytes`, also after a failure. */
static bool read_all(FILE *file, char **bytes, size_t *count, mapfile_error_t *error)
{
    struct stat status;
    if (fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) &&
        !check_size((uintmax_t)status.st_size, error)) {
        return false;
    }
    for (size_t capacity = FIRST_READ_BYTES; check_size(*count, error); capacity *= 2) {
        char *larger = realloc(*bytes, capacity + 1);
        if (larger == NULL) {
            return FAIL_FOR_MEMORY(error);
        }
        *bytes = larger;
        *count += fread(*bytes + *count, 1, capacity + 1 - *count, file);
        if (ferror(file) || feof(file)) {
            return !ferror(file) || FAIL(error, "cannot read it: %s", strerror(errno));
        }
    }
    return false;
}

bool mapfile_load(mapfile_t *map, const char *path, const mapfile_options_t *options,
                  mapfile_error_t *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    FILE *file = is_stdin ? stdin : fopen(path, "rb");
    if (file == NULL) {
        return FAIL(error, "%.300s: cannot open it: %s", path, strerror(errno));
    }
    char *bytes = NULL;
    size_t count = 0;
    const bool is_good =
        read_all(file, &bytes, &count, error) && mapfile_parse(map, bytes, count, options, error);
    free(bytes);
    if (!is_stdin) {
        (void)fclose(file);
    }
    return is_good || FAIL(error, "%.300s: %s", is_stdin ? "standard input" : path, error->message);
}

void mapfile_free(mapfile_t *map)
{
    free(map->points);
    mapfile_free_chunks_(map->chunks);
    *map = (mapfile_t){0};
}
