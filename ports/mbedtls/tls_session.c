/* One session of Mbed TLS on a connection: its handshake, and bytes in and out. */
#include "tls_internal.h"
#include "tls_role.h"

#include <string.h>

/* The most that one call takes from the connection: a whole record and some more. Mbed TLS skips
 * warnings for as long as they come, so a peer could otherwise keep a poll from returning. */
#define RECEIVE_ALLOWANCE 20000U

static size_t fewer(size_t one, size_t other)
{
    return one < other ? one : other;
}

/* After a loss nothing more is read or written: the connection may have its next peer by then. */
static size_t read_connection(frl_tls_t *tls, uint8_t *bytes, size_t capacity)
{
    unsigned events = 0;
    if (tls->is_connection_lost || capacity == 0U) {
        return 0;
    }
    const size_t count =
        tls->connection->ops->read(tls->connection->context, bytes, capacity, &events);
    tls->is_connection_lost = (events & FRL_RX_DOWN) != 0U;
    return count;
}

bool frl_tls_read_head_(frl_tls_t *tls)
{
    size_t count = 0;
    do {
        count =
            read_connection(tls, tls->head + tls->head_count, sizeof tls->head - tls->head_count);
        tls->head_count = (uint8_t)(tls->head_count + count);
    } while (count > 0U);
    return !tls->is_connection_lost;
}

static int receive_for_library(void *context, unsigned char *bytes, size_t capacity)
{
    frl_tls_t *tls = context;
    size_t count = 0;

    if (tls->head_passed == sizeof tls->head) {
        count = read_connection(tls, bytes, fewer(capacity, tls->receive_allowance));
        tls->receive_allowance -= count;
    } else if (tls->head_count == sizeof tls->head) {
        count = fewer(capacity, sizeof tls->head - tls->head_passed);
        memcpy(bytes, tls->head + tls->head_passed, count);
        tls->head_passed = (uint8_t)(tls->head_passed + count);
    }
    /* To Mbed TLS, 0 means that the connection has closed. */
    return count > 0U || tls->is_connection_lost ? (int)count : MBEDTLS_ERR_SSL_WANT_READ;
}

static int send_for_library(void *context, const unsigned char *bytes, size_t count)
{
    frl_tls_t *tls = context;
    const size_t taken = tls->is_connection_lost
                             ? count
                             : tls->connection->ops->write(tls->connection->context, bytes, count);

    tls->is_send_blocked = taken == 0U;
    return taken > 0U ? (int)taken : MBEDTLS_ERR_SSL_WANT_WRITE;
}

static bool must_wait(int result)
{
    return result == MBEDTLS_ERR_SSL_WANT_READ || result == MBEDTLS_ERR_SSL_WANT_WRITE;
}

static frl_tls_fault_t note_error(frl_tls_t *tls, int error)
{
    tls->library_error = error;
    return frl_tls_explain_(&tls->ssl, error);
}

static int accept_address_as_name(void *context, mbedtls_x509_crt *certificate, int depth,
                                  uint32_t *flags)
{
    const frl_tls_t *tls = context;
    if (depth == 0 && frl_tls_names_address_(certificate, tls->host)) {
        *flags &= ~(uint32_t)MBEDTLS_X509_BADCERT_CN_MISMATCH;
    }
    return 0;
}

static int begin_session(frl_tls_t *tls)
{
    mbedtls_ssl_init(&tls->ssl);
    tls->has_session = true;
    const int result = mbedtls_ssl_setup(&tls->ssl, &tls->shared->ssl_config);
    mbedtls_ssl_set_bio(&tls->ssl, tls, send_for_library, receive_for_library, NULL);
    if (result != 0 || tls->shared->is_server) {
        return result;
    }
    mbedtls_ssl_set_verify(&tls->ssl, accept_address_as_name, tls);
    return mbedtls_ssl_set_hostname(&tls->ssl, tls->host);
}

/* In an MBAP header these are the protocol and the length's high byte. In TLS they would be a
 * record of SSL 3.0 with no content. */
static bool is_plain_modbus(const frl_tls_t *tls)
{
    return tls->head_count == sizeof tls->head && tls->head[2] == 0U && tls->head[3] == 0U &&
           tls->head[4] == 0U;
}

static void send_alert(frl_tls_t *tls, unsigned char alert)
{
    (void)mbedtls_ssl_send_alert_message(&tls->ssl, MBEDTLS_SSL_ALERT_LEVEL_FATAL, alert);
}

