#include "commands.h"
#include "options.h"
#include "program.h"

#include <mapfile_import.h>

#include <strings.h>

#define MAX_BASE 999999U

static void say(void *context, const char *line, bool is_detail)
{
    (void)context;
    if (is_detail) {
        program_hint("%s", line);
    } else {
        program_log("%s", line);
    }
}

static void choose_table(mapfile_import_options_t *options, const char *table)
{
    static const frl_table_t tables[] = {FRL_COILS, FRL_DISCRETE, FRL_INPUT, FRL_HOLDING};
    const unsigned index =
        settings_choice("--table", table, "coil|discrete|input|holding|by-access");
    if (index < sizeof tables / sizeof tables[0]) {
        options->table = tables[index];
    } else {
        options->table_by_access = true;
    }
}

static void choose_base(mapfile_import_options_t *options, const char *base)
{
    if (strcasecmp(base, "reference") == 0) {
        options->base_kind = MAPFILE_BASE_REFERENCE;
    } else if (number_parse(base, 0, MAX_BASE, &options->base)) {
        options->base_kind = MAPFILE_BASE_NUMBER;
    } else {
        program_misused(
            "--base takes 'reference', or the list's number for wire address 0, such as "
            "0, 1 or 40000; not '%s'",
            base);
    }
}

static int run_import(const settings_t *settings)
{
    settings_expect_arguments(settings, 1, 1, "FILE");
    mapfile_import_options_t options = {
        .encoding = settings->encoding,
        .columns = settings->columns,
        .column_count = settings->column_count,
        .type = settings->type,
        .order = settings->order,
        .skip_bad = settings->skip_bad,
        .say = say,
    };
    if (settings->table != NULL) {
        choose_table(&options, settings->table);
    }
    if (settings->base != NULL) {
        choose_base(&options, settings->base);
    }
    if (settings->text_length != NULL) {
        const unsigned index =
            settings_choice("--text-length", settings->text_length, "registers|characters");
        options.text_length = index == 0 ? MAPFILE_TEXT_IN_REGISTERS : MAPFILE_TEXT_IN_CHARACTERS;
    }
    mapfile_t map;
    if (!mapfile_import(&map, settings->arguments[0], &options)) {
        return PROGRAM_MISUSED;
    }
    mapfile_print_csv(stdout, &map);
    mapfile_free(&map);
    return PROGRAM_DONE;
}

const command_t import_command = {
    .name = "import",
    .bit = COMMAND_IMPORT,
    .run = run_import,
    .summary = "turn anybody's register list into a map file",
    .usage = "Usage: ferrule import FILE [OPTION...] > MAP\n\n"
             "FILE, or - for standard input, is a register list as CSV or TSV. Start with no\n"
             "option: where the list can be read in two ways, it stops and names the option\n"
             "that settles it. What it understood goes to standard error.\n\n"
             "A KEY is a column of a map file, such as name, address, type, scale, divisor, unit\n"
             "or access; or table, length, bit, signed, decimals, formula, hex for addresses in\n"
             "hex, or exponent for powers of ten. KEY=none says that there is no such column.\n",
};
