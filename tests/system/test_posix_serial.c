/* The Linux port's loop, and its serial stream on ptys. */
#include "ferrule/bridge.h"
#include "posix_internal.h"
#include "posix_linux.h"
#include "sim.h"
#include "streams.h"

#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#define PATIENCE_US 20000000U

static frl_posix_loop_t loop;
static frl_posix_serial_t serial;
static const frl_stream_t *const stream = &serial.stream;
static char folder[32];
static char path[64];
static int far_end;

static void plug_in(void)
{
    far_end = posix_openpt(O_RDWR | O_NOCTTY);
    assert_int_equal(unlockpt(far_end), 0);
    assert_int_equal(symlink(ptsname(far_end), path), 0);
}

static void unplug(void)
{
    close(far_end);
    unlink(path);
}

static int set_up(void **state)
{
    (void)state;
    snprintf(folder, sizeof folder, "/tmp/ferrule-XXXXXX");
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/tty", folder);
    plug_in();
    assert_int_equal(frl_posix_loop_open(&loop), FRL_OK);
    return frl_posix_serial_open(&serial, &loop, &(frl_posix_serial_config_t){.path = path});
}

static int tear_down(void **state)
{
    (void)state;
    frl_posix_serial_close(&serial);
    frl_posix_loop_close(&loop);
    unplug();
    return rmdir(folder);
}

/* Reads until there are `count` bytes or an event, and returns the events. */
static unsigned await_bytes(uint8_t *bytes, size_t count)
{
    const uint64_t end_us = frl_posix_uptime_us() + PATIENCE_US;
    unsigned events = 0;
    for (size_t have = 0; have < count && events == 0U;) {
        frl_posix_wait(&loop, PATIENCE_US);
        assert_true(frl_posix_uptime_us() < end_us);
        have += stream->ops->read(stream->context, bytes + have, count - have, &events);
    }
    return events;
}

static void read_far_end(uint8_t *bytes, size_t count)
{
    for (size_t have = 0; have < count; have++) {
        struct pollfd input = {.fd = far_end, .events = POLLIN};
        assert_int_equal(poll(&input, 1, PATIENCE_US / 1000U), 1);
        assert_int_equal(read(far_end, bytes + have, 1), 1);
    }
}

static void assert_every_byte_passes(void)
{
    uint8_t all[256];
    uint8_t got[256];
    for (size_t i = 0; i < sizeof all; i++) {
        all[i] = (uint8_t)(255U + i); /* starts with FF 00, which looks like the kernel's mark */
    }
    assert_int_equal(write(far_end, all, sizeof all), sizeof all);
    assert_int_equal(await_bytes(got, sizeof got), 0);
    assert_memory_equal(got, all, sizeof all);
    assert_int_equal(stream->ops->write(stream->context, all, sizeof all), sizeof all);
    read_far_end(got, sizeof got);
    assert_memory_equal(got, all, sizeof all);
}

static void set_baud(uint32_t baud)
{
    const frl_line_t line = {.baud = baud, .data_bits = 8, .stop_bits = 1};
    assert_int_equal(stream->ops->set_line(stream->context, &line), FRL_OK);
}

static unsigned kernel_baud(void)
{
    struct termios2 settings;
    assert_int_equal(ioctl(serial.port.fd, TCGETS2, &settings), 0);
    return settings.c_ospeed;
}

static void every_byte_passes_unchanged_both_ways(void **state)
{
    (void)state;
    set_baud(19200);
    assert_every_byte_passes();
}

static void a_terminal_that_was_left_cooked_and_stopped_is_made_raw(void **state)
{
    const int earlier_user = open(path, O_RDWR | O_NOCTTY);
    struct termios2 settings;
    (void)state;
    frl_posix_serial_close(&serial);
    assert_int_equal(ioctl(earlier_user, TCGETS2, &settings), 0);
    settings.c_iflag = ISTRIP | INLCR | IGNCR | IUCLC | IXON | IXOFF | IXANY;
    settings.c_oflag = OPOST | ONLCR | OLCUC | XTABS;
    settings.c_lflag = ICANON | ECHO | ISIG | IEXTEN;
    settings.c_cc[VMIN] = 0;
    assert_int_equal(ioctl(earlier_user, TCSETS2, &settings), 0);
    assert_int_equal(ioctl(earlier_user, TCXONC, TCOOFF), 0);
    assert_int_equal(
        frl_posix_serial_open(&serial, &loop, &(frl_posix_serial_config_t){.path = path}), FRL_OK);
    assert_every_byte_passes();
    close(earlier_user);
}

