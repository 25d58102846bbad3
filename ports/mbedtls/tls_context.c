/* Certificates, keys and policy. Left to itself, Mbed TLS would check no client's certificate, and
 * accept SHA-1 and, in 2.28, TLS 1.1. */
#include "tls_internal.h"

#include <string.h>

#if defined(MBEDTLS_USE_PSA_CRYPTO) || defined(MBEDTLS_SSL_PROTO_TLS1_3)
#define NEEDS_PSA
#include <psa/crypto.h>
#endif

#define DEFAULT_HANDSHAKE_TIMEOUT_MS 10000U
#define LEAST_RSA_BITS 2048U

static const int default_suites[] = {
#ifdef MBEDTLS_SSL_PROTO_TLS1_3
    MBEDTLS_TLS1_3_AES_128_GCM_SHA256,
#endif
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, MBEDTLS_TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
    0};

static const mbedtls_x509_crt_profile strong_certificates = {
    .allowed_mds = MBEDTLS_X509_ID_FLAG(MBEDTLS_MD_SHA256) |
                   MBEDTLS_X509_ID_FLAG(MBEDTLS_MD_SHA384) |
                   MBEDTLS_X509_ID_FLAG(MBEDTLS_MD_SHA512),
    .allowed_pks = UINT32_MAX,
    .allowed_curves = MBEDTLS_X509_ID_FLAG(MBEDTLS_ECP_DP_SECP256R1) |
                      MBEDTLS_X509_ID_FLAG(MBEDTLS_ECP_DP_SECP384R1) |
                      MBEDTLS_X509_ID_FLAG(MBEDTLS_ECP_DP_SECP521R1),
    .rsa_min_bitlen = LEAST_RSA_BITS,
};

#if MBEDTLS_VERSION_MAJOR < 3

static int parse_key(frl_tls_context_t *context, const frl_tls_file_t *key)
{
    return mbedtls_pk_parse_key(&context->key, key->bytes, key->length, NULL, 0);
}

static int check_pair(frl_tls_context_t *context)
{
    return mbedtls_pk_check_pair(&context->certificate.pk, &context->key);
}

static void refuse_old_algorithms(mbedtls_ssl_config *ssl_config)
{
    static const int hashes[] = {MBEDTLS_MD_SHA256,
#ifdef MBEDTLS_SHA512_C
                                 MBEDTLS_MD_SHA384, MBEDTLS_MD_SHA512,
#endif
                                 MBEDTLS_MD_NONE};
    /* The standard's curve comes first. The library would start with its slowest. */
    static const mbedtls_ecp_group_id curves[] = {MBEDTLS_ECP_DP_SECP256R1,
#ifdef MBEDTLS_ECP_DP_SECP384R1_ENABLED
                                                  MBEDTLS_ECP_DP_SECP384R1,
#endif
#ifdef MBEDTLS_ECP_DP_SECP521R1_ENABLED
                                                  MBEDTLS_ECP_DP_SECP521R1,
#endif
                                                  MBEDTLS_ECP_DP_NONE};

    mbedtls_ssl_conf_min_version(ssl_config, MBEDTLS_SSL_MAJOR_VERSION_3,
                                 MBEDTLS_SSL_MINOR_VERSION_3);
    mbedtls_ssl_conf_sig_hashes(ssl_config, hashes);
    mbedtls_ssl_conf_curves(ssl_config, curves);
}

#else

static int parse_key(frl_tls_context_t *context, const frl_tls_file_t *key)
{
    return mbedtls_pk_parse_key(&context->key, key->bytes, key->length, NULL, 0,
                                mbedtls_ctr_drbg_random, &context->random);
}

static int check_pair(frl_tls_context_t *context)
{
    return mbedtls_pk_check_pair(&context->certificate.pk, &context->key, mbedtls_ctr_drbg_random,
                                 &context->random);
}

/* 3.x has no version before 1.2, and by default no weak hash or curve in a handshake. */
static void refuse_old_algorithms(mbedtls_ssl_config *ssl_config)
{
    (void)ssl_config;
}

#endif

static bool start_random(frl_tls_context_t *context)
{
#ifdef NEEDS_PSA
    if (psa_crypto_init() != PSA_SUCCESS) {
        return false;
    }
#endif
    return mbedtls_ctr_drbg_seed(&context->random, mbedtls_entropy_func, &context->entropy, NULL,
                                 0) == 0;
}

