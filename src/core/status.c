#include "ferrule/status.h"

const char *frl_status_name(frl_status_t status)
{
    switch (status) {
    case FRL_OK:
        return "ok";
    case FRL_PENDING:
        return "pending";
    case FRL_ERR_ARGUMENT:
        return "wrong argument";
    case FRL_ERR_UNSUPPORTED:
        return "not supported by the port";
    case FRL_ERR_SPACE:
        return "not enough room";
    case FRL_ERR_BUSY:
        return "busy";
    case FRL_ERR_CANCELLED:
        return "cancelled";
    case FRL_ERR_PORT:
        return "port error";
    case FRL_ERR_LINE:
        return "parity, framing or overrun error";
    case FRL_ERR_CHECKSUM:
        return "checksum error";
    case FRL_ERR_TIMEOUT:
        return "time-out";
    case FRL_ERR_LENGTH:
        return "reply of the wrong length";
    case FRL_ERR_REPLY:
        return "malformed reply";
    case FRL_ERR_EXCEPTION:
        return "exception";
    case FRL_ERR_UNIT:
        return "reply from another unit";
    }
    return "unknown status";
}
