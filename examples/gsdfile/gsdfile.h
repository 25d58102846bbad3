/* Reads the GSD file of any vendor's DP slave, and works out what a master must send to start it
 * (docs/dp-master.md). For programs on a PC: it uses the heap and stdio.
 *
 * A function that returns false has put the cause into `error`: one line, safe to print. All names
 * and texts are UTF-8 without control characters, and all lists are in the order of the file. */
#ifndef GSDFILE_H
#define GSDFILE_H

#include "mapfile.h"

#include <ferrule/port.h>

#define GSDFILE_MAX_BYTES (8UL * 1024UL * 1024UL)
#define GSDFILE_MAX_TEXT 255 /* bytes of a name or text; the rest is cut off */
#define GSDFILE_MAX_SLOTS FRL_DP_MAX_DATA

/* ---- The file ---- */

typedef struct gsd_range {
    struct gsd_range *next;
    int64_t first;
    int64_t last;
} gsd_range_t;

/* The name of one value. */
typedef struct gsd_text {
    struct gsd_text *next;
    int64_t value;
    const char *text;
} gsd_text_t;

/* ExtUserPrmData. Bit 0 is the lowest of its `size` bytes, which travel high byte first. */
typedef struct {
    const char *name;
    uint8_t size;
    uint8_t first_bit;
    uint8_t bit_count;
    bool is_signed;
    int64_t initial;
    gsd_range_t *allowed;
    const gsd_text_t *texts;
} gsd_parameter_t;

/* Ext_User_Prm_Data_Ref: where a parameter lies in a block. */
typedef struct gsd_field {
    struct gsd_field *next;
    const gsd_parameter_t *parameter;
    uint8_t offset;
} gsd_field_t;

/* The user parameters of the station itself, or of one module. */
typedef struct {
    gsd_field_t *fields;
    uint8_t length;
    uint8_t constants[FRL_DP_MAX_PARAMETERS];
} gsd_block_t;

typedef struct gsd_module {
    struct gsd_module *next;
    const char *name;
    uint32_t number; /* its reference number, or else its place in the file, from 1 */
    const uint8_t *identifiers;
    uint8_t identifier_length;
    bool is_preset;
    bool needs_more_than_v0; /* it has PROFIsafe parameters, or some for Set_Ext_Prm */
    gsd_text_t *channel_errors;
    gsd_block_t block;
} gsd_module_t;

typedef struct gsd_slot_rule {
    struct gsd_slot_rule *next;
    uint32_t number;
    const char *name;
    uint32_t usual_module;
    gsd_range_t *modules;
} gsd_slot_rule_t;

/* Some bits of a device's diagnosis block, with the names of their values. */
typedef struct gsd_area {
    struct gsd_area *next;
    int type; /* the DP-V1 status or alarm that it belongs to, or GSD_ANY_TYPE */
    uint16_t first_bit;
    uint16_t last_bit;
    gsd_text_t *texts;
} gsd_area_t;

#define GSD_ANY_TYPE (-1)

/* A named value in the cyclic data, from the `;point` lines of a file that Ferrule has written. */
typedef struct gsd_point {
    struct gsd_point *next;
    const char *name;
    bool is_output;
    mapfile_format_t format;
    uint8_t offset;
    uint8_t size;
    uint8_t valid_offset; /* in the inputs */
    uint8_t valid_bit;
    unsigned long line;
} gsd_point_t;

typedef struct {
    const char *vendor;
    const char *model;
    uint16_t ident;
    uint16_t rates; /* FRL_DP_9600 and so on */
    bool is_modular;
    bool has_fixed_presets;
    bool is_v1;
    bool has_fail_safe;
    bool needs_fail_safe;
    uint32_t first_slot;
    uint32_t min_interval_us;
    uint32_t max_modules;
    uint32_t max_inputs;
    uint32_t max_outputs;
    uint32_t max_data;
    gsd_block_t block;
    gsd_module_t *modules; /* at least one */
    gsd_slot_rule_t *slot_rules;
    gsd_area_t *areas;
    gsd_text_t *channel_errors;
    gsd_point_t *points;

    /* private */
    struct mapfile_chunk *chunks;
} gsdfile_t;

/* `encoding` may be NULL: UTF-8 or UTF-16 if the bytes are that, and otherwise Windows-1252. Errors
 * start with "PATH: line N: ", or from memory with "line N: ". */
bool gsdfile_load(gsdfile_t *file, const char *path, const char *encoding, mapfile_error_t *error);
bool gsdfile_parse(gsdfile_t *file, const void *bytes, size_t count, const char *encoding,
                   mapfile_error_t *error);
