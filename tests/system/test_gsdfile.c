/* The GSD reader, against bytes worked out by hand from the files of tests/fuzz/seeds/gsdfile. */
#include "gsdfile.h"
#include "testing.h"

#define SEEDS "tests/fuzz/seeds/gsdfile/"
#define HEAD "#Profibus_DP\nIdent_Number=1\n"
#define MODULE "Module=\"M\" 0x10\nEndModule\n"

static gsdfile_t file;
static gsd_station_t station;
static mapfile_error_t error;
static char said[1000];

static int free_file(void **state)
{
    (void)state;
    gsdfile_free(&file);
    return 0;
}

static void assert_done(bool is_done)
{
    if (!is_done) {
        fail_msg("%s", error.message);
    }
}

static void assert_refused(bool is_done, const char *words)
{
    assert_false(is_done);
    if (strstr(error.message, words) == NULL) {
        fail_msg("\"%s\" lacks \"%s\"", error.message, words);
    }
}

static bool parse(const char *text)
{
    gsdfile_free(&file);
    return gsdfile_parse(&file, text, strlen(text), NULL, &error);
}

/* `modules` have a comma after each. */
static bool build(const char *modules)
{
    bool is_good = gsd_station_start(&station, &file, &error);
    for (const char *at = modules; *at != '\0' && is_good; at = strchr(at, ',') + 1) {
        char name[40];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(at, ","), at);
        is_good = gsd_station_add(&station, name, &error);
    }
    return is_good && gsd_station_finish(&station, &error);
}

static void load(const char *path, const char *modules)
{
    assert_done(gsdfile_load(&file, path, NULL, &error));
    assert_done(build(modules));
}

static void a_station_has_its_presets_and_the_defaults_of_its_modules(void **state)
{
    (void)state;
    load(SEEDS "rack.gsd", "2 ai,12,2 AO,");
    assert_string_equal(file.vendor, "Example; Sons");
    assert_string_equal(file.model, "Rack");
    assert_int_equal(file.ident, 0x7A01);
    assert_int_equal(file.rates, 3);
    assert_hex(station.identifiers, station.identifier_length, "00 51 20 81 C1 07");
    assert_hex(station.parameters, station.parameter_length, "00 00 00 85 FF FE 14 00");
    assert_int_equal(station.input_length, 4);
    assert_int_equal(station.output_length, 5);
}

static void parameters_are_set_by_name_and_within_their_limits(void **state)
{
    (void)state;
    load(SEEDS "rack.gsd", "2 AI,2 AI,");
    assert_done(gsd_station_set(&station, NULL, "filter=off", &error));
    assert_done(gsd_station_set(&station, &station.slots[1], "Zero point = -100", &error));
    assert_done(gsd_station_set(&station, NULL, "2:Range=4", &error));
    assert_done(gsd_station_set(&station, &station.slots[2], "Filter=0", &error));
    assert_refused(gsd_station_set(&station, NULL, "Range=2", &error), "2 parameters are called");
    assert_refused(gsd_station_set(&station, NULL, "1:Range=3", &error), "takes 1, 2, 4, not");
    assert_refused(gsd_station_set(&station, NULL, "Filter=2", &error), "\"Off\", \"On\"");
    assert_refused(gsd_station_set(&station, NULL, "3:Range=1", &error), "is not NAME=VALUE");
    assert_refused(gsd_station_set(&station, station.slots, "Range=2", &error), "of \"Head\"");
    assert_hex(station.parameters, station.parameter_length, "00 00 00 81 FF9C 14 00 FFFE 40 00");
}

static void modules_that_do_not_fit_are_refused(void **state)
{
    (void)state;
    load(SEEDS "rack.gsd", "");
    assert_refused(build("2 AO,2 AO,"), "8 bytes of outputs, and at most 6");
    assert_refused(build("12,12,12,12,"), "5 modules, and at most 4");
    assert_refused(build("2 A,"), "no module \"2 A\"");
    assert_refused(build("Head,"), "is preset");
    assert_done(parse(HEAD "Max_Module=1\n" MODULE MODULE));
    assert_refused(build(""), "a choice of modules");
    assert_refused(build("M,"), "modules 1 and 2 are both called");
}

static void slots_that_are_passed_over_get_their_default_module(void **state)
{
    (void)state;
    load(SEEDS "slots.gsd", "Drive,");
    assert_hex(station.identifiers, station.identifier_length, "00 F1 00");
    assert_hex(station.parameters, station.parameter_length, "40 00 00 00");
    assert_int_equal(station.slots[2].number, 4);
}

