/* A list of points: its layout, its GSD file, and a local map as its source. */
#include "mapped_rig.h"

#include <stdio.h>

static frl_dp_place_t places[300];
static frl_dp_placing_t placing;

static frl_status_t place(const frl_dp_point_t *points, size_t count)
{
    const frl_dp_points_t list = {points, places, count};
    return frl_dp_place_points(&placing, &list);
}

/* ---- The layout ---- */

static const frl_dp_point_t mixed[] = {
    {"Alarm", 1, FRL_DISCRETE, 0, .type = FRL_TYPE_BIT},
    {"Mode", 1, FRL_INPUT, 0, .type = FRL_TYPE_U8_LOW},
    {"Flow", 1, FRL_INPUT, 1, .type = FRL_TYPE_F32},
    {"Run", 1, FRL_COILS, 0, .type = FRL_TYPE_BIT, .is_output = true},
    {"Tag", 1, FRL_INPUT, 3, FRL_TYPE_TEXT, .length = 33},
    {"Door \"A\"; \xC3\xBC", 1, FRL_INPUT, 0, FRL_TYPE_BIT, .bit = 15},
    {"Speed", 1, FRL_HOLDING, 0, .is_output = true},
};

static void words_come_first_then_bytes_bits_and_valid_bits(void **state)
{
    static const uint8_t expected[][2] = {{39, 0}, {38, 0}, {0, 0}, {2, 0},
                                          {4, 0},  {39, 1}, {0, 0}};
    (void)state;
    assert_int_equal(place(mixed, LENGTH(mixed)), FRL_OK);
    assert_int_equal(placing.input_size, 41);
    assert_int_equal(placing.output_size, 3);
    for (size_t i = 0; i < LENGTH(mixed); i++) {
        assert_int_equal(places[i].byte, expected[i][0]);
        assert_int_equal(places[i].bit, expected[i][1]);
        assert_int_equal(places[i].valid_byte, 40);
        assert_int_equal(places[i].valid_bit, i);
    }
}

static uint32_t fingerprint_of(frl_dp_point_t point)
{
    assert_int_equal(place(&point, 1), FRL_OK);
    return placing.fingerprint;
}

static void the_fingerprint_is_of_name_direction_and_type_only(void **state)
{
    const frl_dp_point_t point = {"A", 1, FRL_HOLDING, .type = FRL_TYPE_U32};
    const frl_dp_point_t moved = {"A", 2, FRL_INPUT, 9, FRL_TYPE_U32, FRL_CDAB, .period_ms = 5};
    const frl_dp_point_t others[] = {
        {"B", 1, FRL_HOLDING, .type = FRL_TYPE_U32},
        {"A", 1, FRL_HOLDING, .type = FRL_TYPE_F32},
        {"A", 1, FRL_HOLDING, .type = FRL_TYPE_U32, .is_output = true},
    };
    (void)state;
    assert_int_equal(fingerprint_of(point), 0xB427D5CE); /* FNV-1a of 41 00 00 02 04 00 00 00 */
    assert_int_equal(fingerprint_of(moved), fingerprint_of(point));
    for (size_t i = 0; i < LENGTH(others); i++) {
        assert_int_not_equal(fingerprint_of(others[i]), fingerprint_of(point));
    }
}

static const frl_dp_point_t *many(size_t count, frl_type_t type, size_t first_output)
{
    static frl_dp_point_t points[LENGTH(places)];
    static char names[LENGTH(places)][8];

    for (size_t i = 0; i < count; i++) {
        (void)snprintf(names[i], sizeof names[i], "P%u", (unsigned)i);
        points[i] = (frl_dp_point_t){names[i],      1,
                                     FRL_HOLDING,   (uint16_t)(4 * i),
                                     (uint8_t)type, .is_output = i >= first_output};
    }
    return points;
}

