/* A model of the VPC3+S: its registers and memory on one side, a DP line on the other. It follows
 * the chip's documents, with addresses of its own and none from the driver, and fails the test when
 * a driver breaks their rules. Only the cutting and timing of telegrams is the software slave's. */
#ifndef VPC3_MODEL_H
#define VPC3_MODEL_H

#include "../../src/dp_slave/dp_slave_internal.h"
#include "testing.h"
#include "vpc3.h"

enum {
    MODEL_WAIT_PRM,
    MODEL_WAIT_CFG,
    MODEL_EXCHANGE
};

enum {
    MODEL_IRQ_OFFLINE = 0x0001,
    MODEL_IRQ_EXCHANGE = 0x0002,
    MODEL_IRQ_WATCHDOG = 0x0008,
    MODEL_IRQ_CONTROL = 0x0100,
    MODEL_IRQ_SSA = 0x0200,
    MODEL_IRQ_CFG = 0x0400,
    MODEL_IRQ_PRM = 0x0800,
    MODEL_IRQ_DIAG = 0x1000,
    MODEL_IRQ_OUTPUTS = 0x2000
};

/* Three buffers, numbered from 1, that go round between the line and the user. */
typedef struct {
    uint8_t line;
    uint8_t middle;
    uint8_t user;
    bool is_middle_new;
} vpc3_triple_t;

typedef struct {
    frl_vpc3_spi_t spi;

    /* Faults and wiring, for a test to set. */
    bool is_absent; /* the bus reads as ones */
    bool is_motorola;
    bool is_slow_to_stop;
    bool is_slow_to_exchange;  /* Cfg OK leaves the state to the test */
    bool is_sending_diagnosis; /* a new one has to wait */
    uint16_t stuck_address_lines;

    /* Registers and memory. */
    uint8_t ram[4096];
    uint16_t requests;
    uint16_t mask;
    uint16_t mode_0;
    uint8_t mode_2;
    uint16_t cycles_left;
    bool is_online;
    bool has_prm_conflict;
    bool has_cfg_conflict;
    vpc3_triple_t din;
    vpc3_triple_t dout;
    bool is_cleared[4];
    uint8_t line_diagnosis; /* 0 or 1 */
    bool wants_diagnosis_swap;
    bool has_news;

    /* The SPI transfer under way. */
    bool is_selected;
    size_t position;
    uint8_t instruction;
    uint16_t address;

    /* The line. */
    frl_dp_link_t_ link;
    frl_dp_slave_config_t link_config;
    frl_dp_slave_counters_t counters;
    uint8_t state;
    uint8_t owner;
    uint8_t faults;
    uint8_t parameters[7];
    bool is_synced;
    bool is_frozen;
    bool has_held_outputs;
    uint32_t watchdog_us;
    uint32_t fed_us;
    uint8_t last_master;
    uint8_t last_fcb;
    const uint8_t *reply;
    uint8_t reply_length;
    uint8_t reply_frame[DP_MAX_TELEGRAM];
    uint8_t status_frame[8];
} vpc3_model_t;

/* As after a reset. */
void vpc3_model_init(vpc3_model_t *model, const frl_stream_t *uart, uint32_t baud);

uint32_t vpc3_model_poll(vpc3_model_t *model, uint32_t now_us);

bool vpc3_model_interrupts(const vpc3_model_t *model);

/* Between the model's two sides. */
uint8_t *vpc3_model_buffer(vpc3_model_t *model, unsigned pointer);
void vpc3_model_leave(vpc3_model_t *model, uint8_t faults);
void vpc3_model_clear_outputs(vpc3_model_t *model);
void vpc3_model_swap_diagnosis(vpc3_model_t *model);

static inline void swap_bytes(uint8_t *one, uint8_t *other)
{
    const uint8_t kept = *one;
    *one = *other;
    *other = kept;
}

#endif
