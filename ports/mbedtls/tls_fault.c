/* From the error codes and alerts of TLS to causes that a user can act on. */
#include "tls_internal.h"

#ifndef MBEDTLS_PRIVATE
#define MBEDTLS_PRIVATE(member) member
#endif

#define ALERT_CERTIFICATE_REQUIRED 116 /* TLS 1.3 */

const char *frl_tls_fault_text(frl_tls_fault_t fault)
{
    static const char *const texts[] = {
        [FRL_TLS_NO_FAULT] = "no fault",
        [FRL_TLS_BAD_CERTIFICATE] = "it is not a certificate in PEM or DER that can be used",
        [FRL_TLS_BAD_KEY] = "it is not an RSA or EC private key, in PEM or DER, without a password",
        [FRL_TLS_KEY_MISMATCH] = "the key does not belong to the certificate",
        [FRL_TLS_BAD_AUTHORITIES] = "it is not a list of certificates in PEM or DER",
        [FRL_TLS_NO_ENTROPY] = "there is no source of random numbers",
        [FRL_TLS_NO_CERTIFICATE] = "the peer showed no certificate",
        [FRL_TLS_UNKNOWN_AUTHORITY] = "the peer's certificate is from an unknown authority",
        [FRL_TLS_EXPIRED] = "the peer's certificate has expired",
        [FRL_TLS_NOT_YET_VALID] = "the peer's certificate is not valid yet; is the clock right?",
        [FRL_TLS_WRONG_NAME] = "wrong name: the peer's certificate is for another host",
        [FRL_TLS_UNFIT_CERTIFICATE] =
            "the peer's certificate is malformed, revoked, too weak, or for another purpose",
        [FRL_TLS_OWN_UNKNOWN_AUTHORITY] =
            "the peer says that our certificate is from an unknown authority",
        [FRL_TLS_OWN_EXPIRED] = "the peer says that our certificate has expired",
        [FRL_TLS_OWN_REFUSED] = "the peer refuses our certificate",
        [FRL_TLS_PLAIN_MODBUS] = "the peer speaks plain Modbus on a TLS port",
        [FRL_TLS_OLD_VERSION] = "the two sides share no version; TLS 1.2 or later is needed",
        [FRL_TLS_NO_COMMON_SUITE] =
            "the two sides share no cipher suite, or the peer refuses the handshake",
        [FRL_TLS_HANDSHAKE_TIMEOUT] =
            "the handshake took too long; does the peer speak plain Modbus?",
        [FRL_TLS_HANDSHAKE_CLOSED] =
            "the peer hung up in the handshake: it may speak plain Modbus, be full, or be stopping",
        [FRL_TLS_NO_MEMORY] = "out of memory",
        [FRL_TLS_PROTOCOL] = "the peer does not keep to TLS, or the data was damaged",
    };
    return (size_t)fault < sizeof texts / sizeof texts[0] ? texts[fault] : "unknown fault";
}

static frl_tls_fault_t explain_certificate(uint32_t flags)
{
    if ((flags & MBEDTLS_X509_BADCERT_NOT_TRUSTED) != 0U) {
        return FRL_TLS_UNKNOWN_AUTHORITY;
    }
    if ((flags & MBEDTLS_X509_BADCERT_EXPIRED) != 0U) {
        return FRL_TLS_EXPIRED;
    }
    if ((flags & MBEDTLS_X509_BADCERT_FUTURE) != 0U) {
        return FRL_TLS_NOT_YET_VALID;
    }
    return (flags & MBEDTLS_X509_BADCERT_CN_MISMATCH) != 0U ? FRL_TLS_WRONG_NAME
                                                            : FRL_TLS_UNFIT_CERTIFICATE;
}

