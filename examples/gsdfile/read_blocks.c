#include "gsd_reader.h"

#include "../../src/codec/codec_internal.h"

#include <ctype.h>
#include <string.h>

#define MAX_DIAGNOSIS_BIT 495
#define MAX_AREA_BITS 32

/* A block that is being read. */
typedef struct {
    const char *end; /* the keyword that closes it, as the specification spells it */
    unsigned long line;
    bool is_closed;
} block_t;

static block_t open_block(const statement_t *statement, const char *end)
{
    return (block_t){.end = end, .line = statement->line};
}

/* False at the end of the block, and on an error, which `is_closed` tells apart. */
static bool next_in(block_t *block, statement_t *statement)
{
    if (!gsd_next_statement_(statement)) {
        return false;
    }
    if (statement->text[0] == '\0' || gsd_is_keyword_(statement, "module")) {
        statement->line = block->line;
        return REFUSE(statement, "what starts here has no %s", block->end);
    }
    const char *rest = gsd_after_name(statement->keyword, block->end);
    if (rest != NULL && *rest == '\0') {
        block->is_closed = gsd_expect_end_(statement);
        return false;
    }
    return true;
}

bool gsd_pass_over_(statement_t *statement)
{
    static const char misplaced[] =
        "module endmodule prmtext endprmtext text extuserprmdata endextuserprmdata prm_text_ref "
        "slotdefinition endslotdefinition slot unit_diag_area unit_diag_area_end value preset "
        "ident_number endunitdiagtype";
    const char *keyword = statement->keyword;
    if (mapfile_is_among_(keyword, misplaced) || strncmp(keyword, "ext_", 4) == 0) {
        return REFUSE(statement, QUOTED " is misspelt, or does not belong here", statement->text);
    }
    const bool is_word = isalpha((unsigned char)keyword[0]) || strchr(keyword, '_') != NULL;
    const bool has_value = strchr(statement->at, '=') != NULL && keyword[0] != '\0';
    return (is_word && *statement->at == '\0') || has_value ||
           REFUSE(statement, QUOTED " is no statement: is a ; or \\ missing?", statement->text);
}

/* ---- Names of values ---- */

bool gsd_read_text_(reader_t *reader, gsd_text_t ***next)
{
    statement_t *statement = &reader->statement;
    gsd_text_t *text = gsd_allocate_(statement, sizeof *text);
    if (text == NULL || !gsd_expect_index_(statement, INT32_MIN, UINT32_MAX, &text->value) ||
        !gsd_expect_text_(statement, &text->text)) {
        return false;
    }
    **next = text;
    *next = &text->next;
    return gsd_expect_end_(statement);
}

static bool read_texts(reader_t *reader, const char *keyword, const char *end, gsd_text_t **texts)
{
    statement_t *statement = &reader->statement;
    block_t block = open_block(statement, end);
    while (next_in(&block, statement)) {
        if (!(gsd_is_keyword_(statement, keyword) ? gsd_read_text_(reader, &texts)
                                                  : gsd_pass_over_(statement))) {
            return false;
        }
    }
    return block.is_closed;
}

bool gsd_read_value_names_(reader_t *reader)
{
    int64_t number = 0;
    gsd_text_t *texts = NULL;
    if (!gsd_expect_value_(&reader->statement, MAX_REFERENCE, &number)) {
        return false;
    }
    if (reader->texts[number] != NULL) {
        return REFUSE(&reader->statement, "there is a PrmText %u already", (unsigned)number);
    }
    const bool is_read = read_texts(reader, "text", "EndPrmText", &texts);
    reader->texts[number] = texts;
    return is_read;
}

/* ---- Parameters ---- */

static bool read_bits(statement_t *statement, gsd_parameter_t *parameter)
{
    int64_t first = 0;
    if (!gsd_expect_(statement, '(') || !gsd_expect_number_(statement, 0, 7, &first)) {
        return false;
    }
    int64_t last = first;
    if (gsd_skip_(statement, '-') && !gsd_expect_number_(statement, first, 7, &last)) {
        return false;
    }
    parameter->size = 1;
    parameter->first_bit = (uint8_t)first;
    parameter->bit_count = (uint8_t)(last - first + 1);
    return gsd_expect_(statement, ')');
}

