#include "map_texts.h"

#include <mapfile_import.h>

#define COLUMNS(...)                          \
    .columns = (const char *[]){__VA_ARGS__}, \
    .column_count = LENGTH(((const char *[]){__VA_ARGS__}))
#define BASE(number) .base_kind = MAPFILE_BASE_NUMBER, .base = (number)
#define HOLDING_FROM_0 BASE(0), .table = FRL_HOLDING
#define WITH(...) ((mapfile_import_options_t){__VA_ARGS__})
#define NO_OPTION WITH(.skip_bad = false)

static char said[1 << 14];

static void say(void *context, const char *line, bool is_detail)
{
    (void)context;
    (void)is_detail;
    snprintf(said + strlen(said), sizeof said - strlen(said), "%s\n", line);
}

static bool import(mapfile_t *map, const char *list, mapfile_import_options_t options)
{
    said[0] = '\0';
    options.say = say;
    return mapfile_import_bytes(map, list, strlen(list), &options);
}

/* The caller frees the text, which is known to load. */
static char *imported(const char *list, mapfile_import_options_t options)
{
    mapfile_t map = {0};
    capture_t capture;
    if (!import(&map, list, options)) {
        fail_msg("%s", said);
    }
    mapfile_print_csv(start_capture(&capture), &map);
    mapfile_free(&map);
    char *text = end_capture(&capture);
    assert_map(load_text(text), text);
    return text;
}

/* `rows` lacks the header, and the empty cells at the end of each row. */
static void assert_imported(const char *list, mapfile_import_options_t options, const char *rows)
{
    char *text = imported(list, options);
    char *out = text;
    for (const char *at = strchr(strstr(text, "name,"), '\n') + 1; *at != '\0'; at++) {
        if (*at != ',' || at[strspn(at, ",")] != '\n') {
            *out++ = *at;
        }
    }
    *out = '\0';
    assert_string_equal(text, rows);
    free(text);
}

static void assert_stopped(const char *list, mapfile_import_options_t options, const char *message)
{
    mapfile_t map = {.count = 77};
    assert_false(import(&map, list, options));
    assert_int_equal(map.count, 77);
    assert_holds(said, message);
}

static void titles_are_known_by_their_words_and_their_cells(void **state)
{
    (void)state;
    assert_imported("Chiller X, issue 3\n\nTag name;Type;Size;Reg. address;Mode;Units;Colour\n"
                    "Suction;Input register;s16;4;RO;bar;red\nDemand;FC03;UINT32;4;R/W;-;\n",
                    WITH(BASE(1)), "Suction,input:3,i16,,,bar,r\nDemand,holding:3,u32,ABCD,,,rw\n");
    assert_holds(said, "columns left out: \"Colour\"");
    assert_imported("Nimi|Osoite\nPaine|7\n",
                    WITH(HOLDING_FROM_0, COLUMNS("name=nimi", "address=Osoite")),
                    "Paine,holding:7,u16,,,,rw\n");
}

static void a_list_without_titles_takes_columns_by_number(void **state)
{
    (void)state;
    static const char list[] = "0x10\tgrid\t>f\n0x12\tload\t<l\n";
    assert_stopped(list, NO_OPTION, "the first row is: 1 \"0x10\", 2 \"grid\", 3 \">f\"");
    assert_imported(list,
                    WITH(BASE(0), .table = FRL_INPUT, COLUMNS("address=1", "name=2", "type=3")),
                    "grid,input:16,f32,ABCD,,,r\nload,input:18,i32,DCBA,,,r\n");
    assert_stopped(list, WITH(COLUMNS("address=4")), "\"address=4\": the list has no such column");
    assert_stopped(list, WITH(COLUMNS("place=1")), "the keys are");
    assert_stopped(list, WITH(COLUMNS("name=1", "name=2")), "given before");
}

