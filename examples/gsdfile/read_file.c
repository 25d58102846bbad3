#include "gsd_reader.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define INTERVAL_UNIT_US 100U

/* ---- Statements of one line ---- */

static bool read_ident(reader_t *reader)
{
    int64_t ident = 0;
    if (!gsd_expect_value_(&reader->statement, UINT16_MAX, &ident)) {
        return false;
    }
    if (reader->has_ident && ident != reader->file->ident) {
        return REFUSE(&reader->statement, "there is another Ident_Number already");
    }
    reader->has_ident = true;
    reader->file->ident = (uint16_t)ident;
    return true;
}

static bool read_station_type(reader_t *reader)
{
    int64_t type = 0;
    return gsd_expect_value_(&reader->statement, UINT8_MAX, &type) &&
           (type == 0 || REFUSE(&reader->statement, "this file describes a master, not a slave"));
}

static bool read_name(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    gsdfile_t *file = reader->file;
    return gsd_expect_(statement, '=') &&
           gsd_expect_text_(statement, gsd_is_keyword_(statement, "vendor_name") ? &file->vendor
                                                                                 : &file->model);
}

static bool read_plain_parameters(reader_t *reader)
{
    gsd_block_t *block = &reader->plain_block;
    size_t count = 0;
    if (!gsd_expect_(&reader->statement, '=') ||
        !gsd_expect_bytes_(&reader->statement, block->constants, FRL_DP_MAX_PARAMETERS, &count)) {
        return false;
    }
    block->length = count > block->length ? (uint8_t)count : block->length;
    return true;
}

static bool read_plain_length(reader_t *reader)
{
    int64_t length = 0;
    gsd_block_t *block = &reader->plain_block;
    const bool is_read = gsd_expect_value_(&reader->statement, FRL_DP_MAX_PARAMETERS, &length);
    block->length = is_read && length > block->length ? (uint8_t)length : block->length;
    return is_read;
}

static bool read_constants(reader_t *reader)
{
    return gsd_read_constants_(reader, &reader->file->block);
}

static bool read_field(reader_t *reader)
{
    return gsd_read_field_(reader, &reader->file->block, &reader->next_field);
}

static bool read_channel_error(reader_t *reader)
{
    return gsd_read_text_(reader, &reader->next_channel_error);
}

static bool read_diagnosis_bit(reader_t *reader)
{
    return gsd_read_diagnosis_bit_(reader, GSD_ANY_TYPE,
                                   gsd_is_keyword_(&reader->statement, "unit_diag_bit"));
}

/* ---- ";point DIRECTION BYTE BIT TYPE VALID_BYTE VALID_BIT NAME" ---- */

/* Copies the next word, and steps over the blank after it. */
static bool take_word(statement_t *statement, char word[MAPFILE_TYPE_SIZE])
{
    const size_t length = strcspn(statement->at, " ");
    if (length >= MAPFILE_TYPE_SIZE) {
        return REFUSE(statement, QUOTED " starts with no type of a point", statement->at);
    }
    memcpy(word, statement->at, length);
    word[length] = '\0';
    statement->at += length;
    return gsd_expect_(statement, ' ');
}

static bool set_format(statement_t *statement, gsd_point_t *point, const char *type, int64_t bit)
{
    const bool is_bit = strcmp(type, "bit") == 0;
    const frl_address_t anywhere = {.table = is_bit ? FRL_COILS : FRL_HOLDING};
    mapfile_format_t *format = &point->format;
    if (!mapfile_parse_format(format, &anywhere, type, NULL, NULL, statement->error)) {
        return REFUSE(statement, QUOTED " is no type of a point", type);
    }
    /* In the cyclic data a half has a byte to itself, and a bit is counted within its byte. */
    format->type = format->type == FRL_TYPE_U8_HIGH ? FRL_TYPE_U8_LOW : format->type;
    format->bit = is_bit ? (uint8_t)bit : 0U;
    point->size = format->type == FRL_TYPE_TEXT     ? format->length
                  : mapfile_mask(format) != 0xFFFFU ? 1U
                                                    : (uint8_t)(2U * mapfile_registers(format));
    return true;
}

