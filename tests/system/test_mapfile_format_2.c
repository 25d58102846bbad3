#include "map_texts.h"

#define FORMAT_2 "# ferrule map format 2\n"
#define TITLES FORMAT_2 "name,address,type,"

static void assert_shown(const mapfile_point_t *point, const uint16_t *registers, const char *text)
{
    char shown[MAPFILE_VALUE_SIZE];
    uint16_t again[MAPFILE_MAX_REGISTERS] = {0};
    mapfile_error_t error;
    assert_string_equal(mapfile_value_text(shown, &point->format, registers), text);
    assert_true(mapfile_parse_value(again, &point->format, text, &error));
    assert_int_equal(mapfile_raw(&point->format, again), mapfile_raw(&point->format, registers));
}

static void assert_written(const mapfile_point_t *point, const char *text, uint16_t expected)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {0};
    mapfile_error_t error;
    assert_true(mapfile_parse_value(registers, &point->format, text, &error));
    assert_int_equal(registers[0], expected);
}

static void assert_not_written(const mapfile_point_t *point, const char *text, const char *message)
{
    uint16_t registers[MAPFILE_MAX_REGISTERS] = {77};
    mapfile_error_t error;
    assert_false(mapfile_parse_value(registers, &point->format, text, &error));
    assert_holds(error.message, message);
    assert_int_equal(registers[0], 77);
}

static void fields_signed_bytes_and_48_bits_lie_where_they_should(void **state)
{
    (void)state;
    mapfile_t map = load_text(HEADER "a,40001.4,u3\nb,40002,i8hi\nc,40002,i8lo\nd,40003.12,i4\n"
                                     "e,40004,u48\nf,40007,i48,CDAB\ng,40010,u48,DCBA\n");
    assert_shown(&map.points[0], (uint16_t[]){0xFFDF}, "5");
    assert_shown(&map.points[1], (uint16_t[]){0x807F}, "-128");
    assert_shown(&map.points[2], (uint16_t[]){0x807F}, "127");
    assert_shown(&map.points[3], (uint16_t[]){0xE123}, "-2");
    assert_shown(&map.points[4], (uint16_t[]){1, 0, 2}, "4294967298");
    assert_shown(&map.points[5], (uint16_t[]){0xFFFE, 0xFFFF, 0xFFFF}, "-2");
    assert_shown(&map.points[6], (uint16_t[]){0x0200, 0, 0x0100}, "4294967298");
    assert_written(&map.points[3], "-8", 0x8000);
    assert_not_written(&map.points[0], "8", "type u3: write a number from 0 to 7");
    assert_not_written(&map.points[5], "140737488355328", "to 140737488355327");
    mapfile_free(&map);
}

static void divisor_and_offset_are_applied_and_undone(void **state)
{
    (void)state;
    mapfile_t map = load_text(TITLES "scale,divisor,offset\na,40001,i16,,60\nb,40002,u16,,10,-40\n"
                                     "c,40003,f32,,,273.15\nd,40005,f32,,3\ne,40007,u16,5,-9,1\n");
    assert_shown(&map.points[0], (uint16_t[]){90}, "1.5");
    assert_shown(&map.points[0], (uint16_t[]){0xFFFF}, "-0.0167");
    assert_shown(&map.points[1], (uint16_t[]){325}, "-7.5");
    assert_shown(&map.points[1], (uint16_t[]){400}, "0");
    assert_shown(&map.points[2], (uint16_t[]){0xC1A0, 0}, "253.15");
    assert_shown(&map.points[3], (uint16_t[]){0x3F80, 0}, "0.33333333");
    assert_shown(&map.points[4], (uint16_t[]){18}, "-9");
    assert_not_written(&map.points[0], "0.025", "the nearest is 0.0333");
    assert_not_written(&map.points[1], "-41", "from -40 to 6513.5");
    for (uint32_t raw = 0; raw <= 0xFFFF; raw += 7) {
        char text[MAPFILE_VALUE_SIZE];
        const uint16_t registers[] = {(uint16_t)raw};
        assert_written(&map.points[4], mapfile_value_text(text, &map.points[4].format, registers),
                       registers[0]);
    }
    mapfile_free(&map);
}