static void a_list_that_is_too_large_is_refused_with_its_size(void **state)
{
    (void)state;
    assert_int_equal(place(many(59, FRL_TYPE_F32, 59), 59), FRL_OK);
    assert_int_equal(placing.input_size, 244);
    assert_int_equal(place(many(70, FRL_TYPE_F32, 70), 70), FRL_ERR_SPACE);
    assert_int_equal(placing.bad_point, 59);
    assert_int_equal(placing.input_size, 289);
    assert_int_equal(place(many(62, FRL_TYPE_F32, 0), 62), FRL_ERR_SPACE);
    assert_int_equal(placing.bad_point, 61);
    assert_int_equal(placing.output_size, 248);
}

static void a_wrong_point_is_named(void **state)
{
    static const uint16_t one = 1;
    static const struct {
        frl_dp_point_t point;
        const char *words;
    } cases[] = {
        {{"", .table = FRL_INPUT}, "no name"},
        {{"B", .table = 0}, "unknown"},
        {{"B", .table = FRL_INPUT, .order = FRL_MAP_ORDER}, "unknown"},
        {{"B", .table = FRL_COILS}, "do not suit"},
        {{"B", .table = FRL_INPUT, .type = FRL_TYPE_BIT, .bit = 16}, "do not suit"},
        {{"B", .table = FRL_INPUT, .bit = 13, .width = 4}, "do not suit"},
        {{"B", .table = FRL_INPUT, .type = FRL_TYPE_F64, .width = 48}, "do not suit"},
        {{"B", .table = FRL_INPUT, .type = FRL_TYPE_TEXT, .length = 129}, "128"},
        {{"B", .table = FRL_INPUT, .address = 65535, .type = FRL_TYPE_U32}, "65535"},
        {{"B", .table = FRL_INPUT, .is_output = true}, "only coils"},
        {{"B", .table = FRL_HOLDING, .holds_on_loss = true, .loss_value = &one}, "both hold"},
        {{"A", .table = FRL_INPUT}, "same name"},
        {{"B", .table = FRL_HOLDING, .address = 1, .type = FRL_TYPE_BIT, .is_output = true},
         "same place"},
    };
    (void)state;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const frl_dp_point_t points[] = {
            {"A", .table = FRL_HOLDING, .type = FRL_TYPE_U32, .is_output = true}, cases[i].point};
        assert_int_equal(place(points, 2), FRL_ERR_ARGUMENT);
        assert_int_equal(placing.bad_point, 1);
        assert_non_null(strstr(placing.fault, cases[i].words));
    }
    assert_int_equal(place(mixed, 0), FRL_ERR_ARGUMENT);
}

/* ---- The GSD file ---- */

static char file[20000];

static void append(void *context, const char *text, size_t length)
{
    (void)context;
    strncat(file, text, length);
}

static void bytes_share_modules_where_those_would_run_out(void **state)
{
    const frl_dp_points_t list = {many(250, FRL_TYPE_U8_LOW, 100), places, 250};
    const frl_gsd_product_t product = {"Vendor", "Model", .ident = 1};
    (void)state;

    assert_int_equal(frl_dp_points_gsd(&placing, &list, &product, append, NULL), FRL_OK);
    assert_non_null(strstr(file, "Max_Module=19\r\n"));
    assert_non_null(strstr(file, "Module=\"Bytes and bits [I96]\" 0x13\r\n7\r\n"));
    assert_non_null(strstr(file, "Module=\"Bytes and bits [O128]\" 0x2F\r\n18\r\n"));
    file[0] = '\0';
}

