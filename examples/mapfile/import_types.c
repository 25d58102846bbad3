/* Types and orders as lists spell them: uint16be, floatsw, >f, 32-bit signed, string[5], 4bit. */
#include "import_internal.h"

#include <stdlib.h>
#include <string.h>

#define MAX_STATED_SIZE 2000UL

int import_parse_yes(const char *cell)
{
    const squeezed_t word = mapfile_squeeze_(cell);
    if (mapfile_is_among_(word.text, "yes y true 1 x ja")) {
        return 1;
    }
    return mapfile_is_among_(word.text, "no n false 0 nein") ? 0 : -1;
}

/* Takes words that can mean only one order out of a squeezed text. */
static const char *take_order(char *text)
{
    static const char *const orders[][2] = {
        {"abcdefgh", "ABCD"},      {"ghefcdab", "CDAB"},     {"badcfehg", "BADC"},
        {"hgfedcba", "DCBA"},      {"abcd", "ABCD"},         {"cdab", "CDAB"},
        {"badc", "BADC"},          {"dcba", "DCBA"},         {"bigendian", "ABCD"},
        {"highwordfirst", "ABCD"}, {"lowwordfirst", "CDAB"}, {"mswfirst", "ABCD"},
        {"lswfirst", "CDAB"},      {"wordswapped", "CDAB"},  {"wordswap", "CDAB"},
        {"byteswapped", "BADC"},   {"byteswap", "BADC"},
    };
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        if (mapfile_take_out_(text, orders[i][0])) {
            return orders[i][1];
        }
    }
    return NULL;
}

/* "Little-endian" is CDAB in some manuals and DCBA in others, so only a title can settle it. */
const char *import_parse_order(const char *cell, says_t says)
{
    squeezed_t word = mapfile_squeeze_(cell);
    const int yes = says == SAYS_NOTHING ? -1 : import_parse_yes(cell);
    if (yes == 0 || mapfile_is_among_(word.text, "big be msb msw ab normal default")) {
        return "ABCD";
    }
    if (says != SAYS_NOTHING &&
        (yes == 1 || mapfile_is_among_(word.text, "little littleendian le swap swapped"))) {
        return says == SAYS_WORD_ORDER ? "CDAB" : "BADC";
    }
    if (mapfile_is_among_(word.text, "word lsw")) {
        return "CDAB";
    }
    if (mapfile_is_among_(word.text, "byte ba")) {
        return "BADC";
    }
    const char *order = take_order(word.text);
    return word.text[0] == '\0' ? order : NULL;
}

/* The codes of Python's struct module, such as >f and <H. */
static bool read_struct_code(written_type_t *type, const char *cell)
{
    static const char codes[] = "hHiIlLqQfd";
    static const unsigned bits[] = {16, 16, 32, 32, 32, 32, 64, 64, 32, 64};
    if (*cell != '>' && *cell != '<' && *cell != '!') {
        return false;
    }
    const size_t digits = strspn(cell + 1, DIGITS);
    if (digits >= 1 && digits <= 3 && strcmp(cell + 1 + digits, "s") == 0) {
        type->kind = KIND_TEXT;
        type->bits = (unsigned)strtoul(cell + 1, NULL, 10);
        type->is_exact = true;
        return true;
    }
    const char *code = strlen(cell) == 2 ? strchr(codes, cell[1]) : NULL;
    if (code == NULL) {
        return false;
    }
    type->kind = strchr("HILQ", *code) != NULL ? KIND_UNSIGNED : KIND_SIGNED;
    type->kind = *code == 'f' || *code == 'd' ? KIND_FLOAT : type->kind;
    type->bits = bits[code - codes];
    type->order = *cell == '<' ? "DCBA" : "ABCD";
    return true;
}

