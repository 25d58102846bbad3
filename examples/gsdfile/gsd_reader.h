/* From the statements of a GSD file to a gsdfile_t. read_file.c takes those that stand alone, and
 * read_blocks.c those that run up to an End keyword. */
#ifndef GSD_READER_H
#define GSD_READER_H

#include "gsd_statement.h"

#define MAX_REFERENCE 65535

typedef struct {
    statement_t statement;
    gsdfile_t *file;

    /* By reference number. */
    const gsd_text_t *texts[MAX_REFERENCE + 1];
    const gsd_parameter_t *parameters[MAX_REFERENCE + 1];

    /* Where the next of each list goes. */
    gsd_module_t **next_module;
    gsd_area_t **next_area;
    gsd_point_t **next_point;
    gsd_text_t **next_channel_error;
    gsd_field_t **next_field;

    gsd_point_t *last_point;
    char *whole_name; /* of that point, as far as it has been read; or NULL */
    uint32_t module_count;
    bool has_ident;
    gsd_block_t plain_block; /* User_Prm_Data, which counts only where nothing newer is given */
} reader_t;

/* `text` is UTF-8 with LF line ends. */
bool gsd_read_file_(reader_t *reader, const char *text);

/* Each is called at the first statement of its kind, and reads on to the last. */
bool gsd_read_value_names_(reader_t *reader);
bool gsd_read_parameter_(reader_t *reader);
bool gsd_read_module_(reader_t *reader);
bool gsd_read_slots_(reader_t *reader);
bool gsd_read_diagnosis_area_(reader_t *reader);
bool gsd_read_diagnosis_type_(reader_t *reader);

/* These statements stand both alone and in a block. */
bool gsd_read_constants_(reader_t *reader, gsd_block_t *block);
bool gsd_read_field_(reader_t *reader, gsd_block_t *block, gsd_field_t ***next);
bool gsd_read_text_(reader_t *reader, gsd_text_t ***next);
bool gsd_read_diagnosis_bit_(reader_t *reader, int type, bool when_set);

/* For a statement that has no meaning here: false if it is no statement at all, or if passing over
 * it could change what is sent. */
bool gsd_pass_over_(statement_t *statement);

#endif
