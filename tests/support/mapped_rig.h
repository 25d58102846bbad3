/* A PLC and a list of points in the simulator. For the mapped gateway there are devices too: units
 * 1 to 10 on an RTU line at 19200 8E1, and unit 11 on a TCP connection. */
#ifndef MAPPED_RIG_H
#define MAPPED_RIG_H

#include "dp_chips.h"
#include "sim_connection.h"
#include "sim_dp_master.h"
#include "sim_line.h"

#include <ferrule/mapped.h>
#include <ferrule/server.h>

#define SITE_TCP_UNIT 11
#define SITE_POINTS 250
#define SITE_MS(count) ((count)*UINT64_C(1000))

typedef struct {
    uint8_t coils[8];
    uint16_t holding[128];
    uint16_t input[128];
    uint32_t reads; /* that have reached its tables */
    uint32_t writes;
    uint8_t last_function; /* of a write */
    bool is_on;

    frl_hooks_t hooks;
    frl_block_t blocks[3];
    frl_server_config_t config;
    frl_sim_station_t station;
    union {
        frl_rtu_t rtu;
        frl_tcp_t tcp;
    } framing;
    frl_server_t server;
    frl_sim_task_t task;
} site_device_t;

typedef struct {
    frl_sim_t sim;

    frl_sim_line_t dp_line;
    frl_sim_station_t plc_station;
    frl_sim_task_t plc_task;
    frl_sim_dp_master_config_t plc_config; /* 1.5 Mbit/s, a cycle of 10 ms, a watchdog of 200 ms */
    frl_sim_dp_master_t plc;
    bytes_t parameters; /* the PLC's project */
    bytes_t identifiers;
    bool has_plc;
    frl_sim_station_t dp_station;

    frl_sim_line_t line;
    frl_sim_station_t station;
    frl_rtu_t rtu;
    frl_sim_connection_t connection;
    frl_tcp_t tcp;
    frl_client_config_t client_config; /* a time-out of 200 ms */
    frl_client_t clients[2];
    site_device_t devices[1 + SITE_TCP_UNIT]; /* by unit */

    frl_dp_points_t list;
    frl_dp_place_t places[SITE_POINTS];
    frl_bridge_line_t lines[2];
    frl_route_t routes[2];
    frl_concentrator_poller_t pollers[2];
    frl_mapped_writer_t writers[2];
    frl_concentrator_poll_t polls[SITE_POINTS];
    frl_point_t plan[SITE_POINTS];
    uint8_t data[1024];
    frl_mapped_gateway_config_t config; /* a period of 200 ms */
    frl_mapped_gateway_t gateway;
    frl_sim_task_t task;

    /* Optional. */
    void (*on_cycle)(void); /* the PLC has new inputs */
    void (*before_read)(uint8_t unit, const frl_access_t *access);
    void (*after_write)(uint8_t unit, const frl_access_t *access);
} site_t;

extern site_t site;

/* Sets all up afresh but starts nothing, so that configurations can be changed. The clock wraps a
 * second later. */
void site_prepare(const frl_dp_point_t *points, size_t count);
#define SITE_PREPARE(points) site_prepare(points, LENGTH(points))

/* The chip that the test was listed with, on the PLC's line. */
const frl_dp_chip_t *site_chip(void **state);

/* Starts the devices that have points, and the gateway. */
frl_status_t site_start_gateway(void **state);

/* Makes the PLC's project from the GSD file of a list, as an engineering tool would. */
void site_engineer(const frl_dp_points_t *list);

/* The PLC starts afresh each time, with outputs of zero. */
void site_plc_on(void);
void site_plc_off(void);

/* All of the above for `site.list`, and a second to settle. */
void site_commission(void **state);

/* A device that is switched on has lost its holding registers and coils. */
void site_power(uint8_t unit, bool on);

void site_run_ms(uint64_t duration_ms);

/* What the PLC has of a point. */
bool site_is_valid(size_t point);
const uint8_t *site_input(size_t point);

/* Sets an output from hex, or a bit from "00" or "01". */
void site_set_output(size_t point, const char *value);

/* Fails unless the PLC's valid bits are these, such as "1101" for four points. */
#define assert_valid_bits(expected) assert_string_equal(site_valid_bits(), expected)
const char *site_valid_bits(void);

#endif
