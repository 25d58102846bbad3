#include "addresses.h"
#include "advice.h"
#include "commands.h"
#include "program.h"
#include "relevance.h"
#include "values.h"

#include <ctype.h>
#include <string.h>

/* One value to write. */
typedef struct {
    const mapfile_point_t *point;
    uint16_t registers[MAPFILE_MAX_REGISTERS];
} change_t;

/* All are checked before the first is sent. */
typedef struct {
    change_t *changes;
    size_t count;
    size_t per_request;
} changes_t;

static bool is_part_of_register(const mapfile_point_t *point)
{
    return point->address.table == FRL_HOLDING && mapfile_mask(&point->format) != 0xFFFFU;
}

/* What to add to a command that gives no --type, and whose value is no u16. */
static const char *suggest_type(const settings_t *settings, const mapfile_point_t *point,
                                const char *value)
{
    static const struct {
        const char *type;
        const char *advice;
    } choices[] = {
        {"i16", "; for a signed register add --type i16"},
        {"u32", "; for two registers add --type u32, i32 or f32"},
        {"i32", "; for two registers add --type i32 or f32"},
        {"i64", "; for four registers add --type i64, u64 or f64"},
        {"f32", "; for a float add --type f32, or for a register that counts tenths --scale 0.1"},
    };
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {0};
    mapfile_format_t format;
    mapfile_error_t error;
    for (size_t i = 0; i < sizeof choices / sizeof choices[0]; i++) {
        if (mapfile_parse_format(&format, &point->address, choices[i].type, NULL, settings->scale,
                                 &error) &&
            mapfile_parse_value(registers, &format, value, &error)) {
            return choices[i].advice;
        }
    }
    return isalpha((unsigned char)value[0]) ? "; for text add a --type such as text16" : "";
}

static void add_change(changes_t *list, const settings_t *settings, const mapfile_point_t *point,
                       const char *value)
{
    change_t *change = &list->changes[list->count++];
    mapfile_error_t error;
    if (point->address.table == FRL_DISCRETE || point->address.table == FRL_INPUT) {
        program_misused("'%s' is read-only: only coils and holding registers can be written",
                        point->name);
    }
    if (point->access == FRL_READ_ONLY) {
        program_misused("'%s' is read-only", point->name);
    }
    if (mapfile_registers(&point->format) > FRL_MAX_WRITE_REGISTERS) {
        program_misused("'%s' is longer than one request can write", point->name);
    }
    if (!mapfile_parse_value(change->registers, &point->format, value, &error)) {
        const bool has_no_type =
            settings->map == NULL && settings->type == NULL && point->format.type == FRL_TYPE_U16;
        settings_refuse_short_options(settings);
        program_misused("%s: %s%s", point->name, error.message,
                        has_no_type ? suggest_type(settings, point, value) : "");
    }
    change->point = point;
}

/* A word carries its named fields with it, and a value may have a second name. */
static void check_points_within(const mapfile_t *map, const change_t *change)
{
    const mapfile_point_t *point = change->point;
    const unsigned unwritten = 0xFFFFU ^ mapfile_mask(&point->format);
    char text[MAPFILE_VALUE_SIZE];
    for (const mapfile_point_t *other = map->points; other < map->points + map->count; other++) {
        const int offset = other->address.address - point->address.address;
        const bool is_written =
            points_whole(other) == points_whole(point) && offset >= 0 &&
            offset + mapfile_registers(&other->format) <= mapfile_registers(&point->format) &&
            (mapfile_mask(&other->format) & unwritten) == 0U;
        if (is_written && other->access != FRL_READ_ONLY &&
            !mapfile_allows(&other->format, &change->registers[offset])) {
            program_misused("%s: that would make '%s' %s, which the map does not allow",
                            point->name, other->name,
                            mapfile_value_text(text, &other->format, &change->registers[offset]));
        }
    }
}

