#include "raw_named.h"

#include "addresses.h"
#include "identity.h"
#include "options.h"
#include "output.h"
#include "program.h"

#include <string.h>

#define FILE_RECORDS (FRL_MAX_FILE_RECORD + 1U)
#define MAX_RECORDS_READ 121U    /* in one request */
#define MAX_RECORDS_WRITTEN 122U /* likewise */
#define ALL_COUNTERS UINT32_MAX
#define NAME_SIZE 24

typedef struct {
    const char *name;
    const char *expected; /* the arguments, for a message */
    size_t least;         /* arguments after the name */
    size_t most;
    void (*parse)(named_request_t *named); /* NULL if it takes none */
    void (*run)(named_request_t *named);
} kind_t;

struct named_request {
    const kind_t *kind;
    const settings_t *settings;
    char *const *arguments; /* those after the name */
    size_t argument_count;
    bool can_broadcast;

    frl_identify_t objects;
    uint32_t number; /* the object, the sub-function or the queue's address */
    frl_file_range_t records;
    uint16_t values[MAX_RECORDS_WRITTEN];

    const session_t *session;
    outcome_t *outcome;
    frl_request_t request;
};

static const char *const sub_functions[] = {
    [FRL_DIAG_ECHO] = "echo",
    [FRL_DIAG_RESTART] = "restart",
    [FRL_DIAG_REGISTER] = "register",
    [FRL_DIAG_ASCII_DELIMITER] = "delimiter",
    [FRL_DIAG_LISTEN_ONLY] = "listen-only",
    [FRL_DIAG_CLEAR] = "clear",
    [FRL_DIAG_BUS_MESSAGES] = "bus-messages",
    [FRL_DIAG_BUS_ERRORS] = "bus-errors",
    [FRL_DIAG_EXCEPTIONS] = "exceptions",
    [FRL_DIAG_SERVER_MESSAGES] = "server-messages",
    [FRL_DIAG_NO_RESPONSES] = "no-responses",
    [FRL_DIAG_NAKS] = "naks",
    [FRL_DIAG_BUSY] = "busy",
    [FRL_DIAG_OVERRUNS] = "overruns",
    [FRL_DIAG_CLEAR_OVERRUNS] = "clear-overruns",
};
#define SUB_FUNCTION_COUNT (sizeof sub_functions / sizeof sub_functions[0])

/* ---- Results: NAME and VALUE with a tab between, or with --json an object ---- */

static void begin_result(const named_request_t *named, const char *name)
{
    if (named->settings->json) {
        printf("{\"device\":%u", named->outcome->unit);
        output_json_member("name", name);
    } else {
        printf("%s\t", name);
    }
}

static void print_number(const named_request_t *named, const char *name, unsigned value)
{
    begin_result(named, name);
    printf(named->settings->json ? ",\"value\":%u}\n" : "%u\n", value);
}

static void print_text(const named_request_t *named, const char *name, const char *text)
{
    begin_result(named, name);
    if (named->settings->json) {
        output_json_member("value", text);
    }
    puts(named->settings->json ? "}" : text);
}

static void print_bytes(const named_request_t *named, const char *name, const uint8_t *bytes,
                        size_t count)
{
    begin_result(named, name);
    fputs(named->settings->json ? ",\"value\":\"" : "", stdout);
    output_hex(stdout, bytes, count);
    puts(named->settings->json ? "\"}" : "");
}

/* Each is named by its number, from `first` on. */
static void print_values(const named_request_t *named, size_t first, size_t count)
{
    char name[NAME_SIZE];
    for (size_t i = 0; i < count; i++) {
        snprintf(name, sizeof name, "%zu", first + i);
        print_number(named, name, named->values[i]);
    }
}

static bool carry_out(named_request_t *named)
{
    return outcome_run(named->outcome, named->session, &named->request);
}

/* ---- Identity ---- */

static void parse_identify(named_request_t *named)
{
    if (named->argument_count == 0) {
        return;
    }
    named->objects =
        number_parse(named->arguments[0], 0, UINT8_MAX, &named->number)
            ? FRL_IDENTIFY_ONE
            : (frl_identify_t)(FRL_IDENTIFY_BASIC +
                               settings_choice("identify, beside an object's number,",
                                               named->arguments[0], "basic|regular|extended"));
}

static void print_object(void *named, uint8_t id, const uint8_t *bytes, size_t length)
{
    char name[IDENTITY_NAME_SIZE];
    char text[IDENTITY_TEXT_SIZE];
    print_text(named, identity_object_name(name, id), identity_object_text(text, bytes, length));
}

