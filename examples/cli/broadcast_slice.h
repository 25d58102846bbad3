/* One broadcast may write the registers or coils of many devices, of which each takes its own. */
#ifndef BROADCAST_SLICE_H
#define BROADCAST_SLICE_H

#include <ferrule/server.h>

/* Every public function. Of a broadcast with function 15 or 16, each run of addresses that the map
 * has is judged and written as a request of its own, and the rest is passed over. */
extern const frl_functions_t slicing_functions;

#endif
