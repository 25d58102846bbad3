/* The HAL ends a reception after each byte, and after any line error. So one function, service(),
 * looks at the handle's state and does whatever is due. Callbacks and the main loop both run it,
 * with interrupts masked: older HALs refuse a call that interrupts another on the same handle. */
#include "stm32_hal_port.h"

#define MIN_DIVIDER 16U

static uint32_t mask_interrupts(void)
{
    const uint32_t previous = __get_PRIMASK();

    __disable_irq();
    return previous;
}

static void set_driver(const frl_stm32_hal_uart_t *uart, bool on)
{
    if (uart->config->driver_gpio != NULL) {
        HAL_GPIO_WritePin(uart->config->driver_gpio, uart->config->driver_pin,
                          on ? GPIO_PIN_SET : GPIO_PIN_RESET);
    }
}

/* ---- The data cache of a Cortex-M7 or M55, which the DMA bypasses ---- */

static uint8_t *landing(frl_stm32_hal_uart_t *uart)
{
    const size_t past_line = (uintptr_t)uart->landing_space % FRL_STM32_CACHE_LINE_;

    return &uart->landing_space[FRL_STM32_CACHE_LINE_ - past_line];
}

static void write_back(void *bytes, size_t count)
{
#if defined(__DCACHE_PRESENT) && __DCACHE_PRESENT
    const uintptr_t past_line = (uintptr_t)bytes % FRL_STM32_CACHE_LINE_;

    if ((SCB->CCR & SCB_CCR_DC_Msk) != 0U) {
        SCB_CleanDCache_by_Addr((void *)((uintptr_t)bytes - past_line),
                                (int32_t)(count + past_line));
    }
#endif
    (void)bytes;
    (void)count;
}

static const volatile uint8_t *fresh_landing(frl_stm32_hal_uart_t *uart)
{
#if defined(__DCACHE_PRESENT) && __DCACHE_PRESENT
    if ((SCB->CCR & SCB_CCR_DC_Msk) != 0U) {
        SCB_InvalidateDCache_by_Addr((void *)landing(uart), FRL_STM32_DMA_BYTES_);
    }
#endif
    return landing(uart);
}

/* ---- Receiving ---- */

static unsigned events_of(uint32_t errors)
{
    return ((errors & HAL_UART_ERROR_PE) != 0U ? FRL_RX_PARITY : 0U) |
           ((errors & HAL_UART_ERROR_FE) != 0U ? FRL_RX_FRAMING : 0U) |
           ((errors & HAL_UART_ERROR_ORE) != 0U ? FRL_RX_OVERRUN : 0U);
}

static uint16_t two_before(const volatile uint8_t *bytes, unsigned at)
{
    return (uint16_t)(bytes[(at - 2U) % FRL_STM32_DMA_BYTES_] << 8 |
                      bytes[(at - 1U) % FRL_STM32_DMA_BYTES_]);
}

/* Moves what the DMA has stored into the ring. `events` belong to the last byte. */
static void take_from_dma(frl_stm32_hal_uart_t *uart, unsigned events)
{
    const uint32_t left = __HAL_DMA_GET_COUNTER(uart->config->handle->hdmarx);
    const unsigned end = (FRL_STM32_DMA_BYTES_ - left) % FRL_STM32_DMA_BYTES_;
    const volatile uint8_t *bytes = fresh_landing(uart);

    /* A flash erase stops the CPU but not the DMA, which may go round. The counter does not show
     * that, but the checksum of the frame before has then been overwritten. */
    if (two_before(bytes, uart->take_at) != uart->last_two) {
        frl_ring_put_events(&uart->received, FRL_RX_OVERRUN);
    }
    if (uart->take_at == end && events != 0U) {
        frl_ring_put_events(&uart->received, events);
    }
    while (uart->take_at != end) {
        const uint8_t byte = bytes[uart->take_at] & uart->data_mask;

        uart->take_at = (uint8_t)((uart->take_at + 1U) % FRL_STM32_DMA_BYTES_);
        frl_ring_put(&uart->received, byte, uart->take_at == end ? events : 0U);
    }
    uart->last_two = two_before(bytes, end);
}

static void receive_by_dma(frl_stm32_hal_uart_t *uart)
{
    UART_HandleTypeDef *handle = uart->config->handle;
    /* After an error the UART is ready before its channel is. */
    const bool has_stopped =
        handle->RxState == HAL_UART_STATE_READY && handle->hdmarx->State == HAL_DMA_STATE_READY;

    if (uart->is_receiving) {
        const unsigned events = events_of(handle->ErrorCode);

        if (has_stopped) {
            take_from_dma(uart, events != 0U ? events : FRL_RX_OVERRUN);
        } else if (handle->RxState != HAL_UART_STATE_READY) {
            take_from_dma(uart, 0);
        }
    }
    if (has_stopped) {
        write_back(landing(uart), FRL_STM32_DMA_BYTES_);
        uart->take_at = 0;
        uart->last_two = two_before(landing(uart), 0);
        uart->is_receiving =
            HAL_UARTEx_ReceiveToIdle_DMA(handle, landing(uart), FRL_STM32_DMA_BYTES_) == HAL_OK;
    }
}

