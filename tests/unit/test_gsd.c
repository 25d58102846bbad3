#include "dp_bench.h"
#include "dp_rack.h"

static char file[40000];
static size_t file_length;
static frl_gsd_t gsd;
static frl_gsd_product_t product;

/* A fixed device with one module and one parameter, for tests to spoil. */
static frl_dp_field_t field;
static frl_dp_layout_t layout;
static frl_dp_family_t families[2];
static frl_dp_description_t description;
static frl_gsd_name_t names[2];
static frl_gsd_label_t label;

static int start_afresh(void **state)
{
    (void)state;
    field = (frl_dp_field_t){.initial = 1, .max = 2};
    layout = (frl_dp_layout_t){.fields = &field, .field_count = 1, .length = 1};
    families[0] = (frl_dp_family_t){.format = FRL_DP_INPUT, .size = 32, .parameters = &layout};
    families[1] = (frl_dp_family_t){.format = FRL_DP_OUTPUT, .size = 1};
    description = (frl_dp_description_t){FRL_DP_FAMILIES(families)};
    names[0] = (frl_gsd_name_t){.name = "Values"};
    names[1] = (frl_gsd_name_t){.name = "Command"};
    label = (frl_gsd_label_t){.name = "Filter"};
    gsd = (frl_gsd_t){
        .description = &description, FRL_GSD_NAMES(names), .labels = &label, .label_count = 1};
    product = (frl_gsd_product_t){.vendor = "Acme", .model = "Meter", .ident = 0x0ABC};
    return 0;
}

static void append(void *context, const char *text, size_t length)
{
    (void)context;
    assert_true(file_length + length < sizeof file);
    memcpy(file + file_length, text, length);
    file_length += length;
}

/* Checks the limits of every line, and leaves the file with "|" for each line end. */
static void write_file(void)
{
    size_t kept = 0;
    size_t column = 0;

    file_length = 0;
    assert_int_equal(frl_gsd_write(&gsd, &product, append, NULL), FRL_OK);
    for (size_t i = 0; i < file_length; i++) {
        const bool is_end = file[i] == '\r' && file[i + 1] == '\n';
        assert_true(is_end || (file[i] >= ' ' && file[i] <= '~' && column < 80));
        column = is_end ? 0 : column + 1;
        file[kept++] = is_end ? '|' : file[i];
        i += is_end;
    }
    file[kept] = '\0';
}

static void assert_has(const char *lines)
{
    if (strstr(file, lines) == NULL) {
        fail_msg("no %s in %s", lines, file);
    }
}

static void assert_fault(const char *words)
{
    const char *fault = frl_gsd_check(&gsd, &product);

    assert_non_null(fault);
    assert_non_null(strstr(fault, words));
    file_length = 0;
    assert_int_equal(frl_gsd_write(&gsd, &product, append, NULL), FRL_ERR_ARGUMENT);
    assert_int_equal(file_length, 0);
    (void)start_afresh(NULL);
}

static void fixed_device_is_written_whole(void **state)
{
    (void)state;
    write_file();
    assert_string_equal(
        file,
        "#Profibus_DP|GSD_Revision=3|Vendor_Name=\"Acme\"|Model_Name=\"Meter\"|Revision=\"1\"|"
        "Ident_Number=0x0ABC|Protocol_Ident=0|Station_Type=0|Hardware_Release=\"1\"|"
        "Software_Release=\"1\"|Slave_Family=0||19.2_supp=1|MaxTsdr_19.2=60|Auto_Baud_supp=0|"
        "Min_Slave_Intervall=20|Sync_Mode_supp=0|Freeze_Mode_supp=0|Fail_Safe=0|"
        "Set_Slave_Add_supp=0||Modular_Station=0|Max_Module=2|Modul_Offset=1|Max_Input_Len=32|"
        "Max_Output_Len=1|Max_Data_Len=33|Max_Diag_Data_Len=6||"
        "ExtUserPrmData=1 \"Filter\"|Unsigned8 1 0-2|EndExtUserPrmData|"
        "Max_User_Prm_Data_Len=4|Ext_User_Prm_Data_Const(0)=0x00,0x00,0x00||"
        "Module=\"Values\" 0x40,0x1F|1|Ext_Module_Prm_Data_Len=1|"
        "Ext_User_Prm_Data_Const(0)=0x01|Ext_User_Prm_Data_Ref(0)=1|EndModule|"
        "Module=\"Command\" 0x20|2|EndModule|");
}

