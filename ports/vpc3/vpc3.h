/* The DP chip interface on a profichip VPC3+S or VPC3+C, for up to 12 Mbit/s. The chip answers the
 * master by itself and finds the baud rate, so this driver has no deadlines. It has been tested
 * against a model of the chip, and has not run on silicon.
 *
 * Release the chip's reset, initialise the driver, and hand its `chip` member to a device or a
 * gateway. Starting that gives FRL_ERR_PORT if no such chip answers, and FRL_ERR_UNSUPPORTED for
 * bare parameters. */
#ifndef FRL_VPC3_H
#define FRL_VPC3_H

#include <ferrule/port.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Reading some registers is a command, so each byte is to be read exactly once. */
typedef struct {
    void (*read)(void *context, uint16_t address, uint8_t *bytes, size_t count);
    void (*write)(void *context, uint16_t address, const uint8_t *bytes, size_t count);
} frl_vpc3_bus_ops_t;

typedef struct {
    const frl_vpc3_bus_ops_t *ops;
    void *context;
} frl_vpc3_bus_t;

/* SPI, in the mode that the chip's pins select, highest bit first, at 6 MHz or less. */
typedef struct {
    void (*select)(void *context, bool is_selected);
    /* Sends `out`, or any bytes if that is NULL, and stores what comes unless `in` is NULL. */
    void (*transfer)(void *context, const uint8_t *out, uint8_t *in, size_t count);
    void *context;
} frl_vpc3_spi_t;

extern const frl_vpc3_bus_ops_t frl_vpc3_spi_ops;    /* its context is an frl_vpc3_spi_t */
extern const frl_vpc3_bus_ops_t frl_vpc3_memory_ops; /* its context is the chip's base address */

typedef struct {
    frl_vpc3_bus_t bus;
    bool is_motorola; /* the chip is wired for a Motorola bus, which swaps its 16-bit registers */
    /* The longest that a poll lets the caller sleep. Default 1000; FRL_FOREVER if the chip's
     * interrupt pin, which is active low, wakes the caller. */
    uint32_t poll_us;
    /* After this many Data_Exchange telegrams without a poll, the chip takes the firmware for dead
     * and drops the master. Default 1000. */
    uint16_t max_unpolled_cycles;
} frl_vpc3_config_t;

typedef struct {
    frl_dp_chip_t chip;

    /* private */
    const frl_vpc3_config_t *config;
    frl_dp_limits_t limits;
    uint8_t pointer_shift;
    uint8_t state;
    uint8_t awaited;
    uint8_t input_length;
    uint8_t output_length;
    uint8_t telegram_length;
    uint8_t cfg_pointer;
    uint8_t block_length;
    uint8_t diagnosis_flags;
    bool is_postponed;
    bool is_configured;   /* the last Chk_Cfg was accepted, and no Set_Prm has come since */
    bool is_cleared;      /* the application has been told of the master's Clear */
    bool has_had_outputs; /* since the last Chk_Cfg */
    bool has_live_outputs;
    bool owes_clear;
    bool owes_diagnosis;
    bool holds_master; /* by static diagnosis, until the first inputs are set */
    bool is_watching;
    uint32_t watched_since_us;
    uint32_t patience_us; /* for the master's next step; 0: no limit */
    uint8_t telegram[FRL_DP_MAX_DATA];
    uint8_t outputs[FRL_DP_MAX_DATA];
    uint8_t blocks[FRL_DP_MAX_BLOCKS];
} frl_vpc3_t;

/* Does not touch the chip yet. FRL_ERR_ARGUMENT for a configuration without a bus. */
frl_status_t frl_vpc3_init(frl_vpc3_t *vpc3, const frl_vpc3_config_t *config);

/* The baud rate that the chip has found, or 0 while it is searching. */
uint32_t frl_vpc3_baud(const frl_vpc3_t *vpc3);

/* False before the start, and after the chip has been reset or lost: initialise the device again.
 */
bool frl_vpc3_is_online(const frl_vpc3_t *vpc3);

#ifdef __cplusplus
}
#endif
#endif
