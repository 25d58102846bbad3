#include "sim_dp_master.h"

#include "../../src/dp_slave/dp_slave_internal.h"

#include <string.h>

enum {
    STEP_FIRST = 0,
    STEP_PAUSING,
    STEP_SENDING,
    STEP_WAITING
};

/* A master repeats Global_Control, as one may get lost. */
enum {
    CYCLES_PER_CONTROL = 8,
    MAX_READS = 8
};

#define MAX_WATCHDOG_MS 650250U

static uint32_t bits_us(const frl_sim_dp_master_t *master, size_t bits)
{
    return (uint32_t)((bits * UINT64_C(1000000) + master->config.baud - 1) / master->config.baud);
}

/* ---- Requests ---- */

static size_t write_parameters(const frl_sim_dp_master_config_t *config, uint8_t *data)
{
    const uint32_t units = config->watchdog_ms < 20 ? 2 : (config->watchdog_ms + 9) / 10;
    const uint32_t factor = (units + UINT8_MAX - 1) / UINT8_MAX;

    data[DP_PRM_STATUS] = (uint8_t)(DP_PRM_LOCK | (config->watchdog_ms ? DP_PRM_WATCHDOG : 0) |
                                    (config->features & FRL_DP_SYNC ? DP_PRM_SYNC : 0) |
                                    (config->features & FRL_DP_FREEZE ? DP_PRM_FREEZE : 0));
    data[DP_PRM_FACTOR_1] = (uint8_t)((units + factor - 1) / factor);
    data[DP_PRM_FACTOR_2] = (uint8_t)factor;
    data[DP_PRM_MIN_TSDR] = DP_MIN_TSDR_BITS;
    data[DP_PRM_IDENT] = (uint8_t)(config->ident >> 8U);
    data[DP_PRM_IDENT + 1] = (uint8_t)config->ident;
    data[DP_PRM_GROUPS] = config->groups;
    if (config->parameter_length > 0) {
        memcpy(data + DP_PRM_USER, config->parameters, config->parameter_length);
    }
    return DP_PRM_USER + config->parameter_length;
}

static size_t write_data(frl_sim_dp_master_t *master, uint8_t *data)
{
    switch (master->sap) {
    case DP_SAP_SET_PRM:
        return write_parameters(&master->config, data);
    case DP_SAP_CHK_CFG:
        memcpy(data, master->config.identifiers, master->config.identifier_length);
        return master->config.identifier_length;
    case DP_SAP_GLOBAL_CONTROL:
        data[0] = (uint8_t)(master->command | (master->is_clear ? DP_CONTROL_CLEAR : 0));
        data[1] = 0;
        master->command = 0;
        master->has_command = false;
        master->has_said_clear = master->is_clear;
        master->has_been_clear |= master->is_clear;
        return 2;
    case DP_NO_SAP:
        if (master->is_clear) {
            memset(data, 0, master->output_length);
            return master->config.features & FRL_DP_FAIL_SAFE ? 0 : master->output_length;
        }
        memcpy(data, master->outputs, master->output_length);
        return master->output_length;
    default:
        return 0;
    }
}

static uint8_t next_sap(const frl_sim_dp_master_t *master)
{
    if (master->phase == FRL_SIM_DP_SET_PRM) {
        return DP_SAP_SET_PRM;
    }
    if (master->phase == FRL_SIM_DP_CHK_CFG) {
        return DP_SAP_CHK_CFG;
    }
    if (master->phase != FRL_SIM_DP_EXCHANGING || master->wants_diagnosis) {
        return DP_SAP_SLAVE_DIAG;
    }
    const bool owes_control = master->has_command || master->is_clear != master->has_said_clear;
    return owes_control ? DP_SAP_GLOBAL_CONTROL : DP_NO_SAP;
}

static void address_question(const frl_sim_dp_master_t *master, frl_dp_header_t_ *header,
                             uint8_t *data)
{
    header->destination = master->asked_station;
    header->source = master->asked_station == master->config.address ? 0 : header->source;
    header->control = DP_FC_REQUEST | DP_SRD_HIGH | DP_FC_FCB;
    if (master->question == FRL_SIM_DP_ASK_STATUS) {
        header->control = DP_FC_REQUEST | DP_FDL_STATUS;
        header->data_length = 0;
    } else if (master->question == FRL_SIM_DP_ASK_RELEASE) {
        data[DP_PRM_STATUS] = DP_PRM_UNLOCK;
    }
}

