/* Where a row lies: its table and its wire address. */
#include "import_internal.h"

#include <string.h>

#define LAST_ADDRESS 0xFFFFU
#define EARLY_REFERENCE 1000U /* a device's tables start below this address */
#define FIVE_DIGITS 10000U

static const char *written_text(const importer_t *importer)
{
    return import_cell(importer, COLUMN_ADDRESS);
}

/* The tables that the row's own column allows: all if it is empty, and none if it is unknown. */
static unsigned tables_in_column(const importer_t *importer)
{
    const binding_t *column = &importer->columns[ROLE_TABLE];
    const char *cell = import_cell(importer, ROLE_TABLE);
    if (importer->survey.has_table_0 && strlen(cell) == 1) {
        return mapfile_read_tables_((const char[]){*cell, 'x', '\0'}, false);
    }
    return *cell == '\0'
               ? ALL_TABLES
               : mapfile_read_tables_(cell, column->says == SAYS_FUNCTION || column->is_given);
}

static bool is_flag(const draft_t *draft)
{
    return draft->type.kind == KIND_FLAG && draft->type.bit == NO_BIT &&
           draft->written.bit == NO_BIT;
}

void import_survey_place(importer_t *importer, const draft_t *draft)
{
    survey_t *survey = &importer->survey;
    const written_address_t *written = &draft->written;
    survey->has_x_references |= written->is_x_reference;
    survey->repeats_number |= survey->addresses > 0 && survey->last_number == written->number;
    survey->has_narrow_step |=
        survey->last_lacks_width && written->number == survey->last_number + 1;
    survey->has_wide_step |= survey->last_lacks_width && written->number == survey->last_number + 2;
    survey->last_lacks_width =
        draft->type.kind == KIND_UNSAID || (draft->type.is_usual_size && draft->type.bits == 16);
    survey->has_table_0 |= importer->columns[ROLE_TABLE].says != SAYS_FUNCTION &&
                           strcmp(import_cell(importer, ROLE_TABLE), "0") == 0;
    survey->last_number = written->number;
    survey->addresses++;
    survey->odd_addresses += written->number % 2;
    survey->wide_values +=
        draft->type.kind != KIND_TEXT && (draft->type.bits > 16 || draft->type.is_usual_size);
    if (written->kind != NUMBER_BARE) {
        return;
    }
    frl_address_t address;
    const bool is_reference =
        !written->is_hex && written->tables == 0 && import_as_reference(&address, written);
    const unsigned tables = tables_in_column(importer) != ALL_TABLES ? tables_in_column(importer)
                                                                     : importer->heading_tables;
    const bool needs_register = draft->type.kind != KIND_FLAG && draft->type.bits > 1;
    if (!is_reference || (needs_register && mapfile_is_bit_table_(address.table)) ||
        (mapfile_is_input_table_(address.table) && import_says_writable(importer)) ||
        (tables != 0 && (tables & TABLE_BIT(address.table)) == 0) ||
        import_rival_repeats_number(importer, written->number)) {
        survey->has_non_references = true;
        return;
    }
    survey->has_sure_reference |= address.table == FRL_COILS || written->number > LAST_ADDRESS;
    survey->has_other_than_holding |= address.table != FRL_HOLDING;
    if (survey->first_reference == 0 || address.address < survey->first_reference) {
        survey->first_reference = address.address + 1U;
    }
}

static bool is_in_title(const importer_t *importer, role_t role, const char *const *words)
{
    const size_t position = importer->columns[role].position;
    if (importer->header_line == 0 || position == 0 || position > importer->width) {
        return false;
    }
    const squeezed_t title = mapfile_squeeze_(importer->titles[position - 1]);
    while (*words != NULL && strstr(title.text, *words) == NULL) {
        words++;
    }
    return *words != NULL;
}

