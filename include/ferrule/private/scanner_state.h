/* The memory of the scanner that the gateways have inside them. Nothing here is API. */
#ifndef FRL_PRIVATE_SCANNER_STATE_H
#define FRL_PRIVATE_SCANNER_STATE_H

#include "../client.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    /* private */
    bool is_busy;
    bool is_stopped;
    uint16_t interval_ms;
    uint16_t hold_ms;
    frl_client_t *client;
    const struct frl_scan_ops_ *ops;
    void *owner;
    size_t count;
    size_t current;
    size_t next;
    uint32_t started_us;
    frl_request_t request;
} frl_scanner_t_;

#ifdef __cplusplus
}
#endif
#endif
