/* From a list's bytes to a map: the three readings, then overlaps and repeated names. */
#include "import_internal.h"
#include "mapfile_index.h"

#include <stdlib.h>
#include <string.h>

/* A byte or a boolean with no bit number, which was put where such values usually are. */
static size_t count_unplaced_parts(const tally_t *notes)
{
    return notes[NOTE_LOW_BYTE].count + notes[NOTE_FLAG_REGISTER].count;
}

/* Two such rows in one register are surely different parts of it, and nothing says which. */
static bool refuse_shared_register(importer_t *importer, const mapfile_point_t *point,
                                   const mapfile_point_t *last)
{
    if (last->line == 0 || last->device != point->device ||
        last->address.table != point->address.table ||
        last->address.address != point->address.address) {
        return false;
    }
    mapfile_error_t error;
    mapfile_set_error_(&error,
                       "line %lu: the row shares its register with line %lu, and neither names its "
                       "bits: if a column does, give --column bit=TITLE",
                       point->line, last->line);
    import_bad_row(importer, error.message);
    mapfile_t *map = &importer->map;
    if (map->count > 0 && map->points[map->count - 1].line == last->line) {
        map->count--;
        importer->report.bad_rows++;
    }
    return true;
}

static bool read_points(importer_t *importer, mapfile_error_t *error)
{
    for (import_rewind(importer); *importer->cursor.at != '\0';) {
        if (import_read_row(importer, error)) {
            import_survey_row(importer);
        }
    }
    mapfile_point_t last_part = {.line = 0};
    for (import_rewind(importer); *importer->cursor.at != '\0';) {
        mapfile_point_t point;
        bool is_point = false;
        tally_t notes[NOTE_COUNT]; /* what is noted of a bad row is taken back */
        memcpy(notes, importer->report.notes, sizeof notes);
        if (!import_read_row(importer, error) || !import_row(importer, &point, &is_point, error)) {
            mapfile_set_error_(error, "line %lu: %s", importer->line, error->message);
            import_bad_row(importer, error->message);
            memcpy(importer->report.notes, notes, sizeof notes);
            continue;
        }
        if (is_point &&
            count_unplaced_parts(importer->report.notes) > count_unplaced_parts(notes)) {
            is_point = !refuse_shared_register(importer, &point, &last_part);
            last_part = point;
        }
        if (is_point && !mapfile_add_point_(&importer->map, &importer->capacity, &point, error)) {
            return false;
        }
    }
    return true;
}

typedef struct {
    importer_t *importer;
    bool *is_bad; /* for each point */
} overlaps_t;

/* Either row may be the wrong one, so both go. */
static bool mark_overlap(void *context, const mapfile_overlap_t *overlap)
{
    const overlaps_t *overlaps = context;
    importer_t *importer = overlaps->importer;
    import_bad_row(importer, overlap->error.message);
    importer->report.bad_rows--;
    for (size_t i = 0; i < COUNT_OF(overlap->points); i++) {
        bool *is_bad = &overlaps->is_bad[overlap->points[i] - importer->map.points];
        importer->report.bad_rows += !*is_bad;
        *is_bad = true;
    }
    return true;
}

static bool drop_overlaps(importer_t *importer, mapfile_error_t *error)
{
    mapfile_t *map = &importer->map;
    overlaps_t overlaps = {importer, mapfile_allocate_(&map->chunks, map->count * sizeof(bool))};
    if (overlaps.is_bad == NULL || !mapfile_sort_(map, error)) {
        return FAIL_FOR_MEMORY(error);
    }
    (void)mapfile_nest_(map, true, mark_overlap, &overlaps);
    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++) {
        if (!overlaps.is_bad[i]) {
            map->points[kept++] = map->points[i];
        }
    }
    map->count = kept;
    return mapfile_arrange_(map, true, error);
}

/* Adds the address, and if that is not enough the line, or a later number that is free. */
static bool rename_point(mapfile_t *map, mapfile_point_t *point)
{
    const char *stem = point->name;
    char *name = mapfile_allocate_(&map->chunks, strlen(stem) + NUMBER_SIZE);
    if (name == NULL) {
        return false;
    }
    const size_t size = strlen(stem) + NUMBER_SIZE;
    (void)snprintf(name, size, "%s (%s)", stem, PLACE(&point->address));
    point->name = name;
    for (unsigned long number = point->line; mapfile_add_name_(map->names, point) != NULL;
         number += MAPFILE_MAX_POINTS) {
        (void)snprintf(name, size, "%s (%s #%lu)", stem, PLACE(&point->address), number);
    }
    return true;
}

/* Every row with a repeated name is renamed, so that none passes for the only one. */
static bool make_names_unique(importer_t *importer)
{
    mapfile_t *map = &importer->map;
    struct mapfile_names *written = mapfile_new_names_(&map->chunks, map->count);
    bool *is_repeated = mapfile_allocate_(&map->chunks, map->count * sizeof(bool));
    map->names = mapfile_new_names_(&map->chunks, map->count);
    if (written == NULL || is_repeated == NULL || map->names == NULL) {
        return false;
    }
    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *earlier = mapfile_add_name_(written, &map->points[i]);
        if (earlier != NULL) {
            is_repeated[i] = is_repeated[earlier - map->points] = true;
        }
    }
    for (size_t i = 0; i < map->count; i++) {
        if (!is_repeated[i]) {
            (void)mapfile_add_name_(map->names, &map->points[i]);
        }
    }
    for (size_t i = 0; i < map->count; i++) {
        if (map->points[i].within != NULL) {
            import_note(importer, NOTE_SHARED, map->points[i].line);
        }
        if (is_repeated[i]) {
            import_note(importer, NOTE_RENAMED, map->points[i].line);
            if (!rename_point(map, &map->points[i])) {
                return false;
            }
        }
    }
    return true;
}

