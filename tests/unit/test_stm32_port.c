/* What QEMU does not model of ports/stm32f4: formats, line errors and the driver pin. Plain memory
 * stands for the registers, and each test sets the status flags as the chip would. */
#include "testing.h"

static uint32_t nvic[96];
#define NVIC_ADDRESS nvic
#include "../../ports/stm32f4/stm32f4_port.c" /* NOLINT(bugprone-suspicious-include) */

#define DRIVER_ON 0x00000100U
#define DRIVER_OFF 0x01000000U
#define SENDING_INTERRUPTS 0xC0U

static usart_t usart;
static gpio_t gpio;
static frl_stm32f4_uart_t uart;

static frl_status_t open_line(uint32_t baud, uint8_t data_bits, frl_parity_t parity, uint8_t stops)
{
    static const frl_stm32f4_uart_config_t config = {&usart, 37, 16000000, &gpio, 8};

    frl_stm32f4_uart_init(&uart, &config);
    return uart.stream.ops->set_line(&uart, &(frl_line_t){baud, parity, data_bits, stops});
}

static void interrupt_with(uint32_t status)
{
    usart.sr = status;
    frl_stm32f4_uart_interrupt(&uart);
}

static void formats_set_the_registers_of_the_manual(void **state)
{
    (void)state;
    assert_int_equal(open_line(19200, 8, FRL_PARITY_EVEN, 1), FRL_OK);
    assert_int_equal(usart.brr, 0x341);
    assert_int_equal(usart.cr1, 0x342C);
    assert_int_equal(usart.cr2, 0);
    assert_int_equal(open_line(9600, 7, FRL_PARITY_ODD, 1), FRL_OK);
    assert_int_equal(usart.brr, 0x683);
    assert_int_equal(usart.cr1, 0x262C);
    assert_int_equal(open_line(187500, 8, FRL_PARITY_NONE, 2), FRL_OK);
    assert_int_equal(usart.cr1, 0x202C);
    assert_int_equal(usart.cr2, 0x2000);
    assert_int_equal(nvic[1], 1U << 5);
}

static void what_the_chip_cannot_do_is_refused(void **state)
{
    (void)state;
    assert_int_equal(open_line(1500000, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED);
    assert_int_equal(open_line(921600, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED);
    assert_int_equal(open_line(200, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED);
    assert_int_equal(open_line(9600, 7, FRL_PARITY_NONE, 2), FRL_ERR_UNSUPPORTED);
}

static void bytes_come_with_their_errors_and_without_the_parity_bit(void **state)
{
    static const unsigned flags_and_events[][2] = {
        {0x20, 0}, {0x21, FRL_RX_PARITY}, {0x22, FRL_RX_FRAMING}, {0x28, FRL_RX_OVERRUN}};

    (void)state;
    open_line(9600, 7, FRL_PARITY_EVEN, 1);
    for (size_t i = 0; i < LENGTH(flags_and_events); i++) {
        uint8_t bytes[2];
        unsigned events = 0;

        usart.dr = 0xB1;
        interrupt_with(flags_and_events[i][0]);
        assert_true(frl_stm32f4_uart_has_input(&uart));
        assert_int_equal(uart.stream.ops->read(&uart, bytes, sizeof bytes, &events), 1);
        assert_int_equal(bytes[0], '1');
        assert_int_equal(events, flags_and_events[i][1]);
    }
}

static void the_driver_is_released_on_transmit_complete_and_not_before(void **state)
{
    (void)state;
    open_line(9600, 8, FRL_PARITY_EVEN, 1);
    assert_int_equal(uart.stream.ops->write(&uart, (const uint8_t *)"Q", 1), 1);
    assert_false(uart.stream.ops->is_sent(&uart));
    interrupt_with(0);
    assert_int_equal(usart.cr1 & SENDING_INTERRUPTS, 0x80);

    interrupt_with(0x80); /* transmit register empty */
    assert_int_equal(usart.dr, 'Q');
    interrupt_with(0x80);
    assert_int_equal(gpio.bsrr, DRIVER_ON);
    assert_int_equal(usart.cr1 & SENDING_INTERRUPTS, 0x40);
    assert_false(uart.stream.ops->is_sent(&uart));

    interrupt_with(0xC0); /* transmit complete */
    assert_int_equal(gpio.bsrr, DRIVER_OFF);
    assert_int_equal(usart.cr1 & SENDING_INTERRUPTS, 0);
    assert_true(uart.stream.ops->is_sent(&uart));
}

static void the_clock_runs_on_the_timer_that_is_named(void **state)
{
    static general_timer_t timer;

    (void)state;
    frl_stm32f4_clock_start_on(&timer, 100000000);
    assert_int_equal(timer.psc, 99);
    assert_int_equal(timer.arr, UINT32_MAX);
    assert_int_equal(timer.egr, 1);
    assert_int_equal(timer.cr1, 1);
    timer.cnt = 0x87654321;
    assert_int_equal(frl_stm32f4_now_us(), 0x87654321);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formats_set_the_registers_of_the_manual),
        cmocka_unit_test(what_the_chip_cannot_do_is_refused),
        cmocka_unit_test(bytes_come_with_their_errors_and_without_the_parity_bit),
        cmocka_unit_test(the_driver_is_released_on_transmit_complete_and_not_before),
        cmocka_unit_test(the_clock_runs_on_the_timer_that_is_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
