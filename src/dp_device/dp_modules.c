/* Finds out which modules a master has configured. Identifiers and parameters are two runs of bytes
 * without separators, so they are walked side by side.
 *
 * A walk over 39 slots takes a small processor milliseconds, and the master waits for less. So the
 * work is cut into steps, each of which tries one family on one module, and `device->check` keeps
 * the place between polls.
 *
 * A module in the wrong slot may look like one that belongs there and has wrong parameters. To tell
 * the engineer which it is, each family is tried on the faulty module, whatever its slots. The
 * module is misplaced if only such a family has its identifier, or if all after it is then right.
 */
#include "dp_device_internal.h"

/* frl_dp_check_t_.stage */
enum {
    CHECKING,    /* the first walk, against the description */
    TELLING,     /* all is right, and a second walk shows each module to the application */
    SUSPECTING,  /* a module fits no family of its slot: is it of another? */
    TRYING_REST, /* it may be: do the modules after it fit? */
    FINISHED
};

/* Work is counted in parameter bytes, each of which takes about 100 instructions to check. */
enum {
    FAMILIES_PER_WORK = 4, /* that are ruled out */
    WORK_PER_STEP = 4,
    WORK_PER_POLL = 16
};

/* What one poll works with. */
typedef struct {
    frl_dp_module_t module; /* the one at hand */
    uint8_t identifier_length;
    unsigned work;
    frl_dp_device_t *device;
    const frl_dp_description_t *description;
    frl_dp_refusal_t *refusal;
} walk_t;

/* For the reasons that are not about a number. */
static bool refuse(frl_dp_refusal_t *refusal, uint8_t reason)
{
    return frl_dp_refuse_(refusal, reason, 0, 0, 0);
}

/* Rules most families out cheaply: their direction, width or consistency is not the identifier's.
 */
static bool has_other_format(const frl_dp_family_t *family, unsigned identifier)
{
    return (identifier & (DP_ID_INPUT | DP_ID_OUTPUT)) && family->identifier == NULL &&
           (identifier ^ family->format) > DP_ID_LENGTH;
}

/* Only one size of a family can have these lengths. */
static unsigned size_meant(const frl_dp_description_t *description, const frl_dp_family_t *family,
                           const frl_dp_lengths_t_ *lengths)
{
    unsigned wanted = family->format & FRL_DP_INPUT ? lengths->inputs : lengths->outputs;
    unsigned size = family->size;

    wanted >>= family->format & FRL_DP_WORDS ? 1U : 0U;
    while (size < wanted) {
        size += dp_or(family->size_step, wanted - size);
    }
    return size <= dp_last_size(description, family) ? size : family->size;
}

/* Takes the module at hand to be of this family, whichever slots that belongs in. */
static bool match(walk_t *walk, unsigned index)
{
    const frl_dp_device_t *device = walk->device;
    const frl_dp_place_t_ *at = &device->check.at;
    const frl_dp_family_t *family = &walk->description->families[index];
    frl_dp_refusal_t *refusal = walk->refusal;
    frl_dp_module_t *module = &walk->module;
    const uint8_t *identifiers = refusal->identifiers + at->identifiers;
    const size_t identifiers_left = refusal->identifier_length - at->identifiers;
    frl_dp_lengths_t_ lengths = {0, 0};
    frl_dp_identifier_t_ identifier;

    (void)frl_dp_read_identifier_(identifiers, identifiers_left, &lengths);
    const unsigned size = size_meant(walk->description, family, &lengths);
    frl_dp_identify_(family, size, &identifier);
    refusal->offset = 0;
    if (identifier.length > identifiers_left ||
        !frl_dp_are_equal_(identifier.bytes, identifiers, identifier.length)) {
        return refuse(refusal, FRL_DP_UNKNOWN_MODULE);
    }
    walk->identifier_length = (uint8_t)identifier.length;
    module->family = (uint8_t)index;
    module->size = (uint8_t)size;
    module->is_last = at->identifiers + identifier.length >= device->check.used_length;
    module->parameters = device->parameters + at->parameters;
    const size_t length = dp_layout_length(family->parameters, size);
    const size_t parameters_left = (size_t)device->parameter_length - at->parameters;
    if (length > parameters_left || (length < parameters_left && module->is_last)) {
        return frl_dp_refuse_(refusal, FRL_DP_PARAMETER_LENGTH, (int32_t)parameters_left,
                              (int32_t)length, (int32_t)length);
    }
    module->parameter_length = (uint8_t)length;
    walk->work += (unsigned)length;
    if (family->is_last && !module->is_last) {
        return refuse(refusal, FRL_DP_MISPLACED_MODULE);
    }
    return frl_dp_check_layout_(family->parameters, size, module->parameters, refusal);
}

static bool check_length(unsigned length, unsigned limit, frl_dp_refusal_t *refusal)
{
    if (length > limit) {
        (void)frl_dp_refuse_(refusal, FRL_DP_TOO_MUCH_DATA, (int32_t)length, 0, (int32_t)limit);
    }
    return length <= limit;
}

