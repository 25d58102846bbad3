#include "live_table.h"

#include "output.h"
#include "terminal.h"

#include <string.h>

#define CLEAR_SCREEN "\033[2J"
#define HOME_WITHOUT_WRAP "\033[H\033[?7l"
#define CLEAR_REST_AND_WRAP "\033[J\033[?7h"
#define CLEAR_LINE "\033[K"
#define BOLD "\033[1m"
#define RED "\033[31m"
#define PLAIN "\033[m"

#define OTHER_LINES 5 /* two of status, the titles, what did not fit, and the cursor's */
#define VALUE_WIDTH 14
#define MAX_RAW_REGISTERS 4

/* The characters of UTF-8 text, each taken to be one column wide. */
static int width_of(const char *text)
{
    int width = 0;
    for (; *text != '\0'; text++) {
        width += ((unsigned char)*text & 0xC0U) != 0x80U;
    }
    return width;
}

static void print_padded(const char *text, int width)
{
    printf("%s%*s", text, width - width_of(text) + 2, "");
}

static size_t rows_that_fit(size_t wanted)
{
    const size_t lines = terminal_height();
    const size_t room = lines > OTHER_LINES ? lines - OTHER_LINES : 1;
    return wanted < room ? wanted : room;
}

typedef struct {
    int name;
    int unit;
    bool has_device;
} columns_t;

static columns_t measure(const readings_t *readings, size_t rows)
{
    columns_t columns = {.name = 4, .unit = 4, .has_device = readings->has_several_devices};
    for (size_t i = 0; i < rows; i++) {
        const int name = width_of(readings->readings[i].point->name);
        const int unit = width_of(readings->readings[i].point->unit);
        columns.name = name > columns.name ? name : columns.name;
        columns.unit = unit > columns.unit ? unit : columns.unit;
    }
    return columns;
}

static void draw_value(const reading_t *reading, const columns_t *columns)
{
    const uint16_t *registers = reading_registers(reading);
    const outcome_t *outcome = &reading->batch->outcome;
    char text[MAPFILE_VALUE_SIZE];
    if (registers == NULL) {
        printf(RED "%*s" PLAIN, VALUE_WIDTH,
               outcome->status == FRL_ERR_CANCELLED
                   ? "not asked"
                   : advice_cause(text, outcome->status, outcome->exception));
        return;
    }
    printf("%*s  ", VALUE_WIDTH, mapfile_value_text(text, &reading->format, registers));
    print_padded(reading->point->unit, columns->unit);
    const size_t count = outcome->table >= FRL_HOLDING ? mapfile_registers(&reading->format) : 0;
    for (size_t i = 0; i < count && count <= MAX_RAW_REGISTERS; i++) {
        printf("%04X ", registers[i]);
    }
}

static void draw_row(const reading_t *reading, const columns_t *columns)
{
    char address[FRL_ADDRESS_SIZE];
    char type[MAPFILE_TYPE_SIZE];
    fputs(CLEAR_LINE, stdout);
    if (columns->has_device) {
        printf("%6u  ", reading->point->device);
    }
    print_padded(reading->point->name, columns->name);
    printf("%-16s %-7s %-5s ",
           frl_address_format(&reading->point->address, FRL_NOTATION_WIRE, address, sizeof address),
           mapfile_type_text(type, &reading->format),
           mapfile_mask(&reading->format) == 0xFFFFU ? frl_order_name(reading->format.order) : "");
    draw_value(reading, columns);
    putchar('\n');
}

void live_table_draw(const settings_t *settings, const readings_t *readings,
                     const poll_tally_t *tally)
{
    const size_t rows = rows_that_fit(readings->count);
    const columns_t columns = measure(readings, rows);
    char time[TIME_SIZE];

    printf("%s" HOME_WITHOUT_WRAP CLEAR_LINE "%s every %lu ms; Ctrl-C stops\n",
           tally->polls == 1 ? CLEAR_SCREEN : "", settings->arguments[0],
           (unsigned long)settings->every_ms);
    printf(CLEAR_LINE "%s  poll %lu took %lu ms; %lu failed\n",
           output_time_of_day(time, output_wall_us()), tally->polls, tally->last_poll_ms,
           tally->failed_polls);
    printf(CLEAR_LINE BOLD "%s%-*s  %-16s %-7s %-5s %*s  %-*s  Hex" PLAIN "\n",
           columns.has_device ? "Device  " : "", columns.name, "Name", "Address", "Type", "Order",
           VALUE_WIDTH, "Value", columns.unit, "Unit");
    for (size_t i = 0; i < rows; i++) {
        draw_row(&readings->readings[i], &columns);
    }
    if (rows < readings->count) {
        printf(CLEAR_LINE "and %zu more: enlarge the window, or pipe the output\n",
               readings->count - rows);
    }
    fputs(CLEAR_REST_AND_WRAP, stdout);
}
