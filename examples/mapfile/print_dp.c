/* A list of points as CSV that says where each lies, and as C for firmware. */
#include "mapfile_c.h"
#include "mapfile_dp.h"

#include <inttypes.h>
#include <string.h>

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

/* Floats go as their bits, which keeps a NaN's payload and suits a target with a short double. So
 * do 64-bit integers, as C has no constant for the lowest. */
static frl_type_t printed_type(frl_type_t type)
{
    if (FRL_TYPE_REGISTERS(type) == 4) {
        return FRL_TYPE_U64;
    }
    return type == FRL_TYPE_F32 ? FRL_TYPE_U32 : type;
}

static void print_element(FILE *out, frl_type_t type, const void *array, size_t index)
{
    frl_value_t value;
    const bool is_byte =
        type == FRL_TYPE_BIT || type == FRL_TYPE_U8_HIGH || type == FRL_TYPE_U8_LOW;
    const size_t size = is_byte ? 1U : 2U * FRL_TYPE_REGISTERS(type);

    memcpy(&value, (const char *)array + index * size, size);
    if (type == FRL_TYPE_F32) {
        (void)fprintf(out, "0x%08" PRIX32 " /* %g */", value.u32, (double)value.f32);
    } else if (type == FRL_TYPE_F64) {
        (void)fprintf(out, "0x%016" PRIX64 " /* %g */", value.u64, value.f64);
    } else if (size == sizeof value.u64) {
        (void)fprintf(out, "0x%016" PRIX64, value.u64);
    } else if (type == FRL_TYPE_I16 || type == FRL_TYPE_I32) {
        (void)fprintf(out, "%" PRId32, type == FRL_TYPE_I16 ? value.i16 : value.i32);
    } else {
        (void)fprintf(out, "%" PRIu32,
                      is_byte ? value.u8 : (type == FRL_TYPE_U16 ? value.u16 : value.u32));
    }
}

static void print_values(FILE *out, const frl_dp_point_t *point, const char *field,
                         const void *array, size_t count)
{
    const frl_type_t type = (frl_type_t)point->type;

    if (array == NULL) {
        return;
    }
    (void)fprintf(out, ",\n     .%s = ", field);
    if (type == FRL_TYPE_TEXT) {
        mapfile_print_c_string_(out, array, false);
        return;
    }
    (void)fprintf(out, "(const %s[]){", mapfile_c_type_(printed_type(type))->c_type);
    for (size_t i = 0; i < count; i++) {
        (void)fputs(i > 0 ? ", " : "", out);
        print_element(out, type, array, i);
    }
    (void)fputc('}', out);
}

static void print_unless_zero(FILE *out, const char *field, uint32_t number)
{
    if (number != 0) {
        (void)fprintf(out, ", .%s = %" PRIu32, field, number);
    }
}

static void print_point(FILE *out, const frl_dp_point_t *point)
{
    (void)fputs("    {.name = ", out);
    mapfile_print_c_string_(out, point->name, false);
    (void)fprintf(out, ", .unit = %u, .table = FRL_%s, .address = %u,\n     .type = FRL_TYPE_%s",
                  point->unit, mapfile_c_table_((frl_table_t)point->table), point->address,
                  point->type == FRL_TYPE_BIT ? "BIT"
                                              : mapfile_c_type_((frl_type_t)point->type)->macro);
    if (point->order != FRL_ABCD) {
        (void)fprintf(out, ", .order = FRL_%s", frl_order_name((frl_order_t)point->order));
    }
    print_unless_zero(out, "bit", point->bit);
    print_unless_zero(out, "width", point->width);
    print_unless_zero(out, "length", point->length);
    print_unless_zero(out, "period_ms", point->period_ms);
    (void)fputs(point->is_output ? ", .is_output = true" : "", out);
    (void)fputs(point->holds_on_loss ? ", .holds_on_loss = true" : "", out);
    print_values(out, point, "no_value", point->no_value, 1);
    print_values(out, point, "loss_value", point->loss_value, 1);
    print_values(out, point, "min", point->min, 1);
    print_values(out, point, "max", point->max, 1);
    print_values(out, point, "choices", point->choices, point->choice_count);
    print_unless_zero(out, "choice_count", point->choice_count);
    (void)fputs("},\n", out);
}

void mapfile_print_dp_c(FILE *out, const mapfile_dp_t *dp)
{
    unsigned long addresses = 0;

    for (size_t i = 0; i < dp->list.count; i++) {
        addresses += mapfile_registers(&dp->rows[i]->format);
    }
    (void)fprintf(out,
                  "/* Made from a map file by `ferrule map --c --points`.\n"
                  " * Bytes of inputs: %lu; of outputs: %lu. The fingerprint is %08" PRIX32 ". */\n"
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
