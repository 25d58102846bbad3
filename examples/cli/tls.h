/* tls: endpoints. tls.c has them on Mbed TLS, and tls_missing.c stands in for it without. */
#ifndef TLS_H
#define TLS_H

#include "endpoint.h"
#include "settings.h"

/* Checks --cert, --key and --ca, and returns what opens a tls: endpoint with them. Exits on a
 * mistake. */
const endpoint_tls_t *tls_prepare(const settings_t *settings);

#endif
