/* A server on each link of an endpoint. */
#include "endpoint.h"
#include "program.h"

typedef struct {
    frl_tcp_server_t server;
    frl_tcp_server_config_t config;
    frl_posix_poll_fn poll; /* takes a frl_server_t */
} service_t;

static uint32_t poll_server(void *server, uint32_t now_us)
{
    return frl_server_poll(server, now_us);
}

static uint32_t poll_connection(frl_tcp_connection_t *connection, uint32_t now_us)
{
    const service_t *service = connection->context;
    return service->poll(&connection->server, now_us);
}

static uint32_t poll_listener(void *server, uint32_t now_us)
{
    return frl_tcp_server_poll(server, now_us);
}

static frl_status_t start(service_t *service, frl_slots_t *slots)
{
    frl_tcp_connection_t *first = service->config.connections;
    if (slots == NULL) {
        (void)program_add_task(service->poll, &first->server);
        return frl_server_init(&first->server, service->config.server, first->link);
    }
    (void)program_add_task(poll_listener, &service->server);
    return frl_tcp_server_init(&service->server, &service->config, slots);
}

static endpoint_servers_t serve(endpoint_links_t links, const frl_server_config_t *server_config,
                                frl_posix_poll_fn poll)
{
    service_t *service = program_allocate(1, sizeof *service);
    frl_tcp_connection_t *connections = program_allocate(links.count, sizeof *connections);
    service->poll = poll;
    service->config = (frl_tcp_server_config_t){.server = server_config,
                                                .connections = connections,
                                                .connection_count = links.count,
                                                .poll = poll_connection};
    for (size_t i = 0; i < links.count; i++) {
        connections[i].link = links.links[i].link;
        connections[i].context = service;
    }
    if (start(service, links.slots) != FRL_OK) {
        program_fail("the server's unit or register map is not valid");
    }
    return (endpoint_servers_t){.connections = connections, .count = links.count};
}

endpoint_servers_t endpoint_serve(const endpoint_t *endpoint,
                                  const frl_server_config_t *server_config,
                                  const frl_link_config_t *config, size_t connections)
{
    return serve(endpoint_listen(endpoint, config, connections), server_config, poll_server);
}

endpoint_servers_t endpoint_serve_by(const endpoint_t *endpoint,
                                     const frl_server_config_t *server_config, size_t connections,
                                     frl_posix_poll_fn poll)
{
    return serve(endpoint_listen(endpoint, NULL, connections), server_config, poll);
}
