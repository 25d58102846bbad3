/* The server-mode gateway's module table, for the configuration check and the GSD file alike. */
#include "server_mode.h"

/* clang-format off */

static const frl_dp_field_t setting_fields[] = {
    {.offset = FRL_SETTING_BAUD_, .label = FRL_SETTING_BAUD_, .initial = FRL_CODE_9600_,
     .min = FRL_CODE_2400_, .max = FRL_BAUD_CODES_ - 1},
    {.offset = FRL_SETTING_FORMAT_, .label = FRL_SETTING_FORMAT_, .max = FRL_FORMAT_CODES_ - 1},
    {.offset = FRL_SETTING_UNIT_, .label = FRL_SETTING_UNIT_, .initial = 1, .min = 1,
     .max = FRL_MAX_UNIT},
};
static const frl_dp_layout_t settings = {FRL_DP_FIELDS(setting_fields),
                                         .length = FRL_SERVER_SETTINGS_};

/* A module's parameters are the digit that its table has in addresses such as 40001, and its length
 * in bytes. */
#define LENGTH(factor) {.offset = 1, .flags = FRL_DP_CONSTANT | FRL_DP_TIMES_SIZE, .initial = (factor)}
static const frl_dp_field_t length_of_bytes[] = {LENGTH(1)};
static const frl_dp_field_t length_of_words[] = {LENGTH(2)};

#define TABLE(name, digit, length_field) \
    static const uint8_t name##_bytes[2] = {(digit)}; \
    static const frl_dp_layout_t name = {FRL_DP_FIELDS(length_field), .constants = name##_bytes, \
                                         .length = 2}

TABLE(coils, 0, length_of_bytes);
TABLE(discrete, 1, length_of_bytes);
TABLE(input, 3, length_of_words);
TABLE(holding, 4, length_of_words);

#define MODULES(first_number, data, layout) \
    {.number = (first_number), .format = (data), .size = 1, .last_size = 16, \
     .first_slot = FRL_FIRST_DATA_SLOT_, .parameters = &(layout)}

static const frl_dp_family_t families[FRL_SERVER_FAMILIES_] = {
    FRL_COMMON_FAMILIES_,
    [FRL_FAMILY_COILS_] =    MODULES(4,  FRL_DP_INPUT,   coils),
    [FRL_FAMILY_HOLDING_] =  MODULES(20, FRL_WORDS_IN_,  holding),
    [FRL_FAMILY_DISCRETE_] = MODULES(36, FRL_DP_OUTPUT,  discrete),
    [FRL_FAMILY_INPUT_] =    MODULES(52, FRL_WORDS_OUT_, input),
};

/* clang-format on */

const frl_dp_description_t frl_server_description_ = {
    .parameters = &settings,
    FRL_DP_FAMILIES(families),
    FRL_GATEWAY_DESCRIPTION_(FRL_SERVER_GATEWAY_SLOTS),
};
