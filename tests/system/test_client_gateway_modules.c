/* The client-mode gateway's modules: the worked example, each of the 209, and the limits. */
#include "gateway_plant.h"

#include <stdio.h>

#define FAST "09 00 00 02 04" /* 115200 baud, inputs after each reply, no interval */
#define ADDRESS 24            /* a whole number of bytes into the bit tables */

static const plant_config_t fast_line = {.modbus = {.baud = 115200, .parity = FRL_PARITY_NONE}};

static void assert_next_frame(const char *expected)
{
    const frl_sim_frame_t *frame = plant_next_sent();
    assert_hex(frame->bytes, frame->count, expected);
}

static void worked_example_runs_byte_for_byte(void **state)
{
    const project_t project = worked_example("05 00 01 42 0A");

    plant_build(state, NULL);
    for (unsigned i = 0; i < 24; i++) {
        frl_put_bit(plant.devices[0].coils, 20 + i, frl_get_bit(hex("CD 6B B2").data, i));
    }
    put_hex(&plant.devices[1].input[10], "01 02 03 04 05 06 07 08");
    plant_commission(&project);
    assert_hex(project.identifiers.data, project.identifiers.length, "10 20 12 D3 21 E3 20 60 10");
    assert_int_equal(plant.plc.output_length, 14);
    assert_hex(&plant.plc.inputs[1], plant.plc.input_length - 1, "00*11 03"); /* nothing read yet */

    put_hex(plant.plc.outputs, "00  CD 01  11 22 33 44 55 66 77 88  01  12 34");
    assert_next_frame("0A 01 00 14 00 18 7D 7F");
    assert_next_frame("0B 04 00 05 00 04 E1 62");
    assert_next_frame("0A 0F 00 14 00 10 02 CD 01 07 54");
    assert_next_frame("0B 10 00 05 00 04 08 11 22 33 44 55 66 77 88 D1 3A");
    assert_next_frame("0A 05 00 17 FF 00 3D 45");
    assert_next_frame("0B 06 00 0A 12 34 A4 15");
    plant_run(50 * MS);
    assert_hex(plant.plc.inputs, plant.plc.input_length,
               "01  CD 6B B2  01 02 03 04 05 06 07 08  00");
    assert_hex(&plant.devices[1].holding[10], 12, "11 22 33 44 55 66 77 88 00 00 12 34");

    plant.devices[1].station.is_unplugged = true;
    plant_run(700 * MS);
    assert_hex(&plant.plc.inputs[1], 12, "CD 01 B2  01 02 03 04 05 06 07 08  02");
}

/* ---- Each module ---- */

static void commission_one(void **state, const char *identifier, unsigned function, unsigned tail)
{
    project_t project = project_with(FAST);
    char parameters[40];

    snprintf(parameters, sizeof parameters, "0A %02X %04X %04X", function, ADDRESS, tail);
    add_module(&project, identifier, parameters);
    plant_build(state, &fast_line);
    plant_commission(&project);
}

static void check_read(void **state, unsigned function, unsigned size)
{
    const bool is_words = function >= FRL_FC_READ_HOLDING;
    const size_t length = is_words ? 2 * size : size;
    plant_device_t *device = &plant.devices[0];
    uint8_t *const tables[] = {&device->coils[ADDRESS / 8], &device->discrete[ADDRESS / 8],
                               &device->holding[2 * ADDRESS], &device->input[2 * ADDRESS]};

    commission_one(state, identifier_for(is_words ? 0xD0 : 0x10, size), function,
                   is_words ? size : 8 * size);
    fill_at_random(tables[function - 1], length, size);
    plant_run(50 * MS);
    assert_int_equal(plant.sent.bytes[1], function);
    assert_int_equal(plant.plc.input_length, 1 + length);
    assert_int_equal(plant.plc.output_length, 1);
    assert_int_equal(plant.plc.inputs[0] & 0xFE, 0);
    assert_memory_equal(&plant.plc.inputs[1], tables[function - 1], length);
}

static void assert_written(const uint8_t *table, unsigned function, size_t length)
{
    fill_at_random(&plant.plc.outputs[1], length, (uint32_t)length);
    plant_run(50 * MS);
    assert_int_equal(plant.sent.bytes[1], function);
    assert_int_equal(plant.plc.output_length, 1 + length);
    assert_int_equal(plant.plc.inputs[0] & 0xFE, 0);
    assert_memory_equal(table, &plant.plc.outputs[1], length);
    assert_int_equal(table[-1] | table[length], 0);
}

