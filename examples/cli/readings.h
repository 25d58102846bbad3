/* The values that `ferrule read` shows: which points, of which units, in which order. */
#ifndef READINGS_H
#define READINGS_H

#include "points.h"

#define MAX_READINGS 1048576UL

/* One line of the output. */
typedef struct {
    const mapfile_point_t *point;
    mapfile_format_t format; /* the point's, but for --order all */
    uint8_t device;
    const struct batch *batch; /* the request that fetches it; see batches.h */
} reading_t;

typedef struct {
    const mapfile_t *map;
    reading_t *readings;
    size_t count;
    bool has_several_devices;
} readings_t;

/* For each unit of --unit, the points that `names` name, in that order; with no names, all that can
 * be read. A name that no point has may be a pattern with * and ?. Exits on a mistake. */
readings_t readings_choose(const settings_t *settings, const mapfile_t *map, char *const *names,
                           size_t name_count);

#endif