/* Some lists give a 32-bit value as two rows, "Energy L" and "Energy H". */
static void note_pairs(importer_t *importer)
{
    for (size_t i = 1; i < importer->map.count; i++) {
        const mapfile_point_t *point = &importer->map.points[i];
        const squeezed_t first = mapfile_squeeze_(point[-1].name);
        const squeezed_t second = mapfile_squeeze_(point->name);
        size_t same = 0;
        while (first.text[same] != '\0' && first.text[same] == second.text[same]) {
            same++;
        }
        static const char halves[] = "l lo low lowword lsw h hi high highword msw";
        if (point->address.address == point[-1].address.address + 1 &&
            mapfile_is_among_(first.text + same, halves) &&
            mapfile_is_among_(second.text + same, halves)) {
            import_note(importer, NOTE_HALF_OF_PAIR, point->line);
        }
    }
}

/* While these are open, the points' places are only provisional. */
static bool knows_places(const importer_t *importer)
{
    static const question_t questions[] = {ASK_OPTION, ASK_HEX,  ASK_RIVAL,      ASK_BASE,
                                           ASK_TABLE,  ASK_TYPE, ASK_TEXT_LENGTH};
    size_t i = 0;
    while (i < COUNT_OF(questions) && !import_has_asked(importer, questions[i])) {
        i++;
    }
    return i == COUNT_OF(questions);
}

static bool check_defaults(const mapfile_import_options_t *options, mapfile_error_t *error)
{
    written_type_t type;
    if (options->type != NULL &&
        (!import_parse_type(&type, options->type) || type.kind == KIND_RESERVED)) {
        return FAIL(error, "--type " QUOTED " is no type, such as u16, i32 or f32", options->type);
    }
    return options->order == NULL || import_parse_order(options->order, SAYS_NOTHING) != NULL ||
           FAIL(error, "--order takes ABCD, CDAB, BADC or DCBA, not " QUOTED, options->order);
}

/* False for what ends the reading; other troubles are in the report. */
static bool read_list(importer_t *importer, const char *text, mapfile_error_t *error)
{
    if (!import_find_header(importer, text)) {
        return FAIL_FOR_MEMORY(error);
    }
    import_bind_columns(importer);
    if (import_has_asked(importer, ASK_ADDRESS_COLUMN)) {
        return true;
    }
    if (!read_points(importer, error)) {
        return false;
    }
    if (importer->map.count == 0 || !knows_places(importer)) {
        return true;
    }
    note_pairs(importer);
    return drop_overlaps(importer, error) &&
           (make_names_unique(importer) || FAIL_FOR_MEMORY(error));
}

/* A list in an unnamed code page is read as Latin-1, only to find its other troubles. */
static char *decode(importer_t *importer, const void *bytes, size_t count, mapfile_error_t *error)
{
    char *text = mapfile_decode_(bytes, count, importer->options->encoding, error);
    if (text == NULL && importer->options->encoding == NULL) {
        mapfile_error_t unheard;
        import_ask(importer, ASK_ENCODING, "%s", error->message);
        text = mapfile_decode_(bytes, count, "ISO-8859-1", &unheard);
    }
    return text;
}

bool mapfile_import_bytes(mapfile_t *map, const void *bytes, size_t count,
                          const mapfile_import_options_t *options)
{
    mapfile_error_t error = {"out of memory"};
    importer_t *importer = calloc(1, sizeof *importer);
    char *text = NULL;
    if (importer != NULL && check_defaults(options, &error) && mapfile_check_size_(count, &error)) {
        importer->options = options;
        text = decode(importer, bytes, count, &error);
    }
    bool is_good = text != NULL && read_list(importer, text, &error);
    if (!is_good) {
        options->say(options->context, error.message, false);
    } else if (import_has_questions(importer) || importer->map.count == 0 ||
               (importer->report.bad_rows > 0 && !options->skip_bad)) {
        import_report_troubles(importer);
        is_good = false;
    }
    if (is_good) {
        import_report_summary(importer);
        *map = importer->map;
        map->ignored_columns = map->warning = "";
    } else if (importer != NULL) {
        mapfile_free(&importer->map);
    }
    free(text);
    free(importer);
    return is_good;
}

bool mapfile_import(mapfile_t *map, const char *path, const mapfile_import_options_t *options)
{
    mapfile_error_t error;
    size_t count = 0;
    char *bytes = mapfile_read_file_(path, &count, &error);
    if (bytes == NULL) {
        options->say(options->context, error.message, false);
        return false;
    }
    const bool is_good = mapfile_import_bytes(map, bytes, count, options);
    free(bytes);
    return is_good;
}
