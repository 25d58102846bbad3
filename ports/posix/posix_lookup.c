/* From a host's name to its addresses: at once, or in a thread while the loop goes on. */
#define _GNU_SOURCE
#include "posix_internal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef _WIN32
#include <netdb.h>
#endif

/* A look-up cannot be stopped, so it may outlive its connection. It is therefore on the heap, and
 * the second of the two to let go of it frees it. */
struct frl_posix_lookup_ {
    bool is_let_go;
    frl_posix_socket_config_t config;
    char host[sizeof((frl_posix_connection_t *)0)->host];
    frl_posix_address_ addresses[FRL_POSIX_MAX_ADDRESSES];
    size_t count;
};

static bool may_pass(int result)
{
#ifdef EAI_SYSTEM
    if (result == EAI_SYSTEM) {
        return true;
    }
#endif
    return result == EAI_AGAIN || result == EAI_MEMORY;
}

size_t frl_posix_resolve_(const frl_posix_socket_config_t *config,
                          frl_posix_address_ addresses[FRL_POSIX_MAX_ADDRESSES])
{
    /* One order for both sides, so that they meet when a name such as localhost has both. */
    static const int families[] = {AF_INET, AF_INET6};
    const struct addrinfo hints = {.ai_flags = AI_NUMERICSERV,
                                   .ai_socktype = config->udp ? SOCK_DGRAM : SOCK_STREAM};
    const bool has_host = config->host != NULL && config->host[0] != '\0';
    struct addrinfo *found = NULL;
    char service[sizeof "65535"];
    size_t count = 0;
    (void)snprintf(service, sizeof service, "%u", config->port);
    const int result = getaddrinfo(has_host ? config->host : "127.0.0.1", service, &hints, &found);
    if (result == 0) {
        for (size_t i = 0; i < sizeof families / sizeof families[0]; i++) {
            for (const struct addrinfo *one = found; one != NULL; one = one->ai_next) {
                if (one->ai_family == families[i] && count < FRL_POSIX_MAX_ADDRESSES) {
                    memcpy(&addresses[count++], one->ai_addr, one->ai_addrlen);
                }
            }
        }
        freeaddrinfo(found);
    }
    errno = may_pass(result) ? EAGAIN : EINVAL;
    return count;
}

static void let_go(struct frl_posix_lookup_ *lookup)
{
    if (__atomic_exchange_n(&lookup->is_let_go, true, __ATOMIC_ACQ_REL)) {
        free(lookup);
    }
}

static void *run(void *context)
{
    struct frl_posix_lookup_ *lookup = context;
    lookup->count = frl_posix_resolve_(&lookup->config, lookup->addresses);
    let_go(lookup);
    return NULL;
}

static bool start(frl_posix_connection_t *connection)
{
    struct frl_posix_lookup_ *lookup = calloc(1, sizeof *lookup);
    if (lookup == NULL) {
        return false;
    }
    memcpy(lookup->host, connection->host, sizeof lookup->host);
    lookup->config = connection->config;
    lookup->config.host = lookup->host;
    if (!frl_posix_start_thread_(run, lookup)) {
        free(lookup);
        return false;
    }
    connection->lookup = lookup;
    return true;
}

bool frl_posix_look_up_(frl_posix_connection_t *connection)
{
    const struct frl_posix_lookup_ *lookup = connection->lookup;
    if (lookup == NULL) {
        return !start(connection);
    }
    if (!__atomic_load_n(&lookup->is_let_go, __ATOMIC_ACQUIRE)) {
        return false;
    }
    memcpy(connection->addresses, lookup->addresses, sizeof connection->addresses);
    connection->address_count = lookup->count;
    frl_posix_abandon_lookup_(connection);
    return true;
}

void frl_posix_abandon_lookup_(frl_posix_connection_t *connection)
{
    if (connection->lookup != NULL) {
        let_go(connection->lookup);
        connection->lookup = NULL;
    }
}
