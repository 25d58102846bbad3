/* Register and bit names are those of ST's reference manual RM0090. */
#include "stm32f4_port.h"

typedef volatile struct {
    uint32_t sr, dr, brr, cr1, cr2, cr3;
} usart_t;

typedef volatile struct {
    uint32_t moder, otyper, ospeedr, pupdr, idr, odr, bsrr;
} gpio_t;

typedef volatile struct {
    uint32_t cr1, cr2, smcr, dier, sr, egr, ccmr1, ccmr2, ccer, cnt, psc, arr;
} general_timer_t;

typedef volatile struct {
    uint32_t iser[32], icer[32], ispr[32];
} nvic_t;

#define TIMER_2 ((general_timer_t *)0x40000000U)
#ifndef NVIC_ADDRESS /* a test on the host moves it */
#define NVIC_ADDRESS 0xE000E100U
#endif
#define CORTEX_NVIC ((nvic_t *)NVIC_ADDRESS)

#define SR_PE 0x0001U
#define SR_FE 0x0002U
#define SR_ORE 0x0008U
#define SR_RXNE 0x0020U
#define SR_TC 0x0040U
#define SR_TXE 0x0080U
#define CR1_RE 0x0004U
#define CR1_TE 0x0008U
#define CR1_RXNEIE 0x0020U
#define CR1_TCIE 0x0040U
#define CR1_TXEIE 0x0080U
#define CR1_PS 0x0200U
#define CR1_PCE 0x0400U
#define CR1_M 0x1000U
#define CR1_UE 0x2000U
#define CR2_TWO_STOP_BITS 0x2000U
#define TIMER_CR1_CEN 0x0001U
#define TIMER_EGR_UG 0x0001U

static void set_irq_bit(volatile uint32_t *registers, uint8_t irq)
{
    registers[irq / 32U] = UINT32_C(1) << (irq % 32U);
}

static void set_sending(frl_stm32f4_uart_t *uart, bool is_sending)
{
    gpio_t *gpio = uart->config->driver_gpio;

    if (gpio != NULL) {
        gpio->bsrr = (is_sending ? UINT32_C(0x1) : UINT32_C(0x10000)) << uart->config->driver_pin;
    }
    uart->is_sending = is_sending;
}

/* Reading DR after SR clears the error flags. */
static void receive(frl_stm32f4_uart_t *uart, usart_t *usart, uint32_t status)
{
    uint8_t byte = (uint8_t)(usart->dr & uart->data_mask);
    unsigned events = ((status & SR_PE) ? FRL_RX_PARITY : 0U) |
                      ((status & SR_FE) ? FRL_RX_FRAMING : 0U) |
                      ((status & SR_ORE) ? FRL_RX_OVERRUN : 0U);

    if (status & SR_RXNE) {
        frl_ring_put(&uart->received, byte, events);
    } else {
        frl_ring_put_events(&uart->received, events);
    }
}

void frl_stm32f4_uart_interrupt(frl_stm32f4_uart_t *uart)
{
    usart_t *usart = uart->config->usart;
    uint32_t status;
    uint32_t wanted = 0;

    for (;;) {
        status = usart->sr;
        if (status & (SR_RXNE | SR_ORE)) {
            receive(uart, usart, status);
        }
        if (uart->send_at == uart->write_at || !(status & SR_TXE)) {
            break;
        }
        set_sending(uart, true);
        usart->dr = uart->to_send[uart->send_at++]; /* after reading SR, this clears TC */
    }
    if (uart->send_at != uart->write_at) {
        wanted = CR1_TXEIE;
    } else if (status & SR_TC) {
        set_sending(uart, false);
    } else {
        wanted = CR1_TCIE;
    }
    usart->cr1 = (usart->cr1 & ~(CR1_TXEIE | CR1_TCIE)) | wanted;
}

static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_stm32f4_uart_t *uart = context;

    return frl_ring_read(&uart->received, bytes, capacity, events);
}

