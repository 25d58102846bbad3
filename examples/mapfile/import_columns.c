/* Which column is for what: as the user says, or else by its title and its cells. */
#include "import_internal.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define SAMPLED_CELLS 300U /* of each column */

typedef struct {
    title_t title;
    size_t sampled;
    size_t fitting[HOLDS_KINDS];
    size_t decades; /* cells such as 0.1, 1 and 100 */
    int least_exponent;
    int greatest_exponent;
    size_t plainly[ROLE_COUNT]; /* cells that could hardly have another role */
    bool starts_at_one;         /* as a column that numbers the rows does */
    bool has_fix;               /* FIX1 to FIX4, a format with that many decimals */
    bool is_taken;
} column_facts_t;

static void sample_plain_words(column_facts_t *facts, const char *cell)
{
    const squeezed_t word = mapfile_squeeze_(cell);
    written_type_t type;
    facts->plainly[COLUMN_TYPE] += import_parse_type(&type, cell) &&
                                   !isdigit((unsigned char)*cell) && type.kind != KIND_RESERVED;
    facts->plainly[ROLE_TABLE] +=
        mapfile_is_among_(word.text, "coil coils discreteinput holding holdingregister "
                                     "holdingregisters inputregister inputregisters");
    facts->plainly[COLUMN_ACCESS] += mapfile_is_among_(word.text, "r ro rw wo readonly readwrite");
    facts->plainly[COLUMN_ORDER] += mapfile_is_among_(word.text, "abcd cdab badc dcba");
    facts->fitting[HOLDS_WIDTHS] += mapfile_is_among_(cell, "8 16 32 64");
    facts->has_fix |= mapfile_is_among_(word.text, "fix1 fix2 fix3 fix4");
    facts->starts_at_one |= facts->sampled == 0 && mapfile_is_among_(cell, "0 1");
}

static void sample_cell(column_facts_t *facts, const char *cell)
{
    written_address_t address;
    written_type_t type;
    int bit = 0;
    unsigned count = 0;
    const bool is_address = import_parse_address(&address, cell, false);
    int exponent = 0;
    if (import_is_decade(&exponent, cell)) {
        const bool is_first = facts->decades++ == 0;
        facts->least_exponent =
            is_first || exponent < facts->least_exponent ? exponent : facts->least_exponent;
        facts->greatest_exponent =
            is_first || exponent > facts->greatest_exponent ? exponent : facts->greatest_exponent;
    }
    sample_plain_words(facts, cell);
    facts->sampled++;
    facts->fitting[HOLDS_WORDS] += !is_address;
    facts->fitting[HOLDS_ADDRESSES] += is_address || import_is_bare_hex(cell);
    facts->fitting[HOLDS_TYPES] += import_parse_type(&type, cell);
    facts->fitting[HOLDS_TABLES] += mapfile_read_tables_(cell, false) != 0;
    facts->fitting[HOLDS_FUNCTIONS] += mapfile_read_tables_(cell, true) != 0;
    facts->fitting[HOLDS_ACCESS] += import_is_access(cell);
    facts->fitting[HOLDS_COUNTS] += import_is_length(cell);
    facts->fitting[HOLDS_BITS] += import_parse_bits(&bit, &count, cell);
    facts->fitting[HOLDS_FACTORS] += import_is_factor(cell);
}

static void sample_columns(importer_t *importer, column_facts_t *facts)
{
    mapfile_error_t unheard;
    for (import_rewind(importer); *importer->cursor.at != '\0';) {
        (void)import_read_row(importer, &unheard);
        for (size_t i = 0; i < importer->count && importer->count > 1; i++) {
            if (mapfile_is_placeholder_(importer->cells[i])) {
                continue;
            }
            importer->has_content[i] = true;
            if (facts[i].sampled < SAMPLED_CELLS) {
                sample_cell(&facts[i], importer->cells[i]);
            }
        }
    }
}

