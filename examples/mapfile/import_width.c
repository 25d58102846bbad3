/* A row's type and order as a map file says them, from its type, length, range and bit numbers. */
#include "import_internal.h"

#include <stdlib.h>
#include <string.h>

#define REGISTER_BITS 16U
#define UNIT_UNKNOWN 0U
#define UNIT_VALUES 0xFFFFU /* the column counts values, which is 1 for any number */

typedef struct {
    unsigned count; /* 0 if the cell says nothing */
    unsigned unit;  /* in bits, or one of the above */
} length_t;

static bool parse_length(length_t *length, const char *cell)
{
    const size_t digits = strspn(cell, DIGITS);
    const char *rest = cell + digits;
    rest += strcmp(rest, ".0") == 0 || strcmp(rest, ",0") == 0 ? 2 : 0;
    const squeezed_t unit = mapfile_squeeze_(rest);
    *length = (length_t){digits <= 4 ? (unsigned)strtoul(cell, NULL, 10) : 0U, UNIT_UNKNOWN};
    if (mapfile_is_among_(unit.text, "word words register registers reg regs")) {
        length->unit = REGISTER_BITS;
    } else if (mapfile_is_among_(unit.text, "byte bytes char chars characters")) {
        length->unit = 8;
    } else if (mapfile_is_among_(unit.text, "bit bits")) {
        length->unit = 1;
    }
    return digits >= 1 && digits <= 4 && (*rest == '\0' || length->unit != UNIT_UNKNOWN);
}

bool import_is_length(const char *cell)
{
    length_t length;
    return parse_length(&length, cell);
}

void import_survey_width(importer_t *importer, const draft_t *draft)
{
    survey_t *survey = &importer->survey;
    const written_type_t *type = &draft->type;
    int bit = draft->written.bit != NO_BIT ? draft->written.bit : type->bit;
    unsigned count = 0;
    if (importer->columns[ROLE_BIT].says != SAYS_MASK) {
        (void)import_parse_bits(&bit, &count, import_cell(importer, ROLE_BIT));
    }
    survey->has_bit_0 |= bit == 0;
    survey->has_bit_16 |= bit == (int)REGISTER_BITS && type->bits <= REGISTER_BITS;
    length_t length;
    if (!parse_length(&length, import_cell(importer, ROLE_LENGTH)) || length.unit != UNIT_UNKNOWN ||
        type->kind == KIND_TEXT || type->bits < REGISTER_BITS) {
        return;
    }
    /* INT 2 and FLOAT 4 prove nothing: they may be bytes, or the registers of a wider type. */
    const bool in_registers = length.count * REGISTER_BITS == type->bits;
    survey->length_in_registers += in_registers;
    survey->has_wide_length |= in_registers && length.count > 1;
    survey->length_in_bytes += length.count * 8U == type->bits && !type->is_usual_size;
    survey->length_in_bits += length.count == type->bits;
    survey->length_in_values += length.count == 1;
}

/* What a column such as "Size" counts is what most rows agree on. */
static unsigned unit_of_column(const importer_t *importer)
{
    const survey_t *survey = &importer->survey;
    const binding_t *column = &importer->columns[ROLE_LENGTH];
    if (column->says != SAYS_NOTHING) {
        return column->says == SAYS_REGISTERS ? REGISTER_BITS : 8U;
    }
    const size_t votes[][2] = {{survey->length_in_registers, REGISTER_BITS},
                               {survey->length_in_bytes, 8},
                               {survey->length_in_bits, 1},
                               {survey->length_in_values, UNIT_VALUES}};
    size_t best = 0;
    for (size_t i = 1; i < COUNT_OF(votes); i++) {
        best = votes[i][0] > votes[best][0] ? i : best;
    }
    return votes[best][0] > 0 || column->is_given ? (unsigned)votes[best][1] : UNIT_UNKNOWN;
}

static bool read_length(const importer_t *importer, length_t *length, mapfile_error_t *error)
{
    const char *cell = import_cell(importer, ROLE_LENGTH);
    return parse_length(length, cell) || *cell == '\0' ||
           FAIL(error, "length " QUOTED " is not a number", cell);
}

/* ---- Text ---- */