static changes_t changes_at_address(const settings_t *settings)
{
    settings_expect_arguments(settings, 3, SIZE_MAX, "ENDPOINT ADDRESS VALUE...");
    const size_t given = settings->argument_count - 2;
    const size_t count = settings->count != 0 ? settings->count : given;
    if (given != 1 && given != count) {
        program_misused("--count is %zu, but there are %zu values", count, given);
    }
    if (addresses_range(settings, settings->arguments[1]).has_last) {
        program_misused("write takes the first address only; --count writes one value to several");
    }
    const mapfile_point_t *points =
        addresses_to_map(settings, settings->arguments + 1, 1, count)->points;
    const size_t most = points->address.table == FRL_HOLDING
                            ? FRL_MAX_WRITE_REGISTERS / mapfile_registers(&points->format)
                            : FRL_MAX_WRITE_BITS;
    if (count > most) {
        program_misused("one request takes at most %zu such values, not %zu", most, count);
    }
    changes_t list = {.changes = program_allocate(count, sizeof(change_t))};
    list.per_request = is_part_of_register(points) ? 1 : count;
    for (size_t i = 0; i < count; i++) {
        add_change(&list, settings, &points[i], settings->arguments[given == 1 ? 2 : 2 + i]);
    }
    return list;
}

/* Each is NAME VALUE or NAME=VALUE. A name that has an = in it works in the first form. */
static changes_t changes_by_name(const settings_t *settings)
{
    settings_expect_arguments(settings, 2, SIZE_MAX, "ENDPOINT NAME VALUE...");
    const mapfile_t *map = points_load_for_values(settings);
    changes_t list = {.changes = program_allocate(settings->argument_count, sizeof(change_t)),
                      .per_request = 1};
    for (size_t i = 1; i < settings->argument_count; i++) {
        char *name = settings->arguments[i];
        char *equals = strchr(name, '=');
        mapfile_error_t error;
        if (equals != NULL && mapfile_find(map, name, settings_unit(settings), &error) == NULL) {
            *equals = '\0';
            add_change(&list, settings, points_find(settings, map, name), equals + 1);
        } else if (++i < settings->argument_count) {
            add_change(&list, settings, points_find(settings, map, name), settings->arguments[i]);
        } else {
            program_misused("'%s' has no value: write NAME VALUE or NAME=VALUE", name);
        }
        check_points_within(map, &list.changes[list.count - 1]);
    }
    return list;
}

static void write_by_mask(const session_t *session, const change_t *change, outcome_t *outcome)
{
    const uint16_t keep = (uint16_t)~mapfile_mask(&change->point->format);
    frl_request_t request;
    outcome->is_mask_write = true;
    frl_prepare_mask_write(&request, outcome->unit, outcome->address, keep, change->registers[0]);
    outcome_run(outcome, session, &request);
}

/* Reads the whole value that has the part, changes that, and writes it all back. */
static void write_by_reading(const session_t *session, const change_t *change,
                             frl_write_form_t form, outcome_t *outcome)
{
    const mapfile_point_t *point = change->point;
    const mapfile_point_t *whole = points_whole(point);
    uint16_t registers[MAPFILE_MAX_REGISTERS];
    frl_request_t request;
    outcome->address = whole->address.address;
    outcome->count = mapfile_registers(&whole->format);
    frl_prepare_read_registers(&request, outcome->unit, FRL_HOLDING, outcome->address,
                               outcome->count, registers);
    if (!outcome_run(outcome, session, &request)) {
        return;
    }
    mapfile_put_raw(&registers[point->address.address - outcome->address], &point->format,
                    mapfile_raw(&point->format, change->registers));
    frl_prepare_write_registers(&request, outcome->unit, outcome->address, outcome->count,
                                registers);
    request.write_form = (uint8_t)form;
    outcome_run(outcome, session, &request);
}

static void write_whole(const session_t *session, const change_t *changes, frl_write_form_t form,
                        outcome_t *outcome)
{
    const size_t width = mapfile_registers(&changes->point->format);
    uint8_t wire[FRL_MAX_PDU] = {0};
    frl_request_t request;
    for (size_t i = 0; i < outcome_registers(outcome); i++) {
        const uint16_t value = changes[i / width].registers[i % width];
        if (outcome->table == FRL_COILS) {
            frl_put_bit(wire, i, value != 0);
        } else {
            frl_put_u16(&wire[2 * i], value);
        }
    }
    frl_prepare_write(&request, outcome->unit, outcome->table, outcome->address,
                      outcome_registers(outcome), wire);
    request.write_form = (uint8_t)form;
    if (!outcome_run(outcome, session, &request) && request.done > 0) {
        /* With a request for each address, the failure is that of the first one left. */
        const uint16_t done = (uint16_t)(request.done / (outcome->is_wide ? 2U : 1U));
        char range[RANGE_SIZE];
        program_log("written before the failure: %s",
                    advice_range(range, outcome->table, outcome->address, done));
        outcome->address = (uint16_t)(outcome->address + done);
        outcome->count = (uint16_t)(outcome->count - done);
    }
}

