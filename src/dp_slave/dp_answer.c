/* Which reply a request gets, and the retry rule. */
#include "dp_services.h"

/* Stands for the one-byte acknowledgement, which has no control byte. No control byte equals it. */
enum {
    ACKNOWLEDGE = DP_SC
};

static const frl_dp_payload_t_ *current_inputs(frl_dp_slave_t *slave)
{
    if (!(slave->modes & DP_DIAG1_FREEZE)) {
        frl_dp_sample_inputs_(slave);
    }
    return &slave->inputs;
}

/* The reply's data is `offset` bytes that are in the link already, and then these. */
static uint8_t reply_with(frl_dp_slave_t *slave, size_t offset, const uint8_t *bytes, size_t count)
{
    uint8_t *data = dp_link_data(&slave->link);
    frl_copy_(data + offset, bytes, count);
    slave->reply.bytes = data;
    slave->reply.length = (uint8_t)(offset + count);
    slave->reply.sum = frl_dp_sum_(data, offset + count);
    slave->link.has_new_data = false;
    return DP_REPLY_DATA_LOW;
}

static uint8_t answer_diagnosis(frl_dp_slave_t *slave, bool is_owner)
{
    uint8_t *data = dp_link_data(&slave->link);
    const unsigned flags = slave->diagnosis_flags;

    data[0] = (uint8_t)(slave->faults | (flags & FRL_DP_DIAG_FAULT ? DP_DIAG0_EXT_DIAG : 0) |
                        (slave->state != FRL_DP_DATA_EXCHANGE ? DP_DIAG0_NOT_READY : 0));
    data[1] = (uint8_t)(slave->modes | DP_DIAG1_ALWAYS |
                        (flags & FRL_DP_DIAG_STATIC ? DP_DIAG1_STATIC : 0) |
                        (slave->state == FRL_DP_WAIT_PRM ? DP_DIAG1_PRM_REQ : 0));
    data[2] = (uint8_t)(flags & FRL_DP_DIAG_OVERFLOW ? DP_DIAG2_OVERFLOW : 0);
    data[DP_DIAG_MASTER] = slave->owner;
    data[DP_DIAG_IDENT] = (uint8_t)(slave->ident >> 8U);
    data[DP_DIAG_IDENT + 1] = (uint8_t)slave->ident;
    if (is_owner) {
        slave->has_news = (flags & FRL_DP_DIAG_STATIC) != 0;
    }
    return reply_with(slave, DP_DIAG_BLOCKS, slave->blocks, slave->block_length);
}

static uint8_t answer_exchange(frl_dp_slave_t *slave, uint8_t length)
{
    const bool is_fail_safe = length == 0 && (slave->features & FRL_DP_FAIL_SAFE);
    if (length != slave->output_length && !is_fail_safe) {
        frl_dp_leave_(slave, 0);
        return DP_REPLY_NO_SERVICE;
    }
    slave->has_job = true;
    slave->reply = *current_inputs(slave);
    if (slave->reply.length > 0) {
        return slave->has_news ? DP_REPLY_DATA_HIGH : DP_REPLY_DATA_LOW;
    }
    if (!slave->has_news) {
        return ACKNOWLEDGE;
    }
    /* Only a reply with data can announce new diagnosis, so send a dummy byte. */
    slave->reply.bytes[0] = 0;
    slave->reply.length = 1;
    return DP_REPLY_DATA_HIGH;
}

