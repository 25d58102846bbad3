#include "mapfile_integer.h"
#include "mapfile_left_out.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define EARLY_REFERENCE 1000U

/* What a width may count. */
enum {
    IN_REGISTERS = 1,
    IN_BYTES = 2,
    IN_BITS = 4,
    IN_VALUES = 8
};

/* A title such as "I/O type" is too vague to refuse a file. */
static bool is_witness(const title_t *title, const title_rule_t *rule)
{
    if (rule->role == ROLE_TABLE) {
        return rule->says == SAYS_FUNCTION ||
               mapfile_is_among_(title->stem.text, "table registertype regtype registertyp "
                                                   "modbustable registertable modbustype area");
    }
    return rule->role == ROLE_LENGTH;
}

static bool changes_meaning(const header_t *header, role_t role)
{
    if (role == ROLE_DECIMALS) {
        return header->position[COLUMN_SCALE] == 0;
    }
    return (role == COLUMN_SCALE || role == COLUMN_DIVISOR || role == COLUMN_ORDER ||
            role == COLUMN_ACCESS || role == COLUMN_DEVICE || role == ROLE_FORMULA ||
            role == ROLE_SIGNED || role == ROLE_BIT);
}

static bool classify(watched_t *column, const header_t *header, const char *text)
{
    const column_t own = mapfile_column_(text);
    if (own != COLUMN_COUNT) {
        column->role = (role_t)own; /* of format 2, in a file that does not declare it */
        return own != COLUMN_DESCRIPTION;
    }
    const title_t title = mapfile_title_(text);
    for (const title_rule_t *rule = mapfile_title_rules_; rule->titles != NULL; rule++) {
        if (mapfile_match_title_(&title, rule) == MATCHES_NOT) {
            continue;
        }
        column->may_be_table |= rule->role == ROLE_TABLE;
        if (is_witness(&title, rule) || changes_meaning(header, rule->role)) {
            column->has_own_column = rule->role < COLUMN_COUNT && header->position[rule->role] != 0;
            column->is_doubtful = mapfile_is_among_(title.stem.text, "count quantity qty bits");
            column->role = rule->role;
            column->says = rule->says;
            column->needs_proof =
                rule->holds == HOLDS_ACCESS || rule->holds == HOLDS_BITS || column->has_own_column;
            column->units = rule->says == SAYS_REGISTERS ? IN_REGISTERS : IN_BYTES;
            column->units |= rule->says == SAYS_NOTHING ? IN_REGISTERS | IN_BITS | IN_VALUES : 0U;
            if (mapfile_is_among_(title.stem.text, "quantity qty")) {
                column->units = IN_REGISTERS | IN_VALUES; /* as in a request */
            }
            return true;
        }
    }
    column->role = ROLE_TABLE;
    column->needs_proof = true;
    return column->may_be_table;
}

static bool is_used(const header_t *header, size_t position)
{
    int column = 0;
    while (column < COLUMN_COUNT && header->position[column] != position) {
        column++;
    }
    return column < COLUMN_COUNT;
}

void mapfile_watch_columns_(left_out_t *left_out, const header_t *header, csv_record_t *titles)
{
    char *next = titles->cells;
    for (size_t position = 1; position <= titles->count; position++) {
        const char *title = mapfile_take_cell_(&next);
        if (*title == '\0' || is_used(header, position)) {
            continue;
        }
        mapfile_error_t shown; /* for its way of making text safe to print */
        mapfile_set_error_(&shown, "%.*s", SHOWN_TITLE_SIZE - 1, title);
        const size_t used = strlen(left_out->titles);
        if (used + sizeof ", " + strlen(shown.message) <= sizeof left_out->titles) {
            (void)snprintf(left_out->titles + used, sizeof left_out->titles - used, "%s%.40s",
                           used > 0 ? ", " : "", shown.message);
        }
        watched_t column = {.position = position, .cell = ""};
        if (left_out->count < MAX_WATCHED_COLUMNS && classify(&column, header, title)) {
            memcpy(column.title, shown.message, strlen(shown.message) + 1);
            left_out->watched[left_out->count++] = column;
        }
    }
}

void mapfile_watch_cell_(left_out_t *left_out, size_t position, const char *cell)
{
    for (watched_t *column = left_out->watched; column < left_out->watched + left_out->count;
         column++) {
        if (position == 1 || column->position == position) {
            column->cell = column->position == position ? cell : "";
        }
    }
}

/* "Analog input" may describe the signal, "Holding tank" the plant, and "Function 1" may be the
 * device's own. */