/* Many inverters have 30001 or 33000 as a wire address, and some lists count from 40000. So bare
 * numbers are taken for references only if each can be one, they start near the start of a table,
 * and they are all holding registers or one is written as only a reference is. A round first
 * number, or 32-bit values at even numbers only, suggests counting from 0. */
static bool are_plainly_references(const importer_t *importer)
{
    const survey_t *survey = &importer->survey;
    const bool counts_from_zero = survey->first_reference % 100U == 0 ||
                                  (survey->odd_addresses == 0 && survey->wide_values > 1);
    static const char *const wire_words[] = {"based", "base0",    "base1",  "pdu",
                                             "wire",  "protocol", "offset", NULL};
    return (survey->has_sure_reference || !survey->has_other_than_holding) &&
           !is_in_title(importer, COLUMN_ADDRESS, wire_words) && !survey->has_non_references &&
           survey->first_reference < EARLY_REFERENCE && !counts_from_zero &&
           importer->options->table == 0 && !importer->options->table_by_access;
}

static frl_table_t first_table(unsigned tables)
{
    static const frl_table_t preferred[] = {FRL_HOLDING, FRL_INPUT, FRL_COILS};
    for (size_t i = 0; i < COUNT_OF(preferred); i++) {
        if ((tables & TABLE_BIT(preferred[i])) != 0) {
            return preferred[i];
        }
    }
    return FRL_DISCRETE;
}

/* Picks among the tables that a row allows, which may be all. */
static frl_table_t choose_table(importer_t *importer, const draft_t *draft, unsigned tables)
{
    const mapfile_import_options_t *options = importer->options;
    if (options->table != 0 && (tables & TABLE_BIT(options->table)) != 0) {
        return options->table;
    }
    const unsigned by_type = tables & (is_flag(draft) ? BIT_TABLES : REGISTER_TABLES);
    if (tables != ALL_TABLES) {
        return first_table(by_type != 0 ? by_type : tables);
    }
    if (!options->table_by_access) {
        import_ask(importer, ASK_TABLE,
                   "line %lu: nothing says whether address " QUOTED " is a holding or an input "
                   "register, or a coil or discrete input: give --table holding, input, coil or "
                   "discrete; or by-access if just the writable rows are holding registers and "
                   "coils; or --column table=TITLE",
                   importer->line, written_text(importer));
    }
    const unsigned inputs = TABLE_BIT(FRL_INPUT) | TABLE_BIT(FRL_DISCRETE);
    return first_table(by_type &
                       (strcmp(draft->cells[COLUMN_ACCESS], "r") == 0 ? inputs : ~inputs));
}

/* The number 40000 or 400001 of --base also names a table. */
static unsigned table_of_base(uint32_t base)
{
    frl_address_t address;
    const written_address_t first = {.number = base | 1U};
    const bool is_start = import_as_reference(&address, &first) && address.address == 0;
    return is_start && !mapfile_is_bit_table_(address.table) ? TABLE_BIT(address.table) : 0;
}

static void ask_for_base(importer_t *importer, const draft_t *draft, unsigned tables)
{
    const unsigned long number = draft->written.number;
    const bool knows_table = tables != ALL_TABLES || importer->options->table != 0;
    const char *table =
        knows_table ? frl_table_name(choose_table(importer, draft, tables)) : "TABLE";
    frl_address_t reference;
    mapfile_error_t ways = {""};
    if (number <= LAST_ADDRESS) {
        mapfile_set_error_(&ways, "%s:%lu with --base 0%s", table, number,
                           knows_table ? "" : " --table TABLE");
    }
    if (!draft->written.is_hex && import_as_reference(&reference, &draft->written)) {
        const unsigned long zero = number - reference.address - 1U;
        mapfile_set_error_(&ways, "%s%s%s with --base reference", ways.message,
                           number <= LAST_ADDRESS ? ", " : "", PLACE(&reference));
        if (table_of_base((uint32_t)zero) != 0) {
            mapfile_set_error_(&ways, "%s, or %s:%lu with --base %lu", ways.message,
                               frl_table_name(reference.table), number - zero, zero);
        }
    } else if (number > LAST_ADDRESS) {
        mapfile_set_error_(&ways, "counted from a number that --base must give");
    } else if (number >= 40000U && number < 50000U) {
        mapfile_set_error_(&ways, "%s, or holding:%lu with --base 40000", ways.message,
                           number - 40000U);
    } else if (number > 0) {
        mapfile_set_error_(&ways, "%s, or %s:%lu with --base 1", ways.message, table, number - 1U);
    } else {
        mapfile_set_error_(&ways, "%s, and nothing with --base 1", ways.message);
    }
    import_ask(importer, ASK_BASE,
               "line %lu: the list does not say how its addresses count: " QUOTED " is %s",
               importer->line, written_text(importer), ways.message);
}

