/* A Modbus server: it answers the requests on one link from a register map. */
#ifndef FRL_SERVER_H
#define FRL_SERVER_H

#include "blocks.h"
#include "link.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct frl_server_config frl_server_config_t;
typedef struct frl_authorizer frl_authorizer_t; /* authorize.h */

/* One request on its way through a handler, which writes the reply over it. */
typedef struct {
    const frl_server_config_t *config; /* of the unit that is asked */
    uint8_t *pdu;                      /* from the function code on; room for FRL_MAX_PDU bytes */
    size_t length;                     /* of the request; the handler sets that of the reply */
    bool is_broadcast; /* no reply is sent; leave `pdu` as it is, for the link's further units */
} frl_call_t;

/* Returns FRL_EX_NONE, or the exception to answer with. A reply of length 0 is not sent. */
typedef frl_exception_t (*frl_handler_fn)(frl_call_t *call);

typedef struct {
    uint8_t code;
    bool runs_on_broadcast; /* true for a function that writes */
    frl_handler_fn handler;
} frl_function_t;

/* The functions that a server answers; any other gets exception 01, and is not linked. */
typedef struct frl_functions {
    const frl_function_t *list;
    size_t count;
    const struct frl_functions *base; /* searched after `list`; may be NULL */
    bool in_flash;                    /* `list` is FRL_FLASH */
} frl_functions_t;

/* FRL_FUNCTIONS(array of frl_function_t, options...) */
#define FRL_FUNCTIONS(...)                                     \
    FRL_INIT(frl_functions_t, .list = FRL_FIRST_(__VA_ARGS__), \
             .count = FRL_LENGTH_(FRL_FIRST_(__VA_ARGS__)), FRL_REST_(__VA_ARGS__))

/* Functions 1-6, 15 and 16. */
extern const frl_functions_t frl_basic_functions;

/* Every public function. 7, 17, 20, 21, 24 and 43 also need their part of frl_services_t, and 8, 11
 * and 12 need frl_server_add_diagnostics(); without it they get exception 01. */
extern const frl_functions_t frl_all_functions;

/* Entries for a list of your own. */
/* clang-format off */
#define FRL_SERVE_READ_COILS       {FRL_FC_READ_COILS, false, frl_serve_read}
#define FRL_SERVE_READ_DISCRETE    {FRL_FC_READ_DISCRETE, false, frl_serve_read}
#define FRL_SERVE_READ_HOLDING     {FRL_FC_READ_HOLDING, false, frl_serve_read}
#define FRL_SERVE_READ_INPUT       {FRL_FC_READ_INPUT, false, frl_serve_read}
#define FRL_SERVE_WRITE_COIL       {FRL_FC_WRITE_COIL, true, frl_serve_write}
#define FRL_SERVE_WRITE_REGISTER   {FRL_FC_WRITE_REGISTER, true, frl_serve_write}
#define FRL_SERVE_WRITE_COILS      {FRL_FC_WRITE_COILS, true, frl_serve_write}
#define FRL_SERVE_WRITE_REGISTERS  {FRL_FC_WRITE_REGISTERS, true, frl_serve_write}
#define FRL_SERVE_EXCEPTION_STATUS {FRL_FC_EXCEPTION_STATUS, false, frl_serve_exception_status}
#define FRL_SERVE_SERVER_ID        {FRL_FC_SERVER_ID, false, frl_serve_server_id}
#define FRL_SERVE_READ_FILE        {FRL_FC_READ_FILE, false, frl_serve_read_file}
#define FRL_SERVE_WRITE_FILE       {FRL_FC_WRITE_FILE, true, frl_serve_write_file}
#define FRL_SERVE_MASK_WRITE       {FRL_FC_MASK_WRITE, true, frl_serve_mask_write}
#define FRL_SERVE_READ_WRITE       {FRL_FC_READ_WRITE, false, frl_serve_read_write}
#define FRL_SERVE_READ_FIFO        {FRL_FC_READ_FIFO, false, frl_serve_read_fifo}
#define FRL_SERVE_IDENTIFY         {FRL_FC_IDENTIFY, false, frl_serve_identify}
/* clang-format on */

/* The handlers behind those entries, for a handler of your own to pass a call on to. */
frl_exception_t frl_serve_read(frl_call_t *call);
frl_exception_t frl_serve_write(frl_call_t *call);
frl_exception_t frl_serve_exception_status(frl_call_t *call);
frl_exception_t frl_serve_server_id(frl_call_t *call);
frl_exception_t frl_serve_read_file(frl_call_t *call);
frl_exception_t frl_serve_write_file(frl_call_t *call);
frl_exception_t frl_serve_mask_write(frl_call_t *call);
frl_exception_t frl_serve_read_write(frl_call_t *call);
frl_exception_t frl_serve_read_fifo(frl_call_t *call);
frl_exception_t frl_serve_identify(frl_call_t *call);

/* One object of function 43/14. 0, 1 and 2 are vendor, product and version, and must be there. */
typedef struct {
    uint8_t id;
    const char *text; /* at most FRL_MAX_OBJECT bytes are sent */
    uint8_t length;   /* for binary data; default: up to the first 0 */
} frl_object_t;

#define FRL_MAX_OBJECT 244
#define FRL_MAX_SERVER_ID 251

/* What the functions beyond the map need. Each callback gets frl_server_config_t.context, and runs
 * under the map's lock. */
