/* The PROFIBUS line of `ferrule dp`, with the simulator's master on it. That master passes no
 * token, so the program ends as soon as it hears another. */
#ifndef DP_LINE_H
#define DP_LINE_H

#include "bare_port.h"
#include "settings.h"
#include "sim_dp_master.h"

#include <ferrule/dp_tap.h>

#define DP_STATIONS 127U /* 0 to 126 */

#define DP_ALONE_HELP                                                                  \
    "It passes no token, so it must be the only master on the line: unplug the PLC.\n" \
    "It listens first, and stops if it hears another. BAUD is a rate of PROFIBUS\n"    \
    "(19200). Add ,rs485 for the kernel's RS-485 mode.\n"

typedef struct {
    frl_sim_dp_master_t master;
    bare_port_t port;
    uint32_t baud;
    bool has_replied[DP_STATIONS + 1]; /* also if the reply came too late */
    bool has_rival;                    /* another master was heard: nothing more may be sent */

    frl_dp_tap_t tap;
    frl_link_config_t tracing;     /* only its hook and context */
    bool is_ours[DP_STATIONS + 1]; /* the addresses that we have sent from */
    uint8_t rival;
} dp_line_t;

/* A baud rate of PROFIBUS, or program_misused(). */
uint32_t dp_baud_from(const char *text);

/* Takes "[dp:]DEVICE[,BAUD][,rs485]", and opens nothing. */
bare_port_t dp_port_from(const char *text, uint32_t *baud);

/* Opens the port that `line->port` names. */
void dp_line_open(dp_line_t *line, const settings_t *settings);

/* Starts the master at `line->baud`, once the line has been heard to be silent. The rest of
 * `config` that the settings speak of is filled in. False if the adapter lacks the rate. */
bool dp_line_start(dp_line_t *line, const settings_t *settings, frl_sim_dp_master_config_t config);

/* Sleeps for at most `limit_us` and lets the master work. */
void dp_line_turn(dp_line_t *line, uint32_t limit_us);

/* Asks, and waits for the outcome, which is in `line->master`. */
frl_status_t dp_line_ask(dp_line_t *line, uint8_t station, frl_sim_dp_question_t question);

/* Fails if another master has been heard. */
void dp_line_expect_alone(const dp_line_t *line);

#endif
