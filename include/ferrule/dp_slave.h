/* A PROFIBUS DP-V0 slave in software, on a UART. It is one kind of DP chip: initialise it, then
 * hand its `chip` member to a device (dp_device.h) or a gateway, which polls it from then on.
 *
 * The master waits only some tens of bit times for a reply, so poll whenever a byte arrives and
 * whenever the poll function says. A transceiver that echoes what is sent needs no setting. */
#ifndef FRL_DP_SLAVE_H
#define FRL_DP_SLAVE_H

#include "port.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The baud rates of DP, as bits of a set. */
#define FRL_DP_9600 0x001U
#define FRL_DP_19200 0x002U
#define FRL_DP_45450 0x004U
#define FRL_DP_93750 0x008U
#define FRL_DP_187500 0x010U
#define FRL_DP_500K 0x020U
#define FRL_DP_1500K 0x040U
#define FRL_DP_3M 0x080U
#define FRL_DP_6M 0x100U
#define FRL_DP_12M 0x200U
#define FRL_DP_UP_TO(rate) (2U * (rate)-1U)

/* The bit for a baud rate, or 0 if DP has no such rate. */
uint16_t frl_dp_rate(uint32_t baud);

typedef struct {
    /* One rate is used as it is. Among several the slave searches for the master's, which needs
     * the port's set_line(); those that the port refuses are left out. Default FRL_DP_19200. */
    uint16_t rates;
    /* The longest gap inside a telegram. Default 33 bit times; give a port that delivers in bursts
     * (a USB adapter, a pty, an emulator) some milliseconds. */
    uint32_t gap_us;
} frl_dp_slave_config_t;

/* Bytes of memory for a device with these frl_dp_limits_t. Without FRL_DP_SYNC, `outputs` bytes
 * fewer will do. */
#define FRL_DP_SLAVE_MEMORY(inputs, outputs, identifiers, blocks) \
    (2U * ((inputs) + 10U) + 2U * (outputs) + (identifiers) + (blocks))

/* Enough for any device. */
#define FRL_DP_SLAVE_MAX_MEMORY \
    FRL_DP_SLAVE_MEMORY(FRL_DP_MAX_DATA, FRL_DP_MAX_DATA, FRL_DP_MAX_DATA, FRL_DP_MAX_BLOCKS)

/* They count from init, and wrap. */
typedef struct {
    uint16_t requests;  /* intact requests for this station, broadcasts included */
    uint16_t retries;   /* those that repeated the one before */
    uint16_t damaged;   /* damaged or cut-off telegrams and runs of noise, whoever they were for */
    uint16_t watchdogs; /* times that the watchdog ran out */
} frl_dp_slave_counters_t;

/* private: the line, and the telegram that is coming in or going out */
typedef struct {
    uint8_t station;
    uint8_t min_tsdr_bits;
    uint8_t rate; /* the number of its bit in a set of rates */
    bool is_searching;
    bool has_time;     /* it has been polled, so `rate_trusted_us` is set */
    bool needs_pause;  /* after damage */
    bool is_for_us;    /* the telegram that is coming in */
    bool has_new_data; /* a request's data has overwritten the reply in `frame` */
    uint8_t count;     /* bytes of the telegram so far */
    uint8_t header_end;
    uint8_t data_end;
    uint8_t sum;
    uint8_t sending;
    uint8_t unsent; /* bytes at `next` */
    uint8_t header[9];
    uint8_t trailer[2];
    const uint8_t *next;
    const frl_stream_t *uart;
    const frl_dp_slave_config_t *config;
    frl_dp_slave_counters_t *counters;
    uint32_t byte_us;         /* when the last byte came */
    uint32_t request_us;      /* when the last request for this station ended */
    uint32_t sent_us;         /* when all that was written has left, or will have */
    uint32_t rate_trusted_us; /* when the rate was last set, or proved right */
    uint8_t frame[257];
} frl_dp_link_t_;

/* private: data with its checksum, and with room round it to become a telegram */
typedef struct {
    uint8_t *bytes;
    uint8_t length;
    uint8_t sum;
} frl_dp_payload_t_;

typedef struct {
    /* private: bytes first, where a small processor reaches them in one instruction */
    uint8_t state;
    uint8_t events;  /* a bit for each kind that is yet to be reported */
    uint8_t awaited; /* the kind of event that needs a verdict */
    bool is_postponed;
    uint8_t owner;
    uint8_t faults;  /* as in byte 0 of the diagnosis */
    uint8_t modes;   /* as in byte 1 */
    uint8_t granted; /* the status byte of Set_Prm */
    uint8_t groups;
    uint8_t features;
    uint8_t diagnosis_flags;
    uint8_t block_length;
    uint8_t identifier_length;
    uint8_t asked_length;
    uint8_t output_length;
    bool has_news; /* diagnosis that the owner has not read */
    bool has_next_inputs;
    bool has_held_outputs;
    bool is_master_in_clear;
    bool is_cleared;         /* the application has been told to make its outputs safe */
    bool has_just_exchanged; /* the state before this one was data exchange */
    bool has_job;
    uint8_t request_control;
    uint8_t request_sap;
    uint8_t request_master;
    uint8_t request_length;
    uint8_t last_master; /* whose request the stored reply answers */
    uint8_t last_fcb;
    uint8_t reply_control;
    uint8_t reply_dsap;
    uint8_t reply_ssap;
    uint8_t owner_fcb;
    uint8_t futile_requests; /* of the owner, in a row, that brought nothing forward */
    bool is_station_final;
    frl_dp_limits_t limits;
    uint16_t ident;
    frl_dp_payload_t_ reply;
    frl_dp_payload_t_ inputs;
    frl_dp_payload_t_ next_inputs;
    uint8_t *outputs; /* they come first in the memory */
    uint8_t *held_outputs;
    uint8_t *identifiers;
    const uint8_t *asked; /* the identifiers of the last Chk_Cfg that was reported */
    uint8_t *blocks;
    size_t memory_size;
    uint32_t watchdog_us;
    uint32_t fed_us;

    /* public */
    frl_dp_chip_t chip;
    frl_dp_slave_counters_t counters; /* read only */

    /* private */
    frl_dp_link_t_ link;
} frl_dp_slave_t;

/* FRL_ERR_ARGUMENT for a bad configuration, FRL_ERR_UNSUPPORTED if the port has none of the rates.
 * Memory that is too small for the device shows when that starts, as FRL_ERR_SPACE. */
frl_status_t frl_dp_slave_init(frl_dp_slave_t *slave, const frl_stream_t *uart,
                               const frl_dp_slave_config_t *config, uint8_t *memory,
                               size_t memory_size);

/* The baud rate in use, or 0 while it is being searched for. */
uint32_t frl_dp_slave_baud(const frl_dp_slave_t *slave);

#ifdef __cplusplus
}
#endif
#endif
