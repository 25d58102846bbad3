/* Any bytes are refused in one line, or are a map that can be served and printed, and that loads
 * back unchanged from its normalised CSV. */
#define _POSIX_C_SOURCE 200809L
#include <mapfile.h>
#include <mapfile_dp.h>

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static void check_same_meaning(const mapfile_format_t *one, const mapfile_format_t *other)
{
    assert(one->width == other->width && one->label_count == other->label_count);
    assert(one->divisor.digits == other->divisor.digits);
    assert(one->offset.digits == other->offset.digits);
    assert(one->min.is_set == other->min.is_set && one->min.raw == other->min.raw);
    assert(one->max.is_set == other->max.is_set && one->max.raw == other->max.raw);
    assert(one->no_value.raw == other->no_value.raw);
    for (size_t i = 0; i < one->label_count; i++) {
        assert(one->labels[i].raw == other->labels[i].raw);
        assert(strcmp(one->labels[i].text, other->labels[i].text) == 0);
    }
}

static void check_same(const mapfile_point_t *one, const mapfile_point_t *other)
{
    assert(strcmp(one->name, other->name) == 0 && strcmp(one->unit, other->unit) == 0);
    assert(one->address.table == other->address.table &&
           one->address.address == other->address.address);
    assert(one->format.type == other->format.type && one->format.order == other->format.order);
    assert(one->format.bit == other->format.bit && one->format.length == other->format.length);
    assert(one->format.scale.digits == other->format.scale.digits);
    assert(one->format.scale.exponent == other->format.scale.exponent);
    check_same_meaning(&one->format, &other->format);
    assert(one->is_output == other->is_output && one->holds_on_loss == other->holds_on_loss);
    assert(one->access == other->access && one->device == other->device);
    assert(one->period_ms == other->period_ms && (one->value == NULL) == (other->value == NULL));
    for (size_t i = 0; one->value != NULL && i < mapfile_registers(&one->format); i++) {
        assert(one->value[i] == other->value[i]);
    }
}

static void write_gsd(void *out, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        assert((text[i] >= ' ' && text[i] <= '~') || text[i] == '\r' || text[i] == '\n');
    }
    fwrite(text, 1, length, out);
}

/* A list of points that has been placed always has a GSD file. */
static void print_points(FILE *out, const mapfile_t *map)
{
    static const frl_gsd_product_t product = {"Vendor", "Model", .ident = 1};
    mapfile_dp_t points;
    mapfile_error_t error;
    if (mapfile_to_dp(&points, map, &error)) {
        mapfile_print_layout(out, &points);
        mapfile_print_dp_c(out, &points);
        const frl_status_t status =
            frl_dp_points_gsd(&points.placing, &points.list, &product, write_gsd, out);
        assert(status == FRL_OK);
    }
    mapfile_dp_free(&points);
}

static void check_printing(const mapfile_t *map)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    assert(out != NULL);
    mapfile_print_csv(out, map);
    fflush(out);

    mapfile_t again;
    mapfile_error_t error;
    const bool is_loaded = mapfile_parse(&again, text, size, NULL, &error);
    assert(is_loaded && again.count == map->count);
    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *point = &map->points[i];
        const mapfile_point_t *found = mapfile_find(&again, point->name, point->device, &error);
        assert(found == &again.points[i] || (found == NULL && point->device == 0));
        check_same(point, &again.points[i]);
    }
    mapfile_free(&again);

    mapfile_print_markdown(out, map);
    print_points(out, map);
    const bool is_printed = mapfile_print_c(out, map, &error);
    assert(is_printed);
    fclose(out);
    free(text);
}

static void check_serving(const mapfile_t *map)
{
    mapfile_served_t served;
    mapfile_error_t error;
    const bool is_served = mapfile_serve(&served, map, &error);
    assert(is_served);
    for (size_t i = 0; i < served.count; i++) {
        const frl_block_t *bad = frl_map_check(&served.devices[i].map);
        assert(bad == NULL);
    }
    mapfile_served_free(&served);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    mapfile_t map;
    mapfile_error_t error;
    if (!mapfile_parse(&map, data, size, NULL, &error)) {
        assert(strncmp(error.message, "line ", 5) == 0 &&
               strpbrk(error.message, "\r\n\x1B") == NULL);
        return 0;
    }
    check_printing(&map);
    check_serving(&map);
    mapfile_free(&map);
    return 0;
}
