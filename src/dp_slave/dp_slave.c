/* The software slave as a DP chip. */
#include "dp_services.h"

/* Each input buffer has room to become a reply, which has no SAPs. One byte more is for the dummy
 * byte of a slave without inputs. */
enum {
    INPUT_HEADER = DP_MAX_HEADER - 2,
    INPUT_ROOM = INPUT_HEADER + DP_TRAILER + 1
};

static bool lay_out_memory(frl_dp_slave_t *slave, const frl_dp_setup_t *setup)
{
    const frl_dp_limits_t *limits = &setup->limits;
    const size_t input_size = (size_t)limits->inputs + INPUT_ROOM;
    const size_t held_size = setup->features & FRL_DP_SYNC ? limits->outputs : 0;

    if (2 * input_size + limits->outputs + held_size + limits->identifiers + limits->blocks >
        slave->memory_size) {
        return false;
    }
    slave->identifiers = slave->outputs + limits->outputs;
    slave->blocks = slave->identifiers + limits->identifiers;
    slave->held_outputs = slave->blocks + limits->blocks;
    slave->inputs.bytes = slave->held_outputs + held_size + INPUT_HEADER;
    slave->next_inputs.bytes = slave->inputs.bytes + input_size;
    return true;
}

static frl_status_t start(void *context, const frl_dp_setup_t *setup)
{
    frl_dp_slave_t *slave = context;

    if (!frl_dp_is_valid_setup_(setup)) {
        return FRL_ERR_ARGUMENT;
    }
    if (!lay_out_memory(slave, setup)) {
        return FRL_ERR_SPACE;
    }
    slave->state = FRL_DP_WAIT_PRM;
    frl_dp_leave_(slave, 0);
    slave->events = 0;
    slave->awaited = FRL_DP_EVENT_NONE;
    slave->is_postponed = false;
    slave->has_job = false;
    slave->diagnosis_flags = 0;
    slave->block_length = 0;
    slave->link.station = setup->station;
    slave->is_station_final = setup->is_station_final;
    slave->ident = setup->ident;
    slave->features = setup->features;
    frl_copy_(&slave->limits, &setup->limits, sizeof slave->limits);
    slave->identifier_length = (uint8_t)setup->identifier_length;
    frl_copy_(slave->identifiers, setup->identifiers, setup->identifier_length);
    return FRL_OK;
}

static void refuse(void *context)
{
    frl_dp_slave_t *slave = context;

    if (slave->awaited != FRL_DP_EVENT_NONE) {
        const bool is_parameters = slave->awaited == FRL_DP_EVENT_PARAMETERS;
        frl_dp_leave_(slave, is_parameters ? DP_DIAG0_PRM_FAULT : DP_DIAG0_CFG_FAULT);
        slave->awaited = FRL_DP_EVENT_NONE;
    }
}

static void take_configuration(frl_dp_slave_t *slave, uint8_t input_length, uint8_t output_length)
{
    slave->identifier_length = slave->asked_length;
    frl_copy_(slave->identifiers, slave->asked, slave->asked_length);
    slave->asked = slave->identifiers;
    slave->output_length = output_length;
    frl_zero_(slave->outputs, output_length);
    slave->inputs.length = input_length;
    slave->inputs.sum = 0;
    frl_zero_(slave->inputs.bytes, input_length);
    slave->next_inputs.length = input_length;
    slave->has_next_inputs = false;
    frl_dp_enter_(slave, FRL_DP_DATA_EXCHANGE);
}

static void accept(void *context, size_t input_length, size_t output_length)
{
    frl_dp_slave_t *slave = context;

    if (slave->awaited == FRL_DP_EVENT_PARAMETERS) {
        frl_dp_take_parameters_(slave, dp_link_data(&slave->link));
    } else if (slave->awaited == FRL_DP_EVENT_CONFIGURATION &&
               input_length <= slave->limits.inputs && output_length <= slave->limits.outputs &&
               slave->asked_length <= slave->limits.identifiers) {
        take_configuration(slave, (uint8_t)input_length, (uint8_t)output_length);
    } else {
        refuse(slave);
    }
    slave->awaited = FRL_DP_EVENT_NONE;
}

