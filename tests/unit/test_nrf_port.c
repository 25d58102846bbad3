/* What QEMU does not model of ports/nrf51: early chips, rates and line errors. Plain memory stands
 * for the registers, so this shows what the port writes, and not what a chip makes of it. */
#include "testing.h"

static struct {
    uint32_t address;
    uint32_t value;
} registers[32];
static size_t used; /* in the order of their first use */

static volatile uint32_t *mock_register(uint32_t address)
{
    size_t i = 0;

    while (i < used && registers[i].address != address) {
        i++;
    }
    if (i == used) {
        assert_true(used++ < LENGTH(registers));
        registers[i].address = address;
        registers[i].value = 0;
    }
    return &registers[i].value;
}

#define REGISTER_AT(address) (*mock_register(address))
#include "../../ports/nrf51/nrf51_port.c" /* NOLINT(bugprone-suspicious-include) */

static const frl_stream_t *start_chip(uint32_t part, uint32_t revision)
{
    used = 0;
    REGISTER_AT(0xF0000FE0U) = part;
    REGISTER_AT(0xF0000FE4U) = 0x40;
    REGISTER_AT(0xF0000FE8U) = revision << 4 | 0xCU;
    REGISTER_AT(0xF0000FECU) = 0;
    return frl_nrf51_init(24, 25);
}

static void only_early_chips_have_their_peripherals_switched_on_and_first(void **state)
{
    (void)state;
    for (uint32_t revision = 0; revision < 16U; revision++) {
        start_chip(1, revision);
        if (revision == 0U || revision == 1U || revision == 3U) {
            assert_int_equal(registers[4].address, 0x40000504);
            assert_int_equal(registers[4].value, 0xC007FFDF);
            assert_int_equal(registers[5].address, 0x40006C18);
            assert_int_equal(registers[5].value, 0x8000);
        } else {
            assert_int_equal(REGISTER_AT(0x40000504U), 0);
        }
    }
    start_chip(6, 0);
    assert_int_equal(REGISTER_AT(0x40000504U), 0);
}

static void rates_give_the_values_of_the_manual_and_other_formats_are_refused(void **state)
{
    static const uint32_t rates_and_values[][2] = {
        {1200, 0x0004F000}, {19200, 0x004EA000}, {115200, 0x01D7E000}, {1000000, 0x10000000}};
    static const frl_line_t refused[] = {{600, FRL_PARITY_EVEN, 8, 1},
                                         {9600, FRL_PARITY_ODD, 8, 1},
                                         {9600, FRL_PARITY_EVEN, 7, 1},
                                         {9600, FRL_PARITY_NONE, 8, 2}};
    const frl_stream_ops_t *ops = start_chip(1, 7)->ops;

    (void)state;
    for (size_t i = 0; i < LENGTH(rates_and_values); i++) {
        const frl_line_t line = {rates_and_values[i][0], FRL_PARITY_EVEN, 8, 1};

        assert_int_equal(ops->set_line(NULL, &line), FRL_OK);
        assert_int_equal(REGISTER_AT(0x40002524U), rates_and_values[i][1]);
        assert_int_equal(REGISTER_AT(0x4000256CU), 0x0E);
    }
    for (size_t i = 0; i < LENGTH(refused); i++) {
        assert_int_equal(ops->set_line(NULL, &refused[i]), FRL_ERR_UNSUPPORTED);
    }
}

static void bytes_come_with_their_errors(void **state)
{
    static const unsigned flags_and_events[][2] = {
        {0, 0}, {1, FRL_RX_OVERRUN}, {2, FRL_RX_PARITY}, {4, FRL_RX_FRAMING}};
    const frl_stream_t *uart = start_chip(1, 7);

    (void)state;
    for (size_t i = 0; i < LENGTH(flags_and_events); i++) {
        uint8_t bytes[2];
        unsigned events = 0;

        REGISTER_AT(0x40002108U) = 1;
        REGISTER_AT(0x40002480U) = flags_and_events[i][0];
        REGISTER_AT(0x40002518U) = 'Q';
        frl_nrf51_uart_interrupt();
        assert_int_equal(REGISTER_AT(0x40002108U), 0);
        assert_int_equal(uart->ops->read(uart->context, bytes, sizeof bytes, &events), 1);
        assert_int_equal(bytes[0], 'Q');
        assert_int_equal(events, flags_and_events[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_early_chips_have_their_peripherals_switched_on_and_first),
        cmocka_unit_test(rates_give_the_values_of_the_manual_and_other_formats_are_refused),
        cmocka_unit_test(bytes_come_with_their_errors),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
