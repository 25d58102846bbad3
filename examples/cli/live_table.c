#include "live_table.h"

#include "advice.h"
#include "output.h"
#include "printable.h"
#include "program.h"
#include "terminal.h"
#include "values.h"

#include <string.h>

#define CLEAR_SCREEN "\033[2J"
#define HOME_WITHOUT_WRAP "\033[H\033[?7l"
#define CLEAR_REST_AND_WRAP "\033[J\033[?7h"
#define CLEAR_LINE "\033[K"
#define BOLD "\033[1m"
#define RED "\033[31m"
#define PLAIN "\033[m"

#define OTHER_LINES 5 /* two of status, the titles, what did not fit, and the cursor's */
#define LEAST_VALUE_WIDTH 14
#define MAX_VALUE_WIDTH 40
#define KEY_PERIOD_US 50000U
#define MAX_RAW_REGISTERS 4
#define HEX_WIDTH 5 /* of one register */

static void print_padded(const char *text, int width)
{
    printf("%s%*s", text, width - printable_width(text) + 2, "");
}

static size_t rows_that_fit(size_t wanted)
{
    const size_t lines = terminal_height();
    const size_t room = lines > OTHER_LINES ? lines - OTHER_LINES : 1;
    return wanted < room ? wanted : room;
}

static void widen(int *width, const char *text)
{
    *width = printable_width(text) > *width ? printable_width(text) : *width;
}

/* The columns only grow, so that the table stands still. */
static void fit_values(live_table_t *table, size_t rows)
{
    char text[VALUE_SIZE];
    for (size_t i = 0; i < rows; i++) {
        const value_t value = batches_value(&table->readings->readings[table->first_row + i]);
        if (value.registers == NULL) {
            continue;
        }
        widen(&table->unit_width, value_meaning(table->settings, &value));
        if (printable_width(value_text(text, table->settings, &value)) <= MAX_VALUE_WIDTH) {
            widen(&table->value_width, text);
        }
    }
}

/* How many of a value's registers the table shows as they came. */
static int raw_registers(const reading_t *reading)
{
    const int count = mapfile_registers(&reading->format);
    return reading->point->address.table >= FRL_HOLDING && count <= MAX_RAW_REGISTERS ? count : 0;
}

static void draw_value(const live_table_t *table, const reading_t *reading)
{
    const value_t value = batches_value(reading);
    const outcome_t *outcome = &reading->batch->outcome;
    char text[VALUE_SIZE];
    if (value.registers == NULL) {
        const bool was_asked =
            outcome->status != FRL_ERR_CANCELLED && outcome->status != FRL_PENDING;
        printf(RED "%*s" PLAIN, table->value_width,
               was_asked ? advice_outcome(text, outcome) : "not asked");
        return;
    }
    const int padding =
        table->value_width - printable_width(value_text(text, table->settings, &value));
    printf("%*s%s  ", padding > 0 ? padding : 0, "", text);
    print_padded(value_meaning(table->settings, &value), table->unit_width);
    const int count = raw_registers(reading);
    for (int i = 0; i < count; i++) {
        printf("%04X ", value.registers[i]);
    }
    if (reading->point->description != NULL) {
        printf("%*s %s", table->hex_width - count * HEX_WIDTH, "", reading->point->description);
    }
}

static void draw_row(const live_table_t *table, const reading_t *reading)
{
    char address[FRL_ADDRESS_SIZE];
    char type[MAPFILE_TYPE_SIZE];
    fputs(CLEAR_LINE, stdout);
    if (table->readings->has_several_devices) {
        printf("%6u  ", reading->device);
    }
    print_padded(reading->point->name, table->name_width);
    printf("%-16s %-7s %-5s ",
           frl_address_format(&reading->point->address, FRL_NOTATION_WIRE, address, sizeof address),
           mapfile_type_text(type, &reading->format),
           mapfile_mask(&reading->format) == 0xFFFFU ? frl_order_name(reading->format.order) : "");
    draw_value(table, reading);
    putchar('\n');
}

