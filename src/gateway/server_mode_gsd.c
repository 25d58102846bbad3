/* The words of the server-mode gateway's GSD file. */
#include "server_mode.h"

static const frl_gsd_name_t names[FRL_SERVER_FAMILIES_] = {
    FRL_COMMON_NAMES_,
    [FRL_FAMILY_COILS_] = {"Input: # coils", 8},
    [FRL_FAMILY_HOLDING_] = {"Input: # holding register~", 1},
    [FRL_FAMILY_DISCRETE_] = {"Output: # discrete inputs", 8},
    [FRL_FAMILY_INPUT_] = {"Output: # input register~", 1},
};

static const frl_gsd_label_t labels[] = {
    [FRL_SETTING_BAUD_] = {"Modbus baud rate", &frl_gateway_bauds_[FRL_CODE_2400_],
                           FRL_BAUD_CODES_ - FRL_CODE_2400_},
    [FRL_SETTING_FORMAT_] = {"Character format", FRL_GSD_CHOICES(frl_gateway_formats_)},
    [FRL_SETTING_UNIT_] = {.name = "Unit"},
};

const frl_gsd_t frl_server_gateway_gsd = {
    .description = &frl_server_description_,
    FRL_GSD_NAMES(names),
    FRL_GSD_LABELS(labels),
    .reasons = frl_gateway_reasons_,
    .reason_count = 1, /* the others are client mode's */
    .slave_family = FRL_GATEWAY_SLAVE_FAMILY_,
};