static void run_identify(named_request_t *named)
{
    const frl_object_sink_t sink = {.on_object = print_object, .context = named};
    if (named->argument_count == 0) {
        identity_ask_objects(named->outcome, named->session, &sink);
        return;
    }
    frl_prepare_identify(&named->request, named->outcome->unit, named->objects,
                         (uint8_t)named->number, &sink);
    carry_out(named);
}

static void run_server_id(named_request_t *named)
{
    uint8_t bytes[FRL_MAX_PDU];
    char text[IDENTITY_TEXT_SIZE];
    frl_prepare_server_id(&named->request, named->outcome->unit, bytes, sizeof bytes);
    if (carry_out(named)) {
        print_bytes(named, "bytes", bytes, named->request.done);
        print_text(named, "text", identity_object_text(text, bytes, named->request.done));
    }
}

/* ---- Diagnostics ---- */

static void run_exception_status(named_request_t *named)
{
    uint8_t status = 0;
    frl_prepare_exception_status(&named->request, named->outcome->unit, &status);
    if (carry_out(named)) {
        print_number(named, "status", status);
    }
}

static void parse_diagnostics(named_request_t *named)
{
    named->number = ALL_COUNTERS;
    if (named->argument_count == 0) {
        return;
    }
    for (uint32_t i = 0; i < SUB_FUNCTION_COUNT; i++) {
        if (sub_functions[i] != NULL && strcmp(sub_functions[i], named->arguments[0]) == 0) {
            named->number = i;
        }
    }
    if (named->number == ALL_COUNTERS &&
        !number_parse(named->arguments[0], 0, UINT16_MAX, &named->number)) {
        program_misused("'%s' is neither the name nor the number of a sub-function",
                        named->arguments[0]);
    }
    if (named->argument_count == 2) {
        named->values[0] = (uint16_t)number_from("DATA", named->arguments[1], 0, UINT16_MAX);
    } else if (named->number == FRL_DIAG_ASCII_DELIMITER) {
        program_misused("delimiter needs DATA, with the character in its high byte, as in 0x0A00");
    }
}

static bool ask_diagnostics(named_request_t *named, uint32_t sub_function)
{
    const bool has_name = sub_function < SUB_FUNCTION_COUNT && sub_functions[sub_function] != NULL;
    char number[NAME_SIZE];
    uint16_t result = 0;
    snprintf(number, sizeof number, "%lu", (unsigned long)sub_function);
    frl_prepare_diagnostics(&named->request, named->outcome->unit, (uint16_t)sub_function,
                            named->values[0], &result);
    if (carry_out(named) && sub_function != FRL_DIAG_LISTEN_ONLY) {
        print_number(named, has_name ? sub_functions[sub_function] : number, result);
    }
    return named->outcome->status == FRL_OK;
}

/* Few devices have every counter, so it is enough that one is there. */
static void run_diagnostics(named_request_t *named)
{
    bool has_any = false;
    if (named->number != ALL_COUNTERS) {
        ask_diagnostics(named, named->number);
        return;
    }
    for (uint32_t counter = FRL_DIAG_BUS_MESSAGES; counter <= FRL_DIAG_OVERRUNS; counter++) {
        has_any = ask_diagnostics(named, counter) || has_any;
        if (named->outcome->status != FRL_OK && !outcome_is_refusal(named->outcome)) {
            return;
        }
    }
    named->outcome->status = has_any ? FRL_OK : named->outcome->status;
}

static void run_event_counter(named_request_t *named)
{
    frl_event_log_t log;
    frl_prepare_event_counter(&named->request, named->outcome->unit, &log);
    if (carry_out(named)) {
        print_number(named, "status", log.status);
        print_number(named, "event-counter", log.event_counter);
    }
}

static void run_event_log(named_request_t *named)
{
    frl_event_log_t log;
    frl_prepare_event_log(&named->request, named->outcome->unit, &log);
    if (carry_out(named)) {
        print_number(named, "status", log.status);
        print_number(named, "event-counter", log.event_counter);
        print_number(named, "message-counter", log.message_counter);
        print_bytes(named, "events", log.events, log.event_count);
    }
}

/* ---- Files and queues ---- */

