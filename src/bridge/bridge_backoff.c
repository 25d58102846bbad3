/* A unit that keeps timing out is left to rest, so that it does not use up its line. Rests are
 * counted in sixteenths of `backoff_ms`, called ticks, so that each fits a byte. */
#include "bridge_internal.h"

#define DEFAULT_BACKOFF_MS 1000U
#define TICKS_PER_BACKOFF 16U
#define MISSES_BEFORE_REST 2U /* one may be noise */
#define MOST_DOUBLINGS 3U
#define TIMEOUTS_TO_RECONNECT 4U /* what a client gives a mute connection */

void frl_bridge_count_down_(frl_bridge_t *bridge)
{
    const uint16_t chosen_ms = bridge->config->backoff_ms;
    const unsigned backoff_ms = chosen_ms == 0U ? DEFAULT_BACKOFF_MS : chosen_ms;
    const uint32_t tick_ms = backoff_ms < TICKS_PER_BACKOFF ? 1U : backoff_ms / TICKS_PER_BACKOFF;
    const uint32_t passed_ms = bridge->clock_ms - bridge->tick_ms;

    if (passed_ms < tick_ms) {
        return;
    }
    const uint32_t ticks = passed_ms / tick_ms;
    bridge->tick_ms += ticks * tick_ms;
    for (size_t unit = 0; unit < sizeof bridge->rest_ticks; unit++) {
        const uint8_t left = bridge->rest_ticks[unit];
        bridge->rest_ticks[unit] = left > ticks ? (uint8_t)(left - ticks) : 0U;
    }
}

bool frl_bridge_is_backed_off_(const frl_bridge_t *bridge, uint8_t unit)
{
    return bridge->misses[unit] >= MISSES_BEFORE_REST;
}

static frl_bridge_line_t *line_of(const frl_bridge_t *bridge, uint8_t unit)
{
    return &bridge->config->lines[frl_bridge_route_(bridge->config, unit)->line];
}

static void report(const frl_bridge_t *bridge, uint8_t unit, bool is_answering)
{
    if (bridge->config->on_unit != NULL) {
        bridge->config->on_unit(bridge->config->context, unit, is_answering);
    }
}

static void note_miss(frl_bridge_t *bridge, uint8_t unit)
{
    if (bridge->misses[unit] < MISSES_BEFORE_REST + MOST_DOUBLINGS) {
        bridge->misses[unit]++;
    }
    const unsigned misses = bridge->misses[unit];
    if (misses >= MISSES_BEFORE_REST) {
        bridge->rest_ticks[unit] = (uint8_t)(TICKS_PER_BACKOFF << (misses - MISSES_BEFORE_REST));
    }
    if (misses == MISSES_BEFORE_REST) {
        report(bridge, unit, false);
    }
}

static void note_answer(frl_bridge_t *bridge, uint8_t unit)
{
    const bool has_rested = frl_bridge_is_backed_off_(bridge, unit);

    bridge->misses[unit] = 0;
    bridge->rest_ticks[unit] = 0;
    if (has_rested) {
        report(bridge, unit, true);
    }
}

/* The old connection may have been the cause, so the line's units get a try on the new one. */
static void end_rests(frl_bridge_t *bridge, const frl_bridge_line_t *line)
{
    for (size_t unit = 0; unit < sizeof bridge->rest_ticks; unit++) {
        if (bridge->rest_ticks[unit] != 0U && line_of(bridge, (uint8_t)unit) == line) {
            bridge->rest_ticks[unit] = 0;
        }
    }
}

/* When the unit that answered last falls silent, the connection may be mute. It takes the client a
 * few time-outs to replace that, and rests between them would only draw this out. */
static void note_timeout(frl_bridge_t *bridge, frl_bridge_line_t *line, uint8_t unit)
{
    const bool is_spared = unit == line->last_to_answer && line->timeouts_spared > 0U;

    if (is_spared) {
        line->timeouts_spared--;
    }
    if (!is_spared || !frl_bridge_is_suspect_(bridge, unit)) {
        note_miss(bridge, unit);
    }
    if (frl_link_activity(line->client->link) == FRL_LINK_DOWN) {
        line->timeouts_spared = 0;
        end_rests(bridge, line);
    }
}

/* A damaged reply or a dead port says nothing about the unit, either way. */
void frl_bridge_judge_unit_(frl_bridge_t *bridge, uint8_t unit, frl_status_t status)
{
    frl_bridge_line_t *line = line_of(bridge, unit);
    const frl_client_t *client = line->client;

    if (status == FRL_OK || status == FRL_ERR_EXCEPTION) {
        const bool reconnects =
            frl_link_is_connection_(client->link) && !client->config->keep_connection;
        line->last_to_answer = unit;
        line->timeouts_spared = reconnects ? TIMEOUTS_TO_RECONNECT : 0U;
        note_answer(bridge, unit);
    } else if ((status == FRL_ERR_TIMEOUT || status == FRL_ERR_UNIT) &&
               bridge->config->backoff_ms != FRL_NO_DELAY) {
        note_timeout(bridge, line, unit);
    }
}
