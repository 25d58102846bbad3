/* Says why a request failed, and what to try. */
#ifndef ADVICE_H
#define ADVICE_H

#include "outcome.h"

#include <ferrule/address.h>

/* "exception 02, illegal data address" or "time-out". Returns `out`. */
#define CAUSE_SIZE 80
const char *advice_cause(char out[CAUSE_SIZE], frl_status_t status, frl_exception_t exception);

/* The same with what else is known, such as "reply from unit 23" or "connection lost". */
const char *advice_outcome(char out[CAUSE_SIZE], const outcome_t *outcome);

/* "holding:0 (40001)", or "holding:0..9 (40001..40010)". Returns `out`. */
#define RANGE_SIZE 96
const char *advice_range(char out[RANGE_SIZE], frl_table_t table, uint16_t address, uint16_t count);

/* One line on standard error: the request, the cause, and what was heard. */
void advice_report(const outcome_t *outcome);

/* Further lines: the likely reasons. After exception 02 a command that does not poll sends up to
 * six reads, to find out whether the address is part of a wider value. */
void advice_suggest(const session_t *session, const outcome_t *outcome);

#endif
