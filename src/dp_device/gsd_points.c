/* The GSD file of a list of points: a fixed station, with a module for each value. */
#include "gsd_writer.h"

#define TAG_SIZE sizeof " [I243]"
#define NAME_IN_BIT_LIST 27U /* eight of them fill an info text */
#define NAME_IN_INFO 240U
#define NAME_IN_COMMENT 44U /* keeps the line within 80 characters */
#define LAST_ESCAPE_COLUMN 76U

typedef struct {
    const frl_dp_points_t *list;
    const frl_dp_placing_t *placing;
    frl_gsd_writer_t_ *writer;
    unsigned module_count;
} modules_t;

/* Text that is cut to a limit, of characters that a GSD file can hold. */
typedef struct {
    char text[NAME_IN_COMMENT + 1];
    size_t length;
    bool is_altered;
} label_t;

/* The character that starts at text[index], as the file can hold it. A Latin letter with an accent,
 * or a Cyrillic one, becomes the nearest of A to Z. */
static char plain_at(const char *text, size_t index)
{
    static const struct {
        uint16_t first;
        char letters[64 + 1];
    } alphabets[] = {
        {0x0C0, "AAAAAAACEEEEIIIIDNOOOOOxOUUUUYTsaaaaaaaceeeeiiiidnooooo_ouuuuyty"},
        {0x100, "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL"},
        {0x140, "lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs"},
        {0x410, "ABVGDEZZIJKLMNOPRSTUFHCCSS_Y_EUAabvgdezzijklmnoprstufhccss_y_eua"},
    };
    const unsigned lead = (unsigned char)text[index];

    if ((lead & 0xE0U) == 0xC0U && frl_gsd_continues_character_(text, index + 1U)) {
        const unsigned code = (lead & 0x1FU) << 6U | ((unsigned char)text[index + 1U] & 0x3FU);
        for (size_t i = 0; i < sizeof alphabets / sizeof *alphabets; i++) {
            if (code - alphabets[i].first < sizeof alphabets[i].letters - 1U) {
                return alphabets[i].letters[code - alphabets[i].first];
            }
        }
    }
    return frl_gsd_harmless_(text[index]);
}

static void write_name(frl_gsd_writer_t_ *writer, const char *name, size_t limit)
{
    for (size_t i = 0; name[i] != '\0' && limit > 0U; i++) {
        const char plain[] = {plain_at(name, i), '\0'};
        if (!frl_gsd_continues_character_(name, i)) {
            limit -= frl_gsd_characters_(writer, plain, 1);
        }
    }
}

static void start_label(label_t *label)
{
    label->text[0] = '\0';
    label->length = 0;
    label->is_altered = false;
}

static void append(label_t *label, const char *text, size_t limit)
{
    for (size_t i = 0; text[i] != '\0'; i++) {
        const char character = plain_at(text, i);
        label->is_altered = label->is_altered || character != text[i] || label->length >= limit;
        if (label->length < limit && !frl_gsd_continues_character_(text, i)) {
            label->text[label->length++] = character;
        }
    }
    label->text[label->length] = '\0';
}

static bool is_in_module(const frl_dp_points_t *list, size_t index,
                         const frl_point_module_t_ *module)
{
    return list->points[index].is_output == module->is_output &&
           list->places[index].byte == module->byte;
}

/* A name that is not simply the point's own ends with the module's place, so no two are alike. */
static void name_module(label_t *label, const frl_dp_points_t *list,
                        const frl_point_module_t_ *module)
{
    char tag[TAG_SIZE];
    frl_words_t words = frl_words_(tag, sizeof tag);

    start_label(label);
    if (module->kind > FRL_MODULE_BITS_) {
        append(label, module->kind == FRL_MODULE_SHARED_ ? "Bytes and bits" : "Valid bits",
               GSD_MAX_TEXT);
        label->is_altered = true;
    }
    for (size_t i = module->point; i < list->count && module->kind <= FRL_MODULE_BITS_; i++) {
        if (is_in_module(list, i, module)) {
            label->is_altered = label->is_altered || i != module->point;
            append(label, i != module->point ? ", " : "", GSD_MAX_TEXT);
            append(label, list->points[i].name, GSD_MAX_TEXT);
        }
    }
    if (label->is_altered || (label->length > 0U && label->text[label->length - 1U] == ']')) {
        frl_say_(&words, " [%c%u]", module->is_output ? 'O' : 'I', module->byte);
        label->length = frl_fewer_(label->length, GSD_MAX_TEXT - words.length);
        append(label, tag, GSD_MAX_TEXT);
    }
}

static void write_type(frl_gsd_writer_t_ *writer, const frl_dp_point_t *point)
{
    frl_gsd_put_(writer, "%s", frl_type_name((frl_type_t)point->type));
    if (point->type == FRL_TYPE_TEXT) {
        frl_gsd_put_(writer, "%u", (unsigned)point->length);
    }
}

static void list_bits(frl_gsd_writer_t_ *writer, const frl_dp_points_t *list,
                      const frl_point_module_t_ *module)
{
    for (size_t i = module->point; i < list->count; i++) {
        const char bit[] = {',', ' ', (char)('0' + list->places[i].bit), ':', ' ', '\0'};
        if (is_in_module(list, i, module)) {
            (void)frl_gsd_characters_(writer, i == module->point ? bit + 2 : bit, sizeof bit);
            write_name(writer, list->points[i].name, NAME_IN_BIT_LIST);
        }
    }
}

