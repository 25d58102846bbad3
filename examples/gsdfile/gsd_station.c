/* Puts modules into slots, as a PLC's engineering tool would. */
#include "gsdfile.h"
#include "mapfile_support.h"

#include "../../src/codec/codec_internal.h"

#include <string.h>

#define V1_FAIL_SAFE 0x40U /* in the first user byte of a DP-V1 slave */

static void add_block(gsd_station_t *station, const gsd_block_t *block)
{
    uint8_t *bytes = station->parameters + station->parameter_length;
    memcpy(bytes, block->constants, block->length);
    for (const gsd_field_t *field = block->fields; field != NULL; field = field->next) {
        gsd_field_put(field, bytes, field->parameter->initial);
    }
    station->parameter_length += block->length;
}

/* Counts the module's identifiers and its data, and sees whether all of that is words. */
static frl_dp_lengths_t_ measure(gsd_slot_t *slot)
{
    const gsd_module_t *module = slot->module;
    frl_dp_lengths_t_ lengths = {0, 0};
    slot->has_words = true;
    for (size_t at = 0; at < module->identifier_length; slot->identifier_count++) {
        const uint8_t *bytes = module->identifiers + at;
        const bool is_special = (bytes[0] & (DP_ID_INPUT | DP_ID_OUTPUT)) == 0U;
        const unsigned length_bytes = (bytes[0] >> 7U) + (bytes[0] >> 6U & 1U);
        for (unsigned i = is_special ? 1U : 0U; i <= (is_special ? length_bytes : 0U); i++) {
            slot->has_words = slot->has_words && (bytes[i] & DP_ID_WORDS) != 0U;
        }
        at += frl_dp_read_identifier_(bytes, module->identifier_length - at, &lengths);
    }
    return lengths;
}

static bool check_room(const gsd_module_t *module, const char *what, size_t needed, size_t limit,
                       mapfile_error_t *error)
{
    return needed <= limit || FAIL(error, "with " QUOTED " there are %u %s, and at most %u fit",
                                   module->name, (unsigned)needed, what, (unsigned)limit);
}

static size_t within_dp(uint32_t limit)
{
    return limit < FRL_DP_MAX_DATA ? limit : FRL_DP_MAX_DATA;
}

/* The limits of a file count only for a modular station. */
static bool fits(const gsd_station_t *station, const gsd_module_t *module,
                 const frl_dp_lengths_t_ *lengths, mapfile_error_t *error)
{
    const gsdfile_t *file = station->file;
    const size_t inputs = station->input_length + lengths->inputs;
    const size_t outputs = station->output_length + lengths->outputs;
    const bool is_limited = file->is_modular;
    return check_room(module, "modules", station->slot_count + 1,
                      within_dp(is_limited ? file->max_modules : UINT32_MAX), error) &&
           check_room(module, "bytes of inputs", inputs,
                      within_dp(is_limited ? file->max_inputs : UINT32_MAX), error) &&
           check_room(module, "bytes of outputs", outputs,
                      within_dp(is_limited ? file->max_outputs : UINT32_MAX), error) &&
           check_room(module, "bytes of data", inputs + outputs,
                      is_limited && file->max_data != 0U ? file->max_data : UINT32_MAX, error) &&
           check_room(module, "bytes of identifiers",
                      station->identifier_length + module->identifier_length, FRL_DP_MAX_DATA,
                      error) &&
           check_room(module, "bytes of parameters",
                      station->parameter_length + module->block.length, FRL_DP_MAX_PARAMETERS,
                      error);
}

static bool plug(gsd_station_t *station, const gsd_module_t *module, mapfile_error_t *error)
{
    const gsd_slot_rule_t *rule = station->next_rule;
    const uint32_t after_last = station->slot_count > 0
                                    ? station->slots[station->slot_count - 1].number + 1U
                                    : station->file->first_slot;
    gsd_slot_t slot = {.module = module,
                       .number = rule != NULL ? rule->number : after_last,
                       .parameter_offset = (uint8_t)station->parameter_length};
    const frl_dp_lengths_t_ lengths = measure(&slot);
    if (module->needs_more_than_v0) {
        return FAIL(error, QUOTED " needs PROFIsafe or Set_Ext_Prm, which this master lacks",
                    module->name);
    }
    if (!fits(station, module, &lengths, error)) {
        return false;
    }
    slot.inputs = (gsd_span_t){(uint8_t)station->input_length, (uint8_t)lengths.inputs};
    slot.outputs = (gsd_span_t){(uint8_t)station->output_length, (uint8_t)lengths.outputs};
    station->slots[station->slot_count++] = slot;
    station->input_length += lengths.inputs;
    station->output_length += lengths.outputs;
    memcpy(station->identifiers + station->identifier_length, module->identifiers,
           module->identifier_length);
    station->identifier_length += module->identifier_length;
    add_block(station, &module->block);
    station->next_rule = rule != NULL ? rule->next : NULL;
    return true;
}

static const gsd_module_t *module_numbered(const gsdfile_t *file, int64_t number)
{
    const gsd_module_t *module = file->modules;
    while (module != NULL && module->number != number) {
        module = module->next;
    }
    return module;
}

