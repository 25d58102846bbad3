/* IP addresses as host names. Devices seldom have another, and Mbed TLS before 3.5 compares only
 * DNS names. */
#include "tls_internal.h"

#include <ctype.h>
#include <string.h>

#define IPV4_LENGTH 4U
#define IPV6_LENGTH 16U
#define TAG_IP_ADDRESS (MBEDTLS_ASN1_CONTEXT_SPECIFIC | 7)

/* Returns how many digits it took, at most `most`. */
static size_t read_number(const char *text, unsigned base, size_t most, unsigned *number)
{
    static const char digits[] = "0123456789abcdef";
    size_t count = 0;

    for (*number = 0; count < most; count++) {
        const char *digit = memchr(digits, tolower((unsigned char)text[count]), base);
        if (digit == NULL) {
            break;
        }
        *number = *number * base + (unsigned)(digit - digits);
    }
    return count;
}

static bool parse_ipv4(const char *text, uint8_t *address)
{
    for (size_t i = 0; i < IPV4_LENGTH; i++) {
        unsigned number = 0;
        const size_t digits = read_number(text, 10, 3, &number);
        /* Resolvers take a leading 0 for octal, and would connect to another address. */
        if (digits == 0U || (digits > 1U && text[0] == '0') || number > UINT8_MAX ||
            text[digits] != (i + 1U < IPV4_LENGTH ? '.' : '\0')) {
            return false;
        }
        address[i] = (uint8_t)number;
        text += digits + 1U;
    }
    return true;
}

/* Reads groups with one colon between them, and returns where they end. */
static const char *read_groups(const char *text, uint8_t *bytes, size_t *length)
{
    for (*length = 0; *length < IPV6_LENGTH; *length += 2U) {
        const size_t colon = *length > 0U ? 1U : 0U;
        unsigned group = 0;
        const size_t digits =
            colon == 0U || *text == ':' ? read_number(text + colon, 16, 4, &group) : 0U;
        if (digits == 0U) {
            break;
        }
        bytes[*length] = (uint8_t)(group >> 8U);
        bytes[*length + 1U] = (uint8_t)group;
        text += colon + digits;
    }
    return text;
}

static bool parse_ipv6(const char *text, uint8_t *address)
{
    uint8_t tail[IPV6_LENGTH];
    size_t head_length = 0;
    size_t tail_length = 0;

    memset(address, 0, IPV6_LENGTH);
    text = read_groups(text, address, &head_length);
    const bool has_gap = strncmp(text, "::", 2) == 0;
    if (has_gap) {
        text = read_groups(text + 2, tail, &tail_length);
        memcpy(address + IPV6_LENGTH - tail_length, tail, tail_length);
    }
    /* A zone may follow, as in fe80::1%eth0. */
    return (*text == '\0' || *text == '%') &&
           (has_gap ? head_length + tail_length < IPV6_LENGTH : head_length == IPV6_LENGTH);
}

bool frl_tls_names_address_(const mbedtls_x509_crt *certificate, const char *host)
{
    uint8_t address[IPV6_LENGTH];
    const bool is_ipv4 = parse_ipv4(host, address);
    const size_t length = is_ipv4 ? IPV4_LENGTH : IPV6_LENGTH;

    if (!is_ipv4 && !parse_ipv6(host, address)) {
        return false;
    }
    for (const mbedtls_x509_sequence *name = &certificate->subject_alt_names; name != NULL;
         name = name->next) {
        if (name->buf.tag == TAG_IP_ADDRESS && name->buf.len == length &&
            memcmp(name->buf.p, address, length) == 0) {
            return true;
        }
    }
    return false;
}
