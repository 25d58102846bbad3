/* The role in a certificate. This part needs no Mbed TLS, so that a fuzzer sees all of it. */
#ifndef FRL_TLS_ROLE_H
#define FRL_TLS_ROLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `extensions` is the DER SEQUENCE of a certificate's extensions. Copies the role as a string, and
 * returns true, if there is exactly one, and it is a UTF8String that is not empty, holds no zero
 * byte and fits. Otherwise `role` is left as it was. */
bool frl_tls_find_role_(const uint8_t *extensions, size_t length, char *role, size_t capacity);

#endif
