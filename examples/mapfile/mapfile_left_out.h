/* The columns that the loader does not use. They may still show that it would misread the file. */
#ifndef MAPFILE_LEFT_OUT_H
#define MAPFILE_LEFT_OUT_H

#include "mapfile_spellings.h"

#define MAX_WATCHED_COLUMNS 32
#define SHOWN_TITLE_SIZE 41

/* A column that looks like a table, a width, or something that changes what a point means. */
typedef struct {
    size_t position;
    role_t role;
    says_t says;
    bool needs_proof;    /* its title alone is too little for a warning */
    bool may_be_table;   /* by its title, which has other uses too */
    bool has_own_column; /* the map has one for its role, so it matters only where that is empty */
    char title[SHOWN_TITLE_SIZE];

    const char *cell;              /* in the present row */
    bool is_doubtful;              /* some cell shows that it may mean something else */
    bool differs_from_addresses;   /* some row has a width that is not its own address */
    unsigned units;                /* of a width: those that all rows so far agree with */
    mapfile_error_t contradiction; /* the first */
    unsigned long claimed_end;     /* the address after the last row, if it were as wide as said */
} watched_t;

typedef struct {
    char titles[256];
    watched_t watched[MAX_WATCHED_COLUMNS];
    size_t count;
    bool has_late_reference; /* such as 33120, which may be a wire address */
    bool has_early_reference;
    mapfile_point_t string; /* the row before, if its type is such as string[5]; or of line 0 */
    mapfile_error_t short_string; /* the warning about the first that may count registers */
} left_out_t;

/* `titles` is the header's record. */
void mapfile_watch_columns_(left_out_t *left_out, const header_t *header, csv_record_t *titles);

/* Call with each cell of a row, and then with its point. */
void mapfile_watch_cell_(left_out_t *left_out, size_t position, const char *cell);
void mapfile_watch_point_(left_out_t *left_out, const mapfile_point_t *point, char *const *cells);

/* At the end: refuses a plain contradiction, and warns of the rest. */
bool mapfile_judge_left_out_(const left_out_t *left_out, mapfile_error_t *warning,
                             mapfile_error_t *error);

#endif
