/* A row's scale, divisor and offset, from its factor, formula, decimals and unit. */
#include "import_internal.h"
#include "mapfile_decimal.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EXAMPLE_RAW 1000.0
#define MAX_DECADE 4
#define SAME_WITHIN 1e-9

/* times / per, each as the loader reads it. */
typedef struct {
    char times[NUMBER_SIZE];
    char per[NUMBER_SIZE];
    bool says_how; /* 1/10 and scale(10) do; 10 and x10 do not */
} factor_t;

static double value_of(const char *number)
{
    return *number != '\0' ? strtod(number, NULL) : 1.0;
}

static bool skip(const char **text, const char *word)
{
    const bool is_there = strncmp(*text, word, strlen(word)) == 0;
    *text += is_there ? strlen(word) : 0U;
    return is_there;
}

/* Reads "0,1", "1e-3" or "10^-3", and steps past it. */
static bool read_number(char out[NUMBER_SIZE], const char **text, marks_t *marks)
{
    const bool is_power = skip(text, "10^") || skip(text, "10**");
    const char *at = *text + (**text == '-' || **text == '+');
    at += strspn(at, DIGITS ".,'");
    const char *exponent = *at == 'e' || *at == 'E' ? at + 1 + (at[1] == '-' || at[1] == '+') : at;
    at = exponent != at && isdigit((unsigned char)*exponent) ? exponent + strspn(exponent, DIGITS)
                                                             : at;
    const int length = (int)(at - *text);
    decimal_t number;
    if (snprintf(out, NUMBER_SIZE, "%s%.*s", is_power ? "1e" : "", length, *text) >= NUMBER_SIZE) {
        return false;
    }
    mapfile_normalise_number_(out, 1, marks);
    *text = at;
    return mapfile_decimal_read_(&number, out, false);
}

/* In lower case and ASCII, with no blanks. */
static bool prepare(char out[2 * NUMBER_SIZE], const char *cell)
{
    if (snprintf(out, 2 * NUMBER_SIZE, "%s", cell) >= 2 * NUMBER_SIZE) {
        return false;
    }
    mapfile_make_plain_(out);
    size_t used = 0;
    for (const char *at = out; *at != '\0';) {
        if (mapfile_blank_(at) > 0) {
            at += mapfile_blank_(at);
        } else if (skip(&at, "\xC3\x97")) { /* the multiplication sign */
            out[used++] = '*';
        } else if (skip(&at, "\xC3\xB7")) { /* the division sign */
            out[used++] = '/';
        } else {
            out[used++] = (char)tolower((unsigned char)*at++);
        }
    }
    out[used] = '\0';
    return true;
}

static bool parse_factor(factor_t *factor, const char *cell, marks_t *marks)
{
    char text[2 * NUMBER_SIZE];
    const char *at = text;
    *factor = (factor_t){.says_how = false};
    if (!prepare(text, cell)) {
        return false;
    }
    if (skip(&at, "fix")) { /* FIX2 has two decimals */
        factor->says_how = true;
        (void)snprintf(factor->per, sizeof factor->per, "1e%c", *at);
        return isdigit((unsigned char)*at) && at[1] == '\0';
    }
    if (skip(&at, "scale(")) {
        factor->says_how = true;
        return read_number(factor->times, &at, marks) && strcmp(at, ")") == 0;
    }
    const bool has_variable = skip(&at, "value") || skip(&at, "raw") || skip(&at, "x");
    const bool is_marked = skip(&at, "*");
    if (*at != '/' && !read_number(factor->times, &at, marks)) {
        return false;
    }
    const bool divides = skip(&at, "/");
    factor->says_how = divides || (has_variable && is_marked);
    return (!divides || read_number(factor->per, &at, marks)) && *at == '\0';
}

/* Nobody divides by 0.1 alone, so factors below 1 multiply. But 10 is as often a divisor, and -1 a
 * power of ten. */
static bool may_divide(const factor_t *factor)
{
    return !factor->says_how && (value_of(factor->times) > 1 || value_of(factor->times) < 0);
}

/* "0.1V", "10 mA" or "1/10 K". What is not plainly that, such as "1/min" or "15min", stays the
 * unit, which is still true of the unscaled number. */