typedef struct {
    uint8_t (*exception_status)(void *context); /* function 7 */

    /* Function 17: the id, then FF (running) or 00, then anything; up to FRL_MAX_SERVER_ID bytes.
     */
    const uint8_t *server_id;
    size_t server_id_length;

    /* Functions 20 and 21. check_file is asked about every sub-request before any is carried out,
     * and returns FRL_EX_ADDRESS for records that are not there. `wire` is high byte first. */
    frl_exception_t (*check_file)(void *context, const frl_file_range_t *range, bool is_write);
    frl_exception_t (*read_file)(void *context, const frl_file_range_t *range, uint8_t *wire);
    frl_exception_t (*write_file)(void *context, const frl_file_range_t *range,
                                  const uint8_t *wire);

    /* Function 24. Sets `*count` to the length of the queue, and if that is at most FRL_MAX_FIFO
     * writes its values to `wire`, high byte first. */
    frl_exception_t (*read_fifo)(void *context, uint16_t address, uint8_t *wire, size_t *count);

    const frl_object_t *objects; /* function 43/14, by rising id */
    size_t object_count;
} frl_services_t;

struct frl_server_config {
    /* 1..247. On TCP and UDP a server of one unit answers to any id; with `only_own_unit` just to
     * this one, 0 and 255, and others get exception 0x0B. */
    uint8_t unit;
    bool only_own_unit;
    frl_map_t map;
    const frl_functions_t *functions; /* required */
    const frl_services_t *services;
    void *context;
    /* A further unit on the same link. On TCP and UDP, ids 0 and 255 then reach the first unit,
     * and an id that none has gets exception 0x0B. */
    const frl_server_config_t *next;
    /* Judges each request first. Default: that of the link's first unit; if none, all may do all.
     */
    const frl_authorizer_t *authorizer;
    bool reserved_units; /* allow `unit` to be 248..255 */
};

typedef struct frl_diagnostics frl_diagnostics_t;

typedef struct frl_addon_ frl_addon_t_;

typedef struct {
    /* Read only: the requests that were for this server (it wraps), and how the last one ended. */
    uint16_t requests;
    uint8_t last_function;
    frl_exception_t last_exception;

    /* private */
    const frl_server_config_t *config;
    frl_link_t *link;
    frl_diagnostics_t *diagnostics;
    frl_addon_t_ *addon;
} frl_server_t;

/* What a server polls through while it has a change or pending replies, so that other firmware
 * links neither. */
struct frl_addon_ {
    /* private */
    uint32_t (*poll)(frl_server_t *server, frl_addon_t_ *addon, uint32_t now_us);
    bool (*owes_reply)(const frl_server_t *server, const frl_addon_t_ *addon);
};

/* Returns FRL_ERR_ARGUMENT for a bad unit, no functions, or a bad map (see frl_map_check()).
 * `link` is NULL for a server that is only handed frames. Servers may share a configuration. */
frl_status_t frl_server_init(frl_server_t *server, const frl_server_config_t *config,
                             frl_link_t *link);

/* Receives, and answers at most one request. */
uint32_t frl_server_poll(frl_server_t *server, uint32_t now_us);

/* The memory for frl_server_change(): one for each server, and for as long as that is used. */
typedef struct {
    frl_addon_t_ addon_;

    /* Read only: FRL_PENDING until the change is made, and then FRL_OK; or what the port's
     * set_line() said, and then nothing has changed. Store new settings only after FRL_OK. */
    frl_status_t status;

    /* private */
    uint8_t unit;
    bool changes_line;
    frl_line_t line;
    frl_addon_t_ *inner;
    frl_server_config_t config;
} frl_change_t;

/* Changes the first unit, the line, or both, in the first poll after any reply has left. So a hook
 * may call it. The counters go on. `unit` 0 and `line` NULL mean no change, and `line` is copied;
 * so is the server's configuration, if the unit changes.
 *
 * Returns FRL_ERR_ARGUMENT for what an init would refuse, and FRL_ERR_UNSUPPORTED for a server with
 * no link, or for a `line` where the link is not on a UART. */
frl_status_t frl_server_change(frl_server_t *server, frl_change_t *change, uint8_t unit,
                               const frl_line_t *line);

/* For whoever has framing of their own. Each writes the reply over the request and returns its
 * length, or 0 if there is none to send. The buffer has room for the longest of its kind:
 * FRL_MAX_PDU, FRL_MAX_RTU_FRAME, FRL_MAX_TCP_FRAME. A bare PDU follows the unit rules of a serial
 * line. */
size_t frl_server_answer_pdu(frl_server_t *server, uint8_t unit, uint8_t *pdu, size_t length);
size_t frl_server_answer_rtu(frl_server_t *server, uint8_t *frame, size_t length, frl_crc_fn crc);
size_t frl_server_answer_tcp(frl_server_t *server, uint8_t *frame, size_t length);

/* The memory behind functions 8, 11 and 12. Zero it before first use. The servers of one TCP port
 * may share one. */
struct frl_diagnostics {
    uint16_t diagnostic_register; /* the application's to set */
    bool listen_only;             /* read only */

    /* private */
    frl_exception_t (*serve)(frl_server_t *server, frl_call_t *call);
    void (*note_outcome)(frl_diagnostics_t *diagnostics, const frl_call_t *call, uint8_t function,
                         frl_exception_t exception);
    const frl_link_t *seen_link;
    frl_link_counters_t seen;
    uint16_t counters[FRL_DIAG_OVERRUNS - FRL_DIAG_BUS_MESSAGES + 1];
    uint16_t event_counter;
    uint8_t event_count;
    uint8_t events[FRL_MAX_EVENTS];
};

/* After frl_server_init(): adds functions 8, 11 and 12, with counters, event log and listen-only.
 */
void frl_server_add_diagnostics(frl_server_t *server, frl_diagnostics_t *diagnostics);

#ifdef __cplusplus
}
#endif
#endif
