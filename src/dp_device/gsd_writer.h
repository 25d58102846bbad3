/* What the parts of the GSD writer share. */
#ifndef FRL_GSD_WRITER_H
#define FRL_GSD_WRITER_H

#include "../core/core_internal.h"
#include "dp_device_internal.h"

#include <ferrule/gsd.h>

enum {
    GSD_MAX_TEXT = 32,
    GSD_MAX_INFO = 256
};

typedef struct frl_gsd_writer_ frl_gsd_writer_t_;

/* The modules of a fixed device, in place of those that its description has. */
typedef struct {
    unsigned count;
    uint8_t inputs; /* the bytes of all of them */
    uint8_t outputs;
    void (*write)(frl_gsd_writer_t_ *writer, void *context);
    void *context;
} frl_gsd_own_modules_t_;

/* The file is made twice. The first time nothing is written, and the first fault is noted. */
struct frl_gsd_writer_ {
    const frl_gsd_t *gsd;
    const frl_dp_description_t *description;
    const frl_gsd_product_t *product;
    frl_gsd_write_fn write; /* NULL the first time */
    void *context;
    const char *fault;
    size_t column;
    const frl_gsd_own_modules_t_ *own_modules; /* NULL: those of the description */
};

/* ---- The file (gsd.c) ---- */

/* One of the two times. Returns the first fault, or NULL. */
const char *frl_gsd_make_file_(const frl_gsd_t *gsd, const frl_gsd_product_t *product,
                               const frl_gsd_own_modules_t_ *own_modules, frl_gsd_write_fn write,
                               void *context);

/* ---- Lines (gsd_text.c) ---- */

/* Notes the fault unless `holds`, which it returns. */
bool frl_gsd_require_(frl_gsd_writer_t_ *writer, bool holds, const char *fault);

/* Our own words, at most 79 characters, as frl_say_() takes them. "\n" ends a line. */
void frl_gsd_put_(frl_gsd_writer_t_ *writer, const char *pattern, ...) FRL_LIKE_PRINTF_(2, 3);

void frl_gsd_number_(frl_gsd_writer_t_ *writer, int32_t number);

/* Before each item of a list: the comma, and a continuation line where one is needed. */
void frl_gsd_item_(frl_gsd_writer_t_ *writer, bool is_first);

/* A character as the file can hold it. The later bytes of a UTF-8 character are left out. */
char frl_gsd_harmless_(char character);
bool frl_gsd_continues_character_(const char *text, size_t index);

/* A piece of a quoted text, cut to `limit` characters. Returns how many it has written. */
size_t frl_gsd_characters_(frl_gsd_writer_t_ *writer, const char *text, size_t limit);

/* The user's words, in quotes. */
void frl_gsd_text_(frl_gsd_writer_t_ *writer, const char *text, size_t limit);

/* The same, with "#" and "~" filled in. */
void frl_gsd_name_(frl_gsd_writer_t_ *writer, const char *pattern, unsigned number);

/* ---- Parameters (gsd_parameters.c) ---- */

/* Defines the texts and the parameters of the station and of all modules. */
void frl_gsd_define_parameters_(frl_gsd_writer_t_ *writer);

/* The default bytes of a layout after `reserved` zeros, and the references to its parameters. */
void frl_gsd_use_layout_(frl_gsd_writer_t_ *writer, const frl_dp_layout_t *layout, unsigned size,
                         size_t reserved);

/* ---- Modules (gsd_modules.c) ---- */

static inline unsigned gsd_module_count(const frl_dp_description_t *description,
                                        const frl_dp_family_t *family)
{
    return (dp_last_size(description, family) - family->size) / dp_or(family->size_step, 1) + 1;
}

static inline unsigned gsd_module_size(const frl_dp_family_t *family, unsigned index)
{
    return family->size + index * dp_or(family->size_step, 1);
}

void frl_gsd_modules_(frl_gsd_writer_t_ *writer);

#endif
