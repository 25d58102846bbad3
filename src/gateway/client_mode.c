/* The client-mode gateway: starts, steers and stops the scan as the PLC comes and goes. */
#include "client_mode_scan.h"

#include "../client/client_internal.h"
#include "../core/core_internal.h"

#define STATUS_READY 0x01U

static void start_client(frl_client_gateway_t *gateway)
{
    (void)frl_client_init(&gateway->client, &gateway->client_config,
                          frl_gateway_link_(&gateway->common));
}

static bool open_line(frl_client_gateway_t *gateway)
{
    if (frl_gateway_has_line_(&gateway->common)) {
        return true;
    }
    const bool is_changed = frl_gateway_change_line_(&gateway->common);
    start_client(gateway);
    return is_changed;
}

static void begin_scan(frl_client_gateway_t *gateway)
{
    const uint8_t interval = gateway->common.settings[FRL_SETTING_INTERVAL_];
    const bool has_interval =
        frl_has_option_(gateway, FRL_OPTION_PACED_) && interval != FRL_INTERVAL_FOREVER_;

    frl_zero_(gateway->is_written, sizeof gateway->is_written);
    frl_zero_(gateway->gathered, sizeof gateway->gathered);
    frl_zero_(gateway->inputs, sizeof gateway->inputs);
    gateway->inputs[0] = STATUS_READY;
    gateway->errors = 0;
    gateway->requests = dp_module_parameters(frl_gateway_device_(&gateway->common));
    gateway->phase = FRL_PHASE_SCANNING_;
    /* The scanner lives on, so that the last request of the old scan gets its interval. */
    gateway->scanner.count = gateway->request_count;
    gateway->scanner.interval_ms = has_interval ? (uint16_t)(interval * 10U) : 0U;
    frl_scanner_restart_(&gateway->scanner);
}

static void give_up_endless_wait(frl_client_gateway_t *gateway)
{
    if (gateway->scanner.request.timeout_ms == FRL_NO_TIMEOUT) {
        frl_scanner_give_up_(&gateway->scanner);
    }
}

static void end_scan(frl_client_gateway_t *gateway)
{
    give_up_endless_wait(gateway);
    gateway->phase = FRL_PHASE_IDLE_;
    if (gateway->has_outputs && gateway->request_count > 0U &&
        !frl_has_option_(gateway, FRL_OPTION_KEEP_WHEN_LOST_)) {
        /* The next Set_Prm overwrites the requests, and nobody reads the inputs until the end. */
        frl_copy_(gateway->inputs, gateway->requests,
                  (size_t)gateway->request_count * FRL_REQUEST_LENGTH_);
        gateway->requests = gateway->inputs;
        gateway->phase = FRL_PHASE_ZEROING_;
        frl_scanner_restart_(&gateway->scanner);
    }
}

static void on_state(void *context, frl_dp_state_t state)
{
    frl_client_gateway_t *gateway = context;

    if (state == FRL_DP_DATA_EXCHANGE) {
        frl_zero_(gateway->gathered, sizeof gateway->gathered);
        gateway->gathered[0] = STATUS_READY;
        (void)frl_dp_device_set_inputs(frl_gateway_device_(&gateway->common), gateway->gathered,
                                       FRL_DP_MAX_DATA);
    } else if (gateway->phase == FRL_PHASE_SCANNING_) {
        end_scan(gateway);
    }
    gateway->control = 0;
    gateway->has_outputs = false;
    frl_gateway_tell_state_(&gateway->common, state);
}

static void clear_errors(frl_client_gateway_t *gateway)
{
    gateway->errors = 0;
    if (gateway->monitor_at != 0U) {
        const size_t length = sizeof gateway->inputs - gateway->monitor_at;
        frl_zero_(&gateway->gathered[gateway->monitor_at], length);
        frl_zero_(&gateway->inputs[gateway->monitor_at], length);
        gateway->has_news = true;
    }
}