static bool read_type(statement_t *statement, gsd_parameter_t *parameter)
{
    static const char *const types[] = {"unsigned8", "unsigned16", "unsigned32",
                                        "signed8",   "signed16",   "signed32"};
    if (mapfile_is_among_(statement->keyword, "bit bitarea")) {
        return read_bits(statement, parameter);
    }
    for (unsigned i = 0; i < COUNT_OF(types); i++) {
        if (gsd_is_keyword_(statement, types[i])) {
            parameter->is_signed = types[i][0] == 's';
            parameter->size = (uint8_t)(1U << i % 3U);
            parameter->bit_count = (uint8_t)(8U * parameter->size);
            return true;
        }
    }
    return REFUSE(statement, "expected a type such as Unsigned8 or Bit(0), not " QUOTED,
                  statement->text);
}

/* Some files leave the default out, as in "Bit(0) 0-1". It is then the lowest value. */
static bool lacks_default(const statement_t *statement)
{
    const char *at = statement->at;
    int64_t number = 0;
    return gsd_take_number(&at, &number) && *at == '-' && gsd_take_number(&at, &number) &&
           at[strspn(at, " \t")] == '\0';
}

static bool read_values(statement_t *statement, gsd_parameter_t *parameter)
{
    const int64_t values = INT64_C(1) << parameter->bit_count;
    const int64_t min = parameter->is_signed ? -values / 2 : 0;
    const bool has_default = !lacks_default(statement);
    if ((has_default &&
         !gsd_expect_number_(statement, min, min + values - 1, &parameter->initial)) ||
        !gsd_expect_ranges_(statement, &parameter->allowed)) {
        return false;
    }
    parameter->initial = has_default ? parameter->initial : parameter->allowed->first;
    return (parameter->initial >= min && parameter->initial < min + values) ||
           REFUSE(statement, "the values do not fit the type");
}

static bool read_names_reference(reader_t *reader, gsd_parameter_t *parameter)
{
    int64_t number = 0;
    if (!gsd_expect_value_(&reader->statement, MAX_REFERENCE, &number)) {
        return false;
    }
    parameter->texts = reader->texts[number];
    return parameter->texts != NULL ||
           REFUSE(&reader->statement, "no PrmText %u comes before this line", (unsigned)number);
}

bool gsd_read_parameter_(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    block_t block = open_block(statement, "EndExtUserPrmData");
    gsd_parameter_t *parameter = gsd_allocate_(statement, sizeof *parameter);
    int64_t number = 0;
    if (parameter == NULL || !gsd_expect_(statement, '=') ||
        !gsd_expect_number_(statement, 0, MAX_REFERENCE, &number) ||
        !gsd_expect_text_(statement, &parameter->name) || !gsd_expect_end_(statement)) {
        return false;
    }
    if (reader->parameters[number] != NULL) {
        return REFUSE(statement, "there is an ExtUserPrmData %u already", (unsigned)number);
    }
    if (!gsd_next_statement_(statement) || !read_type(statement, parameter) ||
        !read_values(statement, parameter)) {
        return false;
    }
    reader->parameters[number] = parameter;
    while (next_in(&block, statement)) {
        if (!(gsd_is_keyword_(statement, "prm_text_ref") ? read_names_reference(reader, parameter)
                                                         : gsd_pass_over_(statement))) {
            return false;
        }
    }
    return block.is_closed;
}

static void extend(gsd_block_t *block, size_t end)
{
    block->length = end > block->length ? (uint8_t)end : block->length;
}

bool gsd_read_constants_(reader_t *reader, gsd_block_t *block)
{
    int64_t offset = 0;
    size_t count = 0;
    if (!gsd_expect_index_(&reader->statement, 0, FRL_DP_MAX_PARAMETERS - 1, &offset) ||
        !gsd_expect_bytes_(&reader->statement, block->constants + offset,
                           FRL_DP_MAX_PARAMETERS - (size_t)offset, &count)) {
        return false;
    }
    extend(block, (size_t)offset + count);
    return true;
}

