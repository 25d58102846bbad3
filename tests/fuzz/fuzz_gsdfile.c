/* Any bytes are refused by line, or are a GSD file whose stations stay within the limits of DP, and
 * whose parameters, values and diagnosis can be turned into text that is safe to print. */
#include <gsdfile.h>

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define MOST_MODULES 8

static void check_printable(void *context, const char *text)
{
    (void)context;
    for (const char *at = text; *at != '\0'; at++) {
        assert((unsigned char)*at >= ' ' && *at != '\x7F');
    }
}

static void check_parameters(gsd_station_t *station, const gsd_slot_t *slot)
{
    const gsd_block_t *block = slot != NULL ? &slot->module->block : &station->file->block;
    uint8_t *bytes = station->parameters + (slot != NULL ? slot->parameter_offset : 0);
    for (const gsd_field_t *field = block->fields; field != NULL; field = field->next) {
        const gsd_parameter_t *parameter = field->parameter;
        char text[GSD_CHOICES_SIZE];
        mapfile_error_t error;
        assert(bytes + field->offset + parameter->size <=
               station->parameters + station->parameter_length);
        gsd_field_put(field, bytes, parameter->initial);
        assert(gsd_field_get(field, bytes) == parameter->initial);
        check_printable(NULL, gsd_choices(text, parameter));
        snprintf(text, sizeof text, "%s=%lld", parameter->name,
                 (long long)parameter->allowed->last);
        if (!gsd_station_set(station, slot, text, &error)) {
            check_printable(NULL, error.message);
        }
    }
}

/* The data has its exact size, so that the sanitizer sees a value that lies outside. */
static void check_value(const gsd_station_t *station, const gsd_value_t *value, uint8_t filler)
{
    const size_t length = value->is_output ? station->output_length : station->input_length;
    uint8_t *data = memset(malloc(length), filler, length);
    uint8_t outputs[FRL_DP_MAX_DATA] = {0};
    char text[GSD_VALUE_SIZE];
    char assignment[GSD_NAME_SIZE + GSD_VALUE_SIZE];
    mapfile_error_t error;
    check_printable(NULL, value->name);
    check_printable(NULL, gsd_value_text(text, value, data, true));
    check_printable(NULL, gsd_value_text(text, value, data, false));
    if (value->slot != NULL) {
        snprintf(assignment, sizeof assignment, "%u=%s", (unsigned)value->slot->number, text);
    } else {
        snprintf(assignment, sizeof assignment, "%s=%s", value->name, text);
    }
    if (!gsd_set_output(station, outputs, assignment, &error)) {
        check_printable(NULL, error.message);
    }
    for (size_t i = station->output_length; i < sizeof outputs; i++) {
        assert(outputs[i] == 0);
    }
    free(data);
}

static void check_station(gsd_station_t *station, const uint8_t *data, size_t size)
{
    assert(station->identifier_length > 0 && station->identifier_length <= FRL_DP_MAX_DATA);
    assert(station->input_length <= FRL_DP_MAX_DATA && station->output_length <= FRL_DP_MAX_DATA);
    assert(station->parameter_length <= FRL_DP_MAX_PARAMETERS);
    check_parameters(station, NULL);
    for (size_t i = 0; i < station->slot_count; i++) {
        check_parameters(station, &station->slots[i]);
    }
    const size_t count = gsd_list_values(station, NULL);
    gsd_value_t *values = calloc(count + 1, sizeof *values);
    gsd_list_values(station, values);
    for (size_t i = 0; i < count; i++) {
        check_value(station, &values[i], data[i % size]);
    }
    free(values);
    /* The file's first line is a comment, in which the fuzzer can put any diagnosis. */
    gsd_explain_diagnosis(station, data, size < FRL_DP_MAX_DATA ? size : FRL_DP_MAX_DATA,
                          check_printable, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static gsd_station_t station;
    gsdfile_t file;
    mapfile_error_t error;
    if (!gsdfile_parse(&file, data, size, NULL, &error)) {
        assert(strncmp(error.message, "line ", 5) == 0);
        check_printable(NULL, error.message);
        return 0;
    }
    for (int most = 0; most <= MOST_MODULES; most += MOST_MODULES) {
        const bool has_started = gsd_station_start(&station, &file, &error);
        const gsd_module_t *module = file.modules;
        for (int i = 0; has_started && i < most && module != NULL; i++, module = module->next) {
            (void)gsd_station_add(&station, module->name, &error);
        }
        if (has_started && gsd_station_finish(&station, &error)) {
            check_station(&station, data, size);
        }
    }
    gsdfile_free(&file);
    return 0;
}
