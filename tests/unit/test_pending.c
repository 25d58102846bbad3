/* Replies that come later, on a serial line and on TCP. */
#include "bus.h"
#include "ferrule/pending.h"
#include "socket_pair.h"

#define VENDOR_FUNCTION 0x41

static frl_pending_t pending;
static frl_diagnostics_t diagnostics;
static uint16_t values[6];
static uint16_t staged;
static unsigned commands;

static frl_exception_t later(const frl_access_t *access)
{
    return frl_pending_from_hook(&pending, access);
}

static frl_exception_t stage(const frl_access_t *access)
{
    const frl_exception_t answer = later(access);
    if (answer != FRL_EX_BUSY) {
        staged = frl_access_get(access, 0).u16;
    }
    return answer;
}

static frl_exception_t count_command(const frl_access_t *access)
{
    (void)access;
    commands++;
    return FRL_EX_NONE;
}

static frl_exception_t serve_vendor(frl_call_t *call)
{
    const frl_exception_t answer = frl_pending_from_handler(&pending, call);
    if (answer == FRL_EX_NONE) {
        call->pdu[call->length++] = (uint8_t)staged;
    }
    return answer;
}

static const frl_hooks_t sensor = {.before_read = later};
static const frl_hooks_t command = {.after_write = count_command};
static const frl_hooks_t eeprom = {.before_write = stage};
static const frl_hooks_t eeprom_after = {.after_write = stage};
static const frl_hooks_t all_slow = {later, stage, stage, NULL};
static const frl_block_t blocks[] = {
    FRL_U16(FRL_HOLDING, 0, &values[0], .hooks = &sensor),
    FRL_U16(FRL_HOLDING, 1, &values[1], .hooks = &command),
    FRL_U16(FRL_HOLDING, 2, &values[2], .hooks = &eeprom),
    FRL_U16(FRL_HOLDING, 3, &values[3], .limits = FRL_LIMITS(u16, 0, 9)),
    FRL_U16(FRL_HOLDING, 4, &values[4], .hooks = &eeprom_after),
    FRL_U16(FRL_HOLDING, 5, &values[5], .hooks = &all_slow),
};
static const frl_function_t list[] = {{VENDOR_FUNCTION, false, serve_vendor}};
static const frl_functions_t functions = FRL_FUNCTIONS(list, .base = &frl_all_functions);
static const frl_server_config_t other_unit = {.unit = 7, .functions = &functions};
static const frl_server_config_t config = {
    .unit = 1, .map = FRL_MAP(blocks), .functions = &functions, .next = &other_unit};
static frl_server_t tcp_server;

/* One server on the line and one on TCP, which share the map and `pending`. */
static int start(void **state)
{
    (void)state;
    memset(&pending, 0, sizeof pending);
    memset(&diagnostics, 0, sizeof diagnostics);
    memset(values, 0, sizeof values);
    commands = 0;
    staged = 0;
    bus_start_server((bus_setup_t){0});
    assert_int_equal(frl_server_init(&bus.server, &config, bus.link), FRL_OK);
    frl_server_add_diagnostics(&bus.server, &diagnostics);
    frl_server_add_pending(&bus.server, &pending, 0);
    pair_start((frl_sim_connection_config_t){0});
    assert_int_equal(frl_server_init(&tcp_server, &config, &pair.tcp.link), FRL_OK);
    frl_server_add_pending(&tcp_server, &pending, 0);
    frl_sim_add_task(&pair.sim, &pair.task, frl_sim_poll_server, &tcp_server);
    return 0;
}

/* Frames on the line are given without their CRC. */
static void hear(const char *message)
{
    const bytes_t frame = with_crc(hex(message));
    bus_hear_bytes(frame.data, frame.length);
    bus_wait_ms(6);
}

static void expect(const char *message)
{
    const bytes_t frame = message[0] != '\0' ? with_crc(hex(message)) : hex("");
    bus_wait_ms(40);
    assert_int_equal(bus.sent.length, frame.length);
    assert_memory_equal(bus.sent.data, frame.data, frame.length);
    bus.sent.length = 0;
}

static frl_status_t do_job(frl_exception_t exception)
{
    assert_true(frl_pending_take(&pending));
    assert_false(frl_pending_take(&pending));
    expect("");
    return frl_pending_finish(&pending, exception);
}

