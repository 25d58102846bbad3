/* From an endpoint to its port and links. */
#define _GNU_SOURCE
#include "endpoint.h"

#include "program.h"

#include <errno.h>
#include <string.h>
#include <sys/resource.h>

#define OTHER_DESCRIPTORS 64U

static void close_serial(void *serial)
{
    frl_posix_serial_close(serial);
}

static void close_connection(void *connection)
{
    frl_posix_connection_close(connection);
}

static void close_listener(void *listener)
{
    frl_posix_listener_close(listener);
}

const char *endpoint_error_text(int error)
{
    return error == EAGAIN   ? "the host's name cannot be looked up just now"
           : error == ENOTTY ? "not a serial port"
                             : strerror(error);
}

frl_posix_serial_t *endpoint_open_device(const char *path, bool rs485)
{
    frl_posix_serial_t *serial = program_allocate(1, sizeof *serial);
    char *lasting_path = program_allocate(strlen(path) + 1U, 1);
    const frl_posix_serial_config_t config = {.path = lasting_path, .rs485 = rs485};
    memcpy(lasting_path, path, strlen(path));
    const frl_status_t status = frl_posix_serial_open(serial, program_loop(), &config);
    if (status == FRL_ERR_UNSUPPORTED) {
        program_fail("the driver of %s has no RS-485 mode; most USB adapters need none", path);
    }
    if (serial->error == EBUSY) {
        program_fail("cannot open %s: it is in use by another program, or named twice", path);
    }
    if (status != FRL_OK) {
        program_fail("cannot open %s: %s%s", path,
                     serial->error == ENOTTY ? "not a serial port" : strerror(serial->error),
                     serial->error == EACCES ? " (serial ports belong to the group dialout)" : "");
    }
    program_at_exit(close_serial, serial);
    return serial;
}

frl_status_t endpoint_restart_link(endpoint_link_t *link)
{
    switch (link->kind) {
    case ENDPOINT_RTU:
        return link->strict ? frl_rtu_strict_init(&link->framing.rtu, link->stream, &link->config)
                            : frl_rtu_init(&link->framing.rtu, link->stream, &link->config);
    case ENDPOINT_ASCII:
        return frl_ascii_init(&link->framing.ascii, link->stream, &link->config);
    case ENDPOINT_RTU_TCP:
        return frl_rtu_tcp_init(&link->framing.rtu, link->stream, &link->config);
    case ENDPOINT_UDP:
        return frl_udp_init(&link->framing.tcp, link->stream, &link->config);
    default:
        return frl_tcp_init(&link->framing.tcp, link->stream, &link->config);
    }
}

static void start_link(endpoint_link_t *link, const endpoint_t *endpoint,
                       const frl_link_config_t *config, const frl_stream_t *stream)
{
    if (config != NULL) {
        link->config = *config;
    }
    link->config.line = endpoint->line;
    link->config.echo = link->config.echo || endpoint->echo;
    link->link = &link->framing.rtu.link; /* every framing starts with its link */
    link->stream = stream;
    link->kind = endpoint->kind;
    link->strict = endpoint->strict;
    const frl_status_t status = endpoint_restart_link(link);
    if (status == FRL_ERR_UNSUPPORTED) {
        program_fail("%s: the port cannot do this baud rate or format", endpoint->text);
    }
    if (status != FRL_OK) {
        program_misused("%s: these link settings do not go together", endpoint->text);
    }
}

static endpoint_link_t *open_serial(const endpoint_t *endpoint, const frl_link_config_t *config)
{
    endpoint_link_t *link = program_allocate(1, sizeof *link);
    const frl_posix_serial_t *serial = endpoint_open_device(endpoint->place, endpoint->rs485);
    start_link(link, endpoint, config, &serial->stream);
    link->error = &serial->error;
    return link;
}

static frl_posix_socket_config_t socket_config(const endpoint_t *endpoint)
{
    return (frl_posix_socket_config_t){
        .host = endpoint->place, .port = endpoint->port, .udp = endpoint->kind == ENDPOINT_UDP};
}

