/* The TLS stream between a client and a server on a simulated connection, and the reading of roles.
 * It runs in the folder of the certificates that certificates.py makes. With `costs` it measures.
 */
#include "testing.h"

#include "ferrule/authorize.h"
#include "ferrule/client.h"
#include "sim_connection.h"
#include "tls_role.h"
#include "tls_stream.h"

#include <malloc.h>
#include <stdio.h>
#include <time.h>

#define SECOND_US UINT32_C(1000000)

typedef struct {
    frl_tls_context_t context;
    frl_tls_t tls;
    frl_tcp_t tcp;
    frl_sim_task_t task;
    bool is_open;
} side_t;

static struct {
    frl_sim_t sim;
    frl_sim_connection_t connection;
    side_t asking;
    side_t serving;
    frl_client_t client;
    frl_server_t server;
} world;

static uint16_t registers[125];
static const frl_rule_t list[] = {{NULL, 1, 1, FRL_MAY_READ, FRL_HOLDING, 0, 124},
                                  {"Operator", 1, 1, FRL_MAY_WRITE, FRL_HOLDING, 0, 124}};
static const frl_rules_t rules = FRL_RULES(list);
static const frl_authorizer_t authorizer = FRL_AUTHORIZER(frl_rules_allow, &rules);
static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers)};
static const frl_server_config_t server_config = {
    .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_all_functions, .authorizer = &authorizer};

static frl_tls_file_t load(const char *name, const char *ending, char (*text)[16384])
{
    char path[64];
    snprintf(path, sizeof path, "%s.%s", name, ending);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t length = fread(*text, 1, sizeof *text - 1, file);
    (*text)[length] = '\0';
    fclose(file);
    return (frl_tls_file_t){*text, length + 1};
}

static void close_side(side_t *side)
{
    if (side->is_open) {
        frl_sim_remove_task(&world.sim, &side->task);
        frl_tls_close(&side->tls);
        frl_tls_context_free(&side->context);
    }
    side->is_open = false;
}

static void open_side(side_t *side, const char *name, const char *host, frl_sim_poll_fn poll)
{
    static const frl_link_config_t link_config = {0};
    static char texts[3][16384];
    const frl_sim_end_t *end = host != NULL ? &world.connection.client : &world.connection.server;
    const frl_tls_config_t config = {.is_server = host == NULL,
                                     .certificate = load(name, "pem", &texts[0]),
                                     .key = load(name, "key", &texts[1]),
                                     .authorities = load("ca", "pem", &texts[2])};
    close_side(side);
    assert_int_equal(frl_tls_context_init(&side->context, &config), FRL_OK);
    assert_int_equal(frl_tls_init(&side->tls, &side->context, &end->stream, host), FRL_OK);
    assert_int_equal(frl_tcp_init(&side->tcp, &side->tls.stream, &link_config), FRL_OK);
    frl_sim_add_task(&world.sim, &side->task, poll, NULL);
    side->is_open = true;
}

static uint32_t poll_tls_too(side_t *side, uint32_t wait_us, uint32_t now_us)
{
    const uint32_t own_us = frl_tls_poll(&side->tls, now_us);
    return own_us < wait_us ? own_us : wait_us;
}

static uint32_t poll_server(void *context, uint32_t now_us)
{
    (void)context;
    return poll_tls_too(&world.serving, frl_server_poll(&world.server, now_us), now_us);
}

static uint32_t poll_client(void *context, uint32_t now_us)
{
    (void)context;
    return poll_tls_too(&world.asking, frl_client_poll(&world.client, now_us), now_us);
}

static int set_up(void **state)
{
    (void)state;
    memset(&world, 0, sizeof world);
    memset(registers, 0, sizeof registers);
    frl_sim_init(&world.sim, UINT32_MAX - SECOND_US);
    frl_sim_add_connection(&world.sim, &world.connection,
                           &(frl_sim_connection_config_t){.delay_us = 100});
    open_side(&world.serving, "server", NULL, poll_server);
    return frl_server_init(&world.server, &server_config, &world.serving.tcp.link);
}

