#include "dp_side.h"

#include "program.h"
#include "trace.h"

#include <stdio.h>
#include <string.h>

#define SEARCHED_RATES FRL_DP_UP_TO(FRL_DP_1500K)
#define MAX_TSDR_BITS 800     /* Linux is slow to reply, so have the master wait */
#define MIN_INTERVAL_US 5000  /* PLC projects hold this figure */
#define LISTENING_US 2000000U /* a master asks for each of its stations far more often */
#define STATIONS 128U

/* A telegram without data: start, destination, source, function, checksum, end. */
#define SHORT_TELEGRAM 0x10U
#define SHORT_TELEGRAM_SIZE 6U
#define REQUEST_MASK 0x4FU
#define FDL_STATUS_REQUEST 0x49U

frl_gsd_product_t dp_side_product(const settings_t *settings, const char *model, uint16_t ident)
{
    return (frl_gsd_product_t){
        .vendor = "Ferrule",
        .model = model,
        .ident = settings->ident.given ? (uint16_t)settings->ident.value : ident,
        .rates = SEARCHED_RATES,
        .max_tsdr_bits = MAX_TSDR_BITS,
        .min_interval_us = MIN_INTERVAL_US,
        .bare_parameters = settings->bare_parameters,
    };
}

void dp_side_parse(dp_side_t *side, const settings_t *settings)
{
    if (settings->dp == NULL || !settings->station.given ||
        (settings->modbus == NULL && settings->route_count == 0)) {
        program_misused("--dp, --station and --modbus are all needed");
    }
    side->port = bare_port_from("--dp", settings->dp);
    side->station = (uint8_t)settings->station.value;
}

void dp_side_refuse_sharing(const dp_side_t *side, const char *modbus_path)
{
    if (strcmp(side->port.path, modbus_path) == 0) {
        program_misused("--dp and --modbus both name %s; each bus needs its own port", modbus_path);
    }
}

/* The tap leaves out requests for the FDL status, with which a master sweeps all addresses for new
 * stations. But some masters send nothing else to a slave until it answers, again and again. */
static void note_search(dp_side_t *side, const uint8_t *telegram, size_t count)
{
    if (count != SHORT_TELEGRAM_SIZE || telegram[0] != SHORT_TELEGRAM ||
        (telegram[3] & REQUEST_MASK) != FDL_STATUS_REQUEST || telegram[1] >= STATIONS) {
        return;
    }
    if (frl_get_bit(side->searched_stations, telegram[1])) {
        frl_put_bit(side->missed_stations, telegram[1], true);
    }
    frl_put_bit(side->searched_stations, telegram[1], true);
}

static void on_telegram(void *context, frl_trace_t what, const uint8_t *bytes, size_t count)
{
    dp_side_t *side = context;

    if (what == FRL_TRACE_RECEIVED) {
        note_search(side, bytes, count);
    }
    if (side->traced.trace != NULL) {
        side->traced.trace(side->traced.context, what, bytes, count);
    }
}

void dp_side_open(dp_side_t *side, const settings_t *settings)
{
    if (settings->trace) {
        /* The master waits while a telegram is shown, so write it a line at a time. */
        setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
        trace_attach_dp(&side->traced, side->port.path);
    }
    side->slave = dp_port_open_tapped(&side->port, SEARCHED_RATES, &side->tap, on_telegram, side);
    side->chip = &side->slave->chip;
}

void dp_side_log_state(void *context, frl_dp_state_t state)
{
    dp_side_t *side = context;

    if (state == FRL_DP_DATA_EXCHANGE) {
        program_log("in data exchange");
        side->logged_refusal[0] = '\0';
    } else if (side->is_exchanging) {
        program_log("left data exchange: the PLC is lost, or is starting again");
    }
    side->is_exchanging = state == FRL_DP_DATA_EXCHANGE;
    /* A refused PLC goes through the other two states again and again. */
    if (state != FRL_DP_DATA_EXCHANGE && side->logged_refusal[0] == '\0') {
        program_log(state == FRL_DP_WAIT_PRM
                        ? "waiting for parameters"
                        : "parameters accepted; waiting for the configuration");
    }
}

bool dp_side_log_refusal(dp_side_t *side, const char *text)
{
    if (strcmp(text, side->logged_refusal) == 0) {
        return false;
    }
    program_log("refused the PLC's start-up: %s", text);
    snprintf(side->logged_refusal, sizeof side->logged_refusal, "%s", text);
    return true;
}

/* Says nothing if it has named all these stations before. */
static void log_other_stations(dp_side_t *side, const uint8_t *asked)
{
    char list[STATIONS * sizeof ", 127"];
    size_t length = 0;
    bool is_news = false;

    for (unsigned station = 0; station < STATIONS; station++) {
        if (frl_get_bit(asked, station)) {
            length += (size_t)snprintf(list + length, sizeof list - length, "%s%u",
                                       length > 0 ? ", " : "", station);
            is_news = is_news || !frl_get_bit(side->logged_stations, station);
            frl_put_bit(side->logged_stations, station, true);
        }
    }
    if (is_news) {
        program_log("a master is asking for other stations only (%s), and not for %u: check "
                    "--station against the PLC's project",
                    list, (unsigned)side->station);
    }
}

static bool is_empty(const uint8_t *stations)
{
    static const uint8_t none[STATION_SET_SIZE] = {0};
    return memcmp(stations, none, sizeof none) == 0;
}

/* Listens for a while from the first request that it hears. Returns the time that is left. */
static uint32_t watch_stations(dp_side_t *side, uint32_t now_us)
{
    const uint8_t *asked =
        is_empty(side->tap.asked_stations) ? side->missed_stations : side->tap.asked_stations;

    if (!side->is_listening) {
        side->is_listening = !is_empty(asked);
        side->listening_since_us = now_us;
    }
    const uint32_t listened_us = now_us - side->listening_since_us;
    if (listened_us < LISTENING_US) {
        return side->is_listening ? LISTENING_US - listened_us : FRL_FOREVER;
    }
    const bool is_in_sweep =
        asked == side->missed_stations && frl_get_bit(side->searched_stations, side->station);
    if (side->is_exchanging || frl_get_bit(asked, side->station)) {
        memset(side->logged_stations, 0, STATION_SET_SIZE);
    } else if (!is_in_sweep) {
        log_other_stations(side, asked);
    }
    memset(side->tap.asked_stations, 0, STATION_SET_SIZE);
    memset(side->searched_stations, 0, STATION_SET_SIZE);
    memset(side->missed_stations, 0, STATION_SET_SIZE);
    side->is_listening = false;
    return FRL_FOREVER;
}

uint32_t dp_side_log_changes(dp_side_t *side, uint32_t now_us, uint32_t sleep_us)
{
    const uint32_t baud = frl_dp_slave_baud(side->slave);

    if (baud != 0 && baud != side->logged_baud) {
        program_log("PROFIBUS at %lu baud", (unsigned long)baud);
        side->logged_baud = baud;
    }
    bare_port_log_changes(&side->port);
    const uint32_t watch_us = watch_stations(side, now_us);
    return watch_us < sleep_us ? watch_us : sleep_us;
}
