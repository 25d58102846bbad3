/* What a description means. The device's checks and the GSD writer both read it through here, so
 * they cannot disagree. */
#ifndef FRL_DP_DEVICE_INTERNAL_H
#define FRL_DP_DEVICE_INTERNAL_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"
#include "dp_mapping.h"

#include <ferrule/dp_device.h>

enum {
    DP_MAX_MODULE_SIZE = 64,
    DP_REFUSAL_BLOCK = 3
};

static inline unsigned dp_or(unsigned value, unsigned fallback)
{
    return value != 0 ? value : fallback;
}

/* ---- Families (dp_family.c) ---- */

static inline unsigned dp_slot_count(const frl_dp_description_t *description)
{
    return dp_or(description->slots, description->family_count);
}

static inline unsigned dp_required_slots(const frl_dp_description_t *description)
{
    return description->slots == 0 ? description->family_count
                                   : dp_or(description->required_slots, 1);
}

static inline unsigned dp_last_size(const frl_dp_description_t *description,
                                    const frl_dp_family_t *family)
{
    return description->slots == 0 ? family->size : dp_or(family->last_size, family->size);
}

typedef struct {
    const uint8_t *bytes;
    size_t length;
    uint8_t built[3];
} frl_dp_identifier_t_;

void frl_dp_identify_(const frl_dp_family_t *family, unsigned size,
                      frl_dp_identifier_t_ *identifier);

bool frl_dp_fits_slot_(const frl_dp_description_t *description, unsigned family, unsigned slot);

/* The first family that fits the slot; `family_count` if none does. */
unsigned frl_dp_default_family_(const frl_dp_description_t *description, unsigned slot);

/* The identifiers of the required slots. Returns their length, or 0 if they do not fit. */
size_t frl_dp_default_identifiers_(const frl_dp_description_t *description, uint8_t *identifiers,
                                   size_t capacity);

/* How many reserved bytes come before the station's parameters. */
size_t frl_dp_reserved_length_(const frl_dp_description_t *description, bool is_bare);

/* ---- Parameters (dp_layout.c) ---- */

static inline size_t dp_layout_length(const frl_dp_layout_t *layout, unsigned size)
{
    return layout == NULL ? 0 : layout->length + (size_t)layout->length_per_size * size;
}

static inline uint8_t dp_constant(const frl_dp_layout_t *layout, size_t offset)
{
    return layout->constants != NULL && offset < layout->length ? layout->constants[offset] : 0;
}

/* A field as it is in a module of one size. */
typedef struct {
    int32_t initial;
    int32_t min;
    int32_t max;
    size_t width; /* in bytes */
    size_t end;   /* the offset after it, or after its last repetition */
    uint8_t mask; /* of each of its bytes */
} frl_dp_shape_t_;

void frl_dp_shape_(const frl_dp_layout_t *layout, const frl_dp_field_t *field, unsigned size,
                   frl_dp_shape_t_ *shape);

/* Fills in the refusal, all but its slot and identifiers, unless the bytes are right. */
bool frl_dp_check_layout_(const frl_dp_layout_t *layout, unsigned size, const uint8_t *bytes,
                          frl_dp_refusal_t *refusal);

/* Returns false, for the check that has failed. */
bool frl_dp_refuse_(frl_dp_refusal_t *refusal, uint8_t reason, int32_t got, int32_t min,
                    int32_t max);

/* ---- Chk_Cfg (dp_modules.c) ---- */

/* Starts to check these identifiers against the device's parameters. */
void frl_dp_begin_check_(frl_dp_device_t *device, const uint8_t *identifiers, size_t length);

/* Goes on for a short while, with the identifiers that the refusal has. Returns true at the end:
 * then the refusal is filled in, or its reason is FRL_DP_ACCEPTED and `check.at` has the totals. */
bool frl_dp_continue_check_(frl_dp_device_t *device, frl_dp_refusal_t *refusal);

/* ---- The device (dp_device.c) ---- */

/* The second half of frl_dp_device_init(), for a caller that knows the setup of its description and
 * so need not link the code that works it out. The device is zeroed but for `config`, `context` and
 * `wants_parameters`. Of `config`, only the description and the callbacks count. */
frl_status_t frl_dp_device_start_(frl_dp_device_t *device, const frl_dp_chip_t *chip,
                                  const frl_dp_setup_t *setup);

/* Sets the diagnosis `03 slot reason` as a fault. FRL_DP_ACCEPTED ends the fault. */
void frl_dp_show_reason_(frl_dp_device_t *device, uint8_t slot, uint8_t reason);

/* The modules' parameters in slot order, until on_parameters is next called. */
static inline const uint8_t *dp_module_parameters(const frl_dp_device_t *device)
{
    return device->parameters + device->station_length;
}

/* ---- Words (dp_refusal.c) ---- */

void frl_dp_say_number_(frl_words_t *words, int32_t number);

#endif
