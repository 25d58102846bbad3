/* The wire: it carries characters from station to station, and checks who sends when. */
#include "sim_internal.h"

#include <string.h>

#define MODBUS_CHARACTER_BITS 11U
#define FIXED_PAUSE_ABOVE_BAUD 19200U
#define FIXED_PAUSE_NS UINT64_C(1750000)
#define CLOCK_SLACK_NS UINT64_C(2000) /* stations count in whole microseconds */
#define BAUD_TOLERANCE 50U            /* one part in so many */

static bool is_injector(const frl_sim_station_t *station)
{
    return station == &station->line->injector;
}

void frl_sim_blame_(frl_sim_station_t *station, frl_sim_violation_t kind)
{
    station->is_garbled = true;
    if (!station->is_blamed) {
        station->is_blamed = true;
        frl_sim_report_(station->line->sim, kind);
    }
}

void frl_sim_check_overlap_(frl_sim_station_t *station)
{
    if (station->is_unplugged) {
        return;
    }
    for (frl_sim_station_t *other = station->line->stations; other != NULL; other = other->next) {
        if (other->is_driving && other != station && !other->is_unplugged) {
            other->is_garbled = true;
            station->is_garbled = true;
            /* Only the one who comes second is at fault, and it came when its frame began. */
            if (!station->is_in_frame && !is_injector(station) && !other->is_noise) {
                frl_sim_blame_(station, FRL_SIM_COLLISION);
            }
        }
    }
}

static uint64_t min_pause_ns(const frl_sim_line_t *line, const frl_line_t *format)
{
    if (line->config.min_pause_bits == FRL_SIM_ANY_PAUSE) {
        return 0;
    }
    if (line->config.min_pause_bits != 0U) {
        return frl_sim_bits_ns_(format, line->config.min_pause_bits);
    }
    if (format->baud > FIXED_PAUSE_ABOVE_BAUD) {
        return FIXED_PAUSE_NS;
    }
    const unsigned bits = frl_sim_character_bits_(format);
    return frl_sim_bits_ns_(format, bits < MODBUS_CHARACTER_BITS ? bits : MODBUS_CHARACTER_BITS) *
           7U / 2U;
}

static void begin_frame(frl_sim_station_t *station)
{
    frl_sim_line_t *line = station->line;
    const bool is_judged = !is_injector(station) && !station->is_unplugged;
    const uint64_t pause_ns = line->sim->elapsed_ns - line->quiet_since_ns + CLOCK_SLACK_NS;
    station->is_in_frame = true;
    station->frame.sender = is_injector(station) ? NULL : station;
    station->frame.start_us = frl_sim_now_us(line->sim);
    station->frame.is_lost = is_judged && frl_sim_chance_(line, line->faults.lost_frame_ppm);
    station->frame.is_damaged = false;
    station->frame.count = 0;
    if (is_judged && !station->is_blamed && line->has_carried &&
        pause_ns < min_pause_ns(line, &station->format)) {
        frl_sim_report_(line->sim, FRL_SIM_SHORT_PAUSE);
    }
}

void frl_sim_send_next_(frl_sim_station_t *station)
{
    frl_sim_line_t *line = station->line;
    const unsigned entry = queue_pop(&station->unsent);
    station->byte = (uint8_t)entry;
    station->forced_events = (uint8_t)(entry >> EVENT_SHIFT);
    station->is_sending = true;
    station->is_garbled = false;
    station->character_end_ns =
        line->sim->elapsed_ns +
        frl_sim_bits_ns_(&station->format, frl_sim_character_bits_(&station->format));
    line->task.due_ns = earlier(line->task.due_ns, station->character_end_ns);

    if (!station->switches_driver) {
        station->is_driving = true;
    } else if (!station->is_driving) {
        frl_sim_blame_(station, FRL_SIM_DRIVER_OFF);
    }
    frl_sim_check_overlap_(station);
    if (!station->is_in_frame) {
        begin_frame(station);
    }
    if (station->frame.count < FRL_SIM_MAX_FRAME) {
        station->frame.bytes[station->frame.count++] = station->byte;
    }
}

static void count_frame(frl_sim_line_t *line, const frl_sim_frame_t *frame)
{
    line->frames++;
    line->lost_frames += frame->is_lost ? 1U : 0U;
    line->damaged_frames += frame->is_damaged ? 1U : 0U;
    line->last_frame = *frame;
    if (!frame->is_lost && frl_sim_chance_(line, line->faults.doubled_frame_ppm)) {
        line->doubled_frames++;
        (void)frl_sim_inject_noise(line, line->faults.double_gap_us, frame->bytes, frame->count, 0);
    }
}

static void end_frame(frl_sim_station_t *station)
{
    frl_sim_line_t *line = station->line;
    station->is_in_frame = false;
    station->is_blamed = false;
    station->frame.end_us = frl_sim_now_us(line->sim);
    if (station->is_unplugged) {
        return;
    }
    if (!is_injector(station)) {
        count_frame(line, &station->frame);
    }
    if (line->config.tap != NULL) {
        line->config.tap(line->config.context, &station->frame);
    }
}

static bool hears(const frl_sim_station_t *station, const frl_sim_station_t *sender)
{
    if (station == sender) {
        return station->config.echo;
    }
    return !sender->is_unplugged && !sender->frame.is_lost && !station->is_unplugged &&
           !station->is_down && (!station->is_driving || station->config.echo);
}

