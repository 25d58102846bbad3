/* A station as its owner sees it: a UART with an RS-485 driver. */
#include "sim_internal.h"

static size_t station_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_sim_station_t *station = context;
    if (station->is_down || station->owes_down) {
        station->owes_down = false;
        *events |= FRL_RX_DOWN;
        capacity = 0;
    }
    return frl_sim_queue_read_(station->line->sim, &station->received, bytes, capacity, events);
}

static size_t station_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_sim_station_t *station = context;
    const size_t limit = station->config.send_buffer;
    const size_t room = limit != 0U && limit < FRL_SIM_BUFFER ? limit : FRL_SIM_BUFFER;
    size_t taken = 0;
    if (station->is_down) {
        return count;
    }
    while (taken < count && station->unsent.count < room) {
        queue_push(&station->unsent, bytes[taken++]);
        if (!station->is_sending) {
            frl_sim_send_next_(station);
        }
    }
    station->has_more = taken < count;
    return taken;
}

static bool station_is_sent(void *context)
{
    const frl_sim_station_t *station = context;
    return !station->is_sending;
}

static void station_set_driver(void *context, bool on)
{
    frl_sim_station_t *station = context;
    const bool was_on = station->is_driving;
    station->switches_driver = true;
    station->is_driving = on && !station->is_down;
    if (station->is_driving && !was_on) {
        station->is_blamed = false;
        frl_sim_check_overlap_(station);
    }
    if (!on && was_on) {
        station->released_us = frl_sim_now_us(station->line->sim);
        if (station->is_sending) {
            frl_sim_blame_(station, FRL_SIM_DRIVER_OFF);
        } else {
            station->is_in_frame = false; /* its owner has given up on the rest */
        }
    }
}

static frl_status_t station_set_line(void *context, const frl_line_t *line)
{
    frl_sim_station_t *station = context;
    const frl_line_t format = frl_sim_format_(line);
    if ((station->config.max_baud != 0U && format.baud > station->config.max_baud) ||
        format.data_bits < 7U || format.data_bits > 8U || format.stop_bits > 2U) {
        return FRL_ERR_UNSUPPORTED;
    }
    station->format = format;
    return FRL_OK;
}

void frl_sim_set_down(frl_sim_station_t *station, bool is_down)
{
    if (is_down == station->is_down) {
        return;
    }
    station->is_down = is_down;
    if (is_down) {
        station->owes_down = true;
        station->is_sending = false;
        station->is_driving = false;
        station->is_in_frame = false;
        station->is_blamed = false;
        queue_clear(&station->unsent);
        queue_clear(&station->received);
    }
    frl_sim_queue_release_(station->line->sim, &station->received, 0);
}

void frl_sim_add_station(frl_sim_line_t *line, frl_sim_station_t *station,
                         const frl_sim_station_config_t *config)
{
    static const frl_stream_ops_t bare_ops = {
        .read = station_read, .write = station_write, .set_line = station_set_line};
    static const frl_stream_ops_t full_ops = {.read = station_read,
                                              .write = station_write,
                                              .is_sent = station_is_sent,
                                              .set_driver = station_set_driver,
                                              .set_line = station_set_line};
    frl_sim_attach_(line, station);
    if (config != NULL) {
        station->config = *config;
    }
    station->stream.ops = station->config.bare ? &bare_ops : &full_ops;
    station->stream.context = station;
}
