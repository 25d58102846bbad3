/* The requests that `ferrule raw` knows by name. */
#ifndef RAW_NAMED_H
#define RAW_NAMED_H

#include "outcome.h"

#define RAW_NAMED_HELP                                                                       \
    "  identify [basic|regular|extended|OBJECT]   function 43/14, every page\n"              \
    "  server-id                                  17\n"                                      \
    "  exception-status                           7\n"                                       \
    "  diagnostics [SUB-FUNCTION [DATA]]          8; without any, all the counters\n"        \
    "  event-counter, event-log                   11, 12\n"                                  \
    "  read-file FILE RECORD [COUNT]              20\n"                                      \
    "  write-file FILE RECORD VALUE...            21\n"                                      \
    "  read-fifo ADDRESS                          24\n\n"                                    \
    "SUB-FUNCTION is a number, or echo, restart, register, delimiter, listen-only, clear,\n" \
    "bus-messages, bus-errors, exceptions, server-messages, no-responses, naks, busy,\n"     \
    "overruns or clear-overruns.\n"

typedef struct named_request named_request_t;

/* NULL if the argument after the endpoint is no request's name. Exits on a mistake in the rest. */
named_request_t *raw_named_parse(const settings_t *settings, bool is_broadcast);

/* Prints the results, and leaves in `outcome` how it ended. */
void raw_named_run(named_request_t *named, const session_t *session, outcome_t *outcome);

#endif