static void explain_module(frl_gsd_writer_t_ *writer, const frl_dp_points_t *list,
                           const frl_point_module_t_ *module)
{
    if (module->kind == FRL_MODULE_VALID_BITS_) {
        frl_gsd_put_(writer, "1: the input is valid, or the output was written");
    } else if (module->kind == FRL_MODULE_SHARED_) {
        frl_gsd_put_(writer, "The end of the GSD file lists them");
    } else if (module->kind == FRL_MODULE_BITS_) {
        list_bits(writer, list, module);
    } else {
        write_type(writer, &list->points[module->point]);
        frl_gsd_put_(writer, ": ");
        write_name(writer, list->points[module->point].name, NAME_IN_INFO);
    }
}

static void write_module(void *context, const frl_point_module_t_ *module)
{
    modules_t *modules = context;
    frl_gsd_writer_t_ *writer = modules->writer;
    label_t label;

    name_module(&label, modules->list, module);
    frl_gsd_put_(writer, "Module=");
    frl_gsd_text_(writer, label.text, GSD_MAX_TEXT);
    for (size_t i = 0; i < module->identifier_length; i++) {
        frl_gsd_put_(writer, "%c0x%02X", i == 0U ? ' ' : ',', (unsigned)module->identifier[i]);
    }
    frl_gsd_put_(writer, "\n%u\nInfo_Text=\"", ++modules->module_count);
    explain_module(writer, modules->list, module);
    frl_gsd_put_(writer, "\"\nEndModule\n");
}

/* Escaped as in a URL, on as many lines as it takes. */
static void write_whole_name(frl_gsd_writer_t_ *writer, const char *name)
{
    for (size_t i = 0; name[i] != '\0'; i++) {
        if (writer->column == 0U) {
            frl_gsd_put_(writer, ";point name=");
        }
        if (name[i] == '%' || name[i] == '+' || frl_gsd_harmless_(name[i]) != name[i]) {
            frl_gsd_put_(writer, "%c%02X", '%', (unsigned)(unsigned char)name[i]);
        } else {
            frl_gsd_put_(writer, "%c", name[i] == ' ' ? '+' : name[i]);
        }
        if (writer->column > LAST_ESCAPE_COLUMN || name[i + 1U] == '\0') {
            frl_gsd_put_(writer, "\n");
        }
    }
}

/* For the engineer, and for `ferrule dp`, which shows the values by these lines. */
static void write_comment(frl_gsd_writer_t_ *writer, const frl_dp_point_t *point,
                          const frl_dp_place_t *place)
{
    label_t label;

    start_label(&label);
    append(&label, point->name, NAME_IN_COMMENT);
    frl_gsd_put_(writer, ";point %s %u %u ", point->is_output ? "out" : "in", (unsigned)place->byte,
                 (unsigned)place->bit);
    write_type(writer, point);
    frl_gsd_put_(writer, " %u %u %s\n", (unsigned)place->valid_byte, (unsigned)place->valid_bit,
                 label.text);
    if (label.is_altered) {
        write_whole_name(writer, point->name);
    }
}

static void write_modules(frl_gsd_writer_t_ *writer, void *context)
{
    modules_t *modules = context;
    const frl_dp_points_t *list = modules->list;

    modules->writer = writer;
    modules->module_count = 0;
    frl_each_point_module_(list, modules->placing, write_module, modules);
    frl_gsd_put_(writer, "\n; direction, byte, bit, type, valid byte, valid bit, name\n");
    for (size_t i = 0; i < list->count; i++) {
        write_comment(writer, &list->points[i], &list->places[i]);
    }
}

static void count_module(void *count, const frl_point_module_t_ *module)
{
    (void)module;
    *(unsigned *)count += 1U;
}

frl_status_t frl_dp_points_gsd(frl_dp_placing_t *placing, const frl_dp_points_t *list,
                               const frl_gsd_product_t *product, frl_gsd_write_fn write,
                               void *context)
{
    static const frl_gsd_name_t names[] = {{"Points", 1}};
    static const frl_gsd_text_t reasons[] = {
        {FRL_DP_OTHER_LAYOUT, "GSD file is of another layout"}};
    static const uint8_t one_byte[] = {FRL_DP_INPUT};
    static const frl_dp_family_t stand_in = {.identifier = one_byte, .identifier_length = 1};
    uint8_t fingerprint[FRL_FINGERPRINT_SIZE_];
    const frl_dp_layout_t parameters = {.constants = fingerprint, .length = sizeof fingerprint};
    const frl_dp_description_t description = frl_points_description_(&stand_in, &parameters);
    const frl_gsd_t gsd = {
        .description = &description, FRL_GSD_NAMES(names), .reasons = reasons, .reason_count = 1};
    modules_t modules = {list, placing, NULL, 0};
    frl_gsd_own_modules_t_ own = {.write = write_modules, .context = &modules};

    const frl_status_t status = frl_dp_place_points(placing, list);
    if (status != FRL_OK) {
        return status;
    }
    frl_put_fingerprint_(fingerprint, placing);
    own.inputs = (uint8_t)placing->input_size;
    own.outputs = (uint8_t)placing->output_size;
    frl_each_point_module_(list, placing, count_module, &own.count);

    placing->fault =
        write == NULL ? "an argument is NULL" : frl_gsd_make_file_(&gsd, product, &own, NULL, NULL);
    if (placing->fault != NULL) {
        return FRL_ERR_ARGUMENT;
    }
    (void)frl_gsd_make_file_(&gsd, product, &own, write, context);
    return FRL_OK;
}
