/* From the cells of one row to a point. */
#include "mapfile_decimal.h"
#include "mapfile_integer.h"
#include "mapfile_reading.h"

#include <string.h>

static bool read_texts(mapfile_point_t *point, char *const cells[COLUMN_COUNT],
                       struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    if (*cells[COLUMN_NAME] == '\0') {
        return FAIL(error, "the row has no name: give it one, or delete the row");
    }
    point->name = mapfile_keep_text_(chunks, "name", cells[COLUMN_NAME], MAPFILE_MAX_NAME, error);
    if (point->name == NULL) {
        return false;
    }
    point->unit = mapfile_keep_text_(chunks, "unit", cells[COLUMN_UNIT], MAPFILE_MAX_NAME, error);
    if (point->unit == NULL || *cells[COLUMN_DESCRIPTION] == '\0') {
        return point->unit != NULL;
    }
    point->description = mapfile_keep_text_(chunks, "description", cells[COLUMN_DESCRIPTION],
                                            MAPFILE_MAX_DESCRIPTION, error);
    return point->description != NULL;
}

/* People write '00020 or ="00020" so that a spreadsheet keeps the zeros. */
static char *without_text_marks(char *cell)
{
    const size_t length = strlen(cell);
    if (length > 3 && strncmp(cell, "=\"", 2) == 0 && cell[length - 1] == '"') {
        cell[length - 1] = '\0';
        return cell + 2;
    }
    return cell + (*cell == '\'');
}

/* A spreadsheet that takes 40001 for an amount writes 40,001 or 40.001 or 40 001. */
static bool has_grouped_thousands(const char *text)
{
    const size_t head = strspn(text, "0123456789");
    const char *tail = text + head + strspn(text + head, ",.' ");
    return head >= 2 && head <= 3 && tail == text + head + 1 && strlen(tail) == 3 &&
           strspn(tail, "0123456789") == 3;
}

static bool read_address(mapfile_point_t *point, char *cell, mapfile_error_t *error)
{
    if (*cell == '\0') {
        return FAIL(error, QUOTED " has no address: give it one, or start a heading with #",
                    point->name);
    }
    char *text = without_text_marks(cell);
    if (has_grouped_thousands(text)) {
        const int head = (int)strlen(text) - 4;
        return FAIL(error,
                    "address " QUOTED " has a thousands separator: format the column as text, "
                    "and write %.*s%s",
                    text, head, text, text + head + 1);
    }
    char *comma = strchr(text, ',');
    if (comma != NULL) {
        *comma = '.'; /* 40001.3 is a number to a spreadsheet */
    }
    if (frl_address_parse(&point->address, text) == FRL_OK) {
        return true;
    }
    if (comma != NULL) {
        *comma = ',';
    }
    char advice[FRL_ADDRESS_ADVICE_SIZE];
    return FAIL(
        error, "address " QUOTED ": %s%s", text, frl_address_advice(text, advice, sizeof advice),
        text[strspn(text, "0123456789")] == '\0' ? "; `ferrule import` does it for a whole list"
                                                 : "");
}

/* A field that is just a half is called that, and its address is then the register's. */
static bool read_format(mapfile_point_t *point, char *const cells[COLUMN_COUNT],
                        mapfile_error_t *error)
{
    if (!mapfile_parse_format(&point->format, &point->address, cells[COLUMN_TYPE],
                              cells[COLUMN_ORDER], cells[COLUMN_SCALE], error)) {
        return false;
    }
    if (mapfile_mask(&point->format) == 0x00FF || mapfile_mask(&point->format) == 0xFF00) {
        point->address.has_bit = false;
        point->address.bit = 0;
    }
    return true;
}

static bool read_access(mapfile_point_t *point, const char *cell, mapfile_error_t *error)
{
    const mapfile_keyword_t word = mapfile_keyword_(cell);
    const bool is_input = mapfile_is_input_table_(point->address.table);
    if (*cell == '\0') {
        point->access = is_input ? FRL_READ_ONLY : FRL_READ_WRITE;
    } else if (mapfile_is_among_(word.text, "r ro read readonly")) {
        point->access = FRL_READ_ONLY;
    } else if (mapfile_is_among_(word.text, "w wo write writeonly")) {
        point->access = FRL_WRITE_ONLY;
    } else if (mapfile_is_among_(word.text, "rw readwrite")) {
        point->access = FRL_READ_WRITE;
    } else {
        return FAIL(error, "unknown access " QUOTED ": write r, w or rw", cell);
    }
    return !is_input || point->access == FRL_READ_ONLY ||
           FAIL(error,
                "Modbus cannot write %s: give it the access r, or move it to the coils or "
                "holding registers",
                PLACE(&point->address));
}

static bool read_value(const uint16_t **value, const mapfile_point_t *point, char *cell,
                       marks_t *marks, struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    const mapfile_format_t *format = &point->format;
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {0};
    if (*cell == '\0') {
        return true;
    }
    if (format->type != FRL_TYPE_TEXT) {
        mapfile_normalise_number_(cell, point->line, marks);
    }
    if (!mapfile_parse_cell_(registers, format, cell, error)) {
        return false;
    }
    *value = mapfile_copy_(chunks, registers, mapfile_registers(format) * sizeof registers[0]);
    return *value != NULL || FAIL_FOR_MEMORY(error);
}