static bool split_unit(factor_t *factor, const char **unit, marks_t *marks)
{
    const char *at = *unit;
    *factor = (factor_t){.says_how = true};
    if (!isdigit((unsigned char)*at) || !read_number(factor->times, &at, marks)) {
        return false;
    }
    if (at[0] == '/' && isdigit((unsigned char)at[1])) {
        at++;
        if (!read_number(factor->per, &at, marks)) {
            return false;
        }
    }
    at += strspn(at, " ");
    const double value = value_of(factor->times) / value_of(factor->per);
    const bool is_decade = (value == 10 || value == 100 || value == 1000) && isalpha((uint8_t)*at);
    const bool has_number = strpbrk(at, "014567-~=:") != NULL; /* m2 and m3 are units */
    const bool is_ordinal = strncmp(at, "ths", 3) == 0 || strncmp(at, "th ", 3) == 0; /* 10ths */
    if (!(value > 0 && (value <= 1 || is_decade)) || has_number || is_ordinal ||
        (*at != '\0' && strchr("/.,^*x(", *at) != NULL)) {
        return false;
    }
    *unit = at;
    return true;
}

/* A column such as "Resolution" may have the unit after the factor. `*unit` is that, or "". */
static bool parse_factor_cell(factor_t *factor, const char **unit, const char *cell, marks_t *marks)
{
    *unit = "";
    if (parse_factor(factor, cell, marks)) {
        return true;
    }
    const bool has_unit = split_unit(factor, &cell, marks);
    *unit = has_unit ? cell : "";
    factor->says_how = factor->per[0] != '\0' || value_of(factor->times) < 1;
    return has_unit;
}

bool import_is_factor(const char *cell)
{
    factor_t factor;
    marks_t marks = {0};
    const char *unit = NULL;
    return parse_factor_cell(&factor, &unit, cell, &marks);
}

bool import_is_decade(int *exponent, const char *cell)
{
    factor_t factor;
    decimal_t number;
    marks_t marks = {0};
    if (!parse_factor(&factor, cell, &marks) || factor.per[0] != '\0' ||
        !mapfile_decimal_read_(&number, factor.times, false)) {
        return false;
    }
    *exponent = number.exponent;
    return number.count == 1 && number.digits[0] == 1 && abs(number.exponent) <= MAX_DECADE;
}

void import_survey_scale(importer_t *importer)
{
    survey_t *survey = &importer->survey;
    factor_t factor;
    const char *unit = import_cell(importer, COLUMN_UNIT);
    (void)split_unit(&factor, &unit, &survey->marks);
    (void)parse_factor(&factor, import_cell(importer, COLUMN_DIVISOR), &survey->marks);
    if (parse_factor(&factor, import_cell(importer, COLUMN_SCALE), &survey->marks)) {
        survey->has_zero_factor |= value_of(factor.times) == 0;
    }
}

static bool apply_part(char slot[NUMBER_SIZE], const char number[NUMBER_SIZE],
                       mapfile_error_t *error)
{
    if (value_of(number) == 1) {
        return true;
    }
    if (*slot != '\0') {
        return FAIL(error, "the row has the two factors %s and %s", slot, number);
    }
    memcpy(slot, number, NUMBER_SIZE);
    return true;
}

static bool apply(draft_t *draft, const factor_t *factor, mapfile_error_t *error)
{
    return apply_part(draft->scale, factor->times, error) &&
           apply_part(draft->divisor, factor->per, error);
}

static double factor_so_far(const draft_t *draft)
{
    return value_of(draft->scale) / value_of(draft->divisor);
}

static bool is_exponent(const char *cell)
{
    cell += *cell == '-' || *cell == '+';
    return isdigit((unsigned char)cell[0]) && cell[1] == '\0';
}

static void ask_how(importer_t *importer, role_t role, const factor_t *factor)
{
    const mapfile_error_t column = import_column_name(importer, role);
    const double value = value_of(factor->times);
    mapfile_error_t third = {""};
    if (is_exponent(import_cell(importer, role)) &&
        (value < 0 || importer->survey.has_zero_factor)) {
        char power[NUMBER_SIZE];
        (void)snprintf(power, sizeof power, "1e%d", (int)value);
        mapfile_set_error_(&third, "; as a power of ten, it shows %g with --column exponent=%s",
                           EXAMPLE_RAW * value_of(power), column.message);
    } else if (value < 1) {
        mapfile_set_error_(&third, "; if it is no factor, give --column scale=none");
    }
    import_ask(importer, ASK_FACTOR,
               "line %lu: the factor " QUOTED " may multiply or divide: a register of %g shows %g "
               "with --column scale=%s, or %g with --column divisor=%s%s",
               importer->line, import_cell(importer, role), EXAMPLE_RAW, EXAMPLE_RAW * value,
               column.message, EXAMPLE_RAW / value, column.message, third.message);
}