static void device_without_parameters_reserves_none(void **state)
{
    (void)state;
    families[0].parameters = NULL;
    write_file();
    assert_has("|Max_User_Prm_Data_Len=0||Module=");
}

static void vendor_sets_rates_and_times(void **state)
{
    (void)state;
    product.rates = FRL_DP_45450 | FRL_DP_500K | FRL_DP_12M;
    product.max_tsdr_bits = 200;
    product.min_interval_us = 601;
    product.revision = "B";
    product.order_number = "M-1";
    description.features = FRL_DP_FREEZE | FRL_DP_SET_ADDRESS;
    write_file();
    assert_has("|Revision=\"B\"|");
    assert_has("|OrderNumber=\"M-1\"|");
    assert_has("||45.45_supp=1|MaxTsdr_45.45=250|500_supp=1|MaxTsdr_500=200|12M_supp=1|"
               "MaxTsdr_12M=800|Auto_Baud_supp=1|Min_Slave_Intervall=7|Sync_Mode_supp=0|"
               "Freeze_Mode_supp=1|Fail_Safe=0|Set_Slave_Add_supp=1|");
}

static void parameters_have_types_defaults_and_drop_down_texts(void **state)
{
    (void)state;
    gsd = dp_rack_gsd;
    write_file();
    assert_has("|PrmText=1|Text(1)=\"slow\"|Text(5)=\"usual\"|Text(20)=\"fast\"|EndPrmText|"
               "ExtUserPrmData=1 \"Speed\"|Unsigned8 5 1,5,20|Prm_Text_Ref=1|EndExtUserPrmData|"
               "ExtUserPrmData=2 \"Mode\"|BitArea(0-1) 1 1-2|EndExtUserPrmData|"
               "ExtUserPrmData=3 \"Lamp\"|Bit(4) 0 0-1|EndExtUserPrmData|"
               "ExtUserPrmData=4 \"Trim\"|Signed16 -10 -100-100|");
    assert_has("|PrmText=10|Text(-2)=\"low\"|Text(-1)=\"lowered\"|Text(0)=\"none\"|");
    assert_has("|Max_User_Prm_Data_Len=31|Ext_User_Prm_Data_Const(0)=0x00,0x00,0x00,0x05,0x81,0xFF,"
               "0xF6|Ext_User_Prm_Data_Ref(3)=1|Ext_User_Prm_Data_Ref(4)=2|");
    product.bare_parameters = true;
    write_file();
    assert_has("|Max_User_Prm_Data_Len=28|Ext_User_Prm_Data_Const(0)=0x05,0x81,0xFF,0xF6|"
               "Ext_User_Prm_Data_Ref(0)=1|");
}

static void list_of_more_than_16_values_becomes_a_range_with_the_same_texts(void **state)
{
    static const uint8_t values[] = {2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 255};
    static const char *const texts[17] = {"a", "b", "c", "d", "e", "f", "g", "h",       "i",
                                          "j", "k", "l", "m", "n", "o", "p", "for ever"};

    (void)state;
    field.values = values;
    label.choices = texts;
    field.value_count = label.choice_count = 16;
    write_file();
    assert_non_null(strstr(file, "|Unsigned8 1 2,1,3,4,5,6,7,8,9,10,11,12,13,14,15,16|"));
    field.value_count = label.choice_count = 17;
    write_file();
    assert_non_null(strstr(file, "|Unsigned8 1 1-255|"));
    assert_non_null(strstr(file, "|Text(255)=\"for ever\"|"));
}

