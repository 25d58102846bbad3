/* Finds out which modules a master has configured. Identifiers and parameters are two runs of bytes
 * without separators, so they are walked side by side. */
#include "../core/core_internal.h"
#include "dp_device_internal.h"

typedef struct {
    /* The module at hand. */
    frl_dp_module_t module;
    frl_dp_identifier_t_ identifier;
    frl_dp_lengths_t_ lengths;

    const frl_dp_device_t *device;
    const frl_dp_description_t *description;
    const uint8_t *identifiers;
    size_t identifiers_left;
    size_t empty_tail; /* zeros at the end of the identifiers */
    size_t parameters_left;
    frl_dp_lengths_t_ totals;
} walk_t;

/* For the reasons that are not about a number. */
static bool refuse(frl_dp_refusal_t *refusal, uint8_t reason)
{
    return frl_dp_refuse_(refusal, reason, 0, 0, 0);
}

/* Rules most families out at a glance, as the master is waiting. */
static bool has_other_format(const frl_dp_family_t *family, unsigned identifier)
{
    return (identifier & (DP_ID_INPUT | DP_ID_OUTPUT)) && family->identifier == NULL &&
           (identifier ^ family->format) > DP_ID_LENGTH;
}

/* Only one size can fit, which the first identifier tells. */
static unsigned size_meant(const walk_t *walk, const frl_dp_family_t *family)
{
    const frl_dp_description_t *description = walk->description;
    frl_dp_lengths_t_ lengths = walk->lengths;
    unsigned wanted = family->format & FRL_DP_INPUT ? lengths.inputs : lengths.outputs;
    unsigned size = family->size;

    wanted >>= family->format & FRL_DP_WORDS ? 1U : 0U;
    if (family->size_step <= 1 && wanted > size) {
        size = wanted;
    }
    while (size < wanted) {
        size += family->size_step;
    }
    return size <= dp_last_size(description, family) ? size : family->size;
}

/* Takes the module at hand to be of this family, wherever that belongs. */
static bool match(walk_t *walk, unsigned index, frl_dp_refusal_t *refusal)
{
    const frl_dp_family_t *family = &walk->description->families[index];
    const frl_dp_identifier_t_ *identifier = &walk->identifier;
    frl_dp_module_t *module = &walk->module;
    const unsigned size = size_meant(walk, family);

    frl_dp_identify_(family, size, &walk->identifier);
    refusal->offset = 0;
    if (identifier->length > walk->identifiers_left ||
        !frl_dp_are_equal_(identifier->bytes, walk->identifiers, identifier->length)) {
        return refuse(refusal, FRL_DP_UNKNOWN_MODULE);
    }
    const size_t length = dp_layout_length(family->parameters, size);
    module->family = (uint8_t)index;
    module->size = (uint8_t)size;
    module->is_last = walk->identifiers_left - identifier->length <= walk->empty_tail;
    module->parameter_length = (uint8_t)length;
    if (module->is_last ? length != walk->parameters_left : length > walk->parameters_left) {
        return frl_dp_refuse_(refusal, FRL_DP_PARAMETER_LENGTH, (int32_t)walk->parameters_left,
                              (int32_t)length, (int32_t)length);
    }
    if (family->is_last && !module->is_last) {
        return refuse(refusal, FRL_DP_MISPLACED_MODULE);
    }
    return frl_dp_check_layout_(family->parameters, size, module->parameters, refusal);
}

/* If no family fits, the one that came closest gives the reason: reasons rise as the checks go on.
 */
static bool match_any(walk_t *walk, frl_dp_refusal_t *refusal)
{
    const frl_dp_description_t *description = walk->description;
    unsigned closest = 0;
    uint8_t best_reason = FRL_DP_UNKNOWN_MODULE;

    walk->lengths = (frl_dp_lengths_t_){0, 0};
    (void)frl_dp_read_identifier_(walk->identifiers, walk->identifiers_left, &walk->lengths);
    for (unsigned i = 0; i < description->family_count; i++) {
        if (has_other_format(&description->families[i], walk->identifiers[0]) ||
            !frl_dp_fits_slot_(description, i, walk->module.slot)) {
            continue;
        }
        if (match(walk, i, refusal)) {
            return true;
        }
        if (refusal->reason > best_reason) {
            best_reason = refusal->reason;
            closest = i;
        }
    }
    return best_reason == FRL_DP_UNKNOWN_MODULE ? refuse(refusal, best_reason)
                                                : match(walk, closest, refusal);
}

static bool check_length(unsigned length, unsigned limit, frl_dp_refusal_t *refusal)
{
    return length <= limit ||
           frl_dp_refuse_(refusal, FRL_DP_TOO_MUCH_DATA, (int32_t)length, 0, (int32_t)limit);
}

