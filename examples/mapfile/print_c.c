/* A map as a C file for firmware. */
#include "mapfile_c.h"
#include "mapfile_decimal.h"
#include "mapfile_integer.h"

#include <inttypes.h>
#include <math.h>

static void print_factor(FILE *out, const char *what, mapfile_scale_t factor)
{
    char text[DECIMAL_TEXT_SIZE];
    const decimal_t number = mapfile_decimal_of_scale_(factor);
    if (factor.digits != 0) {
        (void)fprintf(out, ", %s %s", what, mapfile_decimal_text_(text, &number, true));
    }
}

static void end_line(FILE *out, const mapfile_point_t *point)
{
    (void)fputs(" /* ", out);
    mapfile_print_c_string_(out, point->name, true);
    print_factor(out, "times", point->format.scale);
    print_factor(out, "divided by", point->format.divisor);
    print_factor(out, "plus", point->format.offset);
    if (*point->unit != '\0') {
        (void)fputs(", in ", out);
        mapfile_print_c_string_(out, point->unit, true);
    }
    if (point->description != NULL) {
        (void)fputs(": ", out);
        mapfile_print_c_string_(out, point->description, true);
    }
    (void)fputs(" */\n", out);
}

/* A 48-bit integer has no C type, so it is held as its three registers. */
static bool is_register_array(const mapfile_group_t *group)
{
    return group->format.type == FRL_TYPE_U16 && group->registers > 1;
}

static void print_initialiser(FILE *out, const mapfile_group_t *group)
{
    if (group->format.type == FRL_TYPE_TEXT) {
        char text[MAPFILE_MAX_TEXT + 1] = "";
        mapfile_store_group_(text, group);
        (void)fprintf(out, "[%u] = ", 2U * group->registers + 1U);
        mapfile_print_c_string_(out, text, false);
    } else if (is_register_array(group)) {
        (void)fprintf(out, "[3] = {0x%04XU, 0x%04XU, 0x%04XU}", group->value[0], group->value[1],
                      group->value[2]);
    } else if (group->is_shared) {
        (void)fprintf(out, " = 0x%04XU", group->value[0]);
    } else {
        (void)fputs(" = ", out);
        mapfile_print_c_number_(out, &group->format, mapfile_raw(&group->format, group->value));
    }
}

/* The mask is for the variable, so a part of a word moves to where the word's order puts it. */
static void print_mask(const writer_t *writer, const mapfile_group_t *group,
                       const mapfile_point_t *point)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {0};
    const size_t offset = (size_t)(point->address.address - group->points[0]->address.address);
    registers[offset] = mapfile_mask(&point->format);
    const bool is_array = is_register_array(group) || group->format.type == FRL_TYPE_TEXT;
    const uint64_t mask = is_array ? registers[offset] : mapfile_raw(&group->format, registers);
    (void)fprintf(writer->out, "#define %s_MASK 0x%04" PRIX64 "U",
                  mapfile_identifier_(writer, point), mask);
    if (is_array) {
        (void)fprintf(writer->out, " /* of its register %zu */", offset);
    }
}

static void print_variable(const writer_t *writer, const mapfile_group_t *group)
{
    FILE *out = writer->out;
    char variable[IDENTIFIER_SIZE];
    (void)fprintf(out, "%s %s", mapfile_c_type_(group->format.type)->c_type,
                  mapfile_variable_(variable, writer, group));
    print_initialiser(out, group);
    (void)fputs(group->is_shared ? ";\n" : ";", out);
    for (size_t i = 0; i < group->count; i++) {
        const mapfile_point_t *point = group->points[i];
        if (mapfile_is_part_(&point->format) && !mapfile_is_bit_table_(point->address.table)) {
            print_mask(writer, group, point);
        } else if (i > 0) {
            (void)fputs("/* also */", out);
        }
        end_line(out, point);
        mapfile_print_c_constants_(writer, point);
    }
}

