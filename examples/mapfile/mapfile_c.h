/* What the printers of C files share. */
#ifndef MAPFILE_C_H
#define MAPFILE_C_H

#include "mapfile_index.h"

#define MAX_STEM 40 /* characters of a name that go into its identifier */
#define IDENTIFIER_SIZE (MAX_STEM + sizeof "unit255__H65535_15_L18446744073709551615")

typedef struct {
    FILE *out;
    const mapfile_t *map;
    bool has_several_devices;
    mapfile_point_t *renamed; /* the map's points, each with its identifier for a name */
} writer_t;

/* ---- c_text.c ---- */

/* A type in C, and in the names of blocks.h and value.h. */
typedef struct {
    const char *c_type;
    const char *macro;
    const char *suffix; /* of a constant */
} c_type_t;

const c_type_t *mapfile_c_type_(frl_type_t type);
const char *mapfile_c_table_(frl_table_t table);

/* Appends the words of a name in lower case, each after a "_". Returns the new length. */
size_t mapfile_append_stem_(char *out, size_t length, const char *name);

bool mapfile_choose_identifiers_(writer_t *writer, struct mapfile_chunk **chunks);
const char *mapfile_identifier_(const writer_t *writer, const mapfile_point_t *point);
const char *mapfile_variable_(char out[IDENTIFIER_SIZE], const writer_t *writer,
                              const mapfile_group_t *group);

/* Any text as a string literal that cannot end early, nor end the comment that it is in. */
void mapfile_print_c_string_(FILE *out, const char *text, bool is_in_comment);

/* A raw number as a constant of the format's type. */
void mapfile_print_c_number_(FILE *out, const mapfile_format_t *format, uint64_t raw);

/* ---- c_rules.c ---- */

/* The macros for a point's limits, marker and labels. */
void mapfile_print_c_constants_(const writer_t *writer, const mapfile_point_t *point);

/* What the hooks share. It is printed once, if a group has a hook. */
void mapfile_print_c_hook_helper_(FILE *out);
bool mapfile_needs_c_hook_(const mapfile_group_t *group);
void mapfile_print_c_hook_(const writer_t *writer, const mapfile_group_t *group);

/* The block's option that makes writes keep to limits and labels, if it has any. */
void mapfile_print_c_guard_(const writer_t *writer, const mapfile_group_t *group);

#endif