static bool may_mean_no_table(const watched_t *column, unsigned tables,
                              const mapfile_point_t *point)
{
    const squeezed_t title = mapfile_squeeze_(column->title);
    const unsigned kind =
        mapfile_is_bit_table_(point->address.table) ? BIT_TABLES : REGISTER_TABLES;
    if (mapfile_surely_names_table_(column->cell)) {
        return false;
    }
    if (strstr(title.text, "reg") != NULL || strstr(title.text, "modbus") != NULL) {
        return mapfile_may_name_signal_(column->cell);
    }
    return !mapfile_plainly_names_table_(column->cell) ||
           (mapfile_is_among_(title.text, "function area") &&
            ((tables & kind) == 0 ||
             mapfile_is_among_(mapfile_squeeze_(column->cell).text, "input inputs")));
}

static void check_table(watched_t *column, const mapfile_point_t *point)
{
    const unsigned tables = mapfile_read_tables_(column->cell, column->says == SAYS_FUNCTION);
    if (tables == 0) {
        column->is_doubtful = true;
    } else if ((tables & TABLE_BIT(point->address.table)) == 0) {
        column->is_doubtful |= may_mean_no_table(column, tables, point);
        if (column->contradiction.message[0] == '\0') {
            mapfile_set_error_(
                &column->contradiction,
                "line %lu: column \"%s\" says " QUOTED ", but the address is %s: if "
                "the addresses are wire addresses, `ferrule import --base 0` makes a "
                "map of this file",
                point->line, column->title, column->cell, PLACE(&point->address));
        }
    }
}

static unsigned units_that_fit(unsigned long width, const mapfile_format_t *format)
{
    const unsigned long registers = mapfile_registers(format);
    const bool is_text = format->type == FRL_TYPE_TEXT;
    return (width == registers ? IN_REGISTERS : 0U) |
           (width == 2 * registers || (is_text && width == format->length) ? IN_BYTES : 0U) |
           (width == 16 * registers ? IN_BITS : 0U) | (width == 1 ? IN_VALUES : 0U);
}

static void check_width(watched_t *column, const mapfile_point_t *point)
{
    const bool is_text = point->format.type == FRL_TYPE_TEXT;
    const bool is_vague = column->says == SAYS_NOTHING;
    const unsigned long width = strtoul(column->cell, NULL, 10);
    if (column->cell[strspn(column->cell, DIGITS)] != '\0' ||
        width > 16UL * MAPFILE_MAX_REGISTERS ||
        (is_vague && !is_text && (width & (width - 1)) != 0 && width != 3)) {
        column->is_doubtful = true;
        return;
    }
    /* A column called "Registers" may hold the addresses once more, counted from 0 or from 1. */
    column->differs_from_addresses |= width - point->address.address > 1;
    if (width == 0 || mapfile_is_part_(&point->format)) {
        return;
    }
    /* Lists that count registers often count the characters of a text. */
    const unsigned fitting = units_that_fit(width, &point->format);
    if (is_text ? (fitting & (is_vague ? ~0U : column->units)) != 0
                : (fitting & column->units) != 0) {
        column->units &= is_text ? ~0U : fitting;
        return;
    }
    char type[MAPFILE_TYPE_SIZE];
    const unsigned long most_per_register = width < 16 || is_text ? 2 : 16; /* bytes or bits */
    const unsigned long per_register = column->says == SAYS_REGISTERS ? 1 : most_per_register;
    column->claimed_end = point->address.address + width / per_register;
    if (column->contradiction.message[0] == '\0') {
        mapfile_set_error_(
            &column->contradiction,
            "line %lu: column \"%s\" says %lu, but the type %s takes %u register%s: "
            "correct the type, or have `ferrule import` make a map of this file",
            point->line, column->title, width, mapfile_type_text(type, &point->format),
            mapfile_registers(&point->format), mapfile_registers(&point->format) == 1 ? "" : "s");
    }
}

static bool proves_role(const watched_t *column, char *const *cells)
{
    if (column->has_own_column && *cells[column->role] != '\0') {
        return false;
    }
    const squeezed_t word = mapfile_squeeze_(column->cell);
    switch (column->role) {
    case ROLE_BIT:
        return strspn(column->cell, DIGITS) > 0;
    case COLUMN_ACCESS:
        return mapfile_is_among_(word.text, "r ro w wo rw readonly writeonly readwrite") ||
               (column->says != SAYS_NOTHING &&
                mapfile_is_among_(word.text, "yes no true false x"));
    default:
        return true;
    }
}