/* What a station makes of a character that was sent in another format than its own. */
static unsigned misread(frl_sim_station_t *station, const frl_line_t *sent, unsigned pattern)
{
    const uint32_t baud = station->format.baud;
    const uint32_t difference = baud > sent->baud ? baud - sent->baud : sent->baud - baud;
    if (difference > baud / BAUD_TOLERANCE) {
        return (frl_sim_random_(&station->line->random) & 0xFFU) | FRL_RX_FRAMING << EVENT_SHIFT;
    }
    return frl_sim_decode_(&station->format, pattern);
}

static void receive(frl_sim_station_t *station, unsigned entry)
{
    const frl_sim_station_config_t *config = &station->config;
    const uint64_t now_ns = station->line->sim->elapsed_ns;
    queue_push(&station->received, entry);
    const size_t held = station->received.count - station->received.released;
    if (config->burst_us == 0U || (config->burst_bytes != 0U && held >= config->burst_bytes)) {
        station->burst_ns = now_ns;
    } else if (station->burst_ns == NEVER) {
        const uint64_t period_ns = config->burst_us * NS_PER_US;
        station->burst_ns = now_ns - now_ns % period_ns + period_ns;
    }
    if (config->idle_bits != 0U) {
        station->idle_ns = now_ns + frl_sim_bits_ns_(&station->format, config->idle_bits);
    }
}

static void deliver(frl_sim_station_t *sender)
{
    frl_sim_line_t *line = sender->line;
    const frl_line_t format = sender->format;
    const unsigned forced = (unsigned)sender->forced_events << EVENT_SHIFT;
    unsigned flips = is_injector(sender) ? 0U : frl_sim_bit_errors_(line, &format);
    if (sender->is_garbled) {
        flips = (frl_sim_random_(&line->random) & 0x3FFU) | 1U;
    }
    sender->frame.is_damaged = sender->frame.is_damaged || flips != 0U;

    const unsigned pattern = frl_sim_encode_(&format, sender->byte) ^ flips;
    const unsigned entry = frl_sim_decode_(&format, pattern);
    for (frl_sim_station_t *station = line->injector.next; station != NULL;
         station = station->next) {
        if (hears(station, sender)) {
            const bool is_alike = station->format.baud == format.baud &&
                                  station->format.parity == format.parity &&
                                  station->format.data_bits == format.data_bits;
            receive(station, (is_alike ? entry : misread(station, &format, pattern)) | forced);
        }
    }
}

static void finish_character(frl_sim_station_t *station)
{
    frl_sim_line_t *line = station->line;
    deliver(station);
    station->is_sending = false;
    /* Nobody can be asked to keep a pause after a frame that was lost. */
    if (!station->is_noise && !station->is_unplugged && !station->frame.is_lost) {
        line->has_carried = true;
        line->quiet_since_ns = line->sim->elapsed_ns;
    }
    if (station->unsent.count > 0U || (is_injector(station) && frl_sim_load_injector_(line))) {
        frl_sim_send_next_(station);
        return;
    }
    if (!station->switches_driver) {
        station->is_driving = false;
    }
    if (!station->has_more) {
        end_frame(station);
    }
}

/* Hands over what the station has received, if it is time, and returns the station's next event. */
static uint64_t hand_over(frl_sim_station_t *station, bool is_line_busy)
{
    frl_sim_t *sim = station->line->sim;
    if (station->idle_ns <= sim->elapsed_ns) {
        station->idle_ns = NEVER;
        if (!is_line_busy) {
            frl_sim_queue_mark_(&station->received, FRL_RX_IDLE);
            station->burst_ns = sim->elapsed_ns;
        }
    }
    if (station->burst_ns <= sim->elapsed_ns) {
        station->burst_ns = NEVER;
        frl_sim_queue_release_(sim, &station->received, FRL_SIM_BUFFER);
    }
    return earlier(earlier(station->burst_ns, station->idle_ns),
                   station->is_sending ? station->character_end_ns : NEVER);
}

static uint32_t poll_line(void *context, uint32_t now_us)
{
    frl_sim_line_t *line = context;
    bool is_busy = false;
    (void)now_us;
    for (frl_sim_station_t *station = line->stations; station != NULL; station = station->next) {
        if (station->is_sending) {
            if (station->character_end_ns <= line->sim->elapsed_ns) {
                finish_character(station);
            }
            is_busy = is_busy || (station->is_sending && !station->is_unplugged);
        }
    }
    if (!line->injector.is_sending && frl_sim_load_injector_(line)) {
        frl_sim_send_next_(&line->injector);
    }
    const bool awaits_plan = line->planned_count > 0U && !line->injector.is_sending;
    uint64_t next_ns = awaits_plan ? line->planned[0].at_ns : NEVER;
    for (frl_sim_station_t *station = line->stations; station != NULL; station = station->next) {
        next_ns = earlier(next_ns, hand_over(station, is_busy));
    }
    line->task.due_ns = next_ns;
    return FRL_FOREVER;
}

void frl_sim_attach_(frl_sim_line_t *line, frl_sim_station_t *station)
{
    frl_sim_station_t **place = &line->stations;
    while (*place != NULL) {
        place = &(*place)->next;
    }
    memset(station, 0, sizeof *station);
    station->format = frl_sim_format_(&line->config.line);
    station->line = line;
    station->burst_ns = NEVER;
    station->idle_ns = NEVER;
    *place = station;
}

void frl_sim_add_line(frl_sim_t *sim, frl_sim_line_t *line, const frl_sim_line_config_t *config)
{
    memset(line, 0, sizeof *line);
    if (config != NULL) {
        line->config = *config;
    }
    line->sim = sim;
    line->random = line->config.seed;
    frl_sim_attach_(line, &line->injector);
    frl_sim_add_medium_(sim, &line->task, poll_line, line);
}
