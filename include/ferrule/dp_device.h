/* A DP device, fixed or modular, on any chip. It judges the master's parameters and configuration
 * by a description (dp_description.h), and passes data between the bus and the application. */
#ifndef FRL_DP_DEVICE_H
#define FRL_DP_DEVICE_H

#include "dp_description.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A module that the master has configured. */
typedef struct {
    uint8_t slot;   /* from 1 */
    uint8_t family; /* an index into the description's families */
    uint8_t size;   /* in bytes or words, as the family counts */
    bool is_last;   /* only empty slots follow */
    uint8_t input_offset;
    uint8_t input_length; /* in bytes, like all that follow */
    uint8_t output_offset;
    uint8_t output_length;
    uint8_t parameter_length;
    const uint8_t *parameters; /* they stay until on_parameters is next called */
} frl_dp_module_t;

/* Why a start-up was refused: what was expected, and what came. */
typedef struct {
    uint8_t reason; /* an frl_dp_reason_t */
    uint8_t slot;   /* 0: the station, in Set_Prm. Otherwise a module, in Chk_Cfg */
    uint8_t offset; /* of a wrong constant or value, in the station's or module's parameters */
    /* A value, byte, ident, length or count, and the range that it had to be in. All 0 where the
     * reason is not about a number. */
    int32_t got;
    int32_t min;
    int32_t max;
    /* For a module: all of Chk_Cfg. If the device is fixed or the slot is a required one, also the
     * identifiers that it has or needs at least. */
    const uint8_t *identifiers;
    size_t identifier_length;
    const uint8_t *expected;
    size_t expected_length;
} frl_dp_refusal_t;

/* Every callback is optional, and what it is given lasts for the call unless stated. A callback may
 * set inputs and diagnosis. */
typedef struct {
    const frl_dp_description_t *description;
    uint16_t ident;
    uint8_t station;       /* 0..125, or FRL_DP_DEFAULT_STATION */
    bool is_station_final; /* as on_address said */
    bool bare_parameters;  /* no reserved bytes; for the software slave only */

    /* Start-up. These two come outside data exchange, once all that the description can check is
     * right. They return FRL_DP_ACCEPTED, or a reason to refuse. `parameters` are the station's,
     * after the reserved bytes. on_module comes for each slot in order, empty ones too, over
     * several polls. A master may start again before the last, so begin afresh at slot 1. */
    uint8_t (*on_parameters)(void *context, const uint8_t *parameters);
    uint8_t (*on_module)(void *context, const frl_dp_module_t *module);
    void (*on_refusal)(void *context, const frl_dp_refusal_t *refusal);

    /* FRL_DP_DATA_EXCHANGE means that all modules were accepted: set the first inputs here. */
    void (*on_state)(void *context, frl_dp_state_t state);
    /* The outputs of one cycle, changed or not. With `is_clear` they are zeros, and the application
     * is to go to its safe values: the master is in Clear, or on_state has just told of its loss.
     */
    void (*on_outputs)(void *context, const uint8_t *outputs, size_t length, bool is_clear);
    /* Set_Slave_Add has moved the station. Store both values for the next power-on. */
    void (*on_address)(void *context, uint8_t station, bool is_final);
    void *context;
} frl_dp_device_config_t;

/* private: a slot, and how many bytes of each kind the slots before it have */
typedef struct {
    uint8_t slot;
    uint8_t identifiers;
    uint8_t parameters;
    uint8_t inputs;
    uint8_t outputs;
} frl_dp_place_t_;

/* private: how far the check of a Chk_Cfg has come */
typedef struct {
    frl_dp_place_t_ at;
    frl_dp_place_t_ fault_at; /* the module that no family of its slot fits */
    uint8_t stage;
    uint8_t next_family;
    uint8_t closest_family; /* of those that did not fit */
    uint8_t closest_reason;
    uint8_t next_suspect; /* the family that the faulty module may be of, in the wrong slot */
    uint8_t used_length;  /* of the identifiers, without the empty slots at their end */
} frl_dp_check_t_;

typedef struct {
    /* private: bytes first, where a small processor reaches them in one instruction */
    frl_dp_check_t_ check;
    uint8_t max_inputs;
    uint8_t max_outputs;
    uint8_t reserved_length;
    uint8_t station_length; /* of its parameters, with the reserved bytes */
    bool wants_parameters;
    uint8_t state;
    bool has_parameters;
    bool shows_refusal;
    uint8_t input_length;
    uint8_t output_length;
    uint8_t parameter_length;
    uint16_t ident;
    const frl_dp_chip_t *chip;
    const frl_dp_device_config_t *config;
    void *context;
    const uint8_t *outputs;
    uint8_t parameters[FRL_DP_MAX_PARAMETERS];
} frl_dp_device_t;

/* Starts the chip. FRL_ERR_ARGUMENT for a bad description or station, or what the chip said. */
frl_status_t frl_dp_device_init(frl_dp_device_t *device, const frl_dp_device_config_t *config,
                                const frl_dp_chip_t *chip);

/* A long Chk_Cfg is judged a module or two at a time, and each of those polls returns 0. */
uint32_t frl_dp_device_poll(frl_dp_device_t *device, uint32_t now_us);

frl_dp_state_t frl_dp_device_state(const frl_dp_device_t *device);

/* In bytes, as configured; 0 outside data exchange. */
size_t frl_dp_device_input_length(const frl_dp_device_t *device);
size_t frl_dp_device_output_length(const frl_dp_device_t *device);

/* The outputs in force, until the next poll: zeros in Clear. NULL outside data exchange, and until
 * the master has sent the first. */
const uint8_t *frl_dp_device_outputs(const frl_dp_device_t *device);

/* Copies all inputs, and the master gets them together. Bytes past the configured length are not
 * used; FRL_ERR_ARGUMENT if there are too few.
 *
 * Inputs exist only in data exchange, and are zeros each time that it begins. Outside it nothing is
 * kept, and the result is FRL_ERR_PORT: set the first inputs in on_state. */
frl_status_t frl_dp_device_set_inputs(frl_dp_device_t *device, const uint8_t *inputs,
                                      size_t length);

/* Copies diagnosis blocks, and announces them. `flags` are FRL_DP_DIAG_ bits; no blocks and no
 * flags end a fault. FRL_ERR_SPACE if they are longer than `max_blocks`. An explained refusal
 * replaces them, so set them again when data exchange begins. */
frl_status_t frl_dp_device_set_diagnosis(frl_dp_device_t *device, const uint8_t *blocks,
                                         size_t length, unsigned flags);

/* A refusal in words, for a log, cut to fit `capacity`:
 *
 *     slot 1: unknown module; expected 21, got 23
 */
#define FRL_DP_REFUSAL_TEXT_SIZE 200
void frl_dp_refusal_text(const frl_dp_refusal_t *refusal, char *text, size_t capacity);

#ifdef __cplusplus
}
#endif
#endif
