/* The layout of the client-mode gateway's parameters. */
#ifndef FRL_CLIENT_MODE_MODULES_H
#define FRL_CLIENT_MODE_MODULES_H

#include "gateway_common.h"

/* The device bytes after those of the line. */
enum {
    FRL_SETTING_MONITOR_ = 2,
    FRL_SETTING_OPTIONS_,
    FRL_SETTING_INTERVAL_,
    FRL_CLIENT_SETTINGS_
};

enum {
    FRL_OPTION_AFTER_EACH_REPLY_ = 0x02,
    FRL_OPTION_ON_CHANGE_ = 0x10,
    FRL_OPTION_PACED_ = 0x40,
    FRL_OPTION_KEEP_WHEN_LOST_ = 0x80
};

#define FRL_INTERVAL_FOREVER_ 255U
#define FRL_INTERVAL_CHOICES_ 28

/* The parameters of a module that is a request. */
enum {
    FRL_REQUEST_UNIT_ = 0,
    FRL_REQUEST_FUNCTION_ = 1,
    FRL_REQUEST_ADDRESS_ = 2,
    FRL_REQUEST_QUANTITY_ = 4,
    FRL_REQUEST_BYTE_COUNT_ = 4, /* function 15 has these two in place of the quantity */
    FRL_REQUEST_COIL_COUNT_ = 5,
    FRL_REQUEST_LENGTH_ = 6
};

/* The common families come first, then those of the requests, then the monitors. */
enum {
    FRL_FAMILY_MONITOR_BITS_ = FRL_COMMON_FAMILY_COUNT_ + 11,
    FRL_FAMILY_MONITOR_BYTES_,
    FRL_CLIENT_FAMILIES_
};

enum {
    FRL_LABEL_BAUD_,
    FRL_LABEL_FORMAT_,
    FRL_LABEL_MONITOR_,
    FRL_LABEL_UPDATE_,
    FRL_LABEL_WRITE_,
    FRL_LABEL_PACING_,
    FRL_LABEL_LOST_,
    FRL_LABEL_INTERVAL_,
    FRL_LABEL_READ_UNIT_,
    FRL_LABEL_WRITE_UNIT_,
    FRL_LABEL_ADDRESS_,
    FRL_LABEL_QUANTITY_,
    FRL_LABEL_COIL_COUNT_,
    FRL_LABEL_MONITORED_UNIT_
};

extern const frl_dp_description_t frl_client_description_;

/* The monitor setting counts 8 units as bits, 8 as bytes, 16 as bits, and so on from 1. */
static inline unsigned frl_monitor_units_(const uint8_t *settings)
{
    return (settings[FRL_SETTING_MONITOR_] + 1U) / 2U * 8U;
}

static inline bool frl_monitor_has_bits_(const uint8_t *settings)
{
    return settings[FRL_SETTING_MONITOR_] % 2U != 0U;
}

static inline bool frl_request_writes_(const uint8_t *request)
{
    return request[FRL_REQUEST_FUNCTION_] > FRL_FC_READ_INPUT;
}

/* How many bits or registers a request reads or writes. */
uint16_t frl_request_quantity_(const uint8_t *request);

/* The device's on_module: checks what the description cannot, and notes where the module lies. */
uint8_t frl_client_take_module_(void *context, const frl_dp_module_t *module);

#endif
