/* Where points lie. Each direction has its values of whole words first, so that none needs padding
 * to be aligned, then single bytes, then bits, each group in the order of the list. The inputs end
 * with one valid bit for each point of the list, outputs included.
 *
 * Places, modules and the fingerprint are a stored format: PLC projects hold them. */
#include "dp_device_internal.h"

#define BYTES_PER_MODULE 16U
#define MAX_IDENTIFIERS FRL_DP_MAX_PARAMETERS /* what a device has room for as it starts */
#define FNV_START UINT32_C(0x811C9DC5)
#define FNV_PRIME UINT32_C(0x01000193)

/* How much of each kind one direction has. */
typedef struct {
    uint32_t word_bytes;
    uint32_t bytes;
    uint32_t bits;
} amounts_t;

frl_status_t frl_placing_refuse_(frl_dp_placing_t *placing, frl_status_t status, size_t point,
                                 const char *fault)
{
    placing->bad_point = point;
    placing->fault = fault;
    return status;
}

static frl_module_kind_t_ kind_of(const frl_dp_point_t *point)
{
    if (point->type == FRL_TYPE_BIT) {
        return FRL_MODULE_BITS_;
    }
    return frl_point_size_(point) == 1U ? FRL_MODULE_BYTE_ : FRL_MODULE_WORDS_;
}

static void add(amounts_t *amounts, const frl_dp_point_t *point)
{
    const frl_module_kind_t_ kind = kind_of(point);

    amounts->word_bytes += kind == FRL_MODULE_WORDS_ ? (uint32_t)frl_point_size_(point) : 0U;
    amounts->bytes += kind == FRL_MODULE_BYTE_ ? 1U : 0U;
    amounts->bits += kind == FRL_MODULE_BITS_ ? 1U : 0U;
}

static uint32_t size_of(const amounts_t *amounts)
{
    return amounts->word_bytes + amounts->bytes + (amounts->bits + 7U) / 8U;
}

/* Adds up all of the list, also past the first point that does not fit. */
static frl_status_t measure(frl_dp_placing_t *placing, const frl_dp_points_t *list,
                            uint16_t max_size, amounts_t totals[2])
{
    frl_status_t status = FRL_OK;

    for (size_t i = 0; i < list->count; i++) {
        const frl_dp_point_t *point = &list->points[i];
        const char *fault = frl_point_fault_(point);
        if (fault != NULL) {
            return frl_placing_refuse_(placing, FRL_ERR_ARGUMENT, i, fault);
        }
        add(&totals[point->is_output], point);
        placing->input_size = size_of(&totals[false]) + (uint32_t)(i / 8U) + 1U;
        placing->output_size = size_of(&totals[true]);
        if (status == FRL_OK &&
            (placing->input_size > max_size || placing->output_size > max_size)) {
            status = frl_placing_refuse_(placing, FRL_ERR_SPACE, i,
                                         "it is the first point that does not fit");
        }
    }
    return status;
}

static frl_dp_place_t place_after(const amounts_t *before, const amounts_t *total,
                                  frl_module_kind_t_ kind)
{
    frl_dp_place_t place = {.byte = (uint16_t)before->word_bytes};

    if (kind == FRL_MODULE_BYTE_) {
        place.byte = (uint16_t)(total->word_bytes + before->bytes);
    } else if (kind == FRL_MODULE_BITS_) {
        place.byte = (uint16_t)(total->word_bytes + total->bytes + before->bits / 8U);
        place.bit = (uint8_t)(before->bits % 8U);
    }
    return place;
}

static uint32_t mix(uint32_t hash, uint8_t byte)
{
    return (hash ^ byte) * FNV_PRIME;
}

/* FNV-1a. The name is in it so that two points of one type cannot change places unnoticed; the
 * source is not, so that a device can be readdressed or replaced under a running PLC project. */
