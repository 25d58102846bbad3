/* What each service changes: the state machine of a DP-V0 slave. */
#include "dp_services.h"

#define WATCHDOG_UNIT_US UINT32_C(10000)

/* Twice the most retries that a master can be set to. */
#define MAX_FUTILE_REQUESTS 30U

void frl_dp_sample_inputs_(frl_dp_slave_t *slave)
{
    if (slave->has_next_inputs) {
        const frl_dp_payload_t_ old = slave->inputs;
        slave->inputs = slave->next_inputs;
        slave->next_inputs = old;
        slave->has_next_inputs = false;
    }
}

static void clear_outputs(frl_dp_slave_t *slave)
{
    slave->has_held_outputs = false;
    if (!slave->is_cleared) {
        slave->is_cleared = true;
        frl_zero_(slave->outputs, slave->output_length);
        dp_report(slave, FRL_DP_EVENT_CLEAR);
    }
}

static void apply_outputs(frl_dp_slave_t *slave, const uint8_t *outputs)
{
    frl_copy_(slave->outputs, outputs, slave->output_length);
    slave->has_held_outputs = false;
    slave->is_cleared = false;
    dp_report(slave, FRL_DP_EVENT_OUTPUTS);
}

void frl_dp_enter_(frl_dp_slave_t *slave, frl_dp_state_t state)
{
    if (slave->state == state) {
        return;
    }
    slave->is_cleared = false;
    slave->has_just_exchanged = slave->state == FRL_DP_DATA_EXCHANGE;
    if (slave->has_just_exchanged) {
        clear_outputs(slave);
    }
    slave->is_master_in_clear = false;
    slave->modes &= DP_DIAG1_WATCHDOG;
    slave->state = (uint8_t)state;
    dp_report(slave, FRL_DP_EVENT_STATE);
}

void frl_dp_leave_(frl_dp_slave_t *slave, uint8_t faults)
{
    frl_dp_enter_(slave, FRL_DP_WAIT_PRM);
    slave->owner = DP_NO_MASTER;
    slave->last_master = DP_NO_MASTER; /* or a late retry would get the stored inputs */
    slave->modes = 0;
    slave->faults = faults;
}

/* A master shows that it hears the slave by toggling the count bit. One that only repeats itself
 * has the slave down as lost, and must not keep the last outputs alive. One that waits for data
 * exchange without sending Chk_Cfg would wait for ever. Both are asked for a new start-up. */
void frl_dp_note_owner_(frl_dp_slave_t *slave)
{
    const unsigned control = slave->request_control;
    const bool is_data = slave->request_sap == DP_NO_SAP;
    const bool is_exchanging = slave->state == FRL_DP_DATA_EXCHANGE;
    const bool is_new = control & DP_FC_FCV ? (control & DP_FC_FCB) != slave->owner_fcb : is_data;

    slave->owner_fcb = control & DP_FC_FCB;
    if (is_new || !is_exchanging) {
        slave->fed_us = slave->link.request_us;
    }
    if (is_exchanging ? is_new : slave->is_postponed) {
        slave->futile_requests = 0;
    } else {
        slave->futile_requests++;
    }
    /* Data_Exchange after a Set_Prm: the master has changed parameters live, with no Chk_Cfg. */
    if (slave->futile_requests > MAX_FUTILE_REQUESTS || (is_data && slave->has_just_exchanged)) {
        frl_dp_leave_(slave, 0);
    }
}

/* Data exchange ends first, so that the application judges with its outputs safe. */
static void ask_application(frl_dp_slave_t *slave, frl_dp_event_kind_t question)
{
    if (slave->state == FRL_DP_DATA_EXCHANGE) {
        frl_dp_enter_(slave, FRL_DP_WAIT_CFG);
    }
    dp_report(slave, question);
}

static void take_min_tsdr(frl_dp_slave_t *slave, uint8_t bits)
{
    if (bits != 0) {
        slave->link.min_tsdr_bits = bits > DP_MIN_TSDR_BITS ? bits : DP_MIN_TSDR_BITS;
    }
}

static unsigned watchdog_units(const uint8_t *data)
{
    return (unsigned)data[DP_PRM_FACTOR_1] * data[DP_PRM_FACTOR_2];
}

void frl_dp_take_parameters_(frl_dp_slave_t *slave, const uint8_t *data)
{
    frl_dp_enter_(slave, FRL_DP_WAIT_CFG);
    slave->owner = slave->request_master;
    slave->futile_requests = 0;
    slave->faults = 0;
    slave->granted = data[DP_PRM_STATUS];
    slave->groups = data[DP_PRM_GROUPS];
    slave->modes = data[DP_PRM_STATUS] & DP_PRM_WATCHDOG ? DP_DIAG1_WATCHDOG : 0;
    slave->watchdog_us = watchdog_units(data) * WATCHDOG_UNIT_US;
    slave->fed_us = slave->link.request_us;
    take_min_tsdr(slave, data[DP_PRM_MIN_TSDR]);
}