static void a_port_has_one_user_by_whatever_name(void **state)
{
    static frl_posix_serial_t other;
    const frl_posix_serial_config_t config = {.path = ptsname(far_end)};
    (void)state;
    assert_int_equal(frl_posix_serial_open(&other, &loop, &config), FRL_ERR_PORT);
    assert_int_equal(other.error, EBUSY);
    assert_every_byte_passes();
    frl_posix_serial_close(&serial);
    assert_int_equal(frl_posix_serial_open(&other, &loop, &config), FRL_OK);
    frl_posix_serial_close(&other);
}

static void no_descriptor_outlives_an_exec(void **state)
{
    (void)state;
    assert_int_equal(fcntl(serial.port.fd, F_GETFD), FD_CLOEXEC);
    assert_int_equal(fcntl(loop.epoll_fd, F_GETFD), FD_CLOEXEC);
    assert_int_equal(fcntl(loop.interrupt_fd, F_GETFD), FD_CLOEXEC);
}

static void usual_and_profibus_rates_reach_the_kernel(void **state)
{
    static const uint32_t rates[] = {9600, 45450, 93750, 115200, 187500};
    (void)state;
    for (size_t i = 0; i < LENGTH(rates); i++) {
        set_baud(rates[i]);
        assert_int_equal(kernel_baud(), rates[i]);
    }
}

static void sending_on_a_pty_takes_no_time(void **state)
{
    (void)state;
    set_baud(300);
    stream_write(stream, "55*200");
    assert_true(stream->ops->is_sent(stream->context));
}

static void a_full_terminal_takes_less_and_stays_up(void **state)
{
    unsigned writes = 0;
    (void)state;
    while (stream_write(stream, "55*600") == 600U) {
        assert_in_range(++writes, 0, 10000);
    }
    assert_int_equal(serial.error, 0);
}

/* No pty has line errors, so the kernel's marks are put where a read would have left them. */
static void put_input(const char *text)
{
    const bytes_t bytes = hex(text);
    memcpy(serial.input, bytes.data, bytes.length);
    serial.first = 0;
    serial.end = bytes.length;
}

static void a_marked_byte_ends_the_read_with_its_error(void **state)
{
    (void)state;
    set_baud(9600);
    put_input("01 FF FF FF 00 41 02 FF");
    assert_read(stream, "01 FF 41", FRL_RX_PARITY);
    assert_read(stream, "02", 0);
    put_input("00");
    assert_read(stream, "", 0);
    put_input("FF");
    assert_read(stream, "FF", FRL_RX_PARITY);
}

static void what_cannot_be_opened_is_refused_with_its_cause(void **state)
{
    static frl_posix_serial_t other;
    frl_posix_serial_config_t config = {.path = "/dev/null"};
    (void)state;
    assert_int_equal(frl_posix_serial_open(&other, &loop, &config), FRL_ERR_PORT);
    assert_int_equal(errno, ENOTTY);
    config.path = "/dev/null/nothing";
    assert_int_equal(frl_posix_serial_open(&other, &loop, &config), FRL_ERR_PORT);
    assert_int_equal(other.error, ENOTDIR);
    frl_posix_serial_close(&serial);
    config = (frl_posix_serial_config_t){.path = path, .rs485 = true};
    assert_int_equal(frl_posix_serial_open(&other, &loop, &config), FRL_ERR_UNSUPPORTED);
    frl_posix_serial_close(&other);
}

static void an_unplugged_adapter_is_closed_and_reopened_without_a_busy_loop(void **state)
{
    uint8_t bytes[8];
    unsigned tries = 0;
    (void)state;
    set_baud(93750);
    assert_int_equal(write(far_end, "\x01\x03\x02", 3), 3);
    unplug();
    assert_int_equal(await_bytes(bytes, sizeof bytes), FRL_RX_DOWN);
    assert_int_equal(serial.port.fd, -1);
    while (serial.port.retry_ms < 4U * FRL_POSIX_FIRST_RETRY_MS) {
        frl_posix_wait(&loop, FRL_FOREVER);
        assert_read(stream, "", FRL_RX_DOWN);
        assert_in_range(++tries, 0, 20);
    }
    assert_int_equal(serial.error, ENOENT);
    plug_in();
    while (serial.error != 0) {
        frl_posix_wait(&loop, FRL_FOREVER);
        assert_in_range(++tries, 0, 30);
    }
    assert_int_equal(kernel_baud(), 93750);
    assert_every_byte_passes();
}

/* ---- A client and a bridge whose adapter is unplugged in the middle of a reply ---- */

static frl_client_t client;
static frl_posix_task_t user;
static unsigned wakes;

