/* A map as a list of points for a PLC or a dense block (ferrule/dp_points.h, docs/mapped.md). */
#ifndef MAPFILE_DP_H
#define MAPFILE_DP_H

#include "mapfile.h"

#include <ferrule/mapped.h>

typedef struct {
    frl_dp_points_t list; /* placed, in the order of the file */
    frl_dp_placing_t placing;
    const mapfile_point_t **rows; /* where each point is from */

    /* private */
    struct mapfile_chunk *chunks;
} mapfile_dp_t;

/* The list points into `map`. A name that several devices have gets its unit added. Errors start
 * with "line N: ". Free the list after an error too. */
bool mapfile_to_dp(mapfile_dp_t *dp, const mapfile_t *map, mapfile_error_t *error);

/* The same with every row that can be read as an input, and no others. It initialises `block`. */
bool mapfile_to_block(mapfile_dp_t *dp, frl_dense_block_t *block, const mapfile_t *map,
                      mapfile_error_t *error);

void mapfile_dp_free(mapfile_dp_t *dp);

/* CSV: name, direction, byte, bit, type, valid_byte, valid_bit. */
void mapfile_print_layout(FILE *out, const mapfile_dp_t *dp);

/* A C file that defines `ferrule_points`. */
void mapfile_print_dp_c(FILE *out, const mapfile_dp_t *dp);

#endif