/* The next row starts just where a string would end if its length counted registers. */
static void watch_strings(left_out_t *left_out, const mapfile_point_t *point, const char *type)
{
    const mapfile_point_t *string = &left_out->string;
    const unsigned length = string->format.length;
    if (string->line != 0 && length > 1 && left_out->short_string.message[0] == '\0' &&
        point->address.table == string->address.table &&
        point->address.address == string->address.address + length) {
        mapfile_set_error_(&left_out->short_string,
                           "line %lu: the string was read as %u characters, but has room for %u "
                           "registers: write the type as text%u, or as text%u if it fills them",
                           string->line, length, length, length, 2 * length);
    }
    left_out->string = *point;
    if (point->format.type != FRL_TYPE_TEXT ||
        strncmp(mapfile_squeeze_(type).text, "str", 3) != 0) {
        left_out->string.line = 0;
    }
}

void mapfile_watch_point_(left_out_t *left_out, const mapfile_point_t *point, char *const *cells)
{
    watch_strings(left_out, point, cells[COLUMN_TYPE]);
    if (strpbrk(cells[COLUMN_ADDRESS], ":xX") == NULL) {
        left_out->has_early_reference |= point->address.address < EARLY_REFERENCE;
        left_out->has_late_reference |= point->address.address >= EARLY_REFERENCE;
    }
    for (watched_t *column = left_out->watched; column < left_out->watched + left_out->count;
         column++) {
        /* A width that would run into the next row cannot be one. */
        column->is_doubtful |=
            point->address.address < column->claimed_end &&
            point->address.address + MAPFILE_MAX_REGISTERS > (int)column->claimed_end;
        column->claimed_end = 0;
        if (mapfile_is_placeholder_(column->cell)) {
            continue;
        }
        if (column->needs_proof && column->may_be_table &&
            mapfile_surely_names_table_(column->cell)) {
            column->role = ROLE_TABLE;
            column->needs_proof = false;
        }
        if (column->role == ROLE_TABLE) {
            if (!column->needs_proof) {
                check_table(column, point);
            }
        } else if (column->role == ROLE_LENGTH) {
            check_width(column, point);
        } else if (column->needs_proof) {
            column->needs_proof = !proves_role(column, cells);
        }
    }
}

static const char *advice_for(const watched_t *column)
{
    if (column->role >= FORMAT_1_COLUMNS && mapfile_column_(column->title) != COLUMN_COUNT) {
        return "if it means what it does in a map, " HOW_TO_DECLARE_FORMAT_2;
    }
    if (column->has_own_column) {
        return "it has cells where the map's own column is empty, so fill those in";
    }
    switch (column->role) {
    case COLUMN_SCALE:
        return column->says == SAYS_MULTIPLIES
                   ? "to multiply by it, title it \"scale\""
                   : "it may multiply or divide, so have `ferrule import` make a map of this file";
    case COLUMN_DIVISOR:
        return "to divide by it, have `ferrule import` make a map of this file";
    case COLUMN_DEVICE:
        return "if it holds unit ids, title it \"device\"";
    default:
        return "to keep to it, have `ferrule import` make a map of this file";
    }
}

static void add_warning(mapfile_error_t *warning, const char *text)
{
    mapfile_set_error_(warning, "%s%s%s", warning->message, warning->message[0] != '\0' ? "; " : "",
                       text);
}

bool mapfile_judge_left_out_(const left_out_t *left_out, mapfile_error_t *warning,
                             mapfile_error_t *error)
{
    const char *last_advice = NULL;
    for (const watched_t *column = left_out->watched; column < left_out->watched + left_out->count;
         column++) {
        mapfile_error_t text = column->contradiction;
        const bool repeats_addresses =
            column->role == ROLE_LENGTH && !column->differs_from_addresses;
        if (text.message[0] != '\0' && !column->is_doubtful && !repeats_addresses) {
            return FAIL(error, "%s", text.message);
        }
        if (text.message[0] == '\0' && column->role == ROLE_TABLE && !column->is_doubtful &&
            !column->needs_proof && left_out->has_late_reference &&
            !left_out->has_early_reference) {
            mapfile_set_error_(&text,
                               "column \"%s\" names the tables, but the addresses were read as "
                               "references (33000 is input:2999): if they are wire addresses, "
                               "`ferrule import --base 0` makes a map of this file",
                               column->title);
        } else if (column->role != ROLE_TABLE && column->role != ROLE_LENGTH &&
                   !column->needs_proof) {
            const char *advice = advice_for(column);
            mapfile_set_error_(&text, "column \"%s\" is not used: %s", column->title,
                               advice == last_advice ? "likewise" : advice);
            last_advice = advice;
        }
        if (text.message[0] != '\0') {
            add_warning(warning, text.message);
        }
    }
    if (left_out->short_string.message[0] != '\0') {
        add_warning(warning, left_out->short_string.message);
    }
    return true;
}
