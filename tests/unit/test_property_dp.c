/* A master repeats, restarts and re-parameterises at random, while the slave computes slowly and
 * stalls. Each Data_Exchange carries a count of its own, so outputs tell where they came from.
 *
 * At all times, outputs never go back to an older count, and are never alive long after the last
 * new one. Once the master only does what a running master does, the slave either exchanges data,
 * or has safe outputs and asks for a start-up, which then works. */
#include "dp_bench.h"

#include <stdio.h>

#define ROUNDS 400
#define WATCHDOG_US 300000U
#define LONGEST_STALL_US 900000U
#define POLL_US 150U
#define SET_PRM "B8 1E 01 00 12 34 01 00 00 00"

/* Long enough for its check to take several polls. */
static const frl_dp_field_t fields[] = {{.flags = FRL_DP_REPEATED, .max = 9}};
static const frl_dp_layout_t layout = {FRL_DP_FIELDS(fields), .length = 12};
static const frl_dp_family_t families[] = {
    {.format = FRL_DP_INPUT, .size = 2, .parameters = &layout},
    {.format = FRL_DP_OUTPUT, .size = 2, .parameters = &layout}};
static const frl_dp_description_t description = {
    FRL_DP_FAMILIES(families), .features = FRL_DP_SYNC | FRL_DP_FREEZE | FRL_DP_FAIL_SAFE};

static struct {
    uint32_t seed;
    uint32_t patience_us;
    uint8_t fcb;
    bool is_first; /* the next request starts a new sequence */
    bytes_t last_request;
    uint16_t sent_count;
    uint16_t applied_count;
    bool is_live;
    unsigned exchanged;
    unsigned restarted;
} run;

static void on_outputs(void *device, const uint8_t *outputs, size_t length, bool is_clear)
{
    const uint16_t count = frl_get_u16(outputs);

    assert_int_equal(length, 2);
    run.is_live = !is_clear;
    if (run.is_live) {
        assert_int_equal(frl_dp_device_state(device), FRL_DP_DATA_EXCHANGE);
        assert_in_range(count, run.applied_count, run.sent_count);
        run.applied_count = count;
    }
}

static uint8_t on_module(void *context, const frl_dp_module_t *module)
{
    (void)context, (void)module;
    assert_false(run.is_live);
    return FRL_DP_ACCEPTED;
}

/* The reply's control byte and data; nothing for silence, an acknowledgement or a collision. */
static bytes_t transmit(const bytes_t *request)
{
    const frl_stream_t *stream = &dp_bench.master.stream;
    bytes_t heard;
    bytes_t reply = {.length = 0};
    frl_dp_header_t_ header;

    (void)frl_sim_receive(stream, heard.data, sizeof heard.data);
    assert_int_equal(stream->ops->write(stream->context, request->data, request->length),
                     request->length);
    frl_sim_run(&dp_bench.sim, frl_sim_characters_us(&dp_bench.line, request->length + 24));
    heard.length = frl_sim_receive(stream, heard.data, sizeof heard.data);
    if (heard.length > 1 && frl_dp_read_telegram_(heard.data, heard.length, &header) == FRL_OK) {
        reply.data[0] = header.control;
        memcpy(&reply.data[1], &heard.data[header.header_length], header.data_length);
        reply.length = 1U + header.data_length;
    }
    return reply;
}

static bytes_t ask(uint8_t sap, const char *text)
{
    const bytes_t data = hex(text);
    const bool is_broadcast = sap == DP_SAP_GLOBAL_CONTROL;
    uint8_t frame[DP_MAX_HEADER + DP_MAX_TELEGRAM];

    if (!is_broadcast) {
        run.fcb = run.is_first ? DP_FC_FCB : run.fcb ^ DP_FC_FCB;
    }
    frl_dp_header_t_ header = {
        .destination = is_broadcast ? DP_BROADCAST : 11,
        .source = 3,
        .control = (uint8_t)(is_broadcast ? 0x46 : 0x4D | run.fcb | (run.is_first ? 0 : DP_FC_FCV)),
        .dsap = sap,
        .ssap = sap == DP_NO_SAP ? DP_NO_SAP : DP_SAP_MASTER,
        .data_length = (uint8_t)data.length};
    memcpy(frame + DP_MAX_HEADER, data.data, data.length);
    const uint8_t *start =
        frl_dp_wrap_(&header, frame + DP_MAX_HEADER, frl_dp_sum_(data.data, data.length));
    memcpy(run.last_request.data, start, header.length);
    run.last_request.length = header.length;
    run.is_first &= is_broadcast;
    return transmit(&run.last_request);
}

static bytes_t exchange(void)
{
    char text[8];

    snprintf(text, sizeof text, "%04X", ++run.sent_count);
    return ask(DP_NO_SAP, text);
}