static void make_request(frl_sim_dp_master_t *master)
{
    static const uint8_t question_saps[] = {
        [FRL_SIM_DP_ASK_STATUS] = DP_NO_SAP,
        [FRL_SIM_DP_ASK_DIAGNOSIS] = DP_SAP_SLAVE_DIAG,
        [FRL_SIM_DP_ASK_IDENTIFIERS] = DP_SAP_GET_CFG,
        [FRL_SIM_DP_ASK_RELEASE] = DP_SAP_SET_PRM,
    };
    uint8_t *data = master->request + DP_MAX_HEADER;

    master->is_question_out = master->question != 0;
    master->sap = master->is_question_out ? question_saps[master->question] : next_sap(master);
    frl_dp_header_t_ header = {
        .destination = master->config.station,
        .source = master->config.address,
        .control = DP_FC_REQUEST | DP_SRD_HIGH | master->sequence,
        .dsap = master->sap,
        .ssap = master->sap == DP_NO_SAP ? DP_NO_SAP : DP_SAP_MASTER,
        .data_length = (uint8_t)write_data(master, data),
    };
    if (master->sap == DP_SAP_GLOBAL_CONTROL) {
        header.destination = DP_BROADCAST;
        header.control = DP_FC_REQUEST | DP_SDN_HIGH;
    } else if (master->is_question_out) {
        address_question(master, &header, data);
    }
    master->destination = header.destination;
    master->source = header.source;
    const uint8_t *start = frl_dp_wrap_(&header, data, frl_dp_sum_(data, header.data_length));
    master->request_start = (size_t)(start - master->request);
    master->request_length = header.length;
    master->attempts_left = master->config.attempts;
}

/* ---- Replies ---- */

static void start_over(frl_sim_dp_master_t *master)
{
    master->losses += master->phase == FRL_SIM_DP_EXCHANGING;
    master->phase = FRL_SIM_DP_SEARCHING;
    master->sequence = DP_FC_FCB;
    master->has_said_clear = false;
}

static void take_diagnosis(frl_sim_dp_master_t *master, const uint8_t *data, size_t length)
{
    const unsigned faults = DP_DIAG0_PRM_FAULT | DP_DIAG0_CFG_FAULT | DP_DIAG0_NOT_SUPPORTED;

    memcpy(master->diagnosis, data, length);
    master->diagnosis_length = length;
    master->diagnoses++;
    master->wants_diagnosis = (data[1] & DP_DIAG1_STATIC) != 0;

    const uint8_t owner = data[DP_DIAG_MASTER];
    const bool is_locked = owner != DP_NO_MASTER && owner != master->config.address;
    if (master->phase == FRL_SIM_DP_SEARCHING) {
        if (!is_locked) {
            master->phase = FRL_SIM_DP_SET_PRM;
        }
    } else if ((data[0] & faults) || (data[1] & DP_DIAG1_PRM_REQ) || is_locked) {
        master->refusals += master->phase == FRL_SIM_DP_CHECKING && (data[0] & faults);
        start_over(master);
    } else if (!(data[0] & DP_DIAG0_NOT_READY) && !master->wants_diagnosis) {
        master->phase = FRL_SIM_DP_EXCHANGING;
    }
}

static void take_inputs(frl_sim_dp_master_t *master, const frl_dp_header_t_ *reply)
{
    master->wants_diagnosis = reply->control == DP_REPLY_DATA_HIGH;
    const bool is_dummy = master->wants_diagnosis && master->input_length == 0;
    if (reply->data_length != master->input_length && !is_dummy) {
        start_over(master);
        return;
    }
    memcpy(master->inputs, master->reply + reply->header_length, master->input_length);
    master->cycles++;
    if (master->has_been_clear && master->cycles % CYCLES_PER_CONTROL == 0) {
        master->has_command = true;
    }
}

