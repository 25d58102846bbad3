/* The layout of the server-mode gateway's parameters. */
#ifndef FRL_SERVER_MODE_H
#define FRL_SERVER_MODE_H

#include "gateway_common.h"

/* The device byte after those of the line. A field's label is its offset. */
enum {
    FRL_SETTING_UNIT_ = 2,
    FRL_SERVER_SETTINGS_
};

#define FRL_CODE_2400_ 3

enum {
    FRL_FAMILY_COILS_ = FRL_COMMON_FAMILY_COUNT_,
    FRL_FAMILY_HOLDING_,
    FRL_FAMILY_DISCRETE_,
    FRL_FAMILY_INPUT_,
    FRL_SERVER_FAMILIES_
};

extern const frl_dp_description_t frl_server_description_;

#endif
