/* A GSD file from top to bottom, and all that it says of the station. */
#include "gsd_writer.h"

#define INTERVAL_UNIT_US 100U
#define DEFAULT_INTERVAL_US 2000U

static void write_text(frl_gsd_writer_t_ *writer, const char *keyword, const char *text,
                       size_t limit)
{
    frl_gsd_put_(writer, "%s=", keyword);
    frl_gsd_text_(writer, text, limit);
    frl_gsd_put_(writer, "\n");
}

static void write_release(frl_gsd_writer_t_ *writer, const char *keyword, const char *text)
{
    write_text(writer, keyword, text != NULL ? text : "1", GSD_MAX_TEXT);
}

static void write_identity(frl_gsd_writer_t_ *writer)
{
    const frl_gsd_product_t *product = writer->product;

    frl_gsd_put_(writer, "#Profibus_DP\nGSD_Revision=3\n");
    write_text(writer, "Vendor_Name", product->vendor, GSD_MAX_TEXT);
    write_text(writer, "Model_Name", product->model, GSD_MAX_TEXT);
    write_release(writer, "Revision", product->revision);
    frl_gsd_put_(writer, "Ident_Number=0x%04X\n", (unsigned)product->ident);
    frl_gsd_put_(writer, "Protocol_Ident=0\nStation_Type=0\n");
    write_release(writer, "Hardware_Release", product->hardware_release);
    write_release(writer, "Software_Release", product->software_release);
    if (product->order_number != NULL) {
        write_text(writer, "OrderNumber", product->order_number, GSD_MAX_TEXT);
    }
    if (product->info != NULL) {
        write_text(writer, "Info_Text", product->info, GSD_MAX_INFO);
    }
    frl_gsd_put_(writer, "Slave_Family=%u\n\n", (unsigned)writer->gsd->slave_family);
}

static void write_rates(frl_gsd_writer_t_ *writer)
{
    static const struct {
        const char *name;
        uint16_t usual_tsdr_bits;
    } known[] = {{"9.6", 60},  {"19.2", 60},  {"45.45", 250}, {"93.75", 60}, {"187.5", 60},
                 {"500", 100}, {"1.5M", 150}, {"3M", 250},    {"6M", 450},   {"12M", 800}};
    const frl_gsd_product_t *product = writer->product;
    const unsigned rates = dp_or(product->rates, FRL_DP_19200);
    const uint32_t interval_us =
        product->min_interval_us != 0 ? product->min_interval_us : DEFAULT_INTERVAL_US;

    (void)frl_gsd_require_(writer, rates <= FRL_DP_UP_TO(FRL_DP_12M),
                           "`rates` is not a set of FRL_DP_9600 and so on");
    (void)frl_gsd_require_(writer, interval_us <= (uint32_t)UINT16_MAX * INTERVAL_UNIT_US,
                           "the least interval is over 6.5 s");
    for (unsigned i = 0; i < sizeof known / sizeof known[0]; i++) {
        const uint16_t usual = known[i].usual_tsdr_bits;
        if (rates & (1U << i)) {
            frl_gsd_put_(
                writer, "%s_supp=1\nMaxTsdr_%s=%u\n", known[i].name, known[i].name,
                (unsigned)(product->max_tsdr_bits > usual ? product->max_tsdr_bits : usual));
        }
    }
    frl_gsd_put_(writer, "Auto_Baud_supp=%u\n", (unsigned)((rates & (rates - 1U)) != 0));
    frl_gsd_put_(writer, "Min_Slave_Intervall=%lu\n",
                 (unsigned long)((interval_us + INTERVAL_UNIT_US - 1) / INTERVAL_UNIT_US));
}