static bool write_changes(const session_t *session, const change_t *changes, size_t count,
                          frl_write_form_t form)
{
    const mapfile_point_t *first = changes->point;
    outcome_t outcome = {
        .unit = first->device,
        .table = first->address.table,
        .address = first->address.address,
        .count = (uint16_t)(count * points_addresses(session->settings, &first->format)),
        .name = session->settings->map != NULL ? first->name : NULL,
        .is_wide = points_is_wide(session->settings, &first->format),
        .is_write = true,
    };
    if (!is_part_of_register(first)) {
        write_whole(session, changes, form, &outcome);
    } else if (form == FRL_WRITE_AUTO) {
        write_by_mask(session, changes, &outcome);
    } else {
        write_by_reading(session, changes, form, &outcome);
    }
    if (outcome.status != FRL_OK) {
        advice_report(&outcome);
        advice_suggest(session, &outcome);
        return false;
    }
    for (size_t i = 0; i < count && session->settings->json; i++) {
        const value_t value = {.point = changes[i].point,
                               .format = &changes[i].point->format,
                               .registers = changes[i].registers,
                               .device = first->device};
        value_print(session->settings, &value);
    }
    return true;
}

static void refuse_broadcast_reads(const changes_t *list)
{
    for (size_t i = 0; i < list->count; i++) {
        const mapfile_point_t *point = list->changes[i].point;
        if (point->device == FRL_BROADCAST && is_part_of_register(point)) {
            program_misused("with --write-form, '%s' must be read first, which a broadcast cannot",
                            point->name);
        }
    }
}

static bool has_wide_value(const settings_t *settings, const changes_t *list)
{
    for (size_t i = 0; i < list->count; i++) {
        if (points_is_wide(settings, &list->changes[i].point->format)) {
            return true;
        }
    }
    return false;
}

static int run_write(const settings_t *settings)
{
    if (points_in_all_orders(settings)) {
        program_misused("--order all is for reading; a write needs one order");
    }
    const frl_write_form_t form = (frl_write_form_t)settings_choice(
        "--write-form", settings->write_form, "auto|single|multiple");
    const changes_t list =
        settings->map != NULL ? changes_by_name(settings) : changes_at_address(settings);
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    if (form != FRL_WRITE_AUTO && links_has_broadcast(settings, &endpoint)) {
        refuse_broadcast_reads(&list);
    }
    relevance_warn_of_width(settings, has_wide_value(settings, &list));
    relevance_warn(settings, &endpoint, 1, NULL);
    const session_t session = session_open(settings, &endpoint);

    for (size_t i = 0; i < list.count; i += list.per_request) {
        if (write_changes(&session, &list.changes[i], list.per_request, form)) {
            continue;
        }
        if (list.count > list.per_request) {
            program_log("stopped at '%s'; values written before it: %zu of %zu",
                        list.changes[i].point->name, i, list.count);
        }
        return PROGRAM_FAILED;
    }
    if (list.changes[list.count - 1].point->device == FRL_BROADCAST &&
        links_has_broadcast(settings, &endpoint)) {
        session_finish_broadcast(&session);
    }
    return PROGRAM_DONE;
}

const command_t write_command = {
    .name = "write",
    .bit = COMMAND_WRITE,
    .run = run_write,
    .summary = "write values",
    .usage = "Usage: ferrule write ENDPOINT ADDRESS VALUE... [OPTION...]\n"
             "       ferrule write ENDPOINT --map FILE NAME VALUE [NAME VALUE...] [OPTION...]\n\n"
             "Writes the values from ADDRESS on in one request, or each named point in turn;\n"
             "NAME=VALUE works too, and a label of the map is a value. All values are checked,\n"
             "against the map's limits too, before any is sent. On a serial line, unit 0 is a\n"
             "broadcast.\n\n"
             "ADDRESS counts from 1 as 40001 (holding) or 00001 (coil), or from 0 as holding:0\n"
             "or coil:0. One bit of a register is 40001.3.\n",
};
