/* What the files of the simulator share. Lines and connections are "media": tasks that run before
 * all others at each instant, and keep their own `due_ns`. */
#ifndef FRL_SIM_INTERNAL_H
#define FRL_SIM_INTERNAL_H

#include "sim_line.h"

#define NEVER UINT64_MAX
#define NS_PER_US UINT64_C(1000)

static inline uint64_t earlier(uint64_t one_ns, uint64_t other_ns)
{
    return one_ns < other_ns ? one_ns : other_ns;
}

static inline uint64_t after_us(const frl_sim_t *sim, uint64_t delay_us)
{
    return sim->elapsed_ns + delay_us * NS_PER_US;
}

void frl_sim_add_medium_(frl_sim_t *sim, frl_sim_task_t *task, frl_sim_poll_fn poll, void *context);
void frl_sim_report_(frl_sim_t *sim, frl_sim_violation_t kind);

uint32_t frl_sim_random_(uint32_t *state);

/* For a task that is due: may it be polled now? If not, it falls due again when it may. */
bool frl_sim_is_ready_(frl_sim_t *sim, frl_sim_task_t *task);

/* ---- Queues. An entry is a byte with its FRL_RX_ events above it. ---- */

#define EVENT_SHIFT 8U
#define NO_BYTE 0x8000U /* an entry that holds only events */

static inline uint16_t *queue_entry(frl_sim_queue_ *queue, size_t index)
{
    return &queue->entries[(queue->first + index) % FRL_SIM_BUFFER];
}

/* Adds events to the last entry, or makes one for them. */
void frl_sim_queue_mark_(frl_sim_queue_ *queue, unsigned events);

static inline void queue_push(frl_sim_queue_ *queue, unsigned entry)
{
    if (queue->count < FRL_SIM_BUFFER) {
        *queue_entry(queue, queue->count++) = (uint16_t)entry;
    } else {
        frl_sim_queue_mark_(queue, FRL_RX_OVERRUN);
    }
}

static inline unsigned queue_pop(frl_sim_queue_ *queue)
{
    const unsigned entry = *queue_entry(queue, 0);
    queue->first++;
    queue->count--;
    return entry;
}

static inline void queue_clear(frl_sim_queue_ *queue)
{
    queue->count = 0;
    queue->released = 0;
}

/* Lets up to `count` more entries be read, and wakes the reader even if that is none. */
void frl_sim_queue_release_(frl_sim_t *sim, frl_sim_queue_ *queue, size_t count);

/* A stream's read(). It also notes which task reads. */
size_t frl_sim_queue_read_(const frl_sim_t *sim, frl_sim_queue_ *queue, uint8_t *bytes,
                           size_t capacity, unsigned *events);

/* ---- Characters. A pattern holds the bits after the start bit, the first in bit 0. ---- */

frl_line_t frl_sim_format_(const frl_line_t *line);
unsigned frl_sim_character_bits_(const frl_line_t *format);
uint64_t frl_sim_bits_ns_(const frl_line_t *format, uint64_t bits);
unsigned frl_sim_encode_(const frl_line_t *format, uint8_t byte);
unsigned frl_sim_decode_(const frl_line_t *format, unsigned pattern); /* gives an entry */

/* ---- Lines ---- */

/* Clears a station and joins it to the wire. It has no stream yet. */
void frl_sim_attach_(frl_sim_line_t *line, frl_sim_station_t *station);

bool frl_sim_chance_(frl_sim_line_t *line, uint32_t ppm);

/* The bits of a character that the line's faults flip. */
unsigned frl_sim_bit_errors_(frl_sim_line_t *line, const frl_line_t *format);

/* Takes the next injected byte into the injector, if one is due. */
bool frl_sim_load_injector_(frl_sim_line_t *line);

/* For a station that starts a character or switches its driver on: looks for others that do. */
void frl_sim_check_overlap_(frl_sim_station_t *station);

/* Garbles the station's character, and reports the violation once in each frame. */
void frl_sim_blame_(frl_sim_station_t *station, frl_sim_violation_t kind);

/* Starts the next of the station's unsent characters. */
void frl_sim_send_next_(frl_sim_station_t *station);

#endif
