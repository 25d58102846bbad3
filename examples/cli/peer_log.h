/* Messages about what a client was refused. */
#ifndef PEER_LOG_H
#define PEER_LOG_H

#include <ferrule/port.h>

/* Logs `message` after the peer's address and role. A client must not be able to fill the disk, so
 * of the messages in ten seconds all but the first 50 are only counted. */
void peer_log(const frl_peer_t *peer, const char *message);

#endif
