#include "tls_role.h"

#include <string.h>

#define TAG_BOOLEAN 0x01U
#define TAG_OCTET_STRING 0x04U
#define TAG_OID 0x06U
#define TAG_UTF8_STRING 0x0CU
#define TAG_SEQUENCE 0x30U
#define LONG_FORM 0x80U /* the rest of this byte counts the bytes of the length */

typedef struct {
    const uint8_t *bytes;
    size_t length;
} der_t;

/* Takes the first element off `rest`, if it is whole and has this tag. */
static bool take(der_t *rest, unsigned tag, der_t *content)
{
    if (rest->length < 2U || rest->bytes[0] != tag) {
        return false;
    }
    size_t header = 2;
    size_t length = rest->bytes[1];
    if (length >= LONG_FORM) {
        header += length - LONG_FORM;
        if ((header != 3U && header != 4U) || header > rest->length) {
            return false;
        }
        length = header == 3U ? rest->bytes[2] : (size_t)rest->bytes[2] << 8U | rest->bytes[3];
    }
    if (length > rest->length - header) {
        return false;
    }
    *content = (der_t){rest->bytes + header, length};
    *rest = (der_t){content->bytes + length, rest->length - header - length};
    return true;
}

static bool take_extension(der_t *list, der_t *oid, der_t *value)
{
    der_t extension;
    der_t critical;

    if (!take(list, TAG_SEQUENCE, &extension) || !take(&extension, TAG_OID, oid)) {
        return false;
    }
    (void)take(&extension, TAG_BOOLEAN, &critical);
    return take(&extension, TAG_OCTET_STRING, value) && extension.length == 0U;
}

static bool is_role_oid(const der_t *oid)
{
    /* 1.3.6.1.4.1.50316.802.1 */
    static const uint8_t role_oid[] = {0x2B, 0x06, 0x01, 0x04, 0x01, 0x83,
                                       0x89, 0x0C, 0x86, 0x22, 0x01};
    return oid->length == sizeof role_oid && memcmp(oid->bytes, role_oid, sizeof role_oid) == 0;
}

static bool copy_role(der_t value, char *role, size_t capacity)
{
    der_t text;

    if (!take(&value, TAG_UTF8_STRING, &text) || value.length != 0U || text.length == 0U ||
        text.length >= capacity || memchr(text.bytes, 0, text.length) != NULL) {
        return false;
    }
    memcpy(role, text.bytes, text.length);
    role[text.length] = '\0';
    return true;
}

bool frl_tls_find_role_(const uint8_t *extensions, size_t length, char *role, size_t capacity)
{
    der_t rest = {extensions, length};
    der_t list;
    der_t found = {NULL, 0};

    if (!take(&rest, TAG_SEQUENCE, &list) || rest.length != 0U) {
        return false;
    }
    while (list.length > 0U) {
        der_t oid;
        der_t value;
        if (!take_extension(&list, &oid, &value) || (is_role_oid(&oid) && found.bytes != NULL)) {
            return false;
        }
        if (is_role_oid(&oid)) {
            found = value;
        }
    }
    return copy_role(found, role, capacity);
}
