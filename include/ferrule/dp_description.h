/* What a DP device is made of. One const description is both what the device checks Set_Prm and
 * Chk_Cfg against (dp_device.h) and what its GSD file says (gsd.h). It holds no text, so that
 * firmware carries none.
 *
 * A fixed device with 4 bytes of input and a word of output:
 *
 *     static const frl_dp_family_t modules[] = {
 *         {.format = FRL_DP_INPUT, .size = 4},
 *         {.format = FRL_DP_OUTPUT | FRL_DP_WORDS, .size = 1},
 *     };
 *     static const frl_dp_description_t description = {FRL_DP_FAMILIES(modules)};
 */
#ifndef FRL_DP_DESCRIPTION_H
#define FRL_DP_DESCRIPTION_H

#include "port.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Parameters ---- */

typedef enum {
    FRL_DP_U8 = 0,
    FRL_DP_U16, /* high byte first, like all that follow */
    FRL_DP_U32, /* up to INT32_MAX */
    FRL_DP_I8,
    FRL_DP_I16,
    FRL_DP_I32,
    FRL_DP_BITS /* first_bit..last_bit of one byte */
} frl_dp_type_t;

/* Not for the engineer to edit: always `initial`. Of use with FRL_DP_TIMES_SIZE. */
#define FRL_DP_CONSTANT 0x01U
/* `initial` and `max` are multiplied by the module's size. In an FRL_DP_U8, 256 travels as 0. */
#define FRL_DP_TIMES_SIZE 0x02U
/* Repeats to the end of the layout, with `initial` counting up by one. */
#define FRL_DP_REPEATED 0x04U
/* `values` are only what the GSD file offers: the device takes all of min..max. */
#define FRL_DP_SUGGESTED 0x08U

/* One value in the parameter bytes. */
typedef struct {
    uint8_t offset;
    uint8_t type;  /* an frl_dp_type_t */
    uint8_t flags; /* FRL_DP_CONSTANT and so on */
    uint8_t label; /* its name and drop-down texts: an index into frl_gsd_t.labels */
    uint8_t first_bit;
    uint8_t last_bit;
    uint8_t value_count;
    /* Optional: the only values allowed, in place of min..max. Some tools overrun on a list of more
     * than 16, so for such a list the GSD file gives the range from its least to its greatest. */
    const uint8_t *values;
    int32_t initial;
    int32_t min;
    int32_t max;
} frl_dp_field_t;

/* The parameter bytes of the station or of a module. Bits that no field covers are constant. */
typedef struct {
    const frl_dp_field_t *fields;
    const uint8_t *constants; /* `length` bytes; NULL: zeros */
    uint8_t field_count;
    uint8_t length;
    uint8_t length_per_size; /* so many more bytes for each unit of the module's size */
} frl_dp_layout_t;

#define FRL_DP_FIELDS(array) .fields = (array), .field_count = sizeof(array) / sizeof((array)[0])
#define FRL_DP_VALUES(array) .values = (array), .value_count = sizeof(array)

/* ---- Modules ---- */

/* The format of a module's data. With neither direction it is an empty slot. */
#define FRL_DP_INPUT 0x10U /* from the device to the master */
#define FRL_DP_OUTPUT 0x20U
#define FRL_DP_WORDS 0x40U
#define FRL_DP_CONSISTENT 0x80U

/* One module, or a series of modules that differ only in size. Modules with the same identifier
 * are told apart by their slot and their parameters; the first family that fits is taken. The last
 * module fits only if it uses up the parameters. */
typedef struct {
    uint8_t format;    /* FRL_DP_INPUT and so on */
    uint8_t size;      /* of the first module: 1..64 bytes or words in each of its directions */
    uint8_t last_size; /* default `size` */
    uint8_t size_step; /* default 1 */

    /* Modular devices only. */
    uint8_t first_slot;  /* slots count from 1; default 1 */
    uint8_t last_slot;   /* default: the device's last */
    bool is_last;        /* only empty slots may follow it */
    uint8_t number_step; /* default 1; 2 lets two families alternate */
    uint16_t number;     /* of the first module, in the GSD file; default: the next one free */

    /* Optional, in place of format and size: the identifier bytes as they are, for vendor bytes or
     * for different lengths each way. */
    uint8_t identifier_length;
    const uint8_t *identifier;

    const frl_dp_layout_t *parameters; /* NULL: none */
} frl_dp_family_t;

#define FRL_DP_IDENTIFIER(array) .identifier = (array), .identifier_length = sizeof(array)

/* ---- The device ---- */

/* If a device has parameters at all, they start with three zeros, because protocol chips and DP-V1
 * give those bytes a meaning. A master may set 0x40 in the first, if the device has
 * FRL_DP_FAIL_SAFE. The station's bytes come next, then the modules' in slot order. */
#define FRL_DP_RESERVED_PARAMETERS 3

typedef struct {
    const frl_dp_family_t *families;
    uint8_t family_count;
    /* 0: a fixed device, which has the first module of each family, in that order. */
    uint8_t slots;
    uint8_t required_slots; /* the first so many must be there; default 1 */
    uint8_t features;       /* FRL_DP_SYNC and so on */
    /* Default: all that the slots can hold, up to FRL_DP_MAX_DATA. */
    uint8_t max_inputs;
    uint8_t max_outputs;
    uint8_t max_blocks; /* the longest diagnosis that the application sets, in bytes */
    /* Tells the master why a start-up was refused, by the diagnosis block `03 slot reason`. The
     * application's own device block then starts with two zeros after its header. */
    bool explains_refusals;
    const frl_dp_layout_t *parameters; /* the station's; NULL: none */
} frl_dp_description_t;

#define FRL_DP_FAMILIES(array) \
    .families = (array), .family_count = sizeof(array) / sizeof((array)[0])

/* What a chip must have room for. FRL_ERR_ARGUMENT if the description has no module for a required
 * slot, or a size that DP does not allow. frl_gsd_check() looks deeper, and says what is wrong. */
frl_status_t frl_dp_limits(const frl_dp_description_t *description, frl_dp_limits_t *limits);

/* ---- Why a start-up is refused ---- */

/* These numbers go over the bus and into GSD files. */
typedef enum {
    FRL_DP_ACCEPTED = 0,
    FRL_DP_UNKNOWN_MODULE = 1,
    FRL_DP_MISPLACED_MODULE = 2,
    FRL_DP_MISSING_MODULE = 3,
    FRL_DP_TOO_MANY_MODULES = 4,
    FRL_DP_TOO_MUCH_DATA = 5,
    FRL_DP_PARAMETER_LENGTH = 6, /* too few parameter bytes, or some left over */
    FRL_DP_WRONG_CONSTANT = 7,   /* in a module: its identifier disagrees with its parameters */
    FRL_DP_BAD_VALUE = 8,
    FRL_DP_RESERVED_NOT_ZERO = 9,
    FRL_DP_WRONG_IDENT = 10,
    FRL_DP_VENDOR_REASON = 32 /* the application's own: this and up to 255 */
} frl_dp_reason_t;

/* A few words, such as "module in the wrong slot". Never NULL. */
const char *frl_dp_reason_name(uint8_t reason);

#ifdef __cplusplus
}
#endif
#endif