/* Reads "+", "%XX" or a plain character. */
static char take_escaped(const char **text)
{
    const char *at = *text;
    if (at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
        const char digits[] = {at[1], at[2], '\0'};
        *text += 3;
        return (char)strtoul(digits, NULL, 16);
    }
    *text += 1;
    return (char)(*at == '+' ? ' ' : *at);
}

static bool is_printable(const char *text)
{
    while (mapfile_printable_(text) > 0) {
        text += mapfile_printable_(text);
    }
    return *text == '\0';
}

/* Lines of ";point name=" follow a point whose name has been cut or altered. One may end within a
 * character, so the name is replaced only while it prints. */
static bool read_whole_name(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    if (reader->last_point == NULL) {
        return true;
    }
    if (reader->whole_name == NULL) {
        reader->whole_name = gsd_allocate_(statement, GSDFILE_MAX_TEXT + 1);
    }
    char *name = reader->whole_name;
    if (name == NULL) {
        return false;
    }
    const char *at = statement->at + strlen("name=");
    for (size_t used = strlen(name); *at > ' ' && used < GSDFILE_MAX_TEXT; used = strlen(name)) {
        name[used] = take_escaped(&at);
    }
    statement->at = name;
    return name[0] == '\0' || !is_printable(name) ||
           gsd_keep_text_(statement, strlen(name), &reader->last_point->name);
}

static bool read_place(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    gsd_point_t *point = gsd_allocate_(statement, sizeof *point);
    char direction[MAPFILE_TYPE_SIZE];
    char type[MAPFILE_TYPE_SIZE];
    int64_t offset = 0;
    int64_t bit = 0;
    int64_t valid_offset = 0;
    int64_t valid_bit = 0;
    if (point == NULL || !take_word(statement, direction) ||
        !gsd_expect_number_(statement, 0, FRL_DP_MAX_DATA - 1, &offset) ||
        !gsd_expect_number_(statement, 0, 7, &bit) || !take_word(statement, type) ||
        !gsd_expect_number_(statement, 0, FRL_DP_MAX_DATA - 1, &valid_offset) ||
        !gsd_expect_number_(statement, 0, 7, &valid_bit) ||
        !gsd_keep_text_(statement, strlen(statement->at), &point->name)) {
        return false;
    }
    point->is_output = strcmp(direction, "out") == 0;
    point->offset = (uint8_t)offset;
    point->valid_offset = (uint8_t)valid_offset;
    point->valid_bit = (uint8_t)valid_bit;
    point->line = statement->line;
    *reader->next_point = point;
    reader->next_point = &point->next;
    reader->last_point = point;
    reader->whole_name = NULL;
    return set_format(statement, point, type, bit);
}

static bool read_point(reader_t *reader)
{
    return reader->statement.at[0] == 'n' ? read_whole_name(reader) : read_place(reader);
}

/* ---- The whole file ---- */

static const struct {
    const char *keywords;
    bool (*read)(reader_t *reader);
} readers[] = {
    {"module", gsd_read_module_},
    {"prmtext", gsd_read_value_names_},
    {"extuserprmdata", gsd_read_parameter_},
    {"slotdefinition", gsd_read_slots_},
    {"unit_diag_area", gsd_read_diagnosis_area_},
    {"unitdiagtype", gsd_read_diagnosis_type_},
    {"unit_diag_bit unit_diag_not_bit unit_diag_!bit", read_diagnosis_bit},
    {"channel_diag", read_channel_error},
    {"ext_user_prm_data_const", read_constants},
    {"ext_user_prm_data_ref", read_field},
    {"user_prm_data", read_plain_parameters},
    {"user_prm_data_len", read_plain_length},
    {"ident_number", read_ident},
    {"station_type", read_station_type},
    {"vendor_name model_name", read_name},
    {";point", read_point},
};

static bool *flag_named(gsdfile_t *file, const char *keyword)
{
    const struct {
        const char *keyword;
        bool *flag;
    } flags[] = {
        {"modular_station", &file->is_modular},
        {"fixpresetmodules", &file->has_fixed_presets},
        {"dpv1_slave", &file->is_v1},
        {"fail_safe", &file->has_fail_safe},
        {"fail_safe_required", &file->needs_fail_safe},
    };
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (strcmp(keyword, flags[i].keyword) == 0) {
            return flags[i].flag;
        }
    }
    return NULL;
}