static void check_host(const endpoint_t *endpoint, frl_status_t status)
{
    if (status == FRL_ERR_ARGUMENT) {
        program_fail("%s: the host '%s' is not known", endpoint->text, endpoint->place);
    }
}

static endpoint_link_t *open_client(const endpoint_t *endpoint, const frl_link_config_t *config)
{
    if (endpoint_is_serial(endpoint)) {
        return open_serial(endpoint, config);
    }
    const frl_posix_socket_config_t where = socket_config(endpoint);
    endpoint_link_t *link = program_allocate(1, sizeof *link);
    frl_posix_connection_t *connection = program_allocate(1, sizeof *connection);
    check_host(endpoint, frl_posix_connect(connection, program_loop(), &where));
    program_at_exit(close_connection, connection);
    (void)frl_posix_await_connection(connection);
    start_link(link, endpoint, config, &connection->socket.stream);
    link->error = &connection->error;
    return link;
}

endpoint_link_t *endpoint_connect(const endpoint_t *endpoint, const frl_link_config_t *config)
{
    endpoint_link_t *link = open_client(endpoint, config);
    if (*link->error != 0) {
        program_fail("cannot connect to %s: %s", endpoint->text, strerror(*link->error));
    }
    return link;
}

endpoint_link_t *endpoint_keep_connected(const endpoint_t *endpoint,
                                         const frl_link_config_t *config)
{
    endpoint_link_t *link = open_client(endpoint, config);
    if (*link->error != 0) {
        program_log("cannot connect to %s yet: %s", endpoint->text, strerror(*link->error));
    }
    return link;
}

/* Raises the limit as far as the system allows, and returns how many connections fit. Peers must
 * not get the last descriptors: a serial port or connection that is lost needs one to come back. */
static size_t allow_connections(const endpoint_t *endpoint, size_t wanted)
{
    struct rlimit limit;
    if (endpoint->kind == ENDPOINT_UDP || getrlimit(RLIMIT_NOFILE, &limit) != 0) {
        return wanted;
    }
    const rlim_t needed = (rlim_t)wanted + OTHER_DESCRIPTORS;
    limit.rlim_cur =
        limit.rlim_max - limit.rlim_cur > needed ? limit.rlim_cur + needed : limit.rlim_max;
    (void)setrlimit(RLIMIT_NOFILE, &limit);
    const rlim_t room = limit.rlim_cur / 2U > OTHER_DESCRIPTORS ? limit.rlim_cur - OTHER_DESCRIPTORS
                                                                : limit.rlim_cur / 2U;
    if (room >= wanted) {
        return wanted;
    }
    program_log("%s: the limit on open files leaves room for only %zu connections", endpoint->text,
                (size_t)room);
    return (size_t)room;
}

endpoint_links_t endpoint_listen(const endpoint_t *endpoint, const frl_link_config_t *config,
                                 size_t connections)
{
    if (endpoint_is_serial(endpoint)) {
        return (endpoint_links_t){.links = open_serial(endpoint, config), .count = 1};
    }
    const size_t count =
        allow_connections(endpoint, connections != 0U ? connections : ENDPOINT_CONNECTIONS);
    const frl_posix_socket_config_t where = socket_config(endpoint);
    endpoint_link_t *links = program_allocate(count, sizeof *links);
    frl_posix_socket_t *slots = program_allocate(count, sizeof *slots);
    frl_posix_listener_t *listener = program_allocate(1, sizeof *listener);
    const frl_status_t status = frl_posix_listen(listener, program_loop(), &where, slots, count);
    check_host(endpoint, status);
    if (status != FRL_OK) {
        program_fail("cannot listen on %s: %s%s", endpoint->text, strerror(errno),
                     errno == EACCES ? " (ports below 1024 need privileges; try 1502)" : "");
    }
    program_at_exit(close_listener, listener);
    for (size_t i = 0; i < count; i++) {
        start_link(&links[i], endpoint, config, &slots[i].stream);
    }
    return (endpoint_links_t){.links = links, .count = count, .slots = &listener->slots};
}
