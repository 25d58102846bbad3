#include "tls.h"

#include "peer_log.h"
#include "program.h"
#include "small_file.h"
#include "tls_stream.h"

#include <mbedtls/platform_util.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define CLIENT_HANDSHAKE_MS 5000U /* or --timeout, if that is longer */

typedef struct {
    frl_tls_t tls; /* first, since the stream's functions take its address */
    frl_posix_task_t *timer;

    /* Only for a client. */
    frl_stream_ops_t ops;
    frl_stream_t stream;
    const frl_posix_connection_t *connection;
    const char *name;
    int error;              /* as in endpoint_link_t; a fault of TLS is negative */
    frl_tls_fault_t logged; /* a fault that repeats is logged once */
    bool logs_faults;
} channel_t;

static frl_tls_context_t server_context;
static frl_tls_context_t client_context;

/* ---- Certificates ---- */

static frl_tls_file_t read_pem_or_der(const char *option, const char *path)
{
    const small_file_t file = small_file_read(option, path);
    const bool is_pem = strstr(file.bytes, "-----BEGIN ") != NULL;
    return (frl_tls_file_t){file.bytes, file.length + (is_pem ? 1U : 0U)};
}

static void free_context(void *context)
{
    frl_tls_context_free(context);
}

static void start_context(frl_tls_context_t *context, const frl_tls_config_t *config,
                          const settings_t *settings)
{
    if (frl_tls_context_init(context, config) == FRL_OK) {
        program_at_exit(free_context, context);
        return;
    }
    const char *cause = frl_tls_fault_text(context->fault);
    if (context->fault == FRL_TLS_BAD_CERTIFICATE) {
        program_log("--cert %s: %s", settings->cert, cause);
    } else if (context->fault == FRL_TLS_BAD_KEY || context->fault == FRL_TLS_KEY_MISMATCH) {
        program_log("--key %s: %s", settings->key, cause);
    } else if (context->fault == FRL_TLS_BAD_AUTHORITIES) {
        program_log("--ca %s: %s", settings->ca, cause);
    } else {
        program_fail("cannot start TLS: %s", cause);
    }
    exit(PROGRAM_MISUSED);
}

static void load(const settings_t *settings)
{
    if (settings->cert == NULL || settings->key == NULL || settings->ca == NULL) {
        program_misused("tls: needs --cert, --key and --ca, since both sides show a certificate; "
                        "%s is missing",
                        settings->cert == NULL  ? "--cert"
                        : settings->key == NULL ? "--key"
                                                : "--ca");
    }
    frl_tls_config_t config = {.is_server = true};
    config.certificate = read_pem_or_der("--cert", settings->cert);
    config.key = read_pem_or_der("--key", settings->key);
    config.authorities = read_pem_or_der("--ca", settings->ca);
    start_context(&server_context, &config, settings);

    config.is_server = false;
    config.handshake_timeout_ms =
        (uint16_t)(settings->timeout_ms > CLIENT_HANDSHAKE_MS ? settings->timeout_ms
                                                              : CLIENT_HANDSHAKE_MS);
    start_context(&client_context, &config, settings);
    mbedtls_platform_zeroize((void *)config.key.bytes, config.key.length);
}

/* ---- Channels ---- */

static uint32_t poll_timer(void *tls, uint32_t now_us)
{
    return frl_tls_poll(tls, now_us);
}

static void close_channel(void *context)
{
    channel_t *channel = context;
    channel->tls.on_state = NULL;
    frl_tls_close(&channel->tls);
}

static void start_channel(channel_t *channel, void (*on_state)(void *, const frl_tls_t *))
{
    channel->tls.on_state = on_state;
    channel->tls.context = channel;
    channel->timer = program_add_task(poll_timer, &channel->tls);
    program_at_exit(close_channel, channel);
}

static void on_server_state(void *context, const frl_tls_t *tls)
{
    const channel_t *channel = context;
    frl_posix_wake(program_loop(), channel->timer);
    if (tls->state == FRL_TLS_DOWN && tls->fault != FRL_TLS_NO_FAULT) {
        frl_peer_t peer = {0};
        tls->stream.ops->get_peer(tls->stream.context, &peer);
        peer_log(&peer, frl_tls_fault_text(tls->fault));
    }
}

static const frl_stream_t *wrap_slot(frl_slot_t *slot)
{
    channel_t *channel = program_allocate(1, sizeof *channel);
    if (frl_tls_init_slot(&channel->tls, &server_context, slot) != FRL_OK) {
        program_fail("cannot start TLS on the listener");
    }
    start_channel(channel, on_server_state);
    return &channel->tls.stream;
}

/* After a fault the socket is closed too, but the fault is the cause. */
static void update_error(channel_t *channel)
{
    const int error = channel->connection->error;
    const bool is_reachable = error == 0 || error == EPROTO || error == ECONNRESET;
    channel->error =
        is_reachable && channel->tls.fault != FRL_TLS_NO_FAULT ? -(int)channel->tls.fault : error;
}

static size_t read_as_client(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    channel_t *channel = context;
    const size_t count = channel->tls.stream.ops->read(&channel->tls, bytes, capacity, events);
    update_error(channel);
    return count;
}

static void on_client_state(void *context, const frl_tls_t *tls)
{
    channel_t *channel = context;
    frl_posix_wake(program_loop(), channel->timer);
    update_error(channel);
    if (channel->logs_faults && tls->fault != FRL_TLS_NO_FAULT && tls->fault != channel->logged) {
        program_log("%s: %s", channel->name, frl_tls_fault_text(tls->fault));
    }
    channel->logged = tls->fault;
}

static void await_handshake(channel_t *channel)
{
    for (;;) {
        uint8_t nothing = 0;
        unsigned events = 0;
        (void)read_as_client(channel, &nothing, 0, &events);
        if (channel->tls.state == FRL_TLS_OPEN || channel->error != 0) {
            return;
        }
        frl_posix_wait(program_loop(), FRL_FOREVER);
    }
}

static const frl_stream_t *wrap_connection(const endpoint_t *endpoint,
                                           const frl_posix_connection_t *connection, bool awaits,
                                           const int **error)
{
    const char *name = endpoint->place[0] != '\0' ? endpoint->place : "127.0.0.1";
    const char *host = memcpy(program_allocate(strlen(name) + 1U, 1), name, strlen(name));
    channel_t *channel = program_allocate(1, sizeof *channel);
    if (frl_tls_init(&channel->tls, &client_context, &connection->socket.stream, host) != FRL_OK) {
        program_fail("cannot start TLS on %s", endpoint->text);
    }
    channel->ops = *channel->tls.stream.ops;
    channel->ops.read = read_as_client;
    channel->stream = (frl_stream_t){.ops = &channel->ops, .context = channel};
    channel->connection = connection;
    channel->name = endpoint->text;
    channel->logs_faults = !awaits;
    start_channel(channel, on_client_state);
    update_error(channel);
    if (awaits) {
        await_handshake(channel);
    }
    *error = &channel->error;
    return &channel->stream;
}

static const char *error_text(int error)
{
    return frl_tls_fault_text((frl_tls_fault_t)-error);
}

const endpoint_tls_t *tls_prepare(const settings_t *settings)
{
    static const endpoint_tls_t layer = {wrap_slot, wrap_connection, error_text};
    static bool is_loaded;
    if (!is_loaded) {
        load(settings);
        is_loaded = true;
    }
    return &layer;
}
