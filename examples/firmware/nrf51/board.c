/* The BBC micro:bit (v1), whose UART goes to its USB bridge. */
#include "board.h"
#include "cortex_m.h"
#include "microbit.h"
#include "nrf51_port.h"

#define TICK_US 1000U

static const frl_stream_t *uart;
static volatile bool has_news;

static void uart_handler(void)
{
    frl_nrf51_uart_interrupt();
    has_news = true;
}

static void tick_handler(void)
{
    TIMER1_COMPARE0 = 0;
}

DEVICE_VECTORS static const handler_fn vectors[] = {
    [UART_IRQ] = uart_handler,
    [TIMER1_IRQ] = tick_handler,
};

void board_init(void)
{
    uart = frl_nrf51_init(TX_PIN, RX_PIN);
    CLOCK_HFCLKSTART = 1; /* the crystal takes over when it is ready */
    GPIO_OUTSET = 1U << TX_PIN;
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_INPUT_PULLED_UP;
    TIMER1_PRESCALER = PRESCALE_TO_1_MHZ;
    TIMER1_CC0 = TICK_US;
    TIMER1_SHORTS = CLEAR_ON_COMPARE0;
    TIMER1_INTENSET = INTERRUPT_ON_COMPARE0;
    TIMER1_START = 1;
    NVIC_ISER = 1U << TIMER1_IRQ;
}

const frl_stream_t *board_modbus_uart(void)
{
    return uart;
}

uint32_t board_now_us(void)
{
    return frl_nrf51_now_us();
}

void board_sleep(uint32_t duration_us)
{
    __asm__ volatile("cpsid i" ::: "memory");
    if (duration_us >= TICK_US && !has_news) {
        __asm__ volatile("wfi");
    }
    has_news = false;
    __asm__ volatile("cpsie i" ::: "memory");
}
