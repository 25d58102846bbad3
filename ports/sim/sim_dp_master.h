/* A small DP master that stands in for the PLC: it starts one slave up, exchanges data with it,
 * fetches diagnosis when that is announced, and starts again when the slave is lost. It needs only
 * a stream and the time. It passes no token, so it is for tests and demonstrations, not for a
 * plant.
 *
 * To unplug the PLC, stop polling it. To restart it, initialise it again. */
#ifndef FRL_SIM_DP_MASTER_H
#define FRL_SIM_DP_MASTER_H

#include <ferrule/port.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t baud;   /* default 19200 */
    uint8_t address; /* its own; default 2 */
    uint8_t station; /* the slave's */
    uint16_t ident;
    const uint8_t *parameters; /* all user parameters, the reserved bytes too */
    size_t parameter_length;
    const uint8_t *identifiers;
    size_t identifier_length;
    uint32_t watchdog_ms; /* rounded up to what Set_Prm can say; 0: off */
    uint8_t features;     /* FRL_DP_SYNC and FRL_DP_FREEZE to ask for; FRL_DP_FAIL_SAFE to use */
    uint8_t groups;
    uint32_t interval_us; /* from one request to the next, retries apart; default: no wait */
    uint32_t slot_us;     /* the wait for a reply to begin or go on; default 1000 bit times */
    uint8_t attempts;     /* for one request, before the slave counts as lost; default 3 */
} frl_sim_dp_master_config_t;

typedef enum {
    FRL_SIM_DP_SEARCHING = 0, /* asks for diagnosis until the slave answers */
    FRL_SIM_DP_SET_PRM,
    FRL_SIM_DP_CHK_CFG,
    FRL_SIM_DP_CHECKING, /* asks for diagnosis until the slave is ready, or refuses */
    FRL_SIM_DP_EXCHANGING
} frl_sim_dp_phase_t;

/* What a tool may ask a station outside the cycle. */
typedef enum {
    FRL_SIM_DP_ASK_STATUS = 1,  /* FDL status, which every station answers */
    FRL_SIM_DP_ASK_DIAGNOSIS,   /* Slave_Diag */
    FRL_SIM_DP_ASK_IDENTIFIERS, /* Get_Cfg */
    FRL_SIM_DP_ASK_RELEASE      /* Set_Prm with Unlock_Req, which frees it for other masters */
} frl_sim_dp_question_t;

typedef struct {
    /* The PLC's program writes these at any time. */
    uint8_t outputs[FRL_DP_MAX_DATA];
    bool is_clear; /* the PLC is stopped: it says so by Global_Control, and sends safe outputs */

    /* read only */
    frl_sim_dp_phase_t phase;
    uint8_t inputs[FRL_DP_MAX_DATA];
    size_t input_length;
    size_t output_length;
    uint8_t diagnosis[FRL_DP_MAX_DATA]; /* the last one read, with its six standard bytes */
    size_t diagnosis_length;
    uint32_t cycles;    /* Data_Exchange requests that were answered */
    uint32_t diagnoses; /* Slave_Diag requests that were answered */
    uint32_t refusals;  /* start-ups that ended in Prm_Fault, Cfg_Fault or Not_Supported */
    uint32_t retries;
    uint32_t losses; /* times that data exchange broke off */
    /* Of frl_sim_dp_master_ask(): FRL_PENDING, FRL_OK, FRL_ERR_TIMEOUT, or FRL_ERR_UNSUPPORTED if
     * the reply is not what was asked for. */
    frl_status_t answer_status;
    uint8_t answer[FRL_DP_MAX_DATA]; /* the reply's data */
    size_t answer_length;

    /* private */
    const frl_stream_t *stream;
    frl_sim_dp_master_config_t config;
    uint8_t question;
    uint8_t asked_station;
    bool is_question_out;
    uint8_t destination;
    uint8_t source;
    uint8_t step;
    uint8_t sap;
    uint8_t sequence;
    uint8_t attempts_left;
    uint8_t command;
    bool has_command;
    bool has_said_clear;
    bool has_been_clear;
    bool wants_diagnosis;
    bool is_damaged;
    uint32_t since_us;
    uint32_t began_us;
    uint32_t send_us;
    size_t request_start;
    size_t request_length;
    size_t sent;
    size_t received;
    uint8_t request[255];
    uint8_t reply[255];
} frl_sim_dp_master_t;

/* Copies `config`, but not the bytes that it points to. FRL_ERR_ARGUMENT if they are too long or
 * the identifiers are malformed; otherwise what the stream's set_line() said. */
frl_status_t frl_sim_dp_master_init(frl_sim_dp_master_t *master, const frl_stream_t *uart,
                                    const frl_sim_dp_master_config_t *config);

uint32_t frl_sim_dp_master_poll(frl_sim_dp_master_t *master, uint32_t now_us);

#define FRL_SIM_DP_UNFREEZE 0x04U
#define FRL_SIM_DP_FREEZE 0x08U
#define FRL_SIM_DP_UNSYNC 0x10U
#define FRL_SIM_DP_SYNC 0x20U

/* Broadcasts a Global_Control command once, before the next Data_Exchange. */
void frl_sim_dp_master_control(frl_sim_dp_master_t *master, uint8_t command);

/* Ends the cycle until the next init, and sends one request in its place. Poll until
 * `answer_status` is no longer FRL_PENDING. A station at the master's own address is asked from
 * address 0. */
void frl_sim_dp_master_ask(frl_sim_dp_master_t *master, uint8_t station,
                           frl_sim_dp_question_t question);

#ifdef __cplusplus
}
#endif
#endif
