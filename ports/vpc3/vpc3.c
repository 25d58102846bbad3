/* The running chip: its state, the master's set-up, data and diagnosis. */
#include "vpc3_internal.h"

enum {
    TWO_BITS = 0x03,
    VERDICT_DONE = 0,
    VERDICT_CONFLICT = 1,
    DOUT_IS_NEW = 0x04,
    DOUT_IS_CLEARED = 0x08,
    DIAG_IS_OURS = 1,
    DEFAULT_POLL_US = 1000
};

/* Twice the unit of the DP watchdog: a master may put a Slave_Diag in place of a Data_Exchange. */
#define PATIENCE_UNIT_US UINT32_C(20000)

static frl_dp_state_t chip_state(const frl_vpc3_t *vpc3)
{
    const unsigned state = (frl_vpc3_get_(vpc3, VPC3_STATUS) >> 4U) & TWO_BITS;
    return state <= FRL_DP_DATA_EXCHANGE ? (frl_dp_state_t)state : FRL_DP_WAIT_PRM;
}

bool frl_vpc3_is_online(const frl_vpc3_t *vpc3)
{
    if (vpc3->pointer_shift == 0) {
        return false;
    }
    /* A bus with no chip on it may read as all ones, which is no state. */
    const unsigned status = frl_vpc3_get_(vpc3, VPC3_STATUS);
    return (status & VPC3_STATUS_ONLINE) && ((status >> 4U) & TWO_BITS) != TWO_BITS;
}

uint32_t frl_vpc3_baud(const frl_vpc3_t *vpc3)
{
    static const uint32_t bauds[] = {12000000, 6000000, 3000000, 1500000, 500000,
                                     187500,   93750,   45450,   19200,   9600};
    const unsigned code = frl_vpc3_get_(vpc3, VPC3_TYPE_AND_BAUD) & 0x0FU;
    const bool is_searching = frl_vpc3_get_(vpc3, VPC3_STATUS) >> 6U == 0;

    return is_searching || code >= sizeof bauds / sizeof bauds[0] ? 0 : bauds[code];
}

/* ---- Inputs and diagnosis ---- */

/* NULL: zeros. */
static void hand_over_inputs(const frl_vpc3_t *vpc3, const uint8_t *inputs)
{
    const unsigned buffer = (frl_vpc3_get_(vpc3, VPC3_DIN_STATE) >> 4U) & TWO_BITS;

    if (buffer != 0) {
        const uint16_t address = frl_vpc3_buffer_(vpc3, VPC3_DIN_POINTERS + buffer - 1);
        if (inputs != NULL) {
            frl_vpc3_write_(vpc3, address, inputs, vpc3->input_length);
        } else {
            frl_vpc3_zero_(vpc3, address, vpc3->input_length);
        }
        (void)frl_vpc3_get_(vpc3, VPC3_NEW_DIN);
    }
}

static void set_inputs(void *context, const uint8_t *inputs)
{
    const frl_vpc3_t *vpc3 = context;

    if (vpc3->is_configured) {
        hand_over_inputs(vpc3, inputs);
    }
}

/* While the chip is sending one buffer and waiting to take the other, this is left for a poll. */
static void hand_over_diagnosis(frl_vpc3_t *vpc3)
{
    const unsigned owners = frl_vpc3_get_(vpc3, VPC3_DIAG_STATE);
    const unsigned buffer = (owners & TWO_BITS) == DIAG_IS_OURS ? 0 : 1;

    vpc3->owes_diagnosis = ((owners >> 2U * buffer) & TWO_BITS) != DIAG_IS_OURS;
    if (!vpc3->owes_diagnosis) {
        const uint16_t address = frl_vpc3_buffer_(vpc3, VPC3_DIAG_POINTERS + buffer);
        /* The chip's flags are in the places of the FRL_DP_DIAG_ bits. */
        frl_vpc3_set_(vpc3, address,
                      vpc3->diagnosis_flags | (vpc3->holds_master ? FRL_DP_DIAG_STATIC : 0U));
        frl_vpc3_write_(vpc3, address + (unsigned)DP_DIAG_BLOCKS, vpc3->blocks, vpc3->block_length);
        frl_vpc3_set_(vpc3, VPC3_DIAG_LENGTHS + buffer,
                      vpc3->block_length + (unsigned)DP_DIAG_BLOCKS);
        (void)frl_vpc3_get_(vpc3, VPC3_NEW_DIAG);
    }
}

