#include "advice.h"

#include "program.h"
#include "trace.h"

#include <stdio.h>

#define WIDEST_VALUE 4U /* registers */
#define PROBE_TIMEOUT_MS 500U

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

const char *advice_outcome(char out[CAUSE_SIZE], const outcome_t *outcome)
{
    if (outcome->status == FRL_ERR_PORT && outcome->is_on_network) {
        snprintf(out, CAUSE_SIZE, "%s",
                 outcome->was_connected ? "connection lost" : "no connection");
        return out;
    }
    if (outcome->status == FRL_ERR_CHECKSUM && outcome->is_on_network) {
        snprintf(out, CAUSE_SIZE, "damaged reply"); /* Modbus TCP has no checksum */
        return out;
    }
    if (outcome->status == FRL_ERR_UNIT) {
        snprintf(out, CAUSE_SIZE, "reply from unit %u", outcome->reply_unit);
        return out;
    }
    return advice_cause(out, outcome->status, outcome->exception);
}

void advice_report(const outcome_t *outcome)
{
    const bool has_name = outcome->name != NULL;
    const bool has_error = outcome->port_error != 0;
    char range[RANGE_SIZE] = "";
    char cause[CAUSE_SIZE];
    char heard[HEARD_TEXT_SIZE];
    if (outcome->count > 0) {
        advice_range(range, outcome->table, outcome->address, outcome->count);
    }
    program_log("unit %u%s%s%s%s: %s%s%s%s%s", outcome->unit, outcome->count > 0 ? ", " : "",
                has_name ? outcome->name : "", has_name ? " at " : "", range,
                advice_outcome(cause, outcome), has_error ? ": " : "",
                has_error ? endpoint_error_text(outcome->port_error) : "",
                outcome->heard.count > 0 ? "; heard " : "", heard_text(heard, &outcome->heard));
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

/* Asks for nothing but the device's verdict. */
static frl_status_t probe(const session_t *session, const outcome_t *outcome, uint16_t address,
                          uint16_t count)
{
    uint8_t wire[2 * WIDEST_VALUE];
    frl_request_t request;
    frl_prepare_read(&request, outcome->unit, outcome->table, address, count, wire);
    request.timeout_ms = PROBE_TIMEOUT_MS;
    return session_run(session, &request);
}

/* Devices refuse half a float as they refuse an address that they lack. Only a read of the whole
 * value tells the two apart. Returns whether it found one. */
static bool suggest_wider_value(const session_t *session, const outcome_t *outcome)
{
    const size_t count = outcome->count;
    frl_status_t status = FRL_ERR_EXCEPTION;
    for (size_t width = 2U * count; width <= WIDEST_VALUE; width *= 2U) {
        for (size_t back = 0; back < width && back <= outcome->address; back += count) {
            const uint16_t start = (uint16_t)(outcome->address - back);
            char range[RANGE_SIZE];
            status = status == FRL_ERR_EXCEPTION ? probe(session, outcome, start, (uint16_t)width)
                                                 : status;
            if (status == FRL_OK) {
                program_hint("That is part of a wider value, which the device gives only whole.");
                program_hint("Try %s with --type %s.",
                             advice_range(range, outcome->table, start, 1),
                             width == 2U ? "f32, u32 or i32" : "f64, u64 or i64");
                return true;
            }
        }
    }
    return false;
}

static void suggest_for_address(const session_t *session, const outcome_t *outcome)
{
    const bool is_plain_register = outcome->table >= FRL_HOLDING && !outcome->is_wide;
    const bool may_probe = is_plain_register && session->settings->every_ms == 0;
    const uint16_t neighbour = (uint16_t)(outcome->address > 0 ? outcome->address - 1 : 1);
    char range[RANGE_SIZE];
    if (outcome->is_mask_write && session->settings->map != NULL) {
        program_hint("Function 22 changes one register. If that is part of a wider value,");
        program_hint("--write-form multiple reads the whole, changes it and writes it back.");
        return;
    }
    if (may_probe && outcome->is_write && outcome->count <= WIDEST_VALUE &&
        probe(session, outcome, outcome->address, outcome->count) == FRL_OK) {
        program_hint("It can be read, so it is read-only, or part of a wider value that needs its "
                     "--type.");
        return;
    }
    if (may_probe && suggest_wider_value(session, outcome)) {
        return;
    }
    if (is_plain_register && !may_probe) {
        program_hint("Part of a wider value? Give its --type.");
    }
    program_hint("Off by one? Many manuals count from 1, the wire counts from 0. Try %s.",
                 advice_range(range, outcome->table, neighbour, 1));
    if (outcome->is_write) {
        program_hint("The address may be read-only.");
    } else {
        suggest_other_table(outcome);
    }
}

static void suggest_for_exception(const session_t *session, const outcome_t *outcome)
{
    if (outcome->exception == FRL_EX_FUNCTION && session->endpoint.tls) {
        program_hint("The server's rules may not allow this to the role in --cert.");
    }
    if (outcome->count == 0 && outcome->exception <= FRL_EX_VALUE) {
        program_hint("The device lacks that function, or what it names: see its manual.");
        return;
    }
    switch (outcome->exception) {
    case FRL_EX_FUNCTION:
        suggest_for_function(outcome);
        break;
    case FRL_EX_ADDRESS:
        suggest_for_address(session, outcome);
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
    } else if (trace_frame_kind(endpoint) == FRL_FRAME_RTU) {
        program_hint("Check the unit id, and the serial server's baud rate, format and wiring.");
        program_hint("If it speaks Modbus TCP or UDP, leave the rtu- out of the endpoint.");
    } else {
        program_hint(
            "Check the port and the unit id: devices want 1, 0 or 255, gateways that of a device.");
        program_hint("A transparent serial server needs rtu-tcp: or rtu-udp:.");
    }
    program_hint("A slow device needs a longer --timeout.");
}

static void suggest_for_damage(const session_t *session)
{
    if (trace_frame_kind(&session->endpoint) == FRL_FRAME_TCP) {
        program_hint(
            "Bytes came, but no whole Modbus TCP frame; --trace explains them. If they are");
        program_hint("RTU frames, the endpoint needs rtu-tcp: or rtu-udp:.");
        return;
    }
    program_hint("Bytes came, but damaged. Check baud rate, format and termination, and that");
    program_hint("no two devices share a unit id. If a radio or USB link cuts frames apart,");
    program_hint("raise --gap.");
}

/* Returns false if the bytes show nothing that an option would mend. */
static bool suggest_for_quirk(const session_t *session, const outcome_t *outcome)
{
    const settings_t *settings = session->settings;
    const quirk_t quirk = outcome->heard.quirk;
    if (quirk == QUIRK_ECHO && endpoint_is_serial(&session->endpoint) && !session->endpoint.echo) {
        program_hint("That is the request itself: the adapter hears what it sends. Add ,echo to "
                     "the endpoint.");
    } else if (quirk == QUIRK_CRC_SWAPPED) {
        program_hint("The two bytes of its CRC are the other way round: %s --crc-high-first.",
                     settings->crc_high_first ? "leave out" : "add");
    } else if (quirk == QUIRK_OTHER_TRANSACTION && !settings->ignore_transaction_id) {
        program_hint("That has another transaction id. A late reply needs a longer --timeout; a");
        program_hint("device that always returns a wrong id needs --ignore-transaction-id.");
    } else if (quirk == QUIRK_TWICE_THE_DATA) {
        program_hint(
            "That is twice the data. For a device with 32 bits at each address, read with");
        program_hint("--wide-registers and a --type of 32 bits.");
        if (outcome->count == 1) {
            program_hint("If only the first two bytes count, --lenient drops the rest.");
        }
    } else if (quirk == QUIRK_HALF_THE_DATA && outcome->is_wide) {
        program_hint("These addresses have 16 bits each: leave out --wide-registers.");
    } else if (quirk == QUIRK_SURPLUS && !settings->lenient) {
        program_hint("The reply is too long; --lenient drops the surplus.");
    } else {
        return false;
    }
    return true;
}

static void suggest_for_port(const outcome_t *outcome)
{
    if (!outcome->is_on_network) {
        program_hint("Is the adapter plugged in, and is that its name?");
    } else if (outcome->port_error < 0) {
        program_hint("Check --cert, --key and --ca, and the host's name.");
    } else if (outcome->was_connected) {
        program_hint("The other side hung up. It may take one client only, or drop idle ones;");
        program_hint("--retries connects and asks again.%s",
                     outcome->is_write ? " The write may have been carried out." : "");
        program_hint("If it does so each time, the port may need tls: and a certificate.");
    } else {
        program_hint("Check the host and the port, and that the device is switched on.");
    }
}

static void suggest_for_unit(const session_t *session, const outcome_t *outcome)
{
    program_hint("That may be the device's own id%s: try --unit %u.",
                 outcome->is_write ? ", or the new one that this write gave it" : "",
                 outcome->reply_unit);
    if (session->settings->command != COMMAND_SCAN) {
        program_hint("If it always answers so, --any-unit accepts the reply.");
    }
    program_hint("If it is another device's late reply, raise --timeout.");
}

void advice_suggest(const session_t *session, const outcome_t *outcome)
{
    if (outcome->status == FRL_ERR_UNIT) {
        suggest_for_unit(session, outcome);
        return;
    }
    if (suggest_for_quirk(session, outcome)) {
        return;
    }
    switch (outcome->status) {
    case FRL_ERR_EXCEPTION:
        suggest_for_exception(session, outcome);
        break;
    case FRL_ERR_TIMEOUT:
        suggest_for_timeout(session);
        break;
    case FRL_ERR_PORT:
        suggest_for_port(outcome);
        break;
    case FRL_ERR_LINE:
    case FRL_ERR_CHECKSUM:
        suggest_for_damage(session);
        break;
    case FRL_ERR_LENGTH:
    case FRL_ERR_REPLY:
        program_hint("The reply does not fit the request; --trace explains both.");
        break;
    case FRL_ERR_BUSY:
        program_hint(
            "The line never fell quiet. Is there another client? 'ferrule sniff' shows it.");
        break;
    default:
        break;
    }
}