/* A list of which only some parse is refused too. */
static bool parse_certificates(mbedtls_x509_crt *chain, const frl_tls_file_t *file)
{
    return file->bytes != NULL && mbedtls_x509_crt_parse(chain, file->bytes, file->length) == 0;
}

static frl_tls_fault_t load(frl_tls_context_t *context, const frl_tls_config_t *config)
{
    if (!start_random(context)) {
        return FRL_TLS_NO_ENTROPY;
    }
    if (!parse_certificates(&context->certificate, &config->certificate)) {
        return FRL_TLS_BAD_CERTIFICATE;
    }
    if (config->key.bytes == NULL || parse_key(context, &config->key) != 0) {
        return FRL_TLS_BAD_KEY;
    }
    if (check_pair(context) != 0) {
        return FRL_TLS_KEY_MISMATCH;
    }
    return parse_certificates(&context->authorities, &config->authorities)
               ? FRL_TLS_NO_FAULT
               : FRL_TLS_BAD_AUTHORITIES;
}

static frl_tls_fault_t set_policy(frl_tls_context_t *context, const frl_tls_config_t *config)
{
    mbedtls_ssl_config *ssl_config = &context->ssl_config;

    if (mbedtls_ssl_config_defaults(
            ssl_config, config->is_server ? MBEDTLS_SSL_IS_SERVER : MBEDTLS_SSL_IS_CLIENT,
            MBEDTLS_SSL_TRANSPORT_STREAM, MBEDTLS_SSL_PRESET_DEFAULT) != 0 ||
        mbedtls_ssl_conf_own_cert(ssl_config, &context->certificate, &context->key) != 0) {
        return FRL_TLS_NO_MEMORY;
    }
    mbedtls_ssl_conf_rng(ssl_config, mbedtls_ctr_drbg_random, &context->random);
    mbedtls_ssl_conf_authmode(ssl_config, MBEDTLS_SSL_VERIFY_REQUIRED);
    mbedtls_ssl_conf_ca_chain(ssl_config, &context->authorities, NULL);
    mbedtls_ssl_conf_cert_profile(ssl_config, &strong_certificates);
    mbedtls_ssl_conf_ciphersuites(ssl_config, config->cipher_suites != NULL ? config->cipher_suites
                                                                            : default_suites);
    refuse_old_algorithms(ssl_config);
#if defined(MBEDTLS_SSL_CACHE_C) && defined(MBEDTLS_SSL_SRV_C)
    if (config->is_server) {
        mbedtls_ssl_conf_session_cache(ssl_config, &context->sessions, mbedtls_ssl_cache_get,
                                       mbedtls_ssl_cache_set);
    }
#endif
    return FRL_TLS_NO_FAULT;
}

frl_status_t frl_tls_context_init(frl_tls_context_t *context, const frl_tls_config_t *config)
{
    const uint32_t timeout_ms = config->handshake_timeout_ms != 0U ? config->handshake_timeout_ms
                                                                   : DEFAULT_HANDSHAKE_TIMEOUT_MS;
    memset(context, 0, sizeof *context);
    context->is_server = config->is_server;
    context->handshake_timeout_us = timeout_ms * 1000U;
    mbedtls_ssl_config_init(&context->ssl_config);
    mbedtls_entropy_init(&context->entropy);
    mbedtls_ctr_drbg_init(&context->random);
    mbedtls_x509_crt_init(&context->certificate);
    mbedtls_pk_init(&context->key);
    mbedtls_x509_crt_init(&context->authorities);
#ifdef MBEDTLS_SSL_CACHE_C
    mbedtls_ssl_cache_init(&context->sessions);
#endif

    context->fault = load(context, config);
    if (context->fault == FRL_TLS_NO_FAULT) {
        context->fault = set_policy(context, config);
    }
    if (context->fault == FRL_TLS_NO_FAULT) {
        return FRL_OK;
    }
    frl_tls_context_free(context);
    return context->fault == FRL_TLS_NO_ENTROPY ? FRL_ERR_PORT : FRL_ERR_ARGUMENT;
}

void frl_tls_context_free(frl_tls_context_t *context)
{
#ifdef MBEDTLS_SSL_CACHE_C
    mbedtls_ssl_cache_free(&context->sessions);
#endif
    mbedtls_ssl_config_free(&context->ssl_config);
    mbedtls_x509_crt_free(&context->authorities);
    mbedtls_pk_free(&context->key);
    mbedtls_x509_crt_free(&context->certificate);
    mbedtls_ctr_drbg_free(&context->random);
    mbedtls_entropy_free(&context->entropy);
}
