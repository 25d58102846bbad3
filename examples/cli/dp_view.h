/* What `ferrule dp run` shows: on a terminal a screen with a prompt, and elsewhere a line for each
 * change. */
#ifndef DP_VIEW_H
#define DP_VIEW_H

#include "gsdfile.h"
#include "settings.h"

/* The station at one moment. */
typedef struct {
    const char *state;
    bool is_live;  /* the inputs are fresh, and the slave vouches for them */
    bool is_clear; /* the outputs are safe */
    uint32_t cycles;
    const uint8_t *inputs;
    const uint8_t *outputs;
    const uint8_t *diagnosis;
    size_t diagnosis_length;
} dp_picture_t;

typedef struct dp_view dp_view_t;

dp_view_t *dp_view_open(const settings_t *settings, const gsd_station_t *station);

/* Call it as often as you like. */
void dp_view_update(dp_view_t *view, const dp_picture_t *picture);

/* After each line that the user has typed. `complaint` is NULL if it was understood. */
void dp_view_answer(dp_view_t *view, const char *complaint);

/* On a screen that is too small for all values. */
void dp_view_turn_page(dp_view_t *view);

/* Before a last message. */
void dp_view_close(const dp_view_t *view);

#endif