static uint32_t mix_point(uint32_t hash, const frl_dp_point_t *point, const frl_dp_place_t *place)
{
    const uint8_t facts[] = {0,
                             point->is_output,
                             point->type,
                             (uint8_t)frl_point_size_(point),
                             (uint8_t)(place->byte >> 8U),
                             (uint8_t)place->byte,
                             place->bit};

    for (const char *at = point->name; *at != '\0'; at++) {
        hash = mix(hash, (uint8_t)*at);
    }
    for (size_t i = 0; i < sizeof facts; i++) {
        hash = mix(hash, facts[i]);
    }
    return hash;
}

frl_status_t frl_place_within_(frl_dp_placing_t *placing, const frl_dp_points_t *list,
                               uint16_t max_size)
{
    amounts_t totals[2] = {{0, 0, 0}, {0, 0, 0}};
    amounts_t placed[2] = {{0, 0, 0}, {0, 0, 0}};

    frl_zero_(placing, sizeof *placing);
    if (list == NULL || list->points == NULL || list->places == NULL || list->count == 0U) {
        return frl_placing_refuse_(placing, FRL_ERR_ARGUMENT, 0, "there are no points");
    }
    const frl_status_t status = measure(placing, list, max_size, totals);
    if (status != FRL_OK) {
        return status;
    }
    placing->fingerprint = FNV_START;
    for (size_t i = 0; i < list->count; i++) {
        const frl_dp_point_t *point = &list->points[i];
        frl_dp_place_t *place = &list->places[i];
        *place = place_after(&placed[point->is_output], &totals[point->is_output], kind_of(point));
        place->valid_byte = (uint16_t)(size_of(&totals[false]) + i / 8U);
        place->valid_bit = (uint8_t)(i % 8U);
        add(&placed[point->is_output], point);
        placing->fingerprint = mix_point(placing->fingerprint, point, place);
    }
    return FRL_OK;
}

void frl_put_fingerprint_(uint8_t bytes[FRL_FINGERPRINT_SIZE_], const frl_dp_placing_t *placing)
{
    frl_put_u16(bytes, (uint16_t)(placing->fingerprint >> 16U));
    frl_put_u16(bytes + 2, (uint16_t)placing->fingerprint);
}

/* ---- Modules ---- */

typedef struct {
    const frl_dp_points_t *list;
    void (*visit)(void *context, const frl_point_module_t_ *module);
    void *context;
    bool is_sharing;
} walk_t;

static void visit_module(const walk_t *walk, frl_point_module_t_ *module, size_t size)
{
    const bool is_words = module->kind == FRL_MODULE_WORDS_;
    const unsigned direction = module->is_output ? FRL_DP_OUTPUT : FRL_DP_INPUT;
    const frl_dp_family_t family = {
        .format = (uint8_t)(direction | (is_words ? FRL_DP_WORDS | FRL_DP_CONSISTENT : 0U))};
    frl_dp_identifier_t_ identifier;

    frl_dp_identify_(&family, (unsigned)(is_words ? size / 2U : size), &identifier);
    module->identifier_length = identifier.length;
    frl_copy_(module->identifier, identifier.bytes, identifier.length);
    walk->visit(walk->context, module);
}

static void visit_bytes(const walk_t *walk, frl_module_kind_t_ kind, bool is_output, uint32_t first,
                        uint32_t end)
{
    for (uint32_t byte = first; byte < end; byte += BYTES_PER_MODULE) {
        frl_point_module_t_ module = {.kind = kind, .is_output = is_output, .byte = (unsigned)byte};
        visit_module(walk, &module, frl_fewer_((size_t)(end - byte), BYTES_PER_MODULE));
    }
}

