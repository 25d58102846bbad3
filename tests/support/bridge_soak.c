#include "bridge_soak.h"

#define SOAK_MS (UINT64_C(72) * 3600 * 1000)
#define STORM_MS 400000
#define CALM_MS 200000
#define MBAP_HEADER 6
#define LONGEST_STALL_US (4000U * RIG_TIMEOUT_MS)
#define BURST 3 /* a read, a write, and a read of what was written */

typedef struct {
    uint8_t frames[BURST][MBAP_HEADER + 11];
    size_t count;
} burst_t;

static struct {
    const bridge_soak_t *soak;
    uint32_t seed;
    uint16_t transaction;
    bool is_off[RIG_DEVICES];
    burst_t bursts[RIG_CLIENTS];
    uint32_t gone_us[RIG_CLIENTS];   /* when the client was last replaced */
    uint16_t first_own[RIG_CLIENTS]; /* the first transaction of the present one */
    void (*rig_tap)(void *context, const frl_sim_frame_t *frame);
    uint32_t sent_ms;
    uint32_t answers;
    uint32_t refusals;
    uint32_t restarts;
} run;

static uint32_t roll(uint32_t limit)
{
    return random_below(&run.seed, limit);
}

static uint64_t elapsed_ms(void)
{
    return rig.sim.elapsed_ns / 1000000U;
}

/* ---- Weather ---- */

static void set_power(size_t device, bool on)
{
    if (run.is_off[device] == on) {
        run.is_off[device] = !on;
        rig_power((uint8_t)(device + 1), on);
    }
}

/* A task loses its pace when it is added again, so this is called before each burst. */
static void set_pace(frl_sim_task_t *task, bool is_storm)
{
    const frl_sim_pace_t pace = {.poll_us = 20 + roll(300),
                                 .stall_every_us = is_storm ? 1000000 : 0,
                                 .longest_stall_us = LONGEST_STALL_US,
                                 .seed = 1 + roll(UINT16_MAX)};
    frl_sim_set_pace(&rig.sim, task, &pace);
}

/* A stalled station holds the line or answers late, and so others run into it. */
static void forgive_collisions(void)
{
    memset(rig.sim.violations_of, 0, FRL_SIM_SPIN * sizeof rig.sim.violations_of[0]);
    rig.sim.violations = rig.sim.violations_of[FRL_SIM_SPIN];
}

static void note_gone(size_t client)
{
    run.gone_us[client] = frl_sim_now_us(&rig.sim);
    run.first_own[client] = run.transaction;
}

/* A write's address tells its client, and its first value its transaction. */
static void check_frame(void *context, const frl_sim_frame_t *frame)
{
    run.rig_tap(context, frame);
    if (frame->sender == &((rig_line_t *)context)->station &&
        frame->bytes[1] == FRL_FC_WRITE_REGISTERS) {
        const size_t client = (size_t)(frame->bytes[3] - SOAK_WRITTEN) / 2;
        const uint16_t age = (uint16_t)(run.first_own[client] - frl_get_u16(frame->bytes + 7));
        const bool is_orphan = age > 0 && age <= BURST * RIG_CLIENTS;
        assert_false(is_orphan && (int32_t)(frame->start_us - run.gone_us[client]) > 0);
    }
}

static void replace_client(size_t client)
{
    note_gone(client);
    rig_reconnect(client);
    run.bursts[client].count = 0;
}

static void restart(void)
{
    frl_sim_remove_task(&rig.sim, &rig.task);
    for (size_t i = 0; i < RIG_LINES; i++) {
        frl_sim_set_down(&rig.lines[i].station, true);
    }
    frl_sim_run(&rig.sim, MS(100));
    for (size_t i = 0; i < RIG_LINES; i++) {
        frl_sim_set_down(&rig.lines[i].station, false);
        rig.bridge_lines[i].client = NULL;
    }
    for (size_t i = 0; i < RIG_CLIENTS; i++) {
        rig_client_t *client = &rig.clients[i];
        replace_client(i);
        assert_int_equal(
            frl_tcp_init(&client->tcp, &client->connection.server.stream, &rig.tcp_config), FRL_OK);
    }
    run.soak->start();
    run.restarts++;
}