/* Runs the loop until the condition holds. */
#define AWAIT(condition)                                                            \
    for (const uint64_t end_us = frl_posix_uptime_us() + PATIENCE_US; !(condition); \
         frl_posix_wait(&loop, PATIENCE_US), wakes++)                               \
    assert_true(frl_posix_uptime_us() < end_us)

static void start_client(frl_posix_poll_fn poll, void *context)
{
    static const frl_link_config_t link_config = {.line.baud = 9600, .gap_ms = 30000};
    static const frl_client_config_t config = {.timeout_ms = 30000};
    static frl_rtu_t rtu;
    assert_int_equal(frl_rtu_init(&rtu, stream, &link_config), FRL_OK);
    assert_int_equal(frl_client_init(&client, &config, &rtu.link), FRL_OK);
    frl_posix_add_task(&loop, &user, poll, context);
}

static void expect_request_and_deliver(const char *reply)
{
    const bytes_t bytes = hex(reply);
    const uint64_t sent_before_us = serial.sent_at_us;
    uint8_t request[8];
    frl_posix_wake(&loop, &user);
    AWAIT(serial.sent_at_us != sent_before_us);
    read_far_end(request, sizeof request);
    assert_hex(request, sizeof request, "01 03 00 10 00 01 85 CF");
    assert_int_equal(write(far_end, bytes.data, bytes.length), bytes.length);
}

static void unplug_in_the_reply(void)
{
    expect_request_and_deliver("01 03 02");
    AWAIT(frl_link_activity(client.link) == FRL_LINK_RECEIVING);
    unplug();
}

static void plug_in_a_second_later(void)
{
    const uint64_t back_at_us = frl_posix_uptime_us() + US_PER_SECOND;
    assert_int_equal(serial.port.fd, -1);
    wakes = 0;
    AWAIT(frl_posix_uptime_us() >= back_at_us);
    assert_in_range(wakes, 0, 100);
    plug_in();
    AWAIT(frl_link_activity(client.link) != FRL_LINK_DOWN);
}

static void a_client_gets_a_link_error_and_then_its_answer(void **state)
{
    frl_request_t request;
    uint16_t value = 0;
    (void)state;
    start_client(frl_sim_poll_client, &client);
    frl_client_submit(&client, frl_prepare_read_registers(&request, 1, FRL_HOLDING, 16, 1, &value));
    unplug_in_the_reply();
    AWAIT(request.status != FRL_PENDING);
    assert_int_equal(request.status, FRL_ERR_PORT);
    plug_in_a_second_later();
    frl_client_submit(&client, &request);
    expect_request_and_deliver("01 03 02 12 34 B5 33");
    AWAIT(request.status != FRL_PENDING);
    assert_int_equal(request.status, FRL_OK);
    assert_int_equal(value, 0x1234);
}

/* The bridge's one TCP client. */
static bytes_t asked;
static bytes_t answered;

static size_t read_asked(void *context, uint8_t *bytes, size_t capacity, unsigned *events)
{
    const size_t count = asked.length < capacity ? asked.length : capacity;
    (void)context;
    *events = 0;
    memcpy(bytes, asked.data, count);
    asked.length -= count;
    memmove(asked.data, asked.data + count, asked.length);
    return count;
}

static size_t write_answered(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    memcpy(answered.data, bytes, count);
    answered.length = count;
    return count;
}

static uint32_t poll_bridge(void *bridge, uint32_t now_us)
{
    return frl_bridge_poll(bridge, now_us);
}

static void assert_bridge_answers(const char *expected)
{
    AWAIT(answered.length > 0U);
    assert_hex(answered.data, answered.length, expected);
    answered.length = 0;
}

static void a_bridge_answers_that_its_path_is_gone_and_then_passes_the_answer(void **state)
{
    static const frl_stream_ops_t ops = {.read = read_asked, .write = write_answered};
    static const frl_stream_t peer = {.ops = &ops};
    static const frl_link_config_t link_config;
    static frl_tcp_t tcp;
    static frl_bridge_connection_t connection = {.link = &tcp.link};
    static frl_bridge_line_t line = {.client = &client};
    static frl_bridge_slot_t slot;
    static const frl_bridge_config_t config = {.connections = &connection,
                                               .connection_count = 1,
                                               .lines = &line,
                                               .line_count = 1,
                                               .slots = &slot,
                                               .slot_count = 1};
    static frl_bridge_t bridge;
    (void)state;
    start_client(poll_bridge, &bridge);
    assert_int_equal(frl_tcp_init(&tcp, &peer, &link_config), FRL_OK);
    assert_int_equal(frl_bridge_init(&bridge, &config), FRL_OK);
    asked = hex("00 01 00 00 00 06 01 03 00 10 00 01");
    unplug_in_the_reply();
    assert_bridge_answers("00 01 00 00 00 03 01 83 0A");
    plug_in_a_second_later();
    asked = hex("00 02 00 00 00 06 01 03 00 10 00 01");
    expect_request_and_deliver("01 03 02 12 34 B5 33");
    assert_bridge_answers("00 02 00 00 00 05 01 03 02 12 34");
}