static void write_features(frl_gsd_writer_t_ *writer, const frl_dp_limits_t *limits)
{
    /* In the order of the bits. */
    static const char *const keywords[] = {"Sync_Mode_supp", "Freeze_Mode_supp", "Fail_Safe",
                                           "Set_Slave_Add_supp"};
    const frl_dp_description_t *description = writer->description;

    for (unsigned i = 0; i < sizeof keywords / sizeof keywords[0]; i++) {
        frl_gsd_put_(writer, "%s=%u\n", keywords[i], ((unsigned)description->features >> i) & 1U);
    }
    frl_gsd_put_(writer, "\nModular_Station=%u\nMax_Module=%u\nModul_Offset=1\n",
                 (unsigned)(description->slots > 0),
                 writer->own_modules != NULL ? writer->own_modules->count
                                             : dp_slot_count(description));
    frl_gsd_put_(writer, "Max_Input_Len=%u\nMax_Output_Len=%u\nMax_Data_Len=%u\n",
                 (unsigned)limits->inputs, (unsigned)limits->outputs,
                 (unsigned)limits->inputs + limits->outputs);
    frl_gsd_put_(writer, "Max_Diag_Data_Len=%u\n", (unsigned)limits->blocks + DP_DIAG_BLOCKS);
}

static void write_entry(frl_gsd_writer_t_ *writer, const char *keyword, unsigned number,
                        const char *text)
{
    frl_gsd_put_(writer, "%s(%u)=", keyword, number);
    frl_gsd_text_(writer, text, GSD_MAX_TEXT);
    frl_gsd_put_(writer, "\n");
}

static void write_refusals(frl_gsd_writer_t_ *writer)
{
    const frl_gsd_t *gsd = writer->gsd;

    /* Slot 0, the station, gets no text: an application's own block has that value too. */
    frl_gsd_put_(writer, "Unit_Diag_Area=0-7\n");
    for (unsigned slot = 1; slot <= dp_slot_count(writer->description) + 1; slot++) {
        frl_gsd_put_(writer, "Value(%u)=\"Slot %u\"\n", slot, slot);
    }
    frl_gsd_put_(writer, "Unit_Diag_Area_End\nUnit_Diag_Area=8-15\n");
    for (unsigned reason = FRL_DP_UNKNOWN_MODULE; reason <= FRL_DP_WRONG_IDENT; reason++) {
        write_entry(writer, "Value", reason, frl_dp_reason_name((uint8_t)reason));
    }
    for (size_t i = 0; i < gsd->reason_count; i++) {
        const unsigned reason = gsd->reasons[i].number;
        (void)frl_gsd_require_(writer, reason >= FRL_DP_VENDOR_REASON && reason <= UINT8_MAX,
                               "a reason of the application is outside 32..255");
        write_entry(writer, "Value", reason, gsd->reasons[i].text);
    }
    frl_gsd_put_(writer, "Unit_Diag_Area_End\n");
}

static void write_diagnosis(frl_gsd_writer_t_ *writer, const frl_dp_limits_t *limits)
{
    const frl_gsd_t *gsd = writer->gsd;
    const bool explains = writer->description->explains_refusals;

    if (explains) {
        write_refusals(writer);
    }
    for (size_t i = 0; i < gsd->diagnosis_bit_count; i++) {
        const unsigned bit = gsd->diagnosis_bits[i].number;
        const unsigned byte = 1 + bit / 8;
        (void)frl_gsd_require_(writer,
                               byte < limits->blocks && !(explains && byte < DP_REFUSAL_BLOCK),
                               "a diagnosis bit is outside the application's part of the block");
        write_entry(writer, "Unit_Diag_Bit", bit, gsd->diagnosis_bits[i].text);
    }
}

/* If every slot had the module with the most parameters. */
static size_t most_parameters(const frl_dp_description_t *description, size_t station_length)
{
    size_t total = station_length;

    for (unsigned slot = 1; slot <= dp_slot_count(description) && total <= UINT8_MAX; slot++) {
        size_t most = 0;
        for (unsigned i = 0; i < description->family_count; i++) {
            const frl_dp_family_t *family = &description->families[i];
            const size_t length =
                dp_layout_length(family->parameters, dp_last_size(description, family));
            most = length > most && frl_dp_fits_slot_(description, i, slot) ? length : most;
        }
        total += most;
    }
    return total;
}