static void bare_addresses_need_a_base_unless_they_are_plainly_references(void **state)
{
    (void)state;
    static const char late[] = "name,address,type\na,35100,u16\n";
    assert_stopped(late, NO_OPTION, "input:5099 with --base reference");
    assert_imported(late, WITH(BASE(0), .table = FRL_INPUT), "a,input:35100,u16,,,,r\n");
    assert_imported(late, WITH(.base_kind = MAPFILE_BASE_REFERENCE), "a,input:5099,u16,,,,r\n");

    static const char even[] = "name,address,type\na,40020,f32\nb,30022,f32\n";
    assert_stopped(even, NO_OPTION, "holding:20 with --base 40000");
    assert_imported(even, WITH(BASE(40000)),
                    "a,holding:20,f32,ABCD,,,rw\nb,input:22,f32,ABCD,,,r\n");

    assert_imported("name,address,type\na,\"40,003\",u16\nb,00002,bool\nc,300001.0,u16\n",
                    NO_OPTION, "a,holding:2,u16,,,,rw\nb,coil:1,bit,,,,rw\nc,input:0,u16,,,,r\n");
    assert_imported("name,address,type\na,4x0003,u16\nb,0x0010,bool\n", NO_OPTION,
                    "a,holding:2,u16,,,,rw\nb,coil:9,bit,,,,rw\n");
    assert_stopped("name,address,table\na,30005,holding\n", NO_OPTION,
                   "holding:30005 with --base 0");
    assert_stopped("name,address\na,0\n", WITH(BASE(1), .table = FRL_COILS), "above --base 1");
    assert_stopped("name,address\na,30100\n", NO_OPTION, "with --base 0");
    assert_stopped("name,address,access\na,30001,rw\n", NO_OPTION, "with --base 0");
    assert_stopped("name,address\na,5\n", WITH(BASE(0)), "give --table");
}

static void hex_without_a_mark_is_never_read_as_decimal(void **state)
{
    (void)state;
    static const char list[] = "name,addr,type\na,0010,u16\nb,001A,u16\n";
    assert_stopped(list, WITH(HOLDING_FROM_0, .skip_bad = true), "--column hex=\"addr\"");
    assert_imported(list, WITH(HOLDING_FROM_0, COLUMNS("hex=addr")),
                    "a,holding:16,u16,,,,rw\nb,holding:26,u16,,,,rw\n");
    assert_imported("name,Address (hex)\na,10\n", WITH(HOLDING_FROM_0), "a,holding:16,u16,,,,rw\n");
}

static void tables_come_from_columns_headings_or_access(void **state)
{
    (void)state;
    assert_imported("name,address,function\na,1,01/05\nb,1,2\nc,1,\"0x03, 0x10\"\nd,1,04H\n",
                    WITH(BASE(0)),
                    "a,coil:1,bit,,,,rw\nb,discrete:1,bit,,,,r\nc,holding:1,u16,,,,rw\n"
                    "d,input:1,u16,,,,r\n");
    assert_imported("name,address,type\na,1,u16\nInput registers (FC 04)\nb,1,u16\n",
                    WITH(HOLDING_FROM_0), "a,holding:1,u16,,,,rw\nb,input:1,u16,,,,r\n");
    assert_imported("name,address,type,Read only\na,1,u16,yes\nb,1,u16,no\nc,2,bool,yes\n",
                    WITH(BASE(0), .table_by_access = true),
                    "a,input:1,u16,,,,r\nb,holding:1,u16,,,,rw\nc,discrete:2,bit,,,,r\n");
    /* Function 3, or the table of 30001? */
    assert_stopped("name,address,Register type\na,1,3\n", WITH(BASE(0)), "give --table");
}

