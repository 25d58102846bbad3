#include "testing.h"

#include <ferrule/address.h>

#define NO_BIT (-1)

static void assert_address(const char *text, frl_table_t table, unsigned wire, int bit)
{
    frl_address_t address;
    char advice[FRL_ADDRESS_ADVICE_SIZE];
    assert_string_equal(frl_address_advice(text, advice, sizeof advice), "");
    assert_int_equal(frl_address_parse(&address, text), FRL_OK);
    assert_int_equal(address.table, table);
    assert_int_equal(address.address, wire);
    assert_int_equal(address.has_bit ? address.bit : NO_BIT, bit);
}

static void assert_refused(const char *text, const char *remedy)
{
    frl_address_t address = {FRL_INPUT, 77, true, 7};
    char advice[FRL_ADDRESS_ADVICE_SIZE];
    assert_int_equal(frl_address_parse(&address, text), FRL_ERR_ARGUMENT);
    assert_true(address.table == FRL_INPUT && address.address == 77 && address.bit == 7);
    if (strstr(frl_address_advice(text, advice, sizeof advice), remedy) == NULL) {
        assert_string_equal(advice, remedy);
    }
    assert_null(strstr(advice, "..."));
}

static void references_count_from_one(void **state)
{
    (void)state;
    assert_address("40001", FRL_HOLDING, 0, NO_BIT);
    assert_address("400001", FRL_HOLDING, 0, NO_BIT);
    assert_address("49999", FRL_HOLDING, 9998, NO_BIT);
    assert_address("465536", FRL_HOLDING, 65535, NO_BIT);
    assert_address("00020", FRL_COILS, 19, NO_BIT);
    assert_address("020001", FRL_COILS, 20000, NO_BIT);
    assert_address("065536", FRL_COILS, 65535, NO_BIT);
    assert_address("10129", FRL_DISCRETE, 128, NO_BIT);
    assert_address(" 30008\r\n", FRL_INPUT, 7, NO_BIT);
}

static void an_x_may_follow_the_digit_of_the_table(void **state)
{
    (void)state;
    assert_address("4x0001", FRL_HOLDING, 0, NO_BIT);
    assert_address("4X1.3", FRL_HOLDING, 0, 3);
    assert_address("4x40000", FRL_HOLDING, 39999, NO_BIT);
    assert_address("4x65536", FRL_HOLDING, 65535, NO_BIT);
    assert_address("3x00010", FRL_INPUT, 9, NO_BIT);
    assert_address("1x0129", FRL_DISCRETE, 128, NO_BIT);
    assert_refused("4x0000", "write 4x0001 or holding:0");
    assert_refused("3x65537", "at most 3x65536");
    assert_refused("4x40001", "write holding:0 or holding:40000");
    assert_refused("0x0010", "write holding:16 for a wire address");
    assert_refused("0x0010", "or coil:9 if 0x meant a coil");
    assert_refused("0x0", "write holding:0");
    assert_refused("4x00FF", "not an address");
    assert_refused("2x0001", "not an address");
}

static void wire_addresses_count_from_zero(void **state)
{
    (void)state;
    assert_address("holding:255", FRL_HOLDING, 255, NO_BIT);
    assert_address("holding:0xFF", FRL_HOLDING, 255, NO_BIT);
    assert_address("holding:FFh", FRL_HOLDING, 255, NO_BIT);
    assert_address("holding:16#FF", FRL_HOLDING, 255, NO_BIT);
    assert_address("HOLDING : 0Xff", FRL_HOLDING, 255, NO_BIT);
    assert_address("coil:0", FRL_COILS, 0, NO_BIT);
    assert_address("Discrete:010", FRL_DISCRETE, 10, NO_BIT);
    assert_address("input:0ffffH", FRL_INPUT, 65535, NO_BIT);
}

static void a_register_has_sixteen_bits(void **state)
{
    (void)state;
    assert_address("40001.3", FRL_HOLDING, 0, 3);
    assert_address("40001.00", FRL_HOLDING, 0, 0);
    assert_address("input:7.15", FRL_INPUT, 7, 15);
    assert_refused("40001.16", "bits 0 to 15");
    assert_refused("40001.001", "bits 0 to 15");
    assert_refused("40001.", "holding:0.15");
    assert_refused("coil:5.1", "only registers have bits: write coil:5");
    assert_refused("10001.0", "write discrete:0");
}

