#include "csv_log.h"

#include "batches.h"
#include "output.h"
#include "values.h"

#include <string.h>

#define TITLE_SIZE (2 * MAPFILE_MAX_NAME + 32)

void csv_log_titles(const settings_t *settings, const readings_t *readings)
{
    const bool has_order = points_in_all_orders(settings);
    fputs("time", stdout);
    for (size_t i = 0; i < readings->count; i++) {
        const reading_t *reading = &readings->readings[i];
        const char *unit = value_unit(settings, reading->point);
        char device[sizeof "255: "] = "";
        char title[TITLE_SIZE];
        if (readings->has_several_devices) {
            snprintf(device, sizeof device, "%u: ", reading->device);
        }
        snprintf(title, sizeof title, "%s%s%s%s%s%s%s", device, reading->point->name,
                 has_order ? " " : "", has_order ? frl_order_name(reading->format.order) : "",
                 *unit != '\0' ? " [" : "", unit, *unit != '\0' ? "]" : "");
        putchar(',');
        mapfile_print_csv_cell(stdout, title, false);
    }
    putchar('\n');
}

void csv_log_row(const settings_t *settings, const readings_t *readings, uint64_t wall_us)
{
    char text[VALUE_SIZE];
    fputs(output_timestamp(text, wall_us), stdout);
    for (size_t i = 0; i < readings->count; i++) {
        const value_t value = batches_value(&readings->readings[i]);
        putchar(',');
        if (value.registers != NULL) {
            value_text(text, settings, &value);
            /* A spreadsheet takes -inf for a formula, as it would a device's text. */
            mapfile_print_csv_cell(
                stdout, text, value.format->type != FRL_TYPE_TEXT && strcmp(text, "-inf") != 0);
        }
    }
    putchar('\n');
}