static bool plug_usual_module(gsd_station_t *station, mapfile_error_t *error)
{
    const gsd_slot_rule_t *rule = station->next_rule;
    const gsd_module_t *module = module_numbered(station->file, rule->usual_module);
    return module != NULL ? plug(station, module, error)
                          : FAIL(error, "slot %u has no default module: name one for it",
                                 (unsigned)rule->number);
}

static bool is_fixed(const gsdfile_t *file, const gsd_module_t *module)
{
    return module->is_preset && file->has_fixed_presets && file->slot_rules == NULL;
}

bool gsd_station_start(gsd_station_t *station, const gsdfile_t *file, mapfile_error_t *error)
{
    memset(station, 0, sizeof *station);
    station->file = file;
    station->next_rule = file->slot_rules;
    add_block(station, &file->block);
    if (file->is_v1 && file->needs_fail_safe && file->block.length > 0U) {
        station->parameters[0] |= V1_FAIL_SAFE;
    }
    for (const gsd_module_t *module = file->modules; module != NULL; module = module->next) {
        if (is_fixed(file, module) && !plug(station, module, error)) {
            return false;
        }
    }
    return true;
}

static const gsd_module_t *find_module(const gsdfile_t *file, const char *text,
                                       mapfile_error_t *error)
{
    const gsd_module_t *found = NULL;
    for (const gsd_module_t *module = file->modules; module != NULL; module = module->next) {
        const char *rest = gsd_after_name(text, module->name);
        if (rest != NULL && *rest == '\0' && found != NULL) {
            (void)FAIL(error, "modules %u and %u are both called " QUOTED ": give the number",
                       (unsigned)found->number, (unsigned)module->number, text);
            return NULL;
        }
        found = rest != NULL && *rest == '\0' ? module : found;
    }
    const char *rest = text;
    int64_t number = 0;
    if (found == NULL && gsd_take_number(&rest, &number) && *rest == '\0') {
        found = module_numbered(file, number);
    }
    if (found == NULL) {
        (void)FAIL(error, "the file has no module " QUOTED, text);
    }
    return found;
}

bool gsd_station_add(gsd_station_t *station, const char *name_or_number, mapfile_error_t *error)
{
    const gsd_module_t *module = find_module(station->file, name_or_number, error);
    if (module == NULL) {
        return false;
    }
    if (is_fixed(station->file, module)) {
        return FAIL(error, QUOTED " is preset, and has its slot already", module->name);
    }
    const gsd_slot_rule_t *rule = station->next_rule;
    while (rule != NULL && rule->usual_module != module->number &&
           !gsd_is_in(rule->modules, module->number)) {
        rule = rule->next;
    }
    if (rule == NULL && station->next_rule != NULL) {
        return FAIL(error, "no slot from %u on takes " QUOTED, (unsigned)station->next_rule->number,
                    module->name);
    }
    while (station->next_rule != rule) {
        if (!plug_usual_module(station, error)) {
            return false;
        }
    }
    return plug(station, module, error);
}

/* For a user who has named none. */
static bool choose_modules(gsd_station_t *station, mapfile_error_t *error)
{
    const gsdfile_t *file = station->file;
    uint32_t count = 0;
    for (const gsd_module_t *module = file->modules; module != NULL; module = module->next) {
        count++;
    }
    /* The modules of a compact station are its parts, unless there are too many for that. */
    const bool takes_all = count == 1 || (!file->is_modular && count <= file->max_modules);
    for (const gsd_module_t *module = file->modules; module != NULL; module = module->next) {
        if ((takes_all || module->is_preset) && !plug(station, module, error)) {
            return false;
        }
    }
    return station->slot_count > 0 ||
           FAIL(error, "this station has a choice of modules, and none is named");
}

static bool has_every_module(const gsd_station_t *station)
{
    const gsd_module_t *module = station->file->modules;
    size_t count = 0;
    while (count < station->slot_count && station->slots[count].module == module) {
        module = module->next;
        count++;
    }
    return module == NULL && count == station->slot_count;
}

static bool check_points(const gsd_station_t *station, mapfile_error_t *error)
{
    for (const gsd_point_t *point = station->points; point != NULL; point = point->next) {
        const size_t length = point->is_output ? station->output_length : station->input_length;
        if ((size_t)point->offset + point->size > length ||
            point->valid_offset >= station->input_length) {
            return FAIL(error, "line %lu: the point " QUOTED " lies outside the modules' data",
                        point->line, point->name);
        }
    }
    return true;
}

bool gsd_station_finish(gsd_station_t *station, mapfile_error_t *error)
{
    while (station->next_rule != NULL &&
           module_numbered(station->file, station->next_rule->usual_module) != NULL) {
        if (!plug_usual_module(station, error)) {
            return false;
        }
    }
    if (station->slot_count == 0) {
        station->next_rule = NULL;
        if (!choose_modules(station, error)) {
            return false;
        }
    }
    station->points = has_every_module(station) ? station->file->points : NULL;
    return check_points(station, error);
}
