/* The client-mode gateway's module table, for the configuration check and the GSD file alike. */
#include "client_mode.h"

/* clang-format off */

static const uint8_t intervals[FRL_INTERVAL_CHOICES_] = {
    1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95,
    100, FRL_INTERVAL_FOREVER_,
};

#define OPTION(first, last, name) \
    .offset = FRL_SETTING_OPTIONS_, .type = FRL_DP_BITS, .first_bit = (first), .last_bit = (last), \
    .label = (name)

static const frl_dp_field_t setting_fields[] = {
    {.offset = FRL_SETTING_BAUD_, .label = FRL_LABEL_BAUD_, .initial = FRL_CODE_9600_,
     .max = FRL_BAUD_CODES_ - 1},
    {.offset = FRL_SETTING_FORMAT_, .label = FRL_LABEL_FORMAT_, .max = FRL_FORMAT_CODES_ - 1},
    {.offset = FRL_SETTING_MONITOR_, .label = FRL_LABEL_MONITOR_, .max = 8},
    {OPTION(0, 1, FRL_LABEL_UPDATE_), .initial = 1, .min = 1, .max = 2},
    {OPTION(2, 2, FRL_LABEL_BACK_OFF_), .max = 1},
    {OPTION(3, 3, FRL_LABEL_DIAGNOSIS_), .max = 1},
    {OPTION(4, 4, FRL_LABEL_WRITE_), .max = 1},
    {OPTION(6, 6, FRL_LABEL_PACING_), .initial = 1, .max = 1},
    {OPTION(7, 7, FRL_LABEL_LOST_), .max = 1},
    {.offset = FRL_SETTING_INTERVAL_, .label = FRL_LABEL_INTERVAL_, .initial = 4, .min = 1,
     .max = 255, .flags = FRL_DP_SUGGESTED, FRL_DP_VALUES(intervals)},
};
static const frl_dp_layout_t settings = {FRL_DP_FIELDS(setting_fields),
                                         .length = FRL_CLIENT_SETTINGS_};

#define UNIT(name, lowest) \
    {.offset = FRL_REQUEST_UNIT_, .label = (name), .initial = 1, .min = (lowest), .max = 255}
#define ADDRESS \
    {.offset = FRL_REQUEST_ADDRESS_, .type = FRL_DP_U16, .label = FRL_LABEL_ADDRESS_, .max = 65535}
#define SIZE_TIMES(factor, at, width) \
    {.offset = (at), .type = (width), .label = FRL_LABEL_QUANTITY_, \
     .flags = FRL_DP_CONSTANT | FRL_DP_TIMES_SIZE, .initial = (factor)}

static const frl_dp_field_t read_bit_fields[] = {
    UNIT(FRL_LABEL_READ_UNIT_, 1), ADDRESS, SIZE_TIMES(8, FRL_REQUEST_QUANTITY_, FRL_DP_U16),
};
static const frl_dp_field_t read_word_fields[] = {
    UNIT(FRL_LABEL_READ_UNIT_, 1), ADDRESS, SIZE_TIMES(1, FRL_REQUEST_QUANTITY_, FRL_DP_U16),
};
static const frl_dp_field_t write_bit_fields[] = {
    UNIT(FRL_LABEL_WRITE_UNIT_, 0), ADDRESS, SIZE_TIMES(1, FRL_REQUEST_BYTE_COUNT_, FRL_DP_U8),
    {.offset = FRL_REQUEST_COIL_COUNT_, .label = FRL_LABEL_COIL_COUNT_, .flags = FRL_DP_TIMES_SIZE,
     .initial = 8, .min = 1, .max = 8},
};
/* A single write has only the first two. */
static const frl_dp_field_t write_word_fields[] = {
    UNIT(FRL_LABEL_WRITE_UNIT_, 0), ADDRESS, SIZE_TIMES(1, FRL_REQUEST_QUANTITY_, FRL_DP_U16),
};