static void visit_values(const walk_t *walk, bool is_output)
{
    amounts_t total = {0, 0, 0};

    for (unsigned kind = FRL_MODULE_WORDS_; kind <= FRL_MODULE_BITS_; kind++) {
        for (size_t i = 0; i < walk->list->count; i++) {
            const frl_dp_point_t *point = &walk->list->points[i];
            const frl_dp_place_t *place = &walk->list->places[i];
            if (point->is_output != is_output || kind_of(point) != kind) {
                continue;
            }
            add(&total, point);
            if (place->bit == 0U && (kind == FRL_MODULE_WORDS_ || !walk->is_sharing)) {
                frl_point_module_t_ module = {.kind = kind_of(point),
                                              .is_output = is_output,
                                              .point = i,
                                              .byte = place->byte};
                visit_module(walk, &module, frl_point_size_(point));
            }
        }
    }
    if (walk->is_sharing) {
        visit_bytes(walk, FRL_MODULE_SHARED_, is_output, total.word_bytes, size_of(&total));
    }
}

static void visit_all(const walk_t *walk, const frl_dp_placing_t *placing)
{
    visit_values(walk, false);
    visit_bytes(walk, FRL_MODULE_VALID_BITS_, false, walk->list->places[0].valid_byte,
                placing->input_size);
    visit_values(walk, true);
}

typedef struct {
    uint8_t *bytes; /* NULL to count only */
    size_t length;
} identifiers_t;

static void append_identifier(void *context, const frl_point_module_t_ *module)
{
    identifiers_t *identifiers = context;

    if (identifiers->bytes != NULL) {
        frl_copy_(identifiers->bytes + identifiers->length, module->identifier,
                  module->identifier_length);
    }
    identifiers->length += module->identifier_length;
}

/* With sharing, no list that fits into 244 bytes has more than 233 modules. */
void frl_each_point_module_(const frl_dp_points_t *list, const frl_dp_placing_t *placing,
                            void (*visit)(void *context, const frl_point_module_t_ *module),
                            void *context)
{
    identifiers_t unshared = {NULL, 0};
    const walk_t count = {list, append_identifier, &unshared, false};

    visit_all(&count, placing);
    const walk_t walk = {list, visit, context, unshared.length > MAX_IDENTIFIERS};
    visit_all(&walk, placing);
}

frl_dp_family_t frl_points_family_(const frl_dp_points_t *list, const frl_dp_placing_t *placing,
                                   uint8_t *identifiers)
{
    identifiers_t all = {NULL, 0};

    all.bytes = identifiers;
    frl_each_point_module_(list, placing, append_identifier, &all);
    return (frl_dp_family_t){.identifier = identifiers, .identifier_length = (uint8_t)all.length};
}

/* ---- What only DP asks of a list ---- */

static bool are_names_equal(const char *left, const char *right)
{
    while (*left != '\0' && *left == *right) {
        left++;
        right++;
    }
    return *left == *right;
}

static bool write_same_bits(const frl_dp_point_t *left, const frl_dp_point_t *right)
{
    return left->is_output && right->is_output && left->unit == right->unit &&
           left->table == right->table &&
           left->address < (uint32_t)right->address + frl_point_count_(right) &&
           right->address < (uint32_t)left->address + frl_point_count_(left) &&
           (frl_point_mask_(left) & frl_point_mask_(right)) != 0U;
}

static const char *clash_with_earlier(const frl_dp_points_t *list, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (are_names_equal(list->points[i].name, list->points[index].name)) {
            return "an earlier point has the same name";
        }
        if (write_same_bits(&list->points[i], &list->points[index])) {
            return "an earlier output writes to the same place; only one of them can be an output";
        }
    }
    return NULL;
}

frl_status_t frl_dp_place_points(frl_dp_placing_t *placing, const frl_dp_points_t *list)
{
    const frl_status_t status = frl_place_within_(placing, list, FRL_DP_MAX_DATA);

    if (status != FRL_OK) {
        return status;
    }
    for (size_t i = 0; i < list->count; i++) {
        const char *fault = clash_with_earlier(list, i);
        if (fault != NULL) {
            return frl_placing_refuse_(placing, FRL_ERR_ARGUMENT, i, fault);
        }
    }
    return FRL_OK;
}