static bool fits(const column_facts_t *facts, const title_rule_t *rule)
{
    const size_t fitting = facts->fitting[rule->holds];
    const bool numbers_rows = facts->starts_at_one && strcmp(facts->title.whole.text, "id") == 0;
    return facts->title.whole.text[0] != '\0' && !numbers_rows &&
           (rule->holds == HOLDS_ANYTHING || (fitting > 0 && 2 * fitting >= facts->sampled)) &&
           mapfile_match_title_(&facts->title, rule) != MATCHES_NOT;
}

/* The position of the one column with that title, or 0. The exact spelling goes first. */
static size_t find_title(const importer_t *importer, const column_facts_t *facts, const char *title,
                         size_t *matches)
{
    const squeezed_t word = mapfile_squeeze_(title);
    size_t position = 0;
    *matches = 0;
    for (int is_loose = 0; is_loose < 2 && *matches == 0 && importer->header_line != 0;
         is_loose++) {
        for (size_t i = 0; i < importer->width; i++) {
            if (is_loose ? word.text[0] != '\0' && strcmp(facts[i].title.whole.text, word.text) == 0
                         : strcmp(importer->titles[i], title) == 0) {
                position = i + 1;
                ++*matches;
            }
        }
    }
    return *matches == 1 ? position : 0;
}

/* `where` is a title, a number or "none". */
static bool find_given(size_t *position, const importer_t *importer, const column_facts_t *facts,
                       const char *where, mapfile_error_t *error)
{
    size_t matches = 0;
    *position = 0;
    if (strcmp(where, "none") == 0) {
        return true;
    }
    if (*where != '\0' && where[strspn(where, DIGITS)] == '\0') {
        const unsigned long number = strtoul(where, NULL, 10);
        const bool exists = number >= 1 && number <= MAX_COLUMNS &&
                            (number <= importer->width || importer->has_content[number - 1]);
        *position = exists ? number : 0;
        return exists || FAIL(error, "the list has no such column; they count from 1");
    }
    *position = find_title(importer, facts, where, &matches);
    return *position != 0 || FAIL(error, "%s column has that title: give its number",
                                  matches == 0 ? "no" : "more than one");
}

static says_t title_says(const column_facts_t *facts, role_t role)
{
    const title_rule_t *rule = mapfile_title_rules_;
    while (rule->titles != NULL &&
           (rule->role != role || mapfile_match_title_(&facts->title, rule) == MATCHES_NOT)) {
        rule++;
    }
    return rule->says;
}

static bool find_role(role_t *role, const char *key, mapfile_error_t *error)
{
    const squeezed_t word = mapfile_squeeze_(key);
    mapfile_set_error_(error, "the keys are hex, exponent");
    for (*role = 0; *role < ROLE_COUNT; ++*role) {
        if (strcmp(word.text, mapfile_squeeze_(import_key(*role)).text) == 0) {
            return true;
        }
        mapfile_set_error_(error, "%s, %s", error->message, import_key(*role));
    }
    return false;
}

static bool bind_given(importer_t *importer, column_facts_t *facts, const char *option,
                       mapfile_error_t *error)
{
    char key[NUMBER_SIZE];
    const size_t length = strcspn(option, "=");
    if (option[length] == '\0') {
        return FAIL(error, "write KEY=TITLE or KEY=NUMBER, such as address=Register");
    }
    (void)snprintf(key, sizeof key, "%.*s", (int)length, option);
    const bool is_hex = strcmp(key, "hex") == 0;
    const bool is_exponent = strcmp(key, "exponent") == 0;
    role_t role = is_hex ? COLUMN_ADDRESS : COLUMN_SCALE;
    if (!is_hex && !is_exponent && !find_role(&role, key, error)) {
        return false;
    }
    binding_t *column = &importer->columns[role];
    if (column->is_given) {
        return FAIL(error, "%s was given before", import_key(role));
    }
    column->is_given = true;
    if (!find_given(&column->position, importer, facts, option + length + 1, error)) {
        return false;
    }
    if (column->position != 0) {
        facts[column->position - 1].is_taken = true;
        column->says = is_hex ? SAYS_HEX : title_says(&facts[column->position - 1], role);
        column->says = is_exponent ? SAYS_EXPONENT : column->says;
    }
    return true;
}