static unsigned characters_in(importer_t *importer, unsigned count)
{
    if (importer->options->text_length == MAPFILE_TEXT_UNSAID) {
        import_ask(importer, ASK_TEXT_LENGTH,
                   "line %lu: a text of length %u has %u characters with --text-length characters, "
                   "or %u with --text-length registers",
                   importer->line, count, count, 2U * count);
    }
    return importer->options->text_length == MAPFILE_TEXT_IN_REGISTERS ? 2U * count : count;
}

static unsigned characters_in_column(importer_t *importer, length_t length)
{
    const unsigned unit = length.unit != UNIT_UNKNOWN ? length.unit : unit_of_column(importer);
    const bool is_sure = importer->columns[ROLE_LENGTH].says != SAYS_NOTHING ||
                         importer->survey.has_wide_length || unit == 8U || unit == 1U;
    const bool is_unsaid = importer->options->text_length == MAPFILE_TEXT_UNSAID;
    if (length.count == 0 || length.unit != UNIT_UNKNOWN ||
        (is_unsaid && is_sure && unit != UNIT_VALUES)) {
        return length.count * unit / 8U;
    }
    return characters_in(importer, length.count);
}

static bool size_text(importer_t *importer, draft_t *draft, length_t length, mapfile_error_t *error)
{
    const written_type_t *type = &draft->type;
    unsigned characters = 2U * draft->written.span;
    if (type->bits > 0 && length.count == 1 && unit_of_column(importer) == UNIT_VALUES) {
        length.count = 0;
    }
    if (characters == 0) {
        characters = characters_in_column(importer, length);
    }
    if (type->bits > 0) {
        const bool is_as_stated = (characters + 1U) / 2U == (type->bits + 1U) / 2U;
        if (characters == 0) {
            characters = type->is_exact ? type->bits : characters_in(importer, type->bits);
        } else if (!is_as_stated && characters != 2U * type->bits &&
                   !import_has_asked(importer, ASK_TEXT_LENGTH)) {
            return FAIL(error, "the type " QUOTED " contradicts the row's length of %u characters",
                        import_cell(importer, COLUMN_TYPE), characters);
        }
    }
    (void)snprintf(draft->type_text, sizeof draft->type_text, "text%u", characters);
    return characters > 0 || FAIL(error, "the text has no length: if a column gives it, name that "
                                         "with --column length=TITLE");
}

/* ---- Numbers ---- */

/* The bits that the range or the length gives the row, or 0. */
static bool claimed_bits(const importer_t *importer, const draft_t *draft, length_t length,
                         unsigned *bits, mapfile_error_t *error)
{
    const unsigned unit = length.unit != UNIT_UNKNOWN ? length.unit : unit_of_column(importer);
    *bits = 0;
    if (draft->written.span > 0) {
        *bits = draft->written.span > MAPFILE_MAX_REGISTERS ? UNIT_VALUES
                                                            : REGISTER_BITS * draft->written.span;
    } else if (unit != UNIT_UNKNOWN && unit != UNIT_VALUES) {
        *bits = length.count * unit;
    } else if (length.count > 1) {
        return FAIL(error,
                    "nothing shows what the length %u counts: give --column length=%s if it is "
                    "registers, or --column length=none",
                    length.count, import_column_name(importer, ROLE_LENGTH).message);
    }
    return true;
}

/* Whether the addresses leave room for 32 bits in every row that states no width. */
static bool has_no_neighbours(const survey_t *survey)
{
    const bool are_all_apart =
        survey->addresses > 2 &&
        (survey->odd_addresses == 0 || survey->odd_addresses == survey->addresses);
    return !survey->repeats_number &&
           (are_all_apart || (survey->has_wide_step && !survey->has_narrow_step));
}

/* INT has 16 bits in a PLC and 32 on a PC. */
static void size_bare_integer(importer_t *importer, written_type_t *type)
{
    const char *cell = import_cell(importer, COLUMN_TYPE);
    written_type_t given;
    if (importer->options->type != NULL && import_parse_type(&given, importer->options->type) &&
        given.kind <= KIND_SIGNED) {
        type->bits = given.bits;
    } else if (*cell != '\0' && has_no_neighbours(&importer->survey)) {
        import_ask(importer, ASK_TYPE,
                   "line %lu: the addresses leave room, so " QUOTED " may have 16 bits, with "
                   "--type i16, or 32, with --type i32",
                   importer->line, cell);
    } else if (*cell != '\0') {
        import_note(importer, NOTE_NO_WIDTH, importer->line);
    }
}

