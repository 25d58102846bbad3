/* Socket addresses of either family. */
#include "posix_system.h"

#include <string.h>

socklen_t frl_posix_address_size_(const frl_posix_address_ *address)
{
    return address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
}

uint16_t frl_posix_port_number_(const frl_posix_address_ *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

bool frl_posix_is_same_address_(const frl_posix_address_ *one, const frl_posix_address_ *other)
{
    if (one->any.sa_family != other->any.sa_family ||
        frl_posix_port_number_(one) != frl_posix_port_number_(other)) {
        return false;
    }
    if (one->any.sa_family == AF_INET) {
        return one->v4.sin_addr.s_addr == other->v4.sin_addr.s_addr;
    }
    return memcmp(&one->v6.sin6_addr, &other->v6.sin6_addr, sizeof one->v6.sin6_addr) == 0 &&
           one->v6.sin6_scope_id == other->v6.sin6_scope_id;
}

void frl_posix_describe_address_(const frl_posix_address_ *address, frl_peer_t *peer)
{
    /* How an IPv6 socket shows an IPv4 peer: this, and then the four bytes. */
    static const uint8_t mapped[12] = {[10] = 0xFF, [11] = 0xFF};
    const uint8_t *bytes = address->v6.sin6_addr.s6_addr;
    peer->address_length = 4;
    if (address->any.sa_family == AF_INET) {
        bytes = (const uint8_t *)&address->v4.sin_addr;
    } else if (memcmp(bytes, mapped, sizeof mapped) == 0) {
        bytes += sizeof mapped;
    } else {
        peer->address_length = sizeof peer->address;
    }
    memcpy(peer->address, bytes, peer->address_length);
    peer->port = frl_posix_port_number_(address);
}
