/* PROFIBUS telegrams and the bytes of the DP services: bytes in, bytes out. */
#ifndef FRL_DP_TELEGRAM_H
#define FRL_DP_TELEGRAM_H

#include <ferrule/modbus.h>
#include <ferrule/port.h>

enum {
    DP_SD1 = 0x10, /* no data */
    DP_SD2 = 0x68, /* data of any length */
    DP_SD3 = 0xA2, /* eight bytes of data */
    DP_SD4 = 0xDC, /* token */
    DP_SC = 0xE5,  /* short acknowledgement */
    DP_ED = 0x16,

    DP_MIN_LE = 4,
    DP_MAX_LE = 249,
    DP_MAX_HEADER = 9, /* SD2 with both SAPs */
    DP_TRAILER = 2,
    DP_MAX_TELEGRAM = 255,

    DP_BROADCAST = 127,
    DP_ADDRESS_MASK = 0x7F,
    DP_HAS_SAP = 0x80,
    DP_NO_MASTER = 0xFF,

    DP_CHARACTER_BITS = 11,
    DP_SYNC_BITS = 33,
    DP_MIN_TSDR_BITS = 11
};

/* Frame control. */
enum {
    DP_FC_RESERVED = 0x80,
    DP_FC_REQUEST = 0x40,
    DP_FC_FCB = 0x20,
    DP_FC_FCV = 0x10,
    DP_FC_FUNCTION = 0x0F,

    DP_SDA_LOW = 0x3,
    DP_SDN_LOW = 0x4,
    DP_SDA_HIGH = 0x5,
    DP_SDN_HIGH = 0x6,
    DP_FDL_STATUS = 0x9,
    DP_SRD_LOW = 0xC,
    DP_SRD_HIGH = 0xD,
    DP_FDL_IDENT = 0xE,
    DP_LSAP_STATUS = 0xF,

    DP_REPLY_OK = 0x0,
    DP_REPLY_USER_ERROR = 0x1,
    DP_REPLY_NO_RESOURCE = 0x2,
    DP_REPLY_NO_SERVICE = 0x3, /* RS */
    DP_REPLY_DATA_LOW = 0x8,
    DP_REPLY_NO_DATA = 0x9,
    DP_REPLY_DATA_HIGH = 0xA
};

enum {
    DP_SAP_SET_SLAVE_ADD = 55,
    DP_SAP_RD_INP = 56,
    DP_SAP_RD_OUTP = 57,
    DP_SAP_GLOBAL_CONTROL = 58,
    DP_SAP_GET_CFG = 59,
    DP_SAP_SLAVE_DIAG = 60,
    DP_SAP_SET_PRM = 61,
    DP_SAP_CHK_CFG = 62,
    DP_SAP_MASTER = 62,
    DP_NO_SAP = 0xFF /* Data_Exchange */
};

/* Set_Prm: offsets, then the bits of its status byte. */
enum {
    DP_PRM_STATUS = 0,
    DP_PRM_FACTOR_1 = 1,
    DP_PRM_FACTOR_2 = 2,
    DP_PRM_MIN_TSDR = 3,
    DP_PRM_IDENT = 4,
    DP_PRM_GROUPS = 6,
    DP_PRM_USER = 7,

    DP_PRM_LOCK = 0x80,
    DP_PRM_UNLOCK = 0x40,
    DP_PRM_SYNC = 0x20,
    DP_PRM_FREEZE = 0x10,
    DP_PRM_WATCHDOG = 0x08,
    DP_PRM_RESERVED = 0x07
};

/* The identifiers of Chk_Cfg. One with neither direction is a special header. */
enum {
    DP_ID_LENGTH = 0x0F,
    DP_ID_INPUT = 0x10,
    DP_ID_OUTPUT = 0x20,
    DP_ID_WORDS = 0x40,
    DP_ID_SPECIAL_INPUT = 0x40,
    DP_ID_SPECIAL_OUTPUT = 0x80,
    DP_ID_SPECIAL_LENGTH = 0x3F
};

/* Slave_Diag: offsets, then the bits of bytes 0, 1 and 2. */
enum {
    DP_DIAG_MASTER = 3,
    DP_DIAG_IDENT = 4,
    DP_DIAG_BLOCKS = 6,

