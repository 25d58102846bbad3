/* What goes wrong on a line: random faults, and injected bytes. */
#include "sim_internal.h"

#include <string.h>

bool frl_sim_chance_(frl_sim_line_t *line, uint32_t ppm)
{
    return ppm != 0U && frl_sim_random_(&line->random) % FRL_SIM_ALWAYS < ppm;
}

unsigned frl_sim_bit_errors_(frl_sim_line_t *line, const frl_line_t *format)
{
    if (frl_sim_chance_(line, line->faults.bit_error_ppm)) {
        return 1U << frl_sim_random_(&line->random) % format->data_bits;
    }
    if (frl_sim_chance_(line, line->faults.double_error_ppm)) {
        return 3U << frl_sim_random_(&line->random) % (format->data_bits - 1U);
    }
    return frl_sim_chance_(line, line->faults.parity_error_ppm) ? 1U << format->data_bits : 0U;
}

uint32_t frl_sim_characters_us(const frl_sim_line_t *line, size_t count)
{
    const frl_line_t format = frl_sim_format_(&line->config.line);
    const uint64_t each_ns = frl_sim_bits_ns_(&format, frl_sim_character_bits_(&format));
    return (uint32_t)((each_ns * count + NS_PER_US - 1U) / NS_PER_US);
}

static uint32_t plan(frl_sim_line_t *line, uint32_t delay_us, const uint8_t *bytes, size_t count,
                     struct frl_sim_planned_ planned)
{
    size_t place = line->planned_count;
    if (count > FRL_SIM_BUFFER - line->planned_count) {
        return FRL_FOREVER;
    }
    planned.at_ns = after_us(line->sim, delay_us);
    while (place > 0U && line->planned[place - 1U].at_ns > planned.at_ns) {
        place--;
    }
    memmove(line->planned + place + count, line->planned + place,
            (line->planned_count - place) * sizeof planned);
    for (size_t i = 0; i < count; i++) {
        planned.byte = bytes != NULL ? bytes[i] : (uint8_t)frl_sim_random_(&line->random);
        line->planned[place + i] = planned;
    }
    line->planned_count += count;
    line->task.due_ns = earlier(line->task.due_ns, planned.at_ns);
    return delay_us + frl_sim_characters_us(line, count);
}

uint32_t frl_sim_inject(frl_sim_line_t *line, uint32_t delay_us, const uint8_t *bytes, size_t count)
{
    return plan(line, delay_us, bytes, count, (struct frl_sim_planned_){.is_noise = false});
}

uint32_t frl_sim_inject_noise(frl_sim_line_t *line, uint32_t delay_us, const uint8_t *bytes,
                              size_t count, unsigned events)
{
    return plan(line, delay_us, bytes, count,
                (struct frl_sim_planned_){.is_noise = true, .events = (uint8_t)events});
}

bool frl_sim_load_injector_(frl_sim_line_t *line)
{
    const struct frl_sim_planned_ next = line->planned[0];
    if (line->planned_count == 0U || next.at_ns > line->sim->elapsed_ns) {
        return false;
    }
    memmove(line->planned, line->planned + 1, --line->planned_count * sizeof next);
    line->injector.format = frl_sim_format_(&line->config.line);
    line->injector.is_noise = next.is_noise;
    queue_push(&line->injector.unsent, next.byte | (unsigned)next.events << EVENT_SHIFT);
    return true;
}
