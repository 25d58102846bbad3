/* An STM32F4 on the 16 MHz internal oscillator that it starts with. A product needs a crystal:
 * PROFIBUS allows the baud rate an error of only 0.3%.
 *
 *              TX    RX     driver enable
 *   Modbus     PA9   PA10   PA8             USART1
 *   PROFIBUS   PA2   PA3    PA1             USART2
 *
 *   Switches, which close to ground: PB12..15 the station's tens, PB4..7 its ones, PB8 server mode.
 *   LEDs, lit when high: PC0..3.
 */
#include "board.h"
#include "cortex_m.h"
#include "stm32f4_port.h"

#define BUS_HZ 16000000U
#ifdef BOARD_IN_QEMU /* which has no clock tree, but these fixed rates */
#define CORE_HZ 168000000U
#define TIMER_HZ 1000000000U
#else
#define CORE_HZ BUS_HZ
#define TIMER_HZ BUS_HZ
#endif
#define TICK_US 1000U

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define RCC_AHB1ENR REGISTER(0x40023830U)
#define RCC_APB1ENR REGISTER(0x40023840U)
#define RCC_APB2ENR REGISTER(0x40023844U)
#define GPIOA_MODER REGISTER(0x40020000U)
#define GPIOA_PUPDR REGISTER(0x4002000CU)
#define GPIOA_AFR(pin) REGISTER(0x40020020U + (pin) / 8U * 4U)
#define GPIOB_MODER REGISTER(0x40020400U)
#define GPIOB_PUPDR REGISTER(0x4002040CU)
#define GPIOB_IDR REGISTER(0x40020410U)
#define GPIOC_MODER REGISTER(0x40020800U)
#define GPIOC_BSRR REGISTER(0x40020818U)
#define TIM5_CR1 REGISTER(0x40000C00U)
#define SYSTICK_CONTROL REGISTER(0xE000E010U)
#define SYSTICK_RELOAD REGISTER(0xE000E014U)

#define GPIOAEN 0x00001U
#define GPIOBEN 0x00002U
#define GPIOCEN 0x00004U
#define TIM5EN 0x00008U
#define USART2EN 0x20000U
#define USART1EN 0x00010U
#define MODE_OUTPUT 1U
#define MODE_ALTERNATE 2U
#define PULL_UP 1U
#define ALTERNATE_USART 7U
#define SYSTICK_INTERRUPTS_ON_CORE_CLOCK 7U
#define USART1_IRQ 37
#define USART2_IRQ 38

#define TENS_PIN 12U
#define ONES_PIN 4U
#define MODE_PIN 8U
#define SWITCH_PINS (0xFU << TENS_PIN | 0xFU << ONES_PIN | 1U << MODE_PIN)
#define LED_PINS 0xFU
#define SETTLING_US 100U

#ifdef BOARD_IN_QEMU /* which has no GPIO. A test loads the closed switches into this word of RAM \
                      */
#define CLOSED_SWITCHES REGISTER(0x20010000U)
#else
#define CLOSED_SWITCHES (~GPIOB_IDR)
#endif

static const frl_stm32f4_uart_config_t modbus_config = {
    .usart = &REGISTER(0x40011000U),
    .irq = USART1_IRQ,
    .clock_hz = BUS_HZ,
    .driver_gpio = &GPIOA_MODER,
    .driver_pin = 8,
};
static const frl_stm32f4_uart_config_t dp_config = {
    .usart = &REGISTER(0x40004400U),
    .irq = USART2_IRQ,
    .clock_hz = BUS_HZ,
    .driver_gpio = &GPIOA_MODER,
    .driver_pin = 1,
};
static frl_stm32f4_uart_t modbus_uart;
static frl_stm32f4_uart_t dp_uart;

static void usart1_handler(void)
{
    frl_stm32f4_uart_interrupt(&modbus_uart);
}

static void usart2_handler(void)
{
    frl_stm32f4_uart_interrupt(&dp_uart);
}

DEVICE_VECTORS static const handler_fn vectors[] = {
    [USART1_IRQ] = usart1_handler,
    [USART2_IRQ] = usart2_handler,
};

static void route_pins(unsigned tx, unsigned rx, unsigned driver)
{
    GPIOA_AFR(tx) |= ALTERNATE_USART << (tx % 8U * 4U);
    GPIOA_AFR(rx) |= ALTERNATE_USART << (rx % 8U * 4U);
    GPIOA_PUPDR |= PULL_UP << (rx * 2U); /* the transceiver lets RX float while it sends */
    GPIOA_MODER |=
        MODE_ALTERNATE << (tx * 2U) | MODE_ALTERNATE << (rx * 2U) | MODE_OUTPUT << (driver * 2U);
}

static void set_up_panel(void)
{
    for (unsigned pin = 0; pin < 16U; pin++) {
        if (SWITCH_PINS & (1U << pin)) {
            GPIOB_MODER &= ~(3U << (pin * 2U)); /* PB4 starts as a JTAG pin */
            GPIOB_PUPDR |= PULL_UP << (pin * 2U);
        }
        if (LED_PINS & (1U << pin)) {
            GPIOC_MODER |= MODE_OUTPUT << (pin * 2U);
        }
    }
}

void board_init(void)
{
    RCC_AHB1ENR |= GPIOAEN | GPIOBEN | GPIOCEN;
    RCC_APB1ENR |= TIM5EN | USART2EN;
    RCC_APB2ENR |= USART1EN;
    route_pins(9, 10, modbus_config.driver_pin);
    route_pins(2, 3, dp_config.driver_pin);
    set_up_panel();
    frl_stm32f4_clock_start_on(&TIM5_CR1, TIMER_HZ);
    frl_stm32f4_uart_init(&modbus_uart, &modbus_config);
    frl_stm32f4_uart_init(&dp_uart, &dp_config);
    SYSTICK_RELOAD = CORE_HZ / 1000000U * TICK_US - 1U;
    SYSTICK_CONTROL = SYSTICK_INTERRUPTS_ON_CORE_CLOCK;
}

const frl_stream_t *board_modbus_uart(void)
{
    return &modbus_uart.stream;
}

const frl_stream_t *board_dp_uart(void)
{
    return &dp_uart.stream;
}

uint32_t board_now_us(void)
{
    return frl_stm32f4_now_us();
}

board_switches_t board_read_switches(void)
{
    const uint32_t since_us = board_now_us();
    while (board_now_us() - since_us < SETTLING_US) {
        /* the pull-ups charge the pins */
    }
    const uint32_t closed = CLOSED_SWITCHES;
    return (board_switches_t){.station_tens = (closed >> TENS_PIN) & 0xFU,
                              .station_ones = (closed >> ONES_PIN) & 0xFU,
                              .is_server_mode = (closed >> MODE_PIN) & 1U};
}

void board_show_leds(unsigned leds)
{
    GPIOC_BSRR = (leds & LED_PINS) | (~leds & LED_PINS) << 16U;
}

/* A masked interrupt still ends WFI, so no byte can slip in between the test and the sleep. */
void board_sleep(uint32_t duration_us)
{
    __asm__ volatile("cpsid i" ::: "memory");
    if (duration_us >= TICK_US && !frl_stm32f4_uart_has_input(&modbus_uart) &&
        !frl_stm32f4_uart_has_input(&dp_uart)) {
        __asm__ volatile("wfi");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}