static void modules_4_to_67_read_bits(void **state)
{
    for (unsigned size = 1; size <= 32; size++) {
        check_read(state, FRL_FC_READ_COILS, size);
        check_read(state, FRL_FC_READ_DISCRETE, size);
    }
}

static void modules_68_to_143_read_words(void **state)
{
    for (unsigned size = 1; size <= 60; size += size < 16 ? 1 : 2) {
        check_read(state, FRL_FC_READ_HOLDING, size);
        check_read(state, FRL_FC_READ_INPUT, size);
    }
}

static void modules_144_to_175_write_coils(void **state)
{
    for (unsigned size = 1; size <= 32; size++) {
        commission_one(state, identifier_for(0x20, size), 15, size * 256 + size * 8 % 256);
        assert_written(&plant.devices[0].coils[ADDRESS / 8], 15, size);
    }
}

static void modules_176_to_199_write_words(void **state)
{
    for (unsigned size = 1; size <= 32; size += size < 16 ? 1 : 2) {
        commission_one(state, identifier_for(0xE0, size), 16, size);
        assert_written(&plant.devices[0].holding[2 * ADDRESS], 16, 2 * size);
    }
}

static void module_200_takes_any_byte_but_0_as_on(void **state)
{
    commission_one(state, "20", 5, 0);
    assert_next_sent("0A 05 00 18 00 00");
    plant_set_outputs(1, "80");
    plant_next_sent();
    assert_next_sent("0A 05 00 18 FF 00");
    assert_int_equal(plant.devices[0].coils[ADDRESS / 8], 1);
}

static void module_201_writes_one_register(void **state)
{
    commission_one(state, "60", 6, 0);
    assert_written(&plant.devices[0].holding[2 * ADDRESS], 6, 2);
}

/* The default list is 1, 2, 3 and so on. The last unit, which is absent, is asked. */
static void modules_202_to_209_monitor_devices(void **state)
{
    for (unsigned code = 1; code <= 8; code++) {
        const unsigned units = (code + 1) / 2 * 8;
        const size_t length = code % 2 == 1 ? units / 8 : units;
        project_t project = project_with("09 00 00 42 01");
        uint8_t expected[32] = {0};

        project.parameters.data[5] = (uint8_t)code;
        add_module(&project, "D0", "00 03 00 00 00 01");
        project.parameters.data[8] = (uint8_t)units;
        add_module(&project, identifier_for(0x10, (unsigned)length), "");
        for (unsigned unit = 1; unit <= units; unit++) {
            project.parameters.data[project.parameters.length++] = (uint8_t)unit;
        }
        plant_build(state, &fast_line);
        plant_commission(&project);
        plant_run(30 * MS);
        expected[length - 1] = code % 2 == 1 ? 0x80 : 0x01;
        assert_int_equal(plant.plc.input_length, 3 + length);
        assert_memory_equal(&plant.plc.inputs[3], expected, length);
    }
}

static void modules_1_to_3_alone_exchange_and_send_nothing(void **state)
{
    project_t project = project_with("05 00 00 41 04");

    add_module(&project, "00*37", "");
    plant_build(state, NULL);
    plant_commission(&project);
    assert_silent_for(200 * MS);
    assert_hex(plant.plc.inputs, plant.plc.input_length, "01");
    assert_int_equal(plant.plc.output_length, 1);
    plant_plc_off();
    assert_silent_for(300 * MS);
    plant_commission(&project);
}

/* ---- Layout and limits ---- */

static void empty_slots_may_stand_anywhere_after_slot_2(void **state)
{
    project_t project = project_with("09 00 01 02 04");

    add_module(&project, "00 D0 00 00", "0A 03 00 01 00 01");
    add_module(&project, "10 00 00", "0A 0B 03 04 05 06 07 08");
    plant_build(state, &fast_line);
    put_hex(&plant.devices[0].holding[2], "12 34");
    plant_commission(&project);
    plant_run(20 * MS);
    assert_hex(&plant.plc.inputs[1], plant.plc.input_length - 1, "12 34 00");
}

static void monitor_whose_list_looks_like_a_read_is_a_monitor(void **state)
{
    project_t project = project_with("05 00 01 41 04");

    add_module(&project, "10", "01 02 03 04 00 08 09 0A");
    plant_build(state, NULL);
    plant_commission(&project);
    assert_silent_for(100 * MS);
}

static void fewer_coils_take_fewer_bytes_with_spare_bits_0(void **state)
{
    commission_one(state, "23", 15, 0x040B);
    plant_set_outputs(1, "FF FF FF FF");
    plant_next_sent();
    assert_next_sent("0A 0F 00 18 00 0B 02 FF 07");
}

