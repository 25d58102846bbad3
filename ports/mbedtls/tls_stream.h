/* Modbus Security on Mbed TLS 2.28 or 3.x: a stream that wraps a connection in TLS, and never
 * waits. Use it with frl_tcp_init(). docs/security.md has the rules and the costs.
 *
 *     frl_tls_context_init(&context, &config);          once, for all connections
 *     frl_tls_init(&tls, &context, &socket, NULL);      for each; or frl_tls_init_slot()
 *     frl_tcp_init(&tcp, &tls.stream, &link_config);
 *     for (;;) {
 *         wait_us = frl_server_poll(&server, micros());
 *         sleep_at_most(min(wait_us, frl_tls_poll(&tls, micros())));
 *     }
 *
 * Unlike the library, Mbed TLS uses a heap. A stream takes its memory when a handshake begins, and
 * gives it back when the connection ends. */
#ifndef FRL_TLS_STREAM_H
#define FRL_TLS_STREAM_H

#include "ferrule/tcp_server.h"

#include <mbedtls/ctr_drbg.h>
#include <mbedtls/entropy.h>
#include <mbedtls/ssl.h>
#include <mbedtls/ssl_cache.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FRL_TLS_MAX_ROLE 64 /* bytes; a certificate with a longer role has none */

typedef enum {
    FRL_TLS_NO_FAULT = 0,

    /* From frl_tls_context_init(). */
    FRL_TLS_BAD_CERTIFICATE,
    FRL_TLS_BAD_KEY,
    FRL_TLS_KEY_MISMATCH,
    FRL_TLS_BAD_AUTHORITIES,
    FRL_TLS_NO_ENTROPY,

    /* What is wrong with the peer's certificate. */
    FRL_TLS_NO_CERTIFICATE,
    FRL_TLS_UNKNOWN_AUTHORITY,
    FRL_TLS_EXPIRED,
    FRL_TLS_NOT_YET_VALID,
    FRL_TLS_WRONG_NAME,
    FRL_TLS_UNFIT_CERTIFICATE, /* malformed, too weak, or made for another purpose */

    /* What the peer says is wrong with ours. */
    FRL_TLS_OWN_UNKNOWN_AUTHORITY,
    FRL_TLS_OWN_EXPIRED,
    FRL_TLS_OWN_REFUSED,

    FRL_TLS_PLAIN_MODBUS,
    FRL_TLS_OLD_VERSION,
    FRL_TLS_NO_COMMON_SUITE,
    FRL_TLS_HANDSHAKE_TIMEOUT,
    FRL_TLS_HANDSHAKE_CLOSED,
    FRL_TLS_NO_MEMORY,
    FRL_TLS_PROTOCOL
} frl_tls_fault_t;

/* The cause in words, such as "the peer's certificate has expired". Never NULL. */
const char *frl_tls_fault_text(frl_tls_fault_t fault);

/* DER, or PEM with a zero byte at its end, which `length` counts. */
typedef struct {
    const void *bytes;
    size_t length;
} frl_tls_file_t;

/* Read during frl_tls_context_init() only, but for `cipher_suites`. */
typedef struct {
    bool is_server;
    frl_tls_file_t certificate; /* ours, followed by the rest of its chain */
    frl_tls_file_t key;
    frl_tls_file_t authorities;    /* a peer's certificate must lead to one of these */
    uint16_t handshake_timeout_ms; /* default 10000 */
    /* Ids that end with a 0. Default: ECDHE with AES-128-GCM, for RSA and for EC keys. */
    const int *cipher_suites;
} frl_tls_config_t;