static void a_read_gets_the_value_or_the_exception_of_its_job(void **state)
{
    (void)state;
    assert_false(frl_pending_take(&pending));
    hear("01 03 0000 0002");
    values[0] = 0x1234;
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("01 03 04 1234 0000");
    hear("01 03 0000 0001");
    assert_int_equal(do_job(0x11), FRL_ERR_EXCEPTION);
    expect("01 83 11");
    assert_int_equal(bus.server.requests, 2);
    assert_int_equal(bus.server.last_exception, 0x11);
    hear("01 08 000D 0000");
    expect("01 08 000D 0001");
    hear("01 0B");
    expect("01 0B 0000 0002");
}

static void a_write_is_all_or_nothing(void **state)
{
    (void)state;
    hear("01 10 0001 0003 06 0001 0002 000A");
    assert_false(frl_pending_take(&pending));
    expect("01 90 03");
    hear("01 10 0001 0003 06 0001 0002 0003");
    assert_int_equal(staged, 2);
    assert_int_equal(do_job(FRL_EX_FAILURE), FRL_ERR_EXCEPTION);
    expect("01 90 04");
    assert_true(values[1] == 0 && values[2] == 0 && values[3] == 0 && commands == 0);
    hear("01 10 0001 0003 06 0001 0002 0003");
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("01 10 0001 0003");
    assert_true(values[1] == 1 && values[2] == 2 && values[3] == 3 && commands == 1);
}

static void after_a_write_only_the_reply_waits(void **state)
{
    (void)state;
    hear("01 06 0004 002A");
    assert_true(values[4] == 0x2A && staged == 0x2A);
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("01 06 0004 002A");
    hear("01 06 0004 002B");
    assert_int_equal(do_job(FRL_EX_FAILURE), FRL_ERR_EXCEPTION);
    expect("01 86 04");
}

static void function_23_does_not_write_twice_for_a_slow_read(void **state)
{
    (void)state;
    hear("01 17 0000 0002 0001 0001 02 0005");
    values[0] = 9;
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("01 17 04 0009 0005");
    assert_int_equal(commands, 1);
}

static void each_kind_of_hook_gets_a_job_of_its_own(void **state)
{
    (void)state;
    hear("01 16 0005 0000 0007");
    assert_int_equal(do_job(FRL_EX_NONE), FRL_PENDING);
    assert_int_equal(do_job(FRL_EX_NONE), FRL_PENDING);
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("01 16 0005 0000 0007");
    assert_int_equal(values[5], 7);
}

static void a_handler_can_wait_too(void **state)
{
    (void)state;
    hear("07 41 AA BB CC DD EE FF");
    staged = 0x55;
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("07 41 AA BB CC DD EE FF 55");
}

static void at_the_time_limit_the_client_gets_exception_04(void **state)
{
    (void)state;
    hear("01 06 0002 002A");
    assert_true(frl_pending_take(&pending));
    bus_wait_ms(450);
    expect("");
    expect("01 86 04");
    assert_int_equal(frl_pending_finish(&pending, FRL_EX_NONE), FRL_ERR_CANCELLED);
    assert_int_equal(values[2], 0);
}

static void an_old_job_never_finishes_a_new_request(void **state)
{
    (void)state;
    hear("01 06 0002 002A");
    assert_true(frl_pending_take(&pending));
    hear("01 06 0002 002B");
    expect("01 86 06");
    assert_int_equal(staged, 0x2A);
    assert_int_equal(frl_pending_finish(&pending, FRL_EX_NONE), FRL_ERR_CANCELLED);
    expect("");
    assert_int_equal(values[2], 0);
}

static void a_serial_reply_is_dropped_once_the_client_has_moved_on(void **state)
{
    (void)state;
    hear("01 03 0000 0001");
    bus_hear("FF");
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("01 03 02 0000");

    hear("01 03 0000 0001");
    hear("02 03 0000 0001");
    assert_false(frl_pending_take(&pending));

    /* The main loop is held up by the job itself. */
    values[3] = 3;
    hear("01 03 0000 0001");
    assert_true(frl_pending_take(&pending));
    frl_sim_stall(&bus.sim, &bus.task, 20000);
    hear("01 03 0003 0001");
    assert_int_equal(frl_pending_finish(&pending, FRL_EX_NONE), FRL_ERR_CANCELLED);
    expect("01 03 02 0003");
}

/* In neither case does a poll come between the client's next request and the main loop's call. */
static void a_write_that_was_given_up_in_a_stall_does_not_run(void **state)
{
    (void)state;
    hear("01 06 0002 002A");
    frl_sim_stall(&bus.sim, &bus.task, 20000);
    hear("01 03 0002 0001");
    assert_false(frl_pending_take(&pending));
    expect("01 03 02 0000");

    hear("01 06 0002 002A");
    assert_true(frl_pending_take(&pending));
    frl_sim_stall(&bus.sim, &bus.task, 20000);
    hear("01 03 0002 0001");
    assert_int_equal(frl_pending_finish(&pending, FRL_EX_NONE), FRL_ERR_CANCELLED);
    expect("01 03 02 0000");
}