static frl_status_t set_diagnosis(void *context, const uint8_t *blocks, size_t length,
                                  unsigned flags)
{
    frl_vpc3_t *vpc3 = context;

    if (length > vpc3->limits.blocks) {
        return FRL_ERR_SPACE;
    }
    if (length > 0) {
        memcpy(vpc3->blocks, blocks, length);
    }
    vpc3->block_length = (uint8_t)length;
    vpc3->diagnosis_flags = flags & (FRL_DP_DIAG_FAULT | FRL_DP_DIAG_STATIC | FRL_DP_DIAG_OVERFLOW);
    hand_over_diagnosis(vpc3);
    return FRL_OK;
}

/* ---- Verdicts ----
 * If a newer telegram has come meanwhile, the chip drops the verdict and keeps its request up. */

/* `place` is that of a length, with the buffer's pointer after it. */
static bool is_telegram_at(const frl_vpc3_t *vpc3, unsigned place)
{
    const uint16_t address = frl_vpc3_buffer_(vpc3, place + 1);
    bool is_same = frl_vpc3_get_(vpc3, place) == vpc3->telegram_length;

    for (unsigned i = 0; is_same && i < vpc3->telegram_length; i++) {
        is_same = frl_vpc3_get_(vpc3, address + i) == vpc3->telegram[i];
    }
    return is_same;
}

/* A Chk_Cfg that the master has only repeated keeps its verdict. Returns true if that was taken. */
static bool give_cfg_verdict(const frl_vpc3_t *vpc3, unsigned verdict)
{
    const unsigned result = frl_vpc3_get_(vpc3, verdict) & TWO_BITS;

    return result == VERDICT_DONE ||
           (result == VERDICT_CONFLICT && is_telegram_at(vpc3, VPC3_CFG_LENGTH) &&
            (frl_vpc3_get_(vpc3, verdict) & TWO_BITS) == VERDICT_DONE);
}

static void refuse(void *context)
{
    frl_vpc3_t *vpc3 = context;

    if (vpc3->awaited == FRL_DP_EVENT_PARAMETERS) {
        (void)frl_vpc3_get_(vpc3, VPC3_PRM_NOT_OK);
    } else if (vpc3->awaited == FRL_DP_EVENT_CONFIGURATION) {
        (void)give_cfg_verdict(vpc3, VPC3_CFG_NOT_OK);
    }
    vpc3->awaited = FRL_DP_EVENT_NONE;
}

static void drop_old_outputs(const frl_vpc3_t *vpc3)
{
    frl_vpc3_set_word_(vpc3, VPC3_ACKNOWLEDGE, VPC3_DATA);
    frl_vpc3_set_(vpc3, VPC3_LAST_CONTROL, 0);
    (void)frl_vpc3_get_(vpc3, VPC3_NEXT_DOUT);
}

static void take_configuration(frl_vpc3_t *vpc3, size_t input_length, size_t output_length)
{
    /* While the verdict was postponed, the chip may have lost its master and got a new Chk_Cfg. */
    if (!is_telegram_at(vpc3, VPC3_CFG_LENGTH)) {
        return;
    }
    vpc3->input_length = (uint8_t)input_length;
    vpc3->output_length = (uint8_t)output_length;
    frl_vpc3_configure_(vpc3, vpc3->telegram, vpc3->telegram_length, input_length, output_length);
    for (unsigned i = 0; i < 3; i++) {
        frl_vpc3_zero_(vpc3, frl_vpc3_buffer_(vpc3, VPC3_DOUT_POINTERS + i), output_length);
    }
    drop_old_outputs(vpc3);

    /* The master waits until the application has had the chance to set the first inputs. */
    vpc3->holds_master = true;
    hand_over_diagnosis(vpc3);
    vpc3->is_configured = give_cfg_verdict(vpc3, VPC3_CFG_OK);
    vpc3->has_had_outputs = false;
    hand_over_inputs(vpc3, NULL);
}

