/* Ferrule on Windows. The interface and most of the code are those of ports/posix; this folder has
 * what posix_system.h asks of the operating system. */
#ifndef FRL_WINDOWS_INTERNAL_H
#define FRL_WINDOWS_INTERNAL_H

#include "posix_system.h"

/* Sets errno from the code of GetLastError() or WSAGetLastError(), and returns it. */
int frl_windows_set_errno_(DWORD code);

/* How long what has just been found on a socket may have been waiting there. */
uint32_t frl_windows_unwatched_ms_(const frl_posix_loop_t *loop);

#endif
