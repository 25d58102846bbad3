/* No option is ignored in silence. */
#ifndef RELEVANCE_H
#define RELEVANCE_H

#include "endpoint.h"
#include "settings.h"

/* Warns of each option that was given and applies to none of the endpoints: the `count` that lead
 * to devices, and the one that requests come from, which may be NULL. */
void relevance_warn(const settings_t *settings, const endpoint_t *devices, size_t count,
                    const endpoint_t *listener);

/* For read and write, which know whether points_is_wide() holds for any of their values. */
void relevance_warn_of_width(const settings_t *settings, bool has_wide_value);

#endif