static bool size_number(importer_t *importer, draft_t *draft, length_t length,
                        mapfile_error_t *error)
{
    written_type_t *type = &draft->type;
    unsigned bits = 0;
    if (!claimed_bits(importer, draft, length, &bits, error)) {
        return false;
    }
    const bool is_number_size =
        bits == 32 || bits == 64 ||
        (type->kind != KIND_FLOAT && (bits == 8 || bits == 16 || bits == 48));
    if (type->is_usual_size && is_number_size) {
        type->bits = bits;
    } else if (type->is_usual_size && type->bits == REGISTER_BITS && bits == 0) {
        size_bare_integer(importer, type);
    }
    if (bits == 0 || bits == type->bits || (type->bits < REGISTER_BITS && bits <= REGISTER_BITS)) {
        return true;
    }
    if (type->kind == KIND_UNSAID) {
        return FAIL(error, "the row is longer than a register but names no type: give --type");
    }
    return FAIL(error, "the type " QUOTED " has %u bits, which contradicts the %s",
                import_cell(importer, COLUMN_TYPE), type->bits,
                draft->written.span > 0
                    ? "range of addresses"
                    : "length: if that column means something else, give --column length=none");
}

static bool settle_unsaid_type(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    const survey_t *survey = &importer->survey;
    const int sign = import_parse_yes(import_cell(importer, ROLE_SIGNED));
    const squeezed_t word = mapfile_squeeze_(import_cell(importer, ROLE_SIGNED));
    const bool is_signed = sign == 1 || mapfile_is_among_(word.text, "s signed");
    if (word.text[0] != '\0' && draft->type.kind <= KIND_SIGNED) {
        draft->type.is_usual_size |= draft->type.kind == KIND_UNSAID;
        draft->type.kind = is_signed ? KIND_SIGNED : KIND_UNSIGNED;
        return is_signed || sign == 0 || mapfile_is_among_(word.text, "u unsigned") ||
               FAIL(error, "unknown sign " QUOTED, import_cell(importer, ROLE_SIGNED));
    }
    if (draft->type.kind != KIND_UNSAID || draft->written.bit != NO_BIT) {
        return true;
    }
    import_note(importer, NOTE_NO_TYPE, importer->line);
    if (importer->columns[COLUMN_TYPE].position == 0 && has_no_neighbours(survey)) {
        import_ask(importer, ASK_TYPE,
                   "no column is known to hold the type, and the addresses leave room, so "
                   "line %lu may be 16 or 32 bits: give --type, such as f32 or u16, or --column "
                   "type=TITLE",
                   importer->line);
    }
    return true;
}

/* ---- Bits ---- */

/* The address, the type and a column may each give the bit, and must agree. */
static bool gather_bit(const importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    written_address_t *written = &draft->written;
    const char *cell = import_cell(importer, ROLE_BIT);
    int in_column = NO_BIT;
    if (written->ends_in_dot_zero &&
        (draft->type.bits >= REGISTER_BITS || *cell != '\0' || draft->type.kind == KIND_TEXT) &&
        draft->type.kind != KIND_UNSAID) {
        written->bit = NO_BIT; /* a number with a decimal place */
    }
    if (written->bit != NO_BIT && written->bit_count == 0 && *cell == '\0' &&
        draft->type.kind != KIND_UNSAID && draft->type.bits >= REGISTER_BITS) {
        return FAIL(error, "address " QUOTED " is one bit, but the type " QUOTED " is not",
                    import_cell(importer, COLUMN_ADDRESS), import_cell(importer, COLUMN_TYPE));
    }
    const bool is_mask = importer->columns[ROLE_BIT].says == SAYS_MASK;
    if (*cell != '\0' &&
        !(is_mask ? import_parse_mask : import_parse_bits)(&in_column, &written->bit_count, cell)) {
        return FAIL(error,
                    "unknown bit %s " QUOTED
                    ": if the column means something else, give --column bit=none",
                    is_mask ? "mask" : "number", cell);
    }
    if (in_column == 0 && written->bit_count == REGISTER_BITS &&
        draft->type.bits <= REGISTER_BITS) {
        in_column = NO_BIT; /* the whole register, with its sign */
        written->bit_count = 0;
    }
    const int others[] = {in_column, draft->type.bit};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (others[i] != NO_BIT && written->bit != NO_BIT && others[i] != written->bit) {
            return FAIL(error, "the row names both bit %d and bit %d", written->bit, others[i]);
        }
        written->bit = others[i] != NO_BIT ? others[i] : written->bit;
    }
    return written->bit == NO_BIT || !importer->survey.has_bit_16 || importer->survey.has_bit_0 ||
           FAIL(error, "a register has no bit 16 and the list no bit 0, so its bits may count from "
                       "1; those of a map count from 0");
}

