/* The client and server modes. */
#include "advice.h"
#include "dp_side.h"
#include "links.h"
#include "modes.h"
#include "program.h"
#include "served_log.h"

#include <ferrule/gateway.h>

typedef struct {
    const char *name;
    const char *model;
    uint16_t ident; /* a placeholder: a product gets its own from PI */
    const frl_gsd_t *gsd;
} gateway_mode_t;

static const gateway_mode_t client_mode = {"client", "Ferrule Modbus client gateway", 0xFE01,
                                           &frl_client_gateway_gsd};
static const gateway_mode_t server_mode = {"server", "Ferrule Modbus server gateway", 0xFE02,
                                           &frl_server_gateway_gsd};

typedef struct {
    dp_side_t dp; /* first, as the context of dp_side_log_state() */
    const gateway_mode_t *mode;
    bare_port_t modbus;
    endpoint_t modbus_endpoint;
    frl_gateway_config_t config;
    union {
        frl_gateway_t common;
        frl_client_gateway_t client;
        frl_server_gateway_t server;
    } gateway;
    frl_line_t logged_line;
    bool has_hinted_at_timeout;
} app_t;

/* ---- The log ---- */

static void log_refusal(void *context, const frl_dp_refusal_t *refusal)
{
    app_t *app = context;
    char text[FRL_DP_REFUSAL_TEXT_SIZE];

    frl_gateway_refusal_text(refusal, text, sizeof text);
    (void)dp_side_log_refusal(&app->dp, text);
}

/* A module's parameters begin like its request: unit, function and address. */
static void log_result(void *context, uint8_t slot, const uint8_t *parameters,
                       const frl_request_t *request)
{
    app_t *app = context;
    char words[REQUEST_WORDS_SIZE];
    char cause[CAUSE_SIZE];

    program_log("slot %u, %s: %s", slot, served_log_request_words(words, parameters),
                advice_cause(cause, request->status, request->exception));
    if (request->status == FRL_ERR_TIMEOUT && !app->has_hinted_at_timeout) {
        program_hint("the PLC's parameters set the baud rate, the format and the time-out, whose "
                     "default of 40 ms is too short for many devices");
        app->has_hinted_at_timeout = true;
    }
}

static void log_modbus_line(app_t *app)
{
    const frl_line_t line = frl_gateway_line(&app->gateway.common);

    if (app->dp.is_exchanging &&
        (line.baud != app->logged_line.baud || line.parity != app->logged_line.parity ||
         line.stop_bits != app->logged_line.stop_bits)) {
        program_log("Modbus at %lu baud, 8%c%u", (unsigned long)line.baud, "EON"[line.parity],
                    (unsigned)line.stop_bits);
        app->logged_line = line;
    }
    bare_port_log_changes(&app->modbus);
}

/* ---- Running ---- */

static uint32_t poll_gateway(void *context, uint32_t now_us)
{
    app_t *app = context;
    const uint32_t gateway_us = app->mode == &client_mode
                                    ? frl_client_gateway_poll(&app->gateway.client, now_us)
                                    : frl_server_gateway_poll(&app->gateway.server, now_us);
    const uint32_t sleep_us = dp_side_log_changes(&app->dp, now_us, gateway_us);

    log_modbus_line(app);
    return sleep_us;
}

static void name_ports(app_t *app, const settings_t *settings)
{
    dp_side_parse(&app->dp, settings);
    app->modbus = bare_port_from("--modbus", settings->modbus);
    if (app->modbus.baud != NULL) {
        program_misused(
            "--modbus: expected rs485 or echo, not '%s'; the PLC sets the baud rate and "
            "the format",
            app->modbus.baud);
    }
    dp_side_refuse_sharing(&app->dp, app->modbus.path);
    app->modbus_endpoint = (endpoint_t){.text = app->modbus.path, .kind = ENDPOINT_RTU};
}

static void start_gateway(app_t *app, const settings_t *settings, uint16_t ident)
{
    const bool is_client = app->mode == &client_mode;

    dp_side_open(&app->dp, settings);
    app->config = (frl_gateway_config_t){
        .station = app->dp.station,
        .ident = ident,
        .bare_parameters = settings->bare_parameters,
        .link = links_config(settings, &app->modbus_endpoint, is_client),
        .on_state = dp_side_log_state,
        .on_refusal = log_refusal,
        .context = app,
        .on_result = log_result,
    };
    app->config.link.echo = app->modbus.echo;
    if (!is_client) {
        served_log_attach(&app->config.link);
    }

    const frl_stream_t *uart = bare_port_await(&app->modbus);
    const frl_status_t status =
        is_client ? frl_client_gateway_init(&app->gateway.client, &app->config, app->dp.chip, uart)
                  : frl_server_gateway_init(&app->gateway.server, &app->config, app->dp.chip, uart);
    if (status != FRL_OK) {
        program_fail("cannot run Modbus on %s: %s", app->modbus.path, frl_status_name(status));
    }
}

static int run(const gateway_mode_t *mode, const settings_t *settings)
{
    const frl_gsd_product_t product = dp_side_product(settings, mode->model, mode->ident);

    if (settings->gsd) {
        return dp_port_print_gsd(mode->gsd, &product);
    }
    app_t *app = program_allocate(1, sizeof *app);
    app->mode = mode;
    name_ports(app, settings);
    start_gateway(app, settings, product.ident);
    program_log("%s mode, station %u, ident 0x%04X; waiting for parameters", mode->name,
                (unsigned)app->dp.station, (unsigned)product.ident);
    program_add_task(poll_gateway, app);
    return program_serve();
}

int run_client_mode(const settings_t *settings)
{
    return run(&client_mode, settings);
}

int run_server_mode(const settings_t *settings)
{
    return run(&server_mode, settings);
}