/* Takes out the first number, and leaves the letters. */
static bool take_number(char *text, unsigned *number)
{
    char *digits = text + strcspn(text, DIGITS);
    char *end = digits;
    const unsigned long value = strtoul(digits, &end, 10);
    *number = (unsigned)(value < MAX_STATED_SIZE ? value : MAX_STATED_SIZE);
    memmove(digits, end, strlen(end) + 1);
    return end != digits;
}

static bool take_ending(char *text, const char *ending)
{
    const size_t length = strlen(text);
    return length > strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0 &&
           mapfile_take_out_(text + length - strlen(ending), ending);
}

static bool read_text(written_type_t *type, squeezed_t word)
{
    const bool is_utf8 = mapfile_take_out_(word.text, "utf8");
    (void)take_number(word.text, &type->bits);
    const bool says_characters = take_ending(word.text, "characters") ||
                                 take_ending(word.text, "chars") || take_ending(word.text, "bytes");
    if (take_ending(word.text, "registers") || take_ending(word.text, "words")) {
        type->bits *= 2;
        type->is_exact = true;
    }
    type->is_exact |= says_characters || mapfile_is_among_(word.text, "text char chars characters");
    type->kind = KIND_TEXT;
    return (is_utf8 && word.text[0] == '\0') ||
           mapfile_is_among_(word.text, "text string str char chars characters ascii asciistring");
}

/* "bit", "bool", and with their place, "BIT04" and "bool (bit 4)". */
static bool read_flag(written_type_t *type, squeezed_t word)
{
    unsigned number = 0;
    const bool has_number = take_number(word.text, &number);
    type->kind = KIND_FLAG;
    if (!has_number) {
        return mapfile_is_among_(word.text, "bit bool boolean binary digital");
    }
    type->bit = (int)number;
    return number < 16 && mapfile_is_among_(word.text, "bit boolbit booleanbit");
}

static bool read_number_name(written_type_t *type, const char *letters, bool has_size)
{
    static const struct {
        const char *names;
        type_kind_t kind;
        unsigned bits;
        bool is_usual_size;
    } names[] = {
        {"u uint intu ui enum enumeration field map mask flags acc hex rawhex", KIND_UNSIGNED, 16,
         true},
        {"i s int integer", KIND_SIGNED, 16, true},
        {"uinteger", KIND_UNSIGNED, 16, true},
        {"byte ubyte usint uchar", KIND_UNSIGNED, 8, false},
        {"sbyte", KIND_SIGNED, 8, false},
        {"word ushort", KIND_UNSIGNED, 16, false},
        {"short sunssf", KIND_SIGNED, 16, false},
        {"dword udint doubleword", KIND_UNSIGNED, 32, false},
        {"ulong", KIND_UNSIGNED, 32, true},
        {"dint", KIND_SIGNED, 32, false},
        {"long longint", KIND_SIGNED, 32, true},
        {"qword lword ulint ulonglong", KIND_UNSIGNED, 64, false},
        {"lint longlong llong", KIND_SIGNED, 64, false},
        {"f fp float real floatingpoint", KIND_FLOAT, 32, true},
        {"single", KIND_FLOAT, 32, false},
        {"double lreal", KIND_FLOAT, 64, false},
    };
    if (strlen(letters) == 1 && !has_size) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (mapfile_is_among_(letters, names[i].names)) {
            type->kind = names[i].kind;
            type->is_usual_size = names[i].is_usual_size && !has_size;
            type->bits = has_size ? type->bits : names[i].bits;
            return names[i].is_usual_size || type->bits == names[i].bits;
        }
    }
    return false;
}

static bool is_size_of(const written_type_t *type)
{
    const bool is_wide = type->bits == 32 || type->bits == 64;
    return is_wide || (type->kind != KIND_FLOAT &&
                       ((type->bits >= 1 && type->bits <= 16) || type->bits == 48));
}

