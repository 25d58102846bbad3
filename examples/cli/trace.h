/* --trace: the frames of a link, in hex and in words, on standard error. */
#ifndef TRACE_H
#define TRACE_H

#include "endpoint.h"

#include <ferrule/decode.h>

/* The kind of frame that the trace hook of such a link gets. */
frl_frame_kind_t trace_frame_kind(const endpoint_t *endpoint);

/* Sets the trace hook in `config`. */
void trace_attach(frl_link_config_t *config, const endpoint_t *endpoint, bool is_client);

/* The same for a PROFIBUS port. The hook and its context are for frl_dp_tap_init(). */
void trace_attach_dp(frl_link_config_t *config, const char *path);

#endif