static void multiple_writes_of_one_keep_their_function(void **state)
{
    commission_one(state, "20", 15, 0x0101);
    assert_next_sent("0A 0F 00 18 00 01 01 00");
    commission_one(state, "E0", 16, 1);
    assert_next_sent("0A 10 00 18 00 01 02 00 00");
}

static void all_37_requests_go_out_in_slot_order(void **state)
{
    project_t project = project_with(FAST);

    for (unsigned i = 0; i < 37; i++) {
        add_module(&project, "D0", "0B 04 00 00 00 01");
        project.parameters.data[project.parameters.length - 3] = (uint8_t)i;
    }
    plant_build(state, &fast_line);
    fill_at_random(plant.devices[1].input, 74, 1);
    plant_plc_on(&project);
    for (unsigned i = 0; i < 2 * 37; i++) {
        assert_int_equal(plant_next_sent()->bytes[3], i % 37);
    }
    assert_memory_equal(&plant.plc.inputs[1], plant.devices[1].input, 74);
}

static void all_244_bytes_cross_each_way(void **state)
{
    project_t project = project_with(FAST);

    add_module(&project, "40 FB  40 FB  12", "0A03 0000 003C  0A03 003C 003C  0A02 0000 0018");
    add_module(&project, "80 DF  80 DF  80 DF", "0B10 0000 0020  0B10 0020 0020  0B10 0040 0020");
    add_module(&project, "80 D7  22", "0B10 0060 0018  0B0F 0000 0318");
    plant_build(state, &fast_line);
    fill_at_random(plant.devices[0].holding, 240, 1);
    fill_at_random(plant.devices[0].discrete, 3, 2);
    plant_commission(&project);
    fill_at_random(&plant.plc.outputs[1], 243, 3);
    plant_run(300 * MS);
    assert_int_equal(plant.plc.input_length, 244);
    assert_int_equal(plant.plc.output_length, 244);
    assert_memory_equal(&plant.plc.inputs[1], plant.devices[0].holding, 240);
    assert_memory_equal(&plant.plc.inputs[241], plant.devices[0].discrete, 3);
    assert_memory_equal(plant.devices[1].holding, &plant.plc.outputs[1], 240);
    assert_memory_equal(plant.devices[1].coils, &plant.plc.outputs[241], 3);
}

static void last_address_and_last_unit_are_allowed(void **state)
{
    project_t project = project_with("05 00 00 41 04");

    add_module(&project, "D1", "FF 03 FF FE 00 02");
    plant_build(state, NULL);
    plant_commission(&project);
    assert_next_sent("FF 03 FF FE 00 02");
}

static void bare_parameters_leave_the_reserved_bytes_out(void **state)
{
    const project_t project = {hex("05 00 00 41 04  0A 03 00 07 00 01"), hex("10 20 D0")};

    plant_build(state, &(plant_config_t){.bare_parameters = true});
    plant_commission(&project);
    assert_next_sent("0A 03 00 07 00 01");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(worked_example_runs_byte_for_byte),
        ON_BOTH_CHIPS(modules_1_to_3_alone_exchange_and_send_nothing),
        ON_BOTH_CHIPS(modules_4_to_67_read_bits),
        ON_BOTH_CHIPS(modules_68_to_143_read_words),
        ON_BOTH_CHIPS(modules_144_to_175_write_coils),
        ON_BOTH_CHIPS(modules_176_to_199_write_words),
        ON_BOTH_CHIPS(module_200_takes_any_byte_but_0_as_on),
        ON_BOTH_CHIPS(module_201_writes_one_register),
        ON_BOTH_CHIPS(modules_202_to_209_monitor_devices),
        ON_BOTH_CHIPS(empty_slots_may_stand_anywhere_after_slot_2),
        ON_BOTH_CHIPS(monitor_whose_list_looks_like_a_read_is_a_monitor),
        ON_BOTH_CHIPS(fewer_coils_take_fewer_bytes_with_spare_bits_0),
        ON_BOTH_CHIPS(multiple_writes_of_one_keep_their_function),
        ON_BOTH_CHIPS(all_37_requests_go_out_in_slot_order),
        ON_BOTH_CHIPS(all_244_bytes_cross_each_way),
        ON_BOTH_CHIPS(last_address_and_last_unit_are_allowed),
        ON_CHIP(bare_parameters_leave_the_reserved_bytes_out, with_software_slave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