static void take_reply(frl_sim_dp_master_t *master, const frl_dp_header_t_ *reply)
{
    const bool has_data =
        reply->control == DP_REPLY_DATA_LOW || reply->control == DP_REPLY_DATA_HIGH;
    const bool is_acknowledged = reply->start == DP_SC;

    master->sequence = (master->sequence ^ DP_FC_FCB) | DP_FC_FCV;
    if (master->sap == DP_NO_SAP && (has_data || is_acknowledged) && reply->ssap == DP_NO_SAP) {
        take_inputs(master, reply);
    } else if (master->sap == DP_SAP_SLAVE_DIAG && has_data && reply->ssap == master->sap &&
               reply->data_length >= DP_DIAG_BLOCKS && reply->data_length <= FRL_DP_MAX_DATA) {
        take_diagnosis(master, master->reply + reply->header_length, reply->data_length);
    } else if (master->sap == DP_SAP_SET_PRM && is_acknowledged) {
        master->phase = FRL_SIM_DP_CHK_CFG;
    } else if (master->sap == DP_SAP_CHK_CFG && is_acknowledged) {
        master->phase = FRL_SIM_DP_CHECKING;
    } else {
        start_over(master);
    }
}

static void take_answer(frl_sim_dp_master_t *master, const frl_dp_header_t_ *reply)
{
    const bool fits = master->question == FRL_SIM_DP_ASK_RELEASE
                          ? reply->start == DP_SC
                          : reply->ssap == master->sap && reply->data_length <= FRL_DP_MAX_DATA;

    master->answer_status = fits ? FRL_OK : FRL_ERR_UNSUPPORTED;
    master->answer_length = fits ? reply->data_length : 0U;
    memcpy(master->answer, master->reply + reply->header_length, master->answer_length);
}

/* ---- The line ---- */

static bool is_our_reply(const frl_sim_dp_master_t *master, const frl_dp_header_t_ *header)
{
    if (header->start == DP_SC) {
        /* It names no sender, so it must not pass for a sign of life. */
        return !master->is_question_out || master->question != FRL_SIM_DP_ASK_STATUS;
    }
    return header->start != DP_SD4 && !(header->control & DP_FC_REQUEST) &&
           header->destination == master->source && header->source == master->destination;
}

/* Takes one byte. Whole telegrams that are not the reply, such as an echo, are dropped. */
static void take_byte(frl_sim_dp_master_t *master, uint8_t byte)
{
    frl_dp_header_t_ header;

    master->reply[master->received++] = byte;
    const frl_status_t status = frl_dp_read_telegram_(master->reply, master->received, &header);
    if (status == FRL_ERR_LENGTH) {
        return;
    }
    master->received = 0;
    master->is_damaged = status != FRL_OK;
    if (status == FRL_OK && master->step == STEP_WAITING && is_our_reply(master, &header)) {
        (master->is_question_out ? take_answer : take_reply)(master, &header);
        master->attempts_left = 0;
        master->step = STEP_PAUSING;
    }
}

static void read_line(frl_sim_dp_master_t *master, uint32_t now_us)
{
    for (unsigned reads = 0; reads < MAX_READS * DP_MAX_TELEGRAM; reads++) {
        uint8_t byte = 0;
        unsigned events = 0;
        const size_t count = master->stream->ops->read(master->stream->context, &byte, 1, &events);
        master->is_damaged |= (events & ~FRL_RX_IDLE) != 0;
        if (count == 0) {
            return;
        }
        master->since_us = now_us;
        if (!master->is_damaged) {
            take_byte(master, byte);
        }
    }
}

static void set_driver(const frl_sim_dp_master_t *master, bool on)
{
    if (master->stream->ops->set_driver != NULL) {
        master->stream->ops->set_driver(master->stream->context, on);
    }
}

static uint32_t await_turn(frl_sim_dp_master_t *master, uint32_t now_us)
{
    const uint32_t sync_us =
        frl_time_left_us_(now_us - master->since_us, bits_us(master, DP_SYNC_BITS + 2));
    const uint32_t interval_us =
        frl_time_left_us_(now_us - master->began_us, master->config.interval_us);
    const bool is_retry = master->attempts_left > 0;

    if (master->question != 0 && master->answer_status != FRL_PENDING) {
        return FRL_FOREVER;
    }
    if (!is_retry && interval_us > sync_us) {
        return interval_us;
    }
    if (sync_us > 0) {
        return sync_us;
    }
    if (is_retry) {
        master->retries++;
    } else {
        make_request(master);
        master->began_us = now_us;
    }
    master->sent = 0;
    master->received = 0;
    master->is_damaged = false;
    master->send_us = now_us;
    master->step = STEP_SENDING;
    set_driver(master, true);
    return 0;
}

