/* A bridge's start, and its poll: first the connections that are busy, then the lines. */
#include "bridge_internal.h"

#include "ferrule/tcp_server.h"

/* The most requests that one poll takes from a connection. */
#define MAX_ROUNDS 16U

/* The millisecond clock must see every wrap of the microsecond one. */
#define LONGEST_SLEEP_US UINT32_C(600000000)

#define NO_MORE_BUSY UINT16_MAX

static bool can_take_requests(const frl_bridge_config_t *config)
{
    if (config->connections == NULL || !frl_is_within_(config->connection_count, UINT16_MAX) ||
        config->slots == NULL || !frl_is_within_(config->slot_count, UINT16_MAX) ||
        (config->listener != NULL && config->listener->count > config->connection_count)) {
        return false;
    }
    for (size_t i = 0; i < config->connection_count; i++) {
        if (config->connections[i].link == NULL) {
            return false;
        }
    }
    return true;
}

static bool has_lines(const frl_bridge_config_t *config)
{
    if (config->lines == NULL || !frl_is_within_(config->line_count, FRL_BRIDGE_MAX_LINES)) {
        return false;
    }
    for (size_t i = 0; i < config->line_count; i++) {
        if (config->lines[i].client == NULL) {
            return false;
        }
    }
    return frl_bridge_routes_are_valid_(config);
}

static void make_busy(frl_bridge_t *bridge, size_t index)
{
    frl_bridge_connection_t *connection = &bridge->config->connections[index];
    if (!connection->is_busy) {
        connection->is_busy = true;
        connection->next_busy = bridge->first_busy;
        bridge->first_busy = (uint16_t)index;
    }
}

frl_status_t frl_bridge_init(frl_bridge_t *bridge, const frl_bridge_config_t *config)
{
    return config != NULL && can_take_requests(config) ? frl_bridge_start_(bridge, config)
                                                       : FRL_ERR_ARGUMENT;
}

frl_status_t frl_bridge_start_(frl_bridge_t *bridge, const frl_bridge_config_t *config)
{
    if (!has_lines(config)) {
        return FRL_ERR_ARGUMENT;
    }
    memset(bridge, 0, sizeof *bridge);
    bridge->config = config;
    bridge->first_busy = NO_MORE_BUSY;

    for (size_t i = 0; i < config->slot_count; i++) {
        config->slots[i].next = bridge->spare;
        bridge->spare = &config->slots[i];
    }
    bridge->spare_count = (uint16_t)config->slot_count;

    for (size_t i = config->connection_count; i-- > 0U;) {
        frl_bridge_attach_(bridge, &config->connections[i]);
        make_busy(bridge, i);
    }
    for (size_t i = 0; i < config->line_count; i++) {
        frl_client_t *client = config->lines[i].client;
        memset(&config->lines[i], 0, sizeof config->lines[i]);
        config->lines[i].client = client;
    }
    return FRL_OK;
}

void frl_bridge_keep_time_(frl_bridge_t *bridge, uint32_t now_us)
{
    const uint32_t passed_ms = (now_us - bridge->clock_us) / 1000U;

    bridge->clock_us += passed_ms * 1000U;
    bridge->clock_ms += passed_ms;
    frl_bridge_count_down_(bridge);
}

/* A listener's connection is busy from its news until it has nothing in the queue and waits only
 * for bytes. Any other is always busy, as nothing would tell of its bytes. */
static uint32_t serve_connections(frl_bridge_t *bridge, uint32_t now_us)
{
    const frl_bridge_config_t *config = bridge->config;
    const size_t listened = config->listener != NULL ? config->listener->count : 0U;
    uint32_t soonest_us = LONGEST_SLEEP_US;
    const frl_slot_t *news = NULL;

    while (listened > 0U && (news = frl_slots_take_news(config->listener)) != NULL) {
        make_busy(bridge, news->index);
    }
    for (uint16_t *place = &bridge->first_busy; *place != NO_MORE_BUSY;) {
        const uint16_t index = *place;
        frl_bridge_connection_t *connection = &config->connections[index];
        const uint32_t sleep_us = frl_bridge_serve_(bridge, index, now_us);

        soonest_us = frl_sooner_(soonest_us, sleep_us);
        if (sleep_us == FRL_FOREVER && connection->held == 0U && index < listened) {
            connection->is_busy = false;
            *place = connection->next_busy;
        } else {
            place = &connection->next_busy;
        }
    }
    return soonest_us;
}

uint32_t frl_bridge_poll(frl_bridge_t *bridge, uint32_t now_us)
{
    uint32_t sleep_us = 0;

    frl_bridge_keep_time_(bridge, now_us);
    for (unsigned round = 0; round < MAX_ROUNDS && sleep_us == 0U; round++) {
        sleep_us = serve_connections(bridge, now_us);
    }
    for (size_t i = 0; i < bridge->config->line_count; i++) {
        sleep_us = frl_sooner_(sleep_us, frl_bridge_drive_(bridge, i, now_us));
    }
    return sleep_us;
}
