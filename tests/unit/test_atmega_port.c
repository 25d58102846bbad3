/* What simavr does not model of ports/avr: rates, line errors and "transmit complete". Plain memory
 * stands for the registers, so this shows what the port writes, and not what a chip makes of it. */
#include "testing.h"

static uint8_t data_register, UCSR0A, UCSR0B, UCSR0C, SREG, TCCR1A, TCCR1B, TIMSK1, TIFR1;
static uint16_t UBRR0, TCNT1;

/* clang-format off */
enum { U2X0 = 1, UPE0 = 2, DOR0 = 3, FE0 = 4, TXC0 = 6 };
enum { TXEN0 = 3, RXEN0 = 4, UDRIE0 = 5, TXCIE0 = 6, RXCIE0 = 7 };
enum { UCSZ00 = 1, UCSZ01 = 2, USBS0 = 3, UPM00 = 4, UPM01 = 5 };
enum { TOIE1 = 0, TOV1 = 0, CS11 = 1 };
/* clang-format on */

#define F_CPU 16000000UL
#define UDR0 data_register
#define _BV(bit) (1U << (bit)) /* NOLINT(bugprone-reserved-identifier): avr-libc's name */
#define ISR(vector) static void vector(void)
#define cli() (SREG &= 0x7FU)
#include "../../ports/avr/avr_port.c" /* NOLINT(bugprone-suspicious-include) */

static uint8_t pins;
static const frl_stream_ops_t *ops;

static frl_status_t open_line(uint32_t baud, uint8_t data_bits, frl_parity_t parity, uint8_t stops)
{
    ops = frl_avr_uart_init(&pins, 2)->ops;
    return ops->set_line(NULL, &(frl_line_t){baud, parity, data_bits, stops});
}

/* Dividers and errors, in tenths of a percent, as in the data sheet's table for double speed. */
static void of_the_usual_rates_only_115200_is_over_a_percent_off(void **state)
{
    static const uint32_t rates[][3] = {{2400, 832, 0}, {9600, 207, 2}, {19200, 103, 2},
                                        {38400, 51, 2}, {57600, 34, 8}, {115200, 16, 21}};

    (void)state;
    for (size_t i = 0; i < LENGTH(rates); i++) {
        const uint32_t wanted = rates[i][0];

        assert_int_equal(open_line(wanted, 8, FRL_PARITY_EVEN, 1), FRL_OK);
        assert_int_equal(UBRR0, rates[i][1]);
        const uint32_t real = 2000000U / (UBRR0 + 1U);
        const uint32_t error = real > wanted ? real - wanted : wanted - real;
        assert_int_equal((error * 1000U + wanted / 2U) / wanted, rates[i][2]);
    }
    assert_int_equal(open_line(230400, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED);
    assert_int_equal(open_line(300, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED);
}

static void formats_set_the_registers_of_the_data_sheet(void **state)
{
    (void)state;
    open_line(9600, 8, FRL_PARITY_EVEN, 1);
    assert_int_equal(UCSR0A, 0x02);
    assert_int_equal(UCSR0B, 0xD8);
    assert_int_equal(UCSR0C, 0x26);
    open_line(9600, 7, FRL_PARITY_ODD, 2);
    assert_int_equal(UCSR0C, 0x3C);
}

static void bytes_come_with_their_errors(void **state)
{
    static const unsigned flags_and_events[][2] = {
        {0x80, 0}, {0x84, FRL_RX_PARITY}, {0x88, FRL_RX_OVERRUN}, {0x90, FRL_RX_FRAMING}};

    (void)state;
    open_line(9600, 8, FRL_PARITY_EVEN, 1);
    for (size_t i = 0; i < LENGTH(flags_and_events); i++) {
        uint8_t bytes[2];
        unsigned events = 0;

        UCSR0A = (uint8_t)flags_and_events[i][0];
        UDR0 = 'Q';
        USART_RX_vect();
        assert_true(frl_avr_uart_has_input());
        assert_int_equal(ops->read(NULL, bytes, sizeof bytes, &events), 1);
        assert_int_equal(bytes[0], 'Q');
        assert_int_equal(events, flags_and_events[i][1]);
    }
}

static void the_driver_is_released_on_transmit_complete_and_not_before(void **state)
{
    (void)state;
    pins = 0x85;
    SREG = 0x80;
    open_line(9600, 8, FRL_PARITY_EVEN, 1);
    assert_int_equal(pins, 0x81);
    assert_int_equal(SREG, 0x80);
    ops->write(NULL, (const uint8_t *)"Q", 1);
    USART_UDRE_vect();
    assert_int_equal(UDR0, 'Q');
    USART_UDRE_vect();
    assert_int_equal(UCSR0B & 0x20U, 0);
    assert_int_equal(pins, 0x85);
    assert_false(ops->is_sent(NULL));
    USART_TX_vect();
    assert_int_equal(pins, 0x81);
    assert_true(ops->is_sent(NULL));
}

static void an_overflow_counts_once_whether_or_not_its_interrupt_has_run(void **state)
{
    (void)state;
    frl_avr_clock_start();
    TIFR1 = 1;
    TCNT1 = 0xFFFF;
    assert_int_equal(frl_avr_now_us(), 32767);
    TCNT1 = 4;
    assert_int_equal(frl_avr_now_us(), 32770);
    TIMER1_OVF_vect();
    TIFR1 = 0;
    assert_int_equal(frl_avr_now_us(), 32770);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(of_the_usual_rates_only_115200_is_over_a_percent_off),
        cmocka_unit_test(formats_set_the_registers_of_the_data_sheet),
        cmocka_unit_test(bytes_come_with_their_errors),
        cmocka_unit_test(the_driver_is_released_on_transmit_complete_and_not_before),
        cmocka_unit_test(an_overflow_counts_once_whether_or_not_its_interrupt_has_run),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
