/* What the two modes of the DP gateway share. Module numbers and parameter layouts, here and in
 * each mode, are a stored format: PLC projects hold them. */
#ifndef FRL_GATEWAY_COMMON_H
#define FRL_GATEWAY_COMMON_H

#include "../dp_device/dp_device_internal.h"
#include "ferrule/gateway.h"

/* Slot 1 is the first input byte, slot 2 the first output byte, and data modules follow. */
#define FRL_FIRST_DATA_SLOT_ 3

#define FRL_GATEWAY_DESCRIPTION_(slot_count)                           \
    .slots = (slot_count), .required_slots = FRL_FIRST_DATA_SLOT_ - 1, \
    .features = FRL_DP_SYNC | FRL_DP_FREEZE | FRL_DP_FAIL_SAFE, .explains_refusals = true

/* Modules 1, 2 and 3, which begin the families of either mode: empty, status, control. */
/* clang-format off */
#define FRL_COMMON_FAMILIES_                                                         \
    {.number = 1, .first_slot = FRL_FIRST_DATA_SLOT_},                               \
    {.number = 2, .format = FRL_DP_INPUT, .size = 1, .first_slot = 1, .last_slot = 1}, \
    {.number = 3, .format = FRL_DP_OUTPUT, .size = 1, .first_slot = 2, .last_slot = 2}
#define FRL_COMMON_NAMES_ {"Empty", 1}, {"Status", 1}, {"Control", 1}
/* clang-format on */
#define FRL_COMMON_FAMILY_COUNT_ 3

#define FRL_WORDS_IN_ (FRL_DP_CONSISTENT | FRL_DP_WORDS | FRL_DP_INPUT)
#define FRL_WORDS_OUT_ (FRL_DP_CONSISTENT | FRL_DP_WORDS | FRL_DP_OUTPUT)

/* The device bytes, `settings`, begin with the line. */
enum {
    FRL_SETTING_BAUD_,
    FRL_SETTING_FORMAT_
};

#define FRL_BAUD_CODES_ 10
#define FRL_FORMAT_CODES_ 4
#define FRL_CODE_9600_ 5

extern const char *const frl_gateway_bauds_[FRL_BAUD_CODES_];
extern const char *const frl_gateway_formats_[FRL_FORMAT_CODES_];
#define FRL_GATEWAY_SLAVE_FAMILY_ 9
#define FRL_GATEWAY_REASONS_ 6
extern const frl_gsd_text_t frl_gateway_reasons_[FRL_GATEWAY_REASONS_];

/* The status byte. Bit 0 and the time-out are each mode's own. */
#define FRL_SHOW_CRC_ 0x40U
#define FRL_SHOW_PARITY_ 0x80U
#define FRL_SHOW_EXCEPTION_ 0x1EU

/* Four bits hold the code, so any that they cannot tell shows as 15. */
static inline uint8_t frl_show_exception_(frl_exception_t code)
{
    return (uint8_t)(code >= 1U && code <= 15U ? code * 2U : FRL_SHOW_EXCEPTION_);
}

/* Opens the line and starts the chip, for a gateway that is zeroed but for `config` and `buses`.
 * `mode` has the description and the callbacks, whose context is the gateway. */
frl_status_t frl_gateway_start_(frl_gateway_t *gateway, const frl_dp_device_config_t *mode,
                                const frl_dp_chip_t *chip, const frl_stream_t *uart);

/* Each mode's on_parameters and on_refusal. */
uint8_t frl_gateway_take_settings_(void *context, const uint8_t *settings);
void frl_gateway_tell_refusal_(void *context, const frl_dp_refusal_t *refusal);

/* Each mode's on_state ends with this. */
void frl_gateway_tell_state_(frl_gateway_t *gateway, frl_dp_state_t state);

/* Whether the line is as `settings` say. */
bool frl_gateway_has_line_(const frl_gateway_t *gateway);

/* Sets the line as `settings` say. False: the port failed, and the line is as it was. Either way,
 * initialise the client or server again. */
bool frl_gateway_change_line_(frl_gateway_t *gateway);

/* How long to wait after the port has failed to change it. */
#define FRL_LINE_RETRY_US_ UINT32_C(100000)

static inline frl_dp_device_t *frl_gateway_device_(const frl_gateway_t *gateway)
{
    return &gateway->buses->device;
}

static inline frl_link_t *frl_gateway_link_(const frl_gateway_t *gateway)
{
    return &gateway->buses->rtu.link;
}

static inline bool frl_gateway_is_exchanging_(const frl_gateway_t *gateway)
{
    return frl_gateway_device_(gateway)->state == FRL_DP_DATA_EXCHANGE;
}

#endif
