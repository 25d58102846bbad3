#include "bridge_internal.h"

#include "../core/core_internal.h"

/* The millisecond clock must see every wrap of the microsecond one. */
#define LONGEST_SLEEP_US UINT32_C(600000000)

static bool can_take_requests(const frl_bridge_config_t *config)
{
    if (config->connections == NULL || !frl_is_within_(config->connection_count, UINT16_MAX) ||
        config->slots == NULL || !frl_is_within_(config->slot_count, UINT16_MAX)) {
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

    for (size_t i = 0; i < config->slot_count; i++) {
        config->slots[i].next = bridge->spare;
        bridge->spare = &config->slots[i];
    }
    bridge->spare_count = (uint16_t)config->slot_count;

    for (size_t i = 0; i < config->connection_count; i++) {
        frl_bridge_attach_(bridge, &config->connections[i]);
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

uint32_t frl_bridge_poll(frl_bridge_t *bridge, uint32_t now_us)
{
    const frl_bridge_config_t *config = bridge->config;
    uint32_t sleep_us = LONGEST_SLEEP_US;

    frl_bridge_keep_time_(bridge, now_us);
    for (size_t i = 0; i < config->connection_count; i++) {
        sleep_us = frl_sooner_(sleep_us, frl_bridge_serve_(bridge, (uint16_t)i, now_us));
    }
    for (size_t i = 0; i < config->line_count; i++) {
        sleep_us = frl_sooner_(sleep_us, frl_bridge_drive_(bridge, i, now_us));
    }
    return sleep_us;
}