/* What the client has sent stays to be read. */
static void give_up_during_a_stall(size_t client)
{
    frl_sim_stall(&rig.sim, &rig.task, LONGEST_STALL_US);
    frl_sim_run(&rig.sim, LONGEST_STALL_US / 2);
    frl_sim_close(&rig.clients[client].connection);
    note_gone(client);
    frl_sim_run(&rig.sim, LONGEST_STALL_US);
    replace_client(client);
}

static void strike(void)
{
    const uint32_t kind = roll(100);

    if (kind >= 90 && run.soak->has_stalls) {
        give_up_during_a_stall(roll(RIG_CLIENTS));
    }
    frl_sim_run(&rig.sim, roll(MS(100)));
    if (kind < 40) {
        set_power(roll(RIG_DEVICES), kind >= 8);
    } else if (kind < 60) {
        frl_sim_set_down(&rig.lines[roll(RIG_LINES)].station, kind < 43);
    } else if (kind < 80) {
        replace_client(roll(RIG_CLIENTS));
    } else if (kind == 80) {
        restart();
    }
}

static void set_storm(bool is_storm)
{
    const frl_sim_faults_t calm = {0};
    const frl_sim_faults_t storm = {.bit_error_ppm = 1000,
                                    .double_error_ppm = 1000,
                                    .lost_frame_ppm = 20000,
                                    .doubled_frame_ppm = 20000,
                                    .double_gap_us = roll(5000)};

    for (size_t i = 0; i < RIG_LINES; i++) {
        rig.lines[i].wire.faults = is_storm ? storm : calm;
        frl_sim_set_down(&rig.lines[i].station, false);
    }
    for (size_t i = 0; i < RIG_DEVICES; i++) {
        set_power(i, true);
    }
}

/* ---- Clients ---- */

static uint8_t *next_request(size_t client)
{
    return run.bursts[client].frames[run.bursts[client].count] + MBAP_HEADER;
}

static void send_request(size_t client, size_t length)
{
    const frl_stream_t *stream = &rig.clients[client].connection.client.stream;
    uint8_t *frame = run.bursts[client].frames[run.bursts[client].count++];

    frl_put_u16(frame, run.transaction++);
    frl_put_u16(frame + 4, (uint16_t)length);
    assert_int_equal(stream->ops->write(stream->context, frame, MBAP_HEADER + length),
                     MBAP_HEADER + length);
}

static void send_burst(size_t client)
{
    run.bursts[client].count = 0;
    if (roll(2) == 0) {
        send_request(client, run.soak->make_read(next_request(client), &run.seed));
    }
    if (roll(6) == 0) {
        uint8_t request[] = {(uint8_t)(1 + roll(RIG_DEVICES)),
                             FRL_FC_WRITE_REGISTERS,
                             0,
                             (uint8_t)(SOAK_WRITTEN + 2 * client),
                             0,
                             2,
                             4,
                             0,
                             0,
                             0,
                             0};
        frl_put_u16(request + 7, run.transaction);
        frl_put_u16(request + 9, (uint16_t)(0U - run.transaction));
        memcpy(next_request(client), request, sizeof request);
        send_request(client, sizeof request);
        request[1] = FRL_FC_READ_HOLDING;
        memcpy(next_request(client), request, 6);
        send_request(client, 6);
    }
}

static const uint16_t *registers_of(const uint8_t *request)
{
    return &rig.devices[request[0] - 1].holding[request[3]];
}

/* `*written` is the data of this burst's write, once that has been acknowledged. */
static void check_answer(const uint8_t *request, const uint8_t *reply, const uint8_t **written)
{
    assert_int_equal(reply[1], request[1]);
    if (request[1] == FRL_FC_WRITE_REGISTERS) {
        assert_memory_equal(reply, request, 6);
        assert_int_equal(registers_of(request)[0], frl_get_u16(request + 7));
        assert_int_equal(registers_of(request)[1], frl_get_u16(request + 9));
        *written = request + 7;
    } else if (request[1] != FRL_FC_READ_HOLDING) {
        run.soak->check_read(request, reply, run.sent_ms);
    } else if (*written != NULL) {
        assert_memory_equal(reply + 3, *written, 4);
    } else {
        assert_int_equal((uint16_t)(frl_get_u16(reply + 3) + frl_get_u16(reply + 5)), 0);
    }
}

