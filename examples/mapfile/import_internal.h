/* The importer reads a list three times: for what its columns hold, for what the list as a whole
 * shows about its notation (the survey), and to turn each row into the cells of a map file, which
 * the loader's own code then checks.
 *
 * Trouble is of two kinds. A question concerns the whole list, and an option answers it. The
 * importer then goes on with one of the readings, only to find the other troubles. A bad row
 * concerns itself alone, and --skip-bad leaves it out. */
#ifndef IMPORT_INTERNAL_H
#define IMPORT_INTERNAL_H

#include "mapfile_import.h"
#include "mapfile_spellings.h"

#define MAX_COLUMNS MAPFILE_IMPORT_MAX_COLUMNS
#define DIGITS "0123456789"
#define NO_BIT (-1)
#define NUMBER_SIZE 48
#define MAX_NOTED_LINES 6
#define MAX_TROUBLE_KINDS 32

typedef enum {
    ASK_ENCODING,
    ASK_OPTION,
    ASK_ADDRESS_COLUMN,
    ASK_NAME_COLUMN,
    ASK_HEX,
    ASK_RIVAL,
    ASK_BASE,
    ASK_TABLE,
    ASK_TYPE,
    ASK_TEXT_LENGTH,
    ASK_FACTOR,
    ASK_DECIMALS,
    ASK_OFFSET,
    ASK_COUNT
} question_t;

/* What the summary counts. */
typedef enum {
    NOTE_NO_ADDRESS,
    NOTE_RESERVED,
    NOTE_TABLE_FROM_HEADING,
    NOTE_NO_TYPE,
    NOTE_NO_WIDTH,
    NOTE_NO_ORDER,
    NOTE_LOW_BYTE,
    NOTE_FLAG_REGISTER,
    NOTE_FACTOR_IN_UNIT,
    NOTE_ZERO_FACTOR,
    NOTE_UNSCALED,
    NOTE_HALF_OF_PAIR,
    NOTE_W_IS_RW,
    NOTE_YES_IS_WRITABLE,
    NOTE_RAW_OR_SHOWN,
    NOTE_CELL_LEFT_OUT,
    NOTE_NO_NAME,
    NOTE_RENAMED,
    NOTE_SHARED,
    NOTE_COUNT
} note_t;

typedef struct {
    size_t count;
    unsigned long lines[MAX_NOTED_LINES];
} tally_t;

typedef struct {
    mapfile_error_t questions[ASK_COUNT]; /* empty if not asked */
    tally_t notes[NOTE_COUNT];
    size_t bad_rows;
    struct {
        uint32_t wording; /* a hash of the message without its quotations and numbers */
        size_t count;
    } kinds[MAX_TROUBLE_KINDS];
    mapfile_error_t first_address; /* how it was read, as an example */
    mapfile_error_t first_factor;
} report_t;

typedef struct {
    size_t position; /* from 1; 0 if the list has no such column */
    says_t says;
    bool is_given; /* by the user, who may also have said "none" */
    size_t rival;  /* the position of a second column with that role, or 0 */
    says_t rival_says;
} binding_t;

/* What the rows show about the list's notation. */
typedef struct {
    size_t addresses;
    size_t odd_addresses;
    uint32_t last_number;
    bool repeats_number; /* in two rows running, as in different tables */
    size_t wide_values;
    size_t bare_hex_addresses;
    bool last_lacks_width; /* the row before has no type, or one such as INT */
    bool has_narrow_step;  /* such a row is followed by the next address */
    bool has_wide_step;    /* or by the one after that */
    bool has_bit_0;
    bool has_bit_16;         /* of a 16-bit word, so that bits count from 1 */
    bool has_table_0;        /* so that tables go by the first digit of their references */
    bool has_write_function; /* beside the one that reads, as in 03/06 */
    bool has_sure_reference; /* 00005 or 400001, which nobody writes for a wire address */
    bool has_other_than_holding;
    bool has_x_references;      /* 4x0001, so that 0x0001 is a coil and not hex */
    bool has_non_references;    /* a bare number that cannot be a reference for its row */
    uint32_t first_reference;   /* the lowest, as counted from 1 within its table */
    size_t length_in_registers; /* rows whose length and type agree on that unit */
    size_t length_in_bytes;
    size_t length_in_bits;
    size_t length_in_values;
    bool has_wide_length; /* a value of several registers has their number as its length */
    bool has_zero_factor;
    bool has_read_write;
    marks_t marks;
} survey_t;

