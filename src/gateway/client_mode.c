/* The client-mode gateway: starts, steers and stops the scan as the PLC comes and goes. */
#include "client_mode.h"

/* More than min Tsdr at 1.5 Mbit/s, where one Modbus step can outlast the master's slot time. */
#define URGENT_US 20U
#define MAX_POLLS_YIELDED 6U

/* ---- The PLC's modules ---- */

static uint8_t take_request(frl_client_gateway_t *gateway, const frl_dp_module_t *module)
{
    const uint8_t *request = module->parameters;
    const uint32_t address = frl_get_u16(&request[FRL_REQUEST_ADDRESS_]);

    if (address + frl_request_quantity_(request) > UINT32_C(0x10000)) {
        return FRL_GATEWAY_PAST_LAST_ADDRESS;
    }
    frl_put_bit(gateway->request_slots, module->slot, true);
    gateway->jobs[gateway->request_count++].data_at =
        frl_request_writes_(request) ? module->output_offset : module->input_offset;
    return FRL_DP_ACCEPTED;
}

static uint8_t take_monitor(frl_client_gateway_t *gateway, const frl_dp_module_t *module)
{
    const uint8_t *wanted = gateway->common.settings;

    if (module->parameter_length != frl_monitor_units_(wanted) ||
        (module->family == FRL_FAMILY_MONITOR_BITS_) != frl_monitor_has_bits_(wanted)) {
        return FRL_GATEWAY_WRONG_MONITOR;
    }
    gateway->monitor_at = module->input_offset;
    return FRL_DP_ACCEPTED;
}

/* Checks what the description cannot, and notes where the module's data lies. */
static uint8_t on_module(void *context, const frl_dp_module_t *module)
{
    frl_client_gateway_t *gateway = context;

    frl_put_bit(gateway->request_slots, module->slot, false);
    if (module->slot == 1U) {
        gateway->request_count = 0;
        gateway->monitor_at = 0;
        gateway->good_slots_at = 0;
    }
    if (module->family == FRL_FAMILY_GOOD_SLOTS_) {
        if (gateway->good_slots_at != 0U) {
            return FRL_DP_TOO_MANY_MODULES;
        }
        gateway->good_slots_at = module->input_offset;
    } else if (module->family >= FRL_FAMILY_MONITOR_BITS_) {
        return take_monitor(gateway, module);
    }
    if (module->is_last && gateway->monitor_at == 0U &&
        frl_monitor_units_(gateway->common.settings) != 0U) {
        return FRL_GATEWAY_WRONG_MONITOR;
    }
    return module->parameter_length > 0U ? take_request(gateway, module) : (uint8_t)FRL_DP_ACCEPTED;
}

/* ---- The scan's beginning and end ---- */

static void start_client(frl_client_gateway_t *gateway)
{
    (void)frl_client_init(&gateway->client, &gateway->client_config,
                          frl_gateway_link_(&gateway->common));
}

/* Returns how long to wait. */
static uint32_t change_line(frl_client_gateway_t *gateway)
{
    const bool is_changed = frl_gateway_change_line_(&gateway->common);
    start_client(gateway);
    return is_changed ? 0U : FRL_LINE_RETRY_US_;
}

static void begin_scan(frl_client_gateway_t *gateway)
{
    const uint8_t interval = gateway->common.settings[FRL_SETTING_INTERVAL_];
    const bool has_interval =
        frl_has_option_(gateway, FRL_OPTION_PACED_) && interval != FRL_INTERVAL_FOREVER_;

    /* Once more, as the last reply of the old scan may have come since data exchange began. */
    frl_client_reset_health_(gateway);
    frl_client_release_(gateway, 0);
    gateway->turn = 0;
    gateway->requests = dp_module_parameters(frl_gateway_device_(&gateway->common));
    gateway->phase = FRL_PHASE_SCANNING_;
    /* The scanner lives on, so that the last request of the old scan gets its interval. */
    gateway->scanner.count = gateway->request_count;
    gateway->scanner.interval_ms = has_interval ? (uint16_t)(interval * 10U) : 0U;
    frl_scanner_restart_(&gateway->scanner);
    frl_offer_all_jobs_(gateway);
}

static bool is_on_the_line(const frl_client_gateway_t *gateway)
{
    const frl_request_t *request = &gateway->scanner.request;
    return request->status == FRL_PENDING && frl_request_is_under_way_(request);
}

static bool is_waiting_for_ever(const frl_client_gateway_t *gateway)
{
    return gateway->scanner.request.timeout_ms == FRL_NO_TIMEOUT;
}

static void end_scan(frl_client_gateway_t *gateway)
{
    /* A write that still waits for the line holds outputs that are no longer the PLC's. */
    if (!is_on_the_line(gateway) || is_waiting_for_ever(gateway)) {
        frl_scanner_give_up_(&gateway->scanner);
    }
    if (frl_has_option_(gateway, FRL_OPTION_DIAGNOSIS_)) {
        frl_dp_show_reason_(frl_gateway_device_(&gateway->common), 0, FRL_DP_ACCEPTED);
    }
    gateway->phase = FRL_PHASE_IDLE_;
    if (gateway->has_outputs && gateway->request_count > 0U &&
        !frl_has_option_(gateway, FRL_OPTION_KEEP_WHEN_LOST_)) {
        /* The next Set_Prm overwrites the requests. `inputs` is free until the next scan. */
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
        frl_client_reset_health_(gateway);
        (void)frl_dp_device_set_inputs(frl_gateway_device_(&gateway->common), gateway->gathered,
                                       FRL_DP_MAX_DATA);
    } else if (gateway->phase == FRL_PHASE_SCANNING_) {
        end_scan(gateway);
    }
    gateway->control = 0;
    frl_offer_all_jobs_(gateway);
    gateway->has_outputs = false;
    frl_gateway_tell_state_(&gateway->common, state);
}

