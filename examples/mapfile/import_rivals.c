/* A list may say a thing twice: an address as a reference and in hex, or a type beside a format.
 * The importer goes by one column, and asks where the other disagrees with it. */
#include "import_internal.h"

#include <string.h>

const char *import_rival_cell(const importer_t *importer, role_t role)
{
    const char *cell = import_cell_at(importer, importer->columns[role].rival);
    return mapfile_is_placeholder_(cell) ? "" : cell;
}

static void ask_which(importer_t *importer, role_t role, const char *taken)
{
    const binding_t *column = &importer->columns[role];
    import_ask(importer, ASK_RIVAL,
               "line %lu: the %s " QUOTED " was read as %s, but column %zu says " QUOTED
               ": choose with --column %s=%zu or --column %s=%zu",
               importer->line, import_key(role), import_cell(importer, role), taken, column->rival,
               import_rival_cell(importer, role), import_key(role), column->position,
               import_key(role), column->rival);
}

static bool read_rival_address(const importer_t *importer, written_address_t *rival)
{
    return import_parse_address(rival, import_rival_cell(importer, COLUMN_ADDRESS),
                                importer->columns[COLUMN_ADDRESS].rival_says == SAYS_HEX);
}

bool import_rival_repeats_number(const importer_t *importer, uint32_t number)
{
    written_address_t rival;
    return read_rival_address(importer, &rival) && rival.number <= UINT16_MAX &&
           rival.number + 1U >= number && rival.number <= number + 1U;
}

static bool is_same_place(const draft_t *draft, const written_address_t *rival)
{
    const uint32_t wire = draft->address.address;
    frl_address_t reference;
    if (rival->number == draft->written.number || rival->number == wire) {
        return true;
    }
    if (rival->is_hex) {
        return false;
    }
    return rival->number == wire + 1U ||
           (import_as_reference(&reference, rival) && reference.table == draft->address.table &&
            reference.address == wire);
}

void import_check_rival_address(importer_t *importer, const draft_t *draft)
{
    written_address_t rival;
    if (!import_has_asked(importer, ASK_BASE) && !import_has_asked(importer, ASK_TABLE) &&
        read_rival_address(importer, &rival) && !is_same_place(draft, &rival)) {
        ask_which(importer, COLUMN_ADDRESS, PLACE(&draft->address));
    }
}

/* Only a sign, or a float of the same width, counts. Anything else says how it is displayed. */
void import_check_rival_type(importer_t *importer, const draft_t *draft)
{
    written_type_t rival;
    const char *cell = import_rival_cell(importer, COLUMN_TYPE);
    if (draft->type.kind > KIND_FLOAT || !import_parse_type(&rival, cell) ||
        rival.kind == draft->type.kind ||
        mapfile_is_among_(mapfile_squeeze_(cell).text, "int integer")) {
        return;
    }
    if (rival.kind == KIND_SIGNED || (rival.kind == KIND_FLOAT && rival.bits == draft->type.bits)) {
        ask_which(importer, COLUMN_TYPE, draft->cells[COLUMN_TYPE]);
    }
}
