/* A client's hard life, made from choices: requests of every kind are submitted and cancelled, from
 * callbacks too, while replies come right, wrong, late or twice, the port misbehaves, and the main
 * loop stalls.
 *
 * It fails unless each request completes exactly once and for a reason, memory that was not
 * delivered to stays as it was, and a plain read works at the end. */
#ifndef CLIENT_TRIAL_H
#define CLIENT_TRIAL_H

#include "puppet_link.h"

/* What has happened, added up. */
typedef struct {
    unsigned ended[FRL_ERR_UNIT + 1]; /* by status */
    unsigned submits_in_callbacks;
    unsigned cancels_in_callbacks;
    unsigned overtakings; /* replies taken while an older request was pending */
} client_tally_t;

void client_trial(framing_t framing, choices_t *choices, client_tally_t *tally);

#endif
