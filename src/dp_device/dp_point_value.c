/* One point between Modbus and the PLC. Values are handled as bytes, so that no wide or
 * floating-point arithmetic is linked. */
#include "dp_device_internal.h"

#define REGISTER_BITS 16U
#define THREE_REGISTERS 48U
#define SIGN_BIT 0x80U

static bool is_half(const frl_dp_point_t *point)
{
    return point->type == FRL_TYPE_U8_HIGH || point->type == FRL_TYPE_U8_LOW;
}

static bool is_signed(const frl_dp_point_t *point)
{
    return point->type == FRL_TYPE_I16 || point->type == FRL_TYPE_I32 ||
           point->type == FRL_TYPE_I64;
}

static bool is_float(const frl_dp_point_t *point)
{
    return point->type == FRL_TYPE_F32 || point->type == FRL_TYPE_F64;
}

static bool has_sound_width(const frl_dp_point_t *point)
{
    if (point->type == FRL_TYPE_BIT) {
        return point->width == 0U &&
               point->bit < (frl_is_bit_table_(point->table) ? 1U : REGISTER_BITS);
    }
    if (point->width == 0U || point->width == THREE_REGISTERS) {
        return point->bit == 0U &&
               (point->width == 0U || point->type == FRL_TYPE_U64 || point->type == FRL_TYPE_I64);
    }
    return point->type <= FRL_TYPE_I16 && point->width < REGISTER_BITS &&
           (unsigned)point->bit + point->width <= REGISTER_BITS;
}

const char *frl_point_fault_(const frl_dp_point_t *point)
{
    if (point->name == NULL || point->name[0] == '\0') {
        return "it has no name";
    }
    if (!frl_is_within_(point->table, FRL_INPUT) || point->type > FRL_TYPE_TEXT ||
        point->order > FRL_DCBA) {
        return "its table, type or order is unknown";
    }
    if ((frl_is_bit_table_(point->table) && point->type != FRL_TYPE_BIT) ||
        !has_sound_width(point)) {
        return "its type, bit and width do not suit each other or its table";
    }
    if (point->type == FRL_TYPE_TEXT && !frl_is_within_(point->length, FRL_POINT_MAX_SIZE_)) {
        return "text has 1 to 128 characters, which is what DP keeps whole";
    }
    if (frl_point_count_(point) - 1U > (unsigned)(UINT16_MAX - point->address)) {
        return "it runs past address 65535";
    }
    if (point->is_output && point->table != FRL_COILS && point->table != FRL_HOLDING) {
        return "only coils and holding registers can be outputs";
    }
    if (point->choice_count > 0U && (point->choices == NULL || point->type == FRL_TYPE_BIT)) {
        return "its choices are missing, or it is a bit";
    }
    return point->holds_on_loss && point->loss_value != NULL
               ? "it cannot both hold and have a value for the loss of the PLC"
               : NULL;
}

size_t frl_point_size_(const frl_dp_point_t *point)
{
    if (point->type == FRL_TYPE_BIT || is_half(point)) {
        return 1;
    }
    return point->type == FRL_TYPE_TEXT ? (point->length + 1U) & ~1U
                                        : 2U * FRL_TYPE_REGISTERS(point->type);
}

uint16_t frl_point_count_(const frl_dp_point_t *point)
{
    return (uint16_t)(point->width == THREE_REGISTERS ? THREE_REGISTERS / REGISTER_BITS
                                                      : (frl_point_size_(point) + 1U) / 2U);
}

static unsigned lowest_bit(const frl_dp_point_t *point)
{
    return point->type == FRL_TYPE_U8_HIGH ? 8U : point->bit;
}

uint16_t frl_point_mask_(const frl_dp_point_t *point)
{
    const unsigned width = point->type == FRL_TYPE_BIT ? 1U : is_half(point) ? 8U : point->width;

    return frl_is_bit_table_(point->table) || !frl_is_within_(width, REGISTER_BITS - 1U)
               ? FRL_WHOLE_REGISTER_
               : (uint16_t)(((1U << width) - 1U) << lowest_bit(point));
}

