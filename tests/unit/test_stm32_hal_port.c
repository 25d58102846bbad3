/* ports/stm32_hal against our stand-in for the HAL, by interrupt and by DMA. */
#include "testing.h"

#define FRL_STM32_HAL_HEADER "hal_stand_in.h"
#include "../../ports/stm32_hal/stm32_hal_port.c" /* NOLINT(bugprone-suspicious-include) */

#include <ferrule/server.h>

#define CHARACTER_US 573U
#define READ_0 "01 03 00 00 00 01 84 0A"
#define READ_3 "01 03 00 03 00 01 74 0A"
#define IS_111 "01 03 02 00 6F F8 68"
#define IS_333 "01 03 02 01 4D 79 E1"

static USART_TypeDef usart;
static DMA_HandleTypeDef sending_channel, receiving_channel;
static UART_HandleTypeDef huart;
static const frl_stm32_hal_uart_config_t config = {&huart, GPIOA, GPIO_PIN_8};
static frl_stm32_hal_uart_t port;
static frl_rtu_t rtu;
static frl_server_t server;
static uint16_t registers[125];
static uint32_t time_us;

static void callback(UART_HandleTypeDef *handle)
{
    frl_stm32_hal_uart_callback(&port, handle);
}

static void start_server(void)
{
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers)};
    static const frl_server_config_t unit = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static const frl_link_config_t line = {.line = {.baud = 19200}};

    hal = (hal_stand_in_t){.callback = callback};
    memset(registers, 0, sizeof registers);
    registers[0] = 111;
    registers[3] = 333;
    assert_int_equal(frl_stm32_hal_uart_init(&port, &config), FRL_OK);
    assert_int_equal(frl_rtu_init(&rtu, &port.stream, &line), FRL_OK);
    assert_int_equal(frl_server_init(&server, &unit, &rtu.link), FRL_OK);
    frl_server_poll(&server, time_us);
}

static int by_interrupt(void **state)
{
    (void)state;
    huart = (UART_HandleTypeDef){.Instance = &usart};
    start_server();
    return 0;
}

static int by_dma(void **state)
{
    (void)state;
    sending_channel.Init.Mode = DMA_NORMAL;
    receiving_channel.Init.Mode = DMA_CIRCULAR;
    huart = (UART_HandleTypeDef){
        .Instance = &usart, .hdmatx = &sending_channel, .hdmarx = &receiving_channel};
    start_server();
    return 0;
}

static void arrive(const char *text)
{
    const bytes_t bytes = hex(text);

    for (size_t i = 0; i < bytes.length; i++) {
        hal_receive(&huart, bytes.data[i], 0);
        time_us += CHARACTER_US;
    }
}

/* All that the server sends in 200 ms. The driver must be on for each byte, and off at the end. */
static bytes_t reply(void)
{
    bytes_t sent = {.length = 0};

    for (unsigned i = 0; i < 350U; i++) {
        frl_server_poll(&server, time_us += CHARACTER_US);
        const int byte = hal_send(&huart);
        assert_int_equal(GPIOA->ODR, byte >= 0 ? GPIO_PIN_8 : 0U);
        if (byte >= 0) {
            sent.data[sent.length++] = (uint8_t)byte;
        }
    }
    assert_int_equal(hal.primask, 0);
    assert_int_equal(hal.unmasked_starts, 0);
    return sent;
}

static void assert_reply(const char *expected)
{
    const bytes_t sent = reply();

    assert_hex(sent.data, sent.length, expected);
}

static void assert_read(const char *expected, unsigned expected_events)
{
    uint8_t bytes[256];
    unsigned events = 0;
    const size_t count = port.stream.ops->read(&port, bytes, sizeof bytes, &events);

    assert_hex(bytes, count, expected);
    assert_int_equal(events, expected_events);
}

static frl_status_t set_line(uint32_t baud, uint8_t data_bits, frl_parity_t parity, uint8_t stops)
{
    return port.stream.ops->set_line(&port, &(frl_line_t){baud, parity, data_bits, stops});
}