/* Neither 2.28 nor 3.6 has a call that says which alert came. */
static frl_tls_fault_t explain_alert(const mbedtls_ssl_context *ssl)
{
    switch (ssl->MBEDTLS_PRIVATE(in_msg)[1]) {
    case MBEDTLS_SSL_ALERT_MSG_UNKNOWN_CA:
        return FRL_TLS_OWN_UNKNOWN_AUTHORITY;
    case MBEDTLS_SSL_ALERT_MSG_CERT_EXPIRED:
        return FRL_TLS_OWN_EXPIRED;
    case MBEDTLS_SSL_ALERT_MSG_BAD_CERT:
    case MBEDTLS_SSL_ALERT_MSG_UNSUPPORTED_CERT:
    case MBEDTLS_SSL_ALERT_MSG_CERT_REVOKED:
    case MBEDTLS_SSL_ALERT_MSG_CERT_UNKNOWN:
    case MBEDTLS_SSL_ALERT_MSG_ACCESS_DENIED:
    case ALERT_CERTIFICATE_REQUIRED:
        return FRL_TLS_OWN_REFUSED;
    case MBEDTLS_SSL_ALERT_MSG_PROTOCOL_VERSION:
        return FRL_TLS_OLD_VERSION;
    case MBEDTLS_SSL_ALERT_MSG_HANDSHAKE_FAILURE:
    case MBEDTLS_SSL_ALERT_MSG_INSUFFICIENT_SECURITY:
        return FRL_TLS_NO_COMMON_SUITE;
    default:
        return FRL_TLS_PROTOCOL;
    }
}

/* The X.509 module's codes lie between these, and may have a low-level code added. */
static bool is_x509_error(int error)
{
    return error <= MBEDTLS_ERR_X509_FEATURE_UNAVAILABLE && error > MBEDTLS_ERR_X509_FATAL_ERROR;
}

frl_tls_fault_t frl_tls_explain_(const mbedtls_ssl_context *ssl, int error)
{
    switch (error) {
    case MBEDTLS_ERR_SSL_NO_CLIENT_CERTIFICATE:
        return FRL_TLS_NO_CERTIFICATE;
    case MBEDTLS_ERR_X509_CERT_VERIFY_FAILED:
        return explain_certificate(mbedtls_ssl_get_verify_result(ssl));
    case MBEDTLS_ERR_SSL_FATAL_ALERT_MESSAGE:
        return explain_alert(ssl);
    case MBEDTLS_ERR_SSL_CONN_EOF:
    case MBEDTLS_ERR_SSL_PEER_CLOSE_NOTIFY:
        return FRL_TLS_HANDSHAKE_CLOSED;
    case MBEDTLS_ERR_SSL_ALLOC_FAILED:
    case MBEDTLS_ERR_X509_ALLOC_FAILED:
        return FRL_TLS_NO_MEMORY;
#if MBEDTLS_VERSION_MAJOR < 3
    case MBEDTLS_ERR_SSL_BAD_HS_CERTIFICATE:
        return FRL_TLS_UNFIT_CERTIFICATE;
    case MBEDTLS_ERR_SSL_BAD_HS_PROTOCOL_VERSION:
        return FRL_TLS_OLD_VERSION;
    case MBEDTLS_ERR_SSL_NO_CIPHER_CHOSEN:
    case MBEDTLS_ERR_SSL_NO_USABLE_CIPHERSUITE:
        return FRL_TLS_NO_COMMON_SUITE;
#else
    case MBEDTLS_ERR_SSL_BAD_CERTIFICATE:
        return FRL_TLS_UNFIT_CERTIFICATE;
    case MBEDTLS_ERR_SSL_BAD_PROTOCOL_VERSION:
        return FRL_TLS_OLD_VERSION;
    case MBEDTLS_ERR_SSL_HANDSHAKE_FAILURE:
        return FRL_TLS_NO_COMMON_SUITE;
#endif
    default:
        return is_x509_error(error) ? FRL_TLS_UNFIT_CERTIFICATE : FRL_TLS_PROTOCOL;
    }
}