static void draw_head(const live_table_t *table)
{
    const poll_tally_t *tally = table->tally;
    char time[TIME_SIZE];
    printf("%s" HOME_WITHOUT_WRAP CLEAR_LINE, table->drawn_rows == 0 ? CLEAR_SCREEN : "");
    printable_put(stdout, table->settings->arguments[0]);
    printf(" every %lu ms; q stops\n", (unsigned long)table->settings->every_ms);
    printf(CLEAR_LINE "%s  poll %lu took %lu ms; %lu failed\n",
           output_time_of_day(time, output_wall_us()), tally->polls, tally->last_poll_ms,
           tally->failed_polls);
    printf(CLEAR_LINE BOLD "%s%-*s  %-16s %-7s %-5s %*s  %-*s  %-*s%s" PLAIN "\n",
           table->readings->has_several_devices ? "Device  " : "", table->name_width, "Name",
           "Address", "Type", "Order", table->value_width, "Value", table->unit_width, "Unit",
           table->has_descriptions ? table->hex_width : 0, "Hex",
           table->has_descriptions ? " Description" : "");
}

void live_table_draw(live_table_t *table)
{
    const size_t count = table->readings->count;
    const size_t rows = rows_that_fit(count);
    table->first_row = table->first_row < count - rows ? table->first_row : count - rows;
    fit_values(table, rows);
    draw_head(table);
    for (size_t i = 0; i < rows; i++) {
        draw_row(table, &table->readings->readings[table->first_row + i]);
    }
    if (rows < count) {
        printf(CLEAR_LINE "rows %zu to %zu of %zu; arrows, PgUp, PgDn, Home and End scroll\n",
               table->first_row + 1, table->first_row + rows, count);
    }
    fputs(CLEAR_REST_AND_WRAP, stdout);
    table->drawn_rows = rows;
    program_finish_output();
}

static size_t row_after_key(size_t row, terminal_key_t key, size_t page, size_t last)
{
    const size_t step = key == KEY_UP || key == KEY_DOWN    ? 1
                        : key == KEY_HOME || key == KEY_END ? last
                                                            : page;
    if (key == KEY_UP || key == KEY_PAGE_UP || key == KEY_HOME) {
        return row > step ? row - step : 0;
    }
    return row + step < last ? row + step : last;
}

static uint32_t hear_keys(void *context, uint32_t now_us)
{
    live_table_t *table = context;
    const size_t rows = rows_that_fit(table->readings->count);
    const terminal_key_t key = terminal_next_key();
    (void)now_us;
    if (key == KEY_QUIT) {
        program_stop();
        return FRL_FOREVER;
    }
    if (key != KEY_NONE) {
        table->first_row =
            row_after_key(table->first_row, key, rows, table->readings->count - rows);
    }
    if (key != KEY_NONE || (table->drawn_rows != 0 && table->drawn_rows != rows)) {
        live_table_draw(table);
    }
    return key != KEY_NONE ? 0U : KEY_PERIOD_US;
}

void live_table_start(live_table_t *table)
{
    table->value_width = LEAST_VALUE_WIDTH;
    table->hex_width = HEX_WIDTH;
    widen(&table->name_width, "Name");
    widen(&table->unit_width, "Unit");
    for (size_t i = 0; i < table->readings->count; i++) {
        const reading_t *reading = &table->readings->readings[i];
        const int hex_width = raw_registers(reading) * HEX_WIDTH;
        widen(&table->name_width, reading->point->name);
        widen(&table->unit_width, reading->point->unit);
        table->hex_width = hex_width > table->hex_width ? hex_width : table->hex_width;
        table->has_descriptions = table->has_descriptions || reading->point->description != NULL;
    }
    program_add_task(hear_keys, table);
}