/* Returns the reply's control byte, and leaves its data in `slave->reply`. */
static uint8_t answer_service(frl_dp_slave_t *slave, const frl_dp_header_t_ *request)
{
    const bool is_owner = request->source == slave->owner;
    const bool is_exchanging = slave->state == FRL_DP_DATA_EXCHANGE;
    const uint8_t sap = request->dsap;

    slave->reply.bytes = NULL;
    if ((sap == DP_NO_SAP) != (request->ssap == DP_NO_SAP)) {
        return DP_REPLY_NO_SERVICE;
    }
    if (sap == DP_NO_SAP && is_owner && is_exchanging) {
        return answer_exchange(slave, request->data_length);
    }
    if (sap == DP_SAP_SLAVE_DIAG) {
        return answer_diagnosis(slave, is_owner);
    }
    if (sap == DP_SAP_GET_CFG) {
        return reply_with(slave, 0, slave->identifiers, slave->identifier_length);
    }
    if (sap == DP_SAP_RD_INP && is_exchanging) {
        return reply_with(slave, 0, current_inputs(slave)->bytes, slave->inputs.length);
    }
    if (sap == DP_SAP_RD_OUTP && is_exchanging) {
        return reply_with(slave, 0, slave->outputs, slave->output_length);
    }
    const bool may_move = slave->state == FRL_DP_WAIT_PRM && (slave->features & FRL_DP_SET_ADDRESS);
    slave->has_job =
        sap == DP_SAP_SET_PRM || sap == DP_SAP_CHK_CFG || (sap == DP_SAP_SET_SLAVE_ADD && may_move);
    return slave->has_job ? ACKNOWLEDGE : DP_REPLY_NO_SERVICE;
}

static void send_reply(frl_dp_slave_t *slave, uint8_t master, uint8_t control)
{
    static const uint8_t acknowledgement = DP_SC;
    frl_dp_link_t_ *link = &slave->link;

    if (control == ACKNOWLEDGE) {
        dp_link_reply(link, &acknowledgement, 1);
        return;
    }
    frl_dp_header_t_ header;
    header.destination = master;
    header.source = link->station;
    header.control = control;
    header.dsap = header.ssap = DP_NO_SAP;
    header.data_length = 0;
    /* A reply without data fits before the link's data, which a retry may still need. */
    uint8_t *data = dp_link_data(link) - DP_TRAILER;
    uint8_t sum = 0;
    if (control >= DP_REPLY_DATA_LOW) {
        header.dsap = slave->reply_dsap;
        header.ssap = slave->reply_ssap;
        header.data_length = slave->reply.length;
        data = slave->reply.bytes;
        sum = slave->reply.sum;
    }
    const uint8_t *telegram = frl_dp_wrap_(&header, data, sum);
    dp_link_reply(link, telegram, header.length);
}

/* A master that has given a request up may ask for another service with the same count bit. */
static bool is_retry(frl_dp_slave_t *slave, const frl_dp_header_t_ *request)
{
    /* Replies to the services that only read lie in the link. If a broadcast has overwritten one,
     * it is made again. */
    const bool is_overwritten =
        slave->link.has_new_data && slave->reply.bytes == dp_link_data(&slave->link);
    return (request->control & DP_FC_FCV) && (request->control & DP_FC_FCB) == slave->last_fcb &&
           request->source == slave->last_master && request->dsap == slave->reply_ssap &&
           !is_overwritten;
}

static void answer_in_sequence(frl_dp_slave_t *slave, const frl_dp_header_t_ *request)
{
    if (is_retry(slave, request)) {
        slave->counters.retries++;
    } else {
        const bool is_counted = (request->control & (DP_FC_FCV | DP_FC_FCB)) != 0;
        slave->last_master = is_counted ? request->source : DP_NO_MASTER;
        slave->last_fcb = request->control & DP_FC_FCB;
        slave->reply_dsap = request->ssap;
        slave->reply_ssap = request->dsap;
        slave->reply_control = answer_service(slave, request);
    }
    send_reply(slave, request->source, slave->reply_control);
}

void frl_dp_answer_(frl_dp_slave_t *slave, const frl_dp_header_t_ *request)
{
    const unsigned function = request->control & DP_FC_FUNCTION;

    slave->request_control = request->control;
    slave->request_sap = request->dsap;
    slave->request_master = request->source;
    slave->request_length = request->data_length;
    if (function == DP_SDN_LOW || function == DP_SDN_HIGH) {
        slave->has_job = request->dsap == DP_SAP_GLOBAL_CONTROL;
    } else if (request->destination == DP_BROADCAST) {
        return;
    } else if (function == DP_SRD_LOW || function == DP_SRD_HIGH) {
        answer_in_sequence(slave, request);
    } else if (function == DP_FDL_STATUS) {
        send_reply(slave, request->source, DP_REPLY_OK);
    } else if (function == DP_SDA_LOW || function == DP_SDA_HIGH || function >= DP_FDL_IDENT) {
        send_reply(slave, request->source, DP_REPLY_NO_SERVICE);
    }
}
