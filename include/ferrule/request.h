/* Requests for a client (client.h). A prepare function resets the request, which must not be
 * pending, and fills it in. That clears the options, `on_done` too, so set them after it; to repeat
 * a request, submit it again as it is. It returns the request. Bad arguments are reported when the
 * request is submitted.
 *
 * Addresses are wire addresses, from 0. Only a reply that fits its request in every way is copied
 * to the caller's memory. Only the functions that are prepared somewhere get linked. */
#ifndef FRL_REQUEST_H
#define FRL_REQUEST_H

#include "modbus.h"
#include "value.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct frl_request frl_request_t;

/* Which functions a write uses, for devices that lack some. */
typedef enum {
    FRL_WRITE_AUTO = 0, /* 5 or 6 for one coil or register, otherwise 15 or 16 */
    FRL_WRITE_SINGLE,   /* 5 or 6, once for each */
    FRL_WRITE_MULTIPLE  /* 15 or 16 */
} frl_write_form_t;

struct frl_request {
    /* Results, read only. */
    frl_status_t status;
    frl_exception_t exception; /* as it came, if the status is FRL_ERR_EXCEPTION */
    /* Registers, bits, bytes or objects delivered. A read that was split and then failed has
     * delivered its earlier parts. */
    uint16_t done;

    /* Options. */
    uint8_t unit;
    /* After a time-out, a bad reply or a lost connection. Default none: a write may not bear it. */
    uint8_t retries;
    uint8_t write_form; /* frl_write_form_t */
    /* Accept known faults of devices: a reply that is too long, whose surplus is dropped, a wrong
     * number of objects in an identification, and a wrong unit id on TCP and UDP. Twice or four
     * times the registers asked for stay an error, if there are several values: see wide_registers.
     */
    bool lenient;
    uint16_t timeout_ms; /* default: the client's */
    uint16_t pause_ms;   /* quiet time before sending, where t3.5 is too little; 0 for none */
    uint16_t max_count;  /* the longest read that the device takes; default: the standard's */
    /* Called once the status is set. It may prepare, submit and cancel requests, this one too. */
    void (*on_done)(frl_request_t *request);
    void *context;
    /* Functions 3, 4, 6 and 16, for a device that has 32 bits at each address. Counts, `done` too,
     * are still in 16 bits, so they must be even; `max_count` is in addresses. */
    bool wide_registers;
    /* Take a fitting reply from whichever unit, as from a device that confirms a new id from that
     * id. On a shared line, another device's late reply could then pass for it. */
    bool any_unit;

    uint8_t reply_unit; /* a result: who sent the last reply, if there was one */

    /* private */
    uint8_t function;
    uint8_t stage;
    uint8_t tries;
    uint8_t fault;
    bool is_unanswered; /* a broadcast, or a function that has no reply */
    uint8_t table;
    uint8_t width;
    uint8_t type;
    uint8_t order;
    uint16_t address;
    uint16_t count;
    uint16_t extra[3];
    uint16_t transaction;
    uint32_t since_us;
    const struct frl_operation_ *operation;
    const void *source;
    void *target;
    frl_request_t *next;
};

/* ---- Reading: functions 1-4. A read of up to 65535 is split into as many requests as it needs. */

/* Any table, as it travels: packed bits with the spare ones 0, or registers high byte first. */
frl_request_t *frl_prepare_read(frl_request_t *request, uint8_t unit, frl_table_t table,
                                uint16_t address, uint16_t count, uint8_t *wire);

frl_request_t *frl_prepare_read_registers(frl_request_t *request, uint8_t unit, frl_table_t table,
                                          uint16_t address, uint16_t count, uint16_t *registers);

/* `count` values into an array of the type's C type (value.h). A split never cuts a value. Bits are
 * for coils and discrete inputs; text counts registers, and adds no final 0. */
frl_request_t *frl_prepare_read_values(frl_request_t *request, uint8_t unit, frl_table_t table,
                                       uint16_t address, uint16_t count, frl_type_t type,
                                       frl_order_t order, void *values);

/* ---- Writing: functions 5, 6, 15, 16. A write must fit one request, so that it is all or nothing.
 */

frl_request_t *frl_prepare_write(frl_request_t *request, uint8_t unit, frl_table_t table,
                                 uint16_t address, uint16_t count, const uint8_t *wire);

