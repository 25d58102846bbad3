#include "peer_log.h"

#include "program.h"

#include <ferrule/value.h>

#include <stdio.h>

#define PERIOD_US 10000000U
#define MESSAGES_A_PERIOD 50U

static bool has_room(void)
{
    static uint64_t period_end_us;
    static unsigned long count;
    const uint64_t now_us = frl_posix_uptime_us();
    if (now_us >= period_end_us) {
        if (count > MESSAGES_A_PERIOD) {
            program_log("%lu refusals were not shown", count - MESSAGES_A_PERIOD);
        }
        period_end_us = now_us + PERIOD_US;
        count = 0;
    }
    if (++count == MESSAGES_A_PERIOD + 1U) {
        program_log("too many refusals: for a few seconds they are only counted");
    }
    return count <= MESSAGES_A_PERIOD;
}

static void describe(char *out, size_t size, const frl_peer_t *peer)
{
    const uint8_t *bytes = peer->address;
    if (peer->address_length == 4U) {
        snprintf(out, size, "%u.%u.%u.%u:%u", bytes[0], bytes[1], bytes[2], bytes[3], peer->port);
    } else if (peer->address_length == 16U) {
        snprintf(out, size, "[%x:%x:%x:%x:%x:%x:%x:%x]:%u", frl_get_u16(bytes),
                 frl_get_u16(bytes + 2), frl_get_u16(bytes + 4), frl_get_u16(bytes + 6),
                 frl_get_u16(bytes + 8), frl_get_u16(bytes + 10), frl_get_u16(bytes + 12),
                 frl_get_u16(bytes + 14), peer->port);
    } else {
        snprintf(out, size, "the client");
    }
}

void peer_log(const frl_peer_t *peer, const char *message)
{
    char who[64];
    if (!has_room()) {
        return;
    }
    describe(who, sizeof who, peer);
    if (peer->role != NULL) {
        program_log("%s, role '%s': %s", who, peer->role, message);
    } else {
        program_log("%s: %s", who, message);
    }
}
