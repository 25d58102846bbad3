#include "hal_stand_in.h"

hal_stand_in_t hal;

static void call_back(UART_HandleTypeDef *handle)
{
    if (hal.callback != NULL) {
        hal.callback(handle);
    }
}

void HAL_GPIO_WritePin(GPIO_TypeDef *gpio, uint16_t pin, GPIO_PinState state)
{
    gpio->ODR = state == GPIO_PIN_SET ? gpio->ODR | pin : gpio->ODR & ~(uint32_t)pin;
}

HAL_StatusTypeDef HAL_UART_Init(UART_HandleTypeDef *handle)
{
    const uint32_t baud = handle->Init.BaudRate;

    handle->Instance->BRR = (uint16_t)((HAL_RCC_GetPCLK2Freq() + baud / 2U) / baud);
    return HAL_OK;
}

HAL_StatusTypeDef HAL_UART_Abort(UART_HandleTypeDef *handle)
{
    handle->gState = HAL_UART_STATE_READY;
    handle->RxState = HAL_UART_STATE_READY;
    handle->RxXferCount = 0;
    handle->TxXferCount = 0;
    if (handle->hdmarx != NULL) {
        handle->hdmarx->State = HAL_DMA_STATE_READY;
    }
    return HAL_OK;
}

static bool starts(UART_HandleTypeDef *handle, uint32_t *state)
{
    hal.unmasked_starts += hal.primask == 0U ? 1U : 0U;
    if (hal.calls_to_refuse > 0U) {
        hal.calls_to_refuse--;
        return false;
    }
    if (*state != HAL_UART_STATE_READY) {
        return false;
    }
    *state = HAL_UART_STATE_BUSY;
    handle->ErrorCode = 0;
    return true;
}

HAL_StatusTypeDef HAL_UART_Receive_IT(UART_HandleTypeDef *handle, uint8_t *to, uint16_t size)
{
    if (!starts(handle, &handle->RxState)) {
        return HAL_BUSY;
    }
    handle->pRxBuffPtr = to;
    handle->RxXferSize = size;
    handle->RxXferCount = size;
    return HAL_OK;
}

/* A channel that is still busy is not started, and the HAL reports success all the same. */
HAL_StatusTypeDef HAL_UARTEx_ReceiveToIdle_DMA(UART_HandleTypeDef *handle, uint8_t *to,
                                               uint16_t size)
{
    const HAL_StatusTypeDef status = HAL_UART_Receive_IT(handle, to, size);

    if (status == HAL_OK && handle->hdmarx->State == HAL_DMA_STATE_READY) {
        handle->hdmarx->State = HAL_DMA_STATE_BUSY;
        handle->hdmarx->counter = size;
    }
    return status;
}

HAL_StatusTypeDef HAL_UART_Transmit_IT(UART_HandleTypeDef *handle, const uint8_t *from,
                                       uint16_t size)
{
    if (size == 0U || !starts(handle, &handle->gState)) {
        return HAL_BUSY;
    }
    handle->pTxBuffPtr = from;
    handle->TxXferCount = size;
    return HAL_OK;
}

HAL_StatusTypeDef HAL_UART_Transmit_DMA(UART_HandleTypeDef *handle, const uint8_t *from,
                                        uint16_t size)
{
    hal.dma_transmissions++;
    return HAL_UART_Transmit_IT(handle, from, size);
}

static void receive_by_dma(UART_HandleTypeDef *handle, uint8_t byte, uint32_t errors)
{
    DMA_HandleTypeDef *channel = handle->hdmarx;

    handle->pRxBuffPtr[handle->RxXferSize - channel->counter] = byte;
    channel->counter = channel->counter > 1U ? channel->counter - 1U : handle->RxXferSize;
    if (errors != 0U) {
        handle->RxState = HAL_UART_STATE_READY;
    } else if (channel->counter % (handle->RxXferSize / 2U) == 0U) {
        call_back(handle);
    }
}

void hal_receive(UART_HandleTypeDef *handle, uint8_t byte, uint32_t errors)
{
    if (handle->RxState == HAL_UART_STATE_READY) {
        return;
    }
    handle->ErrorCode |= errors;
    if (handle->hdmarx != NULL) {
        if (handle->hdmarx->State == HAL_DMA_STATE_BUSY) {
            receive_by_dma(handle, byte, errors);
        }
        return;
    }
    *handle->pRxBuffPtr++ = byte;
    if (--handle->RxXferCount == 0U) {
        handle->RxState = HAL_UART_STATE_READY;
        call_back(handle);
    }
    if (errors != 0U) {
        call_back(handle);
    }
}

void hal_finish_stopping_dma(UART_HandleTypeDef *handle)
{
    if (handle->hdmarx != NULL) {
        handle->hdmarx->State = HAL_DMA_STATE_READY;
        call_back(handle);
    }
}

int hal_send(UART_HandleTypeDef *handle)
{
    if (handle->TxXferCount > 0U) {
        handle->TxXferCount--;
        return *handle->pTxBuffPtr++;
    }
    if (handle->gState != HAL_UART_STATE_READY) {
        handle->gState = HAL_UART_STATE_READY;
        call_back(handle);
    }
    return -1;
}
