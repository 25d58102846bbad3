/* Either DP chip on a stream, so that one scenario runs on both:
 *
 *     static void outputs_arrive(void **state)
 *     {
 *         const frl_dp_chip_t *chip = dp_chip_on(state, &uart, 1500000);
 *         ...
 *     }
 *     const struct CMUnitTest tests[] = {ON_BOTH_CHIPS(outputs_arrive)};
 *
 * Polling the VPC3's chip interface also runs the model of the chip behind the driver. */
#ifndef DP_CHIPS_H
#define DP_CHIPS_H

#include "sim.h"
#include "testing.h"
#include "vpc3_model.h"

int with_software_slave(void **state);
int with_vpc3(void **state);

#define ON_CHIP(test, chip)                     \
    {                                           \
#test " " #chip, test, chip, NULL, NULL \
    }
#define ON_BOTH_CHIPS(test) ON_CHIP(test, with_software_slave), ON_CHIP(test, with_vpc3)

/* Powers up the chip that the test was listed with, with room for any device. There is one such
 * chip at a time: a second call is a power cycle. */
const frl_dp_chip_t *dp_chip_on(void **state, const frl_stream_t *uart, uint32_t baud);

/* After dp_chip_on(), once for each simulation: a VPC3+ goes on while its processor stalls. */
void dp_chip_run_apart(void **state, frl_sim_t *sim, frl_sim_task_t *processor);

/* Before dp_chip_on(): `max_unpolled_cycles` of each VPC3+ from now on. */
void dp_chip_limit_unpolled_cycles(uint16_t cycles);

bool dp_chip_is_vpc3(void **state);

/* What is behind the chip interface, for tests of one kind of chip. */
frl_dp_slave_t *dp_chip_slave(void);
vpc3_model_t *dp_chip_model(void);

#endif