static bool refuse_table(const importer_t *importer, frl_table_t table, mapfile_error_t *error)
{
    return FAIL(error,
                "address " QUOTED " is in the table %s, which the row or its heading contradicts: "
                "if it is a wire address, give --base 0",
                written_text(importer), frl_table_name(table));
}

/* Leaving out only this row would put all the others one too low. */
static void ask_about_zero(importer_t *importer, unsigned long base)
{
    import_ask(importer, ASK_BASE,
               "line %lu: references count from 1, but the list has " QUOTED
               ": if that is wire address 0, give --base %lu",
               importer->line, written_text(importer), base);
}

static bool place_reference(importer_t *importer, draft_t *draft, unsigned tables,
                            mapfile_error_t *error)
{
    const written_address_t *written = &draft->written;
    if (import_as_reference(&draft->address, written)) {
        return (tables & TABLE_BIT(draft->address.table)) != 0 ||
               refuse_table(importer, draft->address.table, error);
    }
    if (written->number >= FIVE_DIGITS && table_of_base(written->number) != 0) {
        ask_about_zero(importer, written->number);
    }
    /* A spreadsheet drops the zeros of coil 00020. */
    const bool knows_table = tables != ALL_TABLES || importer->options->table != 0;
    if (written->number == 0 || written->number >= FIVE_DIGITS ||
        (!knows_table && !is_flag(draft))) {
        return FAIL(error, "address " QUOTED " is no reference such as 30001 or 400001",
                    written_text(importer));
    }
    draft->address.table =
        tables == ALL_TABLES && is_flag(draft) ? FRL_COILS : choose_table(importer, draft, tables);
    draft->address.address = (uint16_t)(written->number - 1U);
    return true;
}

static bool place_from_base(importer_t *importer, draft_t *draft, unsigned tables,
                            mapfile_error_t *error)
{
    const mapfile_import_options_t *options = importer->options;
    const uint32_t number = draft->written.number;
    const unsigned of_base =
        options->table == 0 && !options->table_by_access ? table_of_base(options->base) : 0;
    uint32_t base = options->base;
    if (of_base != 0) {
        /* Who counts holding registers from 40000 counts input registers from 30000. */
        const uint32_t weight = base < 10U * FIVE_DIGITS ? FIVE_DIGITS : 10U * FIVE_DIGITS;
        const uint32_t own_base = number / weight * weight + base % 2U;
        base = table_of_base(own_base) != 0 ? own_base : base;
        if ((tables & table_of_base(base)) == 0) {
            return refuse_table(importer, first_table(table_of_base(base)), error);
        }
        tables = table_of_base(base);
    }
    if (number < base || number - base > LAST_ADDRESS) {
        return FAIL(error, "address " QUOTED " is not from 0 to 65535 above --base %lu",
                    written_text(importer), (unsigned long)options->base);
    }
    draft->address.table = choose_table(importer, draft, tables);
    draft->address.address = (uint16_t)(number - base);
    return true;
}

