/* The stream: it follows the connection from one peer to the next, with a session for each. */
#include "tls_internal.h"

#include <string.h>

/* After a failure a client waits, as each handshake costs both sides much computing. */
#define REST_US UINT32_C(1000000)
/* How soon to go on with a connection that takes no more bytes, or has more than one call reads. */
#define RETRY_US UINT32_C(1000)

static void enter(frl_tls_t *tls, frl_tls_state_t state)
{
    tls->state = state;
    tls->is_timer_new = true;
    if (tls->slot != NULL) {
        frl_slot_set_trusted(tls->slot, state == FRL_TLS_OPEN);
    }
    if (tls->on_state != NULL) {
        tls->on_state(tls->context, tls);
    }
}

static void end_connection(frl_tls_t *tls, frl_tls_fault_t fault)
{
    frl_tls_end_session_(tls, tls->state == FRL_TLS_OPEN && fault == FRL_TLS_NO_FAULT);
    if (!tls->is_connection_lost) {
        tls->connection->ops->disconnect(tls->connection->context);
        tls->is_disconnecting = true;
    }
    tls->fault = fault;
    tls->owes_down = true;
    tls->is_resting = fault != FRL_TLS_NO_FAULT && !tls->shared->is_server;
    enter(tls, FRL_TLS_DOWN);
}

/* Begins a handshake if the connection has a new peer. */
static void look_for_peer(frl_tls_t *tls)
{
    /* The first read may only bring the news that the last peer has gone. */
    bool is_up = false;
    for (int reads = 0; reads < 2 && !is_up; reads++) {
        tls->is_connection_lost = false;
        is_up = frl_tls_read_head_(tls);
        if (!is_up || tls->is_disconnecting) {
            tls->head_count = 0;
        }
        tls->is_disconnecting = tls->is_disconnecting && is_up;
    }
    if (!is_up || tls->is_disconnecting || tls->is_resting) {
        return;
    }
    memset(&tls->peer, 0, sizeof tls->peer);
    if (tls->connection->ops->get_peer != NULL) {
        tls->connection->ops->get_peer(tls->connection->context, &tls->peer);
    }
    tls->peer.role = NULL;
    tls->library_error = 0;
    enter(tls, FRL_TLS_HANDSHAKE);
}

static void continue_handshake(frl_tls_t *tls)
{
    frl_tls_fault_t fault = FRL_TLS_NO_FAULT;

    if (frl_tls_shake_hands_(tls, &fault)) {
        tls->fault = FRL_TLS_NO_FAULT;
        enter(tls, FRL_TLS_OPEN);
    } else if (fault != FRL_TLS_NO_FAULT || tls->is_connection_lost) {
        end_connection(tls, fault);
    }
}

static void flush(frl_tls_t *tls)
{
    frl_tls_fault_t fault = FRL_TLS_NO_FAULT;

    if (tls->state == FRL_TLS_OPEN && !frl_tls_flush_(tls, &fault)) {
        end_connection(tls, fault);
    }
}

static size_t tls_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_tls_t *tls = context;
    frl_tls_fault_t fault = FRL_TLS_NO_FAULT;
    size_t count = 0;

    if (tls->state == FRL_TLS_DOWN) {
        look_for_peer(tls);
    }
    if (tls->state == FRL_TLS_HANDSHAKE) {
        continue_handshake(tls);
    }
    flush(tls);
    if (tls->state == FRL_TLS_OPEN && !tls->owes_down &&
        !frl_tls_receive_(tls, bytes, capacity, &count, &fault)) {
        end_connection(tls, fault);
    }
    if (count > 0U || (tls->state == FRL_TLS_OPEN && !tls->owes_down)) {
        return count;
    }
    /* Nothing else would wake the reader for a peer that has taken the last one's place. */
    if (tls->state == FRL_TLS_DOWN && tls->owes_down) {
        look_for_peer(tls);
        if (tls->state == FRL_TLS_HANDSHAKE) {
            continue_handshake(tls);
        }
    }
    tls->owes_down = false;
    *events |= FRL_RX_DOWN;
    return 0;
}

static size_t tls_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_tls_t *tls = context;

    flush(tls);
    /* These bytes are for a peer that has gone, and must not reach the next one. */
    if (tls->state != FRL_TLS_OPEN || tls->owes_down) {
        return count;
    }
    if (tls->output_count > 0U) {
        return 0;
    }
    const size_t taken = count < sizeof tls->output ? count : sizeof tls->output;
    memcpy(tls->output, bytes, taken);
    tls->output_count = taken;
    flush(tls);
    return taken;
}

static void tls_disconnect(void *context)
{
    frl_tls_close(context);
}

static void tls_get_peer(void *context, frl_peer_t *peer)
{
    *peer = ((const frl_tls_t *)context)->peer;
}

frl_status_t frl_tls_init(frl_tls_t *tls, frl_tls_context_t *context,
                          const frl_stream_t *connection, const char *host)
{
    static const frl_stream_ops_t ops = {.read = tls_read,
                                         .write = tls_write,
                                         .disconnect = tls_disconnect,
                                         .get_peer = tls_get_peer};

    if (context == NULL || connection == NULL || connection->ops == NULL ||
        connection->ops->disconnect == NULL ||
        (context->is_server ? host != NULL : host == NULL || host[0] == '\0')) {
        return FRL_ERR_ARGUMENT;
    }
    memset(tls, 0, sizeof *tls);
    tls->stream = (frl_stream_t){.ops = &ops, .context = tls};
    tls->shared = context;
    tls->connection = connection;
    tls->host = host;
    return FRL_OK;
}

frl_status_t frl_tls_init_slot(frl_tls_t *tls, frl_tls_context_t *context, frl_slot_t *slot)
{
    const frl_status_t status =
        slot != NULL ? frl_tls_init(tls, context, slot->stream, NULL) : FRL_ERR_ARGUMENT;
    if (status == FRL_OK) {
        tls->slot = slot;
    }
    return status;
}

static uint32_t timer_left_us(frl_tls_t *tls, uint32_t now_us, uint32_t duration_us)
{
    if (tls->is_timer_new) {
        tls->is_timer_new = false;
        tls->timer_start_us = now_us;
    }
    const uint32_t passed_us = now_us - tls->timer_start_us;
    return passed_us < duration_us ? duration_us - passed_us : 0U;
}

uint32_t frl_tls_poll(frl_tls_t *tls, uint32_t now_us)
{
    uint32_t wait_us = FRL_FOREVER;

    flush(tls);
    if (tls->state == FRL_TLS_HANDSHAKE) {
        wait_us = timer_left_us(tls, now_us, tls->shared->handshake_timeout_us);
        if (wait_us == 0U) {
            end_connection(tls, FRL_TLS_HANDSHAKE_TIMEOUT);
        }
    } else if (tls->is_resting) {
        wait_us = timer_left_us(tls, now_us, REST_US);
        tls->is_resting = wait_us > 0U;
    }
    const bool has_more_to_read = tls->has_session && tls->receive_allowance == 0U;
    if (!tls->is_send_blocked && !has_more_to_read) {
        return wait_us;
    }
    if (tls->slot != NULL) {
        frl_slot_wake(tls->slot);
    }
    return wait_us < RETRY_US ? wait_us : RETRY_US;
}

void frl_tls_close(frl_tls_t *tls)
{
    if (tls->state != FRL_TLS_DOWN) {
        end_connection(tls, FRL_TLS_NO_FAULT);
    }
}
