/* The one way in which the programs name a link, and how they open it. All that is opened here
 * lives in program_loop() until the program exits. A function that cannot do its job says why and
 * exits, unless it returns the cause. */
#ifndef ENDPOINT_H
#define ENDPOINT_H

#include "ferrule/server.h"
#include "posix_serial.h"
#include "posix_socket.h"

/* On Windows the port's headers bring in macros of these names, which the programs use too. */
#undef OPTIONAL
#undef TEXT

/* For usage texts. */
#define ENDPOINT_HELP                                                                    \
    "Endpoints:\n"                                                                       \
    "  rtu:DEVICE[,BAUD[,FORMAT]]     default 19200,8E1\n"                               \
    "  ascii:DEVICE[,BAUD[,FORMAT]]   default 19200,7E1\n"                               \
    "      add ,rs485 for the kernel's RS-485 mode, ,echo if the adapter hears itself\n" \
    "  tcp:HOST:PORT  udp:HOST:PORT  rtu-tcp:HOST:PORT  rtu-udp:HOST:PORT\n"             \
    "      an empty HOST is loopback, 0.0.0.0 listens everywhere, IPv6 goes in [brackets]\n"

typedef enum {
    ENDPOINT_RTU,
    ENDPOINT_ASCII,
    ENDPOINT_TCP,
    ENDPOINT_RTU_TCP,
    ENDPOINT_UDP,
    ENDPOINT_RTU_UDP
} endpoint_kind_t;

typedef struct {
    const char *text; /* as it was written */
    endpoint_kind_t kind;
    char place[256]; /* the device or the host */
    uint16_t port;
    frl_line_t line; /* serial kinds, with the defaults filled in */
    bool rs485;
    bool echo;
    bool tls;    /* its kind is ENDPOINT_TCP */
    bool strict; /* RTU frames end by silence; the program may set it */
} endpoint_t;

/* Returns NULL, or what is wrong with `text` and what to write instead. */
const char *endpoint_parse(const char *text, endpoint_t *endpoint);

/* The same, or program_misused(). */
endpoint_t endpoint_from(const char *text);

/* The same, for a device whose factory settings on `rtu:` are not the standard's. */
endpoint_t endpoint_from_defaults(const char *text, const frl_line_t *rtu_line);

bool endpoint_is_serial(const endpoint_t *endpoint);
bool endpoint_is_datagrams(const endpoint_t *endpoint);

/* Why a port is down, from its `error`. */
const char *endpoint_error_text(int error);

/* A stream with the framing of its endpoint. */
typedef struct {
    frl_link_t *link; /* for a server, client or bridge */
    const frl_stream_t *stream;
    const int *error; /* for a client: 0 while the port is up, or else the errno of why it is not */
    endpoint_kind_t kind;
    bool strict;
    frl_link_config_t config;
    union {
        frl_rtu_t rtu;
        frl_ascii_t ascii;
        frl_tcp_t tcp;
    } framing;
} endpoint_link_t;

/* What puts TLS around the sockets of tls: endpoints. */
typedef struct {
    const frl_stream_t *(*wrap_slot)(frl_slot_t *slot);
    /* Sets `*error` for endpoint_link_t; its own errors are negative. `awaits` runs the loop until
     * the first handshake is over. */
    const frl_stream_t *(*wrap_connection)(const endpoint_t *endpoint,
                                           const frl_posix_connection_t *connection, bool awaits,
                                           const int **error);
    const char *(*error_text)(int error);
} endpoint_tls_t;

/* Without this call, a program refuses to open a tls: endpoint. */
void endpoint_use_tls(const endpoint_tls_t *layer);

/* In all that follows, `config` is copied and may be NULL. Its line comes from the endpoint. */

/* Opens the device or connects. A port that is lost later comes back by itself. */
endpoint_link_t *endpoint_connect(const endpoint_t *endpoint, const frl_link_config_t *config);

/* The same for what polls or serves: an adapter or a host that is not there yet is only logged. */
endpoint_link_t *endpoint_keep_connected(const endpoint_t *endpoint,
                                         const frl_link_config_t *config);

/* Initialises the framing again after a change to `link->config`, such as another baud rate. */
frl_status_t endpoint_restart_link(endpoint_link_t *link);

#define ENDPOINT_CONNECTIONS 1024

typedef struct {
    endpoint_link_t *links;
    size_t count;
    frl_slots_t *slots; /* which links have news; NULL for a serial line */
} endpoint_links_t;

/* The links on which requests arrive: one for a serial line, or else one for each of
 * `connections` (default ENDPOINT_CONNECTIONS), as far as the limit on open files allows. The
 * caller polls them, from one task or many. */
endpoint_links_t endpoint_listen(const endpoint_t *endpoint, const frl_link_config_t *config,
                                 size_t connections);

typedef struct {
    frl_tcp_connection_t *connections; /* each has a `server`, on a serial line too */
    size_t count;
} endpoint_servers_t;

/* endpoint_listen(), with a server on each link. `server_config` must stay in place.
 * The servers are returned for frl_server_add_diagnostics(). */
endpoint_servers_t endpoint_serve(const endpoint_t *endpoint,
                                  const frl_server_config_t *server_config,
                                  const frl_link_config_t *config, size_t connections);

/* The same, but `poll` is called with each frl_server_t, for a device that has work to do
 * before or after frl_server_poll(). */
endpoint_servers_t endpoint_serve_by(const endpoint_t *endpoint,
                                     const frl_server_config_t *server_config, size_t connections,
                                     frl_posix_poll_fn poll);

/* A serial device with no Modbus link on it: for PROFIBUS, or a gateway that makes its own. */
frl_posix_serial_t *endpoint_open_device(const char *path, bool rs485);

/* The same for a program that serves on it. An adapter that is not there yet is only logged, and
 * `ready` waits for it. endpoint_listen() opens a serial line in this way. */
frl_posix_serial_t *endpoint_await_device(const char *path, bool rs485);

#endif
