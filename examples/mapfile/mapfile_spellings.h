/* How other people's register lists title their columns and name their tables. The importer reads
 * such columns; the loader only checks that it may leave them out. */
#ifndef MAPFILE_SPELLINGS_H
#define MAPFILE_SPELLINGS_H

#include "mapfile_reading.h"

/* What a column is for: a column_t, or one of these. */
typedef int role_t;
enum {
    ROLE_TABLE = COLUMN_COUNT,
    ROLE_LENGTH,
    ROLE_BIT,
    ROLE_SIGNED,
    ROLE_DECIMALS,
    ROLE_FORMULA,
    ROLE_COUNT
};

/* What a title says about its cells, beyond their role. */
typedef enum {
    SAYS_NOTHING,
    SAYS_MULTIPLIES, /* of a scale */
    SAYS_EXPONENT,   /* of a scale: -1 is 0.1 */
    SAYS_VAGUE,      /* of a scale: even 0.1 may divide, or be no factor at all */
    SAYS_END_POINT,  /* of a formula: the value is scaled between two ranges */
    SAYS_MASK,       /* of a bit: 0x0008 is bit 3 */
    SAYS_WEAKLY,     /* of an address: it is one only for want of a better column */
    SAYS_LAST,       /* of an address: where the value ends */
    SAYS_FUNCTION,   /* of a table: a bare number is a function code */
    SAYS_REGISTERS,  /* of a length */
    SAYS_BYTES,
    SAYS_WRITABLE, /* of an access: what "yes" means */
    SAYS_READ_ONLY,
    SAYS_WORD_ORDER, /* of an order: what "little" and "yes" swap */
    SAYS_BYTE_SWAP,
    SAYS_HEX /* of an address */
} says_t;

/* What most of a column's cells must be, for a title that has other uses too. */
typedef enum {
    HOLDS_ANYTHING,
    HOLDS_WORDS,
    HOLDS_ADDRESSES,
    HOLDS_TYPES,
    HOLDS_TABLES,
    HOLDS_FUNCTIONS,
    HOLDS_ACCESS,
    HOLDS_COUNTS,
    HOLDS_WIDTHS, /* 8, 16, 32 or 64 */
    HOLDS_BITS,
    HOLDS_FACTORS,
    HOLDS_KINDS
} holds_t;

typedef struct {
    role_t role;
    says_t says;
    holds_t holds;
    const char *titles; /* squeezed; one that starts with * may be part of a longer title */
} title_rule_t;

/* The surest first. The last has no titles. */
extern const title_rule_t mapfile_title_rules_[];

/* A title or a word in lower case, with only its letters and digits, cut to fit. */
typedef struct {
    char text[96];
} squeezed_t;
squeezed_t mapfile_squeeze_(const char *text);

/* A title as it is looked up: whole, and without a remark in brackets. */
typedef struct {
    squeezed_t whole;
    squeezed_t stem;
} title_t;
title_t mapfile_title_(const char *text);

typedef enum {
    MATCHES_NOT,
    MATCHES_IN_PART,
    MATCHES_WHOLLY
} match_t;
match_t mapfile_match_title_(const title_t *title, const title_rule_t *rule);

/* Whether a cell is empty or says so: "-", "n/a", "none". */
bool mapfile_is_placeholder_(const char *cell);

/* A set of tables. */
#define TABLE_BIT(table) (1U << (table))
#define BIT_TABLES (TABLE_BIT(FRL_COILS) | TABLE_BIT(FRL_DISCRETE))
#define REGISTER_TABLES (TABLE_BIT(FRL_HOLDING) | TABLE_BIT(FRL_INPUT))
#define ALL_TABLES (BIT_TABLES | REGISTER_TABLES)

/* The tables that a cell may mean, or 0: "Holding register", "4x", "FC03", "03/06/16". A bare 3 is
 * function 3 to some and the 3xxxx table to others, so it counts only if `is_function`. */
unsigned mapfile_read_tables_(const char *cell, bool is_function);

/* Whether a cell such as "AI" may describe the signal instead of naming a table. */
bool mapfile_may_name_signal_(const char *cell);

/* Of a cell that may mean a table: "Holding register" does under any title, "Holding" and "FC3" do
 * under a fitting one, and "Holding tank" or "C" may be something else. */
bool mapfile_surely_names_table_(const char *cell);
bool mapfile_plainly_names_table_(const char *cell);

#endif
