/* What the files of the TLS port share. */
#ifndef FRL_TLS_INTERNAL_H
#define FRL_TLS_INTERNAL_H

#include "tls_stream.h"

#include <mbedtls/version.h>

#if MBEDTLS_VERSION_NUMBER < 0x021C0000 || MBEDTLS_VERSION_MAJOR > 3
#error "This port needs Mbed TLS 2.28 or 3.x"
#endif
#ifndef MBEDTLS_SSL_KEEP_PEER_CERTIFICATE
#error "Without MBEDTLS_SSL_KEEP_PEER_CERTIFICATE the peer's role cannot be read"
#endif

/* ---- tls_fault.c ---- */

/* What an error code of Mbed TLS means on this session. */
frl_tls_fault_t frl_tls_explain_(const mbedtls_ssl_context *ssl, int error);

/* ---- tls_host.c ---- */

/* Whether `host` is an IP address, and the certificate names it. */
bool frl_tls_names_address_(const mbedtls_x509_crt *certificate, const char *host);

/* ---- tls_session.c: one session of Mbed TLS on the connection ---- */

/* Reads on into `head`. Returns false if the connection is down. */
bool frl_tls_read_head_(frl_tls_t *tls);

/* Takes the handshake as far as it goes now. Returns true once it has succeeded, and the role is
 * known; sets `*fault` if it has failed. */
bool frl_tls_shake_hands_(frl_tls_t *tls, frl_tls_fault_t *fault);

/* Each moves what it can, and returns false if the session is over; with a `*fault` unless that
 * was an ordinary close. */
bool frl_tls_receive_(frl_tls_t *tls, uint8_t *bytes, size_t capacity, size_t *count,
                      frl_tls_fault_t *fault);
bool frl_tls_flush_(frl_tls_t *tls, frl_tls_fault_t *fault);

/* Takes leave of the peer if the session is still sound, and frees it. */
void frl_tls_end_session_(frl_tls_t *tls, bool is_sound);

#endif
