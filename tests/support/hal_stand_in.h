/* A stand-in for the calls of ST's HAL that ports/stm32_hal makes, with an F4's UART behind them.
 * It is our own model of how the HAL behaves, and shows nothing about a chip. */
#ifndef HAL_STAND_IN_H
#define HAL_STAND_IN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    HAL_OK,
    HAL_ERROR,
    HAL_BUSY
} HAL_StatusTypeDef;

typedef enum {
    GPIO_PIN_RESET,
    GPIO_PIN_SET
} GPIO_PinState;

enum {
    HAL_UART_STATE_READY = 1,
    HAL_UART_STATE_BUSY,
    HAL_DMA_STATE_READY,
    HAL_DMA_STATE_BUSY,
    DMA_NORMAL,
    DMA_CIRCULAR,
    UART_PARITY_NONE,
    UART_PARITY_EVEN,
    UART_PARITY_ODD,
    UART_STOPBITS_1,
    UART_STOPBITS_2,
    UART_WORDLENGTH_8B,
    UART_WORDLENGTH_9B
};

#define HAL_UART_ERROR_PE 0x1U
#define HAL_UART_ERROR_FE 0x4U
#define HAL_UART_ERROR_ORE 0x8U
#define USART_SR_TXE 0x80U
#define SCB_ICSR_PENDSTSET_Msk 0x04000000U
#define GPIO_PIN_8 0x100U

typedef struct {
    uint32_t ODR;
} GPIO_TypeDef;

typedef struct {
    uint32_t BRR;
} USART_TypeDef;

typedef struct {
    struct {
        uint32_t Mode;
    } Init;
    uint32_t State;
    uint32_t counter;
} DMA_HandleTypeDef;

typedef struct {
    uint32_t BaudRate, WordLength, StopBits, Parity;
} UART_InitTypeDef;

typedef struct {
    USART_TypeDef *Instance;
    UART_InitTypeDef Init;
    DMA_HandleTypeDef *hdmatx, *hdmarx;
    uint32_t gState, RxState, ErrorCode;
    uint8_t *pRxBuffPtr;
    const uint8_t *pTxBuffPtr;
    uint16_t RxXferSize, RxXferCount, TxXferCount;
} UART_HandleTypeDef;

typedef struct {
    uint32_t LOAD, VAL, ICSR; /* of SysTick and the SCB */
    uint32_t primask;
    uint32_t tick_ms;
    unsigned calls_to_refuse; /* as an older HAL does while its handle is locked */
    unsigned unmasked_starts; /* transfers that were started with interrupts enabled */
    unsigned dma_transmissions;
    GPIO_TypeDef gpioa;
    /* Stands for all four callbacks. NULL: the CPU is stalled. */
    void (*callback)(UART_HandleTypeDef *handle);
} hal_stand_in_t;

extern hal_stand_in_t hal;

#define GPIOA (&hal.gpioa)
#define SysTick (&hal)
#define SCB (&hal)
/* NOLINTBEGIN(bugprone-reserved-identifier): the HAL and CMSIS have these names. */
#define __HAL_DMA_GET_COUNTER(channel) ((channel)->counter)
#define __get_PRIMASK() (hal.primask)
#define __set_PRIMASK(value) (hal.primask = (value))
#define __disable_irq() (hal.primask = 1)
/* NOLINTEND(bugprone-reserved-identifier) */
#define HAL_GetTick() (hal.tick_ms)
#define HAL_GetTickFreq() 1
#define HAL_RCC_GetPCLK1Freq() UINT32_C(42000000)
#define HAL_RCC_GetPCLK2Freq() UINT32_C(84000000)

void HAL_GPIO_WritePin(GPIO_TypeDef *gpio, uint16_t pin, GPIO_PinState state);
HAL_StatusTypeDef HAL_UART_Init(UART_HandleTypeDef *handle);
HAL_StatusTypeDef HAL_UART_Abort(UART_HandleTypeDef *handle);
HAL_StatusTypeDef HAL_UART_Receive_IT(UART_HandleTypeDef *handle, uint8_t *to, uint16_t size);
HAL_StatusTypeDef HAL_UARTEx_ReceiveToIdle_DMA(UART_HandleTypeDef *handle, uint8_t *to,
                                               uint16_t size);
HAL_StatusTypeDef HAL_UART_Transmit_IT(UART_HandleTypeDef *handle, const uint8_t *from,
                                       uint16_t size);
HAL_StatusTypeDef HAL_UART_Transmit_DMA(UART_HandleTypeDef *handle, const uint8_t *from,
                                        uint16_t size);

/* ---- The wire's side ---- */

/* A byte arrives, with HAL_UART_ERROR_ bits. Under DMA an error begins to stop the channel. */
void hal_receive(UART_HandleTypeDef *handle, uint8_t byte, uint32_t errors);
void hal_finish_stopping_dma(UART_HandleTypeDef *handle);

/* A character's time passes. Returns the byte that has left in it, or -1. */
int hal_send(UART_HandleTypeDef *handle);

#ifdef __cplusplus
}
#endif
#endif