/* "Busy" says that nothing was done, and many clients then repeat the request by themselves. */
static void a_request_that_has_written_is_never_told_busy(void **state)
{
    (void)state;
    pair_send("0001 0000 0006 FF 03 0000 0001");
    hear("01 06 0004 002A");
    expect("01 86 04");
    assert_int_equal(staged, 0);
    hear("01 17 0000 0001 0001 0001 02 0005");
    expect("01 97 04");
    assert_int_equal(commands, 1);
    hear("01 17 0001 0001 0002 0001 02 0005");
    expect("01 97 06");
    hear("01 03 0000 0001");
    expect("01 83 06");
}

static void a_broadcast_is_finished_whatever_follows_it(void **state)
{
    (void)state;
    hear("00 06 0002 002A");
    hear("01 03 0002 0001");
    expect("01 03 02 0000");
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("");
    assert_int_equal(values[2], 0x2A);
}

/* The link has a second unit, which gets the broadcast last. */
static void a_refused_broadcast_starts_no_job(void **state)
{
    (void)state;
    hear("00 10 0002 0002 04 002A 000A");
    assert_false(frl_pending_take(&pending));
    assert_true(values[2] == 0 && values[3] == 0);
}

static void a_broadcast_is_finished_across_a_change_of_unit(void **state)
{
    (void)state;
    static frl_change_t change;
    hear("00 06 0002 002A");
    assert_int_equal(frl_server_change(&bus.server, &change, 9, NULL), FRL_OK);
    hear("09 03 0002 0001");
    expect("09 03 02 0000");
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    assert_int_equal(values[2], 0x2A);
}

static void other_links_go_on_and_a_connection_keeps_its_order(void **state)
{
    (void)state;
    pair_send("0001 0000 0006 FF 03 0000 0001 0002 0000 0006 01 03 0003 0001");
    assert_far_end_got("");
    hear("01 06 0003 0004");
    expect("01 06 0003 0004");
    hear("01 03 0000 0001");
    expect("01 83 06");
    values[0] = 0x1234;
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    assert_far_end_got("0001 0000 0005 FF 03 02 1234 0002 0000 0005 01 03 02 0004");
}

static void a_hook_that_runs_outside_a_server_is_told_busy(void **state)
{
    (void)state;
    uint8_t wire[2];
    assert_int_equal(frl_map_read(&config.map, FRL_HOLDING, 0, 1, wire), FRL_EX_BUSY);
    assert_false(frl_pending_take(&pending));
}

static void a_change_of_unit_waits_for_a_pending_reply(void **state)
{
    (void)state;
    static frl_change_t change;
    hear("01 06 0002 002A");
    assert_int_equal(frl_server_change(&bus.server, &change, 9, NULL), FRL_OK);
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    assert_int_equal(change.status, FRL_PENDING);
    expect("01 06 0002 002A");
    assert_int_equal(change.status, FRL_OK);
    hear("09 03 0000 0001");
    assert_int_equal(do_job(FRL_EX_NONE), FRL_OK);
    expect("09 03 02 0000");
}

#define pending_test(test) cmocka_unit_test_setup_teardown(test, start, bus_check_manners)

int main(void)
{
    const struct CMUnitTest tests[] = {
        pending_test(a_read_gets_the_value_or_the_exception_of_its_job),
        pending_test(a_write_is_all_or_nothing),
        pending_test(after_a_write_only_the_reply_waits),
        pending_test(function_23_does_not_write_twice_for_a_slow_read),
        pending_test(each_kind_of_hook_gets_a_job_of_its_own),
        pending_test(a_handler_can_wait_too),
        pending_test(at_the_time_limit_the_client_gets_exception_04),
        pending_test(an_old_job_never_finishes_a_new_request),
        pending_test(a_serial_reply_is_dropped_once_the_client_has_moved_on),
        pending_test(a_write_that_was_given_up_in_a_stall_does_not_run),
        pending_test(a_request_that_has_written_is_never_told_busy),
        pending_test(a_broadcast_is_finished_whatever_follows_it),
        pending_test(a_refused_broadcast_starts_no_job),
        pending_test(a_broadcast_is_finished_across_a_change_of_unit),
        pending_test(other_links_go_on_and_a_connection_keeps_its_order),
        pending_test(a_hook_that_runs_outside_a_server_is_told_busy),
        pending_test(a_change_of_unit_waits_for_a_pending_reply),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
