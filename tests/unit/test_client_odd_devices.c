/* A client against devices that bend the standard, on an RTU line. */
#include "bus.h"

static frl_request_t request;
static uint16_t many[126];

static int start(void **state)
{
    (void)state;
    bus_start_client((bus_setup_t){.client.timeout_ms = 100, .client.reserved_units = true});
    return 0;
}

/* Both frames are given without their CRC. */
static void exchange(const char *asked, const char *reply)
{
    const bytes_t expected = with_crc(hex(asked));
    const bytes_t frame = with_crc(hex(reply));
    if (request.status != FRL_PENDING) {
        assert_int_equal(frl_client_submit(&bus.client, &request), FRL_OK);
    }
    bus_await_frame();
    assert_int_equal(bus.sent.length, expected.length);
    assert_memory_equal(bus.sent.data, expected.data, expected.length);
    bus.sent.length = 0;
    bus_wait_ms(5);
    bus_hear_bytes(frame.data, frame.length);
}

static frl_status_t outcome_of(const char *asked, const char *reply)
{
    exchange(asked, reply);
    bus_wait_ms(300);
    return request.status;
}

static void lenient_never_puts_a_value_under_anothers_address(void **state)
{
    (void)state;
    float values[3] = {0};
    frl_prepare_read_values(&request, 1, FRL_HOLDING, 7001, 3, FRL_TYPE_F32, FRL_ABCD, values)
        ->lenient = true;
    assert_int_equal(outcome_of("01 03 1B59 0006", "01 03 18 45DAC800 45DAD000 45DAD800 00*12"),
                     FRL_ERR_LENGTH);
    assert_int_equal(outcome_of("01 03 1B59 0006", "01 03 0C 45DAC800 45DAD000 45DAD800 00*12"),
                     FRL_ERR_LENGTH);
    assert_hex((const uint8_t *)values, sizeof values, "00*12");
}

static void lenient_takes_every_kind_of_surplus(void **state)
{
    (void)state;
    static const char *const replies[] = {"01 03 06 1234 5678 9ABC", "01 03 05 1234 5678 9A",
                                          "01 03 04 1234 5678 9A"};
    uint16_t values[3];
    for (size_t i = 0; i < LENGTH(replies); i++) {
        memset(values, 0, sizeof values);
        frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0, 2, values);
        assert_int_equal(outcome_of("01 03 0000 0002", replies[i]), FRL_ERR_LENGTH);
        request.lenient = true;
        assert_int_equal(outcome_of("01 03 0000 0002", replies[i]), FRL_OK);
        assert_true(values[0] == 0x1234 && values[1] == 0x5678 && values[2] == 0);
    }
    assert_int_equal(outcome_of("01 03 0000 0002", "01 03 02 1234 5678"), FRL_ERR_LENGTH);
    assert_int_equal(outcome_of("01 03 0000 0002", "01 83 02 55"), FRL_ERR_EXCEPTION);

    uint8_t bits = 0;
    frl_prepare_read(&request, 1, FRL_COILS, 0, 3, &bits)->lenient = true;
    assert_int_equal(outcome_of("01 01 0000 0003", "01 01 02 FD 00"), FRL_OK);
    assert_int_equal(bits, 5);

    frl_prepare_write_registers(&request, 1, 0, 1, values);
    assert_int_equal(outcome_of("01 06 0000 1234", "01 06 0000 1234 55"), FRL_ERR_LENGTH);
    request.lenient = true;
    assert_int_equal(outcome_of("01 06 0000 1234", "01 06 0000 1235 55"), FRL_ERR_REPLY);
    assert_int_equal(outcome_of("01 06 0000 1234", "01 06 0000 1234 55"), FRL_OK);
}

