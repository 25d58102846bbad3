/* A Slave_Diag reply in words, with the texts of the GSD file. */
#include "gsdfile.h"
#include "mapfile_support.h"

#include "../../src/codec/codec_internal.h"

#include <stdarg.h>

#define LOW_BITS 0x3FU /* of a block's header: its length, or an identifier's number */
#define CHANNEL_BYTES 3U
#define CHANNEL_ERROR_BITS 0x1FU
#define SLOT_NAME_SIZE (GSDFILE_MAX_TEXT + 32)

enum {
    BLOCK_DEVICE,
    BLOCK_IDENTIFIERS,
    BLOCK_CHANNEL,
    BLOCK_REVISION
};

typedef struct {
    const gsd_station_t *station;
    gsd_say_fn each;
    void *context;
} speaker_t;

__attribute__((format(printf, 2, 3))) static void say(const speaker_t *speaker, const char *pattern,
                                                      ...)
{
    char words[1024];
    va_list values;
    va_start(values, pattern);
    (void)vsnprintf(words, sizeof words, pattern, values);
    va_end(values);
    speaker->each(speaker->context, words);
}

static void say_bytes(const speaker_t *speaker, const char *what, const uint8_t *bytes,
                      size_t count)
{
    char hex[3 * FRL_DP_MAX_DATA + 1] = "";
    for (size_t i = 0; i < count && i < FRL_DP_MAX_DATA; i++) {
        (void)snprintf(hex + 3 * i, 4, " %02X", bytes[i]);
    }
    say(speaker, "%s:%s", what, hex);
}

static void explain_flags(const speaker_t *speaker, const uint8_t *bytes)
{
    static const struct {
        uint8_t offset;
        uint8_t mask;
        const char *words;
    } flags[] = {
        {0, DP_DIAG0_PRM_FAULT, "the parameters are refused (Prm_Fault)"},
        {0, DP_DIAG0_CFG_FAULT, "the modules are refused (Cfg_Fault)"},
        {0, DP_DIAG0_NOT_SUPPORTED, "it lacks a function that was asked for (Not_Supported)"},
        {0, DP_DIAG0_EXT_DIAG, "it reports a fault (Ext_Diag)"},
        {1, DP_DIAG1_STATIC, "it has no valid inputs (Stat_Diag)"},
        {1, DP_DIAG1_FREEZE, "its inputs are frozen (Freeze_Mode)"},
        {1, DP_DIAG1_SYNC, "its outputs are held (Sync_Mode)"},
        {2, DP_DIAG2_OVERFLOW, "it has more to tell than fits (Ext_Diag_Overflow)"},
    };
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if ((bytes[flags[i].offset] & flags[i].mask) != 0U) {
            say(speaker, "%s", flags[i].words);
        }
    }
}

/* Texts for the block's DP-V1 type, which is its first byte, displace those for any block. */
static int type_of(const gsdfile_t *file, const uint8_t *bytes, size_t count)
{
    for (const gsd_area_t *area = file->areas; area != NULL && count > 0; area = area->next) {
        if (area->type == bytes[0]) {
            return area->type;
        }
    }
    return GSD_ANY_TYPE;
}

static void explain_device(const speaker_t *speaker, const uint8_t *bytes, size_t count)
{
    const gsdfile_t *file = speaker->station->file;
    const int type = type_of(file, bytes, count);
    for (const gsd_area_t *area = file->areas; area != NULL; area = area->next) {
        if (area->type != type || area->last_bit >= 8U * count) {
            continue;
        }
        int64_t value = 0;
        for (unsigned bit = area->last_bit + 1U; bit > area->first_bit; bit--) {
            value = 2 * value + (frl_get_bit(bytes, bit - 1U) ? 1 : 0);
        }
        const char *text = gsd_text_of(area->texts, value);
        if (text != NULL && *text != '\0') {
            say(speaker, "%s", text);
        }
    }
    say_bytes(speaker, "device bytes", bytes, count);
}

/* A diagnosis counts identifiers, and a module may have several. */
static const gsd_slot_t *slot_of(const gsd_station_t *station, unsigned identifier,
                                 char name[SLOT_NAME_SIZE])
{
    unsigned end = 0;
    for (const gsd_slot_t *slot = station->slots; slot < station->slots + station->slot_count;
         slot++) {
        end += slot->identifier_count;
        if (identifier < end) {
            (void)snprintf(name, SLOT_NAME_SIZE, "slot %u (%s)", (unsigned)slot->number,
                           slot->module->name);
            return slot;
        }
    }
    (void)snprintf(name, SLOT_NAME_SIZE, "identifier %u", identifier + 1U);
    return NULL;
}

static void explain_identifiers(const speaker_t *speaker, const uint8_t *bytes, size_t count)
{
    for (unsigned bit = 0; bit < 8U * count; bit++) {
        if (frl_get_bit(bytes, bit)) {
            char name[SLOT_NAME_SIZE];
            (void)slot_of(speaker->station, bit, name);
            say(speaker, "%s has a diagnosis", name);
        }
    }
}

static void explain_channel(const speaker_t *speaker, const uint8_t *bytes)
{
    static const char *const directions[] = {"channel", "input", "output", "channel"};
    static const char *const errors[] = {NULL,
                                         "short circuit",
                                         "undervoltage",
                                         "overvoltage",
                                         "overload",
                                         "overtemperature",
                                         "line break",
                                         "above the upper limit",
                                         "below the lower limit",
                                         "error"};
    char name[SLOT_NAME_SIZE];
    const gsd_slot_t *slot = slot_of(speaker->station, bytes[0] & LOW_BITS, name);
    const unsigned code = bytes[2] & CHANNEL_ERROR_BITS;
    const char *text = slot != NULL ? gsd_text_of(slot->module->channel_errors, code) : NULL;
    text = text != NULL ? text : gsd_text_of(speaker->station->file->channel_errors, code);
    text = text == NULL && code < COUNT_OF(errors) ? errors[code] : text;
    say(speaker, "%s, %s %u: %s (error %u)", name, directions[bytes[1] >> 6U], bytes[1] & LOW_BITS,
        text != NULL ? text : "a fault", code);
}

void gsd_explain_diagnosis(const gsd_station_t *station, const uint8_t *bytes, size_t count,
                           gsd_say_fn each, void *context)
{
    const speaker_t speaker = {station, each, context};
    if (count < DP_DIAG_BLOCKS) {
        return;
    }
    explain_flags(&speaker, bytes);
    for (size_t at = DP_DIAG_BLOCKS; at < count;) {
        const unsigned kind = bytes[at] >> 6U;
        const size_t length = kind == BLOCK_CHANNEL    ? CHANNEL_BYTES
                              : kind == BLOCK_REVISION ? 1U
                                                       : bytes[at] & LOW_BITS;
        if (length == 0 || length > count - at) {
            say_bytes(&speaker, "bytes that form no block", bytes + at, count - at);
            return;
        }
        if (kind == BLOCK_DEVICE) {
            explain_device(&speaker, bytes + at + 1, length - 1U);
        } else if (kind == BLOCK_IDENTIFIERS) {
            explain_identifiers(&speaker, bytes + at + 1, length - 1U);
        } else if (kind == BLOCK_CHANNEL) {
            explain_channel(&speaker, bytes + at);
        }
        at += length;
    }
}
