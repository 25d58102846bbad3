/* The port that a user would write for a direct server or client. It counts as part of each image.
 * A client defines DIRECT_CLIENT first. */
#ifndef BENCH_DIRECT_PORT_H
#define BENCH_DIRECT_PORT_H

#include "board.h"

#include <ferrule/direct.h>

#ifdef DIRECT_CLIENT
static frl_direct_client_t direct;
#else
static frl_direct_server_t direct;
#endif

static void send_next(void)
{
    const int byte = frl_direct_next(&direct.line);
    if (byte != FRL_DIRECT_DONE) {
        UART_SEND((uint8_t)byte);
    }
}

UART_RECEIVE_HANDLER
{
    const unsigned errors = UART_STATUS & UART_ERRORS;
    frl_direct_receive(&direct.line, (uint8_t)UART_RECEIVED, errors, HANDLER_NOW_US);
}

UART_SENT_HANDLER
{
    send_next();
}

static void set_sending(void *context, bool on)
{
    (void)context;
    DRIVER_PIN = on;
    if (on) {
        send_next();
    }
    UART_INTERRUPTS = on ? ON_RECEIVE | ON_SENT : ON_RECEIVE;
}

static const frl_direct_config_t direct_config = {.set_sending = set_sending};

#endif
