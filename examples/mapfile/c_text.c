/* Identifiers and constants for the C files that we print. */
#include "mapfile_c.h"
#include "mapfile_integer.h"

#include <ctype.h>
#include <string.h>

static const c_type_t types[] = {
    [FRL_TYPE_U16] = {"uint16_t", "U16", "U"},
    [FRL_TYPE_I16] = {"int16_t", "I16", ""},
    [FRL_TYPE_U32] = {"uint32_t", "U32", "UL"},
    [FRL_TYPE_I32] = {"int32_t", "I32", "L"},
    [FRL_TYPE_U64] = {"uint64_t", "U64", "ULL"},
    [FRL_TYPE_I64] = {"int64_t", "I64", "LL"},
    [FRL_TYPE_F32] = {"float", "F32", "F"},
    [FRL_TYPE_F64] = {"double", "F64", ""},
    [FRL_TYPE_BIT] = {"bool", "BOOL", ""},
    [FRL_TYPE_TEXT] = {"char", "TEXT", ""},
    [FRL_TYPE_U8_HIGH] = {"uint8_t", "U8_HIGH", "U"},
    [FRL_TYPE_U8_LOW] = {"uint8_t", "U8_LOW", "U"},
};

static const char *const tables[] = {[FRL_COILS] = "COILS",
                                     [FRL_DISCRETE] = "DISCRETE",
                                     [FRL_HOLDING] = "HOLDING",
                                     [FRL_INPUT] = "INPUT"};

const c_type_t *mapfile_c_type_(frl_type_t type)
{
    return &types[type];
}

const char *mapfile_c_table_(frl_table_t table)
{
    return tables[table];
}

/* ---- Identifiers: a prefix, the name in lower case, and if need be the place in capitals ---- */

static size_t write_prefix(char *out, const writer_t *writer, const mapfile_point_t *point)
{
    return (size_t)(writer->has_several_devices
                        ? snprintf(out, IDENTIFIER_SIZE, "unit%u", point->device)
                        : snprintf(out, IDENTIFIER_SIZE, "map"));
}

size_t mapfile_append_stem_(char *out, size_t length, const char *name)
{
    const size_t limit = length + MAX_STEM;
    bool starts_word = true;
    for (const char *at = name; *at != '\0' && length + 1 < limit; at++) {
        const bool is_kept = (unsigned char)*at < 0x80 && isalnum((unsigned char)*at);
        if (is_kept && starts_word) {
            out[length++] = '_';
        }
        if (is_kept) {
            out[length++] = (char)tolower((unsigned char)*at);
        }
        starts_word = !is_kept;
    }
    out[length] = '\0';
    return length;
}

static size_t append_place(char *out, size_t length, const frl_address_t *address)
{
    return length + (size_t)snprintf(out + length, IDENTIFIER_SIZE - length, "_%c%u",
                                     tables[address->table][0], address->address);
}

/* Points within another may share their place, so they get their line too. */
static void append_unique_place(char *out, size_t length, const mapfile_point_t *point)
{
    length = append_place(out, length, &point->address);
    if (point->address.has_bit || mapfile_shift_(&point->format) != 0) {
        length += (size_t)snprintf(out + length, IDENTIFIER_SIZE - length, "_%u",
                                   mapfile_shift_(&point->format));
    }
    if (point->within != NULL) {
        (void)snprintf(out + length, IDENTIFIER_SIZE - length, "_L%lu", point->line);
    }
}

bool mapfile_choose_identifiers_(writer_t *writer, struct mapfile_chunk **chunks)
{
    const mapfile_t *map = writer->map;
    struct mapfile_names *taken = mapfile_new_names_(chunks, map->count);
    writer->renamed = mapfile_copy_(chunks, map->points, map->count * sizeof *map->points);
    if (taken == NULL || writer->renamed == NULL) {
        return false;
    }
    for (mapfile_point_t *point = writer->renamed; point < writer->renamed + map->count; point++) {
        char *identifier = mapfile_allocate_(chunks, IDENTIFIER_SIZE);
        if (identifier == NULL) {
            return false;
        }
        const size_t prefix = write_prefix(identifier, writer, point);
        const size_t length = mapfile_append_stem_(identifier, prefix, point->name);
        point->name = identifier;
        if (length == prefix || mapfile_add_name_(taken, point) != NULL) {
            append_unique_place(identifier, length, point);
        }
    }
    return true;
}

const char *mapfile_identifier_(const writer_t *writer, const mapfile_point_t *point)
{
    return writer->renamed[point - writer->map->points].name;
}

const char *mapfile_variable_(char out[IDENTIFIER_SIZE], const writer_t *writer,
                              const mapfile_group_t *group)
{
    if (!group->is_shared) {
        return mapfile_identifier_(writer, group->points[0]);
    }
    append_place(out, write_prefix(out, writer, group->points[0]), &group->points[0]->address);
    return out;
}

/* ---- Constants ---- */

/* In octal, which cannot run on into the next character. No trigraph is left, and in a comment no
 * star that could end it. */
void mapfile_print_c_string_(FILE *out, const char *text, bool is_in_comment)
{
    (void)fputc('"', out);
    for (const unsigned char *at = (const unsigned char *)text; *at != '\0'; at++) {
        if (*at < ' ' || *at > '~' || (is_in_comment && *at == '*')) {
            (void)fprintf(out, "\\%03o", *at);
        } else {
            (void)fprintf(out, "%s%c", strchr("\"\\?", *at) != NULL ? "\\" : "", *at);
        }
    }
    (void)fputc('"', out);
}

void mapfile_print_c_number_(FILE *out, const mapfile_format_t *format, uint64_t raw)
{
    static const char *const spelt_otherwise[][2] = {
        {"nan", "NAN"},
        {"inf", "INFINITY"},
        {"-inf", "-INFINITY"},
        {"-9223372036854775808", "INT64_MIN"},
    };
    char text[MAPFILE_VALUE_SIZE];
    const mapfile_format_t bare = mapfile_bare_(format);
    mapfile_raw_text_(text, &bare, raw);
    for (size_t i = 0; i < COUNT_OF(spelt_otherwise); i++) {
        if (strcmp(text, spelt_otherwise[i][0]) == 0) {
            (void)fputs(spelt_otherwise[i][1], out);
            return;
        }
    }
    const bool needs_point = mapfile_is_float_(format->type) && strpbrk(text, ".e") == NULL;
    (void)fprintf(out, "%s%s%s", text, needs_point ? ".0" : "", types[format->type].suffix);
}
