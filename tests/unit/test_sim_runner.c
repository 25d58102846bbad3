/* The simulator's clock, tasks and connections. */
#include "sim_connection.h"
#include "streams.h"

typedef struct {
    frl_sim_task_t task;
    uint32_t wait_us;
    uint32_t polled_us;
    const frl_stream_t *stream;
    size_t received;
    frl_sim_task_t *wakes;
} probe_t;

static frl_sim_t sim;
static frl_sim_connection_t connection;
static const frl_stream_t *const client = &connection.client.stream;
static const frl_stream_t *const server = &connection.server.stream;

static uint32_t poll_probe(void *context, uint32_t now_us)
{
    probe_t *probe = context;
    uint8_t bytes[16];
    probe->polled_us = now_us;
    if (probe->stream != NULL) {
        probe->received += frl_sim_receive(probe->stream, bytes, sizeof bytes);
    }
    if (probe->wakes != NULL) {
        frl_sim_wake(&sim, probe->wakes);
    }
    return probe->wait_us;
}

static void start(probe_t *probe)
{
    frl_sim_add_task(&sim, &probe->task, poll_probe, probe);
}

static void connect_with(frl_sim_connection_config_t config)
{
    frl_sim_init(&sim, 0);
    frl_sim_add_connection(&sim, &connection, &config);
}

static void a_task_is_polled_when_its_wait_is_over_across_the_wrap(void **state)
{
    probe_t probe = {.wait_us = 100};
    (void)state;
    frl_sim_init(&sim, 0xFFFFFFF0U);
    start(&probe);
    frl_sim_run(&sim, 250);
    assert_int_equal(probe.task.polls, 3);
    assert_int_equal(probe.polled_us, 184);
    assert_int_equal(frl_sim_now_us(&sim), 234);
}

static void three_days_cost_only_their_events(void **state)
{
    const uint64_t three_days_us = UINT64_C(72) * 3600U * 1000000U;
    probe_t hourly = {.wait_us = 3600000000U};
    probe_t idle = {.wait_us = FRL_FOREVER};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&hourly);
    start(&idle);
    frl_sim_run(&sim, three_days_us);
    assert_int_equal(hourly.task.polls, 73);
    assert_int_equal(idle.task.polls, 1);
    assert_true(sim.elapsed_ns == three_days_us * 1000U);
}

static void a_task_wakes_an_earlier_one_at_the_same_instant(void **state)
{
    probe_t sleeper = {.wait_us = FRL_FOREVER};
    probe_t waker = {.wait_us = 70, .wakes = &sleeper.task};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&sleeper);
    start(&waker);
    frl_sim_run(&sim, 100);
    assert_int_equal(sleeper.polled_us, 70);
}

static void a_removed_task_rests_until_it_is_added_again(void **state)
{
    probe_t probe = {.wait_us = 10};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&probe);
    frl_sim_remove_task(&sim, &probe.task);
    frl_sim_run(&sim, 100);
    assert_int_equal(probe.task.polls, 0);
    start(&probe);
    start(&probe);
    frl_sim_run(&sim, 10);
    assert_int_equal(probe.task.polls, 2);
}

static void a_task_that_never_sleeps_is_reported_and_time_goes_on(void **state)
{
    probe_t probe = {.wait_us = 0};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&probe);
    frl_sim_run(&sim, 1000);
    assert_true(sim.violations_of[FRL_SIM_SPIN] > 0U);
    assert_int_equal(frl_sim_now_us(&sim), 1000);
}

static bool has_five_bytes(void *context)
{
    const probe_t *probe = context;
    return probe->received == 5U;
}

static void chunks_wake_the_task_that_reads_them(void **state)
{
    probe_t probe = {.wait_us = FRL_FOREVER, .stream = server};
    (void)state;
    connect_with((frl_sim_connection_config_t){.chunk = 2, .delay_us = 100});
    start(&probe);
    stream_write(client, "01 02 03 04 05");
    assert_false(frl_sim_run_until(&sim, has_five_bytes, &probe, 299));
    assert_int_equal(probe.received, 4);
    assert_true(frl_sim_run_until(&sim, has_five_bytes, &probe, 1000));
    assert_int_equal(frl_sim_now_us(&sim), 300);
}

static void the_blocking_clock_sleeps_until_bytes_arrive(void **state)
{
    (void)state;
    connect_with((frl_sim_connection_config_t){.delay_us = 700});
    stream_write(server, "01");
    sim.clock.ops->sleep_us(sim.clock.context, 5000);
    assert_int_equal(sim.clock.ops->now_us(sim.clock.context), 700);
    assert_read(client, "01", 0);
    sim.clock.ops->sleep_us(sim.clock.context, 5000);
    assert_int_equal(frl_sim_now_us(&sim), 5700);
}

