/* What came back to the latest request of a client, so that an error can say so. */
#ifndef HEARD_H
#define HEARD_H

#include <ferrule/decode.h>
#include <ferrule/link.h>

typedef struct {
    uint8_t bytes[FRL_MAX_TCP_FRAME];
    size_t count;
} heard_bytes_t;

typedef struct {
    frl_frame_kind_t kind;
    unsigned tries; /* how often the request was sent */
    heard_bytes_t sent;
    heard_bytes_t intact;  /* the last whole frame since then */
    heard_bytes_t dropped; /* the first bytes that made none */
    frl_trace_fn next_trace;
    void *next_context;
} listener_t;

/* The ways of odd devices and adapters that can be told from the bytes. */
typedef enum {
    QUIRK_NONE,
    QUIRK_ECHO,              /* the request itself came back */
    QUIRK_CRC_SWAPPED,       /* right but for the order of the CRC's bytes */
    QUIRK_OTHER_TRANSACTION, /* TCP and UDP */
    QUIRK_TWICE_THE_DATA,    /* registers of 32 bits */
    QUIRK_HALF_THE_DATA,
    QUIRK_SURPLUS /* a longer reply, which `lenient` takes */
} quirk_t;

#define HEARD_SHOWN 24 /* bytes */

typedef struct {
    quirk_t quirk;
    uint16_t count; /* 0 if nothing came */
    uint8_t start[HEARD_SHOWN];
} heard_t;

/* Puts the listener in front of the trace hook of `config`. It must last as long as the link. */
void heard_attach(listener_t *listener, frl_link_config_t *config, frl_frame_kind_t kind);

/* Before each request, which may fail without ever being sent. */
void heard_forget(listener_t *listener);

heard_t heard_summary(const listener_t *listener);

/* "01 03 02 12 34 B5 33", or the first bytes and how many there were. Returns `out`. */
#define HEARD_TEXT_SIZE (3 * HEARD_SHOWN + 24)
const char *heard_text(char out[HEARD_TEXT_SIZE], const heard_t *heard);

#endif