static void texts_come_in_any_code_page_and_line_end(void **state)
{
    static const char utf16[] = "\xFF\xFE#\0P\0r\0o\0f\0i\0b\0u\0s\0_\0D\0P\0";
    static const char cyrillic[] = HEAD "Model_Name=\"\xD2\xEE\xEA\"\n" MODULE;
    (void)state;
    assert_done(
        parse("#PROFIBUS_DP \r\nIdent_Number=1\r\nModel_Name=\"20\xB0 \x80\"\r" MODULE "\x1A"));
    assert_string_equal(file.model, "20\xC2\xB0 \xE2\x82\xAC");
    assert_done(parse("\xEF\xBB\xBF" HEAD "Model_Name=\"20\xC2\xB0\x1B[2J\"\n" MODULE));
    assert_string_equal(file.model, "20\xC2\xB0 [2J");
    assert_done(
        parse(HEAD "Model_Name=\"Lo\\\nng\"\nModule=\"M\" 0x10,\\ ; more\n;\n 0x20\nEndModule"));
    assert_string_equal(file.model, "Long");
    assert_hex(file.modules->identifiers, file.modules->identifier_length, "10 20");
    gsdfile_free(&file);
    assert_done(gsdfile_parse(&file, cyrillic, strlen(cyrillic), "cp1251", &error));
    assert_string_equal(file.model, "\xD0\xA2\xD0\xBE\xD0\xBA");
    gsdfile_free(&file);
    assert_refused(gsdfile_parse(&file, utf16, sizeof utf16 - 1, NULL, &error), "no Ident_Number");
}

static void a_broken_file_is_refused_by_line(void **state)
{
    static const char *const cases[][2] = {
        {"", "line 1: a GSD file starts with"},
        {"<?xml version=\"1.0\"?>", "line 1: this is XML"},
        {HEAD, "has no Module"},
        {HEAD "Station_Type=1\n", "line 3: this file describes a master"},
        {HEAD "Ident_Number=0x10000\n", "line 3: 65536 is not within"},
        {HEAD "\nModule=\"M\" 0x10\n" MODULE, "line 4: what starts here has no EndModule"},
        {HEAD "Module=\"M 0x10\n", "line 3: the closing quote is missing"},
        {HEAD "Module=\"M\" 0x10,\n0x20\nEndModule\n", "line 3: a number is missing"},
        {HEAD "Module=\"M\" 0x1G\n", "line 3: expected a number"},
        {HEAD "Module=\"M\" 0xC0,0x01\n", "line 3: the module's last identifier"},
        {HEAD "Module=\"M\" 0x10\n1\n2\nEndModule\n", "line 5: \"2\" is no statement"},
        {HEAD "User_Prm_Data=1,\\\n2\n3,4\n", "line 5: \"3,4\" is no statement"},
        {HEAD "User_Prm_Data=1,\\\n", "line 3: the file ends in the middle"},
        {HEAD "Ext_User_Prm_Data_Ref(0)=5\n", "line 3: no ExtUserPrmData 5"},
        {HEAD "Ext_User_Prm_Data_Cosnt(0)=5\n", "line 3: \"Ext_User_Prm_Data_Cosnt(0)=5\" is miss"},
        {HEAD "Ext_User_Prm_Data_Const(236)=1,2\n", "line 3: there is room for only 1"},
        {HEAD "ExtUserPrmData=1 \"P\"\nBit(0) 2 0-1\n", "line 4: 2 is not within 0 to 1"},
        {HEAD "PrmText=1\nText(0)=\"A\"\nEndPrmText\nPrmText=1\n", "line 6: there is a PrmText 1"},
        {HEAD
         "Module=\"M\" 0\nExt_Module_Prm_Data_Len=1\nExt_User_Prm_Data_Const(0)=1,2\nEndModule",
         "line 3: this module has 2 bytes"},
    };
    (void)state;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_refused(parse(cases[i][0]), cases[i][1]);
    }
    assert_done(parse(HEAD MODULE ";point in 0 0 u16 0 0 Wide\n"));
    assert_refused(build(""), "line 5: the point \"Wide\" lies outside");
}

static void note(void *context, const char *words)
{
    const size_t used = strlen(said);
    (void)context;
    snprintf(said + used, sizeof said - used, "%s|", words);
}

static const char *explained(const char *diagnosis)
{
    const bytes_t bytes = hex(diagnosis);
    said[0] = '\0';
    gsd_explain_diagnosis(&station, bytes.data, bytes.length, note, NULL);
    return said;
}

