/* The programs in this folder were each written for one release, and are never edited to suit a
 * later one. Each exits with 0 only if all that it expects holds. */
#ifndef EXPECT_H
#define EXPECT_H

#include "sim_line.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect((condition), #condition, __LINE__)

/* A string literal as a pointer and a count. */
#define BYTES(literal) (const uint8_t *)(literal), sizeof(literal) - 1U

static inline void expect(bool holds, const char *condition, int line)
{
    if (!holds) {
        printf("line %d: expected %s\n", line, condition);
        exit(EXIT_FAILURE);
    }
}

/* Are these the bytes that have arrived, and no others? */
static inline bool has_heard(const frl_sim_station_t *station, const uint8_t *bytes, size_t count)
{
    uint8_t heard[FRL_SIM_BUFFER];
    return frl_sim_receive(&station->stream, heard, sizeof heard) == count &&
           memcmp(heard, bytes, count) == 0;
}

#endif