static bool find_tables(importer_t *importer, draft_t *draft, unsigned *tables,
                        mapfile_error_t *error)
{
    const char *cell = import_cell(importer, ROLE_TABLE);
    *tables = tables_in_column(importer);
    if (*tables == 0) {
        return FAIL(error,
                    "unknown table or function " QUOTED ": if the column means something else, "
                    "give --column table=none",
                    cell);
    }
    if (draft->written.tables != 0 && (*tables &= draft->written.tables) == 0) {
        return FAIL(error, "address " QUOTED " contradicts the table " QUOTED,
                    written_text(importer), cell);
    }
    static const char *const table_words[] = {"reg", "tab", "modbus", NULL};
    if (importer->options->base_kind == MAPFILE_BASE_NUMBER && *cell != '\0' &&
        !mapfile_plainly_names_table_(cell) && !importer->columns[ROLE_TABLE].is_given &&
        !is_in_title(importer, ROLE_TABLE, table_words)) {
        import_ask(importer, ASK_TABLE,
                   "line %lu: " QUOTED " is the table %s with --column table=%s, or means "
                   "something else with --column table=none",
                   importer->line, cell, frl_table_name(first_table(*tables)),
                   import_column_name(importer, ROLE_TABLE).message);
    }
    draft->names_table = *tables != ALL_TABLES;
    return true;
}

static bool place_bare(importer_t *importer, draft_t *draft, unsigned tables,
                       mapfile_error_t *error)
{
    const mapfile_base_t base = importer->options->base_kind;
    const bool is_reference = base == MAPFILE_BASE_REFERENCE ||
                              (base == MAPFILE_BASE_UNSAID && are_plainly_references(importer));
    if (!is_reference && tables == ALL_TABLES && importer->heading_tables != 0 &&
        importer->heading_tables != ALL_TABLES) {
        tables = importer->heading_tables;
        import_note(importer, NOTE_TABLE_FROM_HEADING, importer->line);
    }
    if (is_reference) {
        return place_reference(importer, draft, tables, error);
    }
    if (base == MAPFILE_BASE_NUMBER) {
        return place_from_base(importer, draft, tables, error);
    }
    if (!import_has_asked(importer, ASK_BASE)) {
        ask_for_base(importer, draft, tables);
    }
    frl_address_t reference;
    if (tables == ALL_TABLES && import_as_reference(&reference, &draft->written)) {
        tables = TABLE_BIT(is_flag(draft) ? FRL_COILS : FRL_HOLDING); /* its base may name it */
    }
    draft->address.table = choose_table(importer, draft, tables);
    return true;
}

/* 4x0001 is the first holding register, unless --base says that the list counts from 0. */
static uint32_t from_x_reference(importer_t *importer, uint32_t number)
{
    const mapfile_import_options_t *options = importer->options;
    if (options->base_kind == MAPFILE_BASE_NUMBER && options->base % 2U == 0) {
        return number;
    }
    if (number == 0) {
        ask_about_zero(importer, 0);
        return 0;
    }
    return number - 1U;
}

bool import_place(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    unsigned tables = 0;
    if (!find_tables(importer, draft, &tables, error)) {
        return false;
    }
    if (draft->written.kind == NUMBER_ON_WIRE) {
        draft->address.table = first_table(tables);
        const uint32_t number = draft->written.is_x_reference
                                    ? from_x_reference(importer, draft->written.number)
                                    : draft->written.number;
        draft->address.address = (uint16_t)number;
        return number <= LAST_ADDRESS ||
               FAIL(error, "address " QUOTED " is above 65535", written_text(importer));
    }
    if (!place_bare(importer, draft, tables, error)) {
        return false;
    }
    import_check_rival_address(importer, draft);
    if (importer->report.first_address.message[0] == '\0') {
        mapfile_set_error_(&importer->report.first_address,
                           "address " QUOTED " of line %lu is %s%s", written_text(importer),
                           importer->line, PLACE(&draft->address),
                           importer->options->base_kind == MAPFILE_BASE_UNSAID
                               ? ", as all look like references (if they are not, give --base)"
                               : "");
    }
    return true;
}
