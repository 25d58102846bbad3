/* From a file's bytes to its text, and on to the reader. */
#include "gsd_reader.h"
#include "mapfile_reading.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define UTF8_MARK "\xEF\xBB\xBF"

/* The decoder's advice is for tables, so only its line is kept. */
static void reword(mapfile_error_t *error, const char *encoding)
{
    if (strncmp(error->message, "line ", 5) == 0) {
        mapfile_set_error_(error, "line %lu: this is not %.40s, as a GSD file must be",
                           strtoul(error->message + 5, NULL, 10),
                           encoding != NULL ? encoding : "text");
    }
}

/* The specification says ISO 8859-1, which Windows-1252 extends but for five bytes. Editors put the
 * mark of UTF-8 before such text too, and old tools fill a file up with zeros. */
static char *decode(const char *bytes, size_t count, const char *encoding, mapfile_error_t *error)
{
    static const char *const guesses[] = {"WINDOWS-1252", "ISO-8859-1"};
    char *text = mapfile_decode_(bytes, count, encoding, error);
    if (count >= 3 && memcmp(bytes, UTF8_MARK, 3) == 0) {
        bytes += 3;
        count -= 3;
    }
    while (count > 0 && bytes[count - 1] == '\0') {
        count--;
    }
    if (text == NULL) {
        text = mapfile_decode_(bytes, count, encoding != NULL ? encoding : "UTF-8", error);
    }
    for (size_t i = 0; text == NULL && encoding == NULL && i < COUNT_OF(guesses); i++) {
        text = mapfile_decode_(bytes, count, guesses[i], error);
    }
    if (text == NULL) {
        reword(error, encoding);
    }
    return text;
}

bool gsdfile_parse(gsdfile_t *file, const void *bytes, size_t count, const char *encoding,
                   mapfile_error_t *error)
{
    if (count > GSDFILE_MAX_BYTES) {
        return FAIL(error, "a GSD file has at most %lu MiB", GSDFILE_MAX_BYTES >> 20);
    }
    char *text = decode(bytes, count, encoding, error);
    if (text == NULL) {
        return false;
    }
    reader_t *reader = calloc(1, sizeof *reader);
    if (reader == NULL) {
        free(text);
        return FAIL_FOR_MEMORY(error);
    }
    reader->file = file;
    reader->statement.error = error;
    const bool is_read = gsd_read_file_(reader, text);
    if (!is_read) {
        gsdfile_free(file);
    }
    free(reader);
    free(text);
    return is_read;
}

bool gsdfile_load(gsdfile_t *file, const char *path, const char *encoding, mapfile_error_t *error)
{
    FILE *stream = fopen(path, "rb");
    if (stream == NULL) {
        return FAIL(error, "%.300s: cannot open it: %s", path, strerror(errno));
    }
    char *bytes = malloc(GSDFILE_MAX_BYTES + 1);
    const size_t count = bytes != NULL ? fread(bytes, 1, GSDFILE_MAX_BYTES + 1, stream) : 0U;
    const bool is_read = bytes == NULL || ferror(stream)
                             ? FAIL(error, "cannot read it: %s", strerror(errno))
                             : gsdfile_parse(file, bytes, count, encoding, error);
    free(bytes);
    (void)fclose(stream);
    return is_read || FAIL(error, "%.300s: %s", path, error->message);
}

void gsdfile_free(gsdfile_t *file)
{
    mapfile_free_chunks_(file->chunks);
    *file = (gsdfile_t){0};
}