bool gsd_read_field_(reader_t *reader, gsd_block_t *block, gsd_field_t ***next)
{
    statement_t *statement = &reader->statement;
    gsd_field_t *field = gsd_allocate_(statement, sizeof *field);
    int64_t offset = 0;
    int64_t number = 0;
    if (field == NULL || !gsd_expect_index_(statement, 0, FRL_DP_MAX_PARAMETERS - 1, &offset) ||
        !gsd_expect_number_(statement, 0, MAX_REFERENCE, &number) || !gsd_expect_end_(statement)) {
        return false;
    }
    field->offset = (uint8_t)offset;
    field->parameter = reader->parameters[number];
    if (field->parameter == NULL) {
        return REFUSE(statement, "no ExtUserPrmData %u comes before this line", (unsigned)number);
    }
    if (offset + field->parameter->size > FRL_DP_MAX_PARAMETERS) {
        return REFUSE(statement, "this runs past the %d bytes of Set_Prm", FRL_DP_MAX_PARAMETERS);
    }
    extend(block, (size_t)offset + field->parameter->size);
    **next = field;
    *next = &field->next;
    return true;
}

/* ---- Modules and slots ---- */

typedef struct {
    gsd_module_t *module;
    gsd_field_t **next_field;
    gsd_text_t **next_error;
    int64_t length; /* as the module declares it, or -1 */
    bool has_number;
} module_reader_t;

static bool read_identifiers(statement_t *statement, gsd_module_t *module)
{
    uint8_t bytes[FRL_DP_MAX_DATA];
    size_t count = 0;
    frl_dp_lengths_t_ lengths = {0, 0};
    if (!gsd_expect_bytes_(statement, bytes, sizeof bytes, &count)) {
        return false;
    }
    if (!frl_dp_read_identifiers_(bytes, count, &lengths)) {
        return REFUSE(statement, "the module's last identifier promises more bytes than follow");
    }
    uint8_t *kept = gsd_allocate_(statement, count);
    module->identifiers = kept != NULL ? memcpy(kept, bytes, count) : NULL;
    module->identifier_length = (uint8_t)count;
    return kept != NULL;
}

static bool read_in_module(reader_t *reader, module_reader_t *state)
{
    statement_t *statement = &reader->statement;
    gsd_module_t *module = state->module;
    const char *rest = statement->keyword;
    int64_t number = 0;
    if (!state->has_number && gsd_take_number(&rest, &number) && *rest == '\0') {
        module->number = (uint32_t)number;
        state->has_number = true;
        return gsd_expect_end_(statement);
    }
    if (gsd_is_keyword_(statement, "ext_module_prm_data_len")) {
        return gsd_expect_value_(statement, FRL_DP_MAX_PARAMETERS, &state->length);
    }
    if (gsd_is_keyword_(statement, "ext_user_prm_data_const")) {
        return gsd_read_constants_(reader, &module->block);
    }
    if (gsd_is_keyword_(statement, "ext_user_prm_data_ref")) {
        return gsd_read_field_(reader, &module->block, &state->next_field);
    }
    if (gsd_is_keyword_(statement, "channel_diag")) {
        return gsd_read_text_(reader, &state->next_error);
    }
    if (gsd_is_keyword_(statement, "preset")) {
        const bool is_read = gsd_expect_value_(statement, 1, &number);
        module->is_preset = number != 0;
        return is_read;
    }
    if (strncmp(statement->keyword, "f_ext_", 6) == 0 ||
        strncmp(statement->keyword, "x_ext_", 6) == 0) {
        module->needs_more_than_v0 = true;
    }
    return gsd_pass_over_(statement);
}

bool gsd_read_module_(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    block_t block = open_block(statement, "EndModule");
    gsd_module_t *module = gsd_allocate_(statement, sizeof *module);
    if (module == NULL || !gsd_expect_(statement, '=') ||
        !gsd_expect_text_(statement, &module->name) || !read_identifiers(statement, module)) {
        return false;
    }
    module->number = ++reader->module_count;
    *reader->next_module = module;
    reader->next_module = &module->next;

    module_reader_t state = {module, &module->block.fields, &module->channel_errors, -1, false};
    while (next_in(&block, statement)) {
        if (!read_in_module(reader, &state)) {
            return false;
        }
    }
    if (block.is_closed && state.length >= 0 && module->block.length > state.length) {
        statement->line = block.line;
        return REFUSE(statement, "this module has %u bytes of parameters, but declares only %u",
                      module->block.length, (unsigned)state.length);
    }
    extend(&module->block, state.length > 0 ? (size_t)state.length : 0U);
    return block.is_closed;
}

