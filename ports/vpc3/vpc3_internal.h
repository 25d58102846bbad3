/* The chip's registers, in Intel order, and access to them. */
#ifndef FRL_VPC3_INTERNAL_H
#define FRL_VPC3_INTERNAL_H

#include "../../src/codec/codec_internal.h"
#include "../../src/core/core_internal.h"
#include "vpc3.h"

/* To read. From NEW_DIN on, all but the buffer states are commands. */
enum {
    VPC3_REQUESTS = 0x00, /* 16 bits */
    VPC3_STATUS = 0x04,
    VPC3_TYPE_AND_BAUD = 0x05,
    VPC3_DIN_STATE = 0x08,
    VPC3_NEW_DIN = 0x09,
    VPC3_NEXT_DOUT = 0x0B,
    VPC3_DIAG_STATE = 0x0C,
    VPC3_NEW_DIAG = 0x0D,
    VPC3_PRM_OK = 0x0E,
    VPC3_PRM_NOT_OK = 0x0F,
    VPC3_CFG_OK = 0x10,
    VPC3_CFG_NOT_OK = 0x11,
    VPC3_FREE_SSA = 0x14
};

/* To write. */
enum {
    VPC3_ACKNOWLEDGE = 0x02, /* 16 bits */
    VPC3_MASK = 0x04,        /* 16 bits */
    VPC3_MODE_0 = 0x06,      /* 16 bits */
    VPC3_MODE_1_SET = 0x08,
    VPC3_MODE_1_CLEAR = 0x09,
    VPC3_BAUD_TIMEOUT = 0x0A,
    VPC3_MIN_TSDR = 0x0B,
    VPC3_MODE_2 = 0x0C,
    VPC3_MODE_3 = 0x12
};

/* The organisational parameters, in RAM. */
enum {
    VPC3_STATION = 0x16,
    VPC3_SAP_LIST_POINTER = 0x17,
    VPC3_USER_WATCHDOG = 0x18, /* 16 bits */
    VPC3_DOUT_LENGTH = 0x1A,
    VPC3_DOUT_POINTERS = 0x1B,
    VPC3_DIN_LENGTH = 0x1E,
    VPC3_DIN_POINTERS = 0x1F,
    VPC3_DIAG_LENGTHS = 0x24,
    VPC3_DIAG_POINTERS = 0x26,
    VPC3_AUX_LENGTHS = 0x28,
    VPC3_AUX_SELECT = 0x2A,
    VPC3_AUX_POINTERS = 0x2B,
    VPC3_SSA_LENGTH = 0x2D, /* each of these four has its pointer after it */
    VPC3_PRM_LENGTH = 0x2F,
    VPC3_CFG_LENGTH = 0x31,
    VPC3_READ_CFG_LENGTH = 0x33,
    VPC3_IS_STATION_FINAL = 0x39,
    VPC3_IDENT_LOW = 0x3A,
    VPC3_IDENT_HIGH = 0x3B,
    VPC3_LAST_CONTROL = 0x3C,
    VPC3_SAP_LIST = 0x40
};

/* Interrupts. */
enum {
    VPC3_WENT_OFFLINE = 0x0001,
    VPC3_EXCHANGE_CHANGED = 0x0002,
    VPC3_WATCHDOG_RAN_OUT = 0x0008,
    VPC3_HAS_CONTROL = 0x0100,
    VPC3_HAS_SSA = 0x0200,
    VPC3_HAS_CFG = 0x0400,
    VPC3_HAS_PRM = 0x0800,
    VPC3_DIAG_SWAPPED = 0x1000,
    VPC3_HAS_OUTPUTS = 0x2000,
    VPC3_NEWS =
        VPC3_WENT_OFFLINE | VPC3_EXCHANGE_CHANGED | VPC3_WATCHDOG_RAN_OUT | VPC3_DIAG_SWAPPED,
    VPC3_DATA = VPC3_HAS_CONTROL | VPC3_HAS_OUTPUTS
};

enum {
    VPC3_STATUS_ONLINE = 0x01,

    VPC3_MODE_1_START = 0x01,
    VPC3_MODE_1_END_OF_INTERRUPT = 0x02,
    VPC3_MODE_1_GO_OFFLINE = 0x04,
    VPC3_MODE_1_LEAVE_MASTER = 0x08,
    VPC3_MODE_1_FEED_WATCHDOG = 0x20
};

uint8_t frl_vpc3_get_(const frl_vpc3_t *vpc3, unsigned address);
void frl_vpc3_set_(const frl_vpc3_t *vpc3, unsigned address, unsigned byte);
void frl_vpc3_set_word_(const frl_vpc3_t *vpc3, unsigned address, unsigned word);

/* The address of the buffer whose pointer lies at `pointer`. The chip swaps some of them. */
uint16_t frl_vpc3_buffer_(const frl_vpc3_t *vpc3, unsigned pointer);

void frl_vpc3_read_(const frl_vpc3_t *vpc3, unsigned address, uint8_t *bytes, size_t count);
void frl_vpc3_write_(const frl_vpc3_t *vpc3, unsigned address, const uint8_t *bytes, size_t count);
void frl_vpc3_zero_(const frl_vpc3_t *vpc3, unsigned address, size_t count);

/* Tells the chip what Get_Cfg answers, and how long the data is. */
void frl_vpc3_configure_(const frl_vpc3_t *vpc3, const uint8_t *identifiers, size_t length,
                         size_t input_length, size_t output_length);

frl_status_t frl_vpc3_start_(void *context, const frl_dp_setup_t *setup);

#endif