/* The next telegram overwrites the identifiers in the link. They move to the buffers at the end of
 * the memory, which only data exchange uses. */
static bool postpone(void *context)
{
    frl_dp_slave_t *slave = context;
    uint8_t *spare = slave->held_outputs;
    const size_t room = slave->memory_size - (size_t)(spare - slave->outputs);

    slave->is_postponed =
        slave->awaited == FRL_DP_EVENT_CONFIGURATION && slave->asked_length <= room;
    if (slave->is_postponed && slave->asked != spare) {
        frl_copy_(spare, slave->asked, slave->asked_length);
        slave->asked = spare;
    }
    return slave->is_postponed;
}

/* The reply is made ready here, beside the one that may be on the wire or needed for a retry. */
static void set_inputs(void *context, const uint8_t *inputs)
{
    frl_dp_slave_t *slave = context;
    frl_dp_payload_t_ *next = &slave->next_inputs;

    if (slave->state == FRL_DP_DATA_EXCHANGE && next->length > 0) {
        uint8_t *bytes = next->bytes;
        unsigned sum = 0;
        for (size_t i = next->length; i-- > 0;) {
            bytes[i] = inputs[i];
            sum += inputs[i];
        }
        next->sum = (uint8_t)sum;
        slave->has_next_inputs = true;
    }
}

static frl_status_t set_diagnosis(void *context, const uint8_t *blocks, size_t length,
                                  unsigned flags)
{
    frl_dp_slave_t *slave = context;

    if (length > slave->limits.blocks) {
        return FRL_ERR_SPACE;
    }
    frl_copy_(slave->blocks, blocks, length);
    slave->block_length = (uint8_t)length;
    slave->diagnosis_flags = (uint8_t)flags;
    slave->has_news = true;
    return FRL_OK;
}

static void describe(frl_dp_slave_t *slave, frl_dp_event_t *event)
{
    const frl_dp_event_kind_t kind = event->kind;
    const uint8_t *data = dp_link_data(&slave->link);
    size_t length = slave->request_length;

    slave->awaited = FRL_DP_EVENT_NONE;
    if (kind == FRL_DP_EVENT_OUTPUTS || kind == FRL_DP_EVENT_CLEAR) {
        data = slave->outputs;
        length = slave->output_length;
    } else if (kind == FRL_DP_EVENT_PARAMETERS || kind == FRL_DP_EVENT_CONFIGURATION) {
        slave->awaited = (uint8_t)kind;
        if (kind == FRL_DP_EVENT_PARAMETERS) {
            data += DP_PRM_USER;
            length -= DP_PRM_USER;
        } else {
            slave->asked = data;
            slave->asked_length = slave->request_length;
        }
    } else if (kind == FRL_DP_EVENT_WRONG_IDENT) {
        data += DP_PRM_IDENT;
        length = 2;
    } else if (kind == FRL_DP_EVENT_STATE) {
        length = 0;
    }
    event->data = data;
    event->length = length;
}

/* Events that are due together come in the order of their kinds. */
static void next_event(frl_dp_slave_t *slave, frl_dp_event_t *event)
{
    unsigned kind = FRL_DP_EVENT_STATE;

    while (!(slave->events & (1U << kind))) {
        kind++;
    }
    slave->events = (uint8_t)(slave->events ^ 1U << kind);
    event->kind = (frl_dp_event_kind_t)kind;
    describe(slave, event);
}

