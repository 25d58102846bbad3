/* The register map: a constant table of blocks, each of which puts some of the application's
 * variables at Modbus addresses. blocks.h has the macros that write them:
 *
 *     static const frl_block_t blocks[] = {
 *         FRL_REGISTERS(FRL_HOLDING, 0, setpoints),
 *         FRL_F32(FRL_INPUT, 10, &temperature, FRL_CDAB, .name = "Temperature"),
 *     };
 *     static const frl_map_t map = FRL_MAP(blocks);
 *
 * List the tables in the order coils, discrete, holding, input, and each by rising address: a
 * lookup is a binary search. Addresses are wire addresses, from 0. There may be any holes, and a
 * request may span blocks that touch. */
#ifndef FRL_MAP_H
#define FRL_MAP_H

#include "modbus.h"
#include "value.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct frl_block frl_block_t;
typedef struct frl_map frl_map_t;

/* The part of one request that falls into one block. */
typedef struct {
    const frl_map_t *map;
    const frl_block_t *block;
    uint16_t address; /* the first register or bit */
    uint16_t count;   /* of registers or bits */

    /* private */
    uint16_t position; /* of the first bit in `wire`; registers start at `wire` itself */
    uint8_t step;
    uint8_t table;
    uint8_t *wire;
} frl_access_t;

/* Returns FRL_EX_NONE, or the exception to answer with. */
typedef frl_exception_t (*frl_access_fn)(const frl_access_t *access);

/* All are optional. None runs unless the request's whole address range is good. */
typedef struct {
    /* May refresh the block's variables. In a computed block it gives the values: frl_access_put().
     */
    frl_access_fn before_read;
    /* Judges the new values, frl_access_get(), and changes nothing: any block may still refuse. */
    frl_access_fn before_write;
    /* Runs once every block of the request has its new values. A computed block takes them here.
     * An exception from here is sent, but undoes nothing. */
    frl_access_fn after_write;
    void *context;
} frl_hooks_t;

/* See FRL_LIMITS(). */
typedef struct {
    /* private */
    frl_access_fn check;
    frl_value_t min;
    frl_value_t max;
} frl_limits_t;

typedef enum {
    FRL_READ_WRITE = 0,
    FRL_READ_ONLY = 1,    /* a write gets exception 02 */
    FRL_WRITE_ONLY = 2,   /* a read gets exception 02 */
    FRL_IGNORE_WRITES = 4 /* a write succeeds, changes nothing and runs no hook */
} frl_permission_t;

/* Write blocks with the macros of blocks.h. To walk a map, read these fields. */
struct frl_block {
    frl_access_fn kind_;
    const volatile void *data_;
    uint16_t first; /* address */
    uint16_t last;  /* address, included */
    uint8_t table;  /* frl_table_t */
    uint8_t type;   /* frl_type_t */
    uint8_t order;  /* frl_order_t */

    /* Options, to be named at the end of a block's macro. */
    uint8_t access; /* frl_permission_t */
    const char *name;
    const frl_hooks_t *hooks;
    const frl_limits_t *limits;
};

struct frl_map {
    const frl_block_t *blocks;
    size_t count;

    /* Options, to be named at the end of FRL_MAP(). */
    const frl_order_t *order; /* for blocks with FRL_MAP_ORDER; may change between requests */
    /* Called with true before a request touches the map and with false after it, so that the
     * request sees one state of variables that an interrupt or another task changes. */
    void (*lock)(void *context, bool locked);
    void *context;
    bool partial_reads; /* allow a read of part of a value; otherwise exception 02 */
    /* FRL_FLASH_ bits: which of its tables are FRL_FLASH. On AVR, a hook then gets a copy of its
     * block, and a block that a function below returns cannot be read as plain memory. */
    uint8_t in_flash;
};

#define FRL_FLASH_BLOCKS 0x01U
#define FRL_FLASH_HOOKS 0x02U  /* those of every block */
#define FRL_FLASH_LIMITS 0x04U /* those of every block, each made with FRL_LIMITS_INIT() */

/* FRL_MAP(array of blocks, options...) */
#define FRL_MAP(...)                                       \
    FRL_INIT(frl_map_t, .blocks = FRL_FIRST_(__VA_ARGS__), \
             .count = FRL_LENGTH_(FRL_FIRST_(__VA_ARGS__)), FRL_REST_(__VA_ARGS__))

/* Returns the first block that is out of order, overlaps the one before, runs past address 65535
 * or does not suit its table; NULL if the map is good. frl_server_init() makes this check. */
const frl_block_t *frl_map_check(const frl_map_t *map);

/* The block that holds an address, or NULL. */
const frl_block_t *frl_map_find(const frl_map_t *map, frl_table_t table, uint16_t address);

/* Read and write as a client would, with permissions, hooks and lock. `wire` holds packed bits, or
 * registers high byte first. A refused write changes nothing. */
frl_exception_t frl_map_read(const frl_map_t *map, frl_table_t table, uint16_t address,
                             uint16_t count, uint8_t *wire);
frl_exception_t frl_map_write(const frl_map_t *map, frl_table_t table, uint16_t address,
                              uint16_t count, const uint8_t *wire);

/* For hooks. A block is a row of values of its type, numbered from 0, and an access covers those
 * from frl_access_begin() up to but not including frl_access_end(). Text and flags count as one
 * u16 to a register here. */
size_t frl_access_begin(const frl_access_t *access);
size_t frl_access_end(const frl_access_t *access);

/* The new value in a write, and the answer of a computed block in a read. */
frl_value_t frl_access_get(const frl_access_t *access, size_t index);
void frl_access_put(const frl_access_t *access, size_t index, frl_value_t value);

#define FRL_LENGTH_(array) (sizeof(array) / sizeof((array)[0]))

/* The first argument, and all but the first. C99 wants at least one argument for "...". */
#define FRL_FIRST_(...) FRL_FIRST_OF_(__VA_ARGS__, )
#define FRL_FIRST_OF_(first, ...) first
#define FRL_REST_(...) FRL_SECOND_ON_(__VA_ARGS__, )
#define FRL_SECOND_ON_(first, ...) __VA_ARGS__

#ifdef __cplusplus
}
#endif
#endif