static void the_gsd_file_has_a_named_module_for_each_value(void **state)
{
    static const char *const expected[] = {
        "Modular_Station=0\r\nMax_Module=7\r\n",
        "Max_Input_Len=41\r\nMax_Output_Len=3\r\n",
        "Value(32)=\"GSD file is of another layout\"",
        "Module=\"Flow\" 0xD1\r\n1\r\nInfo_Text=\"f32: Flow\"",
        "Module=\"Tag\" 0x40,0xD0\r\n2\r\nInfo_Text=\"text33: Tag\"",
        "Module=\"Mode\" 0x10\r\n3",
        "Module=\"Alarm, Door _A__ u [I39]\" 0x10\r\n4\r\nInfo_Text=\"0: Alarm, 1: Door _A__ u\"",
        "Module=\"Valid bits [I40]\" 0x10\r\n5",
        "Module=\"Speed\" 0xE0\r\n6",
        "Module=\"Run\" 0x20\r\n7",
        ";point out 2 0 bit 40 3 Run\r\n",
        " Door _A__ u\r\n;point name=Door+%22A%22%3B+%C3%BC\r\n",
    };
    const frl_dp_points_t list = FRL_DP_POINTS(mixed, places);
    frl_gsd_product_t product = {"Vendor", .ident = 1};
    const char *at = file;
    (void)state;

    assert_int_equal(frl_dp_points_gsd(&placing, &list, &product, append, NULL), FRL_ERR_ARGUMENT);
    assert_string_equal(placing.fault, "a name or text is missing");
    assert_int_equal(frl_dp_points_gsd(&placing, NULL, &product, append, NULL), FRL_ERR_ARGUMENT);
    assert_string_equal(file, "");

    product.model = "Model";
    assert_int_equal(frl_dp_points_gsd(&placing, &list, &product, append, NULL), FRL_OK);
    for (size_t i = 0; i < LENGTH(expected) && at != NULL; i++) {
        at = strstr(at, expected[i]);
        if (at == NULL) {
            fail_msg("no \"%s\" in:\n%s", expected[i], file);
        }
    }
}

/* ---- A local map ---- */

static struct {
    float flow;
    uint32_t total;
    uint16_t speed;
    uint16_t flags;
    bool is_running;
    char tag[4];
    frl_exception_t sensor_fault;
    frl_exception_t drive_fault;
    unsigned reads;
    unsigned writes;
} pump;

static frl_exception_t read_sensor(const frl_access_t *access)
{
    (void)access;
    pump.reads++;
    return pump.sensor_fault;
}

static frl_exception_t check_drive(const frl_access_t *access)
{
    (void)access;
    pump.writes++;
    return pump.drive_fault;
}

static const frl_hooks_t sensor = {.before_read = read_sensor};
static const frl_hooks_t drive = {.before_write = check_drive};
static const frl_block_t blocks[] = {
    FRL_BOOL(FRL_COILS, 0, &pump.is_running),
    FRL_U16(FRL_HOLDING, 0, &pump.speed, .limits = FRL_LIMITS(u16, 0, 3000), .hooks = &drive),
    FRL_U16(FRL_HOLDING, 1, &pump.flags),
    FRL_U32(FRL_HOLDING, 2, &pump.total, FRL_DCBA, .access = FRL_READ_ONLY),
    FRL_F32(FRL_INPUT, 0, &pump.flow, FRL_CDAB, .hooks = &sensor),
    FRL_TEXT(FRL_INPUT, 2, pump.tag, FRL_BADC),
};
static const frl_map_t map = FRL_MAP(blocks);

static const frl_dp_point_t pump_points[] = {
    {"Flow", .table = FRL_INPUT, .type = FRL_TYPE_F32},
    {"Total", .table = FRL_HOLDING, .address = 2, .type = FRL_TYPE_U32},
    {"Tag", .table = FRL_INPUT, .address = 2, .type = FRL_TYPE_TEXT, .length = 4},
    {"Speed", .table = FRL_HOLDING, .is_output = true, .holds_on_loss = true},
    {"Run", .table = FRL_COILS, .type = FRL_TYPE_BIT, .is_output = true},
    {"Flag", .table = FRL_HOLDING, .address = 1, .type = FRL_TYPE_BIT, .bit = 9, .is_output = true},
};

static frl_dp_local_config_t config;
static frl_dp_local_t local;

static uint32_t poll_local(void *context, uint32_t now_us)
{
    return frl_dp_local_poll(context, now_us);
}

