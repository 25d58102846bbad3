/* The values of a station's parameters. */
#include "gsdfile.h"
#include "mapfile_support.h"

#include <string.h>

static uint32_t mask_of(const gsd_parameter_t *parameter)
{
    return (uint32_t)((UINT64_C(1) << parameter->bit_count) - 1U);
}

int64_t gsd_field_get(const gsd_field_t *field, const uint8_t *block)
{
    const gsd_parameter_t *parameter = field->parameter;
    uint32_t bits = 0;
    for (unsigned i = 0; i < parameter->size; i++) {
        bits = bits << 8U | block[field->offset + i];
    }
    bits = bits >> parameter->first_bit & mask_of(parameter);
    const bool is_negative = parameter->is_signed && bits > mask_of(parameter) / 2U;
    return is_negative ? (int64_t)bits - mask_of(parameter) - 1 : (int64_t)bits;
}

void gsd_field_put(const gsd_field_t *field, uint8_t *block, int64_t value)
{
    const gsd_parameter_t *parameter = field->parameter;
    uint32_t mask = mask_of(parameter) << parameter->first_bit;
    uint32_t bits = (uint32_t)value << parameter->first_bit & mask;
    for (unsigned i = parameter->size; i > 0U; i--, mask >>= 8U, bits >>= 8U) {
        uint8_t *byte = &block[field->offset + i - 1U];
        *byte = (uint8_t)((*byte & ~mask) | bits);
    }
}

/* Returns false once the list is full. */
static bool add_choice(char out[GSD_CHOICES_SIZE], const char *quote, const char *choice)
{
    const size_t used = strlen(out);
    const bool fits = used + strlen(choice) + sizeof ", '', ..." <= GSD_CHOICES_SIZE;
    (void)snprintf(out + used, GSD_CHOICES_SIZE - used, "%s%s%s%s", used > 0 ? ", " : "",
                   fits ? quote : "", fits ? choice : "...", fits ? quote : "");
    return fits;
}

const char *gsd_choices(char out[GSD_CHOICES_SIZE], const gsd_parameter_t *parameter)
{
    int64_t unnamed = 0;
    bool has_room = true;
    out[0] = '\0';
    for (const gsd_range_t *range = parameter->allowed; range != NULL; range = range->next) {
        unnamed += range->last - range->first + 1;
    }
    for (const gsd_text_t *text = parameter->texts; text != NULL && has_room; text = text->next) {
        if (gsd_is_in(parameter->allowed, text->value)) {
            has_room = add_choice(out, "\"", text->text);
            unnamed--;
        }
    }
    for (const gsd_range_t *range = parameter->allowed; range != NULL && has_room && unnamed > 0;
         range = range->next) {
        char numbers[48];
        (void)snprintf(numbers, sizeof numbers, "%lld to %lld", (long long)range->first,
                       (long long)range->last);
        numbers[range->first == range->last ? strcspn(numbers, " ") : sizeof numbers - 1] = '\0';
        has_room = add_choice(out, "", numbers);
    }
    return out;
}

/* A name comes before a number: where the values are called "1", "2" and "4", that is what the
 * engineer sees. */
static bool parse_value(const gsd_parameter_t *parameter, const char *text, int64_t *value,
                        mapfile_error_t *error)
{
    char choices[GSD_CHOICES_SIZE];
    unsigned found = 0;
    for (const gsd_text_t *name = parameter->texts; name != NULL; name = name->next) {
        const char *rest = gsd_after_name(text, name->text);
        if (rest != NULL && *rest == '\0' && gsd_is_in(parameter->allowed, name->value) &&
            (found == 0 || name->value != *value)) {
            *value = name->value;
            found++;
        }
    }
    if (found > 1) {
        return FAIL(error, QUOTED " names several values of " QUOTED ": give the number, in 0x hex",
                    text, parameter->name);
    }
    const char *rest = gsd_after_name(text, "");
    if (found == 0 && gsd_take_number(&rest, value) && *gsd_after_name(rest, "") == '\0') {
        found = gsd_is_in(parameter->allowed, *value) ? 1U : 0U;
    }
    const int64_t lowest = parameter->is_signed ? -(int64_t)(mask_of(parameter) / 2U) - 1 : 0;
    return (found == 1 && *value >= lowest && *value <= lowest + mask_of(parameter)) ||
           FAIL(error, QUOTED " takes %s, not " QUOTED, parameter->name,
                gsd_choices(choices, parameter), text);
}

typedef struct {
    unsigned count;
    const gsd_field_t *field; /* of the last one found */
    uint8_t *block;
    const char *value;
} search_t;

static void search_block(search_t *search, const gsd_block_t *block, uint8_t *bytes,
                         const char *assignment)
{
    int64_t seen = 0;
    for (const gsd_field_t *field = block->fields; field != NULL; field = field->next) {
        const char *rest = gsd_after_name(assignment, field->parameter->name);
        int64_t wanted = 0;
        if (rest != NULL && *rest == '#') {
            rest++;
            rest = gsd_take_number(&rest, &wanted) ? gsd_after_name(rest, "") : NULL;
        }
        if (rest != NULL && *rest == '=' && (++seen == wanted || wanted == 0)) {
            *search = (search_t){search->count + 1U, field, NULL, rest + 1};
            search->block = bytes;
        }
    }
}

static void search_slot(search_t *search, gsd_station_t *station, const gsd_slot_t *slot,
                        const char *assignment)
{
    search_block(search, &slot->module->block, station->parameters + slot->parameter_offset,
                 assignment);
}

static search_t find(gsd_station_t *station, const gsd_slot_t *first, const char *assignment)
{
    search_t search = {0};
    const char *rest = assignment;
    int64_t number = 0;
    const bool names_slot = gsd_take_number(&rest, &number) && *rest == ':';
    for (size_t i = 0; names_slot && i < station->slot_count; i++) {
        if (station->slots[i].number == number) {
            search_slot(&search, station, &station->slots[i], rest + 1);
        }
    }
    if (search.count == 0 && first != NULL) {
        search_slot(&search, station, first, assignment);
    }
    if (search.count == 0) {
        search_block(&search, &station->file->block, station->parameters, assignment);
    }
    /* What was meant for one module must never land in another. */
    const bool tries_all = search.count == 0 && first == NULL;
    for (size_t i = 0; tries_all && i < station->slot_count; i++) {
        search_slot(&search, station, &station->slots[i], assignment);
    }
    return search;
}

bool gsd_station_set(gsd_station_t *station, const gsd_slot_t *first, const char *assignment,
                     mapfile_error_t *error)
{
    const search_t search = find(station, first, assignment);
    int64_t value = 0;
    if (search.count == 0) {
        return FAIL(error, QUOTED " is not NAME=VALUE for a parameter of " QUOTED, assignment,
                    first != NULL ? first->module->name : station->file->model);
    }
    if (search.count > 1) {
        return FAIL(error,
                    "%u parameters are called " QUOTED ": write SLOT:NAME=VALUE, or NAME#2=VALUE "
                    "for the second in one module",
                    search.count, search.field->parameter->name);
    }
    if (!parse_value(search.field->parameter, search.value, &value, error)) {
        return false;
    }
    gsd_field_put(search.field, search.block, value);
    return true;
}