static void watch_master(frl_dp_slave_t *slave, uint32_t now_us, uint32_t *wait_us)
{
    if (slave->modes & DP_DIAG1_WATCHDOG) {
        const uint32_t left_us = frl_time_left_us_(now_us - slave->fed_us, slave->watchdog_us);
        dp_wake_within(wait_us, left_us);
        if (left_us == 0) {
            slave->counters.watchdogs++;
            frl_dp_leave_(slave, 0);
        }
    }
}

/* A request that got no whole reply is not carried out. If the master asks again, it is new. */
static void end_request(frl_dp_slave_t *slave, bool is_given_up)
{
    if (slave->has_job && is_given_up) {
        slave->has_job = false;
        slave->last_master = DP_NO_MASTER;
    } else if (slave->has_job) {
        frl_dp_do_job_(slave, dp_link_data(&slave->link));
    }
}

static bool is_dp_request_of_owner(const frl_dp_slave_t *slave)
{
    const unsigned function = slave->request_control & DP_FC_FUNCTION;
    return slave->request_master == slave->owner &&
           (function == DP_SRD_LOW || function == DP_SRD_HIGH);
}

static void serve(frl_dp_slave_t *slave, uint32_t now_us, uint32_t *wait_us)
{
    frl_dp_link_t_ *link = &slave->link;
    frl_dp_header_t_ request;
    const unsigned before = link->sending;

    if (frl_dp_link_receive_(link, now_us, before == DP_LINK_LISTENING, &request, wait_us)) {
        frl_dp_answer_(slave, &request);
    } else if (before == DP_LINK_LISTENING) {
        frl_dp_link_search_(link, now_us, !(slave->modes & DP_DIAG1_WATCHDOG), wait_us);
        return;
    }
    if (link->sending != DP_LINK_LISTENING) {
        frl_dp_link_send_(link, now_us, wait_us);
    }
    if (link->sending == DP_LINK_PAUSING) {
        return;
    }
    const bool is_given_up = before != DP_LINK_LISTENING && dp_link_has_given_up(link);
    if (before == DP_LINK_PAUSING && !is_given_up && is_dp_request_of_owner(slave)) {
        frl_dp_note_owner_(slave);
    }
    if (link->sending == DP_LINK_LISTENING) {
        *wait_us = 0; /* the next request may be waiting */
        end_request(slave, is_given_up);
    }
}

static uint32_t poll(void *context, uint32_t now_us, frl_dp_event_t *event)
{
    frl_dp_slave_t *slave = context;
    uint32_t wait_us = FRL_FOREVER;

    event->kind = FRL_DP_EVENT_NONE;
    if (slave->awaited != FRL_DP_EVENT_NONE && !slave->is_postponed) {
        refuse(slave); /* the application did not accept it, so it is refused */
    }
    if (slave->events == 0 && slave->blocks != NULL) {
        watch_master(slave, now_us, &wait_us);
        serve(slave, now_us, &wait_us);
    }
    if (slave->events != 0) {
        next_event(slave, event);
    } else if (slave->is_postponed && dp_link_is_idle(&slave->link)) {
        event->kind = FRL_DP_EVENT_RESUME;
        event->data = slave->asked;
        event->length = slave->asked_length;
    }
    event->state = (frl_dp_state_t)slave->state;
    if (event->kind == FRL_DP_EVENT_NONE) {
        return wait_us;
    }
    slave->is_postponed = false;
    return 0;
}

frl_status_t frl_dp_slave_init(frl_dp_slave_t *slave, const frl_stream_t *uart,
                               const frl_dp_slave_config_t *config, uint8_t *memory,
                               size_t memory_size)
{
    static const frl_dp_chip_ops_t ops = {start,      poll,          accept,  refuse,
                                          set_inputs, set_diagnosis, postpone};

    if (slave == NULL || memory == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    frl_zero_(slave, sizeof *slave);
    slave->chip.ops = &ops;
    slave->chip.context = slave;
    slave->outputs = memory;
    slave->memory_size = memory_size;
    return frl_dp_link_init_(&slave->link, uart, config, &slave->counters);
}