static bool read_direction(mapfile_point_t *point, const char *cell, mapfile_error_t *error)
{
    const mapfile_keyword_t word = mapfile_keyword_(cell);
    const bool is_in = mapfile_is_among_(word.text, "in input");
    const bool is_out = mapfile_is_among_(word.text, "out output");
    if (*cell != '\0' && !is_in && !is_out) {
        return FAIL(error, "unknown direction " QUOTED ": write in or out, as the PLC sees it",
                    cell);
    }
    if ((is_out && point->access == FRL_READ_ONLY) || (is_in && point->access == FRL_WRITE_ONLY)) {
        return FAIL(error, "a point that cannot be %s has no direction %s: correct one of the two",
                    is_out ? "written" : "read", is_out ? "out" : "in");
    }
    point->is_output = is_out || point->access == FRL_WRITE_ONLY;
    return true;
}

static bool read_on_loss(mapfile_point_t *point, char *cell, marks_t *marks,
                         struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    const mapfile_keyword_t word = mapfile_keyword_(cell);
    if (*cell != '\0' && !point->is_output) {
        return FAIL(error,
                    "only an output has on_loss: give it the direction out, or leave it out");
    }
    point->holds_on_loss = strcmp(word.text, "hold") == 0;
    return point->holds_on_loss || strcmp(word.text, "zero") == 0 ||
           read_value(&point->loss_value, point, cell, marks, chunks, error) ||
           FAIL(error, "on_loss is zero, hold or a value: %s", error->message);
}

/* Whether `text` times `factor` is a whole number from 0 to `max`. */
static bool read_whole(uint64_t *whole, const char *text, int64_t factor, uint64_t max)
{
    decimal_t number;
    if (!mapfile_decimal_read_(&number, text, true)) {
        return false;
    }
    mapfile_decimal_multiply_(&number, (mapfile_scale_t){factor, 0});
    return !number.negative && number.exponent >= 0 && mapfile_decimal_round_(&number, whole) &&
           *whole <= max;
}

static bool read_device(mapfile_point_t *point, const char *cell, mapfile_error_t *error)
{
    uint64_t unit = point->device;
    if (*cell != '\0' && (!read_whole(&unit, cell, 1, UINT8_MAX) || unit == 0)) {
        return FAIL(error, "device " QUOTED " is not a unit id: write a number from 1 to 255",
                    cell);
    }
    point->device = (uint8_t)unit;
    return true;
}

static int64_t milliseconds_in(const char *unit)
{
    static const struct {
        const char *spellings;
        int64_t ms;
    } units[] = {{"ms", 1}, {"s sec", 1000}, {"min", 60000}, {"h", 3600000}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (mapfile_is_among_(mapfile_keyword_(unit).text, units[i].spellings)) {
            return units[i].ms;
        }
    }
    return *unit == '\0' ? 1 : 0;
}

static bool read_period(mapfile_point_t *point, const char *cell, mapfile_error_t *error)
{
    char number[DECIMAL_MAX_WRITTEN];
    const size_t length = strspn(cell, "0123456789.eE+");
    const int64_t factor = milliseconds_in(cell + length);
    (void)snprintf(number, sizeof number, "%.*s", (int)length, cell);

    uint64_t period_ms = 0;
    if (*cell != '\0' && (factor == 0 || length >= sizeof number ||
                          !read_whole(&period_ms, number, factor, MAPFILE_MAX_PERIOD_MS))) {
        return FAIL(error,
                    "period " QUOTED " is not a time of up to 24 h in whole milliseconds: write "
                    "it as 500, 500 ms, 2 s or 5 min",
                    cell);
    }
    point->period_ms = (uint32_t)period_ms;
    return true;
}

bool mapfile_read_row_(mapfile_point_t *point, char *const cells[COLUMN_COUNT], marks_t *marks,
                       struct mapfile_chunk **chunks, mapfile_error_t *error)
{
    static const column_t numbers[] = {COLUMN_SCALE,   COLUMN_DEVICE,  COLUMN_PERIOD,
                                       COLUMN_DIVISOR, COLUMN_OFFSET,  COLUMN_MIN,
                                       COLUMN_MAX,     COLUMN_NO_VALUE};
    mapfile_make_plain_(cells[COLUMN_ADDRESS]);
    mapfile_make_plain_(cells[COLUMN_TYPE]);
    mapfile_make_plain_(cells[COLUMN_ORDER]);
    mapfile_make_plain_(cells[COLUMN_ACCESS]);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        mapfile_normalise_number_(cells[numbers[i]], point->line, marks);
    }
    return read_texts(point, cells, chunks, error) &&
           read_address(point, cells[COLUMN_ADDRESS], error) && read_format(point, cells, error) &&
           mapfile_read_meaning_(&point->format, cells, chunks, error) &&
           read_access(point, cells[COLUMN_ACCESS], error) &&
           read_value(&point->value, point, cells[COLUMN_VALUE], marks, chunks, error) &&
           read_direction(point, cells[COLUMN_DIRECTION], error) &&
           read_on_loss(point, cells[COLUMN_ON_LOSS], marks, chunks, error) &&
           read_device(point, cells[COLUMN_DEVICE], error) &&
           read_period(point, cells[COLUMN_PERIOD], error);
}
