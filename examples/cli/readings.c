#include "readings.h"

#include "program.h"

#include <ctype.h>
#include <string.h>

#define ORDER_COUNT 4

/* Only counts while there is no room yet. */
static void add_point(readings_t *readings, const settings_t *settings,
                      const mapfile_point_t *point, uint8_t device)
{
    const bool has_order = mapfile_mask(&point->format) == 0xFFFFU;
    const unsigned count = points_in_all_orders(settings) && has_order ? ORDER_COUNT : 1;
    for (unsigned order = 0; order < count && readings->readings != NULL; order++) {
        reading_t *reading = &readings->readings[readings->count + order];
        *reading = (reading_t){.point = point, .format = point->format, .device = device};
        if (count > 1) {
            reading->format.order = (frl_order_t)order;
        }
    }
    readings->count += count;
    if (readings->count > MAX_READINGS) {
        program_misused("that comes to more than %lu values", MAX_READINGS);
    }
}

static const char *after_character(const char *text)
{
    do {
        text++;
    } while (((unsigned char)*text & 0xC0U) == 0x80U);
    return text;
}

/* After a mismatch only the latest star takes one more character, which is always enough. */
static bool fits_pattern(const char *name, const char *pattern)
{
    const char *after_star = NULL;
    const char *starred_to = NULL;
    while (*name != '\0') {
        if (*pattern == '*') {
            after_star = ++pattern;
            starred_to = name;
        } else if (*pattern == '?') {
            pattern++;
            name = after_character(name);
        } else if (tolower((unsigned char)*pattern) == tolower((unsigned char)*name)) {
            pattern++;
            name++;
        } else if (after_star != NULL) {
            pattern = after_star;
            name = starred_to = after_character(starred_to);
        } else {
            return false;
        }
    }
    return pattern[strspn(pattern, "*")] == '\0';
}

static bool is_pattern(const mapfile_t *map, const char *name)
{
    bool is_one = strpbrk(name, "*?") != NULL;
    for (size_t i = 0; is_one && i < map->count; i++) {
        is_one = strcmp(map->points[i].name, name) != 0;
    }
    return is_one;
}

/* `name` may be a pattern, or NULL for all. `unit` is one of several, or 0 if there are not
 * several. Returns how many points it added. */
static size_t add_matches(readings_t *readings, const settings_t *settings, const char *name,
                          uint8_t unit)
{
    const mapfile_t *map = readings->map;
    const bool has_pattern = name != NULL && is_pattern(map, name);
    size_t added = 0;
    for (const mapfile_point_t *point = map->points; point < map->points + map->count; point++) {
        const uint8_t device = point->device != 0 ? point->device : unit;
        const bool is_on_unit = settings->unit_count > 1
                                    ? device == unit
                                    : !points_is_on_other_unit(settings, map, point);
        const bool is_named = name == NULL || (has_pattern ? fits_pattern(point->name, name)
                                                           : strcmp(point->name, name) == 0);
        if (is_on_unit && is_named && point->access != FRL_WRITE_ONLY) {
            add_point(readings, settings, point, device);
            added++;
        }
    }
    return added;
}

static void add_named(readings_t *readings, const settings_t *settings, const char *name,
                      uint8_t unit)
{
    if (settings->unit_count <= 1 && !is_pattern(readings->map, name)) {
        const mapfile_point_t *point = points_find(settings, readings->map, name);
        if (point->access == FRL_WRITE_ONLY) {
            program_misused("'%s' is write-only", point->name);
        }
        add_point(readings, settings, point, point->device);
    } else if (add_matches(readings, settings, name, unit) == 0) {
        settings_refuse_short_options(settings);
        if (settings->unit_count > 1) {
            program_misused("no point of device %u that can be read fits '%s'", unit, name);
        }
        program_misused("no point that can be read fits '%s'", name);
    }
}

static void add_all(readings_t *readings, const settings_t *settings, char *const *names,
                    size_t name_count)
{
    const bool has_several = settings->unit_count > 1;
    readings->count = 0;
    for (size_t pass = 0; pass < (has_several ? settings->unit_count : 1U); pass++) {
        const uint8_t unit = has_several ? settings->unit_ids[pass] : 0U;
        for (size_t i = 0; i < name_count; i++) {
            add_named(readings, settings, names[i], unit);
        }
        if (name_count > 0 || add_matches(readings, settings, NULL, unit) > 0) {
            continue;
        }
        if (has_several) {
            program_misused("the map has no point to read on device %u", unit);
        }
        program_misused("every point to read is write-only");
    }
}

readings_t readings_choose(const settings_t *settings, const mapfile_t *map, char *const *names,
                           size_t name_count)
{
    readings_t readings = {
        .map = map,
        .has_several_devices =
            settings->unit_count > 1 ||
            map->by_address[0]->device != map->by_address[map->count - 1]->device,
    };
    add_all(&readings, settings, names, name_count);
    readings.readings = program_allocate(readings.count, sizeof(reading_t));
    add_all(&readings, settings, names, name_count);
    return readings;
}