/* Gives the matched module its place in the data. */
static bool place(walk_t *walk, frl_dp_refusal_t *refusal)
{
    frl_dp_module_t *module = &walk->module;

    module->input_offset = (uint8_t)walk->totals.inputs;
    module->output_offset = (uint8_t)walk->totals.outputs;
    (void)frl_dp_read_identifiers_(walk->identifiers, walk->identifier.length, &walk->totals);
    module->input_length = (uint8_t)(walk->totals.inputs - module->input_offset);
    module->output_length = (uint8_t)(walk->totals.outputs - module->output_offset);
    return check_length(walk->totals.inputs, walk->device->max_inputs, refusal) &&
           check_length(walk->totals.outputs, walk->device->max_outputs, refusal);
}

static void advance(walk_t *walk)
{
    walk->identifiers += walk->identifier.length;
    walk->identifiers_left -= walk->identifier.length;
    walk->module.parameters += walk->module.parameter_length;
    walk->parameters_left -= walk->module.parameter_length;
    walk->module.slot++;
}

/* Stops at the module that is wrong. */
static bool walk_to_end(walk_t *walk, bool tells_application, frl_dp_refusal_t *refusal)
{
    const frl_dp_device_config_t *config = walk->device->config;

    for (; walk->identifiers_left > 0; advance(walk)) {
        if (walk->module.slot > dp_slot_count(walk->description)) {
            return refuse(refusal, FRL_DP_TOO_MANY_MODULES);
        }
        if (!match_any(walk, refusal) || !place(walk, refusal)) {
            return false;
        }
        const uint8_t reason =
            tells_application ? config->on_module(walk->device->context, &walk->module) : 0;
        if (reason != FRL_DP_ACCEPTED) {
            return refuse(refusal, reason);
        }
    }
    return walk->module.slot > dp_required_slots(walk->description) ||
           refuse(refusal, FRL_DP_MISSING_MODULE);
}

/* A module in the wrong slot may look like one that belongs there but has wrong parameters. It is
 * taken for misplaced if nothing else has its identifier, or if all after it then comes out right.
 */
static bool is_misplaced(const walk_t *stopped, uint8_t reason)
{
    const frl_dp_description_t *description = stopped->description;

    for (unsigned i = 0; i < description->family_count; i++) {
        walk_t walk;
        frl_dp_refusal_t trial;
        frl_copy_(&walk, stopped, sizeof walk);
        const bool fits = match(&walk, i, &trial) || trial.reason == FRL_DP_MISPLACED_MODULE;
        if (reason == FRL_DP_UNKNOWN_MODULE && (fits || trial.reason != FRL_DP_UNKNOWN_MODULE)) {
            return true;
        }
        if (fits) {
            advance(&walk);
            if (walk_to_end(&walk, false, &trial)) {
                return true;
            }
        }
    }
    return false;
}

static void begin_walk(walk_t *walk, const frl_dp_device_t *device, size_t parameter_length,
                       const frl_dp_refusal_t *refusal)
{
    frl_zero_(walk, sizeof *walk);
    walk->module.slot = 1;
    walk->module.parameters = dp_module_parameters(device);
    walk->device = device;
    walk->description = device->config->description;
    walk->identifiers = refusal->identifiers;
    walk->identifiers_left = refusal->identifier_length;
    walk->parameters_left = parameter_length;
    for (size_t i = 0; i < walk->identifiers_left; i++) {
        walk->empty_tail = walk->identifiers[i] == 0 ? walk->empty_tail + 1 : 0;
    }
}

bool frl_dp_check_modules_(const frl_dp_device_t *device, size_t parameter_length,
                           frl_dp_refusal_t *refusal, frl_dp_lengths_t_ *lengths)
{
    const unsigned passes = device->config->on_module != NULL ? 2 : 1;

    for (unsigned pass = 0; pass < passes; pass++) {
        walk_t walk;
        begin_walk(&walk, device, parameter_length, refusal);
        if (!walk_to_end(&walk, pass > 0, refusal)) {
            const uint8_t reason = refusal->reason;
            const bool is_unmatched =
                reason == FRL_DP_UNKNOWN_MODULE || reason >= FRL_DP_PARAMETER_LENGTH;
            if (pass == 0 && is_unmatched && is_misplaced(&walk, reason)) {
                (void)refuse(refusal, FRL_DP_MISPLACED_MODULE);
            }
            refusal->slot = walk.module.slot;
            return false;
        }
        *lengths = walk.totals;
    }
    return true;
}
