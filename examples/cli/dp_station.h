/* The station that a GSD file, --module and --param describe. */
#ifndef DP_STATION_H
#define DP_STATION_H

#include "gsdfile.h"
#include "settings.h"

/* Both exit on a mistake. What they return lasts until the program exits. */
const gsdfile_t *dp_station_load(const settings_t *settings, const char *path);
const gsd_station_t *dp_station_build(const settings_t *settings, const gsdfile_t *file,
                                      const char *path);

#endif