static void families_become_numbered_modules_in_slots(void **state)
{
    (void)state;
    gsd = dp_rack_gsd;
    write_file();
    assert_has(
        "|Module=\"Read 1 byte of B\" 0x10|4|Ext_Module_Prm_Data_Len=4|"
        "Ext_User_Prm_Data_Const(0)=0x01,0x0B,0x00,0x08|Ext_User_Prm_Data_Ref(0)=6|EndModule|"
        "Module=\"Read 16 bits of A\" 0x11|5|");
    assert_has("|Module=\"Read 2 bytes of B\" 0x11|6|");
    assert_has("|ExtUserPrmData=8 \"Count\"|Unsigned8 0 0-255|");
    assert_has("|Module=\"Write 256 bits\" 0x80,0x1F|8|Ext_Module_Prm_Data_Len=1|"
               "Ext_User_Prm_Data_Const(0)=0x00|Ext_User_Prm_Data_Ref(0)=8|");
    assert_has("|Module=\"Loop of 16 words\" 0xFF|9|EndModule|"
               "Module=\"Loop of 40 words\" 0xC0,0xE7,0xE7|10|");
    assert_has("|ExtUserPrmData=15 \"Member 4\"|Unsigned8 4 1-255|");
    assert_has("=0x01,0x02,0x03|Ext_User_Prm_Data_Ref(0)=12|Ext_User_Prm_Data_Ref(1)=13|");
    assert_has("|SlotDefinition|Slot(1)=\"Slot 1\" 2 2-2|"
               "Slot(2)=\"Slot 2\" 1 1,3,4,5,6,7,8,9,10,11,12,13,14|");
}

static void families_share_the_parameters_of_one_layout(void **state)
{
    (void)state;
    description.slots = 2;
    field.flags = FRL_DP_TIMES_SIZE;
    families[0].size = 2;
    families[1].parameters = &layout;
    families[1].number = 9;
    write_file();
    assert_has("|ExtUserPrmData=2 \"Filter\"|Unsigned8 2 0-4|EndExtUserPrmData|Max_User");
    assert_has(
        "|9|Ext_Module_Prm_Data_Len=1|Ext_User_Prm_Data_Const(0)=0x01|Ext_User_Prm_Data_Ref(0)=1|");
    assert_null(strstr(file, "SlotDefinition"));
}

static void diagnosis_has_texts_for_slot_reason_and_the_applications_bits(void **state)
{
    (void)state;
    gsd = dp_rack_gsd;
    write_file();
    assert_has("|Max_Diag_Data_Len=10|Unit_Diag_Area=0-7|Value(1)=\"Slot 1\"|");
    assert_has(
        "|Value(6)=\"Slot 6\"|Unit_Diag_Area_End|Unit_Diag_Area=8-15|Value(1)=\"unknown module\"|");
    assert_has("|Value(32)=\"no such card\"|Unit_Diag_Area_End|Unit_Diag_Bit(16)=\"too hot\"|");
}

/* Appends the list of 0x bytes at `text` as hex() takes them. */
static void append_bytes(char *out, const char *text)
{
    for (; strncmp(text, "0x", 2) == 0; text += 5) {
        strncat(out, text + 2, 2);
    }
}

static void device_accepts_every_module_of_its_file_with_the_defaults(void **state)
{
    static const char constants[] = "Const(0)=";
    size_t count = 0;

    gsd = dp_rack_gsd;
    write_file();
    dp_power_on(state, &dp_rack);
    for (const char *module = strstr(file, "|Module="); module != NULL; count++) {
        const char *own = strstr(module, constants);
        char parameters[100] = "";
        char identifiers[40] = "10";
        append_bytes(parameters, strstr(file, constants) + strlen(constants));
        if (own != NULL && own < strstr(module, "EndModule")) {
            append_bytes(parameters, own + strlen(constants));
        }
        if (strncmp(module, "|Module=\"Head", 13) != 0) {
            append_bytes(identifiers, strstr(module, "0x"));
        }
        dp_configure(parameters, identifiers);
        assert_diagnosis("00 0C 00 03 12 34");
        module = strstr(module + 1, "|Module=");
    }
    assert_int_equal(count, 14);
}

static void users_text_stays_text(void **state)
{
    (void)state;
    product.vendor = "M\xC3\xBCller \"A\";\\'@%s\x7F\xFC";
    product.model = "x\r\nIdent_Number=1";
    write_file();
    assert_has("|Vendor_Name=\"M_ller _A_____%s__\"|Model_Name=\"x__Ident_Number=1\"|");
}

