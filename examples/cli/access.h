/* What --read-only and --rules let clients do. */
#ifndef ACCESS_H
#define ACCESS_H

#include "endpoint.h"
#include "settings.h"

#include <ferrule/authorize.h>

/* For the requests that come from `listener`. NULL if neither option is given. Exits on a rules
 * file that is wrong, so call it before anything is opened. */
const frl_authorizer_t *access_authorizer(const settings_t *settings, const endpoint_t *listener);

#endif
