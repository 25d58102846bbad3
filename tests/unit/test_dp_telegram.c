#include "../../src/codec/codec_internal.h"
#include "testing.h"

static frl_dp_header_t_ header;

static frl_status_t read_telegram(const char *text)
{
    const bytes_t bytes = hex(text);
    return frl_dp_read_telegram_(bytes.data, bytes.length, &header);
}

static void assert_fields(const char *expected)
{
    const uint8_t fields[] = {header.destination, header.source, header.control,
                              header.dsap,        header.ssap,   header.header_length,
                              header.data_length};
    assert_hex(fields, sizeof fields, expected);
}

static void every_type_of_telegram_is_read(void **state)
{
    static const char *const cases[][2] = {
        {"E5", "00 00 00 FF FF 01 00"},
        {"DC 05 02", "05 02 00 FF FF 03 00"},
        {"10 08 02 49 53 16", "08 02 49 FF FF 04 00"},
        {"68 05 05 68 88 82 6D 3C 3E F1 16", "08 02 6D 3C 3E 09 00"},
        {"68 06 06 68 08 02 7D 11 22 33 ED 16", "08 02 7D FF FF 07 03"},
        {"68 F9 F9 68 08 02 7D 01*246 7D 16", "08 02 7D FF FF 07 F6"},
        {"A2 88 82 7D 3E 3E 51 20 C1 C0 C1 07 BD 16", "08 02 7D 3E 3E 06 06"},
    };

    (void)state;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const bytes_t bytes = hex(cases[i][0]);
        for (size_t count = 0; count <= bytes.length + 1; count++) {
            assert_int_equal(frl_dp_read_telegram_(bytes.data, count, &header),
                             count == bytes.length ? FRL_OK : FRL_ERR_LENGTH);
        }
        assert_fields(cases[i][1]);
    }
}

static void malformed_telegrams_are_told_from_wrong_checksums(void **state)
{
    static const char *const malformed[] = {
        "11",
        "10 08 02 49 53 17",
        "10 88 02 49 D3 16",
        "68 03 03 68 08 02 7D 87 16",
        "68 FA FA 68 08 02 7D",
        "68 05 06 68 08 02 7D",
        "68 05 05 69 08 02 7D",
        "68 04 04 68 88 82 6D 3C B3 16",
        "68 05 05 68 88 82 6D FF 3E B4 16",
        "68 05 05 68 88 82 6D 3C FF B2 16",
    };

    (void)state;
    for (size_t i = 0; i < LENGTH(malformed); i++) {
        assert_int_equal(read_telegram(malformed[i]), FRL_ERR_ARGUMENT);
    }
    assert_int_equal(read_telegram("10 08 02 49 54 16"), FRL_ERR_CHECKSUM);
}

static void identifiers_add_up_to_the_data_lengths(void **state)
{
    static const struct {
        const char *identifiers;
        uint16_t inputs;
        uint16_t outputs;
    } cases[] = {{"00", 0, 0},          {"51 20", 4, 1},         {"FF", 32, 32},
                 {"C1 C0 C1 07", 4, 2}, {"40 FF 40 FF", 256, 0}, {"80 3F", 0, 64},
                 {"0E 11*14", 0, 0}};

    (void)state;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const bytes_t bytes = hex(cases[i].identifiers);
        frl_dp_lengths_t_ lengths = {0, 0};
        assert_true(frl_dp_read_identifiers_(bytes.data, bytes.length, &lengths));
        assert_int_equal(lengths.inputs, cases[i].inputs);
        assert_int_equal(lengths.outputs, cases[i].outputs);
    }
}

static void cut_off_identifiers_are_malformed(void **state)
{
    static const char *const cases[] = {"", "40", "C0 00", "41 00", "0F 00*15"};
    frl_dp_lengths_t_ lengths = {0, 0};

    (void)state;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const bytes_t bytes = hex(cases[i]);
        assert_int_equal(frl_dp_read_identifier_(bytes.data, bytes.length, &lengths), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_of_telegram_is_read),
        cmocka_unit_test(malformed_telegrams_are_told_from_wrong_checksums),
        cmocka_unit_test(identifiers_add_up_to_the_data_lengths),
        cmocka_unit_test(cut_off_identifiers_are_malformed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
