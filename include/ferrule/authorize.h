/* Who may do what. An authorizer judges each request before anything is read, written or
 * forwarded. Name one in the configuration of a server, bridge or concentrator:
 *
 *     static const frl_rule_t list[] = {
 *         // role      units   may             area         from  to
 *         {NULL,       1, 1,   FRL_MAY_READ,   FRL_HOLDING, 0,    99},
 *         {"Operator", 1, 1,   FRL_MAY_WRITE,  FRL_HOLDING, 10,   19},
 *     };
 *     static const frl_rules_t rules = FRL_RULES(list);
 *     static const frl_authorizer_t authorizer = FRL_AUTHORIZER(frl_rules_allow, &rules);
 *
 * A refused request gets exception 01, changes nothing, and adds to its link's `counters.refused`.
 */
#ifndef FRL_AUTHORIZE_H
#define FRL_AUTHORIZE_H

#include "server.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A request that waits to be judged. It lasts only for the call. */
typedef struct {
    frl_peer_t peer; /* zeros where the port knows nothing, as on a serial line */
    /* A server gives the unit that the request reaches, whichever id it came with. A bridge gives
     * the id as it came, so there 0 is a broadcast to all units. */
    uint8_t unit;
    uint8_t function;
    const uint8_t *pdu; /* from the function code on */
    size_t length;
} frl_attempt_t;

/* What a request can touch, beside the four tables of frl_table_t. */
enum {
    FRL_FILES = 5,   /* the records of functions 20 and 21 */
    FRL_FUNCTION = 6 /* a function as such; the addresses are function codes */
};

typedef struct {
    uint8_t area; /* a frl_table_t, FRL_FILES or FRL_FUNCTION */
    bool is_write;
    uint16_t first; /* address, record or function code */
    uint16_t last;  /* included */
    uint16_t file;  /* for FRL_FILES */
} frl_range_t;

/* Gives the ranges that a request touches, from index 0 until it returns false. There is always
 * one; function 23 has two, and functions 20 and 21 one for each sub-request.
 *
 * A request that names no address, or is malformed, touches FRL_FUNCTION. That counts as a write
 * unless the standard says that it only reads. So a vendor's function is a write, and so are the
 * diagnostics that restart, clear or silence a device, and an echo of more than one word. */
bool frl_attempt_range(const frl_attempt_t *attempt, size_t index, frl_range_t *range);

/* Returns whether the request may go on. */
typedef bool (*frl_authorize_fn)(void *context, const frl_attempt_t *attempt);

struct frl_authorizer {
    /* private */
    frl_exception_t (*serve)(frl_server_t *server, frl_call_t *call);
    frl_authorize_fn allows;
    void *context;
};

/* clang-format off */
#define FRL_AUTHORIZER(hook, context) {frl_serve_authorized_, (hook), (void *)(context)}
/* clang-format on */

/* ---- A table of rules, as a ready-made hook ---- */

#define FRL_MAY_READ 0x01U
#define FRL_MAY_WRITE 0x02U

/* All limits are included, and are taken as they stand: 0 to 0 is only 0. */
typedef struct {
    const char *role; /* the whole role, in the same letter case; NULL for anybody */
    uint8_t first_unit;
    uint8_t last_unit;
    uint8_t may;    /* FRL_MAY_ bits */
    uint8_t area;   /* a frl_table_t, FRL_FILES or FRL_FUNCTION */
    uint16_t first; /* address, file number or function code */
    uint16_t last;
} frl_rule_t;

typedef struct {
    const frl_rule_t *list;
    size_t count;
} frl_rules_t;

/* clang-format off */
#define FRL_RULES(array) {(array), FRL_LENGTH_(array)}
/* clang-format on */

/* A frl_authorize_fn whose context is a frl_rules_t. It allows a request if rules cover all that
 * it touches; several may each cover a part. */
bool frl_rules_allow(void *rules, const frl_attempt_t *attempt);

frl_exception_t frl_serve_authorized_(frl_server_t *server, frl_call_t *call);

#ifdef __cplusplus
}
#endif
#endif