static void print_block(const writer_t *writer, const mapfile_group_t *group)
{
    FILE *out = writer->out;
    const mapfile_point_t *point = group->points[0];
    const frl_type_t type = group->format.type;
    const bool is_wide = type == FRL_TYPE_TEXT || mapfile_registers(&group->format) > 1;
    const bool is_swapped_word = !is_wide && group->format.order >= FRL_BADC;
    char buffer[IDENTIFIER_SIZE];
    const char *variable = mapfile_variable_(buffer, writer, group);

    const char *macro = is_register_array(group) ? "REGISTERS" : mapfile_c_type_(type)->macro;
    (void)fprintf(out, "    FRL_%s(FRL_%s, %u, ", is_swapped_word ? "VALUES_N" : macro,
                  mapfile_c_table_(point->address.table), point->address.address);
    if (is_swapped_word) {
        (void)fprintf(out, "%s, &%s, 1", macro, variable);
    } else {
        (void)fprintf(out, "%s%s", type == FRL_TYPE_TEXT || is_register_array(group) ? "" : "&",
                      variable);
    }
    if (is_wide || is_swapped_word) {
        (void)fprintf(out, ", FRL_%s", frl_order_name(group->format.order));
    }
    if (group->access != FRL_READ_WRITE) {
        (void)fprintf(out, ", .access = FRL_%s_ONLY",
                      group->access == FRL_READ_ONLY ? "READ" : "WRITE");
    }
    (void)fputs(", .name = ", out);
    mapfile_print_c_string_(out, point->name, false);
    mapfile_print_c_guard_(writer, group);
    (void)fputs("),\n", out);
}

/* Prints the device that starts at by_address[start], and returns where the next one does. */
static size_t print_device(const writer_t *writer, size_t start, bool *has_hook_helper)
{
    const mapfile_t *map = writer->map;
    const uint8_t device = map->by_address[start]->device;
    char suffix[sizeof "_255"] = "";
    if (writer->has_several_devices) {
        (void)snprintf(suffix, sizeof suffix, "_%u", device);
    }
    mapfile_group_t group;
    size_t next = start;
    (void)fputc('\n', writer->out);
    while (mapfile_next_group_(&group, map, device, &next)) {
        print_variable(writer, &group);
    }
    for (next = start; mapfile_next_group_(&group, map, device, &next);) {
        if (mapfile_needs_c_hook_(&group)) {
            if (!*has_hook_helper) {
                mapfile_print_c_hook_helper_(writer->out);
                *has_hook_helper = true;
            }
            mapfile_print_c_hook_(writer, &group);
        }
    }
    (void)fprintf(writer->out, "\nstatic const frl_block_t ferrule_blocks%s[] = {\n", suffix);
    next = start;
    while (mapfile_next_group_(&group, map, device, &next)) {
        print_block(writer, &group);
    }
    (void)fprintf(writer->out, "};\n\nconst frl_map_t ferrule_map%s = FRL_MAP(ferrule_blocks%s);\n",
                  suffix, suffix);
    return next;
}

static bool is_special(const mapfile_format_t *format, uint64_t raw)
{
    return mapfile_is_float_(format->type) && !isfinite(mapfile_float_(format, raw));
}

/* <math.h> is not freestanding, so only NAN and INFINITY bring it in. */
static bool needs_math(const mapfile_t *map)
{
    for (size_t next = 0; next < map->count;) {
        mapfile_group_t group;
        (void)mapfile_next_group_(&group, map, map->by_address[next]->device, &next);
        bool is_needed = is_special(&group.format, mapfile_raw(&group.format, group.value));
        for (size_t i = 0; i < group.count; i++) {
            is_needed |= is_special(&group.points[i]->format, group.points[i]->format.no_value.raw);
        }
        if (is_needed) {
            return true;
        }
    }
    return false;
}

bool mapfile_print_c(FILE *out, const mapfile_t *map, mapfile_error_t *error)
{
    writer_t writer = {.out = out, .map = map};
    writer.has_several_devices =
        map->by_address[0]->device != map->by_address[map->count - 1]->device;
    struct mapfile_chunk *chunks = NULL;
    const bool is_good = mapfile_choose_identifiers_(&writer, &chunks);
    if (is_good) {
        (void)fprintf(
            out,
            "/* Made from a map file by `ferrule map --c`. Variables hold what the registers "
            "do, unscaled. */\n#include <ferrule/blocks.h>\n%s",
            needs_math(map) ? "\n#include <math.h>\n" : "");
        bool has_hook_helper = false;
        for (size_t next = 0; next < map->count;) {
            next = print_device(&writer, next, &has_hook_helper);
        }
    }
    mapfile_free_chunks_(chunks);
    return is_good || FAIL_FOR_MEMORY(error);
}
