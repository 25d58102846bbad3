/* A unit that keeps timing out is left to rest, so that it does not use up its line. Rests are
 * counted in sixteenths of `backoff_ms`, called ticks, so that each fits a byte. */
#include "bridge_internal.h"

#define DEFAULT_BACKOFF_MS 1000U
#define TICKS_PER_BACKOFF 16U
#define MISSES_BEFORE_REST 2U /* one may be noise */
#define MOST_DOUBLINGS 3U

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

/* A damaged reply or a dead port says nothing about the unit, either way. */
void frl_bridge_judge_unit_(frl_bridge_t *bridge, uint8_t unit, frl_status_t status)
{
    if (status == FRL_OK || status == FRL_ERR_EXCEPTION) {
        note_answer(bridge, unit);
    } else if (status == FRL_ERR_TIMEOUT && bridge->config->backoff_ms != FRL_NO_DELAY) {
        note_miss(bridge, unit);
    }
}
