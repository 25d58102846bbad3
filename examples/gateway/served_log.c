#include "served_log.h"

#include "advice.h"
#include "program.h"

#include <stdio.h>
#include <string.h>

#define REMEMBERED 64 /* refused requests; one more takes the place of the oldest */
#define HEAD_SIZE 6   /* unit, function, address and count */
#define CRC_SIZE 2U
#define GARBAGE_BYTES 64U /* with no good frame among them, they are more than noise */

typedef struct {
    uint8_t head[HEAD_SIZE];
    frl_exception_t exception; /* FRL_EX_NONE: this entry is free */
} refused_t;

typedef struct {
    frl_trace_fn next_trace;
    void *next_context;
    uint8_t head[HEAD_SIZE]; /* of the latest request */
    refused_t refused[REMEMBERED];
    size_t oldest;
    size_t dropped_bytes;
} served_log_t;

/* 0 for a function that has no table. */
static unsigned table_of(uint8_t function)
{
    if (function == FRL_FC_WRITE_COIL || function == FRL_FC_WRITE_COILS) {
        return FRL_COILS;
    }
    if (function == FRL_FC_WRITE_REGISTER || function == FRL_FC_WRITE_REGISTERS) {
        return FRL_HOLDING;
    }
    return function <= FRL_FC_READ_INPUT ? function : 0U;
}

const char *served_log_request_words(char out[REQUEST_WORDS_SIZE], const uint8_t *request)
{
    const unsigned table = table_of(request[1]);
    char place[RANGE_SIZE] = "";

    if (table != 0U) {
        advice_range(place, (frl_table_t)table, frl_get_u16(request + 2), 1);
    }
    snprintf(out, REQUEST_WORDS_SIZE, "unit %u, function %u%s%s", request[0], request[1],
             table != 0U ? " at " : "", place);
    return out;
}

static void note_request(served_log_t *log, const uint8_t *frame, size_t count)
{
    /* A write of one value has that value where the others have a count. */
    const bool is_single = frame[1] == FRL_FC_WRITE_COIL || frame[1] == FRL_FC_WRITE_REGISTER;
    const size_t wanted = table_of(frame[1]) == 0U ? 2U : is_single ? 4U : HEAD_SIZE;

    memset(log->head, 0, sizeof log->head);
    memcpy(log->head, frame, count < wanted ? count : wanted);
    if (log->dropped_bytes >= GARBAGE_BYTES) {
        program_log("good Modbus frames arrive again");
    }
    log->dropped_bytes = 0;
}

static refused_t *entry_of_request(served_log_t *log)
{
    for (refused_t *entry = log->refused; entry < log->refused + REMEMBERED; entry++) {
        if (entry->exception != FRL_EX_NONE && memcmp(entry->head, log->head, HEAD_SIZE) == 0) {
            return entry;
        }
    }
    return NULL;
}

static void note_reply(served_log_t *log, const uint8_t *frame)
{
    const frl_exception_t exception = frame[1] >= FRL_FC_EXCEPTION_BIT ? frame[2] : FRL_EX_NONE;
    refused_t *entry = entry_of_request(log);
    char words[REQUEST_WORDS_SIZE];
    char cause[CAUSE_SIZE];

    if (exception == (entry != NULL ? entry->exception : FRL_EX_NONE)) {
        return;
    }
    if (entry == NULL) {
        entry = &log->refused[log->oldest];
        log->oldest = (log->oldest + 1) % REMEMBERED;
        memcpy(entry->head, log->head, HEAD_SIZE);
    }
    entry->exception = exception;
    program_log(
        "%s: %s", served_log_request_words(words, log->head),
        advice_cause(cause, exception != FRL_EX_NONE ? FRL_ERR_EXCEPTION : FRL_OK, exception));
}

static void note_garbage(served_log_t *log, size_t count)
{
    if (log->dropped_bytes < GARBAGE_BYTES) {
        log->dropped_bytes += count;
        if (log->dropped_bytes >= GARBAGE_BYTES) {
            program_log("only damaged Modbus frames arrive: check the baud rate, the format and "
                        "the wiring");
        }
    }
}

static void on_frame(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    served_log_t *log = context;

    if (log->next_trace != NULL) {
        log->next_trace(log->next_context, what, bytes, count);
    }
    if (what == FRL_TRACE_DROPPED) {
        note_garbage(log, count);
    } else if (count > CRC_SIZE && what == FRL_TRACE_SENT) {
        note_reply(log, bytes);
    } else if (count > CRC_SIZE) {
        note_request(log, bytes, count - CRC_SIZE);
    }
}

void served_log_attach(frl_link_config_t *config)
{
    served_log_t *log = program_allocate(1, sizeof *log);

    log->next_trace = config->trace;
    log->next_context = config->context;
    config->trace = on_frame;
    config->context = log;
}