static void types_are_known_in_many_spellings(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"uint16be", "0,u16,"},
        {"int16le", "0,i16,DCBA"},
        {"floatsw", "0,f32,CDAB"},
        {"double", "0,f64,ABCD"},
        {"int32sb", "0,i32,BADC"},
        {"FLOAT32 (CDAB)", "0,f32,CDAB"},
        {"Unsigned 32-bit", "0,u32,"},
        {"IEEE 754 float", "0,f32,"},
        {"uint32_t", "0,u32,"},
        {"S48", "0,i48,"},
        {"unsigned long", "0,u32,"},
        {"bitfield16", "0,u16,"},
        {"16BIT_FLAGS", "0,u16,"},
        {">H", "0,u16,"},
        {"s8", "0,i8lo,"},
        {"uint8le", "0,u8hi,"},
        {"u8hi", "0,u8hi,"},
        {"3bit", "0.0,u3,"},
        {"BIT07", "0.7,bit,"},
        {"Boolean (bit 12)", "0.12,bit,"},
        {"bool", "0,u16,"},
        {"CHAR[6]", "0,text6,"},
    };
    static const char *const unknown[] = {"BCD", "int16[4]", "U4", "sint", "float16", "u16sw", "2"};
    char list[100];
    char row[100];
    for (size_t i = 0; i < LENGTH(cases); i++) {
        snprintf(list, sizeof list, "name,address,type\na,holding:0,%s", cases[i][0]);
        snprintf(row, sizeof row, "a,holding:%s", cases[i][1]);
        char *text = imported(list, NO_OPTION);
        assert_holds(text, row);
        free(text);
    }
    for (size_t i = 0; i < LENGTH(unknown); i++) {
        snprintf(list, sizeof list, "name,address,type\na,holding:0,%s", unknown[i]);
        assert_stopped(list, NO_OPTION, "line 2: ");
    }
}

static void widths_come_from_lengths_and_ranges(void **state)
{
    (void)state;
    assert_imported(
        "name,address,type,Size\na,0,u16,2\nb,1,INT,4\nc,3,string,6\nd,6~9,float,\n",
        WITH(HOLDING_FROM_0),
        "a,holding:0,u16,,,,rw\nb,holding:1,i32,ABCD,,,rw\nc,holding:3,text6,ABCD,,,rw\n"
        "d,holding:6,f64,ABCD,,,rw\n");
    assert_stopped("name,address,type,Words\na,0,u16,2\n", WITH(HOLDING_FROM_0), "length=none");
    assert_stopped("name,address,type\na,0-2,u32\n", WITH(HOLDING_FROM_0), "range of addresses");

    static const char text[] = "name,address,type\na,holding:0,string[3]\n";
    assert_stopped(text, NO_OPTION, "3 characters with --text-length characters, or 6 with");
    assert_imported(text, WITH(.text_length = MAPFILE_TEXT_IN_REGISTERS),
                    "a,holding:0,text6,ABCD,,,rw\n");
    assert_stopped("name,address,type,len\na,holding:0,u16,1\nb,holding:1,string,4\n", NO_OPTION,
                   "--text-length");

    static const char spaced[] = "name,address\na,0\nb,2\nc,4\n";
    assert_stopped(spaced, WITH(HOLDING_FROM_0), "give --type");
    assert_imported(spaced, WITH(HOLDING_FROM_0, .type = "f32", .order = "cdab"),
                    "a,holding:0,f32,CDAB,,,rw\nb,holding:2,f32,CDAB,,,rw\n"
                    "c,holding:4,f32,CDAB,,,rw\n");
    assert_stopped("name,address,type\na,0,INT\nb,2,INT\nc,4,INT\n", WITH(HOLDING_FROM_0),
                   "or 32, with --type i32");
    assert_stopped("name,address,type,Endian\na,holding:0,f32,little\n", NO_OPTION, "not plainly");
}

static void bits_go_to_the_register_that_carries_them(void **state)
{
    (void)state;
    assert_imported("name,address,type,Bit,Word order\na,0,u32,17,\nb,0,u32,1,\nc,2,u32,17,little\n"
                    "d,4,s16,7-4,\ne,5.b8,8bit,,\nf,6 bit 3,,,\n",
                    WITH(HOLDING_FROM_0),
                    "a,holding:0.1,bit,,,,rw\nb,holding:1.1,bit,,,,rw\nc,holding:3.1,bit,,,,rw\n"
                    "d,holding:4.4,u4,,,,rw\ne,holding:5,u8hi,,,,rw\nf,holding:6.3,bit,,,,rw\n");
    assert_stopped("name,address,type,bit\na,0,u16,16\n", WITH(HOLDING_FROM_0), "has no bit 16");
}

