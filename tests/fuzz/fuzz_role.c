/* Whatever a certificate's extensions hold, a role that is found stands in them, after the role's
 * identifier, and a search that finds none writes nothing. */
#include "../../ports/mbedtls/tls_role.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define UNTOUCHED 'x'

static const uint8_t role_oid[] = {0x2B, 0x06, 0x01, 0x04, 0x01, 0x83,
                                   0x89, 0x0C, 0x86, 0x22, 0x01};

/* Where `part` first ends, from `start` on; 0 for nowhere. */
static size_t find_end(const uint8_t *data, size_t size, size_t start, const void *part,
                       size_t length)
{
    for (size_t at = start; at + length <= size; at++) {
        if (memcmp(data + at, part, length) == 0) {
            return at + length;
        }
    }
    return 0;
}

static void check(const uint8_t *data, size_t size, size_t capacity)
{
    char *role = malloc(capacity); /* of the exact size, so that ASan sees an overrun */
    assert(role != NULL);
    memset(role, UNTOUCHED, capacity);
    if (frl_tls_find_role_(data, size, role, capacity)) {
        const size_t after_oid = find_end(data, size, 0, role_oid, sizeof role_oid);
        assert(after_oid != 0 && role[0] != '\0' && strlen(role) < capacity);
        assert(find_end(data, size, after_oid, role, strlen(role)) != 0);
    } else {
        for (size_t i = 0; i < capacity; i++) {
            assert(role[i] == UNTOUCHED);
        }
    }
    free(role);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check(data, size, 65);
    check(data, size, 8);
    return 0;
}