static int tear_down(void **state)
{
    (void)state;
    close_side(&world.asking);
    close_side(&world.serving);
    return (int)world.sim.violations;
}

static void connect_as(const char *name, const char *host)
{
    static const frl_client_config_t config = {.timeout_ms = 5000};
    open_side(&world.asking, name, host, poll_client);
    assert_int_equal(frl_client_init(&world.client, &config, &world.asking.tcp.link), FRL_OK);
    frl_sim_reconnect(&world.connection);
}

static bool is_done(void *request)
{
    return ((frl_request_t *)request)->status != FRL_PENDING;
}

static frl_status_t carry_out(frl_request_t *request)
{
    assert_int_equal(frl_client_submit(&world.client, request), FRL_OK);
    assert_true(frl_sim_run_until(&world.sim, is_done, request, UINT64_C(60) * SECOND_US));
    return request->status;
}

static frl_status_t write_first(uint16_t value)
{
    frl_request_t request;
    return carry_out(frl_prepare_write_registers(&request, 1, 0, 1, &value));
}

static void long_frames_cross_a_narrow_connection_between_sides_that_stall(void **state)
{
    const frl_sim_pace_t pace = {
        .poll_us = 50, .stall_every_us = 200000, .longest_stall_us = 100000};
    uint16_t written[123];
    uint16_t read[123];
    frl_request_t request;
    (void)state;
    world.connection.config.chunk = 3;
    world.connection.config.buffer = 7;
    connect_as("operator", "localhost");
    frl_sim_set_pace(&world.sim, &world.asking.task, &pace);
    frl_sim_set_pace(&world.sim, &world.serving.task, &pace);
    for (size_t round = 0; round < 20; round++) {
        for (size_t i = 0; i < LENGTH(written); i++) {
            written[i] = (uint16_t)(256 * round + i);
        }
        frl_prepare_write_registers(&request, 1, 0, LENGTH(written), written);
        assert_int_equal(carry_out(&request), FRL_OK);
        frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0, LENGTH(read), read);
        assert_int_equal(carry_out(&request), FRL_OK);
        assert_memory_equal(read, written, sizeof read);
    }
    assert_true(world.serving.task.stalls > 0);
}

static void the_next_peer_on_a_connection_inherits_nothing(void **state)
{
    (void)state;
    connect_as("operator", "localhost");
    assert_int_equal(write_first(1), FRL_OK);
    connect_as("no-role", "localhost");
    assert_int_equal(write_first(2), FRL_ERR_EXCEPTION);
    connect_as("foreign", "localhost");
    assert_int_equal(write_first(3), FRL_ERR_PORT);
    assert_int_equal(world.serving.tls.fault, FRL_TLS_UNKNOWN_AUTHORITY);
    assert_int_equal(registers[0], 1);
    connect_as("operator", "localhost");
    assert_int_equal(write_first(4), FRL_OK);
}

static void a_handshake_has_ten_seconds(void **state)
{
    const frl_stream_t *peer = &world.connection.client.stream;
    (void)state;
    assert_int_equal(peer->ops->write(peer->context, hex("16 03 01 02 00").data, 5), 5);
    for (int second = 0; second < 9; second++) {
        frl_sim_run(&world.sim, SECOND_US);
        assert_int_equal(peer->ops->write(peer->context, hex("01").data, 1), 1);
    }
    frl_sim_run(&world.sim, SECOND_US - 1000);
    assert_true(world.connection.is_open);
    frl_sim_run(&world.sim, 2000);
    assert_false(world.connection.is_open);
    assert_int_equal(world.serving.tls.fault, FRL_TLS_HANDSHAKE_TIMEOUT);
}

static void the_servers_certificate_must_name_the_host(void **state)
{
    static const char *const named[] = {"LOCALHOST", "127.0.0.1", "::1", "0:0:0:0:0:0:0:1%lo"};
    static const char *const others[] = {"server", "127.0.0.2", "0127.0.0.1", "127.0.0.1.example",
                                         "::",     "1::",       "7f00:1::"};
    (void)state;
    for (size_t i = 0; i < LENGTH(named); i++) {
        connect_as("operator", named[i]);
        assert_int_equal(write_first(1), FRL_OK);
    }
    for (size_t i = 0; i < LENGTH(others); i++) {
        connect_as("operator", others[i]);
        assert_int_equal(write_first(2), FRL_ERR_PORT);
        assert_int_equal(world.asking.tls.fault, FRL_TLS_WRONG_NAME);
    }
}