static void receive_by_interrupt(frl_stm32_hal_uart_t *uart)
{
    UART_HandleTypeDef *handle = uart->config->handle;

    if (handle->RxState != HAL_UART_STATE_READY) {
        return;
    }
    if (uart->is_receiving && handle->RxXferCount == 0U) {
        frl_ring_put(&uart->received, *landing(uart) & uart->data_mask,
                     events_of(handle->ErrorCode));
    } else if (uart->is_receiving) {
        frl_ring_put_events(&uart->received, FRL_RX_OVERRUN);
    }
    uart->is_receiving = HAL_UART_Receive_IT(handle, landing(uart), 1) == HAL_OK;
}

/* ---- Sending. The HAL is ready again only once the last stop bit has left. ---- */

static void send_queued(frl_stm32_hal_uart_t *uart)
{
    UART_HandleTypeDef *handle = uart->config->handle;
    uint8_t *bytes = &uart->to_send[uart->started];
    const uint16_t count = (uint16_t)(uart->queued - uart->started);
    HAL_StatusTypeDef status;

    if (uart->queued == 0U || handle->gState != HAL_UART_STATE_READY) {
        return;
    }
    set_driver(uart, count > 0U);
    if (count == 0U) {
        uart->queued = 0;
        uart->started = 0;
        return;
    }
    if (handle->hdmatx != NULL) {
        write_back(bytes, count);
        status = HAL_UART_Transmit_DMA(handle, bytes, count);
    } else {
        status = HAL_UART_Transmit_IT(handle, bytes, count);
    }
    /* Bytes that the HAL refuses are dropped: sent later, they could run into another's frame. */
    uart->started = uart->queued;
    if (status != HAL_OK) {
        set_driver(uart, false);
    }
}

static void service(frl_stm32_hal_uart_t *uart)
{
    const uint32_t previous = mask_interrupts();

    if (uart->is_running) {
        if (uart->config->handle->hdmarx != NULL) {
            receive_by_dma(uart);
        } else {
            receive_by_interrupt(uart);
        }
        send_queued(uart);
    }
    __set_PRIMASK(previous);
}

void frl_stm32_hal_uart_callback(frl_stm32_hal_uart_t *uart, const UART_HandleTypeDef *handle)
{
    if (uart->is_running && handle == uart->config->handle) {
        service(uart);
    }
}

/* ---- The stream ---- */

static size_t uart_read(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    frl_stm32_hal_uart_t *uart = context;

    service(uart);
    return frl_ring_read(&uart->received, bytes, capacity, events);
}

static size_t uart_write(void *context, const uint8_t *bytes, size_t count)
{
    frl_stm32_hal_uart_t *uart = context;
    const uint32_t previous = mask_interrupts();
    size_t taken = 0;

    while (taken < count && uart->queued < sizeof uart->to_send) {
        uart->to_send[uart->queued++] = bytes[taken++];
    }
    __set_PRIMASK(previous);
    service(uart);
    return taken;
}

static bool uart_is_sent(void *context)
{
    frl_stm32_hal_uart_t *uart = context;

    service(uart);
    return uart->queued == 0U;
}

/* The HAL counts the parity bit as part of the word. */
static bool choose_format(UART_InitTypeDef *init, const frl_line_t *line)
{
    static const uint32_t parities[] = {UART_PARITY_EVEN, UART_PARITY_ODD, UART_PARITY_NONE};
    const unsigned word_bits = line->data_bits + (line->parity != FRL_PARITY_NONE ? 1U : 0U);

    init->BaudRate = line->baud;
    init->Parity = parities[line->parity];
    init->StopBits = line->stop_bits == 2U ? UART_STOPBITS_2 : UART_STOPBITS_1;
    init->WordLength = word_bits == 9U ? UART_WORDLENGTH_9B : UART_WORDLENGTH_8B;
    if (word_bits == 7U) {
#ifdef UART_WORDLENGTH_7B
        init->WordLength = UART_WORDLENGTH_7B;
#else
        return false;
#endif
    }
    return true;
}

#ifdef USART_SR_TXE
static bool is_within_a_percent(uint32_t hz, uint32_t of_hz)
{
    return (hz > of_hz ? hz - of_hz : of_hz - hz) <= of_hz / 100U;
}

