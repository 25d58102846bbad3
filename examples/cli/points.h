/* The points that a command works on, from a map file. addresses.h makes them from arguments. */
#ifndef POINTS_H
#define POINTS_H

#include "mapfile.h"
#include "settings.h"

#include <ferrule/planner.h>

/* Each of these exits on a mistake. */

/* `device` is for the rows that name none. */
const mapfile_t *points_load(const settings_t *settings, const char *path, uint8_t device);

/* The --map of serve and concentrate, which take all its devices. */
const mapfile_t *points_load_whole(const settings_t *settings);

/* The --map of read and write, whose rows leave no room for --type and the like. */
const mapfile_t *points_load_for_values(const settings_t *settings);

/* Where no row takes its device from --unit, that option chooses among the devices. */
bool points_is_on_other_unit(const settings_t *settings, const mapfile_t *map,
                             const mapfile_point_t *point);

const mapfile_point_t *points_find(const settings_t *settings, const mapfile_t *map,
                                   const char *name);

/* The device of points that name none: --unit, or 0 if that lists several. */
uint8_t points_device(const settings_t *settings);

/* Whether it is a number of 32 or 64 bits, with --wide-registers. */
bool points_is_wide(const settings_t *settings, const mapfile_format_t *format);

/* How many addresses a value takes. */
uint16_t points_addresses(const settings_t *settings, const mapfile_format_t *format);

/* The value that a point is a part of, or else the point. Many devices give a value only whole. */
const mapfile_point_t *points_whole(const mapfile_point_t *point);

/* Whether it is --order all. */
bool points_in_all_orders(const settings_t *settings);

/* The map as the planner takes it, in the order of `by_address`, with every point wanted. */
frl_point_t *points_for_planner(const mapfile_t *map);

/* --max-read and --max-hole. */
frl_read_limits_t points_read_limits(const settings_t *settings);

/* Starts the planner on points that came from points_for_planner(). */
void points_start_planner(frl_planner_t *planner, const mapfile_t *map, const frl_point_t *points,
                          const frl_read_limits_t *limits);

#endif
