#include "map_texts.h"

#include <unistd.h>

#define METER                                          \
    HEADER "Temp \xC2\xB0,holding:0,i16,,0.1,\xC2\xB0" \
           "C,rw,-21.5,,\n"                            \
           "Flow,input:7,f32,CDAB,,m/s,r,1.25,,\n"

static void assert_bytes_refused(const void *bytes, size_t count, const char *encoding,
                                 const char *message)
{
    const mapfile_options_t options = {.encoding = encoding};
    mapfile_t map = {.count = 77};
    mapfile_error_t error;
    assert_false(mapfile_parse(&map, bytes, count, &options, &error));
    assert_int_equal(map.count, 77);
    assert_holds(error.message, message);
}

static void assert_refused(const char *text, const char *message)
{
    assert_bytes_refused(text, strlen(text), NULL, message);
}

static void every_way_of_saving_gives_the_same_map(void **state)
{
    (void)state;
    static const char *const files[] = {
        "\xEF\xBB\xBF" METER "\x1A",
        "sep=;\r\nMeter \"M1, rev. "
        "2\r\n;;\r\n\r\nType;NAME;Notes;Address;Scale;Order;Unit;Value\r\n"
        "INT;Temp \xC2\xB0;\"a;\r\nb\";40001;0,1;;\xC2\xB0"
        "C;\xE2\x88\x92"
        "21,5\r\n;;;\r\n"
        "REAL;Flow;;300008;1;cd ab;m/s;1,25;;\r\n",
        "\tname\taddress\ttype\torder\tscale\tunit\tvalue\r"
        "\t\"Temp\n\xC2\xB0\"\t'40001\tint16_t\t\t1E-1\t\xC2\xB0"
        "C\t-21.50\r\t\t\r"
        "\tFlow\xC2\xA0\t=\"30008\"\tFLOAT32\tCDAB\t\tm/s\t+1.25",
        "# name , \"address\" , type, order, scale, unit, value\r\r\n"
        " \"Temp \xC2\xB0\" , holding:0x0 , \"S16\",, \"0,1\", \xC2\xB0"
        "C, \"-21,5\"\r\r\n"
        "# Inputs 2, next page\nname,address,type\n"
        "Flow,input:7,float,GHEFCDAB,,m/s,125e-2\n\n\n",
    };
    for (size_t i = 0; i < LENGTH(files); i++) {
        assert_map(load_text(files[i]), METER);
    }
}

static void a_type_may_be_described_in_words(void **state)
{
    (void)state;
    assert_map(load_text(HEADER "a,40001,Signed 16-bit\nb,40002,16 bit unsigned integer\n"
                                "c,40003,32-bit float\nd,40005,IEEE 754 floating point (64 bits)\n"
                                "e,40009,unsigned int32\n"),
               HEADER "a,holding:0,i16,,,,rw,,,\nb,holding:1,u16,,,,rw,,,\n"
                      "c,holding:2,f32,ABCD,,,rw,,,\nd,holding:4,f64,ABCD,,,rw,,,\n"
                      "e,holding:8,u32,ABCD,,,rw,,,\n");
}

