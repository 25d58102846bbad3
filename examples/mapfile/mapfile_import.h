/* Reads anybody's register list as a map (docs/import.md). */
#ifndef MAPFILE_IMPORT_H
#define MAPFILE_IMPORT_H

#include "mapfile.h"

#define MAPFILE_IMPORT_MAX_COLUMNS 256

typedef enum {
    MAPFILE_BASE_UNSAID,
    MAPFILE_BASE_NUMBER,
    MAPFILE_BASE_REFERENCE
} mapfile_base_t;

typedef enum {
    MAPFILE_TEXT_UNSAID,
    MAPFILE_TEXT_IN_REGISTERS,
    MAPFILE_TEXT_IN_CHARACTERS
} mapfile_text_length_t;

/* What the user says because the list does not. Zero is "not said". */
typedef struct {
    const char *encoding;
    const char *const *columns; /* each KEY=TITLE, KEY=NUMBER or KEY=none */
    size_t column_count;
    frl_table_t table;
    bool table_by_access; /* writable rows are holding registers or coils, the others inputs */
    mapfile_base_t base_kind;
    uint32_t base;
    mapfile_text_length_t text_length;
    const char *type;  /* of rows that name none */
    const char *order; /* likewise */
    bool skip_bad;

    /* Gets the troubles and the summary a line at a time, each safe to print. A detail belongs to
     * the line before it. */
    void (*say)(void *context, const char *line, bool is_detail);
    void *context;
} mapfile_import_options_t;

/* `path` may be "-" for standard input. On false `map` is unchanged, and `say` has been told why.
 * The map has `points` and `by_address`, for the printers; free it with mapfile_free(). */
bool mapfile_import(mapfile_t *map, const char *path, const mapfile_import_options_t *options);

/* The same from memory. */
bool mapfile_import_bytes(mapfile_t *map, const void *bytes, size_t count,
                          const mapfile_import_options_t *options);

#endif