/* A map file's titles mean what they do there. */
static void bind_own_titles(importer_t *importer, column_facts_t *facts)
{
    for (size_t i = 0; i < importer->width; i++) {
        const column_t column = mapfile_column_(importer->titles[i]);
        if (column != COLUMN_COUNT && !facts[i].is_taken && !importer->columns[column].is_given) {
            importer->columns[column] = (binding_t){.position = i + 1, .is_given = true};
            facts[i].is_taken = true;
        }
    }
}

/* "Address (hex)", but not "Address dec (hex)". */
static bool title_says_hex(const column_facts_t *facts)
{
    return strstr(facts->title.whole.text, "hex") != NULL &&
           strstr(facts->title.whole.text, "dec") == NULL;
}

static bool has_rivals(const title_rule_t *rule)
{
    return rule->role == COLUMN_ORDER ||
           (rule->role == COLUMN_TYPE && rule->holds == HOLDS_TYPES) ||
           (rule->role == COLUMN_ADDRESS && rule->says != SAYS_WEAKLY);
}

static void bind_by_rule(importer_t *importer, column_facts_t *facts, const title_rule_t *rule)
{
    binding_t *column = &importer->columns[rule->role];
    for (size_t i = 0; i < importer->width; i++) {
        if (facts[i].is_taken || !fits(&facts[i], rule)) {
            continue;
        }
        if (rule->says == SAYS_LAST) {
            importer->last_address = i + 1;
            facts[i].is_taken = true;
        }
        if (facts[i].is_taken || column->is_given) {
            continue;
        }
        /* An empty column gives way to a later one with content. */
        if (column->position == 0 ||
            (!importer->has_content[column->position - 1] && importer->has_content[i])) {
            *column = (binding_t){.position = i + 1, .says = rule->says};
            facts[i].is_taken = true;
        } else if (rule->role == COLUMN_NAME && importer->second_name == 0) {
            importer->second_name = i + 1;
            facts[i].is_taken = true;
        } else if (column->rival == 0 && importer->has_content[i] && has_rivals(rule)) {
            column->rival = i + 1;
            column->rival_says = title_says_hex(&facts[i]) ? SAYS_HEX : rule->says;
        }
    }
}

/* "Input" and "W" have other uses, so they count only beside a cell that has none. */
static bool plainly_holds(const column_facts_t *facts, role_t role)
{
    size_t fitting = facts->plainly[role];
    if (fitting > 0 && (role == ROLE_TABLE || role == COLUMN_ACCESS)) {
        fitting = facts->fitting[role == ROLE_TABLE ? HOLDS_TABLES : HOLDS_ACCESS];
    }
    return 4 * fitting > 3 * facts->sampled;
}

/* A column of types, tables, access or orders is known by its cells, whatever its title. */
static void bind_by_cells(importer_t *importer, column_facts_t *facts)
{
    for (role_t role = 0; role < ROLE_COUNT; role++) {
        binding_t *column = &importer->columns[role];
        for (size_t i = 0; i < MAX_COLUMNS && column->position == 0 && !column->is_given; i++) {
            if (!facts[i].is_taken && plainly_holds(&facts[i], role)) {
                column->position = i + 1;
                facts[i].is_taken = true;
            }
        }
    }
}

/* Of two columns that look like the scale, neither may be dropped in silence. */
static void ask_about_second_factor(importer_t *importer, const column_facts_t *facts,
                                    const title_rule_t *rule)
{
    for (size_t i = 0; i < importer->width; i++) {
        if (!facts[i].is_taken && !importer->columns[rule->role].is_given &&
            facts[i].fitting[HOLDS_FACTORS] > 0 && fits(&facts[i], rule)) {
            import_ask(importer, ASK_FACTOR,
                       "both %s and column %zu, " QUOTED ", look like the %s: choose one with "
                       "--column scale=NUMBER if it multiplies, or --column divisor=NUMBER",
                       import_column_name(importer, rule->role).message, i + 1, importer->titles[i],
                       import_key(rule->role));
        }
    }
}