static void a_column_that_would_change_the_points_gets_a_warning(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"Scale factor\na,40001", "\"Scale factor\" is not used: it may multiply or divide"},
        {"Multiplier\na,40001", "to multiply by it, title it \"scale\""},
        {"scale,Division factor\na,40001", "\"Division factor\" is not used: to divide by it"},
        {"Byte order,Writable\na,40001", "; column \"Writable\" is not used: likewise"},
        {"Mode\na,40001,,R/W", "\"Mode\" is not used"},
        {"on_loss\na,40001", "put the line \"# ferrule map format 2\" above the header"},
        {"Function code\na,33120,,4", "read as references (33000 is input:2999)"},
        {"Function\na,40001,,1\nb,40002,,3", "column \"Function\" says \"1\""},
        {"Words\na,40001,u16,2\nb,40002,u16,2", "column \"Words\" says 2"},
        {"Gain \x1B[2J factor\na,40001", "\"Gain ?[2J factor\""},
        {"Area\na,40001,,Input\nb,40002,,Input", "column \"Area\" says \"Input\""},
        {"Function\na,30001,,Holding torque", "column \"Function\" says"},
        {"Table\na,40001,,C", "column \"Table\" says"},
        {"Width\na,40001,u16,4\nb,40002,u16,4", "column \"Width\" says 4"},
        {"Quantity\na,40001,INT,2", "column \"Quantity\" says"},
        {"scale,Gain\na,40001,,,10", "where the map's own column is empty"},
        {"access,Writable\na,40001,,,no", "where the map's own column is empty"},
        {"Range\na,40001,string[5]\nb,40006", "line 2: the string was read as 5 characters"},
        {"scale,Gain,Bits\na,40001,,0.1,10,16\nb,40002,text2,,,\nc,40004", ""},
        {"Resolution,scale,Notes,description\na,40001", ""},
        {"Mode,I/O type,Quantity\na,40001,,Auto,Digital input,7", ""},
        {"Table,FC\na,30001,,4,3/4\nb,10001,,Input,2", ""},
        {"Size\na,40001,u16,2\nb,40002,f32,4\nc,40004,text5,5\nd,40007.1,bit,1", ""},
        {"Length\na,40001,u16,1\nb,40002,f32,1", ""},
        /* These hold the addresses once more. */
        {"Registers\na,40001,u16,40001\nb,40002,u16,40002", ""},
        {"Registers\na,40001,u16,1\nb,40002,u16,2", "column \"Registers\" says 2"},
        {"Registers\na,40101,u16,100\nb,40501,u16,500", "column \"Registers\" says 100"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        char text[200];
        snprintf(text, sizeof text, "name,address,type,%s", cases[i][0]);
        mapfile_t map = load_text(text);
        assert_holds(map.warning, cases[i][1]);
        assert_int_equal(map.warning[0] == '\0', cases[i][1][0] == '\0');
        mapfile_free(&map);
    }
}

static void a_column_that_contradicts_its_row_refuses_the_file(void **state)
{
    (void)state;
    assert_refused(
        "Register type,name,address,type\nHolding,a,31200,u16",
        "line 2: column \"Register type\" says \"Holding\", but the address is input:1199");
    assert_refused("Object type,name,address,type\nHolding register,a,31200,u16",
                   "column \"Object type\" says");
    assert_refused("FC,name,address,type\n3,a,40001,u16\n4,b,40002,u16", "line 3: column \"FC\"");
    assert_refused("Words,name,address,type\n2,a,40010,INT\n2,b,40012,INT",
                   "line 2: column \"Words\" says 2, but the type i16 takes 1 register");
    assert_refused("Size,name,address,type\n2,a,40001,f32\n2,b,40003,INT",
                   "line 3: column \"Size\"");
    assert_refused("Registers,name,address,type\n8,a,40001,string[8]", "text8 takes 4 registers");
}

static void utf16_is_read_with_or_without_its_mark(void **state)
{
    (void)state;
    for (size_t high = 0; high < 2; high++) {
        uint8_t bytes[400] = {0};
        size_t count = 2;
        bytes[high] = 0xFE;
        bytes[1 - high] = 0xFF;
        for (const char *at = METER; *at != '\0'; at++, count += 2) {
            at += *at == '\xC2';
            bytes[count + 1 - high] = (uint8_t)*at;
        }
        assert_map(load_bytes(bytes, count, NULL), METER);
        assert_map(load_bytes(bytes + 2, count - 2, NULL), METER);
        assert_bytes_refused(bytes, count - 1, NULL, "line 3: this is not UTF-16");
    }
}

