/* Any bytes, with any options, are refused in lines that are safe to print, or give a map whose CSV
 * loads to as many points and prints the same again. The first byte chooses the options. */
#define _POSIX_C_SOURCE 200809L
#include <mapfile_import.h>

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static void say(void *lines, const char *line, bool is_detail)
{
    (void)is_detail;
    ++*(size_t *)lines;
    for (const char *at = line; *at != '\0'; at++) {
        assert((unsigned char)*at >= ' ' && *at != '\x7F');
    }
}

static char *as_csv(const mapfile_t *map)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    assert(out != NULL);
    mapfile_print_csv(out, map);
    fclose(out);
    return text;
}

static mapfile_import_options_t options_from(unsigned choice)
{
    static const char *const columns[] = {"divisor=4", "name=1", "address=2", "type=3"};
    static const uint32_t bases[] = {0, 1, 40000, 0};
    static const size_t column_counts[] = {0, 0, 1, 4};
    const bool says_base = (choice & 0x04U) == 0;
    const mapfile_base_t kind = choice % 4 == 3 ? MAPFILE_BASE_REFERENCE : MAPFILE_BASE_NUMBER;
    return (mapfile_import_options_t){
        .base_kind = says_base ? kind : MAPFILE_BASE_UNSAID,
        .base = bases[choice % 4],
        .table = (choice & 0x08U) == 0 ? FRL_HOLDING : (frl_table_t)0,
        .table_by_access = (choice & 0x18U) == 0x18U,
        .text_length = (mapfile_text_length_t)(choice % 3),
        .skip_bad = (choice & 0x20U) != 0,
        .columns = columns,
        .column_count = column_counts[choice >> 6],
        .say = say,
    };
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }
    size_t lines = 0;
    mapfile_t map;
    mapfile_import_options_t options = options_from(data[0]);
    options.context = &lines;
    const bool is_imported = mapfile_import_bytes(&map, data + 1, size - 1, &options);
    assert(lines > 0);
    if (!is_imported) {
        return 0;
    }
    mapfile_t again;
    mapfile_error_t error;
    char *text = as_csv(&map);
    const bool is_loaded = mapfile_parse(&again, text, strlen(text), NULL, &error);
    assert(is_loaded && again.count == map.count && again.warning[0] == '\0');
    char *second = as_csv(&again);
    assert(strcmp(text, second) == 0);
    free(text);
    free(second);
    mapfile_free(&again);
    mapfile_free(&map);
    return 0;
}
