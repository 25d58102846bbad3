/* The whole library. Each header may also be included alone; status.h has the rules of all. */
#ifndef FRL_FERRULE_H
#define FRL_FERRULE_H

#include "address.h"
#include "authorize.h"
#include "blocks.h"
#include "bridge.h"
#include "checksum.h"
#include "client.h"
#include "concentrator.h"
#include "decode.h"
#include "dp_description.h"
#include "dp_device.h"
#include "dp_points.h"
#include "dp_slave.h"
#include "dp_tap.h"
#include "gateway.h"
#include "gsd.h"
#include "link.h"
#include "map.h"
#include "modbus.h"
#include "planner.h"
#include "port.h"
#include "request.h"
#include "ring.h"
#include "select.h"
#include "server.h"
#include "status.h"
#include "tcp_server.h"
#include "value.h"
#include "version.h"

#endif