static void a_server_answers_many_times_round_the_buffer(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 20U; i++) {
        arrive(READ_0);
        assert_reply(IS_111);
        arrive("00" READ_3);
        assert_reply(IS_333);
    }
    assert_int_equal(rtu.link.counters.overruns, 0);
    assert_int_equal(hal.dma_transmissions, huart.hdmatx != NULL ? 40 : 0);
}

static void the_longest_reply_leaves_while_the_main_loop_stalls(void **state)
{
    unsigned count = 0;

    (void)state;
    arrive("01 03 00 00 00 7D 85 EB");
    for (unsigned i = 0; i < 20U && GPIOA->ODR == 0U; i++) {
        frl_server_poll(&server, time_us += CHARACTER_US);
    }
    while (hal_send(&huart) >= 0) {
        assert_int_equal(GPIOA->ODR, GPIO_PIN_8);
        count++;
    }
    assert_int_equal(count, 255);
    assert_int_equal(GPIOA->ODR, 0);
}

static void pieces_are_sent_in_order_under_one_driver_pulse(void **state)
{
    (void)state;
    assert_int_equal(port.stream.ops->write(&port, (const uint8_t *)"A", 1), 1);
    assert_int_equal(port.stream.ops->write(&port, hex("42*300").data, 300), 255);
    assert_int_equal(hal_send(&huart), 'A');
    assert_int_equal(hal_send(&huart), -1);
    assert_int_equal(GPIOA->ODR, GPIO_PIN_8);
    for (unsigned i = 0; i < 255U; i++) {
        assert_int_equal(hal_send(&huart), 'B');
    }
    assert_false(port.stream.ops->is_sent(&port));
    assert_int_equal(hal_send(&huart), -1);
    assert_true(port.stream.ops->is_sent(&port));
}

static void a_line_error_comes_with_its_byte_and_reception_goes_on(void **state)
{
    static const uint32_t errors_and_events[][2] = {{HAL_UART_ERROR_PE, FRL_RX_PARITY},
                                                    {HAL_UART_ERROR_FE, FRL_RX_FRAMING},
                                                    {HAL_UART_ERROR_ORE, FRL_RX_OVERRUN}};

    (void)state;
    for (size_t i = 0; i < LENGTH(errors_and_events); i++) {
        arrive("11");
        hal_receive(&huart, 0x22, errors_and_events[i][0]);
        if (huart.hdmarx != NULL) {
            assert_read("", 0); /* the main loop looks while the channel is still stopping */
        }
        hal_finish_stopping_dma(&huart);
        arrive("33");
        assert_true(frl_stm32_hal_uart_has_input(&port));
        assert_read("11 22", errors_and_events[i][1]);
        assert_read("33", 0);
    }
}

static void a_call_that_the_hal_refuses_leaves_neither_side_stuck(void **state)
{
    (void)state;
    hal.calls_to_refuse = 2;
    hal_receive(&huart, 0xFF, HAL_UART_ERROR_FE);
    hal_finish_stopping_dma(&huart);
    assert_reply("");
    hal.calls_to_refuse = 1;
    port.stream.ops->write(&port, (const uint8_t *)"A", 1);
    assert_int_equal(GPIOA->ODR, 0);
    arrive(READ_3);
    assert_reply(IS_333);
}

static void seven_data_bits_come_without_the_parity_bit(void **state)
{
    (void)state;
    assert_int_equal(set_line(9600, 7, FRL_PARITY_ODD, 2), FRL_OK);
    assert_int_equal(huart.Init.WordLength, UART_WORDLENGTH_8B);
    assert_int_equal(huart.Init.Parity, UART_PARITY_ODD);
    assert_int_equal(huart.Init.StopBits, UART_STOPBITS_2);
    arrive("B1");
    assert_read("31", 0);
}