typedef struct {
    const mapfile_import_options_t *options;
    mapfile_t map;
    size_t capacity; /* of map.points */
    report_t report;
    survey_t survey;

    bool is_format_2;          /* the list is a map file, whose titles mean what they do there */
    unsigned long header_line; /* 0 if it has no titles */
    size_t width;              /* up to the last title */
    const char *titles[MAX_COLUMNS]; /* without a header, the cells of the first row */
    bool has_content[MAX_COLUMNS];
    binding_t columns[ROLE_COUNT];
    size_t second_name; /* the position of a column for rows whose name is empty, or 0 */

    size_t last_address; /* the position of a column that says where each value ends, or 0 */
    unsigned first_heading_tables; /* as a heading just above the titles says */

    csv_cursor_t body; /* after the header */
    csv_cursor_t cursor;
    unsigned long line; /* of the present row */
    size_t count;
    char *cells[MAX_COLUMNS];
    unsigned heading_tables;         /* as the last heading such as "Input registers" said */
    unsigned long other_header_line; /* of titles that differ from the first, or 0 */
    csv_record_t record;
    char labels[MAX_RECORD_BYTES + 1];
    char scratch[4 * MAX_RECORD_BYTES]; /* copies of a row's cells, which the loader may change */
} importer_t;

/* An address as a list writes it. */
typedef struct {
    enum {
        NUMBER_BARE, /* it needs --base */
        NUMBER_ON_WIRE
    } kind;
    unsigned tables; /* that its prefix names, or 0 */
    uint32_t number;
    size_t digits;
    bool is_hex;
    bool is_x_reference;
    uint32_t span; /* the registers of a range, or 0 */
    int bit;
    unsigned bit_count; /* of a range of bits, or 0 */
    bool ends_in_dot_zero;
} written_address_t;

typedef enum {
    KIND_UNSAID,
    KIND_UNSIGNED,
    KIND_SIGNED,
    KIND_FLOAT,
    KIND_FLAG,
    KIND_TEXT,
    KIND_RESERVED
} type_kind_t;

/* A type as a list writes it. */
typedef struct {
    type_kind_t kind;
    unsigned bits;      /* for text, its stated length or 0 */
    bool is_usual_size; /* INT or FLOAT: a length may say otherwise */
    bool is_exact;      /* `bits` surely counts bits, or for text characters */
    int bit;
    const char *order; /* or NULL */
} written_type_t;

/* One row on its way to the loader. */
typedef struct {
    written_address_t written;
    written_type_t type;
    frl_address_t address;
    bool names_table; /* itself, and not by an option or a reference */
    bool is_scaled;
    marks_t marks;
    const char *cells[COLUMN_COUNT];
    char address_text[FRL_ADDRESS_SIZE];
    char type_text[NUMBER_SIZE];
    char scale[NUMBER_SIZE];
    char divisor[NUMBER_SIZE];
    char min[NUMBER_SIZE];
    char max[NUMBER_SIZE];
    char name[MAPFILE_MAX_NAME + 1];
    char unit[MAPFILE_MAX_NAME + 1];
    char description[MAPFILE_MAX_DESCRIPTION + 1];
} draft_t;

/* The present row's cell, or "". */
static inline const char *import_cell_at(const importer_t *importer, size_t position)
{
    return position > 0 && position <= importer->count ? importer->cells[position - 1] : "";
}

/* The same by role, with "" for a placeholder too. */
static inline const char *import_cell(const importer_t *importer, role_t role)
{
    const char *cell = import_cell_at(importer, importer->columns[role].position);
    return mapfile_is_placeholder_(cell) ? "" : cell;
}

/* ---- import_report.c ---- */

#define IMPORT_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

void import_say(const importer_t *importer, const char *pattern, ...) IMPORT_PRINTF(2);