static void parse_records(named_request_t *named, uint32_t count)
{
    named->records.file = (uint16_t)number_from("FILE", named->arguments[0], 1, UINT16_MAX);
    named->records.record =
        (uint16_t)number_from("RECORD", named->arguments[1], 0, FRL_MAX_FILE_RECORD);
    named->records.count = (uint16_t)count;
    if (named->records.record + count > FILE_RECORDS) {
        program_misused("%lu records from %u run past the last one, %d", (unsigned long)count,
                        named->records.record, FRL_MAX_FILE_RECORD);
    }
}

static void parse_read_file(named_request_t *named)
{
    parse_records(named, named->argument_count == 3
                             ? number_from("COUNT", named->arguments[2], 1, FILE_RECORDS)
                             : 1U);
}

static void run_read_file(named_request_t *named)
{
    frl_file_range_t part = named->records;
    const size_t end = (size_t)part.record + part.count;
    for (; part.record < end; part.record = (uint16_t)(part.record + part.count)) {
        const size_t left = end - part.record;
        part.count = (uint16_t)(left < MAX_RECORDS_READ ? left : MAX_RECORDS_READ);
        frl_prepare_read_file(&named->request, named->outcome->unit, &part, 1, named->values);
        if (!carry_out(named)) {
            return;
        }
        print_values(named, part.record, part.count);
    }
}

static void parse_write_file(named_request_t *named)
{
    const size_t count = named->argument_count - 2;
    if (count > MAX_RECORDS_WRITTEN) {
        program_misused("one request writes at most %u records, not %zu", MAX_RECORDS_WRITTEN,
                        count);
    }
    parse_records(named, (uint32_t)count);
    for (size_t i = 0; i < count; i++) {
        named->values[i] = (uint16_t)number_from("VALUE", named->arguments[2 + i], 0, UINT16_MAX);
    }
    named->can_broadcast = true;
}

static void run_write_file(named_request_t *named)
{
    frl_prepare_write_file(&named->request, named->outcome->unit, &named->records, 1,
                           named->values);
    carry_out(named);
}

static void parse_read_fifo(named_request_t *named)
{
    const address_range_t range = addresses_range(named->settings, named->arguments[0]);
    if (range.first.table != FRL_HOLDING || range.first.has_bit || range.has_last) {
        program_misused("a queue has the address of one holding register, such as holding:0");
    }
    named->number = range.first.address;
}

static void run_read_fifo(named_request_t *named)
{
    frl_prepare_read_fifo(&named->request, named->outcome->unit, (uint16_t)named->number,
                          named->values);
    if (carry_out(named)) {
        print_values(named, 0, named->request.done);
    }
}

static const kind_t kinds[] = {
    {"identify", "identify [basic|regular|extended|OBJECT]", 0, 1, parse_identify, run_identify},
    {"server-id", "just server-id", 0, 0, NULL, run_server_id},
    {"exception-status", "just exception-status", 0, 0, NULL, run_exception_status},
    {"diagnostics", "diagnostics [SUB-FUNCTION [DATA]]", 0, 2, parse_diagnostics, run_diagnostics},
    {"event-counter", "just event-counter", 0, 0, NULL, run_event_counter},
    {"event-log", "just event-log", 0, 0, NULL, run_event_log},
    {"read-file", "read-file FILE RECORD [COUNT]", 2, 3, parse_read_file, run_read_file},
    {"write-file", "write-file FILE RECORD VALUE...", 3, SIZE_MAX - 2, parse_write_file,
     run_write_file},
    {"read-fifo", "read-fifo ADDRESS", 1, 1, parse_read_fifo, run_read_fifo},
};

named_request_t *raw_named_parse(const settings_t *settings, bool is_broadcast)
{
    const kind_t *kind = kinds;
    while (strcmp(kind->name, settings->arguments[1]) != 0) {
        if (++kind == kinds + sizeof kinds / sizeof kinds[0]) {
            return NULL;
        }
    }
    settings_expect_arguments(settings, 2 + kind->least, 2 + kind->most, kind->expected);
    named_request_t *named = program_allocate(1, sizeof *named);
    named->kind = kind;
    named->settings = settings;
    named->arguments = settings->arguments + 2;
    named->argument_count = settings->argument_count - 2;
    if (kind->parse != NULL) {
        kind->parse(named);
    }
    if (is_broadcast && !named->can_broadcast) {
        links_refuse_broadcast();
    }
    return named;
}

void raw_named_run(named_request_t *named, const session_t *session, outcome_t *outcome)
{
    named->session = session;
    named->outcome = outcome;
    named->kind->run(named);
}
