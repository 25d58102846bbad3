#include "ferrule/modbus.h"

const char *frl_exception_name(frl_exception_t exception)
{
    switch (exception) {
    case FRL_EX_NONE:
        return "no exception";
    case FRL_EX_FUNCTION:
        return "illegal function";
    case FRL_EX_ADDRESS:
        return "illegal data address";
    case FRL_EX_VALUE:
        return "illegal data value";
    case FRL_EX_FAILURE:
        return "server device failure";
    case FRL_EX_ACKNOWLEDGE:
        return "acknowledge";
    case FRL_EX_BUSY:
        return "server device busy";
    case FRL_EX_NAK:
        return "negative acknowledge";
    case FRL_EX_MEMORY_PARITY:
        return "memory parity error";
    case FRL_EX_GATEWAY_PATH:
        return "gateway path unavailable";
    case FRL_EX_GATEWAY_TARGET:
        return "gateway target device failed to respond";
    default:
        return "vendor exception";
    }
}
