/* The ways in which manuals write a Modbus address:
 *
 *     40001, 400001     a reference: the first digit is the table (0 coils, 1 discrete inputs,
 *                       3 input registers, 4 holding registers), and the rest counts from 1
 *     4x0001, 4x1       the same with an x after the table; but 0x is hex, and names no coil
 *     holding:255       a wire address, from 0; likewise coil:, discrete: and input:
 *     holding:0xFF      the same in hex; also holding:FFh and holding:16#FF
 *     40001.3           one bit of a register, 0 to 15; also input:7.15
 *
 * What could mean two things, such as 112, 040001 or 4x40001, is refused. */
#ifndef FRL_ADDRESS_H
#define FRL_ADDRESS_H

#include "modbus.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    frl_table_t table;
    uint16_t address; /* as on the wire, from 0 */
    bool has_bit;     /* it is one bit of a register */
    uint8_t bit;      /* 0 is the lowest */
} frl_address_t;

typedef enum {
    FRL_NOTATION_WIRE = 0,      /* holding:255 */
    FRL_NOTATION_HEX,           /* holding:0x00FF */
    FRL_NOTATION_REFERENCE,     /* 40256; six digits where five are too few */
    FRL_NOTATION_LONG_REFERENCE /* 400256 */
} frl_notation_t;

/* Room for any address, and for any advice, with the final 0. */
#define FRL_ADDRESS_SIZE 20
#define FRL_ADDRESS_ADVICE_SIZE 200

/* Reads an address in any notation and either case; blanks around it are ignored. Returns
 * FRL_ERR_ARGUMENT, and leaves `*address` alone, if `text` is not exactly one address. */
frl_status_t frl_address_parse(frl_address_t *address, const char *text);

/* The next two write at most `capacity` characters, always end them with a 0, and return `out`. */

/* Says why frl_address_parse() refuses `text` and what to write instead, without quoting it: for
 * 112, "a bare number names no table: write holding:112 ...". Empty for a good address. */
const char *frl_address_advice(const char *text, char *out, size_t capacity);

/* frl_address_parse() reads back whatever this writes. So coils 10000 to 19999 and 30000 to 49999,
 * whose references look like those of other tables, are written as wire addresses. */
const char *frl_address_format(const frl_address_t *address, frl_notation_t notation, char *out,
                               size_t capacity);

/* "coil", "discrete", "holding" or "input". Never NULL. */
const char *frl_table_name(frl_table_t table);

#ifdef __cplusplus
}
#endif
#endif
