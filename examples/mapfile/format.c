/* Types, orders and scales, as people spell them. */
#include "mapfile_decimal.h"
#include "mapfile_integer.h"
#include "mapfile_support.h"

#include <stdlib.h>
#include <string.h>

static const char *const type_spellings[] = {
    [FRL_TYPE_U16] = "u16 uint16 uint16t int16u unsigned16 uint word ushort unsignedshort",
    [FRL_TYPE_I16] = "i16 s16 int16 int16t sint16 signed16 int short",
    [FRL_TYPE_U32] = "u32 uint32 uint32t int32u unsigned32 udint dword ulong unsignedlong",
    [FRL_TYPE_I32] = "i32 s32 int32 int32t sint32 signed32 dint long",
    [FRL_TYPE_U64] = "u64 uint64 uint64t int64u unsigned64 ulint lword qword",
    [FRL_TYPE_I64] = "i64 s64 int64 int64t sint64 signed64 lint",
    [FRL_TYPE_F32] = "f32 float32 real32 float real single",
    [FRL_TYPE_F64] = "f64 float64 real64 double lreal",
    [FRL_TYPE_U8_HIGH] = "u8hi u8high uint8hi uint8high",
    [FRL_TYPE_U8_LOW] = "u8lo u8low uint8lo uint8low",
    [FRL_TYPE_BIT] = "bit bool boolean",
};

static const char *const order_spellings[] = {
    [FRL_ABCD] = "abcd abcdefgh ab",
    [FRL_CDAB] = "cdab ghefcdab",
    [FRL_BADC] = "badc badcfehg ba",
    [FRL_DCBA] = "dcba hgfedcba",
};

const char *mapfile_type_text(char out[MAPFILE_TYPE_SIZE], const mapfile_format_t *format)
{
    if (format->type == FRL_TYPE_TEXT) {
        (void)snprintf(out, MAPFILE_TYPE_SIZE, "text%u", format->length);
    } else if (format->type == FRL_TYPE_I16 && format->width == 8 && format->bit % 8 == 0) {
        (void)snprintf(out, MAPFILE_TYPE_SIZE, "i8%s", format->bit == 0 ? "lo" : "hi");
    } else if (format->width != 0) {
        (void)snprintf(out, MAPFILE_TYPE_SIZE, "%c%u", mapfile_is_signed_(format->type) ? 'i' : 'u',
                       format->width);
    } else {
        (void)snprintf(out, MAPFILE_TYPE_SIZE, "%s", frl_type_name(format->type));
    }
    return out;
}

/* What is left when no other type fits: "text16", "STRING[16]". */
static bool read_text_type(mapfile_format_t *format, const char *type, mapfile_error_t *error)
{
    mapfile_keyword_t word = mapfile_keyword_(type);
    char *digits = word.text + strcspn(word.text, "0123456789");
    char *end = NULL;
    const unsigned long length = strtoul(digits, &end, 10);
    const bool ends_there = *end == '\0';
    *digits = '\0';
    if (!ends_there || !mapfile_is_among_(word.text, "text string str char ascii")) {
        return FAIL(error,
                    "unknown type " QUOTED ": write u16, i16, u32, i32, u64, i64, f32, f64, "
                    "bit, u8hi, u8lo, i8hi, i8lo, u48, i48, a field such as u4, or text with its "
                    "length, such as text16",
                    type);
    }
    if (length < 1 || length > MAPFILE_MAX_TEXT) {
        return FAIL(error,
                    "type " QUOTED " needs a length of 1 to %d characters: write it as text16",
                    type, MAPFILE_MAX_TEXT);
    }
    format->type = FRL_TYPE_TEXT;
    format->length = (uint8_t)length;
    return true;
}

/* Manuals describe a type in words of any order: "32-bit float" becomes "f32", and "unsigned
 * 16-bit integer" becomes "u16". Anything else stays as it is. */
static mapfile_keyword_t abbreviate(mapfile_keyword_t word)
{
    static const char *const kinds[][2] = {
        {"unsigned", "u"}, {"signed", "i"}, {"floatingpoint", "f"}, {"float", "f"}, {"real", "f"},
    };
    static const char *const fillers[] = {"ieee754", "ieee", "integer", "int", "bits", "bit"};
    mapfile_keyword_t width = word;
    size_t kind = 0;
    while (kind < COUNT_OF(kinds) && !mapfile_take_out_(width.text, kinds[kind][0])) {
        kind++;
    }
    for (size_t i = 0; i < COUNT_OF(fillers); i++) {
        (void)mapfile_take_out_(width.text, fillers[i]);
    }
    if (kind < COUNT_OF(kinds) && mapfile_is_among_(width.text, "8 16 32 48 64")) {
        (void)snprintf(word.text, sizeof word.text, "%s%.2s", kinds[kind][1], width.text);
    }
    return word;
}

/* "u48", and fields such as "u4" or "int3". */
static bool read_odd_width(mapfile_format_t *format, mapfile_keyword_t word)
{
    char *digits = word.text + strcspn(word.text, "0123456789");
    if (!mapfile_is_among_(digits, "2 3 4 5 6 7 8 9 10 11 12 13 14 15 48")) {
        return false;
    }
    const unsigned long width = strtoul(digits, NULL, 10);
    *digits = '\0';
    const bool is_signed = mapfile_is_among_(word.text, "i s int sint");
    if (!is_signed && !mapfile_is_among_(word.text, "u uint")) {
        return false;
    }
    format->width = (uint8_t)width;
    if (width == 48) {
        format->type = is_signed ? FRL_TYPE_I64 : FRL_TYPE_U64;
    } else {
        format->type = is_signed ? FRL_TYPE_I16 : FRL_TYPE_U16;
    }
    return true;
}