frl_request_t *frl_prepare_write_registers(frl_request_t *request, uint8_t unit, uint16_t address,
                                           uint16_t count, const uint16_t *registers);

/* Bits go to coils, all else to holding registers. For a half or one bit of a register, see
 * frl_prepare_mask_write(). */
frl_request_t *frl_prepare_write_values(frl_request_t *request, uint8_t unit, uint16_t address,
                                        uint16_t count, frl_type_t type, frl_order_t order,
                                        const void *values);

/* Function 22: the register becomes (old AND and_mask) OR (or_mask AND NOT and_mask). */
frl_request_t *frl_prepare_mask_write(frl_request_t *request, uint8_t unit, uint16_t address,
                                      uint16_t and_mask, uint16_t or_mask);

/* Function 23: the write runs first. */
frl_request_t *frl_prepare_read_write(frl_request_t *request, uint8_t unit, uint16_t read_address,
                                      uint16_t read_count, uint16_t *read_registers,
                                      uint16_t write_address, uint16_t write_count,
                                      const uint16_t *write_registers);

/* ---- Queues and files: functions 24, 20, 21 ---- */

/* `done` is the number of values. */
frl_request_t *frl_prepare_read_fifo(frl_request_t *request, uint8_t unit, uint16_t address,
                                     uint16_t values[FRL_MAX_FIFO]);

/* `registers` holds the ranges' registers one after another. They must fit one request and reply.
 */
frl_request_t *frl_prepare_read_file(frl_request_t *request, uint8_t unit,
                                     const frl_file_range_t *ranges, size_t range_count,
                                     uint16_t *registers);
frl_request_t *frl_prepare_write_file(frl_request_t *request, uint8_t unit,
                                      const frl_file_range_t *ranges, size_t range_count,
                                      const uint16_t *registers);

/* ---- Diagnostics: functions 7, 8, 11, 12 ---- */

frl_request_t *frl_prepare_exception_status(frl_request_t *request, uint8_t unit, uint8_t *status);

/* `result` may be NULL. FRL_DIAG_LISTEN_ONLY has no reply, and completes like a broadcast. */
frl_request_t *frl_prepare_diagnostics(frl_request_t *request, uint8_t unit, uint16_t sub_function,
                                       uint16_t data, uint16_t *result);

typedef struct {
    uint16_t status; /* 0xFFFF while the device is busy */
    uint16_t event_counter;
    /* Only from frl_prepare_event_log(): */
    uint16_t message_counter;
    uint8_t event_count;
    uint8_t events[FRL_MAX_EVENTS]; /* the newest first */
} frl_event_log_t;

frl_request_t *frl_prepare_event_counter(frl_request_t *request, uint8_t unit,
                                         frl_event_log_t *log);
frl_request_t *frl_prepare_event_log(frl_request_t *request, uint8_t unit, frl_event_log_t *log);

/* ---- Identity: functions 17 and 43/14 ---- */

/* `done` is the number of bytes. More than `capacity` give FRL_ERR_SPACE. */
frl_request_t *frl_prepare_server_id(frl_request_t *request, uint8_t unit, uint8_t *bytes,
                                     size_t capacity);

/* Takes the objects of an identification one by one. `bytes` has no final 0, and lasts only for the
 * call. It must not use the client. */
typedef struct {
    void (*on_object)(void *context, uint8_t id, const uint8_t *bytes, size_t length);
    void *context;
} frl_object_sink_t;

/* Asks for page after page, from object `first_id` on. `done` is the number of objects. */
frl_request_t *frl_prepare_identify(frl_request_t *request, uint8_t unit, frl_identify_t what,
                                    uint8_t first_id, const frl_object_sink_t *sink);

/* ---- Any function, a vendor's too ---- */

/* Sends a PDU as it is, and takes any reply with its function code; `done` is the reply's length.
 * A longer one than `capacity` gives FRL_ERR_SPACE. The two buffers may be the same. On RTU, give
 * the link a vendor's length rule: frl_link_config_t.vendor_length. */
frl_request_t *frl_prepare_pdu(frl_request_t *request, uint8_t unit, const uint8_t *pdu,
                               size_t length, uint8_t *reply, size_t capacity);

#ifdef __cplusplus
}
#endif
#endif