/* A map counts bits as they travel, so a bit of a wider or swapped word moves to its register. */
static bool move_to_register(draft_t *draft, unsigned word_bits, unsigned *bit,
                             mapfile_error_t *error)
{
    const char *order = draft->cells[COLUMN_ORDER];
    const unsigned index = *bit / REGISTER_BITS;
    if (*bit >= word_bits) {
        return FAIL(error, "a value of %u bits has no bit %u; bits count from 0", word_bits, *bit);
    }
    const bool is_low_first = strcmp(order, "CDAB") == 0 || strcmp(order, "DCBA") == 0;
    const bool is_swapped = strcmp(order, "BADC") == 0 || strcmp(order, "DCBA") == 0;
    const unsigned address =
        draft->address.address + (is_low_first ? index : word_bits / REGISTER_BITS - 1U - index);
    *bit %= REGISTER_BITS;
    if (is_swapped && *bit % 8U + draft->type.bits > 8U) {
        return FAIL(error, "the bits lie in both of two swapped bytes, which a map cannot say");
    }
    *bit ^= is_swapped ? 8U : 0U;
    draft->address.address = (uint16_t)address;
    return address <= UINT16_MAX || FAIL(error, "the value runs past address 65535");
}

static bool place_part(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    written_type_t *type = &draft->type;
    const written_address_t *written = &draft->written;
    unsigned bit = written->bit != NO_BIT ? (unsigned)written->bit : 0U;
    if (type->kind == KIND_FLOAT) {
        return FAIL(error, "a float has no bits to name");
    }
    if (written->bit == NO_BIT) {
        if (type->bits != 8 && !type->is_exact) {
            return FAIL(error, "the type " QUOTED " may count bits or bytes",
                        import_cell(importer, COLUMN_TYPE));
        }
        import_note(importer, NOTE_LOW_BYTE, importer->line);
    }
    if (type->bits >= REGISTER_BITS || written->bit_count > 0) {
        const unsigned word_bits = type->bits > REGISTER_BITS ? type->bits : REGISTER_BITS;
        /* The sign of a word is not that of a field in it. */
        type->kind = type->bits > written->bit_count ? KIND_UNSIGNED : type->kind;
        type->bits = written->bit_count > 0 ? written->bit_count : 1U;
        if (!move_to_register(draft, word_bits, &bit, error)) {
            return false;
        }
    }
    if (bit + type->bits > REGISTER_BITS) {
        return FAIL(error, "%u bits from bit %u run past the register's bit 15", type->bits, bit);
    }
    draft->address.has_bit = type->bits < REGISTER_BITS;
    draft->address.bit = (uint8_t)bit;
    return true;
}

/* ---- The whole ---- */

/* With a column for the order of words, a second one is for that of the bytes in each. */
static const char *order_of_columns(const importer_t *importer)
{
    const says_t says = importer->columns[COLUMN_ORDER].says;
    const char *cell = import_cell(importer, COLUMN_ORDER);
    const char *second = import_rival_cell(importer, COLUMN_ORDER);
    const char *words = *cell != '\0' ? import_parse_order(cell, says) : "ABCD";
    const char *bytes = *second != '\0' ? import_parse_order(second, SAYS_BYTE_SWAP) : "ABCD";
    if (words == NULL || bytes == NULL) {
        return NULL;
    }
    if (strcmp(bytes, "ABCD") == 0 || strcmp(bytes, words) == 0) {
        return words;
    }
    if (strcmp(words, "ABCD") == 0) {
        return bytes;
    }
    return strcmp(words, "CDAB") == 0 && strcmp(bytes, "BADC") == 0 ? "DCBA" : NULL;
}