static void a_factor_that_may_divide_is_asked_about(void **state)
{
    (void)state;
    static const char list[] =
        "name,address,Gain\na,holding:0,100\nb,holding:1,60\nc,holding:2,1/4\n";
    assert_stopped(list, NO_OPTION,
                   "1000 shows 100000 with --column scale=\"Gain\", or 10 with --column divisor=");
    assert_imported(list, WITH(COLUMNS("divisor=Gain")),
                    "a,holding:0,u16,,0.01,,rw\nb,holding:1,u16,,,,rw,,,,60\n"
                    "c,holding:2,u16,,0.25,,rw\n");
    assert_imported("name;address;Multiplier;unit\na;input:0;10;W\nb;input:1;0,1;0,1 V\n"
                    "c;input:2;;10mA\nd;input:3;10^-2;1/min\ne;input:4;V_SF;V\n",
                    NO_OPTION,
                    "a,input:0,u16,,10,W,r\nb,input:1,u16,,0.1,V,r\nc,input:2,u16,,10,mA,r\n"
                    "d,input:3,u16,,0.01,1/min,r\ne,input:4,u16,,,V unscaled,r\n");
    assert_imported("name,address,Resolution\na,input:0,0.1 V\n", NO_OPTION,
                    "a,input:0,u16,,0.1,V,r\n");
    assert_stopped("name,address,Kerroin\na,input:0,0.1\nb,input:1,1\n", NO_OPTION,
                   "column 3 holds powers of ten");
    assert_stopped("name,address,SF\na,input:0,-1\n", NO_OPTION, "may multiply or divide");
    assert_stopped("name,address,scale,unit\na,input:0,0.5,0.1V\n", NO_OPTION, "contradicts");
    assert_stopped("name,address,scale,Gain\na,input:0,0.5,0.2\n", NO_OPTION, "both \"scale\" and");
    assert_stopped("name,address,divisor\na,input:0,\"1,000\"\n", NO_OPTION, "thousands");
    assert_stopped("name,address,Decimals\na,input:0,2\n", NO_OPTION, "--column decimals=none");
    assert_stopped("name,address,Offset\na,input:0,-40\n", NO_OPTION, "--column offset=none");
    assert_stopped("name,address,scale\na,input:0,0,5\n", NO_OPTION, "may have shifted");
}

static void labels_and_limits_are_kept_where_they_are_sure(void **state)
{
    (void)state;
    assert_imported(
        "name,address,scale,Values\na,holding:0,,\"0: Off, 1: Stage 2\"\n"
        "b,holding:1,,5~9\nc,holding:2,0.1,50-90\nd,holding:3,,0-70000\n"
        "e,holding:4,,\"{\"\"1\"\": \"\"A\"\", \"\"2\"\": \"\"B\"\"}\"\n",
        NO_OPTION,
        "a,holding:0,u16,,,,rw,,,,,,\"0=Off; 1=Stage 2\"\nb,holding:1,u16,,,,rw,,,,5,9\n"
        "c,holding:2,u16,,0.1,,rw\nd,holding:3,u16,,,,rw\n"
        "e,holding:4,u16,,,,rw,,,,,,\"1=A; 2=B\"\n");
    assert_holds(said, "may be raw and was left out");
    assert_holds(said, "does not suit and was left out: line 5");
}

static void a_bare_w_is_write_only_just_beside_rw(void **state)
{
    (void)state;
    assert_imported("name,address,R/W\na,holding:0,R\nb,holding:1,W\n", NO_OPTION,
                    "a,holding:0,u16,,,,r\nb,holding:1,u16,,,,rw\n");
    assert_imported("name,address,R/W\na,holding:0,RW\nb,holding:1,W\n", NO_OPTION,
                    "a,holding:0,u16,,,,rw\nb,holding:1,u16,,,,w\n");
}

static void names_become_unique_and_stay_text(void **state)
{
    (void)state;
    assert_imported("name,address,type\nV,input:0,u16\nV,input:1,u16\nV (input:1),input:2,u16\n"
                    ",input:3,u16\n=A1\x1B[2J,input:4,u16\n",
                    NO_OPTION,
                    "V (input:0),input:0,u16,,,,r\nV (input:1 #3),input:1,u16,,,,r\n"
                    "V (input:1),input:2,u16,,,,r\ninput:3,input:3,u16,,,,r\n"
                    "'=A1 [2J,input:4,u16,,,,r\n");
}