static frl_status_t start_local(void **state, const frl_dp_point_t *points, size_t count)
{
    site_prepare(points, count);
    memset(&pump, 0, sizeof pump);
    config = (frl_dp_local_config_t){site.config.dp, .map = &map};
    return frl_dp_local_init(&local, &config, site_chip(state));
}

static void start_pump(void **state)
{
    assert_int_equal(start_local(state, pump_points, LENGTH(pump_points)), FRL_OK);
    site_engineer(&site.list);
    frl_sim_add_task(&site.sim, &site.task, poll_local, &local);
    site_run_ms(100);
    assert_int_equal(pump.reads + pump.writes, 0);
    site_plc_on();
    site_run_ms(200);
}

static void a_local_input_comes_through_its_hook(void **state)
{
    start_pump(state);
    pump.flow = 12.5F;
    pump.total = 0x01020304;
    memcpy(pump.tag, "P-17", 4);
    site_run_ms(30);
    assert_hex(site.plc.inputs, site.plc.input_length, "41480000 01020304 502D3137 3F");
    pump.sensor_fault = FRL_EX_FAILURE;
    site_run_ms(30);
    assert_valid_bits("011111");
}

static void a_local_output_meets_the_limits_and_hooks_of_the_map(void **state)
{
    start_pump(state);
    pump.flags = 0x00FF;
    site_set_output(3, "0BB8");
    site_set_output(4, "01");
    site_set_output(5, "01");
    site_run_ms(30);
    assert_true(pump.speed == 3000 && pump.is_running && pump.flags == 0x02FF);

    site_set_output(3, "0BB9");
    site_run_ms(30);
    assert_valid_bits("111011");
    pump.drive_fault = FRL_EX_BUSY;
    site_set_output(3, "0064");
    site_run_ms(30);
    assert_int_equal(pump.speed, 3000);
    pump.drive_fault = FRL_EX_NONE;
    site_run_ms(1100);
    assert_valid_bits("111111");

    const unsigned writes = pump.writes;
    site_plc_off();
    site_run_ms(300);
    assert_true(pump.speed == 100 && !pump.is_running && pump.flags == 0x00FF);
    assert_int_equal(pump.writes, writes);
}

static void a_point_that_the_map_does_not_have_is_refused(void **state)
{
    static const struct {
        frl_dp_point_t point;
        const char *words;
    } cases[] = {
        {{"A", .table = FRL_INPUT, .address = 9}, "does not have"},
        {{"A", .table = FRL_INPUT, .type = FRL_TYPE_U32}, "another type"},
        {{"A", .table = FRL_INPUT, .address = 1, .type = FRL_TYPE_F32}, "another type"},
        {{"A", .table = FRL_INPUT, .address = 2, .type = FRL_TYPE_TEXT, .length = 2},
         "another type"},
        {{"A", .table = FRL_HOLDING, .address = 2, .type = FRL_TYPE_U32, .is_output = true},
         "direction"},
        {{"A", .table = 0}, "unknown"},
    };

    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_int_equal(start_local(state, &cases[i].point, 1), FRL_ERR_ARGUMENT);
        assert_non_null(strstr(local.mapping.placing.fault, cases[i].words));
    }
    assert_int_equal(frl_dp_local_init(&local, NULL, NULL), FRL_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_come_first_then_bytes_bits_and_valid_bits),
        cmocka_unit_test(the_fingerprint_is_of_name_direction_and_type_only),
        cmocka_unit_test(a_list_that_is_too_large_is_refused_with_its_size),
        cmocka_unit_test(a_wrong_point_is_named),
        cmocka_unit_test(bytes_share_modules_where_those_would_run_out),
        cmocka_unit_test(the_gsd_file_has_a_named_module_for_each_value),
        ON_BOTH_CHIPS(a_local_input_comes_through_its_hook),
        ON_BOTH_CHIPS(a_local_output_meets_the_limits_and_hooks_of_the_map),
        ON_CHIP(a_point_that_the_map_does_not_have_is_refused, with_software_slave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