static void a_refused_line_leaves_the_old_one_working(void **state)
{
    (void)state;
    assert_int_equal(set_line(1200, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED); /* 17 bits */
    assert_int_equal(set_line(6000000, 8, FRL_PARITY_EVEN, 1), FRL_ERR_UNSUPPORTED);
    assert_int_equal(set_line(9600, 7, FRL_PARITY_NONE, 2), FRL_ERR_UNSUPPORTED);
    assert_int_equal(usart.BRR, 4375);
    assert_int_equal(huart.Init.WordLength, UART_WORDLENGTH_9B);
    assert_int_equal(huart.Init.Parity, UART_PARITY_EVEN);
    arrive(READ_0);
    assert_reply(IS_111);
}

static void dma_that_went_round_during_a_stall_is_an_overrun(void **state)
{
    (void)state;
    arrive(READ_0);
    callback(&huart); /* the line falls idle */
    hal.callback = NULL;
    for (unsigned i = 0; i < 8U; i++) {
        arrive(READ_3);
    }
    hal.callback = callback;
    assert_read(READ_0, FRL_RX_OVERRUN);
}

static void channels_that_would_lose_bytes_are_refused(void **state)
{
    (void)state;
    receiving_channel.Init.Mode = DMA_NORMAL;
    assert_int_equal(frl_stm32_hal_uart_init(&port, &config), FRL_ERR_UNSUPPORTED);
    receiving_channel.Init.Mode = DMA_CIRCULAR;
    sending_channel.Init.Mode = DMA_CIRCULAR;
    assert_int_equal(frl_stm32_hal_uart_init(&port, &config), FRL_ERR_UNSUPPORTED);
    huart.hdmatx = NULL;
    assert_int_equal(frl_stm32_hal_uart_init(&port, &config), FRL_ERR_UNSUPPORTED);
    huart.Instance = NULL;
    assert_int_equal(frl_stm32_hal_uart_init(&port, &config), FRL_ERR_ARGUMENT);
    assert_null(port.stream.ops);
}

static uint32_t time_at(uint32_t tick_ms, uint32_t count, bool is_tick_pending)
{
    hal.tick_ms = tick_ms;
    hal.VAL = count;
    hal.ICSR = is_tick_pending ? SCB_ICSR_PENDSTSET_Msk : 0U;
    return frl_stm32_hal_now_us();
}

static void time_has_microseconds_wraps_and_never_runs_backwards(void **state)
{
    (void)state;
    hal.LOAD = 167999;
    assert_int_equal(time_at(5, 167999, false), 5000);
    assert_int_equal(time_at(5, 83999, false), 5500);
    assert_int_equal(time_at(5, 0, true), 5999);
    assert_int_equal(time_at(5, 167000, true), 6005);
    assert_int_equal(time_at(6, 83999, false), 6500);
    assert_int_equal(time_at(6, 167999, false), 6500); /* another timer makes the HAL's tick */
    assert_int_equal(time_at(UINT32_MAX, 83999, false), UINT32_MAX - 499U);
    assert_int_equal(time_at(0, 83999, false), 500);
    hal.LOAD = 0xFFFFFF;
    assert_int_equal(time_at(10, 0x3FFFFF, false), 10750);
}

#define BOTH_WAYS(test) \
    cmocka_unit_test_setup(test, by_interrupt), cmocka_unit_test_setup(test, by_dma)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH_WAYS(a_server_answers_many_times_round_the_buffer),
        BOTH_WAYS(the_longest_reply_leaves_while_the_main_loop_stalls),
        BOTH_WAYS(pieces_are_sent_in_order_under_one_driver_pulse),
        BOTH_WAYS(a_line_error_comes_with_its_byte_and_reception_goes_on),
        BOTH_WAYS(a_call_that_the_hal_refuses_leaves_neither_side_stuck),
        BOTH_WAYS(seven_data_bits_come_without_the_parity_bit),
        BOTH_WAYS(a_refused_line_leaves_the_old_one_working),
        cmocka_unit_test_setup(dma_that_went_round_during_a_stall_is_an_overrun, by_dma),
        cmocka_unit_test_setup(channels_that_would_lose_bytes_are_refused, by_dma),
        cmocka_unit_test(time_has_microseconds_wraps_and_never_runs_backwards),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