void gsdfile_free(gsdfile_t *file);

/* NULL if the value has no name. */
const char *gsd_text_of(const gsd_text_t *texts, int64_t value);

bool gsd_is_in(const gsd_range_t *ranges, int64_t value);

/* ---- A station: the file's device with its modules chosen and its parameters set ---- */

typedef struct {
    uint8_t offset;
    uint8_t length;
} gsd_span_t;

typedef struct {
    const gsd_module_t *module;
    uint32_t number;
    gsd_span_t inputs;
    gsd_span_t outputs;
    bool has_words;
    uint8_t parameter_offset;
    uint8_t identifier_count;
} gsd_slot_t;

typedef struct {
    const gsdfile_t *file;
    gsd_slot_t slots[GSDFILE_MAX_SLOTS];
    size_t slot_count;
    uint8_t parameters[FRL_DP_MAX_PARAMETERS]; /* the user bytes of Set_Prm */
    size_t parameter_length;
    uint8_t identifiers[FRL_DP_MAX_DATA]; /* Chk_Cfg */
    size_t identifier_length;
    size_t input_length;
    size_t output_length;
    const gsd_point_t *points; /* the file's, if the station has the layout that they describe */

    /* private */
    const gsd_slot_rule_t *next_rule;
} gsd_station_t;

/* Call gsd_station_start(), gsd_station_add() for each module that the user names, if any, and
 * gsd_station_finish(), which adds what the file prescribes. The file must stay in place. */
bool gsd_station_start(gsd_station_t *station, const gsdfile_t *file, mapfile_error_t *error);
bool gsd_station_add(gsd_station_t *station, const char *name_or_number, mapfile_error_t *error);
bool gsd_station_finish(gsd_station_t *station, mapfile_error_t *error);

/* Takes "[SLOT:]NAME[#N]=VALUE". Without a SLOT it looks in `first`, and then among the station's
 * own parameters; if `first` is NULL, among those and then in all slots. VALUE is the name of a
 * value, or else a number. */
bool gsd_station_set(gsd_station_t *station, const gsd_slot_t *first, const char *assignment,
                     mapfile_error_t *error);

/* `block` points to the bytes of the field's block. */
int64_t gsd_field_get(const gsd_field_t *field, const uint8_t *block);
void gsd_field_put(const gsd_field_t *field, uint8_t *block, int64_t value);

/* Such as `"Off", "On"` or `1-247`; cut short with "...". Returns `out`. */
#define GSD_CHOICES_SIZE 400
const char *gsd_choices(char out[GSD_CHOICES_SIZE], const gsd_parameter_t *parameter);

/* If `text` starts with `name`, in any case and with any blanks, returns what follows. */
const char *gsd_after_name(const char *text, const char *name);

/* A decimal or 0x number with an optional minus, below 2^32. Moves `*text` past it. */
bool gsd_take_number(const char **text, int64_t *number);

/* ---- The station's cyclic data as values: its points, or else each slot's inputs and outputs ----
 */

#define GSD_NAME_SIZE (GSDFILE_MAX_TEXT + 8)
#define GSD_VALUE_SIZE MAPFILE_VALUE_SIZE

typedef struct {
    char name[GSD_NAME_SIZE];
    bool is_output;
    gsd_span_t span;
    const gsd_point_t *point; /* one of these two is NULL */
    const gsd_slot_t *slot;
} gsd_value_t;

/* Fills `values`, unless that is NULL, and returns how many there are. */
size_t gsd_list_values(const gsd_station_t *station, gsd_value_t *values);

/* `data` is all the inputs, or all the outputs. A slot's value is a list of its words, or else of
 * its bytes. Returns `out`. */
const char *gsd_value_text(char out[GSD_VALUE_SIZE], const gsd_value_t *value, const uint8_t *data,
                           bool as_json);

/* Whether an input is valid, or an output was written. True for a slot, which does not say. */
bool gsd_is_good(const gsd_value_t *value, const uint8_t *inputs);

/* Takes "POINT=VALUE", "SLOT=N,N,..." or "SLOT.INDEX=N". If it fails, `outputs` is unchanged. */
bool gsd_set_output(const gsd_station_t *station, uint8_t *outputs, const char *assignment,
                    mapfile_error_t *error);

/* ---- Diagnosis ---- */

/* Calls `each` with a line of words for everything that a Slave_Diag reply tells of. */
typedef void (*gsd_say_fn)(void *context, const char *words);
void gsd_explain_diagnosis(const gsd_station_t *station, const uint8_t *bytes, size_t count,
                           gsd_say_fn each, void *context);

#endif
