#include "commands.h"
#include "dp_station.h"
#include "output.h"
#include "program.h"

#include "../../src/codec/codec_internal.h"

/* `bytes` may be NULL for the defaults. */
static void print_parameters(const gsd_block_t *block, const uint8_t *bytes)
{
    for (const gsd_field_t *field = block->fields; field != NULL; field = field->next) {
        const gsd_parameter_t *parameter = field->parameter;
        const int64_t value = bytes != NULL ? gsd_field_get(field, bytes) : parameter->initial;
        const char *name = gsd_text_of(parameter->texts, value);
        char choices[GSD_CHOICES_SIZE];
        if (name != NULL) {
            printf("    %s = \"%s\"", parameter->name, name);
        } else {
            printf("    %s = %lld", parameter->name, (long long)value);
        }
        printf("  (%s)\n", gsd_choices(choices, parameter));
    }
}

static void print_module(const char *word, uint32_t number, const gsd_module_t *module,
                         const uint8_t *bytes)
{
    frl_dp_lengths_t_ lengths = {0, 0};
    (void)frl_dp_read_identifiers_(module->identifiers, module->identifier_length, &lengths);
    printf("%s %lu: \"%s\", bytes in %u, out %u%s\n", word, (unsigned long)number, module->name,
           lengths.inputs, lengths.outputs, module->is_preset ? ", preset" : "");
    print_parameters(&module->block, bytes);
}

static void print_head(const gsdfile_t *file)
{
    static const char *const rates[] = {"9600",   "19200",   "45450",   "93750",   "187500",
                                        "500000", "1500000", "3000000", "6000000", "12000000"};
    printf("\"%s\" by \"%s\", ident 0x%04X, %s\nbaud rates:", file->model, file->vendor,
           file->ident, file->is_modular ? "modular" : "compact");
    for (unsigned i = 0; i < sizeof rates / sizeof rates[0]; i++) {
        if ((file->rates >> i & 1U) != 0U) {
            printf(" %s", rates[i]);
        }
    }
    puts(file->block.fields != NULL ? "\nstation:" : "");
}

static void print_catalogue(const gsdfile_t *file)
{
    print_head(file);
    print_parameters(&file->block, NULL);
    for (const gsd_module_t *module = file->modules; module != NULL; module = module->next) {
        print_module("module", module->number, module, NULL);
    }
}

static void print_station(const gsd_station_t *station)
{
    print_head(station->file);
    print_parameters(&station->file->block, station->parameters);
    for (size_t i = 0; i < station->slot_count; i++) {
        const gsd_slot_t *slot = &station->slots[i];
        print_module("slot", slot->number, slot->module,
                     station->parameters + slot->parameter_offset);
    }
    fputs("user parameters: ", stdout);
    output_hex(stdout, station->parameters, station->parameter_length);
    fputs("\nidentifiers: ", stdout);
    output_hex(stdout, station->identifiers, station->identifier_length);
    putchar('\n');
}

static int run_dp_show(const settings_t *settings)
{
    settings_expect_arguments(settings, 1, 1, "FILE");
    const gsdfile_t *file = dp_station_load(settings, settings->arguments[0]);
    if (settings->dp_choice_count == 0) {
        print_catalogue(file);
    } else {
        print_station(dp_station_build(settings, file, settings->arguments[0]));
    }
    return PROGRAM_DONE;
}

const command_t dp_show_command = {
    .name = "dp show",
    .bit = COMMAND_DP_SHOW,
    .run = run_dp_show,
    .summary = "check a GSD file, and list its modules and parameters",
    .usage = "Usage: ferrule dp show FILE [OPTION...]\n\n"
             "Lists a GSD file's modules, and its parameters with their defaults and choices.\n"
             "With --module or --param it shows that station, and the bytes that would start it.\n",
};
