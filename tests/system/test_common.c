/* What the example programs share. Whatever exits is run in a child. */
#include "endpoint.h"
#include "options.h"
#include "program.h"
#include "testing.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static uint32_t unit;
static bool json;
static const char *order;
static unsigned routes;

static void count_route(void *context, const char *value)
{
    (void)value;
    ++*(unsigned *)context;
}

static const option_t options[] = {
    {.name = "--unit", .number = &unit, .min = 1, .max = 247},
    {.name = "--json", .given = &json},
    {.name = "--order", .text = &order},
    {.name = "--route", .each = count_route, .context = &routes},
    {0},
};

/* Runs `body` as a program, and checks its exit status and that its output contains `expected`. */
static void assert_program(int (*body)(char *text), char *text, int status, const char *expected)
{
    char output[1024] = "";
    int ends[2];
    int result = 0;
    assert_int_equal(pipe(ends), 0);
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        dup2(ends[1], STDERR_FILENO);
        alarm(60);
        program_start("tool");
        exit(body(text));
    }
    close(ends[1]);
    FILE *from_child = fdopen(ends[0], "r");
    output[fread(output, 1, sizeof output - 1U, from_child)] = '\0';
    fclose(from_child);
    assert_int_equal(waitpid(child, &result, 0), child);
    if (strstr(output, expected) == NULL || !WIFEXITED(result) || WEXITSTATUS(result) != status) {
        fail_msg("'%s' ended with 0x%X and said: %s", text, (unsigned)result, output);
    }
}

static void numbers_are_decimal_or_hex_and_nothing_else(void **state)
{
    static const char *const bad[] = {"",    "0x",    "-1",         "+1",
                                      " 1",  "1 ",    "1k",         "FF",
                                      "1.0", "0x0x1", "4294967296", "99999999999999999999"};
    uint32_t number = 0;
    (void)state;
    assert_int_equal(number_from("n", "010", 0, 10), 10);
    assert_int_equal(number_from("n", "0XfE01", 0, 0xFE01), 0xFE01);
    assert_int_equal(number_from("n", "4294967295", 0, UINT32_MAX), UINT32_MAX);
    assert_false(number_parse("4", 5, 9, &number));
    assert_false(number_parse("10", 5, 9, &number));
    for (size_t i = 0; i < LENGTH(bad); i++) {
        assert_false(number_parse(bad[i], 0, UINT32_MAX, &number));
    }
}

static void options_stand_anywhere_and_arguments_move_to_the_front(void **state)
{
    char *argv[] = {"tool",         "--unit",  "0x11", "first",     "--json", "-5",
                    "--order=CDAB", "--route", "a",    "--route=b", "--",     "--help"};
    (void)state;
    assert_int_equal(options_parse(LENGTH(argv), argv, options, ""), 3);
    assert_string_equal(argv[0], "first");
    assert_string_equal(argv[1], "-5");
    assert_string_equal(argv[2], "--help");
    assert_true(unit == 17U && json && routes == 2U);
    assert_string_equal(order, "CDAB");
}

static int parse_after_json(char *text)
{
    char *argv[] = {"tool", text, "--json"};
    return (int)options_parse(LENGTH(argv), argv, options, "Usage: tool\n") + 10;
}

static void a_wrong_option_exits_with_2_and_help_with_0(void **state)
{
    (void)state;
    assert_program(parse_after_json, "--help", 0, "Usage: tool\n");
    assert_program(parse_after_json, "--version", 0, "Ferrule 1.");
    assert_program(parse_after_json, "--uni=1", 2,
                   "tool: unknown option '--uni': did you mean --unit?\nTry 'tool --help'");
    assert_program(parse_after_json, "--unit", 2, "--unit needs a value");
    assert_program(parse_after_json, "--unit=248", 2, "from 1 to 247");
    assert_program(parse_after_json, "--json=yes", 2, "--json takes no value");
}

static void assert_line(const endpoint_t *endpoint, const char *expected)
{
    char found[32];
    snprintf(found, sizeof found, "%u %u%c%u", endpoint->line.baud, endpoint->line.data_bits,
             "EON"[endpoint->line.parity], endpoint -> line.stop_bits);
    assert_string_equal(found, expected);
}