static void on_outputs(void *context, const uint8_t *outputs, size_t length, bool is_clear)
{
    frl_client_gateway_t *gateway = context;

    (void)length;
    (void)is_clear; /* zeros are the safe values */
    if (!frl_gateway_is_exchanging_(&gateway->common)) {
        return;
    }
    const unsigned changed = (unsigned)outputs[0] ^ gateway->control;
    const unsigned rising = changed & outputs[0];
    gateway->control = outputs[0];
    gateway->has_outputs = true;
    if (gateway->phase != FRL_PHASE_SCANNING_) {
        return;
    }
    frl_offer_all_jobs_(gateway);
    if ((changed & FRL_CONTROL_NO_ERRORS_) != 0U && gateway->monitor_at != 0U) {
        frl_client_release_(gateway, gateway->monitor_at);
    }
    if ((rising & FRL_CONTROL_GIVE_UP_) != 0U && is_waiting_for_ever(gateway)) {
        frl_scanner_give_up_(&gateway->scanner);
    }
    if ((rising & FRL_CONTROL_RESTART_) != 0U) {
        frl_scanner_restart_(&gateway->scanner);
    }
}

/* ---- The poll ---- */

/* Returns true if they had changed. */
static bool show_inputs(frl_client_gateway_t *gateway)
{
    const bool is_waiting =
        is_on_the_line(gateway) &&
        frl_link_activity(frl_gateway_link_(&gateway->common)) != FRL_LINK_RECEIVING;

    if ((gateway->control & FRL_CONTROL_NO_ERRORS_) != 0U) {
        gateway->errors = 0;
    }
    const uint8_t status = (uint8_t)(gateway->errors | (is_waiting ? 0U : FRL_SHOW_READY_));
    if (!gateway->has_news && status == gateway->inputs[0]) {
        return false;
    }
    gateway->has_news = false;
    gateway->inputs[0] = status;
    (void)frl_dp_device_set_inputs(frl_gateway_device_(&gateway->common), gateway->inputs,
                                   FRL_DP_MAX_DATA);
    return true;
}

/* The scan's callbacks stop the scanner, so it finishes or offers one job in each poll. */
static uint32_t step_scan(frl_client_gateway_t *gateway, uint32_t now_us)
{
    const bool is_stopped =
        gateway->phase == FRL_PHASE_IDLE_ || (gateway->control & FRL_CONTROL_STOP_) != 0U;

    gateway->now_us = now_us;
    gateway->scanner.is_stopped = is_stopped && gateway->phase != FRL_PHASE_ZEROING_;
    gateway->has_stepped = false;
    const uint32_t wait_us = frl_scanner_step_(&gateway->scanner, now_us);
    return gateway->has_stepped && gateway->jobs_to_offer > 0U ? 0U : wait_us;
}

/* A poll does one of these steps. Together they would keep the DP master waiting too long. */
static uint32_t poll_modbus(frl_client_gateway_t *gateway, uint32_t now_us)
{
    const uint32_t client_us = frl_client_poll(&gateway->client, now_us);

    if (client_us == 0U) {
        return 0;
    }
    if (gateway->phase == FRL_PHASE_IDLE_ && !gateway->scanner.is_busy &&
        frl_gateway_is_exchanging_(&gateway->common)) {
        /* Only now has the old configuration finished with the line. */
        if (!frl_gateway_has_line_(&gateway->common)) {
            return change_line(gateway);
        }
        begin_scan(gateway);
        return 0;
    }
    /* A result is noted before the status shows that its request has ended. */
    const bool has_ended =
        gateway->scanner.is_busy && gateway->scanner.request.status != FRL_PENDING;
    if (gateway->phase == FRL_PHASE_SCANNING_ && !has_ended && show_inputs(gateway)) {
        return 0;
    }
    return frl_sooner_(client_us, step_scan(gateway, now_us));
}

/* DP comes first, so that after a stall the loss of the PLC is known before anything is sent.
 * Modbus is left for a later poll after a change of state, which is work enough for one, and while
 * a DP reply is about to fall due. */
uint32_t frl_client_gateway_poll(frl_client_gateway_t *gateway, uint32_t now_us)
{
    frl_dp_device_t *device = &gateway->buses.device;
    const uint8_t before = device->state;
    const uint32_t dp_us = frl_dp_device_poll(device, now_us);

    if (device->state != before) {
        return 0;
    }
    if (dp_us < URGENT_US && gateway->polls_yielded < MAX_POLLS_YIELDED) {
        gateway->polls_yielded++;
        return dp_us;
    }
    gateway->polls_yielded = 0;
    return frl_sooner_(dp_us, poll_modbus(gateway, now_us));
}

static const frl_dp_device_config_t client_mode = {
    .description = &frl_client_description_,
    .on_parameters = frl_gateway_take_settings_,
    .on_refusal = frl_gateway_tell_refusal_,
    .on_module = on_module,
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
