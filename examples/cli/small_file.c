#include "small_file.h"

#include "program.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BYTES ((size_t)1024 * 1024)

small_file_t small_file_read(const char *option, const char *path)
{
    small_file_t file = {.bytes = program_allocate(MAX_BYTES + 1, 1)};
    FILE *stream = fopen(path, "rb");
    if (stream != NULL) {
        (void)setvbuf(stream, NULL, _IONBF, 0); /* leaves no copy of a key behind */
        file.length = fread(file.bytes, 1, MAX_BYTES + 1, stream);
    }
    if (stream == NULL || ferror(stream) || file.length > MAX_BYTES) {
        program_log("%s %s: cannot read it: %s", option, path,
                    file.length > MAX_BYTES ? "it has more than 1 MiB" : strerror(errno));
        exit(PROGRAM_MISUSED);
    }
    (void)fclose(stream);
    return file;
}