static void a_code_page_must_be_named(void **state)
{
    (void)state;
    static const char file[] = "name,address,type\n\nDr\xFC"
                               "cke \x80,40001,\n";
    const mapfile_options_t options = {.encoding = "windows-1252"};
    assert_map(load_bytes(file, strlen(file), &options),
               HEADER "Dr\xC3\xBC"
                      "cke \xE2\x82\xAC,holding:0,u16,,,,rw,,,\n");
    assert_refused(file, "line 3: this is not UTF-8 text: name its code page, as in --encoding");
    assert_bytes_refused(file, strlen(file), "klingon", "unknown encoding \"klingon\"");
    assert_bytes_refused(HEADER "a,40001\0,f32\n", sizeof HEADER + 12, NULL,
                         "line 2: text holds no 0 byte");
    assert_refused("PK\3\4", "save the sheet as CSV");
}

static void empty_cells_mean_the_defaults(void **state)
{
    (void)state;
    const mapfile_options_t options = {.device = 9};
    static const char file[] =
        HEADER "a,00001\nb,10001\nc,30001\nd,\"40001,3\"\n"
               "e,40002,,,,,Write only,,0x10,1.5 s\nf,40002,,,,,R/W,,2.0,250\n";
    assert_map(load_bytes(file, strlen(file), &options),
               HEADER "a,coil:0,bit,,,,rw,,9,\nb,discrete:0,bit,,,,r,,9,\nc,input:0,u16,,,,r,,9,\n"
                      "d,holding:0.3,bit,,,,rw,,9,\ne,holding:1,u16,,,,w,,16,1500\n"
                      "f,holding:1,u16,,,,rw,,2,250\n");
}

static void wrong_rows_are_refused_with_line_cause_and_remedy(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {HEADER "a,112",
         "line 2: address \"112\": a bare number names no table: write holding:112"},
        {HEADER "\n\"a\nb\",40001\nc,20,bool", "line 5: address \"20\""},
        {HEADER "a,20,bool", "coil:19 if it was 00020 and lost its zeros"},
        {HEADER "a,40001,f33", "line 2: unknown type \"f33\": write u16, i16"},
        {HEADER "a,\"40,001\",u16",
         "thousands separator: format the column as text, and write 40001"},
        {HEADER "a,400.101,u16", "and write 400101"},
        {HEADER "a,40001,16-bit float", "unknown type \"16-bit float\""},
        {HEADER "a,40001,32-bit integer", "unknown type"},
        {HEADER "a,40001,8-bit unsigned", "write u8hi or u8lo"},
        {HEADER "a,40001,byte", "write u8hi or u8lo"},
        {HEADER "a,40001,STRING", "write it as text16"},
        {HEADER "a,40001,text251", "1 to 250"},
        {HEADER "a,40001,bool", "say which bit, as in holding:0.0"},
        {HEADER "a,00001,u16", "coil:0 is one bit"},
        {HEADER "a,465536,f32", "start it at 65534 or below"},
        {HEADER "a,40001,f32,little", "unknown order \"little\""},
        {HEADER "a,40001,,,0", "scale \"0\""},
        {HEADER "a,40001,,,1e18", "scale \"1e18\""},
        {HEADER "a,00001,,,2", "a bit has no scale"},
        {HEADER "a,40001,,,,,x", "write r, w or rw"},
        {HEADER "a,30001,,,,,rw", "Modbus cannot write input:0"},
        {HEADER "a,40001,,,,,,65536", "from 0 to 65535"},
        {HEADER "a,40001,,,,,,,0", "from 1 to 255"},
        {HEADER "a,40001,,,,,,,256", "from 1 to 255"},
        {HEADER "a,40001,,,,,,,,0.5", "period \"0.5\""},
        {HEADER "a,40001,,,,,,,,25h", "up to 24 h"},
        {HEADER "a,40001,,,,,,,,5 days", "500 ms, 2 s"},
        {HEADER ",40001", "has no name"},
        {HEADER "Alarms", "\"Alarms\" has no address"},
        {HEADER "a\x1B[2J,40001", "name \"a?[2J\" holds a character that does not print"},
        {HEADER "a,40001\na,40002", "line 3: the name \"a\" is taken by line 2"},
        {HEADER "\"a,40001\nb,40002\n", "line 2: a quote is not closed"},
        {HEADER "\"a\" b,40001", "text follows a closing quote"},
        {"name,address,type,scale\na,40001,u16,1,5", "the cell \"5\" lies beyond the last title"},
        {HEADER "\n", "line 2: no points"},
        {"", "line 1: no header"},
        {"Title\nName;Register;Type\n", "line 2: the header has no column \"address\""},
        {"name,address,type,Type\n", "two columns have the title \"type\""},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_refused(cases[i][0], cases[i][1]);
    }
}