/* A resumed session runs no verification, so this goes by the certificate that it has kept. */
static frl_tls_fault_t identify_peer(frl_tls_t *tls)
{
    const mbedtls_x509_crt *certificate = mbedtls_ssl_get_peer_cert(&tls->ssl);

    if (certificate == NULL) {
        send_alert(tls, MBEDTLS_SSL_ALERT_MSG_HANDSHAKE_FAILURE);
        return FRL_TLS_NO_CERTIFICATE;
    }
    if (mbedtls_x509_time_is_past(&certificate->valid_to) != 0) {
        send_alert(tls, MBEDTLS_SSL_ALERT_MSG_CERT_EXPIRED);
        return FRL_TLS_EXPIRED;
    }
    if (frl_tls_find_role_(certificate->v3_ext.p, certificate->v3_ext.len, tls->role,
                           sizeof tls->role)) {
        tls->peer.role = tls->role;
    }
    return FRL_TLS_NO_FAULT;
}

bool frl_tls_shake_hands_(frl_tls_t *tls, frl_tls_fault_t *fault)
{
    if (!frl_tls_read_head_(tls)) {
        /* A port scanner or a health check that says nothing is not worth a message. */
        const bool has_begun = tls->has_session || tls->head_count > 0U;
        *fault = has_begun ? FRL_TLS_HANDSHAKE_CLOSED : FRL_TLS_NO_FAULT;
        return false;
    }
    if (is_plain_modbus(tls)) {
        *fault = FRL_TLS_PLAIN_MODBUS;
        return false;
    }
    if (tls->shared->is_server && tls->head_count < sizeof tls->head) {
        return false; /* a silent peer costs no memory */
    }
    tls->receive_allowance = RECEIVE_ALLOWANCE;
    int result = tls->has_session ? 0 : begin_session(tls);
    if (result == 0) {
        result = mbedtls_ssl_handshake(&tls->ssl);
    }
    if (must_wait(result)) {
        return false;
    }
    *fault = result == 0 ? identify_peer(tls) : note_error(tls, result);
    if (result == MBEDTLS_ERR_SSL_NO_CLIENT_CERTIFICATE) {
        /* The standard wants a fatal alert here, and in TLS 1.2 the library sends none. */
        send_alert(tls, MBEDTLS_SSL_ALERT_MSG_HANDSHAKE_FAILURE);
    }
    return *fault == FRL_TLS_NO_FAULT;
}

static bool is_session_ticket(int result)
{
#ifdef MBEDTLS_ERR_SSL_RECEIVED_NEW_SESSION_TICKET
    return result == MBEDTLS_ERR_SSL_RECEIVED_NEW_SESSION_TICKET;
#else
    (void)result;
    return false;
#endif
}

/* It reads across records, since the connection does not show what waits inside the library. */
bool frl_tls_receive_(frl_tls_t *tls, uint8_t *bytes, size_t capacity, size_t *count,
                      frl_tls_fault_t *fault)
{
    tls->receive_allowance = RECEIVE_ALLOWANCE;
    while (*count < capacity) {
        const int result = mbedtls_ssl_read(&tls->ssl, bytes + *count, capacity - *count);
        if (result > 0) {
            *count += (size_t)result;
        } else if (must_wait(result)) {
            return true;
        } else if (result == 0 || result == MBEDTLS_ERR_SSL_PEER_CLOSE_NOTIFY ||
                   result == MBEDTLS_ERR_SSL_CONN_EOF) {
            return false;
        } else if (!is_session_ticket(result)) {
            *fault = note_error(tls, result);
            return false;
        }
    }
    return true;
}

/* A write that has to wait has sealed its record, and must be repeated with the same bytes. */
bool frl_tls_flush_(frl_tls_t *tls, frl_tls_fault_t *fault)
{
    while (tls->output_count > 0U) {
        const int result = mbedtls_ssl_write(&tls->ssl, tls->output, tls->output_count);
        if (must_wait(result)) {
            return true;
        }
        if (result <= 0) {
            *fault = note_error(tls, result);
            return false;
        }
        tls->output_count -= (size_t)result;
        memmove(tls->output, tls->output + result, tls->output_count);
    }
    return true;
}

void frl_tls_end_session_(frl_tls_t *tls, bool is_sound)
{
    if (tls->has_session) {
        if (is_sound) {
            (void)mbedtls_ssl_close_notify(&tls->ssl);
        }
        mbedtls_ssl_free(&tls->ssl);
    }
    tls->has_session = false;
    tls->is_send_blocked = false;
    tls->receive_allowance = RECEIVE_ALLOWANCE;
    tls->head_count = 0;
    tls->head_passed = 0;
    tls->output_count = 0;
}
