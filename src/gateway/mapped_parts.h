/* The parts of the mapped gateway: mapped_mode.c plans the reads and passes inputs on, and
 * mapped_writer.c writes outputs and keeps track of the devices that need them again. */
#ifndef FRL_MAPPED_PARTS_H
#define FRL_MAPPED_PARTS_H

#include "../bridge/bridge_internal.h"
#include "../dp_device/dp_device_internal.h"
#include "ferrule/mapped.h"

/* The addresses of a point, as the planner and the concentrator take them. */
static inline frl_point_t frl_range_of_(const frl_dp_point_t *point)
{
    const frl_point_t range = {.unit = point->unit,
                               .table = (frl_table_t)point->table,
                               .address = point->address,
                               .count = frl_point_count_(point),
                               .period_ms = point->period_ms};
    return range;
}

/* Whether a time on the concentrator's clock has come. None is set weeks ahead. */
static inline bool frl_has_come_(const frl_mapped_gateway_t *gateway, uint32_t time_ms)
{
    return gateway->concentrator.bridge.clock_ms - time_ms <= (uint32_t)INT32_MAX;
}

/* ---- mapped_request.c ---- */

/* frl_mapped_writer_t.way */
enum {
    FRL_WAY_WHOLE_,     /* coils and whole registers: function 5, 6, 15 or 16 */
    FRL_WAY_MASKED_,    /* some bits of a register: function 22 */
    FRL_WAY_READ_OLD_,  /* the same without function 22: first read the register, */
    FRL_WAY_WRITE_OVER_ /* then write it back with those bits changed */
};

/* The bits that have a value to write, at the address of an output: FRL_WHOLE_REGISTER_ for a coil
 * or a whole value, and 0 for none. */
uint16_t frl_bits_to_write_(const frl_mapped_writer_t *writer, size_t index);

/* Prepares the write of the output that is the writer's job, and of those that share its register.
 * Their values are taken as the request is sent, which moves them from due to sent. */
void frl_prepare_output_(frl_mapped_writer_t *writer, size_t index, frl_request_t *request);

/* ---- mapped_writer.c ---- */

void frl_writer_init_(frl_mapped_gateway_t *gateway, size_t line);

/* After the poll of the DP side, and before that of the line: withdraws a write that is no longer
 * wanted. */
void frl_writer_review_(frl_mapped_writer_t *writer);

/* After the poll of the line. Returns 0 after a submit. */
uint32_t frl_writer_step_(frl_mapped_writer_t *writer, uint32_t now_us);

/* How a read of a unit has ended. */
void frl_writer_note_read_(frl_mapped_gateway_t *gateway, const frl_concentrator_poll_t *poll,
                           bool is_news);

#endif
