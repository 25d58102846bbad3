/* What `concentrate` and the mapped gateway share: the polling of a map file's devices. Each
 * function exits on a mistake. */
#ifndef POLLING_H
#define POLLING_H

#include "mapfile_dp.h"
#include "routes.h"

/* The --map, which must be given. */
const mapfile_t *polling_map(const settings_t *settings);

/* The map's points as a PLC gets them; with a `block`, as that does. `path` is for messages. */
const mapfile_dp_t *polling_list(const mapfile_t *map, const char *path, frl_dense_block_t *block);

/* Gives each device of the map a route. */
void polling_route_devices(routes_t *routes, const mapfile_t *map);

/* All but `bridge`: points, limits, periods, memory, and a log of the reads that fail. */
frl_concentrator_config_t polling_config(const settings_t *settings, const mapfile_t *map,
                                         const routes_t *routes);

#endif