/* Where the byte travels that is `index` places from the most significant. */
static size_t wire_index(const frl_dp_point_t *point, frl_order_t order, size_t index)
{
    const bool is_low_register_first =
        (order == FRL_CDAB || order == FRL_DCBA) && point->type != FRL_TYPE_TEXT;
    const size_t low_byte_first = order == FRL_BADC || order == FRL_DCBA ? 1U : 0U;
    const size_t place =
        is_low_register_first ? frl_point_count_(point) - 1U - index / 2U : index / 2U;

    return 2U * place + ((index % 2U) ^ low_byte_first);
}

static void field_from_wire(const frl_dp_point_t *point, const uint8_t *wire, uint8_t *value)
{
    const unsigned all = (unsigned)frl_point_mask_(point) >> lowest_bit(point);
    unsigned field = ((unsigned)frl_get_u16(wire) >> lowest_bit(point)) & all;

    if (is_signed(point) && field > all / 2U) {
        field |= ~all;
    }
    if (frl_point_size_(point) == 1U) {
        value[0] = (uint8_t)field;
    } else {
        frl_put_u16(value, (uint16_t)field);
    }
}

static void decode(const frl_dp_point_t *point, frl_order_t order, const uint8_t *wire,
                   uint8_t *value)
{
    if (frl_is_bit_table_(point->table)) {
        value[0] = wire[0] & 1U;
    } else if (frl_point_mask_(point) != FRL_WHOLE_REGISTER_) {
        field_from_wire(point, wire, value);
    } else {
        const size_t wire_size = (size_t)2 * frl_point_count_(point);
        const size_t padding = frl_point_size_(point) - wire_size;
        for (size_t i = 0; i < wire_size; i++) {
            value[padding + i] = wire[wire_index(point, order, i)];
        }
        const bool is_negative = is_signed(point) && wire[wire_index(point, order, 0)] >= SIGN_BIT;
        memset(value, is_negative ? UINT8_MAX : 0, padding);
    }
}

/* Without its sign, a NaN is above infinity. */
static bool is_nan(const frl_dp_point_t *point, const uint8_t *value)
{
    const uint8_t infinity[sizeof(frl_value_t)] = {0x7F, point->type == FRL_TYPE_F32 ? 0x80 : 0xF0};

    return is_float(point) && (value[0] & ~SIGN_BIT) == infinity[0] &&
           memcmp(value + 1, infinity + 1, frl_point_size_(point) - 1U) > 0;
}

bool frl_point_from_wire_(const frl_dp_point_t *point, frl_order_t order, const uint8_t *wire,
                          uint8_t *value)
{
    uint8_t none[sizeof(frl_value_t)];

    decode(point, order, wire, value);
    if (point->no_value == NULL || point->type == FRL_TYPE_TEXT) {
        return true;
    }
    frl_point_from_variable_(point, point->no_value, none);
    return is_nan(point, none) ? !is_nan(point, value)
                               : memcmp(value, none, frl_point_size_(point)) != 0;
}

void frl_point_to_wire_(const frl_dp_point_t *point, frl_order_t order, const uint8_t *value,
                        uint8_t *wire)
{
    const unsigned mask = frl_point_mask_(point);

    if (frl_is_bit_table_(point->table)) {
        wire[0] = value[0];
    } else if (mask != FRL_WHOLE_REGISTER_) {
        const unsigned field = frl_point_size_(point) == 1U ? value[0] : frl_get_u16(value);
        frl_put_u16(wire,
                    (uint16_t)((frl_get_u16(wire) & ~mask) | (field << lowest_bit(point) & mask)));
    } else {
        const size_t wire_size = (size_t)2 * frl_point_count_(point);
        const size_t padding = frl_point_size_(point) - wire_size;
        for (size_t i = 0; i < wire_size; i++) {
            wire[wire_index(point, order, i)] = value[padding + i];
        }
    }
}

