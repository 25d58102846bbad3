/* Register map files (docs/map-files.md), and values of any type as text. For programs on a PC: it
 * uses the heap and stdio, and expects the "C" locale for numbers.
 *
 * A function that returns false or NULL has changed nothing, and has put the cause and the remedy
 * into `error`: one line, safe to print, with no line end. */
#ifndef MAPFILE_H
#define MAPFILE_H

#include <ferrule/address.h>
#include <ferrule/map.h>

#include <stdio.h>

#define MAPFILE_MAX_BYTES (64UL * 1024UL * 1024UL)
#define MAPFILE_MAX_POINTS 262144UL
#define MAPFILE_MAX_NAME 255 /* bytes of UTF-8; for a unit too */
#define MAPFILE_MAX_DESCRIPTION 1000
#define MAPFILE_MAX_LABELS 512 /* of one point */
#define MAPFILE_MAX_LABEL_BYTES 12000
#define MAPFILE_MAX_TEXT 250 /* characters in a text value */
#define MAPFILE_MAX_REGISTERS (MAPFILE_MAX_TEXT / 2)
#define MAPFILE_MAX_PERIOD_MS 86400000UL

typedef struct {
    char message[1024];
} mapfile_error_t;

/* ---- Values ---- */

/* A decimal number, digits x 10^exponent, so that 0.1 is exact. All zero means that there is none:
 * 1 as a factor, and 0 as an offset. */
typedef struct {
    int64_t digits;
    int exponent;
} mapfile_scale_t;

/* A "raw" number is the bits of a value, whatever their order and place in registers: see
 * mapfile_raw(). */
typedef struct {
    bool is_set;
    uint64_t raw;
} mapfile_raw_t;

typedef struct {
    uint64_t raw;
    const char *text; /* UTF-8 without control characters */
} mapfile_label_t;

/* How a value lies in registers, and what it means. All zero is a plain u16. */
typedef struct {
    frl_type_t type;
    frl_order_t order;
    uint8_t bit;    /* of a bit or a field: its lowest in the register; 0 for coils and discretes */
    uint8_t length; /* FRL_TYPE_TEXT: in characters */
    /* In bits, if the value is narrower than its type; otherwise 0. A field or a signed byte is a
     * U16 or I16 of 2 to 15 bits, and a 48-bit integer is a U64 or I64 in three registers. */
    uint8_t width;

    /* What is shown is the register's number x scale / divisor + offset. */
    mapfile_scale_t scale;
    mapfile_scale_t divisor; /* only one that the scale cannot express, such as 60 */
    mapfile_scale_t offset;

    mapfile_raw_t min; /* the least value as it is shown: the higher number if the scale is < 0 */
    mapfile_raw_t max;
    mapfile_raw_t no_value;        /* what the device sends when it has no value */
    const mapfile_label_t *labels; /* by rising raw number */
    size_t label_count;
} mapfile_format_t;

/* Makes the format for a value at `address` from the words of a file or a command line: "f32",
 * "REAL", "text16"; "CDAB"; "0.1". Each may be NULL or empty for the default: u16, or bit where the
 * address is a bit; ABCD; 1. It refuses what does not suit the address or runs past 65535. */
bool mapfile_parse_format(mapfile_format_t *format, const frl_address_t *address, const char *type,
                          const char *order, const char *scale, mapfile_error_t *error);

/* How many registers a value takes: 1 to MAPFILE_MAX_REGISTERS, and 1 for a bit or a half. */
uint16_t mapfile_registers(const mapfile_format_t *format);

/* Whether it is a number of 32 or 64 bits, which takes half as many addresses as registers on a
 * device with 32 bits at each address. */
bool mapfile_suits_wide_registers(const mapfile_format_t *format);

/* Whether a value is only a bit, a field or a half of its register, and if so which bits; otherwise
 * 0xFFFF. A coil or discrete input gives 1. */
uint16_t mapfile_mask(const mapfile_format_t *format);

/* Values are held as registers, each a number as a client reads it. A coil or a discrete input is
 * one register of 0 or 1. */

/* The bits of any value but text, from bit 0 up and without sign extension; for a float, those of
 * IEEE 754. Putting a part of a register changes only that part. */
uint64_t mapfile_raw(const mapfile_format_t *format, const uint16_t *registers);
void mapfile_put_raw(uint16_t *registers, const mapfile_format_t *format, uint64_t raw);

/* Reads a value to be written: "21.5", "-3", "0x1F", "1e3", "nan", "on", a label or text. It undoes
 * the scaling, and refuses what mapfile_allows() does. A part of a register changes only its own
 * bits of registers[0]. */
bool mapfile_parse_value(uint16_t *registers, const mapfile_format_t *format, const char *text,
                         mapfile_error_t *error);

/* Whether a value may be written: it has a label, or lies within min and max. A point with several
 * labels and neither limit takes only the labelled values. */
bool mapfile_allows(const mapfile_format_t *format, const uint16_t *registers);

/* False for the marker of "no value", which is MAPFILE_NO_VALUE as text and null in JSON. */
bool mapfile_has_value(const mapfile_format_t *format, const uint16_t *registers);
#define MAPFILE_NO_VALUE "n/a"

/* The value's label, or NULL. */
const char *mapfile_label(const mapfile_format_t *format, const uint16_t *registers);

/* Room for any value as text or JSON, and for any type's name, with the final 0. */
#define MAPFILE_VALUE_SIZE (6 * MAPFILE_MAX_TEXT + 3)
#define MAPFILE_TYPE_SIZE 8