static void writes_keep_to_limits_and_labels(void **state)
{
    (void)state;
    mapfile_t map = load_text(TITLES "scale,min,max,labels\na,40001,i16,-0.1,-5,20\n"
                                     "b,40002,u16,,,,0=Off; 2=Auto; 3=Spare; 4=Spare\n"
                                     "c,40003,u16,,5,9,0=Never\nd,40004,f32,,0\n"
                                     "e,40006,u16,,,,0=1;1=2\nf,00001,bit,,,,0=On;1=Off\n");
    const mapfile_point_t *points = map.points;
    assert_written(&points[0], "-5", 50);
    assert_not_written(&points[0], "20.1", "from -5 to 20");
    assert_written(&points[1], "auto", 2);
    assert_not_written(&points[1], "1", "write 0 (Off), 2 (Auto)");
    assert_not_written(&points[1], "Manual", "write 0 (Off), 2 (Auto)");
    assert_not_written(&points[1], "Spare", "2 values have the label");
    assert_written(&points[2], "Never", 0);
    assert_not_written(&points[2], "4", "from 5 to 9");
    assert_not_written(&points[3], "nan", "at least 0");
    assert_written(&points[4], "2", 1);
    assert_not_written(&points[4], "1", "write +1 for the number, or +0 for the label");
    assert_written(&points[4], "+1", 1);
    assert_written(&points[5], "on", 0);
    assert_string_equal(mapfile_label(&points[1].format, (uint16_t[]){2}), "Auto");
    assert_null(mapfile_label(&points[1].format, (uint16_t[]){1}));
    mapfile_free(&map);
}

static void the_marker_is_no_number(void **state)
{
    (void)state;
    char text[MAPFILE_VALUE_SIZE];
    mapfile_t map = load_text(TITLES "scale,no_value\na,40001,i16,0.1,0x8000\nb,40002,f32,,nan\n");
    assert_shown(&map.points[0], (uint16_t[]){0x8000}, "n/a");
    assert_shown(&map.points[0], (uint16_t[]){0x8001}, "-3276.7");
    assert_string_equal(mapfile_value_json(text, &map.points[0].format, (uint16_t[]){0x8000}),
                        "null");
    assert_false(mapfile_has_value(&map.points[1].format, (uint16_t[]){0xFFFF, 0xFFFF}));
    mapfile_free(&map);
}

static void a_served_map_refuses_what_is_not_allowed(void **state)
{
    (void)state;
    mapfile_t map = load_text(TITLES "order,min,max,labels\na,40001,u32,CDAB\nb,40002.4,u4,,1,3\n"
                                     "c,40003,u16,,,,1=Low;2=High\nd,40004,i48,,-1,1\n");
    mapfile_served_t served;
    mapfile_error_t error;
    assert_true(mapfile_serve(&served, &map, &error));
    mapfile_free(&map);
    static const struct {
        uint16_t address;
        uint16_t count;
        uint8_t wire[6];
        frl_exception_t expected;
    } writes[] = {
        {0, 2, {0, 0x40, 0, 0}, FRL_EX_NONE}, /* b stays as it is */
        {0, 2, {0, 0, 0, 0x40}, FRL_EX_VALUE},
        {0, 2, {0, 0, 0, 0x30}, FRL_EX_NONE},
        {2, 1, {0, 0}, FRL_EX_VALUE},
        {2, 1, {0, 2}, FRL_EX_NONE},
        {3, 3, {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}, FRL_EX_NONE},
        {5, 1, {0xFF, 0xFE}, FRL_EX_VALUE},
    };
    for (size_t i = 0; i < LENGTH(writes); i++) {
        assert_int_equal(frl_map_write(&served.devices[0].map, FRL_HOLDING, writes[i].address,
                                       writes[i].count, writes[i].wire),
                         writes[i].expected);
    }
    mapfile_served_free(&served);
}

