/* Cuts the text of a GSD file into statements, and a statement into its parts. */
#ifndef GSD_STATEMENT_H
#define GSD_STATEMENT_H

#include "gsdfile.h"
#include "mapfile_support.h"

#define MAX_STATEMENT_BYTES 32768
#define MAX_KEYWORD_BYTES 63

typedef struct {
    const char *rest;        /* of the file */
    unsigned long next_line; /* of `rest` */
    mapfile_error_t *error;
    struct mapfile_chunk **chunks;

    /* The statement at hand, without comments and with its lines joined. */
    unsigned long line;
    char keyword[MAX_KEYWORD_BYTES + 1]; /* its first word, in lower case */
    const char *at;                      /* how far it has been taken */
    char text[MAX_STATEMENT_BYTES + 1];
} statement_t;

/* Sets the error, with the line in front, and is false. */
#define REFUSE(statement, ...) \
    (mapfile_set_error_((statement)->error, __VA_ARGS__), gsd_add_line_(statement), false)
void gsd_add_line_(const statement_t *statement);

/* Goes on to the next statement. At the end of the file, `text` is empty. A `;point` comment counts
 * as a statement. */
bool gsd_next_statement_(statement_t *statement);

bool gsd_is_keyword_(const statement_t *statement, const char *keyword);

/* Steps over `mark` if it comes next. */
bool gsd_skip_(statement_t *statement, char mark);

/* Each takes the next part of the statement, or refuses it. */
bool gsd_expect_(statement_t *statement, char mark);
bool gsd_expect_end_(statement_t *statement);
bool gsd_expect_number_(statement_t *statement, int64_t min, int64_t max, int64_t *number);
bool gsd_expect_text_(statement_t *statement, const char **text);
/* "(N)=" */
bool gsd_expect_index_(statement_t *statement, int64_t min, int64_t max, int64_t *index);
/* "=N", as the rest of the statement */
bool gsd_expect_value_(statement_t *statement, int64_t max, int64_t *number);
/* "1-5,7", as the rest of the statement */
bool gsd_expect_ranges_(statement_t *statement, gsd_range_t **ranges);
/* "0x01,2", as the rest of the statement */
bool gsd_expect_bytes_(statement_t *statement, uint8_t *bytes, size_t capacity, size_t *count);

/* Zeroed memory that lasts as long as the file; NULL, with the error set, if there is none. */
void *gsd_allocate_(statement_t *statement, size_t size);

/* Keeps the next `length` bytes as a text: trimmed, with a blank for each control character. */
bool gsd_keep_text_(statement_t *statement, size_t length, const char **text);

#endif
