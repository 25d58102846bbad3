/* From an endpoint to its port and links. */
#include "endpoint.h"

#include "program.h"
#include "system.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define ARRIVAL_PERIOD_US 50000U
#define LOOKUP_PERIOD_US 1000000U

static const endpoint_tls_t *tls_layer;

void endpoint_use_tls(const endpoint_tls_t *layer)
{
    tls_layer = layer;
}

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
    if (error < 0) {
        return tls_layer->error_text(error);
    }
    return error == EAGAIN   ? "the host's name cannot be looked up just now"
           : error == ENOTTY ? "not a serial port"
                             : strerror(error);
}

/* A name with no folder, such as ttyUSB0, is a slip: no adapter will ever appear under it. */
static bool may_appear(const char *path)
{
    return strpbrk(path, "/\\") != NULL || strncasecmp(path, "COM", 3) == 0;
}

static frl_posix_serial_t *open_device(const char *path, bool rs485, bool keep_trying)
{
    frl_posix_serial_t *serial = program_allocate(1, sizeof *serial);
    char *lasting_path = program_allocate(strlen(path) + 1U, 1);
    const frl_posix_serial_config_t config = {
        .path = lasting_path, .rs485 = rs485, .keep_trying = keep_trying && may_appear(path)};
    memcpy(lasting_path, path, strlen(path));
    const frl_status_t status = frl_posix_serial_open(serial, program_loop(), &config);
    if (status == FRL_ERR_UNSUPPORTED) {
        program_fail("the driver of %s has no RS-485 mode; most USB adapters need none", path);
    }
    if (serial->error == EBUSY) {
        program_fail("cannot open %s: it is in use by another program, or named twice", path);
    }
    if (status != FRL_OK) {
        program_fail("cannot open %s: %s%s", path, endpoint_error_text(serial->error),
                     serial->error == EACCES ? " (serial ports belong to the group dialout)" : "");
    }
    if (serial->error != 0) {
        program_catch_signals();
        program_log("cannot open %s yet: %s", path, endpoint_error_text(serial->error));
    }
    program_at_exit(close_serial, serial);
    return serial;
}

frl_posix_serial_t *endpoint_open_device(const char *path, bool rs485)
{
    return open_device(path, rs485, false);
}

static uint32_t watch_for_arrival(void *context, uint32_t now_us)
{
    const frl_posix_serial_t *serial = context;
    (void)now_us;
    if (serial->error != 0) {
        return ARRIVAL_PERIOD_US;
    }
    program_release_ready();
    return FRL_FOREVER;
}

