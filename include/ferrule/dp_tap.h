/* Shows what goes over a PROFIBUS line, for a log. A tap stands between the UART and the software
 * slave, and changes nothing: hand the slave its `stream` member in place of the UART. */
#ifndef FRL_DP_TAP_H
#define FRL_DP_TAP_H

#include "link.h"

#ifdef __cplusplus
extern "C" {
#endif

/* private: the start of a telegram */
typedef struct {
    uint8_t count;
    bool follows_noise;
    uint8_t bytes[255];
} frl_dp_piece_t_;

typedef struct {
    frl_stream_t stream;
    /* Bit N, for frl_get_bit(), is set when a master asks station N for a DP service. Broadcasts
     * and the search for new stations do not count. The owner may clear it at any time. */
    uint8_t asked_stations[16];

    /* private */
    frl_stream_ops_t ops;
    const frl_stream_t *uart;
    frl_trace_fn trace;
    void *context;
    frl_dp_piece_t_ received;
    frl_dp_piece_t_ sent;
} frl_dp_tap_t;

/* `trace` may be NULL. It gets each telegram whole, whoever it is for, and noise byte by byte. It
 * runs while the master waits for a reply, so it has to be quick. */
void frl_dp_tap_init(frl_dp_tap_t *tap, const frl_stream_t *uart, frl_trace_fn trace,
                     void *context);

/* Optional, for an owner with a clock: the line has been silent, so a telegram that has begun will
 * not end. Otherwise the tap finds that out only from the bytes that follow. */
void frl_dp_tap_flush(frl_dp_tap_t *tap);

#ifdef __cplusplus
}
#endif
#endif