static bool settle_order(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    const char *cell = import_cell(importer, COLUMN_ORDER);
    const char *order = draft->type.order;
    cell = *cell != '\0' ? cell : import_rival_cell(importer, COLUMN_ORDER);
    if (*cell != '\0') {
        order = order_of_columns(importer);
        if (order == NULL) {
            return FAIL(error,
                        "the order " QUOTED " is not plainly ABCD, CDAB, BADC or DCBA: give "
                        "--column order=none, and --order",
                        cell);
        }
        if (draft->type.order != NULL && strcmp(draft->type.order, "ABCD") != 0) {
            const bool agrees = strcmp(draft->type.order, order) == 0;
            draft->cells[COLUMN_ORDER] = order;
            return agrees || FAIL(error, "the order " QUOTED " contradicts the type " QUOTED, cell,
                                  import_cell(importer, COLUMN_TYPE));
        }
    }
    if (order == NULL && importer->options->order != NULL) {
        order = import_parse_order(importer->options->order, SAYS_NOTHING);
    }
    draft->cells[COLUMN_ORDER] = order != NULL ? order : "";
    return true;
}

static bool size_in_register(importer_t *importer, draft_t *draft, length_t length,
                             mapfile_error_t *error)
{
    written_type_t *type = &draft->type;
    if (type->kind == KIND_FLAG && draft->written.bit == NO_BIT) {
        import_note(importer, NOTE_FLAG_REGISTER, importer->line);
    }
    if (type->kind == KIND_FLAG || type->kind == KIND_UNSAID) {
        type->bits = REGISTER_BITS;
    }
    if (!settle_unsaid_type(importer, draft, error) ||
        (draft->written.bit == NO_BIT && !size_number(importer, draft, length, error))) {
        return false;
    }
    if (type->bits > REGISTER_BITS && *draft->cells[COLUMN_ORDER] == '\0') {
        import_note(importer, NOTE_NO_ORDER, importer->line);
    }
    if ((draft->written.bit != NO_BIT || type->bits < REGISTER_BITS) &&
        !place_part(importer, draft, error)) {
        return false;
    }
    const char *letter = type->kind == KIND_SIGNED ? "i" : "u";
    (void)snprintf(draft->type_text, sizeof draft->type_text, "%s%u",
                   type->kind == KIND_FLOAT ? "f" : letter, type->bits);
    draft->cells[COLUMN_TYPE] = type->bits == 1 ? "bit" : draft->type_text;
    return true;
}

/* Lists that give every row a type call a coil u8 or u16. */
static bool size_in_bit_table(const importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    const written_type_t *type = &draft->type;
    const bool is_small_integer = type->kind <= KIND_SIGNED && type->bits <= REGISTER_BITS;
    draft->cells[COLUMN_TYPE] = "bit";
    if (draft->written.span > 1 || draft->written.bit > 0) {
        return FAIL(error, "%s is one bit, but the row names a range or a bit number",
                    PLACE(&draft->address));
    }
    return type->kind == KIND_FLAG ||
           (is_small_integer && (type->bits <= 1 || draft->names_table)) ||
           *import_cell(importer, COLUMN_TYPE) == '\0' ||
           FAIL(error, "%s is one bit and cannot hold the type " QUOTED, PLACE(&draft->address),
                import_cell(importer, COLUMN_TYPE));
}

bool import_width(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    length_t length;
    draft->cells[COLUMN_TYPE] = draft->type_text;
    if (!gather_bit(importer, draft, error)) {
        return false;
    }
    if (mapfile_is_bit_table_(draft->address.table)) {
        return size_in_bit_table(importer, draft, error);
    }
    if (!read_length(importer, &length, error) || !settle_order(importer, draft, error)) {
        return false;
    }
    if (draft->type.kind != KIND_TEXT) {
        return size_in_register(importer, draft, length, error);
    }
    return draft->written.bit == NO_BIT ? size_text(importer, draft, length, error)
                                        : FAIL(error, "a text has no bits to name");
}
