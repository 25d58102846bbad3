#include "advice.h"

#include "program.h"

#include <stdio.h>
#include <string.h>

const char *advice_cause(char out[CAUSE_SIZE], frl_status_t status, frl_exception_t exception)
{
    if (status == FRL_ERR_EXCEPTION) {
        snprintf(out, CAUSE_SIZE, "exception %02X, %s", exception, frl_exception_name(exception));
    } else {
        snprintf(out, CAUSE_SIZE, "%s", frl_status_name(status));
    }
    return out;
}

const char *advice_range(char out[RANGE_SIZE], frl_table_t table, uint16_t address, uint16_t count)
{
    const frl_address_t first = {.table = table, .address = address};
    const frl_address_t last = {.table = table, .address = (uint16_t)(address + count - 1U)};
    char from[FRL_ADDRESS_SIZE];
    char to[FRL_ADDRESS_SIZE];
    frl_address_format(&first, FRL_NOTATION_REFERENCE, from, sizeof from);
    frl_address_format(&last, FRL_NOTATION_REFERENCE, to, sizeof to);
    if (count == 1) {
        snprintf(out, RANGE_SIZE, "%s:%u (%s)", frl_table_name(table), address, from);
    } else {
        snprintf(out, RANGE_SIZE, "%s:%u..%u (%s..%s)", frl_table_name(table), address,
                 last.address, from, to);
    }
    return out;
}

void advice_report(const session_t *session, const outcome_t *outcome)
{
    const int error = outcome->status == FRL_ERR_PORT ? *session->link->error : 0;
    char range[RANGE_SIZE];
    char cause[CAUSE_SIZE];
    program_log("unit %u, %s: %s%s%s", outcome->unit,
                advice_range(range, outcome->table, outcome->address, outcome->count),
                advice_cause(cause, outcome->status, outcome->exception), error != 0 ? ": " : "",
                error != 0 ? strerror(error) : "");
}

static void suggest_other_table(const outcome_t *outcome)
{
    static const frl_table_t twins[] = {
        [FRL_COILS] = FRL_DISCRETE,
        [FRL_DISCRETE] = FRL_COILS,
        [FRL_HOLDING] = FRL_INPUT,
        [FRL_INPUT] = FRL_HOLDING,
    };
    char range[RANGE_SIZE];
    program_hint("Wrong table? Try %s.",
                 advice_range(range, twins[outcome->table], outcome->address, 1));
}

static void suggest_for_function(const outcome_t *outcome)
{
    if (outcome->is_mask_write) {
        program_hint(
            "The device lacks function 22. With --write-form single or multiple, the whole");
        program_hint("register is read, changed and written back.");
    } else if (outcome->is_write) {
        program_hint(
            "The device may have only the other form: try --write-form single or multiple.");
    } else {
        suggest_other_table(outcome);
    }
}

static void suggest_for_address(const outcome_t *outcome)
{
    const uint16_t neighbour = (uint16_t)(outcome->address > 0 ? outcome->address - 1 : 1);
    char range[RANGE_SIZE];
    program_hint("Off by one? Many manuals count from 1, the wire counts from 0. Try %s.",
                 advice_range(range, outcome->table, neighbour, 1));
    if (outcome->is_write) {
        program_hint("The address may be read-only.");
    } else {
        suggest_other_table(outcome);
    }
    if (outcome->table >= FRL_HOLDING) {
        program_hint("Part of a wider value? Give its --type.");
    }
    if (outcome->count > 1 && !outcome->is_write) {
        program_hint("One missing address refuses a whole request: read fewer, or try --max-read.");
    }
}

static void suggest_for_exception(const outcome_t *outcome)
{
    switch (outcome->exception) {
    case FRL_EX_FUNCTION:
        suggest_for_function(outcome);
        break;
    case FRL_EX_ADDRESS:
        suggest_for_address(outcome);
        break;
    case FRL_EX_VALUE:
        program_hint("%s", outcome->is_write
                               ? "The value may be out of range: check its type, order and scale."
                               : "The request may be too long for the device: try --max-read.");
        break;
    case FRL_EX_ACKNOWLEDGE:
    case FRL_EX_BUSY:
        program_hint("The device is busy with a long task: try again later.");
        break;
    case FRL_EX_GATEWAY_PATH:
        program_hint("The gateway has no route to unit %u, its line is down, or its queue is full.",
                     outcome->unit);
        break;
    case FRL_EX_GATEWAY_TARGET:
        program_hint("The gateway answers, but unit %u behind it does not: check --unit, and the",
                     outcome->unit);
        program_hint("gateway's baud rate, format and wiring.");
        break;
    default:
        program_hint("The device took the request but could not carry it out: see its manual.");
    }
}

static void suggest_for_timeout(const session_t *session)
{
    const endpoint_t *endpoint = &session->endpoint;
    if (endpoint_is_serial(endpoint)) {
        program_hint(
            "Check the unit id, the baud rate (%lu) and format, and the wiring: A and B swapped?",
            (unsigned long)endpoint->line.baud);
        program_hint("'ferrule scan %s --bauds all --formats all' searches for them.",
                     endpoint->text);
        if (endpoint->echo) {
            program_hint(
                "If the adapter does not hear itself, ,echo swallows the reply: leave it out.");
        }
    } else if (endpoint->kind == ENDPOINT_RTU_TCP) {
        program_hint("Check the unit id, and the serial server's baud rate, format and wiring.");
        program_hint("If it speaks Modbus TCP, write tcp: in place of rtu-tcp:.");
    } else {
        program_hint(
            "Check the port and the unit id: devices want 1, 0 or 255, gateways that of a device.");
        program_hint(
            "A transparent serial server needs rtu-tcp:; some devices --ignore-transaction-id.");
    }
    program_hint("A slow device needs a longer --timeout.");
}

void advice_suggest(const session_t *session, const outcome_t *outcome)
{
    switch (outcome->status) {
    case FRL_ERR_EXCEPTION:
        suggest_for_exception(outcome);
        break;
    case FRL_ERR_TIMEOUT:
        suggest_for_timeout(session);
        break;
    case FRL_ERR_LINE:
    case FRL_ERR_CHECKSUM:
        program_hint(
            "Bytes came, but damaged. Check baud rate, format and termination, and that no two");
        program_hint(
            "devices share a unit id. If the adapter hears itself, add ,echo to the endpoint.");
        program_hint(
            "If a radio or USB link cuts frames apart, raise --gap. --trace shows the bytes.");
        break;
    case FRL_ERR_LENGTH:
    case FRL_ERR_REPLY:
        program_hint("The reply does not fit the request; --trace shows it.%s",
                     outcome->is_write ? "" : " --lenient accepts a long one.");
        if (endpoint_is_serial(&session->endpoint) && !session->endpoint.echo) {
            program_hint("If it is the request itself, add ,echo to the endpoint.");
        }
        break;
    case FRL_ERR_BUSY:
        program_hint(
            "The line never fell quiet. Is there another client? 'ferrule sniff' shows it.");
        break;
    default:
        break;
    }
}