/* These return `out`. Numbers are decimal: integers exact, also when scaled, and floats with the
 * fewest digits that read back the same. With a divisor, integers are rounded to a hundredth of
 * their step or finer. Bits are 0 or 1. Text ends at its first 0 byte.
 * As text, a float may be nan, inf or -inf, and bytes that do not print are \xNN (a backslash is
 * \\), all of which mapfile_parse_value() reads back. In JSON those three floats are null. */
const char *mapfile_value_text(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                               const uint16_t *registers);
const char *mapfile_value_json(char out[MAPFILE_VALUE_SIZE], const mapfile_format_t *format,
                               const uint16_t *registers);
const char *mapfile_type_text(char out[MAPFILE_TYPE_SIZE], const mapfile_format_t *format);

/* Prints any text as a JSON string, with its quotes. Bytes that are not UTF-8 count as Latin-1. */
void mapfile_print_json_string(FILE *out, const char *text);

/* Prints one cell of a CSV file. Unless it is a number, no spreadsheet takes it for a formula. */
void mapfile_print_csv_cell(FILE *out, const char *text, bool is_number);

/* ---- Maps ---- */

/* One row. */
typedef struct mapfile_point {
    const char *name; /* UTF-8 without control characters; unique within its device */
    const char *unit; /* the engineering unit, such as "kW", or "" */
    frl_address_t address;
    mapfile_format_t format;
    frl_permission_t access; /* FRL_READ_WRITE, FRL_READ_ONLY or FRL_WRITE_ONLY */
    const uint16_t *value;   /* the initial value's registers, or NULL for none */
    uint8_t device;          /* the unit id, 1..255; 0 if neither file nor options give one */
    uint32_t period_ms;      /* how often to poll it; 0 leaves that to the program */
    unsigned long line;      /* in the file, from 1 */
    const char *description; /* UTF-8 without control characters, or NULL */

    /* The first and widest point that has all of this one's bits too, or NULL: the word of a named
     * bit, or the first of two names for one value. It comes earlier in `by_address`, and may start
     * at a lower address. Points overlap in no other way. */
    const struct mapfile_point *within;

    bool is_wide; /* it lies in registers of 32 bits: see mapfile_options_t.wide_registers */

    /* For a gateway. */
    bool is_output;             /* the PLC writes it: its access is w, or its direction is out */
    bool holds_on_loss;         /* an output keeps its value when the PLC is lost */
    const uint16_t *loss_value; /* or else it gets these registers; NULL for zeros */
} mapfile_point_t;

typedef struct {
    mapfile_point_t *points; /* in the order of the file; at least one */
    size_t count;
    const mapfile_point_t **by_address; /* the same, by device, table, address, bit; widest first */
    const char *ignored_columns;        /* their titles, such as "Notes, Min", or "" */
    const char *warning;     /* that one of those seems to change what the points mean, or "" */
    bool names_every_device; /* no row depends on the options for its device */

    /* private */
    struct mapfile_names *names;
    struct mapfile_chunk *chunks;
} mapfile_t;

typedef struct {
    /* For a file that is neither UTF-8 nor UTF-16: "windows-1252", "cp1251", any name of iconv. */
    const char *encoding;
    uint8_t device; /* for rows that name none: the program's --unit */
    /* The device has 32 bits at each address of a wide number. Such a map is only for a client. */
    bool wide_registers;
} mapfile_options_t;

/* `path` may be "-" for standard input, and `options` NULL. Errors start with "PATH: line N: ". */
bool mapfile_load(mapfile_t *map, const char *path, const mapfile_options_t *options,
                  mapfile_error_t *error);

/* The same from memory. Errors start with "line N: ". */
bool mapfile_parse(mapfile_t *map, const void *bytes, size_t count,
                   const mapfile_options_t *options, mapfile_error_t *error);

/* Also safe on a map that is all zero. */
void mapfile_free(mapfile_t *map);

/* The point of that name, in constant time. If several devices have one, it is that of `device`,
 * and an error if `device` is 0 or has none. */
const mapfile_point_t *mapfile_find(const mapfile_t *map, const char *name, uint8_t device,
                                    mapfile_error_t *error);

/* ---- Printing. The caller flushes `out` and checks it with ferror(). ---- */

/* Normalised: UTF-8, commas, wire addresses, the ten columns of format 1 and those of format 2 that
 * are in use. It declares format 2 only if it needs it, and loads back as the same map. */
void mapfile_print_csv(FILE *out, const mapfile_t *map);
void mapfile_print_markdown(FILE *out, const mapfile_t *map);

/* One C file with the variables, the blocks and a frl_map_t for each device. */
bool mapfile_print_c(FILE *out, const mapfile_t *map, mapfile_error_t *error);

/* Prints the map of a running device as a map file, for its --map. It reads no value and runs no
 * hook. A block of several values gives the rows "Name 1", "Name 2" and so on, and a following
 * block of the same name and type in the same table counts on. A block without a name is called
 * after its address. A name that is taken gets its address added. Reserved blocks are left out.
 * A name with a part for each value, half or flag, such as "Hour; Minute; Second", names each. */
bool mapfile_print_device(FILE *out, const frl_map_t *map, mapfile_error_t *error);

/* ---- Serving ---- */

typedef struct {
    uint8_t unit;  /* mapfile_point_t.device */
    frl_map_t map; /* for frl_server_config_t */
} mapfile_device_t;

typedef struct {
    mapfile_device_t *devices; /* by rising unit */
    size_t count;

    /* private */
    frl_block_t *blocks;
    struct mapfile_chunk *chunks;
} mapfile_served_t;

/* Builds a live map for each device, with the initial values. A write that mapfile_allows() refuses
 * gets exception 03. It does not point into `map`. */
bool mapfile_serve(mapfile_served_t *served, const mapfile_t *map, mapfile_error_t *error);
void mapfile_served_free(mapfile_served_t *served);

#endif
