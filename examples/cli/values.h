/* Values on standard output, one a line. Scripts depend on these forms: fields may be added to the
 * JSON, and nothing else may change. */
#ifndef VALUES_H
#define VALUES_H

#include "points.h"

typedef struct {
    const mapfile_point_t *point;
    const mapfile_format_t *format;
    const uint16_t *registers;
    uint8_t device;
    uint64_t wall_us; /* shown with --every */
    bool shows_device;
} value_t;

/* [TIME] [DEVICE] NAME [ORDER] [UNIT or LABEL] VALUE with tabs between, or with --json an object.
 */
void value_print(const settings_t *settings, const value_t *value);

/* Room for the longest text in binary, which is more than any other form takes. */
#define VALUE_SIZE (16 * MAPFILE_MAX_REGISTERS + 3)

/* The value in decimal, or with --hex or --binary its bits, unscaled. Returns `out`. */
const char *value_text(char out[VALUE_SIZE], const settings_t *settings, const value_t *value);

/* How many bits a value has. */
unsigned value_bits(const mapfile_format_t *format);

/* The engineering unit, or "" where unscaled bits are shown. */
const char *value_unit(const settings_t *settings, const mapfile_point_t *point);

/* What stands beside the number: its label, or else value_unit(), or "" if there is no value. */
const char *value_meaning(const settings_t *settings, const value_t *value);

#endif
