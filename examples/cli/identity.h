/* What a device says about itself: by function 43/14, or failing that by function 17. */
#ifndef IDENTITY_H
#define IDENTITY_H

#include "outcome.h"

/* The standard's seven objects, then the reply to function 17. */
#define IDENTITY_FIELDS 8
#define IDENTITY_NAME_SIZE 8
#define IDENTITY_TEXT_SIZE (4 * FRL_MAX_PDU + 1)

/* Printable text, with other bytes as \xNN; empty where the device gave none. */
typedef struct {
    char fields[IDENTITY_FIELDS][IDENTITY_TEXT_SIZE];
} identity_t;

void identity_ask(identity_t *identity, const session_t *session, uint8_t unit);

/* Asks for the regular objects, or failing that the basic. Returns how many `sink` got. */
size_t identity_ask_objects(outcome_t *outcome, const session_t *session,
                            const frl_object_sink_t *sink);

/* "vendor", or "0x80" for an object that the standard does not name. */
const char *identity_object_name(char out[IDENTITY_NAME_SIZE], uint8_t id);

/* At most FRL_MAX_PDU bytes as printable text. Returns `out`. */
const char *identity_object_text(char out[IDENTITY_TEXT_SIZE], const uint8_t *bytes, size_t length);

/* The fields with commas between, or as members of a JSON object. */
void identity_print(const identity_t *identity, bool as_json);

#endif
