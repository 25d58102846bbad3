/* A link and a server on each slot. Only the busy connections are polled: those whose slot has had
 * news, until their server waits for nothing but bytes again. */
#include "ferrule/tcp_server.h"

#include "../core/core_internal.h"

/* How often one connection is polled in a row. A request takes one or two polls. */
#define MAX_ROUNDS 16U

static void make_busy(frl_tcp_server_t *server, frl_tcp_connection_t *connection)
{
    if (!connection->is_busy) {
        connection->is_busy = true;
        connection->next_busy = server->busy;
        server->busy = connection;
    }
}

static frl_status_t start(frl_tcp_connection_t *connection, const frl_slot_t *slot,
                          const frl_tcp_server_config_t *config)
{
    frl_link_t *link = connection->link;
    connection->is_busy = false;
    if (link == NULL) {
        const frl_status_t status = frl_tcp_init(&connection->tcp, slot->stream, &config->link);
        if (status != FRL_OK) {
            return status;
        }
        link = &connection->tcp.link;
    }
    return frl_server_init(&connection->server, config->server, link);
}

frl_status_t frl_tcp_server_init(frl_tcp_server_t *server, const frl_tcp_server_config_t *config,
                                 frl_slots_t *slots)
{
    if (config == NULL || config->connections == NULL || slots == NULL || slots->count == 0U ||
        slots->count > config->connection_count) {
        return FRL_ERR_ARGUMENT;
    }
    server->config = config;
    server->slots = slots;
    server->busy = NULL;
    for (const frl_slot_t *slot = slots->first; slot != NULL; slot = slot->next) {
        frl_tcp_connection_t *connection = &config->connections[slot->index];
        const frl_status_t status = start(connection, slot, config);
        if (status != FRL_OK) {
            return status;
        }
        make_busy(server, connection);
    }
    return FRL_OK;
}

static uint32_t poll_until_done(const frl_tcp_server_config_t *config,
                                frl_tcp_connection_t *connection, uint32_t now_us)
{
    uint32_t wait_us = 0;
    for (unsigned round = 0; round < MAX_ROUNDS && wait_us == 0U; round++) {
        wait_us = config->poll != NULL ? config->poll(connection, now_us)
                                       : frl_server_poll(&connection->server, now_us);
    }
    return wait_us;
}

uint32_t frl_tcp_server_poll(frl_tcp_server_t *server, uint32_t now_us)
{
    uint32_t soonest_us = FRL_FOREVER;
    const frl_slot_t *slot = NULL;
    while ((slot = frl_slots_take_news(server->slots)) != NULL) {
        make_busy(server, &server->config->connections[slot->index]);
    }
    for (frl_tcp_connection_t **place = &server->busy; *place != NULL;) {
        frl_tcp_connection_t *connection = *place;
        const uint32_t wait_us = poll_until_done(server->config, connection, now_us);
        soonest_us = frl_sooner_(soonest_us, wait_us);
        if (wait_us == FRL_FOREVER) {
            connection->is_busy = false;
            *place = connection->next_busy;
        } else {
            place = &connection->next_busy;
        }
    }
    return server->slots->first_with_news != NULL ? 0U : soonest_us;
}