static void serial_endpoints_have_defaults(void **state)
{
    endpoint_t endpoint = endpoint_from("rtu:/dev/serial/by-path/pci-0:1");
    (void)state;
    assert_string_equal(endpoint.place, "/dev/serial/by-path/pci-0:1");
    assert_line(&endpoint, "19200 8E1");
    endpoint = endpoint_from("ascii:tty,9600,echo");
    assert_line(&endpoint, "9600 7E1");
    assert_true(endpoint.kind == ENDPOINT_ASCII && endpoint.echo && !endpoint.rs485);
    endpoint = endpoint_from("rtu:tty,115200,8n2,rs485");
    assert_line(&endpoint, "115200 8N2");
    assert_true(endpoint.rs485);
    endpoint = endpoint_from_defaults("rtu:tty,1200", &(frl_line_t){.parity = FRL_PARITY_ODD});
    assert_line(&endpoint, "1200 8O1");
}

static void network_endpoints_have_a_host_and_a_port(void **state)
{
    endpoint_t endpoint = endpoint_from("tcp::502");
    (void)state;
    assert_true(endpoint.kind == ENDPOINT_TCP && endpoint.port == 502U && endpoint.place[0] == 0);
    endpoint = endpoint_from("rtu-tcp:localhost:65535");
    assert_true(endpoint.kind == ENDPOINT_RTU_TCP && !endpoint_is_serial(&endpoint));
    assert_string_equal(endpoint.place, "localhost");
    endpoint = endpoint_from("udp:[::1]:1");
    assert_int_equal(endpoint.kind, ENDPOINT_UDP);
    assert_string_equal(endpoint.place, "::1");
}

static void a_bad_endpoint_is_told_what_to_write(void **state)
{
    static const char *const cases[][2] = {
        {"", "starts with"},           {"/dev/ttyS0", "in front"},
        {"rtu:", "missing"},           {"rtu:tty,", "baud"},
        {"rtu:tty,8N1", "baud"},       {"rtu:tty,299", "baud"},
        {"rtu:tty,9600,8X1", "8E1"},   {"rtu:tty,9600,8E", "8E1"},
        {"rtu:tty,9600,7E1", "ascii"}, {"rtu:tty,9600,8E1,x", "only"},
        {"tcp:502", "both"},           {"tcp:[::1]", "both"},
        {"tcp:::1:502", "brackets"},   {"tcp://localhost:502", "slashes"},
        {"tcp::0", "1 to 65535"},      {"udp::65536", "1 to 65535"},
    };
    endpoint_t endpoint;
    char text[300];
    (void)state;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const char *error = endpoint_parse(cases[i][0], &endpoint);
        assert_true(error != NULL && strstr(error, cases[i][1]) != NULL);
    }
    snprintf(text, sizeof text, "rtu:%0256d", 0);
    assert_non_null(endpoint_parse(text, &endpoint));
    snprintf(text, sizeof text, "tcp:%0256d:1", 0);
    assert_non_null(endpoint_parse(text, &endpoint));
}

static int connect_to(char *text)
{
    const endpoint_t endpoint = endpoint_from(text);
    (void)endpoint_connect(&endpoint, NULL);
    return PROGRAM_DONE;
}

static int keep_connected_to(char *text)
{
    const endpoint_t endpoint = endpoint_from(text);
    (void)endpoint_keep_connected(&endpoint, NULL);
    return PROGRAM_DONE;
}

static int listen_on(char *text)
{
    const endpoint_t endpoint = endpoint_from(text);
    return (int)endpoint_listen(&endpoint, NULL, 7).count;
}

