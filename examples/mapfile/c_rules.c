/* Limits, markers and labels in C: constants for the firmware, and the checks of its blocks. */
#include "mapfile_c.h"
#include "mapfile_integer.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

static void print_constant(const writer_t *writer, const mapfile_point_t *point, const char *suffix,
                           mapfile_raw_t number)
{
    if (number.is_set) {
        (void)fprintf(writer->out, "#define %s%s (", mapfile_identifier_(writer, point), suffix);
        mapfile_print_c_number_(writer->out, &point->format, number.raw);
        (void)fputs(")\n", writer->out);
    }
}

/* "Low power" gives _IS_LOW_POWER. Where that is taken or says nothing, the number is added in
 * lower case, which no label can give. */
static void print_labels(const writer_t *writer, const mapfile_point_t *point)
{
    char suffixes[MAPFILE_MAX_LABELS][IDENTIFIER_SIZE];
    for (size_t i = 0; i < point->format.label_count; i++) {
        const mapfile_label_t *label = &point->format.labels[i];
        char *suffix = memcpy(suffixes[i], "_IS", sizeof "_IS");
        const size_t length = mapfile_append_stem_(suffix, strlen(suffix), label->text);
        for (char *at = suffix; *at != '\0'; at++) {
            *at = (char)toupper((unsigned char)*at);
        }
        bool needs_number = strcmp(suffix, "_IS") == 0;
        for (size_t earlier = 0; earlier < i && !needs_number; earlier++) {
            needs_number = strcmp(suffixes[earlier], suffix) == 0;
        }
        if (needs_number) {
            (void)snprintf(suffix + length, IDENTIFIER_SIZE - length, "_x%" PRIx64, label->raw);
        }
        print_constant(writer, point, suffix, (mapfile_raw_t){true, label->raw});
    }
}

void mapfile_print_c_constants_(const writer_t *writer, const mapfile_point_t *point)
{
    print_constant(writer, point, "_MIN", mapfile_lowest_(&point->format));
    print_constant(writer, point, "_MAX", mapfile_highest_(&point->format));
    print_constant(writer, point, "_NO_VALUE", point->format.no_value);
    print_labels(writer, point);
}

static size_t count_guarded(const mapfile_group_t *group)
{
    size_t count = 0;
    for (size_t i = 0; i < group->count; i++) {
        count += mapfile_is_guarded_(group->points[i]);
    }
    return count;
}

/* FRL_LIMITS() says one range for the block's own value. */
static bool has_plain_limits(const mapfile_group_t *group)
{
    const mapfile_format_t *format = &group->points[0]->format;
    return count_guarded(group) == 1 && mapfile_is_guarded_(group->points[0]) &&
           !group->is_shared && format->width == 0 && format->min.is_set && format->max.is_set &&
           format->label_count == 0;
}

bool mapfile_needs_c_hook_(const mapfile_group_t *group)
{
    return count_guarded(group) > 0 && !has_plain_limits(group);
}

void mapfile_print_c_hook_helper_(FILE *out)
{
    (void)fputs(
        "\n/* A block's registers as they are, and as a write would leave them. */\n"
        "static void ferrule_preview(uint16_t *before, uint16_t *after, const void *variable,\n"
        "                            const frl_access_t *access)\n"
        "{\n"
        "    const frl_type_t type = (frl_type_t)access->block->type;\n"
        "    const frl_order_t order = (frl_order_t)access->block->order;\n"
        "    const size_t width = FRL_TYPE_REGISTERS(type);\n"
        "    const size_t last = (size_t)(access->block->last - access->block->first);\n"
        "    for (size_t i = 0; i <= last; i += width) {\n"
        "        const void *held = (const uint8_t *)variable + 2U * i;\n"
        "        frl_value_to_registers(&before[i], held, type, order);\n"
        "        frl_value_to_registers(&after[i], held, type, order);\n"
        "    }\n"
        "    for (size_t i = frl_access_begin(access); i < frl_access_end(access); i++) {\n"
        "        const frl_value_t value = frl_access_get(access, i);\n"
        "        frl_value_to_registers(&after[i * width], &value, type, order);\n"
        "    }\n"
        "}\n",
        out);
}

/* The member of frl_value_t for a type, such as "u16". */
static const char *member_of(const mapfile_format_t *format)
{
    const bool is_half = format->type == FRL_TYPE_U8_HIGH || format->type == FRL_TYPE_U8_LOW;
    return frl_type_name(is_half ? FRL_TYPE_U16 : format->type);
}