static bool read_slot(statement_t *statement, gsd_slot_rule_t ***next)
{
    gsd_slot_rule_t *rule = gsd_allocate_(statement, sizeof *rule);
    int64_t number = 0;
    int64_t usual = 0;
    if (rule == NULL || !gsd_expect_index_(statement, 0, UINT8_MAX, &number) ||
        !gsd_expect_text_(statement, &rule->name) ||
        !gsd_expect_number_(statement, 0, MAX_REFERENCE, &usual)) {
        return false;
    }
    rule->number = (uint32_t)number;
    rule->usual_module = (uint32_t)usual;
    **next = rule;
    *next = &rule->next;
    return gsd_expect_ranges_(statement, &rule->modules);
}

bool gsd_read_slots_(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    block_t block = open_block(statement, "EndSlotDefinition");
    gsd_slot_rule_t **next = &reader->file->slot_rules;
    if (*next != NULL) {
        return REFUSE(statement, "there is a SlotDefinition already");
    }
    while (next_in(&block, statement)) {
        if (!(gsd_is_keyword_(statement, "slot") ? read_slot(statement, &next)
                                                 : gsd_pass_over_(statement))) {
            return false;
        }
    }
    return block.is_closed;
}

/* ---- Diagnosis ---- */

static gsd_area_t *add_area(reader_t *reader, int type, int64_t first_bit, int64_t last_bit)
{
    gsd_area_t *area = gsd_allocate_(&reader->statement, sizeof *area);
    if (area != NULL) {
        *area = (gsd_area_t){
            .type = type, .first_bit = (uint16_t)first_bit, .last_bit = (uint16_t)last_bit};
        *reader->next_area = area;
        reader->next_area = &area->next;
    }
    return area;
}

bool gsd_read_diagnosis_bit_(reader_t *reader, int type, bool when_set)
{
    gsd_text_t *text = NULL;
    gsd_text_t **next = &text;
    if (!gsd_read_text_(reader, &next)) {
        return false;
    }
    if (text->value < 0 || text->value > MAX_DIAGNOSIS_BIT) {
        return REFUSE(&reader->statement, "a diagnosis has the bits 0 to %d", MAX_DIAGNOSIS_BIT);
    }
    gsd_area_t *area = add_area(reader, type, text->value, text->value);
    if (area != NULL) {
        text->value = when_set ? 1 : 0;
        area->texts = text;
    }
    return area != NULL;
}

static bool read_area(reader_t *reader, int type)
{
    statement_t *statement = &reader->statement;
    int64_t first = 0;
    int64_t last = 0;
    if (!gsd_expect_(statement, '=') ||
        !gsd_expect_number_(statement, 0, MAX_DIAGNOSIS_BIT, &first) ||
        !gsd_expect_(statement, '-') ||
        !gsd_expect_number_(statement, first, first + MAX_AREA_BITS - 1, &last) ||
        !gsd_expect_end_(statement)) {
        return false;
    }
    gsd_area_t *area = add_area(reader, type, first, last);
    if (area == NULL) {
        return false;
    }
    return type == GSD_ANY_TYPE
               ? read_texts(reader, "value", "Unit_Diag_Area_End", &area->texts)
               : read_texts(reader, "x_value", "X_Unit_Diag_Area_End", &area->texts);
}

bool gsd_read_diagnosis_area_(reader_t *reader)
{
    return read_area(reader, GSD_ANY_TYPE);
}

static bool read_in_diagnosis_type(reader_t *reader, int type)
{
    statement_t *statement = &reader->statement;
    if (gsd_is_keyword_(statement, "x_unit_diag_area")) {
        return read_area(reader, type);
    }
    if (mapfile_is_among_(statement->keyword, "x_unit_diag_bit x_unit_diag_not_bit")) {
        return gsd_read_diagnosis_bit_(reader, type, gsd_is_keyword_(statement, "x_unit_diag_bit"));
    }
    return gsd_pass_over_(statement);
}

bool gsd_read_diagnosis_type_(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    block_t block = open_block(statement, "EndUnitDiagType");
    int64_t type = 0;
    if (!gsd_expect_value_(statement, UINT8_MAX, &type)) {
        return false;
    }
    while (next_in(&block, statement)) {
        if (!read_in_diagnosis_type(reader, (int)type)) {
            return false;
        }
    }
    return block.is_closed;
}
