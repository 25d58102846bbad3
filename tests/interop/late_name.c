/* For LD_PRELOAD: a resolver that says "try again" until the file $RESOLVES_WITH exists. From then
 * on every name is 127.0.0.1. It never asks a name server. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <netdb.h>
#include <stdlib.h>
#include <unistd.h>

typedef int (*look_up_fn)(const char *, const char *, const struct addrinfo *, struct addrinfo **);

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **result)
{
    const char *flag = getenv("RESOLVES_WITH");
    const union {
        void *address;
        look_up_fn call;
    } real = {.address = dlsym(RTLD_NEXT, "getaddrinfo")};
    (void)host;
    if (flag == NULL || access(flag, F_OK) != 0) {
        return EAI_AGAIN;
    }
    return real.call("127.0.0.1", service, hints, result);
}
