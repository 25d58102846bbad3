/* The software slave works on a request in two steps. It answers first, from what is ready. What
 * the request changes, its job, is done once the reply has left, when there is time. A request
 * whose reply is dropped changes nothing. */
#ifndef FRL_DP_SERVICES_H
#define FRL_DP_SERVICES_H

#include "dp_slave_internal.h"

/* Queues an event for the next polls. */
static inline void dp_report(frl_dp_slave_t *slave, frl_dp_event_kind_t kind)
{
    slave->events = (uint8_t)(slave->events | 1U << kind);
}

/* Starts the reply, if one is due, and notes the job, if there is one. */
void frl_dp_answer_(frl_dp_slave_t *slave, const frl_dp_header_t_ *request);

/* Makes the inputs that were set last the ones that masters get. */
void frl_dp_sample_inputs_(frl_dp_slave_t *slave);

/* The reply to a DP request of the owner has begun: feeds the watchdog, or gives the owner up. */
void frl_dp_note_owner_(frl_dp_slave_t *slave);

/* `data` is the request's. */
void frl_dp_do_job_(frl_dp_slave_t *slave, const uint8_t *data);

/* The application has accepted the Set_Prm that has this data. */
void frl_dp_take_parameters_(frl_dp_slave_t *slave, const uint8_t *data);

void frl_dp_enter_(frl_dp_slave_t *slave, frl_dp_state_t state);

/* Back to Wait_Prm, with these bits in the first byte of the diagnosis. */
void frl_dp_leave_(frl_dp_slave_t *slave, uint8_t faults);

#endif