    DP_DIAG0_NOT_READY = 0x02,
    DP_DIAG0_CFG_FAULT = 0x04,
    DP_DIAG0_EXT_DIAG = 0x08,
    DP_DIAG0_NOT_SUPPORTED = 0x10,
    DP_DIAG0_PRM_FAULT = 0x40,

    DP_DIAG1_PRM_REQ = 0x01,
    DP_DIAG1_STATIC = 0x02,
    DP_DIAG1_ALWAYS = 0x04,
    DP_DIAG1_WATCHDOG = 0x08,
    DP_DIAG1_FREEZE = 0x10,
    DP_DIAG1_SYNC = 0x20,

    DP_DIAG2_OVERFLOW = 0x80
};

/* The command of Global_Control. */
enum {
    DP_CONTROL_CLEAR = 0x02,
    DP_CONTROL_UNFREEZE = 0x04,
    DP_CONTROL_FREEZE = 0x08,
    DP_CONTROL_UNSYNC = 0x10,
    DP_CONTROL_SYNC = 0x20,
    DP_CONTROL_RESERVED = 0xC1
};

/* Set_Slave_Add: offsets. */
enum {
    DP_ADDRESS_STATION = 0,
    DP_ADDRESS_IDENT = 1,
    DP_ADDRESS_IS_FINAL = 3,
    DP_ADDRESS_USER = 4
};

/* What comes before a telegram's data. Fields that its type lacks are 0, SAPs DP_NO_SAP. */
typedef struct {
    uint8_t start;       /* DP_SD1 and so on */
    uint8_t destination; /* without DP_HAS_SAP */
    uint8_t source;
    uint8_t control;
    uint8_t dsap;
    uint8_t ssap;
    uint8_t header_length; /* where the data starts */
    uint8_t data_length;   /* without the SAPs */
    uint8_t length;        /* of the whole telegram */
    uint8_t sum;           /* the header's share of the FCS */
} frl_dp_header_t_;

/* Reads a header from the first `count` bytes of a telegram. FRL_PENDING: it takes at least
 * `header_length` bytes to say more. FRL_ERR_ARGUMENT: no telegram starts like this. */
frl_status_t frl_dp_read_header_(const uint8_t *bytes, size_t count, frl_dp_header_t_ *header);

/* Checks one whole telegram. FRL_ERR_LENGTH: `count` is not its length. FRL_ERR_CHECKSUM: a wrong
 * FCS. FRL_ERR_ARGUMENT: a wrong header or end delimiter. */
frl_status_t frl_dp_read_telegram_(const uint8_t *bytes, size_t count, frl_dp_header_t_ *header);

uint8_t frl_dp_sum_(const uint8_t *bytes, size_t count);

/* For the few bytes that are ever compared, memcmp() is not worth linking. */
bool frl_dp_are_equal_(const uint8_t *left, const uint8_t *right, size_t count);

/* Builds an SD1 or SD2 telegram round `data`, whose sum is given and which has room for the header
 * before it and the trailer after it. Takes addresses, control, SAPs and `data_length` from
 * `header`, sets its `length`, and returns where the telegram starts. */
uint8_t *frl_dp_wrap_(frl_dp_header_t_ *header, uint8_t *data, uint8_t data_sum);

/* Bytes of data each way. */
typedef struct {
    unsigned inputs;
    unsigned outputs;
} frl_dp_lengths_t_;

/* Adds the data of the first identifier of Chk_Cfg to `lengths`. Returns how many bytes that
 * identifier has, or 0 if it is malformed or longer than `count`. */
size_t frl_dp_read_identifier_(const uint8_t *bytes, size_t count, frl_dp_lengths_t_ *lengths);

/* The same for all identifiers. False if one is malformed. */
bool frl_dp_read_identifiers_(const uint8_t *bytes, size_t count, frl_dp_lengths_t_ *lengths);

/* Is this within the limits of DP? */
static inline bool frl_dp_is_valid_setup_(const frl_dp_setup_t *setup)
{
    const frl_dp_limits_t *limits = &setup->limits;
    return setup->station <= FRL_DP_DEFAULT_STATION && limits->inputs <= FRL_DP_MAX_DATA &&
           limits->outputs <= FRL_DP_MAX_DATA && limits->identifiers <= FRL_DP_MAX_DATA &&
           limits->blocks <= FRL_DP_MAX_BLOCKS && setup->identifiers != NULL &&
           setup->identifier_length > 0 && setup->identifier_length <= limits->identifiers;
}

#endif