/* Gives the matched module its place in the data, and moves on to the next slot. */
static bool pass_module(walk_t *walk)
{
    frl_dp_device_t *device = walk->device;
    frl_dp_place_t_ *at = &device->check.at;
    frl_dp_module_t *module = &walk->module;
    frl_dp_lengths_t_ totals = {at->inputs, at->outputs};

    (void)frl_dp_read_identifiers_(walk->refusal->identifiers + at->identifiers,
                                   walk->identifier_length, &totals);
    if (!check_length(totals.inputs, device->max_inputs, walk->refusal) ||
        !check_length(totals.outputs, device->max_outputs, walk->refusal)) {
        return false;
    }
    module->slot = at->slot;
    module->input_offset = at->inputs;
    module->output_offset = at->outputs;
    module->input_length = (uint8_t)(totals.inputs - at->inputs);
    module->output_length = (uint8_t)(totals.outputs - at->outputs);
    if (device->check.stage == TELLING) {
        const uint8_t reason = device->config->on_module(device->context, module);
        if (reason != FRL_DP_ACCEPTED) {
            return refuse(walk->refusal, reason);
        }
    }
    at->slot++;
    at->identifiers = (uint8_t)(at->identifiers + walk->identifier_length);
    at->parameters = (uint8_t)(at->parameters + module->parameter_length);
    at->inputs = (uint8_t)totals.inputs;
    at->outputs = (uint8_t)totals.outputs;
    device->check.next_family = 0;
    return true;
}

static void begin_walk(frl_dp_device_t *device, uint8_t stage)
{
    frl_dp_check_t_ *check = &device->check;

    frl_zero_(&check->at, sizeof check->at);
    check->next_family = 0;
    check->at.slot = 1;
    check->at.parameters = device->station_length;
    check->stage = stage;
}

/* The walk has come to the end of the modules, or to a fault that leaves no doubt. */
static void end_walk(walk_t *walk)
{
    frl_dp_check_t_ *check = &walk->device->check;
    const bool is_right = walk->refusal->reason == FRL_DP_ACCEPTED;

    if (check->stage == TRYING_REST) {
        check->at.slot = check->fault_at.slot;
        walk->refusal->reason = FRL_DP_MISPLACED_MODULE;
        check->stage = is_right ? FINISHED : SUSPECTING;
    } else if (check->stage == CHECKING && is_right && walk->device->config->on_module != NULL) {
        begin_walk(walk->device, TELLING);
    } else {
        check->stage = FINISHED;
    }
}

/* If no family fits, the one that came closest gives the reason: reasons rise as the checks go on.
 */
static void try_next_family(walk_t *walk)
{
    const frl_dp_description_t *description = walk->description;
    frl_dp_check_t_ *check = &walk->device->check;
    const unsigned identifier = walk->refusal->identifiers[check->at.identifiers];
    const bool is_trial = check->stage == TRYING_REST;
    unsigned index = check->next_family;

    if (index == 0 && !is_trial) {
        check->closest_reason = FRL_DP_UNKNOWN_MODULE;
        frl_copy_(&check->fault_at, &check->at, sizeof check->at);
    }
    while (index < description->family_count &&
           (has_other_format(&description->families[index], identifier) ||
            !frl_dp_fits_slot_(description, index, check->at.slot))) {
        index++;
    }
    walk->work += (index - check->next_family) / FAMILIES_PER_WORK;
    check->next_family = (uint8_t)(index + 1U);
    if (index == description->family_count) {
        check->stage = SUSPECTING;
    } else if (match(walk, index)) {
        if (!pass_module(walk)) {
            end_walk(walk);
        }
    } else if (!is_trial && walk->refusal->reason > check->closest_reason) {
        check->closest_reason = walk->refusal->reason;
        check->closest_family = (uint8_t)index;
    }
}

static void try_next_suspect(walk_t *walk)
{
    frl_dp_check_t_ *check = &walk->device->check;

    frl_copy_(&check->at, &check->fault_at, sizeof check->at);
    if (check->next_suspect == walk->description->family_count) {
        (void)match(walk, check->closest_family); /* for the details of its fault */
        check->stage = FINISHED;
        return;
    }
    const unsigned reason =
        match(walk, check->next_suspect++) ? FRL_DP_MISPLACED_MODULE : walk->refusal->reason;
    if (reason != FRL_DP_UNKNOWN_MODULE && check->closest_reason == FRL_DP_UNKNOWN_MODULE) {
        (void)refuse(walk->refusal, FRL_DP_MISPLACED_MODULE);
        check->stage = FINISHED;
    } else if (reason == FRL_DP_MISPLACED_MODULE && pass_module(walk)) {
        check->stage = TRYING_REST;
    }
}

static void step(walk_t *walk)
{
    const frl_dp_check_t_ *check = &walk->device->check;
    const frl_dp_place_t_ *at = &check->at;

    if (check->stage == SUSPECTING) {
        try_next_suspect(walk);
    } else if (at->identifiers == walk->refusal->identifier_length) {
        const bool is_complete = at->slot > dp_required_slots(walk->description);
        (void)refuse(walk->refusal, is_complete ? FRL_DP_ACCEPTED : FRL_DP_MISSING_MODULE);
        end_walk(walk);
    } else if (at->slot > dp_slot_count(walk->description)) {
        (void)refuse(walk->refusal, FRL_DP_TOO_MANY_MODULES);
        end_walk(walk);
    } else {
        try_next_family(walk);
    }
}

void frl_dp_begin_check_(frl_dp_device_t *device, const uint8_t *identifiers, size_t length)
{
    while (length > 0 && identifiers[length - 1] == 0) {
        length--;
    }
    frl_zero_(&device->check, sizeof device->check);
    device->check.used_length = (uint8_t)length;
    begin_walk(device, CHECKING);
}

bool frl_dp_continue_check_(frl_dp_device_t *device, frl_dp_refusal_t *refusal)
{
    walk_t walk;

    frl_zero_(&walk, sizeof walk);
    walk.device = device;
    walk.description = device->config->description;
    walk.refusal = refusal;
    for (; walk.work < WORK_PER_POLL && device->check.stage != FINISHED;
         walk.work += WORK_PER_STEP) {
        step(&walk);
    }
    refusal->slot = device->check.at.slot;
    return device->check.stage == FINISHED;
}