static void every_kind_of_trouble_is_reported_in_one_run(void **state)
{
    (void)state;
    static const char list[] = "Name,Register,Type,Factor,Note\nSensors\na,1,u16,10,\xB0\n"
                               "b,2,BCD,,\nc,3,string[2],,\n\"d\"x,9,u16,,\ne,1O,u16,,\n"
                               "f,20,f32,,\ng,21,u16,,\nh,30,reserved[4],,\n";
    assert_stopped(list, NO_OPTION, "titles on line 1: 1 \"Name\", 2 \"Register\"");
    static const char *const troubles[] = {"--encoding", "--base 0",        "--table",
                                           "divisor=",   "--text-length",   "line 4: unknown type",
                                           "line 6: ",   "line 7: address", "--skip-bad"};
    for (size_t i = 0; i < LENGTH(troubles); i++) {
        assert_holds(said, troubles[i]);
    }
    assert_imported(list,
                    WITH(HOLDING_FROM_0, COLUMNS("divisor=4", "description=none"), .skip_bad = true,
                         .encoding = "latin1", .text_length = MAPFILE_TEXT_IN_CHARACTERS),
                    "a,holding:1,u16,,0.1,,rw\nc,holding:3,text2,,,,rw\n");
    assert_holds(said, "line 9: \"g\" at holding:21 overlaps \"f\"");
    assert_holds(said, "5 rows left out as bad");
    assert_holds(said, "1 row left out as no points");
    assert_holds(said, "1 row left out as reserved: line 10");
    assert_imported("name,address,type\na,3,u16\nTotal,3,\n", WITH(HOLDING_FROM_0),
                    "a,holding:3,u16,,,,rw\n");
    assert_stopped("", NO_OPTION, "nothing was imported");
}

static void rows_under_other_titles_are_not_read_by_the_first(void **state)
{
    (void)state;
    assert_imported("name,address,scale,max\na,input:0,0.1,\nname,address,max,scale\n"
                    "b,input:1,0.5,\nName,Address,Scale,Max\nc,input:2,,\n",
                    WITH(.skip_bad = true), "a,input:0,u16,,0.1,,r\nc,input:2,u16,,,,r\n");
    assert_holds(said, "line 4: the row stands under the other titles of line 3");
}

static void numbers_from_30001_may_be_wire_addresses(void **state)
{
    (void)state;
    static const char *const lists[] = {
        "name,address,function\na,30001,4\nb,30002,4\n",
        "name,address\na,30051\nb,40003\n",
        "name,Address (0-based)\na,40003\n",
        "name,address,Hex\na,40003,9C43\n",
        "name,address\nInput registers\na,40003\n",
    };
    for (size_t i = 0; i < LENGTH(lists); i++) {
        assert_stopped(lists[i], NO_OPTION, "with --base reference");
    }
}

static void skipping_a_row_never_shifts_the_others(void **state)
{
    (void)state;
    static const char from_zero[] = "name,address\na,4x0000\nb,4x0001\n";
    assert_stopped(from_zero, WITH(.skip_bad = true), "give --base 0");
    assert_imported(from_zero, WITH(BASE(0)), "a,holding:0,u16,,,,rw\nb,holding:1,u16,,,,rw\n");
    assert_stopped("name,address\na,40000\nb,40001\n",
                   WITH(.base_kind = MAPFILE_BASE_REFERENCE, .skip_bad = true),
                   "give --base 40000");
    assert_stopped("name,Osoite\na,0010\nb,001A\n",
                   WITH(HOLDING_FROM_0, COLUMNS("address=Osoite"), .skip_bad = true),
                   "--column hex=");
    assert_stopped("name,address\na,holding:0.1\nb,holding:0.16\n", WITH(.skip_bad = true),
                   "may count from 1");
    assert_imported("name,address,Kind\na,1,0\nb,1,3\nc,1,4\n",
                    WITH(BASE(0), COLUMNS("table=Kind"), .skip_bad = true),
                    "a,coil:1,bit,,,,rw\nb,input:1,u16,,,,r\nc,holding:1,u16,,,,rw\n");
}