frl_posix_serial_t *endpoint_await_device(const char *path, bool rs485)
{
    frl_posix_serial_t *serial = open_device(path, rs485, true);
    if (serial->error != 0) {
        program_hold_ready();
        (void)program_add_task(watch_for_arrival, serial);
    }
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
    case ENDPOINT_RTU_UDP:
        return frl_rtu_udp_init(&link->framing.rtu, link->stream, &link->config);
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

static endpoint_link_t *serial_link(const endpoint_t *endpoint, const frl_link_config_t *config,
                                    const frl_posix_serial_t *serial)
{
    endpoint_link_t *link = program_allocate(1, sizeof *link);
    start_link(link, endpoint, config, &serial->stream);
    link->error = &serial->error;
    return link;
}

static frl_posix_socket_config_t socket_config(const endpoint_t *endpoint)
{
    if (endpoint->tls && tls_layer == NULL) {
        program_misused("%s: this program has no TLS; put 'ferrule bridge' between",
                        endpoint->text);
    }
    return (frl_posix_socket_config_t){
        .host = endpoint->place, .port = endpoint->port, .udp = endpoint_is_datagrams(endpoint)};
}

static void check_host(const endpoint_t *endpoint, frl_status_t status)
{
    if (status == FRL_ERR_ARGUMENT) {
        program_fail("%s: the host '%s' is not known", endpoint->text, endpoint->place);
    }
}

static endpoint_link_t *open_client(const endpoint_t *endpoint, const frl_link_config_t *config,
                                    bool keep_trying)
{
    if (endpoint_is_serial(endpoint)) {
        return serial_link(endpoint, config,
                           open_device(endpoint->place, endpoint->rs485, keep_trying));
    }
    const frl_posix_socket_config_t where = socket_config(endpoint);
    endpoint_link_t *link = program_allocate(1, sizeof *link);
    frl_posix_connection_t *connection = program_allocate(1, sizeof *connection);
    check_host(endpoint, frl_posix_connect(connection, program_loop(), &where));
    program_at_exit(close_connection, connection);
    (void)frl_posix_await_connection(connection);
    const frl_stream_t *stream = &connection->socket.stream;
    link->error = &connection->error;
    if (endpoint->tls) {
        stream = tls_layer->wrap_connection(endpoint, connection, !keep_trying, &link->error);
    }
    start_link(link, endpoint, config, stream);
    return link;
}

endpoint_link_t *endpoint_connect(const endpoint_t *endpoint, const frl_link_config_t *config)
{
    endpoint_link_t *link = open_client(endpoint, config, false);
    if (*link->error != 0) {
        program_fail("cannot connect to %s: %s", endpoint->text, endpoint_error_text(*link->error));
    }
    return link;
}

endpoint_link_t *endpoint_keep_connected(const endpoint_t *endpoint,
                                         const frl_link_config_t *config)
{
    endpoint_link_t *link = open_client(endpoint, config, true);
    if (*link->error != 0 && !endpoint_is_serial(endpoint)) {
        program_log("cannot connect to %s yet: %s", endpoint->text,
                    endpoint_error_text(*link->error));
    }
    return link;
}

static size_t allow_connections(const endpoint_t *endpoint, size_t wanted)
{
    const size_t room = endpoint_is_datagrams(endpoint) ? wanted : system_allow_connections(wanted);
    if (room < wanted) {
        program_log("%s: the limit on open files leaves room for only %zu connections",
                    endpoint->text, room);
    }
    return room;
}

/* Just after a machine has started, its own name may not resolve yet. */
static void wait_for_name(const endpoint_t *endpoint, bool is_first_time)
{
    const uint64_t until_us = frl_posix_uptime_us() + LOOKUP_PERIOD_US;
    if (is_first_time) {
        program_catch_signals();
        program_log("cannot listen on %s yet: %s", endpoint->text, endpoint_error_text(EAGAIN));
    }
    while (frl_posix_uptime_us() < until_us) {
        frl_posix_wait(program_loop(), ARRIVAL_PERIOD_US);
        if (program_is_stopping()) {
            exit(PROGRAM_DONE);
        }
    }
}

static frl_posix_listener_t *open_listener(const endpoint_t *endpoint, frl_posix_socket_t *slots,
                                           size_t count)
{
    const frl_posix_socket_config_t where = socket_config(endpoint);
    frl_posix_listener_t *listener = program_allocate(1, sizeof *listener);
    frl_status_t status = frl_posix_listen(listener, program_loop(), &where, slots, count);
    for (bool is_first = true; status == FRL_ERR_PORT && errno == EAGAIN; is_first = false) {
        wait_for_name(endpoint, is_first);
        status = frl_posix_listen(listener, program_loop(), &where, slots, count);
    }
    check_host(endpoint, status);
    if (status != FRL_OK) {
        program_fail("cannot listen on %s: %s%s", endpoint->text, strerror(errno),
                     errno == EACCES ? " (ports below 1024 need privileges; try 1502)" : "");
    }
    program_at_exit(close_listener, listener);
    return listener;
}

endpoint_links_t endpoint_listen(const endpoint_t *endpoint, const frl_link_config_t *config,
                                 size_t connections)
{
    if (endpoint_is_serial(endpoint)) {
        const frl_posix_serial_t *serial = endpoint_await_device(endpoint->place, endpoint->rs485);
        return (endpoint_links_t){.links = serial_link(endpoint, config, serial), .count = 1};
    }
    const size_t wanted = connections != 0U ? connections : ENDPOINT_CONNECTIONS;
    /* With TLS, one slot stays open for the next handshake. */
    const size_t count = allow_connections(endpoint, wanted + (endpoint->tls ? 1U : 0U));
    endpoint_link_t *links = program_allocate(count, sizeof *links);
    frl_posix_socket_t *slots = program_allocate(count, sizeof *slots);
    frl_posix_listener_t *listener = open_listener(endpoint, slots, count);
    for (size_t i = 0; i < count; i++) {
        start_link(&links[i], endpoint, config,
                   endpoint->tls ? tls_layer->wrap_slot(&slots[i].slot) : &slots[i].stream);
    }
    return (endpoint_links_t){.links = links, .count = count, .slots = &listener->slots};
}
