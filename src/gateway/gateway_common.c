/* What both modes do alike: start the DP device, and keep the Modbus line as the PLC has set it. */
#include "gateway_common.h"

#include "../link/link_internal.h"

/* In `lacking_lines`, a bit for each baud code is followed by one for each format code. */
#define LINE_BITS (FRL_BAUD_CODES_ + FRL_FORMAT_CODES_)

static void describe_line(frl_line_t *line, unsigned baud_code, unsigned format_code)
{
    static const uint16_t hundreds[FRL_BAUD_CODES_] = {3, 6, 12, 24, 48, 96, 192, 384, 576, 1152};
    static const uint8_t parities[FRL_FORMAT_CODES_] = {FRL_PARITY_NONE, FRL_PARITY_EVEN,
                                                        FRL_PARITY_ODD, FRL_PARITY_NONE};

    line->baud = hundreds[baud_code] * UINT32_C(100);
    line->parity = (frl_parity_t)parities[format_code];
    line->data_bits = 8;
    line->stop_bits = format_code == FRL_FORMAT_CODES_ - 1U ? 2 : 1;
}

/* `codes` are the first two device bytes. */
static frl_status_t open_line(frl_gateway_buses_t_ *buses, const frl_stream_t *uart,
                              const uint8_t *codes)
{
    describe_line(&buses->link_config.line, codes[FRL_SETTING_BAUD_], codes[FRL_SETTING_FORMAT_]);
    return frl_rtu_init(&buses->rtu, uart, &buses->link_config);
}

bool frl_gateway_has_line_(const frl_gateway_t *gateway)
{
    return frl_dp_are_equal_(gateway->line_codes, gateway->settings, sizeof gateway->line_codes);
}

bool frl_gateway_change_line_(frl_gateway_t *gateway)
{
    const frl_stream_t *uart = frl_link_stream_(frl_gateway_link_(gateway));

    if (open_line(gateway->buses, uart, gateway->settings) != FRL_OK) {
        (void)open_line(gateway->buses, uart, gateway->line_codes);
        return false;
    }
    frl_copy_(gateway->line_codes, gateway->settings, sizeof gateway->line_codes);
    return true;
}

/* The UART is asked now, while the line is not in use: when a Set_Prm comes, a frame may be under
 * way, and setting the line would cut it off. */
static void find_lacking_lines(frl_gateway_t *gateway, const frl_stream_t *uart)
{
    for (unsigned bit = 0; bit < LINE_BITS; bit++) {
        const bool is_baud = bit < FRL_BAUD_CODES_;
        const uint8_t codes[] = {(uint8_t)(is_baud ? bit : FRL_CODE_9600_),
                                 (uint8_t)(is_baud ? 0U : bit - FRL_BAUD_CODES_)};
        if (open_line(gateway->buses, uart, codes) == FRL_ERR_UNSUPPORTED) {
            gateway->lacking_lines = (uint16_t)(gateway->lacking_lines | 1U << bit);
        }
    }
}

/* This only notes the settings. The line changes once the modules are accepted too. */
uint8_t frl_gateway_take_settings_(void *context, const uint8_t *settings)
{
    frl_gateway_t *gateway = context;
    const frl_dp_description_t *description = frl_gateway_device_(gateway)->config->description;
    const unsigned wanted =
        1U << settings[FRL_SETTING_BAUD_] | 1U << (FRL_BAUD_CODES_ + settings[FRL_SETTING_FORMAT_]);

    frl_copy_(gateway->settings, settings, description->parameters->length);
    return (gateway->lacking_lines & wanted) != 0U ? FRL_GATEWAY_UNSUPPORTED_LINE : FRL_DP_ACCEPTED;
}

void frl_gateway_tell_refusal_(void *context, const frl_dp_refusal_t *refusal)
{
    frl_gateway_t *gateway = context;

    gateway->is_refusing = true;
    if (gateway->config->on_refusal != NULL) {
        gateway->config->on_refusal(gateway->config->context, refusal);
    }
}

void frl_gateway_tell_state_(frl_gateway_t *gateway, frl_dp_state_t state)
{
    if (state == FRL_DP_DATA_EXCHANGE) {
        gateway->is_refusing = false;
    }
    if (gateway->config->on_state != NULL) {
        gateway->config->on_state(gateway->config->context, state);
    }
}

static frl_status_t start_device(frl_gateway_t *gateway, const frl_dp_device_config_t *mode,
                                 const frl_dp_chip_t *chip)
{
    static const uint8_t status_and_control[] = {FRL_DP_INPUT, FRL_DP_OUTPUT};
    const frl_gateway_config_t *config = gateway->config;
    frl_dp_device_t *device = frl_gateway_device_(gateway);
    const frl_dp_setup_t setup = {
        .station = config->station,
        .is_station_final = false,
        .ident = config->ident,
        .features = mode->description->features,
        .bare_parameters = config->bare_parameters,
        .limits = {FRL_DP_MAX_DATA, FRL_DP_MAX_DATA, FRL_GATEWAY_IDENTIFIERS_, DP_REFUSAL_BLOCK},
        .identifiers = status_and_control,
        .identifier_length = sizeof status_and_control,
    };

    device->config = mode;
    device->context = gateway;
    device->wants_parameters = true;
    return frl_dp_device_start_(device, chip, &setup);
}

frl_status_t frl_gateway_start_(frl_gateway_t *gateway, const frl_dp_device_config_t *mode,
                                const frl_dp_chip_t *chip, const frl_stream_t *uart)
{
    frl_gateway_buses_t_ *buses = gateway->buses;

    if (gateway->config == NULL || gateway->config->station > FRL_GATEWAY_MAX_STATION) {
        return FRL_ERR_ARGUMENT;
    }
    frl_copy_(&buses->link_config, &gateway->config->link, sizeof buses->link_config);
    find_lacking_lines(gateway, uart);
    gateway->line_codes[FRL_SETTING_BAUD_] = FRL_CODE_9600_;

    const frl_status_t status = open_line(buses, uart, gateway->line_codes);
    return status == FRL_OK ? start_device(gateway, mode, chip) : status;
}

unsigned frl_gateway_leds(const frl_gateway_t *gateway)
{
    const frl_link_activity_t activity = frl_link_activity(frl_gateway_link_(gateway));

    return (frl_gateway_is_exchanging_(gateway) ? FRL_LED_DATA_EXCHANGE : 0U) |
           (activity == FRL_LINK_SENDING ? FRL_LED_SENDING : 0U) |
           (activity == FRL_LINK_RECEIVING ? FRL_LED_RECEIVING : 0U) |
           (gateway->is_refusing ? FRL_LED_REFUSED : 0U);
}

frl_line_t frl_gateway_line(const frl_gateway_t *gateway)
{
    return gateway->buses->link_config.line;
}

const frl_link_counters_t *frl_gateway_counters(const frl_gateway_t *gateway)
{
    return &frl_gateway_link_(gateway)->counters;
}

uint8_t frl_gateway_station(uint8_t high, uint8_t low)
{
    const unsigned station = 10U * high + low;
    return (uint8_t)(station > FRL_GATEWAY_MAX_STATION ? FRL_GATEWAY_MAX_STATION : station);
}