static void start_up(unsigned steps)
{
    run.is_first = true;
    (void)ask(DP_SAP_SLAVE_DIAG, "");
    if (steps > 1) {
        (void)ask(DP_SAP_SET_PRM, SET_PRM " 01*24");
    }
    if (steps > 2) {
        (void)ask(DP_SAP_CHK_CFG, "11 21");
    }
    if (steps > 3) {
        (void)ask(DP_SAP_SLAVE_DIAG, "");
    }
}

/* A master that hears nothing. Once the slave has caught up, this must not keep outputs alive. */
static void repeat_for(uint32_t duration_us)
{
    const uint32_t since_us = frl_sim_now_us(&dp_bench.sim);

    while (frl_sim_now_us(&dp_bench.sim) - since_us < duration_us) {
        (void)transmit(&run.last_request);
    }
}

static void misbehave(void)
{
    static const char *const commands[] = {"00 00", "02 00", "20 00", "10 00", "08 00", "04 00"};
    static const char *const parameters[] = {SET_PRM " 01*24", SET_PRM " 02*24", SET_PRM " 0A*24",
                                             "40 01 01 00 12 34 00", "00 01 01 00 12 34 00"};

    switch (random_below(&run.seed, 12)) {
    case 0:
        start_up(1 + random_below(&run.seed, 4));
        break;
    case 1:
        (void)ask(DP_SAP_SET_PRM, parameters[random_below(&run.seed, LENGTH(parameters))]);
        break;
    case 2:
        (void)ask(DP_SAP_CHK_CFG, random_below(&run.seed, 4) > 0 ? "11 21" : "11 22");
        break;
    case 3:
        (void)ask(DP_SAP_GLOBAL_CONTROL, commands[random_below(&run.seed, LENGTH(commands))]);
        break;
    case 4:
        run.fcb ^= DP_FC_FCB; /* it gives a request up without toggling */
        (void)ask(DP_SAP_SLAVE_DIAG, "");
        break;
    case 5:
        repeat_for(random_below(&run.seed, 200000));
        break;
    case 6:
        frl_sim_stall(&dp_bench.sim, &dp_bench.task,
                      random_below(&run.seed, LONGEST_STALL_US) >> random_below(&run.seed, 6));
        break;
    case 7:
        (void)ask(DP_SAP_SLAVE_DIAG, "");
        break;
    default:
        (void)exchange();
    }
}

static bool is_stalling(void)
{
    return dp_bench.task.busy_until_ns > dp_bench.sim.elapsed_ns + POLL_US * 1000U;
}

static void go_deaf(void)
{
    (void)ask(DP_SAP_SLAVE_DIAG, "");
    repeat_for(run.patience_us + 100000);
    assert_false(run.is_live);
}

/* Data_Exchange and Slave_Diag in turn, until one of them shows where the slave stands. */
static void carry_on(void)
{
    for (int turn = 0; turn < 40; turn++) {
        (void)ask(DP_SAP_GLOBAL_CONTROL, "14 00");
        (void)exchange();
        const bytes_t diagnosis = ask(DP_SAP_SLAVE_DIAG, "");
        if (run.is_live && run.applied_count == run.sent_count) {
            run.exchanged++;
            return;
        }
        if (diagnosis.length == 7 && (diagnosis.data[2] & DP_DIAG1_PRM_REQ)) {
            assert_false(run.is_live);
            start_up(4);
            assert_int_equal(exchange().length, 3);
            assert_true(run.is_live && run.applied_count == run.sent_count);
            run.restarted++;
            return;
        }
    }
    fail_msg("neither data exchange nor Prm_Req");
}

static void slave_exchanges_data_or_is_safe_and_asks_for_a_start_up(void **state)
{
    const frl_sim_pace_t pace = {.poll_us = POLL_US};

    memset(&run, 0, sizeof run);
    run.seed = 31;
    run.patience_us = dp_chip_is_vpc3(state) ? 2 * WATCHDOG_US : WATCHDOG_US;
    dp_prepare(&description);
    dp_bench.config = (frl_dp_device_config_t){.description = &description,
                                               .ident = 0x1234,
                                               .station = 11,
                                               .on_module = on_module,
                                               .on_outputs = on_outputs,
                                               .context = &dp_bench.device};
    dp_start(dp_chip_on(state, &dp_bench.slave.stream, 19200));
    dp_chip_run_apart(state, &dp_bench.sim, &dp_bench.task);
    frl_sim_set_pace(&dp_bench.sim, &dp_bench.task, &pace);
    start_up(4);
    for (int round = 0; round < ROUNDS; round++) {
        for (uint32_t left = random_below(&run.seed, 10); left > 0; left--) {
            misbehave();
        }
        while (is_stalling()) {
            repeat_for(1);
        }
        if (random_below(&run.seed, 8) == 0) {
            go_deaf();
        }
        carry_on();
    }
    assert_true(run.exchanged > ROUNDS / 5 && run.restarted > ROUNDS / 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH_CHIPS(slave_exchanges_data_or_is_safe_and_asks_for_a_start_up)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