static void a_full_buffer_takes_part_of_a_write(void **state)
{
    (void)state;
    connect_with((frl_sim_connection_config_t){.buffer = 3});
    assert_int_equal(stream_write(client, "01 02 03 04"), 3);
    assert_int_equal(stream_write(client, "04"), 0);
    frl_sim_run(&sim, 0);
    assert_read(server, "01 02 03", 0);
    assert_int_equal(stream_write(client, "04"), 1);
}

static void datagrams_go_whole_or_not_at_all_and_are_cut_to_the_reader(void **state)
{
    uint8_t first = 0;
    unsigned events = 0;
    (void)state;
    connect_with((frl_sim_connection_config_t){.datagrams = true, .buffer = 6});
    stream_write(client, "01 02 03");
    stream_write(client, "04 05");
    assert_int_equal(stream_write(client, "06 07"), 0);
    frl_sim_run(&sim, 0);
    assert_int_equal(server->ops->read(server->context, &first, 1, &events), 1);
    assert_int_equal(first, 1);
    assert_read(server, "04 05", FRL_RX_IDLE);
    assert_read(server, "", 0);
}

static void what_was_sent_before_a_disconnect_still_arrives(void **state)
{
    (void)state;
    connect_with((frl_sim_connection_config_t){0});
    stream_write(client, "01");
    stream_write(server, "02");
    client->ops->disconnect(client->context);
    frl_sim_run(&sim, 0);
    assert_read(client, "", FRL_RX_DOWN);
    assert_read(server, "01", 0);
    assert_read(server, "", FRL_RX_DOWN);
    assert_read(server, "", FRL_RX_DOWN);
    assert_int_equal(connection.client.disconnects, 1);
}

static void no_byte_crosses_from_one_connection_to_the_next(void **state)
{
    (void)state;
    connect_with((frl_sim_connection_config_t){0});
    stream_write(client, "01");
    frl_sim_reconnect(&connection);
    stream_write(server, "02");
    assert_read(client, "", FRL_RX_DOWN);
    stream_write(client, "03");
    frl_sim_run(&sim, 0);
    assert_read(server, "", FRL_RX_DOWN);
    assert_read(server, "03", 0);
    assert_read(client, "", 0);
}

static void a_stalled_task_is_polled_only_when_the_stall_is_over(void **state)
{
    probe_t probe = {.wait_us = 100};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&probe);
    frl_sim_stall(&sim, &probe.task, 5000);
    frl_sim_run(&sim, 4999);
    assert_int_equal(probe.task.polls, 0);
    frl_sim_run(&sim, 50);
    assert_int_equal(probe.polled_us, 5000);
}

static void each_poll_costs_its_computing_time(void **state)
{
    probe_t probe = {.wait_us = 100};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&probe);
    frl_sim_set_pace(&sim, &probe.task, &(frl_sim_pace_t){.poll_us = 30});
    frl_sim_run(&sim, 300);
    assert_int_equal(probe.task.polls, 3);
    assert_int_equal(probe.polled_us, 290);
}

static void random_stalls_come_as_often_and_last_as_long_as_was_asked(void **state)
{
    probe_t probe = {.wait_us = 100};
    (void)state;
    frl_sim_init(&sim, 0);
    start(&probe);
    frl_sim_set_pace(&sim, &probe.task,
                     &(frl_sim_pace_t){.stall_every_us = 5000, .longest_stall_us = 10000});
    frl_sim_run(&sim, 2000000);
    assert_true(probe.task.stalls > 170 && probe.task.stalls < 230);
    assert_true(probe.task.polls > 9000 && probe.task.polls < 11000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_task_is_polled_when_its_wait_is_over_across_the_wrap),
        cmocka_unit_test(three_days_cost_only_their_events),
        cmocka_unit_test(a_task_wakes_an_earlier_one_at_the_same_instant),
        cmocka_unit_test(a_removed_task_rests_until_it_is_added_again),
        cmocka_unit_test(a_task_that_never_sleeps_is_reported_and_time_goes_on),
        cmocka_unit_test(a_stalled_task_is_polled_only_when_the_stall_is_over),
        cmocka_unit_test(each_poll_costs_its_computing_time),
        cmocka_unit_test(random_stalls_come_as_often_and_last_as_long_as_was_asked),
        cmocka_unit_test(chunks_wake_the_task_that_reads_them),
        cmocka_unit_test(the_blocking_clock_sleeps_until_bytes_arrive),
        cmocka_unit_test(a_full_buffer_takes_part_of_a_write),
        cmocka_unit_test(datagrams_go_whole_or_not_at_all_and_are_cut_to_the_reader),
        cmocka_unit_test(what_was_sent_before_a_disconnect_still_arrives),
        cmocka_unit_test(no_byte_crosses_from_one_connection_to_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