static void overlaps_are_refused_and_neighbours_are_not(void **state)
{
    (void)state;
    assert_refused(HEADER "a,40002\nz,00001\nb,40001,f32",
                   "line 4: \"b\" at holding:0 overlaps \"a\" of line 2 (u16 at holding:1)");
    assert_refused(HEADER "a,40001,u8hi\nb,40001.8", "overlaps");
    assert_refused(HEADER "a,40001,text3\nb,40002.15", "overlaps");
    assert_refused(HEADER "a,00001\nb,coil:0", "overlaps");
    assert_refused(HEADER "a,40001.1\nb,40001.1", "has cut .10 to .1");

    mapfile_t map = load_text(HEADER "4,465535,f32,,,,,,255\n3,30001\n2,40001,u8hi\n1,40001.7\n"
                                     "5,365536,,,,,,,255\n0,10001");
    for (size_t i = 0; i < map.count; i++) {
        assert_int_equal(map.by_address[i]->name[0], '0' + i);
    }
    mapfile_free(&map);
}

static void a_mark_that_may_separate_thousands_needs_proof(void **state)
{
    (void)state;
    static const char *const fractions[] = {
        "name;address;type;value\na;40001;f32;1,234",
        "name,address,type,value\na,40001,f32,1.234",
        "name;address;type;value;scale\na;40001;f32;1.234;1.0",
        "name\taddress\ttype\tvalue\na\t40001\tf32\t1,2340",
    };
    for (size_t i = 0; i < LENGTH(fractions); i++) {
        assert_map(load_text(fractions[i]), HEADER "a,holding:0,f32,ABCD,,,rw,1.234,,\n");
    }
    assert_refused("name;address;type;value\na;40001;u16;1.000",
                   "line 2: \"1.000\" is ambiguous in this file: write 1000 for a whole number, or "
                   "1.0000 for a fraction");
    assert_refused("name,address,type,value\na,40001,f32,\"-12,345\"", "write -12345");
    assert_refused("name;address;type;value;scale\na;40001;f32;1,234;0.5", "ambiguous");
}

static void thousands_are_read_where_they_can_be_nothing_else(void **state)
{
    (void)state;
    assert_map(load_text("name;address;type;value;period\n"
                         "a;40001;f32;-1.234,5;1\xC2\xA0"
                         "000\nb;40003;u32;1.234.567;60'000 ms\n"
                         "c;40005;f32;12,345.5\n"),
               HEADER
               "a,holding:0,f32,ABCD,,,rw,-1234.5,,1000\nb,holding:2,u32,ABCD,,,rw,1234567,,60000\n"
               "c,holding:4,f32,ABCD,,,rw,12345.5,,\n");
    assert_refused("name;address;type;value\na;40001;f32;1.234.5", "not a number");
    assert_refused("name;address;type;value\na;40001;f32;12 34", "not a number");
    assert_refused("name;address;type;value\na;40001;f32;1234 567", "not a number");
}

static void full_width_characters_are_read_but_stay_in_names(void **state)
{
    (void)state;
    assert_map(load_text(HEADER "Ａ１,４０００１,ｕ１６,,０．１,,ｒ"),
               HEADER "Ａ１,holding:0,u16,,0.1,,r,,,\n");
}

static void points_are_found_by_name_and_device(void **state)
{
    (void)state;
    mapfile_error_t error;
    mapfile_t map =
        load_text("name,Min,address,type,device,,Notes\na,,40001,,1\na,,40001,,2\nb,,40002,,2");
    assert_string_equal(map.ignored_columns, "Min, Notes");
    assert_ptr_equal(mapfile_find(&map, "a", 1, &error), &map.points[0]);
    assert_ptr_equal(mapfile_find(&map, "a", 2, &error), &map.points[1]);
    assert_ptr_equal(mapfile_find(&map, "b", 0, &error), &map.points[2]);
    assert_null(mapfile_find(&map, "a", 0, &error));
    assert_holds(error.message, "2 devices have a point \"a\"");
    assert_null(mapfile_find(&map, "B", 0, &error));
    assert_holds(error.message, "no point \"B\"");
    mapfile_free(&map);
}

