/* A DP slave from a list of named, typed points. The list gives the cyclic data, a valid bit for
 * each point, and the GSD file. Values reach the PLC whole and high byte first, whatever their
 * order on Modbus. docs/mapped.md has the layout and the rules.
 *
 *     static const frl_dp_point_t points[] = {
 *         {.name = "Flow", .table = FRL_INPUT, .address = 10, .type = FRL_TYPE_F32},
 *         {.name = "Pump", .table = FRL_COILS, .type = FRL_TYPE_BIT, .is_output = true},
 *     };
 *     static frl_dp_place_t places[2];
 *     static const frl_dp_points_t list = FRL_DP_POINTS(points, places);
 *
 * The points are those of the device's own map (below), or of remote devices (mapped.h). */
#ifndef FRL_DP_POINTS_H
#define FRL_DP_POINTS_H

#include "dp_device.h"
#include "gsd.h"
#include "map.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Values that a point refers to are variables of its type's C type (value.h), as in
 * `.loss_value = &(const float){20}`. For text they are strings. */
typedef struct {
    const char *name; /* no two alike */
    uint8_t unit;     /* of a remote device */
    uint8_t table;    /* frl_table_t */
    uint16_t address;
    uint8_t type;  /* frl_type_t */
    uint8_t order; /* frl_order_t. A local map's block of this type has the last word */
    uint8_t bit;   /* of its register, for FRL_TYPE_BIT or with a `width`: the lowest */
    /* In bits, for an integer that is narrower on Modbus than its type: 1..15 within one register,
     * or 48 in three. The PLC has the whole type; an output that does not fit is not written. */
    uint8_t width;
    uint8_t length;     /* of text, in characters: 1..128 */
    uint32_t period_ms; /* how often to read a remote input; 0 is the default */
    /* Optional: what the device gives when it has none, which is not valid. A NaN means any NaN. */
    const void *no_value;

    bool is_output;
    /* When the PLC stops or is lost, an output gets `loss_value`, or zero without one; or, if it
     * holds, it is not written at all. */
    bool holds_on_loss;
    const void *loss_value;
    /* Optional: a number from the PLC is written only if it lies within these limits, or is in the
     * array of choices. With choices and no limit, it must be one of them. */
    const void *min;
    const void *max;
    const void *choices;
    uint16_t choice_count;
} frl_dp_point_t;

/* Where a point lies in the inputs or outputs. Its valid bit is always in the inputs. */
typedef struct {
    /* Read only. Bit 0 is the lowest. */
    uint16_t byte;
    uint16_t valid_byte;
    uint8_t bit;
    uint8_t valid_bit;

    /* private */
    uint8_t flags;
} frl_dp_place_t;

typedef struct {
    const frl_dp_point_t *points;
    frl_dp_place_t *places; /* memory: one for each point */
    size_t count;
} frl_dp_points_t;

#define FRL_DP_POINTS(points, places)                                             \
    {                                                                             \
        (points), (places),                                                       \
            FRL_LENGTH_(points) *                                                 \
                sizeof(char[FRL_LENGTH_(places) >= FRL_LENGTH_(points) ? 1 : -1]) \
    }

/* Read only: how a list came out. */
typedef struct {
    uint32_t input_size; /* in bytes, with the valid bits; also after FRL_ERR_SPACE */
    uint32_t output_size;
    /* Of each point's name, direction, type and place, and of nothing else. */
    uint32_t fingerprint;
    /* After an error: the first point that is wrong or does not fit, and why, in words. */
    size_t bad_point;
    const char *fault;
} frl_dp_placing_t;

/* Fills in the list's places. FRL_ERR_ARGUMENT: a point is malformed, has another's name, or writes
 * to the same bits. FRL_ERR_SPACE: more than 244 bytes either way. The init functions and
 * frl_dp_points_gsd() call it; while a device runs, its list is its own. */
frl_status_t frl_dp_place_points(frl_dp_placing_t *placing, const frl_dp_points_t *list);

/* As frl_gsd_write(), with the errors of frl_dp_place_points(). After any error, `placing->fault`
 * says why nothing was written. */
frl_status_t frl_dp_points_gsd(frl_dp_placing_t *placing, const frl_dp_points_t *list,
                               const frl_gsd_product_t *product, frl_gsd_write_fn write,
                               void *context);

/* The reason to refuse a PLC project that has another fingerprint. It goes over the bus. */
enum {
    FRL_DP_OTHER_LAYOUT = FRL_DP_VENDOR_REASON
};

typedef struct {
    const frl_dp_points_t *list;
    uint16_t ident;
    uint8_t station;      /* 0..125 */
    bool bare_parameters; /* no three reserved bytes; for the software slave only */

    /* Both are optional. A PLC repeats a refused start-up, so each refusal comes many times. */
    void (*on_state)(void *context, frl_dp_state_t state);
    void (*on_refusal)(void *context, const frl_dp_refusal_t *refusal);
    void *context;
} frl_dp_mapping_config_t;

/* The DP side, whatever the source of the points. */
typedef struct {
    frl_dp_placing_t placing; /* read only */

    /* private */
    const frl_dp_mapping_config_t *config;
    uint8_t command;
    bool has_new_inputs;
    bool has_due_outputs;
    bool awaits_outputs;
    uint32_t polled_us;
    frl_dp_family_t family;
    frl_dp_description_t description;
    frl_dp_device_config_t device_config;
    frl_dp_device_t device;
    uint8_t identifiers[FRL_DP_MAX_DATA];
    uint8_t inputs[FRL_DP_MAX_DATA];
    uint8_t outputs[FRL_DP_MAX_DATA];
} frl_dp_mapping_t;

/* ---- The points of a local map: one device on both buses ---- */

typedef struct {
    frl_dp_mapping_config_t dp;
    /* The PLC reads and writes it as a Modbus client would: with permissions, limits and hooks. */
    const frl_map_t *map;
    uint16_t period_ms; /* how often all inputs are read, while there is a PLC. Default 10 */
} frl_dp_local_config_t;

typedef struct {
    frl_dp_mapping_t mapping;

    /* private */
    const frl_dp_local_config_t *config;
    uint32_t read_us;
    uint32_t failed_us;
    bool has_read;
    bool has_failed_outputs;
} frl_dp_local_t;

/* Starts the chip. Returns the errors of frl_dp_place_points() and frl_dp_device_init(), and
 * FRL_ERR_ARGUMENT for a point that the map lacks, has in another type, or does not allow in that
 * direction. `mapping.placing` names the point. */
frl_status_t frl_dp_local_init(frl_dp_local_t *local, const frl_dp_local_config_t *config,
                               const frl_dp_chip_t *chip);

uint32_t frl_dp_local_poll(frl_dp_local_t *local, uint32_t now_us);

#ifdef __cplusplus
}
#endif
#endif