static void accept(void *context, size_t input_length, size_t output_length)
{
    frl_vpc3_t *vpc3 = context;

    if (vpc3->awaited == FRL_DP_EVENT_PARAMETERS) {
        drop_old_outputs(vpc3);
        (void)frl_vpc3_get_(vpc3, VPC3_PRM_OK);
    } else if (vpc3->awaited == FRL_DP_EVENT_CONFIGURATION && input_length <= vpc3->limits.inputs &&
               output_length <= vpc3->limits.outputs &&
               vpc3->telegram_length <= vpc3->limits.identifiers) {
        take_configuration(vpc3, input_length, output_length);
    } else {
        refuse(vpc3);
    }
    vpc3->awaited = FRL_DP_EVENT_NONE;
}

static bool postpone(void *context)
{
    frl_vpc3_t *vpc3 = context;

    vpc3->is_postponed = vpc3->awaited == FRL_DP_EVENT_CONFIGURATION;
    return vpc3->is_postponed;
}

/* ---- Events ---- */

static bool report(frl_dp_event_t *event, frl_dp_event_kind_t kind, const uint8_t *data,
                   size_t length)
{
    event->kind = kind;
    event->data = data;
    event->length = length;
    return true;
}

static bool report_clear(frl_vpc3_t *vpc3, frl_dp_event_t *event)
{
    vpc3->owes_clear = false;
    vpc3->is_cleared = true;
    vpc3->has_live_outputs = false;
    memset(vpc3->outputs, 0, vpc3->output_length);
    return report(event, FRL_DP_EVENT_CLEAR, vpc3->outputs, vpc3->output_length);
}

static void read_watchdog(frl_vpc3_t *vpc3)
{
    uint8_t fixed[DP_PRM_FACTOR_2 + 1];

    frl_vpc3_read_(vpc3, frl_vpc3_buffer_(vpc3, VPC3_PRM_LENGTH + 1), fixed, sizeof fixed);
    vpc3->patience_us = fixed[DP_PRM_STATUS] & DP_PRM_WATCHDOG
                            ? PATIENCE_UNIT_US * fixed[DP_PRM_FACTOR_1] * fixed[DP_PRM_FACTOR_2]
                            : 0;
}

static bool enter(frl_vpc3_t *vpc3, frl_dp_state_t state, frl_dp_event_t *event)
{
    vpc3->owes_clear = vpc3->state == FRL_DP_DATA_EXCHANGE;
    vpc3->is_configured = state == FRL_DP_DATA_EXCHANGE;
    vpc3->is_cleared = false;
    vpc3->state = (uint8_t)state;
    if (state != FRL_DP_WAIT_PRM) {
        read_watchdog(vpc3);
    }
    return report(event, FRL_DP_EVENT_STATE, NULL, 0);
}

/* The chip has our Cfg OK, but may take a moment to show it in its state. */
static bool is_entering_exchange(const frl_vpc3_t *vpc3)
{
    return vpc3->is_configured && vpc3->state == FRL_DP_WAIT_CFG;
}

static bool follow_state(frl_vpc3_t *vpc3, frl_dp_event_t *event)
{
    frl_dp_state_t state = chip_state(vpc3);

    if (state == FRL_DP_DATA_EXCHANGE && !vpc3->is_configured) {
        state = FRL_DP_WAIT_CFG; /* the chip stays in data exchange through a new Set_Prm */
    } else if (state == FRL_DP_WAIT_CFG && is_entering_exchange(vpc3)) {
        return false;
    } else if (state != FRL_DP_DATA_EXCHANGE && vpc3->is_configured) {
        state = FRL_DP_WAIT_PRM; /* it left data exchange through Wait_Prm, since the last poll */
    }
    return state != vpc3->state && enter(vpc3, state, event);
}

/* `place` is that of a length, with the buffer's pointer after it. */
static void fetch_telegram(frl_vpc3_t *vpc3, unsigned place)
{
    const uint8_t length = frl_vpc3_get_(vpc3, place);

    vpc3->telegram_length = length < FRL_DP_MAX_DATA ? length : FRL_DP_MAX_DATA;
    frl_vpc3_read_(vpc3, frl_vpc3_buffer_(vpc3, place + 1), vpc3->telegram, vpc3->telegram_length);
}