static void two_columns_for_one_thing_must_agree(void **state)
{
    (void)state;
    static const char twice[] = "name,Register,Address,Hex\na,40008,7,0x07\n";
    assert_imported(twice, WITH(HOLDING_FROM_0), "a,holding:7,u16,,,,rw\n");
    assert_stopped(twice, WITH(BASE(1), .table = FRL_HOLDING), "column 2 says \"40008\"");
    assert_stopped("name,BACnet address,Modbus register address\na,1,70\n", WITH(HOLDING_FROM_0),
                   "--column address=3");
    assert_stopped("name,address,type,Format\na,holding:0,dword,float\n", NO_OPTION,
                   "--column type=4");
    assert_imported(
        "name,address,type,Byte swap,Word swap\na,holding:0,u32,yes,yes\nb,holding:2,u32,yes,no\n",
        NO_OPTION, "a,holding:0,u32,DCBA,,,rw\nb,holding:2,u32,BADC,,,rw\n");
    assert_imported("name,Start address,End address,type\na,1,2,int\n", WITH(HOLDING_FROM_0),
                    "a,holding:1,i32,ABCD,,,rw\n");
    assert_imported("name,Address dec (hex)\na,16 (0x10)\n", WITH(HOLDING_FROM_0),
                    "a,holding:16,u16,,,,rw\n");
}

static void columns_under_unknown_titles_are_known_by_their_cells(void **state)
{
    (void)state;
    assert_imported(
        "name,address,Tipo,Zona,Acceso,Orden\na,1,float,Input,R,CDAB\nb,1,int32,Holding,R,BADC\n",
        WITH(HOLDING_FROM_0), "a,input:1,f32,CDAB,,,r\nb,holding:1,i32,BADC,,,r\n");
    assert_stopped("ID,name,Modbus\n1,a,70\n2,b,71\n", WITH(HOLDING_FROM_0), "--column address=");
    assert_stopped("name,address,Object type\na,1,AI\n", WITH(HOLDING_FROM_0),
                   "--column table=none");
}

static void a_heading_holds_from_above_the_titles_to_the_next_table(void **state)
{
    (void)state;
    assert_imported("Input registers\nname,address\na,1\nSettings (FC03)\nb,1\nCoil\nc,1\n",
                    WITH(HOLDING_FROM_0),
                    "a,input:1,u16,,,,r\nb,holding:1,u16,,,,rw\nc,coil:1,bit,,,,rw\n");
    assert_stopped("name,address\nCoils\na,1\nInputs\nb,2\n", WITH(BASE(0)), "give --table");
}

static void powers_of_ten_and_vague_factors_are_not_taken_as_they_stand(void **state)
{
    (void)state;
    static const char powers[] = "name,address,SF\na,input:0,-2\nb,input:1,0\n";
    assert_stopped(powers, NO_OPTION, "it shows 10 with --column exponent=\"SF\"");
    assert_imported(powers, WITH(COLUMNS("exponent=SF")),
                    "a,input:0,u16,,0.01,,r\nb,input:1,u16,,,,r\n");
    assert_imported("name,address,Exponent\na,input:0,1\n", NO_OPTION, "a,input:0,u16,,10,,r\n");
    static const char formats[] =
        "name,address,type,Format\na,input:0,u16,FIX2\nb,input:1,u16,ENUM\n";
    assert_stopped(formats, NO_OPTION, "--column scale=4");
    assert_imported(formats, WITH(COLUMNS("scale=4")),
                    "a,input:0,u16,,0.01,,r\nb,input:1,u16,,,,r\n");
    assert_stopped("name,address,Gain\na,input:0,0.1\n", NO_OPTION, "may multiply or divide");
    assert_stopped("name,address,Factor\na,input:0,10 V\n", NO_OPTION, "may multiply or divide");
    assert_stopped("name,address,type,Resolution\na,input:0,f32,0.1\n", NO_OPTION, "scale=none");
    assert_imported(
        "name,address,Resolution,unit,Raw max\na,input:0,10 "
        "mV,V,\nb,input:1,,100ths,\nc,input:2,,bar,4095\n",
        NO_OPTION,
        "a,input:0,u16,,10,mV,r\nb,input:1,u16,,,100ths,r\nc,input:2,u16,,,bar unscaled,r\n");
}

