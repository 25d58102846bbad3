#include "commands.h"
#include "points.h"
#include "polling.h"
#include "program.h"

static int run_map(const settings_t *settings)
{
    settings_expect_arguments(settings, 1, 1, "FILE");
    if (settings->csv + settings->markdown + settings->c > 1) {
        program_misused("give only one of --csv, --markdown and --c");
    }
    if (settings->points && !settings->c) {
        program_misused("--points needs --c");
    }
    const uint8_t unit = settings->points ? settings_unit(settings) : (uint8_t)settings->unit.value;
    const mapfile_t *map = points_load(settings, settings->arguments[0], unit);
    if (map->ignored_columns[0] != '\0') {
        program_log("columns that were left out: %s", map->ignored_columns);
    }

    mapfile_error_t error;
    if (settings->markdown) {
        mapfile_print_markdown(stdout, map);
    } else if (!settings->c) {
        mapfile_print_csv(stdout, map);
    } else if (settings->points) {
        mapfile_print_dp_c(stdout, polling_list(map, settings->arguments[0], NULL));
    } else if (!mapfile_print_c(stdout, map, &error)) {
        program_refuse_file(error.message);
    }
    return PROGRAM_DONE;
}

const command_t map_command = {
    .name = "map",
    .bit = COMMAND_MAP,
    .run = run_map,
    .summary = "check a register map file, and print it as CSV, Markdown or C",
    .usage = "Usage: ferrule map FILE [--csv | --markdown | --c [--points]] [OPTION...]\n\n"
             "FILE, or - for standard input, is a spreadsheet saved as CSV, with the columns\n"
             "name, address and type, and optionally order, scale, unit, access, value, device\n"
             "and period. Below the line '# ferrule map format 2' it may also have divisor,\n"
             "offset, min, max, no_value, labels, direction, on_loss and description.\n",
};
