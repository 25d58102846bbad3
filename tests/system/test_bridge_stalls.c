/* A bridge sends nothing that its client has given up, and spends no time on idle clients. */
#include "bridge_rig.h"

#include "ferrule/tcp_server.h"

#define READ "00 01 00 00 00 06 01 03 00 10 00 01"
#define READ_REPLY "00 01 00 00 00 05 01 03 02 12 34"
#define SWITCH_ON "00 02 00 00 00 06 01 05 00 07 FF 00"

static void close_client(size_t client)
{
    frl_sim_close(&rig.clients[client].connection);
}

static void expect_writes(size_t count)
{
    frl_sim_run(&rig.sim, MS(3000));
    assert_int_equal(rig_count_requests(0, 1, FRL_FC_WRITE_COIL, 7), count);
    assert_int_equal(rig.concentrator.bridge.spare_count, RIG_SLOTS);
    rig_ask(3, "02 03 00 10 00 01", "02 03 02 12 34");
}

static void give_up_during_a_stall(const char *bytes, size_t copies)
{
    frl_sim_stall(&rig.sim, &rig.task, MS(3000));
    for (size_t i = 0; i < copies; i++) {
        rig_send(0, bytes);
    }
    frl_sim_run(&rig.sim, MS(1000));
    close_client(0);
    frl_sim_run(&rig.sim, MS(2000));
    expect_writes(0);
}

static void a_write_that_was_given_up_during_a_stall_is_not_sent(void **state)
{
    (void)state;
    rig_start_bridge();
    give_up_during_a_stall(SWITCH_ON, 1);
    assert_int_equal(rig.concentrator.bridge.counters.abandoned, 1);
}

static void half_a_frame_does_not_hide_that_a_client_has_gone(void **state)
{
    (void)state;
    rig_start_bridge();
    give_up_during_a_stall(SWITCH_ON "00 03 00 00 00 06 01", 1);
}

static void many_requests_do_not_hide_that_a_client_has_gone(void **state)
{
    (void)state;
    rig_start_bridge();
    give_up_during_a_stall(SWITCH_ON, 60);
}

static void a_concentrator_drops_a_write_that_was_given_up(void **state)
{
    static const frl_point_t point = {.unit = 1, .table = FRL_COILS, .address = 0, .count = 8};
    (void)state;
    rig.config.forward_other_reads = true;
    rig_start_concentrator(&point, 1);
    frl_sim_run(&rig.sim, MS(100));
    give_up_during_a_stall(SWITCH_ON, 1);
}

static void a_client_that_has_waited_out_a_stall_is_served(void **state)
{
    (void)state;
    rig_start_bridge();
    frl_sim_stall(&rig.sim, &rig.task, MS(3000));
    rig_send(0, READ SWITCH_ON);
    rig_expect(0, READ_REPLY SWITCH_ON);
    expect_writes(1);
}

/* Leaves the write with the line's client, which waits for the guard time after a time-out. */
static void write_behind_a_time_out(void)
{
    rig_start_bridge();
    rig_send(1, "00 09 00 00 00 06 09 03 00 00 00 01");
    rig_await_requests(0, 1);
    rig_send(0, SWITCH_ON);
    rig_expect(1, "00 09 00 00 00 03 09 83 0B");
    frl_sim_run(&rig.sim, MS(20));
}

static void a_write_that_waits_for_the_guard_time_goes_with_its_client(void **state)
{
    (void)state;
    write_behind_a_time_out();
    close_client(0);
    expect_writes(0);
}

static void a_write_whose_guard_time_ends_in_a_stall_goes_with_its_client(void **state)
{
    (void)state;
    write_behind_a_time_out();
    give_up_during_a_stall(READ, 60);
}

static void a_write_that_was_held_back_for_unread_requests_is_sent_once(void **state)
{
    (void)state;
    write_behind_a_time_out();
    frl_sim_stall(&rig.sim, &rig.task, MS(500));
    for (size_t i = 0; i < 40; i++) {
        rig_send(0, READ);
    }
    expect_writes(1);
}

static void a_write_that_waits_for_its_port_goes_with_its_client(void **state)
{
    (void)state;
    rig_start_bridge();
    frl_sim_set_down(&rig.lines[0].station, true);
    rig_send(0, SWITCH_ON);
    frl_sim_run(&rig.sim, MS(20));
    close_client(0);
    frl_sim_run(&rig.sim, MS(20));
    frl_sim_set_down(&rig.lines[0].station, false);
    expect_writes(0);
}

static void a_write_is_not_repeated_for_a_client_that_has_gone(void **state)
{
    /* It leaves while the reply is awaited, or in the guard time before the retry. */
    static const uint32_t leaves_after_ms[] = {50, RIG_TIMEOUT_MS + 50};

    for (size_t i = 0; i < LENGTH(leaves_after_ms); i++) {
        rig_setup(state);
        rig.config.bridge.retries = 3;
        rig_power(1, false);
        rig_start_bridge();
        rig_send(0, SWITCH_ON);
        frl_sim_run(&rig.sim, MS(leaves_after_ms[i]));
        close_client(0);
        expect_writes(1);
    }
}

