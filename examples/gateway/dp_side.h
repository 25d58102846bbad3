/* What all modes of ferrule-gateway share: the PROFIBUS port, its log, and the GSD file's head. */
#ifndef DP_SIDE_H
#define DP_SIDE_H

#include "dp_port.h"
#include "settings.h"

#define STATION_SET_SIZE 16

typedef struct {
    /* Read only. */
    bare_port_t port;
    const frl_dp_chip_t *chip;
    uint8_t station;
    bool is_exchanging;

    /* private */
    const frl_dp_slave_t *slave;
    frl_dp_tap_t tap;
    frl_link_config_t traced; /* for its hook */
    uint32_t logged_baud;
    char logged_refusal[FRL_DP_REFUSAL_TEXT_SIZE];
    bool is_listening;
    uint32_t listening_since_us;
    /* Each has a bit for each station. */
    uint8_t searched_stations[STATION_SET_SIZE];
    uint8_t missed_stations[STATION_SET_SIZE]; /* searched for more than once */
    uint8_t logged_stations[STATION_SET_SIZE];
} dp_side_t;

/* For a GSD file of this program. `ident` is the mode's, for when --ident is not given. */
frl_gsd_product_t dp_side_product(const settings_t *settings, const char *model, uint16_t ident);

/* Reads --dp and --station, which must be given. */
void dp_side_parse(dp_side_t *side, const settings_t *settings);

/* Exits if --dp names this Modbus port too. */
void dp_side_refuse_sharing(const dp_side_t *side, const char *modbus_path);

void dp_side_open(dp_side_t *side, const settings_t *settings);

/* For a gateway's on_state, with the side as its context. */
void dp_side_log_state(void *context, frl_dp_state_t state);

/* A PLC repeats a refused start-up, which is logged once. Returns whether it was now. */
bool dp_side_log_refusal(dp_side_t *side, const char *text);

/* After each poll of the gateway, with the wait that it returned. Returns a wait in turn. */
uint32_t dp_side_log_changes(dp_side_t *side, uint32_t now_us, uint32_t sleep_us);

#endif
