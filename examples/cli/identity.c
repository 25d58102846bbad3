#include "identity.h"

#include "output.h"

#include <ctype.h>
#include <string.h>

#define SERVER_ID_FIELD (IDENTITY_FIELDS - 1)

static const char *const keys[IDENTITY_FIELDS] = {
    "vendor",       "product_code", "revision",    "url",
    "product_name", "model",        "application", "server_id",
};

const char *identity_object_name(char out[IDENTITY_NAME_SIZE], uint8_t id)
{
    snprintf(out, IDENTITY_NAME_SIZE, "0x%02X", id);
    return id < SERVER_ID_FIELD ? keys[id] : out;
}

const char *identity_object_text(char out[IDENTITY_TEXT_SIZE], const uint8_t *bytes, size_t length)
{
    char *end = out;
    *end = '\0';
    for (size_t i = 0; i < length; i++) {
        end += snprintf(end, sizeof "\\xFF", isprint(bytes[i]) ? "%c" : "\\x%02X", bytes[i]);
    }
    return out;
}

static void take_object(void *context, uint8_t id, const uint8_t *bytes, size_t length)
{
    identity_t *identity = context;
    while (length > 0 && bytes[length - 1] == '\0') {
        length--;
    }
    if (id < SERVER_ID_FIELD) {
        identity_object_text(identity->fields[id], bytes, length);
    }
}

size_t identity_ask_objects(outcome_t *outcome, const session_t *session,
                            const frl_object_sink_t *sink)
{
    frl_request_t request;
    frl_prepare_identify(&request, outcome->unit, FRL_IDENTIFY_REGULAR, 0, sink);
    outcome_run(outcome, session, &request);
    /* A device should answer with the objects that it has, but some refuse all but the basic, or
     * answer as if those had been asked for. */
    if (request.done == 0 &&
        (outcome->status == FRL_ERR_REPLY ||
         (outcome->status == FRL_ERR_EXCEPTION && outcome->exception != FRL_EX_FUNCTION))) {
        frl_prepare_identify(&request, outcome->unit, FRL_IDENTIFY_BASIC, 0, sink);
        outcome_run(outcome, session, &request);
    }
    return request.done;
}

void identity_ask(identity_t *identity, const session_t *session, uint8_t unit)
{
    const frl_object_sink_t sink = {.on_object = take_object, .context = identity};
    outcome_t outcome = {.unit = unit};
    uint8_t server_id[FRL_MAX_PDU];
    frl_request_t request;

    memset(identity, 0, sizeof *identity);
    if (identity_ask_objects(&outcome, session, &sink) > 0) {
        return;
    }
    frl_prepare_server_id(&request, unit, server_id, sizeof server_id);
    if (session_run(session, &request) == FRL_OK) {
        identity_object_text(identity->fields[SERVER_ID_FIELD], server_id, request.done);
    }
}

void identity_print(const identity_t *identity, bool as_json)
{
    const char *separator = "";
    for (size_t i = 0; i < IDENTITY_FIELDS; i++) {
        if (identity->fields[i][0] == '\0') {
            continue;
        }
        if (as_json) {
            output_json_member(keys[i], identity->fields[i]);
        } else {
            printf("%s%s%s", separator, i == SERVER_ID_FIELD ? "server id " : "",
                   identity->fields[i]);
            separator = ", ";
        }
    }
}