/* The HALs of the F1, F2, F4 and L1 cut off a divider that does not fit, and report success. */
static bool has_its_rate(const UART_HandleTypeDef *handle)
{
    uint32_t divider = handle->Instance->BRR;

#ifdef USART_CR1_OVER8
    if ((handle->Instance->CR1 & USART_CR1_OVER8) != 0U) {
        divider = (divider >> 4) * 8U + (divider & 7U); /* the fraction has three bits */
    }
#endif
    return handle->Instance->BRR >= MIN_DIVIDER &&
           (is_within_a_percent(divider * handle->Init.BaudRate, HAL_RCC_GetPCLK1Freq()) ||
            is_within_a_percent(divider * handle->Init.BaudRate, HAL_RCC_GetPCLK2Freq()));
}
#else
static bool has_its_rate(const UART_HandleTypeDef *handle)
{
    return handle->Instance->BRR >= MIN_DIVIDER;
}
#endif

static frl_status_t uart_set_line(void *context, const frl_line_t *line)
{
    frl_stm32_hal_uart_t *uart = context;
    UART_HandleTypeDef *handle = uart->config->handle;
    const UART_InitTypeDef before = handle->Init;
    bool is_set;

    uart->is_running = false;
    (void)HAL_UART_Abort(handle);
    set_driver(uart, false);
    is_set = choose_format(&handle->Init, line) && HAL_UART_Init(handle) == HAL_OK &&
             has_its_rate(handle);
    if (is_set) {
        uart->data_mask = line->data_bits == 7U ? 0x7FU : 0xFFU; /* DMA stores the parity bit too */
    } else {
        handle->Init = before; /* so that the device can still be reached */
        (void)HAL_UART_Init(handle);
    }
    uart->queued = 0;
    uart->started = 0;
    uart->is_receiving = false;
    uart->is_running = true;
    service(uart);
    return is_set ? FRL_OK : FRL_ERR_UNSUPPORTED;
}

static bool is_circular(const DMA_HandleTypeDef *channel)
{
#ifdef DMA_LINKEDLIST_CIRCULAR /* the GPDMA of the U5, H5 and others */
    return channel->Mode == DMA_LINKEDLIST_CIRCULAR;
#else
    return channel->Init.Mode == DMA_CIRCULAR;
#endif
}

/* When a line error stops a receiving channel, some HALs zero the count of bytes left to send. A
 * transmission by interrupt then runs on for 65535 bytes, so that pairing is refused. */
static bool has_usable_channels(const UART_HandleTypeDef *handle)
{
    if (handle->hdmatx == NULL) {
        return handle->hdmarx == NULL;
    }
    return !is_circular(handle->hdmatx) && (handle->hdmarx == NULL || is_circular(handle->hdmarx));
}

frl_status_t frl_stm32_hal_uart_init(frl_stm32_hal_uart_t *uart,
                                     const frl_stm32_hal_uart_config_t *config)
{
    static const frl_stream_ops_t ops = {
        .read = uart_read,
        .write = uart_write,
        .is_sent = uart_is_sent,
        .set_line = uart_set_line,
    };

    uart->is_running = false;
    uart->stream.ops = NULL; /* so that a link refuses the stream if this fails */
    if (config->handle == NULL || config->handle->Instance == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    if (!has_usable_channels(config->handle)) {
        return FRL_ERR_UNSUPPORTED;
    }
    uart->stream.ops = &ops;
    uart->stream.context = uart;
    uart->config = config;
    uart->queued = 0;
    uart->started = 0;
    uart->data_mask = 0xFFU;
    set_driver(uart, false);
    return frl_ring_init(&uart->received, uart->slots, FRL_RING_MAX_SLOTS);
}

bool frl_stm32_hal_uart_has_input(const frl_stm32_hal_uart_t *uart)
{
    return !frl_ring_is_empty(&uart->received);
}

/* ---- Time ---- */

/* How far SysTick, which counts down, has got through its period. */
static uint32_t thousandths_of_tick(uint32_t count)
{
    const uint32_t reload = SysTick->LOAD;
    const unsigned shift = reload >= UINT32_MAX / 1000U ? 2U : 0U; /* keeps the product in range */

    return count > reload ? 0U : ((reload - count) >> shift) * 1000U / ((reload >> shift) + 1U);
}

uint32_t frl_stm32_hal_now_us(void)
{
    static uint32_t latest_us;
    const uint32_t tick_ms = (uint32_t)HAL_GetTickFreq();
    const uint32_t previous = mask_interrupts();
    uint32_t count = SysTick->VAL;
    uint32_t now_ms = HAL_GetTick();
    uint32_t now_us;

    if ((SCB->ICSR & SCB_ICSR_PENDSTSET_Msk) != 0U) { /* a tick whose interrupt is yet to run */
        count = SysTick->VAL;
        now_ms += count != 0U ? tick_ms : 0U; /* it is raised at 0, one count before the reload */
    }
    now_us = now_ms * 1000U + thousandths_of_tick(count) * tick_ms;
    if (latest_us - now_us <= 2000U * tick_ms) { /* SysTick and the HAL's tick are out of step */
        now_us = latest_us;
    }
    latest_us = now_us;
    __set_PRIMASK(previous);
    return now_us;
}
