/* One walk through a frame, which yields its fields, its one-line summary and its status. */
#ifndef FRL_DECODER_H
#define FRL_DECODER_H

#include "../codec/codec_internal.h"
#include "../core/core_internal.h"

#include <ferrule/decode.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MEANING_SIZE 128

/* The bytes from `at` up to `end`. In an ASCII frame each is two hex digits, after a colon. */
typedef struct {
    const uint8_t *frame;
    size_t at;
    size_t end;
    bool is_hex;
} byte_run_t;

/* All zero but for `run`, it walks in silence. */
typedef struct {
    byte_run_t run;
    frl_field_fn each;
    void *context;
    frl_words_t line;
    frl_words_t meaning; /* of the next field, so far */
    frl_status_t status;
    frl_frame_facts_t facts;
    bool is_cut; /* the run ended too soon: nothing more is said about it */
} decoder_t;

/* A walk through one PDU. */
typedef struct {
    bool is_reply;
    const byte_run_t *request; /* the PDU that it answers, or NULL */
} pdu_view_t;

static inline size_t frl_left_(const byte_run_t *run)
{
    return run->end - run->at;
}

/* What lies `ahead` of the position; 0 past the end. */
uint8_t frl_peek_(const byte_run_t *run, size_t ahead);
uint16_t frl_peek_u16_(const byte_run_t *run, size_t ahead);

/* names[index], or `otherwise` where that is NULL or past the end. */
const char *frl_name_in_(const char *const *names, size_t count, size_t index,
                         const char *otherwise);
#define NAME_IN(names, index, otherwise) frl_name_in_(names, COUNT_OF(names), index, otherwise)

/* Appends the names of the bits that are set, bit 0 first, each after a comma. */
void frl_say_flags_(frl_words_t *words, const char *const names[8], unsigned bits);

/* Append the next `count` bytes, or "..." after the first `limit`. */
void frl_say_hex_(frl_words_t *words, const byte_run_t *run, size_t count, size_t limit);
void frl_say_quoted_(frl_words_t *words, const byte_run_t *run, size_t count, size_t limit);

/* Hands over the next `count` bytes as a field with the meaning so far, and steps past them. If
 * they are not all there, that is a fault. A count of 0 makes a remark. */
void frl_emit_(decoder_t *decoder, size_t count, const char *name);
void frl_field_(decoder_t *decoder, size_t count, const char *name, const char *pattern, ...)
    FRL_LIKE_PRINTF_(4, 5);

/* A field of one or two bytes that is a plain number, which is returned. */
uint16_t frl_number_field_(decoder_t *decoder, size_t count, const char *name);

/* All that is left of the run, in hex. It goes into the line too. */
void frl_rest_field_(decoder_t *decoder, const char *name);

void frl_fault_(decoder_t *decoder, frl_status_t status, const char *pattern, ...)
    FRL_LIKE_PRINTF_(3, 4);

/* Appends to the line. */
void frl_brief_(decoder_t *decoder, const char *pattern, ...) FRL_LIKE_PRINTF_(2, 3);

/* Makes a fault of anything that is left of the run, and goes on with the bytes up to `end`. */
void frl_finish_run_(decoder_t *decoder, size_t end);

/* How much a frame looks like a kind. */
typedef enum {
    LIKE_NOTHING,
    LIKE_BY_DEFAULT,
    LIKE_IN_PART,
    LIKE_BY_SHORT_HEADER,
    LIKE_BY_LENGTH,
    LIKE_BY_DELIMITERS,
    LIKE_BY_CHECKSUM,
    LIKE_BY_HEADER,
    LIKE_BY_CHECKSUM_AND_LENGTH,
    LIKE_IN_EVERY_WAY
} likeness_t;

likeness_t frl_modbus_likeness_(const frl_frame_t *frame, frl_frame_kind_t kind);
likeness_t frl_dp_likeness_(const frl_frame_t *frame);

/* The walks. Those of a whole frame go by `facts.kind`. */
void frl_walk_modbus_(decoder_t *decoder, const frl_frame_t *frame);
void frl_walk_pdu_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_dp_(decoder_t *decoder, const frl_frame_t *frame);

/* Settles `facts.direction` and `facts.answers_request` for the PDU that is the run. `request` is
 * the last PDU that went to the same unit, or NULL. Says whether to walk it as a reply. */
bool frl_settle_direction_(decoder_t *decoder, frl_direction_t given, const byte_run_t *request);

/* ---- Parts of PDUs ---- */

/* A byte count of `size` bytes, which must be that of the rest of the PDU. */
uint16_t frl_byte_count_(decoder_t *decoder, size_t size);

/* A quantity, which must be from 1 to `max`. */
uint16_t frl_quantity_(decoder_t *decoder, const char *name, uint16_t max);

/* `count` registers that have no address, numbered from `first`. */
void frl_plain_registers_(decoder_t *decoder, const char *name, unsigned first, size_t count);

/* Each walks what follows the function code. */
void frl_walk_read_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_write_one_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_write_many_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_mask_write_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_read_write_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_fifo_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_exception_status_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_diagnostics_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_events_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_server_id_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_files_(decoder_t *decoder, const pdu_view_t *view);
void frl_walk_identify_(decoder_t *decoder, const pdu_view_t *view);

/* ---- DP services ---- */

/* The service behind a slave's SAP, or NULL. */
const char *frl_dp_service_name_(uint8_t sap);
void frl_walk_dp_service_(decoder_t *decoder, uint8_t sap, bool is_reply);

#endif
