/* 72 virtual hours on the bridge's rig, in turns of storm and calm.
 *
 * Every few seconds the clients send bursts of requests. In a storm the lines have bit errors and
 * lost and doubled frames, and in mid-burst devices lose power, ports vanish, clients are replaced
 * and the gateway restarts. Always, each request gets exactly one reply, in order, and no write
 * is sent after its client has gone. From `recovery_ms` after a storm on, no reply is an exception.
 */
#ifndef BRIDGE_SOAK_H
#define BRIDGE_SOAK_H

#include "bridge_rig.h"

/* Requests and replies are a unit and a PDU. */
typedef struct {
    void (*start)(void); /* at first, and for each restart */
    uint32_t recovery_ms;
    uint32_t mean_pause_ms; /* between bursts */
    /* Writes a read, and returns its length. */
    size_t (*make_read)(uint8_t *request, uint32_t *seed);
    /* Judges a reply that is not an exception. */
    void (*check_read)(const uint8_t *request, const uint8_t *reply, uint32_t sent_ms);
    /* Each poll of gateway and devices takes time, and in a storm they stall for up to four
     * time-outs. */
    bool has_stalls;
} bridge_soak_t;

/* Each client also writes two holding registers of its own on each unit, from SOAK_WRITTEN + 2 x
 * its index on, and reads them again. */
#define SOAK_WRITTEN 0x40

void bridge_soak_run(const bridge_soak_t *soak);

#endif
