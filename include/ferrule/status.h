/* The one result type, and the rules that hold in every header.
 *
 * Memory     The caller owns all of it. Whatever is passed to an init function by pointer, a
 *            configuration too, must stay in place for as long as the object is used.
 * Defaults   A zero field means the default; a configuration itself is never NULL.
 * Growth     Later releases add fields at the end of structs, optional members to a port's tables,
 *            and values to enums. So initialise by field name, give each switch a default, and
 *            compile everything against the same headers.
 * Private    Struct fields under "private", and names that end in an underscore, are not API.
 * Waiting    No call waits, except frl_client_run(). A poll function takes the time and returns
 *            how many microseconds may pass before the next call if no byte arrives.
 * Threads    An object, with those that it is joined to, belongs to one thread at a time. Only the
 *            ring (ring.h) may be shared with an interrupt. Callbacks run inside the poll call,
 *            and must not call it again.
 */
#ifndef FRL_STATUS_H
#define FRL_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* C has uint8_t only where a char has 8 bits. */
#if (defined(__CHAR_BIT__) && __CHAR_BIT__ != 8) || (!defined(__cplusplus) && !defined(UINT8_MAX))
#error \
    "Ferrule needs a char of 8 bits. This target, like TI's C2000 and many DSPs, has a wider one."
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FRL_OK = 0,
    FRL_PENDING,         /* not finished yet */
    FRL_ERR_ARGUMENT,    /* a wrong argument or configuration; nothing was done */
    FRL_ERR_UNSUPPORTED, /* the port or chip cannot do this, such as a baud rate */
    FRL_ERR_SPACE,       /* the caller's buffer or table is too small */
    FRL_ERR_BUSY,        /* already in use, or the line never fell quiet */
    FRL_ERR_CANCELLED,   /* withdrawn by the caller */
    FRL_ERR_PORT,        /* the port is unplugged, disconnected or stuck */
    FRL_ERR_LINE,        /* a parity, framing or overrun error */
    FRL_ERR_CHECKSUM,    /* a frame with a wrong CRC or LRC, or one that was cut off */
    FRL_ERR_TIMEOUT,     /* nothing came */
    FRL_ERR_LENGTH,      /* an intact reply with more or less data than was asked for */
    FRL_ERR_REPLY,       /* an intact reply that is malformed in another way */
    FRL_ERR_EXCEPTION,   /* the peer answered with a Modbus exception */
    FRL_ERR_UNIT         /* on a serial line, the only reply came from another unit */
} frl_status_t;

/* A few words for a status, such as "time-out". Never NULL. */
const char *frl_status_name(frl_status_t status);

#ifdef __cplusplus
}
#endif
#endif
