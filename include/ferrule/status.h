/* The one result type, and the rules that hold in every header.
 *
 * Memory     The caller owns all of it. Whatever is passed to an init function by pointer, a
 *            configuration too, must stay in place for as long as the object is used.
 * Defaults   A zero field means the default; a configuration itself is never NULL.
 * Growth     Later releases add fields at the end of structs, optional members to a port's tables,
 *            and values to enums. So initialise by field name, give each switch a default, and
 *            compile everything against the same headers.
 * Private    Struct fields under "private", and names that end in an underscore, are not API.
 * Waiting    No call waits, except frl_client_run() and frl_shared_run(). A poll function takes the
 *            time and returns how many microseconds may pass before the next call if no byte
 *            arrives.
 * Threads    An object, with those that it is joined to, belongs to one thread at a time; see
 *            shared_client.h for a client of several. Only a ring (ring.h) and a direct line
 *            (direct.h) may be shared with an interrupt. Callbacks run inside the poll call, and
 *            must not call it again.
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

/* On AVR even const tables are copied to RAM, unless their name is followed by FRL_FLASH. Whatever
 * points to such a table must then say so: see `in_flash` in map.h. Elsewhere it changes nothing.
 */
#if defined(__AVR__) && defined(__GNUC__) && !defined(__clang__) && !defined(__AVR_TINY__)
#define FRL_FLASH __attribute__((__progmem__))
#define FRL_HAS_FLASH_SPACE_ 1
#else
#define FRL_FLASH
#define FRL_HAS_FLASH_SPACE_ 0
#endif

/* Initialises a struct by field names, in any order and with any left out, in C and in C++ alike:
 *
 *     static const frl_link_config_t config = FRL_INIT(frl_link_config_t, .line.baud = 9600);
 *
 * C can do with braces. In C++ it is there for frl_hooks_t and the configurations of links,
 * servers, clients and direct lines, with up to 12 fields. */
#if defined(__cplusplus) && __cplusplus >= 201103L
#include "private/cxx_init.h"
#else
/* clang-format off */
#define FRL_INIT(type, ...) {__VA_ARGS__}
/* clang-format on */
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
