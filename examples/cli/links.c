#include "links.h"

#include "program.h"
#include "tls.h"
#include "trace.h"

uint16_t links_delay(optional_t delay)
{
    return (uint16_t)(delay.given && delay.value == 0 ? FRL_NO_DELAY : delay.value);
}

static uint32_t pause_us(optional_t pause)
{
    if (pause.value == FRL_NO_DELAY) {
        return pause.value + 1; /* this one duration would be taken for none */
    }
    return pause.value == 0 ? links_delay(pause) : pause.value;
}

frl_link_config_t links_config(const settings_t *settings, const endpoint_t *endpoint,
                               bool is_client)
{
    frl_link_config_t config = {
        .pause_us = pause_us(settings->pause_us),
        .gap_ms = (uint16_t)settings->gap_ms,
        .software_parity = settings->software_parity && endpoint->kind == ENDPOINT_ASCII,
        .crc = settings->crc_high_first ? frl_crc_high_first : frl_crc_fast,
    };
    if (settings->trace) {
        trace_attach(&config, endpoint, is_client);
    }
    return config;
}

endpoint_t links_endpoint(const settings_t *settings, const char *text)
{
    endpoint_t endpoint;
    if (endpoint_parse(text, &endpoint) != NULL) {
        settings_refuse_short_options(settings);
    }
    endpoint = endpoint_from(text);
    endpoint.strict = settings->strict_timing;
    if (endpoint.tls && settings->command != COMMAND_SNIFF) {
        endpoint_use_tls(tls_prepare(settings));
    }
    return endpoint;
}

frl_client_t *links_client(const settings_t *settings, endpoint_link_t *link, bool reserved_units)
{
    frl_client_t *client = program_allocate(1, sizeof *client);
    frl_client_config_t *config = program_allocate(1, sizeof *config);
    *config = (frl_client_config_t){
        .timeout_ms = (uint16_t)settings->timeout_ms,
        .guard_ms = links_delay(settings->guard_ms),
        .turnaround_ms = links_delay(settings->turnaround_ms),
        .no_broadcast = settings->no_broadcast,
        .reserved_units = reserved_units,
        .ignore_transaction_id = settings->ignore_transaction_id,
        .keep_connection = settings->keep_connection,
    };
    const frl_status_t status = frl_client_init(client, config, link->link);
    if (status != FRL_OK) {
        program_fail("cannot start a client: %s", frl_status_name(status));
    }
    return client;
}

bool links_has_broadcast(const settings_t *settings, const endpoint_t *endpoint)
{
    return !settings->no_broadcast && trace_frame_kind(endpoint) != FRL_FRAME_TCP;
}

void links_refuse_broadcast(void)
{
    program_misused("unit 0 is a broadcast, which nobody answers; for a device that does answer to "
                    "0, add --no-broadcast");
}
