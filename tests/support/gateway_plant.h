/* A plant on two simulated lines: a PLC, a gateway of either mode, and Modbus stations. There is
 * one plant at a time, and each plant_build() starts it afresh. */
#ifndef GATEWAY_PLANT_H
#define GATEWAY_PLANT_H

#include "bus.h"
#include "dp_chips.h"
#include "sim_dp_master.h"
#include "sim_line.h"

#include <ferrule/gateway.h>

#define PLANT_STATION 8
#define PLANT_IDENT 0xFE01
#define PLANT_DEVICES 2
#define PLANT_FIRST_UNIT 10
#define PLANT_TABLE_BYTES 512 /* 4096 bits, or 256 registers */

#define MS UINT64_C(1000)
#define SECONDS (1000 * MS)

/* What an engineer has set up in the PLC. */
typedef struct {
    bytes_t parameters;
    bytes_t identifiers;
} project_t;

/* With the reserved bytes, these device bytes, and the status and control modules. */
project_t project_with(const char *settings);
void add_module(project_t *project, const char *identifier, const char *parameters);

/* The identifier, as hex, of `size` bytes or words, where `format` is that of one. The text lasts
 * until the next call. */
const char *identifier_for(unsigned format, unsigned size);

/* Reads and writes of every kind at units 10 and 11; then, if asked for, a monitor of 8 bits. */
project_t worked_example(const char *settings);

/* A Modbus server whose tables hold bytes as they travel. */
typedef struct {
    uint8_t coils[PLANT_TABLE_BYTES];
    uint8_t discrete[PLANT_TABLE_BYTES];
    uint8_t holding[PLANT_TABLE_BYTES];
    uint8_t input[PLANT_TABLE_BYTES];
    frl_sim_station_t station;
    frl_sim_task_t task;
    frl_link_config_t link_config;
    frl_rtu_t rtu;
    frl_block_t blocks[4];
    frl_server_config_t config;
    frl_server_t server;
} plant_device_t;

typedef struct {
    bool is_server; /* the gateway's mode; client mode comes with the devices */
    bool bare_parameters;
    frl_line_t modbus;        /* of the other stations; default 9600 8N1 */
    uint32_t max_modbus_baud; /* of the gateway's UART; default: any */
    uint32_t dp_baud;         /* default 1500000 */
    uint32_t cycle_us;        /* default 2 ms */
    uint32_t watchdog_ms;     /* default 100 */
    uint32_t slot_us;         /* of the PLC; default 1000 bit times */
    uint8_t attempts;         /* of the PLC; default 3 */
    uint32_t start_us;
} plant_config_t;

typedef struct {
    plant_config_t config;
    frl_sim_t sim;
    frl_sim_line_t dp_line;
    frl_sim_line_t modbus_line;

    project_t project;
    frl_sim_station_t plc_station;
    frl_sim_task_t plc_task;
    frl_sim_dp_master_t plc;
    bool has_plc;

    frl_sim_station_t dp_station;
    frl_sim_station_t modbus_station;
    frl_sim_task_t gateway_task;
    frl_gateway_config_t gateway_config;
    union {
        frl_gateway_t common;
        frl_client_gateway_t client;
        frl_server_gateway_t server;
    } gateway;
    frl_dp_state_t told_state;
    uint32_t state_changes;
    char refusal[FRL_DP_REFUSAL_TEXT_SIZE];

    plant_device_t devices[PLANT_DEVICES];

    bool may_collide; /* a station that stalls may hold its driver on, or wake into another's frame
                       */

    uint32_t sent_count; /* the gateway's Modbus frames */
    bool was_injected;   /* the last frame on the Modbus line */
    frl_sim_frame_t sent;
} plant_t;

extern plant_t plant;

/* Powers up all but the PLC. `config` may be NULL. */
void plant_build(void **state, const plant_config_t *config);

/* Switches the PLC on, or restarts it. */
void plant_plc_on(const project_t *project);
void plant_plc_off(void);

/* plant_plc_on(), and waits until the PLC has inputs. */
void plant_commission(const project_t *project);

/* Switches the PLC on, and fails unless the gateway refuses it for this slot and reason, with
 * Prm_Fault for slot 0 and Cfg_Fault otherwise, and keeps off the Modbus line. */
void assert_refused(const project_t *project, unsigned slot, unsigned reason);

/* A power cycle that keeps the tables. */
void plant_restart_device(plant_device_t *device);

void plant_run(uint64_t duration_us);

/* Runs until the PLC's outputs have reached the gateway, and the inputs after that the PLC. */
void plant_cycle(void);

/* Sets the PLC's outputs from an offset on, and runs plant_cycle(). */
void plant_set_outputs(size_t offset, const char *bytes);

/* Runs to the end of the gateway's next Modbus frame. */
const frl_sim_frame_t *plant_next_sent(void);

/* Fails unless that frame, without its CRC, is `expected`. */
#define assert_next_sent(expected) \
    (plant_next_sent(), assert_hex(plant.sent.bytes, plant.sent.count - 2U, expected))

/* Fails if the gateway sends on the Modbus line within this time. */
void assert_silent_for(uint64_t duration_us);

/* Puts a frame on the Modbus line, as a station would after a pause, and runs to its end. */
void plant_inject(bytes_t frame);

/* Copies bytes written as hex. */
void put_hex(uint8_t *target, const char *bytes);

/* With anything but zeros. */
void fill_at_random(uint8_t *bytes, size_t count, uint32_t seed);

#endif
