/* A DP device with 244 bytes each way on the software slave. Its inputs are its last outputs. */
#include "board.h"
#include "dma_port.h"

#include <ferrule/dp_device.h>
#include <ferrule/dp_slave.h>

#define WORDS (FRL_DP_WORDS | FRL_DP_CONSISTENT)

static frl_dp_device_t device;

static void loop_back(void *context, const uint8_t *outputs, size_t length, bool is_clear)
{
    (void)context;
    (void)is_clear;
    frl_dp_device_set_inputs(&device, outputs, length);
}

static const frl_dp_family_t modules[] = {
    {.format = FRL_DP_INPUT | WORDS, .size = 61},
    {.format = FRL_DP_INPUT | WORDS, .size = 61},
    {.format = FRL_DP_OUTPUT | WORDS, .size = 61},
    {.format = FRL_DP_OUTPUT | WORDS, .size = 61},
};
static const frl_dp_description_t description = {FRL_DP_FAMILIES(modules)};
static const frl_dp_device_config_t config = {
    .description = &description,
    .ident = 0xFE01,
    .station = 8,
    .on_outputs = loop_back,
};

int main(void)
{
    static const frl_dp_slave_config_t slave_config = {.rates = FRL_DP_1500K};
    static frl_dp_slave_t slave;
    static uint8_t memory[FRL_DP_SLAVE_MEMORY(FRL_DP_MAX_DATA, FRL_DP_MAX_DATA, 8U, 0U)];

    frl_dp_slave_init(&slave, &dma_dp_stream, &slave_config, memory, sizeof memory);
    frl_dp_device_init(&device, &config, &slave.chip);
    board_sleep(0); /* so that init is not counted as a poll */
    for (;;) {
        board_sleep(frl_dp_device_poll(&device, board_now_us));
    }
}
