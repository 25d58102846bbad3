/* A real lwIP inside the test's process, on a simulated clock. Its one interface is a wire back to
 * itself, and the test plays the peers on lwIP's raw API. */
#ifndef LWIP_NETWORK_H
#define LWIP_NETWORK_H

#include "testing.h"

#include <lwip/tcp.h>

typedef struct {
    ip_addr_t address;    /* 192.0.2.1 */
    ip_addr_t address_v6; /* 2001:db8::1 */
    uint32_t now_ms;
    uint16_t pbuf_size; /* packets arrive in a chain of pbufs with this much data; 0: in one */
    bool is_cut;        /* packets vanish */
    unsigned attempts;  /* to connect: SYN segments */
    uint32_t (*poll)(uint32_t now_us); /* the application; NULL while it stalls */
    bool is_woken;
} network_t;

extern network_t network;

/* Starts afresh, and frees every pcb that is left. */
void network_reset(void);

/* Runs lwIP. The application is polled only after network_wake(), or when its wait is over. */
void network_run_ms(uint32_t duration_ms);
void network_wake(void *context);

typedef struct {
    struct tcp_pcb *pcb; /* NULL once it was reset or closed */
    bool has_ended;      /* the other side has closed or reset */
    bool was_reset;
    bool is_deaf; /* it does not open its window again */
    size_t length;
    uint8_t received[600000];
} peer_t;

void peer_connect(peer_t *peer, const ip_addr_t *address, uint16_t port);

/* The peer takes each connection to the port, in place of the one before. */
void peer_listen(peer_t *peer, uint16_t port);

/* Each call makes segments of its own. */
void peer_send(peer_t *peer, const char *text);
void peer_close(peer_t *peer);

/* Lets 5 ms pass. Fails unless exactly these bytes have come since the last call. */
void assert_peer_got(peer_t *peer, const char *expected);

#endif
