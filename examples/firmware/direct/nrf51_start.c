/* Sets up the crystal, pins, timer and UART of a micro:bit, as any program on it must. */
#include "../nrf51/microbit.h"
#include "direct_port.h"

#define TIMER_32_BITS 3U
#define UART_ENABLED 4U
#define EVEN_PARITY 0x0EU
#define INTERRUPT_ON_RXDRDY_AND_TXDRDY 0x84U

void port_start(void) {
    CLOCK_HFCLKSTART = 1;
    GPIO_OUTSET = 1U << TX_PIN;
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_INPUT_PULLED_UP;

    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_ENABLE = UART_ENABLED;
    UART_BAUDRATE = (BAUD * 1024U + 7812U) / 15625U << 12; /* BAUD * 2^32 / 16 MHz */
    UART_CONFIG = EVEN_PARITY;
    UART_INTENSET = INTERRUPT_ON_RXDRDY_AND_TXDRDY;
    UART_STARTRX = 1;
    UART_STARTTX = 1;

    /* After the UART: QEMU only notices that its receiver is on when a timer starts. */
    TIMER0_BITMODE = TIMER_32_BITS;
    TIMER0_PRESCALER = PRESCALE_TO_1_MHZ;
    TIMER0_START = 1;

    NVIC_ISER = 1U << UART_IRQ;
}