static uint32_t send_request(frl_sim_dp_master_t *master, uint32_t now_us)
{
    const frl_stream_t *stream = master->stream;
    const uint32_t left_us = frl_time_left_us_(
        now_us - master->send_us, bits_us(master, master->request_length * DP_CHARACTER_BITS));
    const bool is_stuck = now_us - master->send_us > UINT32_C(1000000);

    if (master->sent < master->request_length) {
        const uint8_t *next = master->request + master->request_start + master->sent;
        master->sent +=
            stream->ops->write(stream->context, next, master->request_length - master->sent);
    }
    if (!is_stuck && master->sent < master->request_length) {
        return bits_us(master, DP_CHARACTER_BITS / 2);
    }
    if (!is_stuck &&
        (stream->ops->is_sent ? !stream->ops->is_sent(stream->context) : left_us > 0)) {
        return left_us > 0 ? left_us : bits_us(master, 1);
    }
    set_driver(master, false);
    master->since_us = now_us;
    master->step = STEP_WAITING;
    if (master->sap == DP_SAP_GLOBAL_CONTROL) {
        master->attempts_left = 0;
        master->step = STEP_PAUSING;
    }
    return 0;
}

static void give_up(frl_sim_dp_master_t *master)
{
    if (master->is_question_out) {
        master->answer_status = FRL_ERR_TIMEOUT;
    } else {
        start_over(master);
    }
}

static uint32_t await_reply(frl_sim_dp_master_t *master, uint32_t now_us)
{
    const uint32_t left_us = frl_time_left_us_(now_us - master->since_us, master->config.slot_us);

    if (left_us == 0) {
        master->step = STEP_PAUSING;
        if (--master->attempts_left == 0) {
            give_up(master);
        }
    }
    return left_us;
}

uint32_t frl_sim_dp_master_poll(frl_sim_dp_master_t *master, uint32_t now_us)
{
    if (master->step == STEP_FIRST) {
        master->since_us = now_us;
        master->began_us = now_us - master->config.interval_us;
        master->step = STEP_PAUSING;
    }
    /* Bytes wait while it sends: on a port that takes no time they are the reply. */
    if (master->step == STEP_SENDING) {
        return send_request(master, now_us);
    }
    read_line(master, now_us);
    return master->step == STEP_WAITING ? await_reply(master, now_us) : await_turn(master, now_us);
}

void frl_sim_dp_master_control(frl_sim_dp_master_t *master, uint8_t command)
{
    master->command |= command;
    master->has_command = true;
}

void frl_sim_dp_master_ask(frl_sim_dp_master_t *master, uint8_t station,
                           frl_sim_dp_question_t question)
{
    master->question = (uint8_t)question;
    master->asked_station = station;
    master->answer_status = FRL_PENDING;
    master->answer_length = 0;
}

frl_status_t frl_sim_dp_master_init(frl_sim_dp_master_t *master, const frl_stream_t *uart,
                                    const frl_sim_dp_master_config_t *config)
{
    frl_dp_lengths_t_ lengths = {0, 0};
    const frl_sim_dp_master_config_t given = *config; /* it may lie in `master` */

    if (given.parameter_length > FRL_DP_MAX_PARAMETERS || given.identifier_length == 0 ||
        given.identifier_length > FRL_DP_MAX_DATA || given.watchdog_ms > MAX_WATCHDOG_MS ||
        !frl_dp_read_identifiers_(given.identifiers, given.identifier_length, &lengths)) {
        return FRL_ERR_ARGUMENT;
    }
    *master = (frl_sim_dp_master_t){
        .input_length = lengths.inputs < FRL_DP_MAX_DATA ? lengths.inputs : FRL_DP_MAX_DATA,
        .output_length = lengths.outputs < FRL_DP_MAX_DATA ? lengths.outputs : FRL_DP_MAX_DATA,
        .stream = uart,
        .config = given,
        .sequence = DP_FC_FCB,
    };
    master->config.baud = given.baud ? given.baud : 19200;
    master->config.address = given.address ? given.address : 2;
    master->config.attempts = given.attempts ? given.attempts : 3;
    master->config.slot_us = given.slot_us ? given.slot_us : bits_us(master, 1000);

    const frl_line_t line = {master->config.baud, FRL_PARITY_EVEN, 8, 1};
    set_driver(master, false);
    return uart->ops->set_line ? uart->ops->set_line(uart->context, &line) : FRL_OK;
}