static void diagnosis_is_told_in_the_words_of_the_file(void **state)
{
    load(SEEDS "rack.gsd", "2 AI,");
    assert_string_equal(explained("00 0C 00 01 7A 01"), "");
    assert_string_equal(explained("08 0C 00 01 7A 01  03 02 02  42 02  81 41 B0  81 40 A6  05 00"),
                        "it reports a fault (Ext_Diag)|Fuse blown|Supply low|device bytes: 02 02|"
                        "slot 1 (2 AI) has a diagnosis|"
                        "slot 1 (2 AI), input 1: Sensor dirty (error 16)|"
                        "slot 1 (2 AI), input 0: line break (error 6)|"
                        "bytes that form no block: 05 00|");
    free_file(state);
    load(SEEDS "slots.gsd", "");
    assert_string_equal(explained("00 0C 00 01 00 07  06 81 02 00 01 03"),
                        "Hot|Stalled|device bytes: 81 02 00 01 03|");
}

static void points_are_read_and_written_high_byte_first(void **state)
{
    const bytes_t inputs = hex("41 20 45 A2  50 2D 31  C8  20  0B");
    const char *const texts[] = {"10.017", "P-1", "200", "1"};
    uint8_t outputs[FRL_DP_MAX_DATA] = {0};
    gsd_value_t values[8];
    char text[GSD_VALUE_SIZE];
    (void)state;
    load(SEEDS "points.gsd", "");
    assert_int_equal(gsd_list_values(&station, values), LENGTH(values));
    for (size_t i = 0; i < LENGTH(texts); i++) {
        assert_string_equal(gsd_value_text(text, &values[i], inputs.data, false), texts[i]);
        assert_int_equal(gsd_is_good(&values[i], inputs.data), i != 2);
    }
    assert_done(gsd_set_output(&station, outputs, "set point = -2", &error));
    assert_done(gsd_set_output(&station, outputs, "Mode=0x12", &error));
    assert_done(gsd_set_output(&station, outputs, "Pump=on", &error));
    assert_done(gsd_set_output(&station, outputs, "2=1", &error));
    assert_refused(gsd_set_output(&station, outputs, "Mode=256", &error), "Mode: ");
    assert_refused(gsd_set_output(&station, outputs, "Flow=1", &error), "is an input");
    assert_refused(gsd_set_output(&station, outputs, "Pum=1", &error), "is not NAME=VALUE");
    assert_hex(outputs, 7, "FF FF FF FE 12 81 00");
}

static void slots_are_lists_of_words_or_bytes(void **state)
{
    uint8_t outputs[FRL_DP_MAX_DATA] = {0};
    gsd_value_t values[3];
    char text[GSD_VALUE_SIZE];
    (void)state;
    load(SEEDS "rack.gsd", "2 AI,8 DO,2 AO,");
    assert_int_equal(gsd_list_values(&station, values), LENGTH(values));
    assert_string_equal(values[0].name, "1: 2 AI");
    assert_string_equal(gsd_value_text(text, values, hex("0102 FFFF").data, true), "[258,65535]");
    assert_done(gsd_set_output(&station, outputs, "2=0x81", &error));
    assert_done(gsd_set_output(&station, outputs, "3=-2, 7", &error));
    assert_done(gsd_set_output(&station, outputs, "3.1=0x1234", &error));
    static const char *const wrong[] = {"3=1",   "3=1,2,3", "3=1,65536", "3.2=1",
                                        "3=1 2", "2=256",   "2=1.5",     "2"};
    for (size_t i = 0; i < LENGTH(wrong); i++) {
        assert_refused(gsd_set_output(&station, outputs, wrong[i], &error), "takes a list");
    }
    assert_refused(gsd_set_output(&station, outputs, "1=1,2", &error), "has no outputs");
    assert_hex(outputs, 6, "81 FFFE 1234 00");
}

#define TEST(name) cmocka_unit_test_teardown(name, free_file)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_station_has_its_presets_and_the_defaults_of_its_modules),
        TEST(parameters_are_set_by_name_and_within_their_limits),
        TEST(modules_that_do_not_fit_are_refused),
        TEST(slots_that_are_passed_over_get_their_default_module),
        TEST(texts_come_in_any_code_page_and_line_end),
        TEST(a_broken_file_is_refused_by_line),
        TEST(diagnosis_is_told_in_the_words_of_the_file),
        TEST(points_are_read_and_written_high_byte_first),
        TEST(slots_are_lists_of_words_or_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