/* Rewrites a number so that its bytes sort as it does. */
static void make_sortable(const frl_dp_point_t *point, uint8_t *value)
{
    const size_t size = frl_point_size_(point);
    unsigned magnitude = value[0] & ~SIGN_BIT;

    for (size_t i = 1; i < size; i++) {
        magnitude |= value[i];
    }
    if (is_float(point) && value[0] >= SIGN_BIT && magnitude != 0U) {
        for (size_t i = 0; i < size; i++) {
            value[i] = (uint8_t)~value[i];
        }
    } else if (is_float(point)) {
        value[0] |= SIGN_BIT; /* minus zero too */
    } else if (is_signed(point)) {
        value[0] ^= SIGN_BIT;
    }
}

static int compare(const frl_dp_point_t *point, const uint8_t *value, const void *variable)
{
    uint8_t left[sizeof(frl_value_t)] = {0};
    uint8_t right[sizeof(frl_value_t)] = {0};

    memcpy(left, value, frl_point_size_(point));
    frl_point_from_variable_(point, variable, right);
    make_sortable(point, left);
    make_sortable(point, right);
    return memcmp(left, right, sizeof left);
}

static bool is_a_choice(const frl_dp_point_t *point, const uint8_t *value)
{
    for (size_t i = 0; i < point->choice_count; i++) {
        const uint8_t *choice = (const uint8_t *)point->choices + i * frl_point_size_(point);
        if (compare(point, value, choice) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_within_limits(const frl_dp_point_t *point, const uint8_t *value)
{
    if (point->min == NULL && point->max == NULL) {
        return point->choice_count == 0U;
    }
    return !is_nan(point, value) &&
           (point->min == NULL || compare(point, value, point->min) >= 0) &&
           (point->max == NULL || compare(point, value, point->max) <= 0);
}

bool frl_point_allows_(const frl_dp_point_t *point, const uint8_t *value)
{
    uint8_t wire[sizeof(frl_value_t)] = {0};
    uint8_t written[sizeof(frl_value_t)];

    if (point->type == FRL_TYPE_TEXT) {
        return true;
    }
    frl_point_to_wire_(point, FRL_ABCD, value, wire);
    decode(point, FRL_ABCD, wire, written);
    const bool fits_width = memcmp(value, written, frl_point_size_(point)) == 0;
    return fits_width && (is_a_choice(point, value) || is_within_limits(point, value));
}

void frl_point_from_variable_(const frl_dp_point_t *point, const void *variable, uint8_t *value)
{
    const uint8_t *bytes = variable;

    memset(value, 0, frl_point_size_(point));
    if (variable == NULL) {
        return;
    }
    if (point->type == FRL_TYPE_TEXT) {
        for (size_t i = 0; i < point->length && bytes[i] != 0U; i++) {
            value[i] = bytes[i];
        }
    } else if (point->type == FRL_TYPE_BIT) {
        value[0] = *(const bool *)variable ? 1U : 0U;
    } else if (is_half(point)) {
        value[0] = bytes[0];
    } else {
        frl_value_encode(value, variable, (frl_type_t)point->type, FRL_ABCD);
    }
}

void frl_point_get_(const frl_dp_points_t *list, size_t index, const uint8_t *data, uint8_t *value)
{
    const frl_dp_point_t *point = &list->points[index];
    const frl_dp_place_t *place = &list->places[index];

    if (point->type == FRL_TYPE_BIT) {
        value[0] = frl_get_bit(data + place->byte, place->bit) ? 1U : 0U;
    } else {
        memcpy(value, data + place->byte, frl_point_size_(point));
    }
}

void frl_point_put_(const frl_dp_points_t *list, size_t index, const uint8_t *value, uint8_t *data)
{
    const frl_dp_point_t *point = &list->points[index];
    const frl_dp_place_t *place = &list->places[index];

    if (point->type == FRL_TYPE_BIT) {
        frl_put_bit(data + place->byte, place->bit, value[0] != 0U);
    } else {
        memcpy(data + place->byte, value, frl_point_size_(point));
    }
}
