/* A request, and how it ended. */
#ifndef OUTCOME_H
#define OUTCOME_H

#include "session.h"

typedef struct {
    /* What is asked. */
    uint8_t unit;
    frl_table_t table;
    uint16_t address;
    uint16_t count;   /* of addresses; 0 for a request that has none */
    const char *name; /* of the map's point, if it is just one */
    bool is_wide;     /* each address has 32 bits */
    bool is_write;
    bool is_mask_write;

    /* How it ended. */
    frl_status_t status;
    frl_exception_t exception; /* 0 unless the status is FRL_ERR_EXCEPTION */
    uint8_t reply_unit;        /* with FRL_ERR_UNIT */
    bool was_connected;        /* when it was sent; with FRL_ERR_PORT the connection is then lost */
    bool is_on_network;
    int port_error; /* with FRL_ERR_PORT: an errno, or 0 if the port is back already */
    heard_t heard;
} outcome_t;

/* Each returns whether the status is FRL_OK. */

/* Carries out a prepared request, and notes how it ended. */
bool outcome_run(outcome_t *outcome, const session_t *session, frl_request_t *request);

/* Reads what `outcome` names, which must fit one request. A reply names no address, so after a read
 * of that unit has gone unanswered, the next reply may be the late one. The read is then sent again
 * once the line has been quiet for the guard time, and that reply counts. */
bool outcome_read(outcome_t *outcome, const session_t *session, uint8_t wire[FRL_MAX_PDU]);

/* How many bits, or registers of 16 bits, the addresses hold. */
uint16_t outcome_registers(const outcome_t *outcome);

/* Whether the device itself said no, and would again: not a gateway, and not for being busy. */
bool outcome_is_refusal(const outcome_t *outcome);

#endif