static void parts_and_second_names_lie_within_their_word(void **state)
{
    (void)state;
    mapfile_t map = load_text(TITLES "\nbit,40002.3\nword,40001,u32\nagain,40001,i32\nnext,40003");
    assert_ptr_equal(map.by_address[0], &map.points[1]);
    assert_ptr_equal(map.points[0].within, &map.points[1]);
    assert_ptr_equal(map.points[2].within, &map.points[1]);
    assert_null(map.points[1].within);
    assert_null(map.points[3].within);
    mapfile_free(&map);
}

static void format_2_is_declared_only_where_it_is_needed(void **state)
{
    (void)state;
    assert_map(load_text("\"# Ferrule map format 2\";;\nname;address;type;divisor\na;40001;;100"),
               HEADER "a,holding:0,u16,,0.01,,rw,,,\n");
    assert_map(load_text(TITLES "\na,40001\nb,40001.0"),
               FORMAT_2 HEADER "a,holding:0,u16,,,,rw,,,\nb,holding:0.0,bit,,,,rw,,,\n");
    assert_map(load_text(TITLES "labels,description\na,40001,i16,-1==x;0=y,=1+1"),
               FORMAT_2 "name,address,type,order,scale,unit,access,value,device,period,labels,"
                        "description\na,holding:0,i16,,,,rw,,,,\"0=y;' -1==x\",'=1+1\n");
}

static void wrong_cells_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {TITLES "divisor\na,40001,u16,0", "divisor \"0\""},
        {TITLES "offset\na,40001,u16,low", "offset \"low\""},
        {TITLES "offset\na,00001,bit,1", "a bit has no"},
        {TITLES "min,max\na,40001,u16,5,4", "min \"5\" is above max \"4\""},
        {TITLES "max\na,40001,i16,65535", "max: value \"65535\" does not fit"},
        {TITLES "max,value\na,40001,i16,5,6", "at most 5"},
        {TITLES "no_value\na,40001,u8lo,256", "no_value: "},
        {TITLES "labels\na,40001,u16,Off", "write them as 0=Off; 1=On"},
        {TITLES "labels\na,40001,u16,1=a;0x1=b", "have the same number"},
        {TITLES "labels\na,40001,f32,1=a", "only integers and bits"},
        {TITLES "direction\na,30001,u16,out", "cannot be written"},
        {TITLES "on_loss\na,40001,u16,hold", "only an output"},
        {TITLES "\na,40001,u4", "needs its lowest bit"},
        {TITLES "\na,40001.14,u4", "runs past bit 15"},
        {TITLES "\na,40001,s8", "write i8hi or i8lo"},
        {TITLES "\na,40001,u32\nb,40002,u16", "overlaps"},
        {TITLES "\na,40001,f32\nb,40002.0", "overlaps"},
        {TITLES "\na,40001\nb,40001.0,u4\nc,40001.2,u4", "\"c\" at holding:0.2 overlaps \"b\""},
        {TITLES "\na,40001.1\nb,40001.1", "has cut .10 to .1"},
        {HEADER "a,40001\nb,40001.0", "if both are meant, put the line"},
        {"# ferrule map format 3\n" HEADER "a,40001", "needs a later Ferrule"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        mapfile_t map;
        mapfile_error_t error;
        assert_false(mapfile_parse(&map, cases[i][0], strlen(cases[i][0]), NULL, &error));
        assert_holds(error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_signed_bytes_and_48_bits_lie_where_they_should),
        cmocka_unit_test(divisor_and_offset_are_applied_and_undone),
        cmocka_unit_test(writes_keep_to_limits_and_labels),
        cmocka_unit_test(the_marker_is_no_number),
        cmocka_unit_test(a_served_map_refuses_what_is_not_allowed),
        cmocka_unit_test(parts_and_second_names_lie_within_their_word),
        cmocka_unit_test(format_2_is_declared_only_where_it_is_needed),
        cmocka_unit_test(wrong_cells_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