static void long_lists_and_texts_go_on_in_the_next_line(void **state)
{
    char info[258] = "";

    (void)state;
    memset(info, 'x', 256);
    product.info = info;
    names[0].name = "Exactly thirty-two characters ..";
    layout.length = 234;
    write_file();
    assert_has("xx\\|xx");
    assert_has("0x00,\\|0x00");
    info[256] = 'x';
    assert_fault("more than 256");
}

#define SPOIL(change, words) \
    do {                     \
        change;              \
        assert_fault(words); \
    } while (0)

static void bad_words_are_named_and_nothing_is_written(void **state)
{
    static const char *const two_choices[] = {"off", "on"};
    static const frl_gsd_text_t texts[] = {{8, "low"}, {256, "high"}};

    (void)state;
    assert_non_null(frl_gsd_check(NULL, &product));
    assert_non_null(frl_gsd_check(&gsd, NULL));
    assert_int_equal(frl_gsd_write(&gsd, &product, NULL, NULL), FRL_ERR_ARGUMENT);
    SPOIL(product.vendor = NULL, "missing");
    SPOIL(names[1].name = NULL, "missing");
    SPOIL(names[0].name = "Thirty-three characters with # .", "more than 32");
    SPOIL(product.rates = 19200, "rates");
    SPOIL(product.min_interval_us = 6553501, "interval");
    SPOIL(gsd.names = NULL, "one name");
    SPOIL(gsd.name_count = 1, "one name");
    SPOIL(gsd.label_count = 0, "no label");
    SPOIL((label = (frl_gsd_label_t){"Filter", FRL_GSD_CHOICES(two_choices)}), "drop-down");
    for (size_t i = 0; i < LENGTH(texts); i++) {
        description.explains_refusals = true;
        SPOIL((gsd.reasons = &texts[i], gsd.reason_count = 1), "32..255");
        description.explains_refusals = true;
        SPOIL((gsd.diagnosis_bits = &texts[i], gsd.diagnosis_bit_count = 1), "diagnosis bit");
    }
}

static void bad_descriptions_are_named_and_nothing_is_written(void **state)
{
    (void)state;
    SPOIL(gsd.description = NULL, "lacks a module");
    SPOIL(field.type = 7, "unknown type");
    SPOIL(field.first_bit = 1, "bits outside");
    SPOIL(field.last_bit = 8, "bits outside");
    SPOIL(field.initial = 3, "own default");
    SPOIL(field.min = 2, "own default");
    SPOIL(field.min = -1, "exceeds its type");
    SPOIL(field.max = 257, "exceeds its type");
    SPOIL(field.type = FRL_DP_BITS, "exceeds its type");
    SPOIL(field.type = FRL_DP_U16, "outside its layout");
    SPOIL((field.offset = 2, field.flags = FRL_DP_REPEATED), "outside its layout");
    SPOIL(layout.length = 235, "237");
    SPOIL(families[0].format = 0, "empty slot");
    SPOIL(families[1].number = 1, "same number");
    SPOIL(families[1].number = 4096, "4095");
    SPOIL((description.slots = 2, families[1].first_slot = 3), "fits no slot");
    SPOIL((description.slots = 2, families[1].first_slot = 2, families[1].last_slot = 1),
          "fits no slot");
    SPOIL((description.slots = 2, families[0].last_slot = families[1].last_slot = 1),
          "one of the slots");
}

#define TEST(test) cmocka_unit_test_setup(test, start_afresh)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(fixed_device_is_written_whole),
        TEST(device_without_parameters_reserves_none),
        TEST(vendor_sets_rates_and_times),
        TEST(parameters_have_types_defaults_and_drop_down_texts),
        TEST(list_of_more_than_16_values_becomes_a_range_with_the_same_texts),
        TEST(families_become_numbered_modules_in_slots),
        TEST(families_share_the_parameters_of_one_layout),
        TEST(diagnosis_has_texts_for_slot_reason_and_the_applications_bits),
        TEST(device_accepts_every_module_of_its_file_with_the_defaults),
        TEST(users_text_stays_text),
        TEST(long_lists_and_texts_go_on_in_the_next_line),
        TEST(bad_words_are_named_and_nothing_is_written),
        TEST(bad_descriptions_are_named_and_nothing_is_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