static void the_most_points_load_and_one_more_is_refused(void **state)
{
    (void)state;
    capture_t capture;
    FILE *file = start_capture(&capture);
    fputs(HEADER, file);
    for (unsigned long i = MAPFILE_MAX_POINTS; i-- > 0;) {
        fprintf(file, "p%lu,holding:%lu,,,,,,,%lu\n", i, i % 65536, i / 65536 + 1);
    }
    const size_t count = (size_t)ftell(file);
    fputs("last,00001\n", file);
    char *text = end_capture(&capture);

    mapfile_error_t error;
    mapfile_t map = load_bytes(text, count, NULL);
    assert_int_equal(map.count, MAPFILE_MAX_POINTS);
    assert_ptr_equal(mapfile_find(&map, "p70000", 0, &error), map.by_address[70000]);
    mapfile_free(&map);
    assert_refused(text, "line 262146: a map holds at most 262144 points");
    free(text);
}

static void long_names_and_rows_are_refused(void **state)
{
    (void)state;
    static char text[70000];
    snprintf(text, sizeof text, HEADER "%0255d,40001", 0);
    mapfile_t map = load_text(text);
    mapfile_free(&map);
    snprintf(text, sizeof text, HEADER "%0256d,40001", 0);
    assert_refused(text, "longer than 255 bytes");
    memset(text + sizeof HEADER, 'x', sizeof text - sizeof HEADER - 1);
    assert_refused(text, "line 2: the row is longer than 65536 bytes");
}

static void files_are_read_up_to_the_limit(void **state)
{
    (void)state;
    char path[] = "/tmp/ferrule-map-XXXXXX";
    const int file = mkstemp(path);
    mapfile_t map;
    mapfile_error_t error;
    assert_int_equal(write(file, METER, strlen(METER)), strlen(METER));
    assert_true(mapfile_load(&map, path, NULL, &error));
    assert_map(map, METER);

    assert_int_equal(ftruncate(file, MAPFILE_MAX_BYTES + 1), 0);
    assert_false(mapfile_load(&map, path, NULL, &error));
    assert_holds(error.message, "larger than the limit of 64 MiB");
    close(file);
    unlink(path);
    assert_false(mapfile_load(&map, path, NULL, &error));
    assert_holds(error.message, path);
    assert_false(mapfile_load(&map, "/dev/zero", NULL, &error));
    assert_holds(error.message, "/dev/zero: the file is larger");
    assert_false(mapfile_load(&map, ".", NULL, &error));
    assert_holds(error.message, "cannot read it");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_map),
        cmocka_unit_test(a_type_may_be_described_in_words),
        cmocka_unit_test(a_column_that_would_change_the_points_gets_a_warning),
        cmocka_unit_test(a_column_that_contradicts_its_row_refuses_the_file),
        cmocka_unit_test(utf16_is_read_with_or_without_its_mark),
        cmocka_unit_test(a_code_page_must_be_named),
        cmocka_unit_test(empty_cells_mean_the_defaults),
        cmocka_unit_test(wrong_rows_are_refused_with_line_cause_and_remedy),
        cmocka_unit_test(overlaps_are_refused_and_neighbours_are_not),
        cmocka_unit_test(a_mark_that_may_separate_thousands_needs_proof),
        cmocka_unit_test(thousands_are_read_where_they_can_be_nothing_else),
        cmocka_unit_test(full_width_characters_are_read_but_stay_in_names),
        cmocka_unit_test(points_are_found_by_name_and_device),
        cmocka_unit_test(the_most_points_load_and_one_more_is_refused),
        cmocka_unit_test(long_names_and_rows_are_refused),
        cmocka_unit_test(files_are_read_up_to_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