static void a_client_without_a_host_is_refused(void **state)
{
    frl_tls_t tls;
    const frl_stream_t *stream = &world.connection.client.stream;
    (void)state;
    connect_as("operator", "localhost");
    assert_int_equal(frl_tls_init(&tls, &world.asking.context, stream, NULL), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_tls_init(&tls, &world.asking.context, stream, ""), FRL_ERR_ARGUMENT);
    assert_int_equal(frl_tls_init_slot(&tls, &world.serving.context, NULL), FRL_ERR_ARGUMENT);
}

#define OID "06 0B 2B 06 01 04 01 83 89 0C 86 22 01"
#define OPERATOR "30 19" OID "04 0A 0C 08 4F 70 65 72 61 74 6F 72"

static void only_one_whole_utf8_string_is_a_role(void **state)
{
    static const char *const without[] = {
        "30 00",
        "30 36" OPERATOR OPERATOR,
        "30 1D" OPERATOR "30 01",              /* what follows it is cut off */
        "30 14 30 12" OID "04 03 16 01 41",    /* an IA5String */
        "30 13 30 11" OID "04 02 0C 00",       /* empty */
        "30 15 30 13" OID "04 04 0C 02 41 00", /* a zero byte */
        "30 15 30 13" OID "04 04 0C 01 41 42", /* a byte after the string */
        "30 1C 30 1A" OID "04 0B 0C 09 41*9",  /* too long */
    };
    const bytes_t good = hex("30 1B" OPERATOR);
    char role[9] = "";
    (void)state;
    for (size_t i = 0; i < LENGTH(without); i++) {
        const bytes_t bytes = hex(without[i]);
        assert_false(frl_tls_find_role_(bytes.data, bytes.length, role, sizeof role));
    }
    assert_true(frl_tls_find_role_(good.data, good.length, role, sizeof role));
    assert_string_equal(role, "Operator");
}

/* ---- What a server's connection costs ---- */

static struct {
    size_t heap;
    clock_t longest;
    clock_t total;
} cost;

static uint32_t poll_and_measure(void *context, uint32_t now_us)
{
    const size_t heap_before = mallinfo2().uordblks;
    const clock_t start = clock();
    const uint32_t wait_us = poll_server(context, now_us);
    const clock_t spent = clock() - start;
    cost.heap += mallinfo2().uordblks - heap_before;
    cost.longest = spent > cost.longest ? spent : cost.longest;
    cost.total += spent;
    return wait_us;
}

static void print_costs(void)
{
    const double ms = 1000.0 / CLOCKS_PER_SEC;
    assert_int_equal(set_up(NULL), 0);
    open_side(&world.serving, "server", NULL, poll_and_measure);
    assert_int_equal(frl_server_init(&world.server, &server_config, &world.serving.tcp.link), 0);
    memset(&cost, 0, sizeof cost);
    connect_as("operator", "localhost");
    assert_int_equal(write_first(1), FRL_OK);
    printf("heap %zu bytes, handshake %.1f ms, longest poll %.1f ms\n", cost.heap,
           ms * (double)cost.total, ms * (double)cost.longest);
    assert_int_equal(tear_down(NULL), 0);
}

#define world_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "costs") == 0) {
        printf("frl_tls_context_t %zu bytes, frl_tls_t %zu\n", sizeof(frl_tls_context_t),
               sizeof(frl_tls_t));
        print_costs();
        return 0;
    }
    const struct CMUnitTest tests[] = {
        world_test(long_frames_cross_a_narrow_connection_between_sides_that_stall),
        world_test(the_next_peer_on_a_connection_inherits_nothing),
        world_test(a_handshake_has_ten_seconds),
        world_test(the_servers_certificate_must_name_the_host),
        world_test(a_client_without_a_host_is_refused),
        cmocka_unit_test(only_one_whole_utf8_string_is_a_role),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