/* Prints the statements that put a point's new number into `value`. */
static void print_fetch(FILE *out, const mapfile_format_t *format, unsigned offset)
{
    const bool is_part = mapfile_is_part_(format);
    if (is_part) {
        (void)fprintf(out, "    value.u16 = (uint16_t)((after[%u] & 0x%04XU) >> %u);\n", offset,
                      mapfile_mask(format), mapfile_shift_(format));
    } else {
        const char *registers = "after";
        if (format->width != 0) {
            registers = format->order == FRL_ABCD || format->order == FRL_BADC
                            ? "(const uint16_t[]){0, after[0], after[1], after[2]}"
                            : "(const uint16_t[]){after[0], after[1], after[2], 0}";
        }
        (void)fprintf(out, "    frl_value_from_registers(&value, %s, FRL_TYPE_%s, FRL_%s);\n",
                      registers, mapfile_c_type_(format->type)->macro,
                      frl_order_name(format->order));
    }
    if (format->width != 0 && mapfile_is_signed_(format->type)) {
        const uint64_t sign = mapfile_all_ones_(format) / 2 + 1;
        const char *member = member_of(format);
        (void)fprintf(out, "    value.%s = (%s)((value.%s ^ 0x%" PRIX64 ") - 0x%" PRIX64 ");\n",
                      member, mapfile_c_type_(format->type)->c_type, member, sign, sign);
    }
}

static void print_check(const writer_t *writer, const mapfile_point_t *point, unsigned offset)
{
    FILE *out = writer->out;
    const mapfile_format_t *format = &point->format;
    const char *member = member_of(format);
    const char *identifier = mapfile_identifier_(writer, point);
    print_fetch(out, format, offset);
    (void)fprintf(out, "    is_allowed = %s;\n",
                  mapfile_is_enumeration_(format) ? "false" : "true");
    if (mapfile_limit_binds_(format, false)) {
        (void)fprintf(out, "    is_allowed &= value.%s >= %s_MIN;\n", member, identifier);
    }
    if (mapfile_limit_binds_(format, true)) {
        (void)fprintf(out, "    is_allowed &= value.%s <= %s_MAX;\n", member, identifier);
    }
    for (size_t i = 0; i < format->label_count; i++) {
        (void)fprintf(out, "    is_allowed |= value.%s == ", member);
        mapfile_print_c_number_(out, format, format->labels[i].raw);
        (void)fputs(";\n", out);
    }
    (void)fputs("    if (!is_allowed", out);
    if (mapfile_is_part_(format)) {
        (void)fprintf(out, " && ((before[%u] ^ after[%u]) & 0x%04XU) != 0U", offset, offset,
                      mapfile_mask(format));
    }
    (void)fputs(") {\n        return FRL_EX_VALUE;\n    }\n", out);
}

void mapfile_print_c_hook_(const writer_t *writer, const mapfile_group_t *group)
{
    char buffer[IDENTIFIER_SIZE];
    const char *variable = mapfile_variable_(buffer, writer, group);
    (void)fprintf(writer->out,
                  "\nstatic frl_exception_t %s_CHECK(const frl_access_t *access)\n{\n"
                  "    uint16_t before[%u];\n    uint16_t after[%u];\n"
                  "    frl_value_t value;\n    bool is_allowed;\n"
                  "    ferrule_preview(before, after, &%s, access);\n",
                  variable, group->registers, group->registers, variable);
    for (size_t i = 0; i < group->count; i++) {
        const mapfile_point_t *point = group->points[i];
        if (mapfile_is_guarded_(point)) {
            print_check(writer, point,
                        (unsigned)(point->address.address - group->points[0]->address.address));
        }
    }
    (void)fprintf(writer->out,
                  "    return FRL_EX_NONE;\n}\n\n"
                  "static const frl_hooks_t %s_HOOKS = {.before_write = %s_CHECK};\n",
                  variable, variable);
}

void mapfile_print_c_guard_(const writer_t *writer, const mapfile_group_t *group)
{
    char buffer[IDENTIFIER_SIZE];
    const char *variable = mapfile_variable_(buffer, writer, group);
    if (has_plain_limits(group)) {
        (void)fprintf(writer->out, ", .limits = FRL_LIMITS(%s, %s_MIN, %s_MAX)",
                      member_of(&group->format), variable, variable);
    } else if (mapfile_needs_c_hook_(group)) {
        (void)fprintf(writer->out, ", .hooks = &%s_HOOKS", variable);
    }
}
