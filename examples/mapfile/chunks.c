/* Many small allocations that are freed together. */
#include "mapfile_support.h"

#include <stdlib.h>
#include <string.h>

#define CHUNK_CELLS 2048U

struct mapfile_chunk {
    struct mapfile_chunk *next;
    size_t free_cells;
    frl_value_t cells[]; /* aligned for any value and for pointers */
};

void *mapfile_allocate_(struct mapfile_chunk **chunks, size_t size)
{
    const size_t cells = (size + sizeof(frl_value_t) - 1) / sizeof(frl_value_t);
    struct mapfile_chunk *chunk = *chunks;
    if (chunk == NULL || chunk->free_cells < cells) {
        const size_t capacity = cells > CHUNK_CELLS ? cells : CHUNK_CELLS;
        chunk = calloc(1, sizeof *chunk + capacity * sizeof(frl_value_t));
        if (chunk == NULL) {
            return NULL;
        }
        chunk->next = *chunks;
        chunk->free_cells = capacity;
        *chunks = chunk;
    }
    chunk->free_cells -= cells;
    return &chunk->cells[chunk->free_cells];
}

void *mapfile_copy_(struct mapfile_chunk **chunks, const void *bytes, size_t size)
{
    void *copy = mapfile_allocate_(chunks, size);
    return copy != NULL ? memcpy(copy, bytes, size) : NULL;
}

const char *mapfile_keep_text_(struct mapfile_chunk **chunks, const char *what, const char *text,
                               size_t limit, mapfile_error_t *error)
{
    char plain[MAPFILE_MAX_DESCRIPTION + 1];
    size_t size = 0;
    bool after_blank = false;
    for (const char *at = text; *at != '\0';) {
        if (mapfile_blank_(at) > 0) {
            at += mapfile_blank_(at);
            after_blank = size > 0;
            continue;
        }
        const size_t length = mapfile_printable_(at);
        if (length == 0) {
            mapfile_set_error_(error,
                               "%s " QUOTED " holds a character that does not print: remove it",
                               what, text);
            return NULL;
        }
        if (size + after_blank + length > limit) {
            mapfile_set_error_(error, "%s " QUOTED " is longer than %zu bytes: shorten it", what,
                               text, limit);
            return NULL;
        }
        plain[size] = ' ';
        memcpy(plain + size + after_blank, at, length);
        size += after_blank + length;
        at += length;
        after_blank = false;
    }
    plain[size] = '\0';
    const char *kept = mapfile_copy_(chunks, plain, size + 1);
    if (kept == NULL) {
        (void)FAIL_FOR_MEMORY(error);
    }
    return kept;
}

void mapfile_free_chunks_(struct mapfile_chunk *chunks)
{
    while (chunks != NULL) {
        struct mapfile_chunk *next = chunks->next;
        free(chunks);
        chunks = next;
    }
}
