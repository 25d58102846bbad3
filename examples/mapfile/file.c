/* A whole file's bytes, up to the limit. */
#include "mapfile_reading.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define FIRST_READ_BYTES 65536U

bool mapfile_check_size_(uintmax_t bytes, mapfile_error_t *error)
{
    return bytes <= MAPFILE_MAX_BYTES ||
           FAIL(error,
                "the file is larger than the limit of %lu MiB: save only the register table, "
                "as CSV",
                MAPFILE_MAX_BYTES >> 20);
}

/* The caller frees `*bytes`, also after a failure. */
static bool read_all(FILE *file, char **bytes, size_t *count, mapfile_error_t *error)
{
    struct stat status;
    if (fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) &&
        !mapfile_check_size_((uintmax_t)status.st_size, error)) {
        return false;
    }
    for (size_t capacity = FIRST_READ_BYTES; mapfile_check_size_(*count, error); capacity *= 2) {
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

char *mapfile_read_file_(const char *path, size_t *count, mapfile_error_t *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    FILE *file = is_stdin ? stdin : fopen(path, "rb");
    if (file == NULL) {
        mapfile_set_error_(error, "%.300s: cannot open it: %s", path, strerror(errno));
        return NULL;
    }
    char *bytes = NULL;
    *count = 0;
    if (!read_all(file, &bytes, count, error)) {
        mapfile_set_error_(error, "%.300s: %s", is_stdin ? "standard input" : path, error->message);
        free(bytes);
        bytes = NULL;
    }
    if (!is_stdin) {
        (void)fclose(file);
    }
    return bytes;
}