/* Beside a float, "Resolution" is more likely what the device resolves than a factor. */
static bool is_in_doubt(const importer_t *importer, const draft_t *draft, role_t role,
                        const factor_t *factor)
{
    const binding_t *column = &importer->columns[role];
    if (role == COLUMN_DIVISOR || column->is_given || column->says == SAYS_EXPONENT) {
        return false;
    }
    const squeezed_t title = mapfile_title_(importer->titles[column->position - 1]).stem;
    if (value_of(factor->times) == 1) {
        return importer->survey.has_zero_factor && strcmp(title.text, "sf") == 0;
    }
    if (column->says == SAYS_MULTIPLIES) {
        return draft->type.kind == KIND_FLOAT && strcmp(title.text, "resolution") == 0;
    }
    return may_divide(factor) || (column->says == SAYS_VAGUE && !factor->says_how);
}

/* SunSpec keeps a value's factor in another register, whose name ends in SF. */
static bool names_other_register(const char *cell)
{
    const squeezed_t word = mapfile_squeeze_(cell);
    const size_t length = strlen(word.text);
    return (length > 2 && strcmp(word.text + length - 2, "sf") == 0) ||
           strncmp(word.text, "scalereg", strlen("scalereg")) == 0;
}

static bool refuse_factor(const importer_t *importer, role_t role, mapfile_error_t *error)
{
    const char *cell = import_cell(importer, role);
    if (strncmp(mapfile_squeeze_(cell).text, "mod10k", strlen("mod10k")) == 0) {
        return FAIL(error,
                    QUOTED " is a value in base 10000, which a map cannot say: list its registers "
                           "one by one",
                    cell);
    }
    return FAIL(error, "the %s " QUOTED " is no factor such as 0.1 or 1/10", import_key(role),
                cell);
}

static bool read_column(importer_t *importer, draft_t *draft, role_t role, bool *is_unscaled,
                        mapfile_error_t *error)
{
    const binding_t *column = &importer->columns[role];
    const char *cell = import_cell(importer, role);
    factor_t factor;
    if (*cell == '\0' || (role == ROLE_FORMULA && strcmp(cell, "x") == 0) ||
        mapfile_is_among_(cell, "RAW ENUM TAGLIST")) { /* the formats beside FIX2 */
        return true;
    }
    const char *unit = "";
    if (column->says == SAYS_END_POINT) {
        *is_unscaled = factor_so_far(draft) == 1 && strcmp(cell, "0") != 0;
        return true;
    }
    if (column->says == SAYS_EXPONENT && is_exponent(cell)) {
        factor = (factor_t){.says_how = true};
        (void)snprintf(factor.times, sizeof factor.times, "1e%s", cell);
    } else if (column->says == SAYS_EXPONENT ||
               !parse_factor_cell(&factor, &unit, cell, &draft->marks)) {
        *is_unscaled = role == ROLE_FORMULA || names_other_register(cell);
        return *is_unscaled || refuse_factor(importer, role, error);
    }
    if (*unit != '\0' && strlen(unit) < NUMBER_SIZE) {
        memcpy(draft->unit, unit, strlen(unit) + 1);
    }
    if (value_of(factor.times) == 0) {
        import_note(importer, NOTE_ZERO_FACTOR, importer->line);
        return true;
    }
    if (is_in_doubt(importer, draft, role, &factor)) {
        ask_how(importer, role, &factor);
    }
    if (role == COLUMN_DIVISOR && !factor.says_how) {
        memcpy(factor.per, factor.times, NUMBER_SIZE);
        factor.times[0] = '\0';
    }
    if (!apply(draft, &factor, error)) {
        return false;
    }
    if (importer->report.first_factor.message[0] == '\0' && factor_so_far(draft) != 1) {
        mapfile_set_error_(&importer->report.first_factor,
                           "with the factor " QUOTED " of line %lu, a register of %g shows %g",
                           cell, importer->line, EXAMPLE_RAW, EXAMPLE_RAW * factor_so_far(draft));
    }
    return true;
}

