/* A map's points by name and by address. */
#ifndef MAPFILE_INDEX_H
#define MAPFILE_INDEX_H

#include "mapfile_support.h"

/* An empty index with room for `count` points, or NULL. */
struct mapfile_names *mapfile_new_names_(struct mapfile_chunk **chunks, size_t count);

/* Adds a point, or returns the one that already has its name in its device. */
const mapfile_point_t *mapfile_add_name_(struct mapfile_names *names, const mapfile_point_t *point);

/* Appends a copy to `points`, whose room `*capacity` counts. */
bool mapfile_add_point_(mapfile_t *map, size_t *capacity, const mapfile_point_t *point,
                        mapfile_error_t *error);

/* Sets `by_address`. */
bool mapfile_sort_(mapfile_t *map, mapfile_error_t *error);

typedef struct {
    const mapfile_point_t *points[2];
    mapfile_error_t error;
} mapfile_overlap_t;

/* Returns whether to look for more. */
typedef bool (*mapfile_overlap_fn)(void *context, const mapfile_overlap_t *overlap);

/* Sets each point's `within` in a sorted map, and reports the overlaps that are not allowed. */
bool mapfile_nest_(mapfile_t *map, bool allows_nesting, mapfile_overlap_fn on_overlap,
                   void *context);

/* Does both, and refuses the first such overlap. */
bool mapfile_arrange_(mapfile_t *map, bool allows_nesting, mapfile_error_t *error);

/* What becomes one block of a served or generated map: a whole value or a coil with the points
 * within it, or the parts that share a register. */
typedef struct {
    const mapfile_point_t *const *points;
    size_t count;
    bool is_shared;          /* no point has the whole register */
    mapfile_format_t format; /* unscaled; u16 if shared, and for each register of 48 bits */
    uint16_t registers;
    frl_permission_t access; /* whatever any of its points allows */
    uint16_t value[MAPFILE_MAX_REGISTERS];
} mapfile_group_t;

/* Gives the group at by_address[*next] and steps past it; false after the device's last. */
bool mapfile_next_group_(mapfile_group_t *group, const mapfile_t *map, uint8_t device,
                         size_t *next);

/* Whether a write must keep to this point's limits or labels. */
bool mapfile_is_guarded_(const mapfile_point_t *point);

/* Puts a group's initial value into a variable of its C type. */
void mapfile_store_group_(void *variable, const mapfile_group_t *group);

#endif