static bool read_number_type(written_type_t *type, squeezed_t word)
{
    char *text = word.text;
    const bool is_ieee = mapfile_take_out_(text, "ieee754") || mapfile_take_out_(text, "ieee");
    const bool has_size = take_number(text, &type->bits);
    const bool is_unsigned = mapfile_take_out_(text, "unsigned");
    const bool is_signed = mapfile_take_out_(text, "signed");
    type->is_exact = mapfile_take_out_(text, "bits") || mapfile_take_out_(text, "bit");
    if (take_ending(text, "high") || take_ending(text, "hi")) {
        type->bit = 8;
    } else if (take_ending(text, "low") || take_ending(text, "lo")) {
        type->bit = 0;
    }
    const char *letters = text;
    if (has_size && mapfile_is_among_(text, "intt uintt sint")) {
        letters = *text == 'u' ? "uint" : "int"; /* int16_t; SINT alone has 8 or 16 bits */
    } else if (*text == '\0' && (is_ieee || is_unsigned || is_signed || type->is_exact)) {
        letters = is_ieee ? "float" : "uint";
    }
    if (!read_number_name(type, letters, has_size)) {
        return false;
    }
    if (type->kind != KIND_FLOAT && (is_signed || is_unsigned)) {
        type->kind = is_signed ? KIND_SIGNED : KIND_UNSIGNED;
    }
    return is_size_of(type) && (type->bit == NO_BIT || type->bits == 8);
}

static bool read_word(written_type_t *type, squeezed_t word, const char *order)
{
    const written_type_t fresh = {.bit = NO_BIT, .order = order};
    *type = fresh;
    if (read_number_type(type, word) && (type->bits >= 16 || strncmp(word.text, "bit", 3) != 0)) {
        return true;
    }
    *type = fresh;
    if (read_flag(type, word)) {
        return true;
    }
    *type = fresh;
    return read_text(type, word);
}

/* The endings of ioBroker and others. Its 8-bit "le" is the high half. */
static bool read_with_ending(written_type_t *type, squeezed_t word)
{
    static const char *const endings[][2] = {
        {"be", "ABCD"}, {"le", "DCBA"},   {"sw", "CDAB"},
        {"sb", "BADC"}, {"swap", "CDAB"}, {"swapped", "CDAB"},
    };
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        squeezed_t stem = word;
        if (take_ending(stem.text, endings[i][0]) && read_word(type, stem, endings[i][1])) {
            if (type->kind != KIND_TEXT && type->bits == 8) {
                type->bit = strcmp(endings[i][0], "le") == 0 ? 8 : 0;
            }
            return type->kind == KIND_TEXT || type->bits > 16 || strcmp(type->order, "CDAB") != 0;
        }
    }
    return false;
}

bool import_parse_type(written_type_t *type, const char *cell)
{
    *type = (written_type_t){.bit = NO_BIT};
    if (read_struct_code(type, cell)) {
        return true;
    }
    squeezed_t word = mapfile_squeeze_(cell);
    mapfile_make_plain_(word.text);
    word = mapfile_squeeze_(word.text);
    squeezed_t letters = word;
    unsigned number = 0;
    (void)take_number(letters.text, &number);
    if (mapfile_is_among_(letters.text, "reserved reserve internal pad padding spare unused")) {
        type->kind = KIND_RESERVED;
        return true;
    }
    if (strcmp(word.text, "bit") == 0) {
        return read_flag(type, word);
    }
    const char *order = take_order(word.text);
    /* Squeezing would read int16[4], u8.8 or "bit 0-3" as if it had one number. */
    const char *after_number = cell + strcspn(cell, DIGITS);
    after_number += strspn(after_number, DIGITS);
    const bool has_split_number = strpbrk(after_number, DIGITS) != NULL &&
                                  strstr(word.text, "ieee754") == NULL &&
                                  strstr(word.text, "utf8") == NULL;
    const bool is_array = strchr(cell, '[') != NULL;
    return !has_split_number &&
           (read_word(type, word, order) || (order == NULL && read_with_ending(type, word))) &&
           (!is_array || type->kind == KIND_TEXT);
}