static void a_device_with_32_bits_at_each_address_can_be_read(void **state)
{
    (void)state;
    float values[3] = {0};
    frl_prepare_read_values(&request, 1, FRL_HOLDING, 7001, 3, FRL_TYPE_F32, FRL_ABCD, values);
    request.wide_registers = true;
    request.max_count = 2;
    exchange("01 03 1B59 0002", "01 03 08 45DAC800 45DAD000");
    assert_int_equal(outcome_of("01 03 1B5B 0001", "01 03 04 45DAD800"), FRL_OK);
    assert_true(values[0] == 7001.0F && values[1] == 7002.0F && values[2] == 7003.0F);

    frl_prepare_read_registers(&request, 1, FRL_INPUT, 0, 126, many)->wide_registers = true;
    exchange("01 04 0000 003E", "01 04 F8 00*248");
    assert_int_equal(outcome_of("01 04 003E 0001", "01 04 02 0000"), FRL_ERR_LENGTH);

    frl_prepare_read_registers(&request, 1, FRL_INPUT, 0, 3, many)->wide_registers = true;
    assert_int_equal(frl_client_submit(&bus.client, &request), FRL_ERR_ARGUMENT);
}

static void such_a_device_can_be_written(void **state)
{
    (void)state;
    static const float values[] = {21.5F, 1.0F};
    frl_prepare_write_values(&request, 1, 7001, 1, FRL_TYPE_F32, FRL_ABCD, values);
    request.wide_registers = true;
    assert_int_equal(outcome_of("01 06 1B59 41AC0000", "01 06 1B59 41AC0001"), FRL_ERR_REPLY);
    assert_int_equal(outcome_of("01 06 1B59 41AC0000", "01 06 1B59 41AC0000"), FRL_OK);

    frl_prepare_write_values(&request, 1, 7001, 2, FRL_TYPE_F32, FRL_ABCD, values);
    request.wide_registers = true;
    assert_int_equal(outcome_of("01 10 1B59 0002 08 41AC0000 3F800000", "01 10 1B59 0002"), FRL_OK);
    request.write_form = FRL_WRITE_SINGLE;
    exchange("01 06 1B59 41AC0000", "01 06 1B59 41AC0000");
    assert_int_equal(outcome_of("01 06 1B5A 3F800000", "01 06 1B5A 3F800000"), FRL_OK);
}

static void a_reply_from_another_unit_is_named_and_can_be_accepted(void **state)
{
    (void)state;
    static const uint16_t new_unit = 23;
    frl_prepare_write_registers(&request, 1, 0x4003, 1, &new_unit)->lenient = true;
    assert_int_equal(outcome_of("01 06 4003 0017", "17 06 4003 0017"), FRL_ERR_UNIT);
    assert_int_equal(request.reply_unit, 23);
    request.any_unit = true;
    assert_int_equal(outcome_of("01 06 4003 0017", "17 06 4003 0017"), FRL_OK);

    uint16_t value = 0;
    frl_prepare_read_registers(&request, 255, FRL_HOLDING, 0, 1, &value);
    assert_int_equal(outcome_of("FF 03 0000 0001", "05 03 02 1234"), FRL_ERR_UNIT);
    assert_int_equal(value, 0);
    request.any_unit = true;
    assert_int_equal(outcome_of("FF 03 0000 0001", "05 03 02 1234"), FRL_OK);
    assert_true(value == 0x1234 && request.reply_unit == 5);
}

static void the_crc_can_go_high_byte_first(void **state)
{
    (void)state;
    uint16_t values[2];
    bus_start_client((bus_setup_t){.link.crc = frl_crc_high_first});
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0x10, 2, values);
    assert_int_equal(frl_client_submit(&bus.client, &request), FRL_OK);
    bus_await_frame();
    assert_sent("01 03 00 10 00 02 CE C5");
    bus_wait_ms(5);
    bus_hear("01 03 04 00 0B 02 00 91 8A");
    assert_true(request.status == FRL_OK && values[0] == 11 && values[1] == 0x200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(lenient_never_puts_a_value_under_anothers_address, start),
        cmocka_unit_test_setup(lenient_takes_every_kind_of_surplus, start),
        cmocka_unit_test_setup(a_device_with_32_bits_at_each_address_can_be_read, start),
        cmocka_unit_test_setup(such_a_device_can_be_written, start),
        cmocka_unit_test_setup(a_reply_from_another_unit_is_named_and_can_be_accepted, start),
        cmocka_unit_test(the_crc_can_go_high_byte_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