static void parts_of_a_register_and_widths_are_not_guessed(void **state)
{
    (void)state;
    assert_stopped("name,address,type\na,holding:0,u8\nb,holding:0,u8\n", WITH(.skip_bad = true),
                   "neither names its bits");
    assert_imported("name,address,type,Mask\na,holding:0,bool,0x04\nb,holding:0,u16,0xF0\nc,"
                    "holding:1,i16,0xFFFF\n",
                    NO_OPTION,
                    "a,holding:0.2,bit,,,,rw\nb,holding:0.4,u4,,,,rw\nc,holding:1,i16,,,,rw\n");
    assert_stopped("name,address,type\na,1,int\nb,3,short\nc,4,short\n", WITH(HOLDING_FROM_0),
                   "or 32, with --type i32");
    assert_imported("name,address,type,Bits\na,1,int,32\nb,3,int,16\n", WITH(HOLDING_FROM_0),
                    "a,holding:1,i32,ABCD,,,rw\nb,holding:3,i16,,,,rw\n");
}

static void access_comes_from_marks_and_from_functions(void **state)
{
    (void)state;
    static const char *const lists[] = {
        "name,address,R,W\na,1,x,\nb,2,x,x\n",
        "name,address,Read FC,Write FC\na,1,3,\nb,2,3,6\n",
        "name,address,Function code\na,1,03\nb,2,03/06\n",
    };
    for (size_t i = 0; i < LENGTH(lists); i++) {
        assert_imported(lists[i], WITH(HOLDING_FROM_0),
                        "a,holding:1,u16,,,,r\nb,holding:2,u16,,,,rw\n");
    }
}

static void a_map_of_format_2_comes_through_unchanged(void **state)
{
    (void)state;
    mapfile_t map;
    mapfile_error_t error;
    capture_t capture;
    assert_true(mapfile_load(&map, "tests/compat/stored/heat-pump.csv", NULL, &error));
    mapfile_print_csv(start_capture(&capture), &map);
    mapfile_free(&map);
    char *normalised = end_capture(&capture);
    char *text = imported(normalised, NO_OPTION);
    assert_string_equal(text, normalised);
    free(text);
    free(normalised);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(titles_are_known_by_their_words_and_their_cells),
        cmocka_unit_test(a_list_without_titles_takes_columns_by_number),
        cmocka_unit_test(bare_addresses_need_a_base_unless_they_are_plainly_references),
        cmocka_unit_test(hex_without_a_mark_is_never_read_as_decimal),
        cmocka_unit_test(tables_come_from_columns_headings_or_access),
        cmocka_unit_test(types_are_known_in_many_spellings),
        cmocka_unit_test(widths_come_from_lengths_and_ranges),
        cmocka_unit_test(bits_go_to_the_register_that_carries_them),
        cmocka_unit_test(a_factor_that_may_divide_is_asked_about),
        cmocka_unit_test(labels_and_limits_are_kept_where_they_are_sure),
        cmocka_unit_test(a_bare_w_is_write_only_just_beside_rw),
        cmocka_unit_test(names_become_unique_and_stay_text),
        cmocka_unit_test(every_kind_of_trouble_is_reported_in_one_run),
        cmocka_unit_test(rows_under_other_titles_are_not_read_by_the_first),
        cmocka_unit_test(numbers_from_30001_may_be_wire_addresses),
        cmocka_unit_test(skipping_a_row_never_shifts_the_others),
        cmocka_unit_test(two_columns_for_one_thing_must_agree),
        cmocka_unit_test(columns_under_unknown_titles_are_known_by_their_cells),
        cmocka_unit_test(a_heading_holds_from_above_the_titles_to_the_next_table),
        cmocka_unit_test(powers_of_ten_and_vague_factors_are_not_taken_as_they_stand),
        cmocka_unit_test(parts_of_a_register_and_widths_are_not_guessed),
        cmocka_unit_test(access_comes_from_marks_and_from_functions),
        cmocka_unit_test(a_map_of_format_2_comes_through_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