static void check_burst(size_t client, bool may_fail)
{
    bytes_t *received = &rig.clients[client].received;
    const uint8_t *written = NULL;
    size_t at = 0;

    for (size_t i = 0; i < run.bursts[client].count; i++) {
        const uint8_t *request = run.bursts[client].frames[i] + MBAP_HEADER;
        const uint8_t *reply = received->data + at + MBAP_HEADER;
        assert_true(rig_await(client, at + MBAP_HEADER));
        assert_memory_equal(received->data + at, run.bursts[client].frames[i], 4);
        assert_int_equal(reply[0], request[0]);
        if (reply[1] == (request[1] | FRL_FC_EXCEPTION_BIT)) {
            assert_true(may_fail);
            /* 03 is the device's own: damage can leave a short request with a good CRC. */
            assert_true(reply[2] == FRL_EX_GATEWAY_PATH || reply[2] == FRL_EX_GATEWAY_TARGET ||
                        reply[2] == FRL_EX_VALUE);
            run.refusals++;
        } else {
            check_answer(request, reply, &written);
            run.answers++;
        }
        at += MBAP_HEADER + reply[-1];
    }
    assert_true(rig_await(client, 0));
    assert_int_equal(received->length, at);
    received->length = 0;
}

static void run_bursts(uint32_t duration_ms, bool is_storm)
{
    const uint64_t start_ms = elapsed_ms();

    set_storm(is_storm);
    while (elapsed_ms() - start_ms < duration_ms) {
        const bool may_fail = is_storm || elapsed_ms() - start_ms < run.soak->recovery_ms;
        run.sent_ms = (uint32_t)elapsed_ms();
        for (size_t i = 0; run.soak->has_stalls && i <= RIG_DEVICES; i++) {
            set_pace(i < RIG_DEVICES ? &rig.devices[i].task : &rig.task, is_storm);
        }
        for (size_t client = 0; client < RIG_CLIENTS; client++) {
            send_burst(client);
        }
        if (is_storm) {
            strike();
        }
        for (size_t client = 0; client < RIG_CLIENTS; client++) {
            check_burst(client, may_fail);
        }
        frl_sim_run(&rig.sim, MS(roll(2 * run.soak->mean_pause_ms)));
        if (may_fail && run.soak->has_stalls) {
            forgive_collisions();
        }
        assert_int_equal(rig.sim.violations, 0);
    }
}

void bridge_soak_run(const bridge_soak_t *soak)
{
    /* A device answers a doubled frame too, as late as its gap limit of 50 ms. Only a longer pause
     * keeps that answer from passing for the reply to the next request. */
    static const frl_route_t routes[] = {
        {.first_unit = 1, .last_unit = 2, .line = 0, .pause_ms = 60},
        {.first_unit = 3, .last_unit = 4, .line = 1, .pause_ms = 60}};

    memset(&run, 0, sizeof run);
    run.soak = soak;
    run.seed = 1;
    rig.config.bridge.routes = routes;
    rig.config.bridge.retries = 1;
    run.rig_tap = rig.lines[0].wire.config.tap;
    for (size_t i = 0; i < RIG_LINES; i++) {
        rig.lines[i].wire.config.tap = check_frame;
    }
    soak->start();

    while (elapsed_ms() < SOAK_MS) {
        run_bursts(STORM_MS, true);
        run_bursts(CALM_MS, false);
        assert_int_equal(rig.concentrator.bridge.spare_count, rig.config.bridge.slot_count);
    }
    print_message("%lu answers, %lu refusals, %lu restarts; on line 0, %lu frames\n",
                  (unsigned long)run.answers, (unsigned long)run.refusals,
                  (unsigned long)run.restarts, (unsigned long)rig.lines[0].wire.frames);
    assert_in_range(run.refusals, 1000, run.answers / 2);
    assert_true(run.restarts > 100);
    assert_true(rig.lines[0].wire.lost_frames > 1000 && rig.lines[0].wire.damaged_frames > 1000 &&
                rig.lines[0].wire.doubled_frames > 1000);
}
