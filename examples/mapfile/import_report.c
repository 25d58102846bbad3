/* What the importer tells its user: questions, bad rows, and what it understood. */
#include "import_internal.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#define EXAMPLES_OF_A_KIND 3U
#define LINE_WIDTH 80U

static const char *const note_texts[NOTE_COUNT] = {
    [NOTE_NO_ADDRESS] = "left out as no points, for want of an address or of both name and type",
    [NOTE_RESERVED] = "left out as reserved",
    [NOTE_TABLE_FROM_HEADING] = "in the table that a heading above names",
    [NOTE_NO_TYPE] = "without a type, taken as u16 (or give --type)",
    [NOTE_NO_WIDTH] = "with INT or the like and no width, taken as 16 bits (or give --type)",
    [NOTE_NO_ORDER] = "of several registers without an order, taken as ABCD (or give --order)",
    [NOTE_LOW_BYTE] = "of 8 bits or fewer, taken from the low end of the register",
    [NOTE_FLAG_REGISTER] = "boolean without a bit number, taken as a whole register",
    [NOTE_FACTOR_IN_UNIT] = "with a factor in the unit, which became the scale",
    [NOTE_ZERO_FACTOR] = "with the factor 0, taken as none",
    [NOTE_UNSCALED] = "NOT SCALED, as a map holds no formula or variable factor; the unit says so",
    [NOTE_HALF_OF_PAIR] =
        "read alone, though perhaps one 32-bit value with the row before (L and H)",
    [NOTE_W_IS_RW] = "with the access W, taken as read and write, since no row says RW",
    [NOTE_YES_IS_WRITABLE] = "with yes or no as the access, taken to answer \"writable?\"",
    [NOTE_RAW_OR_SHOWN] =
        "whose min, max or value may be raw and was left out (or give --column min=TITLE)",
    [NOTE_CELL_LEFT_OUT] =
        "with a limit, label, value or period that does not suit and was left out",
    [NOTE_NO_NAME] = "without a name, called after the address",
    [NOTE_RENAMED] = "with a repeated name, to which the address was added",
    [NOTE_SHARED] = "with a second name for a value, or a part of one",
};

static void say_line(const importer_t *importer, bool is_detail, const char *pattern,
                     va_list values)
{
    mapfile_error_t line;
    (void)vsnprintf(line.message, sizeof line.message, pattern, values);
    mapfile_set_error_(&line, "%s", line.message);
    importer->options->say(importer->options->context, line.message, is_detail);
}

void import_say(const importer_t *importer, const char *pattern, ...)
{
    va_list values;
    va_start(values, pattern);
    say_line(importer, false, pattern, values);
    va_end(values);
}

IMPORT_PRINTF(2) static void say_detail(const importer_t *importer, const char *pattern, ...)
{
    va_list values;
    va_start(values, pattern);
    say_line(importer, true, pattern, values);
    va_end(values);
}

bool import_has_asked(const importer_t *importer, question_t question)
{
    return importer->report.questions[question].message[0] != '\0';
}

void import_ask(importer_t *importer, question_t question, const char *pattern, ...)
{
    mapfile_error_t *kept = &importer->report.questions[question];
    if (!import_has_asked(importer, question)) {
        va_list values;
        va_start(values, pattern);
        (void)vsnprintf(kept->message, sizeof kept->message, pattern, values);
        va_end(values);
    }
}

bool import_has_questions(const importer_t *importer)
{
    int question = 0;
    while (question < ASK_COUNT && !import_has_asked(importer, (question_t)question)) {
        question++;
    }
    return question < ASK_COUNT;
}

void import_note(importer_t *importer, note_t note, unsigned long line)
{
    tally_t *tally = &importer->report.notes[note];
    if (tally->count < MAX_NOTED_LINES) {
        tally->lines[tally->count] = line;
    }
    tally->count++;
}

/* Messages of one kind differ only in what they quote and in their numbers. */
static uint32_t wording_of(const char *message)
{
    uint32_t hash = 1;
    bool is_quoted = false;
    for (const char *at = message; *at != '\0'; at++) {
        is_quoted = is_quoted != (*at == '"');
        if (!is_quoted && islower((unsigned char)*at)) {
            hash = hash * 31U + (unsigned char)*at;
        }
    }
    return hash;
}

void import_bad_row(importer_t *importer, const char *message)
{
    report_t *report = &importer->report;
    const uint32_t wording = wording_of(message);
    size_t kind = 0;
    while (kind + 1 < MAX_TROUBLE_KINDS && report->kinds[kind].count > 0 &&
           report->kinds[kind].wording != wording) {
        kind++;
    }
    report->kinds[kind].wording = wording;
    report->bad_rows++;
    if (++report->kinds[kind].count <= EXAMPLES_OF_A_KIND || importer->options->skip_bad) {
        import_say(importer, "%s", message);
    }
}

const char *import_key(role_t role)
{
    static const char *const keys[] = {"table", "length", "bit", "signed", "decimals", "formula"};
    return role < COLUMN_COUNT ? mapfile_column_titles_[role] : keys[role - COLUMN_COUNT];
}

static mapfile_error_t name_of_position(const importer_t *importer, size_t position)
{
    mapfile_error_t name;
    const char *title = position <= importer->width ? importer->titles[position - 1] : "";
    /* A title that a shell would not take within double quotes goes by its number. */
    if (importer->header_line != 0 && *title != '\0' && strlen(title) <= 40 &&
        strpbrk(title, "\"$`\\!\n") == NULL) {
        mapfile_set_error_(&name, "\"%s\"", title);
    } else {
        mapfile_set_error_(&name, "%zu", position);
    }
    return name;
}

