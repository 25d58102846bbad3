/* Ferrule on ST's HAL, for any STM32 family: a UART from its handle, and the time from SysTick.
 * docs/install.md shows the steps in a CubeMX project. */
#ifndef FRL_STM32_HAL_PORT_H
#define FRL_STM32_HAL_PORT_H

#include <ferrule/ferrule.h>

/* CubeMX's main.h includes the family's HAL. Without it, define this as "stm32g0xx_hal.h" or so. */
#ifndef FRL_STM32_HAL_HEADER
#define FRL_STM32_HAL_HEADER "main.h"
#endif
#include FRL_STM32_HAL_HEADER

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    /* Initialised, and with its interrupt enabled. The port uses DMA where the handle has a channel
     * linked: a normal one for sending, and, only together with that, a circular one for receiving.
     */
    UART_HandleTypeDef *handle;
    /* The output that enables the RS-485 driver when high; NULL if there is none, or if the UART
     * switches it. It goes low in the transmit-complete interrupt. */
    GPIO_TypeDef *driver_gpio;
    uint16_t driver_pin; /* such as GPIO_PIN_8 */
} frl_stm32_hal_uart_config_t;

#define FRL_STM32_DMA_BYTES_ 64U
#define FRL_STM32_CACHE_LINE_ 32U

/* With DMA, this must lie in memory that the DMA reaches. The port minds the data cache. */
typedef struct {
    frl_stream_t stream; /* for a link or the DP slave */

    /* private */
    const frl_stm32_hal_uart_config_t *config;
    frl_ring_t received;
    frl_ring_slot_t slots[FRL_RING_MAX_SLOTS];
    uint8_t to_send[256];
    /* The HAL receives into whole cache lines, somewhere in here. */
    uint8_t landing_space[FRL_STM32_DMA_BYTES_ + FRL_STM32_CACHE_LINE_];
    uint16_t queued;   /* bytes in `to_send` */
    uint16_t started;  /* how many of them the HAL has been given */
    uint16_t last_two; /* DMA: the bytes before `take_at`, as they were when taken */
    uint8_t take_at;   /* DMA: the next byte to move into the ring */
    uint8_t data_mask;
    volatile bool is_running;
    bool is_receiving; /* the HAL has accepted a reception, whose end is yet to be handled */
} frl_stm32_hal_uart_t;

/* Returns FRL_ERR_ARGUMENT without a handle, and FRL_ERR_UNSUPPORTED for other DMA channels than
 * those above. The UART starts when a link's init sets its line, which replaces CubeMX's baud rate
 * and format. What the UART cannot do is then refused with FRL_ERR_UNSUPPORTED. */
frl_status_t frl_stm32_hal_uart_init(frl_stm32_hal_uart_t *uart,
                                     const frl_stm32_hal_uart_config_t *config);

/* Call this from HAL_UART_RxCpltCallback(), HAL_UART_TxCpltCallback(), HAL_UART_ErrorCallback() and
 * HAL_UARTEx_RxEventCallback(). It ignores the handles of other UARTs. */
void frl_stm32_hal_uart_callback(frl_stm32_hal_uart_t *uart, const UART_HandleTypeDef *handle);

/* Ask this with interrupts masked, just before sleeping. */
bool frl_stm32_hal_uart_has_input(const frl_stm32_hal_uart_t *uart);

/* HAL_GetTick(), refined to microseconds by SysTick's counter. Where the HAL's time base is another
 * timer, as is usual under an RTOS, it is right only to within a tick, but never runs backwards. */
uint32_t frl_stm32_hal_now_us(void);

#ifdef __cplusplus
}
#endif
#endif