static void lock(frl_dp_slave_t *slave, const uint8_t *data)
{
    const unsigned unsupported = DP_PRM_RESERVED |
                                 (slave->features & FRL_DP_SYNC ? 0U : DP_PRM_SYNC) |
                                 (slave->features & FRL_DP_FREEZE ? 0U : DP_PRM_FREEZE);

    if (frl_get_u16(data + DP_PRM_IDENT) != slave->ident) {
        frl_dp_leave_(slave, DP_DIAG0_PRM_FAULT);
        dp_report(slave, FRL_DP_EVENT_WRONG_IDENT);
    } else if ((data[DP_PRM_STATUS] & DP_PRM_WATCHDOG) && watchdog_units(data) == 0) {
        frl_dp_leave_(slave, DP_DIAG0_PRM_FAULT);
    } else if (data[DP_PRM_STATUS] & unsupported) {
        frl_dp_leave_(slave, DP_DIAG0_NOT_SUPPORTED);
    } else {
        ask_application(slave, FRL_DP_EVENT_PARAMETERS);
    }
}

static void set_parameters(frl_dp_slave_t *slave, const uint8_t *data)
{
    if (slave->request_length < DP_PRM_USER) {
        frl_dp_leave_(slave, DP_DIAG0_PRM_FAULT);
    } else if (data[DP_PRM_STATUS] & DP_PRM_UNLOCK) {
        frl_dp_leave_(slave, 0);
    } else if (data[DP_PRM_STATUS] & DP_PRM_LOCK) {
        lock(slave, data);
    } else {
        take_min_tsdr(slave, data[DP_PRM_MIN_TSDR]);
    }
}

/* The configuration that is in force, or is being judged, needs no second verdict. */
static void check_configuration(frl_dp_slave_t *slave, const uint8_t *data)
{
    const bool is_known = slave->state == FRL_DP_DATA_EXCHANGE || slave->is_postponed;

    if (!is_known || slave->request_length != slave->asked_length ||
        !frl_dp_are_equal_(data, slave->asked, slave->request_length)) {
        ask_application(slave, FRL_DP_EVENT_CONFIGURATION);
    }
}

static void exchange_data(frl_dp_slave_t *slave, const uint8_t *data)
{
    if (slave->is_master_in_clear || slave->request_length != slave->output_length) {
        clear_outputs(slave);
    } else if (slave->modes & DP_DIAG1_SYNC) {
        frl_copy_(slave->held_outputs, data, slave->output_length);
        slave->has_held_outputs = true;
    } else {
        apply_outputs(slave, data);
    }
}

static void set_mode(frl_dp_slave_t *slave, unsigned mode, bool on)
{
    slave->modes = (uint8_t)(on ? slave->modes | mode : slave->modes & ~mode);
}

static void obey_control(frl_dp_slave_t *slave, unsigned command, unsigned groups)
{
    const unsigned unsupported = DP_CONTROL_RESERVED |
                                 (slave->granted & DP_PRM_SYNC ? 0U : DP_CONTROL_SYNC) |
                                 (slave->granted & DP_PRM_FREEZE ? 0U : DP_CONTROL_FREEZE);

    if (groups != 0 && !(groups & slave->groups)) {
        return;
    }
    if (command & unsupported) {
        frl_dp_leave_(slave, DP_DIAG0_NOT_SUPPORTED);
        return;
    }
    slave->is_master_in_clear = (command & DP_CONTROL_CLEAR) != 0;
    if (slave->is_master_in_clear) {
        clear_outputs(slave);
    }
    if (command & (DP_CONTROL_SYNC | DP_CONTROL_UNSYNC)) {
        set_mode(slave, DP_DIAG1_SYNC, !(command & DP_CONTROL_UNSYNC));
        if (slave->has_held_outputs) {
            apply_outputs(slave, slave->held_outputs);
        }
    }
    if (command & (DP_CONTROL_FREEZE | DP_CONTROL_UNFREEZE)) {
        set_mode(slave, DP_DIAG1_FREEZE, !(command & DP_CONTROL_UNFREEZE));
        /* The stored reply must not stay in the buffer that takes the next inputs. */
        const bool is_stored = slave->reply.bytes == slave->inputs.bytes;
        frl_dp_sample_inputs_(slave);
        if (is_stored) {
            slave->reply.bytes = slave->inputs.bytes;
            slave->reply.sum = slave->inputs.sum;
        }
    }
}

static void set_address(frl_dp_slave_t *slave, const uint8_t *data)
{
    if (slave->request_length >= DP_ADDRESS_USER && !slave->is_station_final &&
        frl_get_u16(data + DP_ADDRESS_IDENT) == slave->ident &&
        data[DP_ADDRESS_STATION] < FRL_DP_DEFAULT_STATION) {
        slave->link.station = data[DP_ADDRESS_STATION];
        slave->is_station_final = data[DP_ADDRESS_IS_FINAL] != 0;
        slave->last_master = DP_NO_MASTER;
        dp_report(slave, FRL_DP_EVENT_ADDRESS);
    }
}

void frl_dp_do_job_(frl_dp_slave_t *slave, const uint8_t *data)
{
    const bool is_owner = slave->request_master == slave->owner;
    const bool is_exchanging = is_owner && slave->state == FRL_DP_DATA_EXCHANGE;
    const uint8_t sap = slave->request_sap;

    slave->has_job = false;
    if (sap == DP_NO_SAP && is_exchanging) {
        exchange_data(slave, data);
    } else if (sap == DP_SAP_GLOBAL_CONTROL && is_exchanging && slave->request_length == 2) {
        obey_control(slave, data[0], data[1]);
    } else if (sap == DP_SAP_SET_PRM && (is_owner || slave->owner == DP_NO_MASTER)) {
        set_parameters(slave, data);
    } else if (sap == DP_SAP_CHK_CFG && is_owner) {
        check_configuration(slave, data);
    } else if (sap == DP_SAP_SET_SLAVE_ADD) {
        set_address(slave, data);
    }
}
