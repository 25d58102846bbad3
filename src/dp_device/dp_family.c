/* Families of modules: their identifiers, their slots, and what they add up to. */
#include "dp_device_internal.h"

void frl_dp_identify_(const frl_dp_family_t *family, unsigned size,
                      frl_dp_identifier_t_ *identifier)
{
    const unsigned format = family->format;
    const unsigned directions = format & (FRL_DP_INPUT | FRL_DP_OUTPUT);
    uint8_t *built = identifier->built;

    identifier->bytes = built;
    identifier->length = 1;
    if (family->identifier != NULL) {
        identifier->bytes = family->identifier;
        identifier->length = family->identifier_length;
    } else if (directions == 0) {
        built[0] = 0;
    } else if (size <= DP_ID_LENGTH + 1U) {
        built[0] = (uint8_t)(format | (size - 1U));
    } else {
        /* The special header has the two directions two bits higher. */
        built[0] = (uint8_t)(directions << 2U);
        built[1] = built[2] = (uint8_t)((format ^ directions) | (size - 1U));
        identifier->length = directions == (FRL_DP_INPUT | FRL_DP_OUTPUT) ? 3 : 2;
    }
}

bool frl_dp_fits_slot_(const frl_dp_description_t *description, unsigned family, unsigned slot)
{
    const frl_dp_family_t *entry = &description->families[family];

    if (description->slots == 0) {
        return slot == family + 1;
    }
    return slot >= entry->first_slot && slot <= dp_or(entry->last_slot, description->slots);
}

unsigned frl_dp_default_family_(const frl_dp_description_t *description, unsigned slot)
{
    unsigned family = description->slots == 0 ? slot - 1 : 0;
    while (family < description->family_count && !frl_dp_fits_slot_(description, family, slot)) {
        family++;
    }
    return family;
}

size_t frl_dp_default_identifiers_(const frl_dp_description_t *description, uint8_t *identifiers,
                                   size_t capacity)
{
    size_t length = 0;

    for (unsigned slot = 1; slot <= dp_required_slots(description); slot++) {
        const frl_dp_family_t *family =
            &description->families[frl_dp_default_family_(description, slot)];
        frl_dp_identifier_t_ identifier;
        frl_dp_identify_(family, family->size, &identifier);
        if (identifier.length > capacity - length) {
            return 0;
        }
        frl_copy_(identifiers + length, identifier.bytes, identifier.length);
        length += identifier.length;
    }
    return length;
}

size_t frl_dp_reserved_length_(const frl_dp_description_t *description, bool is_bare)
{
    bool has_parameters = description->parameters != NULL;

    for (unsigned i = 0; i < description->family_count; i++) {
        has_parameters |= description->families[i].parameters != NULL;
    }
    return has_parameters && !is_bare ? FRL_DP_RESERVED_PARAMETERS : 0;
}

enum {
    INPUTS,
    OUTPUTS,
    IDENTIFIERS
};

/* The bytes of one kind in the family's largest module; more than DP allows if it is malformed. */
static unsigned measure(const frl_dp_description_t *description, const frl_dp_family_t *family,
                        unsigned kind)
{
    const unsigned size = dp_last_size(description, family);
    const bool is_built = family->identifier == NULL && family->format != 0;
    frl_dp_identifier_t_ identifier;
    frl_dp_lengths_t_ lengths = {0, 0};

    frl_dp_identify_(family, size, &identifier);
    if ((is_built && (family->size == 0 || size > DP_MAX_MODULE_SIZE)) || size < family->size ||
        identifier.length == 0 ||
        !frl_dp_read_identifiers_(identifier.bytes, identifier.length, &lengths)) {
        return UINT8_MAX;
    }
    if (kind == IDENTIFIERS) {
        return (unsigned)identifier.length;
    }
    return kind == INPUTS ? lengths.inputs : lengths.outputs;
}

/* Lowers `*limit` to what the slots can hold of one kind. */
static bool find_limit(const frl_dp_description_t *description, unsigned kind, uint8_t *limit)
{
    const unsigned cap = dp_or(*limit, FRL_DP_MAX_DATA);
    unsigned total = 0;

    for (unsigned slot = 1; slot <= dp_slot_count(description); slot++) {
        unsigned most = 0;
        for (unsigned i = 0; i < description->family_count; i++) {
            if (frl_dp_fits_slot_(description, i, slot)) {
                const unsigned own = measure(description, &description->families[i], kind);
                most = own > most ? own : most;
            }
        }
        const bool is_missing =
            most == 0 && kind == IDENTIFIERS && slot <= dp_required_slots(description);
        if (most > FRL_DP_MAX_DATA || is_missing) {
            return false;
        }
        total += most;
    }
    *limit = (uint8_t)(total < cap ? total : cap);
    return cap <= FRL_DP_MAX_DATA && (total <= cap || description->slots > 0);
}

frl_status_t frl_dp_limits(const frl_dp_description_t *description, frl_dp_limits_t *limits)
{
    if (description == NULL || description->families == NULL || description->family_count == 0 ||
        description->slots > FRL_DP_MAX_DATA || description->max_blocks > FRL_DP_MAX_BLOCKS ||
        dp_required_slots(description) > dp_slot_count(description)) {
        return FRL_ERR_ARGUMENT;
    }
    limits->inputs = description->max_inputs;
    limits->outputs = description->max_outputs;
    limits->identifiers = 0;
    limits->blocks = description->explains_refusals && description->max_blocks < DP_REFUSAL_BLOCK
                         ? DP_REFUSAL_BLOCK
                         : description->max_blocks;
    const bool is_sound = find_limit(description, INPUTS, &limits->inputs) &&
                          find_limit(description, OUTPUTS, &limits->outputs) &&
                          find_limit(description, IDENTIFIERS, &limits->identifiers);
    return is_sound ? FRL_OK : FRL_ERR_ARGUMENT;
}
