#include "advice.h"
#include "commands.h"
#include "hex.h"
#include "output.h"
#include "program.h"
#include "raw_named.h"
#include "relevance.h"

#include <ctype.h>

static size_t parse_pdu(const settings_t *settings, uint8_t pdu[FRL_MAX_PDU + 1])
{
    size_t length = 0;
    settings_refuse_short_options(settings);
    for (size_t i = 1; i < settings->argument_count; i++) {
        const hex_fault_t fault = hex_parse(settings->arguments[i], pdu, FRL_MAX_PDU + 1, &length);
        if (length > FRL_MAX_PDU) {
            program_misused("a PDU has at most %d bytes", FRL_MAX_PDU);
        }
        if (fault.cause != NULL && i == 1 && isalpha((unsigned char)fault.word[0])) {
            program_misused("'%s' is neither hex nor the name of a request",
                            settings->arguments[i]);
        }
        if (fault.cause != NULL) {
            program_misused("'%.*s' %s; write bytes such as 03 00 10 00 01", fault.length,
                            fault.word, fault.cause);
        }
    }
    if (length == 0 || pdu[0] >= FRL_FC_EXCEPTION_BIT) {
        program_misused("a PDU starts with its function code, 00 to 7F; the unit goes in --unit");
    }
    return length;
}

static void print_reply(const settings_t *settings, const uint8_t *reply, size_t length)
{
    if (settings->json) {
        printf("{\"device\":%u,\"reply\":\"", settings_unit(settings));
    }
    output_hex(stdout, reply, length);
    puts(settings->json ? "\"}" : "");
}

static void send_pdu(const session_t *session, const uint8_t *pdu, size_t length,
                     outcome_t *outcome)
{
    uint8_t reply[FRL_MAX_PDU];
    frl_request_t request;
    frl_prepare_pdu(&request, outcome->unit, pdu, length, reply, sizeof reply);
    if (outcome_run(outcome, session, &request) && request.done > 0) {
        print_reply(session->settings, reply, request.done);
    } else if (outcome->status == FRL_ERR_EXCEPTION) {
        reply[0] = pdu[0] | FRL_FC_EXCEPTION_BIT;
        reply[1] = outcome->exception;
        print_reply(session->settings, reply, 2);
    }
}

static int run_raw(const settings_t *settings)
{
    settings_expect_arguments(settings, 2, SIZE_MAX, "ENDPOINT HEX..., or ENDPOINT NAME");
    const endpoint_t endpoint = links_endpoint(settings, settings->arguments[0]);
    outcome_t outcome = {.unit = settings_unit(settings)};
    const bool is_broadcast =
        outcome.unit == FRL_BROADCAST && links_has_broadcast(settings, &endpoint);
    uint8_t pdu[FRL_MAX_PDU + 1];
    named_request_t *named = raw_named_parse(settings, is_broadcast);
    const size_t length = named == NULL ? parse_pdu(settings, pdu) : 0;

    relevance_warn(settings, &endpoint, 1, NULL);
    const session_t session = session_open(settings, &endpoint);
    if (named != NULL) {
        raw_named_run(named, &session, &outcome);
    } else {
        send_pdu(&session, pdu, length, &outcome);
    }
    program_finish_output();
    if (outcome.status != FRL_OK) {
        advice_report(&outcome);
        advice_suggest(&session, &outcome);
        return PROGRAM_FAILED;
    }
    if (is_broadcast) {
        session_finish_broadcast(&session);
    }
    return PROGRAM_DONE;
}

const command_t raw_command = {
    .name = "raw",
    .bit = COMMAND_RAW,
    .run = run_raw,
    .summary = "send any PDU, or ask for identification, diagnostics or files",
    .usage = "Usage: ferrule raw ENDPOINT HEX... [OPTION...]\n"
             "       ferrule raw ENDPOINT NAME [ARGUMENT...] [OPTION...]\n\n"
             "Sends a PDU, from its function code on and without unit or checksum, and prints\n"
             "that of the reply. These requests have names, and print a line for each "
             "result:\n\n" RAW_NAMED_HELP,
};
