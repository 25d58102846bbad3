/* The mapping of points, as its parts and its sources see it. A "value" here is a point as the PLC
 * has it: frl_point_size_() bytes, high byte first, with a bit as one byte of 0 or 1. "Wire" is its
 * registers or its coil as they travel on Modbus. */
#ifndef FRL_DP_MAPPING_H
#define FRL_DP_MAPPING_H

#include "ferrule/dp_points.h"

/* A module keeps at most 64 words together. */
#define FRL_POINT_MAX_SIZE_ 128U
#define FRL_FINGERPRINT_SIZE_ 4U
#define FRL_WHOLE_REGISTER_ 0xFFFFU
#define FRL_WRITE_RETRY_MS_ 1000U

/* ---- One point (dp_point_value.c) ---- */

/* NULL if the point makes sense; otherwise why not. */
const char *frl_point_fault_(const frl_dp_point_t *point);

size_t frl_point_size_(const frl_dp_point_t *point);

/* Of registers or coils. */
uint16_t frl_point_count_(const frl_dp_point_t *point);

/* Its bits of a register that it shares; otherwise FRL_WHOLE_REGISTER_. */
uint16_t frl_point_mask_(const frl_dp_point_t *point);

/* False if the device says that it has no value. */
bool frl_point_from_wire_(const frl_dp_point_t *point, frl_order_t order, const uint8_t *wire,
                          uint8_t *value);

/* Changes only the point's own bits. */
void frl_point_to_wire_(const frl_dp_point_t *point, frl_order_t order, const uint8_t *value,
                        uint8_t *wire);

/* Whether a value fits the point's width and limits. */
bool frl_point_allows_(const frl_dp_point_t *point, const uint8_t *value);

/* From one of the point's own variables. NULL gives zero. */
void frl_point_from_variable_(const frl_dp_point_t *point, const void *variable, uint8_t *value);

/* Between a value and its place in all inputs or outputs. */
void frl_point_get_(const frl_dp_points_t *list, size_t index, const uint8_t *data, uint8_t *value);
void frl_point_put_(const frl_dp_points_t *list, size_t index, const uint8_t *value, uint8_t *data);

/* ---- The layout (dp_point_places.c) ---- */

/* Fills in `placing` for an error, and returns `status`. */
frl_status_t frl_placing_refuse_(frl_dp_placing_t *placing, frl_status_t status, size_t point,
                                 const char *fault);

/* The part of frl_dp_place_points() that holds for any bus. It takes linear time. */
frl_status_t frl_place_within_(frl_dp_placing_t *placing, const frl_dp_points_t *list,
                               uint16_t max_size);

typedef enum {
    FRL_MODULE_WORDS_,  /* one point */
    FRL_MODULE_BYTE_,   /* one point */
    FRL_MODULE_BITS_,   /* up to 8 points */
    FRL_MODULE_SHARED_, /* up to 16 bytes of the last two kinds, where modules would run out */
    FRL_MODULE_VALID_BITS_
} frl_module_kind_t_;

typedef struct {
    frl_module_kind_t_ kind;
    bool is_output;
    size_t point; /* the first in it, for the first three kinds */
    unsigned byte;
    size_t identifier_length;
    uint8_t identifier[2];
} frl_point_module_t_;

/* Calls `visit` for the modules of a placed list, in slot order. */
void frl_each_point_module_(const frl_dp_points_t *list, const frl_dp_placing_t *placing,
                            void (*visit)(void *context, const frl_point_module_t_ *module),
                            void *context);

/* All modules of a placed list as one, which makes the start-up check a single comparison.
 * `identifiers` has room for FRL_DP_MAX_DATA. */
frl_dp_family_t frl_points_family_(const frl_dp_points_t *list, const frl_dp_placing_t *placing,
                                   uint8_t *identifiers);

static inline frl_dp_description_t frl_points_description_(const frl_dp_family_t *family,
                                                           const frl_dp_layout_t *parameters)
{
    const frl_dp_description_t description = {
        .families = family,
        .family_count = 1,
        .parameters = parameters,
        .features = FRL_DP_SYNC | FRL_DP_FREEZE | FRL_DP_FAIL_SAFE,
        .explains_refusals = true,
    };
    return description;
}

void frl_put_fingerprint_(uint8_t bytes[FRL_FINGERPRINT_SIZE_], const frl_dp_placing_t *placing);

/* ---- The running device (dp_mapping.c) ---- */

/* frl_dp_place_t.flags, of outputs. */
#define FRL_OUTPUT_DUE_ 0x01U           /* its device does not have the present value yet */
#define FRL_OUTPUT_SENT_ 0x02U          /* it is in the write that is under way */
#define FRL_OUTPUT_FAILED_ 0x04U        /* its last write has failed, and is to be repeated */
#define FRL_OUTPUT_NO_MASK_WRITE_ 0x08U /* its device seems to lack function 22 */
#define FRL_OUTPUT_TOLD_FAILED_ 0x10U   /* the application was last told of a failure */

/* Zeroes the mapping, and places its list. */
frl_status_t frl_mapping_init_(frl_dp_mapping_t *mapping, const frl_dp_mapping_config_t *config);
frl_status_t frl_mapping_start_(frl_dp_mapping_t *mapping, const frl_dp_chip_t *chip);

/* Polls the DP side. A source first brings the valid bits up to date, as a master may be waiting
 * for an answer from before a stall. */
uint32_t frl_mapping_poll_(frl_dp_mapping_t *mapping, uint32_t now_us);

/* Hands changed inputs to the chip. */
void frl_mapping_publish_(frl_dp_mapping_t *mapping);

/* With `wire` NULL the input is not valid, and keeps its last value. */
void frl_mapping_set_input_(frl_dp_mapping_t *mapping, size_t index, frl_order_t order,
                            const uint8_t *wire);

bool frl_mapping_is_valid_(const frl_dp_mapping_t *mapping, size_t index);

/* Whether the output has a value that may be written now. */
bool frl_mapping_commands_(const frl_dp_mapping_t *mapping, size_t index);

/* Puts the output's present value into `wire`, unless the point does not allow it. */
bool frl_mapping_get_output_(const frl_dp_mapping_t *mapping, size_t index, frl_order_t order,
                             uint8_t *wire);

void frl_mapping_note_write_(frl_dp_mapping_t *mapping, size_t index, bool has_succeeded);

void frl_mapping_make_due_(frl_dp_mapping_t *mapping, size_t index);

/* Makes the output due again if its last write has failed. */
void frl_mapping_retry_(frl_dp_mapping_t *mapping, size_t index);

static inline bool frl_has_flag_(const frl_dp_place_t *place, unsigned flag)
{
    return (place->flags & flag) != 0U;
}

static inline void frl_set_flag_(frl_dp_place_t *place, unsigned flag, bool is_set)
{
    place->flags = (uint8_t)(is_set ? place->flags | flag : place->flags & ~flag);
}

#endif