static void what_cannot_be_opened_exits_with_1_and_the_cause(void **state)
{
    static frl_posix_socket_t slot;
    frl_posix_listener_t listener;
    frl_posix_loop_t loop;
    char text[32];
    (void)state;
    assert_program(connect_to, "com1", 2, "bad endpoint 'com1'");
    assert_program(connect_to, "rtu:/dev/null", 1, "cannot open /dev/null: not a serial port");
    assert_int_equal(frl_posix_loop_open(&loop), FRL_OK);
    assert_int_equal(frl_posix_listen(&listener, &loop, &(frl_posix_socket_config_t){0}, &slot, 1),
                     FRL_OK);
    snprintf(text, sizeof text, "tcp::%u", listener.port_number);
    assert_program(listen_on, text, 1, "already in use");
    assert_program(connect_to, text, 0, "");
    frl_posix_listener_close(&listener);
    frl_posix_loop_close(&loop);
    assert_program(connect_to, text, 1, "refused");
    assert_program(keep_connected_to, text, 0, "yet");
    assert_program(listen_on, text, 7, "");
}

/* Ends with the number of connections that it got. */
static int listen_with_160_descriptors(char *text)
{
    endpoint_t endpoint = endpoint_from(text);
    endpoint.port = 0;
    (void)setrlimit(RLIMIT_NOFILE, &(struct rlimit){20, 160});
    return (int)endpoint_listen(&endpoint, NULL, 200).count;
}

static void peers_cannot_take_the_descriptors_that_a_lost_port_needs(void **state)
{
    (void)state;
    assert_program(listen_with_160_descriptors, "tcp::1", 96, "room for only 96 connections");
    assert_program(listen_with_160_descriptors, "udp::1", 200, "");
}

static int log_with_closed_streams(char *path)
{
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
    close(STDERR_FILENO);
    program_start("tool");
    const frl_stream_t *port = &endpoint_open_device(path, false)->stream;
    program_log("not for the bus");
    port->ops->write(port->context, (const uint8_t *)"\x01", 1);
    puts("nor this");
    return program_finish_output();
}

static void messages_for_a_closed_standard_stream_stay_off_the_bus(void **state)
{
    const int far_end = posix_openpt(O_RDWR | O_NOCTTY);
    uint8_t bytes[64];
    (void)state;
    assert_int_equal(unlockpt(far_end), 0);
    assert_program(log_with_closed_streams, ptsname(far_end), 1, "");
    assert_int_equal(read(far_end, bytes, sizeof bytes), 1);
    assert_int_equal(bytes[0], 1);
    close(far_end);
}

static uint32_t raise_signal(void *name, uint32_t now_us)
{
    (void)now_us;
    raise(strcmp(name, "INT") == 0 ? SIGINT : SIGTERM);
    return FRL_FOREVER;
}

static void say(void *text)
{
    puts(text);
}

static int serve_until(char *signal_name)
{
    program_at_exit(say, "first opened");
    program_at_exit(say, "last opened");
    (void)program_add_task(raise_signal, signal_name);
    return program_serve();
}

static void a_server_says_ready_and_stops_cleanly_on_a_signal(void **state)
{
    (void)state;
    assert_program(serve_until, "INT", 0, "ready\nlast opened\nfirst opened\n");
    assert_program(serve_until, "TERM", 0, "ready\nlast opened\nfirst opened\n");
}

static int print_to(char *path)
{
    if (freopen(path, "w", stdout) != NULL) {
        puts("text");
    }
    return program_finish_output();
}

static void lost_output_is_a_failure(void **state)
{
    (void)state;
    assert_program(print_to, "/dev/null", 0, "");
    assert_program(print_to, "/dev/full", 1, "cannot write the output");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_decimal_or_hex_and_nothing_else),
        cmocka_unit_test(options_stand_anywhere_and_arguments_move_to_the_front),
        cmocka_unit_test(a_wrong_option_exits_with_2_and_help_with_0),
        cmocka_unit_test(serial_endpoints_have_defaults),
        cmocka_unit_test(network_endpoints_have_a_host_and_a_port),
        cmocka_unit_test(a_bad_endpoint_is_told_what_to_write),
        cmocka_unit_test(what_cannot_be_opened_exits_with_1_and_the_cause),
        cmocka_unit_test(peers_cannot_take_the_descriptors_that_a_lost_port_needs),
        cmocka_unit_test(messages_for_a_closed_standard_stream_stay_off_the_bus),
        cmocka_unit_test(a_server_says_ready_and_stops_cleanly_on_a_signal),
        cmocka_unit_test(lost_output_is_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