/* What the streams of one server or client share. It must not be moved or copied. */
typedef struct {
    frl_tls_fault_t fault; /* read only: why init failed */
    /* May be changed before the first handshake, such as to add a revocation list. */
    mbedtls_ssl_config ssl_config;

    /* private */
    bool is_server;
    uint32_t handshake_timeout_us;
    mbedtls_entropy_context entropy;
    mbedtls_ctr_drbg_context random;
    mbedtls_x509_crt certificate;
    mbedtls_pk_context key;
    mbedtls_x509_crt authorities;
#ifdef MBEDTLS_SSL_CACHE_C
    mbedtls_ssl_cache_context sessions;
#endif
} frl_tls_context_t;

/* Returns FRL_ERR_ARGUMENT for a certificate or key that cannot be used, and FRL_ERR_PORT if there
 * is no entropy. `fault` then says more, and there is nothing to free. */
frl_status_t frl_tls_context_init(frl_tls_context_t *context, const frl_tls_config_t *config);

/* Close its streams first. */
void frl_tls_context_free(frl_tls_context_t *context);

typedef enum {
    FRL_TLS_DOWN, /* there is no connection, or a client waits before it tries again */
    FRL_TLS_HANDSHAKE,
    FRL_TLS_OPEN /* the peer has shown a good certificate */
} frl_tls_state_t;

#define FRL_TLS_RECORD_HEADER_ 5U

typedef struct frl_tls frl_tls_t;

struct frl_tls {
    /* Reports FRL_RX_DOWN unless it is open. Reading it is what moves the handshake on. Its
     * get_peer() adds the role to what the connection says of the peer. */
    frl_stream_t stream;

    /* Read only. */
    frl_tls_state_t state;
    frl_tls_fault_t fault; /* why the last connection failed, until the next is open */
    int library_error;     /* the code that Mbed TLS gave with it, or 0 */

    /* Optional, set after init: `state` has changed. It must not use the stream, but for
     * get_peer(), which after a failure still tells whose connection it was. */
    void (*on_state)(void *context, const frl_tls_t *tls);
    void *context;

    /* private */
    frl_tls_context_t *shared;
    const frl_stream_t *connection;
    frl_slot_t *slot; /* NULL unless the connection is a listener's */
    const char *host;
    mbedtls_ssl_context ssl;
    bool has_session;        /* `ssl` is set up, and holds memory */
    bool is_connection_lost; /* the connection has reported FRL_RX_DOWN during this session */
    bool is_disconnecting;   /* the connection was dropped, and has yet to report that */
    bool owes_down;          /* the reader has yet to learn that the last session is over */
    bool is_resting;         /* a client waits after a failure */
    bool is_timer_new;       /* it counts from the next frl_tls_poll() */
    bool is_send_blocked;
    uint32_t timer_start_us;
    size_t receive_allowance;
    uint8_t head[FRL_TLS_RECORD_HEADER_]; /* the first bytes from the peer */
    uint8_t head_count;
    uint8_t head_passed;
    frl_peer_t peer;
    char role[FRL_TLS_MAX_ROLE + 1];
    size_t output_count;
    uint8_t output[FRL_MAX_TCP_FRAME];
};

/* A client needs `host`, the name or IP address that the server's certificate must have; a server
 * takes NULL. Otherwise, or if the connection cannot disconnect(), returns FRL_ERR_ARGUMENT. */
frl_status_t frl_tls_init(frl_tls_t *tls, frl_tls_context_t *context,
                          const frl_stream_t *connection, const char *host);

/* For a server, on a slot of a listener. A client that has shown its certificate can then be pushed
 * out only by another that has done so. One slot stays open for that handshake, so give the
 * listener one more than there are clients. */
frl_status_t frl_tls_init_slot(frl_tls_t *tls, frl_tls_context_t *context, frl_slot_t *slot);

/* Call it after each poll of whatever reads the stream. It ends a handshake that takes too long,
 * and sends what the connection had no room for. Returns how long the caller may sleep. */
uint32_t frl_tls_poll(frl_tls_t *tls, uint32_t now_us);

/* Ends the connection, if there is one, and gives its memory back. */
void frl_tls_close(frl_tls_t *tls);

#ifdef __cplusplus
}
#endif
#endif