static bool ask_application(frl_vpc3_t *vpc3, bool is_parameters, frl_dp_event_t *event)
{
    const size_t skipped = is_parameters ? DP_PRM_USER : 0;

    /* Each Chk_Cfg swaps the buffer, so an unchanged pointer saves comparing the bytes. */
    const uint8_t old_pointer = vpc3->cfg_pointer;
    vpc3->cfg_pointer = frl_vpc3_get_(vpc3, VPC3_CFG_LENGTH + 1);
    if (vpc3->is_postponed && !is_parameters &&
        (vpc3->cfg_pointer == old_pointer || is_telegram_at(vpc3, VPC3_CFG_LENGTH))) {
        return report(event, FRL_DP_EVENT_RESUME, vpc3->telegram, vpc3->telegram_length);
    }
    fetch_telegram(vpc3, is_parameters ? VPC3_PRM_LENGTH : VPC3_CFG_LENGTH);
    if (vpc3->is_configured && !is_parameters && is_telegram_at(vpc3, VPC3_READ_CFG_LENGTH)) {
        (void)frl_vpc3_get_(vpc3, VPC3_CFG_OK);
        return false;
    }
    if (vpc3->is_configured) {
        return enter(vpc3, FRL_DP_WAIT_CFG, event);
    }
    vpc3->awaited = is_parameters ? FRL_DP_EVENT_PARAMETERS : FRL_DP_EVENT_CONFIGURATION;
    if (vpc3->telegram_length < skipped) {
        refuse(vpc3);
        return false;
    }
    return report(event, (frl_dp_event_kind_t)vpc3->awaited, vpc3->telegram + skipped,
                  vpc3->telegram_length - skipped);
}

static bool take_address(frl_vpc3_t *vpc3, frl_dp_event_t *event)
{
    fetch_telegram(vpc3, VPC3_SSA_LENGTH);
    frl_vpc3_set_word_(vpc3, VPC3_ACKNOWLEDGE, VPC3_HAS_SSA);
    (void)frl_vpc3_get_(vpc3, VPC3_FREE_SSA);
    return report(event, FRL_DP_EVENT_ADDRESS, vpc3->telegram, vpc3->telegram_length);
}

static bool take_outputs(frl_vpc3_t *vpc3, unsigned requests, frl_dp_event_t *event)
{
    frl_vpc3_set_word_(vpc3, VPC3_ACKNOWLEDGE, VPC3_DATA);
    const unsigned dout = frl_vpc3_get_(vpc3, VPC3_NEXT_DOUT);
    /* A Sync may release a buffer that was filled before this start-up, and has been zeroed since.
     */
    const bool may_be_old = !vpc3->has_had_outputs && (requests & VPC3_HAS_CONTROL);
    vpc3->has_had_outputs |= (requests & VPC3_HAS_OUTPUTS) != 0;

    if (!vpc3->is_configured) {
        /* New parameters are in force only after a Chk_Cfg: make the master send one. */
        if ((requests & VPC3_HAS_OUTPUTS) && chip_state(vpc3) == FRL_DP_DATA_EXCHANGE) {
            frl_vpc3_set_(vpc3, VPC3_MODE_1_SET, VPC3_MODE_1_LEAVE_MASTER);
        }
        return false;
    }
    if ((dout & DOUT_IS_CLEARED) || (frl_vpc3_get_(vpc3, VPC3_LAST_CONTROL) & DP_CONTROL_CLEAR)) {
        /* The chip clears the outputs when it loses the master too, and that is told first. */
        const bool is_news = (dout & DOUT_IS_NEW) && !vpc3->is_cleared;
        return follow_state(vpc3, event) || (is_news && report_clear(vpc3, event));
    }
    if (!(dout & DOUT_IS_NEW) || (dout & TWO_BITS) == 0 || may_be_old) {
        return false;
    }
    vpc3->is_cleared = false;
    vpc3->has_live_outputs = true;
    frl_vpc3_read_(vpc3, frl_vpc3_buffer_(vpc3, VPC3_DOUT_POINTERS + (dout & TWO_BITS) - 1),
                   vpc3->outputs, vpc3->output_length);
    return report(event, FRL_DP_EVENT_OUTPUTS, vpc3->outputs, vpc3->output_length);
}

/* Whether the chip's watchdog is fed by a master that only repeats itself, or only asks for
 * diagnosis, is not documented. So the driver keeps its own watch while outputs are live or Chk_Cfg
 * is outstanding, by the watchdog time of the last Set_Prm. Returns how long that can wait. */
