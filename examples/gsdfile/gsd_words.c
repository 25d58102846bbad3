/* Looks names and values up. */
#include "gsdfile.h"
#include "mapfile_support.h"

#include <ctype.h>

const char *gsd_text_of(const gsd_text_t *texts, int64_t value)
{
    for (const gsd_text_t *text = texts; text != NULL; text = text->next) {
        if (text->value == value) {
            return text->text;
        }
    }
    return NULL;
}

bool gsd_is_in(const gsd_range_t *ranges, int64_t value)
{
    for (const gsd_range_t *range = ranges; range != NULL; range = range->next) {
        if (value >= range->first && value <= range->last) {
            return true;
        }
    }
    return false;
}

static const char *skip_blanks(const char *text)
{
    while (mapfile_blank_(text) > 0) {
        text += mapfile_blank_(text);
    }
    return text;
}

/* Vendors line names up with blanks, so one blank is as good as many. */
const char *gsd_after_name(const char *text, const char *name)
{
    text = skip_blanks(text);
    while (*name != '\0') {
        if (mapfile_blank_(name) > 0 && mapfile_blank_(text) > 0) {
            name = skip_blanks(name);
            text = skip_blanks(text);
        } else if (tolower((unsigned char)*name++) != tolower((unsigned char)*text++)) {
            return NULL;
        }
    }
    return skip_blanks(text);
}