static bool read_signed_half(mapfile_format_t *format, const char *word)
{
    const bool is_high = mapfile_is_among_(word, "i8hi i8high s8hi s8high int8hi int8high");
    if (!is_high && !mapfile_is_among_(word, "i8lo i8low s8lo s8low int8lo int8low")) {
        return false;
    }
    *format = (mapfile_format_t){.type = FRL_TYPE_I16, .width = 8, .bit = is_high ? 8 : 0};
    return true;
}

static bool read_type(mapfile_format_t *format, const frl_address_t *address, const char *type,
                      mapfile_error_t *error)
{
    const mapfile_keyword_t word = abbreviate(mapfile_keyword_(type));
    if (word.text[0] == '\0') {
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(type_spellings); i++) {
        if (mapfile_is_among_(word.text, type_spellings[i])) {
            format->type = (frl_type_t)i;
            return true;
        }
    }
    const bool is_signed_byte = mapfile_is_among_(word.text, "i8 s8 int8 int8t sint8 sint");
    if (!address->has_bit &&
        (is_signed_byte || mapfile_is_among_(word.text, "u8 uint8 uint8t byte usint"))) {
        return FAIL(error, "type " QUOTED " does not say which half of the register: write %s",
                    type, is_signed_byte ? "i8hi or i8lo" : "u8hi or u8lo");
    }
    if (!address->has_bit && read_signed_half(format, word.text)) {
        return true;
    }
    if (!read_odd_width(format, word)) {
        return read_text_type(format, type, error);
    }
    return format->width > 16 || address->has_bit ||
           FAIL(error,
                "the field " QUOTED " needs its lowest bit in the address, as in holding:7.4",
                type);
}

static bool read_order(mapfile_format_t *format, const char *order, mapfile_error_t *error)
{
    const mapfile_keyword_t word = mapfile_keyword_(order);
    for (size_t i = 0; i < COUNT_OF(order_spellings); i++) {
        if (mapfile_is_among_(word.text, order_spellings[i])) {
            /* A bit or a half has none, though a spreadsheet's column may be filled throughout. */
            format->order = mapfile_mask(format) == 0xFFFF ? (frl_order_t)i : FRL_ABCD;
            return true;
        }
    }
    return word.text[0] == '\0' ||
           FAIL(error,
                "unknown order " QUOTED ": write ABCD (high byte first), CDAB (low register "
                "first), BADC or DCBA",
                order);
}

static bool read_scale(mapfile_format_t *format, const char *scale, mapfile_error_t *error)
{
    decimal_t number;
    if (mapfile_keyword_(scale).text[0] == '\0') {
        return true;
    }
    mapfile_scale_t factor;
    if (!mapfile_decimal_read_(&number, scale, false) ||
        !mapfile_decimal_to_scale_(&factor, &number)) {
        return FAIL(error,
                    "scale " QUOTED " is not a usable factor: write a number such as 0.1, %s",
                    scale, SCALE_RANGE);
    }
    if (factor.digits == 1 && factor.exponent == 0) {
        return true;
    }
    format->scale = factor;
    return (format->type != FRL_TYPE_BIT && format->type != FRL_TYPE_TEXT) ||
           FAIL(error, "a %s has no scale: leave it out", frl_type_name(format->type));
}

static bool check_place(const mapfile_format_t *format, const frl_address_t *address,
                        mapfile_error_t *error)
{
    char type[MAPFILE_TYPE_SIZE];
    const bool is_bit = address->has_bit || mapfile_is_bit_table_(address->table);
    const bool is_field = address->has_bit && format->width != 0 && format->width < 16;
    if (is_field && format->bit + format->width > 16) {
        return FAIL(error, "the field %s at %s runs past bit 15: start it at bit %d or below",
                    mapfile_type_text(type, format), PLACE(address), 16 - format->width);
    }
    if (is_bit && !is_field && format->type != FRL_TYPE_BIT) {
        return FAIL(error,
                    "%s is one bit and cannot hold the type %s: write the type bit, a field "
                    "such as u4, or the address of a whole register",
                    PLACE(address), mapfile_type_text(type, format));
    }
    if (!is_bit && format->type == FRL_TYPE_BIT) {
        return FAIL(error,
                    "%s is a whole register: say which bit, as in %s.0, or write the type u16",
                    PLACE(address), PLACE(address));
    }
    if (address->address + (unsigned long)mapfile_registers(format) > 0x10000UL) {
        return FAIL(error, "the type %s at %s runs past address 65535: start it at %lu or below",
                    mapfile_type_text(type, format), PLACE(address),
                    0x10000UL - mapfile_registers(format));
    }
    return true;
}

bool mapfile_parse_format(mapfile_format_t *format, const frl_address_t *address, const char *type,
                          const char *order, const char *scale, mapfile_error_t *error)
{
    mapfile_format_t found = {.bit = address->has_bit ? address->bit : 0};
    if (address->has_bit || mapfile_is_bit_table_(address->table)) {
        found.type = FRL_TYPE_BIT;
    }
    if (!read_type(&found, address, type, error) || !check_place(&found, address, error) ||
        !read_order(&found, order, error) || !read_scale(&found, scale, error)) {
        return false;
    }
    if (found.type == FRL_TYPE_U16 && found.width == 8 && found.bit % 8 == 0) {
        found = (mapfile_format_t){.type = found.bit == 0 ? FRL_TYPE_U8_LOW : FRL_TYPE_U8_HIGH,
                                   .scale = found.scale};
    }
    *format = found;
    return true;
}
