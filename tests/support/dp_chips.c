#include "dp_chips.h"

static bool uses_vpc3[] = {false, true};

int with_software_slave(void **state)
{
    *state = &uses_vpc3[0];
    return 0;
}

int with_vpc3(void **state)
{
    *state = &uses_vpc3[1];
    return 0;
}

bool dp_chip_is_vpc3(void **state)
{
    return *state == &uses_vpc3[1];
}

static frl_dp_slave_t slave;
static vpc3_model_t model;
static frl_vpc3_t vpc3;
static frl_vpc3_config_t vpc3_config = {.bus = {&frl_vpc3_spi_ops, &model.spi},
                                        .poll_us = FRL_FOREVER};

void dp_chip_limit_unpolled_cycles(uint16_t cycles)
{
    vpc3_config.max_unpolled_cycles = cycles;
}

frl_dp_slave_t *dp_chip_slave(void)
{
    return &slave;
}

vpc3_model_t *dp_chip_model(void)
{
    return &model;
}

static struct {
    frl_sim_t *sim; /* NULL: the model runs when the driver is polled */
    frl_sim_task_t *processor;
    frl_sim_task_t task;
} apart;

static uint32_t driver_polled_us;
static uint32_t driver_wait_us;

/* The driver has no poll interval, so a test fails if the interrupt pin would not have woken it. */
static uint32_t poll_model_and_driver(void *context, uint32_t now_us, frl_dp_event_t *event)
{
    const uint32_t model_us = apart.sim == NULL ? vpc3_model_poll(&model, now_us) : FRL_FOREVER;
    const uint32_t left_us = frl_time_left_us_(now_us - driver_polled_us, driver_wait_us);

    if (left_us > 0 && !vpc3_model_interrupts(&model)) {
        *event = (frl_dp_event_t){.state = (frl_dp_state_t)vpc3.state};
        return frl_sooner_(model_us, driver_wait_us == FRL_FOREVER ? FRL_FOREVER : left_us);
    }
    driver_polled_us = now_us;
    driver_wait_us = vpc3.chip.ops->poll(context, now_us, event);
    return vpc3_model_interrupts(&model) ? 0 : frl_sooner_(model_us, driver_wait_us);
}

static uint32_t poll_model(void *context, uint32_t now_us)
{
    const uint32_t wait_us = vpc3_model_poll(context, now_us);

    if (vpc3_model_interrupts(&model)) {
        frl_sim_wake(apart.sim, apart.processor);
    }
    return wait_us;
}

void dp_chip_run_apart(void **state, frl_sim_t *sim, frl_sim_task_t *processor)
{
    if (dp_chip_is_vpc3(state)) {
        apart.sim = sim;
        apart.processor = processor;
        frl_sim_add_task(sim, &apart.task, poll_model, &model);
    }
}

static const frl_dp_chip_t *vpc3_on(const frl_stream_t *uart, uint32_t baud)
{
    static frl_dp_chip_ops_t ops;
    static const frl_dp_chip_t chip = {&ops, &vpc3};

    apart.sim = NULL;
    driver_wait_us = 0;
    vpc3_model_init(&model, uart, baud);
    assert_int_equal(frl_vpc3_init(&vpc3, &vpc3_config), FRL_OK);
    ops = *vpc3.chip.ops;
    ops.poll = poll_model_and_driver;
    return &chip;
}

const frl_dp_chip_t *dp_chip_on(void **state, const frl_stream_t *uart, uint32_t baud)
{
    static frl_dp_slave_config_t config;
    static uint8_t memory[FRL_DP_SLAVE_MAX_MEMORY];

    assert_int_not_equal(frl_dp_rate(baud), 0);
    if (dp_chip_is_vpc3(state)) {
        return vpc3_on(uart, baud);
    }
    config.rates = frl_dp_rate(baud);
    memset(memory, 0xA5, sizeof memory);
    assert_int_equal(frl_dp_slave_init(&slave, uart, &config, memory, sizeof memory), FRL_OK);
    return &slave.chip;
}
