/* A list of points as CSV that says where each lies, and as C for firmware. */
#include "mapfile_dp.h"
#include "mapfile_support.h"

#include <inttypes.h>

void mapfile_print_layout(FILE *out, const mapfile_dp_t *dp)
{
    (void)fputs("name,direction,byte,bit,type,valid_byte,valid_bit\n", out);
    for (size_t i = 0; i < dp->list.count; i++) {
        const frl_dp_point_t *point = &dp->list.points[i];
        const frl_dp_place_t *place = &dp->list.places[i];
        mapfile_print_csv_cell(out, point->name, false);
        (void)fprintf(out, ",%s,%u,%u,%s%.0u,%u,%u\n", point->is_output ? "out" : "in", place->byte,
                      place->bit, frl_type_name((frl_type_t)point->type),
                      point->type == FRL_TYPE_TEXT ? point->length : 0U, place->valid_byte,
                      place->valid_bit);
    }
}

/* In octal, which cannot run on into the next character, and with no trigraph. */
static void print_string(FILE *out, const char *text)
{
    (void)fputc('"', out);
    for (const unsigned char *at = (const unsigned char *)text; *at != '\0'; at++) {
        const bool is_plain = *at >= ' ' && *at <= '~' && *at != '"' && *at != '\\' && *at != '?';
        (void)fprintf(out, is_plain ? "%c" : "\\%03o", *at);
    }
    (void)fputc('"', out);
}

/* A float goes as its bits, which keeps a NaN's payload and suits a target with a short double. */
static void print_number(FILE *out, frl_type_t type, const frl_value_t *value)
{
    switch (type) {
    case FRL_TYPE_BIT:
        (void)fprintf(out, "&(const bool){%d}", value->bit);
        break;
    case FRL_TYPE_U8_HIGH:
    case FRL_TYPE_U8_LOW:
        (void)fprintf(out, "&(const uint8_t){%u}", value->u8);
        break;
    case FRL_TYPE_U16:
        (void)fprintf(out, "&(const uint16_t){%uU}", value->u16);
        break;
    case FRL_TYPE_I16:
        (void)fprintf(out, "&(const int16_t){%d}", value->i16);
        break;
    case FRL_TYPE_I32:
        (void)fprintf(out, "&(const int32_t){%" PRId32 "}", value->i32);
        break;
    case FRL_TYPE_U32:
        (void)fprintf(out, "&(const uint32_t){%" PRIu32 "U}", value->u32);
        break;
    case FRL_TYPE_F32:
        (void)fprintf(out, "&(const uint32_t){0x%08" PRIX32 "U} /* %g */", value->u32,
                      (double)value->f32);
        break;
    case FRL_TYPE_F64:
        (void)fprintf(out, "&(const uint64_t){0x%016" PRIX64 "U} /* %g */", value->u64, value->f64);
        break;
    default: /* C has no constant for the lowest 64-bit number */
        (void)fprintf(out, "&(const uint64_t){0x%016" PRIX64 "U}", value->u64);
        break;
    }
}

static void print_variable(FILE *out, const frl_dp_point_t *point, const char *field,
                           const void *variable)
{
    if (variable == NULL) {
        return;
    }
    (void)fprintf(out, ",\n     .%s = ", field);
    if (point->type == FRL_TYPE_TEXT) {
        print_string(out, variable);
    } else {
        print_number(out, (frl_type_t)point->type, variable);
    }
}

static void print_unless_zero(FILE *out, const char *field, uint32_t number)
{
    if (number != 0) {
        (void)fprintf(out, ", .%s = %" PRIu32, field, number);
    }
}

static void print_point(FILE *out, const frl_dp_point_t *point)
{
    static const char *const tables[] = {[FRL_COILS] = "COILS",
                                         [FRL_DISCRETE] = "DISCRETE",
                                         [FRL_HOLDING] = "HOLDING",
                                         [FRL_INPUT] = "INPUT"};
    static const char *const types[] = {
        [FRL_TYPE_U16] = "U16",         [FRL_TYPE_I16] = "I16",       [FRL_TYPE_U32] = "U32",
        [FRL_TYPE_I32] = "I32",         [FRL_TYPE_U64] = "U64",       [FRL_TYPE_I64] = "I64",
        [FRL_TYPE_F32] = "F32",         [FRL_TYPE_F64] = "F64",       [FRL_TYPE_BIT] = "BIT",
        [FRL_TYPE_U8_HIGH] = "U8_HIGH", [FRL_TYPE_U8_LOW] = "U8_LOW", [FRL_TYPE_TEXT] = "TEXT"};

    (void)fputs("    {.name = ", out);
    print_string(out, point->name);
    (void)fprintf(out, ", .unit = %u, .table = FRL_%s, .address = %u,\n     .type = FRL_TYPE_%s",
                  point->unit, tables[point->table], point->address, types[point->type]);
    if (point->order != FRL_ABCD) {
        (void)fprintf(out, ", .order = FRL_%s", frl_order_name((frl_order_t)point->order));
    }
    print_unless_zero(out, "bit", point->bit);
    print_unless_zero(out, "width", point->width);
    print_unless_zero(out, "length", point->length);
    print_unless_zero(out, "period_ms", point->period_ms);
    (void)fputs(point->is_output ? ", .is_output = true" : "", out);
    (void)fputs(point->holds_on_loss ? ", .holds_on_loss = true" : "", out);
    print_variable(out, point, "no_value", point->no_value);
    print_variable(out, point, "loss_value", point->loss_value);
    print_variable(out, point, "min", point->min);
    print_variable(out, point, "max", point->max);
    (void)fputs("},\n", out);
}

void mapfile_print_dp_c(FILE *out, const mapfile_dp_t *dp)
{
    unsigned long addresses = 0;

    for (size_t i = 0; i < dp->list.count; i++) {
        addresses += mapfile_registers(&dp->rows[i]->format);
    }
    (void)fprintf(
        out,
        "/* Made from a map file by `ferrule map --c --points`. The layout has %lu bytes of "
        "inputs, %lu of outputs,\n * and the fingerprint %08" PRIX32 ". */\n"
        "#include <ferrule/dp_points.h>\n\n"
        "#define FERRULE_POINT_COUNT %zu\n"
        "#define FERRULE_POINT_DATA_SIZE %lu /* if no read crosses a gap */\n\n"
        "static const frl_dp_point_t ferrule_point_table[] = {\n",
        (unsigned long)dp->placing.input_size, (unsigned long)dp->placing.output_size,
        dp->placing.fingerprint, dp->list.count, 2 * addresses);
    for (size_t i = 0; i < dp->list.count; i++) {
        print_point(out, &dp->list.points[i]);
    }
    (void)fputs("};\n\nstatic frl_dp_place_t ferrule_places[FERRULE_POINT_COUNT];\n"
                "const frl_dp_points_t ferrule_points = FRL_DP_POINTS(ferrule_point_table, "
                "ferrule_places);\n",
                out);
}
