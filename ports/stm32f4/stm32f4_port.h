/* Ferrule on the STM32F4's registers: any USART, driven by its interrupt, and a timer as clock.
 * The application switches on the peripherals' clocks and routes the pins before it calls these. */
#ifndef FRL_STM32F4_PORT_H
#define FRL_STM32F4_PORT_H

#include <ferrule/ring.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Addresses are plain pointers, so ST's USART1 or GPIOA can be given as they are. */
typedef struct {
    volatile void *usart;
    uint8_t irq;       /* the USART's interrupt number */
    uint32_t clock_hz; /* of the USART's bus, APB1 or APB2 */
    /* The output that enables the RS-485 driver when high; NULL if there is none. It goes low in
     * the transmit-complete interrupt, however busy the main loop is. */
    volatile void *driver_gpio;
    uint8_t driver_pin;
} frl_stm32f4_uart_config_t;

typedef struct {
    frl_stream_t stream; /* for a link or the DP slave */

    /* private */
    const frl_stm32f4_uart_config_t *config;
    frl_ring_t received;
    frl_ring_slot_t slots[FRL_RING_MAX_SLOTS];
    volatile uint8_t to_send[UINT8_MAX + 1]; /* so that the indexes wrap by themselves */
    volatile uint8_t write_at;
    volatile uint8_t send_at;
    volatile bool is_sending;
    uint8_t data_mask;
} frl_stm32f4_uart_t;

/* The USART starts when its line is set, which a link's init does. That is refused with
 * FRL_ERR_UNSUPPORTED for 7 data bits without parity, and for a baud rate that is over 1% off. */
void frl_stm32f4_uart_init(frl_stm32f4_uart_t *uart, const frl_stm32f4_uart_config_t *config);

/* Call this from the USART's interrupt handler. */
void frl_stm32f4_uart_interrupt(frl_stm32f4_uart_t *uart);

/* Ask this with interrupts masked, just before sleeping. */
bool frl_stm32f4_uart_has_input(const frl_stm32f4_uart_t *uart);

/* Starts a 32-bit timer as the clock: TIM5, which every F4 has, or TIM2, which the F410 lacks.
 * `timer_hz` is its input clock, a whole number of MHz: twice APB1's, unless APB1 is undivided. */
void frl_stm32f4_clock_start_on(volatile void *timer, uint32_t timer_hz);

/* The same, on TIM2. */
void frl_stm32f4_clock_start(uint32_t timer_hz);

uint32_t frl_stm32f4_now_us(void);

#ifdef __cplusplus
}
#endif
#endif
