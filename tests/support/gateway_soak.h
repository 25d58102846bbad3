/* 72 hours of faults on the plant of gateway_plant.h. Storms, in which values keep changing, take
 * turns with calms, in which every value must have crossed within the bound. Every station takes
 * time to compute, and in half of the storms each of them stalls at random. */
#ifndef GATEWAY_SOAK_H
#define GATEWAY_SOAK_H

#include "gateway_plant.h"

#define SOAK_STEP_US (500 * MS) /* the DP cycle, and the pace of Modbus requests */

/* Four bytes that cross the gateway in a request of their own: a count, and a tag that ties it to
 * this channel. */
typedef struct {
    uint8_t *source;
    const uint8_t *target;
    uint16_t newest;
    uint16_t seen;
} soak_channel_t;

typedef struct {
    const project_t *project;
    soak_channel_t *channels;
    size_t channel_count;
    /* Of the Modbus stations: switches one off or on again. */
    void (*set_power)(unsigned station, bool is_on);
    frl_sim_task_t *stations[PLANT_DEVICES];
    unsigned station_count;
    void (*step)(void);       /* optional */
    bool (*is_healthy)(void); /* beyond the values */
    bool (*is_safe)(void);    /* what must follow the loss of the PLC */
    uint64_t recovery_us;     /* from the end of all faults */
    uint64_t safety_us;       /* from the PLC's last telegram */
} soak_t;

void soak_build(void **state, bool is_server);
void soak_run(const soak_t *soak);

#endif