#define REQUEST(name, function, its_fields, count) \
    static const uint8_t name##_bytes[FRL_REQUEST_LENGTH_] = {[FRL_REQUEST_FUNCTION_] = (function)}; \
    static const frl_dp_layout_t name = {.fields = (its_fields), .field_count = (count), \
                                         .constants = name##_bytes, .length = FRL_REQUEST_LENGTH_}

REQUEST(read_coils, FRL_FC_READ_COILS, read_bit_fields, 3);
REQUEST(read_discrete, FRL_FC_READ_DISCRETE, read_bit_fields, 3);
REQUEST(read_holding, FRL_FC_READ_HOLDING, read_word_fields, 3);
REQUEST(read_input, FRL_FC_READ_INPUT, read_word_fields, 3);
REQUEST(write_coils, FRL_FC_WRITE_COILS, write_bit_fields, 4);
REQUEST(write_holding, FRL_FC_WRITE_REGISTERS, write_word_fields, 3);
REQUEST(write_coil, FRL_FC_WRITE_COIL, write_word_fields, 2);
REQUEST(write_register, FRL_FC_WRITE_REGISTER, write_word_fields, 2);

static const frl_dp_field_t monitor_fields[] = {
    {.label = FRL_LABEL_MONITORED_UNIT_, .flags = FRL_DP_REPEATED, .initial = 1, .max = 255},
};
static const frl_dp_layout_t monitor_bits = {FRL_DP_FIELDS(monitor_fields), .length_per_size = 8};
static const frl_dp_layout_t monitor_bytes = {FRL_DP_FIELDS(monitor_fields), .length_per_size = 1};

#define MODULES(first_number, numbers_apart, data, smallest, largest, sizes_apart, layout) \
    .number = (first_number), .number_step = (numbers_apart), .format = (data), \
    .size = (smallest), .last_size = (largest), .size_step = (sizes_apart), \
    .first_slot = FRL_FIRST_DATA_SLOT_, .parameters = &(layout)

static const frl_dp_family_t families[FRL_CLIENT_FAMILIES_] = {
    FRL_COMMON_FAMILIES_,
    /*       numbers  data                          sizes      parameters */
    {MODULES(4,   2,  FRL_DP_INPUT,                 1,  32, 1, read_coils)},
    {MODULES(5,   2,  FRL_DP_INPUT,                 1,  32, 1, read_discrete)},
    {MODULES(68,  2,  FRL_WORDS_IN_,                1,  16, 1, read_holding)},
    {MODULES(100, 2,  FRL_WORDS_IN_,                18, 60, 2, read_holding)},
    {MODULES(69,  2,  FRL_WORDS_IN_,                1,  16, 1, read_input)},
    {MODULES(101, 2,  FRL_WORDS_IN_,                18, 60, 2, read_input)},
    {MODULES(144, 1,  FRL_DP_OUTPUT,                1,  32, 1, write_coils)},
    {MODULES(176, 1,  FRL_WORDS_OUT_,               1,  16, 1, write_holding)},
    {MODULES(192, 1,  FRL_WORDS_OUT_,               18, 32, 2, write_holding)},
    {MODULES(200, 1,  FRL_DP_OUTPUT,                1,  1,  1, write_coil)},
    {MODULES(201, 1,  FRL_DP_WORDS | FRL_DP_OUTPUT, 1,  1,  1, write_register)},
    {MODULES(202, 2,  FRL_DP_INPUT,                 1,  4,  1, monitor_bits), .is_last = true},
    {MODULES(203, 2,  FRL_DP_INPUT,                 8,  32, 8, monitor_bytes), .is_last = true},
    /* No other module has its identifier, so it needs no parameters. */
    {.number = 210, .format = FRL_DP_INPUT | FRL_DP_CONSISTENT,
     .size = (FRL_CLIENT_GATEWAY_SLOTS + 7) / 8, .first_slot = FRL_FIRST_DATA_SLOT_},
};

/* clang-format on */

const frl_dp_description_t frl_client_description_ = {
    .parameters = &settings,
    FRL_DP_FAMILIES(families),
    FRL_GATEWAY_DESCRIPTION_(FRL_CLIENT_GATEWAY_SLOTS),
};