static void refusals_say_what_to_write(void **state)
{
    (void)state;
    assert_refused("112", "write holding:112 for a wire address");
    assert_refused("112", "40112 for a reference, or coil:111 if it was 00112 and lost its zeros");
    assert_refused("9999", "49999");
    assert_refused("0", "write holding:0");
    assert_refused("0x70", "write holding:112");
    assert_refused("0040001", "write holding:40001");
    assert_refused("20001", "holding:20001");
    assert_refused("900001", "no table starts with 9");
    assert_refused("40000", "write 40001 or holding:0");
    assert_refused("000000", "write 00001 or coil:0");
    assert_refused("465537", "at most 465536");
    assert_refused("010001", "write discrete:0, or coil:10000");
    assert_refused("030000", "write input:0, or coil:29999");
    assert_refused("049999", "write holding:9998, or coil:49998");
    assert_refused("hold:1", "write coil:, discrete:, holding: or input:");
    assert_refused("holdings:1", "unknown table");
}

static void other_text_is_refused(void **state)
{
    (void)state;
    static const char *const numbers[] = {"input:",   "input:65536", "input:4294967297",
                                          "input:-1", "input:0x",    "input:h",
                                          "input:FF", "input:1 2"};
    static const char *const words[] = {NULL, "", " ", "4000x", "4000001", "+40001", "\xFF"};
    for (size_t i = 0; i < LENGTH(numbers); i++) {
        assert_refused(numbers[i], "0 to 65535: write it as input:255");
    }
    for (size_t i = 0; i < LENGTH(words); i++) {
        assert_refused(words[i], "not an address");
    }
}

static void each_notation_is_written(void **state)
{
    (void)state;
    static const struct {
        frl_address_t address;
        frl_notation_t notation;
        const char *text;
    } cases[] = {
        {{FRL_HOLDING, 255, false, 0}, FRL_NOTATION_WIRE, "holding:255"},
        {{FRL_HOLDING, 255, true, 15}, FRL_NOTATION_HEX, "holding:0x00FF.15"},
        {{FRL_HOLDING, 255, false, 0}, FRL_NOTATION_REFERENCE, "40256"},
        {{FRL_INPUT, 255, true, 0}, FRL_NOTATION_LONG_REFERENCE, "300256.0"},
        {{FRL_DISCRETE, 9999, false, 0}, FRL_NOTATION_REFERENCE, "110000"},
        {{FRL_COILS, 9998, false, 0}, FRL_NOTATION_REFERENCE, "09999"},
        {{FRL_COILS, 9999, false, 0}, FRL_NOTATION_REFERENCE, "coil:9999"},
    };
    char text[FRL_ADDRESS_SIZE];
    for (size_t i = 0; i < LENGTH(cases); i++) {
        frl_address_format(&cases[i].address, cases[i].notation, text, sizeof text);
        assert_string_equal(text, cases[i].text);
    }
    assert_string_equal(frl_address_format(&cases[0].address, FRL_NOTATION_WIRE, text, 8),
                        "hold...");
    assert_string_equal(frl_address_format(&cases[0].address, FRL_NOTATION_WIRE, text, 2), ".");
    assert_string_equal(frl_table_name((frl_table_t)0), "unknown");
}

static void whatever_is_written_reads_back(void **state)
{
    (void)state;
    const uint32_t step = sizeof(int) > 2U ? 1U : 257U; /* an 8-bit CPU takes a sample */
    for (uint32_t i = 0; i < 4U * 0x10000U; i += step) {
        const frl_address_t address = {(frl_table_t)(i % 4U + 1U), (uint16_t)(i / 4U), false, 0};
        char text[FRL_ADDRESS_SIZE];
        frl_address_format(&address, (frl_notation_t)(i / 4U % 4U), text, sizeof text);
        assert_address(text, address.table, address.address, NO_BIT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(references_count_from_one),
        cmocka_unit_test(an_x_may_follow_the_digit_of_the_table),
        cmocka_unit_test(wire_addresses_count_from_zero),
        cmocka_unit_test(a_register_has_sixteen_bits),
        cmocka_unit_test(refusals_say_what_to_write),
        cmocka_unit_test(other_text_is_refused),
        cmocka_unit_test(each_notation_is_written),
        cmocka_unit_test(whatever_is_written_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