/* A list that has the factor in a column and in the unit means it once. */
static bool read_unit(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    factor_t factor;
    const char *unit = draft->unit;
    if (importer->is_format_2 || !split_unit(&factor, &unit, &draft->marks)) {
        return true;
    }
    const double value = value_of(factor.times) / value_of(factor.per);
    if (value != 1 && factor_so_far(draft) == 1) {
        import_note(importer, NOTE_FACTOR_IN_UNIT, importer->line);
        if (!apply(draft, &factor, error)) {
            return false;
        }
    } else if (value != 1 && fabs(factor_so_far(draft) / value - 1) > SAME_WITHIN &&
               !import_has_asked(importer, ASK_FACTOR)) {
        return FAIL(error, "the unit " QUOTED " contradicts the row's factor of %g", draft->unit,
                    factor_so_far(draft));
    }
    memmove(draft->unit, unit, strlen(unit) + 1);
    return true;
}

/* Beside a factor or a float, decimals only say how a value is displayed. */
static bool read_decimals(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    const char *cell = import_cell(importer, ROLE_DECIMALS);
    const bool is_given = importer->columns[ROLE_DECIMALS].is_given;
    factor_t factor = {.says_how = true};
    if (*cell == '\0' || strcmp(cell, "0") == 0 || draft->type.kind > KIND_SIGNED ||
        (!is_given && factor_so_far(draft) != 1)) {
        return true;
    }
    if (strlen(cell) > 1 || !isdigit((unsigned char)*cell)) {
        return FAIL(error,
                    QUOTED " is no number of decimals: if it is a factor, give --column scale=%s",
                    cell, import_column_name(importer, ROLE_DECIMALS).message);
    }
    (void)snprintf(factor.per, sizeof factor.per, "1e%s", cell);
    if (!is_given) {
        import_ask(importer, ASK_DECIMALS,
                   "line %lu: %s decimals may be in the register or only on a display: %g shows %g "
                   "with --column decimals=%s, or %g with --column decimals=none",
                   importer->line, cell, EXAMPLE_RAW, EXAMPLE_RAW / value_of(factor.per),
                   import_column_name(importer, ROLE_DECIMALS).message, EXAMPLE_RAW);
    }
    return apply(draft, &factor, error);
}

static void read_offset(importer_t *importer, draft_t *draft)
{
    const char *cell = import_cell(importer, COLUMN_OFFSET);
    if (cell[strspn(cell, "0.,")] == '\0') {
        return;
    }
    if (importer->columns[COLUMN_OFFSET].is_given) {
        draft->cells[COLUMN_OFFSET] = cell;
        return;
    }
    import_ask(importer, ASK_OFFSET,
               "line %lu: the offset " QUOTED " is added to the scaled value with --column "
               "offset=%s; if it is a position or means something else, give --column offset=none",
               importer->line, cell, import_column_name(importer, COLUMN_OFFSET).message);
}

bool import_scale(importer_t *importer, draft_t *draft, mapfile_error_t *error)
{
    static const role_t roles[] = {COLUMN_SCALE, COLUMN_DIVISOR, ROLE_FORMULA};
    bool is_unscaled = false;
    for (size_t i = 0; i < COUNT_OF(roles) && !is_unscaled; i++) {
        if (!read_column(importer, draft, roles[i], &is_unscaled, error)) {
            return false;
        }
    }
    if (!read_unit(importer, draft, error) || !read_decimals(importer, draft, error)) {
        return false;
    }
    read_offset(importer, draft);
    if (is_unscaled) {
        const size_t length = strlen(draft->unit);
        (void)snprintf(draft->unit + length, sizeof draft->unit - length, "%sunscaled",
                       length > 0 ? " " : "");
        import_note(importer, NOTE_UNSCALED, importer->line);
    }
    draft->cells[COLUMN_SCALE] = draft->scale;
    draft->cells[COLUMN_DIVISOR] = draft->divisor;
    draft->is_scaled =
        is_unscaled || factor_so_far(draft) != 1 || *draft->cells[COLUMN_OFFSET] != '\0';
    return true;
}