static void write_parameters(frl_gsd_writer_t_ *writer)
{
    const frl_dp_description_t *description = writer->description;
    const size_t reserved = frl_dp_reserved_length_(description, writer->product->bare_parameters);
    const size_t station_length = reserved + dp_layout_length(description->parameters, 0);
    const size_t most = most_parameters(description, station_length);

    (void)frl_gsd_require_(
        writer, (description->slots > 0 ? station_length : most) <= FRL_DP_MAX_PARAMETERS,
        "there are more than 237 parameter bytes");
    frl_gsd_put_(writer, "\n");
    frl_gsd_define_parameters_(writer);
    frl_gsd_put_(writer, "Max_User_Prm_Data_Len=%u\n",
                 (unsigned)(most < FRL_DP_MAX_PARAMETERS ? most : FRL_DP_MAX_PARAMETERS));
    frl_gsd_use_layout_(writer, description->parameters, 0, reserved);
    frl_gsd_put_(writer, "\n");
}

static bool has_known_types(const frl_dp_layout_t *layout)
{
    for (unsigned i = 0; layout != NULL && i < layout->field_count; i++) {
        const frl_dp_field_t *field = &layout->fields[i];
        if (field->type > FRL_DP_BITS || field->first_bit > field->last_bit ||
            field->last_bit > 7) {
            return false;
        }
    }
    return true;
}

/* What must hold before the description can be gone through at all. */
static const char *check_description(const frl_gsd_t *gsd, frl_dp_limits_t *limits)
{
    const frl_dp_description_t *description = gsd->description;

    if (frl_dp_limits(description, limits) != FRL_OK) {
        return "the description lacks a module, or has a size that DP does not allow";
    }
    if (gsd->names == NULL || gsd->name_count != description->family_count) {
        return "there is not one name for each family";
    }
    bool are_types_known = has_known_types(description->parameters);
    for (unsigned i = 0; i < description->family_count; i++) {
        const frl_dp_family_t *family = &description->families[i];
        const unsigned first_slot = dp_or(family->first_slot, 1);
        if (description->slots > 0 &&
            (first_slot > description->slots || !frl_dp_fits_slot_(description, i, first_slot))) {
            return "a family fits no slot";
        }
        are_types_known &= has_known_types(family->parameters);
    }
    return are_types_known ? NULL : "a parameter has an unknown type, or bits outside 0..7";
}

const char *frl_gsd_make_file_(const frl_gsd_t *gsd, const frl_gsd_product_t *product,
                               const frl_gsd_own_modules_t_ *own_modules, frl_gsd_write_fn write,
                               void *context)
{
    if (gsd == NULL || product == NULL) {
        return "an argument is NULL";
    }
    frl_dp_limits_t limits;
    frl_gsd_writer_t_ writer = {gsd, gsd->description, product, write, context, NULL,
                                0,   own_modules};

    writer.fault = check_description(gsd, &limits);
    if (own_modules != NULL) {
        limits.inputs = own_modules->inputs;
        limits.outputs = own_modules->outputs;
    }
    if (writer.fault == NULL) {
        write_identity(&writer);
        write_rates(&writer);
        write_features(&writer, &limits);
        write_diagnosis(&writer, &limits);
        write_parameters(&writer);
        if (own_modules != NULL) {
            own_modules->write(&writer, own_modules->context);
        } else {
            frl_gsd_modules_(&writer);
        }
    }
    return writer.fault;
}

const char *frl_gsd_check(const frl_gsd_t *gsd, const frl_gsd_product_t *product)
{
    return frl_gsd_make_file_(gsd, product, NULL, NULL, NULL);
}

frl_status_t frl_gsd_write(const frl_gsd_t *gsd, const frl_gsd_product_t *product,
                           frl_gsd_write_fn write, void *context)
{
    if (write == NULL || frl_gsd_check(gsd, product) != NULL) {
        return FRL_ERR_ARGUMENT;
    }
    (void)frl_gsd_make_file_(gsd, product, NULL, write, context);
    return FRL_OK;
}