static uint32_t *number_named(gsdfile_t *file, const char *keyword)
{
    const struct {
        const char *keyword;
        uint32_t *number;
    } numbers[] = {
        {"modul_offset", &file->first_slot},    {"min_slave_intervall", &file->min_interval_us},
        {"max_module", &file->max_modules},     {"max_input_len", &file->max_inputs},
        {"max_output_len", &file->max_outputs}, {"max_data_len", &file->max_data},
    };
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (strcmp(keyword, numbers[i].keyword) == 0) {
            return numbers[i].number;
        }
    }
    return NULL;
}

/* The bit of FRL_DP_9600 and so on, or 0. */
static uint16_t rate_named(const char *keyword)
{
    static const char *const rates[] = {"9.6_supp",   "19.2_supp", "45.45_supp", "93.75_supp",
                                        "187.5_supp", "500_supp",  "1.5m_supp",  "3m_supp",
                                        "6m_supp",    "12m_supp"};
    for (unsigned i = 0; i < COUNT_OF(rates); i++) {
        if (strcmp(keyword, rates[i]) == 0) {
            return (uint16_t)(1U << i);
        }
    }
    return 0;
}

static bool read_statement(reader_t *reader)
{
    statement_t *statement = &reader->statement;
    for (size_t i = 0; i < COUNT_OF(readers); i++) {
        if (mapfile_is_among_(statement->keyword, readers[i].keywords)) {
            return readers[i].read(reader);
        }
    }
    bool *flag = flag_named(reader->file, statement->keyword);
    uint32_t *number = number_named(reader->file, statement->keyword);
    const uint16_t rate = rate_named(statement->keyword);
    int64_t value = 0;
    if (flag == NULL && number == NULL && rate == 0U) {
        return gsd_pass_over_(statement);
    }
    if (!gsd_expect_value_(statement, number != NULL ? UINT16_MAX : 1, &value)) {
        return false;
    }
    if (flag != NULL) {
        *flag = value != 0;
    } else if (number != NULL) {
        *number = (uint32_t)value;
    } else if (value != 0) {
        reader->file->rates |= rate;
    }
    return true;
}

/* Whatever comes before the mark is not for DP, and need not even be statements. */
static bool find_start(statement_t *statement)
{
    const bool is_xml = statement->rest[strspn(statement->rest, " \t\n")] == '<';
    while (*statement->rest != '\0') {
        if (gsd_next_statement_(statement) && gsd_is_keyword_(statement, "#profibus_dp")) {
            return true;
        }
        if (gsd_is_keyword_(statement, "ident_number") || statement->line == statement->next_line) {
            break;
        }
    }
    statement->line = 1;
    return REFUSE(statement, is_xml ? "this is XML, as PROFINET's GSDML is, and no GSD file for DP"
                                    : "a GSD file starts with #Profibus_DP, and this does not");
}

static bool finish(reader_t *reader)
{
    gsdfile_t *file = reader->file;
    if (!reader->has_ident || file->modules == NULL) {
        return REFUSE(&reader->statement, "the file ends here, and has no %s",
                      reader->has_ident ? "Module" : "Ident_Number");
    }
    if (file->block.length == 0U) {
        file->block = reader->plain_block;
    }
    file->min_interval_us *= INTERVAL_UNIT_US;
    return true;
}

bool gsd_read_file_(reader_t *reader, const char *text)
{
    statement_t *statement = &reader->statement;
    gsdfile_t *file = reader->file;
    *file = (gsdfile_t){.vendor = "",
                        .model = "",
                        .first_slot = 1,
                        .max_modules = GSDFILE_MAX_SLOTS,
                        .max_inputs = FRL_DP_MAX_DATA,
                        .max_outputs = FRL_DP_MAX_DATA};
    statement->rest = text;
    statement->next_line = 1;
    statement->chunks = &file->chunks;
    reader->next_module = &file->modules;
    reader->next_area = &file->areas;
    reader->next_point = &file->points;
    reader->next_channel_error = &file->channel_errors;
    reader->next_field = &file->block.fields;
    if (!find_start(statement)) {
        return false;
    }
    while (gsd_next_statement_(statement)) {
        /* Another mark starts the part for another protocol. */
        if (statement->text[0] == '\0' || strncmp(statement->keyword, "#profibus_", 10) == 0) {
            return finish(reader);
        }
        if (!read_statement(reader)) {
            return false;
        }
    }
    return false;
}
