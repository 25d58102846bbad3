/* From the rows of a map to a list of points. */
#include "mapfile_dp.h"
#include "mapfile_integer.h"
#include "mapfile_support.h"

#include <string.h>

/* One row on its way. After a lack of memory the work goes on, and its result is dropped. */
typedef struct {
    mapfile_dp_t *dp;
    const mapfile_point_t *row;
    bool lacks_memory;
} converter_t;

static void *allocate(converter_t *converter, size_t size)
{
    void *memory = mapfile_allocate_(&converter->dp->chunks, size);
    converter->lacks_memory = converter->lacks_memory || memory == NULL;
    return memory;
}

static const char *unique_name(converter_t *converter, const mapfile_t *map)
{
    const mapfile_point_t *row = converter->row;
    mapfile_error_t several_have_it;
    if (mapfile_find(map, row->name, 0, &several_have_it) != NULL) {
        return row->name;
    }
    const size_t size = strlen(row->name) + sizeof " (unit 255)";
    char *name = allocate(converter, size);
    if (name != NULL) {
        (void)snprintf(name, size, "%s (unit %u)", row->name, row->device);
    }
    return name;
}

/* Sets one element of an array of the format's C type. */
static void store(void *array, size_t index, const mapfile_format_t *format, uint64_t raw)
{
    const uint64_t bits =
        mapfile_is_negative_(format, raw) ? raw | ~mapfile_all_ones_(format) : raw;

    if (format->type == FRL_TYPE_BIT) {
        ((bool *)array)[index] = bits != 0;
    } else if (format->type == FRL_TYPE_U8_HIGH || format->type == FRL_TYPE_U8_LOW) {
        ((uint8_t *)array)[index] = (uint8_t)bits;
    } else if (FRL_TYPE_REGISTERS(format->type) == 1) {
        ((uint16_t *)array)[index] = (uint16_t)bits;
    } else if (FRL_TYPE_REGISTERS(format->type) == 2) {
        ((uint32_t *)array)[index] = (uint32_t)bits;
    } else {
        ((uint64_t *)array)[index] = bits;
    }
}

static const void *variable_for(converter_t *converter, mapfile_raw_t number)
{
    void *variable = number.is_set ? allocate(converter, sizeof(frl_value_t)) : NULL;
    if (variable != NULL) {
        store(variable, 0, &converter->row->format, number.raw);
    }
    return variable;
}

static const void *loss_value_for(converter_t *converter)
{
    const mapfile_format_t *format = &converter->row->format;
    const uint16_t *registers = converter->row->loss_value;

    if (registers == NULL) {
        return NULL;
    }
    if (format->type != FRL_TYPE_TEXT) {
        return variable_for(converter, (mapfile_raw_t){true, mapfile_raw(format, registers)});
    }
    char *text = allocate(converter, MAPFILE_MAX_TEXT + 1);
    for (size_t i = 0; text != NULL && i < mapfile_registers(format); i++) {
        frl_value_from_registers(text + 2 * i, &registers[i], FRL_TYPE_TEXT, format->order);
    }
    return text;
}

/* The PLC may write what `ferrule write` may. */
static void make_output(converter_t *converter, frl_dp_point_t *point)
{
    const mapfile_format_t *format = &converter->row->format;

    point->is_output = true;
    point->holds_on_loss = converter->row->holds_on_loss;
    point->loss_value = loss_value_for(converter);
    point->min = variable_for(converter, mapfile_lowest_(format));
    point->max = variable_for(converter, mapfile_highest_(format));
    if (!mapfile_has_rules_(format) || format->label_count == 0 || format->type == FRL_TYPE_BIT) {
        return;
    }
    /* A row has at most 64 KiB, so there are fewer labels than that. */
    void *choices = allocate(converter, format->label_count * sizeof(frl_value_t));
    for (size_t i = 0; choices != NULL && i < format->label_count; i++) {
        store(choices, i, format, format->labels[i].raw);
    }
    point->choices = choices;
    point->choice_count = (uint16_t)format->label_count;
}

static frl_dp_point_t point_for(converter_t *converter, const mapfile_t *map, bool is_output)
{
    const mapfile_point_t *row = converter->row;
    frl_dp_point_t point = {
        .name = unique_name(converter, map),
        .unit = row->device,
        .table = (uint8_t)row->address.table,
        .address = row->address.address,
        .type = (uint8_t)row->format.type,
        .order = (uint8_t)row->format.order,
        .bit = row->format.bit,
        .width = row->format.width,
        .length = row->format.length,
        .period_ms = row->period_ms,
    };

    if (is_output) {
        make_output(converter, &point);
    } else {
        point.no_value = variable_for(converter, row->format.no_value);
    }
    return point;
}

static bool convert(mapfile_dp_t *dp, const mapfile_t *map, bool has_outputs,
                    mapfile_error_t *error)
{
    converter_t converter = {.dp = dp};

    *dp = (mapfile_dp_t){0};
    frl_dp_point_t *points = allocate(&converter, map->count * sizeof *points);
    dp->list.points = points;
    dp->list.places = allocate(&converter, map->count * sizeof(frl_dp_place_t));
    dp->rows = (const mapfile_point_t **)allocate(&converter, map->count * sizeof(void *));
    for (size_t i = 0; i < map->count && !converter.lacks_memory; i++) {
        const mapfile_point_t *row = &map->points[i];
        if (has_outputs || row->access != FRL_WRITE_ONLY) {
            converter.row = dp->rows[dp->list.count] = row;
            points[dp->list.count++] = point_for(&converter, map, has_outputs && row->is_output);
        }
    }
    if (converter.lacks_memory) {
        return FAIL_FOR_MEMORY(error);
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

static bool ignores_on_loss(const mapfile_t *map)
{
    for (const char *at = map->ignored_columns; *at != '\0'; at += *at == ',' ? 1 : 0) {
        char title[sizeof(mapfile_keyword_t)];
        const size_t length = strcspn(at, ",");
        (void)snprintf(title, sizeof title, "%.*s", (int)length, at);
        if (strcmp(mapfile_keyword_(title).text, "onloss") == 0) {
            return true;
        }
        at += length;
    }
    return false;
}

bool mapfile_to_dp(mapfile_dp_t *dp, const mapfile_t *map, mapfile_error_t *error)
{
    if (!convert(dp, map, true, error)) {
        return false;
    }
    if (ignores_on_loss(map)) {
        return FAIL(error, "every output would get zero when the PLC is lost, since on_loss counts "
                           "only with the line \"# ferrule map format 2\" above the header");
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