static void of_the_requests_on_a_serial_line_only_the_newest_is_sent(void **state)
{
    static const frl_link_config_t config = {.line.baud = 9600};
    static frl_sim_line_t line;
    static frl_sim_station_t ours;
    static frl_sim_station_t theirs;
    static frl_rtu_t rtu;
    uint8_t reply[32];
    (void)state;
    frl_sim_add_line(&rig.sim, &line, &(frl_sim_line_config_t){.line = config.line});
    frl_sim_add_station(&line, &ours, NULL);
    frl_sim_add_station(&line, &theirs, NULL);
    assert_int_equal(frl_rtu_init(&rtu, &ours.stream, &config), FRL_OK);
    rig.connections[0].link = &rtu.link;
    rig_start_bridge();

    frl_sim_stall(&rig.sim, &rig.task, MS(1500));
    rig_write(&theirs.stream, "01 05 00 07 FF 00 3D FB");
    frl_sim_run(&rig.sim, MS(1000));
    rig_write(&theirs.stream, "01 03 00 10 00 01 85 CF");
    expect_writes(0);
    const size_t count = frl_sim_receive(&theirs.stream, reply, sizeof reply);
    assert_hex(reply, count, "01 03 02 12 34 B5 33");
}

/* ---- Idle connections ---- */

static frl_slots_t listener;
static frl_slot_t places[RIG_CLIENTS - 1]; /* the last connection is not the listener's */
static size_t reads[RIG_CLIENTS];

static size_t read_and_count(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    rig_client_t *client = context;
    const frl_stream_t *stream = &client->connection.server.stream;
    reads[client - rig.clients]++;
    return stream->ops->read(stream->context, bytes, capacity, events);
}

static size_t write_through(void *context, const uint8_t *bytes, size_t count)
{
    const frl_stream_t *stream = &((rig_client_t *)context)->connection.server.stream;
    return stream->ops->write(stream->context, bytes, count);
}

static void start_on_a_listener(void)
{
    static const frl_stream_ops_t ops = {.read = read_and_count, .write = write_through};
    static frl_stream_t streams[LENGTH(places)];

    frl_slots_init(&listener, NULL, NULL, NULL);
    for (size_t i = 0; i < LENGTH(places); i++) {
        streams[i] = (frl_stream_t){&ops, &rig.clients[i]};
        frl_slots_add(&listener, &places[i], &streams[i]);
        assert_int_equal(frl_tcp_init(&rig.clients[i].tcp, &streams[i], &rig.tcp_config), FRL_OK);
    }
    rig.config.bridge.listener = &listener;
    rig_start_bridge();
    memset(reads, 0, sizeof reads);
}

static void a_listeners_connection_is_read_only_when_it_has_news(void **state)
{
    (void)state;
    start_on_a_listener();
    for (int round = 0; round < 3; round++) {
        frl_slot_heard(&places[1]);
        rig_ask(1, "01 03 00 10 00 01", "01 03 02 12 34");
    }
    frl_sim_run(&rig.sim, MS(10));
    reads[1] = 0;
    rig_ask(RIG_CLIENTS - 1, "01 03 00 11 00 01", "01 03 02 56 78");
    assert_int_equal(reads[0] + reads[1] + reads[2], 0);
}

static void a_client_with_a_request_in_the_queue_is_watched_without_news(void **state)
{
    (void)state;
    start_on_a_listener();
    frl_sim_set_down(&rig.lines[0].station, true);
    frl_slot_heard(&places[0]);
    rig_send(0, SWITCH_ON);
    frl_sim_run(&rig.sim, MS(20));
    close_client(0);
    frl_sim_set_down(&rig.lines[0].station, false);
    expect_writes(0);
}

static void init_refuses_a_listener_with_more_slots_than_connections(void **state)
{
    (void)state;
    start_on_a_listener();
    rig.config.bridge.connection_count = LENGTH(places) - 1;
    assert_int_equal(frl_bridge_init(&rig.concentrator.bridge, &rig.config.bridge),
                     FRL_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_write_that_was_given_up_during_a_stall_is_not_sent),
        rig_test(half_a_frame_does_not_hide_that_a_client_has_gone),
        rig_test(many_requests_do_not_hide_that_a_client_has_gone),
        rig_test(a_concentrator_drops_a_write_that_was_given_up),
        rig_test(a_client_that_has_waited_out_a_stall_is_served),
        rig_test(a_write_that_waits_for_the_guard_time_goes_with_its_client),
        rig_test(a_write_whose_guard_time_ends_in_a_stall_goes_with_its_client),
        rig_test(a_write_that_was_held_back_for_unread_requests_is_sent_once),
        rig_test(a_write_that_waits_for_its_port_goes_with_its_client),
        rig_test(a_write_is_not_repeated_for_a_client_that_has_gone),
        rig_test(of_the_requests_on_a_serial_line_only_the_newest_is_sent),
        rig_test(a_listeners_connection_is_read_only_when_it_has_news),
        rig_test(a_client_with_a_request_in_the_queue_is_watched_without_news),
        rig_test(init_refuses_a_listener_with_more_slots_than_connections),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