static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_stm32f4_uart_t *uart = context;
    size_t taken = 0;

    while (taken < count && (uint8_t)(uart->write_at + 1U) != uart->send_at) {
        uart->to_send[uart->write_at] = bytes[taken++];
        uart->write_at++;
    }
    /* The interrupt starts the sending, so that CR1 and the driver have only one owner. */
    set_irq_bit(CORTEX_NVIC->ispr, uart->config->irq);
    return taken;
}

static bool uart_is_sent(void *context)
{
    const frl_stm32f4_uart_t *uart = context;

    return uart->send_at == uart->write_at && !uart->is_sending;
}

/* Returns 0 for a rate that the clock cannot give within 1%. */
static uint32_t baud_divider(uint32_t clock_hz, uint32_t baud)
{
    uint32_t divider = (clock_hz + baud / 2U) / baud;
    uint32_t exact_hz = divider * baud;
    uint32_t error_hz = exact_hz > clock_hz ? exact_hz - clock_hz : clock_hz - exact_hz;

    return divider >= 16U && divider <= UINT16_MAX && error_hz <= clock_hz / 100U ? divider : 0U;
}

static frl_status_t uart_set_line(void *context, const frl_line_t *line)
{
    frl_stm32f4_uart_t *uart = context;
    usart_t *usart = uart->config->usart;
    uint32_t divider = baud_divider(uart->config->clock_hz, line->baud);
    bool has_parity = line->parity != FRL_PARITY_NONE;
    unsigned word_bits = line->data_bits + (has_parity ? 1U : 0U);

    if (divider == 0U || word_bits < 8U) {
        return FRL_ERR_UNSUPPORTED;
    }
    set_irq_bit(CORTEX_NVIC->icer, uart->config->irq);
    usart->cr1 = 0;
    uart->send_at = uart->write_at;
    set_sending(uart, false);
    uart->data_mask = line->data_bits == 7U ? 0x7FU : 0xFFU; /* DR holds the parity bit too */
    usart->brr = divider;
    usart->cr2 = line->stop_bits == 2U ? CR2_TWO_STOP_BITS : 0U;
    usart->cr1 = CR1_UE | CR1_TE | CR1_RE | CR1_RXNEIE | (word_bits == 9U ? CR1_M : 0U) |
                 (has_parity ? CR1_PCE : 0U) | (line->parity == FRL_PARITY_ODD ? CR1_PS : 0U);
    set_irq_bit(CORTEX_NVIC->iser, uart->config->irq);
    return FRL_OK;
}

void frl_stm32f4_uart_init(frl_stm32f4_uart_t *uart, const frl_stm32f4_uart_config_t *config)
{
    static const frl_stream_ops_t ops = {
        .read = uart_read,
        .write = uart_write,
        .is_sent = uart_is_sent,
        .set_line = uart_set_line,
    };

    uart->stream.ops = &ops;
    uart->stream.context = uart;
    uart->config = config;
    uart->write_at = 0;
    uart->send_at = 0;
    (void)frl_ring_init(&uart->received, uart->slots, FRL_RING_MAX_SLOTS);
    set_sending(uart, false);
}

bool frl_stm32f4_uart_has_input(const frl_stm32f4_uart_t *uart)
{
    return !frl_ring_is_empty(&uart->received);
}

static general_timer_t *clock_timer = TIMER_2;

void frl_stm32f4_clock_start_on(volatile void *timer, uint32_t timer_hz)
{
    clock_timer = timer;
    clock_timer->psc = timer_hz / 1000000U - 1U;
    clock_timer->arr = UINT32_MAX;
    clock_timer->egr = TIMER_EGR_UG; /* loads the prescaler */
    clock_timer->cr1 = TIMER_CR1_CEN;
}

void frl_stm32f4_clock_start(uint32_t timer_hz)
{
    frl_stm32f4_clock_start_on(TIMER_2, timer_hz);
}

uint32_t frl_stm32f4_now_us(void)
{
    return clock_timer->cnt;
}