/* ---- The back-off and the loop ---- */

static void the_back_off_doubles_up_to_its_limit_and_resets_after_a_stable_time(void **state)
{
    static const uint32_t expected_ms[] = {50, 100, 200, 400, 800, 1600, 2000, 2000};
    (void)state;
    serial.port.stable_at_us = UINT64_MAX;
    for (size_t i = 0; i < LENGTH(expected_ms); i++) {
        frl_posix_plan_retry_(&serial.port);
        assert_int_equal(serial.port.retry_ms, expected_ms[i]);
    }
    serial.port.stable_at_us = frl_posix_uptime_us();
    frl_posix_plan_retry_(&serial.port);
    assert_int_equal(serial.port.retry_ms, 0);
}

typedef struct {
    frl_posix_task_t task;
    uint32_t wait_us;
    unsigned polls;
} probe_t;

static uint32_t poll_probe(void *context, uint32_t now_us)
{
    probe_t *probe = context;
    (void)now_us;
    probe->polls++;
    return probe->wait_us;
}

static void a_task_sleeps_until_it_is_due_and_an_idle_one_until_it_is_woken(void **state)
{
    const uint64_t start_us = frl_posix_uptime_us();
    probe_t timed = {.wait_us = 20500};
    probe_t idle = {.wait_us = FRL_FOREVER};
    (void)state;
    frl_posix_add_task(&loop, &timed.task, poll_probe, &timed);
    frl_posix_add_task(&loop, &idle.task, poll_probe, &idle);
    for (wakes = 0; timed.polls < 2U; wakes++) {
        assert_in_range(wakes, 0, 5);
        frl_posix_wait(&loop, FRL_FOREVER);
    }
    assert_true(frl_posix_uptime_us() - start_us >= timed.wait_us);
    assert_int_equal(idle.polls, 1);
    frl_posix_wake(&loop, &idle.task);
    frl_posix_wait(&loop, FRL_FOREVER);
    assert_int_equal(idle.polls, 2);
    frl_posix_remove_task(&timed.task);
    frl_posix_remove_task(&idle.task);
    frl_posix_wake(&loop, &idle.task);
    frl_posix_wait(&loop, 0);
    assert_int_equal(idle.polls, 2);
}

static void a_task_that_never_sleeps_holds_up_no_port(void **state)
{
    probe_t busy = {.wait_us = 0};
    (void)state;
    frl_posix_add_task(&loop, &busy.task, poll_probe, &busy);
    assert_every_byte_passes();
    frl_posix_remove_task(&busy.task);
}

static void an_interrupt_just_before_the_sleep_is_not_lost(void **state)
{
    const uint64_t end_us = frl_posix_uptime_us() + PATIENCE_US;
    (void)state;
    frl_posix_wait(&loop, 0);
    for (unsigned i = 0; i < 2U; i++) {
        frl_posix_interrupt(&loop);
        frl_posix_wait(&loop, PATIENCE_US);
    }
    assert_true(frl_posix_uptime_us() < end_us);
}

#define PORT_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        PORT_TEST(every_byte_passes_unchanged_both_ways),
        PORT_TEST(a_terminal_that_was_left_cooked_and_stopped_is_made_raw),
        PORT_TEST(a_port_has_one_user_by_whatever_name),
        PORT_TEST(no_descriptor_outlives_an_exec),
        PORT_TEST(usual_and_profibus_rates_reach_the_kernel),
        PORT_TEST(sending_on_a_pty_takes_no_time),
        PORT_TEST(a_full_terminal_takes_less_and_stays_up),
        PORT_TEST(a_marked_byte_ends_the_read_with_its_error),
        PORT_TEST(what_cannot_be_opened_is_refused_with_its_cause),
        PORT_TEST(an_unplugged_adapter_is_closed_and_reopened_without_a_busy_loop),
        PORT_TEST(a_client_gets_a_link_error_and_then_its_answer),
        PORT_TEST(a_bridge_answers_that_its_path_is_gone_and_then_passes_the_answer),
        PORT_TEST(the_back_off_doubles_up_to_its_limit_and_resets_after_a_stable_time),
        PORT_TEST(a_task_sleeps_until_it_is_due_and_an_idle_one_until_it_is_woken),
        PORT_TEST(a_task_that_never_sleeps_holds_up_no_port),
        PORT_TEST(an_interrupt_just_before_the_sleep_is_not_lost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
