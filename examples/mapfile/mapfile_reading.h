/* The steps from a file's bytes to its points: encoding, CSV records, the header, rows. */
#ifndef MAPFILE_READING_H
#define MAPFILE_READING_H

#include "mapfile_support.h"

/* Returns a file's bytes, for the caller to free. `path` may be "-" for standard input. */
char *mapfile_read_file_(const char *path, size_t *count, mapfile_error_t *error);
bool mapfile_check_size_(uintmax_t bytes, mapfile_error_t *error);

/* Returns the file as UTF-8 with LF line ends and a final 0, for the caller to free. */
char *mapfile_decode_(const void *bytes, size_t count, const char *encoding,
                      mapfile_error_t *error);

#define MAX_RECORD_BYTES 65536

typedef struct {
    const char *at;
    unsigned long line; /* of `at` */
    char separator;
} csv_cursor_t;

typedef struct {
    size_t count;
    size_t size;
    char cells[MAX_RECORD_BYTES + 1]; /* one after another, unquoted, each with a final 0 */
} csv_record_t;

/* Reads one record, which spans several lines if a quoted cell does. */
bool mapfile_read_record_(csv_cursor_t *cursor, csv_record_t *record, mapfile_error_t *error);

void mapfile_skip_line_(csv_cursor_t *cursor);

/* Steps `*next` over one of a record's cells, and returns that without its blanks or the apostrophe
 * that keeps it from being a formula. */
char *mapfile_take_cell_(char **next);

typedef enum {
    COLUMN_NAME,
    COLUMN_ADDRESS,
    COLUMN_TYPE, /* the last that a file must have */
    COLUMN_ORDER,
    COLUMN_SCALE,
    COLUMN_UNIT,
    COLUMN_ACCESS,
    COLUMN_VALUE,
    COLUMN_DEVICE,
    COLUMN_PERIOD,
    COLUMN_DIVISOR, /* the first of format 2 */
    COLUMN_OFFSET,
    COLUMN_MIN,
    COLUMN_MAX,
    COLUMN_NO_VALUE,
    COLUMN_LABELS,
    COLUMN_DIRECTION,
    COLUMN_ON_LOSS,
    COLUMN_DESCRIPTION,
    COLUMN_COUNT
} column_t;

extern const char *const mapfile_column_titles_[COLUMN_COUNT];

#define FORMAT_1_COLUMNS COLUMN_DIVISOR

/* The column of either format with that title, or COLUMN_COUNT. */
column_t mapfile_column_(const char *title);

/* The format that the line at `text` declares, or 0. */
unsigned long mapfile_declared_format_(const char *text);

typedef struct {
    bool is_format_2;
    size_t width;                  /* in cells */
    size_t position[COLUMN_COUNT]; /* counted from 1; 0 if the file lacks the column */
} header_t;

/* Finds the header and its separator. Leaves it in `record`, and the cursor after it. */
bool mapfile_find_header_(csv_cursor_t *cursor, csv_record_t *record, header_t *header,
                          mapfile_error_t *error);

/* What a file's numbers have shown about one of the two decimal marks. */
typedef struct {
    bool is_proven;              /* by a number such as 0,5 */
    unsigned long doubtful_line; /* of the first number such as 1,234, or 0 */
    char doubtful[sizeof "-123,456"];
} mark_use_t;

typedef struct {
    mark_use_t point;
    mark_use_t comma;
} marks_t;

/* Rewrites a number in place in ASCII, ungrouped and with a decimal point, and notes its mark. */
void mapfile_normalise_number_(char *cell, unsigned long line, marks_t *marks);

/* Once all numbers are noted: refuses one whose mark may just as well separate thousands. */
bool mapfile_check_marks_(const marks_t *marks, char separator, mapfile_error_t *error);

/* Fills in a point whose `line` and default `device` are set. It may change the cells. */
bool mapfile_read_row_(mapfile_point_t *point, char *const cells[COLUMN_COUNT], marks_t *marks,
                       struct mapfile_chunk **chunks, mapfile_error_t *error);

/* The part of that which adds divisor, offset, limits, marker and labels to a format. */
bool mapfile_read_meaning_(mapfile_format_t *format, char *const cells[COLUMN_COUNT],
                           struct mapfile_chunk **chunks, mapfile_error_t *error);

#endif
