/* The order of a shared client's hooks, with one thread. tests/portable has the real threads. */
#include "ferrule/shared_client.h"
#include "socket_pair.h"

static char calls[64];
static frl_request_t request;
static uint16_t value;

static void note(char call)
{
    calls[strlen(calls)] = call;
}

static void lock(void *context, bool locked)
{
    (void)context;
    note(locked ? '[' : ']');
}

static void wake(void *task)
{
    note(*(char *)task);
}

static void play_poller_and_device(void *task);

static const frl_shared_client_t shared = {&pair.client,           lock, wake,
                                           play_poller_and_device, "P",  NULL};

/* The first wait ends for no reason. */
static void play_poller_and_device(void *task)
{
    (void)task;
    const bool is_first = strchr(calls, '.') == NULL;
    note('.');
    if (!is_first) {
        pair_send("0001 0000 0005 01 03 02 002A");
    }
    frl_shared_poll(&shared, 0);
}

static int start(void **state)
{
    (void)state;
    memset(calls, 0, sizeof calls);
    pair_start((frl_sim_connection_config_t){0});
    assert_int_equal(frl_client_init(&pair.client, &pair.client_config, &pair.tcp.link), FRL_OK);
    frl_prepare_read_registers(&request, 1, FRL_HOLDING, 0, 1, &value)->context = &value;
    return 0;
}

static void a_task_sleeps_without_the_lock_until_its_reply(void **state)
{
    (void)state;
    assert_int_equal(frl_shared_run(&shared, &request, "T"), FRL_OK);
    assert_string_equal(calls, "[P].[][].[T][]");
    assert_int_equal(value, 42);
    assert_true(request.context == &value && request.on_done == NULL);
}

static void a_submit_and_a_cancel_wake_the_poller(void **state)
{
    (void)state;
    assert_int_equal(frl_shared_submit(&shared, &request), FRL_OK);
    assert_int_equal(frl_shared_run(&shared, &request, "T"), FRL_ERR_BUSY);
    frl_shared_cancel(&shared, &request);
    assert_int_equal(request.status, FRL_ERR_CANCELLED);
    assert_string_equal(calls, "[]P[][]P");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_task_sleeps_without_the_lock_until_its_reply, start),
        cmocka_unit_test_setup(a_submit_and_a_cancel_wake_the_poller, start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