/* A column of powers of ten is most likely the factor, in whatever language it is titled. */
static void ask_about_unknown_factor(importer_t *importer, const column_facts_t *facts)
{
    const binding_t *columns = importer->columns;
    if (columns[COLUMN_SCALE].is_given || columns[COLUMN_DIVISOR].is_given ||
        columns[COLUMN_SCALE].position != 0 || columns[COLUMN_DIVISOR].position != 0) {
        return;
    }
    for (size_t i = 0; i < MAX_COLUMNS; i++) {
        const column_facts_t *column = &facts[i];
        const bool varies = column->least_exponent < column->greatest_exponent;
        const bool has_decades = column->decades > 1 &&
                                 3 * column->decades >= 2 * column->sampled &&
                                 (varies || column->least_exponent < 0);
        if (!column->is_taken && (has_decades || column->has_fix)) {
            import_ask(
                importer, ASK_FACTOR,
                "column %zu holds powers of ten, as a factor would: give --column scale=%zu "
                "if it multiplies, --column divisor=%zu if it divides, or --column scale=none",
                i + 1, i + 1, i + 1);
        }
    }
}

static void check_needed_columns(importer_t *importer, const column_facts_t *facts)
{
    binding_t *columns = importer->columns;
    const size_t address = columns[COLUMN_ADDRESS].position;
    if (address == 0) {
        import_ask(importer, ASK_ADDRESS_COLUMN,
                   "no column is known to hold the address: name it with --column address=TITLE or "
                   "--column address=NUMBER, and likewise type, scale or divisor, unit and access");
    } else if (title_says_hex(&facts[address - 1])) {
        columns[COLUMN_ADDRESS].says = SAYS_HEX;
    }
    if (columns[COLUMN_NAME].position == 0 && !columns[COLUMN_NAME].is_given) {
        columns[COLUMN_NAME].position = columns[COLUMN_DESCRIPTION].position;
        if (columns[COLUMN_NAME].position == 0) {
            import_ask(importer, ASK_NAME_COLUMN,
                       "no column is known to hold the name: name it with --column name=TITLE or "
                       "--column name=NUMBER, or give --column name=none");
        }
    }
}

void import_bind_columns(importer_t *importer)
{
    column_facts_t facts[MAX_COLUMNS] = {0};
    for (size_t i = 0; i < importer->width && importer->header_line != 0; i++) {
        facts[i].title = mapfile_title_(importer->titles[i]);
    }
    sample_columns(importer, facts);
    for (size_t i = 0; i < importer->options->column_count; i++) {
        mapfile_error_t error;
        const char *option = importer->options->columns[i];
        if (!bind_given(importer, facts, option, &error)) {
            import_say(importer, "--column " QUOTED ": %s", option, error.message);
            import_ask(importer, ASK_OPTION, "correct each --column that is named above");
        }
    }
    if (importer->is_format_2) {
        bind_own_titles(importer, facts);
    }
    const bool has_factor =
        importer->columns[COLUMN_SCALE].is_given || importer->columns[COLUMN_DIVISOR].position != 0;
    for (const title_rule_t *rule = mapfile_title_rules_; rule->titles != NULL; rule++) {
        const bool is_factor = rule->role == COLUMN_SCALE || rule->role == COLUMN_DIVISOR;
        if (!is_factor || !has_factor) {
            bind_by_rule(importer, facts, rule);
        }
        if (is_factor && !has_factor) {
            ask_about_second_factor(importer, facts, rule);
        }
    }
    bind_by_cells(importer, facts);
    ask_about_unknown_factor(importer, facts);
    check_needed_columns(importer, facts);
}
