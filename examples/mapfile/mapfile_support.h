/* What all parts of the map file library use: errors, memory and characters. */
#ifndef MAPFILE_SUPPORT_H
#define MAPFILE_SUPPORT_H

#include "mapfile.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* How a message quotes the user's text. */
#define QUOTED "\"%.80s\""

#define FORMAT_2_LINE "# ferrule map format 2"
#define HOW_TO_DECLARE_FORMAT_2 "put the line \"" FORMAT_2_LINE "\" above the header"

/* Sets the message, which may itself be among the values, with "?" for whatever does not print. */
void mapfile_set_error_(mapfile_error_t *error, const char *pattern, ...)
    __attribute__((format(printf, 2, 3)));

/* The same as an expression that is false. */
#define FAIL(...) (mapfile_set_error_(__VA_ARGS__), false)
#define FAIL_FOR_MEMORY(error) FAIL(error, "out of memory")

/* Zeroed memory for any type that lasts until the chunks are freed; NULL if there is none. */
void *mapfile_allocate_(struct mapfile_chunk **chunks, size_t size);
void *mapfile_copy_(struct mapfile_chunk **chunks, const void *bytes, size_t size);
void mapfile_free_chunks_(struct mapfile_chunk *chunks);

/* These four look at the first character of a text that ends with a 0. */

/* Its length in bytes; 0 at the end, or if it is not UTF-8. */
size_t mapfile_character_(const char *text, uint32_t *code);
/* Its length if it prints; otherwise 0. */
size_t mapfile_printable_(const char *text);
/* Its length if it is white space, in ASCII or as word processors leave it; otherwise 0. */
size_t mapfile_blank_(const char *text);
/* Whether a spreadsheet would take text that starts here for a formula. */
bool mapfile_is_formula_(const char *text);

/* Rewrites full-width characters and the typeset minus as ASCII, in place. */
void mapfile_make_plain_(char *text);

/* Keeps a copy of a text, with each run of blanks and line ends as one space. `what` names it in a
 * refusal, and `limit` is at most MAPFILE_MAX_DESCRIPTION bytes. */
const char *mapfile_keep_text_(struct mapfile_chunk **chunks, const char *what, const char *text,
                               size_t limit, mapfile_error_t *error);

/* Cuts blanks off both ends, in place. */
char *mapfile_trim_(char *text);

/* A keyword as it is looked up: in lower case, without blanks and "_-/:()[]". Empty only if there
 * is nothing but blanks; "?" if it is too long, or has only those marks. */
typedef struct {
    char text[32];
} mapfile_keyword_t;
mapfile_keyword_t mapfile_keyword_(const char *text);

/* Takes the first `part` out of a text, and says whether there was one. */
bool mapfile_take_out_(char *text, const char *part);

/* Whether `word` is among the `words`, which have a space between each two. */
bool mapfile_is_among_(const char *word, const char *words);

static inline bool mapfile_is_bit_table_(frl_table_t table)
{
    return table == FRL_COILS || table == FRL_DISCRETE;
}

static inline bool mapfile_is_input_table_(frl_table_t table)
{
    return table == FRL_DISCRETE || table == FRL_INPUT;
}

/* A wire address as text, for use within one expression. */
#define PLACE(address) \
    frl_address_format(address, FRL_NOTATION_WIRE, (char[FRL_ADDRESS_SIZE]){0}, FRL_ADDRESS_SIZE)

#endif