static void on_outputs(void *context, const uint8_t *outputs, size_t length, bool is_clear)
{
    frl_client_gateway_t *gateway = context;

    (void)length;
    (void)is_clear; /* zeros are the safe values */
    if (!frl_gateway_is_exchanging_(&gateway->common)) {
        return;
    }
    const unsigned rising = outputs[0] & ~(unsigned)gateway->control;
    gateway->control = outputs[0];
    gateway->has_outputs = true;
    if (gateway->phase != FRL_PHASE_SCANNING_) {
        return;
    }
    if ((rising & FRL_CONTROL_NO_ERRORS_) != 0U) {
        clear_errors(gateway);
    }
    if ((rising & FRL_CONTROL_GIVE_UP_) != 0U) {
        give_up_endless_wait(gateway);
    }
    if ((rising & FRL_CONTROL_RESTART_) != 0U) {
        frl_scanner_restart_(&gateway->scanner);
    }
}

static bool is_waiting_for_reply(const frl_client_gateway_t *gateway)
{
    const frl_request_t *request = &gateway->scanner.request;
    const frl_link_activity_t activity = frl_link_activity(frl_gateway_link_(&gateway->common));

    return request->status == FRL_PENDING && request->stage >= FRL_STAGE_SENDING_ &&
           activity != FRL_LINK_RECEIVING;
}

static void show_inputs(frl_client_gateway_t *gateway)
{
    const uint8_t status =
        (uint8_t)(gateway->errors | (is_waiting_for_reply(gateway) ? 0U : STATUS_READY));

    if (gateway->has_news || status != gateway->inputs[0]) {
        gateway->has_news = false;
        gateway->inputs[0] = status;
        (void)frl_dp_device_set_inputs(frl_gateway_device_(&gateway->common), gateway->inputs,
                                       FRL_DP_MAX_DATA);
    }
}

/* A new configuration takes over only when the old one has had its last word on the line. */
static bool may_begin_scan(const frl_client_gateway_t *gateway)
{
    return gateway->phase == FRL_PHASE_IDLE_ && !gateway->scanner.is_busy &&
           frl_gateway_is_exchanging_(&gateway->common);
}

uint32_t frl_client_gateway_poll(frl_client_gateway_t *gateway, uint32_t now_us)
{
    const uint32_t dp_us = frl_dp_device_poll(frl_gateway_device_(&gateway->common), now_us);

    gateway->scanner.is_stopped =
        gateway->phase == FRL_PHASE_IDLE_ ||
        (gateway->phase == FRL_PHASE_SCANNING_ && (gateway->control & FRL_CONTROL_STOP_) != 0);
    const uint32_t scan_us = frl_scanner_poll_(&gateway->scanner, now_us);

    if (gateway->phase == FRL_PHASE_SCANNING_) {
        show_inputs(gateway);
    } else if (may_begin_scan(gateway)) {
        if (!open_line(gateway)) {
            return frl_sooner_(dp_us, FRL_LINE_RETRY_US_);
        }
        begin_scan(gateway);
        return 0;
    }
    return frl_sooner_(dp_us, scan_us);
}

static const frl_dp_device_config_t client_mode = {
    .description = &frl_client_description_,
    .on_parameters = frl_gateway_take_settings_,
    .on_refusal = frl_gateway_tell_refusal_,
    .on_module = frl_client_take_module_,
    .on_state = on_state,
    .on_outputs = on_outputs,
};

frl_status_t frl_client_gateway_init(frl_client_gateway_t *gateway,
                                     const frl_gateway_config_t *config, const frl_dp_chip_t *chip,
                                     const frl_stream_t *modbus_uart)
{
    frl_zero_(gateway, sizeof *gateway);
    gateway->common.config = config;
    gateway->common.buses = &gateway->buses;
    gateway->client_config.reserved_units = true;
    frl_scanner_init_(&gateway->scanner, &gateway->client, &frl_client_scan_, gateway, 0);

    const frl_status_t status =
        frl_gateway_start_(&gateway->common, &client_mode, chip, modbus_uart);
    if (status == FRL_OK) {
        start_client(gateway);
    }
    return status;
}
