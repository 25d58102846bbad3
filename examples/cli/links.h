/* Turns the switches for odd devices into the library's configurations. */
#ifndef LINKS_H
#define LINKS_H

#include "endpoint.h"
#include "settings.h"

#include <ferrule/client.h>

/* For a field of the library whose 0 means the default, where an option's 0 means none. */
uint16_t links_delay(optional_t delay);

frl_link_config_t links_config(const settings_t *settings, const endpoint_t *endpoint,
                               bool is_client);

/* endpoint_from(), with --strict-timing. */
endpoint_t links_endpoint(const settings_t *settings, const char *text);

/* Starts a client on a link. Units 248 to 255 are refused unless `reserved_units`. */
frl_client_t *links_client(const settings_t *settings, endpoint_link_t *link, bool reserved_units);

/* Whether unit 0 is a broadcast there. */
bool links_has_broadcast(const settings_t *settings, const endpoint_t *endpoint);

/* For a request to that unit which needs a reply. */
void links_refuse_broadcast(void) __attribute__((noreturn));

#endif