/* Keeps the first wording of each question. */
void import_ask(importer_t *importer, question_t question, const char *pattern, ...)
    IMPORT_PRINTF(3);
bool import_has_asked(const importer_t *importer, question_t question);
bool import_has_questions(const importer_t *importer);
void import_note(importer_t *importer, note_t note, unsigned long line);
void import_bad_row(importer_t *importer, const char *message);

/* The key of --column, and how that option names the role's column: a quoted title or a number. */
const char *import_key(role_t role);
mapfile_error_t import_column_name(const importer_t *importer, role_t role);

void import_report_troubles(const importer_t *importer);
void import_report_summary(const importer_t *importer);

/* ---- import_sheet.c ---- */

/* Finds the separator and the titles. False if memory runs out. */
bool import_find_header(importer_t *importer, const char *text);
void import_rewind(importer_t *importer);

/* Reads the next row into `cells`. After a broken one, it goes on at the next line. */
bool import_read_row(importer_t *importer, mapfile_error_t *error);

/* The tables that the present row names, if it is a heading such as "Input registers"; or 0. */
unsigned import_tables_of_heading(const importer_t *importer);

/* Whether the present row is titles, one of them for an address. */
bool import_is_header(const importer_t *importer);

/* ---- import_columns.c ---- */

void import_bind_columns(importer_t *importer);

/* ---- import_notation.c and import_types.c: one cell ---- */

bool import_parse_address(written_address_t *address, const char *cell, bool is_hex);

/* "3", "Bit 3", "4-7". Sets `*count` to 0 for a single bit. */
bool import_parse_bits(int *bit, unsigned *count, const char *cell);

/* The same from a mask such as "0x00F0", whose bits must be neighbours. */
bool import_parse_mask(int *bit, unsigned *count, const char *cell);

/* Reads a bare number of five or six digits as 40001 or 400001. */
bool import_as_reference(frl_address_t *address, const written_address_t *written);

/* Whether a cell such as "000A" is a number only in hex. */
bool import_is_bare_hex(const char *cell);

bool import_parse_type(written_type_t *type, const char *cell);

/* "CDAB" for "word swapped" and so on, or NULL. */
const char *import_parse_order(const char *cell, says_t says);

/* 1 for yes, 0 for no, and -1 for any other word. */
int import_parse_yes(const char *cell);

/* ---- import_rivals.c ---- */

const char *import_rival_cell(const importer_t *importer, role_t role);

/* Whether the row's second address is about the same number, as 0x9C41 is beside 40001. */
bool import_rival_repeats_number(const importer_t *importer, uint32_t number);
void import_check_rival_address(importer_t *importer, const draft_t *draft);
void import_check_rival_type(importer_t *importer, const draft_t *draft);

/* ---- The steps of one row, in their order. Each survey comes before any of them. ---- */

/* import_meaning.c */
bool import_is_access(const char *cell);
bool import_says_writable(const importer_t *importer);
void import_survey_access(importer_t *importer);
bool import_access(importer_t *importer, draft_t *draft, mapfile_error_t *error);

/* import_place.c */
void import_survey_place(importer_t *importer, const draft_t *draft);
bool import_place(importer_t *importer, draft_t *draft, mapfile_error_t *error);

/* import_width.c */
bool import_is_length(const char *cell);
void import_survey_width(importer_t *importer, const draft_t *draft);
bool import_width(importer_t *importer, draft_t *draft, mapfile_error_t *error);

/* import_scale.c */
bool import_is_factor(const char *cell);
/* Whether a cell is a power of ten from 0.0001 to 10000, and which. */
bool import_is_decade(int *exponent, const char *cell);
void import_survey_scale(importer_t *importer);
bool import_scale(importer_t *importer, draft_t *draft, mapfile_error_t *error);

/* import_meaning.c: name, unit and description come before the scale, and limits after it. */
void import_texts(importer_t *importer, draft_t *draft);
void import_limits(importer_t *importer, draft_t *draft);

/* ---- import_row.c ---- */

void import_survey_row(importer_t *importer);

/* `*is_point` is false for a row that is none. */
bool import_row(importer_t *importer, mapfile_point_t *point, bool *is_point,
                mapfile_error_t *error);

#endif
