/* Refusals in words. */
#include "dp_device_internal.h"

enum {
    MAX_BYTES_SHOWN = 16
};

const char *frl_dp_reason_name(uint8_t reason)
{
    static const char *const names[] = {
        [FRL_DP_ACCEPTED] = "accepted",
        [FRL_DP_UNKNOWN_MODULE] = "unknown module",
        [FRL_DP_MISPLACED_MODULE] = "module in the wrong slot",
        [FRL_DP_MISSING_MODULE] = "module missing",
        [FRL_DP_TOO_MANY_MODULES] = "too many modules",
        [FRL_DP_TOO_MUCH_DATA] = "too much data",
        [FRL_DP_PARAMETER_LENGTH] = "wrong number of parameter bytes",
        [FRL_DP_WRONG_CONSTANT] = "parameters disagree with module",
        [FRL_DP_BAD_VALUE] = "parameter value not allowed",
        [FRL_DP_RESERVED_NOT_ZERO] = "reserved parameter is not zero",
        [FRL_DP_WRONG_IDENT] = "wrong ident number",
    };
    return reason < sizeof names / sizeof names[0] ? names[reason] : "refused by the application";
}

void frl_dp_say_number_(frl_words_t *words, int32_t number)
{
    const uint32_t bits = (uint32_t)number;
    frl_say_(words, "%s%lu", number < 0 ? "-" : "", (unsigned long)(number < 0 ? 0U - bits : bits));
}

static void say_numbers(frl_words_t *words, const frl_dp_refusal_t *refusal)
{
    /* A value that is missing from a list has no range. */
    if (refusal->reason != FRL_DP_BAD_VALUE || refusal->min != 0 || refusal->max != 0) {
        frl_say_(words, "expected ");
        frl_dp_say_number_(words, refusal->min);
        if (refusal->max != refusal->min) {
            frl_say_(words, " to ");
            frl_dp_say_number_(words, refusal->max);
        }
        frl_say_(words, ", ");
    }
    frl_say_(words, "got ");
    frl_dp_say_number_(words, refusal->got);
}

static void say_bytes(frl_words_t *words, const char *verb, const uint8_t *bytes, size_t count)
{
    frl_say_(words, "%s%s", verb, count == 0 ? " nothing" : "");
    for (size_t i = 0; i < count && i < MAX_BYTES_SHOWN; i++) {
        frl_say_(words, " %02X", (unsigned)bytes[i]);
    }
    frl_say_(words, "%s", count > MAX_BYTES_SHOWN ? " ..." : "");
}

void frl_dp_refusal_text(const frl_dp_refusal_t *refusal, char *text, size_t capacity)
{
    frl_words_t words = frl_words_(text, capacity);
    const unsigned reason = refusal->reason;

    if (refusal->slot == 0) {
        frl_say_(&words, "station: ");
    } else {
        frl_say_(&words, "slot %u: ", (unsigned)refusal->slot);
    }
    frl_say_(&words, "%s", frl_dp_reason_name(refusal->reason));

    const bool has_numbers = refusal->got != 0 || refusal->min != 0 || refusal->max != 0;
    if (reason == FRL_DP_WRONG_IDENT) {
        frl_say_(&words, "; expected 0x%04X, got 0x%04X", (unsigned)refusal->min,
                 (unsigned)refusal->got);
    } else if (has_numbers) {
        frl_say_(&words, "; ");
        if (reason >= FRL_DP_WRONG_CONSTANT) {
            frl_say_(&words, "at byte %u ", (unsigned)refusal->offset);
        }
        say_numbers(&words, refusal);
    } else if (reason <= FRL_DP_TOO_MANY_MODULES && refusal->identifiers != NULL) {
        frl_say_(&words, "; ");
        if (refusal->expected_length > 0) {
            say_bytes(&words, "expected", refusal->expected, refusal->expected_length);
            frl_say_(&words, ", ");
        }
        say_bytes(&words, "got", refusal->identifiers, refusal->identifier_length);
    }
}