static uint32_t watch_master(frl_vpc3_t *vpc3, uint32_t now_us)
{
    const bool wants_data = vpc3->has_live_outputs && !(vpc3->diagnosis_flags & FRL_DP_DIAG_STATIC);

    if (!vpc3->is_watching) {
        vpc3->watched_since_us = now_us;
    }
    vpc3->is_watching = vpc3->patience_us != 0 && (wants_data || vpc3->state == FRL_DP_WAIT_CFG);
    if (!vpc3->is_watching) {
        return FRL_FOREVER;
    }
    const uint32_t left_us = frl_time_left_us_(now_us - vpc3->watched_since_us, vpc3->patience_us);
    if (left_us == 0) {
        frl_vpc3_set_(vpc3, VPC3_MODE_1_SET, VPC3_MODE_1_LEAVE_MASTER);
        vpc3->is_watching = false;
    }
    return left_us;
}

static bool next_event(frl_vpc3_t *vpc3, frl_dp_event_t *event)
{
    if (vpc3->owes_clear) {
        return report_clear(vpc3, event);
    }
    if (!frl_vpc3_is_online(vpc3)) {
        return vpc3->state != FRL_DP_WAIT_PRM && enter(vpc3, FRL_DP_WAIT_PRM, event);
    }
    const unsigned requests =
        frl_vpc3_get_(vpc3, VPC3_REQUESTS) | (unsigned)frl_vpc3_get_(vpc3, VPC3_REQUESTS + 1) << 8U;
    if (requests & VPC3_NEWS) {
        frl_vpc3_set_word_(vpc3, VPC3_ACKNOWLEDGE, requests & VPC3_NEWS);
    }
    if (requests & (VPC3_HAS_PRM | VPC3_HAS_CFG | VPC3_HAS_OUTPUTS)) {
        vpc3->is_watching = false; /* the master gets on, so the watch starts afresh */
    }
    if (follow_state(vpc3, event)) {
        return true;
    }
    if ((vpc3->holds_master || vpc3->owes_diagnosis) && !is_entering_exchange(vpc3)) {
        vpc3->holds_master = false;
        hand_over_diagnosis(vpc3);
    }
    const bool has_event = ((requests & (VPC3_HAS_PRM | VPC3_HAS_CFG)) &&
                            ask_application(vpc3, (requests & VPC3_HAS_PRM) != 0, event)) ||
                           ((requests & VPC3_HAS_SSA) && take_address(vpc3, event)) ||
                           ((requests & VPC3_DATA) && take_outputs(vpc3, requests, event));
    frl_vpc3_set_(vpc3, VPC3_MODE_1_SET,
                  VPC3_MODE_1_FEED_WATCHDOG | (has_event ? 0U : VPC3_MODE_1_END_OF_INTERRUPT));
    return has_event;
}

static uint32_t poll(void *context, uint32_t now_us, frl_dp_event_t *event)
{
    frl_vpc3_t *vpc3 = context;

    event->kind = FRL_DP_EVENT_NONE;
    if (!vpc3->is_postponed) {
        refuse(vpc3); /* the application did not accept it, so it is refused */
    }
    const bool has_event = next_event(vpc3, event);
    vpc3->is_postponed = false;
    if (event->kind != FRL_DP_EVENT_RESUME && event->kind != vpc3->awaited) {
        vpc3->awaited = FRL_DP_EVENT_NONE; /* the chip no longer asks what was postponed */
    }
    event->state = (frl_dp_state_t)vpc3->state;
    if (has_event) {
        return 0;
    }
    return frl_sooner_(watch_master(vpc3, now_us),
                       vpc3->config->poll_us != 0 ? vpc3->config->poll_us : DEFAULT_POLL_US);
}

frl_status_t frl_vpc3_init(frl_vpc3_t *vpc3, const frl_vpc3_config_t *config)
{
    static const frl_dp_chip_ops_t ops = {frl_vpc3_start_, poll,          accept,  refuse,
                                          set_inputs,      set_diagnosis, postpone};

    if (vpc3 == NULL || config == NULL || config->bus.ops == NULL) {
        return FRL_ERR_ARGUMENT;
    }
    memset(vpc3, 0, sizeof *vpc3);
    vpc3->chip.ops = &ops;
    vpc3->chip.context = vpc3;
    vpc3->config = config;
    return FRL_OK;
}
