/* Points from the ADDRESS arguments and --type. Each function exits on a mistake. */
#ifndef ADDRESSES_H
#define ADDRESSES_H

#include "mapfile.h"
#include "settings.h"

typedef struct {
    frl_address_t first;
    frl_address_t last; /* included; the same as `first` for a single address */
    bool has_last;
    frl_notation_t notation;
} address_range_t;

/* 40001, 40001..40010, 40001-40010 or holding:0..9. */
address_range_t addresses_range(const settings_t *settings, const char *text);

/* The values of each range, and `count` values from each single address on, in the order given.
 * A text may have several with commas between. Each is named by its address, in its notation. */
const mapfile_t *addresses_to_map(const settings_t *settings, char *const *texts, size_t text_count,
                                  size_t count);

#endif
