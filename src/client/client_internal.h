/* What the bridge and the gateways build on: kinds of request of their own, and the scanner. */
#ifndef FRL_CLIENT_INTERNAL_H
#define FRL_CLIENT_INTERNAL_H

#include "operation.h"
#include "request_life.h"
#include "scanner.h"

#endif