mapfile_error_t import_column_name(const importer_t *importer, role_t role)
{
    const size_t position = importer->columns[role].position;
    return position > 0 ? name_of_position(importer, position) : (mapfile_error_t){"none"};
}

/* A list that is printed as details, on as many lines as it needs. */
typedef struct {
    const importer_t *importer;
    mapfile_error_t line;
    bool has_items;
} listing_t;

static void add_item(listing_t *listing, const char *item)
{
    char *line = listing->line.message;
    if (listing->has_items && strlen(line) + strlen(item) > LINE_WIDTH) {
        say_detail(listing->importer, "%s,", line);
        mapfile_set_error_(&listing->line, "  %s", item);
    } else {
        mapfile_set_error_(&listing->line, "%s%s %s", line, listing->has_items ? "," : "", item);
    }
    listing->has_items = true;
}

static void end_listing(const listing_t *listing)
{
    if (listing->has_items) {
        say_detail(listing->importer, "%s", listing->line.message);
    }
}

static void list_titles(const importer_t *importer)
{
    listing_t listing = {.importer = importer, .line = {"no titles found; the first row is:"}};
    if (importer->header_line != 0) {
        mapfile_set_error_(&listing.line, "titles on line %lu:", importer->header_line);
    }
    for (size_t i = 0; i < importer->width; i++) {
        mapfile_error_t item;
        mapfile_set_error_(&item, "%zu \"%.40s\"", i + 1, importer->titles[i]);
        add_item(&listing, item.message);
    }
    end_listing(&listing);
}

static void list_columns(const importer_t *importer)
{
    bool is_used[MAX_COLUMNS + 1] = {false};
    listing_t used = {.importer = importer, .line = {"columns used:"}};
    listing_t left_out = {.importer = importer, .line = {"columns left out:"}};
    mapfile_error_t item;
    for (role_t role = 0; role < ROLE_COUNT; role++) {
        is_used[importer->columns[role].position] = true;
        if (importer->columns[role].position != 0) {
            mapfile_set_error_(&item, "%s=%s", import_key(role),
                               import_column_name(importer, role).message);
            add_item(&used, item.message);
        }
    }
    if (importer->second_name != 0) {
        is_used[importer->second_name] = true;
        mapfile_set_error_(&item, "%s for empty names",
                           name_of_position(importer, importer->second_name).message);
        add_item(&used, item.message);
    }
    const size_t helpers[] = {importer->last_address, importer->columns[COLUMN_ORDER].rival};
    for (size_t i = 0; i < COUNT_OF(helpers); i++) {
        if (helpers[i] != 0) {
            is_used[helpers[i]] = true;
            add_item(&used, name_of_position(importer, helpers[i]).message);
        }
    }
    end_listing(&used);
    for (size_t i = 0; i < MAX_COLUMNS; i++) {
        if (!is_used[i + 1] &&
            (importer->has_content[i] || (i < importer->width && *importer->titles[i] != '\0'))) {
            add_item(&left_out, name_of_position(importer, i + 1).message);
        }
    }
    end_listing(&left_out);
}

static void list_notes(const importer_t *importer)
{
    for (int note = 0; note < NOTE_COUNT; note++) {
        const tally_t *tally = &importer->report.notes[note];
        const char *plural = tally->count == 1 ? "" : "s";
        mapfile_error_t lines = {""};
        for (size_t i = 0; i < tally->count && i < MAX_NOTED_LINES; i++) {
            mapfile_set_error_(&lines, "%s%s%lu", lines.message, i > 0 ? ", " : "",
                               tally->lines[i]);
        }
        if (tally->count > 0) {
            say_detail(importer, "%zu row%s %s: line%s %s%s", tally->count, plural,
                       note_texts[note], plural, lines.message,
                       tally->count > MAX_NOTED_LINES ? ", ..." : "");
        }
    }
}

void import_report_troubles(const importer_t *importer)
{
    const report_t *report = &importer->report;
    if (report->bad_rows > 0 && !importer->options->skip_bad) {
        import_say(importer, "%zu row%s cannot be read: --skip-bad leaves out and lists all such",
                   report->bad_rows, report->bad_rows == 1 ? "" : "s");
    }
    for (int question = 0; question < ASK_COUNT; question++) {
        if (import_has_asked(importer, (question_t)question)) {
            import_say(importer, "%s", report->questions[question].message);
        }
    }
    const bool is_empty = report->bad_rows == 0 && !import_has_questions(importer);
    import_say(importer, "nothing was imported%s", is_empty ? ": no row is a point" : "");
    list_titles(importer);
    list_columns(importer);
}

void import_report_summary(const importer_t *importer)
{
    const report_t *report = &importer->report;
    import_say(importer, "%zu point%s", importer->map.count, importer->map.count == 1 ? "" : "s");
    list_columns(importer);
    if (report->first_address.message[0] != '\0') {
        say_detail(importer, "%s", report->first_address.message);
    }
    if (report->first_factor.message[0] != '\0') {
        say_detail(importer, "%s", report->first_factor.message);
    }
    list_notes(importer);
    if (report->bad_rows > 0) {
        say_detail(importer, "%zu row%s left out as bad, as listed above", report->bad_rows,
                   report->bad_rows == 1 ? "" : "s");
    }
}
